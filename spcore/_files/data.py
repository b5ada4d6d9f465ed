"""What the readers take, return and raise."""

import sys
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse
from tqdm import tqdm

from spcore._core.types import Array

Cell = str | float
"""Trimmed text, or a number that the format itself stores as a number."""

Row = tuple[int, Sequence[Cell]]
"""The row number that the user sees, and the cells of that row."""


@dataclass(frozen=True)
class Options:
    """The user's choices; docs/files.md describes each."""

    target: str | float | None = None
    labels: bool = False
    ignore: str | int | Sequence[str | int] | None = None
    header: int | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing: str | None = None
    format: str | None = None
    na_values: str | float | Sequence[str | float] | None = None
    footer: int | None = None

    @property
    def marks(self) -> list[str]:
        """The user's own marks for a missing value."""
        given = self.na_values.split(",") if isinstance(self.na_values, str) else self.na_values
        marks = given if isinstance(given, Sequence) else [given]
        return [str(mark).strip() for mark in marks if mark not in (None, "")]


@dataclass
class Data:
    """Finite features and target, with a note for each thing that was skipped or inferred."""

    X: Array | sparse.csr_array
    y: Array
    notes: list[str]


class Refusal(ValueError):
    """Why a file cannot be read and where; `read_data` puts the file's name in front."""

    def __init__(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        place = [] if row is None else [f"row {row}"]
        place += [] if column is None else [f"column {column}"]
        super().__init__("".join(f", {part}" for part in place) + f": {cause}")

    def adding(self, fix: str) -> "Refusal":
        self.args = (f"{self}; {fix}",)
        return self


def progress(rows: int) -> tqdm:
    """A bar for a reading that lasts over a second. A log file gets fewer updates."""
    pause = 0.2 if sys.stderr.isatty() else 10
    return tqdm(desc="Reading", total=rows, unit=" rows", delay=1, mininterval=pause, leave=False)


def text(cell: object) -> str:
    """A cell or option as text; a whole number has no decimal point."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def quote(cell: object) -> str:
    """A cell for a message: short, on one line and free of control characters."""
    shown = text(cell)
    return repr(shown if len(shown) <= 40 else shown[:37] + "...")


def listing(names: Sequence[object]) -> str:
    """The first few names, for a message."""
    return ", ".join(map(quote, names[:20])) + (", ..." if len(names) > 20 else "")


def plain(name: object) -> str:
    """A name without letter case, spaces, quotes, a comment sign or Unicode variation."""
    folded = "".join(unicodedata.normalize("NFKC", text(name)).casefold().split())
    return folded.lstrip("#").strip("'").replace("=", ":")  # benchopt passes = on as :


def matches(wanted: object, names: Sequence[object]) -> list[int]:
    """Positions of the names equal to `wanted` or, failing that, equal to it once plain."""
    spelled, key = text(wanted), plain(wanted)
    exact = [i for i, name in enumerate(names) if text(name) == spelled]
    return exact or [i for i, name in enumerate(names) if key and plain(name) == key]
