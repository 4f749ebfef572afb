"""A SAM prepared for fixed-price analysis, with its column shares and its imports identified."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.analysis.system import Floats, System
from samloom.core.numbers import figure, ratio
from samloom.core.selector import Selector
from samloom.diagnosis import TOLERANCE
from samloom.diagnosis.findings import account_names
from samloom.errors import DataError, InputError, listing
from samloom.transforms.shared import conventions
from samloom.transforms.shared.conventions import SectorImports
from samloom.transforms.shared.measures import INDUSTRIES, value_added_accounts
from samloom.transforms.shared.remap import partnered
from samloom.world import user_origins
from samloom.world.layout import classify

Mask = NDArray[np.bool_]
Lines = NDArray[np.intp]

_ROUNDING = 1e-12
_NO_IMPORTS = (
    "No industry or product pays the rest of the world, so no imports leak. If the table holds "
    "total flows, its imports are treated as domestic output and the multipliers are too high."
)
_AS_INPUTS = "The table is assumed to hold domestic flows: a sector's payments abroad buy inputs."
_AS_COMPETING = (
    "The table is assumed to hold total flows: a sector's payments abroad buy its own product, "
    'and every buyer imports the same share. If they buy inputs, set sector_imports = "inputs".'
)
_ON_PRODUCT = "The {} that a sector pays fall on its product, and are not in its output."
_UNCHECKED = (
    "Some accounts have no kind, so samloom cannot check that imports leak or that columns pay "
    "rows. Leave the rest of the world exogenous."
)

_POOLED = (
    "Regions are linked by trade, so effects are worldwide. All the users in a region buy an "
    "imported good from the same mix of partners, as this SAM does not keep each user's import "
    "origins."
)
_EXACT = (
    "Regions are linked by trade, so effects are worldwide. Each user imports from its own mix "
    "of partners."
)


@dataclass(frozen=True, eq=False)
class Network:
    """A SAM prepared for fixed-price analysis.

    `sam` may have cells between regions, and holds only the notes of the analysis. `source` is the
    index in the user's SAM of each account.
    """

    sam: Sam
    source: Lines
    _systems: dict[bytes, System] = field(default_factory=dict, init=False)

    @cached_property
    def names(self) -> list[str]:
        return account_names(self.sam)

    @cached_property
    def totals(self) -> Floats:
        """The column totals. A total that is only rounding error is set to zero."""
        totals = self.sam.matrix.sum(axis=0)
        return np.where(np.abs(totals) > _ROUNDING * abs(self.sam.matrix).sum(axis=0), totals, 0.0)

    @cached_property
    def shares(self) -> sparse.csr_array:
        """The column shares: each cell divided by its column's total."""
        return self._over_totals(self.sam.matrix.copy(), self.totals)

    @staticmethod
    def _over_totals(cells: sparse.csr_array, totals: Floats) -> sparse.csr_array:
        cells.data *= ratio(1.0, totals)[cells.indices]
        return cells

    @cached_property
    def production(self) -> Mask:
        return self.sam.mask(*PRODUCTION)

    @cached_property
    def charges(self) -> Mask:
        """A mask of the tax, margin and import accounts that sectors pay on their products.

        Those payments are not inputs, and so are not part of a sector's output.
        """
        charges = conventions.sector_charges(self.sam)
        charges[charges] = abs(self.sam.matrix[charges]) @ self.sam.mask("sector") > 0
        return charges

    def system(self, endogenous: Mask) -> System:
        """Return the linear system over the endogenous accounts, which is cached."""
        if (key := endogenous.tobytes()) not in self._systems:
            names = [self.names[line] for line in np.flatnonzero(endogenous)]
            regions = pd.factorize(self.sam.accounts["region"])[0][endogenous]
            cells = self.sam.matrix[:, endogenous][endogenous]
            shares = self._over_totals(cells, self.totals[endogenous])
            self._systems[key] = System(shares, names, regions)
        return self._systems[key]

    def selector(self, among: Mask | None = None, noun: str = "account") -> Selector:
        """Return a selector of accounts.

        With several regions, ``region/account`` names one account, and ``account`` names that
        account in every region.
        """
        accounts = self.sam.accounts
        if len(self.sam.regions) > 1:
            accounts = accounts.assign(account=self.names, code=accounts["account"])
        return Selector(accounts, among, noun=noun)

    def labels(self, chosen: Mask | Lines) -> pd.Index:
        """Return the chosen accounts' names as an index, with regions if there are several."""
        index = self.sam.index[chosen]
        return index if len(self.sam.regions) > 1 else index.get_level_values("account")

    def listed(self, chosen: Mask) -> str:
        return listing(self.names[line] for line in np.flatnonzero(chosen))

    def cautions(self, endogenous: Mask) -> Iterator[Note]:
        """Yield warnings about the endogenous accounts' totals and negative multipliers."""
        gaps = (self.sam.matrix.sum(axis=1) - self.totals) * endogenous
        if (idle := endogenous & (self.totals == 0)).any():
            text = (
                f"The payments of {self.listed(idle)} sum to zero, so an injection there has no "
                "indirect effects."
            )
            yield Note("warning", text)
        if (negative := endogenous & (self.totals < 0)).any():
            text = (
                f"The totals of {self.listed(negative)} are negative, so their column shares are "
                "hard to interpret."
            )
            yield Note("warning", text)
        floor = _ROUNDING * np.abs(self.totals).max()
        if len(off := np.flatnonzero(np.abs(gaps) > TOLERANCE * np.abs(self.totals) + floor)):
            worst = off[np.argsort(-np.abs(gaps[off]), kind="stable")[:5]]
            shown = ", ".join(f"{self.names[k]!r} ({figure(gaps[k], signed=True)})" for k in worst)
            yield Note(
                "warning",
                f"The table is not balanced: receipts differ from payments in {len(off)} of the "
                f"endogenous accounts, most in {shown}. Shares are computed from payments.",
            )
        spenders = endogenous & self.sam.mask("household", "enterprise") & (self.totals > 0)
        if (
            overspending := spenders
            & (endogenous @ self.sam.matrix > (1 + TOLERANCE) * self.totals)
        ).any():
            text = (
                f"{self.listed(overspending)} spend more than their income on endogenous accounts."
            )
            yield Note(
                "warning",
                f"{text} The multipliers assume that they overspend additional income too.",
            )
        yield from self._negative_multipliers(endogenous)

    def _negative_multipliers(self, endogenous: Mask) -> Iterator[Note]:
        """Warn of accounts into which an injection lowers output, or the sum of all accounts."""
        negative = self.sam.matrix.indices[self.sam.matrix.data < 0]
        if not (endogenous[negative].any() or (self.totals[endogenous] < 0).any()):
            self.system(endogenous)  # Building the system raises an error if nothing leaks from it.
            return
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
    """Prepare a SAM for fixed-price analysis, and note what is assumed about its imports."""
    _refuse_transposed(sam)
    if linked and partnered(sam).any() and not sam.mask("unknown").any():
        sam, source = _with_regions_linked(sam)
        return Network(conventions.with_imports_read(sam, sector_imports)[0], source)
    sam = replace(sam, notes=()) if sam.notes else sam
    source = np.arange(len(sam.accounts))
    if sam.mask("unknown").any():
        return Network(sam.with_note("warning", _UNCHECKED), source)
    sam = _with_positive_imports(_with_sectors_known(sam))
    sam, inputs = conventions.with_imports_read(sam, sector_imports)
    if not conventions.is_paid_by(sam, "sector_imports", *PRODUCTION):
        sam = sam.with_note("warning", _NO_IMPORTS)
    elif conventions.matters(sam, "sector_imports"):
        assumed = sam.conventions["sector_imports"].assumed
        if not inputs:
            in_doubt = conventions.is_paid_by(sam, "sector_imports", "household", "investment")
            sam = sam.with_note("warning" if assumed and in_doubt else "assumption", _AS_COMPETING)
        elif not assumed:
            sam = sam.with_note("assumption", _AS_INPUTS)
    for name in ("product_taxes", "margins"):
        by_product = conventions.reading(sam, name).value == conventions.BY_PRODUCT
        if by_product and conventions.matters(sam, name):
            sam = sam.with_note("assumption", _ON_PRODUCT.format(name.replace("_", " ")))
    return Network(conventions.with_reading(sam, "final_imports"), source)


