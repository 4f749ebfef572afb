"""Infer the roles and the bases of accounts whose kinds are known."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.core.numbers import figure, ratio
from samloom.drafting.kinds.guess import Guess
from samloom.drafting.kinds.names import FACTOR_ROLES, named_classes, suggested_roles
from samloom.drafting.wording import plain
from samloom.studies.shared.layouts.pairing import DOMESTIC, EXPORTED, IMPORTED, namesake

_Mask = NDArray[np.bool_]


def add_roles(guesses: Sequence[Guess], matrix: sparse.csr_array) -> None:
    """Fill in each guess's `role` and `base`, or else the candidate roles for the user."""
    roles = _Roles(guesses, matrix)
    roles.pair_commodities()
    paid = roles.size.T
    passes_on = (paid @ roles.of("factor") > 0) & (
        paid @ ~roles.of("factor", "tax", "government") == 0
    )
    for line, guess in enumerate(guesses):
        if guess.kind == "factor" and passes_on[line]:
            guess.evidence += "; it passes value added on to the factors"
        elif guess.kind == "factor":
            named = suggested_roles("factor", guess.account, guess.label)
            guess.role = named[0] if len(named) == 1 else ""
            guess.candidates = () if guess.role else named or tuple(FACTOR_ROLES)
            guess.evidence += "; the role is from its name" * bool(guess.role)
        elif guess.kind == "tax":
            roles.place_tax(line)
        elif guess.kind == "investment":
            roles.place_investment(line)
    roles.find_home_goods()
    roles.ask_for_the_nation()


def _spellings(good: str) -> set[str]:
    """Return a good's normalised name, with and without a commodity prefix such as ``c``."""
    return {plain(good), re.sub("^(com|c) ?", "", plain(good))}


