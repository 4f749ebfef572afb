"""Small equilibria whose answers others have published or computed.

The figures for the output tax, the joint outputs and the wage floor are results of GAMS/MPSGE, as
the project MPSGE.jl stores them in test/MPSGEresults.xlsx. Those for Markusen's M42 are the stored
output of MPSGE.jl's own example. docs/references.md lists the other sources.
"""

import pytest

from samloom.calibration import Flow, Model, Nest, Tax
from samloom.errors import DataError
from samloom.solver import check_benchmark, shocks, solve


def nest(elasticity, **quantities):
    return Nest(elasticity, [Flow(name, quantity) for name, quantity in quantities.items()])


def values(solution):
    return {**solution.levels, **solution.prices, **solution.aux, **solution.incomes}


def assert_values(solution, names, expected, tolerance=1e-7):
    found = values(solution)
    assert [found[name] for name in names.split()] == pytest.approx(
        expected, rel=tolerance, abs=tolerance
    )


def shoven_whalley():
    model = Model("L")
    for good, phi, delta, s in [("1", 1.5, 0.6, 2.0), ("2", 2.0, 0.7, 0.5)]:
        # One unit of each factor makes phi, and is cheapest at prices delta and 1 - delta.
        inputs = Nest(s, [Flow("L", 1, price=delta), Flow("K", 1, price=1 - delta)])
        model.activity(f"make {good}", Flow(good, phi), inputs, level=20)
    model.consumer("rich", nest(1.5, **{"1": 0.5 * 30, "2": 0.5 * 30}), {"K": 25})
    model.consumer("poor", nest(0.75, **{"1": 0.3 * 60, "2": 0.7 * 60}), {"L": 60})
    model.consumer("treasury")
    model.transfer("treasury", "rich", 0.4)
    model.transfer("treasury", "poor", 0.6)
    return model.calibrate()


def test_shoven_and_whalley():
    economy = shoven_whalley()
    before = solve(economy)
    after = solve(shocks.new_tax(economy, "k", 0.5, "treasury", block="make 1", commodity="K"))
    names = "K 1 2 rich poor treasury"
    assert_values(before, names, [1.373471, 1.399111, 1.093076, 34.336779, 60, 0], 1e-6)
    assert_values(
        after, names, [1.127644, 1.466515, 1.005773, 29.101960, 61.366284, 2.277141], 1e-6
    )
    flows = [22.386708, 25.999019, 4.038757, 57.306968, 34.000981, 20.961243]
    flows += [8.989421, 15.827468, 13.397287, 41.479500]
    assert list(after.flows["quantity"]) == pytest.approx(flows, abs=1e-6)
    flows = [24.942473, 26.365584, 6.211776, 54.378170, 33.634416, 18.788224]
    flows += [11.514649, 16.674506, 13.427824, 37.703664]
    assert list(before.flows["quantity"]) == pytest.approx(flows, abs=1e-6)
    assert list(after.equivalent_variation(before)) == pytest.approx(
        [-4.552823, 3.997598], abs=1e-6
    )
    assert list(-before.equivalent_variation(after)) == pytest.approx(
        [-4.448573, 3.833233], abs=1e-6
    )


@pytest.mark.parametrize(("tax", "s", "expected"), [
    (0, (1, 1), [1.04880885, 1.03886012, 1.04548206, 1.04880885, 1.05885285, 1.05214622, 1.1, 165]),
    (0.1, (1, 1), [1.01168557, 1.11236722, 1.04419056, 1.17093237, 1.06494992, 1.13448198,
                   1.11057691, 177.692307]),
    (0.5, (1, 1), [0.788810638, 1.55219994, 0.98847205, 2.16922925, 1.10237803, 1.73106676,
                   1.17638889, 256.666667]),
    (0.9, (1, 1), [0.265329983, 2.57533335, 0.565981241, 11.6081868, 1.19596168, 5.44187647,
                   1.3475, 462]),
    (0, (0.5, 0.6), [1.05050654, 1.03248042, 1.04446313, 1.09509359, 1.11421288, 1.10142995,
                     1.19450558, 172.560447]),
])  # fmt: skip
def test_two_by_two_with_an_output_tax(tax, s, expected):
    model = Model("PL")
    model.activity("X", Flow("PX", 100, [Tax("RA", 0)]), nest(s[0], PL=50, PK=50))
    model.activity("Y", Flow("PY", 50), nest(s[1], PL=20, PK=30))
    model.activity("U", Flow("PU", 150), nest(1, PX=100, PY=50))
    model.consumer("RA", Flow("PU", 150), {"PL": 70, "PK": 80})
    economy = model.calibrate()
    assert check_benchmark(economy) < 1e-14
    shocked = shocks.taxes(shocks.endowments(economy, "PL", 1.1), "tax", add=tax)
    assert_values(solve(shocked), "X Y U PX PY PU PK RA", expected)


