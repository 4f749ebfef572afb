from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import samloom
from samloom.accounts import Convention
from samloom.analysis import footprints as tracing
from samloom.analysis import system
from samloom.analysis.system import DenseSystem
from samloom.bundle import Bundle
from samloom.cli import main
from samloom.errors import InputError
from samloom.sources import exiobase, figaro, synthetic_world
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.characterise import characterise
from samloom.transforms.close_world import close_world
from samloom.transforms.extract_region import extract_region
from samloom.transforms.satellite import satellite
from samloom.transforms.scale import scale
from samloom.transforms.shared.satellites import driver_of
from samloom.transforms.split_world import split_world
from samloom.transforms.symmetric_world import symmetric_world
from samloom.world import World, user_origins
from tests.sources.world_table_cases import HOME, LINES, REGIONS, TABLE, exiobase_files
from tests.world.cases import largest_gap

RATES = TABLE.f[0] / TABLE.x
BY_REGION = np.eye(3)[HOME]


@pytest.fixture(scope="module")
def sam(tmp_path_factory):
    return exiobase.read(path=exiobase_files(tmp_path_factory.mktemp("world")), satellites=["air"])


@pytest.fixture(scope="module")
def co2(sam):
    return samloom.footprints(sam, "CO2")


def is_exact(sam):
    return any(
        "Each user imports from its own mix" in note.text for note in samloom.footprints(sam).notes
    )


def test_multipliers_are_exact(sam):
    assert_allclose(samloom.multipliers(sam).effects()["output"], TABLE.inverse.sum(axis=0))


def test_a_large_world_is_solved_as_a_dense_one(sam, monkeypatch):
    monkeypatch.setattr(system, "LARGE", 2)
    monkeypatch.delattr(system, "splu")
    found = samloom.footprints(sam)
    assert_allclose(found.by_region["consumption"].unstack().loc["CO2"], TABLE.footprints[0])
    by_buyer = found.table.groupby(["satellite", "region"])["value"].sum()
    assert_allclose(by_buyer["CO2"], TABLE.footprints[0])


def test_footprints_by_emitter(co2):
    table = co2.by_emitter.pivot_table("value", ["origin", "emitter"], "region")
    assert_allclose(table.loc[LINES], RATES[:, None] * TABLE.inverse @ TABLE.y @ BY_REGION)
    assert table.loc[("CCC", "households"), "CCC"] == 15
    bought = co2.table.set_index(["region", "final_use", "product"])["value"]
    content = RATES @ TABLE.inverse
    assert bought["BBB", "saving", "mills"] == pytest.approx(content[1::2] @ TABLE.y[1::2, 3])


def test_footprints_in_gross_trade(co2):
    table = co2.gross_trade.set_index(["exporter", "importer"])
    exports = ((TABLE.z + TABLE.y) @ BY_REGION)[2:4, 0]
    local = np.linalg.inv(np.eye(2) - (TABLE.z / TABLE.x)[2:4, 2:4])
    expected = [(RATES @ TABLE.inverse)[2:4] @ exports, RATES[2:4] @ local @ exports]
    assert_allclose(table.loc[("BBB", "AAA"), ["value", "domestic"]].to_list(), expected)
    assert len(table) == 6


@pytest.mark.slow
def test_gross_trade_in_a_pooled_world_with_freight():
    """Value added in exports is their value, less the taxes on products along their chains."""
    world = synthetic_world.read(regions=3)
    table = samloom.footprints(world, ["value added", "product taxes"]).gross_trade
    sold = table.groupby(["exporter", "importer"])["value"].sum().unstack().fillna(0)
    assert_allclose(sold, World.from_sam(world).exports.sum(axis=0) * ~np.eye(3, dtype=bool))
    with pytest.warns(UserWarning, match="not linked"), pytest.raises(InputError, match="linked"):
        _ = samloom.footprints(world, linked=False).gross_trade


@pytest.mark.slow
def test_a_model_pools_the_origins(tmp_path):
    (tmp_path / "t.csv").write_text(
        ",N_1,S_1,N_HFCE,N_GGFC,N_GFCF,S_HFCE,S_GGFC,S_GFCF\nN_1,10,5,40,10,15,12,3,5\n"
        "S_1,8,20,9,1,6,100,26,30\nD1,50,100,,,,,,\nB2A3G,32,75,,,,,,"
    )
    found = []
    for keep in ("true", "false"):
        (tmp_path / f"{keep}.toml").write_text(
            f'[source]\nkind = "icio"\nfile = "t.csv"\nkeep_origins = {keep}\n[model]\n'
            'file = "gtap"\n[scenarios.t]\nshocks = [{ variable = "tms", percent = 5 }]'
        )
        assert main(["run", str(tmp_path / f"{keep}.toml"), "--out", str(tmp_path / "out")]) == 0
        found.append(Bundle.open(tmp_path / "out" / keep).table("flows"))
    assert found[0].equals(found[1])


