"""The multi-region model, on a synthetic world."""

from dataclasses import replace

import numpy as np
import pytest

from samloom.errors import InputError
from samloom.solver import check_benchmark
from samloom.studies.lanzi import STUDY
from samloom.transforms.combustion import combustion
from samloom.world import World
from tests.studies.lanzi.cases import (
    WORLD_KEYS,
    by_region,
    context,
    indicator,
    run,
    split_world,
    world,
)

GROWTH = {"years": 5, "growth": {"r1": 0.0, "*": 0.04}}
SIGMAS = {
    "fixed_factor": 0.25,
    "energy_sectors": 0.35,
    "other_sectors": 0.85,
    "value_added": 1.2,
    "interfuel": 0.45,
    "interfuel_electricity": 1.1,
    "coverage": 0.6,
    "household": 0.55,
    "domestic_imported": {"*": 2.0, "coal": 2.5},
    "among_imports": 4.5,
}


@pytest.fixture(scope="module")
def plain():
    return context()


@pytest.fixture(scope="module")
def grown():
    return context(baseline=GROWTH)


def test_the_baseline_is_the_data(plain):
    assert check_benchmark(plain.economy) < 1e-12
    table = by_region(run(plain), "lanzi_table_2").loc["r2"]
    co2 = split_world().tables["emissions"].query("region == 'r2'")
    assert table["covered"] == pytest.approx(
        co2["value"][co2["user"].isin(WORLD_KEYS["covered"])].sum()
    )
    assert table["combustion"] == pytest.approx(
        co2["value"][co2["user"].str.endswith("_covered")].sum()
    )
    assert table["total"] == pytest.approx(co2["value"].sum())


def test_uniform_growth_scales_everything():
    case = run(context(baseline={"growth": 0.02, "years": 10}))
    total = split_world().tables["emissions"]["value"].sum()
    assert indicator(case, "total CO2", "all regions") == pytest.approx(total * 1.02**10)
    assert case.solution.prices.drop("permits").to_numpy() == pytest.approx(1.0)


@pytest.mark.parametrize("capital", ["malleable", "specific"])
def test_a_slack_cap_leaves_a_grown_baseline_as_it_is(grown, capital):
    case = run(grown, abatement=-0.05, capital=capital)
    assert indicator(case, "permit price") == pytest.approx(0, abs=1e-8)
    assert by_region(case)[["total", "welfare"]].to_numpy() == pytest.approx(0, abs=1e-6)
    assert by_region(case)["leakage"].isna().all()


@pytest.mark.parametrize("capital", ["malleable", "specific"])
def test_the_cap_is_met_and_the_tables_agree(grown, capital):
    case = run(grown, abatement=0.1, capital=capital)
    before, change = by_region(case, "lanzi_table_2"), by_region(case)
    moved = (before * change / 100)[["covered", "combustion", "non_trading", "total"]]
    cut = -moved.loc["all trading", ["covered", "combustion"]].sum()
    assert cut == pytest.approx(0.1 * before.loc["all trading", ["covered", "combustion"]].sum())
    assert cut == pytest.approx(before.at["all trading", "abatement"])
    assert change.at["r1", "permit_sales"] == pytest.approx(-change.at["r2", "permit_sales"])
    permits = case.solution.flows.query("commodity == 'permits' and block.str.contains(' r1 ')")
    sold = before.at["r1", "cap"] - permits["quantity"].sum()
    assert change.at["r1", "permit_sales"] == pytest.approx(sold)
    internal, external = moved.at["all trading", "non_trading"], moved.at["r3", "total"]
    rates = change.loc[["all trading", "all others", "all regions"], "leakage"].tolist()
    assert rates == pytest.approx(100 * np.array([internal, external, internal + external]) / cut)
    gain = case.solution.levels["agent r1"] / run(grown).solution.levels["agent r1"]
    assert change.at["r1", "welfare"] == pytest.approx(100 * (gain - 1))
    price = case.solution.prices["permits"] / case.solution.prices["consumption r1"]
    assert indicator(case, "permit price") == pytest.approx(1000 * price, rel=0.05)


def test_specific_capital_stays_and_malleable_capital_earns_one_rental(grown):
    malleable, specific = (run(grown, abatement=0.1, capital=c) for c in ("malleable", "specific"))
    moved, kept = (by_region(case, "lanzi_table_4b").loc["r1"] for case in (malleable, specific))
    assert moved["capital"].abs().max() > 0.1
    assert np.ptp(moved["rental"]) < 1e-8
    assert kept["capital"].abs().max() < 1e-6
    assert np.ptp(kept["rental"]) > 0.1
    assert indicator(specific, "permit price") > indicator(malleable, "permit price") > 0
    sectors = malleable.tables["lanzi_table_4a"].set_index(["variable", "sector"])
    levels = (malleable.solution.levels / run(grown).solution.levels - 1) * 100
    coal = levels[["sector r1 coal", "sector r2 coal"]]
    assert sectors.loc[("output", "coal")].tolist() == pytest.approx(
        ["combustion", coal.mean(), coal.std(), coal.max(), coal.min()]
    )


