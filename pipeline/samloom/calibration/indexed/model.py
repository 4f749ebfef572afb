"""An economy as arrays over sets, and the two tables in which a bundle stores its parameters."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from samloom.calibration.economy import Economy
from samloom.calibration.indexed import payments
from samloom.calibration.indexed.algebra import Symbol
from samloom.calibration.indexed.nests import Forest
from samloom.calibration.indexed.symbols import Glossary, Symbols


class IndexedModel:
    """An economy as indexed symbols. The number of symbols does not grow with the SAM."""

    def __init__(self, economy: Economy, glossary: Glossary) -> None:
        self.symbols = Symbols(economy, glossary)
        self.forest = Forest(self.symbols)
        self.taxes = list(payments.taxes(self.symbols, self.forest.flows))
        self.endowments = list(payments.endowments(self.symbols))
        self.transfers = list(payments.transfers(self.symbols))

    def labels(self, symbol: Symbol) -> pd.DataFrame:
        """Return a symbol's labels, with a row for each cell and a column for each index."""
        columns = {
            i.name: self.symbols.labels(i, codes) for i, codes in symbol.cells.columns.items()
        }
        return pd.DataFrame(columns, index=range(symbol.cells.size))

    def stored_values(self) -> Iterator[pd.DataFrame]:
        """Yield the table ``parameter_values`` in chunks, which all have the same columns."""
        parameters, run = self.symbols.parameters, list[Symbol]()
        indices = list(dict.fromkeys(index for one in parameters for index in one.indices))
        for one in parameters:
            run.append(one)
            sizes = [own.cells.size for own in run]
            if sum(sizes) > 500_000 or one is parameters[-1]:
                names = pd.array([own.name for own in run], dtype="str")
                table: dict[str, object] = {
                    "parameter": names.take(np.repeat(range(len(run)), sizes))
                }
                table["cell"] = np.concatenate([np.arange(size) for size in sizes])
                for index in indices:
                    codes = [p.cells.columns.get(index, np.full(p.cells.size, -1)) for p in run]
                    table[index.name] = self.symbols.labels(index, np.concatenate(codes))
                yield pd.DataFrame(table | {"value": np.concatenate([p.values for p in run])})
                run = []


def catalogue(symbols: Iterable[Symbol]) -> pd.DataFrame:
    """Return the table ``parameters``, which describes each symbol."""
    rows = [
        (one.name, " ".join(i.name for i in one.indices), one.description, one.unit, one.origin)
        for one in symbols
    ]
    return pd.DataFrame(rows, columns=["name", "indices", "description", "unit", "origin"])
