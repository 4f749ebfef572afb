"""Read a table of elasticities and other parameters into a model's keys.

Two layouts are read. A long table has the columns ``parameter`` and ``value``, and any other
columns for accounts. A sheet of blocks has, for each block, a row of headings above labelled rows.
In a block, the parameter's name is either the heading or the row label, or else the block's title.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd
from pydantic import Field, model_validator

from samloom.core.keys import Keys
from samloom.errors import InputError, listing
from samloom.tables import Grid, TableFile, fold
from samloom.tables.layouts.records import MissingColumnsError, find_records, heading
from samloom.transforms.shared.by_account.sheets import beyond_header, long_table, read_sheets
from samloom.transforms.shared.by_account.table import Numbers, is_blank, is_figure

_REMARK = re.compile(r"(source|reference|note|comment|remark|description|label|name|unit)s?")
_BESIDE = "blocks of parameters must be stacked vertically, not side by side"
_NAMING = re.compile(r"(label|name)s?")


class Reading(Keys):
    """A record of what a build read from a parameter file. Recipes do not set it.

    Attributes
    ----------
    labels
        The account labels that came from the file, by key.
    skipped
        The parts of the file that were not used, with the reasons.
    """

    labels: dict[str, list[str]] = Field(default_factory=dict)
    skipped: list[str] = Field(default_factory=list)


class ParameterFile(TableFile):
    """A parameter file: its name, or a table with `file` and the options for reading it.

    Attributes
    ----------
    read
        What the build found in the file. It is stored with the bundle: leave it out of a recipe.
    """

    read: Reading | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping | TableFile) else {"file": given}


class _Row(NamedTuple):
    parameter: str
    labels: list[str]
    value: float
    grid: Grid
    row: int


def read_parameters(file: TableFile, names: Mapping[str, str]) -> tuple[dict[str, Any], Reading]:
    """Read a parameter file as nested keys. `names` maps each parameter's name to its key.

    A row's labels are appended to the key in order, or fill its ``{1}``, ``{2}`` and ``{3}``.
    """
    keys = {heading(name): key for name, key in names.items()}
    found: dict[tuple[str, ...], float] = {}
    labels: dict[str, list[str]] = {}
    unknown: list[str] = []
    skipped: list[str] = []
    for line in _rows(file, keys, skipped):
        if (template := keys.get(heading(line.parameter))) is None:
            unknown += [line.parameter] if line.parameter or line.value else []
            continue
        key, selectors = _place(template, line.labels)
        if found.setdefault((*key.split("."), *selectors), line.value) != line.value:
            cause = f"{line.parameter!r} of {listing(selectors)} is given twice, with two values"
            raise line.grid.error(cause, line.row)
        labels[key] = list(dict.fromkeys([*labels.get(key, []), *selectors]))
    if not found:
        fix = (
            f"Each parameter's name must be among {listing(names, 12)}, or be given in "
            "`parameter_names`."
        )
        only = f", only {listing(dict.fromkeys(unknown))}" * bool(unknown)
        raise InputError(f"holds no parameter of the model{only}", file=file.file, fix=fix)
    if unknown:
        skipped.append(f"{listing(dict.fromkeys(unknown), 20)} is not in `parameter_names`")
    return _nested(found), Reading(labels=labels, skipped=skipped)


def _place(template: str, labels: list[str]) -> tuple[str, list[str]]:
    """Return the model key that a row of a parameter file sets, and the row's account selectors.

    A blank label selects all accounts.
    """
    while labels and labels[-1] in ("", "*"):
        labels = labels[:-1]
    steps = template.split(".")
    first = next((n for n, step in enumerate(steps) if "{" in step), len(steps))

    def label(number: re.Match[str]) -> str:
        return "".join(labels[int(number[1]) - 1 : int(number[1])]) or "*"

    selectors = [re.sub(r"\{([1-9])\}", label, step) for step in steps[first:]]
    selectors = selectors or [selector or "*" for selector in labels] or ["*"]
    while len(selectors) > 1 and selectors[-1] == "*":
        selectors.pop()
    return ".".join(steps[:first]), selectors


def _nested(found: Mapping[tuple[str, ...], float]) -> dict[str, Any]:
    """Convert values keyed by path, such as ("armington", "rice"), to nested tables.

    If a path has both a number and longer paths under it, the number becomes the default ``*``.
    """
    keys: dict[str, Any] = {}
    for (*path, last), value in sorted(found.items(), key=lambda item: len(item[0])):
        table = keys
        for step in path:
            if not isinstance(table.setdefault(step, {}), dict):
                table[step] = {"*": table[step]}
            table = table[step]
        table[last] = value
    return keys


def _rows(file: TableFile, keys: Mapping[str, str], skipped: list[str]) -> Iterator[_Row]:
    grids = read_sheets(file)
    try:
        records = find_records(file, grids, ["parameter", "value"])
    except MissingColumnsError:
        for grid in grids:
            yield from _blocks(grid, file, keys, skipped)
        return
    for grid in (grid for grid in grids if grid.sheet != records.grid.sheet):
        if any(heading(text) in keys for row in range(grid.shape[0]) for text in grid.row(row)):
            skipped.append(f"{grid.place()}, since {records.grid.place()} holds a long table")
    if (frame := records.frame).empty:
        return
    values = long_table(records, {}).filled(
        "this row has no value", "Fill in the value, or remove the row."
    )
    others = [c for c in frame if c not in ("parameter", "value")]
    indices = [column for column in others if not _REMARK.fullmatch(heading(column))]
    # If every other column looks like remarks, one may still name the accounts. Ignoring that
    # column would apply every row to all accounts.
    indices = indices or [column for column in others if _NAMING.fullmatch(heading(column))][:1]
    is_numbered = all(column[-1:].isdigit() for column in indices)
    indices.sort(key=lambda column: (column[-1] * is_numbered, records.positions[column]))
    # A column that is blank in all the rows of a parameter is not an index of that parameter.
    filled = (frame[indices] != "").groupby(frame["parameter"].map(heading)).transform("any")
    for (row, line), value in zip(frame.iterrows(), values, strict=True):
        if not line["parameter"]:
            skipped.append(f"{records.grid.place(row)} names no parameter")
            continue
        labels = line[indices][filled.loc[row]].tolist()
        yield _Row(line["parameter"], labels, float(value), records.grid, row)
    skipped += [note.text for note in records.grid.notes if note.kind == "warning"]


def _blocks(
    grid: Grid, file: TableFile, keys: Mapping[str, str], skipped: list[str]
) -> Iterator[_Row]:
    cells = [c for c in _cells(grid, keys, skipped) if not is_blank(grid.text(*c[:2]), file.zeros)]
    places = pd.DataFrame([cell[:2] for cell in cells], columns=["row", "col"])
    values = Numbers(places, grid, file).values
    skipped += [note.text for note in grid.notes if note.kind == "warning"]
    for (row, _, title, label, head), value in zip(cells, values, strict=True):
        if heading(label) in keys and heading(head) not in keys:
            yield _Row(label, [head], value, grid, row)
        elif heading(title) in keys and heading(head) not in keys:
            yield _Row(title, [label, head], value, grid, row)
        else:
            yield _Row(head, [label], value, grid, row)


def _cells(
    grid: Grid, keys: Mapping[str, str], skipped: list[str]
) -> Iterator[tuple[int, int, str, str, str]]:
    """Yield the row and column of each value, with its block's title, its label and its heading.

    A row of headings is the first row of a block, or holds no number and either has a blank corner
    or follows a gap. The block's title is a lone text before that row, or a parameter's name in the
    corner.
    """
    title, after_gap = "", True
    heads: dict[int, str] = {}
    side = next((col for col in range(grid.shape[1]) if any(grid.column(col))), 0)
    for row in range(grid.shape[0]):
        filled = {col: text for col, text in enumerate(grid.row(row)) if text}
        if not filled or next(iter(filled.values())).startswith("#"):
            after_gap |= not filled
            continue
        label, values = filled.get(side, ""), {c: t for c, t in filled.items() if c > side}
        if not values:
            title, heads = (label, {}) if after_gap or not heads else (title, heads)
        elif not heads or ((after_gap or not label) and not any(map(is_figure, values.values()))):
            title, heads = title if not heads else "", values
            numbers = [text for text in values.values() if is_figure(text)]
            if heading(label) in keys and heading(title) not in keys and not numbers:
                title = label
            # In a block titled with a parameter's name, whole numbers in the headings may be
            # account names, such as deciles.
            may_be_accounts = heading(title) in keys and all(map(str.isdigit, numbers))
            if label and numbers and not may_be_accounts:
                skipped.append(f"{grid.place(row)} starts a block, and is taken for its headings")
        else:
            for col, text in values.items():
                if label and col not in heads and not is_figure(text) and col < max(heads):
                    skipped.append(f"{grid.place(row, col)} and all to its right: {_BESIDE}")
                    break
                if label and col == max(heads) + 1 and _is_split(grid, row, col):
                    raise beyond_header(grid, row, col)
                if not (label and col in heads):
                    skipped.append(f"{grid.place(row, col)} has no label or no heading")
                elif not _REMARK.fullmatch(fold(heads[col])):
                    yield row, col, title, label, heads[col]
        after_gap = False


def _is_split(grid: Grid, row: int, col: int) -> bool:
    """Return whether an unquoted decimal comma, as in ``0,5``, may have split off this CSV cell."""
    both = f"{grid.text(row, col - 1)},{grid.text(row, col)}"
    return grid.delimiter == "," and bool(re.fullmatch(r"-?\d+,[\d.]+", both))
