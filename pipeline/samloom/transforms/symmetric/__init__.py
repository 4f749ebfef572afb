"""Make a supply-use table symmetric, by one of Eurostat's four models.

With V the make matrix (industry by product), U the use matrix, g = V1 and q = V'1:

    A  product technology               product by product     Z = U V⁻ᵀ diag(q)
    B  industry technology              product by product     Z = U diag(g)⁻¹ V
    C  fixed industry sales structure   industry by industry   Z = diag(g) V⁻ᵀ U
    D  fixed product sales structure    industry by industry   Z = V diag(q)⁻¹ U

Value added (A, B) or final use, imports, margins and product taxes (C, D) move by the same matrix
as U. BEA's scrap step leaves scrap out of V: all inputs go to the other products, and the scrap
sector buys the scrap from the sectors that yield it.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import DataError, InputError, listing
from samloom.transforms.shared import recording
from samloom.transforms.shared.conventions import for_sectors
from samloom.transforms.shared.measures import passing_accounts
from samloom.transforms.shared.remap import KEY, base_indices, carry, indicator
from samloom.transforms.shared.requirements import require_kinds, require_no_partners
from samloom.transforms.symmetric import technology

Mask = NDArray[np.bool_]

_MODELS = {
    "A": "product technology: a product needs the same inputs wherever it is made",
    "B": "industry technology: an industry uses the same inputs for all that it makes",
    "C": "fixed industry sales structure: an industry sells all that it makes to the same users",
    "D": "fixed product sales structure: a product has the same users wherever it is made",
}


class _Make(NamedTuple):
    """A SAM's make matrix, with the accounts that the step eliminates as its rows.

    Those are the industries under models A and B, and the products under models C and D.
    """

    matrix: sparse.csr_array
    """The make cells, in a matrix of the SAM's shape."""
    rest: sparse.csr_array
    """The SAM's cells that are outside the make matrix."""
    moved: Mask
    """A mask of the industries or products that are eliminated, whose flows move to the sectors."""
    sectors: Mask
    """The accounts that become sectors."""
    idle: Mask
    """The activities and commodities with no output."""


@checked
def symmetric(
    sam: Sam,
    *,
    model: Literal["A", "B", "C", "D"] = "B",
    scrap: bool = True,
    negatives: Literal["refuse", "keep", "almon"] = "refuse",
) -> Sam:
    """Make a supply-use table symmetric, with sectors in place of activities and commodities.

    The sectors are named after their codes. See docs/how-to/steps.md#symmetric-input-output-tables.

    Parameters
    ----------
    sam
        A SAM with separate activities and commodities.
    model
        Eurostat's model. The sectors are products under product technology (A) and industry
        technology (B). They are industries under fixed industry sales (C) and fixed product sales
        (D). A and C need as many industries as products that have output.
    scrap
        Whether a commodity with the role ``scrap`` is left out of the make matrix, as BEA does. All
        of an industry's inputs then go to its other products.
    negatives
        What to do with the negative cells that models A and C create. ``"refuse"`` stops with their
        number and their sum, and ``"keep"`` keeps them with a warning. ``"almon"`` takes from an
        industry no more of an input than it used, and GRAS then restores each sector's total.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.symmetric import symmetric
    >>> cells = [("farm", "corn", 80), ("farm", "beer", 20), ("inn", "beer", 50),
    ...          ("corn", "inn", 10), ("work", "farm", 100), ("work", "inn", 40),
    ...          ("corn", "homes", 70), ("beer", "homes", 70), ("homes", "work", 140)]
    >>> kinds = {"farm": "activity", "inn": "activity", "corn": "commodity",
    ...          "beer": "commodity", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> symmetric(sam).frame().loc["work", ["corn", "beer"]].to_dict()
    {'corn': 80.0, 'beer': 60.0}
    >>> symmetric(sam, model="D").names("sector")
    ['farm', 'inn']
    """
    made = sam.mask("commodity") & (sam.mask("activity") @ abs(sam.matrix) > 0)
    # Pass-through accounts, such as composites, are removed first, since a sector's payments to
    # them would look like inputs.
    if (stages := passing_accounts(sam) & (abs(sam.matrix) @ ~made == 0)).any():
        sam = recording.dissolved(sam, stages)
    make = _make(sam, model, scrap)
    stay = sparse.diags_array((~make.moved).astype(np.float64))
    shares = recording.proportional(make.matrix) + stay
    flows = shares.T @ make.rest @ shares
    sam = sam.with_note("assumption", f"Eurostat's model {model}, {_MODELS[model]}.")
    if model in "AC":
        sam, flows = _by_inverse(sam, make, flows, negatives)
    # Satellite amounts, such as emissions, are moved by non-negative shares, so that they stay
    # positive under models A and C too.
    positive = sparse.diags_array(make.moved * 1.0) @ recording.proportional(abs(make.matrix))
    accounts, fold = _sectors(sam, make, positive + stay)
    sam = replace(_with_notes(sam, make, scrap), conventions=for_sectors(sam))
    return carry(sam, accounts, fold.T @ flows @ fold, (positive + stay) @ fold)


