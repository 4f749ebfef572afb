import pandas as pd
import pytest

from samloom import solver
from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.errors import InputError
from samloom.studies.shared.treatments import treated
from samloom.studies.standard import keys, policy
from samloom.studies.standard.new_sam import new_sam
from tests.studies.cases import awkward, calibrated, hosoe, sam_of, solved

TARIFF = [{"tax": "tariff", "add": 0.2}]


@pytest.fixture(scope="module")
def mixed():
    return calibrated(awkward(), emissions={"grain": 50.0})


def solution_of(bundle, **scenario):
    economy = Economy.from_tables(bundle.table)
    return solver.solve(policy.applied(economy, bundle.model_sam, keys.Policy(**scenario)))


def test_hosoe_abolishing_tariffs():
    bundle = calibrated(hosoe(), "hosoe", numeraire="LAB")
    solution = solution_of(bundle, taxes=[{"tax": "tariff", "rate": 0}])
    flows = solution.flows.set_index(["block", "commodity"])["quantity"]
    prices = solution.prices

    def both(block, commodity):
        return [flows[block.format(g), commodity.format(g)] for g in ("BRD", "MLK")]

    def close(*expected):
        return pytest.approx(list(expected), abs=1e-6)

    bread, milk = both("consumption:HOH", "good:{}")
    assert bread**0.4 * milk**0.6 == pytest.approx(26.092634381288686, rel=1e-7)
    utility = 25.508490012515818 * solution.levels["household:HOH"]
    assert utility == pytest.approx(26.092634381288686, rel=1e-7)
    assert [bread, milk] == close(20.392192, 30.752985)
    assert [prices["exchange-rate"], prices["factor:CAP"]] == close(1.062824, 1.000888)
    assert both("government:GOV", "good:{}") == close(17.698430, 13.111166)
    assert both("investment:INV", "good:{}") == close(16.616222, 15.661584)
    assert both("supply:{}", "exchange-rate") == close(9.434320, 4.498324)
    assert both("import:{}", "exchange-rate") == close(12.859343, 13.073301)
    assert both("supply:{}", "domestic:{}") == close(70.203923, 70.432561)
    assert both("sales:{}", "good:{}") == close(84.051894, 85.770227)
    output = [73 * solution.levels["production:BRD"], 72 * solution.levels["production:MLK"]]
    assert output == close(74.583294, 71.006240)
    for part, expected in {
        "good": (0.981252, 0.975996),
        "output": (0.989260, 0.995286),
        "domestic": (0.980128, 0.991258),
    }.items():
        assert [prices[f"{part}:BRD"], prices[f"{part}:MLK"]] == close(*expected)
    table = new_sam(solution, bundle.sam).frame()
    paid = [table.at["GOV", "HOH"], table.at["INV", "HOH"], table.at["INV", "GOV"]]
    assert paid == close(23.011350, 17.008389, 1.828064)


def test_real_gdp_is_final_demand_and_net_exports_at_benchmark_prices():
    result = solved(calibrated(hosoe(), "hosoe"), taxes=[{"tax": "tariff", "rate": 0}])
    final = 20.392192 + 30.752985 + 17.698430 + 13.111166 + 16.616222 + 15.661584
    net_exports = 9.434320 + 4.498324 - 12.859343 - 13.073301
    assert result.values["real GDP", ""] == pytest.approx(final + net_exports, abs=1e-5)
    gain = 50 * (26.092634381288686 / 25.508490012515818 - 1)
    assert result.values["equivalent variation", "HOH"] == pytest.approx(gain, abs=1e-5)


def test_treatments_keep_balance_and_gdp_and_say_what_they_did():
    sam = awkward()
    after = treated(sam)
    table = after.frame()
    assert after.totals()["gap"].abs().max() < 1e-12
    assert after.gdp().to_numpy() == pytest.approx(sam.gdp().to_numpy())
    assert table.at["capital", "mill"] == 0
    assert table.at["losses", "mill"] == -5 == -table.at["losses", "capital"]
    assert table.at["grain", "drawdowns"] == -4 == table.at["drawdowns", "stocks"]
    assert table.at["own_farm", "poor"] == 13 == table.at["farm", "own_farm"]
    assert table.at["levy", "mill"] == -3
    assert table.at["trade", "world"] == 3
    assert table.at["cloth", "world"] == pytest.approx(0.9 * 50)
    assert table.at["reexports", "world"] == pytest.approx(55 - 0.9 * 50)
    assert len(after.notes) == 6
    pd.testing.assert_frame_equal(treated(after).frame(), table)


def test_null_shock_returns_the_benchmark(mixed):
    solution = solution_of(mixed)
    assert mixed.residual < 1e-14
    assert solution.iterations == 0
    again = new_sam(solution, mixed.sam)
    assert again.gdp().to_numpy() == pytest.approx(mixed.sam.gdp().to_numpy())
    produced = mixed.sam.names("activity", "commodity", "margin")
    kept = [*produced, "poor", "rich", "state", "saving", "world"]
    pd.testing.assert_frame_equal(
        again.frame().loc[produced, kept], mixed.sam.frame().loc[produced, kept]
    )


