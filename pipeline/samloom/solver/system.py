"""The equilibrium conditions F(x), one for each unknown.

    price               supply - demand
    activity's level    cost - revenue, for one unit
    consumer's level    spending - income that is not transferred
    income              income - endowments - taxes received - transfers received
    auxiliary           its constraint

The last entry of x is the constant 1, which is the multiplier of every row that names none.
"""

import copy
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from samloom.calibration import Economy
from samloom.calibration.economy import TABLES
from samloom.calibration.equations import parse
from samloom.calibration.shares import Floats, Lines
from samloom.solver.constraints import Constraints
from samloom.solver.forest import Forest
from samloom.solver.regional import WORLD
from samloom.solver.size import MOST_PLANNED, require_memory
from samloom.solver.sparsity import Entries, Sparsity, Unplanned

_SHOCKED = {
    "unknowns": ("benchmark", "lower", "upper", "numeraire"),
    "flows": ("scale",),
    "taxes": ("rate",),
    "endowments": ("quantity",),
    "transfers": ("share",),
}


class Point(NamedTuple):
    """The equilibrium conditions `f`, and all prices and quantities, evaluated at `x`."""

    x: Floats
    f: Floats
    gross: Floats  # The sum of the absolute values of the terms in each entry of f.
    node_price: Floats
    node_quantity: Floats
    # Each flow's physical units per effective unit. Productivity shocks change this ratio.
    units: Floats
    wedge: Floats  # Each flow's tax-inclusive price divided by its market price.
    quantity: Floats  # Each flow's physical quantity at its block's activity level.
    slopes: Entries  # The derivatives of the auxiliary constraints.


