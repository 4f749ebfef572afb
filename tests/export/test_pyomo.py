"""Ipopt solves the exported Pyomo model, in a process that cannot import samloom."""

import csv
import subprocess
import sys
from dataclasses import replace

import pytest

import samloom
from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.export import export
from samloom.export._algebraic.subject import Subject
from tests.export.cases import LABELS
from tests.export.hand_over_cases import (
    CASES,
    TARIFF,
    bundle_with,
    case,
    in_pyomo,
    needs_ipopt,
    small_world,
)
from tests.studies.cases import awkward, hosoe
from tests.studies.shared import layout_cases as layout_cases

pytestmark = [pytest.mark.slow, needs_ipopt, pytest.mark.usefixtures("unflushed")]


def close_to(expected):
    """Incomes that are zero in equilibrium come out as rounding errors."""
    return pytest.approx(expected, rel=1e-7, abs=1e-9)


def samloom_s(bundle, scenario):
    """samloom's solution of a scenario, by the symbols and labels of the exported model."""
    subject, found = Subject(bundle, scenario), {}
    for one in subject.model.symbols.families:
        for *labels, _, value in subject.table(one).loc[:, :"samloom"].to_numpy().tolist():
            found |= {repr([one.name, *labels]): value} if one.kind == "variable" else {}
    return found


_BY_LABELS = """
def by_labels(m):
    support.solve(m)
    labels = lambda key: [] if key is None else list(key) if isinstance(key, tuple) else [key]
    return {repr([v.parent_component().name, *labels(v.index())]): v.value for v in m.sizes}

m = model.build(data)
start = values(m)
support.OPTIONS["max_iter"] = 0
assert all(abs(value - start[name]) < 1e-11 for name, value in solved(m).items())
support.OPTIONS["max_iter"] = 200
found = {}
"""

_NATIONAL = """
for g in m.t_tariff_import:
    m.t_tariff_import[g] = data["t_tariff_import"][g] + 0.1
found["tariff"] = by_labels(m)

m = model.build(data)
m.carbon_tax.fix(0.5)
found["carbon"] = by_labels(m)

data["sigma_cet"].update(dict.fromkeys(data["sigma_cet"], 4))
data["t_tariff_import"].update({g: rate + 0.1 for g, rate in data["t_tariff_import"].items()})
found["elasticity"] = by_labels(model.build(data))
"""

_LAYOUTS = [(market, "plain") for market in layout_cases.MARKETS]
_LAYOUTS += [("plain", costs) for costs in list(layout_cases.COSTS)[1:]]


def assert_experiments_agree(bundle, folder, code):
    """The benchmark's files are changed by hand, and samloom solves the same scenarios."""
    export(bundle, "pyomo", folder / "model")
    found = in_pyomo(folder / "model", _BY_LABELS + code)
    assert len({round(sum(values.values()), 4) for values in found.values()}) == len(found) > 1
    for scenario, values in found.items():
        assert values == close_to(samloom_s(bundle, scenario)), scenario


@pytest.mark.parametrize(("market", "costs"), _LAYOUTS)
def test_a_nation_in_each_layout(market, costs, tmp_path):
    sam = layout_cases.economy(3, [market] * 3, [costs] * 3)
    scenarios = {
        "tariff": TARIFF,
        "carbon": {"carbon_tax": 0.5},
        "elasticity": TARIFF | {"model": {"elasticities": {"transformation": 4}}},
    }
    bundle = bundle_with(sam, "standard", tmp_path, scenarios, emissions={"iron": 30})
    assert_experiments_agree(bundle, tmp_path, _NATIONAL)


