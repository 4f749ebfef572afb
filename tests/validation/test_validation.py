from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

from samloom import shipped
from samloom.accounts import ACCOUNT_COLUMNS, ROLES, Sam
from samloom.errors import DataError
from samloom.validation import check_identities, check_structure, check_table, empty_table
from tests.build.cases import CELLS

KINDS = {
    "fuel": "sector",
    "goods": "sector",
    "labour": "factor",
    "tax": "tax",
    "government": "government",
    "households": "household",
}


def make(cells=CELLS):
    rows = pd.DataFrame([(*cell, v) for cell, v in cells.items()], columns=["row", "col", "value"])
    return Sam.from_cells(rows, pd.DataFrame({"account": KINDS.keys(), "kind": KINDS.values()}))


def findings(check, *arguments):
    with pytest.raises(DataError) as caught:
        check(*arguments)
    return str(caught.value)


def test_every_fault_of_a_table_is_reported_at_once():
    frame = pd.DataFrame({"row": ["a", "a", "b"], "col": "c", "value": [1, np.inf, np.nan], "x": 0})
    text = findings(check_table, "sam", frame)
    for part in (
        "missing columns 'region'",
        "unexpected columns 'x'",
        "is empty in 1",
        "a, c, inf",
    ):
        assert part in text


def test_repeated_keys_and_wrong_types_are_found():
    frame = pd.DataFrame({"region": "", "parameter": ["a", "a"], "value": ["1", "2"]})
    text = findings(check_table, "coefficients", frame)
    assert "repeats a key in 2 of 2 rows" in text
    assert "column 'value' fails dtype('float64')" in text


def test_a_table_without_a_schema_is_refused():
    assert "schemas/novel.yaml" in findings(check_table, "novel", pd.DataFrame())


def test_the_schema_of_accounts_follows_the_type():
    schema = yaml.safe_load((shipped.folder("schemas") / "accounts.yaml").read_bytes())
    assert schema["columns"]["kind"]["checks"]["isin"] == list(ROLES)
    assert list(empty_table("accounts")) == ACCOUNT_COLUMNS


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_gate_is_relative_to_each_accounts_flows(unit):
    cells = {cell: value * unit for cell, value in CELLS.items()}
    near = check_identities(make(cells | {("fuel", "goods"): (18 + 30 * 0.5e-9) * unit}))
    assert near["largest_gap"] == pytest.approx(0.5e-9, rel=1e-4)
    beyond = findings(check_identities, make(cells | {("fuel", "goods"): (18 + 30 * 2e-9) * unit}))
    assert "'fuel'" in beyond
    assert "'goods'" not in beyond


def test_all_broken_identities_are_reported():
    text = findings(check_identities, make(CELLS | {("labour", "goods"): 145}))
    assert "'goods' receives 200 and pays 205" in text
    assert "'labour' receives 165 and pays 160" in text
    assert "GDP is 165 by income and 160 by spending" in text


def test_a_transposed_table_balances_and_is_still_refused():
    sam = make()
    assert "transposed" in findings(check_identities, replace(sam, matrix=sam.matrix.T))


def test_satellites_must_follow_their_accounts():
    table = pd.DataFrame({"region": "", "fuel": ["fuel", "coal"], "user": "goods", "value": 1.0})
    check_structure(make().with_table("emissions", table[:1]))
    assert "'coal'" in findings(check_structure, make().with_table("emissions", table))


def test_no_cell_may_lie_between_two_regions():
    accounts = pd.DataFrame({"region": list("nnss"), "account": list("abab")})
    within = np.kron(np.eye(2), [[0, 1], [1, 0]])
    check_structure(Sam(accounts, within))
    within[0, 3] = within[3, 0] = 2
    assert "2 cells link accounts of different regions" in findings(
        check_structure, Sam(accounts, within)
    )


def test_negative_gdp_is_refused_though_both_sides_agree():
    cells = {("tax", "goods"): -5, ("government", "tax"): -5, ("goods", "government"): -5}
    assert findings(check_identities, make(cells)).endswith("GDP is -5, which is negative")


def test_the_gap_in_gdp_is_relative_to_its_gross_flows():
    cells = {cell: value * 1e6 for cell, value in CELLS.items()}
    near = check_identities(make(cells | {("labour", "goods"): 140e6 + 0.016}))
    assert near["gdp_gap"] == pytest.approx(0.016 / 160e6, rel=1e-4)


def test_the_largest_gaps_are_shown_and_the_rest_counted():
    ring = pd.DataFrame(
        {"row": range(30), "col": [*range(1, 30), 0], "value": np.arange(30.0) ** 2}
    )
    lines = findings(check_identities, Sam.from_cells(ring)).splitlines()
    assert "'0' receives 0 and pays 841" in lines[1]
    assert lines[-1].strip() == "and 5 more accounts have smaller gaps"


def test_panderas_switches_cannot_turn_validation_off():
    from pandera.config import config_context

    cells = pd.DataFrame({"region": "", "row": ["a"], "col": "b", "value": float("inf")})
    for switch in ({"validation_enabled": False}, {"validation_depth": "SCHEMA_ONLY"}):
        with config_context(**switch), pytest.raises(DataError, match="in_range"):
            check_table("sam", cells)


def test_every_schema_has_a_key_and_bounds_its_numbers():
    for path in shipped.folder("schemas").glob("*.yaml"):
        schema = yaml.safe_load(path.read_text(encoding="utf-8"))
        assert "unique" in schema or "add up" in schema["description"], path.name
        for name, column in schema["columns"].items():
            assert column["dtype"] != "float64" or column.get("checks"), (path.name, name)
