"""Random synthetic economies, and the ways in which people lay one economy out as a SAM."""

from collections import defaultdict

import numpy as np
import pandas as pd

from samloom.accounts import Sam

GOODS = ("corn", "iron", "care")


class Table:
    """Cells by (row, column), and each account's kind, role and base."""

    def __init__(self):
        self.cells, self.accounts = defaultdict(float), {}

    def open(self, name, kind, role="", base=""):
        self.accounts[name] = (kind, role, base)
        return name

    def column(self, account):
        return {row: value for (row, col), value in self.cells.items() if col == account and value}

    def row(self, account):
        return {col: value for (row, col), value in self.cells.items() if row == account and value}

    def surplus(self, account):
        return sum(self.row(account).values()) - sum(self.column(account).values())

    def interpose(self, account, payer, payees):
        """Have `payer` pay its `payees` through `account`."""
        for payee in payees:
            value = self.cells.pop((payee, payer), 0.0)
            self.cells[payee, account] += value
            self.cells[account, payer] += value

    def sam(self, random=None):
        accounts = [(name, *facts) for name, facts in self.accounts.items()]
        accounts = pd.DataFrame(accounts, columns=["account", "kind", "role", "base"])
        if random is not None:
            accounts = accounts.sample(frac=1, random_state=random).reset_index(drop=True)
        assert all(abs(self.surplus(account)) < 1e-9 for account in self.accounts)
        cells = [(*cell, value) for cell, value in self.cells.items() if value]
        cells = pd.DataFrame(cells, columns=["row", "col", "value"])
        return Sam.from_cells(cells, accounts, units="million USD")


def plain(random, knowledge=False):
    """One activity and one commodity for each good, with trade and taxes in the commodity."""
    table = Table()
    cells, between = table.cells, random.uniform
    for name, kind in {
        "labour": "factor:labour", "capital": "factor:capital", "import_tax": "tax:import",
        "product_tax": "tax:product", "production_tax": "tax:production", "homes": "household",
        "state": "government", "saving": "investment", "world": "world",
    }.items():  # fmt: skip
        table.open(name, *kind.split(":"))
    factors, buyers = ["labour", "capital"], ["state", "saving"]
    if knowledge:
        factors.append(table.open("ideas", "factor", "knowledge"))
        buyers.append(table.open("research", "investment", "research"))
    for good in GOODS:
        maker = table.open(f"{good} works", "activity")
        table.open(good, "commodity")
        cells.update({(bought, maker): between(2, 12) for bought in GOODS})
        cells.update({(factor, maker): between(25, 60) for factor in factors})
        cells["production_tax", maker] = between(1, 4)
        cells[maker, good] = -table.surplus(maker)
        cells["world", good], cells[good, "world"] = between(10, 30), between(8, 20)
        cells["import_tax", good], cells["product_tax", good] = between(1, 4), between(2, 6)
    for good in GOODS:
        left = -table.surplus(good)
        cells.update({(good, buyer): left * between(0.1, 0.2) for buyer in buyers})
        cells[good, "homes"] = -table.surplus(good)
    cells.update({("homes", factor): table.surplus(factor) for factor in factors})
    cells.update(
        {
            ("state", tax): table.surplus(tax)
            for tax in ("import_tax", "product_tax", "production_tax")
        }
    )
    cells["state", "homes"] = 30.0
    if knowledge:
        cells["research", "homes"] = -table.surplus("research")
    cells.update({("saving", saver): table.surplus(saver) for saver in ("homes", "state", "world")})
    return table


def exports_from_makers(table, good):
    """PEP's layout: the activity sells to an export account, and the world buys from that."""
    account, exports = table.open(f"X {good}", "commodity"), table.cells.pop((good, "world"))
    table.cells[account, "world"] = table.cells[f"{good} works", account] = exports
    table.cells[f"{good} works", good] -= exports


def exports_from_good(table, good):
    table.interpose(table.open(f"shipped {GOODS.index(good)}", "commodity"), "world", [good])


