"""NumPy archives that hold a matrix of features and a vector of targets. Nothing is unpickled."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from spcore._files import limits
from spcore._files.data import Data, Options, Refusal, listing, matches, quote
from spcore._files.labels import read_labels
from spcore._files.numbers import fault, usable
from spcore._types import Array


def read_npz(raw: bytes, options: Options, notes: list[str]) -> Data:
    with np.load(io.BytesIO(raw), allow_pickle=False) as archive:
        features, target = _choose(archive, options.target)
        X, y = _array(archive, features), _array(archive, target)
    notes.append(f"features {quote(features)}, target {quote(target)}")
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if X.ndim != 2 or not X.size or y.shape != X.shape[:1]:
        shapes = f"{quote(features)} has shape {X.shape} and {quote(target)} has shape {y.shape}"
        raise Refusal(f"{shapes}; expected (samples, features) and (samples,)")
    if options.labels and y.dtype.kind in "SU":
        y = np.strings.decode(y, "latin-1") if y.dtype.kind == "S" else y
    else:
        y = _numbers(y[:, None], target)[:, 0]
    if options.labels:
        column = f"1 of {quote(target)}"
        y = read_labels(y.tolist(), lambda cause, i: Refusal(cause, i + 1, column), notes)
    return Data(_numbers(X, features), y, notes)


def _choose(archive: Mapping[str, Any], wanted: object) -> tuple[str, str]:
    """The names of the features and the target: X and y, or what two arrays leave no doubt of."""
    names = list(archive)
    targets = [names[i] for i in matches("y" if wanted is None else wanted, names)]
    if not targets and wanted is None and len(names) == 2:
        targets = [name for name in names if _array(archive, name).ndim == 1]
    if len(targets) != 1:
        cause = f"no array {quote('y' if wanted is None else wanted)} for the target"
        raise Refusal(f"{cause}; choose a target=NAME among {listing(names)}")
    others = [name for name in names if name != targets[0]]
    features = [others[i] for i in matches("X", others)] or others
    if len(features) != 1:
        raise Refusal(f"no array 'X' for the features; the arrays are {listing(names)}")
    return features[0], targets[0]


def _array(archive: Mapping[str, Any], name: str) -> Any:
    try:
        array = np.asarray(archive[name])
    except (
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        pickled = "pickle" in str(error)
        cause = "holds Python objects, which are never unpickled" if pickled else "is damaged"
        raise Refusal(f"the array {quote(name)} {cause}") from None
    limits.check_cells(array.size)
    return array


def _numbers(array: Any, name: str) -> Array:
    if array.dtype.kind not in "biuf":
        raise Refusal(f"the array {quote(name)} holds {array.dtype.name}, not real numbers")
    values = np.array(array, dtype=float, order="C")
    if not usable(values).all():
        i, j = np.argwhere(~usable(values))[0]
        raise Refusal(fault(float(values[i, j])), i + 1, f"{j + 1} of {quote(name)}")
    return values
