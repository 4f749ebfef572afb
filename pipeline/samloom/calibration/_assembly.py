"""The steps of `Model.calibrate`: check names, add nests, and derive benchmark prices and incomes.

`tables` holds the declared tables by name. `values` holds the benchmark values of the unknowns, by
type of unknown.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from samloom.calibration.equations import parse
from samloom.calibration.names import ByIndex, Indices
from samloom.calibration.shares import Floats
from samloom.errors import InputError, listing, suggest

_NOUNS = {"price": "commodity", "level": "activity", "income": "consumer"}


def check_names(tables: dict[str, pd.DataFrame], unknowns: pd.DataFrame, numeraire: str) -> None:
    """Raise if a name is undeclared, there is no consumer, or the numeraire has no price."""
    wanted: dict[str, set[str]] = {"price": {numeraire}, "level": set(), "aux": set()}
    wanted["income"] = {
        *tables["taxes"]["recipient"].unique(),
        *tables["endowments"]["consumer"],
        *tables["transfers"]["payer"],
        *tables["transfers"]["recipient"],
    }
    for name in ("flows", "taxes", "endowments", "transfers"):
        wanted["aux"] |= set(tables[name]["multiplier"].unique()) - {""}
    for text in tables["constraints"]["expression"].tolist():
        for kind, name in parse(text).unknowns:
            wanted[kind].add(name)
    for kind, names in wanted.items():
        known = set(unknowns["name"][unknowns["type"] == kind].tolist())
        if missing := sorted(names - known):
            noun = _NOUNS.get(kind, "auxiliary or parameter")
            fix = suggest(missing[0], sorted(known))
            raise InputError(f"the model has no {noun} {listing(missing)}", fix=fix)
    if not (unknowns["type"] == "income").any():
        raise InputError("the model has no consumer")
    if not unknowns["benchmark"][unknowns["numeraire"]].item() > 0:
        raise InputError(f"the numeraire {numeraire!r} has no positive benchmark price")


class NewNest(NamedTuple):
    name: str
    elasticity: float
    inside: str
    members: ByIndex


def regroup(tables: dict[str, pd.DataFrame], sets: Indices, new: NewNest) -> None:
    """Move the chosen flows into new nests, appended after their parents. Flows keep their rows."""
    nests, flows, place = tables["nests"], tables["flows"], f"nest {new.name!r}"
    if not (chosen := flows["nest"].map(nests["name"]) == new.inside).any():
        fix = suggest(new.inside, nests["name"].unique())
        raise InputError(f"no nest named {new.inside!r} holds a flow", place=place, fix=fix)
    if not 0 <= new.elasticity < np.inf:
        raise InputError(
            f"the elasticity must be finite and 0 or more, not {new.elasticity}", place=place
        )
    chosen[chosen] = sets.select(flows["commodity"][chosen], new.members, f"in {new.inside!r}")
    parents, position = np.unique(flows["nest"][chosen], return_inverse=True)
    added = nests.loc[parents].assign(
        name=new.name, parent=parents, elasticity=float(new.elasticity)
    )
    added["nest"] = len(nests) + np.arange(len(parents))
    flows.loc[chosen, "nest"] = len(nests) + position
    tables["nests"] = pd.concat([nests, added], ignore_index=True)


def _of(names: pd.Series, values: pd.Series) -> Floats:
    """Look up each of `names` in `values`. Each distinct name is looked up once, for speed."""
    codes, distinct = names.factorize()
    return np.asarray(values.reindex(distinct), dtype=np.float64)[codes]


def _in_force(table: pd.DataFrame, column: str, values: dict[Any, pd.Series]) -> Floats:
    """Return a column of rates or amounts, each times the benchmark value of its ``multiplier``."""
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