class _Roles:
    def __init__(self, guesses: Sequence[Guess], matrix: sparse.csr_array) -> None:
        self.guesses, self.matrix, self.size = guesses, matrix, abs(matrix)
        self.kinds = np.array([guess.kind for guess in guesses])
        self.names = np.array([guess.account for guess in guesses], dtype=object)
        self.is_imported = self.size.T @ self.of("world") > 0
        self.is_made = self.size.T @ self.of("activity", "sector", "commodity") > 0

    def of(self, *kinds: str) -> _Mask:
        return np.isin(self.kinds, kinds)

    def pair_commodities(self) -> None:
        """Set the `base` of each import, export or domestic-variety account to its good."""
        is_good = self.of("commodity", "sector")
        only_abroad = (self.size @ ~self.of("world") == 0) & (self.size @ self.of("world") > 0)
        only_goods = (self.size @ ~is_good == 0) & (self.size @ is_good > 0)
        only_imported = self.is_imported & (self.size.T @ self.of("activity", "sector") == 0)
        is_empty = self.size.sum(axis=0) + self.size.sum(axis=1) == 0
        goods = self.names[is_good & ~only_abroad].tolist()
        made = self.names[is_good & ~only_abroad & ~only_imported | self.of("sector")].tolist()
        for line in np.flatnonzero(self.of("commodity")).tolist():
            guess = self.guesses[line]
            buyers = self.names[self.size[[line]].indices].tolist()
            marks: tuple[str, ...]
            if only_abroad[line]:
                what, marks = "exports", EXPORTED
            elif only_imported[line] or is_empty[line]:
                what, marks = "imports", IMPORTED
            elif only_goods[line] and len(buyers) == 1:
                what, marks = "domestic variety", DOMESTIC
            else:
                continue
            # The base of imports must be a domestically produced good. That excludes an Armington
            # composite that pays the rest of the world and no activity, which looks just like
            # imports.
            among = made if what == "imports" else goods
            if base := namesake(guess.account, among, marks):
                guess.base, guess.role = base, "imported" * (what == "imports")
                guess.evidence += f"; its payments and name suggest the {what} of {base}"

    def find_home_goods(self) -> None:
        """Give the role ``home`` to goods for home consumption.

        Such goods come from activities that also sell on a market, and go directly to households or
        back into those activities.
        """
        is_good, activities = self.of("commodity"), self.of("activity")
        # The matrix is indexed by [good, activity].
        makers = (self.size.T > 0).multiply(activities)
        to_others = self.size @ ~self.of("household") - self.size.multiply(makers).sum(axis=1)
        to_homes = self.size @ self.of("household")
        is_direct = is_good & (to_others < 0.01 * to_homes)
        is_direct &= (self.size.T @ ~activities == 0) & (self.size.T @ activities > 0)
        is_marketed = is_good & (self.size.T @ self.of("tax", "margin", "world") > 0)
        only_so = activities & (self.size @ is_marketed == 0)
        for line in np.flatnonzero(is_direct & (self.size.T @ only_so == 0)).tolist():
            self.guesses[line].role = "home"
            self.guesses[
                line
            ].evidence += "; it bears no tax, margin or trade, which suggests home consumption"

    def ask_for_the_nation(self) -> None:
        """Ask which trading partner is the rest of the nation, since payments cannot show that."""
        trades = self.of("world") & (self.size @ self.of("commodity", "sector", "activity") > 0)
        for line in np.flatnonzero(trades).tolist() if trades.sum() > 1 else ():
            self.guesses[line].candidates = ("nation", "none")
            self.guesses[line].evidence += "; trade with the rest of the nation bears no tariff"

    def place_investment(self, line: int) -> None:
        """Give the role ``inventories`` to an investment account, by its name or its small size."""
        guess = self.guesses[line]
        named = named_classes(guess.account, guess.label)
        spent = self.size.T @ self.of("commodity", "sector", "activity", "world")
        is_small = spent[line] < 0.25 * spent[self.of("investment")].sum()
        is_saving = (self.size @ ~self.of("investment"))[line] > 0
        is_drawn_down = self.matrix[:, [line]].min() < 0
        is_alone = self.of("investment").sum() == 2
        if "basket" in named or (is_drawn_down and not self.size[[line]].nnz):
            guess.role = "inventories"
        elif not named and not is_saving and is_small and (is_drawn_down or is_alone):
            guess.role = "inventories"
            guess.evidence += "; the role is from its small size"

    def place_tax(self, line: int) -> None:
        """Infer a tax's role from who pays it, and from its name if several roles are possible."""
        guess, paid = self.guesses[line], self.size[[line]].toarray()[0]
        named = suggested_roles("tax", guess.account, guess.label)
        possible = self._possible(paid)
        factor = self._taxed_factor(guess.account) if "factor" in possible else ""
        if factor:
            guess.role, guess.base = "factor", factor
            guess.evidence += f"; it is named after the factor {factor}"
        elif "product" in possible and (good := self._taxed_good(guess.account, paid)):
            guess.role, guess.base = "product", good
            guess.evidence += f"; its name or its rates suggest a tax on {good}"
        elif len(fitting := [role for role in named if role in possible]) == 1:
            guess.role = fitting[0]
            guess.evidence += "; the role is from its name"
        elif not named and (len(possible) == 1 or possible == ("production", "factor")):
            guess.role = possible[0]
            guess.evidence += "; the role is from who pays it"
        else:
            guess.candidates = tuple(fitting or dict.fromkeys((*possible, *named)))
            if {"export", "income"} <= set(guess.candidates):
                abroad = figure(self.matrix[[line]].toarray()[0][self.of("world")].sum())
                guess.evidence += (
                    f"; as a tax on exports, the {abroad} paid from abroad adds to GDP"
                    * (abroad != "0")
                )

    def _possible(self, paid: NDArray[np.float64]) -> tuple[str, ...]:
        def mostly(payers: _Mask, share: float = 0.99) -> bool:
            return bool(paid[payers].sum() > share * paid.sum())

        if mostly(self.of("world")):
            return ("export", "income")
        if mostly(self.of("household", "enterprise", "factor", "world")):
            return ("income", "factor") if mostly(self.of("factor"), 0.5) else ("income",)
        if mostly(self.of("activity")):
            return ("production", "factor")
        if mostly(self.of("commodity") & self.is_imported & ~self.is_made):
            return ("import",)
        on_imports = ("import",) * mostly(self.is_imported, 0.9)
        # An export tax must be smaller than the exports of the good that pays it.
        on_exports = ("export",) * mostly(paid < self.size @ self.of("world"), 0.9)
        if mostly(self.of("commodity")):
            return ("product", *on_imports, *on_exports)
        if mostly(self.of("sector")):
            return ("production", "product", *on_imports, *on_exports, "factor")
        return ("production", "product", "import", "export", "factor", "income")

    def _taxed_good(self, tax: str, paid: NDArray[np.float64]) -> str:
        """Return the good on which a tax paid by users falls, or "" if that is unclear.

        It is the one good that the tax is named after, or else the one good whose buyers, at least
        three, all pay the tax at the same rate.
        """
        is_good = self.of("commodity", "sector")
        if not paid[self.of("household", "government", "investment")].any():
            return ""
        bought = self.size[is_good].toarray()[:, paid != 0]
        fits, words = bought.all(axis=1), plain(tax).split()
        tails = {" ".join(part) for n in range(1, len(words)) for part in (words[n:], words[:n])}
        is_named = np.array([bool(_spellings(good) & tails) for good in self.names[is_good]], bool)
        rates = ratio(paid[paid != 0], bought)
        is_even = (np.ptp(rates, axis=1) < 1e-3 * rates.max(axis=1)) & (bought.shape[1] > 2)
        found = self.names[is_good][fits & (is_named if (fits & is_named).any() else is_even)]
        return str(found[0]) if len(found) == 1 else ""

    def _taxed_factor(self, tax: str) -> str:
        """Return the one factor whose name ends with the same word as the tax's name, or ""."""
        ending = plain(tax).split()[1:][-1:]
        found = [f for f in self.names[self.of("factor")] if plain(f).split()[-1:] == ending]
        return found[0] if len(found) == 1 and ending and not ending[0].isdecimal() else ""
