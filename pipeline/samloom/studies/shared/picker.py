"""Lookup by account in a model file's tables, whose keys are account selectors."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from samloom.accounts import ROLES, Sam
from samloom.calibration import Flow, Nest
from samloom.core.selector import EVERYTHING, Closeness, Selector
from samloom.errors import InputError, listing
from samloom.studies.shared.layouts.folding import aliases
from samloom.studies.shared.treatments import own_use

T = TypeVar("T")

NO_SUBSTITUTE = "nothing that has a substitute"
NO_USE = "no account that has a use for it under this closure"
"""Endings for the warning that a key has no effect, which say what the key applies to."""


class Picker:
    """A lookup of the table entry whose selector matches an account most specifically."""

    def __init__(self, sam: Sam) -> None:
        self._selector = Selector(sam.accounts, prefer="both", aliases=aliases(sam))
        self._accounts = list(sam.accounts.itertuples())
        # A commodity for home consumption has the same code as the activity that makes it.
        self._own_use = own_use(sam)
        self._closest: dict[tuple[tuple[str, object], ...], dict[str, str]] = {}
        self._unused: dict[str, set[str]] = {}
        self._used: set[str] = set()
        factors = sam.accounts["role"][sam.mask("factor")].tolist()
        self._unassigned = {
            f"role:{r}" for r in ROLES["factor"] if "" in factors and r not in factors
        }

    def check(
        self, selectors: Iterable[str], key: str, kinds: Collection[str] = tuple(ROLES)
    ) -> None:
        """Raise if a selector matches no account of `kinds`, since it would have no effect.

        A kind or a role that this SAM lacks is allowed, so that one model file can serve many SAMs.
        """
        general = {EVERYTHING, *(f"kind:{kind}" for kind in kinds)}
        general |= {f"role:{role}" for kind in kinds for role in ROLES[kind]}
        for selector in selectors:
            if selector in self._unassigned:
                raise InputError(
                    f"no factor has the {selector.replace(':', ' ')}, and some have no role",
                    key=key,
                    fix="Give each factor its role in the account list, and build again.",
                )
            if selector not in general:
                self._require_effect(selector, key, kinds)

    def _require_effect(self, selector: str, key: str, kinds: Collection[str]) -> None:
        found = [(self._accounts[n], c) for n, c in self._selector.require(selector, key).items()]
        for account, closeness in found:
            borrowed = account.account in self._own_use and closeness == Closeness.CODE
            if account.kind in kinds and not (borrowed or _is_competing_import(account)):
                return
        first = found[0][0]
        if _is_competing_import(first) and first.kind in kinds:
            cause = f"{selector!r} is an import, which follows the good that it competes with"
            raise InputError(cause, key=key, fix=f"Name {first.base!r}.")
        cause = f"{selector!r} is of kind {first.kind!r}"
        raise InputError(cause, key=key, fix=f"Name an account of kind {listing(kinds)}.")

    def closest(self, table: Mapping[str, object], key: str) -> dict[str, str]:
        """Map each account to the selector in `table` that matches it most specifically."""
        entries = tuple((w, repr(v) if isinstance(v, dict) else v) for w, v in table.items())
        if entries not in self._closest:
            selectors = self._selector.closest(table, key).items()
            self._closest[entries] = {
                self._accounts[line].account: selector for line, selector in selectors
            }
        return self._closest[entries]

    def pick(self, table: Mapping[str, T], account: str, key: str) -> T:
        """Return the entry of `table` that best matches an account, or raise if none does."""
        if (selector := self.closest(table, key).get(account, EVERYTHING)) in table:
            return table[selector]
        raise InputError(
            f"no entry covers the account {account!r}",
            key=key,
            fix='Add an entry for the account, or add "*" for all the rest.',
        )

    def check_pairs(
        self, table: Mapping[str, object], key: str, kinds: Collection[str], inner: Collection[str]
    ) -> None:
        """Check the selectors of a two-level table: accounts of `kinds`, then of `inner`."""
        self.check(table, key, kinds)
        for selector, entry in table.items():
            if isinstance(entry, dict):
                self.check(entry, f"{key}.{selector}", inner)

    def pick_pair(
        self,
        table: Mapping[str, float | dict[str, float]],
        first: str,
        second: str,
        key: str,
        default: float | None = None,
    ) -> float:
        """Look up a value in a two-level table, such as an elasticity by good and household.

        If the entry for `first` has no value for `second`, the table's ``*`` entry is tried.
        """
        for selector in (self.closest(table, key).get(first), EVERYTHING):
            entry = table.get(selector or EVERYTHING)
            if isinstance(entry, dict):
                entry = entry.get(self.closest(entry, key).get(second, EVERYTHING))
            if entry is not None:
                return entry
        if default is not None:
            return default
        cause = f"no entry covers the account {first!r}"
        cause += f" for {second!r}" * (first in self.closest(table, key))
        raise InputError(
            cause, key=key, fix='Add an entry for the account, or add "*" for all the rest.'
        )

    def expect(self, table: Mapping[str, object], key: str, kinds: Collection[str]) -> None:
        """Check a table of elasticities, and start tracking which of its entries are used."""
        self.check(table, key, kinds)
        self._unused[key] = {selector for selector in table if selector != EVERYTHING}

    def use(self, table: Mapping[str, T], account: str, key: str) -> T:
        """Look up an account's elasticity, and mark its key as used."""
        self._used.add(key)
        self._unused.get(key, set()).discard(self.closest(table, key).get(account, ""))
        return self.pick(table, account, key)

    def nest(
        self,
        table: Mapping[str, float],
        account: str,
        key: str,
        children: Sequence[Flow | Nest],
        name: str,
    ) -> Nest:
        """Return a nest of `children`, with the elasticity that `table` gives for `account`.

        The table's entry counts as used only if the nest has several members to substitute between.
        """
        members = sum(isinstance(child, Nest) or child.quantity != 0 for child in children)
        return Nest((self.use if members > 1 else self.pick)(table, account, key), children, name)

    def unused_keys(self) -> dict[str, str]:
        """Return the keys of unused tables and unused entries, each with the reason."""
        entries = (
            f"{key}.{selector}" for key in self._used for selector in self._unused.get(key, ())
        )
        keys = sorted([*self._unused.keys() - self._used, *entries])
        return {key: NO_SUBSTITUTE if "elasticit" in key else NO_USE for key in keys}


def _is_competing_import(account: Any) -> bool:
    """Return whether an account is an import that competes with a domestic good, its `base`."""
    return account.role == "imported" and bool(account.base)
