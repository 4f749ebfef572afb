import tomllib

import numpy as np
import pytest

from samloom.bundle import Bundle
from samloom.cli import main
from tests.tables.files import VALUES, save_csv, save_xlsx, square


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_runs_as_it_stands(capsys):
    assert main(["init"]) == 0
    assert main(["check", "raw/example.csv"]) == 0
    assert main(["run", "recipes/example.toml"]) == 0
    assert "more-factors" in capsys.readouterr().out
    assert Bundle.open("processed/example").sam.gdp().to_numpy().tolist() == [[190, 190]]


def test_a_users_sam_builds_once_the_kinds_are_filled_in(tmp_path, capsys):
    values = VALUES.copy()
    values[0, 5] += 1
    save_xlsx(
        tmp_path / "My SAM.xlsx", Notes=[["Hello"]], Data=square(values=values, totals="Total")
    )
    assert main(["init", "My SAM.xlsx"]) == 0
    path = tmp_path / "recipes/my-sam-accounts.csv"
    path.write_text(path.read_text().replace("\nAGR,sector,", "\nAGR,,"))
    assert main(["build", "recipes/my-sam.toml"]) == 2
    assert "no kind is given for 'AGR'" in capsys.readouterr().err
    text = path.read_text().replace("\nAGR,,", "\nAGR,sector,")
    path.write_text(text)
    assert main(["init", "My SAM.xlsx"]) == 0
    assert path.read_text() == text
    assert main(["build", "recipes/my-sam.toml"]) == 0
    assert main(["check", "processed/my-sam"]) == 0


def test_options_go_into_the_recipe(tmp_path):
    save_csv(tmp_path / "l'été.csv", [*square(), ['a "memo"', 1.0]])
    assert main(["init", "work", "--sam", "l'été.csv", "--ignore", 'a "memo"']) == 0
    recipe = tomllib.loads((tmp_path / "work/recipes/l-été.toml").read_text(encoding="utf-8"))
    assert (recipe["source"]["file"], recipe["source"]["ignore"]) == ("l'été.csv", ['a "memo"'])


def test_nothing_is_written_for_an_unusable_file_or_over_another(tmp_path):
    assert main(["init", "missing.xlsx"]) == 2
    assert not list(tmp_path.iterdir())
    assert main(["init", save_csv(tmp_path / "sam.csv", square())]) == 0
    kept = (tmp_path / "raw/sam.csv").read_bytes()
    assert main(["init", save_csv(tmp_path / "sam.csv", square(values=2 * VALUES))]) == 2
    assert (tmp_path / "raw/sam.csv").read_bytes() == kept


def test_balancing_gets_room_only_for_gaps_that_rounding_explains(tmp_path, capsys):
    def step(name, values):
        assert main(["init", save_csv(tmp_path / f"{name}.csv", square(values=values))]) == 0
        return tomllib.loads((tmp_path / f"recipes/{name}.toml").read_text())["steps"][0]

    assert step("rounded", (VALUES / 150).round())["max_change"] > 0.02
    assert "max_change" not in step("noisy", VALUES * np.linspace(0.9, 1.1, 9))
    assert "max_change" not in step("typo", np.where(VALUES == 830, 8300, VALUES))
    assert "row 'MAN', column 'SRV' is 8,300" in capsys.readouterr().out
