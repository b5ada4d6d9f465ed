"""LIBSVM files: one `target index:value ...` line per sample. The features stay sparse."""

import io
import re
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from sklearn.datasets import load_svmlight_file

from spcore._files import limits
from spcore._files.data import Data, Options, Refusal, quote
from spcore._files.labels import are_words, read_labels
from spcore._files.numbers import fault, read_numbers, usable

_LINE = re.compile(r"^[^\S\n]*[^\s#,;]+[^\S\n]+(qid|\d+):[^\s,;]+(\s|$)", re.MULTILINE)


def resembles(content: str) -> bool:
    """Whether a line near the top reads `target index:value`."""
    return _LINE.search(content[: 2**12]) is not None


def read_libsvm(content: str, options: Options, notes: list[str]) -> Data:
    limits.check_cells(content.count(":"))
    limits.check_cells(content.count("\n"))
    lines = list(_lines(content))
    if not lines:
        raise Refusal("there are no data")
    if options.target is not None:
        notes.append("the target is the first field of each line")
    X = _features(lines, notes)

    def refuse(cause: str, i: int, _: int = 0) -> Refusal:
        return Refusal(cause, lines[i][0], "1 (the target)")

    cells = [target for _, target, _ in lines]
    if options.labels and are_words(cells):
        return Data(X, read_labels(cells, refuse, notes), notes)
    y = read_numbers([cells], refuse, notes, decimal="point", point_is_usual=True)[:, 0]
    return Data(X, read_labels(y.tolist(), refuse, notes) if options.labels else y, notes)


def _lines(content: str) -> Iterator[tuple[int, str, str]]:
    """The number, the target and the entries of each line that holds a sample."""
    for number, line in enumerate(content.split("\n"), start=1):
        if fields := line.partition("#")[0].split(maxsplit=1):
            target, entries = [*fields, ""][:2]
            if ":" in target or "," in target:
                cause = f"{quote(target)} is not one target value"
                raise Refusal(cause, number, "1 (the target)")
            yield number, target, entries


def _features(lines: list[tuple[int, str, str]], notes: list[str]) -> sparse.csr_array:
    """One column for each index that occurs, so that a large index costs no memory."""
    raw = "".join(f"0 {entries}\n" for _, _, entries in lines).encode()
    try:
        X, _ = load_svmlight_file(io.BytesIO(raw), zero_based=True)
        # scikit-learn's reader takes nan, inf and Python's 1_000 for numbers.
        if X.shape[1] > limits.MAX_INDEX + 1 or not usable(X.data).all() or b"_" in raw:
            raise ValueError("an index or a value is out of range")
    except (ValueError, OverflowError) as error:
        for number, _, entries in lines:
            _check_entries(number, entries)
        raise Refusal(f"this is not a LIBSVM file: {quote(error)}") from None
    used, columns = np.unique(X.indices, return_inverse=True)
    if not used.size:
        raise Refusal("no line has a feature in the form index:value")
    if unused := used[-1] - np.count_nonzero(used):
        notes.append(f"{unused} of {used[-1]} indices occur on no line and get no column")
    if b"qid:" in raw:
        notes.append("qid fields left out")
    return sparse.csr_array((X.data, columns, X.indptr), shape=(len(lines), used.size))


def _check_entries(row: int, entries: str) -> None:
    """Name the first bad entry of a line, which scikit-learn's messages do not."""
    previous = -1
    for field, entry in enumerate(entries.split(), start=2):
        index, colon, value = entry.partition(":")
        if field == 2 and index == "qid":
            continue
        column = f"{field} ({quote(entry)})"
        if not (colon and index.isascii() and index.isdigit()):
            raise Refusal("expected index:value with a whole index", row, column)
        if float(index) > limits.MAX_INDEX:
            raise Refusal(f"the index is over the limit of {limits.MAX_INDEX:,}", row, column)
        if float(index) <= previous:
            raise Refusal("the indices of a line must increase", row, column)
        previous = int(float(index))
        try:
            valid = "_" not in value and abs(float(value.encode())) <= limits.MAX_MAGNITUDE
        except ValueError:
            valid = False
        if not valid:
            raise Refusal(fault(value), row, column)
