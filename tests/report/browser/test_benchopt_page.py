import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import pytest

from spcore._init import copy_benchmark

KLM = "rgb(0, 114, 178)"
CHARTS = ["gap_by_time", "bounds", "game_value", "performance_profile", "data_profile"]


@pytest.fixture
def page_of(tmp_path, visit, cdn):
    def plotted(table, stem="r"):
        folder = tmp_path / "bench"
        copy_benchmark(folder)
        (folder / "outputs").mkdir()
        table.to_parquet(folder / "outputs" / f"{stem}.parquet")
        command = [sys.executable, "-m", "benchopt", "plot", folder, "--no-display"]
        subprocess.run(command, cwd=Path(__file__).parents[3], check=True)
        return visit(folder / "outputs" / quote(f"bench_{stem}.html"), cdn)

    return plotted


def choose(page, menu, value):
    page.locator(f"#{menu}").first.select_option(value)


def legend(page):
    return page.locator("#plot_legend .curve").all_inner_texts()


def test_it_opens_on_the_gap_and_draws_every_plot(page_of, stored):
    page = page_of(pd.read_parquet(stored))
    lines = page.locator(f'path.js-line[style*="{KLM}"]')
    assert page.locator("#plot_kind").first.input_value() == "gap_by_calls"
    assert page.evaluate("getPlotDiv()._fullLayout.yaxis.type") == "log"
    assert legend(page) == [
        "KLM",
        "Subgradient",
        "KLM guarantee",
        "Subgradient guarantee",
        "minimax bound",
    ]
    drawn = lines.count()
    page.locator("#plot_legend").get_by_text("KLM", exact=True).click()
    lines.nth(drawn - 1).wait_for(state="detached")
    page.locator("#plot_legend").get_by_text("KLM", exact=True).click()
    lines.nth(drawn - 1).wait_for(state="attached")

    choose(page, "change_gap_by_calls_cost", "prox calls")
    choose(page, "change_gap_by_calls_setting", "N = 60, radius factor 1")
    assert "SPPPA" in legend(page) and lines.count() == 0
    assert "N = 60" in page.locator(".gtitle").text_content()

    for kind in CHARTS:
        choose(page, "plot_kind", kind)
        assert lines.evaluate_all("paths => paths.some(path => path.getTotalLength() > 100)"), kind

    choose(page, "plot_kind", "leaderboard")
    choose(page, "change_leaderboard_setting", "N = 60, radius factor 1")
    cells = page.locator(".gridjs-tr", has_text="RestartedSPPPA").locator("td")
    cells.first.wait_for()
    assert 0 < float(cells.nth(12).inner_text()) < 1e-9  # Not "0.0000".
    choose(page, "change_leaderboard_table", "solvers")
    page.locator("td", has_text="outside the paper's guarantee").wait_for()


def test_names_stay_text_and_absent_pairs_say_so(page_of, hostile, run, tmp_path):
    name, table = hostile
    more = [
        run("color", "other", [1], n_iter=99),
        run("B", name, [1, 0.5], solver_description=name),
    ]
    page = page_of(pd.concat([table, *more], ignore_index=True), "<b>bold")
    assert name in page.locator(".curve-description-body").all_text_contents()
    index = (tmp_path / "bench/outputs/bench.html").read_text("utf-8")
    assert "&lt;b&gt;bold" in index and "<b>bold" not in index and "<img src=x" not in index
    assert "B" in legend(page) and not any("color" in entry for entry in legend(page))
    assert "img src=x" in page.locator(".gtitle").text_content()
    choose(page, "change_gap_by_calls_problem", "other")
    assert "No such run" in page.locator(".gtitle").text_content()
    for kind in CHARTS:
        choose(page, "plot_kind", kind)
        assert page.locator("path.js-line").count(), kind
    choose(page, "plot_kind", "leaderboard")
    page.locator("td", has_text="*a*|b").wait_for()
    assert page.locator("img").count() == 0 and page.evaluate("window.hacked") is None
