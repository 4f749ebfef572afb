"""Write a bundle's SAM and tables as one GEMPACK header array file."""

from collections.abc import Mapping, Sequence
from math import prod
from pathlib import Path
from string import ascii_uppercase, digits

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.errors import InputError
from samloom.export._content import Export, by_sets, facts, parameters, text_columns
from samloom.export._har_records import (
    RANK,
    Records,
    number_list,
    real_array,
    real_scalar,
    save_records,
    strings,
)
from samloom.export._names import plain, short_names, write_map
from samloom.tables.formats.har import HAR_LABEL
from samloom.tables.formats.har_sheets import (
    ACCOUNTS,
    PRESENT,
    REGIONS,
    SAM,
    escaped,
    labels_header,
)

_MOST_SATELLITE_CELLS = 50_000_000
_TABLE_MARKS = ascii_uppercase + digits
_LISTS = {"PARS": "name", "PARD": "description", "PARU": "unit", "PARO": "origin"}

Axis = tuple[str, pd.Series, Mapping[str, str]]
"""An array's axis: its set's name, each value's label, and each label's name in the file."""


def write_har(bundle: Bundle, path: Path) -> Export:
    sam = bundle.sam
    sets = {ACCOUNTS: short_names(sam.accounts["account"], HAR_LABEL)}
    sets[REGIONS] = short_names(sam.regions, HAR_LABEL)
    about = [plain(f"{key}: {text}") for key, text in facts(bundle)]
    try:
        records = [*strings("INFO", "About this file", about), *_sam(sam, sets)]
        for number, (name, table) in enumerate(parameters(bundle).items()):
            letter = _TABLE_MARKS[number]
            is_satellite = name in bundle.manifest["satellites"]
            records += _table(letter, name, table, sets if is_satellite else None)
        records += _parameters(bundle, sets)
    except InputError as error:
        error.file, error.fix = path, "Export it as csv."
        raise
    save_records(path, records)
    notes = ["HAR holds about seven significant figures."]
    if changed := sum(k != v for names in sets.values() for k, v in names.items() if k):
        notes.append(f"{changed:,} labels were renamed to suit HAR; the file keeps the originals.")
    return Export([path, write_map(path, sets)], notes)


def _sam(sam: Sam, sets: Mapping[str, Mapping[str, str]]) -> Records:
    for name, noun in ((ACCOUNTS, "accounts"), (REGIONS, "regions")):
        yield from strings(name, f"Set {name} {noun}", list(sets[name].values()), HAR_LABEL)
        originals = [escaped(label) for label in sets[name]]
        yield from strings(labels_header(name), f"Original labels of the {noun}", originals)
    first = sam.accounts.drop_duplicates("account")
    for header, column in (("KIND", "kind"), ("ROLE", "role"), ("DESC", "label")):
        yield from strings(header, f"The {column} of each account", [*map(plain, first[column])])
    cells, accounts = sam.cells, sam.accounts
    axes: list[Axis] = [(ACCOUNTS, cells[side], sets[ACCOUNTS]) for side in ("row", "col")]
    if len(sam.regions) > 1:
        axes.append((REGIONS, cells["region"], sets[REGIONS]))
    yield from _array(SAM, f"Payments to row from column, {sam.units}", axes, cells["value"])
    axes = [(s, accounts[c], sets[s]) for s, c in ((ACCOUNTS, "account"), (REGIONS, "region"))]
    yield from _array(PRESENT, "1 where a region has the account", axes, np.ones(len(accounts)))


def _table(
    letter: str, name: str, table: pd.DataFrame, sets: dict[str, dict[str, str]] | None
) -> Records:
    """Yield a table's records: arrays over its labels if possible, or else a list for each column.

    Any new sets are added to `sets`. If `sets` is None, the table is always written as lists.
    """
    keys = text_columns(table)
    axes: list[Axis] = []
    if sets is not None and 0 < len(keys) <= RANK and not table.duplicated(keys).any():
        axes = [_axis(letter, table[key], sets) for key in keys]
    if prod(len(names) for *_, names in axes) > _MOST_SATELLITE_CELLS:
        axes = []
    for number, column in enumerate(table, 1):
        header, title = f"T{letter}{number:02}", f"{name}.{column}"
        if column not in keys:
            values = table[column].to_numpy(dtype=np.float64)
            values = np.nan_to_num(values, nan=0.0, posinf=1e30, neginf=-1e30)
            yield from (
                _array(header, title, axes, values) if axes else number_list(header, title, values)
            )
        elif not axes:
            yield from strings(header, title, [escaped(text) for text in table[column]])


def _parameters(bundle: Bundle, sets: dict[str, dict[str, str]]) -> Records:
    """Yield a HAR array for each calibrated parameter.

    The header name of the n-th parameter in the list ``PARS`` is its number, such as ``0007``.
    """
    if not (arrays := by_sets(bundle)):
        return
    listed = bundle.table("parameters")
    for header, column in _LISTS.items():
        yield from strings(header, f"The {column} of each parameter", [*map(plain, listed[column])])
    values = bundle.table("parameter_values")
    indices = values.columns.drop(["parameter", "cell", "value"])
    titles = short_names((f"M_{index}" for index in indices), HAR_LABEL).values()
    own = dict(zip(indices, map(str.upper, titles), strict=True))
    for index, name in own.items():
        sets[name] = short_names(filter(None, values[index].unique()), HAR_LABEL)
    for number, (name, table) in enumerate(arrays.items(), 1):
        axes: list[Axis] = [(own[i], table[i], sets[own[i]]) for i in table.columns[:-1]]
        header, found = f"{number:04}", table["value"].to_numpy()
        if 0 < len(axes) <= RANK and prod(len(names) for *_, names in axes) < 2**31:
            yield from _array(header, name, axes, found)
        elif axes:
            raise InputError(f"the parameter {name!r} is too large an array for HAR")
        else:
            yield from real_scalar(header, name, found[0])


def _axis(letter: str, labels: pd.Series, sets: dict[str, dict[str, str]]) -> Axis:
    known = REGIONS if labels.name == "region" else ACCOUNTS
    if set(labels.unique()) <= set(sets[known]):
        return known, labels, sets[known]
    name = f"{letter}_{labels.name}".upper()[:HAR_LABEL]
    sets[name] = short_names(labels, HAR_LABEL)
    return name, labels, sets[name]


def _array(header: str, title: str, axes: Sequence[Axis], values: np.ndarray) -> Records:
    index = [pd.Index(list(names)).get_indexer(labels) for _, labels, names in axes]
    sets = [(name, list(names.values())) for name, _, names in axes]
    return real_array(header, title, sets, index, values)
