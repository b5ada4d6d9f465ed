"""From result files to the page and its exports on disk."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from tqdm import tqdm

from spcore._report.assembly import assemble
from spcore._report.page import render_page
from spcore._report.reading import read_table
from spcore._report.selection import EVERYTHING, Selection


def write_report(
    inputs: Sequence[Path],
    page: Path,
    folder: Path | None,
    kind: str,
    only: Sequence[str],
    selection: Selection = EVERYTHING,
) -> list[Path]:
    """Write the page, and the exports if there is a folder for them. Return what was written."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The page's name must end in .html, and {page} does not")
    results = assemble([read_table(path) for path in inputs], selection)
    files: dict[Path, Callable[[], bytes]] = {page: lambda: render_page(results).encode()}
    if folder is not None:
        from spcore._report.export import exports  # Only this needs matplotlib.

        files |= {folder / name: make for name, make in exports(results, kind, only).items()}
    for target in files:
        if target.is_dir():
            raise ValueError(f"{target} is a folder, so the report cannot write a file there")
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise ValueError(f"{target} is one of the result files, so it will not be overwritten")
    for target, make in tqdm(files.items(), unit="file", delay=2, leave=False, disable=None):
        _replace(target, make())
    return list(files)


def _replace(target: Path, contents: bytes) -> None:
    """An interruption leaves the old file whole."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        draft.write_bytes(contents)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
