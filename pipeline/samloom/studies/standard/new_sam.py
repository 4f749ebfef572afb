"""A solution of the standard model as a balanced SAM in the benchmark's own accounts.

Producers, factors, households and enterprises keep their accounts. Each type of tax gets one
account. The first government, saving and rest-of-the-world accounts hold the common budgets of
their kinds. Payments between two institutions are netted.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import FINAL_USERS, Sam
from samloom.calibration.names import Names
from samloom.calibration.shares import Floats
from samloom.solver import Solution
from samloom.solver.solution import revenues
from samloom.studies.components.schemes.border import CHARGE, REBATE
from samloom.studies.components.schemes.markets import is_permit
from samloom.studies.components.schemes.revenue import is_fund
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Folding, unfold
from samloom.studies.shared.layouts.imports import is_direct
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names
from samloom.studies.standard.draft import DISCOUNT, INDEX, MONEY
from samloom.studies.standard.names import BUDGET, CPI, EXCHANGE, PPI, REVENUE, SAVING, WORLD
from samloom.studies.standard.volumes import Volumes, summed

_TAX_ROLES = {"tariff": "import", "export": "export", "product": "product", "factor": "factor"}
_TAX_ROLES |= {CHARGE: "import", REBATE: "export"}


def new_sam(solution: Solution, benchmark: Sam) -> Sam:
    books = AccountBooks(_without_cells(benchmark))
    owner = _owners(solution, books)

    def post(rows: Names, cols: Names, values: Floats) -> None:
        for (row, col), (value,) in summed(zip(rows, cols, strict=True), values).items():
            books.add(row, col, float(value))

    def owners(things: Any) -> Names:
        return np.array([owner[name] for name in things.tolist()], dtype=object)

    flows, economy = Volumes(solution), solution.economy
    of, sold = flows.labels, flows.labels.is_sold
    good, block = owners(of.commodity), owners(of.block)
    value = np.where((good != block) | (of.is_good & ~sold), flows.price * flows.quantity, 0.0)
    post(np.where(sold, block, good), np.where(sold, good, block), value)

    tax, payer = economy.taxes["name"].to_numpy(), block[solution.system.taxed]
    recipient, revenue = owners(economy.taxes["recipient"]), revenues(solution)
    is_tax = tax != DISCOUNT
    post(payer[~is_tax], recipient[~is_tax], -revenue[~is_tax])
    tax, payer, recipient, revenue = (one[is_tax] for one in (tax, payer, recipient, revenue))
    accounts = {name: _tax_account(books, economy.indices[name].family) for name in pd.unique(tax)}
    through = np.array([accounts[name] for name in tax], dtype=object)
    through = np.where(recipient == owner[REVENUE], through, recipient)
    post(through, payer, revenue)
    post(recipient, through, np.where(through != recipient, revenue, 0.0))
    for payer, payee, paid in solution.transfers.to_numpy():
        if owner[payer] != owner[payee]:
            books.add(owner[payee], owner[payer], paid)
    for consumer, commodity, _, worth in solution.endowments.to_numpy():
        _post_endowment(books, owner[consumer], owner[commodity], worth, owner[WORLD])
    _net(books)
    for account in filter(is_direct, books.of("commodity")):
        if books.receipts(account):
            Folding(books).dissolve(account)
    renamed = {tax: f"{books.role[tax]}_tax" for tax in benchmark.names("tax")}
    unfold(books, benchmark, renamed | dict.fromkeys(benchmark.names("world"), owner[WORLD]))
    return books.to_sam(keep_idle=False)


@lru_cache(maxsize=2)
def _without_cells(benchmark: Sam) -> Sam:
    return replace(benchmark, matrix=benchmark.matrix * 0, notes=(), tables={})


def _owners(solution: Solution, books: AccountBooks) -> dict[str, str]:
    """Return the SAM account that each commodity, activity and consumer of the model belongs to."""

    def first(kind: str, name: str) -> str:
        found = [account for account in books.of(kind) if not books.role[account]]
        return found[0] if found else books.account(name, kind, name.capitalize())

    known = solution.economy.unknowns["name"]
    owner = dict(
        zip(known.tolist(), names.accounts_of(solution.economy, known).tolist(), strict=True)
    )
    owner |= dict.fromkeys(
        [REVENUE, BUDGET, CPI, PPI, INDEX, MONEY], first("government", "government")
    )
    owner |= dict.fromkeys([WORLD, EXCHANGE], first("world", "world"))
    owner[SAVING] = first("investment", "saving")
    owner |= dict.fromkeys(known[is_fund(solution.economy, known)], owner[REVENUE])
    permits = books.account("carbon_tax", "tax", "Carbon tax and permits", role="product")
    return owner | dict.fromkeys(known[is_permit(solution.economy, known)], permits)


def _tax_account(books: AccountBooks, family: str) -> str:
    role = _TAX_ROLES.get(family, "production")
    return books.account(f"{role}_tax", "tax", f"{role.capitalize()} taxes", role=role)


def _post_endowment(
    books: AccountBooks, holder: str, seller: str, worth: float, world: str
) -> None:
    if holder == seller:
        return
    if books.kind[seller] == "margin" and books.kind[holder] == "government":
        # The government buys re-exports on behalf of the rest of the world.
        books.add(seller, world, -worth)
        books.add(world, holder, -worth)
    elif books.kind[seller] in GOODS and books.kind[holder] == "investment" and worth > 0:
        stocks = books.account("drawdowns", "investment", "Draw-downs", role="inventories")
        books.add(seller, stocks, -worth)
        books.add(stocks, holder, -worth)
    elif books.kind[seller] in (*GOODS, "activity"):
        books.add(seller, holder, -worth)
    else:
        books.add(holder, seller, worth)


def _net(books: AccountBooks) -> None:
    institutions = books.of(*FINAL_USERS, "world")
    for at, one in enumerate(institutions):
        paid, got = books.payments(one), books.receipts(one)
        for other in institutions[:at]:
            out, back = paid.get(other, 0.0), got.get(other, 0.0)
            books.add(other, one, max(out - back, 0.0) - out)
            books.add(one, other, max(back - out, 0.0) - back)
