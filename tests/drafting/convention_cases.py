"""Synthetic SAMs that mix the conventions of many authors, to try what `init` proposes.

`layout_cases` writes one economy in several ways. Here the economy varies too: how open it is, how
many institutions it has, and which of their payments are recorded.
"""

import numpy as np
import pandas as pd

import samloom
from tests.studies.shared.layout_cases import Table


class Draft:
    """Groups of accounts, and what the groups pay each other, in per cent of GDP."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.kinds, self.sizes, self.payments = {}, {}, []

    def chance(self, probability):
        return self.random.random() < probability

    def between(self, low, high):
        return self.random.uniform(low, high)

    def one_of(self, *choices):
        return choices[self.random.integers(len(choices))]

    def add(self, group, kind, count=1, like=None):
        self.kinds[group] = kind
        self.sizes[group] = self.sizes[like] if like else self.random.lognormal(0, 0.9, count)
        return group

    def pay(self, payer, payee, amount, density=1.0, paired=False):
        """Nothing is paid unless both groups exist. With `paired`, each pays its own twin."""
        if payer not in self.kinds or payee not in self.kinds or not amount:
            return
        cells = np.outer(self.sizes[payee], self.sizes[payer])
        cells *= self.random.lognormal(0, 0.8, cells.shape)
        kept = self.random.random(cells.shape) < density
        if paired:
            cells = np.diag(self.sizes[payee] * kept.diagonal())
        else:
            # Goods may be left out of a payment, and other accounts may not.
            for axis, group in enumerate((payer, payee)):
                if group not in ("goods", "imports", "makers"):
                    kept |= ~kept.any(axis, keepdims=True) & (
                        cells == cells.max(axis, keepdims=True)
                    )
            cells *= kept | (cells == cells.max())
        if cells.any():
            self.payments.append((payer, payee, cells * amount / cells.sum()))

    def maybe(self, probability, payer, payee, most, density=1.0):
        if self.chance(probability):
            self.pay(payer, payee, self.between(most / 10, most), density)

    def tax(self, name, payers, amount, apart, density=1.0):
        """A tax with an account of its own, or paid straight to the government."""
        if "government" in self.kinds:
            collector = self.add(name, "tax", self.one_of(1, 1, 1, 2)) if apart else "government"
            for payer, share in payers.items():
                self.pay(payer, collector, amount * share, density)
            self.pay(name, "government", amount)

    def surplus(self, group):
        received = sum(cells.sum() for _, payee, cells in self.payments if payee == group)
        return received - sum(cells.sum() for payer, _, cells in self.payments if payer == group)

    def sam(self):
        """The payments, scaled until each account pays what it receives."""
        groups = [group for group, sizes in self.sizes.items() for _ in sizes]
        lines = {group: np.flatnonzero(np.array(groups) == group) for group in self.sizes}
        values = np.zeros((len(groups),) * 2)
        for payer, payee, cells in self.payments:
            values[np.ix_(lines[payee], lines[payer])] += cells
        np.fill_diagonal(values, values.diagonal() * [g in ("goods", "firms") for g in groups])
        used = np.flatnonzero(values.any(axis=0) & values.any(axis=1))
        values = values[np.ix_(used, used)]
        for _ in range(300):
            factor = (values.sum(axis=0) / values.sum(axis=1)) ** 0.25
            values *= np.outer(factor, 1 / factor)
        names = [str(1000 + line) for line in used]
        accounts = {"account": names, "kind": [self.kinds[groups[line]] for line in used]}
        sam = samloom.Sam.from_frame(pd.DataFrame(values, names, names))
        return samloom.Sam(pd.DataFrame(accounts), sam.matrix)


def mixed_sam(seed):
    """A SAM with its true kinds, and numbers for names."""
    draft = Draft(seed)
    _institutions(draft)
    buy = _production(draft)
    _incomes(draft)
    _spending(draft, buy)
    return draft.sam()


def staged_sam(seed):
    """A mixed SAM in which goods come in stages, and producers pay through further accounts."""
    random, sam, table = np.random.default_rng([seed, 2]), mixed_sam(seed), Table()
    for name, kind in sam.accounts[["account", "kind"]].to_numpy():
        table.open(name, kind)
    table.cells.update(sam.cells.set_index(["row", "col"])["value"])
    home, imports, inputs, own_capital = random.random(4) < (0.75, 0.6, 0.4, 0.2)

    def stage(name, kind, payer, *kinds):
        if payees := [row for row in table.column(payer) if table.accounts[row][0] in kinds]:
            table.interpose(table.open(f"{name} {payer}", kind), payer, payees)
        return bool(payees)

    capital, worlds = sam.names("factor")[-1], sam.names("world")
    for maker in sam.names("activity", "sector"):
        if own_capital and (rent := table.cells.pop((capital, maker), 0)):
            table.cells[table.open(f"capital {maker}", "factor"), maker] = rent
            owners = table.column(capital)
            for owner, value in owners.items():
                table.cells[owner, f"capital {maker}"] = part = rent * value / sum(owners.values())
                table.cells[owner, capital] -= part * (value - part > 1e-9 * part)
                table.cells[owner, capital] *= value - part > 1e-9 * part
        stage("value added", "factor", maker, "factor")
        if inputs and table.accounts[maker][0] == "activity":
            stage("inputs", "commodity", maker, "commodity")
    for good in sam.names("commodity"):
        if home and stage("home", "commodity", good, "activity"):
            for world in worlds:
                sold = min(table.cells[good, world], table.cells[f"home {good}", good] / 2)
                table.cells[f"home {good}", world] += sold
                table.cells[f"home {good}", good] -= sold
                table.cells[good, world] -= sold
        if imports and f"home {good}" in table.accounts:
            stage("imports", "commodity", good, "world")
    accounts = pd.DataFrame([(name, kind) for name, (kind, *_) in table.accounts.items()])
    cells = pd.DataFrame([(*at, value) for at, value in table.cells.items() if value])
    accounts = accounts[accounts[0].isin(cells[0])].set_axis(["account", "kind"], axis=1)
    return samloom.Sam.from_cells(cells.set_axis(["row", "col", "value"], axis=1), accounts)


def _institutions(draft):
    draft.add("labour", "factor", draft.one_of(1, 1, 2, 4))
    draft.add("capital", "factor", draft.one_of(1, 1, 2, 3))
    draft.add("homes", "household", draft.one_of(1, 1, 2, 5, 10))
    for group, kind, probability, counts in [
        ("firms", "enterprise", 0.6, (1, 1, 1, 2)),
        ("government", "government", 0.95, (1,) * 9 + (2,)),
        ("saving", "investment", 0.97, (1,)),
        ("world", "world", 0.95, (1,) * 5 + (2, 3)),
    ]:
        if draft.chance(probability):
            draft.add(group, kind, draft.one_of(*counts))


def _production(draft):
    """Producers, trade and their taxes. Returns the function by which a user buys goods."""
    count, is_symmetric = draft.one_of(3, 5, 8, 12, 20, 35), draft.chance(0.35)
    draft.add("goods", "sector" if is_symmetric else "commodity", count)
    makers = "goods" if is_symmetric else draft.add("makers", "activity", like="goods")
    inputs, trade = draft.between(50, 150), draft.between(12, 70) * ("world" in draft.kinds)
    imports = draft.one_of(*["by good"] * 4, "by user", "by user" if is_symmetric else "apart")
    if imports == "apart" and trade:
        draft.add("imports", "commodity", like="goods")
    abroad = trade / (inputs + 100) * (imports != "by good")

    def buy(user, amount, density):
        draft.pay(user, "goods", amount * (1 - abroad), density)
        if imports == "apart":
            draft.pay(user, "imports", amount * abroad, density)
        elif user != "government" or draft.chance(0.5):
            draft.pay(user, "world", amount * abroad)

    buy(makers, inputs, 0.8)
    labour = draft.between(28, 55)
    draft.pay(makers, "labour", labour)
    draft.pay(makers, "capital", 88 - labour, 0.9)
    importer = "imports" if imports == "apart" else "goods"
    if imports != "by user":
        draft.pay(importer, "world", trade, 1 if imports == "apart" else 0.75)
    exporter = draft.one_of("goods", "goods", "goods", makers, "exports")
    if exporter == "exports" and trade and not is_symmetric:
        draft.pay(draft.add("exports", "commodity", like="goods"), makers, trade, paired=True)
    exporter = exporter if exporter in draft.kinds else "goods"
    sold = trade * draft.between(0.7, 1.15)
    draft.pay("world", exporter, sold, 1 if exporter == "exports" else 0.75)
    if not is_symmetric:
        draft.pay("goods", makers, 88 + inputs - sold * (exporter != "goods"), paired=True)
        draft.maybe(0.4, "goods", makers, 12, 0.2)
        draft.maybe(0.15, "homes", makers, 8, 0.3)
        if draft.chance(0.45):
            draft.add("margins", "margin", draft.one_of(1, 1, 2, 3))
            draft.pay("goods", "margins", 14, 0.6)
            draft.pay("margins", "goods", 14, 0.05)

    apart = draft.chance(0.7)
    users = {makers: 0.4, "homes": 0.5, "saving": 0.1} if imports == "by user" else {"goods": 1}
    for name, payers, most, probability, density in [
        ("product tax", users, 13, 0.85, 0.9),
        ("production tax", {makers: 1}, 6, 0.7, 0.9),
        ("tariff", {importer: 1}, 3, 0.6 * bool(trade) * (imports != "by user"), 0.6),
        ("payroll tax", {makers: 1}, 12, 0.15, 1),
    ]:
        if draft.chance(probability):
            draft.tax(name, payers, draft.between(most / 5, most), apart, density)
    return buy


def _incomes(draft):
    for payee, most, probability in [("government", 5, 0.3), ("world", 4, 0.35)]:
        draft.maybe(probability, "capital", payee, most)
        draft.maybe(probability / 2, "labour", payee, most)
    draft.maybe(0.12, "capital", "saving", 14)
    draft.maybe(0.25, "world", "capital", 3)
    if "government" in draft.kinds and draft.chance(0.2):
        draft.pay("labour", draft.add("pensioners", "household"), draft.between(0.5, 4))
        draft.pay("capital", "pensioners", draft.between(0.5, 2))
        draft.pay("government", "pensioners", draft.between(2, 6))
    draft.pay("labour", "homes", draft.surplus("labour"))
    draft.pay("capital", "firms", draft.surplus("capital") * draft.one_of(0.4, 0.6, 0.8, 1))
    draft.pay("capital", "homes", max(round(draft.surplus("capital"), 9), 0))
    if draft.chance(0.9):
        payers = {"homes": 0.65, "firms": 0.35}
        apart = any(kind == "tax" for kind in draft.kinds.values()) and draft.chance(0.6)
        draft.tax("income tax", payers, draft.between(3, 20), apart)
    for payer, payee, most, probability in [
        *(("government", "homes", 14, 0.75), ("government", "firms", 3, 0.3)),
        *(("government", "world", 2, 0.5), ("world", "government", 4, 0.5)),
        *(("world", "homes", 8, 0.6), ("homes", "world", 2, 0.35), ("homes", "homes", 5, 0.25)),
        *(("firms", "world", 4, 0.5), ("world", "firms", 3, 0.3), ("homes", "firms", 4, 0.2)),
        *(("firms", "firms", 6, 0.2), ("firms", "government", 3, 0.4)),
        ("government", "government", 6, 0.7),
    ]:
        draft.maybe(probability, payer, payee, most)
    draft.pay("firms", "saving", max(draft.surplus("firms"), 1) * draft.between(0.2, 0.7))
    draft.pay("firms", "homes", max(draft.surplus("firms"), 1))


def _spending(draft, buy):
    def buy_through(user, basket, kind, counts, amount, density):
        draft.pay(user, draft.add(basket, kind, draft.one_of(*counts)), amount)
        buy(basket, amount, density)

    draft.pay("homes", "saving", draft.surplus("homes") * draft.between(0.03, 0.25))
    if draft.chance(0.1):
        buy_through("homes", "categories", "commodity", (3, 6, 12), draft.surplus("homes"), 0.5)
    else:
        buy("homes", draft.surplus("homes"), 0.9)
    draft.maybe(0.7, "pensioners", "saving", 0.5)
    buy("pensioners", draft.surplus("pensioners"), 0.9)
    buy("government", draft.between(8, 22), draft.one_of(0.05, 0.3, 0.8))
    for group in ("government", "world"):
        left = draft.surplus(group)
        lender, borrower = (group, "saving") if left > 0 else ("saving", group)
        if left < 0 and draft.chance(0.3):
            draft.pay("homes", group, -left)
        else:
            draft.pay(lender, borrower, abs(left))
    if "saving" in draft.kinds:
        invested = max(draft.surplus("saving"), 12)
        if draft.chance(0.4):
            buy_through("saving", "stocks", "investment", (1,), draft.between(0.3, 3), 0.6)
        if draft.chance(0.12):
            buy_through("saving", "assets", "investment", (1, 2, 3), invested, 0.5)
        else:
            buy("saving", invested, 0.5)
