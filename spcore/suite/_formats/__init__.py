"""The file formats of OR-Library, TSPLIB, SDPLIB and Gset, told apart by their content."""

import re
from collections.abc import Callable
from typing import Any

from spcore._core import checks
from spcore._files.data import Refusal
from spcore.suite._formats import max_cut, orlib, tsplib
from spcore.suite._formats.lines import Line, split_lines

_READERS: dict[str, Callable[[list[Line]], tuple[Any, ...]]] = {
    "tsplib": tsplib.read,
    "sdpa": max_cut.read_sdpa,
    "gset": max_cut.read_gset,
    "scp": orlib.read_rows,
    "rail": orlib.read_columns,
}


def read(text: str, format: str | None) -> tuple[str, tuple[Any, ...]]:
    """The format and its arrays. If no format fits, the likeliest one says what is wrong."""
    lines = split_lines(text)
    formats = _candidates(lines) if format is None else [checks.one_of("format", format, _READERS)]
    found, refusals = {}, []
    for name in formats:
        try:
            found[name] = _READERS[name](lines)
        except Refusal as refusal:
            refusals.append(refusal)
    if len(found) > 1:
        raise Refusal(f"this fits more than one format; give format={' or format='.join(found)}")
    if not found and len(formats) > 1:
        raise refusals[0].adding(f"it was read as format={formats[0]}")
    if not found:
        raise refusals[0]
    return found.popitem()


def _candidates(lines: list[Line]) -> list[str]:
    if any(re.match(r"(?i)(name|type|dimension)\s*:", line.text) for line in lines[:20]):
        return ["tsplib"]
    if re.fullmatch(r"\d+\s*([=(a-zA-Z].*)?", lines[0].text):
        return ["sdpa"]
    if not re.match(r"\d+\s+\d", lines[0].text):
        raise lines[0].refusal("this starts no OR-Library set cover, TSPLIB, SDPA or Gset file")
    triples = sum(len(line.text.split()) == 3 for line in lines)
    return ["gset", "scp", "rail"] if 2 * triples >= len(lines) else ["scp", "rail", "gset"]
