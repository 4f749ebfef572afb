"""Export a bundle as a GAMS program: sets, parameters and, where possible, an MPSGE block."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.calibration import Economy
from samloom.calibration.economy import TABLES
from samloom.core.files import save
from samloom.export._blocks import Inexpressible
from samloom.export._content import Export, facts, parameters, text_columns
from samloom.export._gams_text import LABEL_WIDTH, comment, literal, statement, words
from samloom.export._mpsge import Program
from samloom.export._names import short_names, write_map

_UNTRIED = "This file has not been run under GAMS."

Names = Mapping[str, str]


def write_gams(bundle: Bundle, path: Path) -> Export:
    sam, tables = bundle.sam, parameters(bundle)
    tables.pop("constraints", None)
    labels = [*sam.accounts["account"], *sam.regions, *sam.accounts["kind"]]
    for table in tables.values():
        labels += [label for key in text_columns(table) for label in table[key].unique()]
        labels += list(table.columns.difference(text_columns(table)))
    names = short_names(labels, LABEL_WIDTH, letter_first=False)
    groups, notes, model = {"label": names}, [_UNTRIED], []
    if bundle.manifest["model"]:
        try:
            program = Program(Economy.from_tables(bundle.table))
            model, groups = list(program.lines()), groups | program.labels()
            notes += program.notes()
        except Inexpressible as reason:
            notes.append(f"The file holds the model's tables but no MPSGE block: {reason}.")
    lines = [line for note in notes for line in comment(note)] + ["*"]
    lines += [line for key, text in facts(bundle) for line in comment(f"{key}: {text}")]
    lines += ["", "$offlisting", "$offdigit", "$onempty", "", *_sam(sam, names)]
    for name, table in tables.items():
        lines += _table(name, table, names)
    save(path, "\n".join([*lines, *model, ""]).encode("ascii"))
    return Export([path, write_map(path, groups)], notes)


def _sam(sam: Sam, names: Names) -> Iterator[str]:
    """Yield the SAM's sets and cells, with a region index only if there are several regions."""
    accounts, several = sam.accounts, len(sam.regions) > 1
    region, r = (["region"], "r,") if several else ([], "")
    first = accounts.drop_duplicates("account")
    described = zip(_keys(first, ["account"], names), first["label"], strict=True)
    yield from statement("Set", "r", "regions", (f"'{names[name]}'" for name in sam.regions))
    yield from statement("Set", "acc", "accounts", (f'{k} "{words(t)}"' for k, t in described))
    yield from ("Alias (acc, accp);", "")
    kinds = _keys(accounts, [*region, "account", "kind"], names)
    yield from statement("Set", f"kind({r}acc,*)", "the kind of each account", kinds)
    cells = sam.cells
    records = _keys(cells, [*region, "row", "col"], names) + " " + cells["value"].map(literal)
    text = f"payments to acc from accp, {sam.units}".rstrip(", ")
    yield from statement("Parameter", f"sam({r}acc,accp)", text, records)


def _table(name: str, table: pd.DataFrame, names: Names) -> Iterator[str]:
    """Yield a table as GAMS data, indexed by its labels and any column name but `value`."""
    keys = text_columns(table)
    numbers = [column for column in table if column not in keys]
    index = _keys(table, keys, names)
    if name in TABLES or not keys or index.duplicated().any():
        lines = pd.Series([f"'{line}'" for line in range(len(table))], index=table.index)
        index, keys = (lines + "." + index).str.rstrip("."), ["line", *keys]
    if not numbers:
        yield from statement("Set", _declared(name, keys), ", ".join(keys), index)
        return
    named = numbers != ["value"]
    keys += ["column"] * named
    ends = [f".'{names[column]}'" * named for column in numbers]
    records = (
        f"{key}{end} {literal(value)}"
        for key, values in zip(index, table[numbers].to_numpy(dtype=float).tolist(), strict=True)
        for end, value in zip(ends, values, strict=True)
        if value
    )
    yield from statement("Parameter", _declared(name, keys), f"by {', '.join(keys)}", records)


def _declared(name: str, keys: list[str]) -> str:
    return f"{name}({','.join('*' * len(keys))})"


def _keys(table: pd.DataFrame, columns: list[str], names: Names) -> pd.Series:
    joined = pd.Series("", index=table.index, dtype="str")
    for column in columns:
        joined += ".'" + table[column].map(names).astype("str") + "'"
    return joined.str[1:]
