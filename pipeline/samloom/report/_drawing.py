"""The style of every chart, and the conversion of a figure to inline SVG.

Margins are given in inches, because fitting them automatically draws each figure twice.
"""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

COLOURS = (
    *("#1f6fb2", "#e07b1a", "#2a9d6f", "#c2403f", "#7d5bb0", "#8a6042"),
    *("#d06aa8", "#5d6b78", "#a3a021", "#22a5b8", "#1b3a63", "#e6b422"),
)
INK, GREY, RULE = "#1e2933", "#66727e", "#e3e7eb"
FULL, HALF = 10.4, 4.4
"""The widths in inches of a full-page figure, and of a figure in a gallery or on a small screen."""

LINE = 0.165
"""The height of a line of text, in inches."""

TIP = "tip-"
"""The gid prefix of matplotlib artists that show their label as a tooltip."""

_STYLE = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "samloom",
    "svg.image_inline": True,
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 3,
    "ytick.major.pad": 1,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.9,
}


@contextmanager
def style() -> Iterator[None]:
    """Apply samloom's matplotlib style, ignoring the user's settings.

    Warnings of missing glyphs are silenced, because the browser renders the text.
    """
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def canvas(
    width: float, height: float, *, left: float, bottom: float, right: float, top: float
) -> Axes:
    """Return axes `height` inches high, in a figure `width` inches wide with these margins."""
    whole = height + bottom + top
    box = (left / width, bottom / whole, 1 - (left + right) / width, height / whole)
    axes = Figure(figsize=(width, whole)).add_axes(box)
    axes.xaxis.set_label_coords(0.5, -0.3 / height)
    axes.yaxis.set_label_coords((0.03 - left) / (width - left - right), 0.5)
    axes.yaxis.label.set_verticalalignment("top")
    return axes


def room(labels: list[str]) -> float:
    """Return the margin in inches that these tick labels need."""
    return 0.25 + 0.068 * max(map(len, labels), default=0)


def axis_label(name: str, unit: str, inches: float) -> str:
    """Return an axis label of the name and unit, wrapped to fit an axis of this length."""
    if name and unit:
        name, unit = (f"{name},", unit) if name.endswith(")") else (name, f"({unit})")
    text = f"{name} {unit}".strip()
    width = int(inches / 0.074)
    if len(text) > width and name and unit:
        return f"{textwrap.fill(name, width)}\n{textwrap.fill(unit, width)}"
    return textwrap.fill(text, width)


def height_of(label: str) -> float:
    return LINE * (label.count("\n") + 1)


def scale(axis: Axis, label: str, *, is_time: bool = False) -> None:
    """Label a numeric axis, and format its ticks without scientific notation."""
    axis.set_label_text(label)
    bins = 7 if isinstance(axis, YAxis) else 5
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=is_time))
    form = "{:.10g}" if is_time else "{:,.10g}"
    axis.set_major_formatter(
        FuncFormatter(lambda x, _: re.sub("^-", "−", form.format(round(x, 14) + 0.0)))
    )


def svg(axes: Axes) -> str:
    """Return the figure of `axes` as inline SVG, with tooltips."""
    tips = {a.get_gid(): a.get_label() for a in axes.get_children() if TIP in (a.get_gid() or "")}
    stream, metadata = io.StringIO(), dict.fromkeys(["Date", "Creator", "Format", "Type"])
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(stream, format="svg", dpi=130, transparent=True, metadata=metadata)
    text = stream.getvalue()

    def opening(found: re.Match[str]) -> str:
        if found[1] in tips:
            return f'<g class="tip"><title>{escape(str(tips[found[1]]))}</title>'
        return '<g class="cells">' if found[1] == "cells" else "<g>"

    text = re.sub(r'<g id="([^"]*)">', opening, text[text.index("<svg") :])
    return re.sub(r"\s*\n\s*", " ", text)
