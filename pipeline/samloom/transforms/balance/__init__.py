"""Make each account's receipts equal its payments, moving the cells as little as possible."""

from collections.abc import Sequence
from dataclasses import replace

from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.balancing import BalancingError, Control, cross_entropy, gras, least_squares
from samloom.balancing.arguments import CELL_UNCERTAINTY
from samloom.balancing.rounding import stranded_dust, without
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.transforms.balance.constraints import KINDS_FIX, Cells
from samloom.transforms.balance.entropy import METHODS, estimated
from samloom.transforms.balance.keys import (
    MAX_CHANGE,
    Bound,
    Controls,
    Entropy,
    Fixed,
    Limit,
    Method,
    Positive,
    Prior,
    Priors,
    Reliability,
    Settings,
    Total,
)
from samloom.transforms.balance.priors import NewCells, implied_priors
from samloom.transforms.balance.report import BalanceReport
from samloom.transforms.shared.entries import listed_or_read

BY_YEAR = ("controls", "priors")


@checked
def balance(
    sam: Sam,
    *,
    method: Method = "least-squares",
    fixed: Sequence[Fixed] = (),
    bounds: Sequence[Bound] = (),
    reliability: Sequence[Reliability] = (),
    controls: Controls = (),
    priors: Priors = (),
    entropy: Entropy | None = None,
    cell_uncertainty: Positive = CELL_UNCERTAINTY,
    max_change: Limit | None = MAX_CHANGE,
    max_cell_change: Limit | None = None,
    max_gdp_change: Limit | None = None,
) -> Sam:
    """Make each account's receipts equal its payments, and move the cells as little as possible.

    Zeros stay zero unless they are given a prior, and no cell changes sign. The notes report what
    moved. In Python, each entry of a list is a dict of its keys, and None removes a limit. See
    docs/concepts/balancing.md.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    method
        Least squares suits gaps from rounding, and cross-entropy suits large gaps. GRAS scales each
        account to the mean of its row and column sums, or to a hard control, and takes no other
        constraint. The last two methods are the estimators of Robinson, Cattaneo and El-Said.
    fixed
        Cells that keep their values. An entry selects the non-zero cells that match all of its
        keys, each of which is a selector or a list of selectors.
    bounds
        Limits on cells, selected as in `fixed`. All entries apply.
    reliability
        The relative reliability of cells. The default is 1, and the last entry that selects a cell
        wins.
    controls
        Control totals: GDP, an account's total, or the sum of a block of cells. They may be in a
        table with a row for each and a column of years: see docs/how-to/series.md#tables-by-year.
    priors
        Prior estimates of cells that the SAM lacks or has wrong, as a list or in a table like that
        of `controls`.
    entropy
        The errors and their supports, for ``coefficient-entropy`` and ``error-entropy``.
    cell_uncertainty
        The standard deviation of the largest cell, as a share of that cell, which weighs the cells
        against uncertain controls. The default is an assumption; lower it to trust the table more.
    max_change
        The step fails if more than this share of any account's flows would move. See
        docs/concepts/balancing.md#limits-on-adjustment.
    max_cell_change
        The step fails if any cell would move by more than this amount, in the SAM's units.
    max_gdp_change
        The step fails if GDP, by income or by expenditure, would move by more than this share.

    Raises
    ------
    BalancingError
        There is no solution, or the solution exceeds a limit.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.balance import balance
    >>> cells = [("food", "homes", 101), ("work", "food", 100), ("homes", "work", 99)]
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]))
    >>> balance(sam).cells["value"].round(2).tolist()
    [99.99, 99.99, 99.99]
    >>> balance(sam, fixed=[{"row": "food"}], max_change=0.05).cells["value"].round(2).tolist()
    [101.0, 101.0, 101.0]
    """
    keys = {key: value for key, value in locals().items() if key != "sam"}
    settings = Settings.model_construct(**keys)
    if settings.max_gdp_change is not None and sam.mask("unknown").any():
        raise InputError("max_gdp_change needs the kind of every account", fix=KINDS_FIX)
    if entropy is not None and method not in METHODS:
        raise InputError(f"{method} has no supports", key="entropy", fix=f"Use {listing(METHODS)}.")
    sums, notes = listed_or_read(controls, Total, sam.year)
    first, remarks = listed_or_read(priors, Prior, sam.year)
    sums, implied = implied_priors(sam, sums)
    added = NewCells(sam, [*first, *implied], settings)
    sam, dropped = without_tiny_cells(added.sam)
    cells = Cells(sam)
    matrix, used, own = _solve(cells, settings, sums, added)
    balanced = replace(sam, matrix=matrix, origins=None)
    report = BalanceReport(added.with_free_cells_of(sam, balanced), balanced, cells.names)
    report.enforce(settings)
    notes += [*remarks, *dropped, *report.notes(settings, used), *own, *added.notes(balanced)]
    if (matrix != sam.matrix).nnz and cells.trade().any():
        notes.append(Note("assumption", "Trade between the regions was held fixed in balancing."))
    return replace(balanced, notes=(*sam.notes, *notes))


def without_tiny_cells(sam: Sam) -> tuple[Sam, list[Note]]:
    """Drop tiny cells left by rounding that no other flow can balance, and warn about them."""
    dust = stranded_dust(sam.matrix)
    if dust.any():
        dust &= ~Cells(sam).trade()
    if not dust.any():
        return sam, []
    cells = sam.cells[dust]
    summary = "; ".join(
        f"row {cell.row!r}, column {cell.col!r} ({figure(cell.value)})"
        for cell in cells[:5].itertuples()
    )
    summary += f"; and {len(cells) - 5:,} more" * (len(cells) > 5)
    text = f"Tiny cells were dropped, since rounding has left no flow to balance them: {summary}."
    return replace(sam, matrix=without(sam.matrix, dust)), [Note("warning", text)]


def _solve(
    cells: Cells, settings: Settings, controls: Sequence[Total], added: NewCells
) -> tuple[sparse.csr_array, Sequence[Control], list[Note]]:
    matrix = cells.sam.matrix
    if settings.method != "gras":
        given = added.applied(cells, cells.constraints(settings, controls))
        if settings.method in METHODS:
            found, notes = estimated(cells, settings, controls, given)
            return found, given.controls, notes
        method = least_squares if settings.method == "least-squares" else cross_entropy
        return method(matrix, **given._asdict()).matrix, given.controls, []
    if cells.trade().any():
        raise InputError(
            "gras cannot keep the regions' records of their trade equal",
            fix="Use least-squares or cross-entropy.",
        )
    totals = cells.account_totals(settings, controls)
    try:
        return gras(matrix, totals, totals, names=cells.names).matrix, (), []
    except BalancingError as error:
        error.fix = (
            "GRAS gives each account the mean of its row and column sums, unless a control says "
            "otherwise. Least-squares and cross-entropy leave the totals free."
        )
        raise