def test_allocations_move_income_and_hardly_the_price(plain):
    even = run(plain, abatement=0.1)
    caps = by_region(even, "lanzi_table_2")["cap"]
    moved = run(plain, allocations={"r1": caps["r1"] + 100, "R2": caps["r2"] - 100})
    price = indicator(even, "permit price")
    assert indicator(moved, "permit price") == pytest.approx(price, rel=0.01)
    gain = (moved.solution.levels - even.solution.levels)["agent r1"]
    gain *= run(plain).solution.incomes["agent r1"]
    assert 1 < gain / (100 * price / 1000) < 1.5  # The gift, and better terms of trade.


def test_demands_follow_figure_1():
    """Between two members of a nest, log relative quantities move by -σ log relative prices."""
    calibrated = context(elasticities=SIGMAS)
    old, new = run(calibrated).solution.flows, run(calibrated, abatement=0.3).solution.flows
    carbon = new["commodity"] == "permits"
    covered = new["nest"] == "permits"

    def index(block, chosen):
        """Törnqvist changes in the quantity and the price of a group of inputs."""
        lines = chosen & (new["block"] == block) & (new["side"] == "input") & ~carbon
        paid = new["agent_price"] * new["quantity"]
        nests = calibrated.economy.flows["nest"]
        paid += (paid * (carbon & covered)).groupby(nests).transform("sum") * ~carbon
        before, after = (old["agent_price"] * old["quantity"])[lines], paid[lines]
        weights = (before / before.sum() + after / after.sum()) / 2
        quantity = weights @ np.log(new["quantity"][lines] / old["quantity"][lines])
        return np.array([quantity, np.log(after.sum() / before.sum()) - quantity])

    def elasticity(block, first, second):
        quantity, price = index(block, first) - index(block, second)
        return -quantity / price

    def named(pattern):
        return new["commodity"].str.fullmatch(pattern)

    energy, factors = named(".* (coal|crude|gas|oil|ele)"), named(".* (labour|capital)")
    coal, gas, resource = named(".* coal"), named(".* gas"), named("factor .* resource in .*")
    energy &= ~resource
    found = {
        "fixed_factor": elasticity("sector r1 coal", resource, ~resource),
        "energy_sectors": elasticity("sector r1 ele", energy, factors),
        "other_sectors": elasticity("sector r1 steel", energy, factors),
        "value_added": elasticity("sector r1 steel", named(".* labour"), named(".* capital")),
        "interfuel": elasticity("sector r1 steel", coal, gas),
        "interfuel_electricity": elasticity("sector r1 ele", coal, gas),
        "coverage": elasticity("sector r1 chem", coal & covered, coal & ~covered),
        "household": elasticity("consumption r1", named(".* ele"), named(".* services")),
        "among_imports": elasticity("imports r3 ele", named("good r1 .*"), named("good r2 .*")),
    }
    tolerance = dict.fromkeys(found, 0.01) | {"among_imports": 0.1}  # Margins dilute the price.
    for name, value in found.items():
        assert value == pytest.approx(SIGMAS[name], rel=tolerance[name]), name
    home, abroad = named("good r3 coal"), named("imports r3 coal")
    assert elasticity("sector r3 ele", home, abroad) == pytest.approx(2.5)


def test_negative_cells_and_co2_with_no_purchase():
    w = World.from_sam(world())
    steel, chem, paper = (w.goods.index(code) for code in ("steel", "chem", "paper"))
    factors, domestic, co2 = w.factor_use.copy(), w.domestic.copy(), w.co2_domestic.copy()
    capital, labour = w.roles.index("capital"), w.roles.index("labour")
    loss = factors[capital, paper, 0] + 1
    factors[[capital, labour], paper, 0] += [-loss, loss]
    drawn = domestic[steel, -1, 0] + 2
    domestic[steel, [-1, -3], 0] += [-drawn, drawn]
    coal, moved = w.goods.index("coal"), domestic[w.goods.index("coal"), chem, 0]
    domestic[coal, [chem, -1], 0] += [-moved, moved]
    factors[labour, chem, 0] += moved
    odd = replace(w, factor_use=factors, domestic=domestic, co2_domestic=co2).to_sam(like=world())
    calibrated = context(combustion(odd, coverage=0.3, **WORLD_KEYS))
    assert check_benchmark(calibrated.economy) < 1e-12
    notes = " ".join(note.text for note in STUDY.declare(calibrated.sam, calibrated.settings).notes)
    assert all(words in notes for words in ("negative or free", "subsidies", "no fuel purchase"))
    case = run(calibrated, abatement=0.1, capital="specific")
    assert indicator(case, "permit sales") == 0
    assert indicator(case, "permit price") > 0


