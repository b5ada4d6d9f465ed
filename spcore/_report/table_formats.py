"""Write a table as CSV, LaTeX or Markdown, so that every name stays text."""

import csv
import io
import math
import re
from collections.abc import Callable

from spcore._report import latex
from spcore._report.tables import Cell, Number, Tabular


def to_csv(table: Tabular) -> str:
    """Numbers keep all their digits. Text that a spreadsheet would run gets an apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    rows = _all_rows(table)
    if table.warnings:  # In a column, since a CSV file has no place for a note.
        rows = [[*rows[0], "Warning"], *([*row, " ".join(table.warnings)] for row in rows[1:])]
    writer.writerows([_csv(cell) for cell in row] for row in rows)
    return buffer.getvalue()


def to_latex(table: Tabular) -> str:
    """A `tabular` that needs no package."""
    lines = [f"% {_latex(text)}" for text in (table.title, *table.notes)]
    sides = "".join("r" if right else "l" for right in _right_aligned(table))
    lines += [rf"\begin{{tabular}}{{{sides}}}", r"\hline"]
    lines += [" & ".join(map(_latex_heading, table.columns)) + r" \\", r"\hline"]
    for i, row in enumerate(table.rows):
        if i and table.headings and table.headings[i] != table.headings[i - 1]:
            lines.append(r"\hline")
        lines.append(" & ".join(map(_latex, row)) + r" \\")
    across = rf"\multicolumn{{{len(sides)}}}{{p{{0.9\linewidth}}}}"
    warnings = [rf"{across}{{{_latex(warning)}}} \\" for warning in table.warnings]
    return "\n".join([*lines, r"\hline", *warnings, r"\end{tabular}", ""])


def to_markdown(table: Tabular) -> str:
    rows = [[_markdown(cell) for cell in row] for row in _all_rows(table)]
    rows.insert(1, ["--:" if right else "---" for right in _right_aligned(table)])
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    below = map(_markdown, (*table.warnings, *table.notes))
    return "\n\n".join([f"**{_markdown(table.title)}**", body, *below]) + "\n"


FORMATS: dict[str, Callable[[Tabular], str]] = {"csv": to_csv, "tex": to_latex, "md": to_markdown}


def _all_rows(table: Tabular) -> list[list[Cell]]:
    return [list(table.columns), *table.rows]


def _right_aligned(table: Tabular) -> list[bool]:
    return [isinstance(cell, Number) for cell in table.rows[0]]


def _csv(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "" if math.isnan(cell.value) else repr(cell.value).removesuffix(".0")
    # A spreadsheet set to semicolons starts a new cell after each one.
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", cell)


def _latex(cell: Cell) -> str:
    return latex.escape(str(cell))


def _latex_heading(text: str) -> str:
    """Stacked, so that a column is about as wide as its numbers."""
    lines = re.findall(r"\S.{0,7}(?!\S)|\S+", text)
    return r"\shortstack{" + r"\\".join(_latex(line.strip()) for line in lines) + "}"


def _markdown(cell: Cell) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", str(cell))
