import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from samloom.errors import DataError, InputError, SamloomError
from samloom.sources import gtap
from samloom.sources.synthetic_world.drawing import generate
from samloom.tables.formats import har
from samloom.world import World
from tests.world.cases import (
    assert_same,
    gams_database,
    integers,
    v6_database,
    v7_database,
    write_gdx,
    write_har,
    write_tables,
)

WORLD = generate(3, 5, seed=1)


def read(path, **keys):
    return World.from_sam(gtap.read(path=path, **keys))


def scaled(data, name, cell, by):
    values = data[name][0].copy()
    values[cell] *= by
    return data | {name: (values, *data[name][1:])}


@pytest.mark.parametrize(
    ("layout", "storage"),
    [
        (v6_database, "full"),
        (v7_database, "blocks"),
        (v7_database, "sparse"),
        (v6_database, "lahey"),
    ],
)
def test_har_gives_the_world_back(tmp_path, layout, storage):
    data = layout(WORLD)
    path = write_har(
        tmp_path / "basedata.har",
        data,
        sparse=data if storage == "sparse" else (),
        block=7996 if storage == "full" else 20,
        lahey=storage == "lahey",
    )
    world = read(path)
    assert_same(world, WORLD, 1e-6)
    assert world.roles == ("labour", "capital", "resource")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_our_writer_agrees_with_harpy(tmp_path):
    harpy = pytest.importorskip("harpy")
    data = v7_database(WORLD)
    path = write_har(tmp_path / "data.har", data, sparse=["MAKB"], block=20)
    theirs = harpy.HarFileObj.loadFromDisk(str(path))
    for name in ("MAKB", "VTWR", "VDFB"):
        values = theirs.getHeaderArrayObj(name)["array"]
        np.testing.assert_array_equal(values, data[name][0].astype(np.float32))


def test_a_stray_end_of_file_byte_is_passed_over(tmp_path):
    path = write_har(tmp_path / "data.har", v7_database(WORLD))
    path.write_bytes(path.read_bytes() + b"\x1a")
    assert_same(read(path), WORLD, 1e-6)


def test_arrays_are_joined_by_label_in_any_order_and_case(tmp_path):
    data = v7_database(WORLD)
    data["BACK"] = tuple(code.upper() for code in WORLD.regions[::-1])
    data["VXSB"] = (WORLD.exports[:, ::-1, ::-1], "COMM", "BACK", "BACK")
    assert_same(read(write_har(tmp_path / "data.har", data)), WORLD, 1e-6)


def test_activities_that_pair_off_with_goods_become_sectors(tmp_path):
    data = v7_database(WORLD) | {"ACTS": tuple(f"a_{code}" for code in WORLD.goods)}
    assert read(write_har(tmp_path / "data.har", data)).diagonal


@pytest.mark.parametrize("layout", [gams_database, v7_database])
def test_gdx_gives_the_world_back(tmp_path, layout):
    pytest.importorskip("polars_gdx")
    world = read(write_gdx(tmp_path / "data.gdx", layout(WORLD)))
    assert_same(world, WORLD, but=["income_tax"] if layout is gams_database else [])
    np.testing.assert_array_equal(world.elasticities["esubd"], WORLD.elasticities["esubd"])


def test_eps_in_a_gdx_file_is_zero_and_na_is_refused(tmp_path):
    pytest.importorskip("polars_gdx")
    data = gams_database(WORLD)
    data["eco2d"] = (np.where(WORLD.co2_domestic == 0, 77.0, WORLD.co2_domestic), "i", "g", "r")
    world = read(write_gdx(tmp_path / "eps.gdx", data, special={77.0: 4}))
    np.testing.assert_array_equal(world.co2_domestic, WORLD.co2_domestic)
    with pytest.raises(InputError, match=r"eco2d.*is not a finite number"):
        read(write_gdx(tmp_path / "na.gdx", data, special={77.0: 1}))


@pytest.mark.parametrize(
    ("layout", "suffix", "options"),
    [
        (v7_database, ".csv", {}),
        (v6_database, ".csv", {"header": False}),
        (gams_database, ".csv", {"sep": ";", "decimal": ",", "encoding": "utf-16"}),
        (gams_database, ".csv", {"index": True}),
        (gams_database, ".parquet", {}),
    ],
)
def test_a_folder_of_tables_gives_the_world_back(tmp_path, layout, suffix, options):
    world = read(write_tables(tmp_path, layout(WORLD), suffix, **options))
    assert_same(world, WORLD, but=["income_tax"] if layout is gams_database else [])
    if layout is gams_database:
        np.testing.assert_array_equal(world.elasticities["etrae"][:, 0], [np.nan, np.nan, 0.5])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("coal,r9,0.1", "rto: dimension 2 has labels that are not in its set: 'r9'"),
        ("coal,r1,0.1", r"\(coal, r1\) is given twice"),
        ("coal,,0.1", "column 2: this cell is empty"),
        ("coal,r1,", "column 3: this cell is empty"),
        ("coal,r1,many", "'many' is not a number"),
    ],
)
def test_a_bad_record_is_named(tmp_path, line, message):
    write_tables(tmp_path, gams_database(WORLD))
    with (tmp_path / "rto.csv").open("a", encoding="utf-8") as file:
        file.write(line + "\n")
    with pytest.raises(InputError, match=message):
        read(tmp_path)


