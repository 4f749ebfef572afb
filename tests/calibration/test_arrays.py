"""A model that is declared on arrays is the model that loops would declare."""

import numpy as np
import pandas as pd
import pytest

from samloom.calibration import Economy, Flow, Model, Nest, Tax
from samloom.calibration.equations import parse
from samloom.calibration.expressions import aux, either, log, price, total
from samloom.calibration.lines import FlowLines
from samloom.calibration.names import Family
from samloom.calibration.nouns import OptionalNest, OptionalTax
from samloom.errors import InputError
from samloom.solver import check_benchmark, shocks, solve
from samloom.solver.constraints import Constraints
from samloom.solver.system import System

REGIONS, GOODS = np.array(["n", "s"]), np.array(["x", "y", "z"])
GOOD = Family("good:{good}:{region}")(GOODS[:, None], REGIONS)
LABOUR, HOMES = (Family(name + ":{region}")(REGIONS) for name in ("labour", "homes"))
BOUGHT = np.array([[[5.0, 1], [2, 4]], [[3, 0], [0, 6]], [[0, 1], [0, 0]]])  # Good, from, to.
MADE, SIGMA = BOUGHT.sum(axis=2), np.array([2.0, 0.5, 3.0])


def on_arrays(nest=Nest, tax=Tax):
    model = Model(LABOUR[0])
    model.activity(GOOD, Flow(GOOD, MADE), Flow(LABOUR, MADE))
    sources = Flow(GOOD[..., None], BOUGHT, [tax(HOMES, 0.0, "vat")])
    wants = Nest(1.0, [nest(SIGMA[:, None, None], [sources], "sources")])
    model.consumer(HOMES, wants, region=REGIONS)
    model.endowment(HOMES, LABOUR, MADE.sum(axis=0))
    return model


def by_loops():
    model = Model(LABOUR[0])
    for r in range(2):
        for g in range(3):
            model.activity(GOOD[g, r], Flow(GOOD[g, r], MADE[g, r]), Flow(LABOUR[r], MADE[g, r]))
        vat = [Tax(HOMES[r], 0.0, "vat")]
        flows = [[Flow(GOOD[g, s], BOUGHT[g, s, r], vat) for s in range(2)] for g in range(3)]
        wants = Nest(1.0, [Nest(SIGMA[g], flows[g], "sources") for g in range(3)])
        model.consumer(HOMES[r], wants, {LABOUR[r]: MADE[:, r].sum()}, region=REGIONS[r])
    return model


def shocked(economy):
    more = shocks.endowments(economy, {"region": "s"}, 1.5)
    return solve(more).unknowns.set_index(["type", "name"]).sort_index().drop(columns="slack")


def test_arrays_and_loops_give_one_model():
    arrays, loops = on_arrays().calibrate(), by_loops().calibrate()
    assert check_benchmark(arrays) < 1e-12
    for name, table in arrays.tables().items():
        assert len(table) == len(getattr(loops, name)), name
    pd.testing.assert_frame_equal(shocked(arrays), shocked(loops))
    assert "good:z:s" not in set(arrays.unknowns["name"])
    assert arrays.indices["good:y:s"].labels == {"good": "y", "region": "s"}


def test_optional_nests_and_taxes_are_left_out_and_change_nothing():
    plain, lean = on_arrays().calibrate(), on_arrays(OptionalNest, OptionalTax).calibrate()
    assert [(e.nests["name"] == "sources").sum() for e in (plain, lean)] == [5, 2]
    assert [len(e.taxes) for e in (plain, lean)] == [7, 0]
    pd.testing.assert_frame_equal(shocked(plain), shocked(lean))


def test_one_block_can_hold_an_array_and_an_optional_tax():
    model = Model("x")
    one = Flow("w", 1.0, [OptionalTax("homes", 0.0)])
    model.consumer("homes", Nest(1, [Nest(2, [Flow(GOODS, np.zeros(3))]), Flow(GOODS, SIGMA), one]))
    model.endowment("homes", np.array([*GOODS, "w"]), np.array([*SIGMA, 1]))
    economy = model.calibrate()
    assert (len(economy.nests), len(economy.flows), len(economy.taxes)) == (1, 4, 0)
    assert check_benchmark(economy) < 1e-12


@pytest.mark.parametrize(
    ("inputs", "said"),
    [
        (Flow(LABOUR, np.ones(5)), "the shapes of the arrays do not match"),
        (Nest(np.array([1, -2.0]), [Flow(LABOUR, MADE)], "top"), "'good:x:s', nest 'top'.*-2.0"),
        (Nest(0, [Nest(np.nan, [Flow(LABOUR, MADE)], "low")]), "nest 'low'.*nan"),
    ],
)
def test_slips_in_arrays_are_named(inputs, said):
    with pytest.raises(InputError, match=said):
        Model("x").activity(GOOD, Flow(GOOD, MADE), inputs)


