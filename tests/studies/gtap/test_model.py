"""The GTAP model on a synthetic world, against what its equations imply."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.keys import parse
from samloom.errors import DataError, InputError
from samloom.sources.synthetic_world.drawing import generate
from samloom.studies.gtap import exogenous, keys
from samloom.studies.gtap.benchmark import PRIVATE, Benchmark
from samloom.studies.gtap.keys import Settings
from samloom.studies.gtap.technology import Technology
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.close_world import close_world
from samloom.transforms.scale import scale
from samloom.world.arrays import AXES
from tests.studies.cases import calibrated, solved
from tests.studies.gtap.cases import TARIFF, changes

PARTS = ["CNTalleffr", "CNTtotr", "CNTpinv", "CNTendwr", "CNTtechr", "CNTpopr", "CNTdpar"]
TAXES = ["tms", "txs", "to", "tfe", "tinc", "tfd", "tfm", "tpd", "tpm", "tgd", "tgm", "tid", "tim"]
OTHERS = ["ao", "ava", "aint", "afe", "afa", "ams", "atall", "qe", "pop"]
KEYS = {
    "assumed": {"subpar": 0.4, "esubt": 0.3},
    "elasticities": {"incpar": {"coal": 0.5, "*": 1.1}, "esubc": 0.2, "etrae": {"capital": 2}},
}


@pytest.fixture(scope="module")
def world():
    return generate(3, 4, seed=1)


@pytest.fixture(scope="module")
def bundle(world):
    return calibrated(world.to_sam(), "gtap", **KEYS)


def total_of_parts(found):
    return sum(found[part].groupby("region").sum() for part in PARTS)


def test_no_shock_changes_nothing(bundle):
    assert changes(solved(bundle)).drop(["price", "level", "income", "aux"]).abs().max() < 1e-7


def test_the_parts_of_welfare_and_the_shocks_contributions_add_up(bundle):
    shocks = [
        {"variable": name, "percent": 3, "name": "taxes" if name in TAXES else "others"}
        | {"source" if name in ("tms", "txs", "ams", "atall") else "region": "r1"}
        for name in TAXES + OTHERS
    ]
    shocks.append({"variable": "qe", "percent": 20, "region": "r2", "factor": "capital"})
    result = solved(bundle, shocks=shocks, model={"closure": {"fixed_trade_balance": ["r2"]}})
    found, table = changes(result), result.tables["contributions"]
    assert total_of_parts(found).tolist() == pytest.approx(found["EV"].tolist(), abs=1e-3)
    assert min(found[part].abs().max() for part in PARTS) > 1e-3
    sums = table.groupby(["variable", "region", "name"])["value"].sum()
    for name in ("EV", "qo", "pds", "tot", "qgdp"):
        assert sums[name].tolist() == pytest.approx(found[name].tolist(), abs=1e-3)
    assert (table.query("variable == 'qo'").groupby("shock")["value"].std() > 1e-5).all()
    after = Sam.from_cells(result.tables["sams"][["region", "row", "col", "value"]])
    assert after.totals()["gap"].abs().max() < 1e-6
    assert not result.warnings


def test_each_variable_moves_something_of_its_own(bundle):
    data = Benchmark(
        bundle.sam, parse(keys.Settings, bundle.manifest["model"]["settings"], file=None)
    )
    economy, seen = Economy.from_tables(bundle.table), set()
    technology = Technology(data, economy)
    for name in TAXES + OTHERS:
        (multiples,) = exogenous.multiples_of(data, [keys.Shock(variable=name, percent=1)])
        after = exogenous.shocked(economy, data, technology, multiples)
        moved = [
            ~np.isclose(getattr(after, table)[column], getattr(economy, table)[column])
            for table, column in (("taxes", "rate"), ("flows", "scale"), ("unknowns", "lower"))
        ]
        assert any(lines.any() for lines in moved), name
        seen.add(np.concatenate(moved).tobytes())
    # tinc and tfe are one wedge in the equilibrium. ava and afe, and aint and afa, differ
    # only in their indices.
    assert len(seen) == len(TAXES + OTHERS) - 3


def test_small_shocks_contribute_what_they_do_alone(bundle):
    shocks = [
        {"variable": "tms", "percent": 0.01, "name": "duty"},
        {"variable": "ao", "percent": 0.01},
    ]
    table = solved(bundle, shocks=shocks).tables["contributions"].query("variable == 'EV'")
    alone = changes(solved(bundle, shocks=shocks[:1]))["EV"]
    assert table.query("shock == 'duty'")["value"].tolist() == pytest.approx(
        alone.tolist(), rel=0.01
    )
    assert set(table["shock"]) == {"duty", "2: ao"}


def test_more_of_everything_scales_the_world(bundle, world):
    found = changes(solved(bundle, shocks=[{"variable": v, "percent": 7} for v in ("qe", "pop")]))
    for name, percent in {"qo": 7, "qxs": 7, "qgdp": 7, "pds": 0, "u": 0, "y": 7}.items():
        assert found[name].tolist() == pytest.approx([percent] * len(found[name]), abs=1e-4)
    assert found["CNTpopr"].tolist() == pytest.approx(found["EV"].tolist(), rel=1e-5)


def test_fixed_shares_move_net_investment_alike(bundle, world):
    shock = [{"variable": "ao", "percent": 10, "region": "r1"}]
    returns = changes(solved(bundle, shocks=shock))["rore"]
    assert np.ptp(returns) < 1e-7 < returns.abs().min()
    found = changes(solved(bundle, shocks=shock, model={"closure": {"investment": "fixed-shares"}}))
    gross = world.spending[-1]
    lost = (world.factor_use - world.income_tax)[world.roles.index("capital")].sum(axis=0) / 3
    net = found["qinv"].to_numpy() * gross / (gross - lost)
    assert np.ptp(net) < 1e-7 < np.ptp(found["rore"])


def test_a_target_rate_reaches_only_its_routes(bundle):
    shock = {"variable": "tms", "rate": 0, "source": "r2", "destination": "r1", "good": "coal"}
    before, after = (solved(bundle, shocks=s).tables["sams"] for s in ([], [shock]))
    duties = [
        t[t["row"].str.startswith("import_tax")].set_index(["region", "row", "col"])
        for t in (before, after)
    ]
    assert duties[0].index.difference(duties[1].query("abs(value) > 1e-9").index).tolist() == [
        ("r1", "import_tax_r2", "m_coal")
    ]


def test_makers_of_one_good_may_be_imperfect_substitutes(world):
    swapped = np.zeros((4, 4))
    swapped[2:, 2:] = [[-1, 1], [1, -1]]
    make = world.make + swapped[..., None] * 0.3 * world.supply[2:].min(axis=0)
    joint = replace(world, make=make, activities=("a", "b", "c", "d"))
    sam, shock = joint.to_sam(), [{"variable": "ao", "percent": 5, "activity": "c"}]
    gains = [
        changes(solved(calibrated(sam, "gtap", assumed={"etraq": 1, "esubq": q}), shocks=shock))[
            "qo", "r1", "c"
        ]
        for q in (1e-6, 2e-3, 0.5)
    ]
    assert gains[0] == pytest.approx(gains[1], rel=0.02)
    assert abs(gains[0] - gains[2]) > 0.05


def test_emissions_follow_the_fuel_that_is_bought(bundle, world):
    result = solved(
        bundle,
        shocks=[{"variable": v, "percent": 50, "good": "coal"} for v in ("tfd", "tfm")],
        contributions=False,
    )
    assert (changes(result)["co2", :, "coal"] < 0).all()
    assert result.summary["emissions"].sum() == pytest.approx(result.values["co2"].sum())
    assert "contributions" not in result.tables


def test_what_the_data_lacks_is_named(bundle):
    (text,) = [note.text for note in bundle.sam.notes if note.kind == "warning"]
    assert "subpar = 0.4" in text
    assert "esubd" not in text


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"shocks": [{"variable": "tmz", "percent": 1}]}, "no exogenous variable 'tmz'"),
        ({"shocks": [{"variable": "tms", "percent": 1, "region": "r1"}]}, "has no index 'region'"),
        ({"shocks": [{"variable": "tms", "percent": 1, "source": "r9"}]}, "no source 'r9'"),
        ({"shocks": [{"variable": "ao", "rate": 0.1}]}, "is not a tax"),
        ({"shocks": [{"variable": "tms"}]}, "exactly one of"),
        (TARIFF | {"model": {"closure": {"fixed_trade_balance": ["*"]}}}, "every region"),
        ({"model": {"elasticities": {"esubm": {"r1": 3}}}}, "no good 'r1'"),
        ({"model": {"elasticities": {"incpar": {"coal": 0, "*": 0}}}}, "incpar is 0"),
    ],
)
def test_a_wrong_scenario_is_refused(bundle, scenario, message):
    with pytest.raises(InputError, match=message):
        solved(bundle, **scenario)


def test_a_negative_flow_is_named(world):
    domestic = world.domestic.copy()
    domestic[0, -2, 1] = -1e-6
    with pytest.raises(DataError, match=r"domestic \(coal, government, r2\) = .* is negative"):
        calibrated(replace(world, domestic=domestic).to_sam(), "gtap")


def test_the_tables_of_another_world_are_not_shocked_blindly(bundle):
    other = calibrated(generate(3, 4, seed=2).to_sam(), "gtap", **KEYS)
    other.model_sam = bundle.model_sam
    with pytest.raises(InputError, match="do not match the bundle's SAM"):
        solved(other, **TARIFF)


@pytest.fixture(scope="module")
def gaps(world):
    """r2 has no resource, imports no coal, and its households buy none."""
    arrays = {name: getattr(world, name).copy() for name in AXES}
    for name in ("factor_use", "factor_tax", "income_tax"):
        arrays[name][1, :, 1] += arrays[name][2, :, 1]
        arrays[name][2, :, 1] = 0
    for name in ("imported", "imported_tax", "co2_imported", "exports", "export_tax", "tariff"):
        arrays[name][0, :, 1] = 0
    arrays["margins"][:, 0, :, 1] = 0
    for name in ("domestic", "domestic_tax", "co2_domestic"):
        arrays[name][0, PRIVATE, 1] = 0
    return calibrated(close_world(replace(world, **arrays).to_sam(), tolerance=1), "gtap")


def test_what_the_data_lacks_has_no_price_or_quantity(gaps, bundle):
    shocks = [*TARIFF["shocks"], {"variable": "ao", "percent": 5}]
    whole, found = (solved(one, shocks=shocks) for one in (bundle, gaps))
    lacking = {(name, "r2", "coal") for name in ("pms", "qms", "ppa", "qpa")}
    lacking |= {(name, "r2", "resource") for name in ("pe", "qe")}
    routes = {("qxs", source, "coal:r2") for source in ("r1", "r2", "r3")}
    for table, expected in (("variables", lacking | routes), ("contributions", lacking)):
        before, after = (
            one.tables[table].set_index(["variable", "region", "name"]).index
            for one in (whole, found)
        )
        own = {row for row in before.difference(after) if row[0] not in ("price", "level", "aux")}
        assert own == expected


def test_a_scaled_world_responds_as_before(world):
    stocks = {"population": 7.0, "capital_stock": 12000.0, "depreciation": 500.0}
    rows = [(region, *stock) for region in world.regions for stock in stocks.items()]
    sam = world.to_sam().with_coefficients(
        pd.DataFrame(rows, columns=["region", "parameter", "value"])
    )
    doubled = scale(sam, factor=2)
    assert doubled.tables["coefficients"]["value"].tolist() == [7, 24000, 1000] * 3
    assert not [note for note in doubled.notes if note.kind == "warning"]
    before, after = (changes(solved(calibrated(one, "gtap"), **TARIFF)) for one in (sam, doubled))
    assert after["qinv"].tolist() == pytest.approx(before["qinv"].tolist())
    assert after["EV"].tolist() == pytest.approx((2 * before["EV"]).tolist())


@pytest.mark.slow
@pytest.mark.parametrize(
    "shock",
    [
        {"variable": "qe", "factor": "resource", "region": "r2"},
        {"variable": "tms", "good": "coal", "destination": "r2"},
        {"variable": "tpd", "good": "coal", "region": "r2"},
        *({"variable": name, "activity": []} for name in ("ao", "ava", "aint", "afa")),
        {"variable": "pop", "region": []},
    ],
)
def test_a_shock_that_reaches_nothing_is_named(gaps, shock):
    shocks = [{"variable": shock["variable"], "percent": 1}, shock | {"percent": 1}]
    warnings = solved(gaps, shocks=shocks, contributions=False).warnings
    assert (
        warnings == f"The shock to {shock['variable']} applies to no flow in the data (shocks[2])."
    )


def test_a_cut_that_turns_tariffs_into_subsidies_is_told(bundle):
    shocks = [{"variable": "tms", "rate": 0.25}, {"variable": "tms", "percent": -20}]
    assert not solved(bundle, shocks=shocks).warnings
    shocks[1]["percent"] = -28
    assert "import subsidy, of up to 10%" in solved(bundle, shocks=shocks).warnings


@pytest.mark.parametrize(
    ("first", "second", "power"),
    [
        ({"rate": 0.2}, {"percent": 10}, 1.32),
        ({"percent": 10}, {"rate": 0.2}, 1.2),
        ({"rate": 0.5}, {"rate": 0.2}, 1.2),
    ],
)
def test_shocks_to_one_cell_act_in_their_order(bundle, first, second, power):
    route = {"variable": "tms", "good": "coal", "source": "r2", "destination": "r1"}
    cells = solved(bundle, shocks=[route | first, route | second]).tables["sams"]
    paid = cells.query("region == 'r1' and col == 'm_coal' and row.str.endswith('_r2')")
    total, duty = paid["value"].sum(), paid.set_index("row")["value"]["import_tax_r2"]
    assert total / (total - duty) == pytest.approx(power)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"assumed": {"etrae": 1}}, "assumed.etrae"),
        ({"elasticities": {"esubq": 1}}, "elasticities.esubq"),
        ({"elasticities": {"etraq": {"coal": 1}}}, "elasticities.etraq"),
        ({"elasticities": {"esubs": {"coal": 3, "*": 2}}}, "elasticities.esubs.coal"),
        ({"elasticities": {"etrae": {"capital": 0}}, "mobile": ["capital"]}, "elasticities.etrae"),
    ],
)
def test_a_parameter_with_no_effect_is_named(world, bundle, keys, idle):
    notes = calibrated(world.to_sam(), "gtap", **keys).sam.notes
    for said in (" ".join(note.text for note in notes), solved(bundle, model=keys).warnings):
        assert said.count("has no effect") == 1
        assert f"{idle!r} has no effect" in said


@pytest.mark.parametrize(
    ("keys", "others"),
    [({"elasticities": {"esubc": {"coal": 2}}}, 0.3), ({"assumed": {"esubc": 2}}, 2)],
)
def test_esubc_is_esubt_only_where_nothing_else_gives_it(world, keys, others):
    assumed = {"esubt": 0.3} | keys.get("assumed", {})
    model = calibrated(world.to_sam(), "gtap", **(keys | {"assumed": assumed})).manifest["model"]
    data = Benchmark(world.to_sam(), parse(Settings, model["settings"], file=None))
    assert data.parameter("esubc")[:, 0].tolist() == [2, others, others, others]


def test_a_scenarios_model_keys_bring_their_own_warnings_and_no_old_ones(bundle):
    assert "subpar = 0.7" in solved(bundle, model={"assumed": {"subpar": 0.7}}).warnings
    assert "assumed" not in solved(bundle, model={"elasticities": {"esubd": 3}}).warnings


def test_a_subpar_that_is_no_preference_is_told(bundle):
    found = solved(bundle, model={"elasticities": {"subpar": {"coal": 1.5, "ele": 1}}})
    assert "subpar is above 1 for 'coal', so" in found.warnings


def test_the_end_of_investment_is_refused(bundle):
    with pytest.raises(DataError, match="gross investment falls to zero in 'r1'"):
        solved(
            bundle,
            shocks=[{"variable": "tinc", "percent": 150, "region": "r1", "factor": "capital"}],
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_factor_may_become_free(bundle):
    shocks = [
        {"variable": "qe", "percent": 300, "region": "r1", "factor": "resource"},
        {"variable": "tms", "percent": 1},
    ]
    result = solved(
        bundle, shocks=shocks, model={"elasticities": {"esubva": {"coal": 0}, "esubt": 0}}
    )
    assert changes(result)["pe", "r1", "resource"] == pytest.approx(-100)
    assert result.tables["variables"]["value"].notna().all()
    assert result.tables["contributions"]["value"].notna().all()
    assert "that share of a region's income" in result.warnings


def test_sources_of_imports_substitute_by_esubm_and_not_by_esubd(world):
    """The last good is a service, which bears no transport margin."""
    elasticities = {"esubd": 1.5, "esubm": 5}
    bundle = calibrated(world.to_sam(), "gtap", elasticities=elasticities)
    good = world.goods[-1]
    shock = {"variable": "tms", "percent": 10, "good": good, "source": "r1", "destination": "r3"}
    index = 1 + changes(solved(bundle, shocks=[shock])) / 100
    assert not world.margins[:, -1].any()
    prices = 1.1 * index["pds", "r1", good] / index["pds", "r2", good]
    volumes = index["qxs", "r1", f"{good}:r3"] / index["qxs", "r2", f"{good}:r3"]
    assert volumes == pytest.approx(prices**-5)


def test_a_prohibitive_tariff_has_the_same_effect_at_any_height(bundle):
    ban = {"variable": "tms", "source": "r1", "destination": "r2"}
    results = [solved(bundle, shocks=[ban | {"rate": rate}]) for rate in (99, 9999)]
    for name in ("EV", "qgdp", "qxwreg"):
        low, high = (changes(result)[name].tolist() for result in results)
        assert high == pytest.approx(low, rel=1e-3)
    for result in results:
        assert result.tables["warnings"]["code"].tolist() == ["rate-in-per-cent"]


def test_shocks_compose_with_earlier_ones_in_any_order(bundle):
    data = Benchmark(bundle.sam, Settings(**bundle.manifest["model"]["settings"]))
    given = [keys.Shock(variable=name, percent=10) for name in ("ao", "tms", "pop", "afe", "pop")]
    each, technology = (
        exogenous.multiples_of(data, given),
        Technology(data, Economy.from_tables(bundle.table)),
    )
    found = []
    for order in ([exogenous.product(*each)], each, each[::-1]):
        economy = Economy.from_tables(bundle.table)
        for multiples in order:
            economy = exogenous.shocked(economy, data, technology, multiples)
        found.append([*economy.flows["scale"], *economy.taxes["rate"], *economy.unknowns["lower"]])
    assert found[1] == pytest.approx(found[0])
    assert found[2] == pytest.approx(found[0])


def test_a_regions_trade_with_itself_is_pointed_out_and_can_be_left_out(world):
    sam = aggregate_world(world.to_sam(), regions={"union": ["r1", "r2"], "r3": ["r3"]})
    bundle, shock = (
        calibrated(sam, "gtap"),
        {"variable": "tms", "percent": 10, "destination": "union"},
    )
    typed, *meant = (
        solved(bundle, shocks=[shock | {"source": s}]) for s in (None, "r3", "not:union")
    )
    assert "trade within 'union'" in typed.warnings
    assert (meant[1].summary.tolist(), meant[1].warnings) == (meant[0].summary.tolist(), "")


def test_investment_can_hold_a_trade_balance(world, bundle):
    closure = {"fixed_trade_balance": ["r2"], "balanced_by": "investment"}
    found = changes(solved(bundle, model={"closure": closure}, **TARIFF))
    income = Benchmark(bundle.sam, Settings(**bundle.manifest["model"]["settings"])).income
    growth = found["y"].to_numpy() @ income / income.sum() / 100
    assert found["del_tbal", "r2", ""] == pytest.approx(-world.deficit[1] * growth)
    assert found["dpsave"].abs().max() == 0


def test_a_failure_at_a_low_rorflex_names_it(bundle, monkeypatch):
    def fail(path):
        raise DataError("no equilibrium was found")

    monkeypatch.setattr("samloom.studies.gtap.path.Path.follow", fail)
    with pytest.raises(DataError, match=r"`rorflex` is 2 or less in 'r2'\."):
        solved(bundle, model={"elasticities": {"rorflex": {"r2": 1, "*": 10}}}, **TARIFF)
    with pytest.raises(DataError, match=r"'test': no equilibrium was found$"):
        solved(bundle, **TARIFF)