@pytest.mark.parametrize(("s", "t", "rates", "expected"), [
    ((1, 1, 1), (0, 0), (0.2, 0, 0), [0.77047179, 1.22735428, 0.989464757, 1.14807301,
                                      0.871024745, 0.962372746, 0.875027508, 197.892951]),
    ((0, 0, 0), (3, 1), (0.2, 0, 0), [1, 1, 0.998366419, 1.08317338, 0.916826623, 1.10266152,
                                      0.727065459, 199.673284]),
    ((1.5, 2, 0.5), (2, 1.5), (0.2, 0, 0), [0.653015541, 1.34428248, 0.98334631, 1.15814902,
                                            0.853455734, 0.956933031, 0.885095995, 196.669262]),
    ((1.5, 2, 0.5), (1, 1), (0.2, 0.3, 0.2), [0.262985817, 1.72557704, 0.915271491, 1.37998382,
                                              0.681075314, 0.92558632, 0.792149109, 183.054298]),
    ((1.5, 2, 0.5), (1, 1), (0.2, 0.3, 1), [0, 1.9797959, 0.850941656, 1.50558687, 0.597492543,
                                            0.936904217, 0.764979089, 170.188331]),
])  # fmt: skip
def test_joint_outputs_and_an_activity_that_shuts_down(s, t, rates, expected):
    model = Model("PW")
    model.activity("A", nest(t[0], PX=80, PY=20), nest(s[0], PL=40, PK=60))
    model.activity("B", nest(t[1], PX=20, PY=80), nest(s[1], PL=60, PK=40))
    model.activity("W", Flow("PW", 200), nest(s[2], PX=100, PY=100))
    model.consumer("CONS", Flow("PW", 200), {"PL": 100, "PK": 100})
    economy = shocks.new_tax(model.calibrate(), "inputs", rates[2], "CONS", block="A")
    for good, rate in zip(("PX", "PY"), rates, strict=False):
        economy = shocks.new_tax(
            economy, good, rate, "CONS", block="A", commodity=good, outputs=True
        )
    solution = solve(economy)
    assert_values(solution, "A B W PX PY PL PK CONS", expected)
    assert (solution.levels["A"] == 0) == (expected[0] == 0)


@pytest.mark.parametrize(("tk", "ty", "expected"), [
    (0.25, 0, [1.0371253, 1.05340908, 1.04523548, 0.984541829, 0.992240812, 0.992240812,
               0.973105218, 0.108309614, 207.42506]),
    (0.25, 0.5, [0.98447088, 0.446615532, 0.663083694, 2.20429163, 1.4846857, 1.4846857,
                 0.704929766, 0.706371028, 196.894176]),
    (0, 0.5, [1.00693677, 0.411773813, 0.643917846, 2.44536378, 1.5637659, 1.5637659,
              0.845329632, 0.720638937, 201.387353]),
])  # fmt: skip
def test_unemployment_under_a_real_wage_floor(tk, ty, expected):
    model = Model("PX")
    inputs = Nest(1, [Flow("PK", 50, [Tax("CONS", 0, "tk")]), Flow("PL", 40)])
    model.activity("X", Flow("PX", 100, [Tax("CONS", 0.1, "tx")]), inputs)
    model.activity("Y", Flow("PY", 100, [Tax("CONS", 0, "ty")]), nest(1, PL=60, PK=40))
    model.activity("W", Flow("PW", 200), nest(1, PX=100, PY=100))
    model.consumer("CONS", Flow("PW", 200), {"PK": 90, "PL": 120})
    model.endowment("CONS", "PL", -100, "U")
    model.auxiliary("U", 0.2, "price('PL') >= price('PW')", lower=0)
    economy = model.calibrate()
    assert check_benchmark(economy) < 1e-14
    for name, rate in {"tx": 0, "tk": tk, "ty": ty}.items():
        economy = shocks.taxes(economy, name, multiply=0, add=rate)
    assert_values(solve(economy), "X Y W PY PW PL PK U CONS", expected)


