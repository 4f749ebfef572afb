import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.accounts import Sam
from samloom.balancing import BalancingError
from samloom.errors import InputError
from samloom.sources import synthetic_world
from samloom.transforms.balance import balance
from samloom.transforms.balance.keys import Settings
from samloom.world import World
from tests.balancing.cases import largest_gap

KINDS = {"s_farm": "sector", "s_mill": "sector", "labour": "factor", "homes": "household"}
CELLS = [[5, 20, 0, 31], [10, 0, 0, 70], [40, 60, 0, 0], [0, 0, 100, 0]]


def economy(cells=CELLS, region="xxx"):
    accounts = pd.DataFrame({"region": region, "account": list(KINDS), "kind": KINDS.values()})
    return Sam.from_frame(pd.DataFrame(cells, list(KINDS), list(KINDS)), accounts)


def said(sam, kind):
    return "\n".join(note.text for note in sam.notes if note.kind == kind)


def test_the_step_and_a_file_of_constraints_have_the_same_keys():
    assert list(inspect.signature(balance).parameters)[1:] == list(Settings.model_fields)


def test_the_notes_say_what_moved():
    sam = balance(economy(), fixed=[{"row_kind": "factor"}, {"col": "s_*"}])
    assert sam.frame().loc["s_farm", "homes"] == pytest.approx(30)
    assert "absolute change: row 's_farm', column 'homes', from 31 to 30 (-1" in said(sam, "info")
    assert "GDP by spending: from 101 to 100 (-1, 0.99%)" in said(sam, "info")
    assert not said(sam, "warning")


def test_a_mistyped_cell_stops_a_recipe_and_is_pointed_at():
    cells = np.array(CELLS)
    cells[0, 1] = 200
    with pytest.raises(BalancingError, match=r"'s_farm' \(\+181\), 's_mill' \(-180\)") as caught:
        balance(economy(cells))
    assert "row 's_farm', column 's_mill' is 200" in caught.value.fix
    assert "raise the limit" not in caught.value.fix
    assert "max_change = " not in str(caught.value)
    assert "Balancing moved GDP" in said(balance(economy(cells), max_change=None), "warning")
    assert "more than 2% of the flows" in said(balance(economy(cells), max_change=None), "warning")


def test_with_no_known_cause_the_error_gives_the_limit_that_would_do():
    sam = economy(np.array(CELLS) * np.random.default_rng(0).uniform(0.8, 1.2, np.shape(CELLS)))
    with pytest.raises(BalancingError, match="raise the limit") as caught:
        balance(sam)
    needed = float(str(caught.value).split("max_change = ")[1].split()[0])
    assert largest_gap(balance(sam, max_change=needed).matrix) <= 1e-10
    with pytest.raises(BalancingError, match=r"Resolve this first:\n  A line is missing"):
        balance(sam.with_note("warning", "A line is missing"))


@pytest.mark.parametrize(
    ("key", "low", "high"),
    [("max_change", 0, 0.01), ("max_cell_change", 0.1, 1), ("max_gdp_change", 0.001, 0.01)],
)
def test_each_limit(key, low, high):
    assert largest_gap(balance(economy(), **{key: high}).matrix) <= 1e-10
    with pytest.raises(BalancingError, match=key):
        balance(economy(), **{key: low})


def test_fixed_values_bounds_and_reliabilities():
    cell = {"row": "s_farm", "col": "homes"}

    def value(**keys):
        return balance(economy(), max_change=None, **keys).frame().loc["s_farm", "homes"]

    assert value(fixed=[cell | {"value": 33}]) == 33
    assert value(bounds=[cell | {"within": 0.001}]) == pytest.approx(31 * 0.999)
    assert value(bounds=[cell | {"upper": 29}]) == 29
    assert value() < value(reliability=[{"value": 7}, cell | {"value": 700}]) < 31


