"""Tell the format of a file from its content and hand it to that format's reader."""

import hashlib
import io
import os
import zipfile
from pathlib import Path

from spcore._files import delimited, libsvm, limits, npz, source, workbook
from spcore._files.data import Data, Options, Refusal, quote
from spcore._files.numbers import DECIMAL_MARKS
from spcore._files.table import read_table

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab"}
_LIBSVM_SUFFIXES = {".libsvm", ".svm", ".svmlight"}


def read_data(path: str | os.PathLike[str], options: Options) -> Data:
    """Read a file, or raise a `ValueError` of one line that names it, the place and the cause.

    The first note gives the file's name, without its folder, and its SHA-256.
    """
    file = Path(os.path.expanduser(str(path)))
    try:
        _check(options)
        raw = source.load(file)
        notes = [f"{file.name}, SHA-256 {hashlib.sha256(raw).hexdigest()}"]
        suffixes = {suffix.lower() for suffix in file.suffixes}
        return _read(source.decompress(raw), suffixes, options, notes)
    except Refusal as refusal:
        raise ValueError(f"{path}{refusal}") from None


def _check(options: Options) -> None:
    if options.decimal not in (None, *DECIMAL_MARKS):
        raise Refusal(f"decimal must be point or comma, not {quote(options.decimal)}")
    if options.header is not None and not (type(options.header) is int and options.header >= 0):
        raise Refusal(f"header must be a row number, or 0 for none, not {quote(options.header)}")


def _read(raw: bytes, suffixes: set[str], options: Options, notes: list[str]) -> Data:
    if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        members = _members(raw)
        if any(member.startswith("xl/") for member in members):
            _reject(options, "an xlsx", "encoding")
            rows = workbook.read_rows(raw, options, notes)
            return read_table(rows, options, notes, point_is_usual=False)
        if members and all(member.endswith(".npy") for member in members):
            _reject(options, "an npz", "encoding", "sheet", "header", "decimal", "ignore")
            return npz.read_npz(raw, options, notes)
        raise Refusal("this zip archive is neither an xlsx nor an npz file; unpack it first")
    content = source.decode(raw, options, notes)
    if suffixes & _LIBSVM_SUFFIXES or (
        not suffixes & _TABLE_SUFFIXES and libsvm.resembles(content)
    ):
        _reject(options, "a LIBSVM", "sheet", "header", "decimal", "ignore")
        return libsvm.read_libsvm(content, options, notes)
    _reject(options, "a text", "sheet")
    rows, separator = delimited.read_rows(content)
    return read_table(rows, options, notes, point_is_usual=separator != ";")


def _members(raw: bytes) -> list[str]:
    """The names in a zip archive. `zipfile` never inflates a member beyond its declared size."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise Refusal("the file is damaged or cut short") from None
    limits.check_bytes(sum(member.file_size for member in members), "the decompressed size")
    return [member.filename for member in members]


def _reject(options: Options, kind: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise Refusal(f"the option {name} does not apply to {kind} file")
