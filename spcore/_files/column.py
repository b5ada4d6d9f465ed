"""One column of a file, read as numbers, as categories or as class labels."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from spcore._core.types import Array
from spcore._files import cells
from spcore._files.cells import Mask
from spcore._files.data import Refusal, listing, plain, quote, text

MAX_LEVELS = 30
"""More different words than this are taken for names, not for categories."""

_FEW_LEVELS = 5  # In a small table, so many words are categories as soon as one repeats.
OR_MARK = "; if it marks a missing value, name it in na_values"
_DATE = r"\d+[-/.](\d+|[A-Za-z]{3})[-/.]\d+|\d:\d\d|^\d{4}-(0\d|1[0-2])$"


class Column:
    """Doubles or trimmed text, with the row number of each cell and a `label` for messages.

    `values` holds the numbers, with NaN for the cells that are `missing` or `words`. A `typed`
    column comes from a format that has its own null, so NA among its words is a word.
    """

    def __init__(
        self, name: str, label: str, content: pa.Array, rows: NDArray[np.int64], typed: bool = False
    ) -> None:
        self.name, self.label, self.content, self.rows = name, label, content, rows
        self.typed, self.is_text = typed, content.type != pa.float64()
        self.values = cells.parse(content, ".") if self.is_text else np.asarray(content)
        self.missing = ~np.isfinite(self.values)
        if self.is_text and self.missing.any():
            signs = self.search(r"^\+$").any() and self.search("^[+-]$").all()  # - is a category
            self.missing = self.search("^$") if typed or signs else cells.are_missing(content)

    def mark_missing(self, marks: list[str]) -> None:
        """Add the user's marks, and words such as None or inf if the other cells are numbers."""
        if marks:
            self.missing = self.missing | cells.are_marked(self.content, self.values, marks)
        words = self.words
        among_numbers = words.any() and not (words | self.missing).all()
        if among_numbers and cells.lack_a_number(self.content.filter(words)).all():
            self.missing = self.missing | words
        if self.missing.any():
            self.values = np.where(self.missing, np.nan, self.values)

    @property
    def words(self) -> Mask:
        return np.isnan(self.values) & ~self.missing

    def search(self, pattern: str) -> Mask:
        return cells.search(self.content, pattern) if self.is_text else np.zeros_like(self.missing)

    def refusal(self, where: Mask, cause: str | None = None, fix: str = "") -> Refusal:
        """For the first of these cells: what is wrong with it, or the cell followed by `cause`."""
        cell = self.content[i := int(where.argmax())].as_py()
        cause = f"{quote(cell)} {cause}" if cause else cells.fault(cell, self.missing[i])
        return Refusal(cause + fix, self.rows[i], self.label)

    def is_wordy(self) -> bool:
        """Whether the words outnumber the numbers."""
        return self.is_text and 2 * self.words.sum() > (~self.missing).sum()

    def is_categorical(self) -> bool:
        """Whether the cells repeat a few words. Numbers may be among them, as in 1, 2, 3+."""
        if not (self.words.any() and len(self.content.unique()) <= 4 * MAX_LEVELS):
            return False
        levels, codes = self.levels(~self.missing)
        most = min(MAX_LEVELS, max(2 / 3 * codes.size, min(_FEW_LEVELS, codes.size - 1)))
        few = len(levels) <= most and not (self.search(_DATE) & ~self.missing).any()
        numbers = self.values[~np.isnan(self.values)]
        # A word among measurements is a mistake: it is rare or like ***, or they are not whole.
        uses = np.unique(codes[self.words[~self.missing]], return_counts=True)[1]
        usual = uses.min() > 1 and 10 * uses.sum() > codes.size and (numbers % 1 == 0).all()
        spelled = self.search(r"[\pL\pN+]")[self.words].all()
        return few and bool((usual and spelled) or not numbers.size)

    def strays(self) -> list[str]:
        """A few words among numbers, which may mark missing values. 2.5- or 3kg is a value."""
        if not self.words.any() or np.isnan(self.values).all():
            return []
        words = self.content.filter(self.words).unique()
        return [] if len(words) > 3 or cells.search(words, r"\d").any() else words.to_pylist()

    def levels(self, keep: Mask, fold: bool = False) -> tuple[list[str], NDArray[np.int64]]:
        """The sorted words of these rows, as first spelled, and each row's position among them."""
        encoded = self.content.filter(keep).dictionary_encode()
        words = spellings = encoded.dictionary.to_pylist()
        if fold or max(map(len, words)) > 2:  # in a short code, such as Aa, letter case counts
            words = [plain(word).rstrip(".") for word in words]
        _, first, positions = np.unique(np.array(words, object), True, True)
        return [spellings[i] for i in first], positions[encoded.indices]

    def numbers(self, fix: str = "") -> Array:
        """The values, once it is checked that they are in one unit and none is a word."""
        if (bad := self.words | cells.too_large(self.values)).any():
            raise self.refusal(bad, fix=fix)
        if self.is_text and (marked := self.search(cells.UNIT) & ~self.missing).any():
            units = pc.extract_regex(self.content.filter(marked), f"(?P<u>{cells.UNIT})").field(0)
            rivals = marked if units[0].as_py() != "%" else np.abs(self.values) > 0
            if (other := rivals & ~self.search(f"[{units[0]}]")).any():
                raise self.refusal(other, f"is not in {units[0]}, as other cells of the column are")
        return self.values

    def signs(self, keep: Mask, notes: list[str]) -> Array:
        """-1 for the smaller number or the word that sorts first, +1 for the other label."""
        if self.is_wordy() or self.search(cells.DRESSED)[keep].any():
            names, codes = self.levels(keep, fold=True)
            names, codes = (names[::-1], 1 - codes) if names == ["+", "-"] else (names, codes)
        else:
            numbers, codes = np.unique(self.numbers(OR_MARK)[keep], return_inverse=True)
            names = numbers.tolist()
        common = np.argsort(-np.bincount(codes), kind="stable")
        need = "the hinge loss needs two classes"
        if len(names) == 1:
            raise Refusal(f"every label is {quote(names[0])}; {need}", column=self.label)
        if len(names) > 2:
            third = np.isin(self.rows, self.rows[keep][codes == common[2]])
            two = listing([names[k] for k in common[:2]])
            raise self.refusal(third, f"is a third label beside {two}; {need}", OR_MARK)
        notes.append(f"labels {quote(names[0])} = -1 and {quote(names[1])} = +1")
        return 2.0 * codes - 1


