"""A verified equilibrium, and the tables that can be read from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.core.numbers import figure, percent_change
from samloom.solver.system import Point, System


@dataclass(frozen=True, eq=False)
class Solution:
    """A verified equilibrium. `solve` makes one.

    Attributes
    ----------
    economy
        The economy that was solved, with its shocks.
    iterations
        The number of Newton steps taken.
    residual
        The largest violation of any condition, as a share of its gross terms.
    """

    economy: Economy
    system: System
    _point: Point
    iterations: int
    residual: float

    @property
    def x(self) -> Floats:
        """The equilibrium values, in the order of the economy's `unknowns`."""
        return self._point.x[:-1].copy()

    @property
    def quantities(self) -> Floats:
        """The physical quantities, in the order of the economy's `flows`."""
        return self._point.quantity.copy()

    @cached_property
    def unknowns(self) -> pd.DataFrame:
        """A table of each unknown's `benchmark` and `value`, and the `slack` of its condition.

        The slack is zero unless the unknown is at a bound. It is then the excess supply of a free
        good, or the loss that an idle activity would make at level 1.
        """
        known = {c: self.economy.unknowns[c] for c in ("type", "name", "region", "benchmark")}
        return _table(**known, value=self.x, slack=self._point.f.copy())

    @cached_property
    def prices(self) -> pd.Series:
        """The market price of each commodity, before taxes, as a Series by name."""
        return self._values("price")

    @cached_property
    def levels(self) -> pd.Series:
        """Each activity's level and each consumer's utility, as multiples of the declared flows."""
        return self._values("level")

    @cached_property
    def incomes(self) -> pd.Series:
        """Each consumer's income, net of fixed demands and before the transfers that it pays."""
        return self._values("income")

    @cached_property
    def aux(self) -> pd.Series:
        """The value of each auxiliary and parameter, as a Series by name."""
        return self._values("aux")

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A table of each flow's `quantity`, its market `price`, and the taxed `agent_price`."""
        flows, nests = self.economy.flows, self.economy.nests
        price = self._point.x[self.system.price]
        return _table(
            block=flows["block"],
            commodity=flows["commodity"],
            side=nests["side"].array.take(flows["nest"].to_numpy()),
            nest=nests["name"].array.take(flows["nest"].to_numpy()),
            quantity=self.quantities,
            price=price,
            agent_price=price * self._point.wedge,
        )

    @cached_property
    def taxes(self) -> pd.DataFrame:
        """A table of each tax on each flow, with its `rate` in force and its `revenue`."""
        flows, taxes, system = self.economy.flows, self.economy.taxes, self.system
        return _table(
            block=flows["block"].array.take(system.taxed),
            commodity=flows["commodity"].array.take(system.taxed),
            name=taxes["name"],
            recipient=taxes["recipient"],
            rate=system.rate * self._point.x[system.tax_multiplier],
            revenue=revenues(self),
        )

    @cached_property
    def endowments(self) -> pd.DataFrame:
        """A table of each endowment, with its `quantity` in force and its `value`."""
        system, x = self.system, self._point.x
        quantity = system.owned * x[system.owned_multiplier]
        owned = self.economy.endowments
        value = quantity * x[system.owned_price]
        return _table(
            consumer=owned["consumer"], commodity=owned["commodity"], quantity=quantity, value=value
        )

    @cached_property
    def transfers(self) -> pd.DataFrame:
        """A table of each transfer, with its `payer`, its `recipient` and its `value`."""
        system, x = self.system, self._point.x
        value = system.passed * x[system.passed_multiplier] * x[system.payer]
        transfers = self.economy.transfers
        return _table(payer=transfers["payer"], recipient=transfers["recipient"], value=value)

    def equivalent_variation(self, reference: "Solution | None" = None) -> pd.Series:
        """Return each consumer's equivalent variation, at benchmark or `reference` prices.

        Parameters
        ----------
        reference
            Another solution of the same model, to compare with in place of the benchmark.

        Returns
        -------
        Series
            The gain of each consumer that has a demand, in the units of the model's flows.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model, Nest
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="food")
        >>> factors = Nest(1, [Flow("labour", 50), Flow("land", 50)])
        >>> model.activity("farm", Flow("food", 100), factors)
        >>> model.consumer("workers", Flow("food", 50), {"labour": 50})
        >>> model.consumer("owners", Flow("food", 50), {"land": 50})
        >>> solution = solve(shocks.endowments(model.calibrate(), "labour", 1.21))
        >>> solution.equivalent_variation().round(3).to_dict()
        {'workers': 5.0, 'owners': 5.0}
        """
        system = self.system
        before = system.benchmark if reference is None else reference.x
        if reference is None:
            price, quantity = system.forest.reference, system.forest.quantity
        else:
            price, quantity = reference._point.node_price, reference._point.node_quantity
        roots = len(system.price) + system.forest.roots[system.is_demand]
        gain = (self.x - before)[system.spender] * price[roots] * quantity[roots]
        return pd.Series(gain, index=self.economy.unknowns["name"].array.take(system.spender))

    def sam(self) -> Sam:
        """Return the equilibrium as a balanced SAM, valued at equilibrium prices.

        Returns
        -------
        Sam
            A SAM with an account for each commodity, activity and consumer of the model.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="labour")
        >>> model.activity("farm", Flow("food", 100), Flow("labour", 100))
        >>> model.consumer("homes", Flow("food", 100), {"labour": 100})
        >>> sam = solve(shocks.endowments(model.calibrate(), "labour", 1.1)).sam()
        >>> sam.cells[["row", "col", "value"]]
                        row               col  value
        0    commodity food    consumer homes  110.0
        1  commodity labour     activity farm  110.0
        2     activity farm    commodity food  110.0
        3    consumer homes  commodity labour  110.0
        """
        system, x = self.system, self._point.x
        agent = np.arange(system.size)
        agent[system.spender] = system.spender_income
        block, sold = agent[system.level], system.sign < 0
        worth = x[system.price] * self._point.quantity
        parts = [
            (np.where(sold, block, system.price), np.where(sold, system.price, block), worth),
            (
                system.tax_recipient,
                block[system.taxed],
                system.rate * x[system.tax_multiplier] * worth[system.taxed],
            ),
            (system.owner, system.owned_price, self.endowments["value"]),
            (system.payee, system.payer, self.transfers["value"]),
        ]
        rows, cols, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        lines = np.unique(np.concatenate([rows, cols]))
        unknowns = self.economy.unknowns.iloc[lines]
        nouns = {"price": "commodity ", "level": "activity ", "income": "consumer "}
        accounts = pd.DataFrame({"account": unknowns["type"].map(nouns) + unknowns["name"]})
        cells = np.searchsorted(lines, rows), np.searchsorted(lines, cols)
        return Sam(accounts, sparse.csr_array((values, cells), shape=(len(lines), len(lines))))

    def _values(self, kind: str) -> pd.Series:
        lines = np.flatnonzero((self.system.type == kind) & ~self.system.is_constant)
        return pd.Series(self._point.x[lines], self.system.names[lines], name=kind)

    def __repr__(self) -> str:
        table = self.unknowns[self.unknowns["type"].isin(["price", "level"])]
        change = percent_change(table["benchmark"], table["value"])
        lines = [
            f"  {table['type'][at]} of {table['name'][at]!r}: {figure(change[at], 3, signed=True)}%"
            for at in change.abs().nlargest(5).index
            if abs(change[at]) > 1e-6
        ]
        moved = "the largest changes are" if lines else "nothing has moved from the benchmark"
        head = f"<Solution: {self.iterations} iterations, residual {self.residual:.1e}; {moved}"
        return "\n".join([head, *lines]) + ">"


def revenues(solution: Solution) -> Floats:
    """Return the revenue of each row in the economy's table of taxes."""
    system, point = solution.system, solution._point
    rate = system.rate * point.x[system.tax_multiplier]
    return rate * point.x[system.taxed_price] * point.quantity[system.taxed]


def _table(**columns: object) -> pd.DataFrame:
    """Build a DataFrame without copying, which is much faster than assigning each column."""
    return pd.DataFrame(columns, copy=False)
