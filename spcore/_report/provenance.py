"""Where results came from, and the commands that make them again."""

import ast
import posixpath
import re
import shlex
from typing import Any

import pandas as pd

from spcore._report import names


def origin(runs: pd.DataFrame) -> dict[str, list[str]]:
    """`runs` has one row for each run."""
    found = {
        "Versions": list(runs["versions"]),
        "Hardware": [_hardware(run) for run in runs.to_dict("records")],
        "Seed": [f"{seed:.0f}" for seed in runs["base_seed"]],
        "Date": [date[:16].replace("T", " ") for date in runs["run_date"]],
    }
    return {key: sorted(set(filter(None, values))) for key, values in found.items()}


def commands(runs: pd.DataFrame) -> list[str]:
    """One command for each `benchopt run` that the tables came from."""
    return list(dict.fromkeys(_command(batch) for _, batch in runs.groupby("batch")))


def _hardware(run: dict[Any, Any]) -> str:
    parts = {
        "{}": run["system-processor"],
        "{} cores": run["system-cpus"],
        "{} GB": run["system-ram (GB)"],
        "on {}": f"{run['platform']} {run['platform-architecture']}".strip(),
    }
    return ", ".join(form.format(value) for form, value in parts.items() if value)


def _command(runs: pd.DataFrame) -> str:
    # The table does not record the time limit, and without one every run ends at its budget.
    lines = [f"benchopt run . --seed {runs['base_seed'].iloc[0]:.0f} --no-timeout"]
    if repeats := int(runs["idx_rep"].max()):
        lines[0] += f" --n-repetitions {repeats + 1}"
    lines += [f"-o {_pattern(name)}" for name in runs["objective_name"].unique()]
    for role in ("dataset", "solver"):
        for name, path in runs[[f"{role}_name", f"{role}_path"]].drop_duplicates().to_numpy():
            # benchopt finds a plugin by its name only in the folder for its role.
            by_name = posixpath.dirname(path) == f"{role}s"
            lines.append(f"-{role[0]} {_pattern(name, '' if by_name else path)}")
    return " \\\n  ".join(lines)


def _pattern(name: str, path: str = "") -> str:
    """The name in the form that the shell and benchopt's command line read back."""
    base, parameters = names.split(name)
    return shlex.quote(names.join(path or base, {k: _value(v) for k, v in parameters.items()}))


def _value(text: str) -> str:
    if re.fullmatch(r"[A-Za-z]\w*", text, re.ASCII):
        return text
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return repr(text)
    # A bare list would be read as several values to try.
    return f"[{text}]" if isinstance(value, list | tuple) else text
