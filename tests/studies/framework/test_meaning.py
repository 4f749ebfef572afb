"""A model tests its own reading, and says what may move its headline figures."""

import pytest

from samloom.calibration import Economy
from samloom.errors import DataError, InputError
from samloom.studies.framework.meaning import examine
from samloom.studies.standard import STUDY, world_prices
from tests.studies.cases import awkward, calibrated, hosoe, sam_of, solved
from tests.studies.shared.layout_cases import economy

NO_SUBSTITUTION = {
    "elasticities": {"armington": 0, "transformation": 0},
    "consumption": {"top": {"elasticity": 0}},
    "production": {"value_added": {"elasticity": 0}},
}


def warned(bundle):
    return " ".join(note.text for note in bundle.sam.notes if note.kind == "warning")


def fuel_and_food():
    return sam_of(
        "fuel sector, food sector, labour factor:labour, homes household",
        {"fuel": "labour 20", "food": "labour 80 fuel 10", "homes": "fuel 10 food 90"}
        | {"labour": "homes 100"},
    )


@pytest.mark.parametrize("sam", [hosoe, awkward])
def test_a_sound_model_passes_all_three_tests(sam):
    meaning = calibrated(sam()).manifest["validation"]["meaning"]
    assert meaning["arbitrary_prices"] == []
    assert 0.1 < meaning["response"] < 50
    assert meaning["nominal_change_is_neutral"] is True


def test_trade_that_world_prices_miss_fails_the_nominal_test(monkeypatch):
    bundle = calibrated(hosoe())
    monkeypatch.setattr(world_prices, "_priced", only_imports(world_prices._priced))
    _, record, (notice,) = examine(STUDY, Economy.from_tables(bundle.table), bundle.sam)
    warning = notice.text
    assert record["nominal_change_is_neutral"] is False
    assert "miss some trade" in warning


def only_imports(priced):
    def changed(economy, side):
        return tuple(found[: None if side == "imports" else 0] for found in priced(economy, side))

    return changed


def test_prices_that_nothing_determines_are_named():
    bundle = calibrated(hosoe(), **NO_SUBSTITUTION)
    assert "factor:CAP" in bundle.manifest["validation"]["meaning"]["arbitrary_prices"]
    assert "Prices are not determined" in warned(bundle)
    assert (
        "Prices are not determined" in solved(calibrated(hosoe()), model=NO_SUBSTITUTION).warnings
    )


def test_a_model_that_magnifies_tiny_shocks_says_so():
    nearly = {
        "elasticities": {"armington": 1e-5, "transformation": 1e-5},
        "consumption": {"top": {"elasticity": 1e-5}},
        "production": {"value_added": {"elasticity": 1e-5}},
    }
    assert "The model is ill-conditioned" in warned(calibrated(hosoe(), **nearly))


def test_an_elasticity_or_a_shock_that_reaches_nothing_says_so():
    assert not warned(calibrated(fuel_and_food()))
    closed = calibrated(fuel_and_food(), elasticities={"armington": 4})
    assert "'elasticities.armington' has no effect" in warned(closed)
    move = {"accounts": ["grain", "own_farm"], "multiply": 1.1, "side": "exports"}
    assert (
        "does not apply to 'own_farm'"
        in solved(calibrated(awkward()), world_prices=[move]).warnings
    )


def test_large_frozen_flows_warn():
    assert "re-exports of fixed volume" in warned(calibrated(awkward()))


def test_trade_indicators_cover_flows_of_fixed_volume():
    variables = solved(calibrated(awkward())).tables["variables"]
    assert variables.query("variable == 'exports'")["benchmark"].sum() == pytest.approx(20 + 55 + 3)


def test_a_doubling_or_a_halving_is_named():
    bundle = calibrated(hosoe())
    assert not solved(bundle, productivity=[{"accounts": "BRD", "multiply": 1.05}]).warnings
    boom = solved(bundle, productivity=[{"accounts": "BRD", "multiply": 2.2}])
    assert boom.values["output", "BRD"] > 2 * solved(bundle).values["output", "BRD"]
    assert "the output of 'BRD' is" in boom.warnings
    assert not solved(bundle, endowments=[{"multiply": 2.2}]).warnings


def test_sluggish_capital_lies_between_specific_and_mobile():
    def output(capital, **elasticities):
        bundle = calibrated(economy(0), closure={"capital": capital}, elasticities=elasticities)
        result = solved(bundle, world_prices=[{"accounts": "corn", "multiply": 1.3}])
        return result.values["output", "corn works"]

    specific, mobile = output("sector-specific"), output("mobile")
    assert specific < output("sluggish") < mobile
    assert output("sluggish", capital_mobility=0) == pytest.approx(specific, rel=1e-8)
    assert output("sluggish", capital_mobility=1e5) == pytest.approx(mobile, rel=1e-4)


def test_exports_move_along_their_demand_curve():
    bundle = calibrated(economy(0), elasticities={"export_demand": {"corn": 4}})
    before, after = solved(bundle), solved(bundle, productivity=[{"multiply": 1.1}])
    rate = 1 + after.summary["real exchange rate"] / 100
    earned = after.tables["sams"].set_index(["row", "col"])["value"]
    for good, power in (("corn", -1 / 4), ("iron", 0)):
        volume = after.values["exports", good]
        world_price = earned[good, "world"] / volume / rate
        assert world_price == pytest.approx((volume / before.values["exports", good]) ** power)
    assert after.values["net income paid abroad", ""] == pytest.approx(0, abs=1e-9)


def test_income_paid_abroad_is_shown():
    sam = sam_of(
        "x sector, lab factor:labour, cap factor:capital, hh household, row world",
        {"x": "lab 60 cap 40 row 20", "lab": "hh 60", "cap": "hh 20 row 20", "hh": "x 80"}
        | {"row": "x 40"},
    )
    result = solved(calibrated(sam), taxes=[{"tax": "factor", "factors": "cap", "add": 0.25}])
    earned = result.values["real factor price", "cap"] / (
        1 + result.summary["real exchange rate"] / 100
    )
    assert result.values["net income paid abroad", ""] == pytest.approx(20 * earned)
    assert result.summary["net income paid abroad"] < -3
    assert "only because net income paid abroad falls" in result.warnings


def test_the_price_that_users_pay_includes_the_carbon_tax():
    result = solved(calibrated(fuel_and_food(), emissions={"fuel": 1}), carbon_tax=20)
    seller = result.values["real price", "fuel"]
    assert seller < 1
    assert result.values["real user price", "fuel"] == pytest.approx(seller + 20 / 20)


def test_negative_consumption_is_no_result():
    demand = {"frisch": -1.2, "income_elasticity": {"fuel": 2, "food": 0.9}}
    bundle = calibrated(fuel_and_food(), emissions={"fuel": 1}, linear_expenditure=demand)
    with pytest.raises(DataError, match=r"'homes' would buy -0\.8\d* of 'fuel'"):
        solved(bundle, carbon_tax=50)


def test_true_is_no_tax_rate():
    with pytest.raises(InputError, match="must be a number"):
        solved(calibrated(hosoe()), taxes=[{"tax": "tariff", "rate": True}])


@pytest.mark.slow
def test_a_shock_that_fixed_spending_cannot_bear_says_who_is_left_with_nothing():
    with pytest.raises(DataError, match="nothing is left for 'household:HOH'"):
        solved(calibrated(hosoe()), endowments=[{"multiply": 0.3}])
