"""Top-down microsimulation: apply a scenario's income and price changes to a household survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.shares import Floats
from samloom.core.numbers import ratio
from samloom.core.selector import Selector, Selectors
from samloom.errors import InputError, listing, suggest
from samloom.results.budgets import INCOMES, OUTLAYS, Budget
from samloom.results.explain import Explainer
from samloom.results.payments import change
from samloom.results.prices import summed
from samloom.tables import Readable, Records, read_records
from samloom.tables.numeric import is_missing

ASSUMPTIONS = (
    "The link is top-down: the survey's records respond to the model, and never the model to them.",
    "Each source of income changes at the rate that it does for the record's household in the SAM. "
    "So a change in employment is shared by all earners, and nobody loses or finds a job.",
    "A payment that the benchmark lacks, such as a new lump sum, is shared equally by the persons "
    "of each household of the SAM. Direct taxes and saving change in proportion to income.",
    "The records are not scaled to the model's totals, so the survey's mean may change by more "
    "or less than that of the model's households.",
    "Each record keeps its budget shares, its weight and its size. The poverty line is fixed in "
    "real terms.",
)


class Columns(NamedTuple):
    """A survey's column names. `incomes` and `spending` map columns to selectors of accounts."""

    income: str | None
    consumption: str | None
    weight: str | None
    size: str | None
    equivalents: str | None
    household: str | None
    by: str | None
    incomes: Mapping[str, Selectors]
    spending: Mapping[str, Selectors]


@dataclass
class Survey:
    """A survey's records. `frame` has the named columns, and `notes` reports dropped records."""

    frame: pd.DataFrame
    columns: Columns
    notes: list[str] = field(default_factory=list)

    def column(self, name: str | None) -> Floats:
        return np.ones(len(self.frame)) if name is None else self.frame[name].to_numpy(float)

    @property
    def amounts(self) -> Floats:
        """Each record's consumption, or else its income."""
        return self.column(self.columns.consumption or self.columns.income)

    @property
    def persons(self) -> Floats:
        return self.column(self.columns.weight) * self.column(self.columns.size)

    def per_person(self, amounts: Floats) -> Floats:
        return amounts / self.column(self.columns.equivalents or self.columns.size)


def read_survey(table: pd.DataFrame | str | Readable, columns: Columns) -> Survey:
    """Read and validate a survey.

    A record whose amount is missing or negative is left out, following World Bank practice.
    """
    if (amount := columns.consumption or columns.income) is None:
        raise InputError("name the survey's column of `income`, or that of `consumption`")
    counts = list(filter(None, [columns.weight, columns.size, columns.equivalents]))
    parts = list(filter(None, [columns.income, *columns.incomes, *columns.spending]))
    numbers = list(dict.fromkeys([amount, *counts, *parts]))
    texts = [name for name in dict.fromkeys([columns.household, columns.by]) if name]
    records = None
    if isinstance(table, pd.DataFrame):
        frame = _of_frame(table, numbers, texts)
    else:
        records = read_records(table, list(dict.fromkeys([*numbers, *texts])))
        if records.frame.empty:
            raise records.grid.error("has a header and no records")
        frame = _of_file(records, numbers, texts)

    def require(holds: pd.Series, column: str, cause: str) -> None:
        for row in holds.index[~holds.to_numpy()][:1]:
            if records is not None:
                raise records.error(cause, row, column)
            raise InputError(cause, place=f"record {row!r}, column {column!r}")

    is_kept, notes = frame[amount] >= 0, []
    if dropped := int((~is_kept).sum()):
        notes.append(
            f"{dropped:,} of {len(frame):,} records are left out, as their {amount!r} is missing "
            "or negative."
        )
    frame = frame[is_kept.to_numpy()]
    for name in counts:
        is_weight = name == columns.weight
        cause = "a weight must be 0 or more" if is_weight else "a size must be above 0"
        require(frame[name] >= 0 if is_weight else frame[name] > 0, name, cause)
    for name in texts:
        require(frame[name] != "", name, "this record has no label")
    if columns.income:
        require(frame[columns.income].notna(), columns.income, "this record has no income")
    survey = Survey(frame.fillna(dict.fromkeys(parts, 0.0)), columns, notes)
    if not survey.persons.sum() > 0:
        file = records.grid.file if records else None
        raise InputError("the survey has no usable record with a positive weight", file=file)
    spent = survey.frame[list(columns.spending)].sum(axis=1)
    for name in list(columns.spending)[:1] if columns.consumption else ():
        cause = f"the columns of `spending` add up to more than {amount!r}"
        require(spent <= 1.01 * survey.frame[amount], name, cause)
    return survey


