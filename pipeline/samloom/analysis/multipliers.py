"""The multipliers of one SAM under one choice of endogenous accounts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.analysis import shocks
from samloom.analysis.closure import chosen_accounts, groups_of, notes_on_form
from samloom.analysis.decomposition import Decomposition
from samloom.analysis.domestic import domestic_form
from samloom.analysis.industries import Industries
from samloom.analysis.keys import ClosureKeys, PriceKeys, ShockKeys
from samloom.analysis.measures import Measures, measures_of, notes_on_measures
from samloom.analysis.network import Mask, network_of, selector_for
from samloom.analysis.paths import largest_paths
from samloom.analysis.system import Floats
from samloom.core.keys import parse
from samloom.core.numbers import percent_change
from samloom.core.selector import Selector, Selectors, is_plural
from samloom.errors import DataError, InputError, listing, suggest
from samloom.transforms.shared.measures import INDUSTRIES
from samloom.transforms.shared.requirements import require_kinds

Type = Literal["I", "II", "SAM"]


class Multipliers:
    """The multipliers that `samloom.multipliers` returns. Each table is computed on first use.

    See docs/how-to/multipliers.md, and for the methods docs/concepts/fixed-prices.md.

    Attributes
    ----------
    matrix : DataFrame
        (I − A)⁻¹ over the endogenous accounts: the change in the row's total for a unit that is
        injected into the column.
    coefficients : DataFrame
        The coefficient matrix A: each cell divided by its column's total.
    linkages : DataFrame
        Each industry's Type I ``backward`` (Leontief) and ``forward`` (Ghosh) linkage, each linkage
        as an index of its mean, and a class that says which are above the mean.
    types : list
        The types of effect that this SAM has, of ``"I"``, ``"II"`` and ``"SAM"``.
    notes : list of Note
        The assumptions and warnings.

    Examples
    --------
    >>> import pandas as pd, samloom
    >>> names = ["farms", "mills", "labour", "homes", "world"]
    >>> cells = [[0, 40, 0, 30, 30], [20, 0, 0, 60, 20], [60, 30, 0, 0, 0], [0, 0, 90, 0, 0]]
    >>> table = pd.DataFrame([*cells, [20, 30, 0, 0, 0]], names, names)
    >>> kinds = ["sector", "sector", "factor", "household", "world"]
    >>> sam = samloom.Sam.from_frame(table, pd.DataFrame({"account": names, "kind": kinds}))
    >>> found = samloom.multipliers(sam, "kind:sector", sector_imports="inputs")
    >>> found.columns("mills")["mills"].round(3).to_dict()
    {'farms': 0.435, 'mills': 1.087}
    >>> for table in found.direct(), found.effects(), found.ratios():
    ...     print(table.loc["mills"].round(3).to_dict())
    {'output': 1.0, 'value added': 0.3, 'imports': 0.3}
    {'output': 1.522, 'value added': 0.587, 'imports': 0.413}
    {'output': 1.522, 'value added': 1.957, 'imports': 1.377}
    >>> found.shock({"mills": 10}, fixed=["farms"]).accounts["unmet"].to_dict()
    {'farms': 4.0, 'mills': 0.0}
    >>> found.prices({"world": 0.1}).round(4).to_dict()
    {'farms': 0.0283, 'mills': 0.0413}
    >>> found = samloom.multipliers(sam, sector_imports="inputs")
    >>> found.paths("mills", "homes")[["path", "direct"]]
                                 path  direct
    0          mills > labour > homes    0.30
    1  mills > farms > labour > homes    0.24
    >>> parts = found.decomposition()
    >>> bool((parts.m3 @ parts.m2 @ parts.m1 - found.matrix).abs().max().max() < 1e-12)
    True
    """

    def __init__(self, sam: Sam, keys: ClosureKeys) -> None:
        self.keys = keys
        self._given = network_of(sam, keys.sector_imports, keys.linked)
        self._has_industries = (
            self._given.sam.mask(*INDUSTRIES).any() and not sam.mask("unknown").any()
        )
        if keys.domestic:
            require_kinds(sam, "the domestic form")
        self.network = self._industries.network if keys.domestic else self._given
        self.endogenous, self._choice = chosen_accounts(self._given, self.network, keys.endogenous)
        self.system = self.network.system(self.endogenous)
        self.labels = self.network.labels(self.endogenous)

    @cached_property
    def matrix(self) -> pd.DataFrame:
        return pd.DataFrame(self.system.inverse(), self.labels, self.labels, copy=False)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        return pd.DataFrame(self.system.shares.toarray(), self.labels, self.labels)

    @property
    def linkages(self) -> pd.DataFrame:
        return self._industries.linkages

    @cached_property
    def measures(self) -> Measures:
        if self._has_industries and self._industries.network is self.network:
            return self._industries.measures
        return measures_of(self.network)

    @cached_property
    def types(self) -> list[Type]:
        """The types of effect that this SAM has. "SAM" is left out if it equals Type I."""
        if not self._has_industries:
            return ["SAM"]
        is_first = self.network is self._industries.network
        is_first = is_first and np.array_equal(self.endogenous, self.network.production)
        found: dict[Type, bool] = {"I": True, "II": not self._no_type_two, "SAM": not is_first}
        return [name for name, exists in found.items() if exists]

    @cached_property
    def notes(self) -> list[Note]:
        notes = [*self._choice, *self.network.sam.notes, *self.network.cautions(self.endogenous)]
        if self._has_industries:
            domestic = self._industries.network
            notes += [*notes_on_form(self.network, domestic), *notes_on_measures(self.network)]
            if (self.network.production & ~self.endogenous).any():
                notes += self.network.cautions(self.network.production)
            notes += self._no_type_two or self._industries.type_two_notes()
        return list(dict.fromkeys(notes))

    def columns(self, accounts: Selectors) -> pd.DataFrame:
        """Return some columns of `matrix`, without computing the whole inverse.

        Parameters
        ----------
        accounts
            A selector of endogenous accounts.
        """
        lines = self._selector.lines(accounts, "accounts")
        units = 1.0 * (np.flatnonzero(self.endogenous)[:, None] == lines)
        named = self.network.labels(np.array(lines, dtype=np.intp))
        return pd.DataFrame(self.system.columns(units), self.labels, named)

    def direct(self, type: Type = "I") -> pd.DataFrame:
        """Return the direct coefficients: each measure per unit of an account's total.

        Parameters
        ----------
        type
            As for `effects`.
        """
        if type not in ("I", "II", "SAM"):
            raise InputError(f"there is no type {type!r}", fix=suggest(str(type), self.types))
        if type != "SAM":
            return self._industries.direct
        rates = self.measures.per_unit(self.network)[self.endogenous].set_axis(self.labels)
        return rates.loc[:, rates.any()]

    def effects(self, type: Type = "I") -> pd.DataFrame:
        """Return the economy-wide change in each measure for a unit of final demand.

        Parameters
        ----------
        type
            "I": for an industry's domestic output, through its suppliers. "II": also through the
            wages that are spent. "SAM": for any endogenous account, from `matrix`.
        """
        if type in ("I", "II"):
            return self._industries.type_one if type == "I" else self._industries.type_two
        direct = self.direct(type)
        return pd.DataFrame(self.system.rows(direct.to_numpy()), direct.index, direct.columns)

    def ratios(self, type: Type = "I") -> pd.DataFrame:
        """Return `effects` divided by `direct`, or NaN where `direct` is 0.

        Statistical offices call these ratios multipliers.

        Parameters
        ----------
        type
            As for `effects`.
        """
        direct = self.direct(type)
        return self.effects(type) / direct.where(direct != 0)

    def shock(
        self,
        demand: Mapping[str, float] | None = None,
        *,
        fixed: Mapping[str, float] | Sequence[str] = (),
    ) -> shocks.Shock:
        """Return the effects of a change in demand on each account and measure, as a `Shock`.

        Parameters
        ----------
        demand
            The injection into each account that a selector names. An injection into a commodity, or
            into a sector whose column holds its imports, is partly imported.
        fixed
            The supply-constrained accounts, or a mapping to the change in the supply of each.
        """
        keys = parse(ShockKeys, {"demand": _by_selector(demand), "fixed": fixed}, file=None)
        injection, _ = self._amounts(self._injected(keys.demand, "demand"), keys.demand)
        supply, held = self._amounts(self._injected(keys.fixed, "fixed"), keys.fixed)
        inside = self.endogenous
        injection, supply, held = injection[inside], supply[inside], held[inside]
        change, unmet = shocks.quantities(self.system, injection, held, supply)
        before = self.network.totals[self.endogenous]
        accounts = pd.DataFrame({"before": before, "injection": injection}, self.labels)
        accounts = _with_change(accounts, change).assign(unmet=unmet)
        direct = self.direct("SAM")
        totals = pd.DataFrame({"unit": self.measures.units, "before": self.measures.amounts.sum()})
        totals = totals.loc[direct.columns].rename_axis("measure")
        return shocks.Shock(accounts, _with_change(totals, change @ direct.to_numpy()))

    def prices(
        self,
        changes: Mapping[str, float] | None = None,
        *,
        costs: Mapping[str, float] | None = None,
    ) -> pd.Series:
        """Return each endogenous account's price change under full cost pass-through; 0.1 is 10%.

        Parameters
        ----------
        changes
            The change in the price of any account, such as the rest of the world. That price is
            then fixed.
        costs
            A cost added to each unit of an endogenous account, such as a new tax.
        """
        given = {"changes": _by_selector(changes), "costs": _by_selector(costs)}
        keys, inside = parse(PriceKeys, given, file=None), self.endogenous
        priced = self.network.selector().divide(keys.changes, "changes")
        moved, held = self._amounts(priced, keys.changes)
        costly = self._counted_once(keys.costs, "costs")
        if unused := [word for word, lines in costly.items() if held[lines].all()]:
            cause = (
                f"the price of {listing(unused)} is fixed by `changes`, so an added cost has no "
                "effect on it"
            )
            raise InputError(
                cause, key="costs", fix="Give either a price change or a cost, not both."
            )
        added, _ = self._amounts(costly, keys.costs)
        added += (moved * ~inside) @ self.network.shares
        change = shocks.prices(self.system, added[inside], held[inside], moved[inside])
        return pd.Series(change, self.labels, name="change")

    def decomposition(self, groups: Mapping[str, Selectors] | None = None) -> Decomposition:
        """Return Pyatt and Round's decomposition of `matrix`, as a `Decomposition`.

        Parameters
        ----------
        groups
            The accounts of each group. By default production, factors and institutions; or the
            regions, where only production is endogenous.
        """
        numbers = groups_of(self.network, self.endogenous, groups)
        return Decomposition(self.system, numbers, self.direct("SAM"))

    def paths(self, origin: str, destination: str, *, most: int = 20) -> pd.DataFrame:
        """Return the largest structural paths from an injection into one account to another.

        Each path has its ``direct`` influence, its ``path_multiplier``, their product ``total``,
        its ``share`` of the multiplier, and the cumulative share ``covered``.

        Parameters
        ----------
        origin, destination
            Two endogenous accounts.
        most
            How many paths to find.
        """
        start, end = (self.system.names.index(self.name(word)) for word in (origin, destination))
        if start == end:
            raise InputError("a path needs two different accounts", key="paths")
        if most < 1:
            raise InputError(f"must be at least 1 (found {most})", key="most")
        return largest_paths(self.system, start, end, most)

    def name(self, word: str) -> str:
        """Return the name of the single endogenous account that the selector `word` matches."""
        return self._selector.one(word, "paths")

    def __repr__(self) -> str:
        head = f"Type {self.types[0]} effects; {len(self.labels)} accounts are endogenous"
        notes = (f"{note.kind}: {note.text}" for note in self.notes)
        return "\n".join([head, repr(self.effects(self.types[0])), *notes])

    @cached_property
    def _industries(self) -> Industries:
        require_kinds(self._given.sam, "an industry's multiplier")
        if not self._given.sam.mask(*INDUSTRIES).any():
            raise InputError("no account is an industry, of the kind activity or sector")
        network = domestic_form(self._given, self.keys.exports)
        consumers = network.sam.mask("household")
        if self.keys.consumers is not None:
            consumers = network.selector(consumers, "household").mask(
                self.keys.consumers, "consumers"
            )
        return Industries(network, consumers, self.keys.household_income)

    @cached_property
    def _no_type_two(self) -> list[Note]:
        """A note on why the SAM has no Type II effects, or an empty list if it has them."""
        try:
            self.effects("II")
        except DataError as error:
            kind: Literal["warning", "info"] = "warning" if error.fix else "info"
            return [Note(kind, f"{error.cause}. {error.fix}".strip())]
        return []

    @cached_property
    def _selector(self) -> Selector:
        return self.network.selector(self.endogenous, "endogenous account")

    def _counted_once(self, table: Mapping[str, float], key: str) -> dict[str, list[int]]:
        """Return the indices of the accounts that each selector in `table` names.

        Reject a code that matches both an activity and its commodity, as its amount would count
        twice.
        """
        named, regions = self._selector.divide(table, key), self.network.sam.accounts["region"]
        for word, lines in named.items():
            is_single = table[word] and not is_plural(self._selector.find(word))
            if is_single and regions.iloc[lines].duplicated().any():
                names = listing(self.network.names[line] for line in lines)
                cause = f"{word!r} matches {names}, so its amount would be counted once for each"
                raise InputError(cause, key=key, fix="Name just one of these accounts.")
        return named

    def _injected(self, table: Mapping[str, float], key: str) -> dict[str, list[int]]:
        """Return, for each selector in `table`, the indices of the accounts that get its injection.

        Separating domestic output from imports adds market and export accounts. Those accounts get
        an injection only if the selector matches none of the SAM's own accounts.
        """
        named = self._counted_once(table, key)
        for word in filter(table.get, named):
            own = [line for line in named[word] if line < len(self._given.totals)]
            named[word] = own or named[word]
        return named

    def _amounts(
        self, named: Mapping[str, list[int]], table: Mapping[str, float]
    ) -> tuple[Floats, Mask]:
        """Expand amounts by selector into a vector by account, and a mask of those accounts."""
        values = np.full(len(self.endogenous), np.nan)
        for word, lines in named.items():
            values[lines] = table[word]
        return np.nan_to_num(values), ~np.isnan(values)


def _by_selector(given: Mapping[str, float] | None) -> object:
    """Return a mapping or a Series as a dict by selector. A label may be (region, account)."""
    if not isinstance(given, Mapping | pd.Series):
        return {} if given is None else given
    words = [selector_for(label) for label, _ in given.items()]
    if twice := [word for word, count in Counter(words).items() if count > 1]:
        raise InputError(f"{listing(twice)} is named twice")
    return {selector_for(label): value for label, value in given.items()}


def _with_change(table: pd.DataFrame, change: Floats) -> pd.DataFrame:
    before = table["before"]
    return table.assign(change=change, percent=percent_change(before, before + change))
