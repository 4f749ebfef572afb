"""Pyatt and Round's decomposition of the multiplier matrix over k groups of accounts.

With B the blocks of A within groups, M1 = (I − B)⁻¹ and C = M1 (A − B):

    M = M3 M2 M1        M2 = I + C + … + C^(k−1)        M3 = (I − C^k)⁻¹

and in Stone's additive form, M = I + (M1 − I) + (M2 − I) M1 + (M3 − I) M2 M1.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, sparse

from samloom.analysis.system import Floats, System


class Decomposition:
    """The components of the multiplier matrix, each a labelled table computed on first use.

    Attributes
    ----------
    m1, m2, m3 : DataFrame
        The multiplicative factors for transfer (within-group), open-loop (cross-group) and
        closed-loop (circular) effects: ``matrix = m3 @ m2 @ m1``.
    transfer, open_loop, closed_loop : DataFrame
        The same effects as additive terms: ``matrix = I + transfer + open_loop + closed_loop``.
    sums : DataFrame
        By account and measure, the ``direct`` effect, those three terms and their ``total``.
    """

    def __init__(self, system: System, groups: NDArray[np.intp], rates: pd.DataFrame) -> None:
        cells = system.shares.tocoo()
        inside = cells.data * (groups[cells.row] == groups[cells.col])
        within = sparse.csr_array((inside, cells.coords), shape=cells.shape)
        within.eliminate_zeros()
        self._whole, self._within = system, System(within, system.names)
        self._across, self._count = system.shares - within, len(np.unique(groups))
        self._rates, self._identity = rates, sparse.eye_array(len(groups))

    @cached_property
    def m1(self) -> pd.DataFrame:
        return self._labelled(self._within.inverse())

    @cached_property
    def m2(self) -> pd.DataFrame:
        total = self._identity.toarray()
        for _ in range(self._count - 1):
            total = self._identity + self._step @ total
        return self._labelled(total)

    @cached_property
    def m3(self) -> pd.DataFrame:
        circle = np.linalg.matrix_power(self._step, self._count)
        return self._labelled(linalg.inv(self._identity - circle))

    @cached_property
    def transfer(self) -> pd.DataFrame:
        return self.m1 - self._identity.toarray()

    @cached_property
    def open_loop(self) -> pd.DataFrame:
        return self.m2 @ self.m1 - self.m1

    @cached_property
    def closed_loop(self) -> pd.DataFrame:
        return (self.m3 - self._identity.toarray()) @ self.m2 @ self.m1

    @cached_property
    def sums(self) -> pd.DataFrame:
        direct = self._rates.to_numpy()
        total, first = self._whole.rows(direct), self._within.rows(direct)
        last, across = first, np.zeros(direct.shape)
        for _ in range(self._count - 1):
            last = self._within.rows(self._across.T @ last)
            across += last
        parts = {
            "direct": direct,
            "transfer": first - direct,
            "open_loop": across,
            "closed_loop": total - first - across,
            "total": total,
        }
        index = self._rates.rename_axis(columns="measure").stack().index
        return pd.DataFrame({name: part.ravel() for name, part in parts.items()}, index)

    def __repr__(self) -> str:
        return repr(self.sums)

    @cached_property
    def _step(self) -> Floats:
        return self.m1.to_numpy() @ self._across

    def _labelled(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self._rates.index, self._rates.index)
