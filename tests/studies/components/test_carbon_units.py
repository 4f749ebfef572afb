"""A carbon key means the same in every model once it states its unit."""

import pytest

from samloom.core.keys import parse
from samloom.errors import InputError
from samloom.studies.components.carbon import price_in_model
from samloom.studies.framework.study import find_study
from samloom.transforms.carbon import carbon
from tests.studies.cases import calibrated, hosoe, solved
from tests.transforms.knowledge_cases import energy_economy


@pytest.mark.parametrize(
    ("given", "gas", "expected"),
    [
        (12, "C", 12),
        ("12 USD/t CO2", "C", 44),
        ("44 usd per t C", "CO2", 12),
        ("44/tC", "CO2", 12),
        ("12 per t CO2", "CO2", 12),
    ],
)
def test_prices(given, gas, expected):
    assert price_in_model(given, "billion USD", gas) == pytest.approx(expected / 1000)


def test_a_price_in_other_or_unknown_money_is_refused():
    with pytest.raises(InputError, match="not in the SAM's currency, USD"):
        price_in_model("50 EUR/t CO2", "million USD", "CO2")
    with pytest.raises(InputError, match="cannot be converted"):
        price_in_model("50 per t CO2", "", "CO2")


@pytest.mark.parametrize(
    ("study", "cap"), [("standard", 44), ("sue-wing", 12), ("mathiesen-hakonsen", 12)]
)
def test_each_model_converts_a_cap_and_refuses_what_is_unclear(study, cap):
    keys = find_study(study).scenario
    for text in ("44 Mt CO2", "12000 kt C"):
        assert parse(keys, {"cap": text}, file=None).cap == pytest.approx(cap)
    wrong = [{"cap": text} for text in ("44 Mt", "1,200 Mt C", "0 Mt C", True)]
    wrong += [{"carbon_tax": tax} for tax in ("50 USD/t", "1,500 USD/t C", "-5 per t C", -1, True)]
    for scenario in wrong:
        with pytest.raises(InputError, match=next(iter(scenario))):
            parse(keys, scenario, file=None)


def test_stated_units_give_the_results_of_bare_numbers():
    stated = solved(calibrated(hosoe(), emissions={"BRD": "12 Mt C"}), carbon_tax="0.44 USD/t C")
    bare = solved(calibrated(hosoe(), emissions={"BRD": 44}), carbon_tax=0.12)
    assert bare.summary["emissions"] < 44
    assert stated.summary.to_dict() == pytest.approx(bare.summary.to_dict(), abs=1e-9)
    sam = carbon(energy_economy(), totals={"fuel": "44 Mt CO2"})
    assert sam.tables["emissions"]["value"].sum() == pytest.approx(44)
