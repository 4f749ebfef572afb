from pathlib import Path

import pytest

from samloom import sources
from samloom.build import build
from samloom.errors import InputError
from samloom.recipe import load_recipe, shipped_recipes
from tests.build.cases import BALANCE, SOURCE, WITH_MODEL, sam_text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (SOURCE.replace("units", "unit"), "unknown key 'source.unit'. Did you mean 'units'?"),
        (
            SOURCE.replace('"sam"', '"sma"'),
            "key 'source.kind': 'sma' is not valid. Did you mean 'sam'?",
        ),
        (SOURCE.replace('file = "sam.csv"', ""), "the key 'source.file' is missing"),
        (SOURCE + 'year = "soon"', "key 'source.year'"),
        (SOURCE + BALANCE + BALANCE + "metod = 1", "'steps[2].metod'. Did you mean 'method'?"),
        (SOURCE + "[[steps]]\nmethod = 1", "the key 'steps[1].step' is missing"),
        (SOURCE + "[[step]]", "unknown key 'step'. Did you mean 'steps'?"),
        (SOURCE + '[steps]\nstep = "balance"', "[[steps]]"),
        (SOURCE + "[scenarios.a]", "the scenarios need a model"),
        (SOURCE + '[model]\nfile = "standart"', "Did you mean 'standard'?"),
        (SOURCE + WITH_MODEL + "leisur = 1", "Did you mean 'leisure'?"),
        ("years = {first = 2001, last = 2000}" + SOURCE, "`first` is after `last`"),
        ("years = [2000]" + SOURCE + "year = 2000", "clashes with 'years'"),
        (SOURCE + '[schedule]\ncron = "daily"', "key 'schedule.cron'"),
        (SOURCE + '[schedule]\ncron = "0 6 * * 1"\ntimezone = "Europe/Olso"', "'Europe/Oslo'"),
        (SOURCE + "[hold]", "needs a limit"),
        (
            SOURCE + '[[downloads]]\nurl = "http://127.0.0.1/a"\nto = "../a"',
            "inside the raw folder",
        ),
        (SOURCE + '[[downloads]]\nurl = "file:a"\nto = "a"', "http:// or https://"),
    ],
)
def test_a_wrong_key_is_named(space, text, expected):
    with pytest.raises(InputError) as caught:
        load_recipe(space.write("toy.toml", text))
    assert expected in str(caught.value)
    assert str(caught.value).startswith(str(space.recipe))


def test_all_wrong_keys_come_at_once_and_before_any_file_is_looked_for(space):
    (space.raw / "sam.csv").unlink()
    space.write("toy.toml", SOURCE + "shet = 1\n" + BALANCE.replace("balance", "balanse"))
    with pytest.raises(InputError, match=r"(?s)'sheet'.*'balance'") as caught:
        space.build()
    assert "sam.csv" not in str(caught.value)
    assert not space.out.exists()


def test_a_recipe_may_be_named_after_its_model(space):
    recipe = space.write("standard.toml", SOURCE + '[model]\nfile = "standard"')
    assert load_recipe(recipe).model.study == "standard"


def test_an_unknown_recipe_gets_the_nearest_name(space):
    with pytest.raises(InputError, match="Did you mean 'us-1995'"):
        load_recipe("us1995")


@pytest.mark.parametrize("name", shipped_recipes())
def test_shipped_recipes_have_valid_keys(name):
    recipe = load_recipe(name)
    assert recipe.file.description
    assert all(download.url.startswith("https://") for download in recipe.downloads())


def test_the_raw_folder_comes_before_the_recipes_own(space):
    space.write("sam.csv", sam_text(2))
    assert space.build().sam.gdp().at["syn", "income"] == 160
    (space.raw / "sam.csv").unlink()
    assert space.build().sam.gdp().at["syn", "income"] == 320


def test_a_recipe_saved_on_windows_is_read(space):
    space.write("raw/tables/år 1.csv", sam_text(3))
    text = SOURCE.replace('"sam.csv"', r"'tables\år 1.csv'").replace("\n", "\r\n")
    space.recipe.write_bytes(text.encode("utf-8-sig"))
    assert space.build().manifest["inputs"][0]["path"] == "tables/år 1.csv"


