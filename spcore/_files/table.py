"""From the rows of a CSV file or a sheet to features and a target."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from spcore._files import header, limits
from spcore._files.data import (
    Cell,
    Data,
    Options,
    Refusal,
    Row,
    listing,
    matches,
    quote,
    text,
)
from spcore._files.labels import are_words, read_labels
from spcore._files.numbers import is_number, read_numbers

_UNNAMED = re.compile(r"|Unnamed: 0(\.\d+)?", re.IGNORECASE)
_TRUTH = {
    word: float(value)
    for value in (False, True)
    for word in (str(value), str(value).lower(), str(value).upper())
}


def read_table(rows: list[Row], options: Options, notes: list[str], point_is_usual: bool) -> Data:
    """Every column but the target, the ignored ones and an unnamed index is a feature."""
    if not rows:
        raise Refusal("there are no data")
    table = _Table(*header.split(rows, options, notes))
    if options.target is None:
        raise Refusal(f"choose a target=NAME among {listing(table.names)}", table.header_row)
    target = table.find(options.target, "target")
    notes.append(f"target column {table.label(target)}")
    ignored = {table.find(choice, "ignore") for choice in _choices(options.ignore, table.names)}
    if target in ignored:
        raise Refusal("the target cannot be ignored", table.header_row, table.label(target))
    features = table.features(ignored | {target}, notes)

    words = options.labels and are_words(table.columns[target])
    numeric = features if words else [*features, target]

    def refuse(cause: str, i: int, j: int) -> Refusal:
        if j != target and not any(map(is_number, table.columns[j])):
            cause += f"; to leave the column out, set ignore={quote(table.names[j] or j + 1)}"
        if j == target and not options.labels and are_words(table.columns[j]):
            cause += "; for class labels, set loss=hinge"
        return Refusal(cause, table.row_numbers[i], table.label(j))

    values = read_numbers(
        [_truth_as_numbers(table.columns[j]) for j in numeric],
        lambda cause, i, k: refuse(cause, i, numeric[k]),
        notes,
        decimal=options.decimal,
        point_is_usual=point_is_usual,
    )
    X, y = np.ascontiguousarray(values[:, : len(features)]), values[:, -1].copy()
    if options.labels:
        labels = table.columns[target] if words else y.tolist()
        y = read_labels(labels, lambda cause, i: refuse(cause, i, target), notes)
    return Data(X, y, notes)


class _Table:
    """Columns of equal length with their names, less those that have neither name nor cells."""

    def __init__(self, head: Row | None, body: list[Row]) -> None:
        self.header_row = head[0] if head else None
        names = head[1] if head else []
        if not body:
            raise Refusal("there are no data below the header", self.header_row)
        self.row_numbers = [number for number, _ in body]
        limits.check_cells(len(body) * max(len(names), *(len(cells) for _, cells in body)))
        padded = itertools.zip_longest(names, *(cells for _, cells in body), fillvalue="")
        kept = [(j, c) for j, c in enumerate(padded, start=1) if c.count("") < len(c)]
        self.column_numbers = [j for j, _ in kept]
        self.names = [text(cells[0]) for _, cells in kept]
        self.columns: list[Sequence[Cell]] = [cells[1:] for _, cells in kept]

    def label(self, j: int) -> str:
        return f"{self.column_numbers[j]}" + (f" ({quote(self.names[j])})" if self.names[j] else "")

    def find(self, choice: object, option: str) -> int:
        """The column of that name or, failing that, of that number."""
        found = matches(choice, self.names)
        if len(found) > 1:
            cause = f"column {self.column_numbers[found[0]]} has this name too"
            fix = f"give {option} as a column number"
            raise Refusal(f"{cause}; {fix}", self.header_row, self.label(found[1]))
        if found:
            return found[0]
        index = header.position(choice, self.column_numbers[-1])
        if index is not None and index + 1 in self.column_numbers:
            return self.column_numbers.index(index + 1)
        known = listing(self.names) if self.header_row else f"1 to {self.column_numbers[-1]}"
        cause = f"no column {quote(choice)} for {option}; the columns are {known}"
        raise Refusal(cause, self.header_row)

    def features(self, taken: set[int], notes: list[str]) -> list[int]:
        """The columns not taken, less the index columns that pandas and R write first."""
        features: list[int] = []
        leading = True
        for j, (name, cells) in enumerate(zip(self.names, self.columns, strict=True)):
            unnamed = self.header_row is not None and _UNNAMED.fullmatch(name) is not None
            leading = leading and unnamed
            if j in taken:
                continue
            if leading and _is_index(cells):
                notes.append(f"index column {self.label(j)} left out")
            elif unnamed:
                i = next((i for i, cell in enumerate(cells) if cell != ""), 0)
                cause = f"{quote(cells[i])} has no column name above it"
                fix = (
                    f"check the separators, name the column or set ignore={self.column_numbers[j]}"
                )
                raise Refusal(f"{cause}; {fix}", self.row_numbers[i], self.label(j))
            else:
                features.append(j)
        if not features:
            raise Refusal("there is no feature column beside the target", self.header_row)
        return features


def _is_index(cells: Sequence[Cell]) -> bool:
    """Distinct row numbers, or row names: nothing that could be a measurement."""
    if all(text(cell).isdigit() for cell in cells):
        return len(set(cells)) == len(cells)
    return not any(map(is_number, cells))


def _choices(ignore: object, names: list[str]) -> Sequence[object]:
    """The columns to ignore, given as a sequence, as one, or as text with commas."""
    if isinstance(ignore, list | tuple):
        return ignore
    if isinstance(ignore, str) and not matches(ignore, names):
        return [choice.strip() for choice in ignore.split(",")]
    return [] if ignore is None else [ignore]


def _truth_as_numbers(cells: Sequence[Cell]) -> Sequence[Cell]:
    """A column of True and False as 1 and 0, which is how pandas writes indicator columns."""
    return [_TRUTH.get(text(cell), cell) for cell in cells] if cells[0] in _TRUTH else cells
