"""`spcore report`: what it reads, what it writes, and what it refuses."""

import csv
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from click.testing import CliRunner

from spcore._cli import main
from spcore._report import benchopt_format, curves, figures, table_formats
from spcore._report.assembly import assemble
from spcore._report.costs import TIME
from spcore._report.export import exports
from spcore._report.leaderboard import leaderboard
from spcore._report.reading import checked, read_table
from spcore._report.tables import Tabular, number

DIABETES = "n60-r1/diabetes-loss-lad-reg-auto-standardize-true"


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, ["report", *map(str, words)])


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return {row["Solver"]: row for row in csv.DictReader(file)}


def test_a_format_1_table_opens_and_exports(report, stored):
    only = ["--only", "*/runs.csv", "--only", f"{DIABETES}/gap-time.svg", "--only", "*board.*"]
    assert report(stored, "--export", "out", *only).exit_code == 0
    assert "outside the paper&#39;s guarantee" in Path("report.html").read_text("utf-8")
    assert sum(path.is_file() for path in Path("out").rglob("*")) == 4 + 1 + 6
    table = pd.read_parquet(stored).query("p_obj_n_iter == 60 and p_dataset_loss == 'lad'")
    final = table[table.solver_name.str.startswith("KLM")].objective_gap.iloc[-1]
    assert float(rows_of(f"out/{DIABETES}/runs.csv")["KLM"]["Gap"]) == final
    assert rows_of("out/n60-r1/leaderboard.csv")["CVXPY"]["Missing runs"] == "1"
    assert ElementTree.parse(f"out/{DIABETES}/gap-time.svg").getroot().tag.endswith("svg")
    assert "#0072b2" in Path(f"out/{DIABETES}/gap-time.svg").read_text("utf-8")  # KLM's colour


def test_an_author_chooses_solvers_names_problems_tolerances_and_columns(report, stored):
    words = "--solver klm --solver S*[step=constant] --rename KLM Ours --problem *absolute*"
    words += " --tolerance 0.5 --tolerance 2.5e-2 --column Median*calls*to*5e-1 --column solved*"
    assert report(stored, *words.split(), "--export", "out", "--only", "*.csv").exit_code == 0
    rows = rows_of("out/n60-r1/leaderboard.csv")
    assert (
        list(rows) == ["Ours", "Subgradient"]
        and "Adversary" not in Path("report.html").read_text("utf-8").split('id="reproduce"')[0]
    )
    table = pd.read_parquet(stored).query("p_obj_n_iter == 60 and p_dataset_loss == 'lad'")
    halved = table.query(
        "solver_name.str.startswith('KLM') and 2 * objective_gap <= objective_initial_gap"
    )
    assert list(rows["Ours"].items())[2] == (
        "Median calls to 5e-1",
        f"{halved.objective_oracle_calls.min():.0f}",
    )
    assert list(rows["Ours"])[4:] == ["Solved to 5e-1 (of 1)", "Solved to 2.5e-2 (of 1)"]


def test_a_variant_is_picked_on_the_tuning_problems_alone(ended, results_of):
    gaps = {"A[k=1]": (1e-4, 0.5), "A[k=2]": (0.5, 1e-9), "B": (0.1, 0.1)}
    runs = [ended(s, p, [gap]) for s in gaps for p, gap in zip("tp", gaps[s], strict=True)]
    board = leaderboard(results_of(runs, tuning=["t"], problems=["p"]).settings[0])
    assert [row[0] for row in board.rows] == ["B", "A[k=1]"] and board.title.endswith("1 problem")
    assert "A[k=1] of 2 variants" in board.warnings[0]


