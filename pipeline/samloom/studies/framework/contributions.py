"""Shapley decomposition of a scenario's results into the contributions of its shocks.

A shock's contribution is its marginal effect given the shocks before it, averaged over the orders
in which the shocks could be applied. The contributions therefore sum to the total effect. The
method works for any model, since it only solves subsets of the shocks.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from samloom.errors import InputError, SamloomError, listing
from samloom.studies.framework.baselines import WithBaseline
from samloom.studies.framework.results import Tables
from samloom.studies.framework.scenario import Scenario

CONTRIBUTIONS = "contributions"
INDICATOR = "indicator"
"""The value of the ``variable`` column in the rows that decompose a summary indicator."""

# With more shocks than this, contributions are averaged over only two orders of the shocks: the
# given order and its reverse.
_ALL_ORDERS = 5
_MOST_SHOCKS = 30
_WHOLE: list[int | str | None] = [None]
_KEYS = ["x", "region", "variable", "name"]


class _Part(NamedTuple):
    """A candidate shock: a scenario key or, with a `position`, one entry under that key."""

    key: str
    position: int | str | None = None


def contributions(
    keys: Mapping[str, Any], checked: Scenario, whole: Tables, solve: Callable[[Any], Tables]
) -> pd.DataFrame | None:
    """Return each shock's contribution to the results, or None if there are under two shocks.

    `whole` holds the results of the full scenario `keys`, and `solve` solves a subset of them.

    A key counts as a shock if it is valid alone, and is either a real number or has an effect
    alone. Any other key, such as a year or a recycling rule, is a setting, and is applied with
    every subset of shocks for which it is valid.
    """
    common = {key: value for key, value in keys.items() if key in WithBaseline.model_fields}
    parts = [_Part(k, at) for k in keys if k not in common for at in [*_tables(keys[k])] or _WHOLE]
    if len(parts) > _MOST_SHOCKS:
        cause = (
            f"can be computed for at most {_MOST_SHOCKS} shocks, and the scenario has {len(parts)}"
        )
        raise InputError(cause, key=CONTRIBUTIONS)
    results = _values(whole)
    known = {frozenset(parts): results["value"]}

    def solved(chosen: Iterable[_Part]) -> pd.Series:
        if (some := frozenset(chosen)) not in known:
            try:
                found = _values(solve(common | _only(keys, some)))["value"]
            except SamloomError as error:
                alone = listing(_label(keys, part) for part in parts if part in some) or "no shock"
                error.place = ", ".join(filter(None, [f"contributions, with {alone}", error.place]))
                raise
            # A model may omit a variable that stays at zero, so a missing variable takes its
            # benchmark value. A model never omits an indicator.
            known[some] = found.reindex(results.index).fillna(results["benchmark"])
        return known[some]

    def is_valid(chosen: Iterable[_Part]) -> bool:
        try:
            solved(chosen)
        except InputError:
            return False
        return True

    def is_shock(part: _Part) -> bool:
        if not is_valid([part]):
            return False
        if isinstance(getattr(checked, part.key, None), float):
            return True
        # Auxiliary variables do not count as an effect, because a setting may change an instrument
        # without changing anything real.
        is_moved = (solved([part]) - solved([])).abs() > 1e-7 * (1 + solved([]).abs())
        return bool(is_moved.drop("aux", level="variable", errors="ignore").any())

    shocks = list(filter(is_shock, parts))
    settings = [part for part in parts if part not in shocks]
    if len(shocks) < 2:
        return None

    def value(chosen: Iterable[_Part]) -> pd.Series:
        if not (chosen := list(chosen)):
            return solved([])
        if is_valid([*chosen, *settings]):
            return solved([*chosen, *settings])
        for part in settings:
            chosen += [part] * is_valid([*chosen, part])
        return solved(chosen)

    orders = list(permutations(shocks)) if len(shocks) <= _ALL_ORDERS else [shocks, shocks[::-1]]
    added = dict.fromkeys(shocks, np.zeros(len(results)))
    for order in orders:
        steps = np.diff([value(order[:count]) for count in range(len(order) + 1)], axis=0)
        added |= {part: added[part] + step for part, step in zip(order, steps, strict=True)}
    table = pd.DataFrame({_label(keys, part): added[part] for part in shocks}, results.index)
    table = table.dropna().rename_axis(columns="shock") / len(orders)
    return table.melt(ignore_index=False).reset_index()


def _tables(value: Any) -> dict[Any, Mapping[str, Any]]:
    """Return a key's TOML tables by position or name, or {} if its value is not a set of tables."""
    held = dict(enumerate(value)) if isinstance(value, list | tuple) else value
    is_nested = isinstance(held, Mapping) and all(isinstance(t, Mapping) for t in held.values())
    return dict(held) if is_nested else {}


def _only(keys: Mapping[str, Any], parts: frozenset[_Part]) -> dict[str, Any]:
    found = {key: value for key, value in keys.items() if _Part(key) in parts}
    for key, value in keys.items():
        if kept := {at: one for at, one in _tables(value).items() if _Part(key, at) in parts}:
            found[key] = kept if isinstance(value, Mapping) else list(kept.values())
    return found


def _label(keys: Mapping[str, Any], part: _Part) -> str:
    """Return a shock's label, such as ``taxes[1]: tariff``: its key, then its text values."""
    if not isinstance(part.position, int):
        return ".".join(filter(None, [part.key, part.position]))
    words = [text for text in keys[part.key][part.position].values() if isinstance(text, str)]
    return f"{part.key}[{part.position + 1}]" + f": {', '.join(words)}" * bool(words)


def _values(tables: Tables) -> pd.DataFrame:
    rows = tables["summary"].rename(columns={"indicator": "name"})
    rows = [rows.assign(variable=INDICATOR, benchmark=np.nan), tables.get("variables")]
    return pd.concat(rows).set_index(_KEYS)[["benchmark", "value"]]
