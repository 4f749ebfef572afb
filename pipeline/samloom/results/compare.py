"""Compare the indicators and variables of stored scenarios, optionally with accounts grouped."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.bundle import Bundle
from samloom.core.numbers import percent_change
from samloom.core.selector import Selector
from samloom.errors import InputError, in_file, suggest
from samloom.results.explain import GAIN, Explainer
from samloom.results.stored import Stored, differing_closures
from samloom.studies.framework.labels import MONEY, Label
from samloom.studies.framework.results import VARIABLE_INDICES, by_index
from samloom.tables import Readable, read_concordance, table_file
from samloom.tables.concordance import restore_zeros

INDICATORS = "indicators"
MEASURES = {"level": "level", "change": "change", "percent": "% change"}

_UNKNOWNS = ("price", "level", "income", "aux")
_ADDITIVE = ("output", "sales", "emissions", "co2", "income", "income tax", "transfer", GAIN)
_NOT_ACCOUNTS = ("year", "family", "region", "source", "destination")
_TAKEN = (INDICATORS, "scenarios", "notes")
_VALUES = ["reference", "level"]


class Side(NamedTuple):
    """One table of a comparison of scenarios, in long form.

    `rows` has the label columns named in `keys`, a column ``scenario``, and the values.
    """

    title: str
    unit: str
    keys: list[str]
    rows: pd.DataFrame

    def wide(self, show: Sequence[str], reference: str) -> pd.DataFrame:
        """Return the table in wide form, with a column for each scenario and each measure in
        `show`.

        If levels are shown, the reference levels are shown too.
        """
        line = self.rows.groupby(self.keys, sort=False, dropna=False).ngroup()
        rows = self.rows.set_axis(line)
        table = rows.loc[~rows.index.duplicated(), self.keys]
        spread = rows["reference"].groupby(line.to_numpy()).agg(["min", "max"]).dropna()
        is_shared = np.allclose(spread["min"], spread["max"], rtol=1e-9, atol=1e-12)
        shown = [measure for measure in show if rows[measure].notna().any()]
        shown = shown or ["change" if rows["change"].notna().any() else "level"]
        has_reference = "level" in shown and len(spread) > 0
        columns = [table, *[spread["min"].rename(reference)] * (has_reference and is_shared)]
        for name, own in rows.groupby("scenario", sort=False):
            if has_reference and not is_shared:
                columns.append(own["reference"].rename(f"{name}: {reference}"))
            for measure in shown:
                is_plain = len(shown) == 1 and not has_reference
                columns.append(
                    own[measure].rename(name if is_plain else f"{name}: {MEASURES[measure]}")
                )
        wide = pd.concat(columns, axis=1).reset_index(drop=True)
        unit = MEASURES[shown[0]] if shown == ["percent"] else self.unit
        unit = ", ".join(filter(None, [unit, "change"])) if shown == ["change"] else unit
        wide.attrs = {"title": self.title, "unit": unit, "labels": len(self.keys)}
        return wide


class Comparer:
    """A builder of comparison tables.

    `groups` maps accounts to groups, and `notes` lists the variables that could not be grouped.
    """

    def __init__(
        self,
        scenarios: Sequence[Stored],
        against: Stored | None,
        groups: Mapping[str, str],
        year: float | None,
    ) -> None:
        self._scenarios, self._against, self._groups, self._year = scenarios, against, groups, year
        self._labels, self.notes = scenarios[0].labels, list[str]()
        paths = [one for one in (*scenarios, against) if one and one.years]
        for one in (paths or scenarios) if year is not None else ():
            one.year(year)
        if against and len(against.points) > 1:
            raise InputError(
                f"{against.name!r} is a sweep, so it has no single result to compare against",
                key="against",
            )
        for one in scenarios if against else ():
            assert against is not None
            if bool(one.years) != bool(against.years) or not {*one.years} <= {*against.years}:
                cause = f"{one.name!r} and {against.name!r} do not cover the same years"
                raise InputError(cause, key="against")

    def variables(self, chosen: Sequence[str] | None) -> list[str]:
        """Return the variables to compare: those `chosen`, or those that the report shows."""
        tables = (one.table("variables") for one in self._scenarios)
        known = [name for t in tables if t is not None for name in t["variable"].unique()]
        for name in (name for name in chosen or () if name not in known):
            raise InputError(f"there is no variable {name!r}", fix=suggest(name, known))
        if chosen is None and self._labels.variables is None:
            chosen = [name for name in known if name not in _UNKNOWNS] or ["level", "price"]
        elif chosen is None:
            chosen = [GAIN, *(self._labels.variables or ())]
        return [name for name in dict.fromkeys(chosen) if name in known]

    def indicators(self) -> Side:
        def rows(one: Stored) -> pd.DataFrame:
            found = self._in_time(one, one.summary).rename(columns={"value": "level", "x": "year"})
            found["scenario"] = [", ".join(filter(None, (one.name, p))) for p in found["point"]]
            return found.assign(reference=np.nan)

        keys = ["indicator", "unit", "region", "year"]
        table = pd.concat(map(rows, self._scenarios), ignore_index=True)
        if self._against:
            other = rows(self._against)
            table = _set_against(table, other[other["point"] == ""], keys)
        table = table.sort_values("indicator", key=_in_order, kind="stable")
        side = _side("Indicators", "", keys, table)
        # An indicator that is itself a change is compared by its difference, not in per cent.
        is_change = side.rows["unit"].str.contains("%|change") | (side.rows["indicator"] == GAIN)
        return side._replace(rows=side.rows.assign(percent=side.rows["percent"].mask(is_change)))

    def variable(self, name: str) -> Side:
        label = (self._labels.variables or {}).get(name)
        label = label or Label(name[:1].upper() + name[1:], MONEY * (name == GAIN))
        table = pd.concat([t for one in self._scenarios for t in self._points(one, name, label)])
        keys = [key for key in table if key not in ("scenario", *_VALUES)]
        table = table.fillna(dict.fromkeys({*keys} - {"year"}, ""))
        if self._against:
            if not (other := list(self._points(self._against, name, label))):
                raise InputError(f"{self._against.name!r} has no variable {name!r}", key="against")
            table = _set_against(
                table, other[0].reindex(columns=table.columns, fill_value=""), keys
            )
        money = self._scenarios[0].bundle.sam.units or "units of the SAM"
        side = _side(label.title, label.unit.replace(MONEY, money), keys, table)
        return side._replace(rows=side.rows.assign(percent=np.nan)) if name == GAIN else side

    def _in_time(self, one: Stored, rows: pd.DataFrame) -> pd.DataFrame:
        if not one.years:
            return rows.assign(x=np.nan)
        return rows if self._year is None else rows[rows["x"] == self._year]

    def _rows(self, one: Stored, point: str, name: str) -> pd.DataFrame | None:
        if name not in (rows := one.at("variables", point))["variable"].unique():
            return None
        tables = {"variables": self._in_time(one, rows).assign(point="")}
        if (indices := one.table(VARIABLE_INDICES)) is not None:
            tables[VARIABLE_INDICES] = indices
        found = by_index(tables, name).drop(columns="percent")
        found = found.drop(columns="x", errors="ignore") if "year" in found else found
        found = found.rename(columns={"benchmark": "reference", "value": "level", "x": "year"})
        return found if len(found.columns) > 3 else found.assign(name=name)

    def _points(self, one: Stored, name: str, label: Label) -> Iterator[pd.DataFrame]:
        for point in one.points:
            if (rows := self._rows(one, point, name)) is not None:
                rows = self._grouped(rows, one, point, name, label)
                yield rows.assign(scenario=", ".join(filter(None, [one.name, point])))

    def _grouped(
        self, rows: pd.DataFrame, one: Stored, point: str, name: str, label: Label
    ) -> pd.DataFrame:
        """Aggregate accounts by group: sum amounts, and take weighted means of indices."""
        keys = [key for key in rows if key not in _VALUES]
        grouped = rows.assign(
            **{
                key: rows[key].map(lambda account: self._groups.get(account, account))
                for key in keys
                if key not in ("scenario", *_NOT_ACCOUNTS)
            }
        )
        if not grouped.duplicated(keys).any():
            return grouped
        by = [grouped[key] for key in keys]
        if MONEY in label.unit or label.unit.startswith("Mt") or name in _ADDITIVE:
            return (
                rows[_VALUES].groupby(by, sort=False, dropna=False).sum(min_count=1).reset_index()
            )
        if (weights := self._weights(rows, one, point, name)) is None:
            note = f"{name!r} is not grouped, as the model has no weights to average its accounts."
            self.notes += [note] * (note not in self.notes)
            return rows
        total = weights.groupby(by, sort=False, dropna=False).transform("sum")
        size = weights.groupby(by, sort=False, dropna=False).transform("size")
        shares = (weights / total).where(total > 0, 1 / size)
        values = rows[_VALUES].mul(shares, axis=0)
        return values.groupby(by, sort=False, dropna=False).sum(min_count=1).reset_index()

    def _weights(self, rows: pd.DataFrame, one: Stored, point: str, name: str) -> pd.Series | None:
        """Return the weights for averaging the index variable `name` over a group of accounts, or
        None.

        The weights are the variable that the model names for this purpose, or else the values of
        the accounts' flows.
        """
        keys = [key for key in rows if key not in _VALUES]
        if (other := self._labels.weights.get(name)) is not None:
            known = self._rows(one, point, other)
            return (
                None
                if known is None
                else rows[keys].merge(known, how="left")["reference"].fillna(0.0)
            )
        accounts = [key for key in keys if key not in ("scenario", *_NOT_ACCOUNTS)]
        if len(accounts) != 1 or "source" in keys or "payments" not in one.result.tables:
            return None
        roles, worth = (
            Explainer(one, point, one.year(None)).roles,
            defaultdict[tuple[str, str], float](float),
        )
        p = roles.payments
        for line in np.flatnonzero((p.kind == "output") | (p.kind == "endowment")):
            for about in (
                roles[n] for n in {p.block[line], p.item[line]} if roles[n].family == name
            ):
                worth[about.owner, about.region] += max(p.value[0, line], 0.0)
        places = zip(rows[accounts[0]], rows.get("region", [""] * len(rows)), strict=True)
        return pd.Series([worth[place] for place in places], rows.index) if worth else None


def compared(
    scenarios: Sequence[Stored],
    against: Stored | None,
    variables: Sequence[str] | None,
    concordance: str | Readable | Mapping[str, str] | None,
    show: Sequence[str],
    year: float | None,
) -> tuple[dict[str, pd.DataFrame], list[Note], list[Path], dict[str, Side]]:
    """Return the comparison's tables, its notes, the files read, and the tables in long form."""
    if not scenarios:
        raise InputError("there is no scenario to compare" + " with it" * bool(against))
    for measure in (measure for measure in show if measure not in MEASURES):
        raise InputError(f"{measure!r} cannot be shown", key="show", fix=suggest(measure, MEASURES))
    bundle, everyone = scenarios[0].bundle, [*filter(None, [against]), *scenarios]
    comparer = Comparer(scenarios, against, _groups(concordance or {}, bundle), year)
    sides = {INDICATORS: comparer.indicators()}
    for name in comparer.variables(variables):
        sides[name + " (variable)" * (name in _TAKEN)] = comparer.variable(name)
    has_baseline = any(one.years or one.result.scenario.get("baseline") for one in scenarios)
    reference = against.name if against else "baseline" if has_baseline else "benchmark"
    tables = {name: side.wide(show, reference) for name, side in sides.items()}
    tables["scenarios"] = pd.DataFrame({"scenario": o.name} | o.described() for o in everyone)
    texts = [f"{one.name}: {text}" for one in everyone for text in one.result.warnings]
    texts += [
        f"The closure of {', '.join(names)} differs: {keys}."
        for keys, names in differing_closures(everyone).items()
    ]
    notes = [Note("warning", t) for t in (*texts, *bundle.manifest["warnings"], *comparer.notes)]
    if against:
        text = (
            f"Changes are measured from {against.name}. For an indicator in per cent, they are in "
            "percentage points."
        )
        notes.append(Note("info", text))
    is_file = not isinstance(concordance, Mapping | None)
    return tables, notes, [table_file(concordance).file] if is_file else [], sides  # type: ignore[arg-type]


