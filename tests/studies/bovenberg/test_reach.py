"""A target that an instrument cannot reach, and a solver that fails, are different things."""

import pytest

from samloom import solver
from samloom.errors import DataError
from tests.studies.bovenberg.cases import context, run


def test_the_most_that_a_mandate_can_abate_is_a_peak_that_can_be_reached(caplog):
    model = context(end_of_pipe={"beta": 0.02})
    found, solution = run(model, instrument="technology-mandate", abatement=0.95)
    most = found["most it can abate"]
    assert solution is None
    assert found == {"target met": 0, "abatement": most, "most it can abate": most}
    assert (
        f"cannot abate 95%. The most is {most:.2f}%: tightening the instrument further"
        in caplog.text
    )

    # Just under the peak, the factor tax is all but unbounded in its slope: a fold of the curve.
    far, near = (
        run(model, instrument="technology-mandate", abatement=most / 100 - gap)[0]
        for gap in (4e-4, 1e-4)
    )
    top = run(model, instrument="technology-mandate", abatement=most / 100 - 1e-9)[0]
    assert near["abatement"] == pytest.approx(most - 0.01)
    rises = [top["factor tax"] - point["factor tax"] for point in (far, near)]
    assert rises[0] / rises[1] == pytest.approx(2, rel=0.1)


def test_a_mandate_with_no_technology_abates_nothing():
    found, _ = run(context(end_of_pipe={"beta": 0}), instrument="technology-mandate", abatement=0.1)
    assert found["most it can abate"] == found["target met"] == 0


@pytest.mark.parametrize("rho", [0.2, 0.5, 0.8])
def test_a_small_mandate_leaves_the_corner_where_the_price_is_zero(rho):
    model = context(end_of_pipe={"beta": 2.0, "rho": rho})
    found, solution = run(model, instrument="technology-mandate", abatement=1e-3)
    assert found["abatement"] == pytest.approx(0.1, rel=1e-6)
    assert found["emissions per unit of fuel"] == pytest.approx(-0.1, rel=0.05)
    assert solution.aux["stringency"] > 0


def test_a_solver_failure_is_an_error_and_not_a_limit(monkeypatch):
    model, solve = context(), solver.solve

    def fragile(economy, start=None, **keys):
        if start is not None and start.aux["emissions"] < 0.95:
            raise DataError("no equilibrium was found")
        return solve(economy, start, **keys)

    monkeypatch.setattr(solver, "solve", fragile)
    with pytest.raises(DataError, match=r"lost the equilibrium at [\d.]+% .* still rising"):
        run(model, abatement=0.75)
