"""Sort the rows of checked tables into settings, problems and runs."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from spcore._core.formats import REFUTED, RunStatus
from spcore._core.types import Array
from spcore._report import baseline, names, provenance, titles
from spcore._report.groups import groups_of
from spcore._report.ranking import best_variants
from spcore._report.reading import CURVES, NUMBER_FACTS, TEXT_FACTS
from spcore._report.results import SAME, Outcome, ProblemRuns, Results, SettingRuns, Solver, Trace
from spcore._report.seeds import pooled
from spcore._report.selection import EVERYTHING, Selection, matching
from spcore._report.solvers import identities, solvers_in
from spcore._report.warnings import from_best_found, why_void

_PAIR = ["objective_name", "dataset_name", "solver_name", "idx_rep"]


@dataclass
class _Instance:
    dataset: str
    facts: dict[str, Any]
    batches: set[int] = field(default_factory=set)
    repeats: dict[str, list[Trace]] = field(default_factory=dict)


def assemble(tables: Sequence[pd.DataFrame], selection: Selection = EVERYTHING) -> Results:
    table = pd.concat([t.assign(file=i) for i, t in enumerate(tables)], ignore_index=True)
    table["solver"] = identities(table)
    table = baseline.joined(from_best_found(table)).copy()
    table["batch"] = table.groupby(["file", "run_date", "base_seed"], sort=False).ngroup()
    table["run"] = table.groupby(["batch", "solver", *_PAIR], sort=False).ngroup()
    table = _without_old_tails(table)
    # Tables that were pasted together can hold two runs under one key.
    table["twin"] = table.groupby(["run", "stop_val"]).cumcount()
    table = table.sort_values(["run", "twin", "stop_val"], ignore_index=True)
    ends = table.drop_duplicates(["run", "twin"], keep="last")
    solvers = solvers_in(ends, selection)
    instances, copies = _instances(table, ends)

    everything = [instance for own in instances.values() for instance in own]
    objectives = sorted(instances, key=names.natural_order)
    problems = {name: _problems(instances[name], solvers, everything) for name in objectives}
    settings = _settings(problems, list(solvers.values()), selection)
    shown = [s for s in solvers.values() if any(s in setting.solvers for setting in settings)]
    origin = provenance.origin(ends)
    notes = _notes(settings, copies, origin)
    return Results(settings, shown, notes, origin, provenance.commands(ends[~ends["baseline"]]))


def _instances(table: pd.DataFrame, ends: pd.DataFrame) -> tuple[dict[str, list[_Instance]], int]:
    """Those of each setting, and the number of runs that were stored twice."""
    instances: dict[str, list[_Instance]] = defaultdict(list)
    copies = 0
    # Format 1 has no row for a run that failed, but a command tries each solver on each problem.
    tried = ends[ends["format_version"] == 1].groupby(["batch", "objective_name"])["solver"]
    lost = tried.unique().to_dict()
    runs = zip(ends.to_dict("records"), _traces(table, ends), strict=True)
    for end, run in sorted(runs, key=lambda pair: math.isnan(pair[0]["f_star"])):
        instance = _instance_of(end, instances[end["objective_name"]])
        instance.batches.add(end["batch"])
        for solver in (end["solver"], *lost.get((end["batch"], end["objective_name"]), ())):
            instance.repeats.setdefault(solver, [])
        if any(_is_copy(run, other) for other in instance.repeats[end["solver"]]):
            copies += 1
        else:
            instance.repeats[end["solver"]].append(run)
    return instances, copies


def _without_old_tails(table: pd.DataFrame) -> pd.DataFrame:
    """`benchopt merge` replaces rows one by one, so that a longer, older run leaves its end."""
    pairs = table.groupby(["file", *_PAIR], sort=False)
    headless = table.groupby("run")["stop_val"].transform("min") > pairs["stop_val"].transform(
        "min"
    )
    return table[~(headless & (table["run_date"] < pairs["run_date"].transform("max")))]


def _traces(table: pd.DataFrame, ends: pd.DataFrame) -> list[Trace]:
    columns = {key: table[key].to_numpy() for key in ("time", "value", "infeasible_calls", *CURVES)}
    columns["calls"] = table["oracle_calls"].to_numpy()
    broken, scales = table["broken_promise"].to_numpy(), (table["prox_L"] / table["L"]).to_numpy()
    runs = []
    outcomes = map(Outcome, map(RunStatus, ends["status"]), ends["cause"])
    starts = [0, *ends.index[:-1] + 1]
    for rows, outcome in zip(map(slice, starts, ends.index + 1), outcomes, strict=True):
        arrays = {key: values[rows] for key, values in columns.items()}
        if not arrays["products"][-1] > 0:  # Its products were not counted.
            arrays["products"] = np.full_like(arrays["time"], np.nan)
        L_scales = _at_every_call(arrays["calls"], scales[rows])
        runs.append(
            Trace(
                **arrays,
                L_scales=L_scales,
                broken_promise=bool(broken[rows].any()),
                outcome=outcome,
            )
        )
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
        hashes = {facts["dataset_hash"], end["dataset_hash"]} - {""}
        if instance.dataset != end["dataset_name"] or len(hashes) > 1:
            continue
        if math.isnan(end["f_star"]) and end["batch"] in instance.batches:
            return instance  # The run ended before it saw the problem.
        if all(
            np.isclose(facts[key], end[key], rtol=SAME, atol=0, equal_nan=True)
            for key in ("dim", "initial_gap", "lipschitz", "radius", "L")
        ):
            slack = SAME * facts["initial_gap"] + facts["accuracy"] + end["accuracy"]
            if not abs(facts["f_star"] - end["f_star"]) > slack:  # Or neither has an optimum.
                facts["proven"] &= end["proven"]
                facts["accuracy"] = max(facts["accuracy"], end["accuracy"])
                facts["dataset_hash"] = max(hashes, default="")
                if end["reference"].startswith(REFUTED):
                    facts["reference"] = end["reference"]
                return instance
    keys = (*NUMBER_FACTS, *TEXT_FACTS, "proven", "optimum", "dataset_hash")
    facts = {key: end[key] for key in keys} | {"draw": (end["base_seed"], end["idx_rep"])}
    known.append(_Instance(end["dataset_name"], facts))
    return known[-1]


def _is_copy(run: Trace, other: Trace) -> bool:
    """Equal clock readings show one run that was stored twice, as benchopt's cache does."""
    return np.array_equal(run.time, other.time, equal_nan=True) and np.array_equal(
        run.gap, other.gap
    )


