import numpy as np
import pandas as pd
import pytest
from published_sams import published

import samloom
from samloom.errors import InputError
from samloom.transforms.close import close
from samloom.transforms.regionalise import REST, regionalise
from tests.studies.shared import layout_cases as layout_cases
from tests.transforms.cases import notes, sam_of
from tests.transforms.estimate_cases import amounts, nation, shocked, with_amounts, worst_gap

GOODS = ["x", "y"]
SMALL = {"region": "north", "output": {"x": 5, "y": 55}}  # 5% and 27.5%; 20% of the whole.


def two_sectors(imports):
    """Outputs are 100 and 200. `imports` are of each good, or by each user."""
    cells = {("x", "x"): 10, ("y", "x"): 20, ("x", "y"): 10, ("y", "y"): 40}
    cells |= {("x", "world"): 20, ("y", "world"): 40, ("x", "saving"): 10, ("y", "saving"): 20}
    if imports == "by user":
        cells |= {("world", user): 10 for user in (*GOODS, "households", "saving")}
        cells |= {("labour", "x"): 60, ("labour", "y"): 140}
        return close(sam_of(cells | {("x", "households"): 50, ("y", "households"): 80}))
    cells |= {("world", "x"): 40, ("world", "y"): 20, ("labour", "x"): 70, ("labour", "y"): 150}
    return close(sam_of(cells | {("x", "households"): 90, ("y", "households"): 100}))


def output_of(sam):
    return sam.frame().drop(["world", "tariff", REST], errors="ignore")[sam.names("sector")].sum()


@pytest.mark.parametrize(
    ("keys", "quotients"),
    [
        ({"method": "simple"}, [[0.25, 0.25], [1, 1]]),
        ({"delta": 0.25}, np.log2(1.2) ** 0.25 * np.array([[0.25, 5 / 27.5], [5.5, 27.5 / 20]])),
    ],
)
def test_quotients_by_hand(keys, quotients):
    new = regionalise(two_sectors("by user"), **SMALL, **keys)
    table, national = new.frame(), np.array([[0.1, 0.05], [0.2, 0.2]])
    local = national * np.minimum(quotients, 1)
    assert (table.loc[GOODS, GOODS] / [5, 55]).to_numpy() == pytest.approx(local)
    assert (table.loc[REST, GOODS] / [5, 55]).tolist() == pytest.approx(
        (national - local).sum(axis=0)
    )
    assert table.loc[GOODS, "world"].tolist() == pytest.approx([1, 11])
    assert worst_gap(new) < 1e-12
    assert new.regions == ["north"]


def test_final_users_keep_the_simple_quotient_under_flq():
    new = regionalise(two_sectors("by user"), **SMALL)
    table = new.frame()
    local, outside = table.loc[GOODS, "saving"], table.at[REST, "saving"]
    wanted = np.array([10, 20]) * (0.05 * 60 + 0.275 * 140) / 200
    assert local.tolist() == pytest.approx(wanted * [0.25, 1])
    assert outside == pytest.approx(wanted[0] * 0.75)
    assert "taken to be its inputs" in notes(new, "warning")


def test_an_industry_that_the_region_lacks_has_no_cells():
    new = regionalise(two_sectors("by user"), region="north", output={"x": 0, "y": 55})
    assert not new.frame().loc["x"].any()


def test_one_file_may_hold_the_jobs_of_the_region_and_of_the_nation(tmp_path):
    (file := tmp_path / "jobs.csv").write_text("industry,North,Nation\nx,1,20\ny,11,40\n")
    sam, keys = two_sectors("by good"), {"region": "north", "national_employment": file}
    new = regionalise(sam, **keys, employment=file)
    assert output_of(new).tolist() == pytest.approx([5, 55])
    new = regionalise(sam, **keys, employment={"x": 20, "y": 40})
    assert "Were national figures given by mistake?" in notes(new, "warning")


def test_charm_by_hand():
    table = regionalise(two_sectors("by good"), **SMALL, method="charm").frame()
    use = table.loc[GOODS].drop(columns=["world", REST]).sum(axis=1).to_numpy()
    demand, supply = use * [80 / 120, 160 / 180], np.array([4, 44])
    crossed = np.array([20 / 100, 20 / 180]) * np.minimum(supply, demand)
    assert table.loc[GOODS, REST].tolist() == pytest.approx(
        crossed + np.maximum(supply - demand, 0)
    )
    assert table.loc[REST, GOODS].tolist() == pytest.approx(
        crossed + np.maximum(demand - supply, 0)
    )


