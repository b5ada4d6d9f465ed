"""States that were saved in a released format open, and carry on.

Never regenerate a released file. If a change breaks these tests, raise STATE_FORMAT, migrate the
old state in `storage.load`, and add a file with `python -m tests.methods.test_saved_state`.
"""

import gzip
import os
import pickle
import pickletools
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import spcore
from spcore._core.formats import STATE_FORMAT
from spcore._run.base import Method
from tests.methods.states import write_format_2 as format_2
from tests.methods.states.write_format_1 import step as step_in
from tests.support.benchmark import ROOT
from tests.support.functions import random_function

FOLDER = Path(__file__).with_name("states")
F = random_function(0, "elastic", 6)
KNOWN = dict(lipschitz=F.lipschitz(2 * F.distance), radius=2 * F.distance, n_iter=30)
pytestmark = pytest.mark.filterwarnings("ignore::spcore.RadiusWarning")


def step(method):
    step_in(method, method.x.size)


def unpickled(name):
    return pickle.loads(gzip.decompress((FOLDER / f"{name}.pickle.gz").read_bytes()))


def new_methods():
    def make(name, dim=5, **options):
        return getattr(spcore, name)(np.zeros(dim), radius=3 * dim**0.5, n_iter=20, **options)

    yield from (make(name, lipschitz=3) for name in ("KLM", "GuardedBundle", "Subgradient"))
    yield from (make("KLM", 30, lipschitz=6), make("GuardedBundle", 600, lipschitz=25, memory=3))
    yield from (make(name, L=30) for name in ("SPPPA", "OPPA", "ProximalPoint", "RestartedSPPPA"))
    yield from map(make, ("ProximalBundle", "LevelBundle", "Kelley", "Polyak", "DoG"))
    yield make("AcceleratedProximalPoint", L=30, noise=1e-3)
    yield spcore.Restarted(spcore.OPPA, np.zeros(5), L=30, n_iter=20, period=3, radius=7)


@pytest.mark.parametrize("version", range(1, STATE_FORMAT + 1))
def test_a_saved_state_resumes(version):
    saved = unpickled(f"format_{version}")
    assert len(saved) >= 14
    for method, values, query in saved:
        assert list(method.result().fun_history) == values
        np.testing.assert_equal(method.ask(), query)
        while not method.done:
            step(method)
        result = method.result()
        assert result.success and result.lower_bound <= 0 <= result.fun < min(values)


def test_format_1_keeps_its_guarantee_at_every_stage_and_with_every_option():
    saved = unpickled("format_1_more")
    assert len(saved) > 150
    for method, dim, then, query, at_end in saved:
        method = spcore.load(method.state())
        now = method.result()
        for field in ("x", "fun", "nfev", "fun_history", "guarantees", "success"):
            if field != "success" or "tol" not in now.message:
                np.testing.assert_equal(now[field], then[field])
        assert now.lower_bound == pytest.approx(then["lower_bound"], rel=1e-5, abs=1e-9)
        np.testing.assert_equal(None if method.done else method.ask(), query)
        promised, is_prox = method.guarantee, "prox_error" in then
        while not method.done:
            step_in(method, dim)
        result, centre = method.result(), np.resize([1.0, -2.0, 0.5, 3.0, -0.25], dim)
        assert result.lower_bound <= 0 or not at_end["success"]
        if at_end["success"]:
            assert result.fun <= promised * (centre @ centre / 2 if is_prox else 1) + 1e-5


