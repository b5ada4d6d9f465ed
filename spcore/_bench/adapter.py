"""Everything that touches names which benchopt does not document. `PRIVATE_NAMES` lists them.

benchopt's runner drops a solver that raises or skips, samples a curve sparsely, and never shows
the objective a solver that has its own stopping rule. No public hook changes that, so `take_over`
replaces the function that runs one job, for this benchmark alone. benchopt still chooses the
jobs, sends them to workers, and stores and plots the rows. It also gives up on a plugin that it
cannot parse or construct, so `guard_loading` and `Factory` step in there.
"""

import contextlib
import copy
import functools
import html
import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import click
import yaml
from benchopt import BaseObjective, BaseSolver, runner
from benchopt.benchmark import Benchmark
from benchopt.stopping_criterion import NoCriterion as NoCriterion
from benchopt.stopping_criterion import StoppingCriterion
from benchopt.utils import dynamic_modules, pdb_helpers, sys_info
from click.core import ParameterSource

from spcore._bench.failures import Termination, Unavailable
from spcore._core.formats import RunStatus

# ruff: noqa: SLF001, RUF100

# Each name, and its parameters if it is a function. tests/bench/test_adapter.py checks them.
PRIVATE_NAMES = {
    "runner._run_benchmark": "benchmark, solvers, forced_solvers, datasets, objectives",
    "runner.parallel_run": "benchmark, run, run_kwargs_generator, config, collect",
    "runner.run_one_to_cvg": "benchmark, dataset, objective, solver, repetition, meta, timeout, "
    "max_runs, force, terminal, run_context",
    "benchmark.Benchmark.cache": "self, func, force, ignore",
    "benchmark.Benchmark.check_solver_patterns": "self, solver_patterns",
    "plotting.default_plots.ObjectiveCurvePlot.plot": "self, df",
    "plotting.generate_html.render_all_results": "results",
    "plotting.generate_html.render_benchmark": "results",
    "base.BaseObjective._set_dataset": "self, dataset",
    "base.BaseObjective._run_context": None,
    "base.BaseSolver._set_objective": "self, objective",
    "base.BaseSolver._solver_strategy": None,
    "base.BaseSolver._stopping_criterion": None,
    "base.BaseSolver.get_instance": "parameters",
    "base.BaseSolver.save_parameters": "self, parameters",
    "utils.dynamic_modules._get_module_from_file": "module_filename, benchmark_dir, subpkg",
    "utils.dynamic_modules._set_cls_attr_from_ast": "module_file, base_cls, ctx",
    "utils.pdb_helpers.exception_handler": "terminal, pdb",
    "utils.run_context.RunContext.attach": "self, objective, dataset, solver",
    "utils.run_context.RunContext.pdb": None,
    "utils.run_context.RunContext.run_output_base": None,
    "utils.sys_info.get_sys_info": "",
    "utils.terminal_output.TerminalOutput.progress": "self, progress, key",
}
# The names, inside `benchopt run`, of the options that `user_gave` reads.
RUN_OPTIONS = ("solver", "force_solver", "dataset", "max_runs", "profile", "config_file")
# benchopt also sets `_objective` on a solver, and `_module_filename` on each class that it loads.
# Its terminal counts the replies in `rep` and `status`.

Row = dict[str, Any]
# A job's rows, its key, benchopt's word for how it ended, and the reason for a skip.
Reply = tuple[list[Row], tuple[str, str, str], str, str]
# It takes the benchmark, the jobs' fields, the parallel settings and whether only to collect.
Dispatch = Callable[[Any, Iterator[dict[str, Any]], dict[str, Any], bool], Iterator[Any]]

_STATUS = {
    RunStatus.DONE: "done",
    RunStatus.TIMED_OUT: "timeout",
    RunStatus.NOT_APPLICABLE: "skip",
    RunStatus.FAILED: "error",
}

run_in_parallel = runner.parallel_run
import_file = dynamic_modules._get_module_from_file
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

    @property
    def is_debugged(self) -> bool:
        """Whether the user asked for the debugger or the profiler, which see only this process."""
        return self.run_context.pdb or user_gave("profile")

    def load_data(self) -> tuple[bool, str | None]:
        """Copies start without their seeds and their data. Return whether to skip, and why."""
        self.run_context.attach(self.objective, self.dataset, self.solver)
        return BaseObjective._set_dataset(self.objective, self.dataset)

    def hand_over_task(self) -> tuple[bool, str | None]:
        """Give the solver a fresh task. Return whether it skips it, and why."""
        return self.solver._set_objective(self.objective)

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
        terminal.dataset, terminal.objective, terminal.solver = self.key
        return terminal

    def show_progress(self, text: str) -> None:
        self.terminal.progress(text, self.key)

    def showing_errors(self) -> contextlib.AbstractContextManager[Any]:
        """Print an error and go on, unless the user asked for the debugger or for a stop."""
        return pdb_helpers.exception_handler(self.terminal, pdb=self.run_context.pdb)

    def as_metrics(self, row: Row) -> Row:
        """The row under the names that benchopt gives to the objective's columns."""
        return {f"objective_{name}": value for name, value in row.items()}

    def reply(self, metrics: list[Row], termination: Termination) -> Reply:
        shared = self.as_metrics(termination.columns()) | _system()
        table = [
            {**self.meta, "stop_val": number, "time": row["objective_time"], **row, **shared}
            for number, row in enumerate(metrics, start=1)
        ]
        for row in table:
            del row["objective_time"]
        return table, self.key, _STATUS[termination.status], termination.cause

    def cached(self, key: Any, work: Callable[[], Any], anew: bool = False) -> Any:
        """What `work()` gives, through benchopt's cache."""
        return self.benchmark.cache(_stored, force=anew, ignore=["work"])(key=key, work=work)


