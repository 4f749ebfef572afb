import numpy as np
import pytest
from scipy import sparse

from samloom.calibration import Flow, Model, Nest, Tax
from samloom.errors import DataError, InputError
from samloom.solver import check_benchmark, equilibrium, shocks, solve
from samloom.solver.jacobian import jacobian
from samloom.solver.linear import factorised
from samloom.solver.system import System
from tests.solver.cases import random_economy


def shocked(economy):
    economy = shocks.taxes(economy, "output", block="make 1", add=0.2)
    economy = shocks.productivity(economy, "make 2", 1.2, inputs="labour")
    return shocks.endowments(economy, "capital", 1.5)


def two_goods(elasticity=1.0, demand=150):
    model = Model("L")
    model.activity("X", Flow("X", 100), Nest(elasticity, [Flow("L", 50), Flow("K", 50)]))
    model.activity("Y", Flow("Y", 50), Nest(elasticity, [Flow("L", 20), Flow("K", 30)]))
    wants = Nest(elasticity, [Flow("X", 100), Flow("Y", demand - 100)])
    model.consumer("H", wants, {"L": 70, "K": 80})
    return model


@pytest.mark.parametrize("most_planned", [0, 10**6])
@pytest.mark.parametrize(("seed", "goods"), [*((seed, 5) for seed in range(8)), (8, 30)])
def test_derivatives_match_finite_differences_on_random_trees(
    seed, goods, most_planned, monkeypatch
):
    monkeypatch.setattr("samloom.solver.system.MOST_PLANNED", most_planned)
    economy = random_economy(seed, goods)
    assert check_benchmark(economy) < 1e-13
    system = System(shocked(economy))
    x = system.benchmark * np.random.default_rng(seed).uniform(0.7, 1.4, system.size)
    rows, cols, values = jacobian(system, system.evaluate(x))
    bordered, n = sparse.coo_array((values, (rows, cols))).toarray(), system.size
    direct, left, right = bordered[:n, :n], bordered[:n, n + 1 :], bordered[n + 1 :, :n]
    steps = np.diag(1e-6 * x)
    differences = [system.evaluate(x + h).f - system.evaluate(x - h).f for h in steps]
    expected = np.transpose(differences) / (2e-6 * x)
    assert direct + left @ right == pytest.approx(expected, rel=1e-6, abs=1e-6)
    assert (right.shape[0] > 0) == (goods == 30)


@pytest.mark.parametrize("seed", range(4))
def test_results_do_not_depend_on_the_numeraire(seed):
    economy = shocked(random_economy(seed))
    one, other = solve(economy), solve(shocks.numeraire(economy, "g3", 1000))
    assert other.prices["g3"] == 1000
    assert other.levels.to_numpy() == pytest.approx(one.levels.to_numpy(), abs=1e-8)
    relative = one.prices / one.prices["g3"]
    assert other.prices.to_numpy() / 1000 == pytest.approx(relative.to_numpy(), rel=1e-8)
    totals = one.sam().totals()
    assert (totals["gap"].abs() <= 1e-9 * totals["gross"]).all()


def test_continuation_takes_over_when_newton_fails(monkeypatch):
    economy = shocks.fix(shocks.endowments(random_economy(1), "capital", 3), {"rate": 1.5})
    expected = solve(economy)
    newton, limits = equilibrium.newton, iter([1])
    monkeypatch.setattr(
        equilibrium, "newton", lambda p, x, limit, *at: newton(p, x, next(limits, limit), *at)
    )
    monkeypatch.setattr(equilibrium, "smoothed_newton", None)
    stepped = solve(economy)
    assert stepped.x == pytest.approx(expected.x, rel=1e-8)


def test_a_warm_start_saves_iterations():
    economy = random_economy(2)
    near = solve(shocks.endowments(economy, "capital", 3.0))
    target = shocks.endowments(economy, "capital", 3.01)
    assert solve(target, near).iterations < solve(target).iterations


def test_a_factor_in_surplus_is_free():
    solution = solve(shocks.endowments(two_goods(0.0).calibrate(), "K", 1.5))
    assert solution.prices["K"] == 0
    assert solution.unknowns.set_index("name").at["K", "slack"] == pytest.approx(40)


def test_a_numeraire_that_becomes_free_is_named_as_the_cause():
    with pytest.raises(DataError, match="numeraire is a free good"):
        solve(shocks.endowments(two_goods(0.0).calibrate(), "L", 1.5))


def test_an_idle_technology_starts_when_it_pays():
    model = two_goods()
    model.activity("robots", Flow("X", 100), Flow("K", 120), level=0)
    economy = model.calibrate()
    assert solve(shocks.endowments(economy, "K", 1.1)).levels["robots"] == 0
    solution = solve(shocks.endowments(economy, "K", 3))
    assert solution.levels["robots"] > 0.1
    assert solution.prices["X"] == pytest.approx(1.2 * solution.prices["K"])


