"""Wrote `format_1_more.pickle.gz`. It runs on the code of commit 3d8d191 alone.

Each entry is (method, dim, result so far, next query or None, result at the end).
"""

import copy
import gzip
import pickle
import sys

import numpy as np

import spcore


def step(method, dim, dtype=float):
    query, centre = method.ask(), np.resize([1.0, -2.0, 0.5, 3.0, -0.25], dim)
    if isinstance(query, tuple):
        x, L = query
        y = x - np.clip(x - centre, -1 / L, 1 / L)
        method.tell(y, np.abs(y - centre).sum())
    else:
        method.tell(dtype(np.abs(query - centre).sum()), np.sign(query - centre))


def kinds():
    for name in ("KLM", "GuardedBundle", "SPPPA", "ProximalBundle", "LevelBundle", "Kelley"):
        for dim, memory in ((5, None), (5, 2), (5, 4), (40, None), (520, 3)):
            yield name, dim, {"memory": memory}
        yield name, 5, {"planner": "clarabel", "tol": 1e-3}
    for name in ("Subgradient", "Polyak", "DoG", "OPPA", "ProximalPoint", "RestartedSPPPA"):
        yield name, 5, {}
    yield "Subgradient", 5, {"step": "diminishing", "project": False}
    yield "SPPPA", 5, {"L": np.linspace(20, 40, 21), "radius": None}
    yield "OPPA", 5, {"L": np.linspace(20, 40, 21), "radius": None}
    yield "RestartedSPPPA", 5, {"period": 3}
    yield "KLM", 5, {"lipschitz": 1.0}
    yield "KLM", 5, {"dtype": np.float32}
    yield "SPPPA", 5, {"radius": 0.1}


def entries():
    for name, dim, changes in kinds():
        options = {"radius": 3 * dim**0.5, "n_iter": 20}
        if name in ("KLM", "GuardedBundle", "Subgradient"):
            options["lipschitz"] = 1.1 * dim**0.5
        elif "PPA" in name or name == "ProximalPoint":
            options["L"] = 30
        options |= changes
        dtype, stages = options.pop("dtype", float), []
        method = getattr(spcore, name)(np.zeros(dim), **options)
        for call in range(22):
            if call in (0, 1, 7) or method.done:
                saved = copy.deepcopy(method)
                query = None if method.done else method.ask()
                stages.append((saved, dim, dict(copy.deepcopy(method).result()), query))
            if method.done:
                break
            step(method, dim, dtype)
        yield from ((*stage, dict(method.result())) for stage in stages)


if __name__ == "__main__":
    with open(sys.argv[1], "xb") as file:
        file.write(gzip.compress(pickle.dumps(list(entries())), mtime=0))
