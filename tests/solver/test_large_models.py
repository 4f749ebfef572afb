"""What makes a large model fast gives the answers of the plain way."""

import numpy as np
import pytest
from scipy import sparse

from samloom import solver, studies
from samloom.calibration import Economy, Flow, Model, Nest, Tax
from samloom.calibration.trees import Trees
from samloom.errors import InputError
from samloom.solver import newton, regional, shocks, size
from samloom.solver.linear import factorised
from samloom.solver.sparsity import Unplanned
from samloom.solver.system import System
from samloom.solver.tangents import predicted, tangents, unverified
from samloom.sources.synthetic_world.drawing import generate
from samloom.studies.components.timing import solve_recursively
from samloom.studies.gtap import path
from tests.studies.cases import calibrated


@pytest.fixture(scope="module")
def economy():
    return Economy.from_tables(calibrated(generate(5, 6, seed=0).to_sam(), "gtap").table)


@pytest.fixture
def by_region(monkeypatch):
    """Treat the smallest world as a large one, and give the list of the solutions that it found."""
    found, solve = [], regional.ByRegion.solve
    monkeypatch.setattr(regional, "_FEWEST_UNKNOWNS", 0)
    monkeypatch.setattr(regional.ByRegion, "solve", lambda *a: found.append(solve(*a)) or found[-1])
    return found


def test_iteration_by_region_finds_the_equilibrium_of_elimination(economy, request):
    shocked = shocks.taxes(economy, "tms", add=0.3)
    wanted = solver.solve(shocked).x
    steps = request.getfixturevalue("by_region")
    assert solver.solve(shocked).x == pytest.approx(wanted, rel=1e-8, abs=1e-8)
    assert steps and all(step is not None for step in steps)


def test_regions_that_are_singular_alone_fall_back_to_elimination(by_region):
    swap, rhs = sparse.csr_array(np.roll(np.eye(8), 2, axis=1)), np.arange(8.0)
    assert swap @ factorised(swap, np.arange(8) // 2)(rhs) == pytest.approx(rhs)
    assert not by_region


def test_structure_is_shared_only_with_the_same_model(economy):
    system = System(economy)
    assert System(shocks.taxes(economy, "tms", add=0.1), system).forest is system.forest
    other = Economy(
        **economy.tables() | {"nests": economy.nests.eval("elasticity = 2 * elasticity")}
    )
    assert System(other, system).forest is not system.forest


def test_a_tangent_is_the_limit_of_a_difference(economy):
    start = solver.solve(shocks.taxes(economy, "tms", add=0.1))
    sides = [shocks.taxes(start.economy, "txs", add=step) for step in (1e-5, -1e-5)]
    (move,) = tangents(start, [sides])
    for side, further in zip((1, -1), sides, strict=True):
        near = unverified(further, start.system, start.x, side * move)
        exact = solver.solve(further, start).x - start.x
        assert np.abs(near.x - start.x - exact).max() < 1e-3 * np.abs(exact).max()


def test_a_solve_that_keeps_no_indices_finds_the_same_equilibrium(economy, monkeypatch):
    shocked = shocks.taxes(economy, "tms", add=0.3)
    wanted = solver.solve(shocked)
    monkeypatch.setattr("samloom.solver.system.MOST_PLANNED", 0)
    taken, jacobian = [], newton.jacobian
    monkeypatch.setattr(newton, "jacobian", lambda *a: taken.append(1) or jacobian(*a))
    found = solver.solve(shocked)
    assert isinstance(found.system.sparsity, Unplanned)
    assert found.x == pytest.approx(wanted.x, rel=1e-10, abs=1e-10)
    assert len(taken) < wanted.iterations <= found.iterations  # The last steps take none.


def test_sizes_are_those_of_the_system_and_the_benchmark_that_are_asked_for(economy):
    plain, taxed = System(economy), System(shocks.taxes(economy, "tms", add=0.3))
    x = plain.benchmark
    assert taxed.sizes_at(x)[0].tolist() == taxed.evaluate(x).gross.tolist()
    for system in (plain.toward(taxed, 0.5), System(economy, taxed)):
        for at in (x, 2 * x):
            assert system.sizes_at(at)[0].tolist() == system.evaluate(at).gross.tolist()
    assert plain.at(2 * x, plain.evaluate(x)).x[:-1].tolist() == (2 * x).tolist()


def test_a_prediction_is_exact_for_a_polynomial_and_its_exponential():
    curve = np.polynomial.Polynomial([-1, -2, 3, 0.5, -1, 2])

    def at(t):
        value, slope = curve(t), curve.deriv()(t)
        return np.array([value, np.exp(value)]), np.array([slope, slope * np.exp(value)])

    assert predicted({t: at(t) for t in (0.0, 0.15, 0.5)}, 0.85) == pytest.approx(at(0.85)[0])


def test_a_path_is_the_same_if_every_prediction_fails(monkeypatch):
    bundle = calibrated(generate(3, 4, seed=0).to_sam(), "gtap")
    scenario = {"shocks": [{"variable": "tms", "percent": 10}]}
    steps, from_guess = [], path.from_guess
    monkeypatch.setattr(path, "from_guess", lambda *a: steps.append(from_guess(*a)) or steps[-1])
    wanted = studies.solve(bundle, "tariff", scenario)["variables"]["value"]
    assert steps[-1].iterations <= 1
    monkeypatch.setattr(path, "from_guess", lambda *_: None)
    found = studies.solve(bundle, "tariff", scenario)["variables"]["value"]
    assert found.tolist() == pytest.approx(wanted.tolist(), rel=1e-7, abs=1e-7)


def test_only_a_long_path_shows_its_progress(monkeypatch, caplog):
    clock = [0]
    monkeypatch.setattr("samloom.core.progress.monotonic", lambda: clock[0])
    with caplog.at_level("INFO", "samloom"):
        solve_recursively(range(2020, 2027), lambda *_: clock.insert(0, clock[0] + 4))
    assert caplog.messages == ["  periods solved: 3 of 7", "  periods solved: 6 of 7"]


def test_arrays_declare_what_flows_declare():
    trees, blocks = Trees(), np.array(["x", "y"], dtype=object)
    trees.flows(trees.roots(blocks, "output", 0.0, "output", where=True), blocks, [55, 44])
    inputs = trees.roots(blocks, "input", 0.5, "input", where=True)
    used = trees.flows(inputs[:, None], np.array(["l", "k"], dtype=object), [[20, 30], [40, 0]])
    trees.taxes(used, "h", "tax", 0.1)
    assert used.tolist() == [[2, 3], [4, -1]]
    bulk, plain, tax = Model("l", trees), Model("l"), [Tax("h", 0.1)]
    plain.activity("x", Flow("x", 55), Nest(0.5, [Flow("l", 20, tax), Flow("k", 30, tax)]))
    plain.activity("y", Flow("y", 44), Flow("l", 40, tax))
    prices = []
    for model in (bulk, plain):
        wants = Nest(2, [Flow("x", 55), Nest(0, [Flow("y", 44, [Tax("h", 0.0)])])])
        model.consumer("h", wants, {"l": 60, "k": 30})
        prices.append(dict(solver.solve(shocks.endowments(model.calibrate(), "k", 2)).prices))
    assert prices[0] == pytest.approx(prices[1])
    assert prices[0]["k"] < 0.9


def test_a_model_too_large_for_the_memory_is_refused_at_once(economy, monkeypatch):
    monkeypatch.setattr(size, "_BYTES_A_FLOW", 1e12)
    with pytest.raises(InputError, match=r"flows, and solving it needs about [\d.]+ GB"):
        solver.solve(economy)