def test_an_auxiliary_stops_at_its_upper_bound():
    model = two_goods()
    model.endowment("H", "L", 10, "overtime")
    model.auxiliary("overtime", 0, "price('L') <= price('K')", lower=0, upper=1)
    economy = model.calibrate()
    assert solve(shocks.endowments(economy, "K", 1.1)).aux["overtime"] == pytest.approx(0.7)
    assert solve(shocks.endowments(economy, "K", 2)).aux["overtime"] == 1


def test_a_benchmark_that_does_not_balance_names_its_worst_equations():
    with pytest.raises(DataError, match=r"(?s)does not reproduce.*market for 'Y': off by -1 "):
        check_benchmark(two_goods(demand=151).calibrate())


def test_income_that_nobody_spends_fails_walras_law():
    model = two_goods()
    model.consumer("hoarder")
    with pytest.raises(DataError, match="Walras"):
        solve(shocks.new_tax(model.calibrate(), "tax", 0.1, "hoarder", block="X"))


def test_an_economy_with_no_equilibrium_fails_and_names_equations():
    model = two_goods(0.5)
    model.parameter("target", 1)
    model.endowment("H", "L", 1e-9, "lever")
    model.auxiliary("lever", 0, "level('X') ** 2 + aux('lever') ** 2 == aux('target')")
    with pytest.raises(DataError, match=r"(?s)no equilibrium.*constraint of 'lever'"):
        solve(shocks.fix(model.calibrate(), {"target": -1}))


def test_a_shock_that_picks_nothing_is_an_error():
    economy = two_goods().calibrate()
    with pytest.raises(InputError, match="no endowment of 'Z'"):
        shocks.endowments(economy, "Z", 2)
    with pytest.raises(InputError, match="'X' does not buy 'Y'"):
        shocks.new_tax(economy, "t", 0.1, "H", block="X", commodity="Y")


@pytest.mark.parametrize(
    "text", ["__import__('os').getcwd()", "price('L').real", "price(L)", "1 < 2 < 3", "1 +"]
)
def test_an_equation_is_arithmetic_and_nothing_else(text):
    model = two_goods()
    model.auxiliary("a", 0, text)
    with pytest.raises(InputError, match="equation"):
        model.calibrate()


def test_a_misspelt_name_is_refused():
    model = two_goods()
    model.activity("Z", Flow("X", 1, [Tax("HH", 0.1)]), Flow("L", 1), level=0)
    with pytest.raises(InputError, match=r"no consumer 'HH'\nDid you mean 'H'"):
        model.calibrate()


def test_elimination_agrees_with_a_dense_solve_and_finds_a_singular_matrix():
    random, size = np.random.default_rng(0), 1200
    matrix = sparse.random_array((size, size), density=2 / size, rng=random).tolil()
    matrix[:60, :60] = random.random((60, 60))
    matrix = (matrix + sparse.eye_array(size) * 2).tocsr()[random.permutation(size)]
    rhs = random.random(size)
    assert factorised(matrix)(rhs) == pytest.approx(np.linalg.solve(matrix.toarray(), rhs))
    assert factorised(sparse.vstack([matrix[:-1], matrix[[0]] * 0], format="csr")) is None


def test_verification_accepts_a_hundred_millionth_and_no_more():
    """Demand for Y exceeds its supply of 50 by these shares."""
    assert 1e-9 < check_benchmark(two_goods(demand=150 + 50 * 4e-9).calibrate()) < 1e-8
    with pytest.raises(DataError, match="does not reproduce its benchmark"):
        check_benchmark(two_goods(demand=150 + 50 * 1e-7).calibrate())


@pytest.mark.parametrize(
    ("inputs", "told"),
    [
        ([Flow("L", 1), Flow("K", 1)], "needs a Flow or a Nest, not a list"),
        ({"L": 1}, r"not a dict\nWrite Nest"),
        (Nest(1, {"L": 1}), "holds a list of flows and nests, not a dict"),
        (Nest(1, Flow("L", 1)), "holds a list of flows and nests, not a Flow"),
        (Nest([Flow("L", 1)], 1), "starts with its elasticity"),
        (Nest(1, [Flow("L", 1), Tax("H", 0.1)]), "A Tax goes inside the Flow"),
        (Flow("L", 1, Tax("H", 0.1)), "must be a list of Tax"),
        (Flow("L", 1, [Tax(0.1, "H")]), "must be a list of Tax"),
        (Flow(1.0, "L"), "a name and then a quantity"),
    ],
)
def test_natural_slips_in_a_tree_get_a_message(inputs, told):
    with pytest.raises(InputError, match=told) as caught:
        Model("L").activity("X", Flow("X", 2), inputs)
    assert caught.value.place == "'X', input"


@pytest.mark.parametrize("use", [solve, check_benchmark, lambda m: shocks.endowments(m, "L", 2)])
def test_a_model_must_be_calibrated_first(use):
    with pytest.raises(InputError, match="an Economy is required, not a Model"):
        use(two_goods())


def test_what_a_notebook_shows():
    economy = shocks.endowments(two_goods().calibrate(), "K", 2)
    assert "activities (2): 'X', 'Y'\n  consumers (1): 'H'" in repr(two_goods())
    assert "shocked: commodities 4, activities 2, consumers 1" in repr(economy)
    assert "price of 'K': -50%" in repr(solve(economy))
