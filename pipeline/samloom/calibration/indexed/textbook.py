"""Share and scale parameters in the units of Hosoe, Gasawa and Hashimoto's textbook.

samloom measures a good by what its buyers pay at the benchmark. The textbook measures imports
before the tariff and output before the production tax. Share and scale parameters depend on that
choice of units.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.economy import Economy
from samloom.calibration.shares import Floats, share_and_scale


class Textbook(NamedTuple):
    """Quantities and CES parameters in the textbook's units.

    `used` has one value per flow, and `made` and `gamma` have one per nest. `alpha` lists the flows
    and then the nests.
    """

    used: Floats
    made: Floats
    alpha: Floats
    gamma: Floats


def textbook_form(economy: Economy, net_of: Mapping[str, str]) -> Textbook:
    """Convert to textbook units. `net_of` names the tax to deduct from each family's output."""
    nests, flows = economy.nests, economy.flows
    used, made = flows["quantity"].to_numpy(), nests["quantity"].to_numpy()
    holder, parent = flows["nest"].to_numpy(), nests["parent"].to_numpy()
    is_output = (nests["side"] == "output").to_numpy()
    if net_of:
        blocks, sold = nests["block"], is_output[holder]
        kept = _kept(economy, net_of, flows[sold])
        units = flows["commodity"].map(kept.set_index("commodity")["share"])
        used = used * units.fillna(1.0).to_numpy()
        # If an activity only transforms other activities' outputs, as a CET does, its quantity is
        # the sum of those outputs net of production tax.
        inputs = pd.Series(used, flows.index).where(units.notna())[~sold]
        inputs = inputs.groupby(flows["block"]).sum(skipna=False)
        transforms = blocks.isin(blocks[is_output & (nests["name"] != "output")])
        of_root = blocks.map(inputs).where(transforms)
        of_root = of_root.fillna(blocks.map(kept["share"]) * made).to_numpy(dtype=float)
        made = np.where((parent < 0) & (of_root > 0), of_root, made)
    inner = parent >= 0
    group, x = np.concatenate([holder, parent[inner]]), np.concatenate([used, made[inner]])
    share = np.concatenate([flows["share"], nests["share"][inner]])
    s = np.where(is_output, -1, 1) * nests["elasticity"].to_numpy()
    found, gamma = share_and_scale(s, made, group, x, share)
    alpha = np.ones(len(flows) + len(nests))
    alpha[np.concatenate([np.ones(len(flows), dtype=bool), inner])] = found
    return Textbook(used, made, alpha, gamma)


def _kept(economy: Economy, net_of: Mapping[str, str], outputs: pd.DataFrame) -> pd.DataFrame:
    """Return each single-output block's ``commodity``, and the ``share`` of the output's value that
    remains after the tax named in `net_of`.
    """
    taxes = economy.taxes.join(economy.flows[["block", "quantity"]], on="flow")
    is_out = taxes["name"] == economy.indices.family(taxes["block"]).map(net_of)
    taxes = taxes[is_out & (taxes["multiplier"] == "")]
    paid = (taxes["rate"] * taxes["quantity"]).groupby(taxes["block"]).sum()
    for column in ("block", "commodity"):
        outputs = outputs.drop_duplicates(column, keep=False)
    outputs = outputs.set_index("block")
    outputs["share"] = 1 - paid.reindex(outputs.index) / outputs["quantity"]
    return outputs[outputs["share"] > 0]
