"""The conventions by which a SAM records its imports, product taxes and margins.

`reading` takes a convention from a recipe key first, then from the SAM's record, and last infers it
from the cells. docs/reference/bundles.md#conventions lists the conventions.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import FINAL_USERS, Convention, Note, Sam

Mask = NDArray[np.bool_]
Name = Literal["sector_imports", "final_imports", "product_taxes", "margins"]

SectorImports = Literal["competing", "inputs"]
"""What a sector of a symmetric table imports: its own product ("competing"), or its inputs."""

FinalImports = Literal["purchases", "transfers"]
"""What the payments of households, government and investment to the rest of the world are."""

BY_USER, BY_PRODUCT = "by user", "by product"
"""Who pays a product tax or a margin: each buyer, as at basic prices, or the good's own account."""

INPUTS_ASSUMED = (
    "Households and investment pay directly for their imports, so a sector's imports are taken to "
    'be its inputs. If they are of its own product, set sector_imports = "competing".'
)


def reading(sam: Sam, name: Name, given: str | None = None) -> Convention:
    """Return a convention as `given` by a key, or else as the SAM records it, or else inferred."""
    if given is not None:
        return Convention(given, f"the key {name} says so")
    return sam.conventions.get(name) or Convention(*_GUESSES[name](sam), assumed=True)


def payees(sam: Sam, name: Name) -> Mask:
    """Return a mask of the accounts that a convention concerns: product taxes, margins or imports.

    For imports, these are the accounts of the rest of the world.
    """
    if name == "product_taxes":
        return sam.mask("tax", role="product")
    return sam.mask("margin" if name == "margins" else "world")


def is_paid_by(sam: Sam, name: Name, *kinds: str) -> bool:
    """Return whether these kinds of account pay the taxes, margins or imports of a convention."""
    return bool(sam.mask(*kinds)[sam.matrix[payees(sam, name)].indices].any())


def matters(sam: Sam, name: Name) -> bool:
    """Return whether the SAM has a cell whose meaning depends on the convention."""
    return is_paid_by(sam, name, *(FINAL_USERS if name == "final_imports" else ["sector"]))


def with_reading(sam: Sam, name: Name, given: str | None = None) -> Sam:
    """Record a convention in the SAM for later steps, if it is given or affects any cell."""
    is_kept = given is not None or matters(sam, name)
    return sam.with_convention(name, reading(sam, name, given)) if is_kept else sam


def with_imports_read(sam: Sam, given: SectorImports | None) -> tuple[Sam, bool]:
    """Record the convention `sector_imports`. Return the SAM, and whether its value is "inputs".

    If "inputs" was only inferred, the SAM gets a warning.
    """
    found, sam = reading(sam, "sector_imports", given), with_reading(sam, "sector_imports", given)
    inputs, doubt = found.value == "inputs", Note.warning(INPUTS_ASSUMED, "imports-taken-as-inputs")
    if inputs and found.assumed and doubt not in sam.notes:
        sam = replace(sam, notes=(*sam.notes, doubt))
    return sam, inputs


def imports_by_user(sam: Sam) -> bool:
    """Return whether producers pay directly for their imports, as in a table of domestic flows."""
    if reading(sam, "sector_imports").value == "inputs":
        return True
    by_goods = is_paid_by(sam, "sector_imports", "sector", "commodity", "margin")
    return is_paid_by(sam, "sector_imports", "activity") and not by_goods


def sector_charges(sam: Sam, *, basic: bool = True) -> Mask:
    """Return a mask of the accounts that a sector pays on its product, outside its own output.

    Unless `basic` is true, output is at producers' prices, and so includes product taxes. A product
    tax that has a `base` always counts in output, since it falls on purchases of that good.
    """
    charges = sam.mask("tax", role="export")
    if reading(sam, "sector_imports").value == "competing":
        charges |= sam.mask("world") | sam.mask("tax", role="import")
    if basic and reading(sam, "product_taxes").value == BY_PRODUCT:
        charges |= payees(sam, "product_taxes") & (sam.accounts["base"] == "").to_numpy()
    if reading(sam, "margins").value == BY_PRODUCT:
        charges |= payees(sam, "margins")
    return charges


def for_sectors(sam: Sam) -> dict[str, Convention]:
    """Return the conventions that apply once activities and commodities are merged into sectors.

    Before the merge, the cells show whether the activity or the commodity pays. The merge loses
    that.
    """
    found = dict(sam.conventions)
    values: dict[Name, tuple[str, str]] = {
        "sector_imports": ("inputs", "competing"),
        "product_taxes": (BY_USER, BY_PRODUCT),
        "margins": (BY_USER, BY_PRODUCT),
    }
    goods = sam.mask("commodity") & ~sam.mask("commodity", role="imported")
    for name, (by_user, by_product) in values.items():
        payers = sam.matrix[payees(sam, name)].indices
        by_goods = goods[payers].any()
        if by_goods != sam.mask("activity")[payers].any() and not matters(sam, name):
            value, who = (by_product, "commodities") if by_goods else (by_user, "activities")
            found[name] = Convention(
                value, f"the {who} paid these charges before they became sectors"
            )
    return found


def _sector_imports(sam: Sam) -> tuple[str, str]:
    # In a table of domestic flows, every kind of user pays the rest of the world for its imports.
    if all(is_paid_by(sam, "sector_imports", k) for k in ("sector", "household", "investment")):
        return "inputs", "households and investment pay for their own imports too"
    return "competing", "households and investment do not both pay for their own imports"


def _final_imports(sam: Sam) -> tuple[str, str]:
    if imports_by_user(sam):
        return "purchases", "producers pay for their own imports too"
    return "transfers", "imports are recorded by product"


def _valuation(name: Name, sam: Sam) -> tuple[str, str]:
    if is_paid_by(sam, name, *FINAL_USERS):
        return BY_USER, "final users pay these charges too"
    return BY_PRODUCT, "no final user pays these charges"


_GUESSES: dict[Name, Callable[[Sam], tuple[str, str]]] = {
    "sector_imports": _sector_imports,
    "final_imports": _final_imports,
    "product_taxes": partial(_valuation, "product_taxes"),
    "margins": partial(_valuation, "margins"),
}
