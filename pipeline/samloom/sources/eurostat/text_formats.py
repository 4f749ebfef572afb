"""Eurostat's downloads as text, turned into the JSON-stat document that its API would give.

SDMX-CSV has a line for each cell, with a column for each dimension. TSV has a line for each series:
its codes joined by commas, and then a value for each year, perhaps with flags after a space.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from samloom.errors import InputError
from samloom.tables import Grid, Readable, read_text, table_file
from samloom.tables.formats.delimited import read_delimited
from samloom.tables.grid import NARROW
from samloom.tables.numeric import not_a_number, readings

_VALUE, _FLAGS = "obs_value", ("obs_flag", "conf_status")
_ABOUT = ("dataflow", "last update", "structure", "structure_id", "structure_name", "action")
_FIX = "Download it from Eurostat as JSON-stat, SDMX-CSV or TSV, with codes and not only labels."


def read_document(table: Readable) -> dict[str, Any]:
    source = table_file(table)
    grid = source.grid()
    if grid.delimiter and re.match(r"[\w,]+\\", text := read_text(source.file, source.member)):
        grid = read_delimited(text.encode(), grid.file, delimiter="\t")
        return _document(grid, _series(grid), source.decimal)
    return _document(grid, _observations(grid), source.decimal)


def _observations(grid: Grid) -> pd.DataFrame:
    """Return an SDMX-CSV file's cells: their dimensions, value, flags and position in the file."""
    if not (found := grid.find(_VALUE)):
        raise grid.error("is not JSON-stat, SDMX-CSV or TSV: it has no column OBS_VALUE", fix=_FIX)
    header, at = found[0]
    rows = header + 1 + np.flatnonzero((grid.codes[header + 1 :] > 0).sum(axis=1) > 1)
    columns = {}
    for col, title in enumerate(grid.row(header)):
        code = title.partition(":")[0]
        # In a download with labels, each column of codes is followed by a column of labels, which
        # is skipped.
        if code.casefold() in _ABOUT or re.fullmatch(r"[a-z0-9_]+|[A-Z0-9_]+", code):
            columns[code.casefold()] = np.array(grid.column(col), dtype=object)[rows]
    frame = pd.DataFrame(columns)
    flags = [frame.pop(name).str.partition(":")[0] if name in frame else "" for name in _FLAGS]
    frame = frame.assign(flag=flags[0]).assign(row=rows, col=at)
    if not isinstance(flags[1], str):
        frame["flag"] += ("|" + flags[1]).where(flags[1] != "", "")
    return frame


def _series(grid: Grid) -> pd.DataFrame:
    """Return a TSV file's cells, in the same form as `_observations`."""
    names = grid.text(0, 0).partition("\\")[0].casefold().split(",")
    records = []
    for row in np.flatnonzero(grid.codes[:, 1:].any(axis=1))[1:].tolist():
        codes, *cells = grid.row(row)
        if codes.count(",") + 1 != len(names):
            raise grid.error(f"this line does not have a code for each of {', '.join(names)}", row)
        for col, cell in enumerate(cells, 1):
            value, _, flag = cell.partition(" ")
            flag = flag.replace("@", "|")
            records.append([*codes.split(","), grid.text(0, col), value, flag, row, col])
    return pd.DataFrame(records, columns=[*names, "time_period", _VALUE, "flag", "row", "col"])


def _code(text: str, dimension: str) -> str:
    """Return a code in Eurostat's spelling, with any label, or "" if the text is not a code."""
    code, colon, label = text.translate(NARROW).partition(":")
    if dimension == "time":  # A spreadsheet may have formatted the year as a number.
        years = [year for year in readings(code) if 1000 <= year <= 9999 and year % 1 == 0]
        return f"{years[0]:.0f}" if years else ""
    return code.upper() + colon + label if re.fullmatch(r"[\w-]+", code, re.ASCII) else ""


def _document(grid: Grid, frame: pd.DataFrame, decimal: str | None) -> dict[str, Any]:
    if frame.empty:
        raise InputError(
            "holds no values: Eurostat has not published the requested table", file=grid.file
        )
    about = {name: frame.pop(name).iloc[0] for name in _ABOUT if name in frame}
    texts, flags, rows, cols = (frame.pop(name) for name in (_VALUE, "flag", "row", "col"))
    frame = frame.rename(columns={"time_period": "time"})
    for name in frame:
        frame[name] = frame[name].map({text: _code(text, name) for text in frame[name].unique()})
        if (blank := frame[name] == "").any():
            raise grid.error(f"this line has no valid code for {name}", rows[blank.idxmax()])
    if (twice := frame.duplicated()).any():
        raise grid.error("this cell is given twice", rows[twice.idxmax()])
    dimensions, positions = {}, []
    for name, column in frame.items():
        index, found = pd.factorize(column)
        labels = {code: label.strip() for code, _, label in (text.partition(":") for text in found)}
        dimensions[name] = {
            "category": {"index": list(labels), "label": {c: t for c, t in labels.items() if t}}
        }
        positions.append(index)
    size = [len(dimension["category"]["index"]) for dimension in dimensions.values()]
    cells = pd.Series(np.ravel_multi_index(positions, size))
    given = ~texts.isin(["", ":"])
    # Eurostat writes no thousands separators, so a comma can only be a decimal mark, as in a file
    # that a spreadsheet has saved again.
    is_comma = decimal == "," or (
        decimal is None and grid.delimiter != "," and texts.str.contains(",").any()
    )
    values = texts[given].map(
        {text: readings(text)[int(is_comma)] for text in texts[given].unique()}
    )
    for at in values.index[values.isna()][:1]:
        raise not_a_number(grid, rows[at], cols[at])
    name = about.get("dataflow") or about.get("structure_id") or Path(grid.file).name
    return {
        "label": name + " at previous year's prices" * ("_pyp" in name.casefold()),
        "updated": about.get("last update", ""),
        "id": list(dimensions),
        "size": size,
        "dimension": dimensions,
        "value": dict(zip(cells[given], values, strict=True)),
        "status": dict(zip(cells[flags != ""], flags[flags != ""], strict=True)),
    }
