import logging
import os
import re
import tomllib
import zipfile
from itertools import count, product
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import samloom
from samloom.drafting.workspace import draft
from samloom.errors import InputError
from samloom.sources import eora, exiobase, figaro, gloria, icio, wiod
from samloom.tables import archives
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.close_world import close_world
from samloom.transforms.extract_region import extract_region
from samloom.validation.identities import check_identities
from samloom.world import World
from tests.sources.world_table_cases import (
    HOME,
    REGIONS,
    TABLE,
    eora_files,
    exiobase_files,
    gloria_files,
    icio_file,
    zipped,
)

WIDE = """,N_1,N_2,S_1,S_2,N_HFCE,S_HFCE
N_1,10,5,4,1,60,20
N_2,8,20,2,10,130,30
S_1,3,2,12,6,17,60
S_2,1,4,9,30,26,130
VALU,78,169,73,153,0,0
"""


def flows(sam):
    """[(region, good), (region, user)], at home and from abroad."""
    world = World.from_sam(sam)
    count = len(world.regions)
    table = world.user_origins.toarray().reshape(count, len(world.goods), count, -1)
    table[np.arange(count), :, np.arange(count)] += world.domestic.transpose(2, 0, 1)
    return table.reshape(count * len(world.goods), count, -1)


def assert_is_the_table(sam, stressors=()):
    table = flows(sam)
    assert sam.regions == REGIONS
    assert_allclose(table[:, :, :2].reshape(6, 6), TABLE.z, rtol=1e-12)
    assert_allclose(table[:, :, [2, 4]].reshape(6, 6), TABLE.y)
    assert_allclose(sam.gdp()["income"], np.bincount(HOME, TABLE.primary.sum(axis=0)))
    if stressors:
        found = samloom.footprints(sam).by_region["consumption"]
        assert_allclose([found[name] for name in stressors], TABLE.footprints, rtol=1e-12)


def warnings_of(sam):
    return " ".join(note.text for note in sam.notes if note.kind == "warning")


def units_of(sam):
    return dict(sam.tables["satellite_accounts"][["satellite", "unit"]].to_numpy())


@pytest.mark.parametrize("form", ["Z", "A", "Ax"])
def test_exiobase(tmp_path, form):
    sam = exiobase.read(path=zipped(exiobase_files(tmp_path, form)))
    assert_is_the_table(sam, ["CO2", "CH4"])
    assert (sam.units, sam.year, units_of(sam)["CH4"]) == ("million EUR", 2020, "g")
    assert_allclose(sam.frame("BBB").loc[["labour", "capital"], "mills"], TABLE.primary[:, 3])


def test_satellites_are_chosen_by_name_or_extension(tmp_path):
    folder = exiobase_files(tmp_path)
    assert list(units_of(exiobase.read(path=folder, satellites=["air"]))) == ["CO2", "CH4"]
    assert list(units_of(exiobase.read(path=folder, satellites=["CH*"]))) == ["CH4"]
    assert "satellite_accounts" not in exiobase.read(path=folder, satellites=[]).tables


def test_eora(tmp_path):
    sam = eora.read(path=eora_files(tmp_path))
    assert_is_the_table(sam, ["Gas: Total", "Gas: Total (2)"])
    assert units_of(sam)["Gas: Total"] == "Gg"
    assert "'ROW'. Flows of 7 " in sam.notes[0].text


def test_several_years_need_a_choice(tmp_path):
    folder = eora_files(tmp_path)
    eora_files(tmp_path, 2016)
    with pytest.raises(InputError, match="tables of '2015', '2016'"):
        eora.read(path=folder)
    with pytest.raises(InputError, match="tables of"):
        eora.read(path=folder, year=2017)
    assert len(units_of(eora.read(path=folder, year=2016))) == 2


def test_each_year_has_its_own_extensions(tmp_path):
    exiobase_files(tmp_path, table=TABLE._replace(f=2 * TABLE.f)).rename(tmp_path / "IOT_2019_pxp")
    exiobase_files(tmp_path)
    assert_is_the_table(exiobase.read(path=tmp_path, year=2020), ["CO2", "CH4"])
    assert icio.read(file=icio_file(tmp_path / "2023"), year=2019).year == 2019