def _of_frame(table: pd.DataFrame, numbers: Sequence[str], texts: Sequence[str]) -> pd.DataFrame:
    for name in (name for name in (*numbers, *texts) if name not in table):
        raise InputError(f"the survey has no column {name!r}", fix=suggest(name, map(str, table)))
    frame = table[list(numbers)].apply(pd.to_numeric, errors="coerce").astype(float)
    for name in numbers:
        if (wrong := table[name].notna() & ~np.isfinite(frame[name])).any():
            raise InputError(
                f"{table[name][wrong].iloc[0]!r} is not a number", place=f"column {name!r}"
            )
    return frame.assign(**{name: table[name].astype("str").fillna("") for name in texts})


def _of_file(records: Records, numbers: Sequence[str], texts: Sequence[str]) -> pd.DataFrame:
    frame = records.frame[list(texts)].copy()
    for name in numbers:
        cells = records.frame[name]
        absent = [text for text in cells.unique() if not text or is_missing(text)]
        given = replace(records, frame=records.frame[~cells.isin(absent)])
        frame[name] = pd.Series(given.matrix(name)[:, 0], given.frame.index)
    return frame


def real_amounts(survey: Survey, explainer: Explainer, region: str | None) -> Floats:
    """Return each record's amount under a scenario, at reference prices."""
    sam, columns = explainer.stored.bundle.model_sam, survey.columns
    place = explainer.region(region, "the survey")
    accounts = sam.accounts[sam.accounts["region"] == (place or sam.regions[0])]
    accounts = accounts.reset_index(drop=True)
    households = Selector(accounts, (accounts["kind"] == "household").to_numpy(), noun="household")
    if columns.household is None and len(known := households.names("*")) > 1:
        fix = (
            "Name the column that gives each record's household, which must be one of "
            f"{listing(known)}."
        )
        raise InputError("the SAM has several households", key="household", fix=fix)
    labels = (
        survey.frame[columns.household] if columns.household else pd.Series("", survey.frame.index)
    )
    owners = {
        label: label
        if label in ("", *explainer.roles.consumers)
        else households.one(label, "household")
        for label in labels.unique()
    }
    sources, goods = (
        _accounts(Selector(accounts, prefer="both"), getattr(columns, key), key)
        for key in ("incomes", "spending")
    )
    after, reached = survey.amounts.copy(), set[str]()
    for owner in dict.fromkeys(owners.values()):
        if not (consumers := explainer.consumers(owner, place)):
            raise InputError(f"the model has no consumer for {owner or 'households'!r}")
        own = (labels.map(owners) == owner).to_numpy()
        group = _Group(Survey(survey.frame[own], columns), explainer.household(consumers, place))
        after[own] = group.nominal(sources) / group.prices(goods)
        reached |= group.reached
    for key, chosen in (("incomes", sources), ("spending", goods)):
        for column in (column for column in chosen if column not in reached):
            cause = f"the accounts for {column!r} are not in the {key} of any surveyed household"
            raise InputError(cause, key=key)
    return after


