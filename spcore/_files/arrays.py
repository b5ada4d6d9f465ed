"""Formats that store typed arrays: Parquet, and NumPy's npz. Nothing is unpickled."""

import contextlib
import dataclasses
import re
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

# What pandas and Dask call an index without a name; other programs copy it without the metadata.
# fastparquet calls it "index", which only the metadata tell from a column of that name.
_NAMELESS = re.compile(r"__index_level_.*|__null_dask_index__")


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
    columns, rows, index = {}, np.arange(1, height + 1), _index(file.schema_arrow)
    for j, (name, *parts) in enumerate(zip(names, *batches, strict=True), start=1):
        if _NAMELESS.fullmatch(name) or (name in index and index[name] in (None, "index")):
            notes.append(f"index column {j} left out")
        elif parts:
            columns[j] = named_column(j, name, pa.concat_arrays(parts), rows, typed=True)
            if name in index:
                notes.append(f"the index {quote(name)} has a name, so it counts as column {j}")
    if not columns:
        raise Refusal("there are no data")
    return Table(columns)


def _index(schema: pa.Schema) -> dict[str, str | None]:
    """The columns that pandas' metadata declare as the index, and the name of each."""
    with contextlib.suppress(ValueError, LookupError, TypeError):  # there are none, or not pandas'
        about = schema.pandas_metadata
        names = {column["field_name"]: column["name"] for column in about["columns"]}
        return {field: name for field, name in names.items() if field in about["index_columns"]}
    return {}


def _content(array: pa.Array) -> pa.Array:
    """Doubles for every type of number. Other values become text, which is empty for a null."""
    array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
    kind = array.type
    if pa.types.is_decimal(kind):  # a direct cast would not give the nearest double
        return array.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return array.cast(pa.float64(), safe=False)
    if not pa.types.is_duration(kind):  # whose cast gives a bare number
        with contextlib.suppress(pa.ArrowException):  # lists and the like have no cast
            return pc.utf8_trim_whitespace(array.cast(pa.string()).fill_null(""))
    return pa.array(["" if v is None else str(v) for v in array.to_pylist()], pa.string())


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
        columns[j] = Column("", label, content, rows, typed=True)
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
