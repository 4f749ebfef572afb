"""The building blocks of technologies and preferences: `Flow`, `Nest` and `Tax`."""

from collections.abc import Collection, Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from samloom.errors import InputError

Text: TypeAlias = str | Any
"""A name, or an array of names."""
Number: TypeAlias = float | Any
"""A number, or an array of numbers."""

# `isinstance` tests concrete types faster than the abstract `Real`, so they come first.
_NUMBER = (float, int, np.ndarray, Real)


class Tax(NamedTuple):
    """An ad valorem tax: a buyer pays p(1 + rate), and a seller keeps p(1 - rate).

    Parameters
    ----------
    recipient
        The consumer that gets the revenue.
    rate
        A fraction of the market price p, so 0.1 is 10%. A subsidy is negative. The rates of several
        taxes on one flow add up.
    name
        The tax's name in shocks and results. Taxes on many flows may share a name.
    multiplier
        The name of an auxiliary or a parameter whose value multiplies `rate`.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Tax
    >>> from samloom.solver import solve
    >>> model = Model(numeraire="labour")
    >>> wages = Flow("labour", 80, [Tax("homes", 0.25, name="payroll")])
    >>> model.activity("farm", Flow("food", 100), wages)
    >>> model.consumer("homes", Flow("food", 100), {"labour": 80})
    >>> solve(model.calibrate()).taxes
      block commodity     name recipient  rate  revenue
    0  farm    labour  payroll     homes  0.25     20.0
    """

    recipient: Text
    rate: Number
    name: Text = "tax"
    multiplier: Text = ""


class OptionalTax(Tax):
    """A tax that is left out where its rate is zero, so that no shock can change it there."""


class Flow(NamedTuple):
    """A purchase or a sale by a block, which is an activity or a consumer.

    Parameters
    ----------
    commodity
        The name of a good or a factor. It need not have been declared.
    quantity
        The quantity bought or sold at level 1. At a market price of 1, this is the value in the
        SAM.
    taxes
        A list of the taxes that the block pays on this flow.
    price
        The reference price that the block faces, including taxes. By default it is the commodity's
        benchmark price, adjusted for the taxes.
    multiplier
        The name of an auxiliary or a parameter, whose value is the number of physical units per
        unit that the nest demands. Use it to make a coefficient endogenous.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Tax
    >>> model = Model(numeraire="labour")
    >>> model.activity("farm", Flow("food", 100), Flow("labour", 80, [Tax("homes", 0.25)]))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 80})
    >>> model.calibrate().flows[["block", "commodity", "quantity", "price"]]
       block commodity  quantity  price
    0   farm      food     100.0   1.00
    1   farm    labour      80.0   1.25
    2  homes      food     100.0   1.00
    """

    commodity: Text
    quantity: Number
    taxes: Sequence[Tax] = ()
    price: Number | None = None
    multiplier: Text = ""


class Nest(NamedTuple):
    """A CES or CET function of flows and other nests.

    Parameters
    ----------
    elasticity
        The elasticity of substitution among inputs or demands, or of transformation among outputs.
        It is never negative: 0 is Leontief (fixed proportions), and 1 among inputs is Cobb-Douglas.
    children
        A list of flows and nests, to any depth. Zero flows and empty nests are left out. Only a
        nest with elasticity 0 can hold a negative flow, or one whose reference price is zero.
    name
        The nest's name in tables and error messages.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Nest
    >>> model = Model(numeraire="labour")
    >>> factors = Nest(0.8, [Flow("labour", 60), Flow("land", 20)], name="value added")
    >>> model.activity("farm", Flow("food", 100), Nest(0, [Flow("food", 20), factors]))
    >>> model.consumer("homes", Flow("food", 80), {"labour": 60, "land": 20})
    >>> nests = model.calibrate().nests.set_index("name")
    >>> nests.loc["value added", ["elasticity", "quantity", "share"]].to_dict()
    {'elasticity': 0.8, 'quantity': 80.0, 'share': 0.8}
    """

    elasticity: Number
    children: Sequence["Flow | Nest"]
    name: Text = ""


class OptionalNest(Nest):
    """An inner nest that is replaced by its member wherever it has only one member."""


Part: TypeAlias = Flow | Nest


def summed_to(values: Any, shape: tuple[int, ...]) -> Any:
    """Sum `values` down to `shape`, over the axes that broadcasting would add or stretch."""
    values = np.sum(values, axis=tuple(range(np.ndim(values) - len(shape))))
    return values.sum(tuple(axis for axis, size in enumerate(shape) if size == 1), keepdims=True)


def check_tree(tree: object, place: str) -> None:
    """Raise on common mistakes in a tree of nests and flows, and suggest the correct form."""
    if isinstance(tree, Flow):
        _check_flow(tree, place)
    elif not isinstance(tree, Nest):
        raise InputError(
            f"needs a Flow or a Nest, not {_called(tree)}", place=place, fix=_fix(tree)
        )
    elif not isinstance(tree.elasticity, _NUMBER):
        cause = f"a Nest starts with its elasticity, not with {_called(tree.elasticity)}"
        raise InputError(cause, place=place, fix="Write Nest(1.0, [Flow(...), Flow(...)]).")
    elif isinstance(tree.children, Iterator):
        return  # Checking an iterator would consume it.
    elif not _is_list(tree.children):
        cause = f"a Nest holds a list of flows and nests, not {_called(tree.children)}"
        raise InputError(cause, place=place, fix=_fix(tree.children))
    else:
        for child in tree.children:
            check_tree(child, place)


def _check_flow(flow: Flow, place: str) -> None:
    if not (
        isinstance(flow.commodity, str | int | np.ndarray) and isinstance(flow.quantity, _NUMBER)
    ):
        cause = f"a Flow takes a name and then a quantity, not {flow[0]!r} and {flow[1]!r}"
        raise InputError(cause, place=place, fix="Write Flow('labour', 40).")
    if not (_is_list(flow.taxes) and all(map(_is_tax, flow.taxes))):
        cause = f"the taxes on {flow.commodity!r} must be a list of Tax, not {flow.taxes!r}"
        quantity = f"{flow.quantity:g}" if isinstance(flow.quantity, Real) else "…"
        fix = f"Write Flow({flow.commodity!r}, {quantity}, [Tax('government', 0.1)])."
        raise InputError(cause, place=place, fix=fix)


def _is_tax(tax: object) -> bool:
    return isinstance(tax, Tax) and isinstance(tax.rate, _NUMBER)


def _is_list(value: object) -> bool:
    if type(value) in (list, tuple):
        return True
    return isinstance(value, Collection) and not isinstance(value, str | dict | Tax | Flow | Nest)


def _called(value: object) -> str:
    return f"a {type(value).__name__}"


def _fix(given: object) -> str:
    if isinstance(given, dict):
        return "Write Nest(1.0, [Flow(name, quantity) for name, quantity in flows.items()])."
    if isinstance(given, Tax):
        return "A Tax goes inside the Flow that it falls on: Flow('labour', 40, [Tax(...)])."
    return "Put the flows in a Nest, which gives their elasticity: Nest(1.0, [Flow(...), ...])."