def _accounts(
    selector: Selector, selectors: Mapping[str, Selectors], key: str
) -> dict[str, set[str]]:
    """Return the names and codes of each column's accounts, since a model may use either."""
    return {
        c: {*selector.names(w, key), *selector.codes(w, key)} - {""} for c, w in selectors.items()
    }


class _Group:
    """The survey records that belong to one household account of the SAM.

    `reached` collects the survey columns whose accounts this household receives from or buys.
    """

    def __init__(self, survey: Survey, budget: Budget) -> None:
        self._survey, self._budget, self.reached = survey, budget, set[str]()

    def nominal(self, sources: Mapping[str, set[str]]) -> Floats:
        """Return each record's amount after the changes in income, before price changes."""
        survey, columns = self._survey, self._survey.columns
        payments = list(self._budget.payments())
        receipts = [payment for payment in payments if payment.part.group == INCOMES]
        old = [p for p in receipts if p.values[0] and not p.is_new]
        income = np.sum([p.values for p in receipts], axis=0)
        before = summed((p.part, p.values[0]) for p in old)
        moved = summed((p.part, change(p.values)) for p in old)
        by_source = [(part.account, before[part], moved[part]) for part in before]
        total = survey.column(columns.income) if columns.income else None
        if total is None:
            total = (
                survey.frame[list(sources)].sum(axis=1).to_numpy() if sources else survey.amounts
            )
        gained, whole = self._weighted(total, sources, by_source)
        mean = sum(moved.values()) / income[0]
        amounts, sizes = survey.amounts, survey.column(columns.size)
        if columns.consumption:
            gained = amounts * np.where(whole > 0, ratio(gained, whole), mean)
        new = change(income) / income[0] - mean
        each = new * ratio(survey.column(columns.weight) @ amounts, survey.persons.sum())
        left = [p.values for p in payments if columns.consumption or p.part.group != OUTLAYS]
        kept = np.sum(left, axis=0) / income
        return np.asarray((amounts + gained + each * sizes) * kept[1] / kept[0])

    def prices(self, goods: Mapping[str, set[str]]) -> Floats:
        """Return each record's cost of living, relative to the reference."""
        survey, spent = self._survey, self._budget.spending_by_good()
        dearer = dict.fromkeys(spent, 0.0)
        for part, value in self._budget.price_changes().items():
            dearer[part.account] = dearer.get(part.account, 0.0) + value
        by_good = [(good, spent.get(good, 0.0), value) for good, value in dearer.items()]
        listed = survey.frame[list(goods)].sum(axis=1).to_numpy()
        cost, whole = self._weighted(np.maximum(survey.amounts, listed), goods, by_good)
        return 1 + np.where(
            whole > 0, ratio(cost, whole), sum(dearer.values()) / sum(spent.values())
        )

    def _weighted(
        self,
        total: Floats,
        columns: Mapping[str, set[str]],
        lines: Sequence[tuple[str, float, float]],
    ) -> tuple[Floats, Floats]:
        """Apply the model's rates of change to each record's income or spending, given as `total`.

        Return each record's change, and the sum of the absolute values of its components.

        `lines` holds the SAM household's accounts, each with its value and its change. Each column
        changes at the rate of its accounts, and the rest of the total at the rate of the other
        accounts.
        """

        def rate(chosen: Sequence[tuple[str, float, float]]) -> float:
            if not any(line[1] for line in chosen):
                chosen = lines
            return float(ratio(sum(line[2] for line in chosen), sum(line[1] for line in chosen)))

        parts = [self._survey.column(name) for name in columns]
        own = [[line for line in lines if line[0] in accounts] for accounts in columns.values()]
        self.reached |= {name for name, found in zip(columns, own, strict=True) if found}
        others = [line for line in lines if not any(line[0] in a for a in columns.values())]
        values = np.array([*parts, total - sum(parts)])
        return np.array([*map(rate, own), rate(others)]) @ values, np.abs(values).sum(axis=0)
