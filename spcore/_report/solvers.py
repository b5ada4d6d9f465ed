"""Tell the solvers of the tables apart, and choose and name them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from spcore._core.formats import NO_ORACLE, Origin
from spcore._report import names
from spcore._report.oracles import ORACLES
from spcore._report.results import Solver
from spcore._report.selection import Selection, matching
from spcore._report.styles import solver_styles


def identities(table: pd.DataFrame) -> pd.Series:
    """For each row, the solver's name with no seed, and its version if the tables hold several.

    Runs with one identity are repetitions, and two files are never one solver.
    """
    keys = ["solver_name", "solver_path", "solver_hash"]
    found = table[keys].drop_duplicates()
    bases = found["solver_name"].map(lambda name: names.split(name)[0])
    identity = []
    for base, (name, path, digest) in zip(bases, found.to_numpy(), strict=True):
        files = list(dict.fromkeys(map(tuple, found.loc[bases == base, keys[1:]].to_numpy())))
        versions = names.distinct(own[:7] or "no hash" for _, own in files)
        version = f" ({versions[files.index((path, digest))]})" * (len(files) > 1)
        identity.append(names.join(base + version, names.split(names.without_seed(name))[1]))
    return table[keys].merge(found.assign(it=identity), how="left")["it"].set_axis(table.index)


def solvers_in(ends: pd.DataFrame, selection: Selection) -> dict[str, Solver]:
    """By identity. A solver is classed by the strongest oracle that it used in any run."""
    kinds = list(ORACLES)
    used = ends["oracle"].map(kinds.index).where(ends["oracle"] != NO_ORACLE)
    ranks = used.groupby(ends["solver"]).max().fillna(kinds.index(NO_ORACLE)).astype(int)
    rows: dict[Any, Any] = ends.groupby("solver").last().to_dict("index")
    listed = sorted(rows, key=lambda key: (ranks[key], names.natural_order(key)))

    def choose(patterns: Sequence[str], among: list[str]) -> list[str]:
        return matching(patterns, among, lambda key: (key, rows[key]["solver_name"]), "solver")

    chosen = sorted(choose(selection.solvers, listed), key=listed.index)
    shown = {key: key for key in chosen}
    for pattern, new in selection.renames:
        renamed = choose([pattern], chosen)
        shown |= {k: names.join(new, names.split(k)[1]) if renamed[1:] else new for k in renamed}
    labels = names.solver_labels(list(shown.values()))
    looks = zip(chosen, labels, names.slugs(labels), solver_styles(chosen), strict=True)
    return {
        key: Solver(
            name=names.without_seed(rows[key]["solver_name"]),
            label=label,
            slug=slug,
            lineage=names.split(key)[0],
            file=names.one_line(f"{rows[key]['solver_path']} {rows[key]['solver_hash']}"),
            origin=Origin(rows[key]["origin"]),
            description=names.one_line(rows[key]["solver_description"]),
            oracle=ORACLES[kinds[ranks[key]]],
            style=style,
        )
        for key, label, slug, style in looks
    }