def selector_for(label: object) -> str:
    """Return the selector for an account's label, which is a name or (region, account)."""
    return "/".join(map(str, label)) if isinstance(label, tuple) else str(label)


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
    """Return the SAM with the kind "sector" for accounts that act as both industry and product.

    A symmetric table may label such accounts as activities or as commodities.
    """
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
    """Turn imports recorded as negative exports into payments abroad, so that they leak."""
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
        f"Negative exports, {figure(imports.sum())}, are treated as imports. If they are net of "
        "exports, import leakage is understated and the multipliers are too high.",
    )


def _with_regions_linked(sam: Sam) -> tuple[Sam, NDArray[np.intp]]:
    """Return a SAM with cells between regions, and the index in `sam` of each of its accounts.

    The importing region's account of a good pays the exporter for the good and its export tax. The
    accounts of trading partners and of margins by route are dropped, and one account remains for
    each margin service. If the SAM keeps each user's import origins, users pay the exporters
    directly and the import accounts are dropped too. The result's notes state these assumptions.
    """
    accounts, cells = classify(sam), sam.matrix.tocoo()
    family, regions = pd.Categorical(accounts["family"]), pd.Index(sam.regions)
    home, partner = (regions.get_indexer(accounts[key]) for key in ("region", "partner"))
    item, items = pd.factorize(accounts["item"])
    is_partner, is_import = (family == "partner") & partnered(sam), family == "imported"
    is_carrier = family.isin(["margin", "transport"])
    importer, pool = np.full((len(items), len(regions)), -1), np.full(len(items), -1)
    importer[item[is_import], home[is_import]] = np.flatnonzero(is_import)
    pool[item[family == "transport"]] = np.flatnonzero(family == "transport")
    own = np.arange(len(accounts))
    line = np.where(is_carrier, pool[item], own)

    row, col, production = cells.row, cells.col, sam.mask(*PRODUCTION) & ~is_carrier
    is_export = is_partner[col] & (production | (family == "export_tax"))[row]
    is_carriage = (is_carrier[row] & production[col]) | (production[row] & is_carrier[col])
    gone = is_partner | is_carrier
    used = is_export | is_carriage | ~(gone[row] | gone[col])
    payee, payer = line[row], line[col]
    payer[is_export] = importer[item[row[is_export]], partner[col[is_export]]]
    is_direct = is_partner[row] & (production & ~is_import)[col]
    for k in np.flatnonzero(is_direct | (used & ((payee < 0) | (payer < 0))))[:1]:
        names = account_names(sam)
        raise InputError(
            "the regions cannot be linked, because this trade flow does not pass through an "
            "account of imported commodities",
            place=f"row {names[row[k]]!r}, column {names[col[k]]!r}",
            fix="Set `linked` to false, or use --unlinked, to let imports leak.",
        )

    kept = ~is_partner & (line == own)
    place = np.cumsum(kept) - 1
    ends = place[payee[used]], place[payer[used]]
    matrix = sparse.csr_array((cells.data[used], ends), shape=(kept.sum(),) * 2)
    listed = sam.accounts.assign(kind=sam.accounts["kind"].mask(is_carrier, "margin"))[kept]
    notes: tuple[Note, ...] = (Note("assumption", _POOLED),)
    if user_origins.TABLE in sam.tables:
        stays = ~is_import[kept]
        if (direct := _from_origins(sam, matrix, kept, is_import, item, home)) is None:
            notes += (user_origins.LOST,)
        else:
            matrix, listed, kept = direct, listed[stays], kept & ~is_import
            notes = (Note("info", _EXACT),)
    return replace(sam, accounts=listed, matrix=matrix, notes=notes), own[kept]


def _from_origins(
    sam: Sam,
    pooled: sparse.csr_array,
    kept: NDArray[np.bool_],
    is_import: NDArray[np.bool_],
    item: NDArray[np.intp],
    home: NDArray[np.intp],
) -> sparse.csr_array | None:
    """Return the linked matrix in which each user buys its imports directly from the exporters.

    `pooled` is the linked matrix in which users buy through import accounts. Return None if the
    SAM's import origins by user do not add up to those accounts.
    """
    others, stays = kept & ~is_import, ~is_import[kept]
    place = np.where(others, np.cumsum(others) - 1, -1)
    origins = user_origins.as_matrix(sam, place, place, (others.sum(), others.sum()))
    if origins is None:
        return None
    goods = user_origins.grouping(item, item.max() + 1)
    regions = user_origins.grouping(home, home.max() + 1)
    imports, rest = kept & is_import, pooled[stays]
    margins = (
        (goods[:, others] @ origins, goods[:, imports] @ pooled[~stays][:, stays]),
        (origins @ regions[:, others].T, rest[:, ~stays] @ regions[:, imports].T),
    )
    fits = all(user_origins.agree(one.toarray(), other.toarray()) for one, other in margins)
    return rest[:, stays] + origins if fits else None
