"""Rows of one sheet of an xlsx workbook."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import openpyxl

from spcore._files import limits
from spcore._files.data import Cell, Options, Refusal, Row, listing, matches, quote
from spcore._files.header import TOP_ROWS
from spcore._files.numbers import is_number


def read_rows(raw: bytes, options: Options, notes: list[str]) -> list[Row]:
    """The rows that are not empty; a formula counts as the value last saved for it."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, not values
            book = openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            sheet = _choose(book.worksheets, options)
            notes.append(f"sheet {quote(sheet.title)}")
            return list(_rows(sheet))
    except Refusal:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise Refusal(f"the workbook is damaged ({type(error).__name__})") from error


def _choose(sheets: list[Any], options: Options) -> Any:
    """The sheet asked for, or else the only one that holds numbers and the target."""
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        found = matches(options.sheet, titles)
        if len(found) != 1:
            raise Refusal(f"no sheet {quote(options.sheet)}; the sheets are {listing(titles)}")
        return sheets[found[0]]
    tops = [[cells for _, cells in itertools.islice(_rows(s), TOP_ROWS)] for s in sheets]
    found = [i for i, top in enumerate(tops) if any(is_number(c) for cells in top for c in cells)]
    if isinstance(options.target, str):
        found = [i for i in found if any(matches(options.target, c) for c in tops[i])] or found
    if len(found) > 1:
        names = listing([titles[i] for i in found])
        raise Refusal(f"the sheets {names} all hold numbers; choose one with sheet=NAME")
    return sheets[found[0] if found else 0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet declares can be wrong either way
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        limits.check_cells(count := count + max(len(values), 1))
        if values.count(None) < len(values):
            cells = [_cell(value) for value in values]
            if cells.count("") < len(cells):
                yield number, cells


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
