"""Sort the rows of checked tables into settings, problems and runs."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from spcore._core.formats import NO_ORACLE, REFUTED, RunStatus
from spcore._core.types import Array
from spcore._report import names, provenance, titles
from spcore._report.groups import groups_of
from spcore._report.oracles import ORACLES
from spcore._report.reading import CURVES, NUMBER_FACTS, TEXT_FACTS
from spcore._report.results import SAME, Outcome, ProblemRuns, Results, SettingRuns, Solver, Trace
from spcore._report.styles import solver_styles
from spcore._report.warnings import why_void

_PAIR = ["objective_name", "dataset_name", "solver_name", "idx_rep"]


@dataclass
class _Instance:
    dataset: str
    facts: dict[str, Any]
    repeats: dict[Solver, list[Trace]] = field(default_factory=lambda: defaultdict(list))
    endings: dict[Solver, list[Outcome]] = field(default_factory=lambda: defaultdict(list))


def assemble(tables: Sequence[pd.DataFrame]) -> Results:
    table = pd.concat([t.assign(file=i) for i, t in enumerate(tables)], ignore_index=True)
    table["batch"] = table.groupby(["file", "run_date", "base_seed"], sort=False).ngroup()
    table["run"] = table.groupby(["batch", *_PAIR], sort=False).ngroup()
    table = _without_old_tails(table)
    # Tables that were pasted together can hold two runs under one key.
    table["twin"] = table.groupby(["run", "stop_val"]).cumcount()
    table = table.sort_values(["run", "twin", "stop_val"], ignore_index=True)
    ends = table.drop_duplicates(["run", "twin"], keep="last")
    solvers = _solvers(ends)

    instances: dict[str, list[_Instance]] = defaultdict(list)
    copies = 0
    for end, run in zip(ends.to_dict("records"), _runs(table, ends), strict=True):
        instance = _instance_of(end, instances[end["objective_name"]])
        solver = solvers[end["solver_name"]]
        if any(_is_copy(run, other) for other in instance.repeats[solver]):
            copies += 1
        else:
            instance.repeats[solver].append(run)
            instance.endings[solver].append(Outcome(RunStatus(end["status"]), end["cause"]))

    listed = list(solvers.values())
    objectives = sorted(instances, key=names.natural_order)
    labels, slugs = zip(*map(_setting_names, objectives), strict=True)
    everything = [instance for own in instances.values() for instance in own]
    settings = []
    for name, label, slug in zip(objectives, names.distinct(labels), _slugs(slugs), strict=True):
        problems = _problems(instances[name], listed, everything)
        _, parameters = names.split(name)
        settings.append(SettingRuns(label, slug, parameters, problems, groups_of(listed, problems)))
    origin = provenance.origin(ends)
    notes = list(dict.fromkeys(warning for setting in settings for warning in setting.warnings))
    notes += _notes(everything, copies, origin)
    return Results(settings, listed, notes, origin, provenance.commands(ends))


def _without_old_tails(table: pd.DataFrame) -> pd.DataFrame:
    """`benchopt merge` replaces rows one by one, so that a longer, older run leaves its end."""
    pairs = table.groupby(["file", *_PAIR], sort=False)
    headless = table.groupby("run")["stop_val"].transform("min") > pairs["stop_val"].transform(
        "min"
    )
    return table[~(headless & (table["run_date"] < pairs["run_date"].transform("max")))]


def _solvers(ends: pd.DataFrame) -> dict[str, Solver]:
    """A solver is classed by the strongest oracle that it used in any run."""
    kinds = list(ORACLES)
    known = ends["oracle"].map(kinds.index).where(ends["oracle"] != NO_ORACLE)
    by_name = ends.assign(rank=known).groupby("solver_name")
    ranks = by_name["rank"].max().fillna(kinds.index(NO_ORACLE)).astype(int)
    descriptions = by_name["solver_description"].last()
    ordered = sorted(ranks.index, key=lambda name: (ranks[name], names.natural_order(name)))
    looks = zip(ordered, names.solver_labels(ordered), solver_styles(ordered), strict=True)
    return {
        name: Solver(
            name, label, names.one_line(descriptions[name]), ORACLES[kinds[ranks[name]]], style
        )
        for name, label, style in looks
    }


def _runs(table: pd.DataFrame, ends: pd.DataFrame) -> list[Trace]:
    columns = {key: table[key].to_numpy() for key in ("time", "value", "infeasible_calls", *CURVES)}
    columns["calls"] = table["oracle_calls"].to_numpy()
    broken, scales = table["broken_promise"].to_numpy(), (table["prox_L"] / table["L"]).to_numpy()
    runs = []
    for rows in map(slice, [0, *ends.index[:-1] + 1], ends.index + 1):
        arrays = {key: values[rows] for key, values in columns.items()}
        if not arrays["products"][-1] > 0:  # Its products were not counted.
            arrays["products"] = np.full_like(arrays["time"], np.nan)
        L_scales = _at_every_call(arrays["calls"], scales[rows])
        runs.append(Trace(**arrays, L_scales=L_scales, broken_promise=bool(broken[rows].any())))
    return runs


def _at_every_call(calls: Array, values: Array) -> Array:
    """A long run has no row for a call that kept the value and the L of the call before."""
    if not (np.diff(calls, prepend=0) > 0).all():
        return np.empty(0)
    return values[np.searchsorted(calls, np.arange(1, calls[-1] + 1), side="right") - 1]


def _instance_of(end: dict[Any, Any], known: list[_Instance]) -> _Instance:
    """One name can stand for several instances, after a change of seed or of a data file."""
    for instance in known:
        facts = instance.facts
        if instance.dataset == end["dataset_name"] and all(
            np.isclose(facts[key], end[key], rtol=SAME, atol=0, equal_nan=True)
            for key in ("dim", "initial_gap", "lipschitz", "radius", "L")
        ):
            slack = SAME * facts["initial_gap"] + facts["accuracy"] + end["accuracy"]
            if not abs(facts["f_star"] - end["f_star"]) > slack:  # Or neither has an optimum.
                facts["proven"] &= end["proven"]
                facts["accuracy"] = max(facts["accuracy"], end["accuracy"])
                if end["reference"].startswith(REFUTED):
                    facts["reference"] = end["reference"]
                return instance
    facts = {key: end[key] for key in (*NUMBER_FACTS, *TEXT_FACTS, "proven")}
    known.append(_Instance(end["dataset_name"], facts))
    return known[-1]


def _is_copy(run: Trace, other: Trace) -> bool:
    """Equal clock readings show one run that was stored twice, as benchopt's cache does."""
    return np.array_equal(run.time, other.time) and np.array_equal(run.gap, other.gap)


