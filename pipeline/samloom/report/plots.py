"""The report's charts, and similar charts, as matplotlib figures with their data."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from samloom.bundle.outside import beside, require_outside
from samloom.core.addresses import local_path
from samloom.core.files import replacing
from samloom.core.ownership import require_own
from samloom.errors import InputError
from samloom.export import save_table
from samloom.report._charts import Curves, line_picture
from samloom.report._drawing import COLOURS, GREY, LINE, axis_label, room, scale, style
from samloom.report._parts import Bar, Fold, Gallery, Heading, Named, Part, Picture, Table, cut
from samloom.report._story import explained
from samloom.results.explain import Measure

FORMATS = (".svg", ".pdf", ".png")
_MOST_BARS = 60


@dataclass(frozen=True, eq=False, repr=False)
class Plot:
    """A chart with its data. A notebook displays it directly.

    Attributes
    ----------
    title
        The chart's title. The figure itself has no title, so that a paper can give it a caption.
    data : DataFrame
        The numbers that are drawn, unrounded.
    """

    title: str
    data: pd.DataFrame
    _draw: Callable[[], Figure]

    def figure(self) -> Figure:
        """Draw the chart as a new matplotlib figure, which you may change.

        Examples
        --------
        >>> import samloom
        >>> results = samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax-curve")
        >>> results.chart("marginal cost").figure().axes[0].get_xlabel()
        'Cut in emissions (%)'
        """
        with style():
            return self._draw()

    def save(self, path: str | Path) -> list[Path]:
        """Write the figure, with its data in a CSV file beside it, and return both paths.

        Parameters
        ----------
        path
            A file name that ends in ``.svg``, ``.pdf`` or ``.png``. The data file's name ends in
            ``-data.csv``.

        Examples
        --------
        >>> import samloom
        >>> results = samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax")
        >>> [file.name for file in results.chart("who pays for carbon").save("payers.pdf")]
        ['payers.pdf', 'payers-data.csv']
        """
        if (file := local_path(path)).suffix.lower() not in FORMATS:
            fix = f"End the name with one of {', '.join(FORMATS)}."
            raise InputError("has no supported figure format as its extension", file=file, fix=fix)
        require_outside(file)
        if (data := beside(file, "data")).exists():
            require_own(data, any(file.with_suffix(form).exists() for form in FORMATS))
        with style(), replacing(file) as draft:
            self._draw().savefig(draft, format=file.suffix[1:].lower(), dpi=300)
        save_table(self.data, data)
        return [file, data]

    def _repr_html_(self) -> str:
        with style():
            self._draw().savefig(stream := io.StringIO(), format="svg", metadata={"Date": None})
        text = stream.getvalue()
        return f"<p><b>{escape(self.title)}</b></p>{text[text.index('<svg') :]}"

    def __repr__(self) -> str:
        return f"<Plot: {self.title}>"


def of_sections(sections: Mapping[str, Sequence[Part]]) -> dict[str, Plot]:
    """Return every picture and every table with bars in the report, keyed by a unique title."""
    found: dict[str, Plot] = {}
    for plot in (plot for parts in sections.values() for plot in _plots(parts, "")):
        titles = (plot.title + f" ({count})" * (count > 1) for count in range(1, len(found) + 2))
        found[next(title for title in titles if title not in found)] = plot
    return found


def _plots(parts: Iterable[Part], scenario: str, heading: str = "") -> Iterator[Plot]:
    for part in parts:
        if isinstance(part, Heading):
            heading = part.text
        elif isinstance(part, Gallery):
            yield from _plots(part.parts, scenario, heading)
        elif isinstance(part, Fold):
            yield from _plots(part.parts, scenario or part.title, part.title * bool(scenario))
        elif isinstance(part, Picture):
            yield _of_picture(part)
        elif isinstance(part, Table) and any(isinstance(c, Bar) for r in part.rows[:1] for c in r):
            title = part.title or ": ".join(filter(None, [heading, part.unit]))
            title = title or ", ".join(name for name, _ in part.headings if name)
            yield _of_table(part, f"{title}, in {scenario}" if scenario else title)


def of_measure(subject: str, measure: Measure) -> Plot:
    table = explained(subject, measure, {}, 12)
    return _of_table(table, table.title)


def of_columns(title: str, unit: str, values: pd.DataFrame) -> Plot:
    """Return a bar chart with a panel for each column and a bar for each row."""
    return Plot(title, values.reset_index(), partial(_bars, values, unit))


def of_lines(x: str, y: tuple[str, str], values: pd.DataFrame) -> Plot:
    """Return a line chart with a line for each column, over an integer axis."""
    lines = {str(name): list(column.dropna().items()) for name, column in values.items()}
    colours = {name: k for k, name in enumerate(lines)}
    return _of_picture(line_picture(Curves((x, ""), y, True, lines, {}), colours))


def _of_table(table: Table, title: str) -> Plot:
    def text(cell: object) -> str:
        is_named = isinstance(cell, Named)
        return ": ".join(filter(None, cell[::-1])) if is_named else str(cell)  # type: ignore[index]

    lines = [", ".join(map(text, row[: table.labels])) for row in table.rows]
    columns = zip(table.headings, zip(*table.rows, strict=True), strict=True)
    barred = [(heading, cells) for heading, cells in columns if isinstance(cells[0], Bar)]
    values = {
        name: [getattr(cell, "value", np.nan) for cell in cells] for (name, _), cells in barred
    }
    unit = table.unit if len(barred) > 1 or not barred[0][0][1].startswith("%") else "% change"
    return of_columns(
        title, unit, pd.DataFrame(values, pd.Index(lines, name=table.headings[0][0] or "Line"))
    )


def _bars(values: pd.DataFrame, unit: str) -> Figure:
    largest = values.abs().max(axis=1).fillna(0.0).reset_index(drop=True).nlargest(_MOST_BARS)
    values = values.iloc[np.sort(largest.index)]
    labels, sizes = [cut(str(line), 45) for line in values.index], values.abs().max()
    count, places = len(values.columns), np.arange(len(values))
    panel = 3.4 if count == 1 else 2.1
    size = (room(labels) + panel * count, 0.24 * len(labels) + 1.2)
    figure = Figure(figsize=size, layout="constrained")
    is_shared = bool(sizes.max() <= 4 * sizes.min())
    panels = figure.subplots(1, count, sharey=True, sharex=is_shared, squeeze=False)[0]
    for axes, (name, column) in zip(panels, values.items(), strict=True):
        axes.barh(places, column, 0.7, color=np.where(column < 0, COLOURS[3], COLOURS[0]))
        axes.axvline(0, color=GREY, linewidth=0.7)
        axes.set_title(axis_label(str(name), "", panel) * (count > 1), fontsize=9.5)
        axes.set_yticks(places, labels)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
        scale(axes.xaxis, axis_label("", unit, panel) * (count == 1))
        axes.locator_params("x", nbins=5 if count == 1 else 3)
    panels[0].set_ylim(len(labels) - 0.5, -0.5)
    if count > 1:
        figure.supxlabel(axis_label("", unit, size[0] - 0.3), fontsize=9.5)
    return figure


def _of_picture(picture: Picture) -> Plot:
    return Plot(picture.title, picture.data, partial(_with_legend, picture))


def _with_legend(picture: Picture) -> Figure:
    """Draw a picture with its legend, enlarging the figure to make room for the legend."""
    axes = picture.draw()
    figure = axes.get_figure(root=True)
    assert figure is not None
    if picture.legend:
        width, height = figure.get_size_inches()
        names = [cut(key.name, int(width / 0.08)) for key in picture.legend]
        across = max(1, min(len(names), int(width / (room(names) + 0.5))))
        more = 1.25 * LINE * -(-len(names) // across) + 0.15
        left, bottom, wide, high = axes.get_position().bounds
        figure.set_size_inches(width, whole := height + more)
        axes.set_position((left, (bottom * height + more) / whole, wide, high * height / whole))
        handles = [
            Line2D([], [], color=key.colour, linestyle=cast(Any, key.mark))
            if key.mark
            else Patch(color=key.colour)
            for key in picture.legend
        ]
        figure.legend(handles, names, loc="lower center", ncols=across, frameon=False)
    return figure
