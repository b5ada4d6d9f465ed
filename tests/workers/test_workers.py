"""A sum's terms in threads, in processes and on Dask."""

import gc
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import cloudpickle
import numpy as np
import psutil
import pytest

import spcore
from spcore._workers import places

X = np.array([0.5, -1.0, 2.0])
SPAWN = multiprocessing.get_context("spawn")


def new_terms(count=5, kill=None):
    """They answer (process, calls so far) as the primal array. `kill` is (term, call)."""

    class Term:
        def __init__(self, j):
            self.j, self.centre, self.model, self.calls = j, np.sin(j + np.arange(3)), None, 0

        def __call__(self, x):
            self.model = self.model or threading.Lock()  # It does not pickle.
            self.calls += 1
            if (self.j, self.calls) == kill:
                os.kill(os.getpid(), signal.SIGKILL)
            if x[0] == 100 and self.j >= 3:
                raise KeyError("no such scenario")
            if x[0] == 200 and self.j == 1:
                return spcore.Infeasible([1, 0, 0], 150)
            step = x - self.centre
            return abs(step).sum(), np.sign(step), 0.0, np.array([os.getpid(), self.calls])

    return [Term(j) for j in range(count)]


def whereabouts(f):
    return np.array(f.answers(X).primals, int).T


def run(f, **options):
    return spcore.klm(f, X, lipschitz=9, radius=4, n_iter=6, **options)


