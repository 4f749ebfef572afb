"""The table ``payments``, which lists every payment in a solution and in its reference.

Explanations of results use only this table, so they solve nothing and run no model's code.
"""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from samloom.calibration import Economy
from samloom.calibration.shares import Lines
from samloom.solver import Solution
from samloom.solver.equilibrium import at_benchmark

PAYMENTS = "payments"
MOST_PAYMENTS = 2_000_000
"""The most rows of payments stored per scenario. Beyond it, the earliest solutions are dropped."""

NUMBERS = ("price", "quantity", "scale", "level")
"""The four columns whose product is a payment's value. Each has a twin, such as ``price_before``,
that holds its value before the shock.
"""

_LABELS = {
    "taxes": ("flow", "recipient", "name"),
    "endowments": ("consumer", "commodity", "multiplier"),
    "transfers": ("payer", "recipient", "multiplier"),
}


def payments(solution: Solution, reference: Solution | None) -> pd.DataFrame:
    """Return a solution's payments beside those of `reference`.

    The benchmark is used instead if there is no reference, or if the reference has other flows.
    """
    economy = solution.economy
    benchmark = at_benchmark(economy.unshocked or economy, solution)
    if reference is None or not _has_same_flows(economy, reference.economy):
        reference = benchmark
    is_benchmark = len(reference.x) == len(benchmark.x) and (
        np.allclose(reference.x, benchmark.x, rtol=1e-9, atol=1e-9)
    )
    parts = [_trees(solution, reference)]
    parts += [_lines(table, solution, reference, benchmark) for table in _LABELS]
    table = pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
    return table.assign(line=table.index, reference="benchmark" if is_benchmark else "baseline")


def collector(taxes: pd.DataFrame) -> str:
    """Return the consumer that receives the most kinds of tax, or "" if there are no taxes."""
    kinds = set(zip(taxes["recipient"].tolist(), taxes["name"].tolist(), strict=True))
    counts = Counter(sorted(recipient for recipient, _ in kinds))
    return max(counts, key=counts.__getitem__, default="")


def _has_same_flows(one: Economy, other: Economy) -> bool:
    # Commodities are not compared, because a policy may move a flow to another market, as when it
    # makes capital sector-specific.
    columns = ["block", "nest"]
    return one.flows is other.flows or one.flows[columns].equals(other.flows[columns])


def _trees(after: Solution, before: Solution) -> dict[str, Any]:
    """Return the rows of the table ``payments`` for all flows and then all nests, as columns."""
    flows, nests, parent = after.economy.flows, after.economy.nests, after.system.forest.parent
    count, sides = len(flows), nests["side"].to_numpy()
    columns = {
        "kind": np.concatenate([sides[flows["nest"]], np.full(len(nests), "nest", object)]),
        "parent": np.where(parent < 0, -1, count + parent),
        "block": np.concatenate([flows["block"], nests["block"]]),
        "item": np.concatenate([flows["commodity"], nests["name"]]),
        "name": np.full(len(parent), "", object),
        "is_new": after.system.forest.reference == 0,
    }
    for suffix, solution in (("_before", before), ("", after)):
        point, system, ones = solution._point, solution.system, np.ones(len(nests))
        numbers = (
            np.concatenate([point.x[system.price], point.node_price[count:]]),
            point.node_quantity,
            np.concatenate([point.units, ones]),
            np.concatenate([point.x[system.level], ones]),
        )
        columns |= {name + suffix: one for name, one in zip(NUMBERS, numbers, strict=True)}
    return columns


def _lines(table: str, after: Solution, before: Solution, benchmark: Solution) -> dict[str, Any]:
    """Return the rows of ``payments`` for the taxes, endowments or transfers, as columns.

    A row is included if it is nonzero in the solution `after` or in the solution `before`.
    """
    labels, places = _places(
        [getattr(one.economy, table) for one in (after, before, benchmark)], table
    )
    first, item, name = (labels[column].to_numpy() for column in _LABELS[table])
    new, old, calibrated = numbers = np.zeros((3, 2, len(labels)))
    for own, at, solution in zip(numbers, places, (after, before, benchmark), strict=True):
        own[:, at] = _price_and_quantity(table, solution)
    size = int(table == "endowments")
    kind, parent = np.full(len(first), table.removesuffix("s"), object), np.full(len(first), -1)
    if table == "taxes":
        kind[:], parent = "tax", first.astype(np.int64)
        first = after.economy.flows["block"].to_numpy()[parent]
    elif table == "transfers":
        kind[item == collector(after.economy.taxes)] = "direct tax"
    columns = {"kind": kind, "parent": parent}
    columns |= {"block": first, "item": item, "name": name, "is_new": calibrated[size] == 0}
    ones = np.ones(len(first))
    for suffix, two in (("_before", old), ("", new)):
        columns |= {n + suffix: one for n, one in zip(NUMBERS, [*two, ones, ones], strict=True)}
    kept = (old[size] != 0) | (new[size] != 0)  # Rows that are zero in both solutions are dropped.
    return {key: column[kept] for key, column in columns.items()}


def _places(tables: list[pd.DataFrame], name: str) -> tuple[pd.DataFrame, list[Lines]]:
    """Align several tables: return the union of their rows, and each table's positions in it.

    Rows are matched by their labels, and rows with the same labels by their order.
    """
    keys = list(_LABELS[name])
    if all(table[key].equals(tables[0][key]) for table in tables[1:] for key in keys):
        return tables[0], [np.arange(len(tables[0]))] * len(tables)
    rows = pd.concat([t[keys].assign(nth=t.groupby(keys).cumcount()) for t in tables])
    lines = rows.groupby([*keys, "nth"], sort=False).ngroup().to_numpy()
    return rows.drop_duplicates(), np.split(lines, np.cumsum([len(t) for t in tables[:-1]]))


def _price_and_quantity(table: str, solution: Solution) -> np.ndarray:
    """Return the two factors of each payment in `table`.

    The factors are a tax's rate and base, an endowment's price and quantity, or a transfer's share
    and the payer's income.
    """
    system, point, x = solution.system, solution._point, solution._point.x
    if table == "taxes":
        base = (x[system.price] * point.quantity)[system.taxed]
        return np.array([system.rate * x[system.tax_multiplier], base])
    if table == "endowments":
        return np.array([x[system.owned_price], system.owned * x[system.owned_multiplier]])
    return np.array([system.passed * x[system.passed_multiplier], x[system.payer]])
