"""Read and check result tables."""

import math
from pathlib import Path

import pandas as pd

from spcore._core.formats import RESULT_FORMAT, Origin, RunStatus
from spcore._report import names
from spcore._report.oracles import ORACLES

_PREFIX = "objective_"
CURVES = ("oracle_time", "products", "gap", "guarantee", "certified_gap", "game_value")
NUMBER_FACTS = ["n_iter", "dim", "lipschitz", "radius", "L", "minimax"]
NUMBER_FACTS += ["initial_gap", "f_star", "accuracy"]
TEXT_FACTS = ("formula", "size", "note", "reference")
_NAMES = ("objective_name", "dataset_name", "solver_name")
_TEXT = (*_NAMES, *(_PREFIX + key for key in (*TEXT_FACTS, "oracle", "versions")))
_NUMBERS = ["base_seed", "idx_rep", "stop_val", "time"]
_NUMBERS += [_PREFIX + key for key in (*CURVES, *NUMBER_FACTS, "oracle_calls")]
_NUMBERS += ["objective_broken_promise"]
_OPTIONAL_NUMBERS = ("objective_value", "objective_prox_L", "objective_infeasible_calls")
_NEVER_EMPTY = [*_NAMES, "base_seed", "idx_rep", "stop_val", "time", "objective_broken_promise"]
# A run that made no call leaves these empty, and so does one that has made only infeasible ones.
_MEASURED = ("objective_gap", "objective_initial_gap", "objective_accuracy")
_OPTIONAL = ["solver_description", "run_date", "platform", "platform-architecture"]
_OPTIONAL += ["system-processor", "system-cpus", "system-ram (GB)"]
_OPTIONAL += [_PREFIX + key for key in ("optimum", "origin", "solver_path", "solver_hash")]
_OPTIONAL += ["objective_dataset_path", "objective_dataset_hash"]
_SINCE_FORMAT_2 = ("objective_status", "objective_cause", "objective_proven")
_WORDS: dict[str, set[str]] = {
    "objective_oracle": {*ORACLES},
    "objective_status": {*RunStatus},
    "objective_origin": {*Origin},
}
# A table with this column is a baseline. It has no times, since they come from another machine.
BASELINE = "objective_baseline"
TIMED = ("time", "objective_oracle_time", "objective_products")
COLUMNS = (*_TEXT, *_NUMBERS, *_OPTIONAL_NUMBERS, *_OPTIONAL, *_SINCE_FORMAT_2)


def read_table(path: Path) -> pd.DataFrame:
    """The checked table in a Parquet or CSV file of benchopt's."""
    return checked(raw_table(path), str(path))


def raw_table(path: Path) -> pd.DataFrame:
    kind = path.suffix.lower()
    if kind not in (".parquet", ".csv"):
        raise ValueError(f"{path} is not a result table: its name must end in .parquet or .csv")
    try:
        return pd.read_parquet(path) if kind == ".parquet" else _read_csv(path)
    except (OSError, ValueError) as error:
        raise ValueError(f"{path} cannot be read as benchopt wrote it: {error}") from None


def checked(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """The columns that the report uses, in known types and without the objective's prefix."""
    table = table.reset_index(drop=True)
    versions = _format(table, source)
    old = versions == 1
    baseline = _flag(table, BASELINE)
    needed = (*_TEXT, *_NUMBERS, *(() if old.all() else _SINCE_FORMAT_2))
    if absent := [column for column in needed if column not in table]:
        raise ValueError(f"{source} lacks the columns {', '.join(absent)}")
    columns = {column: _text(table, column) for column in (*_TEXT, *_OPTIONAL, *_SINCE_FORMAT_2)}
    columns |= _from_format_1(table, columns, old) | {"format_version": versions}
    # To keep the certificates changes no result, and so makes no setting of its own.
    objectives = columns["objective_name"]
    settings = {name: names.without(name, "certificates") for name in objectives.unique()}
    columns["objective_name"] = objectives.map(settings)
    table = table.assign(**{key: math.nan for key in _OPTIONAL_NUMBERS if key not in table})
    for column in (*_NUMBERS, *_OPTIONAL_NUMBERS):
        try:
            columns[column] = table[column].astype(float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{source} has text in the column {column}: {error}") from None
    columns |= {column: columns[column].mask(baseline) for column in TIMED} | {BASELINE: baseline}
    valueless = (columns["objective_oracle_calls"] == 0) | (
        columns["objective_infeasible_calls"] > 0
    )
    for column in (*_NEVER_EMPTY, *_MEASURED):
        excused = baseline if column == "time" else valueless & (column in _MEASURED)
        values = columns[column]
        if (empty := ((values.isna() | (values == "")) & ~excused).to_numpy()).any():
            raise ValueError(f"{source} has no {column} in row {empty.argmax() + 1}")
    for column, known in _WORDS.items():
        if unknown := set(columns[column].unique()) - known:
            raise ValueError(f"{source} has the unknown {column} {min(unknown)!r}")
    return pd.DataFrame(
        {key if key in _NAMES else key.removeprefix(_PREFIX): columns[key] for key in columns}
    )


def _from_format_1(
    table: pd.DataFrame, columns: dict[str, pd.Series], old: pd.Series
) -> dict[str, pd.Series]:
    """The columns of format 2, which the rows marked `old` lack. A merged table has both kinds."""
    late = _flag(table, "objective_timed_out")
    status = late.map({True: RunStatus.TIMED_OUT.value, False: RunStatus.DONE.value})
    estimated = columns["objective_reference"].str.contains("R is an estimate")
    return {
        "objective_status": columns["objective_status"].mask(old, status),
        "objective_proven": _flag(table, "objective_proven").mask(old, ~estimated),
    }


def _read_csv(path: Path) -> pd.DataFrame:
    """All as text, since a solver may be called "NA" or "1"."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False, na_values=[""])
    if (flag := "objective_broken_promise") in table:
        table[flag] = table[flag].str.lower().replace({"true": "1", "false": "0"})
    return table


def _text(table: pd.DataFrame, column: str) -> pd.Series:
    if column not in table:
        return pd.Series("", index=table.index)
    return table[column].astype(str).where(table[column].notna(), "")


def _flag(table: pd.DataFrame, column: str) -> pd.Series:
    return _text(table, column).str.lower().isin(("true", "1", "1.0"))


def _format(table: pd.DataFrame, source: str) -> pd.Series:
    """The format of each row."""
    if "objective_format_version" not in table:
        raise ValueError(
            f"{source} has no column objective_format_version, "
            "so it is not a result table of this benchmark, or it was saved again in another form"
        )
    if table.empty:
        raise ValueError(f"{source} holds no runs")
    versions = pd.to_numeric(table["objective_format_version"], errors="coerce")
    if versions.max() > RESULT_FORMAT:
        raise ValueError(
            f"{source} has result format {versions.max():g}, and this spcore reads formats "
            f"up to {RESULT_FORMAT}. Upgrade spcore."
        )
    if not (valid := (versions >= 1).to_numpy()).all():
        raise ValueError(f"{source} has no format version in row {valid.argmin() + 1}")
    return versions
