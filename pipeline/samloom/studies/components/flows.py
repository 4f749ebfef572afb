"""Helpers that traverse, value, scale and tax a tree of flows."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from samloom.calibration import Flow, Nest, Tax
from samloom.calibration.nouns import Number, Part, Text, summed_to


def leaves(part: Part) -> Iterator[Flow]:
    if isinstance(part, Flow):
        yield part
    else:
        for child in part.children:
            yield from leaves(child)


def mapped(part: Part, change: Callable[[Flow], Flow]) -> Part:
    """Return the tree with `change` applied to each flow."""
    if isinstance(part, Flow):
        return change(part)
    return part._replace(children=[mapped(child, change) for child in part.children])


def cost_of(part: Part, shape: tuple[int, ...] = ()) -> Number:
    """Return the benchmark cost of a tree, for each block of an array of this `shape`.

    A flow with no stated price is valued at a market price of 1, plus its taxes.
    """
    total = np.zeros(shape) if shape else 0.0
    for flow in leaves(part):
        unit = 1 + sum(tax.rate for tax in flow.taxes) if flow.price is None else flow.price
        cost = flow.quantity * unit
        if isinstance(cost, np.ndarray):
            cost = summed_to(cost + np.zeros(shape), shape)
        total = total + cost
    return total


def scaled(part: Part, factor: float) -> Part:
    """Scale every quantity by `factor`. Nests become Leontief unless the factor is positive."""
    if isinstance(part, Flow):
        return part._replace(quantity=part.quantity * factor)
    children = [scaled(child, factor) for child in part.children]
    return Nest(part.elasticity if factor > 0 else 0.0, children, part.name)


def only(part: Part, where: Number) -> Part:
    """Return a tree of arrays with its quantities set to zero outside the mask `where`."""
    return mapped(part, lambda flow: flow._replace(quantity=flow.quantity * where))


def taxed(part: Part, taxes: Sequence[Tax]) -> Part:
    """Return the tree with `taxes` added to every flow."""
    return mapped(part, lambda flow: flow._replace(taxes=[*flow.taxes, *taxes]))


def beside(part: Part, rigid: Sequence[Part], name: Text = "") -> Part:
    """Put `part` in a Leontief nest with any `rigid` flows, such as negative purchases."""
    has_any = any(np.any(flow.quantity) for one in rigid for flow in leaves(one))
    return Nest(0.0, [part, *rigid], name) if has_any else part
