"""Lookup of the rows of flows and taxes in an economy's tables, by block and commodity."""

from typing import Any

import numpy as np
import pandas as pd

from samloom.calibration.economy import Economy
from samloom.calibration.nouns import Text
from samloom.calibration.rows import ABSENT, as_array
from samloom.calibration.shares import Lines
from samloom.errors import InputError


class FlowLines:
    """A lookup of flows' rows. Arguments are broadcast together, and a missing flow is `ABSENT`."""

    def __init__(self, economy: Economy) -> None:
        self._economy, self._nest = economy, economy.flows["nest"].to_numpy()
        block, self._blocks = economy.nests["block"].factorize()
        self._good, self._goods = economy.flows["commodity"].factorize()
        self._side = (2 * block + (economy.nests["side"] == "output").to_numpy())[self._nest]

    def of(self, block: Text, commodity: Text, *, sold: bool = False) -> Lines:
        """Return the rows of the blocks' purchases of the commodities, or sales if `sold`."""
        codes = _codes(self._blocks, block)
        return self._find(self._side, np.where(codes < 0, ABSENT, 2 * codes + sold), commodity)

    def beside(self, flows: Lines, commodity: Text) -> Lines:
        """Return the row of the flow of `commodity` that is in the same nest as each of `flows`."""
        return self._find(self._nest, np.where(flows < 0, ABSENT, self._nest[flows]), commodity)

    def taxes(self, flows: Lines, name: str) -> Lines:
        """Return the rows, in the table of taxes, of the tax `name` on `flows`."""
        taxes, by_flow = self._economy.taxes, np.full(len(self._nest) + 1, ABSENT)
        own = np.flatnonzero(taxes["name"] == name)
        by_flow[taxes["flow"].to_numpy()[own]] = own
        return by_flow[flows]

    def _find(self, owners: Lines, wanted: Lines, commodity: Text) -> Lines:
        goods, count = _codes(self._goods, commodity), len(self._goods)
        rows = np.flatnonzero(np.isin(owners, wanted) & np.isin(self._good, goods))
        known = pd.Index(owners[rows] * count + self._good[rows])
        if not known.is_unique:
            twice = self._economy.flows.iloc[rows[known.duplicated()][0]]
            raise InputError(f"{twice['block']!r} has more than one flow of {twice['commodity']!r}")
        keys = np.where((wanted < 0) | (goods < 0), ABSENT, wanted * count + goods)
        return np.append(rows, ABSENT)[known.get_indexer(keys.ravel())].reshape(keys.shape)


def _codes(known: pd.Index, names: Any) -> Lines:
    names = as_array(names)
    return known.get_indexer(pd.Index(names.ravel(), dtype="str")).reshape(names.shape)
