import pandas as pd
import pytest

import samloom
from samloom.cli import main
from samloom.errors import InputError
from samloom.report._parts import bars_by_scenario
from tests.report.cases import lines, number, section
from tests.results.cases import standard

PATH = {"carbon_tax": 40, "model": {"dynamics": {"years": 3, "population": 0.05}}}


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    bundle = standard(tmp_path_factory.mktemp("story"), steel="$a$<b>")
    other = {"carbon_tax": 0.01, "model": {"closure": {"government": "income-tax"}}}
    results = samloom.solve(bundle, {"tax": {"carbon_tax": 40}, "tiny": other, "path": PATH})
    return bundle, results, samloom.write_report(bundle).read_text("utf-8")


def test_only_scenarios_of_like_size_share_a_scale():
    found, caption = bars_by_scenario(pd.DataFrame({"a": [1.0], "b": [2.0], "huge": [60.0]}))
    assert [found[name][0].length for name in ("a", "b", "huge")] == [50, 100, 100]
    assert caption.endswith("huge; b, a.")


@pytest.mark.slow
def test_the_page_tells_of_emissions_revenue_and_reasons(told):
    _, results, page = told
    emitted = results.variable("emissions").query("scenario == 'tax'")["value"].sum()
    carbon = {line[0]: line for line in lines(section(page, "carbon")) if line}
    shown = list(map(number, carbon["tax"][2:]))
    assert shown == pytest.approx([0.2, emitted, 100 * (emitted / 0.2 - 1), 40], rel=5e-3)
    assert number(carbon["path"][2]) > 0.21 and "$a$<b>" in carbon
    budget = {line[0]: line for line in lines(section(page, "revenue")) if line}
    assert number(budget["carbon revenue"][3]) == pytest.approx(40 * emitted, rel=5e-3)
    assert "Output of fuel" in section(page, "why") and "$a$&lt;b&gt;" in section(page, "why")
    overview = {line[0]: line for line in lines(section(page, "results")) if line}
    assert {"tax", "tiny †"} <= set(overview) and "For tiny: closure.government" in page


@pytest.mark.slow
def test_a_path_is_drawn_beside_its_baseline(told):
    data = told[1].chart("Emissions, by period").data.set_axis(["line", "x", "y"], axis=1)
    rows = told[1].variable("emissions").query("scenario == 'path'").groupby("x")["benchmark"].sum()
    assert data.query("line == 'baseline'")["y"].to_numpy() == pytest.approx(rows)
    prices = told[1].chart("Carbon price, by period").data.iloc[:, 2]
    assert prices.tolist() == pytest.approx([40] * 3)


@pytest.mark.slow
def test_every_chart_of_the_page_is_a_figure_with_its_data(told, tmp_path):
    bundle, results, page = told
    barred = sum('class="barred"' in table for table in page.split("<table")[1:])
    assert len(results.charts) == page.count("<figure") + barred
    output = results.chart("Industries: Output")
    change = results.variable("output").query("scenario == 'tax'")["percent"]
    assert sorted(output.data["tax"]) == pytest.approx(sorted(change))
    assert [bar.get_width() for bar in output.figure().axes[0].patches] == list(output.data["tax"])
    figure, data = output.save(tmp_path / "output.svg")
    assert "$a$&lt;b&gt;" in figure.read_text("utf-8") and len(pd.read_csv(data)) == 3
    for shown in (output, results.compare(variables="output"), results.explain("tax", "fuel")):
        assert "$a$&lt;b&gt;" in shown._repr_html_()
    (mine := tmp_path / "survey-data.csv").write_text("mine", "utf-8")
    with pytest.raises(InputError):
        output.save(tmp_path / "survey.pdf")
    assert mine.read_text("utf-8") == "mine" and output.save(tmp_path / "output.pdf")[1] == data
    with pytest.raises(InputError, match="Choose from"):
        results.chart("output")
    flags = ["--only", "tax", "-o", tmp_path / "one.html", "--charts", "pdf"]
    assert main(["report", bundle.path, *flags]) == 0
    assert "tiny" not in section((tmp_path / "one.html").read_text("utf-8"), "results")
    files = list((tmp_path / "one-charts").glob("*.pdf"))
    assert len(files) > 10 and all(file.read_bytes()[:4] == b"%PDF" for file in files)


@pytest.mark.slow
def test_a_large_scenario_hides_neither_regions_nor_digits(tmp_path):
    recipe = (
        '[source]\nkind = "synthetic-world"\nregions = 6\nsectors = 8\n[model]\nfile = "gtap"\n'
    )
    (tmp_path / "world.toml").write_text(recipe, "utf-8")
    bundle = samloom.build_bundle(tmp_path / "world.toml", out=tmp_path)
    tariff = {"variable": "tms", "source": "r1", "destination": "r2"}
    scenarios = {f"t{n}": {"shocks": [tariff | {"percent": n}]} for n in (7, 8, 9, 10)}
    scenarios["growth"] = {"shocks": [{"variable": "ava", "percent": 60}]}
    gains = (
        samloom.solve(bundle, scenarios).variable("EV").sort_values(["scenario", "region"])["value"]
    )
    page = samloom.write_report(bundle).read_text("utf-8")
    shown = [number(line[2]) for line in lines(section(page, "results")) if line]
    assert shown == pytest.approx(gains.tolist(), rel=1e-3, abs=0.01)
    samloom.delete_results(bundle, "growth")
    (stored,) = tmp_path.glob("world/results/*/report.html")
    assert "growth" not in section(stored.read_text("utf-8"), "results")
