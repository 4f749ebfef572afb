"""Type I and Type II effects of a unit of final demand for each industry's output, and linkages.

Let L = (I − A)⁻¹ be the Leontief inverse over the production accounts, and c a measure per unit of
each account's total. The Type I effects are c'L. Type II adds one household for each region. Its
row is wages per unit of output. Its column is households' purchases, and the wages that they pay,
divided by their income.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note
from samloom.analysis.measures import HOUSEHOLD_INCOME, INCOME, measures_of
from samloom.analysis.network import Mask, Network
from samloom.analysis.system import Floats, SingularError, System
from samloom.core.numbers import figure, ratio
from samloom.diagnosis import TOLERANCE
from samloom.errors import DataError, InputError
from samloom.transforms.shared.measures import INDUSTRIES

HouseholdIncome = float | Literal["total", "wages"]

_INCOMES = {"total": "all that households pay out, with any taxes and saving", "wages": "all wages"}
_WHOLE = 1 + TOLERANCE
_FAR = 10
_CLASSES = np.array(["weak", "backward", "forward", "key"])


class Industries:
    """The Type I and Type II effects and the linkages of a SAM's industries.

    `network` must separate domestic output from imports.
    `consumers` marks the households that Type II makes endogenous.
    """

    def __init__(self, network: Network, consumers: Mask, income: HouseholdIncome) -> None:
        self.network, self.consumers, self.income = network, consumers, income
        self.chosen = network.sam.mask(*INDUSTRIES)
        if not isinstance(income, str) and len(network.sam.regions) > 1:
            cause = "a single amount of household income cannot apply to several regions"
            raise InputError(cause, key="household_income", fix='Use "total" or "wages".')
        self.measures = measures_of(network)
        self.amounts = self.measures.amounts.drop(columns=HOUSEHOLD_INCOME, errors="ignore")
        self.rates = self.measures.per_unit(network)[self.amounts.columns]

    @property
    def direct(self) -> pd.DataFrame:
        return self.rates[self.chosen].set_axis(self.network.labels(self.chosen))

    @cached_property
    def type_one(self) -> pd.DataFrame:
        production = self.network.production
        return self._effects(self.network.system(production), self.rates[production].to_numpy())

    @cached_property
    def type_two(self) -> pd.DataFrame:
        network, production = self.network, self.network.production
        if INCOME not in self.amounts:
            raise DataError("Type II needs a factor with the role labour")
        if not (self._purchases.nnz and (self._incomes > 0).all()):
            raise DataError("Type II needs households with purchases and a positive income")
        wages = self._regions[production].T.multiply(self.rates[INCOME][production].to_numpy())
        first = network.system(production)
        own = self._households.T @ self.amounts.to_numpy() / self._incomes[:, None]
        hired = sparse.diags_array(own[:, self.amounts.columns.get_loc(INCOME)])
        shares = sparse.block_array(
            [[first.shares, self._purchases.multiply(1 / self._incomes)], [wages, hired]]
        )
        try:
            system = System(shares.tocsr(), [*first.names, *["households"] * len(self._incomes)])
        except SingularError:
            system = None
        if system is None or system.perverse[len(first.names) :].any():
            raise DataError(
                "Type II multipliers are infinite: spending a unit of wages generates at least "
                "another unit of wages",
                fix="Give a larger `household_income`.",
            )
        return self._effects(system, np.vstack([self.rates[production].to_numpy(), own]))

    def type_two_notes(self) -> Iterator[Note]:
        meaning = _INCOMES.get(str(self.income), "as given")
        if self.income == "total" and not self.network.sam.matrix[self.consumers].nnz:
            meaning = (
                "households' spending, since the table records no income; this understates "
                "income if they save"
            )
        yield Note(
            "assumption",
            "In Type II, the share of wages that is spent is the ratio of households' purchases, "
            f"{figure(self._purchases.sum())}, to an income of {figure(self._incomes.sum())} "
            f"({meaning}). The key household_income sets that income.",
        )
        if self.income != "wages" and (self._purchases.sum(axis=0) > _WHOLE * self._incomes).any():
            text = (
                "Households buy more than their income, so in Type II each unit of wages induces "
                "more than a unit of spending."
            )
            yield Note("warning", f"{text} To have them spend less, set household_income.")
        paid = self.network.totals[self.consumers].sum()
        if not isinstance(self.income, str) and self.income > _FAR * paid:
            text = (
                f"household_income is {figure(self.income / paid, 3)} times households' total "
                "outlays."
            )
            yield Note("warning", f"{text} Is it in the SAM's units?")

    @cached_property
    def linkages(self) -> pd.DataFrame:
        """Column sums of the Leontief inverse and row sums of the Ghosh inverse, by industry."""
        network, production = self.network, self.network.production
        system, industry = network.system(production), self.chosen[production]
        output = network.totals[production] * industry
        active = output > 0
        table = pd.DataFrame(
            {
                "output": output[active],
                "backward": system.rows(industry.astype(np.float64))[active],
                "forward": ratio(system.columns(output), output)[active],
            },
            index=network.labels(np.flatnonzero(production)[active]),
        )
        for side in ("backward", "forward"):
            table[f"{side}_index"] = table[side] / table[side].mean()
        rank = (table["backward_index"] > 1) + 2 * (table["forward_index"] > 1)
        return table.assign(linkage=_CLASSES[rank])

    def _effects(self, system: System, rates: Floats) -> pd.DataFrame:
        lines = np.flatnonzero(self.chosen[self.network.production])
        labels = self.network.labels(self.chosen)
        return pd.DataFrame(system.rows(rates)[lines], labels, self.rates.columns)

    @cached_property
    def _regions(self) -> sparse.csr_array:
        """The indicator matrix of each account's region, as [account, region]."""
        codes, _ = pd.factorize(self.network.sam.accounts["region"])
        return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))

    @cached_property
    def _households(self) -> sparse.csr_array:
        return sparse.csr_array(self._regions.multiply(self.consumers[:, None]))

    @cached_property
    def _purchases(self) -> sparse.csr_array:
        """Households' purchases, as [production account, region]."""
        return (self.network.sam.matrix @ self._households)[self.network.production]

    @cached_property
    def _incomes(self) -> Floats:
        if self.income == "wages":
            return self._regions.T @ self.amounts[INCOME].to_numpy()
        if self.income == "total":
            return self._households.T @ (~self.consumers @ self.network.sam.matrix)
        return np.array([self.income], dtype=np.float64)
