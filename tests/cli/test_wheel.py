"""The main job from a built wheel, outside the checkout."""

import html
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from spcore._api.warm_up import warm_up
from spcore._report.baseline import SHIPPED

ROOT = Path(__file__).parents[2]


def lend_compiled_kernels(site):
    """Compiling them again would take most of the test's time. Numba checks the sources' dates."""
    warm_up()
    for kernel in ROOT.glob("spcore/**/__pycache__/*.nb[ic]"):
        (site / kernel.parent.relative_to(ROOT)).mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, site / kernel.relative_to(ROOT))
    for source in ROOT.glob("spcore/**/*.py"):
        shutil.copystat(source, site / source.relative_to(ROOT))


def test_init_run_report_and_reproduce(tmp_path):
    site = tmp_path / "site"

    def python(*words, cwd=tmp_path):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(
            [sys.executable, *map(str, words)],
            cwd=cwd,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    python("-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    assert python("-c", "import spcore; print(spcore.__file__)").startswith(str(site))

    assert (site / "spcore/baseline.parquet").read_bytes() == SHIPPED.read_bytes()
    lend_compiled_kernels(site)
    command, bench = site / "bin" / "spcore", tmp_path / "my bench"
    python(command, "init", bench)
    assert not list(bench.rglob("__pycache__"))
    chosen = ["-d", "Diabetes", "-s", "KLM", "-s", "SPPPA", "-o", "Nonsmooth[n_iter=5]"]
    python("-m", "benchopt", "run", bench, *chosen, "--output", "first", "--no-display")
    first = pd.read_parquet(bench / "outputs" / "first.parquet")
    assert first.groupby("solver_name").objective_oracle_calls.max().tolist() == [6, 6]
    (page,) = (bench / "outputs").glob("*_first.html")
    assert "KLM guarantee" in page.read_text("utf-8")

    python(command, "report", bench / "outputs" / "first.parquet", "-o", "report.html")
    shown = re.search("<pre.*?>(.*?)</pre>", (tmp_path / "report.html").read_text("utf-8"), re.S)
    words = shlex.split(html.unescape(shown[1]).replace("\\\n", ""))
    python("-m", *words, "--output", "again", "--no-plot", cwd=bench)
    again = pd.read_parquet(bench / "outputs" / "again.parquet")
    columns = ["objective_name", "dataset_name", "solver_name", "objective_value"]
    pd.testing.assert_frame_equal(again[columns], first[columns])