def test_the_largest_paths_are_those_of_a_full_search(co2):
    shares, demand, every = TABLE.z / TABLE.x, TABLE.y[:, 2], {}
    for chain in (c for length in range(1, 5) for c in product(range(6), repeat=length)):
        value = demand[chain[0]] * shares[chain[1:], chain[:-1]].prod() * RATES[chain[-1]]
        every[" > ".join("/".join(LINES[k]) for k in chain)] = value
    paths = co2.paths(region="BBB", final_use="households", most=40)
    assert_allclose(paths["value"], sorted(every.values(), reverse=True)[:40])
    assert_allclose(paths["value"], paths["path"].map(every))
    assert_allclose(paths["share"], paths["value"] / (RATES @ TABLE.inverse @ demand))


def test_too_long_a_table_is_refused(sam, monkeypatch):
    monkeypatch.setattr(tracing, "_MOST_ROWS", 20)
    with pytest.raises(InputError, match="2 satellites make a table of up to 24 rows"):
        _ = samloom.footprints(sam).table


@pytest.mark.slow
def test_aggregation_keeps_the_origins(sam):
    new = aggregate_world(sam, regions={"AC": ["AAA", "CCC"], "B": ["BBB"]}, sectors={"all": ["*"]})
    sums = np.eye(2)[[0, 0, 1, 1, 0, 0]]
    z, y, x = sums.T @ TABLE.z @ sums, sums.T @ TABLE.y @ sums, TABLE.x @ sums
    expected = TABLE.f[0] @ sums / x @ np.linalg.solve(np.eye(2) - z / x, y) + TABLE.f_y[0] @ sums
    assert_allclose(samloom.footprints(new).by_region.loc["CO2", "consumption"], expected)
    assert is_exact(new)
    assert is_exact(aggregate_world(sam, activities={"all": ["*"]}))
    assert is_exact(scale(sam, factor=3))


@pytest.mark.slow
@pytest.mark.parametrize("drop_below", [0, 0.01])
def test_closing_keeps_each_users_mix_of_origins(tmp_path, drop_below):
    folder = exiobase_files(tmp_path)
    final = folder / "Y.txt"
    final.write_text(final.read_text().replace("\t-4.0", "\t-9.0"))
    new = close_world(exiobase.read(path=folder), tolerance=0.1, drop_below=drop_below)
    assert largest_gap(new) < 1e-12
    assert is_exact(new)
    effects = samloom.multipliers(new).effects()["output"]
    assert np.allclose(effects, TABLE.inverse.sum(axis=0), 1e-12, 0) == (not drop_below)


def test_a_symmetric_world_moves_the_origins_with_the_inputs(tmp_path):
    head = "product_region,product_sector,use_region,use_code,value\n"
    (tmp_path / "s.csv").write_text(
        head + "A,x,A,x,30\nA,y,A,x,10\nA,y,A,y,5\nB,x,B,x,8\nB,y,B,y,1"
    )
    (tmp_path / "u.csv").write_text(head + "B,x,A,x,8\nA,x,A,FD1,30\nA,y,A,FD1,15\nB,y,B,FD1,1")
    sam = figaro.read(supply=tmp_path / "s.csv", use=tmp_path / "u.csv", keep_origins=True)
    table = symmetric_world(sam).tables[user_origins.TABLE]
    assert dict(zip(table["user"], table["value"], strict=True)) == {"x": 6, "y": 2}


@pytest.mark.parametrize("key", ["user", "partner"])
def test_origins_that_miss_either_margin_are_not_used(sam, key):
    table = sam.tables[user_origins.TABLE].copy()
    others = [name for name in ("partner", "good", "region", "user") if name != key]
    one, two = next(iter(table.groupby(others).indices.values()))[:2]
    table.loc[[one, two], "value"] += [1, -1]
    stale = sam.with_table(user_origins.TABLE, table)
    with pytest.warns(UserWarning, match="no longer add up"):
        assert not is_exact(stale)
    assert user_origins.LOST in close_world(stale).notes


def test_a_split_says_that_it_pools(sam):
    new = split_world(sam, sector="mills", into={"old": 1, "new": 1})
    assert user_origins.TABLE not in new.tables
    assert user_origins.LOST in new.notes


