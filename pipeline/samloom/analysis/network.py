"""A SAM as fixed-price analysis reads it: who pays whom, and where its imports are."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.analysis.linking import with_regions_linked
from samloom.analysis.system import Floats, System
from samloom.core.numbers import figure, ratio
from samloom.core.selector import Selector
from samloom.diagnosis import TOLERANCE
from samloom.diagnosis.findings import account_names
from samloom.errors import DataError, listing
from samloom.transforms.shared.trade import (
    SectorImports,
    imports_reading,
    notes_on,
    partnered,
)

Mask = NDArray[np.bool_]
Lines = NDArray[np.intp]

INDUSTRIES = ("activity", "sector")

_ROUNDING = 1e-12
_NO_IMPORTS = (
    "No industry or product pays the world, so no imports leak. If the table holds total flows, "
    "its imports are taken for domestic output and the multipliers are too high."
)
_AS_INPUTS = "The table is taken to hold domestic flows: what a sector pays the world buys inputs."
_AS_COMPETING = (
    "The table is taken to hold total flows: what a sector pays the world buys its own product, "
    'and every buyer imports the same share. If it buys inputs, set sector_imports = "inputs".'
)
_UNCHECKED = (
    "Without the kind of every account, nothing checks that imports leak or that columns pay rows. "
    "Leave the world exogenous."
)


@dataclass(frozen=True, eq=False)
class Network:
    """`sam` may have cells between regions, and its notes are those of the analysis alone.

    `source` is the line of the user's SAM that each account stands for. `charges` marks the
    accounts that a sector pays for its product and not for its inputs, as it may pay the world.
    """

    sam: Sam
    source: Lines
    charges: Mask
    _systems: dict[bytes, System] = field(default_factory=dict, init=False)

    @cached_property
    def names(self) -> list[str]:
        return account_names(self.sam)

    @cached_property
    def totals(self) -> Floats:
        """What each account pays. A sum that is only rounding is zero."""
        totals = self.sam.matrix.sum(axis=0)
        return np.where(np.abs(totals) > _ROUNDING * abs(self.sam.matrix).sum(axis=0), totals, 0.0)

    @cached_property
    def shares(self) -> sparse.csr_array:
        """Each cell over its column's total."""
        shares = self.sam.matrix.copy()
        shares.data *= ratio(1.0, self.totals)[shares.indices]
        return shares

    @cached_property
    def production(self) -> Mask:
        return self.sam.mask(*PRODUCTION)

    def system(self, endogenous: Mask) -> System:
        if (key := endogenous.tobytes()) not in self._systems:
            names = [self.names[line] for line in np.flatnonzero(endogenous)]
            self._systems[key] = System(self.shares[endogenous][:, endogenous], names)
        return self._systems[key]

    def selector(self, among: Mask | None = None, noun: str = "account") -> Selector:
        """In a world, ``region/account`` names one account, and ``account`` that of each region."""
        accounts = self.sam.accounts
        if len(self.sam.regions) > 1:
            accounts = accounts.assign(account=self.names, code=accounts["account"])
        return Selector(accounts, among, noun=noun)

    def labels(self, chosen: Mask | Lines) -> pd.Index:
        """The names of accounts for a table, with their regions if there are several."""
        index = self.sam.index[chosen]
        return index if len(self.sam.regions) > 1 else index.get_level_values("account")

    def listed(self, chosen: Mask) -> str:
        return listing(self.names[line] for line in np.flatnonzero(chosen))

    def cautions(self, endogenous: Mask) -> Iterator[Note]:
        """What is wrong with the totals of these accounts, and with their multipliers."""
        gaps = (self.sam.matrix.sum(axis=1) - self.totals) * endogenous
        if (idle := endogenous & (self.totals == 0)).any():
            text = f"The payments of {self.listed(idle)} sum to zero, so they pass nothing on."
            yield Note("warning", text)
        if (negative := endogenous & (self.totals < 0)).any():
            text = (
                f"The totals of {self.listed(negative)} are negative, so their shares mean little."
            )
            yield Note("warning", text)
        floor = _ROUNDING * np.abs(self.totals).max()
        if len(off := np.flatnonzero(np.abs(gaps) > TOLERANCE * np.abs(self.totals) + floor)):
            worst = off[np.argsort(-np.abs(gaps[off]), kind="stable")[:5]]
            shown = ", ".join(f"{self.names[k]!r} ({figure(gaps[k], signed=True)})" for k in worst)
            yield Note(
                "warning",
                f"The table is not balanced: receipts differ from payments in {len(off)} of the "
                f"accounts that respond, most in {shown}. Shares are taken of payments.",
            )
        spenders = endogenous & self.sam.mask("household", "enterprise") & (self.totals > 0)
        if (lavish := spenders & (endogenous @ self.shares > 1 + TOLERANCE)).any():
            text = f"{self.listed(lavish)} spend more than their income on accounts that respond."
            yield Note("warning", f"{text} They overspend each further unit too.")
        yield from self._negative_multipliers(endogenous)

    def _negative_multipliers(self, endogenous: Mask) -> Iterator[Note]:
        """Name the accounts into which an injection lowers output, or the sum of all accounts."""
        shares, perverse = self.shares.tocoo(), np.zeros(len(endogenous), dtype=bool)
        inside = np.flatnonzero((shares.data < 0) & endogenous[shares.col])
        system, industries = self.system(endogenous), self.sam.mask("activity", "sector")
        if len(inside):
            output = system.rows(industries[endogenous].astype(np.float64))
            perverse[endogenous] = system.perverse | (output < -TOLERANCE)
        if perverse.any():
            own = inside[perverse[shares.col[inside]]]
            worst = min(own if len(own) else inside, key=lambda cell: shares.data[cell])
            row, col = shares.row[worst], shares.col[worst]
            yield Note.warning(
                "An injection into {accounts} lowers the sum of all accounts, or output, so these "
                "multipliers have no meaning. Negative cells outweigh the others, such as "
                "{value:figure6} in row {row!r}, column {col!r}.",
                "negative-multiplier",
                accounts=self.listed(perverse),
                value=self.sam.matrix[row, col],
                row=self.names[row],
                col=self.names[col],
            )


