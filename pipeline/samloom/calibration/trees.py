"""The builder of a model's tables of nests, flows and taxes.

A tree of `Nest` and `Flow` may hold arrays, which are broadcast against the array of blocks. Any
further axes list the members of a nest. For example, for blocks with axes [activity, region],
quantities with axes [factor, activity, region] give one flow for each factor. A nest is repeated in
the same way, over the axes of its elasticity.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from samloom.calibration.nouns import Flow, Nest, OptionalNest, OptionalTax, Part, Text, summed_to
from samloom.calibration.rows import ABSENT, Rows, as_array, cells
from samloom.calibration.shares import Lines
from samloom.errors import InputError


class _Branch(NamedTuple):
    """A flow or a nest of a declared tree, with its count of nonzero members in each array cell.

    A flow's count is 1 where its quantity is nonzero, and 0 elsewhere.
    """

    part: Part
    members: NDArray[Any]
    children: list["_Branch"]


class Trees:
    """The nests, flows and taxes that a model has declared so far.

    The methods `roots`, `nests`, `flows` and `taxes` broadcast their arguments together. Each
    returns, in that shape, the row that each item will have in the economy's table.
    """

    def __init__(self) -> None:
        # Each activity's region, as recorded by the method `roots`.
        self.regions: dict[str, str] = {}
        self._nests = Rows("nests", block=str, side=str, name=str, parent=int, elasticity=float)
        self._flows = Rows(
            "flows", nest=int, commodity=str, quantity=float, price=float, multiplier=str
        )
        self._taxes = Rows("taxes", flow=int, name=str, recipient=str, rate=float, multiplier=str)

    def roots(
        self,
        block: ArrayLike,
        side: str,
        elasticity: ArrayLike,
        name: str,
        *,
        where: ArrayLike,
        region: ArrayLike = "",
    ) -> Lines:
        """Add the top nests of the activities `block`, on their "input" or "output" side."""
        given = cells(*map(as_array, (block, region, where)))
        self.regions |= {block: region for block, region, kept in given if kept}
        return self._nests.extend(where, block, side, name, ABSENT, elasticity)

    def nests(self, parent: Lines, elasticity: ArrayLike, name: str, *, where: ArrayLike) -> Lines:
        """Add nests inside `parent`. `where` must exclude the nests that will hold no flow."""
        return self._nests.extend(where, "", "", name, parent, elasticity)

    def flows(
        self,
        nest: Lines,
        commodity: ArrayLike,
        quantity: ArrayLike,
        price: ArrayLike | None = None,
        multiplier: Text = "",
    ) -> Lines:
        """Add flows inside `nest`, omitting those whose quantity is zero."""
        kept = np.not_equal(quantity, 0)
        return self._flows.extend(kept, nest, commodity, quantity, price, multiplier)

    def taxes(
        self, flow: Lines, recipient: ArrayLike, name: str, rate: ArrayLike, multiplier: Text = ""
    ) -> Lines:
        return self._taxes.extend(flow != ABSENT, flow, name, recipient, rate, multiplier)

    def grow(self, block: Text, side: str, tree: Part) -> Any:
        """Add a nest tree as the inputs, outputs or demand (`side`) of each activity or consumer.

        Return whether each of these blocks has any nonzero flow in the tree.
        """
        root = tree if isinstance(tree, Nest) else Nest(0.0, [tree])
        if not isinstance(block, np.ndarray):
            return self._grow_one(root, ABSENT, block, side)
        branch = _survey(root, block.shape)
        kept = np.broadcast_to(branch.members > 0, block.shape)
        _check_elasticities(root, kept, block)
        lines = self._nests.extend(kept, block, side, root.name, ABSENT, root.elasticity)
        for child in branch.children:
            self._grow_many(child, lines, block)
        return kept

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables ``nests``, ``flows`` and ``taxes``."""
        nests, flows = self._nests.frame(), self._flows.frame()
        parent, root = nests["parent"].to_numpy(), np.arange(len(nests))
        while (parent[root] != ABSENT).any():
            root = np.where(parent[root] == ABSENT, root, parent[root])
        nests = nests.assign(**{c: nests[c].array.take(root) for c in ("block", "side")})
        unnamed = nests[nests["name"] == ""]
        numbered = "nest " + unnamed.index.to_series().astype("str")
        nests.loc[unnamed.index, "name"] = unnamed["side"].where(unnamed["parent"] < 0, numbered)
        flows.insert(0, "block", nests["block"].array.take(flows["nest"].to_numpy()))
        return {
            "nests": nests.reset_index(names="nest"),
            "flows": flows.reset_index(names="flow"),
            "taxes": self._taxes.frame(),
        }

    def names(self) -> list[str]:
        """Return the indexed names of the commodities and taxes. Call `tables` first."""
        return self._flows.names + self._taxes.names

    def _grow_one(self, nest: Nest, parent: int, block: str, side: str) -> bool:
        """Add a single nest, and return whether it holds any flow. This is the scalar fast path."""
        if not 0 <= nest.elasticity < math.inf:
            _check_elasticities(nest._replace(name=nest.name or side), True, block)
        here = self._nests.append(block, side, nest.name, parent, nest.elasticity)
        before = self._flows.count
        for child in nest.children:
            if _holds_arrays(child):
                self._grow_many(_survey(child, ()), np.array(here), block)
            elif isinstance(child, Nest):
                self._grow_one(child, here, block, side)
            elif child.quantity != 0:
                commodity, quantity, taxes, price, multiplier = child
                flow = self._flows.append(here, commodity, quantity, price, multiplier)
                for tax in taxes:
                    if tax.rate or not isinstance(tax, OptionalTax):
                        self._taxes.append(flow, tax.name, tax.recipient, tax.rate, tax.multiplier)
        if self._flows.count == before:
            self._nests.pop()
        return self._flows.count > before

    def _grow_many(self, branch: _Branch, parent: Lines, block: Text) -> None:
        part = branch.part
        if isinstance(part, Flow):
            lines = self.flows(parent, part.commodity, part.quantity, part.price, part.multiplier)
            for tax in part.taxes:
                paying = (
                    np.where(tax.rate, lines, ABSENT) if isinstance(tax, OptionalTax) else lines
                )
                self.taxes(paying, tax.recipient, tax.name, tax.rate, tax.multiplier)
            return
        kept = branch.members > isinstance(part, OptionalNest)
        _check_elasticities(part, kept, block)
        lines = np.where(kept, self.nests(parent, part.elasticity, part.name, where=kept), parent)
        for child in branch.children:
            self._grow_many(child, lines, block)


