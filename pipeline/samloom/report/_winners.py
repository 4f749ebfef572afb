"""The report's section on who gains and loses among households, regions and industries."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.core.numbers import percent_change
from samloom.report._parts import (
    NOISE,
    Columns,
    Glossary,
    Heading,
    Named,
    Part,
    Table,
    Text,
    account_names,
    bars_by_scenario,
    columns_table,
    mid_sentence,
)
from samloom.report._runs import Run

_MOST_LINES = 20
_MOST_COLUMNS = 6
_GAIN = "equivalent variation"
_CHANGE = "% change from the benchmark"


class Effect(NamedTuple):
    """One scenario's effect on each household, region or industry. `noun` says which."""

    noun: str
    measure: str
    unit: str
    values: pd.Series


def parts(bundle: Bundle, runs: Sequence[Run]) -> Iterator[Part]:
    if not runs:
        return
    sam = bundle.model_sam
    names = account_names(sam, bundle.sam)
    chosen = runs
    # With too many scenarios, sweeps are left out, because their last point is an extreme case.
    if len(runs) > _MOST_COLUMNS:
        chosen = [run for run in runs if not run.end[0]] or runs
    finders: dict[str, Callable[[Run, Sam], Effect | None]] = {
        "Households": _households,
        "Industries": _industries,
    }
    for heading, find in finders.items():
        alike: dict[tuple[str, ...], dict[Run, pd.Series]] = defaultdict(dict)
        for run in chosen:
            effect = find(run, sam)
            if effect and effect.values.abs().max() > 1000 * NOISE:
                alike[effect[:3]][run] = effect.values.dropna()
        yield Heading("Regions" if any(key[0] == "Region" for key in alike) else heading)
        for (noun, measure, unit), effects in alike.items():
            yield from _tables(noun, _described(measure, unit, list(effects)), effects, names)
        if not alike:
            yield Text(f"The results show no change for individual {heading.lower()}.")
    if len(chosen) < len(runs):
        yield Glossary([("", "The sweeps are left out here, and follow under “Each scenario”.")])


def _described(measure: str, unit: str, runs: Sequence[Run]) -> str:
    if unit == _CHANGE and any(on_path := [run.reference == "baseline" for run in runs]):
        unit = "% change from the baseline" if all(on_path) else f"{unit}, or a path's baseline"
    return f"{measure} ({unit})" if unit else measure


def _households(run: Run, sam: Sam) -> Effect | None:
    if len(gains := _by_name(run, _GAIN)):
        income = _by_name(run, "real income")["benchmark"].reindex(gains.index)
        if (income > 0).all():
            return Effect("Household", "Welfare gain", "% of income", 100 * gains["value"] / income)
        return Effect("Household", "Welfare gain", sam.units, gains["value"])
    rows = run.at_end(run.summary)
    rows = rows[(rows["indicator"] == run.welfare) & rows["region"].isin(run.regions)]
    if len(rows) < 2 and (levels := _levels(run, "Consumer", "Utility", _named(sam, "household"))):
        return levels
    if rows.empty:
        return None
    noun, who = ("Region", rows["region"]) if len(rows) > 1 else ("Household", ["All households"])
    return Effect(noun, run.title(run.welfare), rows["unit"].iloc[0], rows["value"].set_axis(who))


def _industries(run: Run, sam: Sam) -> Effect | None:
    output = run.labels.output
    if output.column:
        if (stored := run.table(output.table)) is None:
            return None
        rows = run.at_end(stored)
        rows = rows[rows["variable"] == output.variable] if "variable" in rows else rows
        return Effect("Industry", "Output", output.unit, rows.set_index("sector")[output.column])
    if len(rows := _by_name(run, output.variable)) and rows["benchmark"].notna().any():
        change = percent_change(rows["benchmark"], rows["value"])
        return Effect("Industry", "Output", _CHANGE, change)
    return _levels(run, "Activity", "Output", _named(sam, "activity", "sector"))


