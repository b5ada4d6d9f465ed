"""The `spcore` command."""

import contextlib
import shlex
from collections.abc import Iterator
from pathlib import Path

import click

import spcore
from spcore._init import copy_benchmark


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(spcore.__version__, prog_name="spcore")
def main() -> None:
    """Set up the nonsmooth benchmark, check a solver plugin, report results and verify proofs."""


@main.command()
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
def init(directory: Path) -> None:
    """Write a runnable copy of the benchmark into DIR. It never overwrites."""
    with _plain_errors():
        copy_benchmark(directory)
    click.echo(f"Wrote the benchmark. Run it with: benchopt run {shlex.quote(str(directory))}")


@main.command()
@click.argument(
    "results", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    default="report.html",
    show_default=True,
    help="The page to write.",
)
@click.option(
    "--export",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write figures, and tables as CSV, LaTeX and Markdown, into DIR.",
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(["svg", "pdf"], case_sensitive=False),
    help="The format of exported figures.  [default: svg]",
)
@click.option(
    "--only",
    metavar="PATTERN",
    multiple=True,
    help="Export only the files that match, such as '*/leaderboard.md'. May be repeated.",
)
@click.option(
    "--solver",
    "solvers",
    metavar="PATTERN",
    multiple=True,
    help="Show only these solvers, such as KLM, '*Bundle' or 'KLM[memory=5]'. May be repeated.",
)
@click.option(
    "--problem",
    "problems",
    metavar="PATTERN",
    multiple=True,
    help="Show only these problems, by name or title. May be repeated.",
)
@click.option(
    "--rename",
    "renames",
    metavar="PATTERN NAME",
    type=(str, str),
    multiple=True,
    help="Show these solvers under another name. May be repeated.",
)
@click.option(
    "--tune-on",
    "tuning",
    metavar="PATTERN",
    multiple=True,
    help="Pick each solver's best variant on these problems, and report it on the others. "
    "May be repeated.",
)
@click.option(
    "--tolerance",
    "tolerances",
    type=float,
    multiple=True,
    help="A share of the initial gap. May be repeated; the medians use the first.  "
    "[default: 1e-3, 1e-1, 1e-5, 1e-7]",
)
@click.option(
    "--column",
    "columns",
    metavar="PATTERN",
    multiple=True,
    help="The leaderboard's columns, in order, such as 'Solved*'. May be repeated.",
)
@click.option(
    "--baseline",
    is_flag=True,
    help="Add the shipped results of the full comparison on the same problems, on calls only.",
)
def report(
    results: tuple[Path, ...],
    output: Path,
    export: Path | None,
    kind: str | None,
    only: tuple[str, ...],
    baseline: bool,
    **choices: tuple,
) -> None:
    """Turn RESULTS, the tables that `benchopt run` writes, into one page that works offline."""
    if export is None and (kind or only):
        raise click.UsageError("--format and --only need --export DIR")
    from spcore._report.baseline import SHIPPED  # `init` and `--help` need no pandas.
    from spcore._report.selection import Selection
    from spcore._report.writing import write_report

    with _plain_errors():
        selection = Selection(**{key: given for key, given in choices.items() if given})
        inputs = [*results, SHIPPED] if baseline else results
        page, *exported = write_report(inputs, output, export, kind or "svg", only, selection)
    click.echo(f"Wrote {page}")
    if exported:
        click.echo(f"Files exported to {export}: {len(exported)}")


@main.command()
@click.argument("solver")
@click.option(
    "-d",
    "--dataset",
    "datasets",
    metavar="DATASET",
    multiple=True,
    help="Try it on this dataset, and not on the seven small problems. May be repeated.",
)
def check(solver: str, datasets: tuple[str, ...]) -> None:
    """Tell whether the plugin in the file SOLVER keeps the rules. Exits with 1 if it does not."""
    from spcore._bench.plugin_check import check_solver  # Only this needs benchopt.

    with _plain_errors():
        verdicts, notes = check_solver(solver, datasets)
    for rule, faults in verdicts:
        click.echo(f"{'FAIL' if faults else 'ok':<6}{rule}")
        for fault in faults:
            click.echo(f"      - {fault}")
    for note in notes:
        click.echo(note)
    if any(verdict.faults for verdict in verdicts):
        raise SystemExit(1)


@main.command()
@click.argument("path", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def verify(path: Path) -> None:
    """Check a certificate, or those of a result table, in exact arithmetic.

    Exits with 1 if a claim fails.
    """
    with _plain_errors():
        (_verify_table if path.suffix.lower() in (".parquet", ".csv") else _verify_file)(path)


def _verify_table(path: Path) -> None:
    from spcore._report.verification import verdicts

    faults = []
    for run, fault in verdicts(path):
        faults.append(fault)
        if fault:
            click.echo(f"FAIL  {run}: {fault}")
    proven, unchecked = faults.count(""), faults.count(None)
    click.echo(f"Runs whose final certified gap is proven: {proven} of {len(faults)}")
    if unchecked:
        click.echo(f"Runs that were made without certificates: {unchecked}")
    click.echo(
        "Assumed: each f is convex, its values and answers are right to their declared errors, and "
        "a minimiser lies within the radius of x0."
    )
    if any(faults) or not proven:
        raise SystemExit(1)


def _verify_file(path: Path) -> None:
    from spcore._certify import checker

    proof = checker.read(path)
    proven, claimed = checker.verify(proof), checker.claim(proof)
    click.echo(f"Proven: f* >= {proven!r}")
    click.echo(
        "Assumed: f is convex, the answers in the file are right to their declared errors, and a "
        f"minimiser lies within {float(proof['radius']):g} of x0."
    )
    if not claimed <= proven:
        raise click.ClickException(f"The file claims f* >= {claimed!r}, which it does not prove.")


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise click.ClickException(str(error)) from error
