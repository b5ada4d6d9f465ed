"""From the rows of a text file or a sheet to named columns."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from spcore._files import cells, limits
from spcore._files.column import Column
from spcore._files.data import Cell, Options, Refusal, Row, progress, quote, text
from spcore._files.header import TOP_ROWS, Top, is_count
from spcore._files.table import Table

Block = tuple[NDArray[np.int64], list[pa.Array]]
"""The numbers of some rows, and their columns as doubles or as trimmed text."""


class Grid(Protocol):
    """Rows of cells. `top` has the first ones, and `length` is about how many there are."""

    top: list[Row]
    length: int
    point_is_usual: bool
    quotes_row_numbers: bool

    def blocks(self, body: list[Row], as_text: bool) -> Iterable[Block]:
        """All rows from the first of `body` on; with `as_text`, no cell is converted yet."""


def as_block(rows: Sequence[Row]) -> Block:
    width = max((len(row) for _, row in rows), default=0)
    limits.check_cells(len(rows) * width, width)
    columns = itertools.zip_longest(*(row for _, row in rows), fillvalue="")
    return np.array([n for n, _ in rows], int), [pa.array(c, pa.string()) for c in columns]


def named_column(
    number: int, name: str, content: pa.Array, rows: NDArray[np.int64], typed: bool = False
) -> Column:
    return Column(name, f"{number} ({quote(name)})" if name else str(number), content, rows, typed)


def to_table(grid: Grid, options: Options, notes: list[str]) -> Table:
    if not (top := [row for row in grid.top if not options.footer or row[0] < options.footer]):
        raise Refusal("there are no data")
    head, body = Top(top).split(options, notes)
    header_row, names = head or (None, [])
    if not body:
        raise Refusal("there are no data below the header", header_row)
    as_text = options.decimal in ("comma", ",") or not grid.point_is_usual
    rows, contents = _gather(grid, body, as_text)
    texts = (content for content in contents if content.type == pa.string())
    if not as_text and any(cells.search(c, r"^\PL*\d,\d[^a-df-z]*$").any() for c in texts):
        rows, contents = _gather(grid, body, as_text=True)  # beside commas, 1.234 may be 1234
    footer = _find_footer(rows, contents) if options.footer is None else options.footer
    if 0 < footer <= rows[-1]:
        notes.append(f"footer from row {footer} on skipped")
        rows, body = rows[rows < footer], [row for row in body if row[0] < footer]
        contents = [content[: len(rows)] for content in contents]
    if head and _has_row_names(grid, names, body, options):
        names = ["", *names]
    columns, nothing = {}, pa.nulls(len(rows), pa.float64())
    for j, (name, content) in enumerate(itertools.zip_longest(map(text, names), contents), start=1):
        column = named_column(j, name or "", nothing if content is None else content, rows)
        if name or not column.missing.all() or column.search(".").any():
            columns[j] = column
    return Table(columns, header_row, grid.point_is_usual, len(contents))


def _find_footer(rows: NDArray[np.int64], contents: list[pa.Array]) -> int:
    """The row where notes begin, or 0. They follow an empty row, and have only words of their own.

    A number, a mark for a missing value or a word from the table above makes a row a sample.
    """
    footer = 0
    for i in [i for i in range(len(rows) - 1, 0, -1)[:TOP_ROWS] if rows[i] > rows[i - 1] + 1]:
        for content in contents:
            below = content[i:].cast(pa.string()).fill_null("")
            if not len(below := below.filter(pc.not_equal(below, ""))):
                continue
            if (cells.are_numbers(below) | cells.lack_a_number(below)).any():
                return footer
            if np.any(pc.is_in(below, content[:i])):
                return footer
        footer = rows[i]
    return footer


def _has_row_names(grid: Grid, names: Sequence[Cell], body: list[Row], options: Options) -> bool:
    """Whether each row starts with a name that the header has no cell for, as R writes them."""
    width, first = len(names) + 1, [text(row[0]) for _, row in body]
    longer = all(len(row) == width for _, row in body) and any(row[-1] != "" for _, row in body)
    if not longer or len(set(first)) < len(first):
        return False
    if grid.quotes_row_numbers:
        return True
    if {str(width), "-1"} & set(re.findall(r"[\w-]+", str(options.ignore))):
        return False  # the user says that the last column is the spare one
    if all(map(str.isdigit, first)) and not is_count(first):
        raise Refusal("the header lacks a name for the first or the last column; add it")
    return is_count(first) or not cells.are_numbers(first).any()


def _gather(grid: Grid, body: list[Row], as_text: bool) -> Block:
    blocks, height, width = [], 0, 0
    with progress(grid.length) as bar:
        for rows, columns in grid.blocks(body, as_text):
            height, width = height + len(rows), max(width, len(columns))
            limits.check_cells(height * width, width)
            blocks.append((rows, columns))
            bar.update(len(rows))
    contents = []
    for _ in range(width):  # each part is let go once it is joined
        parts = [c.pop(0) if c else pa.nulls(len(rows), pa.float64()) for rows, c in blocks]
        if any(part.type == pa.string() for part in parts):
            parts = [part.cast(pa.string()).fill_null("") for part in parts]
        contents.append(pa.concat_arrays(parts))
    rows = np.concatenate([rows for rows, _ in blocks])
    filled = np.zeros(height, bool)
    for c in contents:
        filled |= np.asarray(pc.not_equal(c, "") if c.type == pa.string() else c.is_valid())
    return rows[filled], contents if filled.all() else [c.filter(filled) for c in contents]
