"""What the text of a cell means: a number, a missing value or a word. A whole column at a time."""

import contextlib
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from spcore._core.types import Array
from spcore._files import limits
from spcore._files.data import Cell, quote

Mask = NDArray[np.bool_]

UNIT = r"[%\p{Sc}]"
"""A percent sign or a currency sign."""
AMOUNT = rf"{UNIT}|^\("
DRESSED = rf"{AMOUNT}|^(?i:true|false)$"
"""Marks a number that could as well be a name, such as 5%, (1) or True."""

ERROR = r"^(#\S+[!?]|#{2,}|Err:\d+)$"
"""What a spreadsheet shows for a formula that failed, in any language: #DIV/0!, #WERT!"""
UNSAVED = "#UNSAVED!"
"""Stands for a formula whose value is not in the workbook."""

_MISSING = pa.array(
    ["", "na", "n/a", "#n/a", "#na", "nan", "<na>", "null", "\\n", "?", "-", "--", ".", "\u2014"]
)
_NO_NUMBER = r"(?i)^([+-]?(inf|infinity|∞|nan|1\.#\w+)|none|nil|nat|missing|undefined|#\pL.*)$"
_THOUSANDS = {".": ", '\u2019", ",": ". '\u2019"}
_FRACTION = {".": r"\.\d*", ",": r",\d+"}
_UNDRESS = {
    r"^(\p{Sc}?) *\((.+)\)$": r"-\1\2",  # accountants write a negative amount in brackets,
    r"^\p{Sc} *-$": "0",  # and zero as a dash
    r"^([+-]?)\p{Sc} *| *\p{Sc}$": r"\1",
    r" ?%$": "e-2",
    "^(?i:true)$": "1",
    "^(?i:false)$": "0",
}


def search(cells: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(cells, pattern))


def are_missing(cells: pa.Array) -> Mask:
    """Which cells mark a missing value, in a column of numbers or of words."""
    return np.asarray(pc.is_in(pc.ascii_lower(cells), _MISSING)) | search(cells, ERROR)


def lack_a_number(cells: pa.Array) -> Mask:
    """Which cells are missing if they stand among numbers. Among words, None is a word."""
    return are_missing(cells) | search(cells, _NO_NUMBER)


def are_marked(cells: pa.Array, values: Array, marks: list[str]) -> Mask:
    """Which cells are among the user's marks, by their text or by their value."""
    given = pa.array(marks, pa.string())
    spelled = np.asarray(pc.is_in(cells, given)) if cells.type == pa.string() else False
    return spelled | np.isin(values, parse(given, "."))


def is_bare(cell: Cell) -> bool:
    """Whether the cell is empty or looks like a number as a program writes it."""
    return re.fullmatch(r"([+-]?[\d.]+([eE][+-]?\d+)?)?", str(cell)) is not None


def are_numbers(cells: pa.Array | list[str]) -> Mask:
    """Which cells are numbers with either decimal mark."""
    cells = pa.array(cells, pa.string())
    return ~(np.isnan(parse(cells, ".")) & np.isnan(parse(cells, ",")))


def parse(cells: pa.Array, mark: str) -> Array:
    """The numbers as read with this decimal mark, and NaN where a cell holds none."""
    if mark == ".":
        with contextlib.suppress(pa.ArrowInvalid):  # most columns hold bare numbers and gaps only
            gaps = np.asarray(pc.is_in(pc.ascii_lower(cells), _MISSING))
            filled = pc.if_else(gaps, None, cells)
            filled[:100].cast(pa.float64())  # A cast that fails is slow, so fail on a few cells.
            values = np.asarray(filled.cast(pa.float64()))
            if np.isfinite(values[~gaps]).all():  # pyarrow takes inf for a number
                return values
    if not np.all(pc.string_is_ascii(cells)):
        # Spaces, signs and wide digits are folded, but 10² must not become 102.
        cells = pc.utf8_normalize(pc.replace_substring_regex(cells, r"\p{No}", "?"), "NFKC")
        cells = pc.replace_substring(cells, "\u2212", "-")
    if search(cells, DRESSED).any():
        for pattern, replacement in _UNDRESS.items():
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    grouped = "|".join(rf"[1-9]\d?\d?([{sign}]\d\d\d)+" for sign in _THOUSANDS[mark])
    number = rf"^[+-]?((\d+|{grouped})({_FRACTION[mark]})?|[{mark}]\d+)([eE][+-]?\d+)?$"
    cells = pc.if_else(search(cells, number), cells, "nan")
    for sign in _THOUSANDS[mark]:
        cells = pc.replace_substring(cells, sign, "")
    return np.asarray(pc.replace_substring(cells, mark, ".").cast(pa.float64()))


def too_large(values: Array) -> Mask:
    """Which values could overflow when they are squared and summed."""
    return np.abs(values) > limits.MAX_MAGNITUDE


def fault(cell: Cell | None, missing: bool) -> str:
    """Why a cell gave no usable number."""
    alone = pa.array(["" if cell is None else str(cell)])
    if cell == UNSAVED:
        return "missing value: a formula was never computed (save the file in a spreadsheet)"
    if missing:
        return "missing value" + ("" if cell in (None, "") else f" {quote(cell)}")
    if not are_numbers(alone)[0]:
        return f"{quote(cell)} is not a number"
    if any(too_large(parse(alone, mark))[0] for mark in ".,"):
        return f"{quote(cell)} is over the limit of {limits.MAX_MAGNITUDE:g} in magnitude"
    return f"{quote(cell)} does not fit the decimal mark of this file"
