"""Revalue use from purchasers' prices to basic prices.

A margin or product tax t that a product pays passes to its users in proportion to their purchases:
user j pays t·u_j/Σu itself, and that much less for the product. Every account's balance is kept,
and so is GDP. Margins are then paid directly to the trade and transport services.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Convention, Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.transforms.shared.conventions import BY_USER
from samloom.transforms.shared.measures import STAGES, passing_accounts
from samloom.transforms.shared.recording import dissolved, paid_by_buyers
from samloom.transforms.shared.requirements import require_kinds


@checked
def basic_prices(
    sam: Sam, *, margins: bool = True, product_taxes: bool = True, taxed_exports: bool = True
) -> Sam:
    """Move margins and product taxes from commodities to their users, as at basic prices.

    Put this step before `symmetric`. See docs/how-to/steps.md#basic-prices.

    Parameters
    ----------
    sam
        A SAM with separate activities and commodities.
    margins
        Whether users buy trade and transport services directly. The margin accounts then disappear.
    product_taxes
        Whether users pay the product taxes. Import duties stay with the imports.
    taxed_exports
        Whether exports bear their share of product taxes. If not, the taxes fall on domestic
        buyers, as they do in the models and the multipliers.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.basic_prices import basic_prices
    >>> cells = [("farm", "food", 100), ("vat", "food", 20), ("food", "homes", 120)]
    >>> kinds = pd.DataFrame({"account": ["farm", "food", "vat", "homes"],
    ...                       "kind": ["activity", "commodity", "tax", "household"],
    ...                       "role": ["", "", "product", ""]})
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]), kinds)
    >>> basic_prices(sam).frame().loc[["food", "vat"], "homes"].to_dict()
    {'food': 100.0, 'vat': 20.0}
    """
    require_kinds(sam, "basic-prices")
    if not sam.mask("commodity").any() or sam.mask("sector").any():
        raise InputError(
            "basic-prices needs separate activities and commodities",
            fix="Put this step before symmetric.",
        )
    margin = sam.mask("margin") & (sam.accounts["partner"] == "").to_numpy()
    taxes = sam.mask("tax", role="product") & product_taxes
    charges, products = (margin & margins) | taxes, sam.mask("commodity")
    if not sam.matrix[charges][:, products].nnz:
        return sam.with_note("info", "No commodity pays a margin or product tax: nothing changes.")
    before, world = sam.matrix[charges][:, products].sum(), sam.mask("world")
    domestic = ~world & (~products | (abs(sam.matrix) @ ~world > 0))
    users, taxed = _users(sam, np.ones_like(world)), _users(sam, domestic | taxed_exports)
    for _ in range(STAGES if passing_accounts(sam).any() else 1):
        sam = paid_by_buyers(paid_by_buyers(sam, margin & margins, users), taxes, taxed)
    left = sam.matrix * charges[:, None] * products
    sam = sam.with_note(
        "assumption",
        f"Charges of {figure(before - left.sum(), 9)} "
        f"({listing(sam.accounts['account'][charges].unique())}) "
        "pass to users, at one rate for all the users of a product.",
    )
    for name in ["margins"] * margins + ["product_taxes"] * product_taxes:
        sam = sam.with_convention(
            name, Convention(BY_USER, "the step basic-prices moved them to the users")
        )
    if (unused := abs(left).sum(axis=0) > 0).any():
        names = listing(sam.accounts["account"][unused].unique())
        sam = sam.with_note(
            "warning",
            f"These products have no users, so they keep their margins and taxes: {names}.",
        )
    return dissolved(sam, margin) if margins else sam


def _users(sam: Sam, payers: NDArray[np.bool_]) -> sparse.csr_array:
    """Return the purchases [product, buyer] by which to divide each product's margins or taxes.

    Only the `payers` count, unless none of them buys the product. Margin accounts count only if
    they are its sole buyers, as for retail trade.
    """
    products = sam.mask("commodity")
    bought = sparse.csr_array(sam.matrix.multiply(products[:, None])).maximum(0)
    buyers = ~sam.mask("margin", "tax") & (~products | passing_accounts(sam))
    users = bought.multiply(buyers & payers)
    for others in (buyers, sam.mask("margin")):
        users = users + bought.multiply(others).multiply((users.sum(axis=1) == 0)[:, None])
    return sparse.csr_array(users)
