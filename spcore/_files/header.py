"""Tell the names from the data in a table's top rows, and never take data for anything else."""

import re
import statistics

import numpy as np
import pyarrow as pa

from spcore._files import cells, limits
from spcore._files.data import Options, Refusal, Row, matches, quote, text

TOP_ROWS = 100
"""The header is among this many rows at the top."""

_UNIT = re.compile(
    r"[(\[].+|.*[%°^²³$€£¥].*|\w+/\w.*|[nuµμmcdhk]?([mgslnwjv]|pa|hz|wh|mol|bar)[23]?|deg.*|usd|eur"
    r"|(year|yr|month|day|h|hour|min|sec|lb|ft|in|t|unit|dollar|count|percent|ppm|mph|hp)s?",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"[#<>].+|n\.?d\.?|-?inf|(?!1/|10)[\d.]+\D*", re.IGNORECASE)


def position(choice: object, width: int) -> int | None:
    """The column, counted from 1, that a column number stands for; -1 is the last."""
    if re.fullmatch(r"-?[1-9][0-9]{0,8}", text(choice)) is None or abs(int(text(choice))) > width:
        return None
    return int(text(choice)) % (width + 1)


def is_count(texts: list[str]) -> bool:
    """Whether they read 0, 1, 2... or 1, 2, 3..."""
    return any(texts == [str(first + i) for i in range(len(texts))] for first in (0, 1))


class Top:
    """The first rows that are not empty, with the kind of each cell."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows, width = rows, max(len(row) for _, row in rows)
        limits.check_cells(len(rows) * width, width)
        padded = [[*map(text, row), *[""] * (width - len(row))] for _, row in rows]
        self.cells = np.array(padded, object)
        flat, shape = pa.array(self.cells.ravel(), pa.string()), self.cells.shape
        number = cells.are_numbers(flat).reshape(shape)
        dressed = number & cells.search(flat, cells.DRESSED).reshape(shape)
        # 5% or (1) above bare numbers is a name, but (0.5) is an amount.
        alone = dressed & (dressed.sum(axis=0) == 1) & _below(number)
        self.number = number & (~alone | cells.search(flat, r"^\(.*[.,]").reshape(shape))
        self.word = ~self.number & ~cells.are_missing(flat).reshape(shape)
        self.naming = self.word & _below(self.number)  # a word above a number is not like data
        self.filled = (self.cells != "").sum(axis=1)

    def split(self, options: Options, notes: list[str]) -> tuple[Row | None, list[Row]]:
        """The header, if there is one, and the rows of data."""
        if options.header == 0:
            return None, self.rows
        if options.header not in (None, self.rows[0][0]):
            raise Refusal("this row is empty, so it cannot be the header", options.header)
        start, named = (0, True) if options.header else self._find(options.target)
        first = self.rows[start][0]
        for i in np.flatnonzero(2 * self.number.sum(axis=1) > self.filled)[:1]:
            if named and i < start:
                cause = f"numbers above the table; set header={first} to skip them"
                raise Refusal(cause, self.rows[i][0], str(self.number[i].argmax() + 1))
        if start or first == options.header != 1:
            notes.append(f"title above row {first} skipped")
        if not named:
            notes.append("no header")
            return None, self.rows[start:]
        if units := start + 2 < len(self.rows) and self._holds_units(start + 1):
            notes.append(f"units in row {self.rows[start + 1][0]} skipped")
        return self.rows[start], self.rows[start + 1 + units :]

    def _find(self, target: object) -> tuple[int, bool]:
        """Where the table starts, and whether it starts with names."""
        width = statistics.median_high(self.filled)
        # The header of a table with an index column has one name fewer than the rows have cells.
        wide = self.filled >= min(width, max(2, width - 1))
        start, names = int(wide.argmax()), self.naming.sum(axis=1)
        if target is not None and position(target, self.filled.max()) is None:
            found = [i for i, (_, row) in enumerate(self.rows) if matches(target, row)]
            if found := [i for i in found if names[i] or i <= start or not self.word[i].any()]:
                return max(found, key=lambda i: (wide[i], names[i])), True
        numeric = self.number[start:].any(axis=1)
        if not numeric[0] and names[start]:
            # A title may hold a separator, but seldom as many as the header.
            above = [i for i in range(start, start + numeric.argmax()) if wide[i] and names[i]]
            return max(above, key=lambda i: len(self.rows[i][1])), True
        if not numeric[0]:
            after_index = self.cells[start, 0] == "" and self.word[start, 1:].all()
            if (after_index or not numeric.any()) and not self._recurs(start):
                return start, True
        elif self._numbers_may_be_names(start):
            row, j = self.rows[start][0], self.number[start].argmax()
            fix = f"set header={row} if this row holds the names, or header=0 if no row does"
            fix += "; also give the target's name or number" * (target is None)
            cause = f"{quote(self.cells[start, j])} may be a name or a value; {fix}"
            raise Refusal(cause, row, str(j + 1))
        # Without a header, a title must be unlike the data: a short row may only have gaps.
        caption = [len(row) == 1 for _, row in self.rows] & self.word[:, 0]
        return min(start, int(((names == 0) & ~caption).argmax())), False

    def _numbers_may_be_names(self, i: int) -> bool:
        """Whether the row is unlike the next, counts the columns, or starts as an index does."""
        number, word = self.number[i : i + 2], self.word[i : i + 2]
        if (number & word[::-1]).any():
            return True
        has_gaps = (number[-1] & ~number[0])[1:].any()
        like_index = self.cells[i, 0] == "" and number[-1, 0]
        return not has_gaps and (is_count(self.cells[i, number[0]].tolist()) or like_index)

    def _holds_units(self, i: int) -> bool:
        """Whether the row has units where numbers belong, and nothing that looks like data.

        Unless one is a usual unit, each number needs a word of its own above it, and no text does.
        """
        above = self.cells[i, self.number[i + 1 :].any(axis=0)].tolist()
        if self.number[i].any() or self._recurs(i) or any(map(_NO_UNIT.fullmatch, above)):
            return False
        if all(re.fullmatch("-*", cell) for cell in self.cells[i]):  # no unit, or a ruled line
            return True
        words = {*self.cells[i, self.naming[i]]}
        return any(map(_UNIT.fullmatch, words)) or 1 < len(words) == len(above) == self.filled[i]

    def _recurs(self, i: int) -> bool:
        """Whether a word of this row appears again in its column."""
        return bool((self.word[i] & (self.cells[i + 1 :] == self.cells[i])).any())


def _below(mask: cells.Mask) -> cells.Mask:
    """For each cell, whether the mask holds anywhere further down its column."""
    return mask.cumsum(axis=0) < mask.sum(axis=0)
