"""The building blocks of the report. The template escapes all text except a picture's SVG."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from samloom.accounts import Sam
from samloom.core.numbers import format_column

NOISE = 1e-9
"""The absolute size below which a result is treated as the solver's rounding error."""

_ALIKE = 5

UNNAMED = "units of the SAM"

Columns = dict[tuple[str, str], Sequence[Any]]
"""A table's formatted cells, keyed by each column's name and unit."""


class Text(NamedTuple):
    text: str


class Heading(NamedTuple):
    text: str


class Items(NamedTuple):
    """A list of sentences, each with a short tag in front."""

    items: Sequence[tuple[str, str]]
    alert: bool = False


class Glossary(NamedTuple):
    """Terms, each with a sentence that explains it."""

    terms: Sequence[tuple[str, str]]


class Bar(NamedTuple):
    """A number with a bar beside it. Lengths are in per cent of the width available for the bar."""

    text: str
    zero: float
    length: float
    value: float


class Named(NamedTuple):
    """A row's name, with a remark in small print."""

    name: str
    remark: str


class Table(NamedTuple):
    """A formatted table.

    The first `labels` columns are text, each heading is a name and a unit, and `look` is a CSS
    class.
    """

    headings: list[tuple[str, str]]
    rows: Sequence[Sequence[str | Bar | Named]]
    labels: int
    caption: str = ""
    look: str = ""
    title: str = ""
    unit: str = ""


class Key(NamedTuple):
    """An entry of a legend. `mark` is a CSS border style for a line, and empty for a patch."""

    name: str
    colour: str
    mark: str = ""


class Picture(NamedTuple):
    """A chart, whose title and legend are rendered as HTML so that the browser can wrap them.

    `data` holds the numbers that are drawn. `narrow` replaces `draw` on a small screen. `cells` is
    the data for a heat map's tooltip.
    """

    draw: Callable[[], Axes]
    data: pd.DataFrame
    title: str
    caption: str = ""
    unit: str = ""
    legend: Sequence[Key] = ()
    narrow: Callable[[], Axes] | None = None
    cells: dict[str, Any] | None = None


class Gallery(NamedTuple):
    """Pictures or small tables, side by side where there is room."""

    parts: Sequence[Picture | Table]


class Node(NamedTuple):
    """A node of a nest tree: a nest with its elasticity as text, or a leaf."""

    name: str
    share: str
    elasticity: str = ""
    children: "Sequence[Node]" = ()


class Fold(NamedTuple):
    """A collapsible group of parts."""

    title: str
    remark: str
    parts: "Sequence[Part]"
    open: bool = False


Part = Text | Heading | Items | Glossary | Table | Picture | Gallery | Node | Fold


def table(frame: pd.DataFrame, labels: int, caption: str = "", *, most: int = 80) -> Table:
    """Format a data frame as a `Table`, with one rounding for each numeric column.

    A column's name may be a (name, unit) pair.
    """
    if len(frame) > most:
        caption = f"{caption} The first {most} of {len(frame):,} rows are shown.".strip()
    columns = [
        format_column(values)
        if values.dtype.kind in "fi"
        else list(values.fillna("").astype("str"))
        for _, values in frame.head(most).items()
    ]
    headings = [name if isinstance(name, tuple) else (str(name), "") for name in frame]
    return Table(headings, list(zip(*columns, strict=True)), labels, caption)


def changes(values: pd.Series) -> list[str]:
    """Format changes as signed numbers with a common number of decimals.

    The decimals aim at three significant figures for the largest change, and two for the median.
    """
    sizes = np.abs(values.to_numpy(dtype=float))
    sizes[sizes < 100 * NOISE] = 0.0
    decimals = 0
    if len(some := sizes[sizes > 0]):
        largest, middle = (math.floor(math.log10(x)) for x in (some.max(), np.median(some)))
        decimals = max(min(max(2 - largest, 1 - middle), 4 - largest, 5), 0)

    def shown(value: float, size: float) -> str:
        if not size > 0:
            return "" if math.isnan(size) else "0"
        places = next((n for n in range(decimals, decimals + 3) if round(size, n)), None)
        return "≈0" if places is None else f"{'+−'[value < 0]}{size:,.{places}f}"

    return list(map(shown, values.tolist(), sizes.tolist()))


def bars(
    values: pd.Series, texts: Sequence[str] | None = None, among: pd.DataFrame | None = None
) -> list[Bar]:
    """Return a bar for each value, on one scale that covers zero and the values in `among`.

    By default the bars are labelled by `changes`.
    """
    known = values.to_numpy(dtype=float)
    known = np.where(np.abs(known) >= 100 * NOISE, known, 0.0)
    span = known if among is None else among.fillna(0.0).to_numpy(dtype=float)
    low, high = span.min(initial=0.0), span.max(initial=0.0)
    scale = 100 / (high - low) if high > low else 0.0
    return [
        Bar(text, round(float(-low * scale), 1) + 0.0, round(size * scale, 1), value)
        for text, size, value in zip(texts or changes(values), known.tolist(), values, strict=True)
    ]


def alike_in_size(sizes: pd.Series) -> list[list[Any]]:
    """Group the labels of `sizes` by magnitude, so that each group can share a scale or a rounding.

    No size in a group is more than `_ALIKE` times another.
    """
    groups: list[list[Any]] = []
    for label in sizes.fillna(0.0).sort_values(ascending=False).index:
        if groups and not 0 < sizes[label] * _ALIKE < sizes[groups[-1][0]]:
            groups[-1].append(label)
        else:
            groups.append([label])
    return groups


def bars_by_scenario(values: pd.DataFrame) -> tuple[dict[str, list[Bar]], str]:
    """Return the bars for each scenario's column, and a caption if they have several scales.

    Only scenarios of similar size share a scale.
    """
    groups = alike_in_size(values.abs().max())
    found = {name: bars(values[name], among=values[names]) for names in groups for name in names}
    scales = "; ".join(", ".join(map(str, names)) for names in groups)
    text = f"Each of these groups has a separate scale for its bars, from the largest: {scales}."
    return found, text * (len(groups) > 1)


def columns_table(columns: Columns, labels: int = 1) -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)), labels)


def described(accounts: pd.DataFrame) -> list[str]:
    """Return each account's name, with its label if the label adds information."""
    return [
        name
        if label in ("", code) or words(label).lower() == words(name).lower()
        else f"{name} · {cut(label, 60)}"
        for name, label, code in accounts[["account", "label", "code"]].itertuples(index=False)
    ]


def account_names(*sams: Sam) -> dict[str, str]:
    """Return each account's description by name. Later SAMs override earlier ones."""
    accounts = pd.concat([sam.accounts for sam in sams]).drop_duplicates("account", keep="last")
    return dict(zip(accounts["account"], described(accounts), strict=True))


def words(name: str) -> str:
    """Return an identifier as a heading: capitalised, with spaces for underscores."""
    return capital(name.replace("_", " "))


def cut(text: str, most: int) -> str:
    """Truncate `text` to `most` characters, with an ellipsis."""
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def mid_sentence(title: str) -> str:
    """Return `title` with a lower-case first letter, unless it starts with an acronym."""
    return title if title[1:2].isupper() or title[1:2] == "&" else title[:1].lower() + title[1:]


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
