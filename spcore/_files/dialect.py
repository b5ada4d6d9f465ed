"""How a text file parts its cells, and how to tell that from its first lines."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from spcore._files.cells import are_numbers, is_bare
from spcore._files.data import Refusal, Row, matches, quote
from spcore._files.header import TOP_ROWS

# A tie goes to the earlier one: commas and spaces also occur inside numbers.
SEPARATORS = {"tsv": "\t", "semicolons": ";", "bars": "|", "commas": ",", "spaces": " "}


@dataclass(frozen=True)
class Dialect:
    """With a space as the separator, any run of spaces and tabs is one."""

    separator: str
    quote: str

    def tidy(self, lines: str) -> str:
        if self.separator != " ":
            return lines
        lines = re.sub("  +", " ", f"\n{lines}".replace("\t", " "))
        # numpy.savetxt writes "# " before its header.
        return lines.replace("\n ", "\n").replace(" \n", "\n").replace("\n# ", "\n")[1:]

    def rows(self, lines: str, first: int) -> Iterator[Row]:
        """The rows that are not empty, given the number of the first line."""
        stream, line = io.StringIO(self.tidy(lines)), first
        reader = csv.reader(
            stream, delimiter=self.separator, quotechar=self.quote, skipinitialspace=True
        )
        try:
            for fields in reader:
                # A quote left open swallows the rest of the text, its last line feed included.
                if fields and fields[-1].count("\n") >= first + reader.line_num - line:
                    raise Refusal("a quotation mark is never closed", line, str(len(fields)))
                if any(cells := [field.strip() for field in fields]):
                    yield line, cells
                line = first + reader.line_num
        except csv.Error as error:
            raise Refusal(f"{error}; is a quotation mark left open?", line) from None

    def check_quotes(self, lines: str, first: int) -> None:
        """Refuse "3"4, which both `csv` and pyarrow read as 34."""
        glued = rf'"(?<![^\n {self.separator}]")[\d.,+-]*\d[.,]?"[\d.]'
        if '"' in lines and (found := re.search(glued, lines)):
            above, _, left = f"\n{lines[: found.start()]}".rpartition("\n")
            row, cells = next(self.rows(f"{left}0", first + above.count("\n")))
            raise Refusal("a number goes on after its closing quotation mark", row, str(len(cells)))


def guess(sample: str, separator: str | None, target: object) -> Dialect:
    """The dialect that reveals the target's name, then gives even rows, then most numbers."""
    single = '"' not in sample and re.search(r"^(\W?'[^'\n]*'){2,} *$", sample, re.MULTILINE)
    mark = "'" if single else '"'

    def split(lines: str, separator: str) -> list[list[str]]:
        found: list[Row] = []
        with contextlib.suppress(Refusal):
            found.extend(itertools.islice(Dialect(separator, mark).rows(lines, 1), TOP_ROWS))
        return _above_notes([n for n, _ in found], [[*map(str, row)] for _, row in found])

    def fitness(separator: str) -> tuple[bool, bool, float, bool]:
        rows = split(sample, separator)
        parted = [cell for row in rows if len(row) > 1 for cell in row if cell]
        share = are_numbers(parted).sum() / max(sum(len(row) - row.count("") for row in rows), 1)
        named = matches(target, [cell for cell in parted if not is_bare(cell)])
        return bool(named), bool(parted) and _even(_below_title(rows)), share, bool(parted)

    if separator is None:
        separator = max([s for s in SEPARATORS.values() if s in sample], key=fitness, default=",")
        tabbed = [line for line in io.StringIO(sample) if "\t" in line]
        if separator in "\t " and 2 * len(tabbed) > len(re.findall(".+", sample)):
            separator = _tabs_or_spaces(*(split("".join(tabbed), each) for each in "\t "))
    return Dialect(separator, mark)


def _tabs_or_spaces(by_tabs: list[list[str]], by_spaces: list[list[str]]) -> str:
    """Between tabs, a space may part two numbers, as in 18 307, or the thousands of one."""
    packed = [c for row in by_tabs for c in row if " " in c and all(map(is_bare, c.split()))]
    if not _even(by_spaces) or (_even(by_tabs) and not packed):
        return "\t"
    if _even(by_tabs) and are_numbers(packed).all() and not are_numbers(by_tabs[0]).any():
        fix = "set format=tsv for one or format=spaces for several"
        raise Refusal(f"{quote(packed[0])} may be one number or several; {fix}")
    return " "


def _above_notes(numbers: list[int], rows: list[list[str]]) -> list[list[str]]:
    """Leave out a few last rows without a number, if an empty line sets them apart."""
    for i in range(len(rows) - 1, (len(rows) - 1) // 2, -1):
        if are_numbers(rows[i]).any():
            break
        if numbers[i] > numbers[i - 1] + 1 and are_numbers(rows[i - 1]).any():
            return rows[:i]
    return rows


def _below_title(rows: list[list[str]]) -> list[list[str]]:
    return list(itertools.dropwhile(lambda row: len(row) < len(rows[-1]), rows))


def _even(rows: list[list[str]]) -> bool:
    return len(set(map(len, rows))) == 1