def _holds_arrays(part: Part) -> bool:
    if isinstance(part, Flow):
        return isinstance(part.quantity, np.ndarray) or isinstance(part.commodity, np.ndarray)
    return isinstance(part, OptionalNest) or isinstance(part.elasticity, np.ndarray)


def _survey(part: Part, shape: tuple[int, ...]) -> _Branch:
    """Count the nonzero members of each nest in a tree, so that empty nests can be left out.

    The counts are by array cell. `shape` is the array shape of the parent of `part`.
    """
    if isinstance(part, Flow):
        shape = np.broadcast_shapes(shape, np.shape(part.commodity), np.shape(part.quantity))
        return _Branch(part, np.broadcast_to(np.not_equal(part.quantity, 0), shape), [])
    shape = np.broadcast_shapes(shape, np.shape(part.elasticity))
    children = [_survey(child, shape) for child in part.children]
    counts = (summed_to(child.members > 0, shape) for child in children)
    return _Branch(part, sum(counts, np.zeros(shape, dtype=int)), children)


def _check_elasticities(nest: Nest, kept: Any, block: Text) -> None:
    wrong = kept & ~(np.isfinite(nest.elasticity) & np.greater_equal(nest.elasticity, 0))
    if wrong.any():
        found = cells(wrong, nest.elasticity, block, nest.name)
        _, value, owner, name = next(cell for cell in found if cell[0])
        place = f"{owner!r}, nest {name!r}"
        raise InputError(f"the elasticity must be finite and 0 or more, not {value}", place=place)
