"""What every model's scenarios share: sweeps, sensitivity analysis, and declared nest trees."""

import pandas as pd
import pytest

from samloom import studies
from samloom.errors import DataError, InputError
from samloom.validation import check_table
from tests.studies.cases import calibrated, hosoe, solved

TARIFF = [{"tax": "tariff", "add": 0.1}]


@pytest.fixture(scope="module")
def bundle():
    return calibrated(hosoe())


def test_a_sweep_gives_what_its_points_give_alone(bundle):
    sweep = {"key": "taxes[1].add", "first": 0, "last": 0.4, "points": 3}
    tables = solved(bundle, taxes=TARIFF, sweep=sweep).tables
    for name, table in tables.items():
        check_table(name, table)
    gdp = tables["summary"].query("indicator == 'real GDP'")
    assert list(gdp["x"]) == [0, 0.2, 0.4]
    alone = solved(bundle, taxes=[{"tax": "tariff", "add": 0.4}]).summary["real GDP"]
    assert list(gdp["value"])[::2] == pytest.approx([0, alone], abs=1e-8)


def test_a_sweep_over_an_elasticity_recalibrates(bundle):
    sweep = {"key": "model.elasticities.armington", "values": [0.5, 4]}
    imports = solved(bundle, taxes=TARIFF, sweep=sweep).summary["imports"]
    stiff = calibrated(hosoe(), elasticities={"armington": 0.5})
    assert imports.iloc[0] == pytest.approx(solved(stiff, taxes=TARIFF).summary["imports"])
    assert imports.iloc[1] < imports.iloc[0] < 0


@pytest.mark.parametrize("key", ["taxes[2].add", "taxes[0].add", "taxes.add", "carbon"])
def test_a_sweep_of_no_key_is_refused(bundle, key):
    with pytest.raises(InputError, match=r"not in the scenario|unknown key"):
        solved(bundle, taxes=TARIFF, sweep={"key": key, "values": [1]})


def test_sensitivity_is_seeded_and_each_draw_is_a_real_solve(bundle):
    scenario = {"taxes": TARIFF, "sensitivity": {"draws": 3, "seed": 7, "nests": "armington"}}
    tables = studies.solve(bundle, "s", scenario)
    apart = [studies.solve_part(bundle, "s", scenario, part) for part in studies.split(scenario)]
    pd.testing.assert_frame_equal(studies.combine(apart)["summary"], tables["summary"])
    imports = tables["summary"].query("indicator == 'imports'").set_index("point")["value"]
    factor = tables["draws"].set_index("point")["factor"]
    assert factor.between(0.5, 1.5).all()
    assert factor.nunique() == 3
    redone = solved(bundle, taxes=TARIFF, model={"elasticities": {"armington": 2 * factor.iloc[1]}})
    assert imports["draw 2"] == pytest.approx(redone.summary["imports"])
    assert imports["mean"] == pytest.approx(imports[factor.index].mean())


@pytest.mark.slow
def test_a_failure_names_the_scenario_and_the_point(bundle):
    sweep = {"key": "endowments[1].multiply", "values": [1, 0.1]}
    with pytest.raises(DataError, match=r"scenario 'test', endowments\[1\].multiply = 0.1"):
        solved(bundle, endowments=[{"multiply": 1}], sweep=sweep)


def test_a_model_file_declares_any_tree():
    tree = {
        "top": {"elasticity": {"BRD": 0.3, "*": 0}, "members": ["value_added_energy", "milk", "*"]},
        "milk": {"elasticity": 1, "members": ["MLK", "role:labour"]},
    }
    bundle = calibrated(hosoe(), production=tree)
    nests = bundle.table("nests").query("block == 'production:BRD'").set_index("name")
    flows = bundle.table("flows")
    assert "energy" not in nests.index
    assert nests.at["top", "elasticity"] == 0.3
    milk = flows[flows["nest"] == nests.at["milk", "nest"]].set_index("commodity")["share"]
    assert milk.to_dict() == pytest.approx({"good:MLK": 17 / 32, "factor:LAB": 15 / 32})


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ({"top": {"members": ["value_added_energy"]}}, "no entry covers the account 'BRD'"),
        ({"loose": {"elasticity": 1, "members": ["BRD"]}}, "exactly one top nest"),
        ({"energy": {"members": ["kind:factor"]}}, "a member twice"),
        ({"energy": {"elasticity": -1}}, "greater than or equal to 0"),
        ({"value_added": {"elasticity": {"BRD": 1}}}, "no entry covers the account 'MLK'"),
        ({"energy": {"elasticty": 1}}, "Did you mean 'elasticity'"),
    ],
)
def test_a_wrong_tree_is_refused(tree, message):
    with pytest.raises(InputError, match=message):
        calibrated(hosoe(), production=tree)