def test_gloria(tmp_path):
    sam = gloria.read(path=gloria_files(tmp_path))
    assert_is_the_table(sam, ["Emissions (all): co2", "Employment: Female"])
    assert sam.conventions["driver of Employment: Female"].value == "labour"
    assert sam.year == 2021
    assert "GDP omits them" in warnings_of(sam)


def with_cell(folder, matrix, row, col, added):
    (file,) = folder.rglob(f"*_{matrix}-Results*")
    values = np.loadtxt(file, delimiter=",")
    values[row, col] += added
    np.savetxt(file, values, delimiter=",")
    return folder


def test_a_secondary_product_and_the_residual_of_a_supply_table(tmp_path):
    """AAA's farms also make 40 of the mills' product, for which there is no further demand."""
    folder = with_cell(gloria_files(tmp_path), "T", 0, 3, 40)
    before, after = (
        World.from_sam(gloria.read(path=folder, value_added=way), tolerance=1)
        for way in ("published", "residual")
    )
    assert_allclose(before.make[:, :, 0], [[TABLE.x[0], 0], [40, TABLE.x[1]]])
    moved = 40 * TABLE.x[1] / (40 + TABLE.x[1])
    assert_allclose(after.make[1, :, 0], [moved, TABLE.x[1] - moved])
    assert_allclose((after.factor_use - before.factor_use)[:, :, 0], [[0, 0], [moved, -moved]])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [("T", "row 1, column 2: holds a flow from one industry"), ("Y", "entries in industry rows")],
)
def test_a_flow_outside_the_blocks_of_supply_and_use_is_refused(tmp_path, matrix, message):
    with pytest.raises(InputError, match=message):
        gloria.read(path=with_cell(gloria_files(tmp_path), matrix, 0, 1, 5))


def test_glorias_taxes_on_products_are_in_gdp_and_its_margins_are_not_counted_twice(tmp_path):
    folder = gloria_files(tmp_path, rates=(0.3, 0.2, 0.125, -0.025))
    sam = gloria.read(path=folder)
    assert not warnings_of(sam)
    assert_allclose(sam.totals()["gap"], 0, atol=1e-10)
    basic = np.bincount(HOME, TABLE.primary.sum(axis=0))
    assert_allclose(sam.gdp()["spending"], basic + 0.1 * np.bincount(HOME, TABLE.y.sum(axis=0)))
    assert sam.frame("BBB").loc["product_tax", "mills"] == pytest.approx(0.1 * TABLE.z[:, 3].sum())
    assert '"markup 4", "markup 5"' in recipe_for(tmp_path, folder / "tables")


def test_icio_from_an_archive_of_several_years(tmp_path):
    icio_file(tmp_path / "all", "2019_SML.csv", 2.0)
    archive = zipped(icio_file(tmp_path / "all", "2020_SML.csv").parent, "2019-2020_SML.zip")
    assert_is_the_table(icio.read(file=archive, year=2020))
    assert 'member = "all/2020_SML.csv"' in recipe_for(tmp_path, archive)


def test_icio_of_2016(tmp_path):
    """Regions stand last, final users pay taxes in value added, and one column has no region."""
    lines = WIDE.replace("N_HFCE,S_HFCE", "HFCE_N,HFCE_S").replace("VALU", "VA+TAXSUB")
    lines = lines.replace("153,0,0", "153,5,0").splitlines()
    ends = ["DISC", "0", "0", "3", "0", "0"]
    (tmp_path / "t.csv").write_text("\n".join(map(",".join, zip(lines, ends, strict=True))))
    sam = icio.read(file=tmp_path / "t.csv")
    assert sam.frame("N").loc["product_tax", "households"] == 5
    assert sam.frame("S").loc["1", "inventories"] == 3
    assert sam.gdp()["income"].to_list() == [252, 226]
    balanced = icio.read(file=tmp_path / "t.csv", value_added="residual")
    assert balanced.frame("S").loc["value_added", "1"] == 76
    assert not balanced.totals()["gap"].any()


