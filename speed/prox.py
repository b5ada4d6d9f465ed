"""Time the suite's prox calls beside another checkout: `python -m speed.prox PATH`.

It takes a sample of the suite's prox runs: every instance of configs/full.yml that needs the
inner solver, each under two of `RUNS` in rotation, at the least radius. The other checkout makes
the run, and this one then answers the same queries. Each has a process of its own, and only the
CPU time inside `Problem.prox` counts.
"""

import os
import pickle
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

N_ITER = 200
TOL = 1e-10  # the default of `Problem.prox`
RUNS = [
    ("SPPPA", 0.1),
    ("OPPA", 1),
    ("RestartedSPPPA", 1),
    ("ProximalPoint", 1),
    ("SPPPA", 10),
    ("OPPA", 100),
    ("SPPPA", 10_000),
]
"""Pairs of a method and its L, as a multiple of the default."""

Instance = tuple[str, str, dict[str, int]]
INSTANCES: list[Instance] = [
    ("simulated", "lad", {}),
    ("simulated", "chebyshev", {"n_samples": 200, "n_features": 50}),
    ("simulated", "hinge", {"n_samples": 300, "n_features": 100}),
    ("simulated", "lasso", {"n_samples": 100, "n_features": 300}),
    ("simulated", "group_lasso", {"n_samples": 100, "n_features": 200}),
    *(("diabetes", loss, {}) for loss in ("lad", "quantile", "chebyshev", "lasso", "sqrt_lasso")),
    ("diabetes", "lad", {"standardize": False}),
    *(("breast_cancer", loss, {}) for loss in ("hinge", "svm", "group_lasso")),
    *(("signal", name, {}) for name in ("tv_1d", "tv_image", "low_rank")),
    *(("classic", name, {}) for name in ("maxquad", "goffin", "mxhilb", "l1hilb")),
    *(("classic", name, {}) for name in ("chained_lq", "chained_cb3")),
    ("classic", "chained_lq", {"n": 300}),
    *(("lagrangian", name, {}) for name in ("set_cover", "gap", "assignment")),
]
Queries = list[tuple[Any, float]]


def build(instance: Instance) -> Any:
    from spcore import suite

    family, name, options = instance
    return getattr(suite, family)(name, **options)


class Oracle:
    """An instance's prox, with the CPU time that it took and each gap as a share of the value."""

    def __init__(self, instance: Instance) -> None:
        data = build(instance)
        self.problem, self.seconds, self.gaps = data["problem"], 0.0, list[float]()
        # A smaller value counts as this much: TOL times it is the rounding of f(x0).
        self.least = 1e-5 * abs(self.problem(data["x0"]))
        build(instance)["problem"].prox(data["x0"], 1.0, max_iter=2)  # loads compiled code

    def __call__(self, x: Any, L: float) -> tuple[Any, float, float]:
        start = time.process_time()
        y, value, eps = self.problem.prox(x, L)
        self.seconds += time.process_time() - start
        self.gaps.append(float(eps) / max(abs(value), self.least))
        return y, value, eps


def record(instance: Instance, name: str, scale: float) -> tuple[float, list[float], Queries]:
    """Run a method with the benchmark's own R, and with `scale` times its L."""
    import spcore
    from spcore._bench.setting import prepare

    setting, oracle, queries = prepare(build(instance), N_ITER, 1), Oracle(instance), []
    method = getattr(spcore, name)(
        setting.x0, L=scale * setting.L, radius=setting.radius, n_iter=N_ITER
    )
    while not method.done:
        queries.append(method.ask())
        method.tell(*oracle(*queries[-1]))
    return oracle.seconds, oracle.gaps, queries


def replay(instance: Instance, queries: Queries) -> tuple[float, list[float]]:
    oracle = Oracle(instance)
    for x, L in queries:
        oracle(x, L)
    return oracle.seconds, oracle.gaps


def serve() -> None:
    jobs: dict[str, Any] = {"record": record, "replay": replay}
    requests: Any = sys.stdin.buffer
    while requests.peek(1):
        name, arguments = pickle.load(requests)
        pickle.dump(jobs[name](*arguments), sys.stdout.buffer)
        sys.stdout.flush()


class Checkout:
    """A process that imports spcore from `path`."""

    def __init__(self, path: Path) -> None:
        if not (path / "spcore").is_dir():
            sys.exit(f"{path} is not a checkout of spcore")
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", __file__, "--serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | threads | {"PYTHONPATH": str(path.resolve())},
        )

    def call(self, name: str, *arguments: Any) -> Any:
        pickle.dump((name, arguments), self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)


class Timing(NamedTuple):
    seconds: float
    gaps: list[float]


def row(label: str, pairs: list[tuple[Timing, Timing]]) -> str:
    sides = list(zip(*pairs, strict=True))
    there, here = (sum(timing.seconds for timing in side) for side in sides)
    gaps = [np.concatenate([timing.gaps for timing in side]) for side in sides]
    missed = " / ".join(str(np.sum(side > TOL)) for side in gaps)
    worst = " / ".join(f"{side.max():.0e}" for side in gaps)
    cells = label, len(gaps[0]), f"{there:.2f} / {here:.2f}", f"{here / there:.2f}", missed, worst
    return "| " + " | ".join(map(str, cells)) + " |"


def compare(path: Path) -> None:
    other, this = Checkout(path), Checkout(Path(__file__).parents[1])
    print("Pairs are: the other checkout / this one.\n")
    print(f"| runs | calls | seconds | ratio | gaps above {TOL:g} | largest gap |")
    print("|---" * 6 + "|")
    by_run = defaultdict(list)
    for k, instance in enumerate(INSTANCES):
        pairs = []
        for run in RUNS[k % len(RUNS)], RUNS[(k + 3) % len(RUNS)]:
            seconds, gaps, queries = other.call("record", instance, *run)
            pairs.append((Timing(seconds, gaps), Timing(*this.call("replay", instance, queries))))
            by_run[run].append(pairs[-1])
        options = [f"{key}={value}" for key, value in instance[2].items()]
        print(row(" ".join([*instance[:2], *options]), pairs), flush=True)
    for (name, scale), pairs in sorted(by_run.items(), key=lambda item: item[0][1]):
        print(row(f"{name} at {scale:g} L", pairs))
    print(row("all", [pair for pairs in by_run.values() for pair in pairs]))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m speed.prox PATH, where PATH is another checkout of spcore")
    serve() if sys.argv[1] == "--serve" else compare(Path(sys.argv[1]))
