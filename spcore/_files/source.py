"""From a path to the bytes of one table. A file that is not packed stays on disk."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from spcore._files import limits
from spcore._files.data import Refusal, listing

DAMAGE = OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
"""What the libraries that unpack raise for bad data."""

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^./])|/$")
_DOCUMENT = re.compile(r"(^|/)(readme|licen[cs]e)|\.(md|pdf|names|html?|docx?)$", re.IGNORECASE)
_UNESCAPE = str.maketrans(dict(zip("\a\b\f\n\r\t\v", (f"\\{c}" for c in "abfnrtv"), strict=True)))


def locate(path: str) -> Path:
    """The file that was meant: in quotes, benchopt turns = into : and \\n into a line feed."""
    unescaped = path.translate(_UNESCAPE)
    typed = re.sub(r"(?<!^[A-Za-z]):|:(?![\\/])", "=", unescaped)
    for spelling in path, unescaped, typed, typed.replace("\\", "/"):
        if (file := Path(os.path.expanduser(spelling))).exists():
            if not file.is_file():
                raise Refusal("this is a folder or a device, not a file")
            limits.check_bytes(file.stat().st_size, "the file")
            return file
    raise Refusal("no such file (on the command line, quote a path with spaces; write / for \\)")


def unpack(stream: IO[bytes], name: str) -> tuple[IO[bytes], str, str]:
    """The content of a file that may be compressed or zipped, its name, and its kind."""
    for _ in range(3):  # as in a zipped xlsx file that a download has compressed again
        stream.seek(0)
        magic = stream.read(6)
        stream.seek(0)
        if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(stream)  # inflates no member beyond its declared size
            limits.check_bytes(
                sum(m.file_size for m in archive.infolist()), "the decompressed size"
            )
            names = [member for member in archive.namelist() if not _HIDDEN.search(member)]
            if any(member.startswith("xl/") for member in names):
                return stream, name, "xlsx"
            if names and all(member.endswith(".npy") for member in archive.namelist()):
                return stream, name, "npz"
            names = [member for member in names if not _DOCUMENT.search(member)] or names
            if len(names) != 1:
                raise Refusal(f"a zip archive must hold one table, not {listing(names) or 'none'}")
            stream, name = io.BytesIO(archive.read(names[0])), names[0]
        elif openers := [use for start, use in _COMPRESSIONS.items() if magic.startswith(start)]:
            stream = io.BytesIO(content := openers[0](stream).read(limits.MAX_BYTES + 1))
            limits.check_bytes(len(content), "the decompressed size")
        else:
            return stream, name, "parquet" if magic.startswith(b"PAR1\x15") else "text"
    raise Refusal("this is an archive within archives; unpack it first")
