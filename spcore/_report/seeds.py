"""Pool the problems that differ only in their seed, as if they were repetitions of one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from spcore._report import names, titles
from spcore._report.results import ProblemRuns, Trace

_GAPS = ("gap", "guarantee", "certified_gap", "game_value")


def pooled(problems: Sequence[ProblemRuns]) -> list[ProblemRuns]:
    """The seed is a dataset's parameter, or benchopt's own. Other data under one seed is apart."""
    pools: dict[tuple[str, str, str], list[ProblemRuns]] = defaultdict(list)
    for problem in problems:
        key = names.without_seed(problem.name), problem.facts["dataset_hash"]
        drawn = [(other.name, other.facts["draw"]) for other in pools.get((*key, ""), [])]
        apart = problem.void or (problem.name, problem.facts["draw"]) in drawn
        pools[*key, problem.label if apart else ""].append(problem)
    return [own[0] if len(own) == 1 else _pool(key[0], own) for key, own in pools.items()]


def _pool(name: str, seeds: list[ProblemRuns]) -> ProblemRuns:
    """Its gaps are shares of each seed's initial gap."""
    facts = max(seeds, key=lambda seed: (seed.best_found, not seed.facts["proven"])).facts | {
        "initial_gap": 1.0,
        "accuracy": min(seed.floor / seed.scale for seed in seeds),
        "minimax": max(seed.facts["minimax"] / seed.scale for seed in seeds),
    }
    repeats = {
        solver: [_relative(seed.medians[solver], seed.scale) for seed in seeds]
        for solver in seeds[0].medians
        if all(solver in seed.medians for seed in seeds)
    }
    label = f"{names.dataset_label(name)}, {len(seeds)} seeds"
    title = f"{titles.title(name)}, median of {len(seeds)} seeds"
    slug = f"{seeds[0].slug}--pooled"
    return ProblemRuns(name, label, title, seeds[0].family, slug, facts, repeats, "", seeds)


def _relative(run: Trace, scale: float) -> Trace:
    return replace(run, **{key: getattr(run, key) / scale for key in _GAPS})
