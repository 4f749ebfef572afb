"""The report's charts of linkages and footprints."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from samloom.report._drawing import (
    COLOURS,
    FULL,
    GREY,
    HALF,
    TIP,
    axis_label,
    canvas,
    height_of,
    room,
    scale,
)
from samloom.report._parts import Key, Picture, cut

_MOST_POINTS = 500
_MOST_NAMED = 14
_CLASSES = {"key": COLOURS[3], "backward": COLOURS[0], "forward": COLOURS[2], "weak": GREY}
_MEANINGS = {
    "key": "key: both linkages above the mean",
    "backward": "strong backward linkage",
    "forward": "strong forward linkage",
    "weak": "neither",
}


def linkage_map(linkages: pd.DataFrame) -> Picture:
    """Return a scatter plot of industries' backward and forward linkages, with outliers named."""
    shown = linkages.nlargest(_MOST_POINTS, "output").reset_index(drop=True)
    caption = (
        "The backward linkage measures an industry's demand for the others' output, and the "
        "forward linkage its supply to them. Circles grow with output; point at one for its name."
    )
    caption += f" The {len(shown)} largest of {len(linkages):,}." * (len(shown) < len(linkages))
    legend = [Key(_MEANINGS[name], colour) for name, colour in _CLASSES.items()]
    title = "Which industries pull, and which supply"
    broad, narrow = (partial(_circles, shown, width) for width in (FULL, HALF))
    return Picture(broad, shown, title, caption, "", legend, narrow)


def _circles(shown: pd.DataFrame, inches: float) -> Axes:
    x, y = shown["backward_index"], shown["forward_index"]
    axes = canvas(inches, 4.4, left=0.7, bottom=0.55, right=0.2, top=0.1)
    sizes = 3 + (17 if inches == FULL else 11) * np.sqrt(shown["output"] / shown["output"].max())
    for k, (name, linkage) in enumerate(zip(shown["account"], shown["linkage"], strict=True)):
        look: dict[str, Any] = {
            "color": _CLASSES[linkage],
            "alpha": 0.65,
            "markeredgewidth": 0,
            "gid": f"{TIP}{k}",
            "label": f"{name}: backward {x[k]:.2f}, forward {y[k]:.2f}",
        }
        axes.plot(x[k], y[k], "o", markersize=sizes[k], **look)
    axes.axvline(1, color=GREY, linewidth=0.7)
    axes.axhline(1, color=GREY, linewidth=0.7)
    axes.margins(0.07)
    axes.autoscale_view()
    places = axes.transLimits.transform(np.column_stack([x, y]))
    reach = np.hypot(*(places - axes.transLimits.transform([1, 1])).T) + sizes.to_numpy() / 80
    taken: list[tuple[float, ...]] = []

    def is_free(k: int, end: float) -> bool:
        """Return whether a label from this circle to `end` would overlap no label or circle."""
        (left, right), up = sorted([places[k, 0], end]), places[k, 1]
        near = np.abs(places[:, 1] - up) < 0.012 + sizes.to_numpy() / 640
        covered = near & (places[:, 0] >= left) & (places[:, 0] <= right)
        is_clear = all(abs(up - u) > 0.04 or right < a or left > b for a, b, u in taken)
        return is_clear and 0 <= end <= 1.02 and not np.delete(covered, k).any()

    for k in np.argsort(-reach):
        text, (across, up) = cut(shown["account"][k], 36 if inches == FULL else 20), places[k]
        width = (0.068 * len(text) + 0.15) / (inches - 0.9)
        side = next((side for side in (1, -1) if is_free(k, across + side * width)), 0)
        if side and len(taken) < _MOST_NAMED:
            taken.append((*sorted([across, across + side * width]), up))
            axes.annotate(
                text,
                (x[k], y[k]),
                (side * (sizes[k] / 2 + 2), 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=8,
            )
    scale(axes.xaxis, "Backward linkage (mean = 1)")
    scale(axes.yaxis, "Forward linkage (mean = 1)")
    return axes


def stacked(values: pd.DataFrame, title: str, name: str, unit: str, caption: str) -> Picture:
    """Return a stacked bar chart, with a bar for each row. `name` is the quantity shown."""
    legend = [Key(str(column), COLOURS[k]) for k, column in enumerate(values.columns)]
    broad, narrow = (partial(_stacks, values, name, unit, width) for width in (FULL, HALF))
    return Picture(broad, values.reset_index(), title, caption, unit, legend, narrow)


def _stacks(values: pd.DataFrame, name: str, unit: str, width: float) -> Axes:
    labels = [cut(str(line), 45 if width == FULL else 20) for line in values.index]
    # The extra 12% allows for codes in capital letters, which are wide.
    left = max(1.12 * room(labels), 0.7)
    label, lines = axis_label(name, unit, width - left - 0.3), max(len(labels), 3)
    axes = canvas(
        width, 0.26 * lines, left=left, bottom=0.35 + height_of(label), right=0.4, top=0.1
    )
    places, above, below = np.arange(len(labels)), np.zeros(len(labels)), np.zeros(len(labels))
    for k, column in enumerate(values.to_numpy().T):
        start, there = np.where(column < 0, below, above), column != 0
        axes.barh(places[there], column[there], 0.75, left=start[there], color=COLOURS[k])
        above, below = above + column.clip(min=0), below + column.clip(max=0)
    axes.use_sticky_edges = False
    axes.margins(x=0.02)
    axes.set_yticks(places, labels)
    axes.set_ylim(lines - 0.5, -0.5)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    scale(axes.xaxis, label)
    axes.locator_params("x", nbins=5 if width == FULL else 3)
    return axes