@pytest.mark.parametrize(
    ("layout", "name", "cell", "identity"),
    [
        (v7_database, "EVFP", (0, 4, 1), r"zero profit.*\(services, r2\)"),
        (v6_database, "EVFA", (0, 4, 1), r"zero profit.*\(services, r2\)"),
        (v7_database, "VDPB", (4, 2), r"domestic market.*\(services, r3\)"),
        (v7_database, "VMPB", (3, 0), r"import market.*\(manuf, r1\)"),
        (v7_database, "VCIF", (3, 0, 1), r"fob \+ margins = cif.*\(manuf, r1, r2\)"),
        (v7_database, "VST", (0, 0), "world transport"),
        (v7_database, "VOSB", (4, 0), "stated output"),
        (v7_database, "SAVE", (1,), r"regional income.*\(r2\)(.|\n)*stated world saving"),
        (v7_database, "MAKS", (4, 4, 0), r"GDP.*\(r1\)(.|\n)*world saving"),
    ],
)
def test_each_identity_can_fail(tmp_path, layout, name, cell, identity):
    path = write_har(tmp_path / "data.har", scaled(layout(WORLD), name, cell, 1.05))
    with pytest.raises(DataError, match=identity):
        read(path)


def test_sets_in_tables_are_passed_over_and_a_missing_elasticity_is_reported(tmp_path):
    write_tables(tmp_path, gams_database(WORLD))
    (tmp_path / "r.csv").write_text("uni,text\nr1,One\nr2,Two\nr3,Three\n", encoding="utf-8")
    (tmp_path / "esubd.csv").write_text("Val,i\n2,coal\n2,oil\n2,ele\n2,manuf\n", "utf-8")
    assert (
        "esubd is zero, or has no record, for 'services'" in gtap.read(path=tmp_path).notes[-1].text
    )


def test_a_missing_array_is_named(tmp_path):
    data = v7_database(WORLD)
    del data["VMSB"]
    with pytest.raises(InputError, match="the array VMSB is missing"):
        read(write_har(tmp_path / "data.har", data))


def test_two_databases_in_one_folder_are_refused(tmp_path):
    write_har(tmp_path / "one.har", v7_database(WORLD))
    write_har(tmp_path / "two.har", v7_database(generate(3, 5, seed=2)))
    with pytest.raises(InputError, match=r"differs between 'one\.har', 'two\.har'"):
        read(tmp_path)


def test_an_unknown_factor_is_reported_and_can_be_given_a_role(tmp_path):
    world = replace(WORLD, factors=("work", "Capital", "NatlRes"))
    path = write_har(tmp_path / "data.har", v7_database(world))
    assert any("'work' is unknown" in note.text for note in gtap.read(path=path).notes)
    assert read(path, roles={"WORK": "labour"}).roles == ("labour", "capital", "resource")


def test_a_cut_off_har_file_is_refused(tmp_path):
    whole = write_har(tmp_path / "data.har", v6_database(WORLD)).read_bytes()
    for size in range(0, len(whole), 997):
        (tmp_path / "data.har").write_bytes(whole[:size])
        with pytest.raises(InputError):
            read(tmp_path / "data.har")


@pytest.mark.parametrize("sparse", [(), ("VST",)])
def test_huge_dimensions_take_no_memory(tmp_path, sparse):
    data = {"MARG": WORLD.margin_goods, "REG": WORLD.regions} | {"VST": v7_database(WORLD)["VST"]}
    path = write_har(tmp_path / "data.har", data, sparse=sparse)
    path.write_bytes(path.read_bytes().replace(integers(7, 1, 3), integers(7, 40_000, 40_000)))
    tracemalloc.start()
    with pytest.raises(InputError, match="header VST: is cut off or corrupt"):
        har.entries(path)[-1].load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


def test_a_corrupt_har_file_never_crashes(tmp_path):
    data = v7_database(WORLD)
    whole = write_har(tmp_path / "data.har", data, sparse=["MAKB", "VTWR"]).read_bytes()
    rng, refused = random.Random(0), 0
    for _ in range(30):
        damaged = bytearray(whole)
        for _ in range(3):
            damaged[rng.randrange(len(whole))] = rng.randrange(256)
        (tmp_path / "data.har").write_bytes(damaged)
        try:
            gtap.read(path=tmp_path)
        except SamloomError:
            refused += 1
    assert refused > 15


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b[:900] + b[1000:]])
def test_a_damaged_gdx_file_is_refused(tmp_path, damage):
    pytest.importorskip("polars_gdx")
    path = write_gdx(tmp_path / "data.gdx", gams_database(WORLD))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="cut off or corrupt"):
        read(path)


@pytest.mark.parametrize(("name", "message"), [("a.har", "header array"), ("a.gdx", "not a GDX")])
def test_text_under_a_binary_name_is_refused(tmp_path, name, message):
    (tmp_path / name).write_text("version 1\n", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize("release", [("v11.1", "Y2017", "Jan_2025"), ("R11_2017_Jan",)])
def test_the_year_comes_from_the_release(tmp_path, release):
    path = write_har(tmp_path / "basedata.har", v7_database(WORLD) | {"DREL": release})
    assert gtap.read(path=path).year == 2017
    with pytest.raises(InputError, match="2017"):
        gtap.read(path=path, year=2014)
