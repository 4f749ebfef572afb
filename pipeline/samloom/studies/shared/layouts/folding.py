"""Folding: the reversible removal of accounts from a SAM, so solutions can show them again.

The table ``folded`` records, in order, the share of each cell that belonged to a removed account:

- ``through``: the payment from `col` to `row` passed through the account;
- ``sold``: `col` bought from the account, and not from `row`;
- ``made``: the account, which is now merged into `col`, paid `row`, an activity that made it.
"""

from collections import defaultdict
from typing import Literal

import pandas as pd

from samloom.accounts import Note, Sam
from samloom.calibration.shares import Floats
from samloom.core.notices import Notice
from samloom.errors import InputError, listing
from samloom.studies.shared.account_books import AccountBooks

TABLE = "folded"
_COLUMNS = ["region", "account", "kind", "code", "into", "how", "row", "col", "share"]

Flow = Literal["exports", "imports", "production"]


class Folding:
    """An editor that folds accounts out of `books`, and records each move and its note."""

    def __init__(self, books: AccountBooks) -> None:
        self.books = books
        self._record: list[tuple[str, str, str, str, str, str, str, float]] = []
        self._notes: dict[tuple[bool, str], list[str]] = defaultdict(list)

    def note(self, text: str, what: str, *, guessed: bool = False) -> None:
        """Add the account `what` to the list in the note `text`.

        The note becomes a warning if samloom `guessed` how the accounts are related.
        """
        self._notes[guessed, text].append(what)

    def pass_on(self, account: str, buyer: str) -> None:
        """Make `buyer` pay the suppliers of `account` directly, in proportion to its purchase."""
        books = self.books
        column, bought = books.payments(account), books.payments(buyer)[account]
        books.add(account, buyer, -bought)
        for to, paid in column.items():
            part = paid * (bought / sum(column.values()))
            books.add(to, account, -part)
            self._move(account, "", "through", to, buyer, part)

    def dissolve(self, account: str) -> None:
        """Remove an account, making every buyer pay its suppliers directly, in proportion."""
        buyers = self.books.receipts(account)
        for buyer in buyers:
            self.pass_on(account, buyer)
        self.books.remove(account, next(iter(buyers)) if len(buyers) == 1 else "")

    def merge(self, account: str, into: str, *, supplied: bool = False) -> None:
        """Merge `account` into `into`, dropping the payment from `into` to `account`.

        If `account` is `supplied` by `into`, the payment in the opposite direction is dropped.
        """
        books = self.books
        linked = supplied or into in books.receipts(account)
        for to, paid in books.payments(account).items():
            if not (supplied and to == into):
                how = "made" if books.kind[to] == "activity" and not linked else "through"
                self._move(account, into, how, into if to == account else to, into, paid)
        for by, received in books.receipts(account).items():
            if by != account and (supplied or by != into):
                self._move(account, into, "sold", into, by, received)
        books.remove(account, into)

    def finish(self) -> None:
        for (guessed, text), found in self._notes.items():
            notice = Notice(
                "{what}: {accounts:list}.", "layout", fields={"what": text, "accounts": found}
            )
            self.books.note(Note.of(notice, "warning" if guessed else "assumption"))
        if self._record:
            rows = [(self.books.region, *row) for row in self._record]
            self.books.attach(TABLE, pd.DataFrame(rows, columns=_COLUMNS), "move")

    def _move(self, account: str, into: str, how: str, row: str, col: str, value: float) -> None:
        books = self.books
        books.add(row, col, value)
        whole = books.payments(col).get(row)
        about = account, books.kind[account], books.code[account], into
        self._record.append((*about, how, row, col, value / whole if whole else 0.0))


def aliases(sam: Sam, flow: Flow | None = None) -> dict[str, str]:
    """Map the name and code of each merged account to the account of `sam` that replaced it.

    If `flow` is given, only the merged accounts that carried that flow are included. For example,
    an export account is an alias for its good's exports, but not for its imports.
    """
    if (table := sam.tables.get(TABLE)) is None:
        return {}
    merged, worlds = table[table["into"] != ""], sam.names("world")
    heirs = dict(zip(merged["account"], merged["into"], strict=True))
    carried = {
        None: merged["into"] != "",
        "exports": merged["col"].isin(worlds),
        "imports": merged["row"].isin(worlds),
        "production": merged["kind"] != "commodity",
    }[flow]
    found: dict[str, str] = {}
    for account, code in merged[carried][["account", "code"]].drop_duplicates().to_numpy():
        heir = account
        while heir in heirs:
            heir = heirs[heir]
        found |= {code: heir, account: heir}
    own = {*sam.accounts["account"], *sam.accounts["code"]}
    return {label: heir for label, heir in found.items() if label not in own}


