"""Copy the files that benchopt loads, for users who installed the package."""

import contextlib
import os
from pathlib import Path

# pyproject.toml puts the same files into the wheel.
_FILES = ("objective.py", "benchmark_objective.py", "config.yml")
_FOLDERS = {"configs": "*.yml", "datasets": "*.py", "plots": "*.py", "solvers": "*.py"}
_MOST_LISTED = 5


def copy_benchmark(directory: Path) -> None:
    """Write all the files or none, and never over anything."""
    source = template()
    files = [Path(name) for name in _FILES]
    for folder, pattern in _FOLDERS.items():
        files += [path.relative_to(source) for path in sorted((source / folder).glob(pattern))]
    folders = [*reversed(directory.parents), directory, *(directory / name for name in _FOLDERS)]

    obstacles = [path for path in folders if os.path.lexists(path) and not path.is_dir()]
    obstacles += [directory / name for name in files if os.path.lexists(directory / name)]
    if obstacles:
        listed = ", ".join(map(str, obstacles[:_MOST_LISTED]))
        more = len(obstacles[_MOST_LISTED:])
        listed += f" and {more} more" if more else ""
        raise FileExistsError(f"Nothing was written, because these are in the way: {listed}")

    with contextlib.ExitStack() as undo:
        for path in folders:
            if not path.is_dir():
                path.mkdir()
                undo.callback(path.rmdir)
        for name in files:
            with (directory / name).open("xb") as file:
                undo.callback((directory / name).unlink)
                file.write((source / name).read_bytes())
        undo.pop_all()


def template() -> Path:
    """Inside the package if it came from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    for folder in (package / "_template", package.parent):
        if all((folder / name).exists() for name in (*_FILES, *_FOLDERS)):
            return folder
    raise FileNotFoundError(f"The benchmark's files are missing from {package}. Reinstall spcore.")