def test_joint_products_transform_and_a_negative_route_stays_in_proportion():
    w = World.from_sam(world())
    pair = [w.goods.index(code) for code in ("steel", "chem")]
    make, exports, domestic, imported = (
        array.copy() for array in (w.make, w.exports, w.domestic, w.imported)
    )
    make[np.ix_(pair, pair, [0])] += np.array([[-5, 5], [5, -5]])[..., None]
    moved = (w.cif + w.tariff)[pair[0], 0, 1] * np.array([-1.5, 1.5])
    exports[pair, 0, 1] += moved
    domestic[pair, -3, 0] -= moved
    imported[pair, -3, 1] += moved
    arrays = {"make": make, "exports": exports, "domestic": domestic, "imported": imported}
    odd = replace(w, **arrays, activities=tuple(f"a{at}" for at in range(len(w.goods))))
    calibrated = context(odd.to_sam(), baseline=GROWTH)
    assert check_benchmark(calibrated.economy) < 1e-12
    solution = run(calibrated).solution
    flows = solution.flows.assign(ratio=solution.quantities / calibrated.economy.flows["quantity"])
    made = flows.query(f"block == 'sector r1 a{pair[0]}' and side == 'output'")
    quantity, price = np.log(made[["ratio", "price"]]).diff().iloc[-1]
    assert quantity / price == pytest.approx(5)
    route = flows.query("block == 'imports r2 steel' and commodity == 'good r1 steel'")
    assert route["ratio"].item() == pytest.approx(solution.levels["imports r2 steel"])


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"allocations": {"r1": 500}}, "no permits are given for 'r2'"),
        ({"allocations": {"r3": 500}, "abatement": 0.1}, "no trading region 'r3'"),
        ({"abatement": 1}, "no emissions at all"),
    ],
)
def test_wrong_caps(plain, policy, message):
    with pytest.raises(InputError, match=message):
        run(plain, **policy)


def test_wrong_settings_and_data():
    with pytest.raises(InputError, match="no region 'r9'"):
        context(trading=["r9"])
    with pytest.raises(InputError, match="no covered emissions"):
        run(context(world()), abatement=0.1)
    stale = world().with_table("coverage", split_world().tables["coverage"])
    with pytest.raises(InputError, match="no longer has"):
        context(stale)


def test_net_leakage_is_the_rise_outside_over_the_net_fall_inside(grown):
    case = run(grown, abatement=0.1)
    moved = by_region(case, "lanzi_table_2")["total"] * by_region(case)["total"]
    expected = -100 * moved["all others"] / moved["all trading"]
    assert indicator(case, "net leakage", "all regions") == pytest.approx(expected)


def test_a_factor_grows_at_its_own_rate():
    own = {"role:resource": 0, "role:capital": {"r2": 0.05}}
    slow = context(baseline={"growth": 0.02, "years": 10, "factor_growth": own})
    owned = run(slow).solution.endowments.set_index("commodity")["quantity"]
    multiples = owned / slow.economy.endowments["quantity"].to_numpy()
    expected = {
        "r1 resource": 1,
        "r1 capital": 1.02**10,
        "r2 capital": 1.05**10,
        "r2 labour": 1.02**10,
    }
    for factor, multiple in expected.items():
        found = multiples[multiples.index.str.startswith(f"factor {factor}")].dropna()
        assert [found.min(), found.max()] == pytest.approx([multiple] * 2)
    slack = run(slow, abatement=-0.05, capital="specific")
    assert by_region(slack)["total"].to_numpy() == pytest.approx(0, abs=1e-6)


def test_a_comparison_with_another_baseline(plain, grown):
    other = {"baseline": {"growth": {"r1": 0.0, "*": 0.0}}}
    old, new = (indicator(run(one), "total CO2") for one in (plain, grown))
    assert indicator(run(grown, compare_with=other), "total change") == pytest.approx(
        100 * (new / old - 1)
    )
    caps = [
        by_region(case, "lanzi_table_2").at["all trading", "cap"]
        for case in (run(grown, abatement=0.1, compare_with=other), run(plain, abatement=0.1))
    ]
    assert caps[0] == pytest.approx(caps[1])
