"""What the readers take, return and raise."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from scipy import sparse

from spcore._types import Array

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


@dataclass
class Data:
    """Finite features and target, with a note for each thing that was skipped or inferred."""

    X: Array | sparse.csr_array
    y: Array
    notes: list[str] = field(default_factory=list)


class Refusal(ValueError):
    """Why a file cannot be read and where; `read_data` puts the file's name in front."""

    def __init__(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        place = [] if row is None else [f"row {row}"]
        place += [] if column is None else [f"column {column}"]
        super().__init__("".join(f", {part}" for part in place) + f": {cause}")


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
    """A name without letter case, white space, a comment sign or Unicode variation."""
    return "".join(unicodedata.normalize("NFKC", text(name)).casefold().split()).lstrip("#")


def matches(wanted: object, names: Sequence[object]) -> list[int]:
    """Positions of the names equal to `wanted` or, failing that, equal to it once plain."""
    exact = [i for i, name in enumerate(names) if text(name) == text(wanted)]
    key = plain(wanted)
    return exact or [i for i, name in enumerate(names) if key and plain(name) == key]
