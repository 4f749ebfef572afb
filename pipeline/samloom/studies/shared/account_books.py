"""An editable view of a single-region SAM, as each account's payments and receipts."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.errors import InputError, listing
from samloom.transforms.shared import satellites
from samloom.transforms.shared.conventions import sector_charges


class AccountBooks:
    """An editable single-region SAM. `to_sam` returns the result of the edits.

    `kind`, `role`, `base` and `code` are dicts keyed by account name.
    """

    def __init__(self, sam: Sam) -> None:
        if unknown := sam.names("unknown"):
            raise InputError(
                f"a model needs the kind of every account, and these have none: {listing(unknown)}",
                fix="List them in the source's `accounts` file; `samloom init` writes one.",
            )
        self._sam = sam
        self.region = sam.regions[0]
        self._notes = list(sam.notes)
        self._labels: dict[str, str] = {}  # The labels of the accounts that the edits have added.
        self._heirs: dict[str, str] = {}  # The account that replaces each removed account.
        self._attached: dict[str, list[pd.DataFrame]] = defaultdict(list)
        names = sam.accounts["account"].tolist()
        self.kind, self.role, self.base, self.code = (
            dict(zip(names, sam.accounts[column].tolist(), strict=True))
            for column in ("kind", "role", "base", "code")
        )
        self._columns: dict[str, dict[str, float]] = defaultdict(dict)
        self._rows: dict[str, dict[str, float]] = defaultdict(dict)
        cells = sam.matrix.tocoo()
        for i, j, value in zip(
            cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True
        ):
            self._columns[names[j]][names[i]] = self._rows[names[i]][names[j]] = value

    @cached_property
    def charges(self) -> set[str]:
        """The accounts, such as tariffs and margins, that a sector pays on top of its output."""
        return set(self._sam.accounts["account"][sector_charges(self._sam)])

    def of(self, *kinds: str) -> list[str]:
        return [account for account, kind in self.kind.items() if kind in kinds]

    def competes_with(self, account: str) -> str:
        """Return the domestic good that an imported commodity competes with, or else ""."""
        return self.base[account] if self.role[account] == "imported" else ""

    def payments(self, account: str, *kinds: str) -> dict[str, float]:
        """Return what `account` pays to each account of `kinds`, or of any kind by default."""
        column = self._columns[account]
        return {to: value for to, value in column.items() if not kinds or self.kind[to] in kinds}

    def receipts(self, account: str, *kinds: str) -> dict[str, float]:
        """Return what `account` receives from each account of `kinds`, or of any kind."""
        row = self._rows[account]
        return {by: value for by, value in row.items() if not kinds or self.kind[by] in kinds}

    def add(self, row: str, col: str, value: float) -> None:
        total = self._columns[col].get(row, 0.0) + value
        self._columns[col][row] = self._rows[row][col] = total
        if total == 0:
            del self._columns[col][row], self._rows[row][col]

    def route(self, row: str, col: str, through: str, value: float) -> None:
        """Reroute `value` of the payment from `col` to `row` through a third account."""
        self.add(row, col, -value)
        self.add(through, col, value)
        self.add(row, through, value)

    def turn(self, row: str, col: str) -> None:
        """Reverse a payment: replace it with its negative in the opposite direction."""
        value = self._columns[col][row]
        self.add(row, col, -value)
        self.add(col, row, -value)

    def account(self, name: str, kind: str, label: str, role: str = "", code: str = "") -> str:
        """Return the name of an account with this kind and role, creating the account if needed."""
        while name in self.kind and (self.kind[name], self.role[name]) != (kind, role):
            name += "_"
        if name not in self.kind:
            self.kind[name], self.role[name], self.base[name] = kind, role, ""
            self.code[name] = code or name
            self._labels[name] = label
        return name

    def remove(self, account: str, heir: str = "") -> None:
        """Remove an account and its cells. `heir` replaces it in bases and satellite accounts."""
        for row in self._columns.pop(account, {}):
            del self._rows[row][account]
        for col in self._rows.pop(account, {}):
            del self._columns[col][account]
        for facts in (self.kind, self.role, self.base, self.code):
            del facts[account]
        for other in [other for other, base in self.base.items() if base == account]:
            self.base[other] = "" if other == heir else heir
        self._heirs = {gone: heir if old == account else old for gone, old in self._heirs.items()}
        self._heirs[account] = heir

    def is_fuel(self, account: str) -> bool:
        table = self._sam.tables.get("emissions")
        return table is not None and bool(table["fuel"].isin([account, self.code[account]]).any())

    def note(self, note: Note | str) -> None:
        """Record a note. A plain string is recorded as an assumption."""
        self._notes.append(Note("assumption", note) if isinstance(note, str) else note)

    def attach(self, name: str, rows: pd.DataFrame, counter: str) -> None:
        """Add rows to a new satellite table, which replaces any that the SAM had by that name.

        The column `counter` numbers the rows, continuing from the rows added earlier.
        """
        first = sum(map(len, self._attached[name]))
        self._attached[name].append(rows.assign(**{counter: range(first, first + len(rows))}))

    def to_sam(self, *, keep_idle: bool = True) -> Sam:
        """Return the edited SAM.

        If `keep_idle` is false, accounts with no cells are dropped, and so is the record
        (`origins`) of which accounts were merged.
        """
        old = self._sam
        names = [a for a in self.kind if keep_idle or self._columns.get(a) or self._rows.get(a)]
        known = old.accounts["account"].tolist()
        label, partner = (
            dict(zip(known, old.accounts[column].tolist(), strict=True))
            for column in ("label", "partner")
        )
        facts = {"kind": self.kind, "role": self.role, "base": self.base, "code": self.code}
        facts |= {"label": self._labels | label, "partner": partner}
        listed = {column: [own.get(a, "") for a in names] for column, own in facts.items()}
        accounts = pd.DataFrame({"region": self.region, "account": names, **listed})
        line = {account: at for at, account in enumerate(names)}
        columns = {line[col]: paid for col, paid in self._columns.items() if paid}
        rows = np.array([line[row] for paid in columns.values() for row in paid], np.intp)
        values = np.array([value for paid in columns.values() for value in paid.values()], float)
        places = rows, np.repeat(np.array([*columns], np.intp), [*map(len, columns.values())])
        matrix = sparse.csr_array((values, places), shape=(len(names), len(names)))
        tables = {name: pd.concat(rows, ignore_index=True) for name, rows in self._attached.items()}
        tables = self._satellites() | tables
        origins, notes = self._origins() if keep_idle else None, tuple(self._notes)
        return replace(
            old, accounts=accounts, matrix=matrix, origins=origins, tables=tables, notes=notes
        )

    def _origins(self) -> pd.DataFrame | None:
        merged = {gone: heir for gone, heir in self._heirs.items() if heir}
        if not merged:
            return self._sam.origins
        pairs = [*((heir, heir) for heir in dict.fromkeys(merged.values())), *merged.items()]
        table = pd.DataFrame(pairs, columns=["from_account", "account"])
        table = table[table["from_account"].isin(self._sam.accounts["account"])]
        return table.assign(region=self.region, from_region=self.region)

    def _satellites(self) -> dict[str, pd.DataFrame]:
        tables = dict(self._sam.tables)
        if self._heirs and "emissions" in tables:
            table = tables["emissions"].replace(dict.fromkeys(("fuel", "user"), self._heirs))
            by = table.groupby(["region", "fuel", "user"], sort=False, as_index=False)
            tables["emissions"] = by["value"].sum()
        if self._heirs and satellites.TABLE in tables:
            table = tables[satellites.TABLE].replace({"user": self._heirs})
            tables[satellites.TABLE] = satellites.summed(table)
        if self._heirs and "elasticities" in tables:
            table = tables["elasticities"]
            tables["elasticities"] = table[~table["account"].isin(self._heirs)]
        return tables
