"""Write a model in Python: activities, consumers, and auxiliaries paired with constraints."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.calibration import expressions
from samloom.calibration._benchmark import fill_reference_prices, incomes
from samloom.calibration._regrouping import NewNest, regroup
from samloom.calibration.economy import Economy
from samloom.calibration.names import Indices
from samloom.calibration.nouns import Flow, Nest, check_tree
from samloom.calibration.shares import calibrate_trees
from samloom.calibration.trees import Trees
from samloom.core.selector import Words
from samloom.errors import InputError, listing, suggest

_COLUMNS: dict[str, dict[str, Any]] = {
    "nests": {
        "nest": int,
        "block": str,
        "side": str,
        "name": str,
        "parent": int,
        "elasticity": float,
    },
    "flows": {
        "flow": int,
        "block": str,
        "nest": int,
        "commodity": str,
        "quantity": float,
        "price": float,
        "multiplier": str,
    },
    "taxes": {"flow": int, "name": str, "recipient": str, "rate": float, "multiplier": str},
    "endowments": {"consumer": str, "commodity": str, "quantity": float, "multiplier": str},
    "transfers": {"payer": str, "recipient": str, "share": float, "multiplier": str},
    "constraints": {"auxiliary": str, "expression": str},
}


class _Unknown(NamedTuple):
    region: str
    benchmark: float
    lower: float
    upper: float = math.inf


class Model:
    """Collects declarations, in any order, which `calibrate` turns into an `Economy`.

    Names are any text. Activities and consumers share one set of names, as do auxiliaries and
    parameters. For a longer example, see docs/concepts/solver.md.

    Parameters
    ----------
    numeraire
        The commodity whose price stays at its benchmark value.
    trees
        Activities that were declared as arrays. samloom's own models use it for millions of flows,
        and yours can leave it out.

    Attributes
    ----------
    notes
        What a study assumed in declaring the model. They go into the bundle's manifest.
    finish
        May add to the calibrated tables what is easier to derive from them than to declare.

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
        self.idle_keys: list[str] = []  # The study's settings that have reached nothing here.
        self.finish: Callable[[Economy], Economy] = lambda economy: economy
        self._unknowns: dict[tuple[str, str], _Unknown] = {}
        self._rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        self._trees = trees or Trees()
        self._new_nests: list[NewNest] = []
        for name, region in self._trees.regions.items():
            self._declare("level", name, _Unknown(region, 1.0, 0.0))

    def commodity(
        self, name: str, price: float = 1.0, *, free: bool = False, region: str = ""
    ) -> None:
        """Declare a good or a factor. One that keeps these defaults needs no declaration.

        Parameters
        ----------
        name
            What flows and endowments call it. A commodity that none of them names is left out.
        price
            Its market price at the benchmark. It is 0 for a permit under a cap that does not bind.
        free
            Whether the price is free in sign, so that the market always clears exactly. Otherwise
            the price stops at 0, where supply may exceed demand.
        region
            A label in the results, by which a large world is also solved region by region.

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
        self._declare("price", name, _Unknown(region, price, -math.inf if free else 0.0))

    def activity(
        self,
        name: str,
        outputs: Flow | Nest,
        inputs: Flow | Nest,
        *,
        level: float = 1.0,
        region: str = "",
    ) -> None:
        """Declare a technology with constant returns. It runs only if it covers its costs.

        Parameters
        ----------
        name
            What shocks and results call it. An activity with no flows at all is left out.
        outputs, inputs
            What it sells and what it buys at level 1, each as a `Flow` or a `Nest`.
        level
            Its level at the benchmark, which is 0 if it is idle there.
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
        if sum([self._tree(name, "output", outputs), self._tree(name, "input", inputs)]):
            self._declare("level", name, _Unknown(region, level, 0.0))

    def consumer(
        self,
        name: str,
        demand: Flow | Nest | None = None,
        endowments: Mapping[str, float] | None = None,
        *,
        region: str = "",
    ) -> None:
        """Declare an agent that spends all the income that it does not transfer.

        Its income comes from endowments, taxes and transfers. Its level is its utility, as a
        multiple of the benchmark's.

        Parameters
        ----------
        name
            What taxes, transfers and results call it.
        demand
            What it buys at the benchmark, as a `Flow` or a `Nest`. Without one, it has no level and
            must pass on all its income.
        endowments
            The quantity that it owns of each commodity.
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
        self._declare("income", name, _Unknown(region, math.nan, -math.inf))
        if demand is not None and self._tree(name, "demand", demand):
            self._declare("level", name, _Unknown(region, 1.0, -math.inf))
        if not isinstance(endowments, Mapping | pd.Series | None):
            cause = "the endowments must be a dict of quantities, as in {'labour': 70}"
            raise InputError(cause, place=repr(name))
        for commodity, quantity in ({} if endowments is None else endowments).items():
            self.endowment(name, commodity, quantity)

    def endowment(
        self, consumer: str, commodity: str, quantity: float, multiplier: str = ""
    ) -> None:
        """Give a consumer something to sell, besides what its declaration gives it.

        Parameters
        ----------
        consumer
            The owner.
        commodity
            What it owns.
        quantity
            How much. A negative quantity is a fixed demand, which is paid for before any other.
        multiplier
            The name of an auxiliary or a parameter. The quantity in force is `quantity` times its
            value.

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
        if quantity != 0:
            self._rows["endowments"].append((consumer, commodity, quantity, multiplier))

    def transfer(self, payer: str, recipient: str, share: float, multiplier: str = "") -> None:
        """Pass a share of one consumer's income to another, as an income tax or saving does.

        Parameters
        ----------
        payer, recipient
            The two consumers.
        share
            A fraction of the payer's income, which includes the transfers that it receives.
        multiplier
            The name of an auxiliary or a parameter. The share in force is `share` times its value.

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
        if share != 0:
            self._rows["transfers"].append((payer, recipient, share, multiplier))

    def parameter(self, name: str, value: float, *, region: str = "") -> None:
        """Declare a named number that `shocks.fix` can set.

        Parameters
        ----------
        name
            What a `multiplier` calls it. A constraint writes ``aux('name')``.
        value
            Its value at the benchmark.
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
        self._declare("aux", name, _Unknown(region, value, value, value))

    def auxiliary(
        self,
        name: str,
        value: float,
        constraint: str,
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
        region: str = "",
    ) -> None:
        """Declare an unknown that moves so as to keep an equation of your own.

        It acts on the economy as the `multiplier` of a flow, a tax, an endowment or a transfer.

        Parameters
        ----------
        name
            What a `multiplier` calls it. A constraint writes ``aux('name')``.
        value
            Its value at the benchmark.
        constraint
            An equation or an inequality in ``price('…')``, ``level('…')``, ``income('…')`` and
            ``aux('…')``, with ``+ - * / **``, ``log``, ``exp`` and ``sum``. With ``a >= b`` or
            ``a == b``, a may exceed b only when the auxiliary is at `lower`, and fall short of it
            only at `upper`. ``a <= b`` is read as ``b >= a``.
        lower, upper
            Its bounds. If they are equal, it is held until `shocks.release` lets it go.
        region
            As for `commodity`.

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
        if not lower <= value <= upper:
            raise InputError(f"the auxiliary {name!r} starts outside its bounds")
        self._declare("aux", name, _Unknown(region, value, lower, upper))
        self._rows["constraints"].append((name, constraint))

    def price_index(self, name: str, basket: Mapping[str, float], holder: str) -> None:
        """Declare a unit of account whose price is the cost of a basket, and 1 at the benchmark.

        It can be the numeraire, stand in a constraint, or index a payment made as two endowments.

        Parameters
        ----------
        name
            The name of the new commodity.
        basket
            The quantity of each commodity, at prices of 1.
        holder
            A consumer that takes up any excess, which is nil if every payment has a recipient.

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
        total, excess = sum(basket.values()), f"excess of {name}"
        cost = expressions.weighted((q / total, expressions.price(c)) for c, q in basket.items())
        self.commodity(name, free=True)
        self.auxiliary(excess, 0.0, f"{expressions.price(name)} == {cost}")
        self.endowment(holder, name, total, excess)

    def add_nest(self, name: str, elasticity: float, *, inside: str, **members: Words) -> None:
        """Gather some flows of every nest named `inside` into a further nest within it.

        This changes the trees of a model that other code has declared: see
        docs/how-to/extending.md#extending-a-shipped-model.

        Parameters
        ----------
        name, elasticity
            Those of the new nests.
        inside
            The name of the nests that hold the flows now.
        members
            By index, the labels of the commodities that move, as in ``factor=["capital", "land"]``.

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
        """Work out the shares of every nest, and the benchmark incomes.

        A name that is used and never declared is an error. Whether the benchmark is an equilibrium
        is for `check_benchmark` to say.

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
        tables = {name: self._table(name) for name in _COLUMNS}
        unknowns = self._all_unknowns(tables)
        self._check_names(tables, unknowns)
        indices = self._indices(unknowns)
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
        for kind, name in self._unknowns:
            names[kind].append(name)
        blocks = {
            "activities": [
                name for name in names["level"] if ("income", name) not in self._unknowns
            ],
            "consumers": names["income"],
            "auxiliaries and parameters": names["aux"],
        }
        lines = [f"  {title} ({len(found)}): {listing(found)}" for title, found in blocks.items()]
        return "\n".join([f"<Model, with the numeraire {self.numeraire!r}", *lines]) + ">"

    def _indices(self, unknowns: pd.DataFrame) -> Indices:
        """Of the names in use. The tables have only their texts."""
        used = set(unknowns["name"].tolist())
        given = [name for _, name in self._unknowns] + self._trees.commodities()
        given += [row[3] for row in self._rows["flows"]] + [r[1] for r in self._rows["endowments"]]
        taxes = (row[1] for row in self._rows["taxes"])
        return Indices.of([*(name for name in given if name in used), *taxes])

    def _declare(self, kind: str, name: str, unknown: _Unknown) -> None:
        if (kind, name) in self._unknowns:
            raise InputError(f"{kind}({name!r}) is declared twice")
        self._unknowns[kind, name] = unknown

    def _require_new_block(self, name: str) -> None:
        if ("level", name) in self._unknowns or ("income", name) in self._unknowns:
            raise InputError(f"there is already an activity or a consumer named {name!r}")

    def _tree(self, block: str, side: str, tree: Flow | Nest, parent: int = -1) -> bool:
        """Record a tree, parents first, and say whether it holds any flow."""
        if parent < 0:
            check_tree(tree, f"{block!r}, {side}")
        nest = tree if isinstance(tree, Nest) else Nest(0.0, [tree])
        nests, flows, taxes = self._rows["nests"], self._rows["flows"], self._rows["taxes"]
        name = nest.name or (side if parent < 0 else f"nest {len(nests)}")
        if not 0 <= nest.elasticity < math.inf:
            place = f"{block!r}, nest {name!r}"
            raise InputError(f"the elasticity {nest.elasticity} is not 0 or more", place=place)
        here, before = len(nests), len(flows)
        nests.append((here, block, side, name, parent, nest.elasticity))
        for child in nest.children:
            if isinstance(child, Nest):
                self._tree(block, side, child, here)
            elif child.quantity != 0:
                commodity, quantity, levies, price, multiplier = child
                for tax in levies:
                    taxes.append((len(flows), tax.name, tax.recipient, tax.rate, tax.multiplier))
                flows.append((len(flows), block, here, commodity, quantity, price, multiplier))
        if len(flows) == before:
            nests.pop()
        return len(flows) > before

    def _table(self, name: str) -> pd.DataFrame:
        table = pd.DataFrame(self._rows[name], columns=list(_COLUMNS[name]))
        if self._trees.count(name):
            table = self._after_trees(name, table)
        try:
            table = table.astype(_COLUMNS[name])
        except (TypeError, ValueError) as error:
            raise InputError(
                f"one of the model's {name} has no number where it needs one: {error}"
            ) from None
        for column in {"quantity", "rate", "share"} & set(table):
            if len(wrong := table[~np.isfinite(table[column])]):
                raise InputError(f"a {column} is not a finite number: {wrong.iloc[0].to_dict()}")
        return table

    def _after_trees(self, name: str, own: pd.DataFrame) -> pd.DataFrame:
        """The rows that were declared as arrays, and then `own` with its lines moved on."""
        for column, table in (("nest", "nests"), ("parent", "nests"), ("flow", "flows")):
            if column in own:
                own[column] += self._trees.count(table) * (own[column] >= 0)
        first = self._trees.table(name)[list(own)]
        return pd.concat([first, own.astype(_COLUMNS[name])], ignore_index=True)

    def _all_unknowns(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        """The declared unknowns, with a price for each commodity that is in use and no other."""
        used = pd.concat([tables["flows"]["commodity"], tables["endowments"]["commodity"]]).unique()
        plain = _Unknown("", 1.0, 0.0)
        rows = [("price", name, *self._unknowns.get(("price", name), plain)) for name in used]
        rows += [(*key, *unknown) for key, unknown in self._unknowns.items() if key[0] != "price"]
        unknowns = pd.DataFrame(rows, columns=["type", "name", *_Unknown._fields])
        unknowns = unknowns.astype({"benchmark": float, "lower": float, "upper": float})
        unknowns["numeraire"] = (unknowns["type"] == "price") & (unknowns["name"] == self.numeraire)
        return unknowns

    def _check_names(self, tables: dict[str, pd.DataFrame], unknowns: pd.DataFrame) -> None:
        wanted: dict[str, set[str]] = {"price": {self.numeraire}, "level": set(), "aux": set()}
        wanted["income"] = {
            *tables["taxes"]["recipient"].unique(),
            *tables["endowments"]["consumer"],
            *tables["transfers"]["payer"],
            *tables["transfers"]["recipient"],
        }
        for name in ("flows", "taxes", "endowments", "transfers"):
            wanted["aux"] |= set(tables[name]["multiplier"].unique()) - {""}
        for text in tables["constraints"]["expression"]:
            for kind, name in expressions.references(expressions.parse(text)):
                wanted[kind].add(name)
        nouns = {"price": "commodity", "level": "activity", "income": "consumer"}
        for kind, names in wanted.items():
            known = set(unknowns["name"][unknowns["type"] == kind])
            if missing := sorted(names - known):
                noun = nouns.get(kind, "auxiliary or parameter")
                fix = suggest(missing[0], sorted(known))
                raise InputError(f"the model has no {noun} {listing(missing)}", fix=fix)
        if not (unknowns["type"] == "income").any():
            raise InputError("the model has no consumer")
        if not unknowns["benchmark"][unknowns["numeraire"]].item() > 0:
            raise InputError(f"the numeraire {self.numeraire!r} has no positive benchmark price")