def test_markusen_slack_activities_and_complete_specialisation():
    model = Model("PW")
    model.activity("X1", Flow("P1", 150), nest(1, PL=100, PK=50))
    model.activity("X2", Flow("P2", 40), nest(1, PL=20, PK=20))
    model.activity("W", Flow("PW", 200), nest(1, P1=100, P2=100))
    model.activity("E1", Flow("PFX", 50), Flow("P1", 50))
    model.activity("M2", Flow("P2", 60), Flow("PFX", 50, [Tax("CONS", 0.2, "tariff")]))
    model.activity("E2", Flow("PFX", 49.5), Flow("P2", 60), level=0)
    model.activity("M1", Flow("P1", 50), Flow("PFX", 50.5), level=0)
    model.consumer("CONS", Flow("PW", 200), {"PL": 120, "PK": 70})
    economy = model.calibrate()
    assert check_benchmark(economy) < 1e-14
    solution = solve(shocks.taxes(economy, "tariff", multiply=0))
    expected = [1.26327, 0, 1.89491, 1.89491, 0, 0, 1.03788, 1.09545, 0.912871, 1.09545, 1.1532]
    names = "X1 X2 E1 M2 E2 M1 W P1 P2 PFX PL PK CONS"
    assert_values(solution, names, [*expected, 0.988461, 207.577], 5e-6)
    loss = solution.unknowns.set_index("name")["slack"][["X2", "E2", "M1"]]
    assert list(loss) == pytest.approx([6.19155, 0.547723, 0.547723], rel=1e-6)


def test_mathiesen():
    model = Model("g2")
    model.activity("y", Flow("g1", 1), nest(0, g2=1, g3=1))
    model.consumer("c", nest(1, g1=0.9, g2=0.1, g3=0), {"g2": 5, "g3": 3})
    solution = solve(model.calibrate())
    assert_values(solution, "y g1 g2 g3", [3, 6, 1, 5], 1e-10)
    assert list(solution.flows.query("block == 'c'")["quantity"]) == pytest.approx([3, 2])


HANSEN = """
dom1 agric 5 food -.9 textiles -.2 hserv -1 capeop .4 steel -.2 coal -1 lumber -.5 capbop -.5
  labor -.4;
dom2 agric -3.5 food 5 textiles -.5 hserv -2 capeop 1.3 steel -.4 coal -.1 lumber -.4 capbop -1.5
  labor -.2;
dom3 agric -.1 food -.1 textiles 2 hserv -2 capeop 1.2 steel -.2 coal -.1 lumber -.3 capbop -1.5
  labor -.2;
dom4 textiles -.1 hserv 2 houseop .32 steel -.1 coal -1 lumber -.3 housbop -.4 capbop -.1
  labor -.02;
dom5 agric -.7 food -.8 textiles -.1 hserv -2 entert 4 capbop -.1 labor -.4;
dom6 textiles -.8 hserv -.4 houseop .8 capeop 1.1 steel -1 lumber -3 capbop -1.5 labor -.3;
dom7 textiles -.4 hserv -1.8 capeop 6 steel -2 coal -.2 lumber -.2 capbop -2.5 labor -.1;
dom8 textiles -.1 hserv -1.6 capeop 1.8 steel 2 coal -1 lumber -.2 capbop -2.5 labor -.1;
dom9 textiles -.1 hserv -.8 capeop 1.2 steel -.5 coal 2 lumber -.5 capbop -1.5 labor -.4;
dom10 textiles -.1 hserv -.2 capeop .4 steel -.2 coal -.2 lumber 1 capbop -.5 labor -.4;
dom11 capeop .9 capbop -1;
dom12 houseop .36 housbop -.4;
imp1 agric 1 hserv -.4 capbop -.2 labor -.04 exchange -.5;
imp2 food 1 hserv -.2 capbop -.1 labor -.02 exchange -.4;
imp3 textiles 1 hserv -.2 capbop -.1 labor -.02 exchange -.8;
imp4 hserv -.4 capeop 1 capbop -.2 labor -.04 exchange -1.2;
imp5 hserv -.4 steel 1 capbop -.2 labor -.04 exchange -.6;
imp6 hserv -.4 coal 1 capbop -.2 labor -.04 exchange -.7;
imp7 hserv -.4 lumber 1 capbop -.2 labor -.04 exchange -.4;
exp1 agric -1 hserv -.2 capbop -.2 labor -.04 exchange .5;
exp2 food -1 hserv -.2 capbop -.1 labor -.02 exchange .4;
exp3 textiles -1 hserv -.2 capbop -.1 labor -.02 exchange .8;
exp4 hserv -.4 capeop -1 capbop -.2 labor -.04 exchange 1.2;
exp5 hserv -.4 steel -1 capbop -.2 labor -.04 exchange .6;
exp6 hserv -.4 coal -1 capbop -.2 labor -.04 exchange .7;
exp7 hserv -.4 lumber -1 capbop -.2 labor -.04 exchange .4
"""


