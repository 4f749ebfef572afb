"""Bundles of small synthetic SAMs, built as a user would build them."""

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.build import build
from samloom.tables.formats.saving import save_rows

LABELS = [
    "=1+1",
    'the "best" one, isn\'t it',
    "<script>alert(1)</script>",
    "Pêche et forêt",
    "農業",
    "林業",
    "a very long name that ends in one",
    "a very long name that ends in two",
    "Gas",
    "gas",
    "01",
    "# of trips",
    "$x_1$ & 100%system.fp%",
    "back\\slash\\n",
]


def circular(names, regions=("syn",), idle=()):
    """A balanced SAM in which each account pays the next three. `idle` accounts have no cell."""
    random, cells = np.random.default_rng(0), []
    for region in regions:
        for step, value in enumerate(random.lognormal(3, 2, 3) * [1, 1, -0.01], 1):
            cells += [(region, names[k - step], col, value) for k, col in enumerate(names)]
        cells += [(region, name, name, 0.0) for name in idle]
    return Sam.from_cells(pd.DataFrame(cells, columns=["region", "row", "col", "value"]))


def bundle_of(sam, folder, model="", units="million USD"):
    """Built from files, with the SAM's kinds if it has any."""
    idle = sam.totals().query("gross == 0")
    cells = sam.cells.values.tolist()
    cells += [[region, name, name, 0.0] for region, name in idle[["region", "account"]].values]
    save_rows([["region", "row", "col", "value"], *cells], folder / "sam.csv")
    recipe = f'[source]\nkind = "sam"\nfile = "sam.csv"\nunits = "{units}"\n'
    if not sam.mask("unknown").all():
        accounts = sam.accounts[["account", "kind", "role"]]
        save_rows([list(accounts), *accounts.values.tolist()], folder / "accounts.csv")
        recipe += 'accounts = "accounts.csv"\n'
    (folder / "toy.toml").write_text(recipe + model, encoding="utf-8")
    return build(folder / "toy.toml", raw=folder, out=folder / "out")[0]
