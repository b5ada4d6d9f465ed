"""Find the row of column names, without ever taking data for a title or a name."""

import re
import statistics
from collections.abc import Sequence

from spcore._files.data import Cell, Options, Refusal, Row, matches, quote, text
from spcore._files.numbers import is_missing, is_number

TOP_ROWS = 100
"""The header is among this many rows at the top."""


def position(choice: object, width: int) -> int | None:
    """The index that a column number stands for: 1 is the first column and -1 the last."""
    if re.fullmatch(r"-?[1-9][0-9]{0,8}", text(choice)) is None:
        return None
    number = int(text(choice))
    return None if abs(number) > width else number - 1 if number > 0 else width + number


def split(rows: list[Row], options: Options, notes: list[str]) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of data."""
    if options.header == 0:
        return None, rows
    if options.header is not None:
        start = next((i for i, row in enumerate(rows) if row[0] == options.header), None)
        if start is None:
            raise Refusal("this row is empty, so it cannot be the header", options.header)
        named = True
    else:
        start, named = _find(rows[:TOP_ROWS], options.target)
        for number, cells in rows[:start]:
            numeric = [j for j, cell in enumerate(cells) if is_number(cell)]
            if 2 * len(numeric) > _filled(cells):
                cause = f"numbers above the table, which starts at row {rows[start][0]}"
                raise Refusal(f"{cause}; set header=ROW to skip them", number, str(numeric[0] + 1))
    if start:
        notes.append(f"title above row {rows[start][0]} skipped")
    if not named:
        notes.append("no header")
        return None, rows[start:]
    return rows[start], rows[start + 1 :]


def _find(top: list[Row], target: object) -> tuple[int, bool]:
    """Where the table starts, and whether it starts with names."""
    widths = [_filled(cells) for _, cells in top]
    width = statistics.median_high(widths)
    by_number = position(target, max(widths)) is not None
    if target is not None and not by_number:
        naming = [i for i, (_, cells) in enumerate(top) if matches(target, cells)]
        if naming:
            return max(naming, key=widths.__getitem__), True
    # The header of a table with an index column has one name fewer than the rows have cells.
    start = next(i for i, filled in enumerate(widths) if filled >= min(width, max(2, width - 1)))
    number, cells = top[start]
    numeric = _numeric(cells)
    if by_number and all(map(is_missing, cells)):
        return start, False
    if not numeric or not by_number:
        return start, True
    counting = any(
        [text(cells[j]) for j in numeric] == [str(first + i) for i in range(len(numeric))]
        for first in (0, 1)
    )
    like_next = all(numeric == _numeric(below) for _, below in top[start + 1 : start + 2])
    if counting or not like_next:
        cause = f"{quote(cells[numeric[0]])} may be a name or a value"
        fix = f"set header={number} if this row holds the names, or header=0 if no row does"
        raise Refusal(f"{cause}; {fix}", number, str(numeric[0] + 1))
    return start, False


def _filled(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def _numeric(cells: Sequence[Cell]) -> list[int]:
    return [j for j, cell in enumerate(cells) if is_number(cell)]