def test_lines_of_a_workbook_are_known_by_their_descriptions(tmp_path):
    book, body = openpyxl.Workbook(), [line.split(",")[1:] for line in WIDE.splitlines()[1:]]
    sides = [["K", "Kelp", "NO", "c1"], ["B", "Boats", "NO", "c2"], ["K", "Kelp", "SU", "c1"]]
    sides += [["B", "Boats", "SU", "c2"], [None, "Value added at basic prices", None, "r64"]]
    finals = [[None, "Homes", region, "c37"] for region in ("NO", "SU")]
    for level in zip(*sides[:4], *finals, [None, "Total output", None, None], strict=True):
        book.active.append([None] * 4 + list(level))
    for side, row in zip(sides, body, strict=True):
        book.active.append([*side, *map(int, row), sum(map(int, row))])
    book.active.append([None, "Total intermediate consumption", "TOT", "r60", 22, 31, 27, 47])
    book.active.append([None, "Output", None, "GO", 100, 200, 100, 200])
    book.save(tmp_path / "w.xlsx")
    sam = wiod.read(file=tmp_path / "w.xlsx")
    assert sam.gdp()["income"].to_dict() == {"NO": 247, "SU": 226}
    assert sam.names("sector", region="NO") == ["c1", "c2"]
    assert [note.kind for note in sam.notes] == ["info"]


def test_figaro_from_the_api(tmp_path):
    made = "A,A,A01,CPA_A01,100\nB,B,A01,CPA_A01,100\n"
    used = "A,B,P3_S14,CPA_A01,100\nB,A,P3_S14,CPA_A01,100\nDOM,A,A01,D1,100\nDOM,B,A01,D1,100\n"
    for name, codes, text in (
        ("s", "nace_r2,cpa2_1", made),
        ("t", "ind_use,prd_ava", made),
        ("u", "ind_use,prd_ava", used),
    ):
        (tmp_path / f"{name}.csv").write_text(f"c_orig,c_dest,{codes},OBS_VALUE\n{text}")
    sam = figaro.read(supply=tmp_path / "s.csv", use=tmp_path / "u.csv", keep_origins=True)
    assert sam.gdp()["income"].to_list() == [100, 100]
    assert sam.tables["user_origins"]["value"].to_list() == [100, 100]
    assert 'use = "u.csv"' in recipe_for(tmp_path, tmp_path / "s.csv")
    with pytest.raises(InputError, match="is a folder of several files"):
        recipe_for(tmp_path, tmp_path)
    (tmp_path / "t.csv").unlink()
    assert 'use = "u.csv"' in recipe_for(tmp_path, tmp_path)


def recipe_for(folder, path):
    files = draft(folder / "workspace", path, {}).files
    return next(text for name, text in files.items() if name.endswith(".toml"))


@pytest.mark.slow
def test_init_knows_a_layout_by_its_content(tmp_path):
    assert 'kind = "exiobase"' in recipe_for(tmp_path, zipped(exiobase_files(tmp_path)))
    assert "residual" not in recipe_for(tmp_path, icio_file(tmp_path))
    (tmp_path / "off.csv").write_text(WIDE.replace("78", "70"))
    assert 'value_added = "residual"' in recipe_for(tmp_path, tmp_path / "off.csv")
    text = recipe_for(tmp_path, zipped(gloria_files(tmp_path) / "tables"))
    assert 'path = ["download.zip", "GLORIA_ReadMe_059.xlsx", "stressors"]' in text


def test_the_steps_that_init_suggests_work_together(tmp_path):
    text = recipe_for(tmp_path, file := icio_file(tmp_path))
    merge, cut = tomllib.loads(re.sub(r"(?m)^# (?!To )", "", text))["steps"]
    world = aggregate_world(icio.read(file=file), regions=merge["regions"])
    assert extract_region(world, region=cut["region"]).regions == ["AAA"]


