"""Formats that store typed arrays: Parquet, and NumPy's npz. Nothing is unpickled."""

import dataclasses
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from spcore._files import limits
from spcore._files.column import Column
from spcore._files.data import Data, Options, Refusal, listing, matches, quote
from spcore._files.grid import named_column
from spcore._files.table import Table, read_table


def read_parquet(stream: IO[bytes], notes: list[str]) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(stream)
        height, names = file.metadata.num_rows, file.schema_arrow.names
        limits.check_cells(height * len(names), len(names))
        batches, size = [], 0
        for batch in file.iter_batches(use_threads=False):
            batches.append([_content(column) for column in batch.columns])
            size += sum(column.nbytes for column in batches[-1])
            limits.check_bytes(size, "the decompressed size")
    except (pa.ArrowException, OSError) as error:
        raise Refusal(f"the Parquet file is damaged or cut short ({quote(error)})") from None
    columns, rows = {}, np.arange(1, height + 1)
    for j, (name, *parts) in enumerate(zip(names, *batches, strict=True), start=1):
        if name.startswith("__index_level_"):  # what pandas calls an index that has no name
            notes.append(f"index column {j} left out")
        elif parts:
            columns[j] = named_column(j, name, pa.concat_arrays(parts), rows)
    if not columns:
        raise Refusal("there are no data")
    return Table(columns)


def _content(array: pa.Array) -> pa.Array:
    kind = array.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return array.cast(pa.float64(), safe=False)
    try:
        array = array.cast(pa.string())
    except pa.ArrowException:  # lists and the like
        array = pa.array(map(str, array.to_pylist()), pa.string())
    array = pc.utf8_trim_whitespace(array.fill_null(""))
    return (
        pc.replace_substring_regex(array, r"\d$", r"\0 time")
        if pa.types.is_duration(kind)
        else array
    )


def read_npz(stream: IO[bytes], options: Options, notes: list[str]) -> Data:
    with np.load(stream, allow_pickle=False) as archive:
        features, target = _choose(archive, options.target)
        X, y = _array(archive, features, "biuf"), _array(archive, target, "biufSU")
    notes.append(f"features {quote(features)}")
    if X.ndim != 2 or not X.size or y.shape not in (X.shape[:1], (len(X), 1)):
        shapes = f"{quote(features)} has shape {X.shape} and {quote(target)} has shape {y.shape}"
        raise Refusal(f"{shapes}; expected (samples, features) and (samples,)")
    limits.check_cells(X.size, X.shape[1])
    y = np.strings.decode(y, "latin-1") if y.dtype.kind == "S" else y
    labelled = [(f"{j + 1} of {quote(features)}", x) for j, x in enumerate(X.T)]
    columns, rows = {}, np.arange(1, len(X) + 1)
    for j, (label, x) in enumerate([*labelled, (f"1 of {quote(target)}", y.ravel())], start=1):
        content = pa.array(x if x.dtype.kind == "U" else x.astype(float))
        columns[j] = Column("", label, content, rows)
    return read_table(Table(columns), dataclasses.replace(options, target=-1), notes)


def _choose(archive: Mapping[str, Any], wanted: object) -> tuple[str, str]:
    """The names of the features and the target: X and y, or what two arrays leave no doubt of."""
    names = list(archive)
    targets = [names[i] for i in matches("y" if wanted is None else wanted, names)]
    if not targets and wanted is None and len(names) == 2:
        targets = [name for name in names if _array(archive, name, "biufSU").ndim == 1]
    if len(targets) != 1:
        cause = f"no array {quote('y' if wanted is None else wanted)} for the target"
        raise Refusal(f"{cause}; choose a target=NAME among {listing(names)}")
    others = [name for name in names if name != targets[0]]
    features = [others[i] for i in matches("X", others)] or others
    if len(features) != 1:
        raise Refusal(f"no array 'X' for the features; the arrays are {listing(names)}")
    return features[0], targets[0]


def _array(archive: Mapping[str, Any], name: str, kinds: str) -> Any:
    try:
        array = np.asarray(archive[name])
    except (ValueError, MemoryError) as error:
        pickled = "pickle" in str(error)
        cause = "holds Python objects, which are never unpickled" if pickled else "is damaged"
        raise Refusal(f"the array {quote(name)} {cause}") from None
    if array.dtype.kind not in kinds:
        raise Refusal(f"the array {quote(name)} holds {array.dtype.name}, not real numbers")
    return array
