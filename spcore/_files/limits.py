"""The most that a file may hold; docs/files.md states the same figures."""

from spcore._files.data import Refusal

MAX_BYTES = 512 * 2**20
MAX_CELLS = 25_000_000
MAX_COLUMNS = 250_000
MAX_LINE = 16_000_000
MAX_INDEX = 100_000_000
MAX_MAGNITUDE = 1e100


def check_bytes(count: int, what: str) -> None:
    if count > MAX_BYTES:
        raise Refusal(f"{what} is over the limit of {MAX_BYTES / 2**20:g} MiB")


def check_lines(lines: str) -> None:
    if len(lines) > MAX_LINE and max(map(len, lines.split("\n"))) > MAX_LINE:
        raise Refusal(f"a line is over the limit of {MAX_LINE:,} characters")


def check_cells(count: int, columns: int = 1) -> None:
    if count > MAX_CELLS:
        raise Refusal(f"the data are over the limit of {MAX_CELLS:,} cells")
    if columns > MAX_COLUMNS:
        raise Refusal(f"the data are over the limit of {MAX_COLUMNS:,} columns")
