"""Sue Wing's knowledge accounts: whole industries become a factor and a final demand.

The knowledge industries' purchases from other sectors become R&D, their taxes the tax on R&D, and
their sales to other sectors the factor knowledge. What is left is the south-east quadrant: for each
factor f an amount b_f, which for knowledge is gross output less those sales. It is moved back by

    λ_fj = b_f v_fj / Σ_j v_fj                  to the factor payments of sector j,
    λ_jd = (Σ_f λ_fj) g_jd / Σ_d g_jd           to its final demands, imports being negative.

Each sector's row and column grow by the same Σ_f λ_fj, knowledge earns the industries' gross
output, and every other factor and the taxes earn what they did. So GDP rises by that output.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import FINAL_USERS
from samloom.errors import DataError, InputError, listing
from samloom.transforms.knowledge.dense_sam import Array, DenseSam, Mask


class Fallbacks(NamedTuple):
    """The sectors whose final demand could not be raised by Sue Wing's formula.

    The increase went to positive domestic final uses for those in `positive`, and otherwise to
    `inventories`.
    """

    positive: list[str]
    inventories: list[str]


def extract(
    regions: list[DenseSam], industries: list[str], *, linked: bool, imported_inputs: bool
) -> Fallbacks:
    """Apply Sue Wing's method to each region, in place.

    If the regions are `linked` by bilateral trade, trade in other goods is unchanged.
    """
    outputs = [_remove(dense, industries) for dense in regions]
    if linked:
        _release_transport(regions)
    found = Fallbacks([], [])
    for dense, output in zip(regions, outputs, strict=True):
        _move_purchases(dense, imported_inputs)
        _move_taxes(dense)
        increment = _move_factors(dense, output)
        positive, stocked = _move_final_demand(dense, increment, linked, imported_inputs)
        found.positive.extend(dense.names(positive))
        found.inventories.extend(dense.names(stocked))
    return found


def _remove(dense: DenseSam, industries: list[str]) -> float:
    """Mark the industries and their imported varieties as removed. Return their gross output."""
    named = dense.named(industries)
    output = float(dense.output[named].sum())
    dense.removed = named | (dense.based_on(named) & dense.of("commodity"))
    pools = dense.of("world") & (dense.accounts["base"] != "").to_numpy()
    carriers = dense.removed & dense.flows[:, dense.of("margin") | pools].any(axis=1)
    if carriers.any():
        raise InputError(
            f"{listing(dense.names(carriers))} supplies the margins on other goods, "
            "so it cannot be taken out as a knowledge industry",
            key="industries",
            fix="In a national table, put the step basic-prices before symmetric. In a "
            "multi-region SAM, first split the transport services from that industry.",
        )
    return output


def _release_transport(regions: list[DenseSam]) -> None:
    """Reassign the international transport of knowledge goods to R&D in the supplying regions."""
    lost, whole = (
        pd.concat(_margins(dense, only_removed) for dense in regions).groupby(level=0).sum()
        for only_removed in (True, False)
    )
    shares: Mapping[str, float] = (lost / whole.where(whole != 0)).fillna(0.0).to_dict()
    for dense in regions:
        flows, world = dense.flows, dense.of("world")
        for line in np.flatnonzero(_international(dense) & flows[:, dense.removed].any(axis=1)):
            if total := flows[line].sum():
                flows[world, line] *= flows[line, ~dense.removed].sum() / total
            flows[line, dense.removed] = 0
        for line in np.flatnonzero(world):
            freed = flows[:, line] * dense.of("sector")
            freed *= shares.get(dense.accounts["base"].iloc[line], 0.0)
            flows[:, line] -= freed
            flows[:, dense.at["research"]] += freed


def _international(dense: DenseSam) -> Mask:
    return dense.of("margin") & (dense.accounts["partner"] != "").to_numpy()


def _margins(dense: DenseSam, only_removed: bool) -> pd.Series:
    """Return the international transport margins on goods, by transport service."""
    margins = _international(dense)
    paid = dense.flows[margins] * (dense.removed if only_removed else 1.0)
    return pd.Series(paid.sum(axis=1), index=dense.accounts["base"][margins])


def _move_purchases(dense: DenseSam, imported_inputs: bool) -> None:
    sellers = dense.of("sector", "commodity", "margin")
    bought = dense.flows[:, dense.removed].sum(axis=1) * sellers
    if imported_inputs:
        industries = dense.removed & (dense.accounts["kind"] == "sector").to_numpy()
        bought += dense.flows[:, industries].sum(axis=1) * dense.of("world")
    dense.flows[:, dense.at["research"]] += bought


def _move_taxes(dense: DenseSam) -> None:
    """Reassign the taxes paid by or levied on the removed industries, keeping all revenue."""
    flows, at, gone, taxes = dense.flows, dense.at, dense.removed, dense.of("tax")
    paid = (flows[:, gone].sum(axis=1) - flows[gone].sum(axis=0)) * taxes
    on_sales = taxes & dense.based_on(gone) & ~dense.of("tax", role="income")
    # A tax with no role that only producers pay is on production, and so stays within GDP.
    producers = dense.of("sector", "commodity") | gone
    plain = dense.of("tax", role="") & (paid != 0) & ~flows[:, ~producers].any(axis=1)
    dense.accounts.loc[plain, "role"] = "production"
    same = (dense.of("tax", role="production") | dense.of("tax", role="product")) & ~on_sales
    flows[:, at["research"]] += paid * same
    lost = flows[on_sales].sum(axis=0)
    flows[at["research_tax"], at["research"]] += paid[~same].sum() + lost[dense.of("world")].sum()
    flows[at["factor_tax_knowledge"]] += lost * dense.of("sector", "commodity")
    flows[at["product_tax_knowledge"]] += lost * dense.of(*FINAL_USERS)
    dense.removed = gone | on_sales


def _move_factors(dense: DenseSam, output: float) -> Array:
    """Move the knowledge industries' factor payments to the other sectors.

    Return the increment: the rise in each sector's value added, including knowledge.
    """
    flows, sectors, knowledge = dense.flows, dense.of("sector"), dense.at["knowledge"]
    goods = dense.removed & (dense.accounts["kind"] != "tax").to_numpy()
    owners = dense.of("factor", *FINAL_USERS)
    value_added = np.maximum(flows[owners].sum(axis=0), 0) * sectors
    quadrant = flows[:, goods].sum(axis=1) * owners
    flows[knowledge] = flows[goods].sum(axis=0) * sectors
    quadrant[knowledge] = output - flows[knowledge].sum()
    increment = np.zeros(len(flows))
    for line in np.flatnonzero(quadrant):
        weights = np.maximum(flows[line], 0) * sectors
        weights = weights if weights.any() else value_added
        if not weights.any():
            raise DataError(
                "no other sector has value added, so none can use the knowledge",
                place=f"region {dense.region!r}" if dense.region else "",
                fix="Name fewer industries.",
            )
        share = quadrant[line] * (weights / weights.sum())
        after = flows[line] + share
        flows[line] = np.where(np.abs(after) > 1e-14 * np.abs(share), after, 0.0)
        increment += share
    return increment


def _move_final_demand(
    dense: DenseSam, increment: Array, linked: bool, imported_inputs: bool
) -> tuple[Mask, Mask]:
    """Raise each sector's final demand by `increment`, the rise in its value added.

    Sue Wing's formula is used where net final demand exceeds the size of the increment, so that no
    cell doubles or changes sign. Elsewhere the positive domestic final uses share the increment,
    since raising exports and not imports would invent a trade surplus. Inventories take the
    increment if there are no such uses, or if it would exhaust them.
    """
    flows = dense.flows
    world = dense.of("world") & (not linked)
    uses = flows * (dense.of(*FINAL_USERS) | world)
    imports = flows.T * (world & (not imported_inputs))
    net, positive = (
        uses.sum(axis=1) - imports.sum(axis=1),
        np.maximum(uses * dense.of(*FINAL_USERS), 0),
    )
    total = positive.sum(axis=1)
    printed = (increment != 0) & (net > np.abs(increment))
    spread = (increment != 0) & ~printed & (total > np.maximum(-increment, 0))
    stocked = (increment != 0) & ~printed & ~spread
    growth = np.divide(increment, net, out=np.zeros_like(net), where=printed)[:, None]
    flows += growth * uses + (growth * imports).T
    flows += np.divide(increment, total, out=np.zeros_like(net), where=spread)[:, None] * positive
    flows[:, dense.at["inventories"]] += increment * stocked
    return spread, stocked