def test_flows_are_found_by_what_they_are():
    for economy in (on_arrays().calibrate(), by_loops().calibrate()):
        find, quantity = FlowLines(economy), np.append(economy.flows["quantity"], 0.0)
        bought = find.of(HOMES, GOOD[..., None])
        assert (quantity[bought] == BOUGHT).all()
        assert (quantity[find.of(GOOD, GOOD, sold=True)] == MADE).all()
        assert (find.of(GOOD, GOOD) == -1).all()
        assert (find.of("nobody", GOOD) == -1).all() and (find.of(GOOD, "nothing") == -1).all()
        assert (quantity[find.beside(bought[0, 0], GOOD[0, 1])] == BOUGHT[0, 1]).all()
        assert find.beside(bought[2, 0, 0], GOOD[2, 0]) == -1
        taxed = np.append(economy.taxes["flow"], -1)[find.taxes(bought, "vat")]
        assert (taxed == bought).all()
    twice = Model("x")
    twice.consumer("homes", Nest(1, [Flow("x", 1), Flow("x", 2)]), {"x": 3})
    with pytest.raises(InputError, match="more than one flow of 'x'"):
        FlowLines(twice.calibrate()).of("homes", "x")


def value_of(expression, **values):
    line = {("aux", name): at for at, name in enumerate(values)}
    equation = Constraints({0: parse(expression)}, line, np.zeros(len(values), dtype=bool))
    with np.errstate(invalid="ignore"):
        return equation.evaluate(np.array(list(values.values())))[0].item()


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b, c: a - (b - c) + 1,
        lambda a, b, c: a / (b * c) / 2,
        lambda a, b, c: (a + b) * (2 - c),
        lambda a, b, c: (a**b) ** c - a ** (b**c),
        lambda a, b, c: (-a) ** 2 + -(b**2) - -(a + c),
        lambda a, b, c: a ** (-1 / b) * -3 - (np.float64(0.5) * c) ** -2,
    ],
)
def test_an_expression_means_what_python_means(formula):
    text = formula(*map(aux, "abc")).equals(0)
    assert value_of(text, a=2.0, b=3.0, c=1.5) == pytest.approx(formula(2.0, 3.0, 1.5))


def test_sums_and_choices_go_by_cell():
    names = np.array([["a", "b"], ["c", "d"]])
    terms = either(names == "d", log(aux(names)), aux(names) + 1) * 2
    texts = total(terms, names != "a").equals(0)
    values = {"a": 2.0, "b": 3.0, "c": 5.0, "d": 7.0}
    assert [value_of(text, **values) for text in texts] == pytest.approx([12, 8 + 2 * np.log(7)])


@pytest.mark.parametrize("name", ["it's", 'a "b"', "back\\slash", "aux('x')", "ˍ0", "line\nbreak"])
def test_a_name_in_a_constraint_is_only_text(name):
    assert parse((aux(name) + price("p")).equals(1)).unknowns == [("aux", name), ("price", "p")]


def test_a_constant_is_stored_and_shocked_by_name_and_left_out_of_results():
    model, supply = on_arrays(), Family("supply:{region}")(REGIONS)
    slope = model.constant(Family("slope:{region}")(REGIONS), np.array([2.0, 4.0]))
    # The base is negative, so a derivative by the exponent would not be a number.
    model.auxiliary(supply, 1.0, aux(supply).equals((-price(LABOUR)) ** slope))
    economy = Economy.from_tables((model.calibrate().tables()).__getitem__)
    assert "2" not in "".join(economy.constraints["expression"])
    system = System(economy)
    with np.errstate(invalid="ignore"):
        assert np.isfinite(system.evaluate(system.benchmark).gross).all()
    more = shocks.endowments(economy, "labour:s", 1.5)
    wage = solve(more).prices["labour:s"]
    assert solve(more).aux.to_dict() == pytest.approx({"supply:n": 1, "supply:s": wage**4})
    assert solve(shocks.fix(more, {"slope:s": 2})).aux["supply:s"] == pytest.approx(wage**2)


def test_shocks_pick_by_index_and_compose_in_any_order():
    model, extra = on_arrays(), Family("extra:{region}")(REGIONS)
    model.auxiliary(extra, 1.0, aux(extra).equals(price(LABOUR)))
    economy = model.calibrate()
    foreign = {"family": "good", "region": "not:n", "good": ["x", "y"]}
    steps = [
        lambda e: shocks.taxes(e, "vat", block={"region": "n"}, commodity=foreign, add=0.1),
        lambda e: shocks.productivity(e, {"good": "x"}, 1.1),
        lambda e: shocks.parameters(e, {"region": "s"}, multiply=2),
        lambda e: shocks.parameters(e, "extra:*", multiply=3),
    ]
    found = []
    for order in (steps, steps[::-1]):
        changed = economy
        for step in order:
            changed = step(changed)
        found.append(solve(changed))
    assert found[0].x == pytest.approx(found[1].x)
    assert found[0].aux.to_dict() == {"extra:n": 3, "extra:s": 6}
    taxed = found[0].taxes.query("rate > 0")
    assert taxed[["block", "commodity"]].to_numpy().tolist() == [["homes:n", "good:x:s"]]
    free = solve(shocks.release(found[0].economy, {"region": "s"}))
    assert free.aux.tolist() == pytest.approx([3, free.prices["labour:s"]])
    with pytest.raises(InputError, match="there is no regoin to select by"):
        shocks.productivity(economy, {"regoin": "n"}, 2)
    with pytest.raises(InputError, match="there is no region 'w'"):
        shocks.productivity(economy, {"region": "w"}, 2)
