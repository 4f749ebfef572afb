import re
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from samloom.bundle import stored_results
from samloom.cli import main
from samloom.cli._batch import _chosen, _tables
from samloom.core.numbers import format_column
from samloom.report import _charts
from samloom.report._runs import Run
from samloom.studies import Chart
from tests.build.cases import SOURCE, WITH_MODEL, Workspace
from tests.export.cases import LABELS
from tests.report.browser import chromium
from tests.report.cases import lines, number

SECTIONS = [
    *(
        "Results",
        "Who gains and loses",
        "Warnings",
        "Carbon",
        "Revenue",
        "Why",
        "Charts",
        "Each scenario",
    ),
    *("The economy", "Heat map", "Steps and GDP"),
    *("Balancing", "Validation", "Assumptions", "Nest trees"),
]
WIDTHS = "[...document.querySelectorAll('svg')].map(picture => picture.clientWidth)"
CLIPPED = """[...document.querySelectorAll('svg text')].filter(text => {
    const [own, all] = [text, text.closest('svg')].map(part => part.getBoundingClientRect());
    return Math.max(all.left - own.left, own.right - all.right,
        all.top - own.top, own.bottom - all.bottom) > 1;
}).map(text => text.textContent)"""


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("needs Chromium: put `chromium` on PATH")
    with chromium(program, tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def test_the_page_has_every_section_and_the_papers_charts(pages):
    text = pages["us-1995"][1].read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", text) == SECTIONS
    drawn = set(re.findall(r"<text[^>]*>([^<]*)</text>", text))
    assert {"Marginal cost of abatement", "(USD/t C)", "Cut in emissions (%)"} <= drawn
    assert "Change in all CO2, by region" in pages["world"][1].read_text(encoding="utf-8")


def test_the_figures_on_the_page_are_the_bundles(pages):
    bundle, file = pages["us-1995"]
    shown, cells = lines(file.read_text(encoding="utf-8")), bundle.sam.frame()
    summary = stored_results(bundle)["carbon-tax"].table("summary")
    line = next(line for line in shown if line[:1] == ["carbon-tax"])
    read = list(map(number, line[2:]))
    assert read == pytest.approx(summary["value"].tolist(), rel=1e-3, abs=0.005)
    wages, tax = (f"{cells.loc[name].sum():,.0f}" for name in ("L", "labour_tax"))
    assert ["Labour", wages, "", "", "", "", wages] in shown
    assert ["Taxes", "", tax, "", "", "", tax] in shown
    ledger = bundle.table("ledger").query("step == 1")
    largest = ledger.loc[ledger["change"].abs().idxmax()]
    moved = next(line for line in shown if line[:2] == [largest["row"], largest["col"]])
    assert moved[4] == f"{largest['change']:.4f}".replace("-", "−")


def test_run_writes_the_report_once_and_solve_refreshes_it(tmp_path, capsys):
    space = Workspace(tmp_path, SOURCE + WITH_MODEL)
    run = ["run", space.recipe, "--raw", space.raw, "--out", space.out]
    assert main(run) == 0
    (file,) = space.store.glob("results/*/report.html")
    assert str(file) in capsys.readouterr().out
    written = file.stat().st_mtime_ns
    assert main(run) == 0 and file.stat().st_mtime_ns == written
    mine = space.write("mine.toml", "[scenarios.deeper]\ncap = 70\nsensitivity = { draws = 3 }\n")
    assert main(["solve", space.store, "--scenarios", mine]) == 0
    points = [line[0] for line in lines(file.read_text(encoding="utf-8")) if line]
    assert {"cap", "deeper", "central", "highest draw"} <= set(points) and "draw 1" not in points
    capsys.readouterr()
    assert main(["report", space.store, "-o", tmp_path / "pages"]) == 0
    assert capsys.readouterr().out.strip() == str(tmp_path / "pages" / "toy.html")
    assert (tmp_path / "pages" / "toy.html").read_bytes() == file.read_bytes()


def test_the_terminal_shows_periods_and_no_noise():
    keys = {"scenario": "path", "point": "", "region": "", "indicator": "cost", "unit": "USD"}
    summary = pd.DataFrame({**keys, "x": [2020.0, 2030.0], "value": [-2e-9, 500.0]})
    (text,) = _tables([_chosen(SimpleNamespace(table=lambda name: summary, tables=["summary"]))])
    assert text.split() == ["scenario", "period", "cost", "USD", "path", "2020", "0", "2030", "500"]


def test_unsolved_scenarios_are_named(pages):
    assert "Not solved: baseline" in pages["world"][1].read_text(encoding="utf-8")


def test_curves_follow_time_within_each_point_of_a_sweep():
    rows = [
        (f"k = {k}", year, "", name, "Mt", scale * k * (year - 1999))
        for k in (1, 2)
        for year in (2000, 2001)
        for name, scale in (("emissions", 1), ("cost", 10))
    ]
    summary = pd.DataFrame(rows, columns=["point", "x", "region", "indicator", "unit", "value"])
    run = Run("grid", summary, {"sweep": {"key": "k"}})
    (found,) = _charts.curves(Chart("emissions", x_label="year"), [run])
    assert found.x == ("Year", "")
    assert found.lines == {"K: 1": [(2000, 1), (2001, 2)], "K: 2": [(2000, 2), (2001, 4)]}
    (found,) = _charts.curves(Chart("cost", against="emissions"), [run])
    assert (found.x, found.lines["K: 2"]) == (("Emissions", "Mt"), [(2, 20), (4, 40)])


def test_equal_curves_share_a_legend_entry():
    curves = {"a": [(0, 1.0)], "b": [(0, 2.0)], "c": [(0, 1 + 1e-12)]}
    assert _charts._coinciding(curves) == [["a", "c"], ["b"]]


def test_a_small_number_is_never_shown_as_zero():
    assert format_column([12345.6, -0.004, 0, np.nan]) == ["12,346", "−0.004", "0", ""]


@pytest.mark.parametrize(
    "name", ["us-1995", "world", "labels", "large", "awkward", "nation", "own"]
)
def test_the_browser_asks_for_nothing_and_complains_of_nothing(pages, tab, name):
    file = pages[name][1]
    assert file.stat().st_size < 10_000_000
    tab.open(file)
    tab.value("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for width in (390, 1400):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        tab.call("Emulation.setDeviceMetricsOverride", **size)
        widths = [found for found in tab.value(WIDTHS) if found]
        assert len(widths) >= 2 and min(widths) > 300
        assert tab.value("document.documentElement.scrollWidth <= innerWidth")
        assert tab.value(CLIPPED) == []
    assert tab.value("document.querySelectorAll('script:not([type]), i, summary b b').length") == 1
    assert (tab.requests, tab.complaints) == ([file.as_uri()], [])


def test_the_browser_would_notice_a_request_and_an_error(tab, tmp_path):
    (file := tmp_path / "bad.html").write_text("<img src=a.png><script>x()</script>", "utf-8")
    tab.open(file)
    assert (tmp_path / "a.png").as_uri() in tab.requests
    assert "x is not defined" in str(tab.complaints)


def test_labels_stay_text(pages, tab):
    tab.open(pages["labels"][1])
    drawn = tab.value("[...document.querySelectorAll('svg text')].map(text => text.textContent)")
    assert set(LABELS) <= set(drawn)
    assert tab.value("document.querySelector('.map h4 small').textContent") == "<i>$ & $"


@pytest.mark.parametrize("name", ["labels", "large"])
def test_pointing_at_the_heat_map_reads_a_cell(pages, tab, name):
    bundle, file = pages[name]
    frame = bundle.sam.frame()
    row, col = 5, int(np.abs(frame.iloc[5].to_numpy()).argmax())
    tab.open(file)
    area = "document.querySelector('.cells path')"
    tab.value(f"{area}.scrollIntoView({{block: 'center'}})")
    box = tab.value(f"{area}.getBoundingClientRect().toJSON()")
    x = box["x"] + box["width"] * (col + 0.5) / len(frame)
    y = box["y"] + box["height"] * (row + 0.5) / len(frame)
    tab.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
    amount, payer, payee = tab.value("document.getElementById('readout').innerText").split("\n")
    assert (payer, payee) == (f"from {frame.columns[col]}", f"to {frame.index[row]}")
    assert float(amount.split()[0].replace(",", "")) == pytest.approx(frame.iloc[row, col])
