"""Survey figures for an account's receipts or payments, and the shares that they imply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator

from samloom.accounts import Note, Sam
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, is_total_name, recalling, table_file
from samloom.transforms.shared.by_account.matching import label_selector
from samloom.transforms.shared.by_account.named_items import read_shares
from samloom.transforms.shared.parts import Array, Lines
from samloom.transforms.shared.remap import roots

Reading = Literal["amounts", "shares-of-item", "shares-of-part"]
ROUNDING = 0.03
"""The tolerance within which a survey's rounded shares must add up to 1."""

# Figures may be budget shares if their sums by part are within this factor of each other. Amounts,
# unlike shares, would grow with a part's size.
_ALIKE = 1.5

_READINGS = {
    "amounts": "amounts for each part as a whole, and not as means per person or per household",
    "shares-of-item": "each part's share of an item",
    "shares-of-part": "each item's share of a part's total",
}


def _from_frame(value: Any) -> Any:
    return value.rename(index=str).to_dict("index") if isinstance(value, pd.DataFrame) else value


Shares = Annotated[
    dict[str, list[float] | dict[str, float]] | Readable, BeforeValidator(_from_frame)
]
"""A file of survey figures, or an inline table that gives each item a number for each part."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Survey figures for the recipe key `key`, with a row per item and a column per part."""

    key: str
    table: pd.DataFrame
    reading: Reading = "amounts"
    file: Path | None = None
    notes: tuple[Note, ...] = ()

    @classmethod
    def read(
        cls, sam: Sam, key: str, given: Shares, parts: Sequence[str], reading: Reading | None
    ) -> Self:
        if isinstance(given, Mapping):
            return cls(key, _written(key, given, parts))._read_as(reading)
        source = table_file(given)
        table, cells = read_shares(sam, source, parts, "figure")
        return cls(key, table, file=source.file, notes=tuple(cells.notes))._read_as(reading)

    @property
    def is_complete(self) -> bool:
        """Whether each part's figures add up to 1 or 100, as complete budget shares do."""
        return _adds_up(self.table.sum().to_numpy())

    @property
    def fractions(self) -> Array:
        """The figures as fractions of a part's total, even if they were given in per cent."""
        values = self.table.to_numpy()
        return values / (100 if np.abs(values).max() > 1 + ROUNDING else 1)

    def error(self, cause: str, fix: str = "") -> InputError:
        return InputError(cause, file=self.file, key=self.key, fix=fix)

    def lines_of(
        self, sam: Sam, partners: NDArray[np.bool_], family: NDArray[np.bool_]
    ) -> tuple[Lines, NDArray[np.bool_]]:
        """Return each account's row in the survey (or -1), and a mask of the accounts named.

        `partners` marks the accounts that have a cell on this side. A row also covers the imports
        and taxes that are based on its accounts, unless they have rows of their own.
        """
        selector, words = label_selector(sam), list(self.table.index)
        used = self.table.any(axis=1)
        with in_file(self.file), recalling(self.notes):
            matches = {word: selector.require(word, self.key) for word in words}
            closest = selector.closest({w: tuple(self.table.loc[w]) for w in words}, self.key)
        lines = np.full(len(partners), -1)
        lines[list(closest)] = self.table.index.get_indexer(pd.Index(list(closest.values())))
        named = np.zeros(len(partners), dtype=bool)
        named[[line for line, word in closest.items() if word != "*"]] = True
        root = roots(sam, named)
        lines = np.where(root >= 0, lines[root], lines)
        reached = set(np.flatnonzero(partners)) | set(root[partners])
        if unused := [w for w in words if used[w] and w != "*" and reached.isdisjoint(matches[w])]:
            if inside := [word for word in unused if family[list(matches[word])].all()]:
                cause = (
                    f"{listing(inside)} is split too, and each part trades only with the part of "
                    "the same name"
                )
                raise self.error(cause, "Give shares for accounts that are not split instead.")
            verb = "receives nothing from" if self.key == "receipts" else "pays nothing to"
            fix = "Correct or remove these rows. Are `receipts` and `payments` swapped?"
            raise self.error(f"in the SAM, the account {verb} {listing(unused)}", fix)
        return lines, named

    def shares(self, lines: Lines, sizes: Array) -> Array:
        """Return each part's share of the items in the survey's rows `lines`, as [row, part].

        Budget shares are first weighted by the parts' `sizes`.
        """
        values = self.table.to_numpy()[lines] * (sizes if self.reading == "shares-of-part" else 1)
        sums = values.sum(axis=1, keepdims=True)
        if (empty := np.abs(sums[:, 0]) <= 1e-9 * np.abs(values).sum(axis=1)).any():
            cause = f"figures for {listing(self.table.index[lines[empty]].unique())} add up to 0"
            raise self.error(
                f"{cause}, so they cannot divide the SAM's payment among the parts",
                "Give these items shares.",
            )
        return values / sums

    def _read_as(self, stated: Reading | None) -> Self:
        """Set what the figures mean, as `stated` or else inferred from their sums, and check it."""
        table = self.table[self.table.any(axis=1)]
        if table.empty:
            raise self.error("holds no figures")
        sums = table.sum(axis=1)
        whole = 100 if sums.median() > 10 else 1
        across = (sums / whole - 1).abs() <= ROUNDING
        reading, notes = stated, list(self.notes)
        if stated is None:
            down = self.is_complete and len(table) > 1
            mostly = across.mean() >= 0.5 and (across.all() or not down)
            reading = "shares-of-item" if mostly else "shares-of-part" if down else "amounts"
            either = down and across.all() and table.nunique(axis=1).max() > 1
            partial = reading == "amounts" and self._may_be_shares()
            text = f"The {self.key} are read as {_READINGS[reading]}."
            if either or partial:
                text += f" If they are {_READINGS['shares-of-part']}, set {self.key}_as = "
                text += f'"shares-of-part"; to confirm, "{reading}".'
            notes.append(Note("warning" if either or partial else "assumption", text))
        assert reading is not None
        if reading == "shares-of-item" and not across.all():
            word = sums.index[~across][0]
            raise self.error(
                f"the shares of {listing(sums.index[~across])} do not add up to {whole}: "
                f"those of {word!r} come to {sums[word]:.6g}",
                f'Correct them, or set {self.key}_as = "amounts" to use their proportions.',
            )
        if reading == "shares-of-part" and (self.fractions.sum(axis=0) > 1 + ROUNDING).any():
            raise self.error("a part's shares add up to more than 100%")
        return replace(self, reading=reading, notes=tuple(notes))

    def _may_be_shares(self) -> bool:
        """Return whether the figures could be incomplete budget shares, and not amounts.

        Such shares add up to under 100% for each part, or to under 200% if they include a subtotal.
        """
        sums = self.fractions.sum(axis=0)
        is_even = sums.max() <= min(2.0, _ALIKE * sums.min())
        return bool(is_even or (sums <= 1 + ROUNDING).all())


def _adds_up(sums: Array) -> bool:
    return any((np.abs(sums / whole - 1) <= ROUNDING).all() for whole in (1, 100))


def _written(key: str, given: Mapping[str, Any], parts: Sequence[str]) -> pd.DataFrame:
    lines = {}
    for word, line in given.items():
        named = isinstance(line, Mapping)
        if set(line) != set(parts) if named else len(line) != len(parts):
            raise InputError(f"needs a figure for each of {listing(parts)}", key=f"{key}.{word}")
        if not is_total_name(word):
            lines[word] = [line[part] for part in parts] if named else line
    return pd.DataFrame(list(lines.values()), index=list(lines), columns=parts, dtype=np.float64)
