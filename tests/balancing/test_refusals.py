import numpy as np
import pandas as pd
import pytest
from scipy import linalg

from samloom.balancing import BalancingError, Control, cross_entropy, gras, least_squares, solve
from samloom.errors import InputError
from tests.balancing.cases import assert_balanced, assert_meets_totals

free_totals = pytest.mark.parametrize("method", [least_squares, cross_entropy])
PAIR = np.array([[0.0, 6], [4, 0]])


def at_fault(said, method, matrix, *totals, **constraints):
    matrix = np.asarray(matrix, dtype=float)
    with pytest.raises(BalancingError, match=said) as caught:
        method(matrix, *totals, names="abcdefgh"[: len(matrix)], **constraints)
    return "".join(sorted(caught.value.accounts))


def islands(there, back):
    """Two pairs of accounts. b pays c `there`, and d pays a `back`."""
    matrix = linalg.block_diag(PAIR, PAIR)
    matrix[2, 1], matrix[0, 3] = there, back
    return matrix


@free_totals
@pytest.mark.parametrize("size", [1e-15, 1, 1e9])
def test_an_account_that_only_receives_or_only_pays(method, size):
    matrix = np.array([[0, 6, 0], [4, 0, 0], [size, 0, 7]])
    assert at_fault("'c' only receives", method, matrix) == "c"
    assert at_fault("'c' only pays", method, matrix.T) == "c"


@free_totals
def test_a_negative_payment_is_a_receipt(method):
    assert at_fault("only receives", method, [[0, 6, -1], [4, 0, 0], [1, 0, 0]]) == "c"
    cancelling = np.array([[0.0, 6, 0], [4, 0, 0], [1, -2, 0]])
    assert_balanced(cancelling, method(cancelling).matrix)


@free_totals
def test_a_one_way_link_between_sound_blocks_goes_to_zero(method):
    result = method(islands(1, 0)).matrix
    np.testing.assert_allclose(result, method(islands(0, 0)).matrix, rtol=1e-10)


@free_totals
def test_fixed_cells_that_clash(method):
    matrix = [[0, 6, 1], [4, 0, 0], [2, 0, 0]]
    fixed = [[0, 0, 1], [0, 0, 0], [1, 0, 0]]
    assert at_fault("receipts of 'c' at least 1 above", method, matrix, fixed=fixed) == "c"


@free_totals
@pytest.mark.parametrize("short", [1, 1e-8])
def test_a_set_of_accounts_whose_bounds_fall_short(method, short):
    matrix = islands(3, 1)
    upper = np.where(matrix == 1, 3 - short, np.inf)
    assert at_fault("together", method, matrix, fixed=matrix == 3, upper=upper) in ("ab", "cd")
    result = method(matrix, fixed=matrix == 3, upper=np.where(matrix == 1, 3, np.inf)).matrix
    assert result[0, 3] == pytest.approx(3, rel=1e-10)


@free_totals
def test_a_bound_cannot_change_a_sign_or_fill_a_zero(method):
    assert at_fault("keeps its sign", method, PAIR, upper=[-1, 9]) == "ab"
    assert at_fault("stays zero", method, PAIR, lower=[[1, 0], [0, 0]]) == "a"


@free_totals
def test_only_the_hard_controls_that_clash_are_named(method):
    controls = [
        Control([1, 0, 0, 0], 5, name="wages"),
        Control([0, 1, 0, 0], 7, name="spending"),
        Control([0, 0, 1, 0], 9, name="sound"),
    ]
    with pytest.raises(BalancingError, match=r"(?s)wages must be 5.*spending must be 7") as caught:
        method(islands(0, 0), controls=controls, names="abcd")
    assert "sound" not in str(caught.value)
    assert sorted(caught.value.accounts) == ["a", "b"]
    assert method(islands(0, 0), controls=controls[1:] * 2).controls == pytest.approx([7, 9] * 2)


def test_an_unconverged_matrix_is_never_returned(monkeypatch):
    monkeypatch.setattr(solve, "MOST_STEPS", 1)
    assert at_fault("did not converge", cross_entropy, [[0, 1e9], [1, 0]]) == "ab"


def test_gras_names_the_lines_that_cannot_reach_their_totals():
    names = {"col_names": "xyz"}
    full, triangle = np.ones((3, 3)), np.tril(np.ones((3, 3)))
    at_fault("they differ by 1", gras, full, [1, 1, 1], [1, 1, 2])
    assert at_fault("no negative cell", gras, full, [-1, 2, 2], [1, 1, 1], **names) == "a"
    assert at_fault("no positive cell", gras, -full, [-1, -1, -1], [1, -2, -2], **names) == "x"
    assert at_fault("total is 0", gras, triangle, [1, 1, 1], [0, 2, 1], **names) == "a"
    for excess in (1, 1e-8):
        rows = [2 + excess, 2 - excess, 2]
        assert at_fault("difference", gras, triangle, rows, [2, 3, 1], **names) == "ax"


@pytest.mark.parametrize("room", [1e-3, 1e-9, 0])
def test_gras_answers_right_up_to_the_edge(room):
    prior, rows, cols = np.tril(np.ones((2, 2))), [1 - room, 1 + room], [1, 1]
    result = gras(prior, rows, cols).matrix
    assert_meets_totals(prior, result, rows, cols)
    assert result[1, 0] == pytest.approx(room, abs=1e-10)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: least_squares(np.ones((2, 3))), "square"),
        (lambda: least_squares([[0, np.nan], [1, 0]]), "row 0, column 1"),
        (lambda: gras([[0, np.inf], [1, 0]]), "finite"),
        (lambda: least_squares(PAIR, reliability=0), "positive"),
        (lambda: least_squares(PAIR, lower=[0, 0, 0]), "shape"),
        (lambda: least_squares(PAIR, controls=[Control(1, 1, -1)]), "uncertainty"),
        (lambda: gras(PAIR, [1, 2]), "both"),
        (lambda: gras(PAIR, [1, 2, 3], [3, 3]), "2 row totals"),
        (lambda: cross_entropy(pd.DataFrame(PAIR, ["a", "b"], ["b", "a"])), "same order"),
        (lambda: gras(pd.DataFrame(PAIR), pd.Series([1, 2], [1, 0]), [1, 2]), "same order"),
    ],
)
def test_unusable_arguments(call, said):
    with pytest.raises(InputError, match=said):
        call()


@pytest.mark.parametrize("method", [least_squares, cross_entropy, gras])
@pytest.mark.parametrize("size", [0, 3])
def test_an_empty_table_is_balanced(method, size):
    assert np.array_equal(method(np.zeros((size, size))).matrix, np.zeros((size, size)))
