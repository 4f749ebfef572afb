"""What the lines of a table are taken for, on synthetic tables of known totals."""

from pathlib import Path

import pytest

import samloom
from samloom.cli import main
from samloom.drafting.workbooks.meanings import MEMO, TAX, by_words
from tests.tables.files import save_csv, save_xlsx


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drafted(file):
    """The SAM that the drafted recipe builds, with no edit."""
    assert main(["init", file]) == 0
    (recipe,) = Path("recipes").glob("*.toml")
    return samloom.build_bundle(recipe).sam


def typed(first="farms", last="mills"):
    return [
        ["", first, last, "Consumption", "Exports"],
        [first, 11, 43, 27, 19],
        [last, 23, 13, 61, 103],
        ["Wages", 37, 79, 0, 0],
        ["Profits", 22, 36, 0, 0],
        ["Imports", 7, 29, 17, 0],
    ]


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        ("import_tax", ["Import taxes", "Derechos de importación", "Droits de douane"]),
        ("import_tax", ["Taxes and duties on imports excluding VAT", "Duties"]),
        ("product_tax", ["Taxes on products excluding import duties", "Excise duties"]),
        ("product_tax", ["Value added tax", "Taxe sur la valeur ajoutée", "VAT on imports"]),
        ("product_tax", ["Autres impôts sur les produits", "Taxes (except VAT) on products"]),
        ("product_tax", ["Impuestos sobre productos nacionales e importados"]),
        ("product_tax", ["Taxes net of subsidies on products"]),
        ("production_tax", ["Taxes on production and imports", "Production taxes"]),
        ("capital", ["Capital compensation", "Rémunération du capital", "Profits"]),
        ("labour", ["Wages of employed persons", "Contribuições sociais efetivas"]),
        ("value_added", ["Wages and profits", "Value added before taxes"]),
        ("government", ["Government consumption on behalf of households", "Consumo público"]),
        ("households", ["Non-profit institutions serving households", "Consumo privado"]),
        (MEMO, ["Labour (thousand persons)", "Puestos de trabajo", "Capital stock"]),
        (TAX, ["Taxes on wages", "Indirect taxes"]),
        ("", ["Export duties", "Imports and duties", "Non-labour income"]),
    ],
)
def test_descriptions(expected, texts):
    assert {text: by_words([text]) for text in texts} == dict.fromkeys(texts, expected)


def test_a_heading_says_whose_consumption_and_which_tax():
    assert by_words(["Final consumption", "Government"]) == "government"
    assert by_words(["Subsidies", "Taxes less subsidies on products"]) == "product_tax"
    assert by_words(["Taxes", "Value added"]) == TAX


@pytest.mark.parametrize(
    "names", [("farms", "mills"), ("Import trade", "Trade margins"), ("P1", "P2")]
)
def test_a_typed_table_builds_whatever_its_sectors_are_called(names, tmp_path):
    sam = drafted(save_csv(tmp_path / "typed.csv", typed(*names)))
    assert list(sam.gdp().sum()) == pytest.approx([174, 174])
    assert sam.frame().loc["capital", list(names)].tolist() == pytest.approx([22, 36])


def test_one_column_of_final_demand_is_a_question(tmp_path, capsys):
    table = [["", "a", "b", "Final demand"], ["a", 15, 50, 35], ["b", 20, 10, 170]]
    table.append(["Value added", 65, 140])
    assert main(["init", save_csv(tmp_path / "t.csv", table)]) == 0
    assert "table column D: Final demand; sum 205" in capsys.readouterr().out


def test_households_in_a_row_and_a_column_are_no_industry(tmp_path, capsys):
    table = typed()
    table[0][3] = table[3][0] = "Households"
    assert main(["init", save_csv(tmp_path / "t.csv", table)]) == 0
    assert "table row 4: Households; sum 116" in capsys.readouterr().out


def test_the_world_in_a_row_and_a_column_is_imports_and_exports(tmp_path):
    table = typed()
    table[0][4] = table[5][0] = "Rest of the world"
    cells = drafted(save_csv(tmp_path / "t.csv", table)).frame()
    assert [cells.loc["world", "mills"], cells.loc["mills", "world"]] == pytest.approx([29, 103])


def test_an_institution_that_pays_no_factors_is_no_industry(tmp_path, capsys):
    table = typed()
    table[0][4] = table[5][0] = "Government"
    table[5][3] = 122 - 36  # Its row and its column balance, as an industry's do.
    assert main(["init", save_csv(tmp_path / "t.csv", table)]) == 0
    assert "table row 6: Government; sum 36" in capsys.readouterr().out


def test_a_sam_with_a_misspelt_factor_is_no_input_output_table(tmp_path, capsys):
    table = [
        ["", "a", "b", "Labour", "Households", "Government"],
        ["a", 11, 43, 0, 30, 16],
        ["b", 23, 13, 0, 150, 14],
        ["Labor", 60, 144],
        ["Households", 0, 0, 210],
        ["Government", 0, 0, 0, 30],
    ]
    assert main(["init", save_csv(tmp_path / "t.csv", table)]) == 2
    assert "Is it the column 'Labour'?" in capsys.readouterr().err


def test_a_subtotal_with_no_corner_is_no_sector(tmp_path):
    name = "Consumo intermediário"
    table = typed()
    for row, cell in zip(table, [name, 54, 36, 0, 0, 0], strict=True):
        row.insert(3, cell)
    table.insert(3, [name, 34, 56])
    sam = drafted(save_csv(tmp_path / "t.csv", table))
    assert sam.mask("sector").sum() == 2


def test_current_prices_are_chosen(tmp_path):
    doubled = [[cell if isinstance(cell, str) else 2 * cell for cell in row] for row in typed()]
    sam = drafted(save_xlsx(tmp_path / "t.xlsx", Constant=doubled, Current=typed()))
    assert list(sam.gdp().sum()) == pytest.approx([174, 174])


def test_an_intermediate_block_with_totals_is_no_sam(tmp_path):
    table = [
        ["", "a", "b", "c", "Total CI", "Ménages", "Exportations"],
        ["a", 11, 43, 5, 59, 27, 14],
        ["b", 23, 13, 7, 43, 61, 96],
        ["c", 3, 9, 2, 14, 31, 5],
        ["Total des consommations intermédiaires", 37, 65, 14],
        ["Salaires", 41, 79, 23],
        ["Excédent brut", 22, 56, 13],
    ]
    sam = drafted(save_csv(tmp_path / "t.csv", table))
    assert list(sam.gdp().sum()) == pytest.approx([234, 234])


def test_sums_over_several_accounts_are_not_counted_again(tmp_path):
    taxes = ["Derechos de importación", "IVA", "Total impuestos sobre los productos"]
    supply = [
        ["", "campo", "tienda", "Importaciones", *taxes],
        ["trigo", 100, 10, 55, 5, 7, 12],
        ["ropa", 0, 190, 20, 2, 11, 13],
    ]
    use = [
        ["", "campo", "tienda", "Hogares", "Formación bruta de capital", "FBKF", "Existencias"],
        ["trigo", 20, 30, 110, 17, 13, 4],
        ["ropa", 15, 40, 121, 47, 53, -6],
        ["Remuneraciones", 40, 90],
        ["Excedente", 25, 40],
    ]
    sam = drafted(save_xlsx(tmp_path / "cou.xlsx", Oferta=supply, Uso=use))
    assert list(sam.gdp().sum()) == pytest.approx([220, 220])
    receipts = sam.frame().sum(axis=1)[["import_tax", "product_tax", "inventories"]]
    assert receipts.tolist() == pytest.approx([7, 18, -2])
