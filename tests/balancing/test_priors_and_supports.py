"""Priors for new cells, and the estimators with supports against a general solver."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import rel_entr

from samloom import Sam
from samloom.errors import DataError, InputError
from samloom.transforms.balance import balance

NAMES = ["goods", "work", "homes"]
PRIOR = np.array([[20.0, 0, 85], [70, 0, 0], [8, 76, 0]])
WITH_SUPPORTS = ["coefficient-entropy", "error-entropy"]


def sam_of(values=PRIOR):
    return Sam.from_frame(pd.DataFrame(values, NAMES, NAMES))


def balanced(values=PRIOR, **keys):
    return balance(sam_of(values), max_change=None, **keys)


def by_weights(method):
    """The published problem, whose unknowns are the weights themselves."""
    at, points, prior = np.nonzero(PRIOR), np.array([-3, 0, 3]), np.array([1, 16, 1]) / 18
    means, old = (PRIOR.sum(axis=0) + PRIOR.sum(axis=1)) / 2, (PRIOR / PRIOR.sum(axis=0))[at]
    errors = 4 + 5 * (method == "error-entropy")

    def parts(unknowns):
        weights, coefficients = unknowns[: 3 * errors].reshape(-1, 3), unknowns[3 * errors :]
        error, cells = weights @ points, np.zeros((3, 3))
        totals = means * (1 + 0.05 * error[:3])
        if method == "error-entropy":
            scaled = old * np.exp(0.25 * error[4:]) * totals[at[1]]
            cells[at] = np.where(at[1] == 0, scaled, PRIOR[at] * (1 + 0.25 * error[4:]))
        else:
            cells[at] = coefficients * totals[at[1]]
        sums = [cells.sum(axis=0) - totals, (cells.sum(axis=1) - totals)[1:]]
        gaps = np.r_[*sums, cells[1, 0] - 75 - 2 * error[3], 100 * (weights.sum(axis=1) - 1)]
        cost = (
            rel_entr(weights, prior).sum() + rel_entr(coefficients, old[: len(coefficients)]).sum()
        )
        return cells, gaps / 100, cost

    start = np.r_[np.tile(prior, errors), old * (errors == 4)][: 3 * errors + 5 * (errors == 4)]
    found = minimize(
        lambda x: parts(x)[2],
        start,
        method="SLSQP",
        bounds=[(1e-9, None)] * len(start),
        constraints={"type": "eq", "fun": lambda x: parts(x)[1]},
        options={"ftol": 1e-14, "maxiter": 300},
    )
    return parts(found.x)[::2]


@pytest.mark.parametrize("method", WITH_SUPPORTS)
def test_the_estimators_solve_the_published_problem(method):
    support = {"points": [-3, 0, 3], "weights": [1, 16, 1]}
    entropy = {"totals": support, "controls": support}
    entropy |= {"coefficients": "goods"} if method == "error-entropy" else {}
    control = {"row": "work", "col": "goods", "value": 75, "uncertainty": 2}
    new = balanced(method=method, controls=[control], entropy=entropy)
    cells, cost = by_weights(method)
    assert new.frame().to_numpy() == pytest.approx(cells, rel=1e-5)
    told = re.search(r"cross entropy is (\d+\.\d+)", new.notes[-1].text)[1]
    assert float(told) == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize("method", WITH_SUPPORTS)
def test_signs_zeros_fixed_cells_and_hard_totals_are_kept(method):
    values = PRIOR.copy()
    values[1, 2] = -3
    values[0, 1] = -2
    keys = {
        "fixed": [{"row": "goods", "col": "goods"}],
        "controls": [{"account": "work", "value": 70}],
    }
    new = balanced(values, method=method, **keys).frame().to_numpy()
    assert (np.sign(new) == np.sign(values)).all()
    assert new.sum(axis=0) == pytest.approx(new.sum(axis=1))
    assert [new[0, 0], new[1].sum()] == pytest.approx([20, 70])


@pytest.mark.parametrize("method", WITH_SUPPORTS)
def test_a_balanced_sam_stays_as_it_is(method):
    values = np.array([[20.0, -2, 86], [72, 0, -4], [12, 70, 0]])
    assert balanced(values, method=method).frame().to_numpy() == pytest.approx(values)


def test_a_negative_cell_is_a_payment_the_other_way():
    plain = np.array([[20.0, 0, 85], [70, 0, 0], [8, 76, 0]])
    turned = np.array([[20.0, 0, 85], [70, 0, -76], [8, 0, 0]])
    keys = {"method": "coefficient-entropy"}
    paid = balanced(plain, **keys).frame().at["homes", "work"]
    new = balanced(turned, **keys).frame()
    assert [new.at["work", "homes"], new.at["homes", "work"]] == pytest.approx([-paid, 0])
    new = balanced(turned, **keys, entropy={"restore_negatives": True}).frame()
    assert [new.at["work", "homes"], new.at["homes", "work"]] == pytest.approx([-76, paid - 76])


@pytest.mark.slow
def test_an_answer_outside_the_supports_is_refused():
    with pytest.raises(DataError, match=r"inside its support.*'work'"):
        balanced(method="error-entropy", controls=[{"row": "work", "value": 100}])


def test_a_prior_is_weighed_by_its_own_variance():
    """The gap of 20 closes along two cells of variance 100 and 80, and a new one."""
    values = np.array([[0, 0, 100.0], [0, 0, 0], [80, 0, 0]])
    priors = [{"row": "work", "col": "goods", "value": 200, "uncertainty": 6}]
    priors += [{"row": "goods", "col": "work", "value": 190, "uncertainty": 2}]
    frame = balanced(values, priors=priors).frame()
    assert frame.at["work", "goods"] == pytest.approx(200 - 10 * 36 / 40)
    assert frame.at["goods", "homes"] == pytest.approx(100 - 20 * 100 / 180)
    control = {"row": "goods", "col": "homes", "value": 100, "uncertainty": 10}
    with_control = balanced(values, priors=priors, controls=[control]).frame()
    assert with_control.at["goods", "homes"] == pytest.approx(100 - 20 * 50 / 130)


@pytest.mark.parametrize("method", ["least-squares", "cross-entropy"])
def test_a_free_cell_takes_the_whole_gap(method):
    values = np.array([[0, 0, 85.0], [70, 0, 0], [0, 70, 0]])
    new = balance(sam_of(values), method=method, priors=[{"row": "homes", "col": "goods"}])
    assert new.frame().at["homes", "goods"] == pytest.approx(15, rel=1e-6)


def test_an_uncertain_control_on_an_empty_cell_is_its_prior():
    values = np.array([[0, 0, 85.0], [70, 0, 0], [0, 70, 0]])
    cell = {"row": "work", "col": "work", "value": 4, "uncertainty": 1}
    new = balanced(values, controls=[cell])
    assert new.frame().at["work", "work"] == 4
    assert "Prior for row 'work', column 'work'" in new.notes[-1].text
    with pytest.raises(DataError, match="swapped"):
        balanced(values, controls=[cell | {"row": "goods"}])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"priors": [{"row": "work", "col": "homes", "value": 1}] * 2}, "two priors"),
        (
            {"priors": [{"row": "work", "col": "homes", "uncertainty": 0}]},
            "a prior with no value cannot have an uncertainty",
        ),
        (
            {"priors": [{"row": "work", "col": "homes"}], "method": "gras"},
            "does not accept a prior that has an uncertainty or lacks a value",
        ),
        ({"priors": [{"row": "work", "col": "homes", "valeu": 1}]}, "Did you mean 'value'"),
        ({"entropy": {}}, "least-squares has no supports"),
        ({"method": "error-entropy", "entropy": {"epsilon": 1e-5}}, "does not use 'epsilon'"),
        ({"method": "error-entropy", "bounds": [{"within": 0.1}]}, "takes no bounds"),
        ({"entropy": {"totals": {"points": [0, 1], "weights": [1, 1]}}}, "both sides of 0"),
    ],
)
def test_keys_that_cannot_be_used(keys, message):
    with pytest.raises(InputError, match=message):
        balanced(**keys)
