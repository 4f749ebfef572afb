"""The updated database of a solution: its flows, stocks, parameters and satellite accounts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.studies.gtap.benchmark import PRIVATE
from samloom.studies.gtap.state import State, ratio
from samloom.studies.gtap.welfare import weights_at
from samloom.transforms.shared import satellites
from samloom.world.arrays import ELASTICITY_AXES, FINALS, OF_FINAL_USER
from samloom.world.layout import FINAL_USERS, USERS, classify
from samloom.world.origins import origins


def updated(state: State, old: Sam) -> Sam:
    """Return the SAM of a solution, with the data's parameters rather than any overrides."""
    data, world = state.data, state.world
    if (state["dpsave"] != 1).any():
        dparsum = np.full((len(FINALS), len(world.regions)), np.nan)
        exponents = weights_at(data, state["dpsave"])
        dparsum[FINALS.index(OF_FINAL_USER["dparsum"])] = exponents.sum(axis=0)
        world = replace(world, elasticities={**world.elasticities, "dparsum": dparsum})
    sam = world.to_sam()
    if (table := old.tables.get("elasticities")) is not None:
        others = table[~table["parameter"].isin(ELASTICITY_AXES)]
        sam = sam.with_table("elasticities", pd.concat([sam.tables.get("elasticities"), others]))
    capital = state.stock * state["pinv"]
    stocks = {
        "population": data.coefficient("population") * state["pop"],
        "capital_stock": data.stock * capital,
        "depreciation": data.depreciation * capital,
    }
    rows = pd.DataFrame(stocks, pd.Index(world.regions, name="region"))
    rows = rows.melt(var_name="parameter", ignore_index=False).dropna().reset_index()
    sam = sam.with_coefficients(rows)
    return _with_satellites(sam, old, state) if satellites.TABLE in old.tables else sam


def _with_satellites(sam: Sam, old: Sam, state: State) -> Sam:
    """Return `sam` with the satellite accounts of `old`, scaled by the change in volumes.

    An amount follows an activity's output or labour input, or a final user's real expenditure.
    """
    base, now = state.data.world, state.quantities
    merged = {"finals": [(name, "saving") for name in FINAL_USERS if name not in FINALS]}
    sam = replace(sam, origins=origins(old, sam, merged), conventions=old.conventions)
    sam = satellites.follow_origins(sam.with_table(satellites.TABLE, old.tables[satellites.TABLE]))
    prices = np.array([state.data.powers[f"{origin}_tax"] for origin in ("domestic", "imported")])
    before, after = (
        (prices * bought).sum(axis=(0, 1))[PRIVATE:]
        for bought in ([base.domestic, base.imported], [now["domestic"], now["imported"]])
    )
    costs = np.vstack([state["qo"], ratio(after, before)])
    is_labour = np.array(base.roles) == "labour"
    before, after = (x[is_labour].sum(axis=0) for x in (state.data.earnings, now["factor_use"]))
    labour = costs.copy()
    labour[:PRIVATE] = np.where(before > 0, ratio(after, before), costs[:PRIVATE])

    users = classify(sam)
    users = users[users["family"].isin(USERS)]
    user = np.where(
        users["family"] == "final",
        PRIVATE + pd.Index(FINALS).get_indexer(users["item"]),
        pd.Index(base.activities).get_indexer(users["item"]),
    )
    at = user, pd.Index(base.regions).get_indexer(users["region"])
    growth = users[["region", "account"]].assign(costs=costs[at], labour=labour[at])
    return replace(satellites.grown(sam, growth), notes=())
