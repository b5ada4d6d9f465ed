"""From bytes to text, a chunk at a time, so that a large file is never in memory whole."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from spcore._files.data import Options, Refusal, plain, quote

BLOCK = 2**20

_LINES_IN_QUOTES = 1000
"""A chunk grows by at most this many lines in search of a closing quotation mark."""

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    "utf-8": (codecs.BOM_UTF8,),
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]


class Text:
    """The text of a file, which can be read many times. Every line ends in a line feed."""

    def __init__(self, stream: IO[bytes], options: Options, notes: list[str]) -> None:
        self.stream, head = stream, stream.read(BLOCK)
        known = str(options.encoding or _marked_encoding(head) or "")
        # Code pages agree on digits and separators, so the choice decides names and never values.
        name = "" if options.target is None else plain(options.target)
        pages = (page for page in _CODE_PAGES if name in plain(head.decode(page, "replace")))
        for encoding in [known] if known else itertools.chain(["utf-8"], pages, ["latin-1"]):
            if (row := self._first_undecodable_row(encoding)) is None:
                break
        else:
            raise Refusal(f"this is not {known} text; choose another encoding", row)
        self.encoding = encoding
        if not known and encoding != "utf-8":
            notes.append(f"not UTF-8: names read as {encoding}")
        if re.search(r"[\x00-\x08]", self.head()):
            raise Refusal("this is not a CSV, xlsx, Parquet, LIBSVM or npz file; save it as one")

    def head(self, first: int = 1) -> str:
        return next(self.chunks(first, BLOCK // 8), "")

    def chunks(self, first: int = 1, size: int = BLOCK) -> Iterator[str]:
        """Whole lines from line `first` on: `size` characters and a few lines more at a time."""
        self.stream.seek(0)
        text = io.TextIOWrapper(self.stream, self.encoding)
        try:
            next(itertools.islice(text, first - 1, first - 1), None)
            while chunk := text.read(size) + "".join(itertools.islice(text, 5)):
                if count(chunk, '"') % 2:
                    for line in itertools.islice(text, _LINES_IN_QUOTES):
                        chunk += line
                        if line.count('"') % 2:
                            break
                chunk = chunk.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
                yield chunk if chunk.endswith("\n") else chunk + "\n"
        finally:
            if not text.closed:
                text.detach()

    def _first_undecodable_row(self, encoding: str) -> int | None:
        """Also counts the line feeds, as `length`."""
        self.stream.seek(0)
        try:
            b"0000".decode(encoding, "ignore")  # refuses codecs such as hex, which give no text
            blocks = codecs.iterdecode(iter(lambda: self.stream.read(BLOCK), b""), encoding)
            self.length = sum(count(block, "\n") for block in blocks)
        except UnicodeDecodeError as error:
            end = self.stream.tell() - len(error.object) + error.start
            self.stream.seek(0)
            return self.stream.read(end).count(b"\n") + 1
        except (LookupError, UnicodeError):
            raise Refusal(f"encoding={quote(encoding)} is unknown; try utf-8 or cp1252") from None
        return None


def count(text: str, sign: str) -> int:
    """How often an ASCII sign occurs; several times faster than `str.count`."""
    raw = text.encode() if sign in text else b""
    return int(np.count_nonzero(np.frombuffer(raw, np.uint8) == ord(sign)))


def _marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of digits in UTF-16."""
    found = [encoding for encoding, marks in _MARKS.items() if head.startswith(marks)]
    even, odd = head[::2], head[1::2]
    for encoding, high, low in ("utf-16-le", odd, even), ("utf-16-be", even, odd):
        found += [encoding] if 2 * high.count(0) > len(high) > 10 * low.count(0) else []
    return found[0] if found else None
