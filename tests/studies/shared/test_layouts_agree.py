"""One economy gives one result, however its SAM is laid out."""

from dataclasses import replace
from functools import cache

import pytest

from samloom.accounts import PRODUCTION, Sam
from samloom.transforms.steady_state import steady_state
from samloom.transforms.stocks import stocks
from tests.studies.cases import calibrated, solved
from tests.studies.shared.layout_cases import COSTS, MARKETS, economy, mixture
from tests.transforms.knowledge_cases import SETTINGS as SUE_WING

REFORM = {
    "taxes": [{"tax": "tariff", "multiply": 0.2}, {"tax": "product", "add": 0.07}],
    "world_prices": [{"accounts": "iron", "multiply": 1.2}],
    "productivity": [{"accounts": "corn works", "multiply": 1.1}],
}
INDICATORS = ["equivalent variation", "exports", "imports", "real exchange rate"]
SETTINGS = {"closure": {"capital": "sluggish"}, "elasticities": {"export_demand": 5}}

PURE = [([name] * 3, ["plain"] * 3) for name in list(MARKETS)[1:]]
PURE += [(["plain"] * 3, [name] * 3) for name in list(COSTS)[1:]]


def reformed(sam, seed):
    return solved(calibrated(sam, **SETTINGS if seed % 2 else {}), **REFORM)


@cache
def expected(seed):
    return reformed(economy(seed), seed)


def assert_agrees(seed, markets, costs):
    sam = economy(seed, markets, costs)
    found, wanted = reformed(sam, seed), expected(seed)
    assert abs(wanted.summary["imports"]) > 0.1
    assert found.summary[INDICATORS].tolist() == pytest.approx(wanted.summary[INDICATORS], 1e-8)
    for variable in ("output", "real factor price"):
        assert dict(found.values[variable]) == pytest.approx(dict(wanted.values[variable]), 1e-8)
    after = Sam.from_cells(found.tables["sams"][["row", "col", "value"]])
    assert after.totals()["gap"].abs().max() < 1e-6
    assert set(after.accounts["account"]) >= set(sam.accounts["account"])


@pytest.mark.parametrize(("markets", "costs"), PURE, ids=lambda names: names[0])
def test_each_layout_agrees_with_the_plain_one(markets, costs):
    assert_agrees(0, markets, costs)


@pytest.mark.parametrize(
    "seed", [1, 2, *(pytest.param(k, marks=pytest.mark.slow) for k in range(3, 9))]
)
def test_mixtures_agree_with_the_plain_one(seed):
    assert_agrees(seed, *mixture(seed))


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_benchmark_comes_back_in_the_users_own_accounts(seed):
    sam = economy(seed, *mixture(seed))
    after, producers = solved(calibrated(sam)).tables["sams"], sam.names(*PRODUCTION)

    def of_producers(cells):
        cells = cells[cells[["row", "col"]].isin(producers).any(axis=1)].query("abs(value) > 1e-9")
        return dict(cells.set_index(["row", "col"])["value"])

    assert of_producers(after) == pytest.approx(of_producers(sam.cells), 1e-9)


def intertemporal(sam):
    sam = steady_state(sam, growth=0.02, interest=0.05, depreciation=0.07)
    bundle = calibrated(
        sam,
        "intertemporal",
        periods=4,
    )
    # Real GDP is an index. It differs a little where users buy a good and its import apart.
    return solved(bundle, taxes=REFORM["taxes"]).summary.drop("real GDP")


def sue_wing(sam):
    rates = {"growth": 0.02, "depreciation": 0.05}
    sam = stocks(replace(sam, year=2000), capital=rates, knowledge=rates)
    keys = SUE_WING | {"energy": ["iron"], "periods": 2, "supply": {"labour": 2, "resources": 1}}
    keys["production"] = keys["production"] | {"value_added": 0.9}
    emissions = sam.cells.query("row in ('iron', 'm_iron') and col == 'homes'")
    emissions = emissions.rename(columns={"row": "fuel", "col": "user"})
    sam = replace(sam, tables={**sam.tables, "emissions": emissions.assign(region="")})
    return solved(calibrated(sam, "sue-wing", **keys), carbon_tax=0.3).summary


def bovenberg(sam):
    collapse = {"fuel": ["iron"], "polluting": ["corn"], "factor_tax": 0.3}
    return solved(
        calibrated(sam, "bovenberg", collapse=collapse), instrument="emissions-tax", abatement=0.1
    ).summary


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("model", [intertemporal, sue_wing, bovenberg])
def test_the_other_models_agree_too(model, seed):
    knowledge = model is sue_wing
    wanted = model(economy(seed, knowledge=knowledge))
    found = model(economy(seed, *mixture(seed), knowledge=knowledge))
    assert found.tolist() == pytest.approx(wanted.tolist(), rel=1e-7, abs=1e-8)
