"""The report's opening sections: a table of all scenarios, and the warnings."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from samloom.bundle import Bundle
from samloom.bundle.results import result_path
from samloom.core.numbers import format_column
from samloom.report._parts import (
    Fold,
    Glossary,
    Items,
    Named,
    Part,
    Table,
    Text,
    alike_in_size,
    table,
)
from samloom.report._runs import SUMS, Run
from samloom.results.stored import differing_closures
from samloom.studies import Chart

_MOST_COLUMNS = 9
_MOST_REGION_LINES = 24
_FEW_REGIONS = 10
_EXTREMES = 2
_MARK = "†"
_MOST_WARNINGS = 8
_FROM_BASELINE = " from baseline"

Column = tuple[str, str]
"""A column of the overview table: an indicator and its unit."""


class Row(NamedTuple):
    """One row of the overview table: a scenario's indicators for one solution and region."""

    run: Run
    place: str
    region: str
    values: dict[Column, float]


def parts(bundle: Bundle, runs: Sequence[Run], charts: Sequence[Chart]) -> Iterator[Part]:
    closures = differing_closures(r.stored for r in runs)
    own = bundle.manifest["model"]["scenarios"]
    unsolved = [name for name in own if not result_path(bundle, name).is_dir()]
    drawn = {name for chart in charts for name in (chart.indicator, chart.against)}
    explained: dict[str, str] = {}
    remarks: list[str] = []
    for family in families(runs):
        lines = [line for run in family for line in _lines(run, family)]
        columns = _headlines(lines, drawn)
        yield _table(lines, columns, [name for names in closures.values() for name in names])
        remarks += _remarks(lines, columns)
        explained |= meanings(family[0], [name for name, _ in columns])
    if closures:
        keys = " ".join(f"For {', '.join(names)}: {lines}." for lines, names in closures.items())
        explained[f"{_MARK} Another closure"] = f"Compare these with care. {keys}"
    if remarks or explained:
        yield Glossary([("", " ".join(dict.fromkeys(remarks))), *explained.items()])
    if unsolved:
        yield Text(
            f"Not solved: {', '.join(unsolved)}. `samloom solve` solves them, or says why not."
        )


def families(runs: Sequence[Run]) -> list[list[Run]]:
    """Group scenarios that share at least half of their indicators, to show them in one table."""
    found: list[tuple[set[str], list[Run]]] = []
    for run in runs:
        own = set(run.summary["indicator"])
        for known, family in found:
            if 2 * len(own & known) >= min(len(own), len(known)):
                family.append(run)
                break
        else:
            found.append((own, [run]))
    return sorted((family for _, family in found), key=len, reverse=True)


def meanings(run: Run, indicators: Sequence[str]) -> dict[str, str]:
    labels = (run.labels.indicators.get(name) for name in indicators)
    return {label.title: label.meaning for label in labels if label and label.meaning}


