"""From a file to an optimum, whatever its format and scaling."""

import ast
import runpy

import click
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import dump_svmlight_file
from sklearn.linear_model import QuantileRegressor

from spcore import suite
from spcore.suite._scaling import standardized
from tests.support.benchmark import ROOT

RNG = np.random.default_rng(0)
RAW = RNG.standard_normal((40, 4)) * (RNG.random((40, 4)) < 0.3)
y = RAW @ [1, -2, 0, 3] + 5 + RNG.standard_normal(40)
# Badly scaled and rank deficient: one column is repeated and one is constant.
X = np.c_[RAW * [1e3, 1, 1e-3, 10], RAW[:, 1], np.full(40, 0.1)]


@pytest.fixture(params=["csv", "xlsx", "npz", "libsvm", "parquet"])
def path(request, tmp_path):
    path = tmp_path / f"data.{request.param}"
    frame = pd.DataFrame(X, columns=list("abcdef")).assign(y=y)
    {
        "csv": lambda: frame.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
        "xlsx": lambda: frame.to_excel(path),
        "parquet": lambda: frame.to_parquet(path),
        "npz": lambda: np.savez(path, X=X, y=y),
        "libsvm": lambda: dump_svmlight_file(X, y, str(path)),
    }[request.param]()
    return path


def least(X, reg):
    fit = QuantileRegressor(alpha=reg / (2 * len(y))).fit(X, y)
    return abs(y - fit.predict(X)).sum() + reg * abs(fit.coef_).sum()


@pytest.mark.parametrize("standardize", [True, False])
def test_standardising_keeps_the_unregularised_optimum(path, standardize, optimum):
    instance = suite.from_file(path, "y", "lad", reg=0, standardize=standardize)
    assert optimum(instance) == pytest.approx(least(RAW, 0), rel=1e-8)
    assert instance["size"] == "40 rows, 7 variables"
    assert "SHA-256" in instance["note"]


def test_the_penalty_falls_on_standardised_coefficients(path, optimum):
    expected = least(RAW / RAW.std(axis=0), 2)
    assert optimum(suite.from_file(path, "y", reg=2)) == pytest.approx(expected, rel=1e-8)


def test_categories_are_fitted_and_announced(tmp_path, optimum, capsys):
    frame = pd.DataFrame({"a": RAW[:, 0], "region": list("NSEW") * 10, "y": y})
    frame.loc[3, "a"] = np.nan
    frame.to_csv(path := tmp_path / "a.csv")
    instance = suite.from_file(path, "y", missing="drop")
    dummies = pd.get_dummies(frame.dropna()).astype(float)
    target = dummies.pop("y")
    residuals = target - QuantileRegressor(alpha=0).fit(dummies, target).predict(dummies)
    assert optimum(instance) == pytest.approx(abs(residuals).sum(), rel=1e-8)
    for said in capsys.readouterr().err, instance["note"]:
        assert "('region') encoded" in said and "1 of 40 rows dropped" in said


def test_the_plugins_parameters_can_be_read_without_running_it():
    plugin = ROOT / "datasets" / "file.py"
    (body,) = (n.body for n in ast.parse(plugin.read_text()).body if isinstance(n, ast.ClassDef))
    values = {n.targets[0].id: ast.literal_eval(n.value) for n in body if isinstance(n, ast.Assign)}
    assert values["parameters"] == runpy.run_path(str(plugin))["Dataset"].parameters


def test_a_backslash_that_benchopt_cannot_parse_is_explained():
    with click.Context(click.Command("run")) as context:
        context.params = {"dataset": (r"File[path='C:\Users\me\x.csv']",)}
        with pytest.raises(SystemExit, match=r"as an escape; write /"):
            runpy.run_path(str(ROOT / "datasets" / "file.py"))
        context.params = {"dataset": (r"File[path='C:\\Users\\x.csv']",)}
        runpy.run_path(str(ROOT / "datasets" / "file.py"))


def test_a_hinge_loss_reads_labels(tmp_path):
    (path := tmp_path / "a.csv").write_text("a,y\n1,no\n3,yes\n")
    problem = suite.from_file(path, "y", "hinge", reg=0)["problem"]
    assert (problem(np.array([1.0, 0])), problem(np.array([-1.0, 0]))) == (0, 4)


@pytest.mark.parametrize("factor", [1e-200, 1, 1e90])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_columns_get_unit_deviation_and_constants_vanish(form, factor):
    scaled = standardized(form(X * factor))
    assert sparse.issparse(scaled) == (form is sparse.csr_array)
    scaled = sparse.csr_array(scaled).toarray()
    assert scaled[:, :-1].std(axis=0) == pytest.approx(1, rel=1e-12)
    assert not scaled[:, -1].any()
