"""Derive the benchmark's prices and incomes from a model's declarations.

`tables` holds the declared tables by name. `values` holds the benchmark values of the unknowns, by
type of unknown.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from samloom.calibration.shares import Floats


def _of(names: pd.Series, values: pd.Series) -> Floats:
    """Return the value of each name. Each distinct name is looked up once, for speed."""
    codes, distinct = names.factorize()
    return np.asarray(values.reindex(distinct), dtype=np.float64)[codes]


def _in_force(table: pd.DataFrame, column: str, values: dict[Any, pd.Series]) -> Floats:
    """Return a column with each row's multiplier applied."""
    return np.asarray(table[column].to_numpy() * _of(table["multiplier"], values["aux"]))


def fill_reference_prices(tables: dict[str, pd.DataFrame], values: dict[Any, pd.Series]) -> None:
    """Set each missing reference price to the benchmark market price, adjusted for taxes."""
    flows, taxes = tables["flows"], tables["taxes"]
    rate = np.bincount(taxes["flow"], _in_force(taxes, "rate", values), len(flows))
    sign = np.where(tables["nests"]["side"] == "output", -1, 1)[flows["nest"]]
    market = flows.assign(price=_of(flows["commodity"], values["price"]))
    taxed = _in_force(market, "price", values) * (1 + sign * rate)
    flows["price"] = flows["price"].mask(flows["price"].isna(), taxed)


def incomes(tables: dict[str, pd.DataFrame], values: dict[Any, pd.Series]) -> np.ndarray:
    """Return each consumer's benchmark income from endowments, tax revenue and transfers."""
    flows, taxes, owned, transfers = (
        tables[name] for name in ("flows", "taxes", "endowments", "transfers")
    )
    consumers, count = values["income"].index, len(values["income"])
    base = _in_force(flows, "quantity", values) * _of(flows["commodity"], values["price"])
    base *= _of(flows["block"], values["level"])
    revenue = _in_force(taxes, "rate", values) * base[taxes["flow"]]
    prices = values["price"].reindex(owned["commodity"]).to_numpy()
    wealth = _in_force(owned, "quantity", values) * prices
    codes, recipients = taxes["recipient"].factorize()
    direct = np.bincount(consumers.get_indexer(recipients)[codes], revenue, count).astype(float)
    direct += np.bincount(consumers.get_indexer(owned["consumer"]), wealth.astype(float), count)
    ends = tuple(consumers.get_indexer(transfers[side]) for side in ("recipient", "payer"))
    passed = sparse.csc_array((_in_force(transfers, "share", values), ends), shape=(count, count))
    return np.atleast_1d(spsolve(sparse.eye_array(count, format="csc") - passed, direct))
