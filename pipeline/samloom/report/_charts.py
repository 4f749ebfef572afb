"""The report's charts of a study: curves along a sweep or over time, and bars by region."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from samloom.core.numbers import format_column
from samloom.report._drawing import COLOURS, GREY, HALF, axis_label, canvas, height_of, room, scale
from samloom.report._overview import families
from samloom.report._parts import (
    Columns,
    Gallery,
    Key,
    Part,
    Picture,
    Table,
    bars_by_scenario,
    columns_table,
    mid_sentence,
    words,
)
from samloom.report._runs import Run
from samloom.studies import Chart

_MOST_LINES = 12
_MOST_BARS = 40
_HEIGHT = 2.5
_BASE = "baseline of "
_DASHES = ("solid", "dashed", "dotted")

Points = list[tuple[float, float]]


class Curves(NamedTuple):
    """Curves that share their axes. `x` and `y` each hold an axis title and a unit."""

    x: tuple[str, str]
    y: tuple[str, str]
    is_time: bool
    lines: dict[str, Points]
    baselines: dict[str, Points]  # Each baseline curve is keyed by the name of its policy's curve.


def overview(charts: Sequence[Chart], runs: Sequence[Run]) -> Iterator[Part]:
    """Yield the charts that compare scenarios with each other.

    A scenario with a curve for each region or sweep point is left out, and gets separate charts.
    """
    single = [run for run in runs if run.moves and run.lines.nunique() == 1]
    colours = {run.name: k for k, run in enumerate(single)}
    drawn = [found for chart in _or_first(charts, single) for found in curves(chart, single)]
    if pictures := _distinct([line_picture(found, colours) for found in drawn]):
        yield Gallery(pictures)
    regional = families([run for run in runs if not run.moves and len(run.regions) > 1])
    tables = [found for alike in regional for chart in charts for found in _by_region(chart, alike)]
    if tables:
        yield Gallery(_distinct(tables))


def own(charts: Sequence[Chart], run: Run) -> list[Picture | Table]:
    """Return the charts of one scenario that has a curve for each region or sweep point."""
    if not (run.moves and run.lines.nunique() > 1):
        return []
    colours = {name: k for k, name in enumerate(run.lines.unique())}
    drawn = [found for chart in _or_first(charts, [run]) for found in curves(chart, [run])]
    pictures = _distinct([line_picture(found, colours) for found in drawn])
    return [one._replace(title=f"{one.title}, in {run.name}") for one in pictures]


def _or_first(charts: Sequence[Chart], runs: Sequence[Run]) -> Sequence[Chart]:
    """Return the model's charts, or charts of its first three indicators if it names none."""
    names = dict.fromkeys(name for run in runs for name in run.summary["indicator"].unique())
    return list(dict.fromkeys(charts)) or [Chart(name) for name in list(names)[:3]]


def _distinct(charts: Sequence[Picture | Table]) -> list[Picture | Table]:
    """Return the charts with unique titles, adding the scenarios, unit or a number to any
    duplicate.
    """

    def scenarios(chart: Picture | Table) -> str:
        if isinstance(chart, Table):
            return ", ".join(name for name, _ in chart.headings[1:])
        return ", ".join(key.name for key in chart.legend)

    found = list(charts)
    for more in (lambda c, k: scenarios(c), lambda c, k: c.unit, lambda c, k: f"chart {k + 1}"):
        counts = Counter(chart.title for chart in found)
        found = [
            chart._replace(title=f"{chart.title}: {more(chart, k)}")
            if counts[chart.title] > 1
            else chart
            for k, chart in enumerate(found)
        ]
    return found


def curves(chart: Chart, runs: Sequence[Run]) -> list[Curves]:
    """Return the curves of one chart for `runs`, grouped by the axes that they share."""
    found: dict[tuple[Any, ...], dict[str, Points]] = defaultdict(dict)
    baselines: dict[tuple[Any, ...], dict[str, Points]] = defaultdict(dict)
    for run in runs:
        known = run.baselines.get(chart.indicator, pd.DataFrame()).itertuples()
        before = {(r.point, r.x, r.region): r.benchmark for r in known}
        rows = [row for row in run.rows if not math.isnan(row.x)]
        other = {(r.point, r.x, r.region): r for r in rows if r.indicator == chart.against}
        for row in (row for row in rows if row.indicator == chart.indicator):
            if pair := other.get((row.point, row.x, row.region)):
                x, at = (run.title(pair.indicator), pair.unit), pair.value
            elif run.is_path:
                x, at = (time_name([chart], run), ""), row.x
            else:
                x, at = run.swept[0][:2], row.x * run.swept[1]
            axes = x, (run.title(row.indicator), row.unit), run.is_path and not pair
            found[axes].setdefault(row.line or run.name, []).append((at, row.value))
            if not pair and (level := before.get((row.point, row.x, row.region))) is not None:
                baselines[axes].setdefault(row.line or run.name, []).append((at, level))
    return [Curves(x, y, t, lines, baselines[x, y, t]) for (x, y, t), lines in found.items()]


