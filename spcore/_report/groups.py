"""Who may be ranked with whom on oracle calls.

L is part of the prox oracle: as it shrinks, one call solves anything. So prox solvers form a group
only if the meter recorded the same L for them, call by call, on every problem that they share.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spcore._core.types import Array
from spcore._report import names
from spcore._report.oracles import ORACLES, OracleKind
from spcore._report.results import SAME, Group, ProblemRuns, Solver, is_timed

_DEFAULT = "L = default"
_OWN = "its own L"
# The kinds of sequence, in the order in which they are listed.
_CONSTANT, _GEOMETRIC, _OTHER = range(3)
# For each problem, L over the default L at each call.
_Sequences = dict[ProblemRuns, Array]


def groups_of(solvers: Sequence[Solver], problems: Sequence[ProblemRuns]) -> list[Group]:
    groups = []
    for oracle in ORACLES.values():
        members = [solver for solver in solvers if solver.oracle == oracle]
        if oracle.takes_L:
            groups += _groups_by_L(oracle, members, problems)
        elif members:
            groups.append(Group(oracle.heading, oracle, members, oracle.metered))
    for group in groups:
        if not group.on_calls:  # A baseline has no times, so nothing is left to compare.
            group.solvers[:] = [solver for solver in group.solvers if is_timed(solver, problems)]
    return [group for group in groups if group.solvers]


def _groups_by_L(
    oracle: OracleKind, solvers: list[Solver], problems: Sequence[ProblemRuns]
) -> list[Group]:
    used = {s: {p: p.runs[s].L_scales for p in problems if s in p.runs} for s in solvers}
    found, own = [], []
    for members in _classes(used):
        formula = _formula([item for solver in members for item in used[solver].items()])
        if formula is None and len(members) == 1:
            own += members
        else:
            order, text = formula or ((_OTHER, 0.0), "a shared sequence of L")
            found.append((order, text, sorted(members, key=solvers.index)))
    found.sort(key=lambda item: item[0])
    texts = names.distinct(text for _, text, _ in found)
    groups = [
        Group(f"{oracle.heading}, {text}", oracle, members, True, text, text, _constant(order))
        for (order, _, members), text in zip(found, texts, strict=True)
    ]
    groups = [
        replace(group, variant="") if len(groups) == 1 or group.sequence == _DEFAULT else group
        for group in groups
    ]
    if own:
        title = f"{oracle.heading}, each with {_OWN}: ordered by time"
        groups.append(Group(title, oracle, sorted(own, key=solvers.index), False, _OWN))
    return groups


def _constant(order: tuple[int, float]) -> float | None:
    kind, scale = order
    return float(f"{scale:.4g}") if kind == _CONSTANT else None


def _classes(used: dict[Solver, _Sequences]) -> list[list[Solver]]:
    """A run that ends early agrees with several sequences, so the longest go first."""
    classes: list[list[Solver]] = []
    for solver in sorted(used, key=lambda s: -sum(map(len, used[s].values()))):
        for members in classes:
            shared = [
                (L, used[m][p]) for m in members for p, L in used[solver].items() if p in used[m]
            ]
            if shared and all(_agree(*pair) for pair in shared):
                members.append(solver)
                break
        else:
            classes.append([solver])
    return classes


def _agree(one: Array, other: Array) -> bool:
    """At every call at which both used the prox."""
    calls = min(len(one), len(other))
    return not (np.abs(np.log(one[:calls] / other[:calls])) > SAME).any()


def _formula(runs: list[tuple[ProblemRuns, Array]]) -> tuple[tuple[int, float], str] | None:
    """A sort key and a name, if one constant or geometric sequence accounts for all the runs."""
    if not runs:
        return None
    problem, longest = max(runs, key=lambda run: np.isfinite(run[1]).sum())
    if not (calls := np.flatnonzero(np.isfinite(longest))).size:
        return None
    a, b, n_iter = calls[0], calls[-1], int(problem.facts["n_iter"])
    rate = (longest[b] / longest[a]) ** (1 / max(b - a, 1))
    with np.errstate(all="ignore"):
        model = longest[a] * rate ** (np.arange(n_iter + 1.0) - a)
        if not all(_agree(scales, model) for _, scales in runs):
            return None
    first, last = f"{model[0]:.4g}", f"{model[-1]:.4g}"
    if first != last:
        return (_GEOMETRIC, model[0]), f"L = {first} to {last} x default"
    return (_CONSTANT, model[0]), _DEFAULT if first == "1" else f"L = {first} x default"