def network_of(sam: Sam, sector_imports: SectorImports | None, linked: bool) -> Network:
    _refuse_transposed(sam)
    if linked and partnered(sam).any() and not sam.mask("unknown").any():
        sam, source = with_regions_linked(sam)
        return Network(sam, source, np.zeros(len(source), dtype=bool))
    sam = replace(sam, notes=()) if sam.notes else sam
    source, charges = np.arange(len(sam.accounts)), np.zeros(len(sam.accounts), dtype=bool)
    if sam.mask("unknown").any():
        return Network(sam.with_note("warning", _UNCHECKED), source, charges)
    sam = _with_positive_imports(_with_sectors_known(sam))
    imports = sam.mask("world") @ abs(sam.matrix)
    if not imports[sam.mask(*PRODUCTION)].any():
        sam = sam.with_note("warning", _NO_IMPORTS)
    elif imports[sam.mask("sector")].any():
        reading = imports_reading(sam, sector_imports)
        if reading.value == "inputs":
            sam = replace(
                sam, notes=(*sam.notes, *(notes_on(reading) or [Note("assumption", _AS_INPUTS)]))
            )
        else:
            in_doubt = reading.assumed and imports[sam.mask("household", "investment")].any()
            sam = sam.with_note("warning" if in_doubt else "assumption", _AS_COMPETING)
            sam, charges = _with_charges(sam)
    return Network(sam, source, charges)


def word_for(label: object) -> str:
    """The word that names the account with this label in a table."""
    return "/".join(map(str, label)) if isinstance(label, tuple) else str(label)


def value_added_accounts(sam: Sam) -> Mask:
    """Factors and commodities that only pass value added on to factors and taxes."""
    size = abs(sam.matrix)
    pays_others = ~sam.mask("factor", "tax") @ size > 0
    return sam.mask("factor", "commodity") & (sam.mask("factor") @ size > 0) & ~pays_others


def _refuse_transposed(sam: Sam) -> None:
    factors, production = sam.mask("factor"), sam.mask(*PRODUCTION)
    earned, spent = factors @ (sam.matrix @ production), production @ (sam.matrix @ factors)
    if spent > 3 * abs(earned):
        raise DataError(
            f"the table looks transposed: factors pay production {figure(spent)}, "
            f"and earn {figure(earned)} from it",
            fix="Columns must pay rows. Set `transpose` in the recipe's source or in read_sam.",
        )


def _with_sectors_known(sam: Sam) -> Sam:
    """A symmetric table's accounts are sectors, also where they are listed as another kind."""
    if sam.mask("commodity", "sector").any():
        hires = sam.mask("factor") @ abs(sam.matrix) > 0
        has_maker = sam.mask(*INDUSTRIES) @ abs(sam.matrix) > 0
        sectors = sam.mask("commodity") & hires & ~has_maker
        sectors &= ~value_added_accounts(sam) | ~sam.mask(*INDUSTRIES).any()
    else:
        sectors = sam.mask("activity")
    if not sectors.any():
        return sam
    accounts = sam.accounts.copy()
    accounts.loc[sectors, ["kind", "role"]] = "sector", ""
    return replace(sam, accounts=accounts)


def _with_positive_imports(sam: Sam) -> Sam:
    """Imports that stand as negative sales to the world would not leak, so turn them round."""
    goods, world = sam.mask("commodity", "sector"), sam.mask("world")
    sales = sam.matrix[:, world].toarray() * goods[:, None]
    if (world @ sam.matrix)[goods].any():
        sales[:, (sales > 0).any(axis=0)] = 0
    good, partner = np.nonzero(sales < 0)
    if not len(good):
        return sam
    cells = (-sales[good, partner], (good, np.flatnonzero(world)[partner]))
    imports = sparse.csr_array(cells, shape=sam.matrix.shape)
    return replace(sam, matrix=sam.matrix + imports + imports.T).with_note(
        "warning",
        f"Negative sales to the world, {figure(imports.sum())}, are taken as imports. If they are "
        "net of exports, too little leaks and the multipliers are too high.",
    )


def _with_charges(sam: Sam) -> tuple[Sam, Mask]:
    """Product taxes and margins are on a sector's own product, unless households pay them too."""
    charges = sam.mask("world") | sam.mask("tax", role="import") | sam.mask("tax", role="export")
    by_households, by_sectors = (abs(sam.matrix) @ sam.mask(k) for k in ("household", "sector"))
    for name, group in (
        ("product taxes", sam.mask("tax", role="product")),
        ("margins", sam.mask("margin")),
    ):
        if by_sectors[group].any() and not by_households[group].any():
            charges |= group
            text = f"The {name} that a sector pays fall on its product, and are not in its output."
            sam = sam.with_note("assumption", text)
    return sam, charges