def test_format_2_keeps_its_results_and_its_guarantee(tmp_path):
    saved, path = unpickled("format_2_more"), tmp_path / "run.npz"
    assert len(saved) > 80
    for case, file, then, query, at_end in saved:
        path.write_bytes(file)
        method = spcore.load(path, format_2.clip)
        now = method.result()
        for field in ("x", "fun", "nfev", "fun_history", "guarantees", "status"):
            np.testing.assert_equal(now[field], then[field])
        assert now.lower_bound == pytest.approx(then["lower_bound"], rel=1e-5, abs=1e-6)
        np.testing.assert_equal(None if method.done else method.ask(), query)
        if case["name"] == "minimize":  # A checkpoint resumes from the same call.
            x0, options = np.zeros(case["dim"]), format_2.options(case)
            result = spcore.minimize(format_2.oracle(case), x0, checkpoint=path, **options)
            np.testing.assert_equal(result.fun_history[: now.nfev], then["fun_history"])
        else:
            while not method.done:
                method.step(format_2.oracle(case))
            result = method.result()
        assert result.lower_bound <= at_end["fun"] and result.status != spcore.Status.INCONSISTENT
        if "lipschitz" in format_2.options(case):
            assert result.fun - at_end["fun"] <= then["guarantees"][-1] + 2e-3


def test_a_renamed_attribute_does_not_change_the_format(monkeypatch):
    step(method := next(new_methods()))
    state = method.state()
    monkeypatch.setitem(Method.__saved__, "share", "_renamed")
    monkeypatch.setattr(Method, "_renamed", 0.0, raising=False)
    monkeypatch.setattr(Method, "__optional__", "_stops")
    assert spcore.load(state)._renamed == state["share"] > 0


class Counting(spcore.KLM):
    def __init__(self, label):
        super().__init__(F.x0, **KNOWN)
        self.label = label


def test_a_users_subclass_keeps_its_own_attributes():
    method = Counting("mine")
    method.step(F)
    again = pickle.loads(pickle.dumps(method))
    assert (type(again), again.label) == (Counting, "mine")
    assert np.array_equal(again.ask(), method.ask())


@pytest.mark.parametrize("warm", [True, False])
def test_every_method_goes_through_a_file_at_every_call(tmp_path, warm):
    for method, twin in zip(new_methods(), new_methods(), strict=True):
        for _ in range(6):
            step(method), step(twin)
            method.save(tmp_path / "state")
            method = spcore.load(tmp_path / "state")
            if not warm:
                method = spcore.load({k: v for k, v in method.state().items() if "~" not in k})
        assert type(method) is type(twin)
        ours, theirs = method.result(), twin.result()
        assert ours.lower_bound <= 0 and ours.guarantees[-1] <= theirs.guarantees[1]
        # Without the warm start, KLM may pick another of several optimal plans.
        assert np.array_equal(ours.fun_history, theirs.fun_history) or not warm
    assert [path.name for path in tmp_path.iterdir()] == ["state"]


def test_a_pickle_names_no_private_module():
    for thing in (*new_methods(), spcore.klm(F, F.x0, **KNOWN), spcore.CutGap(1)):
        words = [word for _, word, _ in pickletools.genops(pickle.dumps(thing))]
        assert not [w for w in words if isinstance(w, str) and w.startswith("spcore.")]


def test_the_manual_describes_every_key():
    described = set(re.findall(r"`([\w.]+)`", (ROOT / "docs/saved-state.md").read_text("utf-8")))
    keys = {key for method in new_methods() for key in method.state() if "~" not in key}
    assert {key.split(".")[-1] for key in keys} <= {key.split(".")[-1] for key in described}


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": STATE_FORMAT + 1}, "upgrade spcore"),
        ({"format": "csv"}, "not a saved state"),
        ({"method": "Newton"}, "'Newton'; upgrade"),
        ({"run.cuts.slopes": np.zeros((2, 2))}, "do not fit together"),
        ({"run.values": 1.0}, "'run.values' has the wrong shape"),
        ({"x": np.array([Trap()])}, "not a saved state"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, change, cause):
    np.savez(tmp_path / "state.npz", **next(new_methods()).state() | change)
    with pytest.raises(ValueError, match=cause):
        spcore.load(tmp_path / "state.npz")