def test_init_scales_industries_whose_gap_value_added_cannot_take_up(tmp_path):
    """North's mills buy far more than the whole region sells, and have almost no final demand."""
    text = WIDE.replace("S_1,3,2,", "S_1,3,2e6,").replace("N_2,8,20,2,10,130", "N_2,8,1e6,2,10,130")
    (tmp_path / "in").mkdir()
    (file := tmp_path / "in/t.csv").write_text(text)
    recipe = tomllib.loads(recipe_for(tmp_path, file.parent))
    assert "value_added" not in recipe["source"]
    assert "in 'N' the industries sell less" in str(draft(tmp_path / "workspace", file, {}))
    (step,) = recipe["steps"]
    assert step.pop("step") == "close-world"
    assert check_identities(close_world(icio.read(file=file), **step))["largest_gap"] < 1e-11


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Z.txt", "\t15.0", "\tn/a", r"Z.txt, line 4, column 5: 'n/a' is not a number"),
        ("Z.txt", "\t15.0", "\tinf", "'inf' is not a number"),
        ("Z.txt", "\t15.0", "", "line 4: has 5 numbers, but its labels require 6"),
        ("Y.txt", "CCC\tmills", "CCC\tmines", "rows do not match those of the other files"),
        (
            "air/F.txt",
            "\tmills",
            "\tmines",
            "columns that are not in the table of flows: 'AAA_mines'",
        ),
        ("unit.txt", "M.EUR", "tonnes", "several units"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, name, old, new, message):
    file = exiobase_files(tmp_path) / name
    file.write_text(file.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        exiobase.read(path=tmp_path)


def test_a_matrix_that_is_cut_short_is_refused(tmp_path):
    file = eora_files(tmp_path) / "Eora26_2015_bp_T.txt"
    file.write_text("\n".join(file.read_text().splitlines()[:-1]))
    with pytest.raises(InputError, match="has 6 rows but 7 row labels"):
        eora.read(path=tmp_path)


def test_files_from_windows_are_read_in_runs_with_progress(tmp_path, monkeypatch, caplog):
    for file in exiobase_files(tmp_path).rglob("*.txt"):
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    monkeypatch.setattr(archives, "_CHUNK", 70)
    monkeypatch.setattr("samloom.core.progress.monotonic", count(0, 10).__next__)
    with caplog.at_level(logging.INFO, "samloom"):
        assert_is_the_table(exiobase.read(path=tmp_path))
    assert "  Z.txt, blocks read: 5 of 6" in caplog.messages


def test_a_long_read_of_one_file_shows_its_progress(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("samloom.core.progress.monotonic", count(0, 10).__next__)
    with caplog.at_level(logging.INFO, "samloom"):
        icio.read(file=icio_file(tmp_path))
    assert "  table.csv, rows read: 7 of 8" in caplog.messages


def test_an_archive_from_windows_with_a_date_in_its_name(tmp_path):
    def packed(folder):
        with zipfile.ZipFile(path := tmp_path / f"{folder.name[:3]} 2024-05-01.zip", "w") as new:
            for file in folder.rglob("*.*"):
                new.writestr("\\".join(["top", *file.relative_to(folder).parts]), file.read_bytes())
        return path

    sam = exiobase.read(path=packed(exiobase_files(tmp_path)))
    assert_is_the_table(sam, ["CO2", "CH4"])
    assert sam.year is None
    assert_is_the_table(gloria.read(path=packed(gloria_files(tmp_path))))


def test_a_missing_part_of_an_extension_is_named(tmp_path):
    folder = exiobase_files(tmp_path)
    assert not warnings_of(exiobase.read(path=folder))
    whole = (folder / "air/F.txt").read_text()
    (folder / "air/F.txt").unlink()
    with pytest.raises(InputError, match=r"F_Y\.txt: has no file like 'f\.txt' beside it"):
        exiobase.read(path=folder)
    (folder / "air/F_Y.txt").unlink()
    (folder / "air/F.txt").write_text(whole)
    assert "in air, so its satellite accounts" in warnings_of(exiobase.read(path=folder))
    (folder / "air/F.txt").write_text(whole[: whole.index("CH4")])
    with pytest.raises(InputError, match=r"has 1 rows, fewer than unit\.txt lists"):
        exiobase.read(path=folder)
    (folder / "air/F.txt").write_text(whole)
    (folder / "Z.txt").rename(folder / "x.txt")
    with pytest.raises(InputError, match=r"holds no file like 'z\.txt'"):
        recipe_for(tmp_path, folder)


@pytest.mark.parametrize("name", ["Y.txt", "unit.txt"])
def test_a_file_that_a_spreadsheet_saved_otherwise_is_refused(tmp_path, name):
    file = exiobase_files(tmp_path) / name
    file.write_text(file.read_text().replace("\t", ";"))
    with pytest.raises(InputError, match=f"(?s){name}.*A spreadsheet may save it otherwise"):
        exiobase.read(path=tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("read", "key", "name", "parser", "options"),
    [
        (exiobase.read, "path", "exio3", "parse_exiobase3", {}),
        (eora.read, "path", "eora26", "parse_eora26", {"year": 2010}),
        (gloria.read, "path", "gloria", "parse_gloria", {}),
        (icio.read, "file", "oecd/ICIO2016_2003.csv", "parse_oecd", {}),
        (icio.read, "file", "oecd/ICIO2018_2010.zip", "parse_oecd", {}),
        (wiod.read, "file", "wiod/wiot09_row_sep12.xlsx", "parse_wiod", {}),
    ],
)
def test_the_miniatures_give_pymrios_flows_and_footprints(read, key, name, parser, options):
    pymrio = pytest.importorskip("pymrio")
    if not (path := Path(os.environ.get("SAMLOOM_DATA", ""), "world-layouts", name)).exists():
        pytest.skip("SAMLOOM_DATA has no folder world-layouts")
    sam = read(**{key: path}, keep_origins=True, value_added="residual")
    peer, world, table = getattr(pymrio, parser)(path, **options), World.from_sam(sam), flows(sam)
    peer.calc_system()
    if parser in ("parse_wiod", "parse_exiobase3"):  # pymrio gives these other names.
        order = list(peer.Z.index)
    else:
        order = [(region, good) for region in world.regions for good in world.goods]
    regions, n = list(dict.fromkeys(region for region, _ in order)), len(world.goods)
    y = peer.Y.loc[order].T.groupby(level=0).sum().T
    if "ALL" in y:  # pymrio gives the discrepancy a region, and samloom leaves it with the seller.
        y[regions] += y[["ALL"]].to_numpy() * np.eye(len(regions)).repeat(n, axis=0)
    assert_allclose(table[:, :, :n].reshape(len(order), -1), peer.Z.loc[order, order], rtol=1e-10)
    assert_allclose(table[:, :, n:].sum(axis=2), y[regions], rtol=1e-10)
    if "satellite_accounts" in sam.tables:
        extension = next(e for e in peer.calc_all().get_extensions(data=True) if len(e.F) == 2)
        found = samloom.footprints(sam).by_region["consumption"].to_numpy().reshape(2, -1)
        assert_allclose(found, extension.D_cba_reg[regions], rtol=1e-10)
    # Four of the miniatures have no stressors, so each gets a synthetic one.
    gas = pd.DataFrame(product(world.regions, world.goods), columns=["region", "user"])
    gas = gas.assign(satellite="gas", unit="t", value=np.arange(1.0, len(gas) + 1))
    emitted = pd.DataFrame([gas["value"].to_numpy()], columns=pd.MultiIndex.from_tuples(order))
    content = pymrio.calc_M(pymrio.calc_S(emitted[peer.Z.columns], peer.x), peer.L)
    found = samloom.footprints(sam.with_table("satellite_accounts", gas)).by_region["consumption"]
    wanted = content[order].to_numpy() @ y[regions].to_numpy()
    assert_allclose(found["gas"][list(world.regions)], wanted[0], rtol=1e-10)
