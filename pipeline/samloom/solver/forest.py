"""Vectorised prices, demands and curvature of all the nested CES functions of a model.

With s the elasticity of substitution (minus that of transformation) and r_i a member's price over
its reference price, a nest's price index is R = (Σ θ_i r_i^(1-s))^(1/(1-s)), and a member's
quantity is its reference quantity times (R / r_i)^s times the nest's own quantity index. For flows
i and j of one tree, with V_n the value of nest n,

    ∂z_i/∂π_j = z_i z_j Σ_{n above both} (s_n - s_parent(n)) / V_n  -  δ_ij s_parent(i) z_i / π_i.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.calibration.shares import Floats, Lines, depths

# A nest that adds curvature and has more flows than this gets its own row in the Jacobian.
_WIDE_NEST = 24


class _Layer(NamedTuple):
    """The members of all nests at one depth of the trees.

    A node is a flow or a nest. The flows are numbered first, and then the nests.
    """

    nests: Lines
    linear: sparse.csr_array  # The Leontief coefficients, with shape nests × nodes.
    members: Lines  # The flows and subnests that are members of non-Leontief nests.
    group: Lines  # The position of each member's nest in `nests`.
    reference: Floats  # Each member's reference price.
    share: Floats  # Each member's value share.


class Forest:
    """All the nest trees of an economy, as arrays for vectorised evaluation.

    A nest is `bent` if its elasticity differs from its parent's, so that it adds curvature.
    """

    def __init__(self, nests: pd.DataFrame, flows: pd.DataFrame) -> None:
        count = self.flow_count = len(flows)
        above = nests["parent"].to_numpy()
        self.nest_sign = np.where(nests["side"] == "output", -1.0, 1.0)
        self.roots = np.flatnonzero(above < 0)
        self.parent = np.concatenate([flows["nest"], above])
        self.quantity, self.reference, self.share = (
            np.concatenate([flows[column], nests[column]])
            for column in ("quantity", "price", "share")
        )
        self.s = self.nest_sign * nests["elasticity"].to_numpy()
        # A one-member nest is made Leontief: its elasticity has no effect, and Leontief form lets
        # the price reach zero.
        self.s[np.bincount(self.parent[self.parent >= 0], minlength=len(nests)) == 1] = 0.0
        self.parent_s = np.where(self.parent >= 0, self.s[self.parent], 0.0)
        self.coefficient = self.quantity / self.quantity[count + self.parent]
        depth = depths(above)
        node_depth = np.where(self.parent >= 0, depth[self.parent], -1)
        self.below = [np.flatnonzero(node_depth == d) for d in range(depth.max() + 1)]
        self.layers = [
            self._layer(np.flatnonzero(depth == d), nodes) for d, nodes in enumerate(self.below)
        ]
        self.bend = self.s - self.parent_s[count:]
        self.bent = np.flatnonzero(self.bend)
        nest, flow = self._incidence(above)
        self.wide = np.bincount(nest, minlength=len(self.bent)) > _WIDE_NEST
        self.under_narrow, self.under_wide = (
            (nest[kept].astype(np.int32), flow[kept].astype(np.int32))
            for kept in (~self.wide[nest], self.wide[nest])
        )

    def _layer(self, nests: Lines, nodes: Lines) -> _Layer:
        group = (np.cumsum(np.bincount(nests)) - 1)[self.parent[nodes]]
        fixed = self.parent_s[nodes] == 0
        linear = sparse.csr_array(
            (self.coefficient[nodes[fixed]], (group[fixed], nodes[fixed])),
            shape=(len(nests), len(self.parent)),
        )
        members = nodes[~fixed]
        own = self.reference[members], self.share[members]
        return _Layer(nests, linear, members, group[~fixed], *own)

    def _incidence(self, above: Lines) -> tuple[Lines, Lines]:
        """Pair each nest that adds curvature with every flow below it, at any depth.

        Return the nests' positions in `bent`, and the flows' rows.
        """
        flow, nest = np.arange(self.flow_count), self.parent[: self.flow_count]
        pairs, place = [], np.cumsum(self.bend != 0) - 1
        while len(flow):
            bent = self.bend[nest] != 0
            pairs.append((place[nest[bent]], flow[bent]))
            flow, nest = flow[above[nest] >= 0], above[nest][above[nest] >= 0]
        return np.concatenate([p[0] for p in pairs]), np.concatenate([p[1] for p in pairs])

    def evaluate(self, flow_prices: Floats) -> tuple[Floats, Floats]:
        """Return the price of every flow and nest, and its quantity at activity level 1."""
        count = self.flow_count
        price = np.concatenate([flow_prices, np.zeros(len(self.s))])
        ratio = self.coefficient.copy()
        for layer in reversed(self.layers):
            own = count + layer.nests
            price[own] = layer.linear @ price
            if len(layer.members):
                log_r = np.log(price[layer.members] / layer.reference)
                log_index = self._log_index(layer, log_r)
                curved = np.flatnonzero(self.s[layer.nests])
                price[own[curved]] = self.reference[own[curved]] * np.exp(log_index[curved])
                log_r -= log_index[layer.group]
                log_r *= self.parent_s[layer.members]
                ratio[layer.members] *= np.exp(np.negative(log_r, out=log_r), out=log_r)
        quantity, roots = ratio, count + self.roots
        quantity[roots] = self.quantity[roots]
        for nodes in self.below:
            quantity[nodes] *= quantity[count:][self.parent[nodes]]
        return price, quantity

    def _log_index(self, layer: _Layer, log_r: Floats) -> Floats:
        """Return each nest's log price index, in a form that stays accurate near Cobb-Douglas."""
        share, size = layer.share, len(layer.nests)
        power = 1 - self.s[layer.nests]
        mean = np.bincount(layer.group, share * log_r, size)
        spread = log_r - mean[layer.group]
        spread *= power[layer.group]
        np.expm1(spread, out=spread)
        excess = np.log1p(np.bincount(layer.group, share * spread, size))
        return mean + np.divide(excess, power, out=np.zeros(size), where=power != 0)