def test_one_country(sam):
    nation = extract_region(sam, region="bbb")
    frame, sold = nation.frame(), (TABLE.z + TABLE.y) @ BY_REGION
    assert largest_gap(nation) < 1e-12
    assert frame.loc["mills", "world"] == sold[3, [0, 2]].sum()
    assert frame.loc["world", "m_mills"] == sold[[1, 5], 1].sum()
    assert list(nation.tables) == ["satellite_accounts"]
    assert set(nation.tables["satellite_accounts"]["region"]) == {REGIONS[1]}


def test_one_country_with_tariffs_and_freight():
    world = synthetic_world.read(regions=3)
    nation = extract_region(world, region="r2")
    assert largest_gap(nation) < 1e-12
    assert_allclose(nation.gdp(), world.gdp().loc[["r2"]])
    assert nation.frame().loc["world", "world"] == 0
    assert not nation.mask("margin").any()
    with pytest.raises(InputError, match="no trade by partner"):
        extract_region(nation, region="r2")


def test_one_country_keeps_the_lines_that_hold_for_every_region(sam):
    table = pd.DataFrame({"region": ["AAA", "", "BBB"], "value": [1.0, 2.0, 3.0]})
    nation = extract_region(sam.with_table("own", table), region="BBB")
    assert nation.tables["own"]["value"].to_list() == [2, 3]


def test_an_impact_follows_labour_only_if_all_its_parts_do(sam, tmp_path):
    file = tmp_path / "f.csv"
    file.write_text("impact,unit,satellite,factor\nOne,t,CH4,1\nNet,t,CH4,-2\nNet,t,CO2,1")
    sam = sam.with_convention("driver of CH4", Convention("labour", "of its name", True))
    new = characterise(sam, file=file)
    assert [driver_of(new, impact) == "labour" for impact in ("One", "Net")] == [True, False]
    found = samloom.footprints(new, "Net").by_region["consumption"]
    assert_allclose(found, [1, -2] @ TABLE.footprints)


def test_characterisation(sam, tmp_path):
    file, head = tmp_path / "f.csv", "impact,unit,stressor,factor,stressor_unit\n"
    file.write_text(head + "GHG,kg,co2,1,kg\nghg,kg,CH4,0.028,\nGHG,kg,N2O,1,")
    new = characterise(sam, file=file, keep=False)
    found = samloom.footprints(new).by_region["consumption"]
    assert_allclose(found, [1, 0.028] @ TABLE.footprints)
    assert "'N2O'" in new.notes[-1].text
    for text, message in (
        ("GHG,kg,CH4,28,kg", "the SAM has it in g"),
        ("GHG,kg,CH4,28,\nGHG,kg,ch4,25,", "two factors"),
        ("GHG,kg,CH4,28,\nGHG,t,CO2,1,", "several units"),
        ("", "no factors"),
        ("CO2,kg,CH4,28,", "has 'CO2' already"),
    ):
        file.write_text(head + text)
        with pytest.raises(InputError, match=message):
            characterise(sam, file=file)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("size", "columns"), [(0.6, 2), (0.6, 30), (3.0, 2)])
def test_a_dense_system_by_turns_or_by_factors(size, columns, transposed):
    random = np.random.default_rng(2)
    shares, given = random.random((120, 120)) * size / 60, random.random((120, columns))
    system = DenseSystem(sparse.csr_array(shares), np.arange(6).repeat(20))
    expected = np.linalg.solve(np.eye(120) - (shares.T if transposed else shares), given)
    assert_allclose(system.solve(given, transposed), expected, rtol=1e-11)
    assert ("_factors" in vars(system)) == (size > 1 or columns > 2)


@pytest.mark.parametrize(
    "text",
    [
        "region,,AAA,,BBB\nsector,,mills,households,mills\nstressor,unit,,,\nN,t,1,2,3\nP,kg,0,0,4",
        "stressor,unit,AAA_mills,AAA/households,bbb mills\nN,t,1,2,3\nP,kg,0,0,4",
        "region,sector,N,P\nAAA,mills,1,0\n,households,2,0\nBBB,mills,3,4",
    ],
)
def test_a_wide_satellite_table_for_a_world(sam, tmp_path, text):
    (tmp_path / "f.csv").write_text(text)
    units = None if "unit" in text else {"N": "t", "P": "kg"}
    table = satellite(sam, file=tmp_path / "f.csv", unit=units).tables["satellite_accounts"]
    assert sorted(table[table["satellite"].isin(["N", "P"])].to_numpy().tolist()) == [
        ["AAA", "N", "t", "households", 2],
        ["AAA", "N", "t", "mills", 1],
        ["BBB", "N", "t", "mills", 3],
        ["BBB", "P", "kg", "mills", 4],
    ]