def test_hansen_activity_analysis():
    model = Model("agric")
    for line in HANSEN.split(";"):
        name, *words = line.split()
        net = dict(zip(words[::2], map(float, words[1::2]), strict=True))
        outputs, inputs = ({g: max(s * q, 0) for g, q in net.items()} for s in (1, -1))
        model.activity(name, nest(0, **outputs), nest(0, **inputs))
    goods = ["agric", "food", "textiles", "hserv", "entert", "houseop", "capeop"]
    for name, owns, weights in [
        ("c1", (2, 3, 0.6), (0.1, 0.2, 0.1, 0.1, 0.1, 0.3, 0.1)),
        ("c2", (0.4, 2, 0.8), (0.2, 0.2, 0.1, 0.1, 0.1, 0.1, 0.2)),
        ("c3", (0, 0, 1), (0.3, 0.2, 0.3, 0.1, 0.1, 0, 0)),
        ("c4", (0.8, 7.5, 0.6), (0.1, 0.2, 0.1, 0.1, 0.1, 0.1, 0.3)),
    ]:
        owned = dict(zip(("housbop", "capbop", "labor"), owns, strict=True))
        model.consumer(name, nest(1, **dict(zip(goods, weights, strict=True))), owned)
    solution = solve(model.calibrate())
    incomes = [5.1549387635430755, 2.827534834524584, 0.5875814316920335, 8.5599675080206]
    assert list(solution.incomes) == pytest.approx(incomes, rel=1e-7)
    running = "dom1 dom4 dom5 dom9 dom10 dom11 dom12 imp2 imp3 imp5 imp7 exp4"
    levels = [0.479234, 5.197140, 0.404138, 3.050035, 2.118480, 3.689450, 2.802860, 4.404409]
    assert_values(solution, running, [*levels, 2.364644, 2.564274, 1.205297, 4.728468], 1e-6)
    assert (solution.levels.drop(solution.incomes.index) != 0).sum() == 12
    names = "food textiles hserv entert houseop capeop steel coal lumber housbop capbop labor"
    prices = [0.938686, 1.535905, 1.149650, 1.059664, 1.004909, 1.108724, 1.578762, 1.452054]
    prices += [1.280153, 0.904418, 0.997851, 0.587581, 1.493048]
    assert_values(solution, names + " exchange", prices, 1e-6)


def test_a_tax_that_leaves_nothing_for_wages_says_so():
    """Power is half of its own cost, so no price covers a tax of 100% on that input."""
    model = Model("bread")
    model.activity("plant", Flow("power", 40), nest(0, power=20, labour=20))
    model.activity("bakery", Flow("bread", 100), nest(0, power=20, labour=80))
    model.activity("servants", Flow("service", 10), Flow("labour", 10))
    model.consumer("homes", nest(1, bread=100, service=10), {"labour": 110})
    economy = model.calibrate()
    taxed = shocks.new_tax(
        economy, "levy", 1.5, recipient="homes", commodity="power", block="plant"
    )
    with pytest.raises(
        DataError, match=r"66\.\d% of the shock.*the price of 'labour' is almost zero"
    ):
        solve(taxed)
