import numpy as np
import pytest

from samloom.errors import DataError
from samloom.sources import figaro, gtap, wiod
from samloom.tables.formats import har
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.close_world import close_world
from samloom.world import World
from tests.world.cases import assert_same, largest_gap


@pytest.mark.parametrize(
    ("path", "regions", "gdp", "digit"),
    [
        ("gtap7", 10, 40_970_402, 1),
        ("gtap8", 2, 55_831_341, 1),
        ("gtap9", 10, 71_477_144, 1),
        ("gtap10/rebate_11s_6r_3f.gdx", 6, 78_238.0, 0.05),
    ],
)
def test_world_gdp_before_and_after_closing(data_dir, path, regions, gdp, digit):
    sam = gtap.read(path=data_dir / path)
    closed = close_world(sam)
    assert len(sam.regions) == regions
    assert sam.gdp()["spending"].sum() == pytest.approx(gdp, abs=digit)
    assert closed.gdp().sum().to_list() == pytest.approx([gdp, gdp], abs=digit)
    assert largest_gap(closed) < 1e-12 < largest_gap(sam)


def test_gtap10(data_dir):
    sam = gtap.read(path=data_dir / "gtap10/rebate_11s_G20_3f.gdx")
    assert sam.gdp()["spending"].sum() == pytest.approx(78_238.0, abs=0.05)
    assert sam.gdp().loc["deu", "spending"] == pytest.approx(3_865.3, abs=0.05)
    assert sam.tables["emissions"]["value"].sum() == pytest.approx(30_020.9, abs=0.05)
    assert largest_gap(sam) == pytest.approx(1.1e-5, abs=0.05e-5)
    assert any(note.text.startswith("364 cells have CO2") for note in sam.notes)


def test_gtap9_is_the_same_as_har_and_as_gdx(data_dir):
    one = World.from_sam(gtap.read(path=data_dir / "gtap9"))
    other = World.from_sam(gtap.read(path=sorted((data_dir / "gtap9").glob("*.gdx"))))
    assert (len(one.goods), len(one.activities)) == (10, 9)
    assert_same(one, other, rtol=0)
    # The GDX copy leaves out the rule for investment.
    shared = {name: values for name, values in one.elasticities.items() if name != "rordelta"}
    np.testing.assert_equal(shared, other.elasticities)


def test_the_unbalanced_file_is_refused(data_dir):
    with pytest.raises(DataError, match=r"zero profit.*off by 71%\n.*import market"):
        gtap.read(path=data_dir / "gtap9-unbalanced")


@pytest.mark.parametrize("file", ["gtap7/Basedata.har", "gtap9/basedata.har", "gtap9/default.prm"])
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_our_har_reader_agrees_with_harpy(data_dir, file):
    theirs = pytest.importorskip("harpy").HarFileObj.loadFromDisk(str(data_dir / file))
    entries = har.entries(data_dir / file)
    assert [entry.name for entry in entries] == [n.strip() for n in theirs.getHeaderArrayNames()]
    for entry, header in zip(entries, theirs["head_arrs"], strict=True):
        symbol, expected = entry.load(), header["array"]
        if expected.dtype.kind == "U":
            assert symbol.axes[0] == tuple(text.strip() for text in expected)
        elif symbol.axes:
            ours = np.zeros(expected.shape)
            ours[symbol.keys] = symbol.values
            np.testing.assert_array_equal(ours, expected)
            for axis, its in zip(symbol.axes, header.get("sets") or (), strict=False):
                assert list(axis) == its["dim_desc"]


def test_the_agg_file_of_gtap7_describes_its_data(data_dir):
    sam = gtap.read(path=data_dir / "gtap7")
    same = aggregate_world(sam, agg=data_dir / "gtap7/default.agg")
    assert_same(World.from_sam(same), World.from_sam(sam))
    assert "merge nothing" in same.notes[-1].text


def test_figaro(data_dir):
    folder = data_dir / "figaro"
    sam = figaro.read(
        supply=folder / "final_supply_explicit.tsv", use=folder / "final_use_explicit.tsv"
    )
    assert World.from_sam(sam).make.sum() == pytest.approx(132_021_245, abs=0.5)
    assert sam.totals()["gap"].abs().max() == pytest.approx(40.4, abs=0.05)
    assert largest_gap(close_world(sam, tolerance=1e-3)) < 1e-12


@pytest.mark.parametrize(("year", "output"), [(2004, 79_623_737), (2011, 141_767_904)])
def test_wiod(data_dir, year, output):
    world = World.from_sam(wiod.read(file=data_dir / f"wiod/wiot_{year}.csv.gz"))
    assert world.supply.shape == (35, 41)
    assert world.output.sum() == output
    assert 100 <= np.abs(world.supply - world.sales).max() <= 108