def settle_decimal_mark(columns: list[Column], marks: str, point_is_usual: bool) -> bool:
    """Read all text with the one of `marks` that fits most cells. True if that is the comma.

    `point_is_usual` says that in this format 1.234 needs no further proof to be about one.
    """
    columns = [column for column in columns if column.is_text]
    if marks == "." or not any(
        c.search(r",\d" if point_is_usual else r"[.,]\d").any() for c in columns
    ):
        return False
    readings = [(c, c.values, cells.parse(c.content, ",")) for c in columns]
    gain = sum(np.isnan(point).sum() - np.isnan(comma).sum() for _, point, comma in readings)
    by_comma = marks == "," or gain > 0
    for column, point, comma in readings:
        column.values = comma if by_comma else point
    # A cell such as 1,234 has two readings. Its mark must recur in a cell that has only one.
    for mark in "" if marks == "," else "," if point_is_usual and not by_comma else ".,":
        uses = [(c, p, q, c.search(f"[{mark}]") & ~np.isnan(c.values)) for c, p, q in readings]
        uses = [use for use in uses if use[3].any()]
        if uses and all((np.abs(p - q) > 0)[used].all() for _, p, q, used in uses):
            column, point, comma, used = uses[0]
            either = f"may be {text(point[used][0])} or {text(comma[used][0])}"
            raise column.refusal(used, f"{either}; set decimal=point or decimal=comma")
    return by_comma
