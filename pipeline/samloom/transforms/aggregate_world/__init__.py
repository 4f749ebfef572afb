"""Aggregate the regions, sectors and factors of a multi-region SAM.

Flows, taxes and emissions add up, so trade still matches between partners. A group's elasticity is
the mean over its members, weighted by the value that the elasticity acts on.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.errors import InputError, listing
from samloom.tables import Readable
from samloom.transforms.aggregate_world.mappings import Agg, Pairs, read_agg, read_pairs
from samloom.transforms.shared import satellites
from samloom.world import World, user_origins
from samloom.world.aggregation import Grouping, aggregated
from samloom.world.arrays import ELASTICITY_AXES, STOCKS
from samloom.world.layout import ACTIVITIES, GOODS
from samloom.world.make import as_sectors, products
from samloom.world.names import Axis
from samloom.world.origins import origins

Groups = Readable | dict[str, list[str]] | None


@checked
def aggregate_world(
    sam: Sam,
    *,
    regions: Groups = None,
    sectors: Groups = None,
    activities: Groups = None,
    factors: Groups = None,
    agg: Path | None = None,
) -> Sam:
    """Aggregate the regions, sectors and factors of a multi-region SAM. Trade stays consistent.

    Flows, taxes and emissions add up. A group's elasticity is the mean over its members, weighted
    by the value on which it acts. A dimension with no mapping is unchanged. See
    docs/how-to/multi-region.md.

    Parameters
    ----------
    sam
        A multi-region SAM with bilateral trade.
    regions
        A table with the columns ``from`` and ``to`` (or ``code`` and ``group``), or inline groups,
        as in ``{ north = ["can", "usa"], rest = ["*"] }``. Every code must be mapped once, by any
        selector in docs/reference/naming.md, and ``*`` stands for the rest.
    sectors
        A mapping of goods, in the form of `regions`. It also applies to activities, unless
        `activities` is given.
    activities
        A mapping of activities, if they are to be grouped differently from goods.
    factors
        A mapping of factors. A group that mixes roles takes the role of its largest member.
    agg
        A GTAPAgg ``.agg`` file, which also sets the factors' mobility, ``etrae``. The other keys
        override its sections.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.aggregate_world import aggregate_world
    >>> sam = synthetic_world.read(regions=3, sectors=6)
    >>> new = aggregate_world(sam, regions={"home": ["r1"], "rest": ["*"]},
    ...                       sectors={"fuel": ["coal", "gas", "oil"], "other": ["*"]})
    >>> new.regions, new.names("sector", region="home")
    (['home', 'rest'], ['fuel', 'other'])
    """
    keys = {"regions": regions, "sectors": sectors, "activities": activities, "factors": factors}
    file = read_agg(agg) if agg else Agg({}, {}, {})
    given = file.mappings | {key: read_pairs(one) for key, one in keys.items() if one is not None}
    if not given:
        raise InputError(f"aggregate-world needs one of the keys {listing([*keys, 'agg'])}")
    old = World.from_sam(sam)
    groups = _groupings(sam, old, given)
    merged = aggregated(old, groups)
    if sectors is None:
        merged = replace(merged, labels={**merged.labels, **file.labels})
    if agg and factors is None:
        merged = _with_mobility(merged, file.etrae)
    world = as_sectors(merged)
    new = world.to_sam(
        _with_summed_tables(sam, dict(zip(old.regions, groups["regions"].to, strict=True)))
    )
    moves = {
        axis: list(zip(getattr(old, axis), group.to, strict=True)) for axis, group in groups.items()
    }
    if world.activities != merged.activities:
        goods = dict(products(merged))
        moves["activities"] = [(was, goods.get(now, now)) for was, now in moves["activities"]]
    if all(group.to == getattr(old, axis) for axis, group in groups.items()):
        new = new.with_note(
            "warning", "The mappings merge nothing: every code is mapped to itself."
        )
    roles = set(zip(groups["factors"].to, old.roles, strict=True))
    for code, role in zip(world.factors, world.roles, strict=True):
        if sum(to == code for to, _ in roles) > 1:
            text = (
                f"The factor {code!r} mixes roles, and takes the role of its largest member: "
                f"{role!r}."
            )
            new = new.with_note("assumption", text)
    notes = (*new.notes, *(note for pairs in given.values() for note in pairs.notes))
    return satellites.follow_origins(replace(new, notes=notes, origins=origins(sam, new, moves)))


def _groupings(sam: Sam, world: World, given: dict[str, Pairs]) -> dict[str, Grouping]:
    """Return the grouping of each axis. Without their own mapping, activities follow sectors."""
    goods = Axis(world.goods, "sector", sam, GOODS)
    activities = Axis(world.activities, "activity", sam, ACTIVITIES)
    shared = "activities" not in given
    # Each entry has the recipe key that maps the axis, the axis itself, and any other axis whose
    # codes may appear in the same mapping.
    plans = {
        "regions": ("regions", Axis(world.regions, "region"), None),
        "goods": ("sectors", goods, activities if shared else None),
        "activities": ("sectors", activities, goods)
        if shared
        else ("activities", activities, None),
        "factors": ("factors", Axis(world.factors, "factor", sam, ["factor"]), None),
    }
    return {
        name: given[key].grouping(axis, others)
        if key in given
        else Grouping(tuple(axis.codes), tuple(axis.codes))
        for name, (key, axis, others) in plans.items()
    }


def _with_mobility(world: World, etrae: dict[str, float]) -> World:
    stated = {code.casefold(): value for code, value in etrae.items()}
    values = [stated.get(code.casefold(), np.nan) for code in world.factors]
    by_region = np.outer(values, np.ones(len(world.regions)))
    return replace(world, elasticities={**world.elasticities, "etrae": by_region})


def _with_summed_tables(sam: Sam, regions: dict[str, str]) -> Sam:
    """Add up the coefficients that are stocks. Drop, with a warning, what cannot be aggregated."""
    carried = (satellites.TABLE, user_origins.TABLE)
    followed = ("coefficients", "emissions", "elasticities", *carried)
    lost = [name for name in sam.tables if name not in followed]
    new = replace(sam, tables={n: t for n, t in sam.tables.items() if n in carried})
    if (table := sam.tables.get("elasticities")) is not None:
        lost += [name for name in table["parameter"].unique() if name not in ELASTICITY_AXES]
    if (table := sam.tables.get("coefficients")) is not None:
        lost += [name for name in table["parameter"].unique() if name not in STOCKS]
        table = table[table["parameter"].isin(STOCKS)]
        table = table.assign(region=table["region"].map(regions))
        if len(table):
            sums = table.groupby(["region", "parameter"], as_index=False, sort=False)["value"].sum()
            new = new.with_coefficients(sums)
    if lost:
        text = (
            f"{listing(lost)} cannot be aggregated and were dropped: derive them after this step."
        )
        new = new.with_note("warning", text)
    return new
