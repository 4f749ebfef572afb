"""The GTAP model with a tree of nests from the recipe, and with its tables in any order."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.calibration import Economy
from samloom.errors import InputError
from samloom.solver import shocks
from samloom.sources.synthetic_world.drawing import generate
from samloom.studies import Context
from samloom.studies.gtap import STUDY
from tests.studies.cases import calibrated, solved
from tests.studies.gtap.cases import TARIFF

SAM = generate(3, 4, seed=1).to_sam()
ENERGY = {
    "esubva": {"elasticity": "esubva", "members": ["kind:factor", "energy"]},
    "energy": {"elasticity": {"ele": 0.1, "*": 0.7}, "members": ["role:capital", "coal"]},
}


@pytest.fixture(scope="module")
def usual():
    return calibrated(SAM, "gtap")


def gains(bundle, **keys):
    return solved(bundle, **TARIFF, **keys).summary["equivalent variation"].to_numpy()


def test_a_further_nest_holds_its_members_at_its_own_elasticity(usual):
    bundle = calibrated(SAM, "gtap", production=ENERGY)
    nests, flows = bundle.table("nests"), bundle.table("flows")
    energy = nests[nests["name"] == "energy"].set_index("block")
    assert energy["elasticity"].to_dict() == {b: 0.1 if ":ele:" in b else 0.7 for b in energy.index}
    assert set(nests["name"][energy["parent"]]) == {"esubva"}
    own = energy["nest"]["qo:ele:r1"]
    held = flows["commodity"][(flows["nest"] == own) | (flows["nest"].map(nests["parent"]) == own)]
    assert sorted(held) == ["pds:coal:r1", "pe:capital:r1", "pms:coal:r1"]
    assert gains(bundle) == pytest.approx(gains(usual, model={"production": ENERGY}))
    assert gains(bundle) != pytest.approx(gains(usual), rel=1e-4)


def test_one_nest_in_place_of_the_tree_equals_the_tree_with_one_elasticity():
    flat = calibrated(SAM, "gtap", production={"all": {"elasticity": 0.6, "members": ["*"]}})
    alike = calibrated(SAM, "gtap", elasticities=dict.fromkeys(("esubt", "esubva", "esubc"), 0.6))
    assert "esubva" not in set(flat.table("nests")["name"])
    assert gains(flat) == pytest.approx(gains(alike))
    keys = {
        "production": {"all": {"elasticity": 1, "members": ["*"]}},
        "elasticities": {"esubc": 2},
    }
    assert "'elasticities.esubc' has no effect" in solved(alike, model=keys).warnings


@pytest.mark.parametrize(
    ("nest", "said"),
    [
        ({"elasticity": 1, "members": ["cole", "*"]}, "no good or factor 'cole'"),
        ({"elasticity": 1, "members": ["coal"]}, "no entry covers"),
        (
            {"elasticity": {"coal": 1}, "members": ["*"]},
            "production.esubc.elasticity.*no elasticity is given for",
        ),
    ],
)
def test_a_tree_that_misses_something_is_refused(nest, said):
    with pytest.raises(InputError, match=said):
        calibrated(SAM, "gtap", production={"esubc": nest})


def test_flows_and_taxes_may_be_stored_in_any_order(usual):
    random, tables = np.random.default_rng(0), Economy.from_tables(usual.table).tables()
    flows = tables["flows"].sample(frac=1, random_state=random, ignore_index=True)
    taxes = tables["taxes"].sample(frac=1, random_state=random, ignore_index=True)
    taxes["flow"] = pd.Index(flows["flow"]).get_indexer(taxes["flow"])
    tables |= {"flows": flows.assign(flow=flows.index), "taxes": taxes}
    shuffled = type(usual)(**vars(usual) | {"table": tables.__getitem__})
    assert gains(shuffled) == pytest.approx(gains(usual))


def test_an_economy_that_is_shocked_already_is_not_taken_for_the_benchmark(usual):
    settings = STUDY.settings(**usual.manifest["model"]["settings"])
    context = Context(SAM, settings, Economy.from_tables(usual.table))
    taxed = replace(context, economy=shocks.taxes(context.economy, "tms", add=0.1))
    with pytest.raises(InputError, match="has already been shocked"):
        list(STUDY.run(taxed, STUDY.scenario()))
