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
    """Data that cannot be hashed gets a new digest every time, and so is never served stale."""
    try:
        return str(joblib.hash(dict(data)))
    except (pickle.PicklingError, TypeError, AttributeError):
        return uuid.uuid4().hex
