"""A shipped model that is extended keeps its scenarios, its results and its report."""

import numpy as np
import pytest

import samloom
from samloom.calibration import Flow, Model, Nest
from samloom.calibration.names import Family
from samloom.report._runs import runs_of
from samloom.sources.synthetic_world.drawing import generate
from samloom.studies.framework.labels import labels_of
from tests import ROOT
from tests.studies.cases import hosoe

EXAMPLES = ROOT / "examples"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def extended(sam, model, study, out, **settings):
    assert len((EXAMPLES / study.partition(":")[0]).read_text("utf-8").splitlines()) < 30
    return samloom.calibrate(sam, model, study=str(EXAMPLES / study), out=out, **settings)


def test_labour_supply_follows_the_real_wage(tmp_path):
    study = "labour_supply.py:WithLabourSupply"
    bundle = extended(hosoe(), "hosoe", study, tmp_path, labour_supply=0.5)
    results = samloom.solve(bundle, "free-trade")
    wage = results.variable("real factor price").set_index("factor").at["LAB", "value"]
    jobs = results.variable("employment").query("factor == 'LAB'")[["benchmark", "value"]].sum()
    assert wage > 1.01
    assert jobs["value"] / jobs["benchmark"] == pytest.approx(wage**0.5)
    (run,) = runs_of(samloom.Bundle.open(bundle.path), samloom.bundle.stored_results(bundle))
    assert run.labels is labels_of("standard")


def test_a_nest_of_gtaps_factors_has_its_own_elasticity(tmp_path):
    sam, study = generate(2, 4, seed=1).to_sam(), "capital_nest.py:WithCapitalNest"
    bundle = extended(sam, "gtap", study, tmp_path)
    shipped = samloom.calibrate(
        sam, "gtap", name="shipped", out=tmp_path, elasticities={"esubva": 0.7}
    )
    shock = {"shocks": [{"variable": "qe", "factor": "capital", "region": "r1", "percent": 10}]}

    def welfare(bundle, **model):
        return samloom.solve(bundle, {"s": shock | {"model": model}}).variable("EV")["value"]

    alike, apart = (welfare(bundle, esubk=k, elasticities={"esubva": 0.7}) for k in (0.7, 0.1))
    assert alike.tolist() == pytest.approx(welfare(shipped).tolist())
    assert not np.allclose(apart, alike, rtol=1e-3)


def farm():
    factor, model = Family("factor:{factor}"), Model("food")
    paid = {factor("labour"): 50, factor("land"): 30, factor("water"): 20}
    inputs = Nest(1, [Flow(*flow) for flow in paid.items()], "value added")
    model.activity("farm", Flow("food", 100), inputs)
    model.consumer("homes", Flow("food", 100), paid)
    return model


def test_an_added_nest_takes_the_chosen_flows():
    (model := farm()).add_nest("nature", 0.3, inside="value added", factor="not:labour")
    economy = model.calibrate()
    nest = economy.nests.set_index("name").loc["nature"]
    assert (nest["elasticity"], nest["share"], economy.nests["name"][nest["parent"]]) == (
        0.3,
        0.5,
        "value added",
    )
    assert economy.flows.query("nest == @nest.nest")["share"].tolist() == [0.6, 0.4]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"inside": "value add", "factor": "land"}, "Did you mean 'value added'"),
        ({"inside": "value added", "factor": "lnad"}, "there is no factor in 'value added' 'lnad'"),
        ({"inside": "value added", "good": "land"}, "there is no good in"),
    ],
)
def test_a_nest_that_would_hold_nothing_is_refused(keys, said):
    (model := farm()).add_nest("nature", 0.3, **keys)
    with pytest.raises(samloom.InputError, match=said):
        model.calibrate()