def test_a_world_with_tariffs(tmp_path):
    shock = {"shocks": [{"variable": "tms", "percent": 10}]}
    scenarios = {"tariff": shock, "elasticity": shock | {"model": {"elasticities": {"esubm": 3}}}}
    bundle = bundle_with(small_world(), "gtap", tmp_path, scenarios)
    economy = Economy.from_tables(bundle.table)
    region = economy.indices[economy.unknowns.query("numeraire")["name"].item()].labels["region"]
    levels = {name: samloom_s(bundle, name)[repr(["pinv", region])] for name in scenarios}
    code = f"""
def experiment(name):
    m = model.build(data)
    m.pinv[{region!r}].fix({levels!r}[name])  # GTAP's own numeraire is an index.
    found[name] = by_labels(m)

tariffs, on_margins = data["t_tms_qms"], data["t_tms_on_margins_qms"]
tariffs.update({{k: t + 0.1 * (1 + t + data["t_txs_qms"][k]) for k, t in tariffs.items()}})
on_margins.update({{k: t + 0.1 * (1 + t) for k, t in on_margins.items()}})
experiment("tariff")
data["sigma_qms_esubm"].update(dict.fromkeys(data["sigma_qms_esubm"], 3))
experiment("elasticity")
"""
    assert_experiments_agree(bundle, tmp_path, code)


def test_a_world_with_a_cap_and_with_a_carbon_tax(tmp_path):
    """A tax is a price of permits that is held, while their supply adjusts."""
    make, model, settings, _ = CASES["lanzi"]
    settings = settings | {"baseline": {}}
    cap = {"abatement": 0.1}
    scenarios = {"cap": cap, "elasticity": cap | {"model": {"elasticities": {"value_added": 0.4}}}}
    bundle = bundle_with(make(), model, tmp_path, scenarios, **settings)
    code = """
data["allocation"].update({r: 0.9 * permits for r, permits in data["allocation"].items()})
found["cap"] = by_labels(model.build(data))
data["sigma_sector_value_added"].update(dict.fromkeys(data["sigma_sector_value_added"], 0.4))
found["elasticity"] = by_labels(model.build(data))
"""
    assert_experiments_agree(bundle, tmp_path, code)
    expected = samloom_s(bundle, "cap")
    code = f"""
m.allocation["r2"].fix(0.9 * data["allocation"]["r2"])
support.swap(m, fix=m.p_permits, free=m.allocation["r1"])
m.p_permits.fix({expected["['p_permits']"]})
support.solve(m)
found = m.allocation["r1"].value / data["allocation"]["r1"], m.u_agent["r3"].value
"""
    found = in_pyomo(tmp_path / "model", _BY_LABELS + code)
    assert found == close_to([0.9, expected["['u_agent', 'r3']"]])


@pytest.mark.parametrize("name", CASES)
def test_a_scenario_is_solved_from_the_benchmark(name, tmp_path):
    bundle = case(name, tmp_path)
    export(bundle, "pyomo", tmp_path / "model", "policy")
    code = "m = model.build(data)\nfound = values(m), values(from_benchmark(m)), solved(m)"
    expected, start, found = in_pyomo(tmp_path / "model", code)
    assert found == close_to(expected) and start != close_to(expected)


def test_the_exported_solution_is_the_stored_one(tmp_path):
    bundle = case("textbook", tmp_path)
    stored = samloom.solve(bundle, "policy").variables.set_index(["variable", "name"])["value"]
    exported = samloom_s(bundle, "policy")
    assert exported["['y_import', 'MLK']"] == pytest.approx(stored["level", "import:MLK"])
    assert exported["['y_import', 'MLK']"] < 0.99


def test_an_equation_can_be_changed_and_a_closure_swapped(tmp_path):
    scenarios = {"swapped": TARIFF | {"model": {"closure": {"government": "income-tax"}}}}
    bundle = bundle_with(hosoe(), "standard", tmp_path, scenarios)
    file = export(bundle, "pyomo", tmp_path / "model").files[0]
    code = """
for g in m.t_tariff_import:
    m.t_tariff_import[g] = data["t_tariff_import"][g] + 0.1
m.lump_sum.fix()
m.income_tax_change.unfix()
try:
    support.solve(m)
except ValueError as error:
    found["error"] = str(error)
m.lump_sum.unfix()
m.income_tax_change.fix()
support.swap(m, fix=m.lump_sum, free=m.income_tax_change)
found["swapped"] = by_labels(m)
"""
    found = in_pyomo(file.parent, _BY_LABELS + code)
    assert "Use `swap`" in found["error"]
    assert found["swapped"] == close_to(samloom_s(bundle, "swapped"))

    text, index = file.read_text(), "m.p_cpi - sum(m.cpi_weight[h]"
    assert text.count(index) == 1
    file.write_text(text.replace(index, index.replace("- sum", "- 2 * sum")))
    assert in_pyomo(file.parent, "found = solved(model.build(data))")["p_fx"] == close_to(0.5)

    file.write_text(text.replace("(1 + m.t_tariff_import[g])", "(1.1 + m.t_tariff_import[g])"))
    with pytest.raises(AssertionError, match="Walras' law fails"):
        in_pyomo(file.parent, "found = solved(model.build(data))")


