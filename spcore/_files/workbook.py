"""One sheet of an xlsx workbook. A formula counts as the value last saved for it."""

import contextlib
import functools
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import openpyxl
from openpyxl.utils import column_index_from_string

from spcore._files import limits
from spcore._files.cells import UNSAVED
from spcore._files.data import Cell, Options, Refusal, Row, listing, matches
from spcore._files.grid import Block, as_block
from spcore._files.header import TOP_ROWS, Top
from spcore._files.text import BLOCK

# Of a row; of a cell and of a formula, each without and with a namespace.
_END_TAGS = b"</c></row>", b"</c>", b":c>", b"</f>", b":f>"


class Sheet:
    """A `Grid`: the sheet asked for, or else the only one that holds numbers and the target."""

    point_is_usual = quotes_row_numbers = False

    def __init__(self, stream: IO[bytes], options: Options, notes: list[str]) -> None:
        archive = zipfile.ZipFile(stream)
        members = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        sizes = [_measure(archive.open(name)) for name in members]
        self.length = max((rows for rows, _ in sizes), default=0)
        load = functools.partial(openpyxl.load_workbook, stream, read_only=True, keep_links=False)
        with _openpyxl():
            books = [load(data_only=True)]
            if any(formulas for _, formulas in sizes):  # among the values, one may look empty
                books.append(load(data_only=False))
        sheets = list(zip(*(book.worksheets for book in books), strict=True))
        titles = [views[0].title for views in sheets]
        tops = [list(itertools.islice(_rows(views, options.header), TOP_ROWS)) for views in sheets]
        found = [i for i, top in enumerate(tops) if top and Top(top).number.any()] or [0]
        if options.sheet is not None:
            found = matches(options.sheet, titles)
        elif isinstance(options.target, str):
            named = [i for i in found if any(matches(options.target, row) for _, row in tops[i])]
            found = named or found
        if options.sheet is not None and len(found) != 1:
            raise Refusal(f"no sheet {listing([options.sheet])}; the sheets are {listing(titles)}")
        if len(found) > 1:
            names = listing([titles[i] for i in found])
            raise Refusal(f"the sheets {names} all hold numbers; choose one with sheet=NAME")
        self.views, top = sheets[found[0]], tops[found[0]]
        self.width = max((len(row) for _, row in top), default=0)
        self.top = list(map(self._padded, top))
        notes.append(f"sheet {listing([titles[found[0]]])}")

    def blocks(self, body: list[Row], as_text: bool) -> Iterator[Block]:
        rows = map(self._padded, _rows(self.views, body[0][0]))
        while block := list(itertools.islice(rows, 1000)):
            yield as_block([(n, [*map(_spell, row)]) for n, row in block])

    def _padded(self, row: Row) -> Row:
        """A sheet does not store the empty cells at the end of a row."""
        return row[0], [*row[1], *[""] * (self.width - len(row[1]))]


def _measure(xml: IO[bytes]) -> tuple[int, int]:
    """A sheet's rows and formulas. Its size is checked here, since openpyxl would take minutes."""
    rows = cells = formulas = width = 0
    before = b""
    while block := xml.read(BLOCK):
        letters = [] if width else set(re.findall(rb' r="([A-Z]{1,3})\d+"[^>/]*>', block))
        width = max([width or 1, *(column_index_from_string(name.decode()) for name in letters)])
        # A tag may begin in the block before.
        ends = [(before[1 - len(tag) :] + block).count(tag) for tag in _END_TAGS]
        rows, cells, before = rows + ends[0], cells + sum(ends[1:3]), block
        formulas += sum(ends[3:])
        limits.check_cells(max(cells, rows * width))
    return rows, formulas


@contextlib.contextmanager
def _openpyxl() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
            yield
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise Refusal(f"the workbook is damaged ({type(error).__name__})") from error


def _rows(views: tuple[Any, ...], first: int | None) -> Iterator[Row]:
    """The rows that are not empty, from a sheet's saved values and, if it has any, its formulas."""
    for view in views:
        view.reset_dimensions()  # the size that a sheet declares can be wrong either way
    rows, count = zip(*(view.iter_rows(min_row=first or 1) for view in views), strict=True), 0
    for number in itertools.count(first or 1):
        with _openpyxl():
            if (cells := next(rows, None)) is None:
                return
        limits.check_cells(count := count + max(len(cells[0]), 1))
        row = list(map(_cell, cells[0], cells[-1]))
        if row.count("") < len(row):
            yield number, row


def _cell(saved: Any, written: Any) -> Cell:
    if (value := saved.value) is None:  # the type "str" is that of a formula that gave ""
        return UNSAVED if written.data_type == "f" and saved.data_type != "str" else ""
    return float(value) if type(value) in (int, float) else str(value).strip()


def _spell(cell: Cell) -> str:
    """A stored number without a decimal mark, 15e-1 for 1.5, so that it suits text with either."""
    if isinstance(cell, str):
        return cell
    digits, _, exponent = repr(cell).removesuffix(".0").partition("e")
    shift = int(exponent or 0) - len(digits.partition(".")[2])
    return digits.replace(".", "") + (f"e{shift}" if shift else "")
