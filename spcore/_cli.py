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
def report(
    results: tuple[Path, ...],
    output: Path,
    export: Path | None,
    kind: str | None,
    only: tuple[str, ...],
) -> None:
    """Turn RESULTS, the tables that `benchopt run` writes, into one page that works offline."""
    if export is None and (kind or only):
        raise click.UsageError("--format and --only need --export DIR")
    from spcore._report.writing import write_report  # `init` and `--help` need no pandas.

    with _plain_errors():
        page, *exported = write_report(results, output, export, kind or "svg", only)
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
    """Check the certificate in PATH in exact arithmetic. Exits with 1 if its claim fails."""
    from spcore._certify import checker

    with _plain_errors():
        proof = checker.read(path)
        proven = checker.verify(proof)
        claimed = checker.claim(proof)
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
