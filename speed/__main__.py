"""Print the tables of docs/speed.md: `python -m speed [MEASURE ...]`, or all but tuning."""

import os
import sys

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

from speed import ablation, calls, duals, known, plans, sizes, start, structure, sums, workers  # noqa: E402

MEASURES = {
    "calls": calls.against_rivals,
    "tuning": calls.on_the_tuning_half,
    "duals": duals.on_a_set_cover,
    "duals-tuning": duals.on_the_tuning_problems,
    "known": known.on_texts,
    "plans": plans.against_conic_solvers,
    "wide": sizes.wide,
    "metric": sizes.wide_minimize,
    "bounds": sizes.with_bounds,
    "growth": sizes.growth,
    "sparse": sizes.sparse_lasso,
    "composite": structure.smooth_plus_prox,
    "tv": structure.total_variation,
    "auto": structure.suite,
    "image": structure.memory,
    "start": start.first_solve,
    "sums": sums.everything,
    "sums-tuning": sums.on_the_tuning_problems,
    "ablation": ablation.parts_of_the_metric,
    "ablation-tuning": ablation.on_the_tuning_half,
    "verify": sizes.verify,
    "workers": workers.speed_up,
}

if unknown := set(sys.argv[1:]) - set(MEASURES):
    sys.exit(f"Unknown measure {', '.join(sorted(unknown))}; choose from {', '.join(MEASURES)}")
print("| measure | result | detail |\n|---|---|---|")
for _name in sys.argv[1:] or [name for name in MEASURES if "tuning" not in name]:
    for row in MEASURES[_name]():
        print("| " + " | ".join(row) + " |", flush=True)
