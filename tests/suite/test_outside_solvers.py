"""Each wrapper hands its package the right problem, so the package reaches the optimum."""

import pytest

from tests.support.benchmark import last_rows, new_benchmark, run_here

SPARSE = "n_samples=30,n_features=10,density=0.3"
COVER = "Constrained[problem=set_cover,n=8]"


@pytest.mark.parametrize(
    ("package", "solver", "datasets", "gap"),
    [
        ("celer", "celer", ["Diabetes[loss=group_lasso]", f"Simulated[loss=lasso,{SPARSE}]"], 1e-9),
        ("sklearn", "liblinear", [f"Simulated[loss=[svm,logistic],{SPARSE},reg=0.5]"], 1e-9),
        ("sklearn", "liblinear", ["BreastCancer[loss=logistic,reg=20]"], 1e-9),
        (
            "highspy",
            "HiGHS",
            ["Diabetes[loss=quantile]", "Constrained[problem=portfolio,n=4]"],
            1e-9,
        ),
        ("pyproximal", "ProximalGradient", ["Diabetes[loss=lasso]"], 1e-9),
        ("osbdo", "OSBDO", [COVER, "Constrained[problem=matrix_game,n=5]"], 1e-3),
        ("nsopy", "nsopy[method=[TA,UPGM,UDGM,UFGM]]", [COVER, "Diabetes"], 0.1),
    ],
)
def test_it_solves_its_kind_of_problem(package, solver, datasets, gap, tmp_path):
    pytest.importorskip(package)
    table = run_here(new_benchmark(tmp_path / "b"), [solver], datasets, {"max_runs": 40}, n_iter=50)
    last = last_rows(table)
    assert set(last.status) == {"done"} and set(last.origin) == {"outside"}
    assert (last.gap <= gap * last.initial_gap).all() and not last.infeasible_calls.any()
