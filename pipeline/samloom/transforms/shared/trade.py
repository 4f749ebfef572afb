"""How a SAM records its trade."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Convention, Note, Sam

SectorImports = Literal["competing", "inputs"]
"""What a sector of a symmetric table pays the world for: its own product, or its inputs."""

FinalImports = Literal["purchases", "transfers"]
"""What households, government and investment pay the world for."""

INPUTS_ASSUMED = (
    "Households and investment pay the world directly, so what a sector pays it is taken to buy "
    'its inputs. If it buys its own product, set sector_imports = "competing".'
)


def sectors_import(sam: Sam) -> bool:
    """Whether any sector pays the world, which is when `sector_imports` matters."""
    return bool((sam.mask("world") @ abs(sam.matrix))[sam.mask("sector")].any())


def imports_reading(sam: Sam, given: SectorImports | None = None) -> Convention:
    """The SAM's `sector_imports`: as `given` by a key, or as it records it, or else a guess."""
    if given is not None:
        return Convention(given, "the key sector_imports says so")
    if (known := sam.conventions.get("sector_imports")) is not None:
        return known
    # In a table of domestic flows, every kind of user pays the world for its own imports.
    paid = sam.matrix[sam.mask("world")].sum(axis=0)
    if all(paid[sam.mask(kind)].any() for kind in ("sector", "household", "investment")):
        return Convention("inputs", "households and investment pay the world too", assumed=True)
    return Convention("competing", "households and investment do not both pay it", assumed=True)


def notes_on(reading: Convention) -> list[Note]:
    is_doubtful = reading.assumed and reading.value == "inputs"
    return [Note.warning(INPUTS_ASSUMED, "imports-taken-as-inputs")] * is_doubtful


def with_imports_read(sam: Sam, given: SectorImports | None) -> tuple[Sam, bool]:
    """The SAM with its reading recorded for all that follows, and whether that is "inputs"."""
    reading = imports_reading(sam, given)
    if sectors_import(sam):
        sam = sam.with_convention("sector_imports", reading)
    if new := [note for note in notes_on(reading) if note not in sam.notes]:
        sam = replace(sam, notes=(*sam.notes, *new))
    return sam, reading.value == "inputs"


def partnered(sam: Sam) -> NDArray[np.bool_]:
    """The accounts that deal with a region of this same SAM."""
    return sam.accounts["partner"].isin([region for region in sam.regions if region]).to_numpy()
