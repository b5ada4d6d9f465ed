"""Reading a clean CSV file, against `pandas.read_csv`: `python -m speed.files [ROWS...]`.

Each reading runs in a new process. Time is CPU time, the least of three interleaved runs. Memory is
the growth of the process's peak resident size, which Linux reports.
"""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from spcore import suite
from spcore._files import Options, read_data

COLUMNS = 50
READERS: dict[str, Callable[[str], object]] = {
    "pandas": pd.read_csv,
    "reader": lambda path: read_data(path, Options(target="c0")),
    "from_file": lambda path: suite.from_file(path, "c0"),
}


def measure(reader: str, path: str) -> None:
    """Print the seconds and the megabytes that one reading takes in this process."""
    before, start = _megabytes("VmRSS"), time.process_time()
    READERS[reader](path)
    print(time.process_time() - start, _megabytes("VmHWM") - before)


def compare(rows: int, digits: int, path: Path) -> str:
    values = np.random.default_rng(0).standard_normal((rows, COLUMNS))
    names = ",".join(f"c{j}" for j in range(COLUMNS))
    np.savetxt(path, values, f"%.{digits}g", ",", header=names, comments="")
    pandas, *ours = np.min([[_run(name, path) for name in READERS] for _ in range(3)], axis=0)
    ratios = [f"{ratio:.2f}x" for cost in ours for ratio in cost / pandas]
    return " | ".join([f"{rows:,}", str(digits), "{:.2f} s, {:.0f} MB".format(*pandas), *ratios])


def _run(reader: str, path: Path) -> list[float]:
    code = f"from speed.files import measure; measure({reader!r}, {str(path)!r})"
    output = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    return [float(number) for number in output.split()]


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1000


if __name__ == "__main__":
    print("| rows | digits | pandas | reader: time | memory | `from_file`: time | memory |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for size in map(int, sys.argv[1:] or ["49900", "100000", "499000"]):
            for precision in 4, 17:
                print(f"| {compare(size, precision, Path(folder, 'clean.csv'))} |", flush=True)