def test_exported_names_are_the_documented_ones(run, results_of):
    files = exports(results_of([run("A", "p", [1, 0.1])]), "pdf", [])
    tables = ["solvers", "n9-r1/leaderboard", "n9-r1/problems", "n9-r1/p/runs", "n9-r1/digits"]
    costs = ["subgradient-calls", "time", "products"]
    charts = ["p/bounds", "p/game-value-subgradient-calls", *(f"p/gap-{cost}" for cost in costs)]
    charts += [
        f"{kind}-profile-{cost}-1e-{k}{goal}"
        for kind in ("performance", "data")
        for cost in costs
        for k in (1, 3, 5, 7)
        for goal in ("", "-proved")
    ]
    assert set(files) == {f"n9-r1/{chart}.pdf" for chart in charts} | {
        f"{table}.{suffix}" for table in tables for suffix in ("csv", "tex", "md")
    }
    for name in ("p/bounds", "p/game-value-subgradient-calls", "data-profile-time-1e-7"):
        assert files[f"n9-r1/{name}.pdf"]().startswith(b"%PDF")


@pytest.mark.parametrize("kind", ["svg", "pdf"])
def test_a_figure_is_the_same_bytes_each_time(run, results_of, kind):
    (make,) = exports(results_of([run("A", "p", [1, 0.1])]), kind, ["*/gap-time.*"]).values()
    assert make() == make()


def test_csv_results_read_like_parquet(stored, tmp_path):
    table = pd.read_parquet(stored).replace({"ADMM": "NA"})
    table.to_csv(tmp_path / "r.csv", index=False)
    table.to_parquet(tmp_path / "r.parquet")
    first, second = (assemble([read_table(tmp_path / name)]) for name in ("r.csv", "r.parquet"))
    boards = [table_formats.to_csv(leaderboard(r.settings[0])) for r in (first, second)]
    assert boards[0] == boards[1] and "\nNA,structure" in boards[0]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda t: t.assign(objective_format_version=99), "format 99, and this spcore reads"),
        (lambda t: t.assign(objective_format_version=[1, None]), "no format version in row 2"),
        (lambda t: t.drop(columns="objective_format_version"), "no column objective_format_"),
        (lambda t: t.drop(columns="objective_gap"), "lacks the columns objective_gap"),
        (lambda t: t.assign(objective_gap=[1, None]), "no objective_gap in row 2"),
        (lambda t: t.assign(time=["1", "NaN"]), "no time in row 2"),
        (lambda t: t.assign(time="soon"), "text in the column time"),
        (lambda t: t.assign(objective_oracle="delphi"), "'delphi'"),
        (lambda t: t.assign(objective_format_version=2), "lacks the columns objective_status"),
        (lambda t: t[:0], "holds no runs"),
    ],
)
def test_a_bad_table_is_refused_and_the_old_page_stays(report, run, spoil, cause):
    spoil(run("A", "p", [1, 0.1])).to_parquet("bad.parquet")
    Path("report.html").write_text("old")
    result = report("bad.parquet")
    assert result.exit_code == 1 and "bad.parquet" in result.output and cause in result.output
    assert Path("report.html").read_text() == "old"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("junk.parquet", "junk.parquet cannot be read"),
        ("junk.txt", "must end in .parquet or .csv"),
        ("absent.parquet", "does not exist"),
        ("solvers.csv -o solvers.csv", "must end in .html"),
        ("solvers.csv -o link.html", "one of the result files"),
        ("solvers.csv --export .", "one of the result files"),
        ("solvers.csv --export out --only nothing", "No exported file matches 'nothing'"),
        ("solvers.csv --format pdf", "need --export"),
        ("solvers.csv --solver B", "No solver matches 'B'. There are:\n  A"),
        ("solvers.csv --column speed", "No column matches 'speed'"),
        ("solvers.csv --tolerance nan", "above 0 and below 1"),
        ("solvers.csv --tune-on p", "Nothing is left"),
    ],
)
def test_bad_arguments_write_nothing(report, run, words, cause):
    run("A", "p", [1, 0.1]).to_csv("solvers.csv")
    Path("link.html").hardlink_to("solvers.csv")
    for name in ("junk.parquet", "junk.txt"):
        Path(name).write_text("junk")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = report(*words.split())
    assert result.exit_code != 0 and cause in result.output
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_report_loads_no_solver_code(stored, tmp_path):
    code = (
        "import sys; from spcore._cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print(*sys.modules)"
    )
    words = ["report", stored, "-o", tmp_path / "r.html", "--export", tmp_path, "--only", "*.md"]
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", code, *words], cwd=root, text=True)
    heavy = {"numba", "cvxpy", "pyproximal", "benchopt", "spcore._master", "spcore._problems"}
    assert "spcore._report.export" in loaded.split() and not heavy & set(loaded.split())


