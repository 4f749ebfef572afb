"""The check that a model declares every name that it uses."""

import pandas as pd

from samloom.calibration.equations import parse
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
