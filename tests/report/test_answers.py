"""The page opens with the answer, in words, for any model."""

import re
from html import unescape

import pandas as pd
import pytest

from samloom.bundle import stored_results
from samloom.report import _charts, _overview
from samloom.report._runs import Run
from samloom.studies import Chart
from samloom.studies.framework.labels import labels_of
from tests.report.cases import lines, number, section


def text_of(pages, name):
    return pages[name][1].read_text(encoding="utf-8")


def run_of(rows, scenario=None, study="mine.py:Mine", name="one"):
    summary = pd.DataFrame(rows, columns=["point", "x", "region", "indicator", "unit", "value"])
    return Run(name, summary, scenario or {}, labels_of(study))


def swept(key, values, indicators, **keys):
    rows = [
        (f"{key} = {x}", x, "", name, unit, value(x))
        for x in values
        for (name, unit), value in indicators.items()
    ]
    return rows, {"sweep": {"key": key}, **keys}


@pytest.mark.parametrize("name", ["us-1995", "world", "nation", "own", "format 1"])
def test_the_answer_comes_first_and_names_every_scenario(pages, name):
    bundle, text = pages[name][0], text_of(pages, name)
    assert re.findall("<h2>(.*)</h2>", text)[:3] == ["Results", "Who gains and loses", "Warnings"]
    named = re.findall(r'named"><b>(.*?)</b>', section(text, "results"))
    assert sorted(unescape(name).removesuffix(" †") for name in named) == sorted(
        stored_results(bundle)
    )
    assert section(text, "who-gains-and-loses").count("<table") == 2


@pytest.mark.parametrize("name", ["us-1995", "world", "nation", "own", "large"])
def test_every_chart_has_a_title_of_its_own(pages, name):
    text = text_of(pages, name)
    titles = re.findall(r"<figure[^>]*>\s*<h4>([^<]+)", text)
    assert len(titles) == text.count("<figure")
    titles += re.findall(r'"table">\s*<h4>([^<]+)', section(text, "charts"))
    assert len(set(titles)) == len(titles)


def test_charts_that_would_share_a_title_name_their_scenarios():
    runs = [
        run_of([("", x, "", "cost", unit, x) for x in (2000, 2001)], name=name)
        for name, unit in (("here", "EUR"), ("there", "USD"))
    ]
    (gallery,) = _charts.overview([Chart("cost", "year")], runs)
    assert [one.title for one in gallery.parts] == ["Cost, by year: here", "Cost, by year: there"]


def test_a_single_scenario_is_not_folded(pages):
    alone = section(text_of(pages, "format 1"), "the-scenario")
    assert "Carbon price" in alone and "<details" not in alone


@pytest.mark.parametrize(
    ("study", "key", "keys", "axis", "last"),
    [
        ("mine.py:Mine", "carbon_tax", {}, ("Carbon price", "USD/t CO2"), 0.2),
        ("mine.py:Mine", "model.rain_days", {}, ("Rain days", ""), 0.2),
        ("standard", "abatement", {}, ("Cut in emissions", "%"), 20),
        (
            "standard",
            "taxes[1].rate",
            {"taxes": [{"tax": "tariff"}]},
            ("Tax rate (tariff)", "%"),
            20,
        ),
    ],
)
def test_a_swept_key_is_put_in_words_with_its_unit(study, key, keys, axis, last):
    indicators = {("gain", "USD"): lambda x: 3 * x, ("carbon price", "USD/t CO2"): lambda x: x}
    run = run_of(*swept(key, [0.1, 0.2], indicators, **keys), study)
    (found,) = _charts.curves(Chart("gain"), [run])
    assert found.x == axis and found.lines["one"][-1] == pytest.approx((last, 0.6))


def test_a_sweep_stands_at_its_last_point_within_reach():
    rows, keys = swept("cut", [1, 2], {(name, ""): float for name in "abc"})
    assert run_of([*rows, ("cut = 3", 3, "", "a", "", 0.0)], keys).place == "Cut: 2"


