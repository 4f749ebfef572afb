"""The domestic form of a SAM, which separates domestic output from imports in any layout.

1. A subsidy that a tax account pays becomes a negative tax.
2. A sector whose column holds imports of its product gets a market account, which buys from the
   sector and from the rest of the world.
3. A good's exports get a separate account. That account buys from the good's producers, and imports
   only what they cannot supply. It pays the export taxes and its share of margins, and no others.

In this form an industry's total is its output, and imports are shared among domestic buyers.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Sam
from samloom.analysis.network import Lines, Mask, Network
from samloom.analysis.system import Floats
from samloom.core.numbers import figure, ratio
from samloom.errors import listing
from samloom.transforms.shared.measures import INDUSTRIES
from samloom.transforms.shared.recording import paid_by_buyers, with_net_subsidies

Exports = Literal["domestic", "composite"]
"""Whether exports are domestic output, or have the same import share as any other use."""

_MOST_STAGES = 20


def domestic_form(network: Network, exports: Exports) -> Network:
    """Return the network with domestic output separated from imports (its domestic form).

    A network that is already in that form is returned as the same object.
    """
    sam = with_net_subsidies(network.sam, "tax")
    sam = _with_export_taxes_abroad(sam)
    with_markets = _with_markets(network if sam is network.sam else replace(network, sam=sam))
    if exports == "composite":
        return with_markets
    names = network.sam.accounts["account"].set_axis(network.source)
    return _with_exports_apart(with_markets, names)


def _with_export_taxes_abroad(sam: Sam) -> Sam:
    """Charge export taxes to foreign buyers, so that sales to other domestic regions bear none."""
    nation = sam.mask("world", role="nation")
    if not nation.any():
        return sam
    exports = sam.matrix * sam.mask("commodity", "sector")[:, None] * (sam.mask("world") & ~nation)
    return paid_by_buyers(sam, sam.mask("tax", role="export"), sparse.csr_array(exports))


def _with_markets(network: Network) -> Network:
    """Split each sector that pays imports, taxes or margins on its product into two accounts.

    The sector keeps its domestic output. A new market account buys that output, pays those charges
    and sells to the users.
    """
    sam = network.sam
    if not network.charges.any():
        return network
    cells = sam.matrix.tocoo()
    is_charge = network.charges[cells.row] & sam.mask("sector")[cells.col]
    sectors = np.unique(cells.col[is_charge])
    market = _new_indices(sam, sectors)
    output = np.bincount(cells.col, cells.data * ~is_charge, len(market))[sectors]
    parts = [
        (market[cells.row], np.where(is_charge, market[cells.col], cells.col), cells.data),
        (sectors, market[sectors], output),
    ]
    return _extended(network, sectors, sam.accounts["account"].iloc[sectors] + " (market)", parts)


class _Supply(NamedTuple):
    """Masks that classify the cells in commodity columns by what they pay for.

    The value of a good's exports is allocated to these components in the order listed.
    """

    export_tax: Mask
    margin: Mask
    made: Mask
    imported: Mask
    other: Mask


def _with_exports_apart(network: Network, names: pd.Series) -> Network:
    """Add an export account for each good whose exports and domestic sales differ in content."""
    sam = network.sam
    goods, world = sam.mask("commodity"), sam.mask("world")
    if not (goods.any() and world.any()):
        return network
    cells = sam.matrix.tocoo()
    supply = _supply(sam, cells)
    is_export = goods[cells.row] & world[cells.col] & (cells.data > 0)
    is_stage = supply.made & goods[cells.row]
    exports, exported = np.zeros(len(goods)), np.zeros(cells.nnz)
    # Where one commodity account supplies another, as domestic output supplies a composite good,
    # the buyer's exports are traced back to the supplier.
    for _ in range(_MOST_STAGES):
        sold = np.bincount(cells.row, cells.data * is_export + exported * is_stage, len(goods))
        if np.array_equal(sold, exports):
            break
        exports = sold.astype(np.float64)
        is_whole = (exports > 0) & (exports >= (1 - 1e-9) * network.totals)
        exported = np.where(is_whole[cells.col], cells.data, _exported_part(exports, supply, cells))
    differs = supply.export_tax | supply.imported | supply.other | is_stage
    is_mixed = np.bincount(cells.col, differs, len(goods)) > 0
    divided = np.flatnonzero(is_mixed & (exports > 0) & (exports < (1 - 1e-9) * network.totals))
    if not len(divided):
        return network
    apart = _new_indices(sam, divided)
    parts = [
        (np.where(is_export, apart[cells.row], cells.row), cells.col, cells.data - exported),
        (np.where(is_stage, apart[cells.row], cells.row), apart[cells.col], exported),
    ]
    own = names[network.source]
    text = (
        "Exports are domestic output, so a good's imports and product taxes fall on domestic "
        "buyers."
    )
    passing = np.bincount(cells.col, exported * supply.imported, len(goods))
    if passing.any():
        where = listing(own[passing != 0].unique())
        text += f" Exports exceed output in {where}: {figure(passing.sum())} are re-exports."
    network = replace(network, sam=sam.with_note("assumption", text))
    return _extended(network, divided, own.iloc[divided] + " (exports)", parts)


def _supply(sam: Sam, cells: sparse.coo_array) -> _Supply:
    """Classify each cell in a commodity's column by what it pays for.

    A payment to another commodity account buys the same good at an earlier stage of supply (such as
    domestic output), or an import, or else a margin service.
    """
    row, col, goods, world = cells.row, cells.col, sam.mask("commodity"), sam.mask("world")

    def pays(which: Mask) -> Mask:
        return np.bincount(col[which], minlength=len(goods)) > 0

    to_maker = sam.mask(*INDUSTRIES, "factor")[row]
    is_main_buyer = cells.data > (sam.matrix @ ~world)[row] / 2
    to_stage = goods[row] & ~pays(to_maker)[col] & (~pays(world[row])[col] | is_main_buyer)
    to_stage &= ~sam.mask("commodity", role="imported")[col]
    is_made = pays(to_maker)
    while (more := pays(to_stage & is_made[row]) & ~is_made).any():
        is_made |= more
    made = to_maker | (to_stage & is_made[row])
    imported = (world | sam.mask("tax", role="import") | (goods & ~is_made))[row]
    margin = sam.mask("margin", "commodity")[row] & ~made & ~imported
    export_tax = sam.mask("tax", role="export")[row]
    other = ~(export_tax | margin | made | imported)
    return _Supply(*(part & goods[col] for part in (export_tax, margin, made, imported, other)))


def _exported_part(exports: Floats, supply: _Supply, cells: sparse.coo_array) -> Floats:
    """Return the part of each cell in a commodity's column that is allocated to its exports."""
    tax, margin, *rest = (np.bincount(cells.col, cells.data * p, len(exports)) for p in supply)
    shares = [1.0 * (exports > 0)]
    left = exports - shares[0] * tax
    shares.append(ratio(left, margin + rest[0] + rest[1]).clip(0, 1))
    left = left - shares[1] * margin
    for available in rest:
        shares.append(ratio(left, available.clip(min=0)).clip(0, 1))
        left = np.where(left > available, left - shares[-1] * available, 0.0)
    return cells.data * sum(s[cells.col] * p for s, p in zip(shares, supply, strict=True))


def _new_indices(sam: Sam, divided: Lines) -> Lines:
    """Map each account's index to itself or, if it is being split, to its new account's index."""
    lines = np.arange(len(sam.accounts))
    lines[divided] = len(lines) + np.arange(len(divided))
    return lines


def _extended(
    network: Network, divided: Lines, names: pd.Series, parts: list[tuple[Lines, Lines, Floats]]
) -> Network:
    """Return the network with a new commodity account split off from each account in `divided`.

    `parts` holds all the cells of the result, as rows, columns and values.
    """
    sam = network.sam
    new = sam.accounts.iloc[divided].assign(account=names.array, kind="commodity", role="", code="")
    accounts = pd.concat([sam.accounts, new], ignore_index=True)
    rows, cols, values = map(np.concatenate, zip(*parts, strict=True))
    matrix = sparse.csr_array((values, (rows, cols)), shape=(len(accounts),) * 2)
    source = np.concatenate([network.source, network.source[divided]])
    return Network(replace(sam, accounts=accounts, matrix=matrix), source)
