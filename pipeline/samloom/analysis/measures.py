"""What multipliers and footprints count: output, incomes, taxes, imports and satellites."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import FINAL_USERS, Note
from samloom.analysis.network import Mask, Network
from samloom.analysis.system import Floats
from samloom.core.numbers import ratio
from samloom.errors import InputError, listing
from samloom.transforms.shared.conventions import reading
from samloom.transforms.shared.measures import (
    INDUSTRIES,
    reaching,
    value_added_accounts,
    value_added_payees,
)
from samloom.transforms.shared.satellites import TABLE

OUTPUT, VALUE_ADDED, INCOME = "output", "value added", "labour income"
HOUSEHOLD_INCOME, ALL_ACCOUNTS = "household income", "all accounts"


class Measures(NamedTuple):
    """The quantities that multipliers measure, such as output or jobs, as [account, measure]."""

    amounts: pd.DataFrame
    units: dict[str, str]
    satellites: list[str]

    def per_unit(self, network: Network) -> pd.DataFrame:
        """Return each measure, such as value added or jobs, per unit of each account's total.

        The output coefficient of an industry is set to 1 if its output is zero.
        """
        rates = self.amounts.mul(ratio(1.0, network.totals), axis=0)
        if OUTPUT in rates:
            rates.loc[network.sam.mask(*INDUSTRIES) & (network.totals == 0), OUTPUT] = 1.0
        return rates


def measures_of(network: Network) -> Measures:
    """Return all of a SAM's measures. Without kinds, the only money measure is "all accounts"."""
    sam = network.sam
    money = {ALL_ACCOUNTS: network.totals} if sam.mask("unknown").any() else _in_money(network)
    amounts: dict[str, np.ndarray] = {
        name: values for name, values in money.items() if values.any()
    }
    units, satellites = dict.fromkeys(amounts, sam.units), []
    tables = [sam.tables[TABLE]] if TABLE in sam.tables else []
    if "emissions" in sam.tables:
        taken = any((table["satellite"] == "CO2").any() for table in tables)
        name = "CO2 from fuels" if taken else "CO2"
        tables.insert(0, sam.tables["emissions"].assign(satellite=name, unit="Mt"))
    for table in tables:
        (region, regions), (user, users), (item, names) = (
            pd.factorize(table[key]) for key in ("region", "user", "satellite")
        )
        known = sam.index.get_indexer(pd.MultiIndex.from_product([regions, users]))
        lines, shape = known[region * len(users) + user], (len(names), len(sam.accounts))
        if (lines < 0).any():
            strangers = listing(table["user"][lines < 0].unique())
            raise InputError(f"a satellite table names users that are not accounts: {strangers}")
        sums = np.bincount(item * shape[1] + lines, table["value"], shape[0] * shape[1])
        stated = table["unit"].iloc[np.unique(item, return_index=True)[1]]
        for name, unit, values in zip(names, stated, sums.reshape(shape), strict=True):
            name = f"{name} (satellite)" if name in money else str(name)
            amounts[name], units[name] = values, unit
            satellites.append(name)
    return Measures(pd.DataFrame(amounts, index=range(len(sam.accounts))), units, satellites)


def notes_on_measures(network: Network) -> Iterator[Note]:
    """Yield notes on how the measures treat taxes that have no role, and subsidies."""
    sam = network.sam
    unstated = sam.mask("tax", role="") & (abs(sam.matrix) @ sam.mask(*INDUSTRIES) > 0)
    if unstated.any():
        yield Note(
            "assumption",
            f"What industries pay to {network.listed(unstated)} counts as a tax on production, and "
            'so as value added. If it is a tax on products, give the account the role "product".',
        )
    subsidies = sam.mask("tax") & (network.production @ abs(sam.matrix) > 0)
    if subsidies.any():
        yield Note(
            "assumption",
            f"Subsidies that {network.listed(subsidies)} pays to producers are deducted from "
            "taxes and value added only in Type I and II. To deduct them everywhere, set "
            "`domestic`.",
        )


def _in_money(network: Network) -> dict[str, Floats]:
    """Return each monetary measure, such as output or value added, by account."""
    sam = network.sam
    passing = value_added_accounts(sam)
    industry, household = sam.mask(*INDUSTRIES), sam.mask("household")
    producer, final = network.production & ~passing, sam.mask(*FINAL_USERS)
    world = sam.mask("world")

    def paid(payees: Mask) -> Floats:
        """Return each account's payments to `payees`, including those via value-added accounts."""
        weights = reaching(sam, payees, passing)
        return weights[lines := np.flatnonzero(weights)] @ sam.matrix[lines]

    def tax(*roles: str) -> Mask:
        return sam.mask("tax") & sam.accounts["role"].isin(roles).to_numpy()

    unstated = paid(tax("") | sam.mask("government"))
    on_production = producer * paid(tax("production", "factor", "income")) + industry * unstated
    on_products = (producer | final | world) * paid(tax("product", "import", "export"))
    owners = final & ~sam.mask("government")
    earned = (producer | final) * paid(sam.mask("factor")) + industry * paid(owners)
    wages = (producer | final) * paid(sam.mask("factor", role="labour"))
    buys_abroad = reading(sam, "final_imports").value == "purchases"
    importers = producer | (
        sam.mask("household", "government", "investment", "world") & buys_abroad
    )
    return {
        OUTPUT: industry * network.totals - sam.mask("sector") * paid(network.charges),
        VALUE_ADDED: np.where(industry, paid(value_added_payees(sam)), earned + on_production),
        INCOME: wages,
        "other factor income": (earned - wages) * wages.any(),
        "production taxes": on_production,
        "product taxes": on_products + (producer & ~industry) * unstated,
        "imports": importers * paid(world),
        HOUSEHOLD_INCOME: household * (network.totals - paid(household)),
    }