def home_stage(table, good):
    """The activity sells to a domestic account, which exports and sells the rest to a composite."""
    account = table.open(f"local {GOODS.index(good)}", "commodity")
    table.interpose(account, good, [f"{good} works"])
    table.cells[account, "world"] = exports = table.cells.pop((good, "world"), 0.0)
    table.cells[account, good] -= exports


def maker_as_sector(table, good):
    """The industry is of kind sector. It exports, and sells the rest to a composite."""
    maker = table.open(f"{good} works", "sector")
    table.cells[maker, "world"] = exports = table.cells.pop((good, "world"))
    table.cells[maker, good] -= exports


def import_stage(table, good):
    table.interpose(
        table.open(f"landed {GOODS.index(good)}", "commodity"), good, ["world", "import_tax"]
    )


def retail_stage(table, good):
    """The product tax is paid by a last account, which buys all of the untaxed composite."""
    account = table.open(f"wholesale {GOODS.index(good)}", "commodity")
    table.interpose(account, good, [row for row in table.column(good) if row != "product_tax"])
    table.cells[account, "world"] = exports = table.cells.pop((good, "world"), 0.0)
    table.cells[account, good] -= exports


def imports_as_commodity(table, good, base=True):
    """Every user buys the imported variety from an account of its own, in one proportion."""
    account = table.open(f"m_{good}", "commodity", "imported", good if base else "")
    users = {user: value for user, value in table.row(good).items() if user != "world"}
    landed = table.cells["world", good] + table.cells["import_tax", good]
    share = landed / (sum(users.values()) - table.cells["product_tax", good])
    for row, part in (("world", 1.0), ("import_tax", 1.0), ("product_tax", share)):
        table.cells[row, account] = part * table.cells[row, good]
        table.cells[row, good] -= table.cells[row, account]
    for user, value in users.items():
        table.cells[account, user] = share * value
        table.cells[good, user] -= share * value


def imports_without_base(table, good):
    imports_as_commodity(table, good, base=False)


def value_added(table, good, kind="factor"):
    account = table.open(f"value added in {good}", kind)
    table.interpose(account, f"{good} works", ["labour", "capital", "ideas"])


def value_added_as_commodity(table, good):
    value_added(table, good, "commodity")


def input_bundle(table, good):
    bought = [row for row in table.column(f"{good} works") if table.accounts[row][0] == "commodity"]
    bought = [row for row in bought if not row.startswith("value added")]
    table.interpose(table.open(f"inputs of {good}", "commodity"), f"{good} works", bought)


MARKETS = {
    "plain": (),
    "exports from makers": (exports_from_makers,),
    "exports from the good": (exports_from_good,),
    "two stages": (home_stage,),
    "three stages": (home_stage, import_stage),
    "four stages": (home_stage, import_stage, retail_stage),
    "a sector and a composite": (maker_as_sector,),
    "a sector and two stages": (maker_as_sector, import_stage),
    "imports in a stage": (import_stage,),
    "taxed in a stage": (retail_stage,),
    "exports apart, and stages": (exports_from_makers, home_stage, import_stage),
    "imports as commodities": (imports_as_commodity,),
    "imports without base": (imports_without_base,),
    "exports and imports apart": (exports_from_makers, imports_as_commodity),
}
"""Rewritings of one good's market. They apply in order."""

COSTS = {
    "plain": (),
    "value added as a factor": (value_added,),
    "value added as a commodity": (value_added_as_commodity,),
    "value added and inputs": (value_added, input_bundle),
}
"""Rewritings of one activity's column."""


def rewritten(table, markets, costs):
    """`markets` and `costs` name a layout for each good."""
    for layouts, chosen in ((MARKETS, markets), (COSTS, costs)):
        for good, name in zip(GOODS, chosen, strict=True):
            for rewrite in layouts[name]:
                rewrite(table, good)
    return table


def economy(seed, markets=("plain",) * 3, costs=("plain",) * 3, **keys):
    """The economy of this seed, with its accounts in random order."""
    random = np.random.default_rng(seed)
    return rewritten(plain(random, **keys), markets, costs).sam(random)


def mixture(seed):
    """A random layout of the market and of the costs of each good."""
    random = np.random.default_rng([seed, 1])
    return [random.choice(list(layouts), len(GOODS)).tolist() for layouts in (MARKETS, COSTS)]
