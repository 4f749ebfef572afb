"""Aggregate accounts by a concordance. Flows are added up, never coefficients: S' = G'SG, where
G sends each account to its group. Totals, balance and GDP are kept."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.core.selector import Selector
from samloom.errors import InputError, in_file, listing, nearest
from samloom.tables import Readable, Records, read_concordance, recalling
from samloom.tables.concordance import restore_zeros
from samloom.tables.layouts.records import MissingColumnsError
from samloom.transforms.shared.remap import base_indices, merge, prefixed, renamed, roots


@checked
def aggregate(sam: Sam, *, concordance: Readable, columns: tuple[str, str] | None = None) -> Sam:
    r"""Merge accounts into groups, in every region. Flows add up, so balance and GDP are kept.

    See docs/how-to/steps.md#aggregation.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    concordance
        A table with the columns ``code`` and ``group`` (or ``from`` and ``to``), and optionally
        ``group_label``. It must list every account of a kind, or none. Leading zeros that a
        spreadsheet has dropped are restored where only one code fits.
    columns
        Other headings for the codes and the groups, as in ``["NAICS", "My sector"]``.

    Examples
    --------
    >>> from pathlib import Path
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.aggregate import aggregate
    >>> sam = synthetic_world.read(regions=2, sectors=6)
    >>> _ = Path("groups.csv").write_text("code,group\nservices,services\nkind:sector,goods\n")
    >>> new = aggregate(sam, concordance="groups.csv")
    >>> new.names("sector", "commodity", region="r1")
    ['goods', 'services', 'm_goods', 'm_services']
    """
    records = _read_groups(concordance, columns)
    table, file = _by_code(records, sam), records.source.file
    with in_file(file), recalling(records.grid.named_notes()):
        words = Selector(sam.accounts, prefer="both").closest(table["group"].to_dict())
        entries = pd.Series(words, index=sam.accounts.index, dtype=object)
        _require_all(sam, entries, table.index)
        merged = merge(sam, _targets(sam, entries, table))
    merged = replace(merged, notes=(*merged.notes, *records.grid.named_notes()))
    groups = table["group"][entries.dropna().unique()].unique()
    merged = merged.with_note("info", f"{len(groups)} groups: {listing(groups, 40)}.")
    if len(unused := table.index.difference(entries.dropna(), sort=False)):
        text = f"{file.name} lists codes that the SAM lacks: {listing(unused)}."
        merged = merged.with_note("info", text)
    return _with_lost_roles(sam, merged)


def _read_groups(path: Readable, columns: tuple[str, str] | None) -> Records:
    try:
        records = read_concordance(path, columns)
    except MissingColumnsError as error:
        error.fix += ' For other headings, give the step columns = ["codes", "groups"].'
        raise
    spellings = records.frame["group"].drop_duplicates()
    plain = spellings.str.normalize("NFKC").str.casefold().str.rstrip(".,;: ")
    if (alike := plain.duplicated(keep=False)).any():
        cause = f"these groups differ only in case or punctuation: {listing(spellings[alike])}"
        raise records.error(
            cause, spellings.index[alike][-1], "group", "Use one spelling for each group."
        )
    return records


def _by_code(records: Records, sam: Sam) -> pd.DataFrame:
    """Return the concordance's `group` and `label` columns, indexed by code."""
    restored = restore_zeros(records, [*sam.accounts["code"], *sam.accounts["account"]])
    return restored.frame.set_index("code")


def _require_all(sam: Sam, entries: pd.Series, listed: pd.Index) -> None:
    """Raise an InputError if the concordance lists only some accounts of a kind, or no account."""
    accounts, found = sam.accounts, entries.notna().to_numpy()
    if not found.any():
        raise InputError(
            f"lists none of the SAM's accounts: it has {listing(listed, 4)}, "
            f"and their codes are {listing(accounts['code'].unique(), 4)}",
        )
    leaders = found & (base_indices(sam) < 0)
    touched = accounts["kind"].isin(accounts["kind"][leaders]) & (base_indices(sam) < 0)
    if len(missing := accounts["code"][touched & ~found].unique()):
        spare = listed.difference(entries.dropna())
        near = f"Is the code misspelt as {word!r}?" if (word := nearest(missing[0], spare)) else ""
        if stripped := [code for code in missing if code.lstrip("0") in spare]:
            near = f"A spreadsheet may have dropped the leading zeros of {listing(stripped, 3)}."
        raise InputError(
            f"gives no group for {listing(missing, 30)}",
            fix=f"Add a row for each code. {near}".strip(),
        )


def _targets(sam: Sam, entries: pd.Series, table: pd.DataFrame) -> pd.DataFrame:
    """Return the name, code and label that each account has after aggregation."""
    old, found = sam.accounts, entries.notna().to_numpy()
    new = old[["region", "account", "code", "label"]].copy()
    members = old[found].assign(
        group=table["group"].loc[entries[found]].to_numpy(),
        by_code=entries[found].str.casefold() != old["account"][found].str.casefold(),
    )
    groups = members.groupby("group")
    standard = groups["by_code"].transform("any") | (groups["kind"].transform("nunique") > 1)
    new.loc[found, "account"] = [
        prefixed(m.group, m.kind, m.role) if prefix else m.group
        for m, prefix in zip(members.itertuples(), standard, strict=True)
    ]
    new.loc[found, "code"] = members["group"]
    labels = members["group"].map(table[table["label"] != ""].groupby("group")["label"].first())
    alone = members.groupby(["group", "kind", "role"])["code"].transform("nunique") == 1
    described = members["label"] != members["account"]
    unlabelled = members["label"].where(alone & described, members["group"])
    new.loc[found, "label"] = labels.astype(object).fillna(unlabelled)
    root = roots(sam, found)
    for line in np.flatnonzero((root >= 0) & ~found):
        code, group = old["code"].iloc[root[line]], new["code"].iloc[root[line]]
        for key in ("account", "code"):
            new.loc[line, key] = renamed(old[key].iloc[line], code, group) or old[key].iloc[line]
        if old["label"].iloc[line] == old["account"].iloc[line]:
            new.loc[line, "label"] = ""
    return new


def _with_lost_roles(before: Sam, after: Sam) -> Sam:
    """Warn where merging has erased a role on which GDP or a model depends."""
    assert after.origins is not None
    old = before.accounts.set_index(["region", "account"])
    members = after.origins.join(old[["kind", "role"]], on=["from_region", "from_account"])
    members = members[members["kind"].isin(["factor", "tax"]) & (members["role"] != "")]
    members = members.merge(after.accounts[after.accounts["role"] == ""][["region", "account"]])
    if members.empty:
        return after
    mixed = listing(members["account"].unique())
    return after.with_note("warning", f"Factors or taxes of different roles are merged in {mixed}.")
