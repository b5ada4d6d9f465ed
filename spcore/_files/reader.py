"""Tell the format of a file from its content and hand it to that format's reader."""

import hashlib
import os
import re
from pathlib import Path
from typing import IO

import pyarrow as pa

from spcore._files import arrays, libsvm, source
from spcore._files.data import Data, Options, Refusal, quote
from spcore._files.delimited import Delimited
from spcore._files.dialect import SEPARATORS
from spcore._files.grid import to_table
from spcore._files.table import DECIMAL_MARKS, read_table
from spcore._files.text import Text
from spcore._files.workbook import Sheet

_NOT_APPLICABLE = {
    "csv": ["sheet"],
    "xlsx": ["encoding"],
    "parquet": ["encoding", "sheet", "header", "footer"],
    "libsvm": ["sheet", "header", "footer", "decimal", "ignore"],
    "npz": ["encoding", "sheet", "header", "footer", "decimal", "ignore"],
}
_CHOICES = {
    "decimal": ["point", "comma"],
    "missing": ["drop"],
    "format": [*_NOT_APPLICABLE, *SEPARATORS],
}
# Text that could pass for a table: its suffix, and how it begins.
_OTHER_FORMATS = {
    "a Matrix Market": (".mtx", r"%+ ?MatrixMarket\b"),
    "an ARFF": (".arff", r"(%.*\n\s*)*@relation\s"),
    "a JSON": (None, r'[\[\s]*\{\s*"[^"]*"\s*:'),
    "an HTML or XML": (None, r"<(\?xml|!doctype|html|table)[\s>]"),
}


def read_data(path: str | os.PathLike[str], options: Options) -> Data:
    """Read a file, or raise a `ValueError` of one line that names it, the place and the cause.

    The first note gives the file's name, without its folder, and its SHA-256.
    """
    shown = str(path) if str(path).isprintable() else repr(str(path))
    try:
        _check(options)
        file = source.locate(str(path))
        with file.open("rb") as stream:
            notes = [f"{file.name}, SHA-256 {hashlib.file_digest(stream, 'sha256').hexdigest()}"]
            return _read(*source.unpack(stream, file.name), options, notes)
    except Refusal as refusal:
        raise ValueError(f"{shown}{refusal}") from None
    except source.DAMAGE as error:
        denied = isinstance(error, OSError) and error.strerror
        cause = denied or f"the compressed data are damaged or cut short ({quote(error)})"
        raise ValueError(f"{shown}: cannot be read: {cause}") from None
    finally:
        pa.default_memory_pool().release_unused()  # or NumPy could not use that memory


def _check(options: Options) -> None:
    for name, choices in _CHOICES.items():
        value = getattr(options, name)
        if value not in (None, *(DECIMAL_MARKS if name == "decimal" else choices)):
            allowed = ", ".join([*choices[:-2], " or ".join(choices[-2:])])
            raise Refusal(f"{name} must be {allowed}, not {quote(value)}")
    for name, row in ("header", options.header), ("footer", options.footer):
        if row is not None and not (type(row) is int and row >= 0):
            raise Refusal(f"{name} must be a row number, or 0 for none, not {quote(row)}")


def _read(stream: IO[bytes], name: str, kind: str, options: Options, notes: list[str]) -> Data:
    wanted = "csv" if options.format in SEPARATORS else options.format
    if kind == "text":
        text, suffixes = Text(stream, options, notes), Path(name.lower()).suffixes
        for other, (suffix, start) in _OTHER_FORMATS.items():
            if suffix in suffixes[-1:] or re.match(start, text.head().lstrip(), re.IGNORECASE):
                raise Refusal(f"this is {other} file, which is not read; convert it to CSV or npz")
        guess = "libsvm" if libsvm.resembles(text, suffixes) else "csv"
        kind = wanted if wanted in ("csv", "libsvm") else guess
    if wanted not in (None, kind):
        raise Refusal(f"format={options.format} does not fit; the content is {kind}")
    for option in _NOT_APPLICABLE[kind]:
        if getattr(options, option) is not None:
            fix = "; if it is a table, set format=csv" if kind == "libsvm" else ""
            raise Refusal(f"the option {option} does not apply to {kind} files{fix}")
    if kind == "libsvm":
        return libsvm.read_libsvm(text, options, notes)
    if kind == "npz":
        return arrays.read_npz(stream, options, notes)
    if kind == "parquet":
        return read_table(arrays.read_parquet(stream, notes), options, notes)
    grid = Sheet(stream, options, notes) if kind == "xlsx" else Delimited(text, options)
    return read_table(to_table(grid, options, notes), options, notes)
