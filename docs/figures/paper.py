"""Draw the README's figure from the results of configs/paper.yml. `make paper` runs both.

python docs/figures/paper.py outputs/paper.parquet docs/figures/paper.svg
"""

import sys
import textwrap
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from spcore._report import figures, names
from spcore._report.assembly import assemble
from spcore._report.charts import Chart
from spcore._report.reading import read_table
from spcore._report.styles import ANY_GUARANTEE, Style
from spcore._report.sweeps import (
    BUDGET,
    MEMORY,
    RADIUS,
    SCALE,
    Variable,
    sweep_chart,
    sweeps_in,
    swept_problems,
)

DIABETES = "Diabetes[loss=lad,reg=auto,standardize=True]"
REAL = [
    DIABETES,
    "BreastCancer[loss=hinge,reg=auto,standardize=True]",
    "Constrained[n=None,problem=set_cover,seed=0]",
]
STAIRCASE, LEAST_SQUARES, LASSO = (
    f"GrimmerWang[problem={name},seed=0]"
    for name in ("staircase", "least_squares", "inexact_lasso")
)
# The authors' budget, at which the radius, L and the memory vary too.
N = 80
# The gaps that they report there, on their own random draws.
PUBLISHED = {STAIRCASE: {"KLM": 5e-10}, LEAST_SQUARES: {"OPPA": 4e-8, "SPPPA": 2e-11}}
# A solver's parameter has this value in every panel but the one that varies it.
DEFAULTS = {MEMORY: ("memory", "None"), SCALE: ("L_scale", "1")}
ROWS = {
    f"The authors' problems, with the gaps that they report at N = {N}": [
        (BUDGET, "subgradient", STAIRCASE),
        (BUDGET, "prox", LEAST_SQUARES),
        (BUDGET, "prox", LASSO),
    ],
    "Subgradient calls: KLM against the subgradient method": [
        (BUDGET, "subgradient", name) for name in [*REAL, "Adversary[family=subgradient,share=0]"]
    ],
    "Prox calls: SPPPA against OPPA": [
        (BUDGET, "prox", name) for name in [*REAL, "Adversary[family=prox,share=0]"]
    ],
    f"Diabetes at N = {N}, as the radius, L and the memory vary": [
        (RADIUS, "subgradient", DIABETES),
        (MEMORY, "subgradient", DIABETES),
        (SCALE, "prox", DIABETES),
        (MEMORY, "prox", DIABETES),
    ],
}


def panel(table: pd.DataFrame, variable: Variable, oracle: str, dataset: str) -> Chart:
    """The report's own sweep, of the runs in which nothing but `variable` is changed."""
    held = [default for other, default in DEFAULTS.items() if other is not variable]
    solvers = [
        name
        for name in table["solver_name"].unique()
        if all(names.split(name)[1].get(key, value) == value for key, value in held)
    ]
    settings = [
        name
        for name in table["objective_name"].unique()
        if variable is RADIUS or names.split(name)[1]["radius_factor"] == "1"
    ]
    rows = table[
        (table["dataset_name"] == dataset)
        & table["solver_name"].isin(solvers)
        & table["objective_name"].isin(settings)
        & ((table["n_iter"] == N) | (variable is BUDGET))
    ]
    for sweep in sweeps_in(assemble([rows])) if len(rows) else []:
        if (sweep.variable, sweep.oracle.name) == (variable, oracle):
            (problem,) = swept_problems([sweep])
            chart = sweep_chart(sweep, problem)
            title = problem.title if variable is BUDGET else f"{oracle.capitalize()} calls"
            return replace(chart, title=" ".join(filter(None, (title, problem.warning))))
    sys.exit(f"These results have no sweep against {variable.name} on {dataset}.")


def draw(table: pd.DataFrame) -> Figure:
    canvas = Figure((10, 10.8), layout="constrained")
    rows = canvas.subfigures(len(ROWS), squeeze=False).flat
    entries: dict[str, Style] = {}
    for row, (heading, panels) in zip(rows, ROWS.items(), strict=True):
        row.suptitle(heading, fontsize=11, fontweight="bold", x=0.005, ha="left")
        for axes, choice in zip(row.subplots(1, len(panels)), panels, strict=True):
            chart = panel(table, *choice)
            figures.plot(axes, chart)
            for name, gap in PUBLISHED.get(choice[2], {}).items():
                axes.plot(N + 1, gap, "*", color="black")
                axes.annotate(
                    f"their {name}", (N + 1, gap), (6, -2), textcoords="offset points", size=8
                )
            axes.set_title(textwrap.fill(chart.title, 36), fontsize=8.5)
            axes.set_ylabel("final gap" if choice is panels[0] else "")
            for line in chart.lines:
                if not line.secondary:
                    entries.setdefault(line.label.split(" (")[0], line.style)
    listed = sorted(entries.items(), key=lambda entry: entry[1].marker is None)
    listed.insert(4, ("its guarantee", ANY_GUARANTEE))
    figures.legend(
        canvas,
        listed,
        loc="outside lower center",
        ncols=len(listed),
        frameon=False,
        columnspacing=1,
    )
    return canvas


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    results = read_table(source)
    target.write_bytes(figures.rendered(lambda: draw(results), target.suffix[1:]))