def time_name(charts: Sequence[Chart], run: Run) -> str:
    """Return the title of the time axis. Periods are numbered if the SAM has no year."""
    name = next((chart.x_label for chart in charts if chart.x_label), "period")
    return words("period" if name == "year" and run.summary["x"].min() <= 1 else name)


def line_picture(found: Curves, colours: Mapping[str, int]) -> Picture:
    caption = ""
    if len(found.lines) > _MOST_LINES:
        sizes = pd.Series({name: max(abs(y) for _, y in xy) for name, xy in found.lines.items()})
        kept = {name: found.lines[name] for name in sizes.nlargest(_MOST_LINES).index}
        found, caption = found._replace(lines=kept), f"The {len(kept)} largest of {len(sizes)}."
    drawn = []
    for names in _coinciding(found.lines):
        k = colours[names[0]]
        key = Key(" = ".join(names), COLOURS[k % len(COLOURS)], _DASHES[k // 4 % 3])
        drawn.append((key, found.lines[names[0]]))
    # A baseline that is also one of the scenarios has been drawn already.
    both = {**found.lines, **{f"{_BASE}{n}": found.baselines.get(n, []) for n in found.lines}}
    unseen = [
        names for names in _coinciding(both) if names[0] not in found.lines and both[names[0]]
    ]
    for names in unseen:
        k = colours[names[0].removeprefix(_BASE)]
        name, colour = (names[0], COLOURS[k % len(COLOURS)]) if unseen[1:] else ("baseline", GREY)
        drawn.append((Key(name, colour, "dashed"), both[names[0]]))
    columns = ["line", *(f"{name} ({unit})" if unit else name for name, unit in found[:2])]
    data = pd.DataFrame(
        [(key.name, *xy) for key, points in drawn for xy in points], columns=columns
    )
    title, legend = f"{found.y[0]}, by {mid_sentence(found.x[0])}", [key for key, _ in drawn]
    return Picture(partial(_lines, found, drawn), data, title, caption, found.y[1], legend)


def _lines(found: Curves, drawn: Sequence[tuple[Key, Points]]) -> Axes:
    across, up = axis_label(*found.x, HALF - 1.3), axis_label(*found.y, _HEIGHT)
    # A long axis label is cut to its unit, because the chart's title names the indicator.
    if up.count("\n") > 2 and found.y[1]:
        up = axis_label("", found.y[1], _HEIGHT)
    heights = [y for _, points in drawn for _, y in points]
    left = height_of(up) + _tick_room(min(heights), max(heights))
    axes = canvas(HALF, _HEIGHT, left=left, bottom=0.35 + height_of(across), right=0.3, top=0.12)
    for key, points in drawn:
        (line,) = axes.plot(*np.transpose(points), color=key.colour, markersize=3)
        line.set(marker="o" * (len(points) <= 15), linestyle=key.mark)
    axes.grid()
    scale(axes.xaxis, across, is_time=found.is_time)
    scale(axes.yaxis, up)
    return axes


def _tick_room(low: float, high: float) -> float:
    """Return the margin needed for the widest tick label on an axis over this range."""
    largest = max(abs(low), abs(high))
    step = (high - low if high - low > 1e-12 * largest else largest or 1.0) / 10
    decimals = min(max(0, 1 - math.floor(math.log10(step))), 10) if step < 10 else 0
    return room([f"{'−' * (low < 0)}{1.1 * largest:,.{decimals}f}"])


def _coinciding(lines: Mapping[str, Points]) -> list[list[str]]:
    """Return the names of the curves, grouped where they coincide."""
    groups = defaultdict(list)
    for name, points in lines.items():
        groups[tuple(f"{x:.7g} {y:.7g}" for x, y in points)].append(name)
    return list(groups.values())


def _by_region(chart: Chart, runs: Sequence[Run]) -> Iterator[Table]:
    # Welfare by region is already shown under "Who gains and loses".
    if chart.indicator == runs[0].welfare:
        return
    rows = pd.concat([run.summary.assign(scenario=run.name) for run in runs])
    rows = rows[rows["indicator"] == chart.indicator]
    for unit, part in rows.groupby("unit", sort=False):
        values = part.groupby(["region", "scenario"], sort=False)["value"].first()
        values = values.unstack().loc[part["region"].unique(), part["scenario"].unique()]
        caption = f"The {_MOST_BARS} largest of {len(values)}." * (len(values) > _MOST_BARS)
        values = values[values.index.isin(values.abs().max(axis=1).nlargest(_MOST_BARS).index)]
        signed = (values < 0).any(axis=None) or "%" in str(unit)
        columns: Columns = {("Region", ""): list(values.index)}
        found, scales = bars_by_scenario(values)
        caption = f"{caption} {scales}".strip()
        for name, column in values.items():
            texts = [bar.text for bar in found[name]] if signed else format_column(column)
            columns[name, ""] = [
                b._replace(text=t) for b, t in zip(found[name], texts, strict=True)
            ]
        title = f"{runs[0].title(chart.indicator)}, by region"
        yield columns_table(columns)._replace(title=title, unit=str(unit), caption=caption)
