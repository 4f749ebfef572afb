"""The report's heat map of the SAM on a log scale: blue if positive, and red if negative."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.patches import Rectangle
from scipy import sparse

from samloom.accounts import Sam
from samloom.report._drawing import FULL, GREY, INK, canvas, room
from samloom.report._macro import GROUPS, by_kind
from samloom.report._parts import Part, Picture, cut, described

_MOST_LABELS = 45
_MOST_WRITTEN = 14
_LARGEST = 35
_MOST_PIXELS = 1200
_MOST_LISTED = 150_000
_DECADES = 7
_BLUE = ListedColormap(colormaps["YlGnBu"](np.linspace(0.14, 1, 64)))
_RED = ListedColormap(colormaps["Reds"](np.linspace(0.35, 0.95, 64)))


def parts(sam: Sam) -> Iterator[Part]:
    accounts = by_kind(sam.accounts.drop_duplicates("account")).reset_index(drop=True)
    line = pd.Index(accounts["account"]).get_indexer(sam.accounts["account"])
    cells, size = sam.matrix.tocoo(), len(accounts)
    matrix = sparse.csr_array((cells.data, (line[cells.row], line[cells.col])), shape=(size, size))
    matrix.eliminate_zeros()
    if not matrix.nnz:
        return
    summed = " Accounts with the same name are added up over the regions." * (len(sam.regions) > 1)
    yield _picture(matrix, accounts, sam.units, f"Payments between all {size:,} accounts", summed)
    if size > _MOST_LABELS:
        gross = abs(matrix).sum(axis=0) + abs(matrix).sum(axis=1)
        chosen = np.sort(np.argsort(-gross, kind="stable")[:_LARGEST])
        if (part := matrix[chosen][:, chosen]).nnz:
            title = f"Payments between the {_LARGEST} accounts with the largest flows"
            yield _picture(part, accounts.iloc[chosen], sam.units, title, summed)


def _picture(
    matrix: sparse.csr_array, accounts: pd.DataFrame, units: str, title: str, text: str
) -> Picture:
    names = described(accounts)
    lines = _lines(accounts)
    size = len(lines)
    block = math.ceil(size / _MOST_PIXELS)
    cells = matrix.tocoo()
    ends = {"row": cells.row, "col": cells.col}
    data = pd.DataFrame({end: accounts["account"].array.take(at) for end, at in ends.items()})
    text += " Kinds with few accounts are drawn wider, to fit their labels." * (
        size > len(accounts)
    )
    text += f" Each dot shows the largest cell in a block of {block} by {block}." * (block > 1)
    text += " Negative cells are red, on the same scale." * bool((matrix.data < 0).any())
    read = {"names": names, "lines": lines.tolist(), "units": units, **_listed(matrix)}
    return Picture(
        partial(_map, matrix, accounts, lines, block),
        data.assign(value=cells.data),
        title,
        f"{text} Point at a cell to read it.".strip(),
        units,
        cells=read,
    )


def _map(matrix: sparse.csr_array, accounts: pd.DataFrame, lines: np.ndarray, block: int) -> Axes:
    size, kinds = len(lines), accounts["kind"].iloc[lines].reset_index(drop=True)
    edges = np.flatnonzero(~kinds.duplicated())
    if len(accounts) <= _MOST_LABELS:
        places, rows = np.arange(size) + 0.5, [cut(name, 38) for name in described(accounts)]
        cols = [cut(name, 20) for name in accounts["account"]]
    else:
        places, counts = edges + np.diff(edges, append=size) / 2, accounts["kind"].value_counts()
        rows = cols = [f"{GROUPS[kind]} ({counts[kind]:,})" for kind in kinds[edges]]
    left, top = room(rows) + 0.2, 0.85 * room(cols) + 0.2
    side = min(FULL - left - 1.6, max(0.6 * size, 3.0))
    axes = canvas(FULL, side, left=left, bottom=0.1, right=FULL - left - side, top=top)
    _paint(axes, matrix[lines][:, lines], block)
    axes.tick_params(labeltop=True, labelbottom=False)
    axes.set_yticks(places, rows, fontsize=8.5)
    axes.set_xticks(places, cols, fontsize=8.5, rotation=60, ha="left", va="center")
    for label in axes.get_xticklabels():
        label.set_rotation_mode("anchor")
    axes.set(xlim=(0, size), ylim=(size, 0), xlabel="Paying account", ylabel="Receiving account")
    axes.xaxis.set_label_position("top")
    axes.xaxis.set_label_coords(0.5, 1 + (top - 0.2) / side)
    axes.yaxis.set_label_coords(-(left - 0.05) / side, 0.5)
    axes.spines[:].set_visible(True)
    axes.hlines(edges[1:], 0, size, color=GREY, linewidth=0.4)
    axes.vlines(edges[1:], 0, size, color=GREY, linewidth=0.4)
    axes.add_artist(Rectangle((0, 0), size, size, fill=False, lw=0.01, gid="cells", zorder=9))
    return axes


def _lines(accounts: pd.DataFrame) -> np.ndarray:
    """Return the position of the account that each row of the heat map shows.

    Accounts of a kind with few members fill several rows, to leave room for the kind's label.
    """
    alike = accounts.groupby("kind")["kind"].transform("size").to_numpy()
    least = 1.2 * len(accounts) / _MOST_LABELS if len(accounts) > _MOST_LABELS else 1
    return np.repeat(np.arange(len(accounts)), np.ceil(least / alike).astype(int))


def _paint(axes: Axes, matrix: sparse.csr_array, block: int) -> None:
    cells, pixels = matrix.tocoo(), math.ceil(matrix.shape[0] / block)
    values = np.zeros((pixels, pixels))
    sizes = np.abs(cells.data)
    rising, highest = np.argsort(sizes), sizes.max()
    values[cells.row[rising] // block, cells.col[rising] // block] = cells.data[rising]
    lowest = min(max(np.quantile(sizes, 0.02), highest / 10**_DECADES), highest / 10)
    norm = LogNorm(lowest, highest, clip=True)
    depth = np.log(np.abs(values).clip(lowest) / lowest) / np.log(highest / lowest)
    colours = np.where(values[..., None] < 0, _RED(depth, bytes=True), _BLUE(depth, bytes=True))
    colours[values == 0] = 255
    axes.imshow(colours, extent=(0, pixels * block, pixels * block, 0), interpolation="none")
    if pixels <= _MOST_WRITTEN:
        for i, j in zip(*np.nonzero(values), strict=True):
            ink = "white" if depth[i, j] > 0.5 else INK
            text = _brief(values[i, j])
            axes.text(j + 0.5, i + 0.5, text, ha="center", va="center", fontsize=7.5, color=ink)
    key = axes.inset_axes((1.04, 0.05, 0.025, 0.55))
    key.imshow(_BLUE(np.linspace(1, 0, 64))[:, None], extent=(0, 1, 0, 1), aspect="auto")
    marks = 10.0 ** np.arange(math.ceil(math.log10(lowest)), math.floor(math.log10(highest)) + 1)
    key.set_yticks(np.asarray(norm(marks)), [f"{mark:,.10g}" for mark in marks], fontsize=8.5)
    key.set(xticks=[], ylabel="Payment", frame_on=False)
    key.tick_params(labelleft=False, labelright=True)
    key.yaxis.set_label_position("right")
    key.yaxis.set_label_coords(1 + 0.85 / (0.025 * axes.get_position().width * FULL), 0.5)


def _brief(value: float) -> str:
    if abs(value) < 1:
        return f"{value:.2g}"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:.3g}"


def _listed(matrix: sparse.csr_array) -> dict[str, Any]:
    """Return the heat map's tooltip data: cell values and their row-major positions.

    A large SAM keeps only its largest cells.
    """
    cells = matrix.tocoo()
    kept = np.sort(np.argsort(-np.abs(cells.data), kind="stable")[:_MOST_LISTED])
    places = cells.row[kept].astype(np.int64) * matrix.shape[0] + cells.col[kept]
    values = [float(f"{value:.7g}") for value in cells.data[kept].tolist()]
    absent = "0" if len(kept) == cells.nnz else f"at most {np.abs(values).min():g}"
    return {"places": places.tolist(), "values": values, "absent": absent}