def test_charm_says_when_it_lacks_imports_by_good():
    sam, keys = two_sectors("by user"), SMALL | {"method": "charm", "sector_imports": "inputs"}
    assert "national_imports" in notes(regionalise(sam, **keys), "warning")
    new = regionalise(sam, **keys, national_imports={"x": 10, "y": 30})
    assert not notes(new, "warning")
    assert new.frame().at["x", REST] == pytest.approx(10 / 90 * 4)


def test_a_miniature_nation_needs_no_trade_by_simple_quotients():
    new = regionalise(nation(), region="r", method="simple", output=output_of(nation()) / 10)
    table = new.frame().drop(index=REST, columns=REST)
    pd.testing.assert_frame_equal(table, nation().frame() / 10, rtol=1e-10)


def test_three_measures_of_size_and_satellites():
    sam, shares = with_amounts(nation()), np.array([0.5, 0, 0.1, 0.2, 0.3, 0.1, 0.1])
    output = output_of(sam)
    added = sam.frame().loc[["labour", "capital", "payroll_tax", "capital_tax", "production_tax"]]
    jobs = pd.Series(amounts(sam, "satellite_accounts"))[output.index]
    for keys in (
        {"output": shares * output},
        {"value_added": shares * added[output.index].sum()},
        {"employment": shares * jobs},
        {"employment": shares * jobs * 7, "national_employment": jobs * 7},
    ):
        new = regionalise(sam, region="r", consumption=50e3, **keys)
        assert output_of(new).tolist() == pytest.approx((shares * output).tolist())
        assert worst_gap(new) < 1e-12
    assert new.frame()["households"].drop("saving").sum() == pytest.approx(50e3)
    assert amounts(new, "emissions") == pytest.approx(
        {"electricity": 1.8, "households": 6 * 50e3 / 392530}
    )
    assert amounts(new, "satellite_accounts")["coal"] == pytest.approx(50)
    assert "assumed delta of 0.3" in notes(new, "assumption")
    assert shocked(new).notna().all()


@pytest.mark.parametrize("method", ["flq", "charm"])
def test_one_economy_in_any_layout_has_one_trade_with_the_rest(method):
    def trade(market):
        sam = layout_cases.economy(1, (market,) * 3)
        output = {"corn works": 4, "iron works": 30, "care works": 12}
        new = regionalise(sam, region="r", method=method, output=output)
        assert worst_gap(new) < 1e-12
        return new.frame().loc[REST].sum(), new.gdp()["income"].item()

    expected = trade("plain")
    for market in ("four stages", "a sector and a composite", "exports and imports apart"):
        assert trade(market) == pytest.approx(expected), market


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"output": {"x": 5}}, "no figure for 'y'"),
        ({"output": {"x": 5000, "y": 5}}, r"'x' \(5,000 of 100\)"),
        ({"output": {"x": 5, "y": 5, "Total": 12}}, "add up to 10"),
        ({"value_added": {"x": 1, "y": 1}}, "exactly one of"),
        ({"output": None, "employment": {"*": 4}}, "national_employment"),
        ({"method": "simple", "delta": 0.2}, "applies only with"),
        ({"consumption": 1e6}, "more than the nation's"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        regionalise(two_sectors("by good"), **SMALL | keys)


@pytest.mark.parametrize("name", ["pep", "thailand-2006", "zimbabwe-2013", "ethiopia-2022"])
def test_the_standard_model_takes_regions_of_published_sams(name, data_dir, reference_dir):
    sam = published(name, data_dir, reference_dir)
    output = sam.frame()[sam.names("activity")].sum()
    output *= np.random.default_rng(0).uniform(0.02, 0.2, len(output))
    new = regionalise(sam, region="r", output=output)
    assert new.frame()[output.index].sum().tolist() == pytest.approx(output.tolist())
    assert worst_gap(new) < 1e-12
    assert shocked(new).notna().all()


@pytest.mark.filterwarnings("ignore")
def test_a_shock_at_the_border_warns_that_it_reaches_the_rest_of_the_country(tmp_path):
    sam = nation()
    output = sam.frame()[sam.names("activity", "sector")].sum()
    region = regionalise(sam, region="r", output=output * np.linspace(0.1, 0.2, len(output)))
    bundle = samloom.calibrate(region, "standard", out=tmp_path)

    def is_told(**shock):
        return any(REST in text for text in samloom.solve(bundle, {"s": shock}).warnings)

    assert is_told(taxes=[{"tax": "tariff", "add": 0.01}])
    assert is_told(world_prices=[{"multiply": 1.01, "side": "imports"}])
    assert not is_told(productivity=[{"multiply": 1.01}])