@pytest.mark.parametrize(
    ("closure", "moves", "stays"),
    [
        ({"government": "lump-sum"}, "lump-sum transfer", "government consumption"),
        ({"government": "income-tax"}, "income tax rate", "government consumption"),
        ({"government": "saving"}, "government saving", "investment"),
        ({"government": "consumption"}, "government consumption", "investment"),
        ({"investment": "saving-driven"}, "investment", "government consumption"),
        ({"foreign": "fixed-exchange-rate"}, "foreign saving", "real exchange rate"),
        ({"labour": "wage-floor"}, "unemployment of labour", "investment"),
        ({"capital": "sector-specific"}, "real exchange rate", "investment"),
    ],
)
def test_each_closure_moves_its_lever_and_gives_a_balanced_sam(closure, moves, stays):
    result = solved(calibrated(awkward(), closure=closure), taxes=TARIFF)
    assert abs(result.summary[moves]) > 0.01
    assert result.summary[stays] == pytest.approx(0, abs=1e-8)
    totals = Sam.from_cells(result.tables["sams"]).totals()
    assert (totals["gap"].abs() <= 1e-9 * totals["gross"]).all()


def test_sector_specific_capital_stays_where_it_is():
    bundle = calibrated(awkward(), closure={"capital": "sector-specific"})
    solution = solution_of(bundle, taxes=TARIFF)
    used = solution.flows[solution.flows["commodity"].str.startswith("factor:capital")]
    assert list(used["quantity"]) == pytest.approx([35, 22])
    assert abs(used["price"].iloc[0] - used["price"].iloc[1]) > 1e-3


@pytest.mark.parametrize("numeraire", ["labour", "exchange-rate"])
def test_results_do_not_depend_on_the_numeraire(mixed, numeraire):
    shock = {"taxes": TARIFF, "carbon_tax": 0.2}
    other = solved(mixed, model={"numeraire": numeraire}, **shock)
    assert other.summary.to_dict() == pytest.approx(
        solved(mixed, **shock).summary.to_dict(), abs=1e-7
    )


def test_a_solution_is_a_sam_that_the_model_takes_as_a_benchmark(mixed):
    after = new_sam(solution_of(mixed, taxes=TARIFF), mixed.sam)
    assert calibrated(after).residual < 1e-9


def test_a_cap_and_the_tax_at_its_price_give_the_same_equilibrium(mixed):
    capped = solved(mixed, abatement=0.05).summary
    taxed = solved(mixed, carbon_tax=capped["carbon price"]).summary
    assert capped["emissions"] == pytest.approx(47.5)
    assert capped["carbon price"] > 0
    assert taxed.to_dict() == pytest.approx(capped.to_dict(), abs=1e-7)
    assert solved(mixed, cap=60).summary["carbon price"] == 0


def test_linear_expenditure_has_the_stated_income_elasticities():
    linear = {"frisch": -2, "income_elasticity": {"BRD": 0.25, "MLK": 1.5}}
    bundle = calibrated(hosoe(), "hosoe", linear_expenditure=linear)
    flows = solution_of(bundle, endowments=[{"accounts": "LAB", "multiply": 1.3}]).flows
    bought = flows[flows["block"].str.contains("consumption|subsistence") & (flows.side == "input")]
    quantity = bought.groupby("commodity")["quantity"].sum().to_numpy()
    price = bought.groupby("commodity")["price"].first().to_numpy()
    # Marginal shares are 0.4 × 0.25 and 0.6 × 1.5, and half of the spending of 50 is free.
    marginal, needs = [0.1, 0.9], [20 - 0.1 * 25, 30 - 0.9 * 25]
    free = price @ quantity - price @ needs
    assert quantity == pytest.approx(needs + free / price * marginal)


def test_an_undistorted_economy_meets_the_envelope_results():
    trading = sam_of(
        "a sector, b sector, l factor, k factor, h household, w world",
        {
            "a": "l 30 k 20 w 10",
            "b": "a 5 l 10 k 30 w 20",
            "l": "h 40",
            "k": "h 50",
            "h": "a 35 b 55",
            "w": "a 20 b 10",
        },
    )
    bundle = calibrated(trading)
    both = solved(bundle, world_prices=[{"multiply": 2}]).summary
    assert both["real exchange rate"] == pytest.approx(-50)
    assert both[["real GDP", "welfare", "imports"]].abs().max() < 1e-8
    better = solved(bundle, productivity=[{"multiply": 1.0001}]).summary
    assert better["real GDP"] == pytest.approx(0.01 * 95 / 90, rel=1e-3)  # Hulten's theorem.
    dearer = solved(bundle, world_prices=[{"multiply": 1.001, "side": "imports"}]).summary
    assert dearer["equivalent variation"] == pytest.approx(-0.001 * 30, rel=5e-3)


