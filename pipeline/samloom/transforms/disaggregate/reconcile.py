"""Reconciling a split by cross-entropy, so that every part balances and every cell keeps its total.

The balancer works on a network. Each part is a node, and so is each cell whose payer or payee is
not split. The rest of the economy has a fixed flow with such a node, which the parts share.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from samloom.balancing import BalancingError, Control
from samloom.core.numbers import figure
from samloom.transforms.disaggregate.family import FamilyCells, Mask, Pieces
from samloom.transforms.disaggregate.taxes import Levy, at_uniform_rates, conditions
from samloom.transforms.shared.parts import Array
from samloom.transforms.shared.residuals import balanced_with_residuals

SURVEYED = 10.0
"""The reliability of a surveyed share relative to an assumed one, if both must move."""

_REST, _ROUNDS = 0, 60


def reconciled(
    cells: FamilyCells,
    pieces: Pieces,
    parts: list[str],
    taxes: list[Levy],
    surveyed: tuple[Mask, Mask],
    sizes: Array,
    held: int | None,
    residual: int | None,
) -> Pieces:
    """Adjust the pieces of the split cells so that every part's receipts equal its payments.

    If the residual payment is taxed, that payment and its taxes are found by fixed-point iteration.
    """
    for _ in range(_ROUNDS):
        network = Network(cells, at_uniform_rates(cells, pieces, taxes), parts, taxes)
        found = network.balanced(surveyed, sizes, held, residual)
        if residual is None or not any(levy.base[residual] for levy in taxes):
            return found
        own, left = pieces.cell == residual, found.value[found.cell == residual]
        if np.abs(left - pieces.value[own]).max() <= 1e-7 * abs(cells.value[residual]):
            return found
        value = pieces.value.copy()
        value[own] += 0.8 * (left - value[own])
        pieces = replace(pieces, value=value)
    raise BalancingError(
        "the taxes on the `residual` payment cannot be kept at the same rate for all parts"
    )


class Network:
    def __init__(
        self, cells: FamilyCells, pieces: Pieces, parts: list[str], taxes: list[Levy]
    ) -> None:
        self.taxes = taxes
        self.cells, self.pieces, self.count = cells, pieces, len(parts)
        family, names = cells.family, cells.sam.accounts["account"]
        self.first = 1 + self.count * (np.cumsum(family) - 1)
        self.names = ["the other accounts"]
        self.names += [f"{name}: {part}" for name in names[family] for part in parts]
        self.item = len(self.names) + np.arange(len(cells.value))
        self.names += [cells.name(k) for k in range(len(cells.value))]
        row, col, item = cells.row[pieces.cell], cells.col[pieces.cell], self.item[pieces.cell]
        self.at = (
            np.where(family[row], self.first[row] + pieces.to, item),
            np.where(family[col], self.first[col] + pieces.by, item),
        )
        self.shape = (len(self.names), len(self.names))

    def balanced(
        self, surveyed: tuple[Mask, Mask], sizes: Array, held: int | None, residual: int | None
    ) -> Pieces:
        """Balance the pieces, keeping the `surveyed` shares if other cells can absorb the gaps.

        Otherwise all shares move. `surveyed` has one mask for receipts and one for payments.

        The parts of the account `held` get exactly their `sizes`. The cell `residual` takes each
        part's remaining balance, of either sign.
        """
        pieces, cells = self.pieces, self.cells
        border, loose = self._border(sizes)
        prior, always = self._matrix(pieces.value) + border, abs(border.sign())
        firm = (surveyed[0] | surveyed[1])[pieces.cell]
        reliability = always + self._matrix(np.where(firm, SURVEYED, 1.0))
        if residual is not None:
            always = always + self._matrix(1.0 * (pieces.cell == residual))
            payer = self.first[cells.col[residual]]
            loose += [(int(self.item[residual]), int(payer + k)) for k in range(self.count)]
        controls = self._controls(sizes, held)
        solve = partial(balanced_with_residuals, loose, prior, self.names, reliability=reliability)
        try:
            fixed = always + self._matrix(1.0 * (firm & ~cells.crossed[pieces.cell]))
            found = solve([*controls, *self._crossed_shares(surveyed)], fixed=fixed)
        except BalancingError:
            found = solve(controls, fixed=always)
        value = found[self.at]
        if residual is not None:
            left = pieces.cell == residual
            value[left] = 0.0
            flows = self._matrix(value) + border
            value[left] = (flows.sum(axis=1) - flows.sum(axis=0))[self.at[1][left]]
        sums = np.bincount(pieces.cell, value, len(cells.value))
        return replace(pieces, value=value * (cells.value / sums)[pieces.cell])

    def _matrix(self, values: Array) -> sparse.csr_array:
        held = np.flatnonzero(values)
        at = self.at[0][held], self.at[1][held]
        return sparse.csr_array((values[held], at), shape=self.shape)

    def _border(self, sizes: Array) -> tuple[sparse.csr_array, list[tuple[int, int]]]:
        """Return the split accounts' fixed outside flows, and the nodes that need not balance.

        The parts share any gap of the original account in proportion to their sizes. In a table
        that is not closed yet, an account with only receipts or only payments has nothing to
        reconcile.
        """
        cells, family = self.cells, self.cells.family
        comes, goes = ~family[cells.col], ~family[cells.row]
        arcs = [(i, _REST, v) for i, v in zip(self.item[comes], cells.value[comes], strict=True)]
        arcs += [(_REST, i, v) for i, v in zip(self.item[goes], cells.value[goes], strict=True)]
        gaps, loose = cells.sam.totals()["gap"].to_numpy(), []
        for line in np.flatnonzero(family):
            nodes = [int(self.first[line] + k) for k in range(self.count)]
            arcs += [(_REST, n, gaps[line] * size) for n, size in zip(nodes, sizes, strict=True)]
            if (line in cells.row) != (line in cells.col):
                loose += [(_REST, node) for node in nodes]
        to, by, values = zip(*arcs, strict=True)
        return sparse.csr_array((values, (to, by)), shape=self.shape), loose

    def _crossed_shares(self, surveyed: tuple[Mask, Mask]) -> list[Control]:
        """Return controls that keep the surveyed shares where every part pays every part.

        A survey gives only the row or column sums of such a block.
        """
        pieces, controls = self.pieces, []
        for known, end in zip(surveyed, (pieces.to, pieces.by), strict=True):
            for cell in np.flatnonzero(known & self.cells.crossed):
                for part in range(self.count - 1):
                    if (own := (pieces.cell == cell) & (end == part)).any():
                        controls.append(Control(self._matrix(1.0 * own), pieces.value[own].sum()))
        return controls

    def _controls(self, sizes: Array, held: int | None) -> list[Control]:
        pieces, cells = self.pieces, self.cells
        controls = [
            Control(self._matrix(1.0 * (pieces.cell == k)), cells.value[k], name=cells.name(k))
            for k in np.flatnonzero(cells.paired | cells.crossed).tolist()
        ]
        for levy in self.taxes:
            name = f"the uniform tax rate of {cells.name(levy.cell)}"
            sums = conditions(cells, pieces, levy)
            controls += [Control(self._matrix(weights), 0.0, name=name) for weights in sums]
        if held is not None:
            side, ends = (0, cells.row) if held in cells.row else (1, cells.col)
            total = cells.value[ends == held].sum()
            for k, size in enumerate(sizes[:-1]):
                node = self.first[held] + k
                weights = self._matrix(1.0 * (self.at[side] == node))
                name = f"the total of {self.names[node]!r}"
                controls.append(Control(weights, size * total, name=name))
        return controls


def require_room(
    cells: FamilyCells, parts: list[str], received: Array, paid: Array, residual: int | None
) -> None:
    """Raise a BalancingError if the zero shares make it impossible for a part to balance."""
    outer = cells.row != cells.col
    for line in np.flatnonzero(cells.family):
        sides = [(received, outer & (cells.row == line)), (paid, outer & (cells.col == line))]
        has_residual = residual is not None and cells.col[residual] == line
        if has_residual or not all(own.any() for _, own in sides):
            continue
        if any((shares[own] * cells.value[own, None] < 0).any() for shares, own in sides):
            continue
        least = [cells.value[own] @ (shares[own] == 1) for shares, own in sides]
        most = [cells.value[own] @ (shares[own] > 0) for shares, own in sides]
        slack = abs(cells.value[sides[0][1]].sum() - cells.value[sides[1][1]].sum())
        for side, (must, can) in enumerate((("receive", "pay"), ("pay", "receive"))):
            for k in np.flatnonzero(least[side] > (1 + 1e-9) * most[1 - side] + slack):
                raise BalancingError(
                    f"no balanced split has these shares: {parts[k]!r} must {must} at least "
                    f"{figure(least[side][k])}, in which no other part has a share, and can {can} "
                    f"at most {figure(most[1 - side][k])}, as its other shares are 0",
                    [parts[k]],
                    fix="Correct the shares, or name a `residual`.",
                )