def _groups(concordance: str | Readable | Mapping[str, str], bundle: Bundle) -> dict[str, str]:
    """Return the group of each listed account, keyed by every label that results may use for it."""
    accounts = pd.concat([bundle.sam.accounts, bundle.model_sam.accounts], ignore_index=True)
    table, file = concordance, None
    if not isinstance(table, Mapping):
        known = [*accounts["account"], *accounts["code"]]
        records = restore_zeros(read_concordance(table_file(table)), known)
        table, file = records.frame.set_index("code")["group"].to_dict(), records.grid.file
    selector, found = Selector(accounts, prefer="both"), dict[str, str]()
    with in_file(file):
        selector.lines(list(table))
        for line, pattern in selector.closest(table).items():
            # The results of a multi-region SAM are labelled by code.
            code = accounts["code"][line] * (len(bundle.sam.regions) > 1)
            found |= dict.fromkeys(filter(None, [accounts["account"][line], code]), table[pattern])
    return found


def _in_order(labels: pd.Series) -> pd.Series:
    return pd.Series(pd.factorize(labels)[0], labels.index)


def _set_against(table: pd.DataFrame, other: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return `table` with the levels of the scenario `other` as its reference values.

    A row that `other` lacks keeps its existing reference.
    """
    both = table.merge(other[[*keys, "level"]].rename(columns={"level": "other"}), "left", keys)
    return both.assign(reference=both.pop("other").fillna(both["reference"]))


def _side(title: str, unit: str, keys: list[str], table: pd.DataFrame) -> Side:
    constant = [key for key in ("region", "year") if key in keys and table[key].nunique(False) < 2]
    keys = [key for key in keys if key not in constant] or keys
    if "year" in keys:
        years = pd.to_numeric(table["year"], errors="coerce")
        table = table.assign(year=years.map("{:g}".format).replace("nan", ""))
    before, after = (table[column].astype(float) for column in _VALUES)
    table = table[["scenario", *keys]].assign(reference=before, level=after, change=after - before)
    table = table.assign(percent=percent_change(before.mask(before.abs() < 1e-9, 0.0), after))
    return Side(title, unit, keys, table.reset_index(drop=True))
