import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from samloom.accounts import PRODUCTION
from samloom.errors import DataError, InputError
from samloom.sources import synthetic_world
from samloom.studies.intertemporal.figures import Ramsey
from samloom.transforms.steady_state import capital_account, recorded_rates, steady_state
from tests.studies.intertemporal.cases import awkward, nation


def test_capital_income_is_reclassified_by_the_worked_amount():
    # Investment of 0.27 at g + δ = 0.09 is a stock of 3, which at r + δ = 0.11 earns 0.33.
    frame = steady_state(Ramsey().sam(), interest=0.04).frame()
    assert frame.loc["capital", "good"] == pytest.approx(0.33)
    assert frame.loc["labour", "good"] == pytest.approx(0.67)
    assert frame.loc["capital", "labour"] == pytest.approx(0.03)


def test_investment_is_taken_from_consumption_and_saved():
    frame = steady_state(Ramsey().sam(), interest=0.04, adjust="investment").frame()
    invested = 0.36 * 0.09 / 0.11
    assert frame.loc["good", "saving"] == pytest.approx(invested)
    assert frame.loc["saving", "household"] == pytest.approx(invested)
    assert frame.loc["good", "household"] == pytest.approx(1 - invested)


@pytest.mark.parametrize("adjust", ["interest", "depreciation"])
def test_a_rate_can_give_way_instead(adjust):
    before = Ramsey(interest=0.06, depreciation=0.05)
    other = {"interest": 0.06, "depreciation": 0.05}
    expected = other.pop(adjust)
    after = steady_state(before.sam(), adjust=adjust, **other)
    assert getattr(recorded_rates(after), adjust) == pytest.approx(expected)
    assert (after.matrix != before.sam().matrix).nnz == 0


@settings(max_examples=8)
@given(
    st.sampled_from([nation(), awkward()]),
    st.sampled_from(["capital-income", "investment"]),
    st.floats(0.03, 0.08),
    st.floats(0.04, 0.1),
)
def test_the_identity_holds_and_nothing_else_gives(before, adjust, interest, depreciation):
    after = steady_state(before, interest=interest, depreciation=depreciation, adjust=adjust)
    account, totals = capital_account(after, ""), after.totals()
    share = (0.02 + depreciation) / (interest + depreciation)
    assert account.investment / account.income == pytest.approx(share, rel=1e-12)
    assert (totals["gap"].abs() <= 1e-12 * totals["gross"]).all()
    assert after.gdp().to_numpy() == pytest.approx(before.gdp().to_numpy())
    made = before.mask(*PRODUCTION)
    assert totals["receipts"][made].tolist() == pytest.approx(before.totals()["receipts"][made])
    old, new = before.matrix.toarray(), after.matrix.toarray()
    assert (np.sign(old[made]) == np.sign(new[made])).all()
    assert (np.sign(old[:, made]) == np.sign(new[:, made])).all()
    again = steady_state(after, interest=interest, depreciation=depreciation, adjust=adjust)
    assert (again.matrix != after.matrix).nnz == 0


def test_income_is_after_direct_taxes_and_without_losses():
    assert capital_account(awkward(), "") == (42, 57, 6)


def test_each_region_of_a_world_is_reconciled():
    world = steady_state(synthetic_world.read(regions=2, sectors=3))
    for region in world.regions:
        account = capital_account(world, region)
        assert account.investment / account.income == pytest.approx(0.75)
    assert world.totals()["gap"].abs().max() < 1e-8


def test_a_large_move_is_warned_of():
    notes = steady_state(Ramsey().sam(), interest=0.09).notes
    assert any(note.kind == "warning" and "+33%" in note.text for note in notes)


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"growth": 0.06}, InputError, "must exceed growth"),
        ({"interest": 5}, InputError, "less than 1"),
        ({"growth": -0.01, "depreciation": 0}, InputError, "above zero"),
        ({"adjust": "interest", "interest": 0.04}, InputError, "is a result"),
        ({"interest": 0.5}, DataError, "a larger change than labour income can offset"),
        ({"interest": 0.021, "adjust": "depreciation"}, DataError, "depreciation would"),
    ],
)
def test_refusals(keys, error, words):
    with pytest.raises(error, match=words):
        steady_state(Ramsey().sam(), **keys)
