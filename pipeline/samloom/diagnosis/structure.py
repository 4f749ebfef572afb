"""Detect negative, empty and isolated accounts, and negative cells."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from samloom.accounts import Sam
from samloom.core.numbers import figure
from samloom.diagnosis.findings import Finding
from samloom.diagnosis.gaps import Gaps
from samloom.errors import listing


def odd_accounts(sam: Sam, gaps: Gaps) -> list[Finding]:
    return [
        *_negative(sam, gaps),
        *_isolated(sam, gaps),
        *_empty(gaps),
        *_negative_cells(sam, gaps),
    ]


def _negative(sam: Sam, gaps: Gaps) -> list[Finding]:
    """Report accounts with negative totals. Net subsidies and falls in stocks are not warnings."""
    totals = np.minimum(gaps.receipts, gaps.payments)
    usual = sam.mask("tax") | sam.mask("investment", role="inventories")
    lines = np.flatnonzero(totals < -1e-9 * gaps.gross)
    return [
        Finding(
            "info" if usual[k] else "warning",
            "negative-account",
            f"{gaps.names[k]!r} has a negative total: {figure(totals[k], 10)}",
            (gaps.names[k],),
            details={"total": float(totals[k])},
        )
        for k in lines[np.argsort(totals[lines], kind="stable")].tolist()
    ]


def _empty(gaps: Gaps) -> list[Finding]:
    names = tuple(gaps.names[k] for k in np.flatnonzero(gaps.gross == 0))
    message = f"empty accounts, which neither receive nor pay: {listing(names)}"
    return [Finding("warning", "empty-account", message, names)] if names else []


def _isolated(sam: Sam, gaps: Gaps) -> list[Finding]:
    """Report each connected component of accounts other than the largest in its region."""
    group = connected_components(sam.matrix, directed=False)[1]
    accounts = pd.DataFrame({"region": sam.accounts["region"], "group": group, "name": gaps.names})
    accounts = accounts[gaps.gross > 0]
    main = accounts.value_counts(["region", "group"]).reset_index().drop_duplicates("region")
    found = []
    for _, names in accounts[~accounts["group"].isin(main["group"])].groupby("group")["name"]:
        message = (
            f"isolated accounts, with no payment to or from the other accounts: {listing(names)}"
        )
        found.append(Finding("warning", "isolated-account", message, tuple(names)))
    return found


def _negative_cells(sam: Sam, gaps: Gaps) -> list[Finding]:
    cells = sam.matrix.tocoo()
    negative = np.flatnonzero(cells.data < 0)
    if not (count := len(negative)):
        return []
    lowest = [
        {
            "row": gaps.names[cells.row[k]],
            "col": gaps.names[cells.col[k]],
            "value": float(cells.data[k]),
        }
        for k in negative[np.argsort(cells.data[negative], kind="stable")[:100]]
    ]
    shown = "; ".join(
        f"{figure(cell['value'], 10)} in ({cell['row']}, {cell['col']})" for cell in lowest[:3]
    )
    message = f"{count:,} negative cell{'s' * (count > 1)}: {shown}{'; ...' * (count > 3)}"
    return [Finding("info", "negative-cells", message, details={"count": count, "lowest": lowest})]
