"""Synthetic supply-use tables for the tests of the construction steps."""

import numpy as np
import pandas as pd

from samloom.accounts import Sam

KINDS = {
    "labour": ("factor", "labour"),
    "capital": ("factor", "capital"),
    "value_added": ("factor", ""),
    "product_tax": ("tax", "product"),
    "production_tax": ("tax", "production"),
    "import_tax": ("tax", "import"),
    "margins": ("margin", ""),
    "households": ("household", ""),
    "rural": ("household", ""),
    "urban": ("household", ""),
    "enterprises": ("enterprise", ""),
    "government": ("government", ""),
    "saving": ("investment", ""),
    "inventories": ("investment", "inventories"),
    "world": ("world", ""),
}


def describe(name):
    prefix, _, code = name.partition("_")
    if name in KINDS:
        return dict(zip(("kind", "role"), KINDS[name], strict=True))
    return {
        "a": {"kind": "activity", "code": code},
        "c": {"kind": "commodity", "code": code, "role": "scrap" if code == "scrap" else ""},
        "m": {"kind": "commodity", "code": code, "role": "imported", "base": f"c_{code}"},
        "tax": {"kind": "tax", "role": "product", "base": f"c_{code}"},
    }.get(prefix, {"kind": "sector"})


def sam_of(cells, region="x"):
    """From {(row, col): value}, with the kind of each account told by its name."""
    names = dict.fromkeys(name for pair in cells for name in pair)
    accounts = pd.DataFrame([{"region": region, "account": n, **describe(n)} for n in names])
    long = pd.DataFrame([(*pair, v) for pair, v in cells.items()], columns=["row", "col", "value"])
    return Sam.from_cells(long, accounts, units="coins", year=2000)


def two_industries():
    """Farming makes 130 of food and 20 of goods; the works make 200 of goods."""
    return {
        ("a_food", "c_food"): 130,
        ("a_food", "c_goods"): 20,
        ("a_goods", "c_goods"): 200,
        ("c_food", "a_goods"): 80,
        ("c_goods", "a_food"): 60,
        ("c_goods", "a_goods"): 30,
        ("c_food", "households"): 50,
        ("c_goods", "households"): 130,
        ("labour", "a_food"): 60,
        ("labour", "a_goods"): 20,
        ("capital", "a_food"): 30,
        ("capital", "a_goods"): 70,
    }


def random_table(seed, size=4, region="x"):
    """Balanced production accounts with secondary products, trade, margins and taxes."""
    rng = np.random.default_rng(seed)
    make = np.diag(rng.uniform(200, 400, size)) + rng.uniform(0, 40 / size, (size, size))
    use = rng.uniform(0, 80 / size, (size, size)) * (rng.random((size, size)) < 0.7)
    imports, taxes, margins = rng.uniform(1, 20, (3, size))
    margins *= 4 / size
    cells = {}
    for i in range(size):
        a, c = f"a_{i}", f"c_{i}"
        cells |= {(a, f"c_{j}"): make[i, j] for j in range(size)}
        cells |= {(c, f"a_{j}"): use[i, j] for j in range(size)}
        added = make[i].sum() - use[:, i].sum()
        for name, share in {"labour": 0.6, "capital": 0.3, "production_tax": 0.1}.items():
            cells[name, a] = share * added
        cells |= {
            ("world", c): imports[i],
            ("product_tax", c): taxes[i],
            ("margins", c): margins[i],
        }
        final = make[:, i].sum() + imports[i] + taxes[i] + margins[i] - use[i].sum()
        final -= margins.sum() * (i == 0)
        users = ["households", "government", "saving", "inventories", "world"]
        for name, share in zip(users, rng.dirichlet([20, 5, 5, 1, 3]), strict=True):
            cells[c, name] = share * final
    cells["c_0", "margins"] = margins.sum()
    return sam_of(cells, region)


def together(*sams):
    accounts = pd.concat([sam.accounts for sam in sams])
    return Sam.from_cells(pd.concat([sam.cells for sam in sams]), accounts)


def gaps(sam, *kinds):
    totals = sam.totals()[sam.mask(*kinds)] if kinds else sam.totals()
    return totals.set_index("account")["gap"]


def with_emissions(sam, lines):
    table = pd.DataFrame(lines, columns=["fuel", "user", "value"]).astype({"value": float})
    return sam.with_table("emissions", table.assign(region=sam.regions[0]))


def emissions(sam):
    return sam.tables["emissions"].set_index(["fuel", "user"])["value"].to_dict()


def notes(sam, kind):
    return " ".join(note.text for note in sam.notes if note.kind == kind)
