"""Each key reaches all that it names and nothing else, or is refused."""

from dataclasses import replace

import pandas as pd
import pytest

from samloom import solver
from samloom.calibration import Economy
from samloom.errors import InputError
from samloom.studies.components.carbon import price_units
from samloom.studies.framework.results import with_spread
from samloom.studies.standard import keys, policy
from tests.studies.cases import awkward, calibrated, hosoe, sam_of, solved


@pytest.fixture(scope="module")
def mixed():
    return calibrated(awkward(), emissions={"grain": 50.0})


@pytest.fixture(scope="module")
def by_user():
    """Synthetic: imported oil is a commodity of its own, and tariffs are recorded by user."""
    sam = sam_of(
        "oil sector, x sector, m commodity:imported, l factor, duty tax:import, vat tax:product, "
        "h household, g government, w world",
        {
            "oil": "l 30",
            "x": "oil 10 l 60 w 10 duty 2",
            "m": "w 20",
            "l": "h 90",
            "duty": "g 7",
            "vat": "g 3",
            "h": "oil 20 m 20 x 55 duty 5",
            "g": "h 10",
            "w": "x 27 vat 3",
        },
    )
    sam = sam.with_cells(sam.cells, sam.accounts.assign(base=["", "", "oil", *[""] * 6]))
    return calibrated(sam, sector_imports="inputs", emissions={"oil": 100.0})


def shocked(bundle, **scenario):
    economy = Economy.from_tables(bundle.table)
    return policy.applied(economy, bundle.model_sam, keys.Policy(**scenario))


def rates(bundle, name, **shock):
    economy = shocked(bundle, taxes=[shock])
    taxes = economy.taxes.join(economy.flows["block"], on="flow")
    return taxes[taxes["name"] == name].groupby("block")["rate"].max().to_dict()


def test_fuel_that_is_saved_emits_nothing(mixed):
    gain = {"accounts": "mill", "inputs": "grain", "multiply": 2}
    flows = solver.solve(shocked(mixed, productivity=[gain])).flows
    used = flows[flows["block"] == "production:mill"].set_index("commodity")["quantity"]
    assert used["carbon"] / used["good:grain"] == pytest.approx(50 / 90)


def test_a_tax_on_all_products_spares_margin_accounts_and_home_consumption(mixed):
    taxed = rates(mixed, "product", tax="product", rate=0.1)
    assert {b for b, rate in taxed.items() if rate} == {"sales:grain", "sales:cloth", "sales:trade"}
    named = rates(mixed, "product", tax="product", accounts="own_farm", add=0.1)
    assert named["sales:own_farm"] == 0.1


def test_abolishing_production_taxes_leaves_losses_alone(mixed):
    assert rates(mixed, "losses", tax="production", rate=0) == {"production:mill": -5 / 50}


def test_a_tariff_reaches_imported_inputs_and_duties_recorded_by_user(by_user):
    doubled = {"production:x": 0.4, "consumption:h": 0.5}
    doubled |= {"import:m": 0, "import:direct_imports": 0}
    assert rates(by_user, "tariff", tax="tariff", multiply=2) == doubled
    uniform = {"production:x": 0, "consumption:h": 0, "import:m": 0.1, "import:direct_imports": 0.1}
    assert rates(by_user, "tariff", tax="tariff", rate=0.1) == uniform


def test_a_good_comes_with_its_imported_twin(by_user):
    assert by_user.sam.tables["emissions"].groupby("fuel")["value"].sum()["m"] == 40
    assert rates(by_user, "product", tax="product", accounts="oil", add=0.1)["sales:m"] == 0.1


def test_a_tax_out_of_reach_is_not_abolished_in_silence(by_user, caplog):
    with pytest.raises(InputError, match="records revenue of 3 in 'vat'"):
        shocked(by_user, taxes=[{"tax": "product", "rate": 0}])
    shocked(by_user, taxes=[{"tax": "product", "rate": 0.1}])
    assert "records revenue of 3 in 'vat'" in caplog.text


def test_a_product_tax_that_only_sectors_pay_falls_on_their_sales():
    sam = hosoe()
    sam = sam.with_cells(sam.cells, sam.accounts.replace({"role": {"production": "product"}}))
    on_sales = {"sales:BRD": 5 / (73 - 8 + 14), "sales:MLK": 4 / (72 - 4 + 13)}
    assert rates(calibrated(sam), "product", tax="product", add=0) == on_sales