@pytest.mark.parametrize("length", [0, 10, 3000])
def test_a_truncated_file_is_refused(tmp_path, length):
    next(new_methods()).save(path := tmp_path / "state")
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(ValueError, match="damaged"):
        spcore.load(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(file, **_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (method := next(new_methods())).save(path := tmp_path / "state")
    step(method)
    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(OSError, match="No space"):
        method.save(path)
    assert spcore.load(path).result().nfev == 0 and list(tmp_path.iterdir()) == [path]


_KILLED = """
import os, sys, spcore
from tests.support.functions import random_function
f, calls = random_function(0, "elastic", 6), []
def oracle(x):
    calls.append(x)
    return os._exit(9) if len(calls) == 8 else f(x)
spcore.minimize(oracle, f.x0, n_iter=30, checkpoint=sys.argv[1])
"""


def test_a_killed_run_resumes_with_no_call_repeated(tmp_path):
    path, asked = tmp_path / "run.npz", []
    assert subprocess.run([sys.executable, "-c", _KILLED, path], cwd=ROOT).returncode == 9
    result = spcore.minimize(lambda x: asked.append(x) or F(x), F.x0, n_iter=30, checkpoint=path)
    assert len(asked) == result.nfev - 7
    assert np.array_equal(result.fun_history, spcore.minimize(F, F.x0, n_iter=30).fun_history)
    assert spcore.minimize(pytest.fail, F.x0, n_iter=30, checkpoint=path).fun == result.fun


@pytest.mark.parametrize("name", ["klm", "guarded_bundle", "subgradient", "spppa", "oppa"])
def test_every_function_resumes_after_a_stop(tmp_path, name):
    def stop(state):
        if state.nfev == 4:
            raise StopIteration

    run, path = getattr(spcore, name), tmp_path / "run"
    oracle, known = (F.exact_prox, dict(L=300, n_iter=12)) if "ppa" in name else (F, KNOWN)
    assert run(oracle, F.x0, checkpoint=path, callback=stop, **known).nfev == 4
    resumed = run(oracle, F.x0, checkpoint=path, **known)
    assert np.array_equal(resumed.fun_history, run(oracle, F.x0, **known).fun_history)


def test_a_checkpoint_of_another_run_or_a_bad_path_is_refused_before_any_call(tmp_path):
    spcore.klm(F, F.x0, checkpoint=(path := tmp_path / "run"), **KNOWN)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="another x0, n_iter"):
        spcore.klm(pytest.fail, F.x0 + 1, checkpoint=path, **KNOWN | {"n_iter": 5})
    with pytest.raises(ValueError, match="another method"):
        spcore.guarded_bundle(pytest.fail, F.x0, checkpoint=path, **KNOWN)
    with pytest.raises(FileNotFoundError, match="absent"):
        spcore.klm(pytest.fail, F.x0, checkpoint=tmp_path / "absent/run", **KNOWN)
    assert path.read_bytes() == before


def test_a_checkpoint_stays_in_its_place_when_the_oracle_changes_directory(tmp_path, monkeypatch):
    def wandering(x):
        os.chdir(tmp_path / "elsewhere")
        return F(x)

    (tmp_path / "elsewhere").mkdir()
    for oracle in (wandering, pytest.fail):
        monkeypatch.chdir(tmp_path)
        assert spcore.minimize(oracle, F.x0, n_iter=5, checkpoint="run.npz").nfev == 6


def test_a_checkpoint_is_small_keeps_its_mode_and_clears_what_kills_left(tmp_path, monkeypatch):
    method, path = spcore.KLM(np.zeros(20_000), lipschitz=200, radius=1, n_iter=500), tmp_path / "a"
    method.save(path)
    path.chmod(0o600)
    with monkeypatch.context() as killed, pytest.raises(ZeroDivisionError):
        killed.setattr(os, "replace", lambda *_: 1 / 0)
        killed.setattr(os, "unlink", lambda *_, **__: None)
        method.save(path)
    assert len(list(tmp_path.iterdir())) == 2
    method = spcore.load(path)
    method.tell(1.0, np.ones(20_000))
    method.save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.stat().st_size < 3e6 and path.stat().st_mode & 0o777 == 0o600


if __name__ == "__main__":
    states = []
    for method in new_methods():
        for _ in range(4):
            step(method)
        states.append((method, method.result().fun_history.tolist(), method.ask()))
    with (FOLDER / f"format_{STATE_FORMAT}.pickle.gz").open("xb") as file:
        file.write(gzip.compress(pickle.dumps(states), mtime=0))