def _named(sam: Sam, *kinds: str) -> list[str]:
    return list(sam.accounts["account"][sam.mask(*kinds)])


def _levels(run: Run, noun: str, measure: str, accounts: Sequence[str]) -> Effect | None:
    """Return the per cent changes in consumers' utility or in activity levels.

    This is the fallback for a model that reports no effects by household or industry.

    If some levels are named after `accounts`, the others are treated as internal and omitted.
    """
    # The benchmark is the wrong reference for a time path, or for a model that grows its baseline.
    if run.is_path or run.labels.variables is not None:
        return None
    levels = _by_name(run, "level")
    levels = levels[levels.index.isin(_by_name(run, "income").index) == (noun == "Consumer")]
    if (is_account := levels.index.isin(accounts)).any():
        levels = levels[is_account]
    if levels.empty:
        return None
    return Effect(noun, measure, _CHANGE, percent_change(levels["benchmark"], levels["value"]))


def _by_name(run: Run, variable: str) -> pd.DataFrame:
    rows = run.variable(variable)
    if len(set(run.variables["region"].unique()) - {""}) < 2:
        return rows.set_axis(rows["name"].to_numpy())
    return rows.set_axis(
        (rows["name"] + " in " + rows["region"]).str.removesuffix(" in ").to_numpy()
    )


def _tables(
    noun: str, measure: str, effects: Mapping[Run, pd.Series], names: Mapping[str, str]
) -> Iterator[Table]:
    """Yield tables with a column for each scenario, or a row if scenarios outnumber accounts."""
    everyone = list(dict.fromkeys(name for values in effects.values() for name in values.index))
    whole = pd.DataFrame(
        {run.name: values for run, values in effects.items()}, everyone, dtype=float
    )
    whole = whole.mask(whole.abs() < 100 * NOISE, 0.0)
    places = {run.name: run.place for run in effects}
    if len(set(places.values())) == 1:
        measure = ", at ".join(filter(None, [measure, mid_sentence(next(iter(places.values())))]))
        places = dict.fromkeys(places, "")
    if len(whole) < len(effects) and len(whole) <= _MOST_COLUMNS:
        columns: Columns = {("Scenario", ""): [Named(*pair) for pair in places.items()]}
        found, caption = bars_by_scenario(whole)
        for at, name in enumerate(whole.index):
            columns[names.get(name, name), " "] = [found[scenario][at] for scenario in whole]
        yield columns_table(columns)._replace(unit=measure, caption=caption)
        return
    for some in np.array_split(np.array(list(places), object), -(-len(places) // _MOST_COLUMNS)):
        yield _by_scenario(noun, whole[some], places, names)._replace(unit=measure)


def _by_scenario(
    noun: str, whole: pd.DataFrame, places: Mapping[str, str], names: Mapping[str, str]
) -> Table:
    # Rank the rows so that a shortened table keeps every scenario's largest gains and losses.
    ranks = [whole[whole > 0].rank(ascending=False), whole[whole < 0].rank()]
    standing = pd.concat(ranks, axis=1).min(axis=1).fillna(len(whole))
    most = _MOST_LINES if len(whole) > 1.25 * _MOST_LINES else len(whole)
    shown = whole[whole.index.isin(standing.nsmallest(most).index)]
    if noun != "Household":  # Households keep the user's order, which may run from poor to rich.
        shown = shown.sort_values(list(shown), ascending=False)
    columns: Columns = {(noun, " "): [names.get(name, name) for name in shown.index]}
    found, scales = bars_by_scenario(shown)
    for name, place in ((name, places[name]) for name in whole.columns):
        up, down = (whole[name] > 0).sum(), (whole[name] < 0).sum()
        count = f"{up:,} up, {down:,} down" * (len(whole) > 3)
        columns[name, "; ".join(filter(None, [place, count]))] = found[name]
    caption = f"The {most} of {len(whole):,} that gain or lose most." * (most < len(whole))
    return columns_table(columns)._replace(caption=f"{caption} {scales}".strip())
