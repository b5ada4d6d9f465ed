"""Rows of a CSV or TSV file, whatever its separator."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator

from spcore._files import limits
from spcore._files.data import Refusal, Row
from spcore._files.numbers import is_number

# A tie goes to the earlier one: commas and spaces also occur inside numbers.
_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2**19


def read_rows(content: str) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    declared = re.match(r'"?sep=(.)"?\n', content, re.IGNORECASE)
    if declared and declared[1] in _SEPARATORS:
        separator, content = declared[1], content[declared.end() - 1 :]
    else:
        sample = content[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda separator: _fitness(sample, separator))
    if separator == " ":
        content = re.sub("  +", " ", content)
    limits.check_cells(content.count("\n") + content.count(separator))
    _check_quotes(content, separator)
    return list(_split(content, separator)), separator


def _check_quotes(content: str, separator: str) -> None:
    """Refuse "3"4, which the csv module reads as 34."""
    glued = re.compile(rf'(?<![^\n {separator}])"[\d.,+-]+"[\d.]')
    if '"' in content and (found := glued.search(content)):
        start = content.rfind("\n", 0, found.start()) + 1
        row = content.count("\n", 0, start) + 1
        before = next(csv.reader([content[start : found.start()] + '""'], delimiter=separator))
        raise Refusal("a number goes on after its closing quotation mark", row, str(len(before)))


def _fitness(sample: str, separator: str) -> tuple[float, bool]:
    """The share of cells that the separator turns into numbers, and whether it splits at all."""
    rows: list[Row] = []
    with contextlib.suppress(Refusal):
        rows.extend(itertools.islice(_split(sample, separator), _SAMPLE_ROWS))
    found = [len(cells) > 1 and is_number(c) for _, cells in rows for c in cells if c]
    return sum(found) / max(len(found), 1), any(len(cells) > 1 for _, cells in rows)


def _split(content: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            cells = [field.strip() for field in fields]
            # A quote left open swallows the rest of the file, its last line feed included.
            if fields and fields[-1].count("\n") > reader.line_num - line:
                raise Refusal("a quotation mark is never closed", line, str(len(cells)))
            if separator == " " and cells[:1] == ["#"]:
                del cells[0]  # numpy.savetxt writes "# " before its header
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise Refusal(f"{error}; is a quotation mark left open?", line) from None
