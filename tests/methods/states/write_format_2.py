"""Wrote `format_2_more.pickle.gz`. It runs on the code of commit a06cf22 alone.

Each entry is (case, the bytes of the npz file, result so far, next query or None, final result).
"""

import gzip
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyproximal
from scipy.optimize import LinearConstraint

import spcore


def centre(dim):
    return np.resize([1.0, -2.0, 0.5, 3.0, -0.25], dim)


def clip(x):
    return x.clip(-1, 1)


def oracle(case):
    """The weighted l1 distance to `centre`, with the case's kind of answer."""
    dim, kind = case["dim"], case.get("answers")
    w = np.geomspace(1e-4, 1, dim) if kind == "units" else np.ones(dim)

    def answer(x, L=None):
        if L is not None:
            y = x - np.clip(x - centre(dim), -1 / L, 1 / L)
            return y, np.abs(y - centre(dim)).sum(), 1e-6 * (kind == "eps")
        value, slope = w @ np.abs(x - centre(dim)), w * np.sign(x - centre(dim))
        if kind == "primal":
            return value, slope, 0.0, slope.reshape(-1, 1)
        if kind == "eps":
            return value + 1e-3, slope, 1e-3
        return (float(np.float32(value)) if kind == "cast" else value), slope

    return answer


def options(case):
    dim, name = case["dim"], case["name"]
    chosen = {"radius": 3 * dim**0.5, "n_iter": 20}
    if name in ("KLM", "GuardedBundle", "Subgradient", "SSEP"):
        chosen["lipschitz"] = 1.1 * dim**0.5
    elif "PPA" in name or "Point" in name:
        chosen["L"] = 30
    sets = {
        "box": dict(bounds=[(-1, 1)] * dim),
        "rows": dict(bounds=(-1, 1), constraints=LinearConstraint(np.ones((1, dim)), 0, 0)),
        "ball": dict(constraints=pyproximal.EuclideanBall(np.zeros(dim), 1.0)),
        "function": dict(constraints=clip),
    }
    return chosen | sets.get(case.get("set"), {}) | case.get("options", {})


def cases():
    names = "Subgradient SSEP Polyak DoG RAlgorithm WolfeBFGS ProximalBundle LevelBundle Kelley"
    names += " OPPA ProximalPoint AcceleratedProximalPoint RestartedSPPPA SPPPA"
    yield from (dict(name=name, dim=5) for name in names.split())
    yield dict(name="SPPPA", dim=5, answers="eps", options=dict(memory=3))
    for name in ("KLM", "GuardedBundle", "minimize"):
        yield from (dict(name=name, dim=5, set=s) for s in ("box", "rows", "ball", "function"))
        yield from (dict(name=name, dim=5, answers=kind) for kind in ("primal", "eps", "cast"))
        yield dict(name=name, dim=5, answers="primal", options=dict(memory=3, noise=1e-4))
        yield dict(name=name, dim=520, set="box", answers="units", options=dict(memory=4))
    yield dict(name="minimize", dim=30, answers="units", options=dict(radius=None, tol=1e-3))
    yield dict(name="minimize", dim=5, options=dict(lipschitz=3.0))


def entries(path):
    for case in cases():
        files, x0 = [], np.zeros(case["dim"])
        if case["name"] == "minimize":
            keep = lambda _: files.append(path.read_bytes())  # noqa: B023, E731
            spcore.minimize(oracle(case), x0, checkpoint=path, callback=keep, **options(case))
        else:
            method = getattr(spcore, case["name"])(x0, **options(case))
            while not method.done:
                method.step(oracle(case))
                method.save(path)
                files.append(path.read_bytes())
        for file in (files[min(7, len(files) // 2)], files[-1]):
            path.write_bytes(file)
            then, method = (spcore.load(path, clip) for _ in range(2))
            query = None if method.done else method.ask()
            while not method.done:
                method.step(oracle(case))
            yield case, file, dict(then.result()), query, dict(method.result())
        path.unlink()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, open(sys.argv[1], "xb") as target:
        target.write(gzip.compress(pickle.dumps(list(entries(Path(folder, "run")))), mtime=0))
