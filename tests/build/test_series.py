"""Controls, targets, macro SAMs and shares by year, and recipes that go from benchmark years."""

from dataclasses import replace

import pandas as pd
import pytest

from samloom.build import build
from samloom.errors import InputError
from samloom.recipe import load_recipe
from samloom.recipe.years import with_years_found
from samloom.transforms.balance import balance
from samloom.transforms.disaggregate import disaggregate
from samloom.transforms.institutions import institutions
from samloom.transforms.update import update
from tests.build.cases import SOURCE, download_of, sam_text
from tests.transforms.institution_cases import assert_same_cells, macro, table, told, whole, written

pytestmark = pytest.mark.usefixtures("no_pages")

SAM = replace(whole(), year=2020)
CONTROLS = (
    "year,gdp,row,col,value,note\n2020,income,,,955,\n2021,income,,,1,\n2020,,food,world,101,a\n"
)


def test_controls_of_the_sams_year(tmp_path):
    new = balance(SAM, controls=written(tmp_path, CONTROLS))
    assert [new.gdp()["income"].item(), new.frame().at["food", "world"]] == pytest.approx(
        [955, 101]
    )
    across = balance(SAM, controls=written(tmp_path, "gdp,2019,2020\nincome,1,955\n"))
    assert across.gdp()["income"].item() == pytest.approx(955)


@pytest.mark.parametrize(
    ("text", "year", "message"),
    [
        (CONTROLS, 2022, "no row for 2022, only for '2020', '2021'"),
        (CONTROLS, None, "the SAM has no year"),
        (CONTROLS.replace("2020,,food", ",,food"), 2020, "line 4.*has no year"),
        (CONTROLS.replace("note", "uncertanty"), 2020, "Did you mean 'uncertainty'"),
        (CONTROLS.replace("955", ""), 2020, "line 2.*'value' is missing"),
        (CONTROLS.replace("955", "-"), 2020, "line 2.*is not a number"),
    ],
)
def test_faults_in_a_table_of_controls(tmp_path, text, year, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        balance(replace(SAM, year=year), controls=written(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        "year,GDP,exports\n2021,1000,\n2022,1100,330\n",
        "item,2021,2022\ngdp,1000,1100\nexports,,330\n",
        "year,item,value\n2021,gdp,1000\n2022,gdp,1100\n2022,exports,330\n",
    ],
)
@pytest.mark.slow
def test_totals_and_figures_by_good_of_the_target_year(tmp_path, text):
    goods = written(tmp_path, "year,good,exports\n2021,food,1\n2022,food,130\n", "goods.csv")
    new = update(SAM, year=2022, totals=written(tmp_path, text), exports=goods)
    assert_same_cells(new, update(SAM, year=2022, gdp=1100, exports={"food": 130, "total": 330}))
    with pytest.raises(InputError, match="in the table `totals` too"):
        update(SAM, year=2022, totals=written(tmp_path, text), gdp=1100)


@pytest.mark.slow
def test_a_macro_sam_for_each_year(tmp_path):
    pd.concat({2020: macro(), 2021: macro() * 1.1}, names=["year"]).to_csv(tmp_path / "m.csv")
    new = institutions(replace(table(), year=2020), macro=tmp_path / "m.csv", year=2021)
    assert_same_cells(new, 1.1 * SAM.frame().stack())


@pytest.mark.parametrize(
    ("year", "share", "how"),
    [(2010, 0.2, ""), (2012, 0.25, "between 2010 and 2018"), (2025, 0.4, "those of 2018")],
)
def test_survey_shares_between_and_beyond_their_years(tmp_path, year, share, how):
    survey = written(tmp_path, "year,payer,poor,rich\n2010,*,20,80\n2018,*,40,60\n")
    sam = replace(SAM, year=year)
    new = disaggregate(sam, account="households", into=["poor", "rich"], receipts=survey)
    assert new.frame().at["poor", "labour"] == pytest.approx(490 * share)
    assert how in told(new, "assumption")


SERIES = (
    'years = { first = 2010, last = "latest" }\nbenchmarks = [2010, 2014]\n'
    + SOURCE.replace("sam.csv", "{year}.csv")
    + '[[steps]]\nstep = "update"\ntotals = "totals.csv"\n'
)


def totals(last):
    return "year,gdp\n" + "".join(f"{year},{year - 1850}\n" for year in range(2010, last + 1))


def test_each_year_starts_from_the_nearest_benchmark(space):
    space.write("toy.toml", SERIES)
    space.write("raw/totals.csv", totals(2016))
    recipe = with_years_found(load_recipe(space.recipe), space.raw)
    starts = [recipe.calls(year)[0].written["file"] for year in recipe.years]
    assert starts == ["2010.csv"] * 3 + ["2014.csv"] * 4
    assert recipe.calls(2016)[1].arguments["year"] == 2016
    before = '[[steps]]\nstep = "balance"\ncontrols = "controls.csv"\n[[steps]]'
    space.write("toy.toml", SERIES.replace("[[steps]]", before))
    space.write("raw/controls.csv", "year,gdp,value\n2010,income,160\n2014,income,164\n")
    assert with_years_found(load_recipe(space.recipe), space.raw).years[-1] == 2016
    space.write("toy.toml", SERIES.replace("totals.csv", "totals-{year}.csv"))
    space.write("raw/totals-2011.csv", totals(2016))
    assert with_years_found(load_recipe(space.recipe), space.raw).years == (2010, 2011)


@pytest.mark.slow
def test_a_scheduled_run_takes_up_a_new_line(space, site):
    space.write("toy.toml", SERIES + download_of(site, "totals.csv"))
    space.write("raw/2010.csv", sam_text())
    space.write("raw/2014.csv", sam_text(2))
    for last in (2011, 2013):
        site.body = {"/totals.csv": totals(last).encode()}
        assert space.command("run", "--fetch") == 0
        assert max(path.name for path in space.out.glob("toy-*")) == f"toy-{last}"
    sams = [bundle.sam for bundle in build(space.recipe, raw=space.raw, out=space.out)]
    found = {sam.year: sam.gdp()["income"].item() for sam in sams}
    assert found == pytest.approx({2010: 160, 2011: 161, 2012: 162, 2013: 163})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SERIES.partition("[[steps]]")[0], "no step updates"),
        (SERIES.partition("\n")[2] + "year = 2020", "needs the key 'years'"),
        (SERIES.replace("{year}.csv", "sam.csv") + "year = 2010", "no step updates"),
    ],
)
def test_benchmarks_that_would_not_be_moved(space, text, message):
    space.write("toy.toml", text)
    with pytest.raises(InputError, match=message):
        load_recipe(space.recipe)
