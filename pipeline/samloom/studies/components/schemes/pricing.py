"""The carbon taxes and caps that are in force in a given year."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from samloom.errors import InputError, listing
from samloom.studies.components.carbon import price_in_model
from samloom.studies.components.schemes.keys import Scheme
from samloom.studies.components.schemes.scenario import ClimatePolicy, Version
from samloom.studies.components.schemes.sources import Mask
from samloom.studies.components.timing import in_force
from samloom.world.arrays import Array
from samloom.world.names import Axis


class Terms(NamedTuple):
    """The carbon `taxes` by market and the `caps` by region that a scheme imposes in one year.

    `version` is the scheme as one scenario defines it, and `weight` is the share of that scenario's
    changes that has been phased in.
    """

    version: Version
    weight: float
    taxes: Mapping[int, float]
    caps: Array | None


def in_force_in(year: int | None, policy: ClimatePolicy, depths: int = 0) -> list[list[Version]]:
    """Return each carbon scheme's versions that are in force in `year`.

    A version is the scheme as one scenario in the chain of baselines defines it. A scheme's first
    version is always included.

    If `depths` is given, only that many scenarios in the policy's baseline chain are used.
    """
    by_name: dict[str, list[Version]] = defaultdict(list)
    for version in (v for v in policy.versions() if not depths or v.depth < depths):
        if year is None or version.own.share(year) or not by_name[version.name]:
            by_name[version.name].append(version)
    return list(by_name.values())


def terms_of(
    versions: Sequence[Version],
    year: int | None,
    money: str,
    regions: Sequence[str],
    covered: Callable[[int], Array],
) -> Terms:
    """Return a carbon scheme's taxes and caps in `year`.

    Each version of the scheme phases in from the previous version.

    `covered(depth)` returns the last version's covered emissions by region, at that position in the
    chain of baselines. Position 0 is the economy with no policy.
    """
    value, last = partial(price_in_model, money=money, gas="CO2"), versions[-1]
    terms, cut_from, axis = Terms(last, 0.0, {}, None), None, Axis(regions, "region")
    for own, depth in ((version.own, version.depth) for version in versions):
        if own.abatement is not None and cut_from is None:
            # If a scenario and its baseline both set `abatement`, both cuts are measured from the
            # emissions before the first cut.
            cut_from = depth
        if not (weight := 1.0 if year is None else own.share(year)):
            continue
        taxes = {n: t for n, t in terms.taxes.items() if not (n and own.carbon_coverage)}
        for number, given in ({0: own.carbon_tax} | own.own_prices()).items():
            if (tax := in_force(given, year or 0, value)) is not None:
                taxes[number] = (1 - weight) * taxes.get(number, 0.0) + weight * tax
        before = covered(depth if cut_from is None else cut_from)
        caps = _caps(own, year or 0, axis, before, last.whole.trading)
        caps = terms.caps if caps is None else weight * caps + (1 - weight) * covered(depth)
        terms = Terms(last, weight if terms.weight else 1.0, taxes, caps)
    return terms


def _caps(own: Scheme, year: int, axis: Axis, covered: Array, trading: bool) -> Array | None:
    there = covered != 0
    if isinstance(own.abatement, dict):
        return _complete(
            (1 - axis.values(own.abatement, "abatement")) * covered, there, axis, "abatement"
        )
    if own.abatement is not None:
        return (1 - own.abatement) * covered
    if own.quotas:
        now: dict[str, Any] = {
            selector: in_force(quota, year) for selector, quota in own.quotas.items()
        }
        if all(quota is None for quota in now.values()):
            return None
        return _complete(axis.values(now, "quotas"), there, axis, "quotas")
    if (cap := in_force(own.cap, year)) is None:
        return None
    if not there.any():
        raise InputError(
            "has nothing to limit, since all the covered emissions have a separate `price`",
            key="cap",
        )
    if there.sum() > 1 and not trading:
        fix = "Set trading = true, name one of the `regions`, or give `quotas` by region."
        raise InputError(
            "a single cap cannot apply to several regions that do not trade permits",
            key="cap",
            fix=fix,
        )
    return cap * covered / covered.sum()


def _complete(caps: Array, there: Mask, axis: Axis, key: str) -> Array:
    if (missing := there & np.isnan(caps)).any():
        cause = (
            f"has no value for {listing(np.array(axis.codes)[missing])}, which takes part in the "
            "scheme"
        )
        raise InputError(cause, key=key)
    return caps
