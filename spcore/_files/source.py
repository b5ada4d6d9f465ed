"""From a path to bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from spcore._files import limits
from spcore._files.data import Options, Refusal, plain, quote

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)
]
_HEAD = 2**20
_NOT_TEXT = "this is not a CSV, TSV, xlsx, LIBSVM or npz file; save it as one of those"


def load(path: Path) -> bytes:
    """The bytes of an ordinary file."""
    try:
        if not path.exists():
            raise Refusal("no such file (on the command line, quote a path that has spaces)")
        if not path.is_file():
            raise Refusal("this is a folder or a device, not a file")
        limits.check_bytes(path.stat().st_size, "the file")
        return path.read_bytes()
    except OSError as error:
        raise Refusal(f"cannot be read: {error.strerror}") from None


def decompress(raw: bytes) -> bytes:
    """The content of a gzip, bzip2 or xz stream; any other bytes as they are."""
    opener = next((use for magic, use in _COMPRESSIONS.items() if raw.startswith(magic)), None)
    if opener is None:
        return raw
    content = io.BytesIO()
    try:
        with opener(io.BytesIO(raw)) as stream:
            while block := stream.read(_HEAD):
                limits.check_bytes(content.tell() + len(block), "the decompressed size")
                content.write(block)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise Refusal(f"the compressed data are damaged: {error}") from None
    return content.getvalue()


def decode(raw: bytes, options: Options, notes: list[str]) -> str:
    """The text of a file, with every line ending in a line feed."""
    encoding = options.encoding or _marked_encoding(raw)
    if encoding is None:
        try:
            content = raw.decode("utf-8")
        except UnicodeDecodeError:
            encoding = _code_page(raw, options.target)
            notes.append(f"not UTF-8: names read as {encoding}")
    if encoding is not None:
        content = _decode_as(raw, str(encoding))
    if re.search(r"[\x00-\x08]", content[:_HEAD]):
        raise Refusal(_NOT_TEXT)
    content = content.lstrip("\ufeff").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    content = content.replace("\r\n", "\n").replace("\r", "\n")
    return content if content.endswith("\n") else content + "\n"


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
        raise Refusal(f"this is not {encoding} text; choose another encoding", row) from None
    except (LookupError, UnicodeError):
        raise Refusal(f"encoding={quote(encoding)} is unknown; try utf-8 or cp1252") from None


def _marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of digits in UTF-16."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:_HEAD:2], raw[1:_HEAD:2]
    if 2 * odd.count(0) > len(odd) > 10 * even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) > 10 * odd.count(0):
        return "utf-16-be"
    return None


def _code_page(raw: bytes, target: object) -> str:
    """The first Windows code page in which the file spells the target's name.

    All of them agree on digits and separators, so the choice decides names and never values.
    """
    name = "" if target is None else plain(target)
    for page in _CODE_PAGES:
        if name in plain(raw[:_HEAD].decode(page, "replace")):
            try:
                raw.decode(page)
            except UnicodeDecodeError:
                continue
            return page
    return "latin-1"
