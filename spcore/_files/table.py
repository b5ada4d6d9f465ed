"""From the columns of a table to features and a target."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spcore._core.types import Array
from spcore._files import cells, limits
from spcore._files.column import OR_MARK, Column, settle_decimal_mark
from spcore._files.data import Data, Options, Refusal, listing, matches, quote
from spcore._files.header import position

DECIMAL_MARKS = {None: ".,", "point": ".", "comma": ",", ".": ".", ",": ","}

_UNNAMED = re.compile(r"|Unnamed: 0(\.\d+)?", re.IGNORECASE)
_TOTAL = r"(?i)^((grand )?totals?|sum):?$"
_MARK = re.compile(r"[^,'\"=\[\]\\\x00-\x1f\x7f-\x9f]{1,40}")  # what survives a command line
_ROWS_IN_CACHE = 2048


@dataclass
class Table:
    """Columns of equal length, by their number in the file."""

    columns: dict[int, Column]
    header_row: int | None = None
    point_is_usual: bool = True
    width: int = limits.MAX_COLUMNS + 1
    """How many cells the longest row of data has."""

    def lookup(self, choice: object) -> list[int]:
        """The columns of that name or, failing that, the one of that number."""
        numbers = list(self.columns)
        named = [numbers[i] for i in matches(choice, [c.name for c in self.columns.values()])]
        return named or [j for j in numbers if j == position(choice, numbers[-1])]

    def find(self, choice: object, option: str) -> int:
        found = [] if choice is None else self.lookup(choice)
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"column {found[0]} has this name too; give {option} as a column number"
            raise Refusal(cause, self.header_row, self.columns[found[1]].label)
        names = listing([column.name for column in self.columns.values() if column.name])
        known = names or f"1 to {max(self.columns)} (there is no header)"
        if choice is None:
            raise Refusal(f"choose a target={'NAME' if names else 'NUMBER'} among {known}")
        raise Refusal(f"no column {quote(choice)} for {option}; the columns are {known}")

    def ignored(self, ignore: object) -> list[int]:
        """The columns that `ignore` gives as a sequence, as one choice, or as text with commas."""
        if isinstance(ignore, str) and not self.lookup(ignore):
            ignore = [choice.strip() for choice in ignore.split(",")]
        choices = ignore if isinstance(ignore, list | tuple) else [ignore]
        return [self.find(choice, "ignore") for choice in choices if choice is not None]

    def advice(self, numbers: list[int]) -> str:
        """The option that leaves these columns out, in words that survive a command line."""
        choices = []
        for j in numbers:
            name = self.columns[j].name
            safe = re.fullmatch(r"(?!True|False|None|all$)[\w .%/()-]+", name) is not None
            spellings = [name] * safe + [str(j), str(j - 1 - max(self.columns))]
            choices.append(next((s for s in spellings if self.lookup(s) == [j]), str(j)))
        return f"set ignore='{','.join(choices)}'"


def read_table(table: Table, options: Options, notes: list[str]) -> Data:
    """Every column is a feature but the target, the ignored and empty ones, and an index."""
    number, ignored = table.find(options.target, "target"), table.ignored(options.ignore)
    target = table.columns[number]
    notes.append(f"target column {target.label}")
    if number in ignored:
        raise Refusal("the target cannot be ignored", table.header_row, target.label)
    features = _features(table, number, ignored, notes)
    used = [*features.values(), target]
    if settle_decimal_mark(used, DECIMAL_MARKS[options.decimal], table.point_is_usual):
        notes.append("decimal commas")
    for column in used:
        column.mark_missing(options.marks)
    categories = {column for column in features.values() if column.is_categorical()}
    others = {j: column for j, column in features.items() if column not in categories}
    if not options.labels and target.words.any():
        two = target.is_wordy() and len(target.levels(~target.missing, fold=True)[0]) == 2
        fix = "; for class labels, set loss=hinge" if two else _footer_advice(target, target.words)
        fix += _marks_advice([target, *others.values()], options) if target.strays() else ""
        raise target.refusal(target.words, fix=fix)
    if texts := {j: column for j, column in others.items() if column.words.any()}:
        raise _text_refusal(table, texts, used, ignored, options)
    for column in others.values():
        column.numbers()
    for column in categories:
        if (total := column.search(_TOTAL))[-1] and total.sum() == 1:
            raise column.refusal(total, "marks a row of totals", _footer_advice(column, total))
    if signed := [c.label for c in (*others.values(), target) if c.search(cells.AMOUNT).any()]:
        notes.append(f"$5 read as 5, 5% as 0.05 and (5) as -5 in column {', '.join(signed)}")
    gaps_by_row = sum((column.missing for column in used), np.zeros(len(target.rows), int))
    first = min(used, key=lambda c: c.missing.argmax() if c.missing.any() else np.inf)
    if gaps_by_row.all():
        first = max(used, key=lambda column: column.missing.sum())
    keep = complete_rows(gaps_by_row, first.refusal(first.missing), options, notes)
    X = _design(list(features.values()), categories, keep, notes)
    return Data(X, target.signs(keep, notes) if options.labels else target.numbers()[keep], notes)


def complete_rows(
    gaps: NDArray[Any], first: Refusal, options: Options, notes: list[str]
) -> cells.Mask:
    """The rows to keep, given each row's count of missing values and the place of the first."""
    rows = f"{np.count_nonzero(gaps):,} of {gaps.size:,} rows"
    if gaps.all():
        raise first.adding("no row is complete; fill in the gaps, or ignore columns such as this")
    if gaps.any() and not options.missing:
        raise first.adding(f"{gaps.sum():,} missing in {rows}; set missing=drop to skip such rows")
    if gaps.any():
        notes.append(f"{rows} dropped for missing values")
    return gaps == 0


