"""Write a model in Python: activities, consumers, and auxiliaries paired with constraints."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.calibration._assembly import (
    NewNest,
    check_names,
    fill_reference_prices,
    incomes,
    regroup,
)
from samloom.calibration.economy import Economy
from samloom.calibration.expressions import Expression, aux, price, total
from samloom.calibration.names import Indices, qualified
from samloom.calibration.nouns import Flow, Nest, Number, Text, check_tree
from samloom.calibration.rows import Rows, cells
from samloom.calibration.shares import calibrate_trees
from samloom.calibration.trees import Trees
from samloom.core.selector import Selectors
from samloom.errors import InputError, listing


class _Unknown(NamedTuple):
    region: str
    benchmark: float
    lower: float
    upper: float = math.inf
    constant: bool = False


class Model:
    """A builder of a general-equilibrium model, which `calibrate` turns into an `Economy`.

    Declarations may come in any order, and a name may be any text. Activities and consumers share
    one namespace, and auxiliaries and parameters share another. Any name or number may be a NumPy
    array, which declares a whole set at once: see docs/how-to/components.md. For a longer example,
    see docs/concepts/solver.md.

    Parameters
    ----------
    numeraire
        The commodity whose price stays at its benchmark value.
    trees
        Activities that are already declared, to start from. Most models do not need this.

    Attributes
    ----------
    notes
        The assumptions made in declaring the model, which are recorded in the bundle's manifest.
    finish
        A function applied to the calibrated economy, to add anything that is easier to derive from
        the calibrated tables than to declare.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> model = Model(numeraire="labour")
    >>> model.activity("farm", outputs=Flow("food", 100), inputs=Flow("labour", 100))
    >>> model.consumer("homes", demand=Flow("food", 100), endowments={"labour": 100})
    >>> model
    <Model, with the numeraire 'labour'
      activities (1): 'farm'
      consumers (1): 'homes'
      auxiliaries and parameters (0): >
    """

    def __init__(self, numeraire: str, trees: Trees | None = None) -> None:
        self.numeraire = numeraire
        self.notes: list[Note] = []
        # `unused_keys` maps each setting that has no effect to the reason why.
        self.unused_keys: dict[str, str] = {}
        self.finish: Callable[[Economy], Economy] = lambda economy: economy
        self._unknowns: dict[tuple[str, str], _Unknown] = {}
        self._trees = copy.deepcopy(trees) or Trees()
        self._endowments = Rows(
            "endowments", consumer=str, commodity=str, quantity=float, multiplier=str
        )
        self._transfers = Rows("transfers", payer=str, recipient=str, share=float, multiplier=str)
        self._constraints: dict[str, str] = {}
        self._new_nests: list[NewNest] = []
        for name, region in self._trees.regions.items():
            self._declare("level", name, region, 1.0, 0.0)

    def commodity(
        self, name: Text, price: Number = 1.0, *, free: bool = False, region: Text = ""
    ) -> None:
        """Declare a good or a factor. A commodity with the default values needs no declaration.

        Parameters
        ----------
        name
            The name that flows and endowments use. A commodity that none of them uses is left out.
        price
            The benchmark market price. It is 0 for a permit under a cap that does not bind.
        free
            Whether the price may be negative, so that the market always clears exactly. Otherwise
            the price has a lower bound of 0, at which supply may exceed demand.
        region
            The region's label in the results. The solver also uses it to solve a large multi-region
            model region by region.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.solver import solve
        >>> model = Model(numeraire="food")
        >>> model.commodity("hours", price=20)
        >>> model.activity("farm", Flow("food", 100), Flow("hours", 5))
        >>> model.consumer("homes", Flow("food", 100), {"hours": 5})
        >>> solve(model.calibrate()).prices.to_dict()
        {'food': 1.0, 'hours': 20.0}
        """
        self._declare("price", name, region, price, -math.inf if free else 0.0)

    def activity(
        self,
        name: Text,
        outputs: Flow | Nest,
        inputs: Flow | Nest,
        *,
        level: Number = 1.0,
        region: Text = "",
    ) -> None:
        """Declare a constant-returns activity, which operates only if it covers its costs.

        Parameters
        ----------
        name
            The name used in shocks and results. An activity with no flows is left out.
        outputs, inputs
            The activity's sales and purchases at level 1, each as a `Flow` or a `Nest`.
        level
            The benchmark activity level, which is 0 for an idle activity.
        region
            As for `commodity`.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="labour")
        >>> model.activity("farm", Flow("food", 100), Flow("labour", 100))
        >>> model.activity("greenhouse", Flow("food", 100), Flow("labour", 125), level=0)
        >>> model.consumer("homes", Flow("food", 100), {"labour": 100})
        >>> drought = shocks.productivity(model.calibrate(), "farm", 0.5)
        >>> solve(drought).levels.round(3).to_dict()
        {'farm': 0.0, 'greenhouse': 0.8, 'homes': 0.8}
        """
        self._require_new_block(name)
        is_used = self._tree(name, "output", outputs) | self._tree(name, "input", inputs)
        self._declare("level", name, region, level, 0.0, where=is_used)

    def consumer(
        self,
        name: Text,
        demand: Flow | Nest | None = None,
        endowments: Mapping[str, Number] | None = None,
        *,
        region: Text = "",
    ) -> None:
        """Declare an agent that spends all the income that it does not transfer.

        A consumer's income comes from endowments, taxes and transfers. Its level is its utility, as
        a multiple of benchmark utility.

        Parameters
        ----------
        name
            The name used in taxes, transfers and results.
        demand
            The benchmark purchases, as a `Flow` or a `Nest`. A consumer with no demand has no
            level, and must transfer all its income.
        endowments
            The quantity of each commodity that the consumer owns.
        region
            As for `commodity`.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model, Nest
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="fish")
        >>> diet = Nest(1, [Flow("fish", 25), Flow("rice", 25)])
        >>> model.consumer("fishers", diet, {"fish": 50})
        >>> model.consumer("farmers", diet, {"rice": 50})
        >>> good_catch = shocks.endowments(model.calibrate(), "fish", 4)
        >>> solve(good_catch).levels.round(3).to_dict()
        {'fishers': 2.0, 'farmers': 2.0}
        """
        self._require_new_block(name)
        self._declare("income", name, region, math.nan, -math.inf)
        spends = demand is not None and self._tree(name, "demand", demand)
        self._declare("level", name, region, 1.0, -math.inf, where=spends)
        if not isinstance(endowments, Mapping | pd.Series | None):
            cause = "the endowments must be a dict of quantities, as in {'labour': 70}"
            raise InputError(cause, place=repr(name))
        for commodity, quantity in ({} if endowments is None else endowments).items():
            self.endowment(name, commodity, quantity)

    def endowment(
        self, consumer: Text, commodity: Text, quantity: Number, multiplier: Text = ""
    ) -> None:
        """Give a consumer an endowment, in addition to those in the consumer's declaration.

        Parameters
        ----------
        consumer
            The owner.
        commodity
            The commodity that is owned.
        quantity
            The quantity owned. A negative quantity is a fixed demand, which is paid for before any
            other demand.
        multiplier
            The name of an auxiliary or a parameter whose value multiplies `quantity`.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.solver import solve
        >>> model = Model(numeraire="labour")
        >>> model.activity("farm", Flow("food", 100), Flow("labour", 100))
        >>> model.consumer("homes", Flow("food", 70), {"labour": 100})
        >>> model.endowment("homes", "food", -30)  # Subsistence.
        >>> solve(model.calibrate()).incomes.to_dict()
        {'homes': 70.0}
        """
        _add(self._endowments, consumer, commodity, quantity, multiplier)

    def transfer(self, payer: Text, recipient: Text, share: Number, multiplier: Text = "") -> None:
        """Transfer a share of one consumer's income to another, as an income tax or saving does.

        Parameters
        ----------
        payer, recipient
            The two consumers.
        share
            A fraction of the payer's income, which includes the transfers that it receives.
        multiplier
            The name of an auxiliary or a parameter whose value multiplies `share`.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.solver import solve
        >>> model = Model(numeraire="labour")
        >>> model.consumer("homes", Flow("labour", 80), {"labour": 100})
        >>> model.consumer("state", Flow("labour", 20))
        >>> model.transfer("homes", "state", 0.2)
        >>> solve(model.calibrate()).incomes.to_dict()
        {'homes': 100.0, 'state': 20.0}
        """
        _add(self._transfers, payer, recipient, share, multiplier)

    def parameter(self, name: Text, value: Number, *, region: Text = "") -> None:
        """Declare an exogenous parameter, which `shocks.fix` can set.

        Parameters
        ----------
        name
            The name to use as a `multiplier`, or as ``aux('name')`` in a constraint.
        value
            The benchmark value.
        region
            As for `commodity`.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="labour")
        >>> model.parameter("population", 1.0)
        >>> model.consumer("homes", Flow("labour", 100))
        >>> model.endowment("homes", "labour", 100, multiplier="population")
        >>> solve(shocks.fix(model.calibrate(), {"population": 1.1})).incomes.round(3).to_dict()
        {'homes': 110.0}
        """
        self._declare("aux", name, region, value, value, value)

    def constant(
        self, name: Text, value: Number, *, region: Text = "", where: Any = True
    ) -> Expression:
        """Declare a calibrated constant for use in constraints. Results do not report it.

        Parameters
        ----------
        name, value, region
            As for `parameter`. `shocks.fix` can set a constant too.
        where
            A mask of the array's cells to declare.

        Returns
        -------
        Expression
            The constant, for use in a constraint.

        Examples
        --------
        >>> from samloom.calibration import Model
        >>> from samloom.calibration.expressions import aux, price
        >>> elasticity = Model(numeraire="food").constant("elasticity", 0.3)
        >>> aux("supply").equals(price("labour") ** elasticity)
        "aux('supply') == price('labour') ** aux('elasticity')"
        """
        self._declare("aux", name, region, value, value, value, True, where=where)
        return aux(name)

    def auxiliary(
        self,
        name: Text,
        value: Number,
        constraint: Text,
        *,
        lower: Number = -math.inf,
        upper: Number = math.inf,
        region: Text = "",
        where: Any = True,
    ) -> None:
        """Declare an auxiliary variable, which adjusts to satisfy a constraint that you write.

        An auxiliary acts on the economy as the `multiplier` of a flow, a tax, an endowment or a
        transfer.

        Parameters
        ----------
        name
            The name to use as a `multiplier`, or as ``aux('name')`` in a constraint.
        value
            The benchmark value.
        constraint
            An equation or an inequality in ``price('…')``, ``level('…')``, ``income('…')`` and
            ``aux('…')``, with ``+ - * / **``, ``log``, ``exp`` and ``sum``. With ``a >= b`` or
            ``a == b``, a may exceed b only when the auxiliary is at `lower`, and fall short of it
            only at `upper`. ``a <= b`` is read as ``b >= a``.
        lower, upper
            The bounds. If they are equal, the auxiliary is fixed until `shocks.release` frees it.
        region
            As for `commodity`.
        where
            A mask of the array's cells to declare.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model, Nest
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="food")
        >>> factors = Nest(1, [Flow("labour", 60), Flow("land", 40)])
        >>> model.activity("farm", Flow("food", 100), factors)
        >>> model.consumer("homes", Flow("food", 100), {"labour": 60, "land": 40})
        >>> model.endowment("homes", "labour", -60, multiplier="jobless")
        >>> model.auxiliary("jobless", 0, "price('labour') >= price('food')", lower=0)
        >>> flood = shocks.endowments(model.calibrate(), "land", 0.9)
        >>> solve(flood).aux.round(3).to_dict()
        {'jobless': 0.1}
        """
        for own, start, text, low, high, kept in cells(
            name, value, constraint, lower, upper, where
        ):
            if kept and not low <= start <= high:
                raise InputError(
                    f"the benchmark value of the auxiliary {own!r} is outside its bounds"
                )
            self._constraints |= {own: text} if kept and (text or low < high) else {}
        self._declare("aux", name, region, value, lower, upper, where=where)

    def price_index(self, name: str, basket: Mapping[str, float], holder: str) -> None:
        """Declare a price index: a unit of account priced at a basket's cost, 1 at the benchmark.

        The index can be the numeraire, appear in a constraint, or index a payment that is declared
        as a pair of endowments.

        Parameters
        ----------
        name
            The name of the new commodity.
        basket
            The quantity of each commodity, at prices of 1.
        holder
            A consumer that absorbs any excess supply of the unit. The excess is zero if every
            payment has a recipient.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model, Nest
        >>> from samloom.solver import shocks, solve
        >>> model = Model(numeraire="CPI")
        >>> basket = {"fish": 50, "rice": 50}
        >>> model.consumer("homes", Nest(1, [Flow("fish", 50), Flow("rice", 50)]), basket)
        >>> model.price_index("CPI", basket, holder="homes")
        >>> solve(shocks.endowments(model.calibrate(), "fish", 3)).prices.round(3).to_dict()
        {'fish': 0.5, 'rice': 1.5, 'CPI': 1.0}
        """
        size, goods = sum(basket.values()), np.array(list(basket), dtype=object)
        shares = np.array(list(basket.values())) / size
        weights = self.constant(qualified(f"weight in {name} of", goods), shares)
        self.unit_of_account(name, total(weights * price(goods)), holder, size)

    def unit_of_account(self, name: Text, worth: Expression, holder: Text, size: Number) -> None:
        """Declare a unit of account: a commodity priced by a formula, that nobody makes or uses.

        Parameters
        ----------
        name, holder
            As for `price_index`.
        worth
            The formula for the price, which must equal 1 at the benchmark.
        size
            The approximate total paid in this unit, which scales its market-clearing condition.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model
        >>> from samloom.calibration.expressions import price
        >>> model = Model(numeraire="fish")
        >>> model.consumer("homes", Flow("fish", 50), {"fish": 50})
        >>> model.unit_of_account("pension", price("fish") ** 0.5, "homes", 50)
        >>> model.calibrate().constraints["expression"].item()
        "price('pension') == price('fish') ** 0.5"
        """
        excess = qualified("excess of", name)
        self.commodity(name, free=True)
        self.auxiliary(excess, 0.0, price(name).equals(worth))
        self.endowment(holder, name, size, excess)

    def add_nest(self, name: str, elasticity: float, *, inside: str, **members: Selectors) -> None:
        """Move some flows of every nest named `inside` into a new subnest.

        Use this method to change the nesting of a model that other code has declared: see
        docs/how-to/extending.md#extending-a-shipped-model.

        Parameters
        ----------
        name, elasticity
            The name and the elasticity of the new nests.
        inside
            The name of the nests that hold the flows now.
        members
            The labels of the commodities to move, by index, as in ``factor=["capital", "land"]``.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model, Nest
        >>> from samloom.calibration.names import Family
        >>> factor = Family("factor:{factor}")
        >>> owned = {factor("labour"): 50, factor("land"): 30, factor("water"): 20}
        >>> model = Model(numeraire="food")
        >>> inputs = Nest(1, [Flow(*flow) for flow in owned.items()], "value added")
        >>> model.activity("farm", Flow("food", 100), inputs)
        >>> model.consumer("homes", Flow("food", 100), owned)
        >>> model.add_nest("nature", 0.3, inside="value added", factor=["land", "water"])
        >>> nests = model.calibrate().nests.set_index("name")
        >>> nests.loc["nature", ["elasticity", "share"]].to_dict()
        {'elasticity': 0.3, 'share': 0.5}
        """
        self._new_nests.append(NewNest(name, elasticity, inside, members))

    def calibrate(self) -> Economy:
        """Calibrate the share parameters of every nest, and compute the benchmark incomes.

        A name that is used but never declared is an error. Call `check_benchmark` to check that the
        benchmark is an equilibrium.

        Returns
        -------
        Economy
            The tables that shocks change and `solve` reads.

        Examples
        --------
        >>> from samloom.calibration import Flow, Model, Nest
        >>> model = Model(numeraire="food")
        >>> factors = Nest(1, [Flow("labour", 60), Flow("land", 40)])
        >>> model.activity("farm", Flow("food", 100), factors)
        >>> model.consumer("homes", Flow("food", 100), {"labour": 60, "land": 40})
        >>> model.calibrate().flows[["block", "commodity", "share"]]
           block commodity  share
        0   farm      food    1.0
        1   farm    labour    0.6
        2   farm      land    0.4
        3  homes      food    1.0
        """
        constraints = pd.DataFrame(self._constraints.items(), columns=["auxiliary", "expression"])
        tables = self._trees.tables() | {
            "endowments": self._endowments.frame(),
            "transfers": self._transfers.frame(),
            "constraints": constraints.astype("str"),
        }
        unknowns = self._all_unknowns(tables)
        check_names(tables, unknowns, self.numeraire)
        used = {*unknowns["name"].tolist(), *tables["taxes"]["name"].unique()}
        given = [name for _, name in self._unknowns] + self._trees.names() + self._endowments.names
        indices = Indices.of(name for name in given if name in used)
        for new in self._new_nests:
            regroup(tables, indices, new)
        values = {
            kind: part.set_index("name")["benchmark"] for kind, part in unknowns.groupby("type")
        }
        values["aux"] = pd.concat([values.get("aux"), pd.Series({"": 1.0})])
        fill_reference_prices(tables, values)
        tables["nests"], tables["flows"] = calibrate_trees(tables["nests"], tables["flows"])
        tables["flows"]["scale"] = 1.0
        unknowns.loc[unknowns["type"] == "income", "benchmark"] = incomes(tables, values)
        return self.finish(Economy(unknowns=unknowns, **tables, indices=indices))

    def __repr__(self) -> str:
        names: dict[str, list[str]] = defaultdict(list)
        for (kind, name), unknown in self._unknowns.items():
            names[kind] += [] if unknown.constant else [name]
        blocks = {
            "activities": [
                name for name in names["level"] if ("income", name) not in self._unknowns
            ],
            "consumers": names["income"],
            "auxiliaries and parameters": names["aux"],
        }
        lines = [f"  {title} ({len(found)}): {listing(found)}" for title, found in blocks.items()]
        return "\n".join([f"<Model, with the numeraire {self.numeraire!r}", *lines]) + ">"

    def _declare(self, kind: str, names: Text, *fields: Any, where: Any = True) -> None:
        for kept, name, *unknown in cells(where, names, *fields):
            if kept and (kind, name) in self._unknowns:
                raise InputError(f"{kind}({name!r}) is declared twice")
            if kept:
                self._unknowns[kind, name] = _Unknown(*unknown)

    def _require_new_block(self, names: Text) -> None:
        for (name,) in cells(names):
            if ("level", name) in self._unknowns or ("income", name) in self._unknowns:
                raise InputError(f"there is already an activity or a consumer named {name!r}")

    def _tree(self, block: Text, side: str, tree: Flow | Nest) -> Any:
        """Declare a tree of nests, and return whether each block has any flow in it."""
        first = next(iter(block.flat), "") if isinstance(block, np.ndarray) else block
        check_tree(tree, place := f"{first!r}, {side}")
        try:
            return self._trees.grow(block, side, tree)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"the shapes of the arrays do not match: {error}", place=place
            ) from None

    def _all_unknowns(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """Return the table of unknowns, with a price only for the commodities that are in use."""
        used = pd.concat([tables["flows"]["commodity"], tables["endowments"]["commodity"]]).unique()
        plain = _Unknown("", 1.0, 0.0)
        rows = [("price", name, *self._unknowns.get(("price", name), plain)) for name in used]
        rows += [(*key, *unknown) for key, unknown in self._unknowns.items() if key[0] != "price"]
        unknowns = pd.DataFrame(rows, columns=["type", "name", *_Unknown._fields])
        unknowns = unknowns.astype({"benchmark": float, "lower": float, "upper": float})
        unknowns["numeraire"] = (unknowns["type"] == "price") & (unknowns["name"] == self.numeraire)
        return unknowns


def _add(rows: Rows, first: Text, second: Text, amount: Number, multiplier: Text) -> None:
    for row in cells(first, second, amount, multiplier):
        if row[2] != 0:
            rows.append(*row)
