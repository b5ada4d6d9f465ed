"""The field's own instances: set covers, tours and cuts, from a file or by name."""

import codecs
import copy
import functools
import hashlib
import io
import os
from collections.abc import Callable
from pathlib import Path

import click

from spcore._files.data import Refusal
from spcore._files.source import DAMAGE, locate, unpack
from spcore.suite import _formats
from spcore.suite._download import PUBLISHED, download
from spcore.suite._held_karp import held_karp
from spcore.suite._input import one_line_errors
from spcore.suite._instance import Instance
from spcore.suite._max_cut import eigenvalue_bound
from spcore.suite._set_cover import set_cover

_KINDS: dict[str, tuple[Callable[..., Instance], str]] = {
    "scp": (set_cover, "A set cover in OR-Library's format (Beasley, 1990)"),
    "rail": (set_cover, "A set cover in the format of OR-Library's rail files (Beasley, 1990)"),
    "tsplib": (held_karp, "A tour in TSPLIB's format (Reinelt, 1991)"),
    "sdpa": (eigenvalue_bound, "A max cut in SDPLIB's format (Borchers, 1999)"),
    "gset": (eigenvalue_bound, "A max cut in Gset's format"),
}


@one_line_errors
def standard(
    path: str | os.PathLike[str] | None = None,
    *,
    name: str | None = None,
    format: str | None = None,
) -> Instance:
    """The dual bound of an OR-Library set cover, a TSPLIB tour, or an SDPLIB or Gset max cut.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed or zipped.
    name : str
        Instead of a path, an instance to download, such as "scp41", "kroA100" or "maxG11".
    format : {None, "scp", "rail", "tsplib", "sdpa", "gset"}
        By default it is found from the content.

    Returns
    -------
    dict
        What `set_cover`, `held_karp` or `max_cut` returns, with a `note` that holds the file's
        checksum, and a published `f_star` if one is known for these very bytes.

    Raises
    ------
    ValueError
        If the file is bad, cut off or unsupported. The message names the cause.
    spcore.benchmark.Unavailable
        If the download fails, or has the wrong checksum.
    """
    if (path is None) == (name is None):
        raise ValueError("give either path or name")
    doubts = []
    if name is not None:
        path, confirmed = download(str(name))
        doubts += [] if confirmed else ["No checksum is known for this name, so none was checked."]
    try:
        content = _content(locate(str(path)))
        text = _decoded(content)
        instance, kind = copy.deepcopy(_built(text, format))
    except ValueError as error:
        raise ValueError(f"{path}{'' if isinstance(error, Refusal) else ': '}{error}") from None
    if not text[-1].isspace() and text[-3:].upper() != "EOF":
        doubts.append("The last line has no end, so its last number may be cut off.")
    for doubt in doubts:
        click.echo(f"{path}: {doubt}", err=True)
    digest = hashlib.sha256(content).hexdigest()
    if digest in PUBLISHED:
        instance["f_star"] = PUBLISHED[digest]
    elif "note" in instance:
        doubts.append(instance["note"])
    instance["note"] = " ".join([f"{kind}, with the SHA-256 checksum {digest}.", *doubts])
    return instance


@functools.lru_cache(maxsize=2)
def _built(text: str, format: str | None) -> tuple[Instance, str]:
    """It is kept because it may hold a reference solve, and each run of a worker asks anew."""
    format, arrays = _formats.read(text, format)
    build, kind = _KINDS[format]
    return build(*arrays), kind


def _content(file: Path) -> bytes:
    try:
        return unpack(io.BytesIO(file.read_bytes()), file.name)[0].read()
    except DAMAGE as error:
        raise Refusal(f"the file cannot be read, or is damaged or cut off ({error})") from None


def _decoded(content: bytes) -> str:
    """Only comments can hold more than ASCII, so a wrong code page does no harm."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if wide else "utf-8-sig", "replace").rstrip("\x1a")
    if "\0" in text:
        raise Refusal("this is not a text file; a tar archive must be unpacked first")
    return text
