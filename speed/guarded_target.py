"""Score the guarded bundle on a result table: `python -m speed.guarded_target RESULTS`.

An instance passes if its final gap is within twice the best subgradient solver's, and at most half
that of KLM, the subgradient method and L-BFGS-B. A gap below 1e-12 of the first one, or within
twice the reference's accuracy, is rounding and passes.
"""

import sys

import pandas as pd

from spcore._formats import REFUTED

_BEATEN = ["KLM", "Subgradient", "L-BFGS-B"]


def no_method_can_lead(row: pd.Series) -> bool:
    """The adversaries, and a maximum of more independent pieces than there are calls."""
    wide_maximum = row.get("p_dataset_function") in ("maxq", "maxl", "goffin")
    too_wide = wide_maximum and row.objective_dim > row.objective_n_iter + 1
    return row.dataset_name.startswith("Adversary") or too_wide


def main(path: str) -> None:
    table = pd.read_parquet(path)
    last = table.groupby(["objective_name", "dataset_name", "solver_name"]).tail(1)
    print(f"Fallbacks: {last.objective_fallbacks.sum():.0f}")
    print(f"Broken promises: {last.objective_broken_promise.sum()}")
    if "objective_status" in last:
        print("Endings:", last.objective_status.value_counts().to_dict())
    refuted = last[last.objective_reference.str.startswith(REFUTED)].dataset_name
    if len(refuted):
        print("Refuted, and so left out:", *sorted(set(refuted)), sep="\n  ")
    last = last[(last.objective_oracle == "subgradient") & ~last.dataset_name.isin(refuted)]
    left_out = last.apply(no_method_can_lead, axis=1)
    print("Left out:", *sorted(set(last[left_out].dataset_name)), sep="\n  ")
    for objective, runs in last[~left_out].groupby("objective_name"):
        misses = [miss for _, run in runs.groupby("dataset_name") if (miss := _miss(run))]
        count = runs.dataset_name.nunique()
        print(f"{objective}: {count - len(misses)} of {count} pass", *misses, sep="\n  ")


def _miss(runs: pd.DataFrame) -> str | None:
    gaps = runs.groupby(runs.solver_name.str.split("[").str[0]).objective_gap.min()
    ours, first = gaps["GuardedBundle"], runs.iloc[0]
    at_rounding = ours <= max(1e-12 * first.objective_initial_gap, 2 * first.objective_accuracy)
    if at_rounding or ours <= min(2 * gaps.min(), gaps[_BEATEN].min() / 2):
        return None
    rival = gaps.drop("GuardedBundle").idxmin()
    return f"{first.dataset_name}: {ours / gaps[rival]:.2g} times the gap of {rival}"


if __name__ == "__main__":
    main(sys.argv[1])
