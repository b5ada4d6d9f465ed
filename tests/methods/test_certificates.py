"""The checker proves every bound that is reported, and nothing that is false."""

import ast
import math
from pathlib import Path

import numpy as np
import pyproximal
import pytest
from click.testing import CliRunner
from scipy.optimize import LinearConstraint

import spcore
from spcore._certify import aggregate, checker, inequalities
from spcore._cli import main
from tests.methods.states.write_format_2 import cases, options, oracle
from tests.support.functions import random_function

F = random_function(0, "elastic", 6)
pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")


@pytest.fixture(scope="module")
def proof():
    return spcore.minimize(F, F.x0, radius=2 * F.distance, n_iter=12, certificate=True).certificate


def run(case, **more):
    x0, chosen = np.zeros(case["dim"]), options(case) | more
    if case["name"] == "minimize":
        return spcore.minimize(oracle(case), x0, **chosen)
    method = getattr(spcore, case["name"])(x0, **chosen)
    while not method.done:
        method.step(oracle(case))
        method = spcore.load(method.state(), chosen.get("constraints"))
    return method.result()


@pytest.mark.parametrize("case", list(cases()), ids=lambda case: "-".join(map(str, case.values())))
def test_every_method_proves_the_bound_that_it_reports_without_a_certificate(case):
    plain, result = run(case), run(case, certificate=True)
    assert "certificate" not in plain and result.lower_bound == plain.lower_bound
    proven = spcore.verify(result.certificate, oracle=oracle(case))
    assert result.lower_bound <= proven <= result.fun
    assert proven == pytest.approx(result.lower_bound, abs=1e-6)


def test_the_checker_agrees_with_the_formula_in_floating_point(proof):
    w, G, steps = proof["weights"], proof["slopes"], proof["x0"] - proof["points"]
    heights = proof["values"] - proof["value_errors"] + (G * steps).sum(axis=1)
    expected = w @ heights - proof["radius"] * np.linalg.norm(w @ G)
    assert spcore.verify(proof) == pytest.approx(expected, rel=1e-12) and expected < F.f_star


def test_the_checker_is_exact_where_floating_point_is_not():
    def one_cut(value, slope, point, radius):
        rows = dict(points=[point], values=[value], slopes=[slope], weights=[0.3])
        return spcore.verify(
            rows | dict(x0=[0, 0], radius=radius, value_errors=[0], slope_errors=[0])
        )

    assert one_cut(1.0, [1.0, 1.0], [1e30, -1e30], 0) == 1.0
    assert one_cut(1.0, [1e-30, 0.0], [0, 0], 1) == math.nextafter(1.0, 0)
    assert one_cut(0.0, [1.0, 2.0], [0, 0], 1) == -math.sqrt(5)  # That float is above the root.


def test_the_checker_imports_only_numpy_and_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text("utf-8"))))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert names == {"math", "os", "collections.abc", "fractions", "typing", "numpy"}


def bounds_beyond_their_proofs(on_a_set):
    count = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A, x0, sets = rng.standard_normal((6, 3)), rng.standard_normal(3), {}
        if on_a_set:  # x0 is far out along the rows' null space, where they round coarsely.
            B, x0 = A[:2], 1e6 * np.linalg.svd(A[:2])[2][-1]
            A, sets = B.sum(axis=0)[None], dict(constraints=LinearConstraint(B, B @ x0 - 1, np.inf))
        result = spcore.minimize(
            lambda x, A=A, x0=x0: ((A @ (x - x0)).max(), A[(A @ (x - x0)).argmax()]), x0,
            radius=1e3, n_iter=12, certificate=True, **sets,
        )  # fmt: skip
        count += result.lower_bound > spcore.verify(result.certificate)
    return count


@pytest.mark.parametrize(
    ("on_a_set", "owner", "name"),
    [(False, aggregate.Aggregate, "rounding"), (True, inequalities, "rounding_of_inequalities")],
)
def test_each_allowance_for_our_own_rounding_is_needed(on_a_set, owner, name, monkeypatch):
    assert bounds_beyond_their_proofs(on_a_set) == 0
    monkeypatch.setattr(owner, name, lambda *_: 0.0)
    assert bounds_beyond_their_proofs(on_a_set) > 0


@pytest.mark.parametrize("key", ["values", "slopes", "points"])
def test_repeating_the_calls_finds_an_invented_answer(proof, key):
    forged = proof | {key: proof[key] + 1e-6}
    assert spcore.verify(proof, oracle=F) == spcore.verify(proof) and spcore.verify(forged) < np.inf
    with pytest.raises(ValueError, match="differs from row 0"):
        spcore.verify(forged, oracle=F)


def test_a_problem_repeats_its_inexact_prox():
    A = np.random.default_rng(0).standard_normal((12, 4))
    problem = spcore.Problem([(pyproximal.L1(g=np.arange(12.0)), A)])
    result = spcore.spppa(problem, np.zeros(4), L=1, n_iter=8, radius=20, certificate=True)
    assert result.lower_bound <= spcore.verify(result.certificate, problem) <= result.fun


@pytest.mark.parametrize(
    ("key", "change", "cause"),
    [
        ("weights", lambda w: -w, "below 0"),
        ("value_errors", lambda e: e - 1, "below 0"),
        ("values", lambda v: v * np.nan, "not finite"),
        ("slopes", lambda G: G[:, 1:], "has the shape"),
        ("radius", lambda _: "far", "not an array of real numbers"),
        ("points", None, "lacks 'points'"),
    ],
)
def test_a_damaged_certificate_is_refused(proof, key, change, cause):
    damaged = {k: change(v) if k == key else v for k, v in proof.items() if change or k != key}
    with pytest.raises(ValueError, match=cause):
        spcore.verify(damaged)


def test_the_command_checks_the_claim(proof, tmp_path):
    def outcome():
        result = CliRunner().invoke(main, ["verify", str(path)])
        return result.exit_code, result.output

    proof.save(path := tmp_path / "proof.npz")
    assert outcome()[0] == 0 and f"f* >= {spcore.verify(path)!r}" in outcome()[1]
    spcore.Certificate(proof | {"lower_bound": F.f_star + 1e-9}).save(path)
    assert outcome()[0] == 1 and "does not prove" in outcome()[1]
    path.write_bytes(path.read_bytes()[:-40])
    assert outcome()[0] == 1 and "damaged" in outcome()[1]


def test_a_run_with_no_radius_certifies_nothing():
    assert spcore.verify(spcore.minimize(F, F.x0, certificate=True).certificate) == -np.inf