def _text_refusal(
    table: Table, texts: dict[int, Column], used: list[Column], ignored: list[int], options: Options
) -> Refusal:
    """One message for all columns with text. It points at a stray word if there is one."""
    strays = [column for column in texts.values() if column.strays()]
    first = min(strays or texts.values(), key=Column.is_wordy)
    if fix := _footer_advice(first, first.words):  # which may mend every column of numbers
        texts = {j: column for j, column in texts.items() if column.is_wordy()}
    fix += _marks_advice(strays, options)
    if texts := {j: column for j, column in texts.items() if column not in strays}:
        labels = ", ".join(column.label for column in texts.values())
        fix += f"; column{'s' * (len(texts) > 1)} {labels} must hold numbers or a few categories"
        if len(rest := set(used) - set(texts.values())) > 1:
            fix += f"; correct that or {table.advice([*ignored, *texts])}"
            if not options.missing and any(column.missing.any() for column in rest):
                fix += ", with missing=drop for the rows that have missing values"
        else:
            fix += ", as the table has no other feature"
    return first.refusal(first.words, fix=fix)


def _footer_advice(column: Column, bad: cells.Mask) -> str:
    """The option that ends the table above the bad cells, if no good cell follows them."""
    i = int(bad.argmax())
    good = ~(bad | column.missing)
    last = good[:i].any() and not good[i:].any() and not column.typed
    return f"; if the table ends above this row, set footer={column.rows[i]}" if last else ""


def _marks_advice(columns: list[Column], options: Options) -> str:
    """The option that takes the stray words of these columns for missing values."""
    words = [word for column in columns for word in column.strays()]
    if not words or not all(map(_MARK.fullmatch, words)):
        return OR_MARK if words else ""
    marks = ",".join(dict.fromkeys([*options.marks, *words]))
    return f"; if that marks a missing value, set na_values='{marks}',missing=drop"


def _features(table: Table, target: int, ignored: list[int], notes: list[str]) -> dict[int, Column]:
    features, leading = {}, True
    for j, column in table.columns.items():
        unnamed = table.header_row is not None and _UNNAMED.fullmatch(column.name) is not None
        leading = leading and unnamed
        if j == target or j in ignored:
            continue
        if j > table.width:
            cause = "no row reaches this name; quote the names that hold a separator"
            fix = table.advice([*ignored, *(k for k in table.columns if k >= j)])
            raise Refusal(f"{cause} or, if none does, {fix}", table.header_row, column.label)
        if column.missing.all() and not column.search(cells.ERROR).any():
            notes.append(f"empty column {column.label} left out")
        elif leading and _is_index(column):
            notes.append(f"index column {column.label} left out")
        elif unnamed:
            # With a name too few, any of the names may stand above the wrong column.
            fix = table.advice([*ignored, j]) if j < max(table.columns) else "check the separators"
            first = next(iter(table.columns.values()))
            fix = _footer_advice(first, first.words) or f"; add its name or {fix}"
            raise column.refusal(~column.missing, "has no column name", fix)
        else:
            features[j] = column
    if not features:
        raise Refusal("there is no feature column beside the target", table.header_row)
    return features


def _is_index(column: Column) -> bool:
    """Distinct row numbers, or row names: nothing that could be a measurement."""
    values = column.values
    if ((values >= 0) & (values == values.round())).all():
        return np.unique(values).size == values.size
    if not column.is_text:
        return False
    return not (cells.are_numbers(column.content) & ~column.search(cells.DRESSED)).any()


def _design(
    features: list[Column], categories: set[Column], keep: cells.Mask, notes: list[str]
) -> Array:
    """A category gets a column of 0 and 1 for each level but the first, the intercept's."""
    parts: list[Array | cells.Mask] = []
    height = int(keep.sum())
    for column in features:
        if column in categories:
            levels, codes = column.levels(keep)
            others = f", an indicator for {listing(levels[1:])}" if levels[1:] else ""
            notes.append(f"column {column.label} encoded: baseline {quote(levels[0])}{others}")
            if marks := column.strays():
                notes.append(f"if {listing(marks)} marks a missing value, name it in na_values")
            parts += [codes == k for k in range(1, len(levels))]
        else:
            parts.append(column.values if keep.all() else column.values[keep])
        limits.check_cells(len(parts) * height)
    if not parts:
        raise Refusal("there is no feature column that varies")
    X = np.empty((height, len(parts)))
    for i in range(0, height, _ROWS_IN_CACHE):
        X[i : i + _ROWS_IN_CACHE] = np.transpose([part[i : i + _ROWS_IN_CACHE] for part in parts])
    return X
