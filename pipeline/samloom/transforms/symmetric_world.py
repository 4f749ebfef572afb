"""Make the make matrix of a multi-region SAM diagonal, under the industry technology assumption.

With V the value of output before tax, good g takes the share V[g, a] / Σ_g V[g, a] of each input,
tax and emission of activity a. Sales, trade and GDP do not change.
"""

from dataclasses import replace

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.transforms.shared.satellites import TABLE, follow_links
from samloom.world import World
from samloom.world.make import products, symmetric
from samloom.world.origins import origins


@checked
def symmetric_world(sam: Sam) -> Sam:
    """Turn a multi-region SAM's activities and commodities into sectors, one for each good.

    All the goods of one activity are assumed to have its mix of inputs (industry technology).
    Sales, trade and GDP do not change, and a SAM that already has sectors is unchanged.

    Parameters
    ----------
    sam
        A multi-region SAM with bilateral trade.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.aggregate_world import aggregate_world
    >>> from samloom.transforms.symmetric_world import symmetric_world
    >>> sam = aggregate_world(synthetic_world.read(regions=2, sectors=6),
    ...                       activities={"fuels": ["coal", "gas", "oil"], "other": ["*"]})
    >>> sam.names("activity", region="r1")
    ['a_fuels', 'a_other']
    >>> symmetric_world(sam).names("sector", region="r1")
    ['coal', 'gas', 'oil', 'ele', 'manuf', 'services']
    """
    world = World.from_sam(sam)
    if world.diagonal:
        return sam
    text = "The goods of one activity are all made with its mix of inputs (industry technology)."
    new = symmetric(world).to_sam(sam).with_note("assumption", text)
    moves = origins(sam, new, {"activities": products(world)})
    new = replace(new, origins=moves)
    if TABLE not in sam.tables:
        return new
    # An activity's satellite accounts go to the sectors of its goods, by its sales of each.
    activities = sam.accounts["account"][sam.mask("activity")]
    sales = sam.cells.set_axis(["region", "activity", "from_account", "share"], axis=1)
    links = sales[sales["activity"].isin(activities)].merge(moves)
    links = links.assign(from_account=links["activity"], share=links["share"].clip(lower=0))
    return follow_links(new, links.merge(new.accounts[new.mask("sector")][["region", "account"]]))
