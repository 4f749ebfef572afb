"""The benchmark data of the Sue Wing model, read from a SAM.

Households, government and investment are one agent, so transfers among them, direct taxes and
payments to and from abroad net out. The model must be able to represent every cell of a producer or
a good.
"""

from typing import NamedTuple

import pandas as pd

from samloom.accounts import FINAL_USERS, Sam
from samloom.core.numbers import figure
from samloom.errors import DataError, InputError, listing, suggest
from samloom.transforms.shared.carbon_units import CO2_PER_CARBON

FACTORS = {
    "labour": "labour",
    "capital": "capital",
    "knowledge": "knowledge",
    "resource": "resource",
    "land": "resource",
}
"""The model's factor for each role that a factor can have in the SAM."""

_FIX = "Use a symmetric SAM at basic or producers' prices, with imports in each good's column."


class Asset(NamedTuple):
    """A benchmark stock, with its annual rates of depreciation and gross investment."""

    stock: float
    depreciation: float
    investment: float


class Benchmark:
    """The SAM's flows, arranged for the model.

    `goods` and `factors` are each producer's purchases, and `made` is output by good and producer.
    The final uses are the columns of `final` (goods) and `final_factors`, and the index of
    `final_taxes`.
    """

    def __init__(self, sam: Sam) -> None:
        _require_accounts(sam)
        _require_cells(sam)
        table, goods = sam.frame(), sam.names("sector", "commodity")
        sectors, activities = sam.names("sector"), sam.names("activity")
        producers, world, taxes = sectors + activities, sam.names("world"), sam.names("tax")
        roles = sam.accounts.set_index("account")["role"][sam.names("factor")].map(FACTORS)
        factors = table.loc[roles.index].groupby(roles).sum()
        factors = factors.reindex(list(dict.fromkeys(FACTORS.values())), fill_value=0.0)
        self.goods, self.factors = table.loc[goods, producers], factors[producers]
        self.taxes = table.loc[taxes].sum() - table[taxes].sum(axis=1)
        self.imports, self.exports = (
            table.loc[world, goods].sum(),
            table.loc[goods, world].sum(axis=1),
        )
        self.made = table.loc[producers, goods].T
        self.made[sectors] = 0.0
        for sector in sectors:
            self.made.at[sector, sector] = self.goods[sector].sum() + self.factors[sector].sum()

        def by_use(rows: pd.DataFrame) -> pd.DataFrame:
            return pd.DataFrame({use: rows[names].sum(axis=1) for use, names in _uses(sam).items()})

        indirect = sam.accounts["account"][sam.mask("tax") & _is_indirect(sam)]
        self.final, self.final_factors = by_use(table.loc[goods]), by_use(factors)
        self.final_taxes = by_use(table.loc[indirect]).sum()
        self.activities = activities
        self.carbon = _carbon(sam, goods)

    @property
    def spending(self) -> pd.Series:
        """The spending on each final use, before tax."""
        return self.final.sum() + self.final_factors.sum()


def assets(sam: Sam) -> dict[str, Asset]:
    """Return the capital and knowledge stocks, derived from the SAM's investment at any scale."""
    table = sam.tables.get("coefficients", pd.DataFrame(columns=["parameter", "value"]))
    known, data = dict(zip(table["parameter"], table["value"], strict=True)), Benchmark(sam)
    found = {}
    for name, use in (("capital", "investment"), ("knowledge", "research")):
        if f"{name}_growth" not in known or f"{name}_depreciation" not in known:
            raise InputError(
                f"this model needs the rates at which {name} grows and depreciates",
                fix="End the recipe with the step stocks.",
            )
        depreciation = known[f"{name}_depreciation"]
        rate = known[f"{name}_growth"] + depreciation
        if not data.spending[use] > 0:
            raise DataError(
                f"this model needs positive {use}, and it is {figure(data.spending[use])}"
            )
        found[name] = Asset((data.spending + data.final_taxes)[use] / rate, depreciation, rate)
    return found


def _uses(sam: Sam) -> dict[str, list[str]]:
    research = sam.names("investment", role="research")
    return {
        "consumption": sam.names("household", "enterprise"),
        "government": sam.names("government"),
        "investment": [name for name in sam.names("investment") if name not in research],
        "research": research,
    }


def _is_indirect(sam: Sam) -> pd.Series:
    return sam.accounts["role"].isin(["production", "product", "import", "export"])


def _require_accounts(sam: Sam) -> None:
    names, roles = sam.accounts["account"], sam.accounts["role"]
    if len(sam.regions) > 1:
        raise InputError(
            f"this model needs a SAM of one region, and this SAM has {listing(sam.regions)}"
        )
    if (wrong := sam.mask("unknown", "margin") | sam.mask("commodity", role="imported")).any():
        raise InputError(
            f"this model cannot represent the accounts {listing(names[wrong])}", fix=_FIX
        )
    if (wrong := sam.mask("factor") & ~roles.isin(FACTORS)).any():
        cause = f"this model needs a known role for the factor {listing(names[wrong])}"
        raise InputError(cause, fix=suggest("", FACTORS))
    if not (sam.names("factor", role="knowledge") and sam.names("investment", role="research")):
        raise InputError("this model needs knowledge accounts", fix="Add the step knowledge.")


def _require_cells(sam: Sam) -> None:
    cells, of = sam.matrix.tocoo(), sam.mask
    goods, producers = of("sector", "commodity"), of("sector", "activity")
    production = goods | producers
    blocks = [
        (goods, producers | of("world", *FINAL_USERS)),
        (of("factor"), producers),
        (of("activity"), of("commodity")),
        (of("world"), goods),
        (of("tax"), production),
        (production, of("tax")),
        (~production, ~production),
    ]
    placed = sum(rows[cells.row] & cols[cells.col] for rows, cols in blocks) > 0
    placed &= ~(of("world")[cells.row] & of("investment", role="research")[cells.col])
    if len(stray := sam.cells[~placed]):
        found = listing(stray["col"] + " pays " + stray["row"])
        raise DataError(f"this model cannot represent these cells: {found}", fix=_FIX)


def _carbon(sam: Sam, goods: list[str]) -> pd.Series:
    """Return the megatons of carbon in the domestic use of each good."""
    table = sam.tables.get("emissions")
    if table is None or not table["value"].sum() > 0:
        raise InputError("this model needs the SAM's emissions", fix="Add the step carbon.")
    totals = table.groupby("fuel")["value"].sum() / CO2_PER_CARBON
    if len(unknown := totals.index.difference(goods)):
        raise InputError(f"the emissions name fuels that are not goods: {listing(unknown)}")
    return totals.reindex(goods, fill_value=0.0)
