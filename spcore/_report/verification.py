"""Check each run's final certified gap against the certificate that its table keeps."""

import io
import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from spcore._certify import checker
from spcore._report import names
from spcore._report.reading import checked, raw_table

_COLUMN = "objective_certificate"
_RUN = ["objective_name", "dataset_name", "solver_name", "solver_hash", "base_seed", "idx_rep"]


def verdicts(path: Path) -> Iterator[tuple[str, str | None]]:
    """For each run that ends with a certified gap, its name and its fault.

    The fault is empty if the gap is proven, and None if the run was made without certificates.
    """
    raw = raw_table(path).reset_index(drop=True)
    table = checked(raw, str(path))
    if _COLUMN not in raw or path.suffix.lower() != ".parquet":
        raise ValueError(
            f'{path} holds no certificates. Run with -o "Nonsmooth[certificates=True]", and keep '
            "the table as Parquet"
        )
    table = table.assign(objective_name=raw["objective_name"], certificate=raw[_COLUMN])
    ends = table.sort_values("stop_val", kind="stable").groupby([*_RUN, "run_date"]).tail(1)
    for run in ends[ends["certified_gap"] < math.inf].sort_index().to_dict("records"):
        name = names.one_line("{solver_name} on {dataset_name}, {objective_name}".format(**run))
        name += f", repetition {run['idx_rep'] + 1:.0f}" * bool(run["idx_rep"])
        if isinstance(run["certificate"], bytes):
            yield name, _fault(run)
        else:
            kept = names.split(run["objective_name"])[1].get("certificates") == "True"
            yield name, "its certificate is missing" if kept else None


def _fault(run: dict[Any, Any]) -> str:
    value, gap = run["value"], run["certified_gap"]
    try:
        proof = checker.parse(io.BytesIO(run["certificate"]), "Its entry")
        lower = checker.verify(proof)
    except ValueError as error:
        return str(error)
    # A value may lie below the bound only by the accuracy of R's minimiser, which the gap includes.
    fits = (float(proof["radius"]), np.size(proof["x0"])) == (run["radius"], run["dim"])
    if not (fits and lower <= value + 2 * gap):
        return "its certificate is for another problem or radius"
    if not np.isfinite([value, gap, lower]).all() or Fraction(value) - Fraction(lower) > gap:
        return f"it claims a gap of {gap!r}, and its certificate proves {value - lower!r}"
    return ""
