"""The knowledge accounts of Goulder and Schneider and of Terleckyj, as Sue Wing describes them.

Neither method removes an industry.
"""

from collections.abc import Mapping

import numpy as np

from samloom.core.numbers import figure
from samloom.errors import DataError, InputError
from samloom.transforms.knowledge.dense_sam import Array, DenseSam


def goulder_schneider(
    dense: DenseSam, industries: list[str], share: float, imported_inputs: bool
) -> None:
    """Apply Goulder and Schneider's method to one region, in place.

    Knowledge income is v_Hj = share × v_Kj, and R&D is g_iR = Σ_t x_it over the named industries t.

    The inputs that those industries no longer count as a cost are added to their capital income, as
    national accounts do with own-account research. GDP rises by that amount.
    """
    flows, named = dense.flows, dense.named(industries)
    capital = dense.of("factor", role="capital")
    if not capital.any():
        raise InputError(
            "Goulder and Schneider's method needs a factor with the role capital",
            fix="Give a factor the role capital in the account list, or split capital from "
            "value added.",
        )
    income = flows * np.outer(capital, dense.of("sector"))
    carved = share * np.maximum(income, 0)
    flows -= carved
    flows[dense.at["knowledge"]] += carved.sum(axis=0)
    goods = dense.of("sector", "commodity")
    on_inputs = dense.of("tax", role="product") & dense.based_on(goods)
    inputs = flows * np.outer(goods | on_inputs | (dense.of("world") & imported_inputs), named)
    flows -= inputs
    flows[:, dense.at["research"]] += inputs.sum(axis=1)
    flows[np.flatnonzero(capital)[income[capital].sum(axis=1).argmax()]] += inputs.sum(axis=0)


def terleckyj(dense: DenseSam, spending: Mapping[str, float]) -> None:
    """Apply Terleckyj's method to one region, in place.

    Industry i's R&D r_i is embodied in its positive sales to other sectors j, as ω_ij = r_i x_ij /
    Σ_j x_ij.

    Then x_ij falls by ω_ij, g_iR = r_i and v_Hj = Σ_i ω_ij. GDP rises by Σ r_i.
    """
    flows, sectors = dense.flows, dense.of("sector")
    research: Array = dense.accounts["account"].map(spending).fillna(0.0).to_numpy() * sectors
    sales = np.maximum(flows, 0) * sectors
    np.fill_diagonal(sales, 0)
    total = sales.sum(axis=1)
    if len(over := np.flatnonzero(research > total * (1 + 1e-12))):
        line = over[0]
        raise DataError(
            f"the R&D of {dense.accounts['account'].iloc[line]!r}, "
            f"{figure(research[line], 9)}, exceeds "
            f"the {figure(total[line], 9)} that it sells to other sectors, so cannot be "
            "embodied in those sales",
            place=f"region {dense.region!r}" if dense.region else "",
            fix="Check the units, or merge the industry with one that supplies other sectors.",
        )
    share = np.divide(research, total, out=np.zeros_like(total), where=research > 0)
    embodied = sales * np.minimum(share, 1)[:, None]
    flows -= embodied
    flows[:, dense.at["research"]] += embodied.sum(axis=1)
    flows[dense.at["knowledge"]] += embodied.sum(axis=0)
