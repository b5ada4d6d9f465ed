import re
from pathlib import Path

import pytest

from spcore._report.page import render_page
from spcore._report.writing import write_report

expect = pytest.importorskip("playwright.sync_api").expect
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
    gap.locator("select").select_option("time")
    gap.get_by_text("CVXPY (structure): missing").wait_for()

    for button, content in [
        (gap.get_by_role("button", name="SVG"), "Gap against time"),
        (page.locator("a:visible", has_text="LaTeX").first, r"\begin{tabular}"),
    ]:
        with page.expect_download() as download:
            button.click()
        assert content in Path(download.value.path()).read_text("utf-8")
        assert re.search("adversary.*n-60|n60", download.value.suggested_filename)


def test_counts_and_cells_lead_to_the_solvers_own_curves(visit, report):
    page = visit(report)
    for first in (".leaderboard:visible path.js-line", ".leaderboard:visible th.solver"):
        expect(page.locator(first).first).to_be_in_viewport()
    pairs = page.locator(".pairwise:visible")
    pairs.locator("select").select_option("spppa")
    assert pairs.locator("h3:visible").all_inner_texts() == ["SPPPA against each other solver"]
    count = pairs.locator("details:visible").first
    count.locator("summary").click()
    assert count.locator("a").count() == int(count.locator("summary").inner_text())
    title = count.locator("a").first.inner_text()
    count.locator("a").first.click()
    section = page.locator(".problem:visible", has_text=title)
    expect(section).to_be_in_viewport()
    assert legend(section.locator("figure").first, "SPPPA")[0] == "SPPPA"

    page.locator(".heat:visible tr", has_text=title).locator("td a").first.click()
    assert legend(section.locator("figure").first, "KLM")[0] == "KLM"


# The choices, the open folds, and what the charts of one section show.
VIEW = """section => ({
    menus: [...document.querySelectorAll("select")].map((menu) => menu.value),
    folds: [...document.querySelectorAll("details")].map((fold) => fold.open),
    text: section.innerText.length,
    charts: [...section.querySelectorAll(".plot")].map((plot) => [
        plot.data?.map((trace) => [trace.name, trace.y]),
        plot.layout?.xaxis.range.map((end) => end.toPrecision(4)),
    ]),
})"""


@pytest.mark.parametrize("width", [1280, 360])
def test_a_copied_address_reopens_the_view(visit, report, width):
    page, copy = (visit(report, viewport={"width": width, "height": 720}) for _ in range(2))

    def reopens(section):
        drawn = "s => [...s.querySelectorAll('.plot')].every((plot) => plot.data)"
        page.wait_for_function(drawn, arg=section.element_handle())
        copy.goto("about:blank")
        copy.goto(page.url)
        twin = copy.locator(f'[id="{section.get_attribute("id")}"]')
        expect(twin).to_be_in_viewport()
        copy.wait_for_function(drawn, arg=twin.element_handle())
        assert twin.evaluate(VIEW) == section.evaluate(VIEW)

    def choose_last(section):
        for menu in section.locator("select").all():
            menu.scroll_into_view_if_needed()
            menu.select_option(index=menu.locator("option").count() - 1)

    page.select_option("#setting", "n30-r1")
    for name in (".pairwise", ".profiles", ".sweeps"):
        choose_last(section := page.locator(f"{name}:visible"))
        if name != ".profiles":
            section.locator("summary:visible").first.click()
        reopens(section)
    assert section.locator("tbody th").first.inner_text() == "SPPPA"  # The sweep's table.

    choose_last(section := page.locator(".problem:visible").first)
    plot = section.locator(".plot").first
    plot.locator("path.js-line").first.wait_for(state="attached")
    plot.hover(position={"x": 120, "y": 80})
    box, span = plot.bounding_box(), "plot => plot.layout.xaxis.range.map((x) => x.toPrecision(4))"
    whole = plot.evaluate(span)
    page.mouse.down()
    page.mouse.move(box["x"] + 250, box["y"] + 200, steps=3)
    page.mouse.up()
    page.wait_for_url(re.compile("zoom"))
    zoomed = plot.evaluate(span)
    section.locator(".legend button").first.click()
    reopens(section)
    assert plot.evaluate(span) == zoomed != whole
    assert copy.input_value("#setting") == "n30-r1" and "hide=KLM" in copy.url


def test_a_link_opens_its_setting_and_the_page_fits_a_phone(visit, report):
    page = visit(report, viewport={"width": 360, "height": 700})
    page.evaluate("location.hash = document.querySelector('.problem').id")
    wait_for_lines(page.locator(".problem figure").first, KLM, 2)
    assert page.input_value("#setting") == "n30-r1"
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    board = page.locator(".leaderboard:visible > .scroll")
    board.evaluate("table => { table.scrollIntoView({block: 'center'}); table.scrollLeft = 999 }")
    expect(board.locator("th.solver").first).to_be_in_viewport(ratio=0.9)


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
