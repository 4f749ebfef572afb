"""Spoil one line of a table with totals. Each reader must give the same numbers, or say so."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samloom.diagnosis import diagnose
from samloom.errors import SamloomError
from samloom.sources import input_output, supply_use, wiod
from samloom.tables import TableFile, read_sam_file, read_table
from samloom.tables.layouts.with_totals import read_with_totals
from tests.sources.office_cases import cells_of, write_csv

GOODS = ["corn", "iron", "cloth"]
ACCOUNTS = {
    "households": "HH",
    "exports": "X",
    "imports": "M",
    "product_tax": "Tax",
    "labour": "Wages",
    "capital": "Surplus",
}
RIGHT = {}
"""What each reader gives for its tables before they are spoilt."""


def draw(rng, rows, cols):
    return pd.DataFrame(rng.integers(20, 200, (len(rows), len(cols))), rows, cols, dtype=float)


def with_totals(table, name="Total"):
    table = table.fillna(0).assign(**{name: table.sum(axis=1)})
    return pd.concat([table, table.sum().to_frame(name).T])


def economy(rng):
    """Supply and use that balance: households buy, and capital earns, what is left."""
    supply = draw(rng, GOODS, [*GOODS, "M", "Tax"])
    supply[GOODS] += 1500 * np.eye(3)
    use = pd.concat([draw(rng, GOODS, [*GOODS, "X"]), draw(rng, ["Wages"], GOODS)])
    use["HH"] = supply.sum(axis=1) - use.sum(axis=1)
    use.loc["Surplus"] = supply[GOODS].sum() - use[GOODS].sum()
    return supply, use.fillna(0)


def symmetric_table(rng):
    table = pd.concat([draw(rng, GOODS, [*GOODS, "X"]), draw(rng, ["M", "Tax", "Wages"], GOODS)])
    table["HH"] = 2000 - table.loc[GOODS].sum(axis=1)
    table.loc["Surplus"] = 2000 - table[GOODS].sum()
    return table.fillna(0)


def sam_table(rng):
    names = [*GOODS, "labour", "homes"]
    flows = draw(rng, names, names)
    return flows + flows.T + 30 * np.roll(np.eye(5), 1, axis=0)


def world_table(rng):
    names = ["N_a", "N_b", "S_a", "S_b"]
    table = draw(rng, names, names).join(4 * draw(rng, names, ["N_HFCE", "S_HFCE"]) + 500)
    table.loc["VA"] = table.sum(axis=1) - table[names].sum()
    return table


def said(sam):
    return cells_of(sam), any(note.kind == "warning" for note in sam.notes)


def read_sam(path):
    read = read_sam_file(path)
    return cells_of(read.sam), any(f.severity != "info" for f in diagnose(read).findings)


def read_beside_totals(path, totals):
    files = [
        write_csv(path.with_name(f"{k}.csv"), sums.items())
        for k, sums in enumerate((totals.sum(axis=1), totals.sum()))
    ]
    table = read_with_totals(TableFile(file=path), *files)
    return table.matrix.toarray().tolist(), any(note.kind == "warning" for note in table.notes)


def readers(rng):
    """For each reader, its tables, and a function from their files to (numbers, whether warned)."""
    prior = draw(rng, GOODS, ["mine", "mill"])
    return {
        "sam": ([with_totals(sam_table(rng))], read_sam),
        "long sam": ([with_totals(sam_table(rng))], read_sam),
        "input-output": (
            [with_totals(symmetric_table(rng))],
            lambda path: said(input_output.read(table=path, accounts=ACCOUNTS)),
        ),
        "supply-use": (
            list(map(with_totals, economy(rng))),
            lambda supply, use: said(supply_use.read(supply=supply, use=use, accounts=ACCOUNTS)),
        ),
        "wiod": ([with_totals(world_table(rng), "OUT")], lambda path: said(wiod.read(file=path))),
        "with totals": ([with_totals(prior)], lambda path: read_beside_totals(path, prior)),
    }


def spoil(table, fault, line, is_column):
    table = table.T if is_column else table
    at, order = line % len(table), list(range(len(table)))
    if fault == "delete":
        table = table.iloc[order[:at] + order[at + 1 :]]
    elif fault == "duplicate":
        table = table.iloc[order[: at + 1] + order[at:]]
    else:
        table = table.mul([fault if k == at else 1 for k in order], axis=0)
    return table.T if is_column else table


@pytest.mark.parametrize("reader", readers(np.random.default_rng(0)))
@settings(max_examples=15)
@given(
    seed=st.integers(0, 2),
    fault=st.sampled_from(["delete", "duplicate", -1, 1000, 0.1, 1.25]),
    line=st.integers(0, 27),
    is_column=st.booleans(),
    which=st.integers(0, 1),
)
def test_a_spoilt_line(tmp_path_factory, reader, seed, fault, line, is_column, which):
    tables, read = readers(np.random.default_rng(seed))[reader]
    folder = tmp_path_factory.mktemp("spoilt")

    def outcome(tables):
        paths = [folder / f"table-{k}.csv" for k in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            if reader == "long sam":
                cells = [(r, c, v) for r, row in table.iterrows() for c, v in row.items()]
                write_csv(path, [("row", "col", "value"), *cells])
            else:
                table.to_csv(path)
        return read(*paths)

    if (reader, seed) not in RIGHT:
        RIGHT[reader, seed], warned = outcome(tables)
        assert not warned
    tables[which % len(tables)] = spoil(tables[which % len(tables)], fault, line, is_column)
    try:
        numbers, warned = outcome(tables)
    except SamloomError:
        return
    assert warned or numbers == RIGHT[reader, seed]


@pytest.mark.parametrize(("row", "good"), list(enumerate(GOODS, start=2)))
def test_text_in_a_single_column_of_numbers_is_named(tmp_path, row, good):
    lines = [f"{name},{'about 30' if name == good else 20}\n" for name in GOODS]
    file = tmp_path / "co2.csv"
    file.write_text("".join(["user,CO2\n", *lines]), encoding="utf-8")
    try:
        told = [note.text for note in read_table(file).notes if note.kind == "warning"]
    except SamloomError as error:
        told = [str(error)]
    assert any(text.endswith(f"not read: {row}.") or f"line {row}," in text for text in told)