class System:
    """An economy's tables as index arrays, from which the equilibrium conditions are evaluated."""

    POLICY = ("scale", "rate", "owned", "passed")
    """The arrays that a shock changes, besides the bounds."""

    economy: Economy

    def __init__(self, economy: Economy, like: "System | None" = None) -> None:
        """Index the economy, reusing the index arrays of `like` if it has the same structure."""
        if like is not None and _same_structure(economy, like.economy):
            vars(self).update(vars(like))
        else:
            self._lay_out(economy)
        self.economy, unknowns = economy, economy.unknowns
        self._at_benchmark: tuple[Floats, Floats, Entries] | None = None
        self.benchmark, self.lower, self.upper = (
            unknowns[column].to_numpy(copy=True) for column in ("benchmark", "lower", "upper")
        )
        self.numeraire = int(np.flatnonzero(unknowns["numeraire"])[0])
        self.scale, self.rate = economy.flows["scale"].to_numpy(), economy.taxes["rate"].to_numpy()
        self.owned = economy.endowments["quantity"].to_numpy()
        self.passed = economy.transfers["share"].to_numpy()

    def _lay_out(self, economy: Economy) -> None:
        unknowns, flows, taxes = economy.unknowns, economy.flows, economy.taxes
        owned, transfers = economy.endowments, economy.transfers
        self.size = len(unknowns)
        require_memory(len(flows))
        keys = zip(unknowns["type"].tolist(), unknowns["name"].tolist(), strict=True)
        self.line = {key: at for at, key in enumerate(keys)}
        self.line["aux", ""] = self.size
        self.type = unknowns["type"].to_numpy(dtype=str)

        self.is_constant, self.names = economy.is_constant.to_numpy(), pd.Index(unknowns["name"])

        self.forest = Forest(economy.nests, flows)
        self.sparsity = Sparsity() if len(flows) <= MOST_PLANNED else Unplanned()
        holder, roots = flows["nest"].to_numpy(), self.forest.roots
        nest_level = self._lines("level", economy.nests["block"])
        self.sign = self.forest.nest_sign[holder]
        self.price, self.level = self._lines("price", flows["commodity"]), nest_level[holder]
        self.multiplier = self._lines("aux", flows["multiplier"])
        self.root_level = nest_level[roots]
        # `regions` follows the rows of the bordered Jacobian: the unknowns, the constant 1, and
        # then the nests that are large enough to have a separate row.
        own = pd.factorize(unknowns["region"].mask(unknowns["region"] == ""))[0]
        wide = nest_level[self.forest.bent[self.forest.wide]]
        self.regions = np.concatenate([own, [WORLD], own[wide]])
        self.is_demand = (economy.nests["side"] == "demand").to_numpy()[roots]
        self.spender = self.root_level[self.is_demand]
        self.spender_income = self._lines(
            "income", economy.nests["block"].iloc[roots[self.is_demand]]
        )

        self.taxed = taxes["flow"].to_numpy()
        self.taxed_price = self.price[self.taxed]
        self.tax_recipient = self._lines("income", taxes["recipient"])
        self.tax_multiplier = self._lines("aux", taxes["multiplier"])
        self.owner = self._lines("income", owned["consumer"])
        self.owned_price = self._lines("price", owned["commodity"])
        self.owned_multiplier = self._lines("aux", owned["multiplier"])
        self.payer = self._lines("income", transfers["payer"])
        self.payee = self._lines("income", transfers["recipient"])
        self.passed_multiplier = self._lines("aux", transfers["multiplier"])
        budget = np.full(self.size, self.size)
        budget[self.spender_income] = self.spender
        self.payer_budget = budget[self.payer]
        self.incomes = np.flatnonzero(self.type == "income")
        equations = economy.constraints[["auxiliary", "expression"]].to_numpy()
        terms = {self.line["aux", name]: parse(text) for name, text in equations}
        self.constraints = Constraints(terms, self.line, self.is_constant)

    def _lines(self, kind: str, names: pd.Series) -> Lines:
        # A dict lookup is faster for a short column, since pandas has a millisecond of overhead.
        if len(names) < 1000:
            return np.array([self.line[kind, name] for name in names.tolist()], dtype=np.intp)
        codes, distinct = pd.factorize(names)
        return np.array([self.line[kind, name] for name in distinct.tolist()], dtype=np.intp)[codes]

    def toward(self, target: Self, t: float) -> Self:
        """Return the system partway to `target`, with only the share `t` of its shock applied.

        A tax, endowment or transfer that only `target` has is interpolated from zero.
        """
        between = copy.copy(target)
        between._at_benchmark = None
        for name in self.POLICY:
            old, new = getattr(self, name), getattr(target, name)
            setattr(between, name, t * new + (1 - t) * np.pad(old, (0, len(new) - len(old))))
        return between

    def evaluate(self, unknowns: Floats) -> Point:
        x = np.append(unknowns, 1.0)
        forest, count = self.forest, len(self.price)
        f, gross = np.zeros(len(x)), np.zeros(len(x))

        def add(lines: Lines, terms: Floats) -> None:
            f[:] += np.bincount(lines, terms, len(x))
            gross[:] += np.bincount(lines, np.abs(terms), len(x))

        price, units = x[self.price], self.scale * x[self.multiplier]
        rate = self.rate * x[self.tax_multiplier]
        wedge = 1 + self.sign * np.bincount(self.taxed, rate, count)
        node_price, node_quantity = forest.evaluate(price * units * wedge)
        quantity = x[self.level] * units * node_quantity[:count]
        owned = self.owned * x[self.owned_multiplier]
        passed = self.passed * x[self.passed_multiplier] * x[self.payer]
        roots = count + forest.roots
        worth = forest.nest_sign[forest.roots] * node_price[roots] * node_quantity[roots]

        add(self.price, -self.sign * quantity)
        add(self.owned_price, owned)
        add(self.root_level, worth * np.where(self.is_demand, x[self.root_level], 1.0))
        add(self.spender, -x[self.spender_income])
        add(self.payer_budget, passed)
        add(self.incomes, x[self.incomes])
        add(self.owner, -owned * x[self.owned_price])
        add(self.tax_recipient, -rate * (price * quantity)[self.taxed])
        add(self.payee, -passed)
        f[self.constraints.lines], slopes = self.constraints.evaluate(x)
        gross += np.bincount(slopes.rows, np.abs(slopes.values * x[slopes.cols]), len(x))
        return Point(
            x, f[:-1], gross[:-1], node_price, node_quantity, units, wedge, quantity, slopes
        )

    def at(self, unknowns: Floats, known: Point | None) -> Point:
        """Evaluate the system at `unknowns`, reusing `known` if it is at the same point."""
        is_there = known is not None and np.array_equal(known.x[:-1], unknowns)
        return known if known is not None and is_there else self.evaluate(unknowns)

    def sizes_at(self, benchmark: Floats) -> tuple[Floats, Entries]:
        """Return the benchmark sizes that scale the equations, cached for reuse.

        The sizes are each equation's sum of absolute terms, and the constraints' derivatives.
        """
        if self._at_benchmark is None or not np.array_equal(self._at_benchmark[0], benchmark):
            point = self.evaluate(benchmark)
            self._at_benchmark = benchmark.copy(), point.gross, point.slopes
        return self._at_benchmark[1:]


def _same_structure(one: Economy, other: Economy) -> bool:
    """Return whether two economies differ only in the columns that a shock can change."""
    for name in TABLES:
        table, its = getattr(one, name), getattr(other, name)
        if table is its:
            continue
        columns = set(table.columns.tolist()).difference(_SHOCKED.get(name, ()))
        if not all(c in its and table[c].array.equals(its[c].array) for c in columns):
            return False
    return True
