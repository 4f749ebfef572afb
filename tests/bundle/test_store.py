import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from samloom.bundle import Bundle, stored_results
from samloom.cli import main
from samloom.errors import InputError
from tests.build.cases import AGGREGATE, CELLS, MODEL, SOURCE, WITH_MODEL, contents, sam_text

FORMAT_1 = Path(__file__).parents[1] / "released/format-1"


def edit_manifest(bundle, **changes):
    file = bundle.path / "manifest.json"
    file.write_text(json.dumps(json.loads(file.read_bytes()) | changes), encoding="utf-8")


def test_a_bundle_opens_by_any_of_its_paths_and_with_pyarrow_alone(space):
    bundle = space.build()
    for path in ("processed/toy", space.store / "LATEST", bundle.path / "manifest.json"):
        assert Bundle.open(path).id == bundle.id
    rows = pq.read_table(bundle.path / "sam.parquet").to_pylist()
    assert {(row["row"], row["col"]): row["value"] for row in rows} == CELLS
    with pytest.raises(InputError, match=r"(?s)is not a bundle.*toy"):
        Bundle.open(space.out)


def test_an_edited_manifest_or_table_is_refused(space):
    bundle = space.build()
    shutil.copy(bundle.path / "ledger.parquet", bundle.path / "sam.parquet")
    with pytest.raises(InputError, match=r"sam\.parquet: is damaged"):
        bundle.table("sam")
    edit_manifest(bundle, units="EUR")
    with pytest.raises(InputError, match=r"manifest\.json: is damaged"):
        Bundle.open(space.store)


def test_a_newer_format_is_refused_by_name_and_left_alone(space):
    newer = space.build()
    edit_manifest(newer, format_version=2)
    with pytest.raises(InputError, match="has format_version 2, and this samloom reads up to 1"):
        Bundle.open(space.store)
    space.write("raw/sam.csv", sam_text(2))
    space.build()
    assert main(["prune", "--keep", "0"]) == 0
    assert newer.path.exists()


def test_the_stored_bundle_of_format_1_opens_and_solves(tmp_path):
    """Never regenerate this fixture: it stands for bundles that users already have."""
    bundle = Bundle.open(shutil.copytree(FORMAT_1, tmp_path / "toy"))
    assert bundle.manifest["format_version"] == 1
    assert bundle.sam.cells.set_index(["row", "col"])["value"].to_dict() == CELLS
    assert (bundle.sam.units, bundle.sam.names("sector")) == ("billion USD", ["fuel", "goods"])
    assert main(["solve", bundle.path]) == 0
    summary = stored_results(bundle)["cap"].table("summary").set_index("indicator")["value"]
    assert summary["emissions"] == pytest.approx(80)
    assert summary["carbon price"] == pytest.approx(153.144886, rel=1e-7)


def test_prune_keeps_the_current_bundle_even_if_it_is_the_oldest(space, capsys):
    built = []
    for scale in (1, 2, 3, 4, 1):
        space.write("raw/sam.csv", sam_text(scale))
        built.append(space.build().path)
    old_result = space.write(f"processed/toy/results/{built[1].name}/cap/result.json", "{}")
    space.write("processed/toy/notes/mine.txt", "not a bundle")
    before = contents(space.out)
    assert main(["prune", "--keep", "1", "--dry-run"]) == 0
    assert capsys.readouterr().out.count("would remove") == 2
    assert contents(space.out) == before
    assert main(["prune", "--keep", "1"]) == 0
    assert set(space.visible()) == {built[0], built[3], space.store / "notes"}
    assert not old_result.exists()

    (built[0] / "sam.parquet").unlink()
    assert main(["prune", space.store, "--keep", "0"]) == 2
    assert built[3].exists()


def diff(capsys, *paths):
    assert main(["diff", *paths, "--json", "--top", "50"]) == 0
    found = json.loads(capsys.readouterr().out)
    return {name: part["changes"] for name, part in found.items() if isinstance(part, dict)}


def test_diff_shows_inputs_accounts_cells_and_aggregates(space, capsys):
    first = space.build()
    assert not any(diff(capsys, first.path, space.store).values())
    space.write("raw/sam.csv", sam_text(1.5))
    space.write("toy.toml", SOURCE + AGGREGATE)
    space.build()
    found = diff(capsys, first.path, space.store)
    assert [entry["file"] for entry in found["inputs"]] == ["sam.csv", "groups.csv"]
    came_and_went = {e["account"]: (e["before"], e["after"]) for e in found["accounts"]}
    gone = ("sector", None)
    assert came_and_went == {"fuel": gone, "goods": gone, "all": (None, "sector")}
    gdp = next(entry for entry in found["aggregates"] if entry["aggregate"] == "GDP")
    assert (gdp["before"], gdp["after"], gdp["share"]) == (160, 240, 0.5)
    assert abs(found["cells"][0]["change"]) == 240
    assert main(["diff", first.path, space.store]) == 0
    assert "GDP syn 160 240 80 +50%" in " ".join(capsys.readouterr().out.split())


def test_diff_shows_parameters(space, capsys):
    space.write("toy.toml", SOURCE + WITH_MODEL)
    first = space.build()
    space.write("model.toml", MODEL.replace("elasticity = 1.0", "elasticity = 0.8"))
    space.build()
    found = diff(capsys, first.path, space.store)
    key = "model.settings.leisure_elasticity"
    assert found["settings"] == [{"key": key, "before": 1.0, "after": 0.8}]
    moved = [e for e in found["parameters"] if e["column"] == "elasticity"]
    assert [(e["table"], e["before"], e["after"]) for e in moved] == [("nests", 1.0, 0.8)]
    assert found["cells"] == found["inputs"] == []
