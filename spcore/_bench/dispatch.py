"""Send jobs to benchopt's workers and through its cache, so that each leaves at least one row."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from spcore._bench import adapter
from spcore._bench.adapter import Job, Reply
from spcore._bench.failures import describe, install_line
from spcore._bench.fingerprint import file_columns
from spcore._bench.rows import score_against_best
from spcore._bench.supervision import Supervisor
from spcore._core.formats import RunStatus

# SLURM's default MaxArraySize is 1001, and benchopt submits all that it is handed as one array.
_LARGEST_ARRAY = 1000
_BENCHOPT_STATUS = {
    RunStatus.DONE: "done",
    RunStatus.TIMED_OUT: "timeout",
    RunStatus.NOT_APPLICABLE: "skip",
    RunStatus.FAILED: "error",
}
_ABOUT_MAX_RUNS = (
    "-n/--max-runs limits only solvers that benchopt samples. "
    'To set the budget of oracle calls, use -o "Nonsmooth[n_iter=N]".'
)

Fields = dict[str, Any]


def dispatch(
    benchmark: Any, solvers: list[Any], jobs: Iterator[Fields], config: Fields, collect: bool
) -> Iterator[Any]:
    """Run the jobs. Each is the fields of a `Job`, to which `_Worker`'s arguments are added."""
    if adapter.user_gave("max_runs"):
        print(_ABOUT_MAX_RUNS)
    jobs = _with_unloadable(map(_ready_to_send, jobs), solvers)
    table: list[Fields] = []
    for batch in _arrays(jobs) if config.get("backend") == "submitit" else [jobs]:
        for reply in adapter.run_in_parallel(benchmark, _Worker(), batch, dict(config), collect):
            table += reply[0]
            yield reply
    score_against_best(table)


def _arrays(jobs: Iterator[Fields]) -> Iterator[Iterable[Fields]]:
    for first in jobs:
        yield itertools.chain([first], itertools.islice(jobs, _LARGEST_ARRAY - 1))


def _ready_to_send(fields: Fields) -> Fields:
    """The fingerprint is taken here, as a worker's copy of the data may be rounded differently."""
    job = Job(**fields)
    job.load_data()
    meta = job.meta | _plugin_columns(job, job.solver)
    extra = {"fingerprint": job.objective.fingerprint, "terminal": job.own_terminal()}
    return fields | extra | {"meta": meta}


def _plugin_columns(job: Job, solver: Any) -> Fields:
    folder = adapter.file_of(job.objective).parent
    columns = {"origin": str(getattr(solver, "origin", ""))}
    columns |= file_columns("solver", adapter.file_of(solver), folder)
    return job.as_metrics(columns | file_columns("dataset", adapter.file_of(job.dataset), folder))


def _with_unloadable(jobs: Iterator[Fields], solvers: list[Any]) -> Iterator[Fields]:
    """benchopt makes no job for a solver whose file does not import. Add one for each instance."""
    errors = {solver: error for solver in solvers if (error := _import_error(solver))}
    seen = set()
    for fields in jobs:
        if (
            instance := (fields["meta"]["dataset_name"], fields["meta"]["objective_name"])
        ) not in seen:
            seen.add(instance)
            meta = {key: value for key, value in fields["meta"].items() if "solver" not in key}
            job = Job(**{key: fields[key] for key in fields if key != "fingerprint"})
            for solver, error in errors.items():
                named = meta | {"solver_name": solver.name, "solver_description": ""}
                named |= _plugin_columns(job, solver)
                yield fields | {"solver": None, "meta": named, "import_error": error}
        yield fields


def _import_error(solver: Any) -> str:
    try:
        solver.is_installed(raise_on_not_installed=True)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and solver.requirements:
            return f"it needs {error.name}: {install_line(solver.requirements)}"
        return describe(error)
    return ""


class _Worker:
    """Runs one job, in any process. Only a run that came to its end is cached."""

    def __call__(self, fingerprint: Any, import_error: str = "", **fields: Any) -> Reply:
        job = Job(**fields)
        work = functools.partial(_run, job, import_error)
        try:
            return job.cached(_finished)(key=_cache_key(job, fingerprint), work=work)
        except _Unfinished as unfinished:
            return unfinished.args[0]

    def check_call_in_cache(self, fingerprint: Any, import_error: str = "", **fields: Any) -> bool:
        job = Job(**fields)
        key = _cache_key(job, fingerprint)
        return job.cached(_finished).check_call_in_cache(key=key, work=None)


class _Unfinished(Exception):
    """Carries a reply past the cache."""


def _cache_key(job: Job, fingerprint: Any) -> tuple[Any, ...]:
    """A plugin is hashed by its file and its parameters."""
    return job.dataset, job.objective, job.solver, job.meta, job.timeout, job.max_runs, fingerprint


def _finished(key: Any, work: Callable[[], Reply]) -> Reply:
    if (reply := work())[2] != _BENCHOPT_STATUS[RunStatus.DONE]:
        raise _Unfinished(reply)
    return reply


def _run(job: Job, import_error: str) -> Reply:
    rows, ending = Supervisor(job, import_error).run()
    return job.as_table(rows), job.key, _BENCHOPT_STATUS[ending.status], ending.cause
