"""Everything that touches names which benchopt does not document. `PRIVATE_NAMES` lists them.

benchopt's runner drops a solver that raises or skips, samples a curve sparsely, and never shows
the objective a solver that has its own stopping rule. No public hook changes that, so `take_over`
replaces the function that runs one job, for this benchmark alone. benchopt still chooses the
jobs, sends them to workers, and stores and plots the rows.
"""

import contextlib
import copy
import functools
import html
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import click
import yaml
from benchopt import BaseObjective, BaseSolver, parallel_backends, runner
from benchopt.benchmark import Benchmark
from benchopt.stopping_criterion import StoppingCriterion
from benchopt.utils import pdb_helpers, sys_info
from click.core import ParameterSource

from spcore._bench.failures import Unavailable

# ruff: noqa: SLF001, RUF100

# Each name, and its parameters if it is a function. tests/bench/test_adapter.py checks them.
PRIVATE_NAMES = {
    "runner._run_benchmark": "benchmark, solvers",
    "runner.parallel_run": "benchmark, run, run_kwargs_generator, config, collect",
    "runner.run_one_to_cvg": "benchmark, dataset, objective, solver, repetition, meta, timeout, "
    "max_runs, force, terminal, run_context",
    "parallel_backends.parallel_run": "benchmark, run, run_kwargs_generator, config, collect",
    "benchmark.Benchmark.cache": "self, func, force, ignore",
    "benchmark.Benchmark.check_solver_patterns": "self, solver_patterns",
    "benchmark.Benchmark.get_benchmark_objective": "self",
    "plotting.generate_html.render_all_results": "results",
    "plotting.generate_html.render_benchmark": "results",
    "base.BaseObjective._set_dataset": "self, dataset",
    "base.BaseObjective._run_context": None,
    "base.BaseSolver._set_objective": "self, objective",
    "base.BaseSolver._solver_strategy": None,
    "base.BaseSolver._stopping_criterion": None,
    "base.BaseSolver._warm_up": "self",
    "utils.pdb_helpers.exception_handler": "terminal, pdb",
    "utils.run_context.RunContext.attach": "self, objective, dataset, solver",
    "utils.run_context.RunContext.pdb": None,
    "utils.run_context.RunContext.run_output_base": None,
    "utils.sys_info.get_sys_info": "",
    "utils.terminal_output.TerminalOutput.progress": "self, progress, key",
}
# The names, inside `benchopt run`, of the options that `user_gave` reads.
RUN_OPTIONS = ("solver", "force_solver", "dataset", "max_runs", "config_file")
# benchopt also sets `_objective` on a solver, and `_module_filename` on each class that it loads.
# Its terminal counts the replies in `rep` and `status`.

Row = dict[str, Any]
# A job's rows, its key, benchopt's word for how it ended, and the reason for a skip.
Reply = tuple[list[Row], tuple[str, str, str], str, str]
# It takes the benchmark, the chosen solver classes, the jobs' fields and the parallel settings.
Dispatch = Callable[[Any, list[Any], Iterator[dict[str, Any]], dict[str, Any], bool], Iterator[Any]]

run_in_parallel = parallel_backends.parallel_run
_system = functools.cache(sys_info.get_sys_info)


@dataclass(frozen=True)
class Job:
    """One solver on one instance. The fields are the arguments of benchopt's `run_one_to_cvg`."""

    benchmark: Any
    dataset: Any
    objective: Any
    solver: Any
    repetition: int
    meta: dict[str, Any]
    timeout: float | None
    max_runs: int
    force: bool
    terminal: Any
    run_context: Any

    @property
    def key(self) -> tuple[str, str, str]:
        return self.meta["dataset_name"], self.meta["objective_name"], self.meta["solver_name"]

    def load_data(self) -> None:
        """Copies and workers start without their seeds and their data."""
        self.run_context.attach(self.objective, self.dataset, self.solver)
        self.objective._set_dataset(self.dataset)

    def hand_over_task(self) -> tuple[bool, str | None]:
        """Give the solver a fresh task. Return whether it skips it, and why."""
        return self.solver._set_objective(self.objective)

    def warm_up_solver(self) -> None:
        self.solver._warm_up()

    def stopping_rule(self) -> StoppingCriterion:
        """The solver's own rule, or benchopt's default, with no time limit of its own."""
        return self.solver._stopping_criterion.get_runner_instance(
            solver=self.solver, max_runs=self.max_runs, terminal=self.terminal, run_key=self.key
        )

    def own_terminal(self) -> Any:
        """A copy that nothing else changes. A thread pickles jobs while another counts replies."""
        terminal = copy.copy(self.terminal)
        terminal.rep = defaultdict(int, {self.key: self.repetition})
        terminal.status = defaultdict(str)
        return terminal

    def show_progress(self, text: str) -> None:
        self.terminal.progress(text, self.key)

    def showing_errors(self) -> contextlib.AbstractContextManager[Any]:
        """Print an error and go on, unless the user asked for the debugger or for a stop."""
        return pdb_helpers.exception_handler(self.terminal, pdb=self.run_context.pdb)

    def as_metrics(self, row: Row) -> Row:
        """The row under the names that benchopt gives to the objective's columns."""
        return {f"objective_{name}": value for name, value in row.items()}

    def as_table(self, metrics: list[Row]) -> list[Row]:
        table = [
            {**self.meta, "stop_val": number, "time": row["objective_time"], **row, **_system()}
            for number, row in enumerate(metrics, start=1)
        ]
        for row in table:
            del row["objective_time"]
        return table

    def cached(self, function: Callable[..., Reply]) -> Any:
        """`function(key, work)` in benchopt's cache, which looks at `key` alone."""
        return self.benchmark.cache(function, force=self.force, ignore=["work"])


