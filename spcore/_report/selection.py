"""What an author chose to show: the options of `spcore report`."""

import glob
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TypeVar

from spcore._report import names

TOLERANCES = (1e-3, 1e-1, 1e-5, 1e-7)
_T = TypeVar("_T")


@dataclass(frozen=True)
class Selection:
    """The first tolerance is the headline. The rest are patterns, and none means all."""

    solvers: Sequence[str] = ()
    problems: Sequence[str] = ()
    renames: Sequence[tuple[str, str]] = ()
    tuning: Sequence[str] = ()
    columns: Sequence[str] = ()
    tolerances: Sequence[float] = TOLERANCES

    def __post_init__(self) -> None:
        if not all(0 < tolerance < 1 for tolerance in self.tolerances):
            raise ValueError("A tolerance is a share of the initial gap, above 0 and below 1")


EVERYTHING = Selection()


def matches(pattern: str, name: str) -> bool:
    """Case does not count, and * is any text. `A[k=1]` needs only the parameters that it gives."""

    def like(text: str, wanted: str) -> bool:
        return fnmatchcase(text.casefold(), glob.escape(wanted.casefold()).replace("[*]", "*"))

    (base, own), (wanted, given) = names.split(name), names.split(pattern)
    by_parts = like(base, wanted) and all(k in own and like(own[k], v) for k, v in given.items())
    return by_parts or like(name, pattern)


def matching(
    patterns: Sequence[str], items: Iterable[_T], called: Callable[[_T], Sequence[str]], noun: str
) -> list[_T]:
    """The items that one of their names gets chosen, by pattern. Each pattern must choose some."""
    known, chosen = {item: called(item) for item in items}, []
    for pattern in patterns:
        found = [item for item, own in known.items() if any(matches(pattern, n) for n in own)]
        if not found:
            listed = dict.fromkeys(names.one_line(own[0]) for own in known.values())
            raise ValueError("\n  ".join([f"No {noun} matches {pattern!r}. There are:", *listed]))
        chosen += found
    return list(dict.fromkeys(chosen if patterns else known))
