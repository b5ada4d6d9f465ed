"""Digests that make benchopt's cache miss when the code or the data has changed."""

import functools
import hashlib
import pickle
import uuid
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib

import spcore

_PACKAGES = ("benchopt", "numpy", "scipy", "numba", "pyproximal", "cvxpy", "clarabel")
_last: tuple[dict[str, Any], str] = {}, ""  # All the jobs of an instance ask for its digest.


@functools.cache
def versions() -> str:
    others = (f"{name} {metadata.version(name)}" for name in _PACKAGES)
    return ", ".join([f"spcore {spcore.__version__}", *others])


@functools.cache
def code_digest(benchmark: Path) -> str:
    """Covers every source file of spcore, the objective's own, and the main dependencies."""
    root, digest = Path(spcore.__file__).parent, hashlib.sha256(versions().encode())
    for path in sorted(root.rglob("*.py")):
        digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes())
    for path in sorted(benchmark.glob("*objective.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def file_columns(role: str, file: Path, benchmark: Path) -> dict[str, str]:
    """Which plugin ran. Line endings do not count, since git changes them on Windows."""
    path = file.relative_to(benchmark) if file.is_relative_to(benchmark) else file
    digest = hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    return {f"{role}_path": path.as_posix(), f"{role}_hash": digest[:16]}


def data_digest(data: Mapping[str, Any]) -> str:
    """Data that cannot be hashed gets a new digest at each loading, so it is never served stale."""
    global _last
    known, digest = _last
    if not digest or list(data) != list(known) or any(data[key] is not known[key] for key in data):
        try:
            digest = str(joblib.hash(dict(data)))
        except (pickle.PicklingError, TypeError, AttributeError):
            digest = uuid.uuid4().hex
        _last = dict(data), digest
    return digest
