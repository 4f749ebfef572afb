"""Shocks to world prices, which apply to every flow that crosses the border."""

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import listed
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.solver.regularity import moved_to
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.layouts.folding import Flow as Side
from samloom.studies.shared.layouts.imports import is_direct
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names
from samloom.studies.standard.draft import FOREIGN_CURRENCY, NET_PAYMENTS
from samloom.studies.standard.keys import WorldPrice
from samloom.studies.standard.names import EXCHANGE
from samloom.studies.standard.selection import held, is_all, picked, selectors_by_flow, unreached

_BLOCKS = {"imports": (names.IMPORT,), "exports": (names.SUPPLY, names.SHIPPING, names.EXPORT)}
_PRICES = {"imports": (names.IMPORT_PRICE, names.REEXPORT_PRICE), "exports": (names.EXPORT_PRICE,)}


def with_world_price(economy: Economy, sam: Sam, move: WorldPrice) -> Economy:
    sides: list[Side] = ["imports", "exports"] if move.side == "both" else [move.side]
    selectors = selectors_by_flow(sam, listed(move.accounts), GOODS, sides)
    reached, named = set(), []
    for side in sides:
        goods = picked(sam, selectors[side], GOODS, side)
        named += goods
        flows, instruments = _priced(economy, side)
        if side == "imports" and goods and not is_all(move.accounts):
            _require_imports_by_product(flows)
        if not is_all(move.accounts):
            flows, instruments = (found[found.isin(goods)] for found in (flows, instruments))
        values = held(economy)
        economy = shocks.fix(
            economy, {name: values[name] * move.multiply for name in instruments.index}
        )
        economy = shocks.rescale(economy, economy.flows.index.isin(flows.index), move.multiply)
        reached |= {*flows, *instruments}
    trade = move.side.replace("both", "trade")
    if not reached:
        raise InputError(f"{listing(dict.fromkeys(named))} has no {trade} to shock")
    for side in sides:
        selectors[side] = unreached(sam, selectors[side], GOODS, side, reached)
    if missed := list(dict.fromkeys(selector for side in sides for selector in selectors[side])):
        warn(
            "The shock to world prices does not apply to {accounts:list}, which has no {trade}.",
            "idle-shock",
            accounts=missed,
            trade=trade,
        )
    return economy


def nominal_change(economy: Economy, sam: Sam) -> Economy | None:
    """Return the economy for the homogeneity test, or None if the test does not apply.

    World prices and foreign-currency payments are doubled, and the exchange rate is halved.
    """
    if NET_PAYMENTS not in set(economy.unknowns["name"]):
        return None
    if (economy.flows["commodity"] == EXCHANGE).any():
        economy = with_world_price(economy, sam, WorldPrice(multiply=2))
    sums = economy.endowments["multiplier"][economy.endowments["commodity"] == EXCHANGE]
    instruments = [FOREIGN_CURRENCY, *sums[economy.indices.are(sums, names.TRANSFER)]]
    economy = shocks.fix(economy, dict.fromkeys(instruments, 2))
    return moved_to(economy, {("price", EXCHANGE): 0.5, ("aux", NET_PAYMENTS): 2})


def _priced(economy: Economy, side: Side) -> tuple[pd.Series, pd.Series]:
    """Return where the world prices of imports or exports (`side`) enter the model.

    The two Series give the good of each flow of foreign exchange, by row, and of each parameter
    that prices a fixed volume, by name. Re-exports are sold at import prices. Imports that belong
    to no particular good have an empty label.
    """
    flows = economy.flows[economy.flows["commodity"] == EXCHANGE]
    block, sets = flows["block"], economy.indices
    sold = (economy.nests["side"][flows["nest"]] == "output").array
    exported = sets.are(block, *_BLOCKS["exports"]) & sold
    by_flow = sets.label(block, "good").where(sets.are(block, *_BLOCKS[side]), "")
    instruments = economy.unknowns["name"][sets.are(economy.unknowns["name"], *_PRICES[side])]
    return by_flow[exported == (side == "exports")], sets.label(instruments, "good").set_axis(
        instruments
    )


def _require_imports_by_product(goods: pd.Series) -> None:
    if len(goods) and all(not good or is_direct(good) for good in goods):
        raise InputError(
            "this SAM has no imports by product",
            fix='Leave out `accounts` to shock all imports, or set side = "exports".',
        )