def have_ended(pids):
    def running(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    end = time.monotonic() + 20
    while any(map(running, map(int, pids))):
        if time.monotonic() > end:
            return False
        time.sleep(0.05)
    return True


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with Client(set_as_default=False, **options) as client:
        yield client


@pytest.fixture(params=["number", "threads", "pool", "dask"])
def workers(request):
    if request.param in ("number", "dask"):
        yield 2 if request.param == "number" else request.getfixturevalue("client")
    else:
        threads = request.param == "threads"
        with ThreadPoolExecutor(2) if threads else ProcessPoolExecutor(2, SPAWN) as pool:
            yield pool


def test_terms_stay_with_their_worker_and_answer_as_in_a_serial_run(workers):
    serial, threads = spcore.Sum(new_terms()), isinstance(workers, ThreadPoolExecutor)
    with spcore.Sum(new_terms(), workers=workers) as f:
        homes = whereabouts(f)[0]
        assert threads or len(set(homes) - {os.getpid()}) == 2
        for call in range(2, 30):
            np.testing.assert_array_equal(whereabouts(f), [homes, [call] * 5])
        ours, theirs = (spcore.minimize(each, X, radius=4, n_iter=6) for each in (f, serial))
        np.testing.assert_array_equal(ours.fun_history, theirs.fun_history)
        np.testing.assert_equal(f.term(3, X), serial.term(3, X))
        assert f([200, 0, 0]).bound == 150
        with pytest.raises(KeyError, match="no such scenario") as caught:
            f([100, 0, 0])
        assert "term 3 " in caught.value.__notes__[0]
        assert (whereabouts(f)[0] == homes).all()
        copy = None if threads else cloudpickle.dumps(f)
    if workers == 2:
        assert have_ended(homes)
    elif not threads:
        assert pickle.loads(copy)(X)[0] == serial(X)[0]
        held = "len(__import__('spcore._workers.tasks')._workers.tasks._terms)"
        assert not any(workers.submit(eval, held, {}).result() for _ in range(2))


@pytest.mark.parametrize("workers", ["number", "dask"], indirect=True)
def test_a_killed_worker_is_replaced_within_the_round(workers):
    with spcore.Sum(new_terms(kill=(1, 6)), workers=workers) as f:
        before = whereabouts(f)[0]
        with pytest.warns(RuntimeWarning, match="terms 1, 3 was lost"):
            result = run(f)
        np.testing.assert_array_equal(result.fun_history, run(spcore.Sum(new_terms())).fun_history)
        after = whereabouts(f)[0]
        assert list(after == before) == [True, False, True, False, True] and len(set(after)) == 2


def test_a_term_that_kills_every_worker_ends_the_run():
    f = spcore.Sum(new_terms(1, kill=(0, 1)), workers=2)
    with pytest.warns(RuntimeWarning), pytest.raises(BrokenExecutor, match="died on term 0"):
        f(X)


def test_a_broken_pool_loses_no_finished_round(tmp_path):
    with ProcessPoolExecutor(2, SPAWN) as pool, pytest.raises(BrokenExecutor) as caught:
        run(spcore.Sum(new_terms(kill=(2, 4)), workers=pool), checkpoint=tmp_path / "run.npz")
    assert caught.value.result.nfev == 3
    resumed = run(spcore.Sum(new_terms()), checkpoint=tmp_path / "run.npz")
    np.testing.assert_array_equal(resumed.fun_history, run(spcore.Sum(new_terms())).fun_history)


def test_a_pool_that_retires_its_worker_gets_the_terms_again(monkeypatch):
    monkeypatch.setattr(places, "_SEARCH", 0.0)
    with ProcessPoolExecutor(1, SPAWN, max_tasks_per_child=4) as pool:
        f = spcore.Sum(new_terms(), workers=pool)
        with pytest.warns(RuntimeWarning, match="lost"):
            assert [whereabouts(f)[1, 0] for _ in range(5)] == [1, 2, 3, 4, 1]


def test_processes_end_with_their_sum_and_start_again_after_close():
    f = pickle.loads(cloudpickle.dumps(spcore.Sum(new_terms(), workers=1)))
    first = whereabouts(f)[0]
    f.close()
    assert not psutil.pid_exists(int(first[0]))
    second = whereabouts(f)[0]
    del f
    gc.collect()
    assert have_ended(second)


@pytest.mark.parametrize("ending", ["", "os.kill(os.getpid(), 9)"])
def test_processes_end_with_a_script_that_has_no_main_guard(ending, tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import os, sys, spcore\n"
        "f = spcore.Sum([lambda x: (os.getpid(), x)], workers=1)\n"
        "heavy = {'dask', 'benchopt', 'cvxpy', 'pandas', 'pyproximal'} & set(sys.modules)\n"
        f"print(int(f([0.0])[0]), *heavy, flush=True)\n{ending}"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    (pid,) = done.stdout.split()
    assert have_ended([pid]) and (ending or not (done.stderr or done.returncode))


def test_what_cannot_come_back_from_a_worker_still_names_its_term():
    class Odd(Exception):
        def __init__(self, row, column):
            super().__init__(f"at {row}, {column}")

    def failing(x):
        if x[0]:
            raise Odd(1, 2)
        return 0.0, (entry for entry in x)

    with spcore.Sum([lambda x: (0.0, x), failing], workers=1) as f:
        with pytest.raises(RuntimeError, match=r"(?s)Odd: at 1, 2.*term 1 .*in failing"):
            f([1.0])
        with pytest.raises(ValueError, match="in term 1, the answer does not pickle"):
            f([0.0])


def test_terms_may_answer_in_one_buffer():
    buffer = np.zeros(3)
    f = spcore.Sum([lambda x, k=k: (0.0, np.multiply(x, k, out=buffer)) for k in (1, 2)])
    np.testing.assert_array_equal(f(X)[1], 3 * X)


def test_wrong_workers_and_terms_are_refused():
    terms = new_terms()
    terms[3](X)
    with pytest.raises(ValueError, match=r"term 3 .* does not pickle.* at its first call"):
        spcore.Sum(terms, workers=2)
    with pytest.raises(ValueError, match="not one function"):
        spcore.Sum(terms[0], workers=2)
    for workers in (0, -1, 1.5, True, "threads", ThreadPoolExecutor):
        with pytest.raises(ValueError, match="workers must be"):
            spcore.Sum(terms, workers=workers)
