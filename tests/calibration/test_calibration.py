import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samloom.calibration import Flow, Model, Nest, Tax
from samloom.errors import DataError
from samloom.solver import check_benchmark, shocks, solve
from samloom.validation import check_table

SIZES = st.lists(st.floats(1e-2, 1e6), min_size=2, max_size=5)
ELASTICITIES = st.sampled_from([0.0, 1.0]) | st.floats(0.1, 8)


def calibrate(inputs, outputs=None):
    model = Model("y")
    model.activity("firm", outputs or Flow("y", 7.0), inputs)
    model.consumer("owner", Flow("y", 1))
    return model.calibrate()


def aggregate(s, gamma, alpha, x):
    if s == 0:
        return gamma * np.min(x / alpha)
    if abs(s - 1) < 1e-7:
        return gamma * np.prod(x**alpha)
    rho = (s - 1) / s
    return gamma * np.sum(alpha * x**rho) ** (1 / rho)


@given(SIZES, ELASTICITIES, st.floats(-0.5, 2), st.booleans())
def test_alpha_and_gamma_give_the_benchmark_output_at_least_cost(sizes, elasticity, tax, sold):
    x = np.array(sizes)
    flows = [Flow(f"x{i}", q, [Tax("owner", tax / 3 * (i == 0))]) for i, q in enumerate(x)]
    nest = Nest(elasticity, flows, "it")
    economy = calibrate(Flow("y", 1), nest) if sold else calibrate(nest)
    row = economy.nests.set_index("name").loc["it"]
    members = economy.flows[economy.flows["nest"] == row["nest"]]
    alpha, price = members["alpha"].to_numpy(), members["price"].to_numpy()
    s = -elasticity if sold else elasticity
    assert price[0] == pytest.approx(1 - tax / 3 if sold else 1 + tax / 3)
    assert members["share"].to_numpy() == pytest.approx(price * x / (price @ x))
    assert alpha.sum() == pytest.approx(1)
    assert row["quantity"] == pytest.approx(price @ x if sold else 7)
    assert aggregate(s, row["gamma"], alpha, x) == pytest.approx(row["quantity"], rel=1e-5)
    if s:  # Marginal products are in proportion to prices.
        marginal = np.log(alpha) - np.log(x) / s - np.log(price)
        assert marginal == pytest.approx(marginal[0], abs=1e-8)


def test_tables_meet_their_schemas_with_a_tiny_elasticity_and_nested_nests():
    inner = Nest(0.001, [Flow("a", 1e-3), Flow("b", 1e9, price=2.0)], "inner")
    economy = calibrate(Nest(1.0, [inner, Flow("c", 2e9), Nest(3.0, [Flow("d", 0)], "empty")]))
    for name, table in economy.tables().items():
        check_table(name, table)
    assert economy.nests.set_index("name").at["inner", "share"] == pytest.approx(0.5)
    assert "empty" not in set(economy.nests["name"])
    assert "d" not in set(economy.unknowns["name"])


def test_only_fixed_coefficients_may_be_negative():
    flows = [Flow("a", 9), Flow("b", -2)]
    assert list(calibrate(Nest(0, flows)).flows["share"][1:3]) == pytest.approx([9 / 7, -2 / 7])
    with pytest.raises(DataError, match="'firm', nest 'mix': 'b' has quantity -2"):
        calibrate(Nest(0.5, flows, "mix"))


def test_benchmark_incomes_count_prices_and_levels_other_than_one():
    model = Model("L")
    model.commodity("X", 2.0)
    model.commodity("K", 0.5)
    inputs = Nest(1.0, [Flow("L", 10), Flow("K", 16)])
    model.activity("X", Flow("X", 10, [Tax("state", 0.1)]), inputs, level=3.0)
    model.consumer("home", Flow("X", 27), {"L": 30, "K": 48})
    model.consumer("state", Flow("X", 3))
    economy = model.calibrate()
    incomes = economy.unknowns.query("type == 'income'").set_index("name")["benchmark"]
    assert incomes.to_dict() == pytest.approx({"home": 54, "state": 6})
    assert check_benchmark(economy) < 1e-14


@pytest.mark.parametrize("unit", [1e-6, 1.0])
def test_a_nest_under_the_very_first_one_is_valued_like_any_other(unit):
    model = Model("a")
    inner = Nest(2.0, [Flow("b", 2 * unit), Flow("c", 6 * unit)], "inner")
    owned = {"a": 2 * unit, "b": 2 * unit, "c": 6 * unit}
    model.consumer("home", Nest(0.5, [Flow("a", 2 * unit), inner], "top"), owned)
    nests = model.calibrate().nests.set_index("name")
    assert nests["quantity"].tolist() == pytest.approx([10 * unit, 8 * unit])
    assert nests["share"].tolist() == pytest.approx([1, 0.8])


def test_a_price_index_moves_with_the_cost_of_its_basket():
    model = Model("a")
    model.consumer("home", Nest(1.0, [Flow("a", 30), Flow("b", 10)]), {"a": 30, "b": 10})
    model.price_index("index", {"a": 30, "b": 10}, "home")
    economy = model.calibrate()
    assert check_benchmark(economy) < 1e-14
    assert solve(shocks.endowments(economy, "b", 0.5)).prices["index"] == pytest.approx(1.25)
