"""The report's sections on a policy's emissions, its revenue, and the reasons for its effects."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from samloom.core.numbers import percent_change
from samloom.errors import InputError
from samloom.report._parts import (
    NOISE,
    Columns,
    Fold,
    Gallery,
    Named,
    Part,
    Table,
    Text,
    bars,
    bars_by_scenario,
    capital,
    changes,
    columns_table,
    table,
)
from samloom.report._runs import Run
from samloom.results.emissions import carbon_payments
from samloom.results.explain import Explainer, Measure
from samloom.studies import Chart

_MOST_SCENARIOS = 6
_MOST_REGIONS = 10
_MOST_LINES = 12
_MOST_PARTS = 7
_LEAKS = ("leakage", "domestic leakage")
_PRICES = ("carbon price", "permit price")


def shown(runs: Sequence[Run]) -> dict[Run, Explainer]:
    """Return an `Explainer` for each of the first few scenarios whose shocks change the economy.

    If there are too many scenarios, sweeps are the first to be left out.
    """
    found = {}
    for run in sorted(runs, key=lambda run: len(runs) > _MOST_SCENARIOS and bool(run.end[0])):
        if not run.stored.described()["shocks"]:
            continue
        try:
            explainer = Explainer(run.stored, run.end[0], run.stored.year(None))
        except InputError:
            continue
        before, after = explainer.roles.payments.volume
        if abs(after - before).max() > 1000 * NOISE * abs(before).max():
            found[run] = explainer
        if len(found) == _MOST_SCENARIOS:
            break
    return found


def with_carbon_price(charts: Sequence[Chart], runs: Sequence[Run]) -> Sequence[Chart]:
    """Return the model's charts, plus a chart of the carbon price if a dynamic scenario has one."""
    paths = (run.summary for run in runs if run.is_path)
    is_priced = any(rows["value"][rows["indicator"] == _PRICES[0]].any() for rows in paths)
    is_drawn = not charts or any(chart.indicator == _PRICES[0] for chart in charts)
    return [*charts, Chart(_PRICES[0], "year")] if is_priced and not is_drawn else charts


def carbon(
    runs: Sequence[Run], explainers: Mapping[Run, Explainer], names: Mapping[str, str]
) -> Iterator[Part]:
    lines = [line for run in runs for line in _emissions(run)]
    if lines and any(abs(line["Change", "%"]) > 1000 * NOISE for line in lines):
        frame = pd.DataFrame(lines)
        labels = [key for key in frame.columns[:3] if key[0] == "Scenario" or frame[key].any()]
        frame = frame[[*labels, *frame.columns[3:]]]
        frame["Change", "%"] = [changes(pd.Series([v]))[0] for v in frame["Change", "%"]]
        frame[labels[0]] = frame[labels[0]].mask(frame[labels[0]].duplicated(), "")
        yield table(frame, len(labels))._replace(title="Emissions and the carbon price")
    paid = {run: carbon_payments(explainer).rename(names) for run, explainer in explainers.items()}
    paid = {run: values for run, values in paid.items() if values.abs().sum() > 1000 * NOISE}
    if paid:
        first = explainers[next(iter(paid))]
        unit = f"increase caused by the policy, in real {first.money}"
        yield _by_scenario("Payer", paid, total=True)._replace(
            title="Who pays for carbon", unit=unit
        )


def _emissions(run: Run) -> Iterator[dict[tuple[str, str], Any]]:
    if (found := run.emissions) is None:
        return
    rows, summary = run.at_end(found.rows), run.at_end(run.summary)
    prices = summary[summary["indicator"].isin(_PRICES)].drop_duplicates("region")
    leaks = summary[summary["indicator"].isin(_LEAKS)]
    places = [(row.region * (len(rows) > 1), row.benchmark, row.value) for row in rows.itertuples()]
    if len(rows) > _MOST_REGIONS or (len(rows) > 1 and prices.empty):
        places = []
    places += [("all regions", rows["benchmark"].sum(), rows["value"].sum())] * (len(rows) > 1)
    for region, before, after in places:
        own = prices[prices["region"] == region] if region else prices
        leaked = leaks[leaks["region"] == region] if region else leaks
        yield {
            ("Scenario", ""): run.name,
            ("At", ""): run.place,
            ("Region", ""): region,
            ("Without the policy", found.unit): before,
            ("With it", found.unit): after,
            ("Change", "%"): float(percent_change(before, after)),
            **{("Carbon price", row.unit): row.value for row in own.itertuples()},
            **{(run.title(row.indicator), row.unit): row.value for row in leaked.itertuples()},
        }