def _problems(
    instances: list[_Instance], solvers: dict[str, Solver], everything: list[_Instance]
) -> list[ProblemRuns]:
    """A solver that is not shown can still refute an optimum."""
    instances = sorted(instances, key=lambda instance: titles.order(instance.dataset))
    labels = names.distinct(names.dataset_label(instance.dataset) for instance in instances)
    plain = names.distinct(titles.title(instance.dataset) for instance in instances)
    problems = []
    for own, label, title, slug in zip(instances, labels, plain, names.slugs(labels), strict=True):
        name, facts = own.dataset, own.facts
        repeats = {s: own.repeats[key] for key, s in solvers.items() if key in own.repeats}
        twins = [other.facts for other in everything if other.dataset == name]
        void = why_void(facts, itertools.chain(*own.repeats.values()), twins)
        family = titles.family(name)
        problems.append(ProblemRuns(name, label, title, family, slug, facts, repeats, void))
    return problems


def _settings(
    problems: dict[str, list[ProblemRuns]], solvers: list[Solver], selection: Selection
) -> list[SettingRuns]:
    def choose(patterns: Sequence[str]) -> set[ProblemRuns]:
        every = itertools.chain(*problems.values())
        return set(matching(patterns, every, lambda p: (p.label, p.name, p.title), "problem"))

    tuning = choose(selection.tuning) if selection.tuning else set()
    chosen = choose(selection.problems) - tuning
    labels, slugs = zip(*map(_setting_names, problems), strict=True)
    settings = []
    for name, label, slug in zip(problems, names.distinct(labels), names.slugs(slugs), strict=True):
        shown = [p for p in problems[name] if p in chosen and p.medians]
        held_out = [p for p in problems[name] if p in tuning]
        present = [solver for solver in solvers if any(solver in p.medians for p in shown)]
        if groups := groups_of(present, shown + held_out):
            parameters = names.split(name)[1]
            setting = SettingRuns(label, slug, parameters, shown, pooled(shown), groups, selection)
            settings.append(best_variants(setting, held_out) if tuning else setting)
    if not settings:
        raise ValueError("Nothing is left to report: no chosen solver ran on a chosen problem")
    return settings


def _setting_names(objective: str) -> tuple[str, str]:
    base, parameters = names.split(objective)
    label, slug = names.setting_names(parameters)
    return label or names.one_line(base), slug or base


def _notes(settings: list[SettingRuns], copies: int, origin: dict[str, list[str]]) -> list[str]:
    notes = list(dict.fromkeys(warning for setting in settings for warning in setting.warnings))
    problems = [problem for setting in settings for problem in setting.problems]
    counts = [len(runs) for p in problems for runs in p.repeats.values() if len(runs) > 1]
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
