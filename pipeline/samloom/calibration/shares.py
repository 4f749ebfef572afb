"""Calibration of the share and scale parameters of nested CES and CET functions.

A nest with members i at reference prices p_i and quantities x_i has value V = Σ p_i x_i and value
shares θ_i = p_i x_i / V. With s the elasticity of substitution (minus that of transformation) and
ρ = (s - 1)/s, the same technology in share and scale parameters is

    Q = γ (Σ α_i x_i^ρ)^(1/ρ)   with α_i ∝ p_i x_i^(1/s) and Σ α_i = 1,
    Q = γ Π x_i^α_i             if s = 1,
    Q = γ min(x_i / α_i)        if s = 0, with α_i ∝ x_i (max, for outputs).
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.errors import DataError

Floats = NDArray[np.float64]
Lines = NDArray[np.intp]


def depths(parent: Lines) -> Lines:
    """Return the number of nests above each nest. A root nest has parent -1."""
    depth, above = np.zeros(len(parent), dtype=np.intp), parent
    while (above >= 0).any():
        depth += above >= 0
        above = np.where(above >= 0, parent[above], -1)
    return depth


def calibrate_trees(nests: pd.DataFrame, flows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Calibrate the CES parameters, and return the tables of nests and flows with them added.

    Both tables gain ``share`` and ``alpha``. The nests also gain ``gamma``, and a reference
    quantity and price.
    """
    parent, holder = nests["parent"].to_numpy(), flows["nest"].to_numpy()
    flow_value = (flows["quantity"] * flows["price"]).to_numpy()
    value = np.bincount(holder, flow_value, len(nests)).astype(np.float64)
    depth = depths(parent)
    for level in range(depth.max(initial=0), 0, -1):
        value += np.bincount(parent[depth == level], value[depth == level], len(nests))
    quantity = _nest_quantities(nests, flows, value)
    nests = nests.assign(quantity=quantity, price=value / quantity)

    inner = parent >= 0
    group = np.concatenate([holder, parent[inner]])
    x = np.concatenate([flows["quantity"], quantity[inner]])
    p = np.concatenate([flows["price"], nests["price"][inner]])
    s = np.where(nests["side"] == "output", -1, 1) * nests["elasticity"].to_numpy()
    _require_positive(nests, flows, (s[group] != 0) & ((x <= 0) | (p <= 0)), group, x, p)
    share = np.divide(x * p, value[group], out=np.zeros(len(x)), where=value[group] != 0)
    alpha, gamma = share_and_scale(s, quantity, group, x, share)

    count = len(flows)
    nests = nests.assign(share=1.0, alpha=1.0, gamma=gamma)
    nests.loc[inner, "share"], nests.loc[inner, "alpha"] = share[count:], alpha[count:]
    return nests, flows.assign(share=share[:count], alpha=alpha[:count])


def _nest_quantities(nests: pd.DataFrame, flows: pd.DataFrame, value: Floats) -> Floats:
    """Return each nest's reference quantity, which is normally its benchmark value.

    The top nests of a single-output activity take the quantity of that output instead.
    """
    quantity = np.where(value > 0, value, 1.0)
    outputs = flows[(nests["side"] == "output").to_numpy()[flows["nest"]]]
    single = outputs.drop_duplicates("block", keep=False).set_index("block")["quantity"]
    output = nests["block"].map(single).to_numpy(dtype=np.float64)
    return np.where((nests["parent"] < 0) & (output > 0), output, quantity)


def _require_positive(
    nests: pd.DataFrame,
    flows: pd.DataFrame,
    wrong: NDArray[np.bool_],
    group: Lines,
    x: Floats,
    p: Floats,
) -> None:
    if not wrong.any():
        return
    names = [*flows["commodity"], *nests["name"][nests["parent"] >= 0]]
    lines = [
        f"  {nests['block'][group[i]]!r}, nest {nests['name'][group[i]]!r}: "
        f"{names[i]!r} has quantity {x[i]:.6g} at price {p[i]:.6g}"
        for i in np.flatnonzero(wrong)[:10]
    ]
    raise DataError(
        f"a CES nest needs positive quantities and prices, and {wrong.sum()} are not:\n"
        + "\n".join(lines),
        fix="Give the nest an elasticity of 0, or move these flows into a nest that has one.",
    )


def share_and_scale(
    s: Floats, quantity: Floats, group: Lines, x: Floats, share: Floats
) -> tuple[Floats, Floats]:
    """Return each member's alpha and each nest's gamma, using logs so x^(1/s) cannot overflow."""
    count = len(s)

    def total(values: Floats) -> Floats:
        return np.bincount(group, values, count).astype(np.float64)

    fixed = (s == 0)[group]
    rho = 1 - 1 / np.where(s == 0, 1.0, s)
    log_x = np.log(np.where(fixed, 1.0, x))
    mean = total(share * log_x)
    # α_i = θ_i x_i^-ρ / Z, so that Σ α_i x_i^ρ = 1/Z and γ = Q Z^(1/ρ).
    power = -rho[group] * (log_x - mean[group])
    peak = np.full(count, -np.inf)
    np.maximum.at(peak, group, power)
    weight = np.where(fixed, 1.0, share) * np.exp(power - peak[group])
    near_one = np.log1p(total(share * np.expm1(np.minimum(power, 1.0))).clip(0))
    log_z = np.where(peak < 1, near_one, np.log(total(weight)) + peak)
    gamma = quantity * np.exp(np.divide(log_z, rho, out=np.zeros(count), where=rho != 0) - mean)
    size = total(np.abs(x))
    alpha = np.where(fixed, x / size[group], weight / total(weight)[group])
    return alpha, np.where(s == 0, quantity / size, gamma)
