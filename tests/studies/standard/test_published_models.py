"""The model files `pep` and `ifpri` against their equations in levels, on synthetic SAMs."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.studies.cases import calibrated
from tests.studies.standard import published_oracles as oracles
from tests.studies.standard.published_cases import (
    GOODS,
    HOMES,
    IFPRI_MARGINS,
    MAKERS,
    like_ifpri,
    like_pep,
    values_of,
)

SLOPES = np.array([[0.6, 0.8], [1.2, 1.1], [1.0, 1.4]])
FRISCH = np.array([-2.5, -1.6])


def table(values, *axes):
    names, *inner = axes
    return {n: table(v, *inner) if inner else float(v) for n, v in zip(names, values, strict=True)}


def demand(**others):
    return {
        "frisch": table(FRISCH, HOMES),
        "income_elasticity": table(SLOPES, GOODS, HOMES) | others,
    }


def taxes(**factors):
    return [{"tax": tax.replace("_", "-"), "multiply": by} for tax, by in factors.items()]


def assert_agrees(bundle, scenario, wanted):
    found = values_of(bundle, **scenario)[0]
    assert len(wanted) > 35
    assert {key: found["value"][key] for key in wanted} == pytest.approx(wanted, rel=1e-7)
    assert found["value"]["GDP by spending", "total"] == pytest.approx(
        found["value"]["GDP by income", "total"]
    )
    assert (found["value"] / found["benchmark"] - 1).abs().median() > 0.005


PEP = SimpleNamespace(
    va=np.array([1.5, 0.7]), ld=0.8, kd=0.6, xt=np.array([2.0, 0.5]), m=np.array([2.0, 0.7, 3.0]),
    x=np.array([[2.0, 4.0], [1.5, 0.6], [2.0, 2.0]]), xd=np.array([2.0, 6.0, 2.0]), sigma_y=SLOPES,
    frisch=FRISCH, eta=0.6, sh0=np.array([-8.0, 5, 0]), td0=np.array([-2.0, 1, 3]),
    tr0=np.array([0.5, -1, 0]),
)  # fmt: skip
PRIVATE = [*HOMES, "firm"]
PEP_KEYS = {
    "production": {
        "value_added": {"elasticity": table(PEP.va, MAKERS)},
        "capital": {"elasticity": 0.6},
    },
    "elasticities": {
        "product_mix": table(PEP.xt, MAKERS),
        "armington": table(PEP.m, GOODS),
        "transformation": table(PEP.x, GOODS, MAKERS),
        "export_demand": table(PEP.xd[:2], GOODS[:2]),
    },
    "linear_expenditure": demand(),
    "incomes": {
        "indexation": 0.6,
        "saving_intercept": table(PEP.sh0[:2], HOMES),
        "transfer_intercept": table(PEP.tr0[:2], HOMES),
        "tax_intercept": table(PEP.td0, PRIVATE),
    },
}
WORLD_PRICES = [
    {"accounts": "corn", "side": "imports", "multiply": 1.6},
    {"accounts": "iron", "side": "exports", "multiply": 0.8},
]
PAYMENTS = {
    "government_spending": {"multiply": 1.1},
    "transfers": {"recipients": "poor", "multiply": 3},
    "remittances": {"multiply": 0.5},
    "foreign_saving": {"multiply": 1.4},
    "endowments": [{"accounts": "hands", "multiply": 1.2}],
}


@pytest.fixture(scope="module")
def pep():
    return calibrated(like_pep(), "pep", **PEP_KEYS)


@pytest.mark.parametrize(
    ("scenario", "shock"),
    [
        ({"world_prices": WORLD_PRICES}, {"pwm": [1.6, 1, 1], "pwx": [1, 0.8, 1]}),
        (
            {"taxes": taxes(tariff=0, export=3, product=1.8, production=0.4, factor=2, income=1.5)},
            {"ttim": 0, "ttix": 3, "ttic": 1.8, "ttip": 0.4, "ttiw": 2, "ttd": 1.5},
        ),
        (
            PAYMENTS,
            {"g": 1.1, "public": [3, 1, 1, 1, 1], "remitted": [0.5, 0.5, 1, 1, 1], "cab": 1.4}
            | {"supply": [1.2, 1, 1, 1]},
        ),
    ],
)
def test_pep_in_levels(pep, scenario, shock):
    assert pep.manifest["validation"]["meaning"]["nominal_change_is_neutral"]
    assert_agrees(pep, scenario, oracles.pep(like_pep(), PEP, **shock))


def test_pep_with_sector_specific_capital():
    bundle = calibrated(like_pep(), "pep", **PEP_KEYS, closure={"capital": "sector-specific"})
    wanted = oracles.pep(like_pep(), PEP, ttim=4, specific=True)
    assert_agrees(bundle, {"taxes": taxes(tariff=4)}, wanted)


HOME_SHARES = np.array([[0.7, 0.2], [0.3, 0.0], [0.0, 0.8]])
IFPRI = SimpleNamespace(
    armington=np.array([0.8, 2.0, 3.0]), transformation=1.6, make=6.0, va=np.array([0.8, 1.3]),
    market=SLOPES, home=0.5, frisch=FRISCH, home_share=HOME_SHARES,
)  # fmt: skip
IFPRI_KEYS = {
    "margins": IFPRI_MARGINS,
    "elasticities": {
        "armington": {"*": 2} | table(IFPRI.armington, GOODS),
        "transformation": 1.6,
        "make": 6,
    },
    "production": {"value_added": {"elasticity": table(IFPRI.va, MAKERS)}},
    "linear_expenditure": demand(**{"own_*": 0.5}),
    "home_consumption": {"farm": table(HOME_SHARES, GOODS, HOMES)},
}
IFPRI_PAYMENTS = {"gadj": 1.1, "public": [3, 1, 1], "remitted": [0.5, 0.5, 1], "fsav": 1.4}
IFPRI_PAYMENTS |= {"supply": [1.2, 1, 1, 1]}
IFPRI_TAXES = (
    {"taxes": taxes(tariff=0, export=3, product=1.8, production=0.4, factor_income=2, income=1.5)},
    {"tm": 0, "te": 3, "tq": 1.8, "ta": 0.4, "tf": 2, "tins": 1.5},
)
SHARES = {"investment": "share-of-absorption", "government_spending": "share-of-absorption"}
ALL_INCOMES = {"tax": "income", "by": "multiply"}


@pytest.mark.parametrize(
    ("keys", "closure", "scenario", "shock"),
    [
        ({}, (), PAYMENTS | {"investment": {"multiply": 1.2}}, IFPRI_PAYMENTS | {"iadj": 1.2}),
        (
            {"closure": {"government": "income-tax", "investment": "saving-driven"}},
            ("GOV-2", "SI-3"),
            *IFPRI_TAXES,
        ),
        ({"closure": {"government": ALL_INCOMES}}, ("GOV-3",), *IFPRI_TAXES),
        (
            {"closure": {"saving_rates": "proportional"}},
            ("SI-2",),
            {"taxes": taxes(tariff=0.5), "endowments": PAYMENTS["endowments"]},
            {"tm": 0.5, "supply": [1.2, 1, 1, 1]},
        ),
        (
            {"closure": SHARES},
            ("SI-4",),
            {"world_prices": WORLD_PRICES, "government_spending": {"multiply": 1.1}},
            {"pwm": [1.6, 1, 1], "pwe": [1, 0.8, 1], "gadj": 1.1},
        ),
        (
            {"numeraire": "ppi", "closure": {"foreign": "fixed-exchange-rate"}},
            ("ROW-2", "DPI"),
            {"exchange_rate": {"multiply": 1.3}},
            {"exr": 1.3},
        ),
    ],
)
def test_ifpri_in_levels(keys, closure, scenario, shock):
    bundle = calibrated(like_ifpri(), "ifpri", **IFPRI_KEYS, **keys)
    assert bundle.manifest["validation"]["meaning"]["nominal_change_is_neutral"]
    assert_agrees(bundle, scenario, oracles.ifpri(like_ifpri(), IFPRI, closure, **shock))