def _stored(key: Any, work: Callable[[], Any]) -> Any:
    return work()


class LazyObjective(BaseObjective):
    """Loads no data while benchopt lists the jobs of a run, where an error would end them all."""

    def _set_dataset(self, dataset: Any) -> tuple[bool, str | None]:
        try:
            return (False, None) if in_benchopt_run(self) else super()._set_dataset(dataset)
        except Unavailable as reason:
            return True, str(reason)


@dataclass(frozen=True)
class Factory:
    """As much of a plugin's class as benchopt needs to list its instances."""

    name: str
    parameters: dict[str, Any]
    get_instance: Callable[..., Any]

    def is_installed(self, **_: Any) -> bool:
        return True


class StandIn(BaseSolver):
    """Takes the place of a solver or a dataset that could not be made. It never runs."""

    name, termination = "", Termination(RunStatus.FAILED)
    set_objective = run = get_result = None


def stand_in(plugin: Any, parameters: dict[str, Any], termination: Termination) -> StandIn:
    instance = StandIn.get_instance(**parameters)
    instance.name, instance.termination, instance.__doc__ = plugin.name, termination, ""
    instance.origin, instance._module_filename = getattr(plugin, "origin", ""), file_of(plugin)
    return instance


def construct(plugin: Any, parameters: dict[str, Any]) -> Any:
    return plugin.get_instance(**parameters)


def blank(plugin: Any, parameters: dict[str, Any]) -> Any:
    """An instance whose constructor has not run. It runs wherever the instance is unpickled."""
    instance = object.__new__(plugin)
    instance.save_parameters(**parameters)
    return instance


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


def guard_loading(import_plugin: Callable[..., Any], name_in: Callable[[Path], str]) -> None:
    """Import solvers and datasets by `import_plugin`, and name those that cannot be parsed."""
    read_attributes = dynamic_modules._set_cls_attr_from_ast

    @functools.wraps(import_file)
    def guarded_import(file: Path, folder: Path, subpkg: str | None = None) -> Any:
        is_plugin = subpkg in ("solvers", "datasets")
        return (import_plugin if is_plugin else import_file)(file, folder, subpkg)

    @functools.wraps(read_attributes)
    def lenient(file: Path, base: type, attributes: dict[str, Any]) -> None:
        try:
            read_attributes(file, base, attributes)
        except Exception:
            attributes["name"] = name_in(file)

    dynamic_modules._get_module_from_file = guarded_import
    dynamic_modules._set_cls_attr_from_ast = lenient


def take_over(
    kind: type[BaseObjective],
    guarded: Callable[..., tuple[Any, dict[str, Any]]],
    dispatch: Dispatch,
    rehearse: Callable[[BaseSolver, Any, Any], None],
) -> None:
    """For objectives of this kind, run the jobs by `dispatch`, and `run_once` by `rehearse`.

    `guarded` replaces each chosen class of solver or dataset, with its parameters.
    """
    run_benchmark, run_once = runner._run_benchmark, BaseSolver.run_once

    @functools.wraps(run_benchmark)
    def supervised_run(*arguments: Any, **options: Any) -> Any:
        given = inspect.signature(run_benchmark).bind(*arguments, **options).arguments
        if not all(issubclass(objective, kind) for objective, _ in given["objectives"]):
            return run_benchmark(**given)
        for role in ("solver", "dataset"):
            given[f"{role}s"] = [guarded(*chosen, role) for chosen in given[f"{role}s"]]
        statuses = set()

        def replies(benchmark: Any, _: Any, jobs: Any, config: Any, collect: bool) -> Any:
            for reply in dispatch(benchmark, jobs, config or {}, collect):
                statuses.add(reply[2])
                yield reply

        with mock.patch.object(runner, "parallel_run", replies):
            exit_code, path = run_benchmark(**given)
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
    """benchopt's templates escape nothing, so hand them file names and docstrings as text.

    Its own curves take a median of every column, which fails on flags, so hand it those as numbers.
    """
    # They load pyplot, which a worker never needs.
    from benchopt.plotting import default_plots, generate_html

    plot = default_plots.ObjectiveCurvePlot.plot

    @functools.wraps(plot)
    def with_numbers(self: Any, df: Any, *arguments: Any, **options: Any) -> Any:
        flags = dict.fromkeys(df.select_dtypes(bool), float)
        return plot(self, df.astype(flags), *arguments, **options)

    default_plots.ObjectiveCurvePlot.plot = with_numbers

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