def test_a_closed_economy_with_no_government_or_saving():
    closed = sam_of(
        "x sector, y sector, l factor, k factor, h household",
        {"x": "l 50 k 50", "y": "l 20 k 30", "l": "h 70", "k": "h 80", "h": "x 100 y 50"},
    )
    bundle = calibrated(closed, production={"value_added": {"elasticity": 1}})
    shock = {"endowments": [{"accounts": "l", "multiply": 1.1}]}
    result = solved(bundle, taxes=[{"tax": "production", "accounts": "x", "rate": 0.5}], **shock)
    assert result.values["output", "x"] == pytest.approx(78.8810638)  # MPSGE's two by two.
    assert result.summary["welfare"] == pytest.approx(-1.152795, abs=1e-6)


def test_labour_productivity_is_more_labour(mixed):
    more = solved(mixed, endowments=[{"accounts": "role:labour", "multiply": 1.1}])
    better = solved(mixed, productivity=[{"inputs": "labour", "multiply": 1.1}])
    assert better.summary.to_dict() == pytest.approx(more.summary.to_dict(), abs=1e-7)


def test_abolishing_product_taxes_clears_those_recorded_by_user_too(mixed):
    taxes = solution_of(mixed, taxes=[{"tax": "product", "rate": 0}]).taxes
    assert (taxes["revenue"][taxes["name"] == "product"] == 0).all()


def test_factor_and_income_taxes_take_their_new_rates(mixed):
    factor = {"tax": "factor", "accounts": "mill", "factors": "labour", "multiply": 2}
    solution = solution_of(mixed, taxes=[factor, {"tax": "income", "accounts": "rich", "add": 0.1}])
    rates = solution.taxes.set_index(["block", "name"])["rate"].sort_index()
    assert rates["production:mill", "factor:labour"].item() == pytest.approx(0.2)
    assert solution.aux["income_tax:rich"] == pytest.approx(8 / 76 + 0.1)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"taxes": [{"tax": "tariff", "accounts": "clth", "add": 1}]}, "Did you mean 'cloth'"),
        ({"taxes": [{"tax": "tariff", "accounts": "trade", "add": 1}]}, "no import of 'trade'"),
        ({"taxes": [{"tax": "production", "rate": 10}]}, "0.1 is 10%"),
        ({"taxes": [{"tax": "tariff"}]}, "exactly one of"),
        ({"productivty": []}, "Did you mean 'productivity'"),
        ({"model": {"max_export_share": 0.5}}, "would change the bundle's SAM"),
        ({"model": {"production": {"energy": {"members": ["gran"]}}}}, "Did you mean 'grain'"),
    ],
)
def test_a_wrong_scenario_is_refused(mixed, scenario, message):
    with pytest.raises(InputError, match=message):
        solved(mixed, **scenario)


def test_a_carbon_tax_needs_emissions():
    with pytest.raises(InputError, match="needs emissions"):
        solved(calibrated(hosoe()), carbon_tax=10)


def test_a_sector_pays_for_its_emissions_once():
    result = solved(calibrated(hosoe(), emissions={"BRD": 68.0}), carbon_tax=0.1)
    by_user = result.values["emissions"]
    assert by_user.sum() == pytest.approx(result.summary["emissions"])
    assert by_user["MLK"] == pytest.approx(8 * result.values["output", "MLK"] / 76)


def test_imported_inputs_follow_world_prices_but_not_by_product():
    bundle = calibrated(hosoe(), sector_imports="inputs", elasticities={"armington": 0})
    dearer = solved(bundle, world_prices=[{"multiply": 1.0001, "side": "imports"}]).summary
    assert dearer["equivalent variation"] == pytest.approx(-0.0001 * 24, rel=0.05)
    assert abs(dearer["real GDP"]) < 1e-3
    with pytest.raises(InputError, match="no imports by product"):
        solved(bundle, world_prices=[{"accounts": "BRD", "multiply": 2}])


def test_tariffs_cannot_be_abolished_while_the_taxes_have_no_roles():
    sam = hosoe()
    bundle = calibrated(sam.with_cells(sam.cells, sam.accounts.assign(role="")))
    assert any("as taxes on the output" in note.text for note in bundle.sam.notes)
    with pytest.raises(InputError, match="'IDT', 'TRF' has no role"):
        solved(bundle, taxes=[{"tax": "tariff", "rate": 0}])


@pytest.mark.parametrize("multiply", [0.99, 1.01])
def test_an_exported_by_product_does_not_tie_its_maker_to_the_world_price(multiply):
    sam = sam_of(
        "a activity, b activity, x commodity, y commodity, waste commodity, l factor, "
        "h household, w world",
        {
            "a": "l 50",
            "b": "l 50",
            "x": "a 49 w 11",
            "y": "b 50 w 10",
            "waste": "a 1",
            "l": "h 100",
            "h": "x 50 y 50",
            "w": "x 10 y 10 waste 1",
        },
    )
    bundle = calibrated(sam)
    assert "only exported" in bundle.sam.notes[-1].text
    shock = [{"accounts": "y", "side": "exports", "multiply": multiply}]
    output = solved(bundle, world_prices=shock).values["output"]
    assert list(output) == pytest.approx([50, 50], rel=0.005)
