"""Split an account by shares of its receipts and its payments, as from a household survey.

Each cell is first divided by its own shares. The parts then seldom balance, so cross-entropy
adjusts the pieces until they do, while the pieces of each cell still add up to that cell.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Sam
from samloom.balancing import BalancingError
from samloom.core.keys import checked
from samloom.errors import InputError
from samloom.transforms.disaggregate.family import FamilyCells, Pieces, family_of, named_by
from samloom.transforms.disaggregate.reconcile import reconciled, require_room
from samloom.transforms.disaggregate.report import Side, report, with_shares_table
from samloom.transforms.disaggregate.survey import Reading, Shares, Survey
from samloom.transforms.disaggregate.taxes import levies
from samloom.transforms.shared.by_account.matching import label_selector
from samloom.transforms.shared.parts import (
    Array,
    Lines,
    SplitPart,
    Weight,
    require_few_parts,
    share_matrix,
    with_emissions_by_purchase,
    with_parts,
)
from samloom.transforms.shared.remap import carry
from samloom.transforms.shared.requirements import require_one_region
from samloom.transforms.shared.satellites import spending

MOST_WEIGHTS = 100_000_000
"""The limit on the number of parts times the number of cells after the split.

The limit bounds memory, since each part's constraints have a weight for every cell.
"""


@checked
def disaggregate(
    sam: Sam,
    *,
    account: str | list[str],
    into: list[str] | dict[str, Weight | SplitPart],
    receipts: Shares | None = None,
    payments: Shares | None = None,
    receipts_as: Reading | None = None,
    payments_as: Reading | None = None,
    residual: str | None = None,
) -> Sam:
    """Split households, a factor or a sector into parts with their own receipts and payments.

    Every cell keeps its total. The shares are reconciled so that each part balances, and the table
    ``survey_shares`` shows how far each one moved. See docs/how-to/splitting.md.

    Parameters
    ----------
    sam
        A SAM of one region.
    account
        The account. A code, or a list such as ``["aagri", "cagri"]``, splits an activity and its
        commodity together.
    into
        The names of the parts. A table of weights also fixes each part's share of the account's
        total. For an activity with its commodity, that is the activity's total.
    receipts
        How the parts share the account's income or sales: a figure for each payer and part. Give a
        file or an inline table, as in ``{ labour = [40, 60] }``, or in Python a DataFrame. See
        docs/how-to/splitting.md#tables-of-shares.
    payments
        How the parts share the account's spending or costs: a figure for each payee and part.
    receipts_as
        What the figures of `receipts` are. ``"shares-of-item"`` are each part's share of an item,
        and ``"shares-of-part"`` each item's share of a part's total, such as budget shares.
        ``"amounts"`` are totals for each part, in any unit, or counts. By default the meaning is
        inferred from their sums, and stated in a note.
    payments_as
        What the figures of `payments` are, with the choices of `receipts_as`.
    residual
        An account, such as saving, to which each part pays its residual income. The residual may be
        negative, so the given shares need no adjustment.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.disaggregate import disaggregate
    >>> cells = [("homes", "work", 100), ("food", "homes", 60), ("rent", "homes", 40),
    ...          ("work", "food", 60), ("work", "rent", 40)]
    >>> kinds = {"food": "sector", "rent": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> new = disaggregate(sam, account="homes", into=["poor", "rich"],
    ...                    receipts={"work": [40, 60]}, payments={"food": [50, 50]})
    >>> new.frame().loc[["food", "rent"], ["poor", "rich"]].round(6)
          poor  rich
    food  30.0  30.0
    rent  10.0  30.0
    """
    require_one_region(sam, "disaggregate")
    parts, weights = _parts(into)
    names, named = list(parts), named_by(sam, account)
    if not sam.totals()["gross"][named].any():
        raise InputError("there is no receipt or payment to split", key="account")
    family = family_of(sam, named)
    require_few_parts(sam, family, len(parts), MOST_WEIGHTS // len(parts))
    accounts, first = with_parts(sam, named, family, parts)
    cells = FamilyCells(sam, family, named)
    sides = (
        _side(cells, "receipts", receipts, names, receipts_as),
        _side(cells, "payments", payments, names, payments_as),
    )
    left = None if residual is None else _residual(cells, residual, sides[1])
    taxes = [levy for levy in levies(cells, sides[1].stated) if levy.cell != left]
    taxed = [levy.cell for levy in taxes]
    for side in sides:
        side.line[taxed], side.cells[taxed] = -1, False
    main = int(np.argmax(named * (1 + sam.mask("activity", "sector"))))
    sizes = _sizes(cells, sides, names) if weights is None else weights
    asked = [_shares(side, sizes) for side in sides]
    require_room(cells, names, asked[0], asked[1], left)
    surveyed = sides[0].line >= 0, sides[1].line >= 0
    held = None if weights is None else main
    try:
        pieces = reconciled(
            cells, Pieces.of(cells, *asked), names, taxes, surveyed, sizes, held, left
        )
    except BalancingError as error:
        error.cause = f"no balanced split has these shares, since {error.cause}"
        error.fix = "A share of 0 stays 0. Correct the shares or the sizes, or name a `residual`."
        raise
    found = [pieces.by_part(end, asked[0].shape) for end in (pieces.to, pieces.by)]
    new = _assembled(cells, pieces, accounts, first, sizes)
    totals = new.totals()["gross"].to_numpy()[first[main] + np.arange(len(names))]
    amounts = [shares * cells.value[:, None] for shares in asked]
    outcome = list(zip(sides, amounts, found, strict=True))
    notes = report(cells, names, outcome, totals, left, taxed)
    return with_shares_table(replace(new, notes=(*sam.notes, *notes)), cells, names, outcome)


def _parts(
    into: list[str] | dict[str, Weight | SplitPart],
) -> tuple[dict[str, SplitPart], Array | None]:
    """Return the parts by name, and their shares of the whole if weights are given."""
    if len(set(into)) < max(len(into), 2) or not all(name.strip() for name in into):
        raise InputError("give two parts or more, each with a name of its own", key="into")
    if isinstance(into, list):
        return dict.fromkeys(into, SplitPart(weight=1)), None
    parts = {
        name: p if isinstance(p, SplitPart) else SplitPart(weight=p) for name, p in into.items()
    }
    weights = np.array([part.weight for part in parts.values()])
    if not weights.all():
        raise InputError("every part needs a weight above zero", key="into")
    return parts, weights / weights.sum()


def _side(
    cells: FamilyCells, key: str, given: Shares | None, parts: list[str], reading: Reading | None
) -> Side:
    sam, receives = cells.sam, key == "receipts"
    own, partner = (cells.is_receipt, cells.col) if receives else (cells.is_payment, cells.row)
    if given is None:
        if reading is not None:
            raise InputError(
                f"the key `{key}` is missing, so this key has no effect", key=f"{key}_as"
            )
        return Side(
            key, own.copy(), partner, None, np.full(len(own), -1), np.zeros_like(cells.family)
        )
    survey = Survey.read(sam, key, given, parts, reading)
    partners = np.isin(np.arange(len(sam.accounts)), partner[own])
    lines, stated = survey.lines_of(sam, partners, cells.family)
    return Side(key, own.copy(), partner, survey, np.where(own, lines[partner], -1), stated)


def _residual(cells: FamilyCells, word: str, payments: Side) -> int:
    """Return the index of the payment that balances each part, such as saving, and drop any shares
    that `payments` gives for it.
    """
    paid = label_selector(cells.sam).mask(word, "residual")[cells.row] & ~cells.family[cells.row]
    if paid.sum() != 1:
        cause = f"must name one payment of the account, and {word!r} names {paid.sum()}"
        raise InputError(cause, key="residual")
    payments.line[paid] = -1
    return int(paid.argmax())


def _sizes(cells: FamilyCells, sides: tuple[Side, Side], parts: list[str]) -> Array:
    """Estimate each part's size from its receipts or its payments, whichever is better surveyed."""
    sums = []
    for side in sides:
        if side.survey and side.survey.reading != "shares-of-part":
            covered = side.line >= 0
            shares = side.survey.shares(side.line[covered], np.ones(len(parts)))
            sums.append(np.abs(cells.value[covered]) @ np.abs(shares))
    if not (sums := [s for s in sorted(sums, key=np.sum, reverse=True) if s.all()]):
        raise InputError(
            "the shares do not show how large each part is",
            key="into",
            fix=f"Give each part a weight, as in {{ {parts[0]} = 0.3, {parts[1]} = 0.7 }}.",
        )
    return sums[0] / sums[0].sum()


def _shares(side: Side, sizes: Array) -> Array:
    """Return the shares [cell, part]: the survey's where it has them, and else the parts' sizes."""
    shares = np.tile(sizes, (len(side.line), 1))
    if side.survey:
        shares[side.line >= 0] = side.survey.shares(side.line[side.line >= 0], sizes)
    return shares


def _assembled(
    cells: FamilyCells, pieces: Pieces, accounts: pd.DataFrame, first: Lines, sizes: Array
) -> Sam:
    sam, family, old = cells.sam, cells.family, cells.sam.matrix.tocoo()
    stays = ~(family[old.row] | family[old.col])
    rows = np.r_[first[old.row[stays]], first[cells.row[pieces.cell]] + pieces.to]
    cols = np.r_[first[old.col[stays]], first[cells.col[pieces.cell]] + pieces.by]
    shape = (len(accounts), len(accounts))
    matrix = sparse.csr_array((np.r_[old.data[stays], pieces.value], (rows, cols)), shape=shape)
    spent = spending(Sam(accounts, matrix))[first[family, None] + np.arange(len(sizes))]
    spent = np.where(spent.any(axis=1, keepdims=True), spent, sizes)
    by_line = np.ones((len(family), len(sizes)))
    by_line[family] = spent / spent.sum(axis=1, keepdims=True)
    new = carry(sam, accounts, matrix, share_matrix(family, first, by_line, len(accounts)))
    return with_emissions_by_purchase(new, "fuel", "user")