def _lines(run: Run, family: Sequence[Run]) -> Iterator[Row]:
    rows = run.at_end(run.summary)
    regions = _regions(run, rows, max(_MOST_REGION_LINES // len(family), _FEW_REGIONS))
    # If the table also has static scenarios, a time path's indicators drop the words " from
    # baseline", so that both types of scenario share columns.
    is_mixed = not all(other.is_path for other in family)
    places = {run.place: rows}
    if run.spread is not None:
        for point in (point for point in run.spread["point"].unique() if point != "mean"):
            spread = run.at_end(run.spread[run.spread["point"] == point].assign(point=""))
            places[", ".join(filter(None, [run.place, point]))] = spread
    for place, part in places.items():
        for region in regions:
            own = part[part["region"] == region]
            units = own["unit"].str.removesuffix(_FROM_BASELINE) if is_mixed else own["unit"]
            columns = zip(own["indicator"], units, strict=True)
            yield Row(run, place, region, dict(zip(columns, own["value"], strict=True)))


def _regions(run: Run, rows: pd.DataFrame, most: int) -> list[str]:
    """Return the regions to show in the overview table.

    With many regions, these are the regional totals if any, or else the largest winners and losers.
    """
    regions = list(rows["region"].unique())
    if len(run.regions) <= _FEW_REGIONS:
        return regions
    if sums := [name for name in regions if name.startswith(SUMS)]:
        return sums
    if len(regions) <= most:
        return regions
    ranked_by = run.welfare or rows["indicator"].iloc[0]
    gains = rows[rows["indicator"] == ranked_by].sort_values("value", ascending=False)
    ranked = list(gains["region"]) or regions
    return list(dict.fromkeys(ranked[:_EXTREMES] + ranked[-_EXTREMES:]))


def _headlines(lines: Sequence[Row], drawn: set[str]) -> list[Column]:
    """Return the indicators that get a column in the overview table.

    Those that are charted or listed first are preferred. Uncharted ones that are all 0 or all 1 are
    dropped first.
    """
    frame = pd.DataFrame([line.values for line in lines])
    columns: list[Column] = list(frame)
    leading = columns[: _MOST_COLUMNS // 2]

    def rank(column: Column) -> tuple[bool, bool]:
        values = frame[column]
        is_flag = len(values) > 1 and bool((values == 1).all())
        is_wanted = column in leading or (column[0] in drawn and values.notna().all())
        return column[0] not in drawn and (is_flag or not values.any()), not is_wanted

    kept = sorted(columns, key=rank)[:_MOST_COLUMNS]
    return [column for column in columns if column in kept]


def _table(lines: Sequence[Row], columns: Sequence[Column], marked: Collection[str]) -> Table:
    runs = list(dict.fromkeys(line.run for line in lines))
    labels = {("Scenario", ""): [line.run.name for line in lines]}
    if any(line.place for line in lines):
        labels["At", ""] = [line.place for line in lines]
    if len({line.region for line in lines}) > 1:
        labels["Region", ""] = [line.region for line in lines]
    values = {(runs[0].title(name), unit): _figures(lines, (name, unit)) for name, unit in columns}
    shown = table(pd.DataFrame(labels | values), len(labels), most=len(lines))
    rows, last = [], None
    for line, (_, *cells) in zip(lines, shown.rows, strict=True):
        first = Named(
            line.run.name + f" {_MARK}" * (line.run.name in marked),
            line.run.scenario.get("description", ""),
        )
        rows.append([first if line.run is not last else "", *cells])
        last = line.run
    return shown._replace(rows=rows, look="overview")


def _figures(lines: Sequence[Row], column: Column) -> list[str]:
    """Format a column's numbers. Scenarios with values of similar size get the same decimals."""
    values = pd.Series([line.values.get(column) for line in lines], dtype=float)
    names, texts = pd.Series([line.run.name for line in lines]), dict[int, str]()
    for alike in alike_in_size(values.abs().groupby(names).max()):
        own = values[names.isin(alike)]
        texts |= zip(own.index, format_column(own), strict=True)
    return [texts[at] for at in values.index]


def _remarks(lines: Sequence[Row], columns: Sequence[Column]) -> list[str]:
    runs = {line.run for line in lines}
    is_cut = any(set(line.values) - set(columns) for line in lines)
    is_cut |= sum(run.summary["region"].nunique() for run in runs) > len(lines)
    remarks = {
        "A sweep is shown at its last point.": any(run.end[0] for run in runs),
        "A time path is shown in its last period.": any(run.is_path for run in runs),
        "A time path's changes are measured from the baseline of that period.": any(
            run.is_path
            and (
                run.summary["unit"].str.endswith(_FROM_BASELINE).any()
                or run.reference == "baseline"
            )
            for run in runs
        ),
        "Where there are many regions, only those that gain and lose most are shown.": any(
            len({line.region for line in lines if line.run is run}) < len(run.regions)
            for run in {line.run for line in lines if not line.region.startswith(SUMS)}
        ),
        "More indicators or regions follow under each scenario.": is_cut,
    }
    return [text for text, applies in remarks.items() if applies]


def warnings(bundle: Bundle, runs: Sequence[Run]) -> list[tuple[str, str]]:
    """Return each distinct warning with its scenarios, followed by the build's warnings."""
    about = defaultdict(list)
    for run in runs:
        for text in run.stored.result.warnings:
            point, _, rest = text.partition(": ")
            about[f"{run.points[point]}. {rest}" if point in run.points else text].append(run.name)
    found = [(", ".join(names), text) for text, names in about.items()]
    return found + [("the build", text) for text in bundle.manifest["warnings"]]


def listed(found: Sequence[tuple[str, str]]) -> Iterator[Part]:
    yield Items(found[:_MOST_WARNINGS], alert=True) if found else Text("There are none.")
    if rest := found[_MOST_WARNINGS:]:
        yield Fold(f"{len(rest):,} more", "", [Items(rest, alert=True)])
