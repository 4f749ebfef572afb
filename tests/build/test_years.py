"""`last = "latest"` takes up each year that the files show."""

import json

import pandas as pd
import pytest

from samloom import build_bundle, shipped
from samloom.errors import InputError
from samloom.recipe import load_recipe
from samloom.recipe.years import with_years_found
from tests.build.cases import CELLS, SOURCE, download_of, sam_text, zipped

pytestmark = pytest.mark.usefixtures("no_pages")

LATEST = 'years = { first = 2018, last = "latest" }\n'
BY_FILE = LATEST + SOURCE.replace("sam.csv", "{year}.csv")


def years(space):
    return with_years_found(load_recipe(space.recipe), space.raw).years


def test_a_new_file_arrives_by_itself(space, site, capsys):
    def run():
        code = space.command("run", "--fetch", "--json")
        return code, {b["name"]: b["state"] for b in json.loads(capsys.readouterr().out)["builds"]}

    space.write("toy.toml", BY_FILE + download_of(site, "{year}.csv"))
    site.body = {"/2018.csv": sam_text().encode()}
    assert run() == (0, {"toy-2018": "new"})
    site.body["/2019.csv"] = sam_text(2).encode()
    assert run() == (0, {"toy-2018": "unchanged", "toy-2019": "new"})
    assert build_bundle("toy", year=2019).sam.gdp().at["syn", "income"] == 320
    del site.body["/2019.csv"]
    assert run() == (2, {str(space.recipe): "failed"})


def test_a_damaged_or_missing_year_fails_and_is_not_passed_over(space, capsys):
    space.write("toy.toml", BY_FILE)
    space.write("raw/2018.csv", sam_text())
    space.write("raw/2020.csv", "damaged")
    assert space.command("build") == 2
    printed = capsys.readouterr().err
    assert "'toy-2019' failed" in printed
    assert "'toy-2020' failed" in printed
    assert (space.out / "toy-2018/LATEST").is_file()


def test_sheets_show_the_years(space):
    space.write("toy.toml", LATEST + SOURCE.replace(".csv", ".xlsx", 1) + 'sheet = "SAM {year}"')
    cells = pd.Series(CELLS).rename_axis(["row", "col"]).reset_index(name="value")
    with pd.ExcelWriter(space.raw / "sam.xlsx") as book:
        for sheet in ("SAM 2017", "SAM 2018", "sam 2019", "Notes 2024"):
            cells.to_excel(book, sheet_name=sheet, index=False)
    assert years(space) == (2018, 2019)


def test_members_show_the_years(space):
    space.write("toy.toml", LATEST + SOURCE.replace(".csv", ".zip", 1) + 'member = "{year}.csv"')
    (space.raw / "sam.zip").write_bytes(zipped({f"all/{y}.csv": sam_text() for y in (2018, 2019)}))
    assert years(space) == (2018, 2019)
    assert space.command("build") == 0


def test_eurostat_has_the_years_with_values_for_the_country_in_every_file(space):
    def dataset(filled):
        codes = {"geo": ["BE", "NL"], "time": ["2018", "2019", "2020"]}
        dimension = {name: {"category": {"index": index}} for name, index in codes.items()}
        values = dict.fromkeys(map(str, filled), 1.0)
        return json.dumps({"id": [*codes], "size": [2, 3], "dimension": dimension, "value": values})

    space.write("raw/s.json", dataset(range(6)))
    space.write("raw/u.json", dataset(range(5)))
    source = '[source]\nkind = "eurostat"\nsupply = "s.json"\nuse = "u.json"\ngeo = "nl"'
    space.write("toy.toml", LATEST + source)
    assert years(space) == (2018, 2019)


def test_files_that_show_no_year_are_refused(space):
    space.write("toy.toml", LATEST + SOURCE)
    with pytest.raises(InputError, match=r"years\.last.*do not show which years"):
        years(space)
    space.write("toy.toml", LATEST.replace("latest", "newest") + SOURCE)
    with pytest.raises(InputError, match='must be a year, or "latest"'):
        years(space)


def test_the_workbooks_of_bea_end_in_2020(data_dir, space):
    text = (shipped.folder("recipes") / "us-annual.toml").read_text(encoding="utf-8")
    space.write("toy.toml", text.replace("last = 2020", 'last = "latest"'))
    space.raw = data_dir
    assert years(space) == tuple(range(1997, 2021))