def require_not_folded(sam: Sam, selector: str) -> None:
    """Raise an error that explains what replaced an account, if the model folded it away."""
    if (table := sam.tables.get(TABLE)) is None or selector in set(sam.accounts["account"]):
        return
    if len(moves := table[(table["account"] == selector) | (table["code"] == selector)]):
        paid, payers = (listing(moves[side].unique()) for side in ("row", "col"))
        cause = (
            f"the model has removed the pass-through account {selector!r}: {payers} now pay {paid} "
            "directly"
        )
        raise InputError(cause, fix="Name those accounts instead.")


def trade_by_account(sam: Sam, flows: dict[str, Floats], side: Flow) -> dict[str, Floats]:
    """Reassign exports or imports by good to the accounts that held them before folding."""
    if (table := sam.tables.get(TABLE)) is None:
        return flows
    abroad, good = ("col", "row") if side == "exports" else ("row", "col")
    moves = table[table[abroad].isin(sam.names("world"))].drop_duplicates(["account", good])
    flows = flows.copy()
    for account, holder, share in moves[["account", good, "share"]].to_numpy()[::-1]:
        if holder in flows:
            part = flows[holder] * share
            flows[holder] = flows[holder] - part
            flows[account] = part + flows.get(account, 0.0)
    sizes = {account: abs(values).sum() for account, values in flows.items()}
    least = 1e-12 * sum(sizes.values())
    return {account: values for account, values in flows.items() if sizes[account] > least}


def export_shares(sam: Sam) -> dict[tuple[str, str], float]:
    """Return the share of each cell (row, good) that came from the good's merged export account."""
    if (table := sam.tables.get(TABLE)) is None:
        return {}
    sold = table[table["how"] == "sold"]
    abroad = sold["col"].isin(sam.names("world"))
    accounts = set(sold["account"][abroad]) - set(sold["account"][~abroad])
    # An intermediate stage of a good's supply may also sell only abroad. Unlike an export account,
    # a stage passes payments on to producers, imports or other stages.
    sources = table["row"].isin([*sam.names("activity"), *sam.names("world"), *table["account"]])
    is_stage = ((table["how"] == "through") & sources) | (table["kind"] != "commodity")
    accounts -= set(table["account"][is_stage])
    paid = table[table["account"].isin(accounts) & (table["how"] != "sold")]
    shares: dict[tuple[str, str], float] = defaultdict(float)
    for row, good, share in paid[["row", "col", "share"]].to_numpy():
        shares[row, good] = share + (1 - share) * shares[row, good]
    return dict(shares)


def former_producers(sam: Sam) -> dict[str, str]:
    """Map each good that was merged with its only producing sector to that sector's name."""
    if (table := sam.tables.get(TABLE)) is None:
        return {}
    sectors = table[(table["kind"] == "sector") & table["row"].isin(sam.names("factor"))]
    heirs = aliases(sam)
    return {heirs[sector]: sector for sector in sectors["account"][::-1] if sector in heirs}


def unfold(books: AccountBooks, benchmark: Sam, renamed: dict[str, str]) -> None:
    """Put the folded accounts back into a solution of `benchmark`, keeping it balanced.

    `renamed` maps accounts of the benchmark to their names in the solution.
    """
    if (table := benchmark.tables.get(TABLE)) is None:
        return
    for account, kind, code in table[["account", "kind", "code"]].drop_duplicates().to_numpy():
        if account not in books.kind:
            books.account(account, kind, account, code=code)
    lines = list(table.replace({"row": renamed, "col": renamed}).itertuples())[::-1]
    for position, line in enumerate(lines):
        value = line.share * books.payments(line.col).get(line.row, 0.0)
        if line.how == "sold":
            books.add(line.row, line.col, -value)
            books.add(line.account, line.col, value)
            books.add(line.account, line.row, -value)
        else:
            books.route(line.row, line.col, line.account, value)
        following = lines[position + 1 : position + 2]
        if line.into and not (following and following[0].account == line.account):
            is_made = any(o.how == "made" and o.account == line.account for o in lines)
            _settle(books, line.account, line.into, is_made)


def _settle(books: AccountBooks, account: str, into: str, is_made: bool) -> None:
    """Restore the payments between `account` and `into` after their merger is undone.

    If `is_made` is true, the balance between the two accounts is moved to the activities that make
    `account`. Otherwise a negative balance becomes a payment in the opposite direction.
    """
    left, makers = books.payments(into).get(account, 0.0), books.payments(account, "activity")
    if is_made and (total := sum(makers.values())):
        for maker, paid in makers.items():
            books.route(maker, into, account, -left * paid / total)
        books.add(account, into, -books.payments(into).get(account, 0.0))
    elif left < 0:
        books.turn(account, into)
