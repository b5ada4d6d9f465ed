"""LIBSVM files: one `target index:value ...` line per sample. The features stay sparse."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from spcore._files import cells, limits
from spcore._files.column import Column
from spcore._files.data import Data, Options, Refusal, progress, quote
from spcore._files.table import complete_rows
from spcore._files.text import Text, count

_LINE = re.compile(r"[^\s,;]+(\s+(qid|\d+):[^\s,;:]+)+")


def resembles(text: Text, suffixes: list[str]) -> bool:
    """Whether the name says so or, if it says nothing, most lines at the top have the form."""
    if (named := {".libsvm", ".svm", ".svmlight"} & {*suffixes}) or {".csv", ".tsv"} & {*suffixes}:
        return bool(named)
    lines = (line.partition("#")[0].strip() for line in text.head().split("\n"))
    fits = [_LINE.fullmatch(line) is not None for line in lines if not cells.is_bare(line)]
    return 2 * sum(fits) > len(fits)


def read_libsvm(text: Text, options: Options, notes: list[str]) -> Data:
    limits.check_cells(max(text.length, sum(count(chunk, ":") for chunk in text.chunks())))
    gaps: list[Refusal] = []
    parts, line = [], 1
    with progress(text.length) as bar:
        for chunk in text.chunks():
            lines = re.sub("#.*", "", chunk).split("\n")
            parts.append(_parse(pa.array(lines), line, options.marks, gaps))
            limits.check_cells((line := line + len(lines) - 1) - 1)
            bar.update(len(lines) - 1)
    if not any(len(part[0]) for part in parts):
        raise Refusal("there are no data")
    rows, targets, entry_rows, indices, values = map(pa.concat_arrays, zip(*parts, strict=True))
    del parts
    target = Column("", "1 (the target)", targets, np.asarray(rows))
    target.mark_missing(options.marks)
    if (bad := target.search("[:,]")).any():
        raise target.refusal(bad, "is not one target value")
    if options.target is not None:
        notes.append("the target is the first field of each line")
    if "qid:" in text.head():
        notes.append("qid fields left out")
    # One column for each index that occurs, so that a large index costs no memory.
    used = np.sort(indices.unique())
    if not used.size:
        raise Refusal("no line has a feature in the form index:value")
    if unused := used[-1] - np.count_nonzero(used):
        notes.append(f"{unused} of {used[-1]} indices occur on no line and get no column")
    starts = np.r_[np.searchsorted(entry_rows, rows), len(values)]
    X = sparse.csr_array((np.array(values), np.searchsorted(used, indices), starts))
    counts = target.missing + np.diff(np.searchsorted(np.flatnonzero(np.isnan(X.data)), starts))
    keep = complete_rows(counts, [*gaps, target.refusal(target.missing)][0], options, notes)
    y = target.signs(keep, notes) if options.labels else target.numbers()[keep]
    return Data(X if keep.all() else X[keep], y, notes)


def _parse(lines: pa.Array, first: int, marks: list[str], gaps: list[Refusal]) -> list[pa.Array]:
    """Each sample's row and target; each entry's row, index and value. `gaps` gets a first gap."""
    split = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    fields, line = split.flatten(), np.asarray(pc.list_parent_indices(split))
    place = np.arange(len(fields)) - np.asarray(split.offsets)[line] + 1
    is_target = (place == 1) & np.asarray(pc.not_equal(fields, ""))
    is_entry = (place > 1) & ~((place == 2) & np.asarray(pc.starts_with(fields, "qid:")))
    entries, rows, place = fields.filter(is_entry), first + line[is_entry], place[is_entry]

    def refusal(bad: cells.Mask, cause: str = "") -> Refusal:
        entry = entries[i := int(bad.argmax())].as_py()
        cause = cause or cells.fault(entry.partition(":")[2], missing[i])
        return Refusal(cause, rows[i], f"{place[i]} ({quote(entry)})")

    if (bad := ~cells.search(entries, r"^\+?\d+:[^,]*$")).any():
        raise refusal(bad, "expected index:value with a whole index")
    halves = pc.split_pattern(entries, ":", max_splits=1)
    indices, values = (cells.parse(pc.list_element(halves, k), ".") for k in (0, 1))
    missing = cells.are_marked(spelled := pc.list_element(halves, 1), values, marks)
    missing[np.isnan(values)] |= cells.lack_a_number(spelled.filter(np.isnan(values)))
    values = np.where(missing, np.nan, values)
    if (bad := indices > limits.MAX_INDEX).any():
        raise refusal(bad, f"the index is over the limit of {limits.MAX_INDEX:,}")
    if (bad := (np.diff(indices, prepend=-1) <= 0) & (np.diff(rows, prepend=0) == 0)).any():
        raise refusal(bad, "the indices of a line must increase")
    if (bad := (np.isnan(values) & ~missing) | cells.too_large(values)).any():
        raise refusal(bad)
    gaps += [refusal(missing)] if missing.any() else []
    samples = first + line[is_target], fields.filter(is_target)
    return [pa.array(part) for part in (*samples, rows, indices.astype(np.int32), values)]
