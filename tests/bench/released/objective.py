"""The file that benchopt looks for. The objective itself is in benchmark_objective.py."""

import sys
from pathlib import Path

# benchopt does not put the benchmark's folder on the path, here or in its workers.
_FOLDER = str(Path(__file__).resolve().parent)
if _FOLDER not in sys.path:
    sys.path.insert(0, _FOLDER)

import benchmark_objective  # noqa: E402


# If the import fails, benchopt needs this class and its name in order to show the cause.
class Objective(benchmark_objective.Objective):
    name = "Nonsmooth"
    __doc__ = benchmark_objective.Objective.__doc__
