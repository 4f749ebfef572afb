"""One region's accounts as a dense table to which knowledge accounts can be added."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import ACCOUNT_COLUMNS, Sam
from samloom.transforms.shared.satellites import follow_origins

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

NEW = {
    "knowledge": ("factor", "knowledge", "Knowledge services"),
    "research": ("investment", "research", "Research and development"),
    "inventories": ("investment", "inventories", "Changes in inventories"),
    "research_tax": ("tax", "product", "Other taxes on research and development"),
    "factor_tax_knowledge": ("tax", "factor", "Tax on the use of knowledge"),
    "product_tax_knowledge": ("tax", "product", "Taxes that final users paid on knowledge goods"),
}
"""The kind, role and label of each account that capitalising R&D may add."""


class DenseSam:
    """One region's SAM as a dense matrix, `flows`, which the three methods edit in place.

    The account list is the region's own, followed by the accounts of `NEW` that it lacks, which
    `added` marks. `at` gives the index of each account of `NEW`. An account that a method removes
    is marked in `removed`, and keeps its index until `finished` is called.
    """

    def __init__(self, sam: Sam, lines: NDArray[np.intp], output: Array) -> None:
        old = sam.accounts.iloc[lines].reset_index(drop=True)
        self.region: str = old["region"].iloc[0]
        self.at: dict[str, int] = {}
        added: list[list[str]] = []
        for name, (kind, role, label) in NEW.items():
            present = np.flatnonzero((old["kind"] == kind) & (old["role"] == role))
            if kind == "investment" and len(present):
                self.at[name] = int(present[0])
            else:
                self.at[name] = len(old) + len(added)
                base = "knowledge" if role == "factor" else ""
                added.append([self.region, name, kind, label, name, role, base, ""])
        self.accounts = pd.concat(
            [old, pd.DataFrame(added, columns=ACCOUNT_COLUMNS)], ignore_index=True
        )
        self.added = np.arange(len(self.accounts)) >= len(old)
        self.flows: Array = np.pad(sam.matrix[lines][:, lines].toarray(), (0, len(added)))
        self.output = np.pad(output[lines], (0, len(added)))
        """Each account's output at producers' prices, before any edit."""
        self.removed = np.zeros(len(self.accounts), dtype=bool)

    def of(self, *kinds: str, role: str | None = None) -> Mask:
        """Return a mask of the accounts of `kinds` (and `role`) that have not been removed."""
        chosen = self.accounts["kind"].isin(kinds).to_numpy() & ~self.removed
        return chosen if role is None else chosen & (self.accounts["role"] == role).to_numpy()

    def named(self, names: list[str]) -> Mask:
        """Return a mask of the sectors that have one of these `names`."""
        return self.of("sector") & self.accounts["account"].isin(names).to_numpy()

    def based_on(self, chosen: Mask) -> Mask:
        """Return a mask of the accounts whose base is one of the `chosen`."""
        return self.accounts["base"].isin(self.names(chosen)).to_numpy() & ~self.added

    def names(self, chosen: Mask) -> list[str]:
        return list(self.accounts["account"][chosen])

    def finished(self) -> tuple[pd.DataFrame, Array]:
        """Return the final accounts and flows, without removed accounts and unused new ones."""
        flows = self.flows * np.outer(~self.removed, ~self.removed)
        needed = flows.any(axis=0) | flows.any(axis=1) | ~self.added
        needed[[self.at["knowledge"], self.at["research"]]] = True
        kept = needed & ~self.removed
        taken = self.accounts["account"].isin(self.names(kept & ~self.added)) & self.added
        self.accounts.loc[taken, "account"] += "_" + self.accounts["kind"][taken]
        self.accounts.loc[self.based_on(self.removed), "base"] = ""
        return self.accounts[kept], flows[np.ix_(kept, kept)]


def assemble(sam: Sam, regions: list[DenseSam], performers: list[str]) -> Sam:
    """Join the edited regions into one SAM.

    The emissions of the `performers`, the industries that do R&D, move to the account `research`.
    """
    accounts, flows = zip(*(dense.finished() for dense in regions), strict=True)
    matrix = sparse.block_diag([sparse.csr_array(block) for block in flows], format="csr")
    new = replace(sam, accounts=pd.concat(accounts), matrix=matrix)
    research = {b.region: b.accounts["account"].iloc[b.at["research"]] for b in regions}
    gone = [(b.region, name) for b in regions for name in b.names(b.removed)]
    sectors = set(sam.index[sam.mask("sector", "commodity")])
    origins = [
        (region, account, region, name)
        for region, name in gone
        if (region, name) in sectors
        for account in ("knowledge", research[region])
    ]
    if origins:
        columns = ["region", "account", "from_region", "from_account"]
        new = follow_origins(replace(new, origins=pd.DataFrame(origins, columns=columns)))
    if (table := sam.tables.get("emissions")) is not None:
        users = table["user"].mask(table["user"].isin(performers), table["region"].map(research))
        table = table.assign(user=users)[~_among(table, "fuel", gone)]
        by = table.groupby(["region", "fuel", "user"], sort=False, as_index=False)
        new = new.with_table("emissions", by["value"].sum())
    if (table := sam.tables.get("elasticities")) is not None:
        new = new.with_table("elasticities", table[~_among(table, "account", gone)])
    return new


def _among(table: pd.DataFrame, column: str, accounts: list[tuple[str, str]]) -> Mask:
    return pd.MultiIndex.from_frame(table[["region", column]]).isin(accounts)