def test_names_stay_text_in_tables():
    def written(write, name):
        return write(Tabular("", ["Name", "Value"], [[name, number(-1.5)]]))

    for name in ("=1+1", "+1", "-1", "@SUM(A1)"):
        assert written(table_formats.to_csv, name).splitlines()[1] == f"'{name},-1.5"
    assert written(table_formats.to_csv, "a;=1").splitlines()[1] == "a;'=1,-1.5"
    assert (
        r"{[}\textbackslash{}input\{x\} \$a\_b\textasciicircum{}\$ \& 5\% \#-{}- & -1.5 \\"
        in written(table_formats.to_latex, r"[\input{x} $a_b^$ & 5% #--")
    )
    assert r"| \<b\>\|\*a\*\[x\](y) | -1.5 |" in written(table_formats.to_markdown, "<b>|*a*[x](y)")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_every_exported_table_compiles_and_fits_the_page(hostile, stored, ended, tmp_path):
    letters = "".join(map(chr, [*range(0x20, 0x250), *range(0x370, 0x400), *range(0x2010, 0x2230)]))
    names = ["Nesterov-λ", "中文", "W" * 60, "AcceleratedProximalPoint[L_scale=100,schedule=x]"]
    runs = [ended(name, "Güler ≤ 2", [1, 0.1], origin="reimplemented") for name in names]
    runs += [ended("中文", name, [1], "failed", n_iter=5) for name in textwrap.wrap(letters, 30)]
    runs += [ended(f"S{k}", "p", [1, 0.1], n_iter=7) for k in range(12)]
    tables = [checked(pd.concat([hostile[1], *runs]), "test"), read_table(stored)]
    body = b"".join(make() for make in exports(assemble(tables), "pdf", ["*.tex"]).values())
    source = b"\\documentclass{article}\\begin{document}\n" + body + b"\\end{document}"
    (tmp_path / "tables.tex").write_bytes(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout, done.stdout[done.stdout.index("Overfull") :][:1000]


def test_names_stay_text_in_the_headings_of_benchopts_tables():
    table = Tabular("", ["</script>"], [["a"]])
    assert "<" not in benchopt_format.table_metadata(table, [])["columns"][0]


def test_latex_is_ascii():
    table = Tabular("", ["Name"], [["Nesterov-λ Güler x₂ 中"]])
    assert r"Nesterov-$\lambda$ G\"{u}ler x2 (U+4E2D)" in table_formats.to_latex(table)


def test_a_short_log_axis_is_labelled_with_plain_numbers(run, results_of):
    setting = results_of([run("A", "p", [60, 15], minimax=30)]).settings[0]
    (axes,) = figures.figure([curves.gap_chart(setting, setting.problems[0], TIME)]).axes
    assert {"20", "50"} <= {label.get_text() for label in axes.get_yticklabels()}


def test_names_stay_text_in_figures(hostile, results_of):
    name, table = hostile
    setting = results_of([table]).settings[0]
    chart = curves.gap_chart(setting, setting.problems[0], TIME)
    assert name in [text.get_text() for text in figures.figure([chart]).legends[0].get_texts()]
    panels = [curves.bounds_chart(setting, setting.problems[0], s) for s in setting.solvers]
    for charts in ([chart], panels):  # As mathtext, the name would raise.
        ElementTree.fromstring(figures.render(charts, "svg"))