@pytest.mark.parametrize("method", ["least-squares", "cross-entropy"])
def test_conflicting_controls_meet_at_their_weighted_mean(method):
    controls = [
        {"gdp": "income", "value": 100, "uncertainty": 0.001},
        {"gdp": "spending", "value": 105, "uncertainty": 0.002},
        {"account": "s_mill", "value": 81},
    ]
    sam = balance(economy(), method=method, controls=controls)
    assert list(sam.gdp().iloc[0]) == pytest.approx([101, 101], abs=1e-6)
    assert sam.frame().loc["s_mill"].sum() == pytest.approx(81, rel=1e-10)
    assert "GDP by spending: was 101, is 101, against 105 ± 0.002" in said(sam, "warning")


def test_gras_takes_the_mean_of_the_two_sums_unless_told():
    sam = Sam.from_frame(pd.DataFrame([[1, 4], [2, 3]], ["a", "b"], ["a", "b"]))
    for controls, totals in (([], [4, 6]), ([{"account": "a", "value": 9}], [9, 6])):
        result = balance(sam, method="gras", controls=controls, max_change=None).totals()
        np.testing.assert_allclose(result[["receipts", "payments"]].T, [totals] * 2, rtol=1e-10)


def test_regions_are_balanced_each_to_its_own_controls():
    parts = [economy(region=region) for region in ("one", "two")]
    both = Sam.from_cells(
        *(pd.concat([getattr(p, x) for p in parts]) for x in ("cells", "accounts"))
    )
    sam = balance(both, controls=[{"gdp": "income", "region": "two", "value": 101.5}])
    np.testing.assert_allclose(sam.frame("one"), balance(parts[0]).frame(), rtol=1e-9)
    assert sam.gdp().loc["two", "spending"] == pytest.approx(101.5, rel=1e-10)
    with pytest.raises(InputError, match="Give its region"):
        balance(both, controls=[{"account": "homes", "value": 100}])


def test_partners_still_agree_on_their_trade():
    world = synthetic_world.read(regions=3)
    matrix, paid_to_factors = world.matrix.copy(), world.mask("factor")[world.matrix.tocoo().row]
    matrix.data[paid_to_factors] *= 1.01
    sam = balance(replace(world, matrix=matrix))
    assert largest_gap(sam.matrix) <= 1e-10
    before, after = World.from_sam(world), World.from_sam(sam)
    for flow in ("exports", "export_tax", "tariff", "margins", "transport"):
        np.testing.assert_allclose(getattr(after, flow), getattr(before, flow), rtol=1e-12)


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"method": "ras"}, InputError, "Did you mean 'gras'"),
        ({"fixed": [{"row": "home"}]}, InputError, "Did you mean 'homes'"),
        ({"fixed": [{"row_kind": "factors"}]}, InputError, "Did you mean 'factor'"),
        ({"fixed": [{"row_kind": "tax"}]}, InputError, "no account matches"),
        ({"fixed": [{"row": "labour", "value": 3}]}, InputError, "select 2"),
        ({"fixed": [{"row": "labour", "col": "homes", "value": 3}]}, BalancingError, "stay zero"),
        ({"fixed": [{"row": "homes"}, {"col": "labour", "value": 3}]}, BalancingError, "clash"),
        ({"bounds": [{"row": "homes"}]}, InputError, "give lower, upper or within"),
        ({"controls": [{"value": 3}]}, InputError, "give one of"),
        ({"method": "gras", "fixed": [{"row": "homes"}]}, InputError, "gras takes no"),
    ],
)
def test_wrong_keys(keys, error, words):
    with pytest.raises(error, match=words):
        balance(economy(), **keys)


def test_a_small_account_is_judged_as_a_tenth_of_the_average_one():
    """The average account has flows of 134, so 2% of a tenth of that, or 0.268, may move."""

    def with_gap(gap):
        cells = {"row": list("abca"), "col": list("baac"), "value": [100, 100, 0.5, 0.5 + gap]}
        return Sam.from_cells(pd.DataFrame(cells))

    assert "more than 2% of the flows of 'c'" in said(balance(with_gap(0.26)), "warning")
    with pytest.raises(BalancingError, match="of the flows of 'c', and max_change is"):
        balance(with_gap(0.28))
