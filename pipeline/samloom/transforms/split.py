"""Split an account by weights.

Part k takes the share w_k of every receipt and every payment of the account, so each part is as
well balanced as the whole was. Where a file gives the shares w_kj of the receipts from payer j,
part k takes the share of the payments that it has of the receipts.

An activity and its commodity are split together, each part making only its own product, and
with them the imports and taxes that have either as their base.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.core.keys import checked
from samloom.core.selector import Selector
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, TableFile, recalling, table_file
from samloom.transforms.shared.by_account.matching import label_selector
from samloom.transforms.shared.by_account.named_items import read_shares
from samloom.transforms.shared.by_account.table import with_nil_dashes
from samloom.transforms.shared.parts import (
    Array,
    Lines,
    SplitPart,
    Weight,
    named_accounts,
    require_few_parts,
    share_matrix,
    with_emissions_by_purchase,
    with_parts,
)
from samloom.transforms.shared.remap import base_indices, carry, partnered, prefixed, roots
from samloom.transforms.split_world import split_world

MOST_CELLS = 50_000_000


@checked
def split(
    sam: Sam, *, account: str, into: dict[str, Weight | SplitPart], weights: Readable | None = None
) -> Sam:
    """Split an account by weights, in every region, into parts that differ only in size.

    Imports and taxes that have the account as their `base` are split too. See
    docs/how-to/steps.md#proportional-splits.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    account
        The account. A code splits an activity and its commodity together.
    into
        The weight of each part, by its name. Weights need not add up to 1.
    weights
        A table with the column ``code`` and a column for each part, which gives each payer its own
        weights. Payers that it omits follow `into`. Each part's share of the payments is then its
        share of the receipts. The key cannot be used to split several accounts together.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.split import split
    >>> cells = [("added", "food", 100), ("food", "homes", 100), ("homes", "added", 100)]
    >>> kinds = {"food": "sector", "added": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> new = split(sam, account="added", into={"labour": 3, "capital": 2})
    >>> new.frame().loc[["labour", "capital"], "food"].to_dict()
    {'labour': 60.0, 'capital': 40.0}
    >>> new.names("factor", role="capital")
    ['capital']
    """
    parts = {
        name: p if isinstance(p, SplitPart) else SplitPart(weight=p) for name, p in into.items()
    }
    given = np.array([part.weight for part in parts.values()])
    if not given.sum() > 0 or not all(name.strip() for name in parts):
        raise InputError(
            "every part needs a name, and at least one needs a weight above zero", key="into"
        )
    default = given / given.sum()
    is_plain = weights is None and not any(isinstance(part, SplitPart) for part in into.values())
    if is_plain and partnered(sam).any() and _has_prefixed_codes(sam, account):
        return split_world(sam, sector=account, into=dict(zip(parts, given.tolist(), strict=True)))
    named = named_accounts(sam, account)
    family = roots(sam, named) >= 0
    require_few_parts(sam, family, len(parts), MOST_CELLS)
    accounts, first = with_parts(sam, named, family, parts)
    by_payer = np.tile(default, (len(sam.accounts), 1))
    by_line = by_payer.copy()
    text = ", ".join(f"{name} {share:.2%}" for name, share in zip(parts, default, strict=True))
    if weights is not None:
        source = table_file(weights)
        listed, notes = _read_payers(sam, family, source, list(parts), by_payer)
        sam = replace(sam, notes=(*sam.notes, *notes))
        receipts = (sam.matrix @ by_payer)[family]
        total = receipts.sum(axis=1, keepdims=True)
        by_line[family] = np.divide(receipts, total, out=by_line[family], where=total != 0)
        text = f"by the weights in {source.file.name} for {listed} payers, and otherwise {text}"
    shares = share_matrix(family, first, by_line, len(accounts))
    if weights is None:
        matrix = _paired(sam, family, first, default, shares)
    else:
        matrix = _by_payer(sam, family, first, by_payer, shares)
    note = f"{account!r} is split by assumed shares: {text}."
    new = carry(sam, accounts, matrix, shares).with_note("assumption", note)
    return new if weights is None else with_emissions_by_purchase(new, "fuel")


def _has_prefixed_codes(sam: Sam, word: str) -> bool:
    """Return whether a selector matches an account only once the commodity prefix "c_" is added."""
    find = Selector(sam.accounts).find
    return not find(word) and bool(find(prefixed(word, "commodity", "")))


def _paired(
    sam: Sam, family: NDArray[np.bool_], first: Lines, weights: Array, shares: sparse.csr_array
) -> sparse.csr_array:
    """Return the flows after a proportional split, W'SW, except between accounts split together.

    There, each part pays its output, imports and taxes only to the part of the same name.
    """
    cells, base = sam.matrix.tocoo(), base_indices(sam)
    row, col = cells.row, cells.col
    make = sam.mask("activity")[row] & sam.mask("commodity")[col]
    buys_base = (base[col] == row) & ~sam.mask("activity", "sector")[col]
    paid_by_base = (base[row] == col) & (np.diff(sam.matrix.indptr)[row] == 1)
    pooled = sam.mask("world")[row] & sam.mask("margin")[col]
    own = family[row] & family[col] & (make | buys_base | paid_by_base | pooled)
    rest = sparse.csr_array((cells.data * ~own, (row, col)), shape=cells.shape)
    k = np.arange(len(weights))
    at = (first[row[own], None] + k).ravel(), (first[col[own], None] + k).ravel()
    size = (shares.shape[1], shares.shape[1])
    paired = sparse.csr_array((np.outer(cells.data[own], weights).ravel(), at), shape=size)
    return shares.T @ rest @ shares + paired


def _by_payer(
    sam: Sam, family: NDArray[np.bool_], first: Lines, by_payer: Array, shares: sparse.csr_array
) -> sparse.csr_array:
    """Return the split flows, dividing receipts by each payer's shares and payments by `shares`."""
    cells = sam.matrix.tocoo()
    inside = family[cells.row]
    k = np.arange(by_payer.shape[1])
    row, col, value = cells.row[inside], cells.col[inside], cells.data[inside]
    rows = np.concatenate([first[cells.row[~inside]], (first[row, None] + k).ravel()])
    cols = np.concatenate([cells.col[~inside], np.repeat(col, len(k))])
    values = np.concatenate([cells.data[~inside], (value[:, None] * by_payer[col]).ravel()])
    return sparse.csr_array((values, (rows, cols)), shape=shares.shape[::-1]) @ shares


def _read_payers(
    sam: Sam, family: NDArray[np.bool_], source: TableFile, parts: list[str], by_payer: Array
) -> tuple[int, list[Note]]:
    """Read each payer's shares from a file into `by_payer`. Return the payer count and notes."""
    path = source.file
    if sam.accounts["region"][family].duplicated().any():
        raise InputError(
            "weights by payer can split only one account, and here several go together: "
            f"{listing(sam.accounts['account'][family].unique())}",
            file=path,
            fix="Leave out the key 'weights'.",
        )
    table, cells = read_shares(sam, with_nil_dashes(source), parts, "weight")
    if (wrong := (table < 0).any(axis=1) | (table.sum(axis=1) == 0)).any():
        cause = f"the weights of {listing(table.index[wrong])} are negative or all zero"
        raise cells.error(cause, cells.lines["account"].map(wrong))
    selector, notes = label_selector(sam), cells.notes
    with in_file(path), recalling(notes):
        selector.lines(table.index)
        words = selector.closest({word: tuple(table.loc[word]) for word in table.index})
    pays = abs(sam.matrix[family]).sum(axis=0) > 0
    if not pays[list(words)].any():
        cause = (
            f"lists only accounts that pay nothing to the one being split: {listing(table.index)}"
        )
        raise InputError(cause, file=path)
    weights = table.loc[list(words.values())].to_numpy()
    by_payer[list(words)] = weights / weights.sum(axis=1, keepdims=True)
    return len(table), notes
