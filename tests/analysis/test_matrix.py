"""The matrix and all that is taken from it, against the defining equations."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from samloom.analysis.keys import MultiplierKeys
from samloom.analysis.outputs import multiplier_outputs
from samloom.analysis.system import LARGE, System
from samloom.errors import DataError, InputError
from tests.analysis.cases import GOODS, INSIDE, WORKS, of, said, small, table


@pytest.fixture(scope="module")
def frame():
    return table().sam().frame()


@pytest.fixture(scope="module")
def found():
    return of(table().sam())


@pytest.fixture(scope="module")
def shares(frame):
    return (frame / frame.sum()).loc[INSIDE, INSIDE]


def test_the_matrix_is_the_inverse_over_production_factors_and_households(found, shares):
    inverse = np.linalg.inv(np.eye(len(INSIDE)) - shares)
    assert sorted(found.matrix) == sorted(INSIDE)
    assert found.matrix.loc[INSIDE, INSIDE].to_numpy() == pytest.approx(inverse)
    assert found.coefficients.loc[INSIDE, INSIDE].to_numpy() == pytest.approx(shares.to_numpy())
    assert found.effects("SAM")["output"][INSIDE].to_numpy() == pytest.approx(inverse[:3].sum(0))


def test_columns_need_no_inverse():
    found = of(table().sam())
    columns = found.columns(["iron", "homes"])
    assert "matrix" not in vars(found)
    assert columns.to_numpy() == pytest.approx(found.matrix[["iron", "homes"]].to_numpy())


def test_todays_injections_give_todays_totals(found, frame):
    accounts, totals = found.shock(frame.loc[INSIDE].drop(columns=INSIDE).sum(axis=1))
    assert accounts["change"][INSIDE].to_numpy() == pytest.approx(frame.sum()[INSIDE].to_numpy())
    assert list(totals["percent"]) == pytest.approx([100] * len(totals))
    assert totals.at["output", "change"] == pytest.approx(frame[WORKS].sum().sum())


@pytest.mark.parametrize("fixed", [["iron"], {"iron": 3.0, "corn works": -1.0}])
def test_a_fixed_account_keeps_its_supply_and_the_rest_clear(found, shares, fixed):
    accounts = found.shock({"corn": 10, "iron": 2}, fixed=fixed).accounts.loc[INSIDE]
    held = fixed if isinstance(fixed, dict) else dict.fromkeys(fixed, 0.0)
    assert accounts["change"][list(held)].to_dict() == held
    assert (accounts["unmet"].drop(list(held)) == 0).all()
    demand = shares @ accounts["change"] + accounts["injection"]
    assert list(demand - accounts["unmet"]) == pytest.approx(list(accounts["change"]))


def test_prices_cover_costs(found, frame):
    change = found.prices({"world": 0.2, "iron": 0.5}, costs={"care works": 0.03})
    prices = 1 + change.reindex(frame.index, fill_value=0.0)
    prices["world"] = 1.2
    costs = prices @ (frame / frame.sum()) + 0.03 * (frame.columns == "care works")
    free = [name for name in INSIDE if name != "iron"]
    assert list(prices[free]) == pytest.approx(list(costs[free]))
    assert change["iron"] == 0.5
    outside = dict.fromkeys(frame.index.difference(INSIDE), 0.1)
    assert list(found.prices(outside)) == pytest.approx([0.1] * len(INSIDE))


@pytest.mark.parametrize("groups", [None, {"a": GOODS, "b": WORKS, "c": "homes", "d": "*"}])
def test_the_parts_multiply_and_add_back_to_the_matrix(found, groups):
    parts, matrix = found.decomposition(groups), found.matrix.to_numpy()
    assert (parts.m3 @ parts.m2 @ parts.m1).to_numpy() == pytest.approx(matrix)
    added = np.eye(len(matrix)) + parts.transfer + parts.open_loop + parts.closed_loop
    assert added.to_numpy() == pytest.approx(matrix)
    sums = parts.sums.xs("output", level="measure")
    for name in ("transfer", "open_loop", "closed_loop"):
        assert list(sums[name]) == pytest.approx(list(getattr(parts, name).loc[WORKS].sum()))
    assert parts.m1.at["homes", "corn"] == 0 < parts.open_loop.at["homes", "corn"]


def test_the_circle_of_three_groups_closes_on_each(found):
    m3 = found.decomposition().m3
    assert m3.loc[GOODS, ["labour", "homes"]].to_numpy() == pytest.approx(0)
    assert m3.at["homes", "homes"] > 1


def test_paths_are_all_found_largest_first_and_sum_to_the_multiplier(found, shares):
    others, whole = [n for n in INSIDE if n not in ("corn", "homes")], np.eye(9) - shares
    cells, expected = shares.stack().to_dict(), {}
    for middle in (p for size in range(8) for p in permutations(others, size)):
        path = ["corn", *middle, "homes"]
        if all(steps := [cells[to, by] for by, to in pairwise(path)]):
            rest = whole.drop(index=path, columns=path)
            expected[" > ".join(path)] = np.prod(steps) * np.linalg.det(rest) / np.linalg.det(whole)
    paths = found.paths("corn", "homes", most=100)
    assert dict(zip(paths["path"], paths["total"], strict=True)) == pytest.approx(expected)
    assert paths["total"].sum() == pytest.approx(found.matrix.at["homes", "corn"])
    assert paths["covered"].iloc[-1] == pytest.approx(1)
    assert list(found.paths("corn", "homes", most=4)["path"]) == list(paths["path"][:4])


def test_accounts_that_do_not_reach_each_other_have_no_path():
    assert of(table().sam(), endogenous=[*WORKS, "labour"]).paths("labour", "corn works").empty


@pytest.mark.parametrize("kept", [0.6, 0.9999])
def test_a_large_system_is_solved_whether_or_not_its_rounds_die_out(kept):
    random = np.random.default_rng(0)
    shares = sparse.diags_array([random.uniform(1, 2, LARGE - 1)] * 2, offsets=[1, -1])
    shares = sparse.csr_array(shares.multiply(kept / shares.sum(axis=0)))
    system, demand = System(shares, list(map(str, range(LARGE)))), random.random((LARGE, 2))
    change = system.columns(demand)
    assert change == pytest.approx(shares @ change + demand, rel=1e-12)
    assert system.rows(np.ones(LARGE)) == pytest.approx(1 / (1 - kept))


def test_a_system_without_a_leak_is_refused_by_name():
    with pytest.raises(DataError, match=r"nothing leaks from 'labour', 'capital'"):
        of(table().sam(), endogenous="*")
    kinds = dict.fromkeys("abcd", "sector")
    sam = small(kinds, [[1, 2, 0, 0], [2, 1, 0, 0], [0, 0, 1, 2], [0, 0, 2, 0]])
    with pytest.raises(DataError, match=r"from 'a', 'b', so"):
        of(sam, endogenous=["a", "b", "c"])


def test_odd_totals_are_named():
    kinds = dict.fromkeys(["good", "idle", "minus", "off"], "sector") | {"rest": "factor"}
    rows = [[1, 0, 0, 0, 9], [0] * 5, [0, 0, 0, 0, -2], [0, 0, 0, 0, 7], [9, 0, -2, 5, 0]]
    found = of(small(kinds, rows), endogenous="kind:sector")
    for text in ("'idle' sum to zero", "'minus' are negative", "most in 'off' (+2)"):
        assert text in said(found, "warning")
    assert found.effects().at["idle", "output"] == 1
    assert list(found.linkages.index) == ["good", "off"]


def test_an_endogenous_world_is_a_warning():
    assert "Imports do not leak" in said(
        of(table().sam(), endogenous=[*INSIDE, "world"]), "warning"
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.shock({"state": 1}), "no endogenous account 'state'"),
        (lambda m: m.shock({"corn": float("nan")}), "finite"),
        (lambda m: m.shock(fixed=["corn"]), "needs a `demand`"),
        (lambda m: m.prices({"wrld": 1}), "Did you mean 'world'"),
        (lambda m: m.paths("corn", "corn"), "two different"),
        (lambda m: m.paths("kind:factor", "corn"), "must name one"),
        (lambda m: m.decomposition({"a": GOODS}), "no group has 'labour'"),
        (lambda m: m.decomposition({"a": "corn", "b": ["corn", "*"]}), "two groups"),
    ],
)
def test_a_wrong_call_says_why(found, call, message):
    with pytest.raises(InputError, match=message):
        call(found)


def test_rounds_that_grow_are_a_warning():
    kinds = {"shops": "sector", "homes": "household", "saving": "investment"}
    found = of(small(kinds, [[0, 12, -2], [10, 0, 0], [0, -2, 0]]), endogenous=["shops", "homes"])
    assert "'shops', 'homes' lowers the sum" in said(found, "warning")


def test_a_code_puts_no_amount_into_both_an_activity_and_its_commodity():
    sam = table().sam()
    codes = sam.accounts["account"].str.removesuffix(" works")
    found = of(replace(sam, accounts=sam.accounts.assign(code=codes.str.upper() + "1")))
    for ask in (
        lambda: found.shock({"CORN1": 10}),
        lambda: found.shock(fixed={"CORN1": 10}),
        lambda: found.prices(costs={"CORN1": 0.1}),
    ):
        with pytest.raises(InputError, match=r"'CORN1' matches .* counted once for each"):
            ask()
    held = found.shock({"iron": 10}, fixed=["CORN1"]).accounts["change"]
    assert held[["corn", "corn works"]].tolist() == [0, 0]


def test_a_kind_injects_as_much_in_the_domestic_form():
    found = of(table().sam(), domestic=True)
    for word in ("kind:commodity", "* (exports)"):
        assert found.shock({word: 10}).accounts["injection"].sum() == 10 * len(GOODS)


def test_a_note_gives_the_sum_that_a_word_for_several_accounts_injects(found):
    keys = MultiplierKeys(shocks={"all": {"demand": {"kind:activity": 10}}}, paths=[])
    assert "injects 30 in all, into 3 accounts" in said(multiplier_outputs(found, keys))


def test_no_figure_of_a_shock_is_dropped(found):
    with pytest.raises(InputError, match="'corn' is named twice"):
        found.shock(pd.Series([1.0, 2.0], ["corn", "corn"]))
    with pytest.raises(InputError, match="the price of 'corn' is fixed by `changes`"):
        found.prices({"corn": 0.1}, costs={"corn": 0.05})
    assert found.prices({"corn": 0.1}, costs={"kind:commodity": 0.05})["corn"] == 0.1


def test_a_kind_of_production_that_is_left_out_is_a_warning():
    sam = table().sam()
    assert "unless you add kind:commodity" in said(of(sam, endogenous="kind:activity"), "warning")
    assert "unless you add" not in said(of(sam, endogenous=[*WORKS, "corn"]))
