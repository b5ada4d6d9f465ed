"""The heat map's table: the digits that each solver gained on each problem."""

import math

from spcore._report.results import ProblemRuns, SettingRuns, Solver
from spcore._report.tables import Cell, Number, Tabular

_NOTE = (
    "Digits gained are log10(initial gap / final gap), rounded down. The accuracy of the reference "
    "optimum limits them."
)


def digits(problem: ProblemRuns, solver: Solver) -> float:
    """NaN if the solver reached no value, or if the problem counts for nobody."""
    share = problem.share(solver, "gap")
    return math.nan if problem.void or not math.isfinite(share) else max(0.0, -math.log10(share))


def digits_cell(problem: ProblemRuns, solver: Solver) -> Number:
    if not math.isnan(gained := digits(problem, solver)):
        # The allowance is for the rounding of the logarithm, so that 1e-3 reads 3.0.
        return Number(gained, f"{math.floor(10 * gained + 1e-9) / 10:.1f}")
    return Number(gained, "n/a" if problem.void else problem.trouble(solver) or "no result")


def digits_table(setting: SettingRuns) -> Tabular:
    rows: list[list[Cell]] = [
        [problem.title, *(digits_cell(problem, solver) for solver in setting.solvers)]
        for problem in setting.pools
    ]
    columns = ["Problem", *(solver.label for solver in setting.solvers)]
    title = f"Digits gained, {setting.label}"
    return Tabular(title, columns, rows, notes=[_NOTE], warnings=setting.warnings)
