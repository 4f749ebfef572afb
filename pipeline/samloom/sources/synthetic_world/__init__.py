"""A synthetic multi-region SAM from a seeded generator, for demos, tests and benchmarks.

No figure in it describes a real economy. Cost shares, tax rates, trade shares and final demand are
drawn at random around round numbers, and output then solves the world's Leontief system, so that
every account balances.
"""

from dataclasses import replace
from typing import Annotated

from pydantic import Field, NonNegativeInt

from samloom.accounts import Note, Sam
from samloom.core.keys import checked
from samloom.sources.synthetic_world.drawing import generate


@checked
def read(
    *,
    regions: Annotated[int, Field(ge=2, le=250)] = 4,
    sectors: Annotated[int, Field(ge=1, le=150)] = 12,
    seed: NonNegativeInt = 0,
) -> Sam:
    """Generate a balanced multi-region SAM at random. It describes no real economy.

    See docs/how-to/multi-region.md#synthetic-data.

    Parameters
    ----------
    regions
        How many regions, from 2 to 250. They are named ``r1``, ``r2`` and so on.
    sectors
        How many sectors, from 1 to 150. Up to twelve have names such as ``coal``, and further ones
        are ``s13``, ``s14`` and so on.
    seed
        The seed of the random draws. The same seed gives the same world.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> world = synthetic_world.read(regions=2, sectors=4)
    >>> world.regions
    ['r1', 'r2']
    >>> world.select("kind:sector").sum().item()
    8
    """
    text = f"The data is synthetic (seed {seed}) and describes no real economy."
    sam = generate(regions, sectors, seed).to_sam()
    return replace(sam, units="billion synthetic dollars", notes=(Note("warning", text),))
