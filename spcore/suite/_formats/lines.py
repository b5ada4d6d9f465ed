"""Numbered lines, and the numbers on them. Every refusal names its line."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spcore._core.types import Array
from spcore._files.data import Refusal, quote
from spcore._files.limits import MAX_MAGNITUDE

_COMMENT_SIGNS = '#%*"'


class Line(NamedTuple):
    number: int
    text: str

    def refusal(self, cause: str) -> Refusal:
        return Refusal(f"line {self.number}: {cause}")


def split_lines(text: str) -> list[Line]:
    """The lines that are neither blank nor comments; there is at least one."""
    stripped = enumerate(map(str.strip, re.split(r"\r*\n|\r", text)), 1)
    lines = [Line(n, line) for n, line in stripped if line and line[0] not in _COMMENT_SIGNS]
    if not lines:
        raise Refusal("the file holds no data")
    return lines


class Numbers:
    """The numbers on some lines, taken in order wherever the lines break."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines, self._next = lines, 0
        words = [line.text.split() for line in lines]
        self._ends = np.cumsum([len(row) for row in words])
        self._words = [word for row in words for word in row]
        self._values = np.fromiter(map(_number, self._words), float)
        self._check(abs(self._values) <= MAX_MAGNITUDE, "is not a number of size 1e100 at most")

    def take(self, count: int, what: str) -> Array:
        taken = self._values[self._next : self._next + count]
        if taken.size < count:
            raise Refusal(f"the file is cut off in {what}: it has {taken.size} of {count} numbers")
        self._next += count
        return taken

    def whole(self, count: int, what: str, least: int, most: int = 10**9) -> NDArray[np.int64]:
        taken = self.take(count, what)
        fits = (taken == taken.round()) & (least <= taken) & (taken <= most)
        self._check(fits, f"is not a whole number from {least} to {most}, in {what}", -count)
        return taken.astype(np.int64)

    def finish(self, what: str) -> None:
        self._check(np.zeros(self._values.size - self._next, bool), f"is left over after {what}")

    def _check(self, fits: NDArray[np.bool_], cause: str, offset: int = 0) -> None:
        if not fits.all():
            place = self._next + offset + int(fits.argmin())
            line = self._lines[np.searchsorted(self._ends, place, side="right")]
            raise line.refusal(f"{quote(self._words[place])} {cause}")


def table(lines: list[Line], columns: str) -> Array:
    """A row for each line, with one number for each of the `columns`, which commas separate."""
    width = columns.count(",") + 1
    for line in lines:
        if (count := len(line.text.split())) != width:
            cut = "; the file may be cut off" if line is lines[-1] and count < width else ""
            raise line.refusal(f"{quote(line.text)} is not {width} numbers ({columns}){cut}")
    return Numbers(lines).take(width * len(lines), columns).reshape(-1, width)


def check_rows(lines: list[Line], fits: NDArray[np.bool_], cause: str) -> None:
    if not fits.all():
        line = lines[fits.argmin()]
        raise line.refusal(f"{quote(line.text)} {cause}")


def check_count(lines: list[Line], stated: int, what: str) -> None:
    if len(lines) != stated:
        cut = "; it may be cut off" if len(lines) < stated else ""
        raise Refusal(f"the file states {stated} {what} and lists {len(lines)}{cut}")


def is_first(keys: Array) -> NDArray[np.bool_]:
    """Which rows repeat no earlier one."""
    return np.isin(np.arange(len(keys)), np.unique(keys, axis=0, return_index=True)[1])


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
