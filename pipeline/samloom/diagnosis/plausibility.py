"""Plausibility checks that do not depend on a SAM's balance.

They find implausible flows between accounts of known kinds, a transposed table, negative, empty and
isolated accounts, and negative cells.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import figure
from samloom.diagnosis.findings import Finding
from samloom.diagnosis.gaps import Gaps
from samloom.errors import listing
from samloom.tables import SamFile

_RULES = (
    (("factor",), PRODUCTION, "a factor buys no goods"),
    (("commodity", "margin"), ("factor",), "factors are paid by activities, not by goods"),
    (PRODUCTION, ("household", "enterprise"), "income from production goes through a factor"),
    (("household", "enterprise"), ("factor",), "only producers hire factors, as a rule"),
    (("investment", "tax"), ("factor",), "only producers hire factors"),
)
"""Implausible flows: the kinds that pay, the kinds that receive, and the reason to report."""

_MOST_CELLS = 3


def implausible_flows(sam: Sam, names: list[str], file: SamFile | None) -> list[Finding]:
    """Report implausible flows, or a transposed table if transposing would remove most of them."""
    cells = sam.matrix.tocoo()
    size = np.abs(cells.data)

    def breaches(payee: NDArray[np.intp], payer: NDArray[np.intp]) -> list[NDArray[np.bool_]]:
        return [sam.mask(*pays)[payer] & sam.mask(*gets)[payee] for pays, gets, _ in _RULES]

    broken = breaches(cells.row, cells.col)
    as_given = size[np.any(broken, axis=0)].sum()
    turned = size[np.any(breaches(cells.col, cells.row), axis=0)].sum()
    if as_given > 3 * turned and as_given > 0.02 * size.sum():
        message = (
            f"the table looks transposed: implausible flows total {figure(as_given, 10)} as given, "
            f"and {figure(turned, 10)} if transposed. A cell must be a payment from its column to "
            "its row; in a recipe, set transpose = true"
        )
        details = {"as_given": float(as_given), "transposed": float(turned)}
        return [Finding("warning", "transposed", message, details=details)]
    found = [
        finding
        for (_, _, why), chosen in zip(_RULES, broken, strict=True)
        for finding in _flows(sam, names, file, np.flatnonzero(chosen), why)
    ]
    return sorted(found, key=lambda finding: -abs(finding.details["value"]))


def _flows(
    sam: Sam, names: list[str], file: SamFile | None, chosen: NDArray[np.intp], why: str
) -> Iterator[Finding]:
    cells, kinds = sam.matrix.tocoo(), sam.accounts["kind"]
    largest = chosen[np.argsort(-np.abs(cells.data[chosen]), kind="stable")][:_MOST_CELLS]
    for k in largest.tolist():
        row, col, value = int(cells.row[k]), int(cells.col[k]), float(cells.data[k])
        message = (
            f"{names[col]!r} ({kinds[col]}) pays {figure(value, 10)} to {names[row]!r} "
            f"({kinds[row]}), but {why}"
        )
        if k == largest[-1] and len(chosen) > len(largest):
            message += f"; there are {len(chosen) - len(largest):,} smaller flows like it"
        details = {"row": names[row], "col": names[col], "value": value}
        place = file.place(row, col) if file else ""
        yield Finding(
            "warning", "implausible-flow", message, (names[row], names[col]), place, details
        )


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
