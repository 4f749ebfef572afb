"""A SAM under construction: the table's cells, first estimates of the rest, and control totals."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.core.numbers import ratio
from samloom.transforms.shared.conventions import with_reading
from samloom.transforms.shared.measures import Array, Mask, Measures, value_added_accounts
from samloom.transforms.shared.recording import with_net_subsidies
from samloom.transforms.shared.standard import Account

Lines = NDArray[np.intp]

IMPORTERS = ("household", "government", "investment")
"""The final users who pay directly for their own imports, in a table of domestic flows."""


class Figure(NamedTuple):
    """A published total for a weighted sum of cells.

    `labels` are the names by which the recipe key `uncertainty` can refer to the total.
    """

    name: str
    labels: Sequence[str]
    weights: sparse.csr_array
    value: float


class Draft:
    """A SAM under construction, as the dense matrix `flows` with room for `spare` more accounts.

    `table` marks the supply and use cells, `guessed` the first estimates that balancing will
    revise, and `fixed` the cells that the accounts give exactly. `settlements` lists the (payee,
    payer) of the residual cells, which may have either sign.
    """

    def __init__(self, sam: Sam, spare: int = 0) -> None:
        # The import convention is recorded now, since new payments abroad would change what is
        # inferred.
        sam = with_reading(sam, "sector_imports")
        measures, count = Measures(sam), len(sam.accounts)
        self.purchases = measures.purchases
        own = self.purchases & measures.to("world") & measures.by(*IMPORTERS, "world")
        own |= measures.spending != 0
        self.sam = with_net_subsidies(sam, "tax")
        self.flows: Array = np.pad(self.sam.matrix.toarray(), (0, spare))
        self.table, self.guessed, self.fixed = np.zeros((3, count + spare, count + spare), bool)
        self.table[measures.row[own], measures.col[own]] = True
        # A factor that only passes value added on to others is part of production here.
        kinds = sam.accounts["kind"].mask(value_added_accounts(sam), "commodity")
        self.accounts = sam.accounts.assign(kind=kinds)
        producers = self.of(*PRODUCTION)
        self.table |= producers | producers[:, None]
        self.start = self.flows.copy()
        self.figures: list[Figure] = []
        self.settlements: list[tuple[int, int]] = []
        self.notes: list[Note] = []

    def of(self, *kinds: str, role: str | Sequence[str] | None = None) -> Mask:
        """Return a mask of the accounts of these kinds, and of `role` if that is given."""
        chosen = self.accounts["kind"].isin(kinds)
        if role is not None:
            chosen &= self.accounts["role"].isin([role] if isinstance(role, str) else role)
        return np.pad(chosen.to_numpy(), (0, len(self.flows) - len(chosen)))

    def open(self, name: str, account: Account) -> Mask:
        """Add an account, and return a mask that selects it."""
        if (self.accounts["account"] == name).any():
            name = f"{name}_{account.kind}"
        line = {"region": self.sam.regions[0], "account": name, **account._asdict()}
        self.accounts = pd.concat([self.accounts, pd.DataFrame([line])], ignore_index=True)
        return np.arange(len(self.flows)) == len(self.accounts) - 1

    def gaps(self) -> Array:
        return self.flows.sum(axis=1) - self.flows.sum(axis=0)

    def shares(self, members: Mask) -> Array:
        """Return each account's share of a group, by purchases or (factors, taxes) by receipts."""
        table = self.start * self.table
        bought = np.abs(table).sum(axis=0) + self.of("world") * np.abs(table).sum(axis=1)
        sizes = members * np.where(self.of("factor", "tax"), table.sum(axis=1), bought)
        sizes = sizes if sizes.sum() else 1.0 * members
        return ratio(sizes, sizes.sum())

    def pay(self, payees: Mask, payers: Mask, value: float, marks: Mask) -> None:
        """Add a payment, divided among payers and payees by size. Flag its cells in `marks`."""
        if self.is_import(payees, payers):
            payees, payers, value = payers, payees, -value
        rows, cols = np.flatnonzero(payees), np.flatnonzero(payers)
        block = value * np.outer(self.shares(payees)[rows], self.shares(payers)[cols])
        self.flows[np.ix_(rows, cols)] += block
        marks[np.ix_(rows, cols)] |= block != 0

    def is_import(self, payees: Mask, payers: Mask) -> bool:
        """Return whether a payment from `payers` to `payees` would be interpreted as imports.

        A transfer between these accounts must then be recorded as a negative receipt.
        """
        return bool(self.purchases and self.of("world") @ payees and self.of(*IMPORTERS) @ payers)

    def pass_on(self, payees: Mask, payers: Mask, *, funded: bool = False) -> None:
        """Pay each payer's surplus to the payees.

        With `funded`, the flow is recorded in the other direction: the payees cover each deficit.
        """
        left = self.gaps() * payers
        block = np.outer(self.shares(payees), left)
        block = -block.T if funded else block
        self.flows += block
        self.guessed |= block != 0

    def settle(self, payees: Mask, payers: Mask) -> None:
        """Balance each payer by a residual payment to the largest payee, such as saving.

        The payment is recorded in `settlements`, so that it is recomputed after balancing.
        """
        payee = int(self.shares(payees).argmax())
        self.flows[payee] += self.gaps() * payers
        self.fixed[payee] |= payers
        self.settlements += [(payee, payer) for payer in np.flatnonzero(payers).tolist()]

    def expect(self, name: str, labels: Sequence[str], weights: Array | Mask, value: float) -> None:
        """Add a published total as a target for a weighted sum of cells."""
        matrix = sparse.csr_array(weights, dtype=np.float64)
        self.figures.append(Figure(name, labels, matrix, float(value)))

    def as_sam(self, flows: Array) -> Sam:
        """Return a SAM with these flows and the accounts that have been added so far."""
        count = len(self.accounts)
        matrix = sparse.csr_array(flows[:count, :count])
        accounts = pd.concat([self.sam.accounts, self.accounts[len(self.sam.accounts) :]])
        return replace(self.sam, accounts=accounts, matrix=matrix, origins=None)
