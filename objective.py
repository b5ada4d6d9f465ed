"""The file that benchopt looks for. The objective itself is in benchmark_objective.py."""

import sys
from importlib import util
from pathlib import Path
from typing import Any

# benchopt does not put the benchmark's folder on the path, here or in its workers.
_FOLDER = Path(__file__).resolve().parent
if str(_FOLDER) not in sys.path:
    sys.path.insert(0, str(_FOLDER))

# By its path, since an import by name would give every folder in one process the first one's file.
_spec: Any = util.spec_from_file_location("benchmark_objective", _FOLDER / "benchmark_objective.py")
_module: Any = util.module_from_spec(_spec)
sys.modules[_spec.name] = _module
_spec.loader.exec_module(_module)


# benchopt reads these literals without running the file: to install, and if the import fails.
class Objective(_module.Objective):
    name = "Nonsmooth"
    __doc__ = _module.Objective.__doc__
    min_benchopt_version = "1.10"
    # What spcore depends on. spcore itself is in this folder, or else you install it.
    requirements = [
        "pip::clarabel",
        "pip::click",
        "pip::cloudpickle",
        "pip::cvxpy",
        "pip::highspy",
        "pip::jinja2",
        "pip::joblib",
        "pip::matplotlib",
        "pip::numba",
        "pip::numpy",
        "pip::openpyxl",
        "pip::pandas",
        "pip::pillow",
        "pip::plotly",
        "pip::pooch",
        "pip::pyarrow",
        "pip::pylops",
        "pip::pyproximal",
        "pip::pyyaml",
        "pip::scikit-learn",
        "pip::scipy",
        "pip::threadpoolctl",
        "pip::tqdm",
    ]
