"""Write a table as CSV, LaTeX or Markdown, so that every name stays text."""

import csv
import io
import math
import re
from collections.abc import Callable

from spcore._report.latex import to_latex
from spcore._report.tables import Cell, Number, Tabular, count


def to_csv(table: Tabular) -> str:
    """Numbers keep all their digits. Text that a spreadsheet would run gets an apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    columns: list[list[Cell]] = []
    for name, *cells in zip(*_all_rows(table), strict=True):
        columns.append([name, *cells])
        if any(isinstance(cell, Number) and " of " in cell.text for cell in cells):  # "6 of 9"
            heading = f"{name.split(' (')[0]}: problems taken on"
            columns.append([heading, *(count(cell.out_of) for cell in cells)])
    rows = list(map(list, zip(*columns, strict=True)))
    if table.warnings:  # In a column, since a CSV file has no place for a note.
        rows = [[*rows[0], "Warning"], *([*row, " ".join(table.warnings)] for row in rows[1:])]
    writer.writerows([_csv(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def to_markdown(table: Tabular) -> str:
    rows = [[_markdown(cell) for cell in row] for row in _all_rows(table)]
    rows.insert(1, ["--:" if isinstance(cell, Number) else "---" for cell in table.rows[0]])
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    below = map(_markdown, (*table.warnings, *table.notes))
    return "\n\n".join([f"**{_markdown(table.title)}**", body, *below]) + "\n"


FORMATS: dict[str, Callable[[Tabular], str]] = {"csv": to_csv, "tex": to_latex, "md": to_markdown}


def _all_rows(table: Tabular) -> list[list[Cell]]:
    return [list(table.columns), *table.rows]


def _csv(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "" if math.isnan(cell.value) else repr(cell.value).removesuffix(".0")
    # A spreadsheet set to semicolons starts a new cell after each one.
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", cell)


def _markdown(cell: Cell) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", str(cell))