def _best_first(repeats: list[Trace]) -> list[Trace]:
    return sorted(repeats, key=lambda run: (np.fmin(run.gap[-1], math.inf), run.time[-1]))


def _median(ordered: list[Trace]) -> Trace:
    middle = ordered[len(ordered) // 2]
    return replace(middle, broken_promise=any(run.broken_promise for run in ordered))


def _worst(endings: list[Outcome]) -> Outcome:
    worst = max(endings, key=lambda ending: list(RunStatus).index(ending.status))
    alike = sum(ending.status is worst.status for ending in endings)
    if alike == len(endings):
        return worst
    return worst._replace(cause=f"in {alike} of {len(endings)} runs: {worst.cause}")


def _problems(
    instances: list[_Instance], solvers: list[Solver], everything: list[_Instance]
) -> list[ProblemRuns]:
    instances = sorted(instances, key=lambda instance: titles.order(instance.dataset))
    labels = names.distinct(names.dataset_label(instance.dataset) for instance in instances)
    plain = names.distinct(titles.title(instance.dataset) for instance in instances)
    problems = []
    for instance, label, title, slug in zip(instances, labels, plain, _slugs(labels), strict=True):
        facts, family = instance.facts, titles.family(instance.dataset)
        repeats = {s: _best_first(instance.repeats[s]) for s in solvers if s in instance.repeats}
        medians = {solver: _median(own) for solver, own in repeats.items()}
        runs = {solver: run for solver, run in medians.items() if math.isfinite(run.gap[-1])}
        endings = {solver: _worst(instance.endings[solver]) for solver in medians}
        twins = [other.facts for other in everything if other.dataset == instance.dataset]
        void = why_void(facts, itertools.chain(*repeats.values()), twins)
        problems.append(
            ProblemRuns(label, title, family, slug, facts, runs, repeats, endings, void)
        )
    return problems


def _slugs(labels: Sequence[str]) -> list[str]:
    return names.distinct(map(names.slug, labels), "{}-{}".format)


def _setting_names(objective: str) -> tuple[str, str]:
    base, parameters = names.split(objective)
    label, slug = names.setting_names(parameters)
    return label or names.one_line(base), slug or base


def _notes(instances: list[_Instance], copies: int, origin: dict[str, list[str]]) -> list[str]:
    counts = [len(runs) for i in instances for runs in i.repeats.values() if len(runs) > 1]
    notes = []
    if counts:
        notes.append(
            f"Repeated runs: {names.counted(len(counts), 'pair')} of solver and problem ran up to "
            f"{max(counts)} times. Each is shown by its median run, ordered by final gap and then "
            "time (the worse of two middle ones), and a band spans the others. A failure or "
            "broken promise in any counts."
        )
    if copies:
        notes.append(f"Exact copies: {names.counted(copies, 'run')} stored again, counted once.")
    if len(origin["Hardware"]) > 1:
        notes.append("These runs come from different machines, so times are not comparable.")
    if len(origin["Versions"]) > 1:
        notes.append("These runs were made with different software versions.")
    return notes
