"""Where the tables for learning problems come from: a generator, scikit-learn or a file."""

import os
from collections.abc import Sequence

import click
import numpy as np
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_diabetes

from spcore._core import checks
from spcore._files import Options, read_data
from spcore.suite._input import check_entries, generator, one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._learning import Model
from spcore.suite._scaling import Matrix


@one_line_errors
def simulated(
    loss: str = "lad",
    *,
    n_samples: int = 400,
    n_features: int = 200,
    density: float = 1.0,
    reg: float | str = "auto",
    seed: int = 0,
) -> Instance:
    """A linear fit, without an intercept, to Gaussian features and unit Gaussian noise.

    Parameters
    ----------
    loss : str
        `lad`, `quantile`, `chebyshev`, `hinge`, `svm`, `logistic`, `lasso`, `sqrt_lasso` or
        `group_lasso`.
    n_samples, n_features : int
        The shape of the data. The target depends on the first tenth of the features.
    density : float
        The share of entries that are not zero. Below 1, the matrix is sparse.
    reg : float or "auto"
        The weight of the penalty. docs/suite.md gives each loss's "auto".
    seed : int
        The seed of the random data.

    Returns
    -------
    dict
        The `problem`, the start `x0`, and a `formula` and a `size` for reports.
    """
    model = Model(loss, reg)
    shape = checks.whole("n_samples", n_samples, 1), checks.whole("n_features", n_features, 1)
    if not (checks.is_real(density) and 0 < density <= 1):
        raise ValueError(f"density must be above 0 and at most 1, not {density!r}")
    check_entries(density * shape[0] * shape[1])
    rng = generator(seed)
    X: Matrix = rng.standard_normal(shape) if density == 1 else _sparse(shape, density, rng)
    truth = rng.standard_normal(shape[1])
    truth[max(shape[1] // 10, 1) :] = 0
    y = X @ truth + rng.standard_normal(shape[0])
    if model.classifies:
        y = np.where(y > 0, 1.0, -1.0)
    return model.fit(X, y, groups=np.arange(shape[1]) // 5, intercept=False, standardize=False)


def _sparse(shape: tuple[int, int], density: float, rng: np.random.Generator) -> sparse.csr_array:
    cells = shape[0] * shape[1]
    filled = rng.choice(cells, max(round(density * cells), 1), replace=False)
    return sparse.csr_array((rng.standard_normal(filled.size), np.divmod(filled, shape[1])), shape)


@one_line_errors
def diabetes(loss: str = "lad", *, reg: float | str = "auto", standardize: bool = True) -> Instance:
    """A linear fit to the progress of diabetes in 442 patients, from 10 measurements.

    Parameters
    ----------
    loss : str
        `lad`, `quantile`, `chebyshev`, `lasso`, `sqrt_lasso` or `group_lasso`.
    reg : float or "auto"
        The weight of the penalty. docs/suite.md gives each loss's "auto".
    standardize : bool
        Whether each feature is centred and divided by its standard deviation.

    Returns
    -------
    dict
        The `problem`, the start `x0`, and a `formula` and a `size` for reports.
        The `note` credits the data.
    """
    model = Model(loss, reg, classes=False)
    X, y = load_diabetes(return_X_y=True)
    groups = np.repeat([0, 1, 2], [2, 2, 6])  # age and sex; body measurements; blood serum
    instance = model.fit(X, y, groups=groups, standardize=standardize)
    instance["note"] = (
        "Diabetes data of Efron, Hastie, Johnstone and Tibshirani (2004), "
        "as shipped with scikit-learn."
    )
    return instance


@one_line_errors
def breast_cancer(
    loss: str = "hinge", *, reg: float | str = "auto", standardize: bool = True
) -> Instance:
    """A linear classifier of 569 tumours, malignant (-1) or benign (+1), from 30 features.

    Parameters
    ----------
    loss : str
        `hinge`, `svm`, or another loss of `simulated`.
    reg : float or "auto"
        The weight of the penalty. docs/suite.md gives each loss's "auto".
    standardize : bool
        Whether each feature is centred and divided by its standard deviation.

    Returns
    -------
    dict
        The `problem`, the start `x0`, and a `formula` and a `size` for reports.
        The `note` credits the data.
    """
    model = Model(loss, reg)
    X, benign = load_breast_cancer(return_X_y=True)
    groups = np.arange(30) % 10  # the mean, standard error and worst value of one measurement
    instance = model.fit(X, 2.0 * benign - 1, groups=groups, standardize=standardize)
    instance["note"] = (
        "Breast Cancer Wisconsin (Diagnostic) data of Wolberg, Street and Mangasarian, "
        "from the UCI repository, as shipped with scikit-learn."
    )
    return instance


@one_line_errors
def from_file(
    path: str | os.PathLike[str],
    target: str | int | None = None,
    loss: str = "lad",
    *,
    reg: float | str = "auto",
    standardize: bool = True,
    ignore: str | int | Sequence[str | int] | None = None,
    header: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: str | None = None,
    format: str | None = None,
    na_values: str | float | Sequence[str | float] | None = None,
    footer: int | None = None,
) -> Instance:
    """A fit with an intercept to a CSV, TSV, xlsx, Parquet, LIBSVM or npz file.

    What was encoded, skipped or inferred is printed to the standard error and kept in the note.
    The header, sheet, encoding, decimal mark and format are found from the content unless given.
    docs/files.md has the details.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed or zipped.
    target : str or int
        The name of the column to predict, or its number: 1 is the first and -1 the last.
    loss, reg, standardize
        The loss, the weight of the penalty, and whether features are centred and scaled.
    ignore : str, int or a sequence of them
        Columns to leave out.
    header : int, optional
        The number of the row that holds the names, or 0 if none does.
    sheet : str, optional
        The name of a sheet of an xlsx file.
    encoding : str, optional
        A Python codec, such as "cp1250".
    decimal : {None, "point", "comma"}
        The decimal mark.
    missing : {None, "drop"}
        With "drop", rows with a missing value are left out; otherwise they are refused.
    format : str, optional
        "libsvm", "csv", or a separator: "commas", "semicolons", "tsv", "bars" or "spaces".
    na_values : str, float or a sequence of them, optional
        Further marks for a missing value, such as "***" or -999. In a string, commas part them.
    footer : int, optional
        The number of the first row below the table, or 0 if all rows belong to it.

    Returns
    -------
    dict
        The `problem`, `x0`, `formula`, `size` and `note`.

    Raises
    ------
    ValueError
        If the file cannot be read in one way only. The message names the row, column and cause.
    """
    model = Model(loss, reg, grouped=False)
    choices = ignore, header, sheet, encoding, decimal, missing, format, na_values, footer
    data = read_data(path, Options(target, model.classifies, *choices))
    click.echo("\n  ".join(data.notes), err=True)
    instance = model.fit(data.X, data.y, standardize=standardize)
    instance["note"] = "; ".join(data.notes) + "."
    return instance
