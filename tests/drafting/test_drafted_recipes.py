"""The recipes that `init` drafts for workbooks, and what `inspect` shows."""

import tomllib
from pathlib import Path

import pytest

import samloom
from samloom.cli import main
from tests.tables.files import save_xlsx, square

# Synthetic tables, one under the other.
TABLES = [
    ["Tableau des ressources"],
    ["", "ferme", "magasin", "Importations", "Marges", "Impôts sur les produits", "Total"],
    ["blé", 100, 10, 30, 25, 12, 177],
    ["commerce", 0, 190, 20, -25, 3, 188],
    ["Total", 100, 200, 50, 0, 15, 365],
    [],
    ["Tableau des emplois"],
    ["", "ferme", "magasin", "Ménages", "APU", "FBCF", "Exportations", "Total"],
    ["blé", 20, 30, 80, 7, 10, 30, 177],
    ["commerce", 15, 40, 70, 23, 25, 15, 188],
    ["Rémunération des salariés", 40, 90],
    ["Excédent brut d'exploitation", 25, 40],
    ["Valeur ajoutée", 65, 130],
]


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def built():
    (recipe,) = Path("recipes").glob("*.toml")
    return samloom.build_bundle(recipe).sam


def test_inspect_shows_each_table(tmp_path, capsys):
    save_xlsx(tmp_path / "tre.xlsx", Notes=[["Bonjour"]], TRE=TABLES)
    assert main(["inspect", "tre.xlsx"]) == 0
    printed = capsys.readouterr().out
    assert "Sheet 'Notes': no table" in printed
    assert 'header = 2, labels = "A", cells = "B3:G5"' in printed
    assert 'header = 8, labels = "A", cells = "B9:H13"' in printed


def test_a_french_workbook_builds_as_drafted(tmp_path):
    save_xlsx(tmp_path / "tre.xlsx", TRE=TABLES)
    assert main(["init", "tre.xlsx"]) == 0
    assert list(built().gdp().sum()) == pytest.approx([210, 210])


def test_unmatched_lines_are_listed_once_for_both_tables_and_axes(tmp_path, capsys):
    odd = {
        "Marges": "xx",
        "APU": "yy",
        "Excédent brut d'exploitation": "Z",
        "Valeur ajoutée": "Total",
    }
    save_xlsx(tmp_path / "tre.xlsx", TRE=[[odd.get(cell, cell) for cell in row] for row in TABLES])
    assert main(["init", "tre.xlsx"]) == 0
    advice = capsys.readouterr().out
    assert main(["build", "recipes/tre.toml"]) == 2
    for text in (advice, capsys.readouterr().err):
        for line in ("supply column E: xx", "use column E: yy; sum 30", "use row 12: Z; sum 65"):
            assert line in text


def test_output_that_is_both_a_row_and_a_column_is_no_industry(tmp_path):
    table = [
        ["", "farm", "shop", "Households", "Investment", "Output"],
        ["farm", 20, 30, 40, 10, 100],
        ["shop", 15, 40, 120, 25, 200],
        ["Wages", 40, 90],
        ["Surplus", 25, 40],
        ["Output", 100, 200, 160, 35],
    ]
    save_xlsx(tmp_path / "iot.xlsx", IOT=table)
    assert main(["init", "iot.xlsx"]) == 0
    assert list(built().gdp().sum()) == pytest.approx([195, 195])


def test_several_sams_are_listed_with_their_sizes(tmp_path, capsys):
    save_xlsx(tmp_path / "two.xlsx", Old=square(), New=square())
    assert main(["init", "two.xlsx"]) == 2
    assert "--sheet:\n  Old: 9 labels\n  New: 9 labels" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "gdp", "answers"),
    [
        ("scotland-2019", 168_131.7, {}),
        ("south-africa-sut-2019", 5_613_665.1, {}),
        ("japan-2011", 482_909, {}),
        ("germany-1995", 1_801_300, {}),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in (
                ("croatia-2010", 328_040_520.2, {"ignore": ["use row 154"]}),
                ("chile-2013", 127_282.5, {}),
                ("chile-2016", 156_154.35, {}),
                ("china-2007", 2_660_438_110.9, {}),
                ("ecuador-2013", 95_129_659, {}),
                ("panama-sut-2017", 62_219.0, {}),
                ("south-africa-2014", 3_807_520.2, {}),
                ("costa-rica-sut-2018", 36_014_718.7, {"product_tax": ["supply column PU"]}),
                (
                    "denmark-2019",
                    2_307_826_340.6,
                    {"imports": ["rows 145-147"], "saving": ["columns CA-CF"]},
                ),
            )
        ),
    ],
)
def test_an_offices_workbook_reaches_its_check_figure(name, gdp, answers, data_dir, capsys):
    (file,) = (data_dir / "offices").glob(f"{name}.*")
    assert main(["init", file]) == 0
    assert ("Add each of these" in capsys.readouterr().out) == bool(answers)
    recipe = Path(f"recipes/{name}.toml")
    text = recipe.read_text("utf-8")
    text = text if answers else text.partition("\n# Without the tables below")[0]
    for key, (label,) in answers.items():
        text = text.replace(f"\n{key} = [", f'\n{key} = ["{label}",')
    recipe.write_text(text, "utf-8")
    assert list(built().gdp().sum()) == pytest.approx([gdp, gdp], abs=0.1, rel=1e-9)
    if answers:
        assert main(["run", recipe]) == 0
        assert "scenario more-factors: done" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("file", "kind"),
    [
        ("oecd/BEL2020ttl.csv", "oecd"),
        ("bea-make-use/Summary_Use_2017_PRO_BeforeRedef_17sch.csv", "bea-make-use"),
    ],
)
def test_a_known_publisher_gets_its_own_source(file, kind, data_dir):
    assert main(["init", data_dir / file]) == 0
    (recipe,) = Path("recipes").glob("*.toml")
    assert tomllib.loads(recipe.read_text("utf-8"))["source"]["kind"] == kind
