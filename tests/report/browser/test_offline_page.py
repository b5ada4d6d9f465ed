import re
from pathlib import Path

import pytest

from spcore._report.page import render_page
from spcore._report.writing import write_report

KLM = "rgb(0, 114, 178)"


@pytest.fixture(scope="module")
def report(stored, tmp_path_factory):
    return write_report([stored], tmp_path_factory.mktemp("page") / "r.html", None, "svg", [])[0]


def wait_for_lines(figure, colour, count):
    """Until the figure shows this many lines of the colour."""
    figure.scroll_into_view_if_needed()
    lines = figure.locator(f'path.js-line[style*="{colour}"]')
    if count:
        lines.nth(count - 1).wait_for(state="attached")
    lines.nth(count).wait_for(state="detached")


def legend(figure, first):
    """The entries, once the first one is as expected."""
    figure.locator(".legend button:first-child", has_text=first).wait_for()
    return figure.locator(".legend button").all_inner_texts()


def test_charts_are_drawn_and_the_controls_work(visit, report):
    page = visit(report)
    headings = [text.split()[0] for text in page.locator("h2:visible").all_inner_texts()]
    assert headings == [
        "Leaderboard",
        "Digits",
        "Head",
        "Profiles",
        "Problems",
        "Sweeps",
        "Solvers",
        "Reproduce",
    ]
    assert "N = 60" in page.locator("h2:visible").first.inner_text()  # The largest budget.
    page.select_option("#setting", "n30-r1")
    assert "N = 30" in page.locator("h2:visible").first.inner_text()
    page.select_option("#setting", "n60-r1")

    profiles = page.locator(".profiles:visible")
    for figure in profiles.locator("figure").all():
        wait_for_lines(figure, KLM, 1)
    assert legend(figure, "KLM") == ["KLM", "Subgradient"]
    profiles.locator("[name=cost]").select_option("prox-calls")
    assert legend(figure, "SPPPA") == ["SPPPA"]  # RestartedSPPPA chose its own L.
    profiles.locator("[name=tolerance]").select_option("1e-7")
    figure.get_by_text("Data profile at tolerance 1e-7").wait_for()
    assert {"20", "50"} <= set(figure.locator(".xtick").all_text_contents())  # Not "2x10".

    page.locator(".index:visible").get_by_text("Adversary").click()
    gap, bounds = page.locator(".problem:visible").last.locator("figure").all()
    wait_for_lines(gap, KLM, 2)  # The gap and the guarantee.
    wait_for_lines(bounds, KLM, 2)
    assert legend(bounds, "game value")[:4] == ["game value", "certified gap", "guarantee", "gap"]
    gap.get_by_role("button", name="guarantees").click()
    wait_for_lines(gap, KLM, 1)
    gap.get_by_role("button", name="KLM").click()
    wait_for_lines(gap, KLM, 0)
    gap.get_by_role("button", name="KLM").dblclick()
    wait_for_lines(gap, KLM, 1)
    wait_for_lines(gap, "stroke", 1)
    gap.locator("select").select_option("Gap against time (s)")
    gap.get_by_text("CVXPY (structure): missing").wait_for()

    for button, content in [
        (gap.get_by_role("button", name="SVG"), "Gap against time"),
        (page.locator("a:visible", has_text="LaTeX").first, r"\begin{tabular}"),
    ]:
        with page.expect_download() as download:
            button.click()
        assert content in Path(download.value.path()).read_text("utf-8")


def test_the_heat_map_the_head_to_head_and_the_sweeps_respond(visit, report):
    page = visit(report)
    pairwise = page.locator(".duels:visible")
    pairwise.locator("select").select_option("SPPPA")
    assert pairwise.locator("h3:visible").all_inner_texts() == ["SPPPA against each other solver"]

    row = page.locator(".heat:visible tr", has_text="Diabetes, least absolute deviations")
    row.locator("td a").first.click()
    section = page.locator(".problem:target")
    assert section.locator("h3").inner_text() == "Diabetes, least absolute deviations"
    assert section.locator(".name").inner_text().startswith("Diabetes[loss=lad")

    figure = page.locator(".sweeps figure").first
    wait_for_lines(figure, KLM, 2)
    assert "minimax bound" in legend(figure, "KLM")
    page.locator(".sweeps [name=problem]").select_option(index=1)
    figure.locator("figcaption", has_text="Adversary").wait_for()


def test_a_link_opens_its_setting_and_the_page_fits_a_phone(visit, report):
    page = visit(report, viewport={"width": 360, "height": 700})
    page.evaluate("location.hash = document.querySelector('.problem').id")
    wait_for_lines(page.locator(".problem figure").first, KLM, 2)
    assert page.input_value("#setting") == "n30-r1"
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_without_scripts_every_table_shows(visit, report):
    page = visit(report, java_script_enabled=False)
    assert page.locator(".leaderboard > .scroll table:visible").count() == 2
    text = page.locator("main").inner_text()
    for fact in ("‖Xw + b - y‖₁", "442 rows", "Clarabel", "benchopt 1.10.0", "2 cores", "--seed 0"):
        assert fact in text


def test_names_stay_text(visit, hostile, results_of, tmp_path):
    name, table = hostile
    path = tmp_path / "r.html"
    path.write_text(render_page(results_of([table.assign(solver_description=name)])), "utf-8")
    page = visit(path)
    figure = page.locator(".problem figure").first
    figure.scroll_into_view_if_needed()
    figure.locator("path.js-line").first.wait_for(state="attached")
    assert name in legend(figure, re.compile("."))
    assert page.locator(".problem h3").inner_text() == page.locator(".formula").inner_text() == name
    figure.locator(".plot").evaluate(
        "plot => Plotly.Fx.hover(plot, [{curveNumber: 3, pointNumber: 0}])"
    )
    assert figure.locator(".hovertext").text_content().startswith(name)
    assert page.locator("img").count() == 0 and page.evaluate("window.hacked") is None
