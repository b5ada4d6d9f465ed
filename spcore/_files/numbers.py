"""From cells to numbers: decimal marks, thousands marks and what is no number at all."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from spcore._files import limits
from spcore._files.data import Cell, Refusal, plain, quote, text
from spcore._types import Array

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

_MISSING = {"", "na", "n/a", "nan", "<na>", "null", "?", "-", "."}
_THOUSANDS = {".": ", '\u2019", ",": ". '\u2019"}
_NUMBER = {
    mark: re.compile(
        rf"""[+-]?
        (?: (?: [1-9]\d{{0,2}} ([{_THOUSANDS[mark]}]) \d{{3}} (?:\1\d{{3}})* | \d+ ) (?:{tail})?
          | [{mark}]\d+ )
        (?:[eE][+-]?\d+)?""",
        re.ASCII | re.VERBOSE,
    )
    for mark, tail in ((".", r"\.\d*"), (",", r",\d+"))
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", _THOUSANDS[mark]) for mark in _NUMBER}
_BARE = re.compile(r"[0-9eE+.-]*")

Refuse = Callable[[str, int, int], Refusal]
"""Builds the refusal for a cause at a row and a column, both counted from 0 within the cells."""


def is_missing(cell: Cell) -> bool:
    return plain(cell) in _MISSING


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(not math.isnan(_parse(cell, mark)) for mark in _NUMBER)


def usable(values: Array) -> NDArray[np.bool_]:
    """Which values are finite and small enough to be squared and summed."""
    return np.abs(values) <= limits.MAX_MAGNITUDE


def fault(cell: Cell) -> str:
    """Why a cell that gave no usable number was refused."""
    if is_missing(cell):
        return "missing value" + (f" {quote(cell)}" if cell != "" else "")
    if not is_number(cell):
        return f"{quote(cell)} is not a number"
    if any(abs(_parse(cell, mark)) > limits.MAX_MAGNITUDE for mark in _NUMBER):
        return f"{quote(cell)} is over the limit of {limits.MAX_MAGNITUDE:g} in magnitude"
    return f"{quote(cell)} does not fit the decimal mark of this file"


def read_numbers(
    columns: Sequence[Sequence[Cell]],
    refuse: Refuse,
    notes: list[str],
    *,
    decimal: str | None,
    point_is_usual: bool,
) -> Array:
    """The columns as one matrix, all read with the same decimal mark.

    `point_is_usual` says that in this format 1.234 needs no further proof to be about one.
    """
    marks = [DECIMAL_MARKS[decimal]] if decimal else [".", ","]
    if not decimal and point_is_usual and not _mentions(columns, ",").any():
        marks = ["."]
    readings = {mark: np.column_stack([_column(c, mark) for c in columns]) for mark in marks}
    mark = min(marks, key=lambda mark: np.isnan(readings[mark]).sum())
    values = readings[mark]
    if not usable(values).all():
        i, j = np.argwhere(~usable(values))[0]
        raise refuse(fault(columns[j][i]), i, j)
    if len(marks) == 2:
        # A cell such as 1,234 has two readings. Its mark must recur in a cell that has only one.
        doubtful = np.abs(readings["."] - readings[","]) > 0
        for symbol in "," if mark == "." and point_is_usual else ".,":
            used = _mentions(columns, symbol) if doubtful.any() else doubtful
            if used.any() and not (used & ~doubtful).any():
                i, j = np.argwhere(used)[0]
                either = " or ".join(text(float(reading[i, j])) for reading in readings.values())
                cause = (
                    f"{quote(columns[j][i])} may be {either}; set decimal=point or decimal=comma"
                )
                raise refuse(cause, i, j)
    if mark == ",":
        notes.append("decimal commas")
    return values


def _mentions(columns: Sequence[Sequence[Cell]], symbol: str) -> NDArray[np.bool_]:
    return np.array([[isinstance(c, str) and symbol in c for c in cells] for cells in columns]).T


def _column(cells: Sequence[Cell], mark: str) -> Array:
    """The numbers of one column, NaN where a cell holds none."""
    # Most columns hold bare numbers only, which NumPy converts far faster than `_parse`.
    with contextlib.suppress(TypeError, ValueError):
        if mark == "." and _BARE.fullmatch("".join(cells)):  # type: ignore[arg-type]
            return np.array(cells, dtype=float)
    return np.array([_parse(cell, mark) for cell in cells])


def _parse(cell: Cell, mark: str) -> float:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        # Only spaces, signs and wide digits are folded: NFKC alone would read 10² as 102.
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
        ).replace("\u2212", "-")
    return float(cell.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(cell) else math.nan
