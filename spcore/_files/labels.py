"""From two class labels to -1 and +1."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from spcore._files.data import Cell, Refusal, listing, plain, quote
from spcore._files.numbers import fault, is_missing, is_number
from spcore._types import Array


def are_words(cells: Sequence[Cell]) -> bool:
    """Whether most labels are words, or some are and none is a number."""
    counts = Counter(cells)
    words = sum(n for cell, n in counts.items() if not (is_number(cell) or is_missing(cell)))
    return 2 * words > len(cells) or (words > 0 and not any(map(is_number, counts)))


def read_labels(
    cells: Sequence[Cell], refuse: Callable[[str, int], Refusal], notes: list[str]
) -> Array:
    """-1 for the smaller number or the word that sorts first, +1 for the other label."""
    key_of = {cell: plain(cell) if isinstance(cell, str) else cell for cell in dict.fromkeys(cells)}
    signs = set(key_of) == {"+", "-"}  # elsewhere a dash marks a missing value
    for cell in key_of:
        if isinstance(cell, str) and not signs and (is_missing(cell) or cell.startswith("#")):
            raise refuse(fault(cell), cells.index(cell))
    keys = [key_of[cell] for cell in cells]
    classes = [key for key, _ in Counter(keys).most_common()]
    if len(classes) == 1:
        raise refuse(f"every label is {quote(cells[0])}; the hinge loss needs two classes", 0)
    if len(classes) > 2:
        i = keys.index(classes[2])
        cause = f"{quote(cells[i])} is a third label beside {listing(classes[:2])}"
        raise refuse(f"{cause}; the hinge loss needs two classes", i)
    negative, positive = ("-", "+") if signs else sorted(classes)
    notes.append(f"labels {quote(negative)} = -1 and {quote(positive)} = +1")
    return np.array([1.0 if key == positive else -1.0 for key in keys])
