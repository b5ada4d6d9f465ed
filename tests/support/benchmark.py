"""Run a copy of the benchmark, so that tests write nothing into the checkout."""

import contextlib
import os
import subprocess
import sys
import textwrap
import uuid
from pathlib import Path
from unittest import mock

import pandas as pd
from benchopt import run_benchmark
from benchopt.cli import benchopt as command
from click.testing import CliRunner

from spcore._bench import isolation
from spcore._init import copy_benchmark
from spcore._report.assembly import assemble
from spcore._report.reading import read_table

ROOT = Path(__file__).parents[2]
PLUGIN = """
import time
import numpy as np
from benchopt import BaseSolver

class Solver(BaseSolver):
    name = "Stranger"
    promise = None

    def set_objective(self, task):
        self.task, self.x = task, task.x0

    def step(self):
        _, g = self.task.subgradient(self.x)
        self.x = self.x - 0.05 * self.task.radius * g / np.linalg.norm(g)

    def run(self, callback):
        while callback():
            self.step()

    def get_result(self):
        return dict(x=self.x, guarantee=self.promise)
"""


def new_benchmark(folder):
    copy_benchmark(folder)
    return folder


def read(path):
    table = pd.read_parquet(path)
    table.columns = [c if c == "objective_name" else c.removeprefix("objective_") for c in table]
    return table.assign(solver=table.solver_name.str.split("[").str[0])


def run_here(folder, solvers, datasets, options=(), isolated=False, **objective):
    """Unless `isolated`, in this process, which is quick. `options` go to `run_benchmark`."""
    settings = ",".join(f"{key}={value}" for key, value in ({"n_iter": 20} | objective).items())
    path = folder / "outputs" / f"{uuid.uuid4().hex}.parquet"
    inline = mock.patch.object(isolation, "_inside", not isolated)
    with inline, contextlib.suppress(RuntimeError):  # No solver finished, and the table says why.
        run_benchmark(
            folder,
            solver_names=list(map(str, solvers)),
            dataset_names=list(map(str, datasets)),
            objective_filters=[f"Nonsmooth[{settings}]"],
            output_file=str(path),
            **{"plot_result": False, "no_cache": True} | dict(options),
        )
    table = read(path)
    table.attrs["path"] = path
    return table


def results_in(table):
    """What the report makes of a table that `run_here` returned."""
    return assemble([read_table(table.attrs["path"])])


def write_plugin(path, changes=""):
    """`PLUGIN`, with these lines added to its class."""
    path.write_text(PLUGIN + textwrap.indent(textwrap.dedent(changes), "    "))
    return path


def benchopt(folder, *words, check=True, **environment):
    """The command, as a user types it. `benchopt test` runs the first `python` on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-m", "benchopt", *map(str, words)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "PATH": path} | environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done.stdout + done.stderr


def benchopt_here(folder, *words, exit_code=0):
    """The command in this process, which saves its imports. Plugins are imported only once, so
    give each choice of solvers a folder of its own."""
    with contextlib.chdir(folder), mock.patch.object(isolation, "_inside", True):
        done = CliRunner().invoke(command, list(map(str, words)))
    assert done.exit_code == exit_code, done.output
    return done.output


def last_rows(table):
    return table.groupby(["dataset_name", "solver_name"]).tail(1)