def total_requirements(sam: Sam, *, scrap: bool = True) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the total requirements tables: commodity and industry output per unit of final use.

    Under industry technology, these are (I − BW)⁻¹ and W(I − BW)⁻¹ in BEA's notation: B holds the
    inputs for a unit of each industry's output, and W the industries' shares of each market.

    Parameters
    ----------
    sam
        A SAM of one region, with separate activities and commodities.
    scrap
        As in the step `symmetric`.

    Returns
    -------
    tuple[DataFrame, DataFrame]
        Commodities by commodities, and industries by commodities, both labelled by code.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.symmetric import total_requirements
    >>> cells = [("farm", "corn", 80), ("farm", "beer", 20), ("inn", "beer", 50),
    ...          ("corn", "inn", 10), ("work", "farm", 100), ("work", "inn", 40),
    ...          ("corn", "homes", 70), ("beer", "homes", 70), ("homes", "work", 140)]
    >>> kinds = {"farm": "activity", "inn": "activity", "corn": "commodity",
    ...          "beer": "commodity", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> commodities, industries = total_requirements(sam)
    >>> industries["beer"].round(3).to_dict()
    {'farm': 0.429, 'inn': 0.714}
    """
    make, table = _make(sam, "B", scrap), symmetric(sam, scrap=scrap).frame()
    industries = np.flatnonzero(sam.mask("activity"))
    products = np.flatnonzero(make.sectors & sam.mask("commodity"))
    codes = [pd.Index(sam.accounts["code"].iloc[lines].array) for lines in (industries, products)]
    output = make.matrix.sum(axis=0)[products]
    per_unit = np.divide(1, output, out=np.zeros_like(output), where=output != 0)
    direct = table.loc[codes[1], codes[1]].to_numpy() * per_unit
    leontief = np.linalg.inv(np.eye(len(products)) - direct)
    gross = sam.matrix[industries][:, products].sum(axis=1)
    mix = recording.proportional(make.matrix)[industries][:, products].toarray()
    return (
        pd.DataFrame(leontief, index=codes[1], columns=codes[1]),
        pd.DataFrame(gross[:, None] * mix * per_unit @ leontief, index=codes[0], columns=codes[1]),
    )


def _make(sam: Sam, model: str, scrap: bool) -> _Make:
    require_kinds(sam, "symmetric")
    industries = sam.mask("activity")
    products = sam.mask("commodity") & ~sam.mask("commodity", role="imported")
    products &= ~passing_accounts(sam)
    if not (industries.any() and products.any()):
        raise InputError(
            "symmetric needs activities and commodities, and this SAM does not have both",
            fix="If the table is symmetric already, leave out this step.",
        )
    if model in "CD":
        require_no_partners(sam, f"model {model}")
    made = products & ~sam.mask("commodity", role="scrap") if scrap else products
    make = sparse.csr_array(sam.matrix.multiply(industries[:, None]).multiply(made))
    rest, (rows, cols) = sam.matrix - make, (make.sum(axis=1) != 0, make.sum(axis=0) != 0)
    moved = rows if model in "AB" else cols
    idle = (industries & ~rows) | (made & ~cols)
    turned = make if model in "AB" else sparse.csr_array(make.T)
    # An account whose output nets to zero cannot be reallocated, so its make cells are kept as
    # ordinary sales.
    unmoved = sparse.csr_array(turned.multiply(~moved[:, None]))
    rest = rest + (unmoved if model in "AB" else unmoved.T)
    return _Make(turned - unmoved, rest, moved, (industries | products) & ~moved, idle)


def _by_inverse(
    sam: Sam, make: _Make, proportional: sparse.csr_array, negatives: str
) -> tuple[Sam, sparse.csr_array]:
    """Return the flows under Eurostat's model A or C, treating negative cells as `negatives` says.

    A negative cell counts as new if it is not negative in `proportional`, the flows under B or D.
    """
    blocks = [
        _square(sam, make, lines) for lines in sam.accounts.groupby("region").indices.values()
    ]
    shares = sparse.lil_array(sparse.diags_array((~make.moved).astype(np.float64)))
    for old, new in blocks:
        shares[np.ix_(old, new)] = technology.inverted(make.matrix[old][:, new].toarray())
    shares = sparse.csr_array(shares)
    flows = _without_noise(
        shares.T @ make.rest @ shares, abs(shares).T @ abs(make.rest) @ abs(shares)
    )
    count, total = _new_negatives(flows, proportional)
    found = f"{count} negative cells, which add up to {figure(total)}"
    if count == 0:
        return sam, flows
    if negatives == "refuse":
        raise DataError(
            f"this model creates {found}",
            fix='Choose how to treat the negative cells: negatives = "almon" or "keep". '
            "Models B and D create none.",
        )
    if negatives == "keep":
        return sam.with_note("warning", f"The model creates {found}. They are kept."), flows
    for old, new in blocks:
        flows = flows + _almon_change(make, shares, old, new)
    flows = _without_noise(flows, abs(shares).T @ abs(make.rest) @ abs(shares))
    left, _ = _new_negatives(flows, proportional)
    text = f"The model creates {found}. Almon's method removes them, and GRAS restores the totals."
    return sam.with_note("assumption", text + (f" {left} remain." if left else "")), flows


def _square(
    sam: Sam, make: _Make, lines: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the row and column indices of one region's make matrix. Raise if it is not square."""
    old, new = lines[make.moved[lines]], lines[abs(make.matrix).sum(axis=0)[lines] > 0]
    if len(old) != len(new):
        odd = pd.Index(sam.accounts["code"].iloc[old]).symmetric_difference(
            pd.Index(sam.accounts["code"].iloc[new])
        )
        raise InputError(
            f"models A and C need as many industries as products, not {len(old)} of one and "
            f"{len(new)} of the other. These codes are not both an industry and a product: "
            f"{listing(odd)}",
            fix="Aggregate these codes first, or use model B or D.",
        )
    return old, new


def _almon_change(
    make: _Make, shares: sparse.csr_array, old: NDArray[np.intp], new: NDArray[np.intp]
) -> sparse.csr_array:
    """Return the change in flows by which Almon's method removes one region's negative cells.

    `old` indexes the accounts that are eliminated, and `new` the sectors that replace them.
    """
    others = np.flatnonzero(~make.moved)
    paid, received = make.rest[others][:, old], make.rest[old][:, others].T
    both = sparse.vstack([paid, -received]).toarray()
    exact = both @ shares[old][:, new].toarray()
    treated = technology.almon(both, make.matrix[old][:, new].toarray())
    change = technology.restored(treated, exact) - exact
    rows, cols = indicator(others, len(make.moved)).T, indicator(new, len(make.moved))
    to_paid, to_received = (rows @ sparse.csr_array(half) @ cols for half in np.split(change, 2))
    return to_paid - to_received.T


def _without_noise(flows: sparse.csr_array, size: sparse.csr_array) -> sparse.csr_array:
    """Drop the floating-point residue of terms that cancel, so that zeros stay zeros."""
    return sparse.csr_array(flows.multiply(abs(flows) > 1e-13 * size))


def _new_negatives(flows: sparse.csr_array, reference: sparse.csr_array) -> tuple[int, float]:
    new = flows.multiply((flows < 0) > (reference < 0))
    return int(new.count_nonzero()), float(new.sum())


def _sectors(
    sam: Sam, make: _Make, shares: sparse.csr_array
) -> tuple[pd.DataFrame, sparse.csr_array]:
    """Return the new account list, and the matrix that maps each remaining account into it."""
    old = sam.accounts
    if (twice := old[make.sectors].duplicated(["region", "kind", "code"])).any():
        codes = listing(old["code"][make.sectors][twice].unique())
        raise InputError(f"sectors are named by code, and these codes are repeated: {codes}")
    new = old.assign(
        account=old["account"].mask(make.sectors, old["code"]),
        kind=old["kind"].mask(make.sectors, "sector"),
    )
    base, main = base_indices(sam), sparse.csr_array(shares).argmax(axis=1)
    new["base"] = np.where(base >= 0, new["account"].to_numpy()[main[base]], old["base"])
    accounts = new[~make.moved].drop_duplicates([*KEY, "kind"])
    if (taken := accounts.duplicated(KEY)).any():
        names = listing(accounts["account"][taken].unique())
        raise InputError(f"sectors are named by code, and other accounts are named {names}")
    lines = pd.MultiIndex.from_frame(accounts[KEY]).get_indexer(pd.MultiIndex.from_frame(new[KEY]))
    fold = indicator(np.where(make.moved, 0, lines), len(accounts))
    return accounts, sparse.csr_array(fold.multiply(~make.moved[:, None]))


def _with_notes(sam: Sam, make: _Make, scrap: bool) -> Sam:
    codes = sam.accounts["code"]
    if scrap and (lines := sam.mask("commodity", role="scrap")).any():
        sam = sam.with_note(
            "assumption",
            f"Scrap ({listing(codes[lines].unique())}) takes no inputs, and is bought from the "
            "sectors that yield it.",
        )
    if make.idle.any():
        names = listing(codes[make.idle].unique())
        sam = sam.with_note(
            "info", f"These accounts have no output, so they keep their own flows: {names}."
        )
    return sam
