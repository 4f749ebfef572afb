"""Carbon schemes in the GTAP model, and the known answers of GTAP-E and of the study of rebates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom.errors import InputError
from samloom.studies.components.schemes.border import Technology, intensities
from samloom.transforms.combustion import combustion
from samloom.world import World
from tests import ROOT
from tests.studies.cases import calibrated
from tests.studies.components.cases import GROUPS, abroad, gtap_e, world

slow = pytest.mark.slow
EV = "equivalent variation"
PAIR = {"regions": ["r1", "r2"], "abatement": 0.1}
PARTS = [
    *("allocative efficiency", "terms-of-trade effect", "investment-saving effect"),
    *("endowment effect", "technical change", "permit-trading effect", "population effect"),
]


def burnt():
    data = World.from_sam(world())
    return data.co2[np.isin(data.goods, ["coal", "gas", "oil"])]


def require_parts_to_add_up(result):
    table = result.table
    assert "accurate only" not in result.warnings
    parts = table.reindex(columns=PARTS, fill_value=0.0).sum(axis=1)
    assert parts.tolist() == pytest.approx(table[EV].tolist(), abs=1e-3 * table[EV].abs().max())


def test_traded_permits_equalise_prices():
    result = abroad(**PAIR, trading=True)
    table, before = result.table, burnt().sum(axis=(0, 1))
    assert table["carbon price"]["r1"] == pytest.approx(table["carbon price"]["r2"])
    assert table["carbon price"]["r1"] > table["carbon price"]["r3"] == 0
    assert table["emissions"][:2].sum() == pytest.approx(0.9 * before[:2].sum())
    spare = 0.9 * before[0] - table["emissions"]["r1"]
    paid = table["carbon revenue"]["r1"] / table["emissions"]["r1"]
    assert table["net sales of permits"]["r1"] == pytest.approx(paid * spare)
    rise, cut = table["emissions"]["r3"] - before[2], 0.1 * before[:2].sum()
    assert table["leakage"]["r1"] == pytest.approx(100 * rise / cut)
    require_parts_to_add_up(result)


@slow
def test_quotas_and_taxes_at_their_prices_agree():
    before = burnt().sum(axis=(0, 1))
    capped = abroad(quotas={"r1": 0.9 * before[0], "r2": 0.8 * before[1]}).table
    assert capped["change in emissions"][:2].tolist() == pytest.approx([-10, -20])
    prices = [{"regions": r, "price": capped["carbon price"][r]} for r in ("r1", "r2")]
    taxed = abroad(carbon_coverage=prices).table
    for name in (EV, "emissions", "real GDP"):
        assert taxed[name].tolist() == pytest.approx(capped[name].tolist())


@slow
def test_a_full_border_adjustment_at_a_zero_price_does_nothing():
    border = {"emissions": "embodied", "export_rebate": True}
    table = abroad(regions="r1", carbon_tax=0, border_adjustment=border).table
    assert table[[EV, "imports", "exports"]].abs().max().max() < 1e-6


@slow
def test_the_border_charges_what_was_not_paid_abroad():
    data = World.from_sam(world())
    steel = data.goods.index("steel")
    tons = burnt()[:, steel].sum(axis=0) / data.supply[steel]
    schemes = {
        "second": {"regions": "r2", "carbon_tax": 10},
        "third": {"regions": "r3", "carbon_tax": 90},
    }
    border = {"goods": "steel", "export_rebate": True}
    result = abroad(regions="r1", carbon_tax=50, border_adjustment=border, schemes=schemes)
    rows = result.tables["variables"]
    qxs = rows.query("variable == 'qxs'").set_index(["name", "region"])["value"] / 100
    index = rows.query("variable == 'price'").set_index("name")["value"]
    scale = result.table["carbon revenue"]["r1"] / result.table["emissions"]["r1"] / 50
    due = 50 - 10 * index["pincome:r2"] / index["pincome:r1"]
    imported = tons[1] * data.exports[steel, 1, 0] * qxs["steel:r1", "r2"]
    assert result.table["border charges"]["r1"] == pytest.approx(scale * due * imported)
    exported = sum(data.exports[steel, 0, n] * qxs[f"steel:r{n + 1}", "r1"] for n in (1, 2))
    assert result.table["export rebates"]["r1"] == pytest.approx(scale * 50 * tons[0] * exported)
    require_parts_to_add_up(result)


def test_embodied_emissions_all_end_in_final_demand():
    data, count = World.from_sam(world()), len(World.from_sam(world()).activities)
    flows = Technology.of_world(data)
    emitted = data.co2[:, :count].sum(axis=0)
    behind = intensities(flows, emitted, np.ones(len(data.goods), dtype=bool))
    landed = (behind[..., None] * data.exports).sum(axis=1) / data.imported.sum(axis=1).clip(1e-30)
    final = behind * data.domestic[:, count:].sum(axis=1) + landed * data.imported[:, count:].sum(
        axis=1
    )
    carried = (behind[data.margin_lines] * data.transport).sum()
    assert final.sum() + carried == pytest.approx(emitted.sum())


@slow
def test_gases_rebates_tax_cuts_and_other_shocks_keep_the_welfare_accounts():
    sam = world()
    users = sam.accounts[sam.mask("sector", "activity", "household", "government")]
    rows = users[["region", "account"]].rename(columns={"account": "user"})
    sam = sam.with_table("satellite_accounts", rows.assign(satellite="CH4", unit="kt", value=100.0))
    bundle = calibrated(sam, "gtap-e", groups=GROUPS, gases={"CH4": 28}, labour_supply=0.2)
    result = abroad(
        bundle,
        regions="r1",
        carbon_tax=30,
        free_allocation=[
            {"accounts": "steel", "by": "output"},
            {"accounts": "chem", "by": "payments"},
        ],
        recycling=[
            {"to": "tax", "tax": tax, "share": 0.3} for tax in ("factor", "production", "product")
        ],
        shocks=[{"variable": "afa", "good": "coal", "percent": 5, "name": "saving"}],
    )
    require_parts_to_add_up(result)
    table = result.table
    assert table["emissions of CO2"].tolist() == pytest.approx(table["emissions"].tolist())
    assert table["emissions of CH4"]["r2"] == pytest.approx(2.8 * len(rows) / 3, rel=0.05)
    assert set(result.tables["contributions"]["shock"]) == {"saving", "carbon price"}
    lost = table[EV] - table[f"{EV} net of leisure"]
    assert (lost * table["endowment effect"] > 0).all()
    assert lost["r3"] == pytest.approx(table["endowment effect"]["r3"], rel=0.02)


@slow
def test_a_policy_is_measured_from_its_baseline():
    base = {"regions": "r1", "carbon_tax": 40, "shocks": [{"variable": "ava", "percent": 2}]}
    assert abroad(baseline=base, **base).table[[EV, "real GDP"]].abs().max().max() < 1e-6
    border = {"border_adjustment": {"goods": "steel"}}
    added, whole, alone = (
        abroad(**keys) for keys in ({"baseline": base, **border}, base | border, base)
    )
    assert added.table[EV].tolist() == pytest.approx(
        (whole.table - alone.table)[EV].tolist(), abs=0.005
    )
    assert added.table["leakage"]["r1"] == pytest.approx(whole.table["leakage"]["r1"])
    assert added.table["emissions"].tolist() == pytest.approx(whole.table["emissions"].tolist())


@slow
def test_a_cut_on_a_path_is_from_each_years_baseline():
    model = {"dynamics": {"years": 3, "population": 0.02}}
    first = 1 if world().year is None else world().year
    result = abroad(
        model=model, **PAIR, trading=True, phase={str(first + 1): 0.5, str(first + 2): 1}
    )
    rows = result.tables["variables"].query("variable == 'co2' and region != 'r3'")
    sums = rows.groupby("x")[["benchmark", "value"]].sum()
    assert (sums["value"] / sums["benchmark"]).tolist() == pytest.approx([1, 0.95, 0.9])
    require_parts_to_add_up(result)


@slow
def test_a_bundle_of_equal_elasticities_is_no_bundle():
    keys = {"elasticities": {"subpar": 0, "incpar": 1}}
    nests = {
        "cde": {"members": ["energy", "*"]},
        "energy": {"elasticity": 1, "members": ["coal", "ele"]},
    }
    flat, nested = (
        abroad(calibrated(world(), "gtap", **keys, **own), carbon_tax=40).table
        for own in ({}, {"consumption": nests})
    )
    assert nested[EV].tolist() == pytest.approx(flat[EV].tolist())
    rigid = abroad(
        calibrated(
            world(),
            "gtap",
            **keys,
            consumption=nests | {"energy": nests["energy"] | {"elasticity": 0}},
        ),
        carbon_tax=40,
    )
    assert rigid.table["emissions"].sum() > 1.001 * flat["emissions"].sum()


@slow
def test_emissions_with_no_purchase_stay_and_count_under_a_cap():
    data = World.from_sam(world())
    co2, cell = data.co2_imported.copy(), tuple(np.argwhere(data.imported[..., 0] == 0)[0])
    co2[(*cell, 0)] = 50.0
    bundle = calibrated(
        replace(replace(data, co2_imported=co2).to_sam(), units=world().units), "gtap"
    )
    table = abroad(bundle, regions="r1", abatement=0.1).table
    assert table["change in emissions"]["r1"] == pytest.approx(-10)


@slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cap": 100}, "regions that do not trade"),
        ({"regions": ["r1", "r2"], "abatement": {"r1": 0.1}}, "no value for 'r2'"),
        ({"carbon_tax": 5, "border_adjustment": {"goods": "steel"}}, "applies to no imports"),
        ({"carbon_tax": 5, "recycling": {"to": "tax", "tax": "income"}}, "can cut only"),
        ({"carbon_tax": 5, "altertax": True}, "takes only `shocks`"),
        ({"model": {"groups": {"crude": "oil"}}}, "is a member twice"),
        (
            {"model": {"consumption": {"energy": {"elasticity": "cde"}}}},
            "the top nest, and no other",
        ),
    ],
)
def test_keys_that_cannot_hold_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        abroad(gtap_e(), **keys)


@slow
def test_the_combustion_split_of_a_fuel_industry_keeps_its_nests_and_says_who_pays():
    keys = {"covered": ["ele"], "combustion": ["coal", "chem"], "archetypes": ["ele"]}
    split = combustion(world(), fuels=["coal", "gas"], coverage=0.4, **keys)
    bundle, data = calibrated(split, "gtap-e", groups=GROUPS), World.from_sam(split)
    nests = bundle.table("nests").query("name == 'capital_energy'").set_index("block")["elasticity"]
    assert nests[["qo:coal_covered:r1", "qo:chem_covered:r1"]].tolist() == [0, 0.5]
    fuels = np.isin(data.goods, ["coal", "gas"])
    users = np.isin(data.users, ["ele", "coal_covered", "chem_covered"])
    table = abroad(bundle, regions="r1", abatement=0.1, carbon_coverage="combustion").table
    assert table["covered emissions"]["r1"] == pytest.approx(
        0.9 * data.co2[fuels][:, users, 0].sum()
    )


def test_gtap_e_asks_which_goods_are_energy():
    with pytest.raises(InputError, match=r"groups\.\w+ = "):
        calibrated(world(), "gtap-e")


@slow
def test_gtap_e_meets_its_known_answers(data_dir, reference_dir, tmp_path):
    bundle = samloom.build_bundle("gtap10-carbon", raw=data_dir, out=tmp_path)
    known = pd.read_csv(reference_dir / "gtap" / "gtap10-gtap-e.csv")
    ours = {"rctax": ("carbon price", 1), "gco2t": ("change in emissions", 1), "ev": (EV, 1000)}
    ours |= {"qgdp": ("real GDP", 1), "tot": ("terms of trade", 1), "qcgds": ("investment", 1)}
    for case, rows in known[known["variable"].isin(ours)].groupby("case"):
        summary = samloom.solve(bundle, case).tables["summary"]
        found = summary.set_index(["indicator", summary["region"].str.lower()])["value"]
        for variable, region, value in rows[["variable", "index1", "value"]].to_numpy():
            name, scale = ours[variable]
            assert scale * found[name, region] == pytest.approx(value, rel=5e-3, abs=2e-4), (
                case,
                name,
            )


STUDY = ROOT / "examples" / "carbon_rebates.py"


@slow
def test_the_study_of_rebates_meets_mpsge(data_dir, reference_dir, tmp_path):
    recipe = tmp_path / "rebates.toml"
    recipe.write_text(
        f"""
        source = {{ kind = "gtap", path = "gtap10/rebate_11s_6r_3f.gdx", units = "billion USD" }}
        steps = [{{ step = "close-world" }}]
        model.study = '{STUDY}:CarbonRebates'
        """
    )
    bundle = samloom.build_bundle(recipe, raw=data_dir, out=tmp_path)
    known = pd.read_csv(reference_dir / "studies" / "carbon-rebates.csv")
    known = known.query("item in ['welfare', 'emissions', 'leakage'] and sector == 'all'")
    rebates = {"by": "payments", "accounts": ["oil", "i_s", "nfm", "nmm", "ppp", "chm"]}
    earlier = {"materials": 0, "household_materials": 0, "power_fuels": 2, "power_energy": 1}
    cases = known.groupby(["version", "abating", "price", "policy"])
    assert len(cases) == 4
    for (version, abating, price, policy), rows in cases:
        keys = {"regions": abating, "carbon_tax": int(price)}
        keys |= {"free_allocation": rebates} if policy == "obr" else {}
        keys |= {"model": earlier | {"gas_armington": "esubm"}} if version == 2022 else {}
        summary = samloom.solve(bundle, {"case": keys}).tables["summary"]
        found = summary.set_index(["indicator", summary["region"].str.lower()])["value"]
        rows = rows.assign(
            region=rows["region"].mask(rows["item"] == "leakage", abating),
            all=rows["region"] == "all",
        )
        rows = rows[rows["all"] == (rows["item"] == "leakage")]
        assert set(rows["item"]) == {"welfare", "emissions", "leakage"}
        gaps = (
            found[list(zip(rows["item"], rows["region"], strict=True))].to_numpy() - rows["value"]
        )
        assert gaps.abs().max() < 1e-3, (version, policy, gaps.abs().max())
