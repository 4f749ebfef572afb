from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samloom import studies
from samloom.accounts import Sam
from samloom.bundle import ledger
from samloom.errors import DataError
from tests.build.cases import AGGREGATE, BALANCE, SOURCE, WITH_MODEL, sam_text

NAMES = st.sampled_from("abcd")
VALUES = st.sampled_from([-2.5, 1e-300, 1.0, 1.0 + 2**-52, 7e15])
CELLS = st.dictionaries(st.tuples(st.sampled_from("xy"), NAMES, NAMES), VALUES, min_size=1)


def make(cells):
    rows = [(*key, value) for key, value in cells.items()]
    return Sam.from_cells(pd.DataFrame(rows, columns=["region", "row", "col", "value"]))


@settings(max_examples=15)
@given(CELLS, CELLS)
def test_changes_are_exactly_the_cells_that_differ_by_label(old, new):
    pairs = {key: (old.get(key, 0), new.get(key, 0)) for key in old | new}
    expected = {(*key, a, b, b - a) for key, (a, b) in pairs.items() if a != b}
    found = pd.concat(ledger.Changes(make(old), make(new)).runs())
    assert sorted(found.itertuples(index=False, name=None)) == sorted(expected)


def test_the_ledger_adds_up_to_the_sam_and_origins_lead_back_to_the_source(space, monkeypatch):
    monkeypatch.setattr(ledger, "RUN_LENGTH", 5)
    space.write("raw/sam.csv", sam_text(labour=140.25))
    space.write("toy.toml", SOURCE + AGGREGATE + BALANCE)
    bundle = space.build()
    entries, steps = bundle.table("ledger"), bundle.manifest["steps"]

    sums = entries.groupby(["row", "col"])["change"].sum()
    cells = bundle.table("sam").set_index(["row", "col"])["value"]
    assert sums[sums.abs() > 1e-12].to_dict() == pytest.approx(cells.to_dict())
    assert list(entries["name"].unique()) == ["sam", "aggregate", "balance"]
    assert entries.groupby("step").size().tolist() == [step["changed"] for step in steps]

    merged = bundle.table("origins").query("step == 1 and account == 'all'")
    assert sorted(merged["from_account"]) == ["fuel", "goods"]
    assert 2 not in set(bundle.table("origins")["step"])
    assert steps[1]["gdp"]["syn"] == {"income": 160.25, "spending": 160}
    assert steps[2]["gdp"]["syn"]["income"] == pytest.approx(steps[2]["gdp"]["syn"]["spending"])
    assert any("least-squares" in note["text"] for note in steps[2]["notes"])


def test_a_models_treatments_are_ledgered_and_gated_and_leave_the_sam_alone(space, monkeypatch):
    def treat(change):
        def calibrate(sam, model):
            return studies.Calibration(replace(sam, matrix=change(sam.matrix.toarray())), {}, 0.0)

        monkeypatch.setattr(studies, "calibrate", calibrate)
        return space.build()

    space.write("toy.toml", SOURCE + WITH_MODEL)
    with pytest.raises(DataError, match="calibrate: validation failed"):
        treat(np.triu)
    bundle = treat(lambda cells: cells - np.diag(cells.diagonal()))
    assert [sam.frame().at["goods", "goods"] for sam in (bundle.sam, bundle.model_sam)] == [42, 0]
    assert [step["by_model"] for step in bundle.manifest["steps"]] == [False, True]
    assert bundle.table("ledger").query("name == 'model'")["change"].tolist() == [-2, -42]
