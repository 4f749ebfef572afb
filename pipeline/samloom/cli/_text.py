"""Plain-text tables, which never truncate a number or read a label as markup."""

import math
import shutil
from itertools import chain
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from samloom.core.numbers import figure


def table(frame: pd.DataFrame, labels: int, digits: int = 5, wrap: bool = True) -> str:
    """Format `frame` as text. Its first `labels` columns align left and repeat on wrapping."""
    columns = [
        (_heading(name), [_shown(value, digits) for value in values])
        for name, values in frame.items()
    ]
    widths = [max(map(cell_len, (*head, *cells))) + 2 for head, cells in columns]
    width = max(shutil.get_terminal_size((120, 24)).columns, 80)
    blocks = [list(range(labels))]
    for at in range(labels, len(columns)):
        if wrap and sum(widths[n] for n in (*blocks[-1], at)) > width and len(blocks[-1]) > labels:
            blocks.append(list(range(labels)))
        blocks[-1].append(at)
    console, parts = Console(width=sum(widths) + 2), []
    for block in blocks:
        grid = Table(box=None, padding=(0, 0, 0, 2), show_header=False)
        for at in block:
            grid.add_column(justify="left" if at < labels else "right", no_wrap=True)
        # Rich lays out one tall row several times faster than many short rows.
        grid.add_row(*(Text("\n".join(chain(*columns[at]))) for at in block))
        lines = console.render_lines(grid, pad=False)
        parts.append("\n".join("".join(piece.text for piece in line).rstrip() for line in lines))
    return "\n\n".join(parts)


def ranked(title: str, frame: pd.DataFrame, labels: int, by: Any, top: int, digits: int = 4) -> str:
    """Format `title` and the `top` rows of `frame`, sorted by the size of the column `by`.

    The region column is left out if all rows have the same region.
    """
    if labels > 1 and "region" in frame and frame["region"].nunique() == 1:
        frame, labels = frame.drop(columns="region"), labels - 1
    if by is not None:
        frame = frame.sort_values(by, key=abs, ascending=False, kind="stable")
    title += f" (the largest {top} of {len(frame):,})" * (len(frame) > top)
    shown = frame.head(top).rename(columns=lambda name: name.replace("_", " "))
    return f"{title}\n{table(shown, labels, digits)}"


def short(path: Path) -> Path:
    """Return `path` relative to the working folder, if it is inside that folder."""
    here = Path.cwd().resolve()
    return path.relative_to(here) if path.is_relative_to(here) else path


def _shown(value: Any, digits: int) -> str:
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "-"
    if not isinstance(value, Real) or isinstance(value, Integral):
        return " ".join(str(value).split())
    return figure(float(value), digits)


def _heading(name: Any) -> list[str]:
    """Return a column's heading, with one line of text for each level of its name."""
    return [str(part) for part in (name if isinstance(name, tuple) else [name])]
