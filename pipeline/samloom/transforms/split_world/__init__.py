"""Split a sector of a multi-region SAM, as SplitCom does.

Trade is divided first, so that each flow has the same shares for both partners. That fixes each
part's domestic sales and imports. Each region's purchases are then divided to match.
"""

from dataclasses import replace

import numpy as np

from samloom.accounts import Note, Sam
from samloom.core.keys import checked
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, table_file
from samloom.transforms.shared import satellites
from samloom.transforms.shared.parts import Weight
from samloom.transforms.shared.remap import prefixed
from samloom.transforms.split_world.division import Division
from samloom.transforms.split_world.purchases import purchase_shares
from samloom.transforms.split_world.weights import read_weights, unstated
from samloom.world import World
from samloom.world.arrays import ELASTICITY_AXES
from samloom.world.layout import ACTIVITIES, GOODS
from samloom.world.names import Axis
from samloom.world.origins import origins

MOST_PARTS = 50


@checked
def split_world(
    sam: Sam, *, sector: str, into: dict[str, Weight], weights: Readable | None = None
) -> Sam:
    """Split a good and the activity that makes it, in every region of a multi-region SAM.

    Each flow keeps its total and its tax rates, and the parts inherit their parameters. See
    docs/how-to/multi-region.md#split-a-sector-split-world.

    Parameters
    ----------
    sam
        A multi-region SAM with bilateral trade.
    sector
        The good, or the activity.
    into
        The weight of each part in output, by its name. Weights need not add up to 1.
    weights
        A table with the column ``flow``, any of ``region``, ``partner`` and ``account``, and a
        column for each part. A flow is ``output``, ``exports``, ``imports``, ``uses`` or ``costs``.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.split_world import split_world
    >>> sam = synthetic_world.read(regions=2, sectors=4)
    >>> new = split_world(sam, sector="coal", into={"lignite": 1, "anthracite": 3})
    >>> new.names("sector", region="r1")[:2]
    ['lignite', 'anthracite']
    """
    given = np.array(list(into.values()))
    if not (2 <= len(into) <= MOST_PARTS and given.sum() > 0 and all(map(str.strip, into))):
        cause = f"needs 2 to {MOST_PARTS} parts, each with a name, and one with a weight above zero"
        raise InputError(cause, key="into")
    old = World.from_sam(sam)
    division = Division(old, *_good_and_maker(sam, old, sector), tuple(into))
    stated = unstated(division)
    if weights is not None:
        stated = read_weights(table_file(weights), sam, division)
    with in_file(None if weights is None else table_file(weights).file):
        shares = division.shares_of_sales(given / given.sum(), stated)
        purchases, moved = purchase_shares(division, shares, stated)
    new = division.divided(shares, purchases).to_sam(sam)
    new = _with_other_elasticities(replace(new, origins=origins(sam, new, division.moves())))
    text = ", ".join(f"{name} {weight / given.sum():.2%}" for name, weight in into.items())
    if weights is not None:
        text = f"the weights in {table_file(weights).file.name}, and otherwise {text}"
    summary = Note("assumption", f"{division.described()} by assumed shares: {text}.")
    return satellites.follow_origins(
        replace(new, notes=(*new.notes, *stated.notes, summary, *moved))
    )


def _good_and_maker(sam: Sam, world: World, word: str) -> tuple[int, int | None]:
    """Return the index of the good, and of the one activity whose main product it is, if any."""
    goods = Axis(world.goods, "sector", sam, GOODS)
    activities = Axis(world.activities, "activity", sam, ACTIVITIES)
    made = np.abs(world.make).sum(axis=2)
    # The name is also tried with the prefixes "c_" and "a_", which GTAP's own codes may have.
    for name in (word, prefixed(word, "commodity", ""), prefixed(word, "activity", "")):
        if goods.selector.find(name):
            good = goods.one(name, "sector")
            makers = np.flatnonzero((made.argmax(axis=0) == good) & (made[good] > 0))
            if world.diagonal:
                return good, good
            return good, int(makers[0]) if len(makers) == 1 else None
        if activities.selector.find(name):
            activity = activities.one(name, "sector")
            if (
                len(products := np.flatnonzero(made[:, activity] > 0.1 * made[:, activity].sum()))
                != 1
            ):
                cause = f"{word!r} has no single main product: it makes "
                cause += listing([world.goods[good] for good in products]) or "nothing"
                raise InputError(cause, key="sector", fix="Name the good to split.")
            return int(products[0]), activity
    return goods.one(word, "sector"), None


def _with_other_elasticities(sam: Sam) -> Sam:
    """Give the new parts the split sector's remaining elasticities, which `World` does not hold."""
    if (table := sam.tables.get("elasticities")) is None or sam.origins is None:
        return sam
    others = ~table["parameter"].isin(ELASTICITY_AXES)
    table = table.assign(from_account=table["account"].where(others))
    links = sam.origins[["region", "from_account", "account"]].rename(columns={"account": "to"})
    table = table.merge(links, how="left")
    table["account"] = table["to"].fillna(table["account"])
    return sam.with_table("elasticities", table.drop(columns=["from_account", "to"]))
