import json
import shutil
from functools import wraps

import pytest

from samloom.build import plan
from samloom.bundle import Bundle
from samloom.errors import DataError, InputError
from samloom.sources import sam as source
from tests.build.cases import (
    AGGREGATE,
    BALANCE,
    MODEL,
    SOURCE,
    WITH_MODEL,
    Workspace,
    contents,
    sam_text,
)


@pytest.fixture
def reads(monkeypatch):
    """The files that the source has been asked to read."""
    calls, read = [], source.read

    @wraps(read)
    def counting(**keys):
        calls.append(keys["file"])
        return read(**keys)

    monkeypatch.setattr(source, "read", counting)
    return calls


def test_equal_inputs_give_equal_ids_and_tables_wherever_they_lie(tmp_path):
    bundles = []
    for name, comment in (("here", ""), ("there", "# A comment changes nothing.")):
        space = Workspace(tmp_path / name)
        absolute = SOURCE.replace('"sam.csv"', json.dumps(str(space.raw / "sam.csv")))
        space.write("toy.toml", comment + absolute + BALANCE)
        bundles.append(space.build())
    assert bundles[0].id == bundles[1].id
    assert bundles[0].manifest["tables"] == bundles[1].manifest["tables"]
    assert tmp_path.name not in json.dumps(bundles[0].manifest)


def test_the_id_follows_data_recipe_model_and_code(space, monkeypatch):
    ids = [space.build().id]
    for name, text in [
        ("raw/sam.csv", sam_text(2)),
        ("toy.toml", SOURCE + "year = 2000\n"),
        ("toy.toml", SOURCE + WITH_MODEL),
        ("model.toml", MODEL.replace("60.0", "61.0")),
    ]:
        space.write(name, text)
        ids.append(space.build().id)
    monkeypatch.setattr(plan, "code_hash", lambda: "other code")
    assert len({*ids, space.build().id}) == 6


def test_an_untouched_recipe_does_nothing_and_force_does_it_all(space, reads):
    first = space.build()
    times = {p: p.stat().st_mtime_ns for p in [space.store / "LATEST", *first.path.iterdir()]}
    space.write("raw/sam.csv", sam_text())
    assert (space.build().id, len(reads)) == (first.id, 1)
    assert (space.build(force=True).id, len(reads)) == (first.id, 2)
    assert {path: path.stat().st_mtime_ns for path in times} == times


def test_a_new_elasticity_reads_no_file_again_and_gives_what_a_fresh_build_gives(space, reads):
    space.write("raw/sam.csv", sam_text(labour=140.01))
    space.write("toy.toml", SOURCE + BALANCE + WITH_MODEL)
    space.build()
    space.write("model.toml", MODEL.replace("0.5", "0.7"))
    reused = space.build()
    assert len(reads) == 1
    shutil.rmtree(space.out)
    assert space.build().manifest | {"created": ""} == reused.manifest | {"created": ""}


@pytest.mark.parametrize("victim", ["sam.parquet", "manifest.json", "../LATEST", ""])
@pytest.mark.parametrize("harm", ["delete", "damage"])
def test_a_deleted_or_damaged_output_is_rebuilt(space, victim, harm):
    first = space.build()
    targets = [first.path / victim] if victim else [*first.path.iterdir()]
    for path in [*targets, *space.store.glob(".cache/*/sam.parquet")]:
        path.unlink() if harm == "delete" else path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError):
        Bundle.open(space.store)
    space.build()
    assert Bundle.open(space.store).manifest["tables"] == first.manifest["tables"]


def test_an_input_that_changes_while_it_is_read_makes_no_bundle(space, monkeypatch):
    read = source.read

    @wraps(read)
    def racing(**keys):
        space.write("raw/sam.csv", sam_text(2))
        return read(**keys)

    monkeypatch.setattr(source, "read", racing)
    with pytest.raises(InputError, match="changed during the build"):
        space.build()
    assert not space.visible()


@pytest.mark.parametrize(
    ("name", "text", "code", "parts"),
    [
        ("raw/sam.csv", None, 2, ["source (sam)", "there is no file 'sam.csv'"]),
        ("groups.csv", "code,group\nfuel,all\n", 2, ["step 1 (aggregate)", "groups.csv", "goods"]),
        ("raw/sam.csv", sam_text(labour="lots"), 2, ["source (sam)", "sam.csv", "lots", "7"]),
        ("raw/sam.csv", sam_text().replace("government,tax,40\n", ""), 1, ["(balance)", "'tax'"]),
        ("toy.toml", SOURCE + "transpose = true", 1, ["validate", "transposed"]),
    ],
    ids=["missing file", "unmapped code", "text among numbers", "unbalanceable", "invalid"],
)
def test_bad_input_is_explained_and_leaves_the_last_good_bundle(
    space, capsys, name, text, code, parts
):
    space.write("toy.toml", SOURCE + AGGREGATE + BALANCE)
    space.build()
    before = contents(space.out)
    (space.folder / name).unlink() if text is None else space.write(name, text)
    assert space.command("run") == code
    printed = capsys.readouterr()
    for part in ["toy.toml", *parts]:
        assert part in printed.err.partition("error:")[2]
    assert "Traceback" not in printed.err
    assert printed.out == ""
    assert contents(space.out) == before


@pytest.mark.parametrize("limit", ["gdp", "account", "cells"])
def test_a_large_move_is_held_back_until_accepted(space, limit):
    space.write("toy.toml", SOURCE + f"[hold]\n{limit} = 0.05")
    space.build()
    space.write("raw/sam.csv", sam_text(1.04))
    good = space.build()
    space.write("raw/sam.csv", sam_text(1.04 * 1.06))
    for _ in range(2):
        with pytest.raises(DataError, match=f"(?s)held back.*hold.{limit} = 0.05.*samloom diff"):
            space.build()
    assert (space.latest(), len(space.visible())) == (good.id, 3)
    assert space.command("build", "--accept") == 0
    assert space.build().sam.gdp().at["syn", "income"] == pytest.approx(160 * 1.04 * 1.06)


def test_losing_latest_does_not_release_a_held_build(space):
    space.write("toy.toml", SOURCE + "[hold]\ngdp = 0.05")
    space.build()
    (space.store / "LATEST").unlink()
    space.write("raw/sam.csv", sam_text(2))
    with pytest.raises(DataError, match="no intact current bundle"):
        space.build()
    assert space.latest() is None


def test_going_back_to_earlier_inputs_moves_latest_back(space):
    first = space.build()
    space.write("raw/sam.csv", sam_text(2))
    space.build()
    space.write("raw/sam.csv", sam_text())
    assert space.build().id == space.latest() == first.id


def test_two_recipes_of_one_name_are_refused(space, capsys):
    assert space.command("build", space.write("other/toy.toml", SOURCE)) == 2
    assert "would share a folder" in capsys.readouterr().err


def test_coefficients_that_a_later_step_outdates_are_a_warning(space):
    carbon = '[[steps]]\nstep = "carbon"\ntotals = { fuel = 3 }\n'
    space.write("toy.toml", SOURCE + carbon + BALANCE)
    assert space.build().manifest["warnings"] == []
    space.write("toy.toml", SOURCE + carbon + AGGREGATE)
    (warning,) = space.build().manifest["warnings"]
    assert warning.startswith("'carbon_fuel' describe the SAM as it was before this step")
