"""The results of the full comparison that ship with spcore, to set a new solver beside.

`make baseline` runs the comparison, and then this module on its table and the file to write.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from spcore._core.formats import OptimumKind
from spcore._report.reading import BASELINE, COLUMNS, TIMED, checked

SHIPPED = Path(__file__).parents[1] / "baseline.parquet"
EXACT_CALLS = (5, 10, 20, 40)  # The gaps there are not rounded, so that a test can repeat them.
_MOST_BYTES = 3_000_000
_RUN = ["objective_name", "dataset_name", "solver_name", "idx_rep"]
_ROUNDED = ("gap", "certified_gap", "guarantee", "game_value")


def joined(table: pd.DataFrame) -> pd.DataFrame:
    """Of a baseline, only the problems of the other runs, and no run that they have repeated."""
    own = table[~table["baseline"]]
    if own.empty or len(own) == len(table):
        return table

    def shared(*columns: str) -> np.ndarray:
        keys = ["objective_name", "dataset_name", *columns]
        return pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(own[keys]))

    if not (wanted := table["baseline"] & shared()).any():
        settings = ", ".join(table["objective_name"][table["baseline"]].unique())
        raise ValueError(
            "The baseline has none of these problems in the same setting. It holds those of "
            f"configs/full.yml, in {settings}"
        )
    return table[~table["baseline"] | (wanted & ~shared("solver"))]


def shrink(table: pd.DataFrame, most_bytes: int = _MOST_BYTES) -> bytes:
    """A Parquet file of every row, with no times, and with curves rounded up as far as it takes.

    Final values, and the rows that first reach a power of ten of the initial gap, stay exact.
    """
    checked(table, "The result table")
    kept = [c for c in COLUMNS if not c.startswith(("system", "platform"))]
    table = table.reindex(columns=[*kept, "objective_format_version"])
    table = table.sort_values([*_RUN, "stop_val"], ignore_index=True)
    table = table.assign(**dict.fromkeys(TIMED, np.nan), **{BASELINE: True})
    # Gaps from the best value found are measured again when tables are joined.
    unknown = table["objective_optimum"] == OptimumKind.UNKNOWN
    needed = ~table.duplicated(_RUN, keep="last") | unknown
    table["objective_value"] = table["objective_value"].where(needed)
    for bits in (10, 8, 6, 5, 4, 3):
        curves = {f"objective_{key}": _rounded(table, key, bits) for key in _ROUNDED}
        data = table.assign(**curves).to_parquet(
            index=False,
            compression="zstd",
            compression_level=15,
            use_dictionary=[column for column in table if column not in curves],
            use_byte_stream_split=list(curves),
        )
        if len(data) <= most_bytes:
            return data
    raise ValueError(f"The baseline would take {len(data)} bytes, and may take {most_bytes}")


def _rounded(table: pd.DataFrame, key: str, bits: int) -> pd.Series:
    values, run = table[f"objective_{key}"], table.groupby(_RUN).ngroup()
    share = (values + table["objective_accuracy"]) / table["objective_initial_gap"]
    with np.errstate(all="ignore"):
        decade = np.ceil(np.log10(share))
    repeated = table["objective_oracle_calls"].isin(EXACT_CALLS)
    news = (repeated | (decade != decade.groupby(run).shift())) & (key in ("gap", "certified_gap"))
    exact = news | (values == values.groupby(run).transform("last"))
    fraction, exponent = np.frexp(values)
    rounded = np.ldexp(np.ceil(fraction * 2**bits), exponent - bits).mask(exact, values)
    # Rounding must not lift a falling curve back above an exact row.
    ceiling = values.where(exact).groupby(run).ffill()
    return rounded.mask((values <= ceiling) & (ceiling < rounded), ceiling)


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    print(f"Wrote {target.write_bytes(shrink(pd.read_parquet(source)))} bytes to {target}")
