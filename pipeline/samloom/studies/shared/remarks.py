"""Notes on how a model treats cells of the SAM, which become warnings if the cells are large."""

from collections import defaultdict
from typing import Literal

from samloom.accounts import FINAL_USERS, PRODUCTION, Note
from samloom.core.notices import Notice
from samloom.studies.shared.account_books import AccountBooks

LARGE = 0.01
"""The share of a total, such as all exports, above which adjusting cells causes a warning."""

Whole = Literal["exports", "output", "final demand", "factor income", "taxes"]

# Each total is the sum of the SAM's cells with these kinds of row and these kinds of column.
_CELLS: dict[Whole, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "exports": (PRODUCTION, ("world",)),
    "output": (("activity", "sector"), (*PRODUCTION, *FINAL_USERS, "world")),
    "final demand": (PRODUCTION, FINAL_USERS),
    "factor income": (("factor",), (*PRODUCTION, *FINAL_USERS)),
    "taxes": (("tax",), (*PRODUCTION, *FINAL_USERS, "factor")),
}


class Remarks:
    """A collector of notes on treated cells, which groups the accounts that share a note."""

    def __init__(self, books: AccountBooks) -> None:
        self._books = books
        self._found: dict[tuple[str, Whole | None], list[tuple[str, float]]] = defaultdict(list)

    def add(self, text: str, account: str, amount: float = 0.0, of: Whole | None = None) -> None:
        """Record that `amount` in `account` was adjusted as `text` says.

        `of` names the total, such as "exports", of which the note reports the amount as a share.
        """
        self._found[text, of].append((account, abs(amount)))

    def notes(self) -> list[Note]:
        """Return one note for each type of adjustment, largest first by share of its total."""
        notes = []
        for (text, of), found in self._found.items():
            amount = sum(value for _, value in found)
            ranked = sorted(found, key=lambda entry: -entry[1])
            accounts = list(dict.fromkeys(account for account, _ in ranked))
            share = amount / (self._total(of) or amount or 1) if of else 0.0
            size = "{amount:figure6}" + " ({share:percent2} of {of})" * bool(of) + ", in "
            template = "{what}: " + size * bool(amount) + "{accounts:list5}."
            fields = {
                "what": text,
                "amount": amount,
                "share": share,
                "of": of,
                "accounts": accounts,
            }
            notice = Notice(template, "cells-treated", fields=fields)
            notes.append((share, Note.of(notice, "warning" if share > LARGE else "assumption")))
        return [note for _, note in sorted(notes, key=lambda entry: -entry[0])]

    def _total(self, of: Whole) -> float:
        rows, cols = _CELLS[of]
        cells = (self._books.receipts(account, *cols) for account in self._books.of(*rows))
        return sum(abs(value) for row in cells for value in row.values())
