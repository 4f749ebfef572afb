"""The MPSGE text, read back by MPSGE's rules, has the equilibria of the model that it came from."""

from dataclasses import replace

import numpy as np
import pytest

from samloom import solver
from samloom.build import build
from samloom.calibration import Economy, Flow, Model, Nest, Tax
from samloom.export import export
from samloom.export._mpsge import Program
from samloom.solver import shocks
from tests.export.mpsge_reader import read_mpsge
from tests.studies.cases import awkward, calibrated, hosoe
from tests.studies.standard.published_cases import WIDENED, widened


def everything():
    """Synthetic: nested outputs, deep inputs, negative taxed flows, a taxed demand, an idle
    technology, multipliers of every kind, and transfers that are negative or endogenous."""
    model = Model("L")
    model.commodity("L", 2.0)
    for name in ("efficiency", "growth", "duty", "generosity"):
        model.parameter(name, 1.0)
    fuel = Nest(0.0, [Flow("B", 12), Flow("C", -4, [Tax("state", 0.25)])], "fuel")
    labour = Flow("L", 20, [Tax("state", 0.2, multiplier="duty"), Tax("rich", 0.05)])
    deep = Nest(1.5, [labour, Nest(0.3, [Flow("K", 30, multiplier="efficiency"), fuel])])
    joint = Nest(3.0, [Flow("B", 40), Nest(0.0, [Flow("C", 30), Flow("K", -3)])])
    made = Nest(0.5, [Flow("A", 50, [Tax("state", 0.1, multiplier="tau")]), joint])
    model.activity("firm", made, Nest(0.8, [deep, Flow("K", 25)]))
    model.activity("backstop", Flow("A", 1), Flow("L", 0.51), level=0.0)
    bought = [Flow("A", 50, [Tax("state", 0.1)]), Flow("B", 8)]
    model.consumer("poor", Nest(0.7, bought))
    model.consumer("rich", Nest(1.0, [Flow("B", 20), Flow("C", 34)]))
    model.consumer("state")
    model.endowment("poor", "L", 20, "growth")
    model.endowment("rich", "K", 58, "effort")
    model.transfer("state", "poor", 1.25)
    model.transfer("state", "rich", -0.25)
    model.transfer("rich", "poor", 1.0, "aid")
    model.transfer("poor", "rich", 0.0, "generosity")
    model.auxiliary("aid", 1.75 / 55.75, "level('poor') == level('rich') ** 2")
    model.auxiliary("tau", 1.0, "income('state') == 8.5 * price('L')")
    model.auxiliary(
        "effort", 1.0, "log(aux('effort')) >= 0.2 * log(2 * price('K') / price('L'))", lower=0
    )
    return model.calibrate()


def assert_same_equilibrium(economy, text, scale, **parameters):
    """At the benchmark, and with every tax rate scaled by its own factor and parameters set."""
    names = Program(economy).labels()
    solver.check_benchmark(read_mpsge(text))
    rates = economy.taxes["rate"] * (1 + scale * (economy.taxes.index % 3 - 0.5))
    shocked = shocks.fix(replace(economy, taxes=economy.taxes.assign(rate=rates)), parameters)
    old, solution = economy.unknowns.query("type == 'aux'").set_index("name")["benchmark"], None
    for t in np.linspace(0, 1, 9)[1:] if parameters else [1]:  # Newton needs a nearby start.
        scalars = {names["parameter"][k]: old[k] + t * (v - old[k]) for k, v in parameters.items()}
        some = economy.taxes["rate"] + t * (rates - economy.taxes["rate"])
        solution = solver.solve(read_mpsge(text, some.to_dict(), **scalars), solution)
    theirs = solution.unknowns
    theirs = theirs[~((theirs["type"] == "level") & theirs["name"].str.startswith("H_"))]
    ours = solver.solve(shocked).unknowns
    ours = ours[ours["type"].isin(["price", "level"])]
    found = theirs.set_index("name")["value"]
    translated = [found[names[u.type][u.name]] for u in ours.itertuples()]
    assert translated == pytest.approx(ours["value"].tolist(), rel=1e-7, abs=1e-8)
    assert (ours["value"] - ours["benchmark"]).abs().max() > 1e-3
    return found


def text_of(economy):
    return "\n".join(Program(economy).lines())


def test_every_feature_of_the_kernel():
    economy = everything()
    solver.check_benchmark(economy)
    changes = {"efficiency": 1.3, "growth": 1.6, "duty": 0.5}
    assert assert_same_equilibrium(economy, text_of(economy), 0.4, **changes)["Y_backstop"] > 0


@pytest.mark.parametrize(
    ("sam", "file"), [(hosoe, "hosoe"), (hosoe, "standard"), (awkward, "standard")]
)
def test_the_standard_model(sam, file):
    economy = Economy.from_tables(calibrated(sam(), file).table)
    assert_same_equilibrium(economy, text_of(economy), 0.3)


def test_export_demand_and_sluggish_capital():
    keys = {"closure": {"capital": "sluggish"}, "elasticities": {"export_demand": 4}}
    economy = Economy.from_tables(calibrated(hosoe(), **keys).table)
    assert_same_equilibrium(economy, text_of(economy), 0.3)


@pytest.mark.parametrize("name", WIDENED)
def test_the_models_of_ifpri_and_pep(name):
    economy = widened(name)
    assert_same_equilibrium(economy, text_of(economy), 0.1)


@pytest.mark.parametrize(
    ("name", "parameters"), [("us-1995", {"cap": 900, "grandfathered": 1}), ("demo-world", {})]
)
def test_shipped_models_from_their_files(bundles, name, parameters, tmp_path):
    text = export(bundles[name], "gams", tmp_path).files[0].read_text(encoding="ascii")
    assert_same_equilibrium(Economy.from_tables(bundles[name].table), text, 0.1, **parameters)


def test_a_free_price_is_pointed_out(bundles, tmp_path):
    assert "'carbon'" in export(bundles["us-1995"], "gams", tmp_path).notes[-1]


def test_an_endogenous_coefficient_is_refused_and_the_data_still_written(tmp_path):
    (bundle,) = build("us-1995-instruments", out=tmp_path)
    files, notes = export(bundle, "gams", tmp_path)
    text = files[0].read_text(encoding="ascii")
    assert "no MPSGE block" in notes[-1] and "varies with the unknown" in notes[-1]
    assert "$MODEL" not in text and "Parameter flows(" in text
