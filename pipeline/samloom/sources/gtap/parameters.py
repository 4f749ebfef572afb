"""The non-flow data of a GTAP database: elasticities, stocks, descriptions and the base year."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.core.selector import Selector
from samloom.sources.gtap.symbols import Database, OtherSetsError
from samloom.world.arrays import ELASTICITY_AXES, OF_FINAL_USER, STOCKS, Array
from samloom.world.world import World

_ELASTICITIES = {
    "esubd": ("ESBD", "ESUBD", "ESUBDM"),
    "esubm": ("ESBM", "ESUBM"),
    "esubq": ("ESBQ", "ESUBQ"),
    "incpar": ("INCP", "INCPAR"),
    "subpar": ("SUBP", "SUBPAR"),
    "eta": ("ETA",),
    "esubs": ("ESBS", "ESUBS"),
    "esubva": ("ESBV", "ESUBVA"),
    "esubt": ("ESBT", "ESUBT"),
    "esubc": ("ESBC", "ESUBC"),
    "etraq": ("ETRQ", "ETRAQ"),
    "etrae": ("ETRE", "ETRAE", "ETAF"),
}
_BY_REGION = {
    "dparsum": ("DPSM", "DPARSUM"),
    "esubg": ("ESBG", "ESUBG"),
    "esubi": ("ESBI", "ESUBI"),
    "rorflex": ("RFLX", "RORFLEX"),
    "rordelta": ("RDLT", "RORDELTA"),
}
_FLAGS = ("EFLG", "ENDOWFLAG")
_NOT_SECTORS = ("CGDS", "c", "g", "i", "sd", "dd")

_ROLES = {
    "labour": r"lab|skill|^(un)?sk$|^(mgr|tec|clk|srv)$|pros|clerks|service_?shop|lowsk",
    "capital": r"^(cap|k$)",
    "land": r"l(a?)nd|^aez",
    "resource": r"^res|natl?_?res",
}


def elasticities(data: Database, world: World) -> tuple[dict[str, Array], list[str]]:
    """Return the elasticities by item and region, and warnings about those that were skipped.

    An elasticity is skipped if it is defined over other sets, as in GTAP-E. Elasticities of
    transformation are made positive.
    """
    found, skipped = {}, []
    for name, headers in (_ELASTICITIES | _BY_REGION).items():
        if data.has(*headers):
            try:
                found[name] = _parameter(data, world, name, headers)
            except OtherSetsError as error:
                skipped.append(f"The parameter {error.place} was skipped ({error.cause}).")
    if "etrae" in found:
        found["etrae"][_specific(data, world)] = 0.0
        found["etrae"][_mobile(data, world, found["etrae"])] = np.nan
    return found, skipped


def _parameter(data: Database, world: World, name: str, headers: tuple[str, ...]) -> Array:
    axes = (getattr(world, ELASTICITY_AXES[name]), world.regions)
    values = np.full((len(axes[0]), len(world.regions)), np.nan)
    if name in _BY_REGION:
        regions = [] if name == "rordelta" else [world.regions]
        values[world.finals.index(OF_FINAL_USER[name])] = data.array(headers, *regions)
    elif name == "esubs":
        values[world.margin_lines] = data.array(headers, world.margin_goods)[:, None]
    else:
        rank = min(max(data.rank(*headers), 1), 2)
        given = data.array(headers, *axes[:rank], skip=_NOT_SECTORS, infinite=name == "etrae")
        values[:] = given.reshape(len(axes[0]), -1)
    return np.abs(values) if name.startswith("etra") else values


def _flags(data: Database, world: World) -> NDArray[np.bool_]:
    """Return the mobility flags [factor, (mobile, sluggish, fixed)], all false if absent."""
    return data.array(_FLAGS, world.factors, ("mobile", "sluggish", "fixed"), optional=True) != 0


def _specific(data: Database, world: World) -> NDArray[np.bool_]:
    """Return a mask of the factors that the database declares sector-specific."""
    named = {code.casefold() for code in data.texts("ENDF", "ENDWF")}
    return _flags(data, world)[:, 2] | [code.casefold() in named for code in world.factors]


def _mobile(data: Database, world: World, etrae: Array) -> NDArray[np.bool_]:
    """Return a mask [factor, region] of the perfectly mobile factors.

    A zero elasticity of transformation also marks a mobile factor, unless the file identifies
    mobile factors by a set, by flags or by infinite elasticities.
    """
    if named := {code.casefold() for code in data.texts("ENDM", "ENDWM", "mf")}:
        mobile = np.array([code.casefold() in named for code in world.factors])
        return mobile[:, None] | np.isinf(etrae)
    if (flags := _flags(data, world)).any():
        return flags[:, :1] | np.isinf(etrae)
    if data.has("SLUG"):
        return (data.array("SLUG", world.factors) == 0)[:, None] | np.isinf(etrae)
    return np.isinf(etrae) | ((etrae == 0) & ~np.isinf(etrae).any())


def stocks(data: Database, world: World) -> pd.DataFrame:
    records = [
        (region, name, value)
        for name, header in STOCKS.items()
        if data.has(header)
        for region, value in zip(world.regions, data.array(header, world.regions), strict=True)
    ]
    return pd.DataFrame(records, columns=["region", "parameter", "value"])


def descriptions(data: Database, world: World) -> dict[str, str]:
    texts = data.texts("H2L")
    return dict(zip(world.goods, texts, strict=True)) if len(texts) == len(world.goods) else {}


def release(data: Database) -> tuple[str, int | None]:
    """Return the release's name, such as ``R9.0A_2011_Apr2016``, and its base year if stated.

    The name may also have the form ``v11.1 Y2017 Jan_2025``.
    """
    text = " ".join(data.texts("DREL"))
    year = re.search(r"\bY((?:19|20)\d\d)\b", text) or re.search(r"_((?:19|20)\d\d)_", text)
    return text, int(year[1]) if year else None


def roles(data: Database, factors: tuple[str, ...], given: Mapping[str, str]) -> tuple[str, ...]:
    """Return each factor's role, or "" if it is unknown.

    A role comes from `given`, or else GTAP's usual names, or else the database's set of capital.
    """
    stated = {code.casefold(): "capital" for code in data.texts("ENDC", "ENDWC")}
    found = [
        next((role for role, names in _ROLES.items() if re.search(names, code)), None)
        or stated.get(code, "")
        for code in map(str.casefold, factors)
    ]
    accounts = pd.DataFrame({"account": factors, "code": factors, "kind": "factor", "role": found})
    for selector, lines in Selector(accounts, noun="factor").divide(given, "roles").items():
        for at in lines:
            found[at] = given[selector]
    return tuple(found)
