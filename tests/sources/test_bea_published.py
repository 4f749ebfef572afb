"""BEA's own tables, against figures computed from their cells and BEA's total requirements."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from samloom import shipped
from samloom.accounts import PRODUCTION
from samloom.build import build
from samloom.sources import bea_benchmark, bea_make_use, bea_supply_use
from samloom.tables import matrix, read_grid
from samloom.transforms.symmetric import symmetric, total_requirements
from tests.transforms.cases import gaps, notes


def output(sam):
    return sam.totals()["receipts"][sam.mask("activity")].sum()


def largest_gap(sam):
    return gaps(sam, *PRODUCTION).abs().max()


def gdp(sam):
    return sam.gdp().loc["usa"].tolist()


def size(sam):
    return len(sam.names("activity")), len(sam.names("commodity"))


@pytest.fixture(scope="module")
def us_1992(data_dir):
    files = {"make": "IOMAKE.txt", "use": "IOUSE.txt", "labels": "io-code.txt"}
    return bea_benchmark.read(**{key: data_dir / "bea-1992" / name for key, name in files.items()})


@pytest.fixture(scope="module")
def us_1997(data_dir):
    folder = data_dir / "bea-1997"
    return bea_benchmark.read(make=folder / "IOMakeSummary.txt", use=folder / "iousesummary.txt")


def test_1992(us_1992):
    assert size(us_1992) == (94, 97)
    assert gdp(us_1992) == [6_233_905, 6_233_905]
    assert (output(us_1992), largest_gap(us_1992)) == (10_822_647, 0)
    assert us_1992.names("commodity", role="scrap") == ["c_81"]
    assert not us_1992.accounts["label"].eq(us_1992.accounts["code"]).any()


@pytest.mark.parametrize("model", "AC")
def test_almon_on_1992(us_1992, model):
    kept, treated = (symmetric(us_1992, model=model, negatives=n) for n in ("keep", "almon"))
    assert (kept.matrix.data < 0).sum() > 1000
    assert (treated.matrix.data < 0).sum() <= (us_1992.matrix.data < 0).sum()
    assert largest_gap(treated) < 1e-5
    assert gdp(treated) == pytest.approx([6_233_905] * 2, abs=1e-4)


def test_1997(us_1997):
    assert size(us_1997) == (131, 134)
    assert gdp(us_1997) == pytest.approx([8_345_645.6] * 2, abs=1e-6)
    assert output(us_1997) == pytest.approx(14_862_876.2, abs=1e-6)
    assert "'S003', 'S006'" in notes(symmetric(us_1997), "info")


def test_1997_text_equals_the_workbooks(us_1997, data_dir):
    folder = data_dir / "bea-1997"
    books = bea_benchmark.read(make=folder / "IOMakeSummary.xls", use=folder / "IOUseSummary.xls")
    assert set(books.index) == set(us_1997.index)
    text = us_1997.frame()
    # Four cells of the text have a second decimal, which the workbook lacks.
    assert_allclose(books.frame().loc[text.index, text.columns], text.round(1), rtol=0, atol=1e-8)


def miss(data_dir, name, ours):
    grid = read_grid(data_dir / "bea-1997" / f"{name}ByComTRSum.xls", "Sheet1")
    ((header, _),) = grid.find("PubCode")
    theirs = matrix(grid, header=header, labels=0, cols=slice(2, None))
    return (theirs.loc[ours.index, ours.columns] - ours).abs().max(axis=None)


def test_total_requirements_match_beas(us_1997, data_dir):
    commodity, industry = total_requirements(us_1997)
    assert (commodity.shape, industry.shape) == ((134, 134), (131, 134))
    assert miss(data_dir, "Com", commodity) < 1e-6
    assert miss(data_dir, "Ind", industry) < 1e-6


def test_without_the_scrap_step_they_do_not(us_1997, data_dir):
    assert miss(data_dir, "Ind", total_requirements(us_1997, scrap=False)[1]) > 0.05
    # Half of the step: scrap has no market shares, and they are not scaled up for it.
    a, c = us_1997.names("activity"), us_1997.names("commodity")
    make, use = us_1997.frame().loc[a, c], us_1997.frame().loc[c, a]
    shares = (make / make.sum()).fillna(0).assign(c_S004=0.0)
    half = shares @ np.linalg.inv(np.eye(len(c)) - use / make.sum(axis=1) @ shares)
    half = half.set_axis(c, axis=1).rename(index=lambda n: n[2:], columns=lambda n: n[2:])
    assert miss(data_dir, "Ind", half) == pytest.approx(0.056, abs=5e-4)


@pytest.mark.parametrize("year", [1963, 1996])
def test_historical_workbooks(data_dir, year):
    folder = data_dir / "bea-make-use"
    sam = bea_make_use.read(
        make=folder / "IOMake_Before_Redefinitions_1963-1996_Summary.xlsx",
        use=folder / "IOUse_Before_Redefinitions_PRO_1963-1996_Summary.xlsx",
        year=year,
    )
    assert (sam.year, sam.names("factor"), notes(sam, "warning")) == (year, ["value_added"], "")
    assert year != 1996 or gdp(sam)[0] == 8_073_121


def read_2017(data_dir, level, imports=False):
    names = {"make": "Make_2017", "use": "Use_2017_PRO"} | (
        {"imports": "Import_2017"} if imports else {}
    )
    folder = data_dir / "bea-make-use"
    return bea_make_use.read(
        **{key: folder / f"{level}_{name}_BeforeRedef_17sch.csv" for key, name in names.items()}
    )


def test_2017_summary(data_dir):
    sam = read_2017(data_dir, "Summary")
    assert (size(sam), gdp(sam), largest_gap(sam)) == ((71, 73), [19_612_097, 19_612_108], 6)


def test_2017_detail(data_dir):
    sam = read_2017(data_dir, "Detail")
    assert (size(sam), largest_gap(sam)) == ((402, 402), 26)
    assert (sam.matrix[sam.mask("factor", "tax")].data < 0).sum() == 7


@pytest.mark.parametrize("level", ["Summary", "Detail"])
def test_2017_import_matrices(data_dir, level):
    whole, parted = read_2017(data_dir, level), read_2017(data_dir, level, imports=True)
    assert gdp(parted) == gdp(whole)
    assert len(parted.names("commodity", role="imported")) > 40
    assert notes(parted, "warning") == ""
    assert largest_gap(parted) < 40


@pytest.mark.parametrize(
    ("supply", "use", "year", "income"),
    [
        ("supply_tables_1997-2020", "use_tables_1997-2020", 1997, 8_577_543),
        ("supply_tables_1997-2020", "use_tables_1997-2020", 2020, 20_893_749),
        ("Supply_2017_DET", "Use_SUT_Framework_2017_DET", None, 19_612_093),
    ],
)
def test_supply_and_use(data_dir, supply, use, year, income):
    folder = data_dir / "bea-supply-use"
    sam = bea_supply_use.read(
        supply=folder / f"{supply}.xlsx", use=folder / f"{use}.xlsx", year=year
    )
    assert (gdp(sam)[0], sam.year, notes(sam, "warning")) == (income, year or 2017, "")


def test_recipe_us_1997(data_dir, tmp_path):
    (bundle,) = build("us-1997", raw=data_dir, out=tmp_path)
    assert gdp(bundle.sam) == pytest.approx([8_345_645.6] * 2, abs=1e-3)
    energy = {"coal", "oil_gas", "refining", "gas_supply", "electricity"}
    assert energy < set(bundle.sam.accounts["code"])


def test_recipe_us_2017_detail(data_dir, tmp_path):
    (bundle,) = build("us-2017-detail", raw=data_dir, out=tmp_path)
    assert len(bundle.sam.names("activity")) == 402
    assert gdp(bundle.sam) == pytest.approx([19_612_089] * 2, abs=0.1)


def test_recipe_us_annual(data_dir, tmp_path):
    text = (shipped.folder("recipes") / "us-annual.toml").read_text(encoding="utf-8")
    years = '{ first = 1997, last = "latest" }'
    assert years in text
    (tmp_path / "ends.toml").write_text(text.replace(years, "[1997, 2020]"), encoding="utf-8")
    bundles = build(tmp_path / "ends.toml", raw=data_dir, out=tmp_path)
    assert [gdp(b.sam)[1] for b in bundles] == pytest.approx([8_577_543, 20_893_749], abs=0.1)