def test_a_price_may_be_zero_in_a_nest_of_fixed_proportions(bundles, tmp_path):
    export(bundles["us-1995"], "pyomo", tmp_path, "second-best")
    code = "m = model.build(data)\nfound = values(m), solved(from_benchmark(m))"
    expected, found = in_pyomo(tmp_path, code)
    assert found == close_to(expected) and found["p_carbon"] == 0


def test_one_technology_takes_the_place_of_another(tmp_path):
    """A user's own model, whose names have no indices, is exported without its code."""
    (tmp_path / "mine.py").write_text(_WIND)
    bundle = replace(bundle_with(hosoe(), f"{tmp_path / 'mine.py'}:STUDY", tmp_path), code=None)
    export(bundle, "pyomo", tmp_path / "model")
    code = "m = model.build(data)\nm.t_duty_coal = 0.5\nfound = solved(m)"
    found = in_pyomo(tmp_path / "model", code)
    # With Cobb-Douglas demand, 40 of the 100 hours go into power.
    assert (found["y_coal"], found["y_wind"], found["p_power"]) == close_to((0, 0.8, 1.25))


_WIND = """
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.studies import Study

class Mine(Study):
    def declare(self, sam, settings):
        model = Model("labour")
        model.activity("coal", Flow("power", 40), Flow("labour", 40, [Tax("homes", 0, "duty")]))
        model.activity("wind", Flow("power", 40), Flow("labour", 50), level=0)
        model.consumer("homes", Nest(1, [Flow("power", 40), Flow("labour", 60)]), {"labour": 100})
        return model

    def run(self, context, scenario):
        yield from ()

STUDY = Mine()
"""


def test_any_label_stays_a_label(tmp_path):
    sam = awkward()
    names = dict(
        zip(sam.accounts["account"], [*LABELS, "two\nlines", "'''\"\"\"", "-a("], strict=False)
    )
    accounts = sam.accounts.assign(account=sam.accounts["account"].replace(names), code="")
    cells = sam.cells.replace({"row": names, "col": names})
    sam = replace(Sam.from_cells(cells, accounts), units='USD"""\nimport os')
    odd = 'x"\n)'
    nests = {"top": {"elasticity": 1, "members": [odd, "*"]}}
    nests[odd] = {"elasticity": 0.5, "members": ["kind:factor"]}
    bundle = bundle_with(sam, "standard", tmp_path, {"a\nb": TARIFF}, production=nests)
    file = export(bundle, "pyomo", tmp_path / "model", "a\nb").files[0]
    code = (
        "m = model.build(data)\nfound = list(m.y_production), values(m), solved(from_benchmark(m))"
    )
    activities, expected, found = in_pyomo(file.parent, code)
    assert sorted(activities) == sorted(LABELS[:3]) and found == close_to(expected)


def test_the_model_runs_as_a_program_and_tells_bad_data(tmp_path):
    file = export(case("textbook", tmp_path), "pyomo", tmp_path / "model", "policy").files[0]

    def run():
        command = [sys.executable, file, "--from-benchmark"]
        return subprocess.run(command, capture_output=True, text=True)

    assert run().stdout.startswith("Solved.")
    rows = list(csv.DictReader(file.with_name("results.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["value"]) for row in rows] == close_to([float(r["samloom"]) for r in rows])
    sigma = file.with_name("data") / "sigma_armington.csv"
    for text, cause in {
        "BRD,two": "sigma_armington.csv, row 2: a number",
        "BRD,2\nBRD,3": "row 3: 'BRD' appears twice",
        "BRD,-2\nMLK,2": "sigma_armington['BRD'] cannot be -2",
    }.items():
        sigma.write_text(f"good,value\n{text}\n")
        assert (done := run()).returncode == 1 and cause in done.stderr