def test_a_table_of_domestic_use_is_recognised_and_its_exports_are_its_own():
    sam = sam_of(
        "x sector, l factor, h household, s investment, w world",
        {"x": "l 40 w 60", "l": "h 40", "h": "x 20 w 5 s 15", "s": "x 10 w 5", "w": "x 70"},
    )
    bundle = calibrated(sam)
    assert rates(bundle, "tariff", tax="tariff", add=0.1) == {"import:direct_imports": 0.1}
    assert bundle.sam.frame().at["x", "w"] == 70
    assert [note.kind for note in bundle.sam.notes if "sector_imports" in note.text] == ["warning"]


def test_income_tax_paid_straight_to_the_government():
    economy = shocked(calibrated(hosoe()), taxes=[{"tax": "income", "multiply": 2}])
    assert economy.unknowns.set_index("name")["lower"]["income_tax:HOH"] == 2 * 23 / 90


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        ({"tax": "export", "multiply": 2}, "to be multiplied is zero"),
        ({"tax": "income", "accounts": "firms", "rate": 30}, "0.1 is 10%"),
    ],
)
def test_a_shock_that_cannot_be_meant_is_refused(mixed, shock, message):
    with pytest.raises(InputError, match=message):
        shocked(mixed, taxes=[shock])


@pytest.mark.parametrize(
    "settings",
    [
        {"production": {"energy": {"members": ["farm"]}}},
        {"production": {"top": {"elasticity": {"*": 0, "grain": 1}}}},
        {"elasticities": {"armington": {"*": 2, "mill": 6}}},
    ],
)
def test_a_key_that_names_the_wrong_kind_of_account_is_refused(settings):
    with pytest.raises(InputError, match="is of kind"):
        calibrated(awkward(), **settings)


def test_a_nest_of_labour_needs_the_factors_roles():
    sam = hosoe()
    sam = sam.with_cells(sam.cells, sam.accounts.assign(role=""))
    with pytest.raises(InputError, match="no factor has the role labour"):
        calibrated(sam, production={"value_added": {"members": ["role:labour"]}})


def test_a_scenario_cannot_undo_a_treatment(mixed):
    bundle = type(mixed)(**vars(mixed) | {"sam": replace(awkward(), tables=mixed.sam.tables)})
    with pytest.raises(InputError, match="would change the bundle's SAM"):
        solved(bundle, model={"max_export_share": 1})


def test_a_nest_may_be_called_fuel():
    tree = {"top": {"members": ["fuel"]}, "fuel": {"elasticity": 0.5, "members": ["*"]}}
    assert calibrated(hosoe(), consumption=tree).residual < 1e-12


def test_an_industry_that_takes_over_the_economy_is_named(caplog):
    sam = sam_of(
        "a sector, b sector, l factor, h household, w world",
        {"a": "l 10", "b": "l 90 w 9", "l": "h 100", "h": "a 1 b 99", "w": "a 9"},
    )
    bundle = calibrated(sam, elasticities={"armington": 8})
    assert solved(bundle, productivity=[{"accounts": "a", "multiply": 1.01}]).summary["exports"] > 0
    assert not caplog.text
    solved(bundle, productivity=[{"accounts": "a", "multiply": 1.4}])
    assert "the output of 'a' is" in caplog.text


def test_no_mean_is_taken_over_only_some_draws():
    rows = [("draw 1", "met", 1.0), ("draw 1", "cost", 5.0), ("draw 2", "met", 0.0)]
    summary = pd.DataFrame(rows, columns=["point", "indicator", "value"])
    spread = with_spread(summary.assign(scenario="s", x=float("nan"), region="", unit=""))
    assert spread.query("point == 'mean'").set_index("indicator")["value"].to_dict() == {"met": 0.5}


def test_a_carbon_price_is_per_ton_however_the_units_are_worded():
    for units in ("billion USD", "Billions of USD", "USD billion", "USD (billions)"):
        assert price_units(units, "CO2") == ("USD/t CO2", 1e3)
    for units in ("100 million JPY", "thousand million GBP"):
        assert price_units(units, "CO2") == (f"{units}/Mt CO2", 1)
