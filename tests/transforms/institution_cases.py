"""A synthetic economy as an open table, as a macro SAM and as sector accounts."""

from dataclasses import replace

import pandas as pd

from samloom.accounts import PRODUCTION
from tests.studies.cases import sam_of


def whole():
    """The SAM that the table and the accounts are taken from."""
    return sam_of(
        "farm activity, mill activity, food commodity, cloth commodity, labour factor:labour, "
        "capital factor:capital, vat tax:product, income_tax tax:income, households household, "
        "enterprises enterprise, government government, saving investment, "
        "stocks investment:inventories, world world",
        {
            "farm": "food 100 cloth 50 labour 200 capital 150",
            "mill": "food 80 cloth 120 labour 300 capital 200",
            "food": "farm 500 vat 10 world 100",
            "cloth": "mill 700 vat 90 world 200",
            "labour": "households 490 world 20",
            "capital": "households 100 enterprises 240 government 10",
            "vat": "government 100",
            "income_tax": "government 110",
            "households": "food 300 cloth 350 income_tax 70 government 40 world 5 saving 25",
            "enterprises": "households 120 income_tax 40 world 30 saving 50",
            "government": "food 20 cloth 180 households 80 saving -20",
            "saving": "food 10 cloth 100 stocks 10",
            "stocks": "cloth 10",
            "world": "food 100 cloth 180 labour 10 saving 65",
        },
    )


def table(sam=None):
    sam = sam or whole()
    production = sam.mask(*PRODUCTION)
    kept = ~sam.mask("enterprise") & ~sam.mask("tax", role="income")
    matrix = (sam.matrix * (production | production[:, None])).tocsr()
    return replace(sam, accounts=sam.accounts[kept], matrix=matrix[kept][:, kept])


GROUPS = {"farm": "activities", "mill": "activities", "food": "commodities", "cloth": "commodities"}


def macro(sam=None, **groups):
    """By (row, col)."""
    cells = (sam or whole()).cells.replace(GROUPS | groups)
    return cells.groupby(["row", "col"])["value"].sum()


def saved(cells, path):
    cells.rename("value").rename_axis(["row", "col"]).to_csv(path)
    return path


SECTORS = """transaction,side,S11,S13,S14,S2
D1,uses,500,,,10
D1,resources,,,490,20
B2g,resources,240,10,30,
B3g,resources,,,70,
D2,uses,100,,,
D2,resources,,100,,
D4,uses,150,,,
D4,resources,,,120,30
D5,uses,40,,70,
D5,resources,,110,,
D61,uses,,,40,
D61,resources,,40,,
D62,uses,,80,,
D62,resources,,,80,
D7,uses,,,5,
D7,resources,,,,5
D9,uses,,7,,
D9,resources,7,,,
B8g,resources,50,-20,25,
"""


def written(folder, text=SECTORS, name="sectors.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def assert_same_cells(found, wanted, tolerance=1e-7):
    found, wanted = (
        cells if isinstance(cells, pd.Series) else cells.frame().stack()
        for cells in (found, wanted)
    )
    apart = found.sub(wanted, fill_value=0.0)
    assert apart[apart.abs() > tolerance].to_dict() == {}


def told(sam, kind=None):
    return " ".join(note.text for note in sam.notes if kind in (None, note.kind))
