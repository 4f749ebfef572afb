"""A SAM's structural checks after each step, and its accounting identities before it is stored.

Each account k has |Σ_j x_kj − Σ_i x_ik| ≤ ε max(Σ_j |x_kj|, Σ_i |x_ik|), and in each region GDP by
income equals GDP by spending to ε of the gross flows that enter them, with ε = 1e-9.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import figure
from samloom.errors import DataError, listing
from samloom.validation.schemas import SAM_TABLES, Folders, raise_findings, table_findings

TOLERANCE = 1e-9

_MOST_GAPS = 25
_ACCOUNT_COLUMNS = {
    "emissions": ("fuel", "user"),
    "elasticities": ("account",),
    "satellite_accounts": ("user",),
}


class UnbalancedError(DataError):
    """The error for a SAM in which some account's receipts differ from its payments."""


def check_structure(sam: Sam, own: Folders = ()) -> None:
    """Raise a DataError listing every fault in the accounts and the satellite tables."""
    findings = table_findings("accounts", sam.accounts)
    findings += _between_regions(sam)
    if sam.matrix.nnz == 0:
        findings.append("every cell is zero")
    if sam.origins is not None:
        findings += table_findings("origins", sam.origins.assign(step=np.int64(0)))
    for name, table in sam.tables.items():
        if name in SAM_TABLES:
            findings.append(f"a satellite table may not be named {name!r}")
        else:
            findings += table_findings(name, table, own) or _orphaned_rows(sam, name, table)
    raise_findings(findings)


def check_identities(sam: Sam) -> dict[str, float | None]:
    """Return the largest relative gaps, or raise a DataError that lists every broken identity."""
    totals, gdp = sam.totals(), _gdp(sam)
    totals["relative"] = (totals["gap"].abs() / totals["gross"]).where(totals["gross"] != 0, 0.0)
    gaps = list(_account_findings(totals))
    raise_findings([*gaps, *_gdp_findings(gdp)], UnbalancedError if gaps else DataError)
    return {
        "tolerance": TOLERANCE,
        "largest_gap": float(totals["relative"].max()),
        "gdp_gap": float(gdp["relative"].max()) if len(gdp) else None,
    }


def _between_regions(sam: Sam) -> Iterator[str]:
    region, cells = pd.factorize(sam.accounts["region"])[0], sam.matrix.tocoo()
    if crossing := np.count_nonzero(region[cells.row] != region[cells.col]):
        yield f"{crossing} cells link accounts of different regions"


def _orphaned_rows(sam: Sam, name: str, table: pd.DataFrame) -> Iterator[str]:
    """Report satellite rows whose account no longer exists, as after a merge or a renaming."""
    known = sam.index.append(pd.MultiIndex.from_frame(sam.accounts[["region", "code"]]))
    for column in _ACCOUNT_COLUMNS.get(name, ()):
        named = table.loc[table[column] != "", ["region", column]].drop_duplicates()
        orphans = named[column][~pd.MultiIndex.from_frame(named).isin(known)]
        if len(orphans):
            yield f"table {name!r}: column {column!r} names unknown accounts: {listing(orphans)}"


def _gdp(sam: Sam) -> pd.DataFrame:
    """Return GDP by income and by expenditure, and their relative gap, for each region.

    Regions with an account of unknown kind are left out.
    """
    gdp, cells = sam.gdp(), sam.matrix.tocoo()
    region = pd.factorize(sam.accounts["region"])[0][cells.row]
    sides = [np.bincount(region, abs(w * cells.data), len(gdp)) for w in sam.gdp_weights()]
    gdp["gross"] = np.maximum(*sides)
    factor, production = sam.mask("factor"), sam.mask(*PRODUCTION)
    earned, spent = (factor[a] & production[b] for a, b in (cells.coords, cells.coords[::-1]))
    gdp["earnings"] = np.bincount(region, earned * cells.data - spent * cells.data, len(gdp))
    gdp = gdp[gdp["income"].notna() & (gdp["gross"] != 0)]
    return gdp.assign(relative=(gdp["income"] - gdp["spending"]).abs() / gdp["gross"])


def _account_findings(totals: pd.DataFrame) -> Iterator[str]:
    broken = totals[~(totals["relative"] <= TOLERANCE)]
    broken = broken.sort_values("gap", key=abs, ascending=False, kind="stable")
    for line in broken.head(_MOST_GAPS).itertuples():
        yield (
            f"account {line.account!r}{_within(line.region)} receives {figure(line.receipts, 12)} "
            f"and pays {figure(line.payments, 12)}: a gap of {figure(line.gap)}"
        )
    if len(broken) > _MOST_GAPS:
        yield f"and {len(broken) - _MOST_GAPS} more accounts have smaller gaps"


def _gdp_findings(gdp: pd.DataFrame) -> Iterator[str]:
    for line in gdp.itertuples():
        subject = f"GDP{_within(line.Index)} is {figure(line.income, 12)}"
        if not line.relative <= TOLERANCE:
            yield f"{subject} by income and {figure(line.spending, 12)} by spending"
        elif line.income < -TOLERANCE * line.gross:
            yield f"{subject}, which is negative"
        if line.earnings < -TOLERANCE * line.gross:
            yield (
                f"factors{_within(line.Index)} pay production "
                f"{figure(-line.earnings, 12)} more than "
                "they earn from it: the table may be transposed, as columns should pay rows"
            ) + ", or may need the step close-world" * (len(gdp) > 1)


def _within(region: str) -> str:
    return f" in {region}" if region else ""
