"""The `balance` step's keys, converted to constraint arrays over a SAM's cells."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import ROLES, Sam
from samloom.balancing import BalancingError, Control
from samloom.balancing.arguments import Constraints
from samloom.balancing.problem import Vector, rows_of
from samloom.core.numbers import figure
from samloom.core.selector import EVERYTHING, Selector
from samloom.diagnosis.findings import account_names
from samloom.errors import InputError, listing, suggest
from samloom.transforms.balance.keys import Block, Settings, Total
from samloom.transforms.shared.remap import partnered

Mask = NDArray[np.bool_]
B = TypeVar("B", bound=Block)
KINDS_FIX = "Give the accounts their kinds with an account list."


class Cells:
    """A SAM's non-zero cells, in the order of `sam.cells`, selectable by account name or kind."""

    def __init__(self, sam: Sam) -> None:
        self.sam, self.values = sam, sam.matrix.data
        self.rows, self.cols = rows_of(sam.matrix), sam.matrix.indices
        self.names = account_names(sam)
        self.accounts = Selector(sam.accounts)
        self._regions = Selector.of_labels(sam.accounts["region"], "region")

    def constraints(self, settings: Settings, controls: Sequence[Total] = ()) -> Constraints:
        lower, upper = self._bounds(settings)
        reliability = np.ones(len(self.values))
        for key, entry in _numbered("reliability", settings.reliability):
            reliability[self._pick(entry, key)] = entry.value
        return Constraints(
            lower=lower,
            upper=upper,
            reliability=reliability,
            controls=[self._control(c, key) for key, c in _numbered("controls", controls)],
            cell_uncertainty=settings.cell_uncertainty,
            names=self.names,
        )

    def account_totals(self, settings: Settings, controls: Sequence[Total]) -> Vector:
        """Return the GRAS targets: each account's control, or the mean of its row and column."""
        uses = [key for key in ("fixed", "bounds", "reliability") if getattr(settings, key)]
        if uses or any(c.account is None or c.uncertainty for c in controls):
            raise InputError(
                "gras takes no constraints except hard controls on the totals of accounts",
                key=(uses or ["controls"])[0],
                fix="Use least-squares or cross-entropy.",
            )
        totals = (self.sam.matrix.sum(axis=0) + self.sam.matrix.sum(axis=1)) / 2
        given: dict[int, float] = {}
        for key, control in _numbered("controls", controls):
            line = self.account(control, key)
            totals[line] = given.setdefault(line, control.value)
            if totals[line] != control.value:
                name = self.names[line]
                raise BalancingError(f"{name!r} is given two different totals", [name], key=key)
        return totals

    def trade(self) -> Mask:
        """Return a mask of the trade, trade taxes and margins that a partner also records."""
        sam = self.sam
        linked = partnered(sam)
        if len(sam.regions) == 1 or not linked.any():
            return np.zeros(len(self.values), dtype=bool)
        abroad, saving = linked | sam.mask("world"), sam.mask("investment")
        passing_on = linked & sam.mask("tax")
        rows, cols = self.rows, self.cols
        return (abroad[rows] | abroad[cols]) & ~(saving[rows] | saving[cols] | passing_on[cols])

    def _bounds(self, settings: Settings) -> tuple[Vector, Vector]:
        lower, upper = np.full((2, len(self.values)), [[-np.inf], [np.inf]])

        def narrow(cells: Mask, low: Vector | float, high: Vector | float, key: str) -> None:
            np.maximum(lower, low, out=lower, where=cells)
            np.minimum(upper, high, out=upper, where=cells)
            for k in np.flatnonzero(lower > upper)[:1]:
                ends = self.names[self.rows[k]], self.names[self.cols[k]]
                raise BalancingError(
                    f"the fixed cells and bounds clash: row {ends[0]!r}, column {ends[1]!r} would "
                    f"be at least {figure(lower[k], 10)} and at most {figure(upper[k], 10)}",
                    ends,
                    key=key,
                )

        narrow(self.trade(), self.values, self.values, "")
        for key, fixed in _numbered("fixed", settings.fixed):
            cells = self._pick(fixed, key, may_be_zero=not fixed.value)
            if fixed.value and cells.sum() > 1:
                raise InputError(
                    f"`value` can fix only one cell, but these keys select {cells.sum()}",
                    key=key,
                    fix="To fix the sum of a block, use a control.",
                )
            value = self.values if fixed.value is None else fixed.value
            narrow(cells, value, value, key)
        for key, bound in _numbered("bounds", settings.bounds):
            low = -np.inf if bound.lower is None else bound.lower
            high = np.inf if bound.upper is None else bound.upper
            cells = self._pick(bound, key, may_be_zero=low <= 0 <= high)
            narrow(cells, low, high, key)
            if bound.within is not None:
                room = bound.within * np.abs(self.values)
                narrow(cells, self.values - room, self.values + room, key)
        return lower, upper

    def _control(self, control: Total, key: str) -> Control:
        where = f" in {listing(control.region)}" if control.region else ""
        if control.gdp:
            if self.sam.mask("unknown").any():
                raise InputError("GDP needs the kind of every account", key=key, fix=KINDS_FIX)
            side = self.sam.gdp_weights()[control.gdp == "spending"]
            weights, name = side * self._pick(control, key), f"GDP by {control.gdp}{where}"
        elif control.account is not None:
            line = self.account(control, key)
            weights, name = 1.0 * (self.rows == line), f"the total of {self.names[line]!r}"
        else:
            keys = control.model_dump(include=set(Block.model_fields) - {"region"})
            block = ", ".join(f"{part} {listing(v, most=3)}" for part, v in keys.items() if v)
            weights = self._pick(control, key).astype(np.float64)
            name = f"the sum of {block}{where}"
        k = np.flatnonzero(weights)
        matrix = sparse.csr_array((weights[k], (self.rows[k], self.cols[k])), self.sam.matrix.shape)
        return Control(matrix, control.value, control.uncertainty, control.name or name)

    def account(self, control: Total, key: str) -> int:
        """Return the index of the one account that a control names."""
        lines = np.flatnonzero(self._lines([control.account or ""], None, control.region, key))
        if len(lines) != 1:
            raise InputError(
                f"{control.account!r} must be one account, and it matches {len(lines)}",
                key=key,
                fix="Give its region, or use `row` for the sum of several accounts.",
            )
        return int(lines[0])

    def place(self, row: str, col: str, region: list[str] | None, key: str) -> tuple[int, int]:
        """Return the row and column of the one cell that two selectors name, even if it is zero."""
        ends = (Total(account=word, region=region, value=0) for word in (row, col))
        payee, payer = (self.account(end, key) for end in ends)
        return payee, payer

    def _pick(self, block: Block, key: str, *, may_be_zero: bool = False) -> Mask:
        rows = self._lines(block.row, block.row_kind, block.region, key)
        cols = self._lines(block.col, block.col_kind, block.region, key)
        cells = rows[self.rows] & cols[self.cols]
        if not (rows.any() and cols.any()):
            raise InputError("no account matches all of these keys", key=key)
        if not (cells.any() or may_be_zero):
            row, col = ([self.names[i] for i in np.flatnonzero(side)] for side in (rows, cols))
            raise BalancingError(
                f"row {listing(row, most=3)}, column {listing(col, most=3)} holds only zero, "
                "and zeros stay zero",
                row + col,
                key=key,
                fix="A cell is a payment from its column to its row: are the two swapped? "
                "To add a cell, give it in `priors`.",
            )
        return cells

    def _lines(
        self, names: list[str] | None, kinds: list[str] | None, regions: list[str] | None, key: str
    ) -> Mask:
        if kinds and self.sam.mask("unknown").all():
            raise InputError("the kinds of the accounts are not known", key=key, fix=KINDS_FIX)
        for kind in sorted(set(kinds or ()) - set(ROLES)):
            raise InputError(
                f"{kind!r} is not a kind of account", key=key, fix=suggest(kind, ROLES)
            )
        chosen = self.accounts.mask(names or EVERYTHING, key)
        chosen &= self._regions.mask(regions or EVERYTHING, key)
        return chosen & self.sam.mask(*kinds) if kinds else chosen


def _numbered(name: str, entries: Sequence[B]) -> Iterator[tuple[str, B]]:
    return ((f"{name}[{k}]", entry) for k, entry in enumerate(entries, start=1))
