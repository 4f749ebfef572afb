"""Describe how a SAM's taxes and imports are interpreted, so that the user can spot a mistake."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import figure, percent, ratio
from samloom.errors import listing
from samloom.transforms.shared.conventions import (
    BY_PRODUCT,
    BY_USER,
    Name,
    is_paid_by,
    matters,
    reading,
)
from samloom.transforms.shared.remap import base_indices

Floats = NDArray[np.float64]

_BASES = {
    "production": "output",
    "product": "sales or purchases",
    "import": "imports",
    "export": "exports",
    "factor": "payments to factors",
    "income": "income",
}
_MOST_TAXES = 30
_CONVENTIONS: dict[Name, dict[str, str]] = {
    "sector_imports": {
        "inputs": "Each sector pays the rest of the world for its imported inputs",
        "competing": "Each sector pays the rest of the world for imports of its own product",
    },
    "final_imports": {
        "purchases": "Final users' payments to the rest of the world are purchases of imports",
        "transfers": "Final users' payments to the rest of the world are transfers",
    },
    "product_taxes": {
        BY_USER: "The product taxes that a sector pays fall on its inputs",
        BY_PRODUCT: "The product taxes that a sector pays fall on its product",
    },
    "margins": {
        BY_USER: "The margins that a sector pays are on its inputs",
        BY_PRODUCT: "The margins that a sector pays are on its product",
    },
}


def tax_bases(sam: Sam, tax: int, role: str, base: int = -1) -> Floats:
    """Return the tax base of each account that pays a tax, assuming that the tax has this `role`.

    `tax` is the index of the tax account. `base` is the index of the single good or factor that is
    taxed, or -1 for none.
    """
    matrix, paid = sam.matrix, _row(sam.matrix, tax)
    goods = sam.mask("commodity", "sector", "margin")
    world = sam.mask("world") & ~sam.mask("world", role="nation")
    totals = matrix.sum(axis=0)
    if role == "export":
        return np.where(world, goods @ matrix, matrix @ world)
    if role in ("production", "income"):
        return totals
    if base >= 0:
        return np.where(np.arange(len(paid)) == base, totals - paid, _row(matrix, base))
    if role == "factor":
        return np.where(sam.mask("factor"), totals, sam.mask("factor") @ matrix)
    if role == "import":
        return (world | sam.mask("commodity", role="imported")) @ matrix
    by_user = paid[~sam.mask(*PRODUCTION)].any() or reading(sam, "product_taxes").value == BY_USER
    sells = sam.mask("commodity", "margin") | (sam.mask("sector") & ~by_user)
    return np.where(sells, totals - paid, goods @ matrix)


def readings(sam: Sam) -> Iterator[str]:
    """Yield a sentence on each tax, largest first, and on each convention that matters.

    Nothing is yielded for a multi-region SAM.
    """
    if len(sam.regions) > 1:
        return
    revenue, names = abs(sam.matrix).sum(axis=1) * sam.mask("tax"), sam.accounts["account"]
    taxes = [int(line) for line in np.argsort(-revenue, kind="stable") if revenue[line]]
    bases = base_indices(sam)
    for tax in taxes[:_MOST_TAXES]:
        paid, role = _row(sam.matrix, tax), sam.accounts["role"][tax]
        payers = np.argsort(-np.abs(paid), kind="stable")[: np.count_nonzero(paid)]
        text = f"{names[tax]!r}: {figure(paid.sum())} from {listing(names[payers], 3)}"
        if not role:
            yield f"{text}; it has no role."
            continue
        base = tax_bases(sam, tax, role, bases[tax])[payers]
        what = _BASES[role] + f" of {names[max(bases[tax], 0)]!r}" * bool(bases[tax] >= 0)
        rates = ratio(paid[payers], base)[base != 0]
        span = dict.fromkeys(percent(rate, 2) for rate in np.sort(rates)[[0, -1][: len(rates)]])
        text += f", as a tax on {what}" + f", at {' to '.join(span)}" * bool(span)
        if (base == 0).any():
            text += f"; {listing(names[payers[base == 0]], 3)} pays it but has no tax base"
        yield f"{text}."
    if len(taxes) > _MOST_TAXES:
        yield f"There are {len(taxes) - _MOST_TAXES} smaller taxes."
    if is_paid_by(sam, "sector_imports", "commodity") and not matters(sam, "sector_imports"):
        yield "Each commodity pays the rest of the world for its imports."
    for name, meanings in _CONVENTIONS.items():
        if matters(sam, name):
            found = reading(sam, name)
            assumed = "as is assumed, " * found.assumed
            yield f"{meanings[found.value]}, {assumed}since {found.evidence}."


def _row(matrix: sparse.csr_array, line: int) -> Floats:
    return matrix[[line]].toarray()[0]
