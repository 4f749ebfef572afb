"""One synthetic economy under the conventions by which offices record taxes and imports."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Convention
from tests.studies.shared.layout_cases import GOODS, plain

WORKS = [f"{good} works" for good in GOODS]
CHARGES = ("world", "import_tax", "product_tax")


def rich(seed, export_tax=0.1):
    """The plain economy, with a subsidy to one industry and a tax on all exports."""
    table = plain(np.random.default_rng(seed))
    cells = table.cells
    table.open("subsidy", "tax", "production")
    cells["subsidy", "corn works"] = cells["state", "subsidy"] = -6.0
    cells["capital", "corn works"] += 6.0
    for row, col in (("homes", "capital"), ("state", "homes")):
        cells[row, col] += 6.0
    for good in GOODS if export_tax else ():
        cells[table.open("export_tax", "tax", "export"), good] = tax = (
            export_tax * cells[good, "world"]
        )
        for row, col in ((good, "world"), ("state", "export_tax"), ("saving", "state")):
            cells[row, col] += tax
        cells["saving", "world"] -= tax
    return table


def as_sectors(table):
    """Each activity and its commodity are one account, under the activity's name."""
    merged = dict(zip(GOODS, WORKS, strict=True))
    cells = dict(table.cells)
    table.cells.clear()
    for (row, col), value in cells.items():
        if merged.get(col) != row:
            table.cells[merged.get(row, row), merged.get(col, col)] += value
    for good, works in merged.items():
        del table.accounts[good]
        table.open(works, "sector")


def paid_by_users(*payees):
    """The buyers at home pay these of a good's charges themselves, each at the same rate."""

    def rewrite(table):
        for good in GOODS:
            users = {user: value for user, value in table.row(good).items() if user != "world"}
            for payee in payees:
                rate = table.cells.pop((payee, good)) / sum(users.values())
                for user, value in users.items():
                    table.cells[payee, user] += rate * value
                    table.cells[good, user] -= rate * value

    return rewrite


def subsidy_as_a_receipt(table):
    for row, col in (("subsidy", "corn works"), ("state", "subsidy")):
        table.cells[col, row] = -table.cells.pop((row, col))


def export_tax_paid_by_the_world(table):
    for good in GOODS:
        tax = table.cells.pop(("export_tax", good))
        table.cells["export_tax", "world"] += tax
        table.cells[good, "world"] -= tax


def income_pooled(table):
    """A regional household collects factor income, and passes it all on."""
    pool = table.open("pool", "household")
    for factor in ("labour", "capital"):
        table.interpose(pool, factor, ["homes"])


RECORDINGS = {
    "sectors": (as_sectors,),
    "basic prices": (paid_by_users("product_tax"),),
    "sectors at basic prices": (paid_by_users("product_tax"), as_sectors),
    "imports by user": (paid_by_users(*CHARGES),),
    "domestic flows": (paid_by_users(*CHARGES), as_sectors),
    "a subsidy as a receipt": (subsidy_as_a_receipt,),
    "a subsidy as a sector's receipt": (subsidy_as_a_receipt, as_sectors),
    "an export tax that the world pays": (export_tax_paid_by_the_world,),
    "sectors, and the world's export tax": (export_tax_paid_by_the_world, as_sectors),
    "pooled income": (income_pooled,),
}
"""Rewritings of the whole table. They apply in order."""


def recorded(name, seed=0, **keys):
    table = rich(seed, **keys)
    for rewrite in RECORDINGS[name]:
        rewrite(table)
    return table


def with_jobs(sam):
    jobs = pd.DataFrame({"user": WORKS, "value": [50.0, 20.0, 90.0]})
    jobs = jobs.assign(region="", satellite="jobs", unit="persons")
    sam = sam.with_convention("driver of jobs", Convention("labour", "they are jobs"))
    return sam.with_table("satellite_accounts", jobs)


def numbered(sam):
    """The SAM with a number for every name, and the number of each name."""
    numbers = {name: str(100 + k) for k, name in enumerate(sam.accounts["account"])}
    accounts = sam.accounts.replace(dict.fromkeys(["account", "label", "code", "base"], numbers))
    tables = {name: table.replace(numbers) for name, table in sam.tables.items()}
    return replace(sam, accounts=accounts, tables=tables), numbers
