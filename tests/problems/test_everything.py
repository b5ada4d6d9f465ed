"""Each operator of pyproximal and PyLops means here what it means there, or is refused."""

import pickle

import numpy as np
import pylops
import pyproximal as pp
import pytest

from spcore._problems import Problem
from spcore._sets import feasible_set, set_from_state
from tests.problems import all_pylops
from tests.problems.all_pyproximal import FINITE, INDICATORS, REFUSED, SIZE, Z

pytestmark = pytest.mark.filterwarnings("ignore")
WRONG_ADJOINT = {"half of toimag"}


def forms(table):
    return [
        pytest.param(op, id=f"{name} {k}") for name in table for k, op in enumerate(table[name])
    ]


def check_oracles(problem, original, dim, error):
    """Values agree, and both kinds of cut lie below the original, nearby and far away."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=dim)
    value, g = problem.subgradient(x)
    y, at_y, eps = problem.prox(x, 2.0)
    room = error * (1 + abs(value))
    assert abs(value - original(x.copy())) <= room and abs(at_y - original(y.copy())) <= room
    assert eps <= room
    for scale in (1e-3, 0.1, 3.0):
        for step in scale * rng.normal(size=(4, dim)):
            for move in (step, -step):
                assert original(x + move) >= value + g @ move - room
                assert original(y + move) >= at_y - eps + 2.0 * (x - y) @ move - room


def test_no_export_is_left_out():
    assert set(pp.proximal.__all__) <= {*FINITE, *INDICATORS, *REFUSED}
    modules = (
        pylops.basicoperators,
        pylops.signalprocessing,
        pylops.waveeqprocessing,
        pylops.medical,
    )
    listed = {*all_pylops.OPERATORS, *all_pylops.NEED_A_PACKAGE, *all_pylops.NOT_OPERATORS}
    assert {name for module in modules for name in module.__all__} <= listed


@pytest.mark.parametrize("operator", forms(FINITE))
def test_a_finite_operator(operator):
    single = getattr(operator.Op, "dtype", None) == "float32"
    rough = "Nuclear" in repr(vars(operator)) + repr(operator) or hasattr(operator, "penalty")
    problem = Problem([(operator, None)])
    check_oracles(problem, operator, SIZE, 3e-4 if single else 1e-6 if rough else 1e-9)
    x = np.ones(SIZE)
    assert pickle.loads(pickle.dumps(problem))(x) == problem(x)


@pytest.mark.parametrize("operator", forms(INDICATORS))
def test_an_indicator(operator):
    x = 2 * np.random.default_rng(1).normal(size=SIZE)
    y, value, eps = Problem([(operator, None)]).prox(x, 1.0)
    np.testing.assert_allclose(y, operator.prox(x.copy(), 1.0), atol=1e-4)
    assert (value, eps) == (0, 0)
    C = set_from_state(feasible_set(None, operator, x.shape).state())
    np.testing.assert_allclose(C(x), y, atol=1e-12)
    assert C.least(x) <= x @ C(-1e3 * x) and np.linalg.norm(C(-1e3 * x) - x) <= C.reach(x)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal(name):
    operator, reason = REFUSED[name]
    with pytest.raises(ValueError, match=reason):
        Problem([(operator, None)])


@pytest.mark.parametrize(
    "operator",
    [
        pp.L1(0.5, Z),
        pp.L2(b=Z),
        pp.L2(pylops.Diagonal(Z, dtype=complex), Z),
        pp.Euclidean(),
        pp.L21(3),
        pp.L21_plus_L1(),
        pp.Huber(0.7),
        pp.HuberCircular(0.7),
        pp.TV((3, 4)),
        pp.TV((12,)),
        pp.L2Convolve(Z[:3], Z, nfft=16),
        pp.VStack([pp.L1(), pp.L2(b=Z[:7])], nn=[5, 7]),
    ],
    ids=lambda operator: type(operator).__name__,
)
def test_an_operator_behind_a_complex_map(operator):
    A = np.random.default_rng(2).normal(size=(SIZE, 5, 2)) @ [1, 1j]
    check_oracles(Problem([(operator, A)]), lambda x: operator(A @ x), 5, 1e-9)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("name", all_pylops.OPERATORS)
def test_a_map(name, dtype):
    A = all_pylops.OPERATORS[name](dtype)
    h = pp.L1(g=np.cos(np.arange(A.shape[0])))
    if name in WRONG_ADJOINT:
        x, p = (np.sin(np.arange(1.0, 1 + side)) for side in A.shape[::-1])
        assert np.vdot(p, A.matvec(x)).real != pytest.approx(x @ A.rmatvec(p).real, rel=1e-3)
        with pytest.raises(ValueError, match="not the adjoint"):
            Problem([(h, A)])
    else:
        error = 1e-9 if dtype == "float64" else 3e-5
        check_oracles(Problem([(h, A)]), lambda x: h(A.matvec(x)), A.shape[1], error)