def test_many_regions_are_shown_by_those_that_gain_and_lose_most():
    rows = [("", float("nan"), f"r{k}", "welfare", "%", (7 * k) % 40) for k in range(40)]
    run = run_of(rows)
    shown = [line.values["welfare", "%"] for line in _overview._lines(run, [run])]
    assert shown == [39, 38, 1, 0]


def test_the_two_excess_burdens_of_one_economy_stand_beside_their_targets(pages):
    text = text_of(pages, "us-1995")
    benchmark = next(line for line in lines(text) if line[:1] == ["second-best"])
    no_cut = next(line for line in lines(section(text, "each-scenario")) if line[:1] == ["0"])
    assert benchmark[2:6] == ["1,424", "0", "40.00", "116,527"] == no_cut[1:5]
    assert [benchmark[6], benchmark[-1]] == ["116,527", "1,639"]
    assert [no_cut[5], no_cut[-1]] == ["113,901", "1,424"]
    assert "<th>Excess burden over the first best at the same emission target" in text
    assert "One economy can therefore show two figures" in section(text, "results")


def test_the_labels_of_a_model_name_results_that_it_stores(pages):
    for name, study in (("us-1995", "mathiesen-hakonsen"), ("nation", "standard")):
        results, labels = stored_results(pages[name][0]).values(), labels_of(study)
        summary = pd.concat(result.table("summary") for result in results)
        variables = pd.concat(result.table("variables") for result in results)
        of_schemes = {"carbon revenue", "leakage", "domestic leakage"}
        assert set(labels.indicators) - of_schemes <= set(summary["indicator"])
        assert set(labels.variables or ()) - {"emissions", "output by product"} <= set(
            variables["variable"]
        )


def test_households_industries_and_accounts_are_the_stored_ones(pages):
    bundle, text = pages["nation"][0], text_of(pages, "nation")
    stored = stored_results(bundle)["path"].table("variables").query("x == 2026")
    stored = stored.set_index(["variable", "name"]).sort_index()
    before, after = stored["benchmark"], stored["value"]
    change = 100 * (after / before - 1)
    winners = {line[0]: line for line in lines(section(text, "who-gains-and-loses")) if line}
    gain = 100 * after["equivalent variation", "poor"] / before["real income", "poor"]
    assert number(winners["poor"][3]) == pytest.approx(gain, rel=0.05)
    assert number(winners["coal"][3]) == pytest.approx(change["output", "coal"], rel=0.05)
    detail = section(text, "each-scenario").split("<b>path</b>")[1]
    total = next(line for line in lines(detail) if line[:1] == ["Total"])
    gdp = [side["GDP by spending", "total"] for side in (before, after)]
    assert list(map(number, total[1:3])) == pytest.approx(gdp, abs=0.5)
    jobs = detail.split("Employment by industry and factor")[1].split("</table>")[0]
    column = re.findall(r"<th(?: [^>]*)?>([^<]*)", jobs).index("labour")
    coal = next(line for line in lines(jobs) if line[:1] == ["coal"])
    assert number(coal[column]) == pytest.approx(change["employment", "labour:coal"], rel=0.05)
    assert "Real GDP, by year<small>% change from baseline" in section(text, "charts")


def test_a_split_an_update_and_a_region_show_what_they_did(pages):
    text = section(text_of(pages, "nation"), "splits-and-estimates")
    update, split, region = text.split("<h3>")[1:]
    assert "targets are met" in update and "Compromise" in split and "Flegg" in region
    world = next(line for line in lines(update) if line and line[0].startswith("world"))
    assert world[1:4] == ["170,000", "205,000", "+20.6"]
    told = re.search(r"Split into poor ([\d.]+)%, rich ([\d.]+)%", split)
    assert next(line for line in lines(split) if line[:1] == ["All"])[2:] == list(told.groups())
    wages = next(line for line in lines(region) if line[:1] == ["labour"])
    sam = pages["nation"][0].sam
    assert number(wages[2]) == pytest.approx(sam.frame().loc["labour"].sum(), abs=0.5)