def test_missing_files_are_all_named_with_where_to_get_them(space):
    text = SOURCE.replace("sam.csv", "sams.csv").replace("accounts.csv", "office/list.csv")
    download = '[[downloads]]\nurl = "http://127.0.0.1/t.zip"\nto = "office"\nunpack = true'
    space.write("toy.toml", 'get_from = "the office"' + text + download)
    with pytest.raises(InputError) as caught:
        space.build()
    for part in ("Did you mean 'sam.csv'", "office/list.csv", "fetch", "/t.zip", "the office"):
        assert part in str(caught.value)


def test_years_make_a_bundle_each_and_one_failure_does_not_lose_the_others(space):
    space.write(
        "toy.toml", "years = {first = 2001, last = 2003}" + SOURCE.replace("sam.", "{year}.")
    )
    space.write("raw/2001.csv", sam_text(1))
    space.write("raw/2003.csv", sam_text(3))
    with pytest.raises(InputError, match=r"(?s)'toy-2002' failed.*2002\.csv"):
        build(space.recipe)
    assert [p.parent.name for p in sorted(space.out.glob("*/LATEST"))] == ["toy-2001", "toy-2003"]
    space.write("raw/2002.csv", sam_text(2))
    found = [(b.sam.year, b.sam.gdp().at["syn", "income"]) for b in build(space.recipe)]
    assert found == [(2001, 160), (2002, 320), (2003, 480)]


def test_one_table_under_several_years_is_pointed_out(space, capsys):
    space.write("toy.toml", "years = [2001, 2002]" + SOURCE)
    assert space.command("build") == 0
    assert "'toy-2001', 'toy-2002' hold the same SAM" in capsys.readouterr().err


def test_default_files_nested_paths_and_folders_are_hashed(space, monkeypatch):
    module = """
from pathlib import Path
from samloom.core.keys import Keys
from samloom.sources import sam

class Part(Keys):
    folder: Path

def default_files(keys):
    return {"file": Path("installed/sam.csv").resolve()}

def read(*, file: Path | None = None, parts: list[Part], copy: bool = False):
    assert parts[0].folder.is_absolute()
    return sam.read(file=file)
"""
    space.write("plugins/packaged.py", module)
    monkeypatch.setattr(sources, "__path__", [*sources.__path__, str(Path("plugins").resolve())])
    space.write("installed/sam.csv", sam_text())
    space.write("raw/set/a/b.txt", "b")
    space.write("raw/set/.DS_Store", "")
    space.write("toy.toml", '[source]\nkind = "packaged"\ncopy = true\nparts = [{folder = "set"}]')
    first = space.build()
    inputs = [(entry["key"], entry["path"]) for entry in first.manifest["inputs"]]
    assert inputs == [("file", "sam.csv"), ("parts[1].folder", "set/a/b.txt")]
    space.write("installed/sam.csv", sam_text(2))
    second = space.build()
    space.write("raw/set/a/b.txt", "c")
    assert len({first.id, second.id, space.build().id}) == 3


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (SOURCE.replace('"sam"', "\u201csam\u201d"), "curly quote"),
        (SOURCE.replace("kind = ", "kind =\u00a0"), "non-breaking"),
        (SOURCE.replace("sam.csv", "raw\\table.csv"), "Windows paths in single quotes"),
        (SOURCE + "years = [2019]\n", "belongs at the top"),
        (SOURCE + "year = true\n", "'source.year': must be a number"),
        (SOURCE + 'ignore = "tax"\n', "'source.ignore': must be a list"),
        (SOURCE + BALANCE + 'fixed = { row = "tax" }\n', "fixed': must be a list"),
        ('model = "standard"\n' + SOURCE, "'model': must be a table"),
    ],
)
def test_ordinary_slips_are_told_in_the_words_of_toml(space, text, told):
    space.write("toy.toml", text)
    with pytest.raises(InputError, match=told):
        space.build()