class SkippingObjective(BaseObjective):
    """Skips a dataset that is unavailable."""

    def _set_dataset(self, dataset: Any) -> tuple[bool, str | None]:
        try:
            return super()._set_dataset(dataset)
        except Unavailable as reason:
            return True, str(reason)


def sampling_strategy(solver: BaseSolver) -> str:
    """The strategy that the solver or its stopping rule declares, or else "iteration"."""
    return solver._solver_strategy


def file_of(plugin: Any) -> Path:
    return plugin._module_filename


def in_benchopt_run(objective: BaseObjective) -> bool:
    """True under `benchopt run`, and False under `benchopt test`."""
    context = objective._run_context
    return context is not None and context.run_output_base is not None


def load_solver(folder: Path, selector: str) -> Any:
    """The class that `-s selector` names. One whose file did not import comes as a stand-in."""
    ((solver, _),) = Benchmark(folder).check_solver_patterns([selector])
    return solver


def user_gave(option: str) -> bool:
    """Whether this `benchopt run` sets the option, on its command line or in its configuration."""
    if (command := run_command()) is None:
        return False
    if command.get_parameter_source(option) not in (None, ParameterSource.DEFAULT):
        return True
    if (path := command.params.get("config_file")) is None:
        return False
    with open(path) as file:
        config = yaml.safe_load(file)
    return any(value and key.replace("-", "_") == option for key, value in config.items())


def run_command() -> click.Context | None:
    """The `benchopt run` that was typed, or None under any other command and in a script."""
    context = click.get_current_context(silent=True)
    return context if context is not None and context.command.name == "run" else None


def take_over(
    kind: type[BaseObjective],
    dispatch: Dispatch,
    rehearse: Callable[[BaseSolver, Any, Any], None],
) -> None:
    """For objectives of this kind, run the jobs by `dispatch`, and `run_once` by `rehearse`."""
    run_benchmark, run_once = runner._run_benchmark, BaseSolver.run_once

    @functools.wraps(run_benchmark)
    def supervised_run(benchmark: Any, solvers: Any = None, *rest: Any, **options: Any) -> Any:
        if not issubclass(benchmark.get_benchmark_objective(), kind):
            return run_benchmark(benchmark, solvers, *rest, **options)
        statuses = set()

        def replies(benchmark: Any, _: Any, jobs: Any, config: Any, collect: bool) -> Any:
            classes = [solver for solver, _ in solvers]
            for reply in dispatch(benchmark, classes, jobs, config or {}, collect):
                statuses.add(reply[2])
                yield reply

        with mock.patch.object(runner, "parallel_run", replies):
            exit_code, path = run_benchmark(benchmark, solvers, *rest, **options)
        # As in any benchmark, a run in which every solver failed or skipped has failed.
        return exit_code if statuses & {"done", "timeout"} else 1, path

    @functools.wraps(run_once)
    def supervised_once(self: BaseSolver, stop_val: Any = 1) -> None:
        if isinstance(objective := getattr(self, "_objective", None), kind):
            rehearse(self, objective, stop_val)
        else:
            run_once(self, stop_val)

    runner._run_benchmark, BaseSolver.run_once = supervised_run, supervised_once


@functools.cache
def escape_pages() -> None:
    """benchopt's templates escape nothing, so hand them file names and docstrings as text."""
    from benchopt.plotting import generate_html  # It loads pyplot, which a worker never needs.

    def escaping(render: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(render)
        def escaped(results: list[Row], *arguments: Any, **options: Any) -> Any:
            return render(list(map(_as_text, results)), *arguments, **options)

        return escaped

    generate_html.render_all_results = escaping(generate_html.render_all_results)
    generate_html.render_benchmark = escaping(generate_html.render_benchmark)


def _as_text(run: Row) -> Row:
    run = run | {key: html.escape(run[key]) for key in ("fname", "fname_short")}
    run["datasets"] = list(map(html.escape, run["datasets"]))
    if "metadata" in run:
        described = run["metadata"]["solvers_description"].items()
        texts = {html.escape(name): html.escape(text or "") for name, text in described}
        run["metadata"] = run["metadata"] | {"solvers_description": texts}
    return run