def revenue(explainers: Mapping[Run, Explainer]) -> Iterator[Part]:
    budgets = {run: one.budget() for run, one in explainers.items() if one.treasury}
    moved = {
        run: budget.parts.groupby("part", sort=False)["value"].sum()
        for run, budget in budgets.items()
        if len(budget.parts) > 1
    }
    if moved:
        text = (
            "A positive figure brings the government money: a receipt rises, or an outlay falls. "
        )
        yield Text(
            text + "A negative figure shows where the money goes. Each column adds up to zero."
        )
        unit = f"real {next(iter(explainers.values())).money}"
        yield _by_scenario("", moved)._replace(title="Changes in the public budget", unit=unit)
    by_region = {run: one.revenues() for run, one in explainers.items() if one.regions}
    if moved := {run: own for run, own in by_region.items() if own.abs().sum() > 1000 * NOISE}:
        yield Text("Each region's revenue goes into its income, unless the scenario recycles it.")
        unit = f"real {next(iter(explainers.values())).money}"
        yield _by_scenario("", moved)._replace(title="Changes in revenue", unit=unit)


def _by_scenario(noun: str, values: Mapping[Run, pd.Series], *, total: bool = False) -> Table:
    """Return a table with a column for each scenario, and the small rows summed in one."""
    whole = pd.DataFrame({run.name: own for run, own in values.items()}).fillna(0.0)
    sizes = (whole.abs() / whole.abs().max()).max(axis=1)
    kept = whole.loc[sizes[sizes > 1e-6].nlargest(_MOST_LINES).index]
    kept = kept.sort_values(list(kept), ascending=False)
    if others := (sizes > 1e-6).sum() - len(kept):
        kept = pd.concat([kept, (whole.sum() - kept.sum()).to_frame(f"{others:,} others").T])
    found, caption = bars_by_scenario(kept)
    columns: Columns = {(noun, " "): list(kept.index)}
    for run in values:
        sums = [f"in all {changes(whole[[run.name]].sum())[0]}"] * total
        columns[run.name, "; ".join(filter(None, [run.place, *sums]))] = found[run.name]
    return columns_table(columns)._replace(caption=caption)


def reasons(explainers: Mapping[Run, Explainer], names: Mapping[str, str]) -> Iterator[Part]:
    folds: list[Fold] = []
    for run, explainer in explainers.items():
        tables = [explained(*found, names) for found in explainer.extremes()]
        folds += [Fold(run.name, run.place, [Gallery(tables)], not folds)] * bool(tables)
    if folds:
        yield Text(
            "The largest gains and losses, each divided into parts that add up to it. "
            "`samloom explain` does this for any account."
        )
    yield from folds


def explained(
    subject: str, measure: Measure, labels: Mapping[str, str], most: int = _MOST_PARTS
) -> Table:
    """Return a table of a measure's largest parts, the sum of the other parts, and the total."""
    parts = measure.parts
    parts = parts[parts["value"].abs() > 1e-6 * parts["value"].abs().max()]
    kept = parts[parts.index.isin(parts["value"].abs().nlargest(most).index)]
    kept = parts if len(parts) == most + 1 else kept
    names = [
        Named(labels.get(name, name), group * (group != name)) for group, name, _ in kept.to_numpy()
    ]
    values = kept["value"].tolist()
    if len(kept) < len(parts):
        names.append(Named(f"{len(parts) - len(kept):,} others", ""))
        values.append(parts["value"].sum() - sum(values))
    columns: Columns = {("Part", ""): [*names, Named("in all", "")]}
    columns["Change", ""] = bars(pd.Series([*values, measure.total]))
    title = (
        f"{capital(measure.name)} of {labels.get(subject, subject)}"
        if subject
        else capital(measure.name)
    )
    return columns_table(columns)._replace(title=title, unit=measure.unit, look="sum parts")
