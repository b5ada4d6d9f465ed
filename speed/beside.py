"""Times against another checkout of spcore, taken in turns: `python -m speed.beside FOLDER`."""

import json
import os
import subprocess
import sys
from pathlib import Path

_HERE = Path(__file__).parent.parent
# The other checkout has a `speed` of its own, so it is on the path only until spcore is imported.
_WORKER = """
import json, sys
sys.path.insert(0, sys.argv[1])
import spcore
sys.path[0] = sys.argv[2]
from speed import runs
print(json.dumps(getattr(runs, sys.argv[3])(*json.loads(sys.argv[4]))))
"""
_METHODS = ("KLM", "SPPPA")
_MEASURES = {
    **{f"{m}, d = {d}": ("step_time", m, d, 200, 15) for m in _METHODS for d in (11, 50, 200)},
    **{f"{m}, d = 1e6, memory 10": ("step_time", m, 10**6, 40, 1, 10) for m in _METHODS},
    **{f"{m}, N = d = 1000": ("step_time", m, 1000, 1000, 1) for m in _METHODS},
    "import and first solve": ("first_solve_time",),
    **{f"minimize, chained_lq, d = {d}": ("chained_lq_time", d) for d in (1000, 20_000)},
}


def _run(folder: Path, function: object, *arguments: object) -> tuple[float, str]:
    command = [sys.executable, "-c", _WORKER, str(folder), str(_HERE), str(function)]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output([*command, json.dumps(arguments)], env=one_thread)
    seconds, remark = json.loads(output)
    return seconds, remark


def main(other: Path, *wanted: str) -> None:
    """Further arguments choose the measures by the start of their names."""
    print("| measure | this over the other | this | the other |\n|---|---|---|---|")
    for name, call in _MEASURES.items():
        if name.startswith(wanted or ""):
            turns = 1 if name.startswith("minimize") else 3
            pairs = [[_run(folder, *call) for folder in (_HERE, other)] for _ in range(turns)]
            ours, theirs = (min(pair[i] for pair in pairs) for i in range(2))
            cells = (f"{seconds * 1e3:.3g} ms{remark}" for seconds, remark in (ours, theirs))
            print(f"| {name} | {ours[0] / theirs[0]:.2f}x | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
