"""Answer each job from the cache, or send it to benchopt's workers, so that it leaves a row."""

import contextlib
import dataclasses
import itertools
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn

import joblib

from spcore._bench import adapter, isolation, worker
from spcore._bench.adapter import Job, Row, StandIn
from spcore._bench.failures import Termination
from spcore._bench.fingerprint import file_columns
from spcore._bench.rows import row_without_setting, score_against_best
from spcore._bench.worker import Survey

# SLURM's default MaxArraySize is 1001, and benchopt submits all that it is handed as one array.
_LARGEST_ARRAY = 1000
_ABOUT_MAX_RUNS = (
    "-n/--max-runs limits only solvers that benchopt samples. "
    'To set the budget of oracle calls, use -o "Nonsmooth[n_iter=N]".'
)

Fields = dict[str, Any]


def dispatch(
    benchmark: Any, jobs: Iterator[Fields], config: Fields, collect: bool
) -> Iterator[Any]:
    """Yield each job's reply, followed by whether it was cached. A job is the fields of a `Job`."""
    if adapter.user_gave("max_runs"):
        print(_ABOUT_MAX_RUNS)
    sorter, table = _Sorter(collect), list[Row]()
    try:
        for batch in _batches(jobs, config):
            sent = sorter.to_run(batch)
            replies = adapter.run_in_parallel(benchmark, worker.work, sent, dict(config), collect)
            for reply in sorter.among_settled(replies):
                table += reply[0]
                yield reply
    finally:
        isolation.stop()
    score_against_best(table)


def _batches(jobs: Iterator[Fields], config: Fields) -> Iterator[Iterable[Fields]]:
    """A serial run takes one job at a time, so that each is printed under its own dataset."""
    backend, size = config.get("backend", "loky"), None
    if backend == "submitit":
        size = _LARGEST_ARRAY
    elif backend == "loky" and config.get("n_jobs") in (None, 1):
        size = 1
    for first in jobs:
        yield itertools.islice(itertools.chain([first], jobs), size)


class _Sorter:
    """Settles the jobs that need no run: those in the cache, and those of a broken plugin."""

    def __init__(self, collect: bool) -> None:
        self._collect, self._settled = collect, deque[tuple[Any, ...]]()
        self._dataset, self._token = None, ""
        self._surveys: dict[tuple[str, int], Survey | Termination | None] = {}

    def to_run(self, jobs: Iterable[Fields]) -> Iterator[Fields]:
        for fields in jobs:
            job = Job(**fields)
            meta = job.meta | job.as_metrics(_plugin_columns(job))
            job = dataclasses.replace(job, meta=meta, terminal=job.own_terminal())
            if (survey := self._survey(job)) is None:
                continue
            if isinstance(survey, Termination):
                self._settle(job, row_without_setting(survey.cause), survey)
            elif isinstance(job.solver, StandIn):
                self._settle(job, survey.facts, job.solver.termination)
            elif not self._recall(job, key := _cache_key(job, survey)):
                yield vars(job) | {"survey": survey, "key": key}

    def among_settled(self, replies: Iterable[Any]) -> Iterator[Any]:
        for reply in itertools.chain(replies, [None]):
            while self._settled:
                yield self._settled.popleft()
            if reply is not None:
                yield reply

    def _survey(self, job: Job) -> Survey | Termination | None:
        if isinstance(job.dataset, StandIn):
            return job.dataset.termination
        if job.dataset is not self._dataset:
            self._dataset, self._token, self._surveys = job.dataset, uuid.uuid4().hex, {}
        if (key := (job.meta["objective_name"], job.repetition)) not in self._surveys:
            self._surveys[key] = worker.survey(job, self._token)
        return self._surveys[key]

    def _settle(self, job: Job, row: Row, termination: Termination) -> None:
        self._settled.append((*job.reply([job.as_metrics(row)], termination), False))

    def _recall(self, job: Job, key: str) -> bool:
        """A run that did not come to its end is tried again, unless results are being collected."""
        with contextlib.suppress(_NotCached):
            reply = job.cached(key, _not_cached)
            if self._collect or (reply[2] == "done" and not job.force):
                self._settled.append((*reply, True))
                return True
        return False


class _NotCached(Exception):
    pass


def _not_cached() -> NoReturn:
    raise _NotCached


def _cache_key(job: Job, survey: Survey) -> str:
    """A plugin is hashed by its file and its parameters."""
    plugins = job.dataset, job.objective, job.solver
    return str(joblib.hash((plugins, job.meta, job.timeout, job.max_runs, survey.fingerprint)))


def _plugin_columns(job: Job) -> Row:
    folder = adapter.file_of(job.objective).parent
    return {
        "origin": str(getattr(job.solver, "origin", "")),
        **file_columns("solver", adapter.file_of(job.solver), folder),
        **file_columns("dataset", adapter.file_of(job.dataset), folder),
    }
