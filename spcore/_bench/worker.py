"""The two things that are done with a plugin's code: survey an instance, and run a job on it."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from spcore._bench import isolation
from spcore._bench.adapter import Job, Reply, Row
from spcore._bench.failures import Termination, Unavailable, describe
from spcore._bench.optimum import Optimum
from spcore._bench.rows import row_without_calls
from spcore._bench.setting import OPTIMA
from spcore._bench.supervision import Supervisor
from spcore._bench.threads import one_thread
from spcore._core.formats import RunStatus

_T = TypeVar("_T")
# The last dataset, under its token. Each job brings a new copy, which would load its data again.
_loaded: dict[str, Any] = {}


class Survey(NamedTuple):
    """What the jobs of one instance share. It is found once, so that all get the same R."""

    token: str  # names the dataset, for the length of one command
    fingerprint: tuple[str, str]
    optima: dict[str, Optimum]
    facts: Row  # the row of a run that made no call


def survey(job: Job, token: str) -> Survey | Termination | None:
    """None if the dataset asks to be left out."""
    return _attempt(_survey, dataclasses.replace(job, solver=None), token)


def work(survey: Survey, key: str, **fields: Any) -> Reply:
    """Run a job, in any of benchopt's workers, and keep its reply in the cache however it ends."""
    job = Job(**fields)

    def run() -> Reply:
        result = _attempt(_run, job, survey)
        rows, termination = ([], result) if isinstance(result, Termination) else result
        return job.reply(rows or [job.as_metrics(survey.facts)], termination)

    return job.cached(key, run, anew=True)


def _attempt(function: Callable[[Job, Any], _T], job: Job, argument: Any) -> _T | Termination:
    with job.showing_errors():
        try:
            if job.is_debugged:
                return function(job, argument)
            return isolation.call(function, job, argument)
        except Unavailable as reason:
            return Termination(RunStatus.NOT_APPLICABLE, f"the dataset is unavailable: {reason}")
        except BaseException as error:
            termination = Termination(RunStatus.FAILED, describe(error))
            raise
    return termination


@one_thread()
def _survey(job: Job, token: str) -> Survey | None:
    job, objective = _with_loaded_dataset(job, token), job.objective
    skip, reason = job.load_data()
    if skip:
        print(f"  Skipped. Reason: {reason}")
        return None

    def solve() -> dict[str, Optimum]:
        return {objective.setting.digest: objective.setting.optimum}

    fingerprint = objective.fingerprint
    OPTIMA.update(optima := job.cached((fingerprint, objective.n_iter), solve))
    return Survey(token, fingerprint, optima, row_without_calls(objective.setting))


@one_thread()
def _run(job: Job, survey: Survey) -> tuple[list[Row], Termination]:
    OPTIMA.update(survey.optima)  # If the data comes out differently here, it is solved anew.
    job = _with_loaded_dataset(job, survey.token)
    job.load_data()
    return Supervisor(job).run()


def _with_loaded_dataset(job: Job, token: str) -> Job:
    if token not in _loaded:
        _loaded.clear()
    return dataclasses.replace(job, dataset=_loaded.setdefault(token, job.dataset))
