"""One economy gives one answer after every step, whatever its layout, conventions and names."""

import pkgutil
import re
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom import transforms
from samloom.errors import InputError
from samloom.transforms.shared.measures import Measures
from samloom.transforms.update import update
from tests.studies.cases import calibrated, solved
from tests.studies.shared.layout_cases import COSTS, mixture, rewritten
from tests.transforms.recording_cases import (
    RECORDINGS,
    WORKS,
    as_sectors,
    numbered,
    recorded,
    rich,
    with_jobs,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RATES = {"growth": 0.02, "depreciation": 0.05}
SIZE = dict(zip(WORKS, [20, 5, 10], strict=True))
STEPS = {
    "aggregate": {"concordance": "groups.csv"},
    "balance": {},
    "basic_prices": {"taxed_exports": False},
    "characterise": {"file": "factors.csv"},
    "close": {},
    "disaggregate": {
        "account": "homes",
        "into": ["a", "b"],
        "receipts": {"labour": [1, 2], "capital": [1, 4]},
    },
    "institutions": {"sector_accounts": "sectors.csv", "keep_table": True},
    "reexports": {},
    "regionalise": {"region": "r", "output": SIZE},
    "regionalise, simple": {"region": "r", "output": SIZE, "method": "simple"},
    "regionalise, charm": {"region": "r", "output": SIZE, "method": "charm"},
    "satellite": {"file": "jobs.csv", "unit": "persons"},
    "scale": {"gdp": 500},
    "split": {"account": "corn works", "into": {"a": 1, "b": 2}},
    "steady_state": {**RATES, "interest": 0.05},
    "symmetric": {"model": "D"},
    "update": {"year": 2030, "gdp": 400},
}
FOR_SECTORS = {
    "carbon": {"totals": {"iron works": 5}},
    "carbon_free": {"sector": "care works", "share": 0.3, "fuels": ["iron works"]},
    "combustion": {
        "fuels": ["iron works"],
        "covered": ["care works"],
        "combustion": ["corn works"],
        "archetypes": ["care works"],
        "coverage": 0.3,
        "sector_imports": "competing",
    },
    "emissions": {"file": "emissions.csv", "unit": "Mt CO2"},
    "knowledge": {"method": "terleckyj", "intensity": {"corn works": 0.02}},
    "stocks": {"capital": RATES, "knowledge": RATES},
}
BY_GOOD = {"regionalise, charm", "carbon_free", "combustion", "knowledge", "stocks"}
"""These turn on which good was imported or taxed, which a table by user no longer says."""
BY_USER = [name for name in RECORDINGS if re.search("basic|user|flows", name)]
FOR_WORLDS = {"aggregate_world", "extract_region", "close_world", "split_world", "symmetric_world"}
FILES = {
    "groups.csv": "code,group\nkind:household,people\n",
    "sectors.csv": "transaction,side,S11,S13,S14,S2\nD1,uses,130\nD1,resources,,,130\n"
    "B2,resources,80,5,45\nD4,uses,50\nD4,resources,,,50\nD5,uses,9,,20\nD5,resources,,29\n"
    "D61,uses,,,8\nD61,resources,,8\nD62,uses,,12\nD62,resources,,,12\nD7,uses,0\n",
    "factors.csv": "impact,unit,satellite,factor\ntime,hours,jobs,1600\n",
    "jobs.csv": "user,jobs\ncorn works,7\niron works,3\ncare works,9\n",
    "emissions.csv": "fuel,user,value\niron works,homes,2\niron works,corn works,3\n",
}
REFUSALS = "needs (separate )?activities and commodities|receives nothing from"
MEASURES = ["output", "value added", "labour income", "jobs", "imports"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def respelled(value, names):
    """Keys, or a file's text, with each of `names` in the place of the one that it stands for."""
    if isinstance(value, dict):
        return {
            respelled(key, names)
            if key not in ("capital", "knowledge") or "growth" not in value[key]
            else key: respelled(v, names)
            for key, v in value.items()
        }
    if isinstance(value, list):
        return [respelled(item, names) for item in value]
    if not isinstance(value, str):
        return value
    words = "|".join(sorted(map(re.escape, names), key=len, reverse=True))
    return re.sub(rf"(?<![^\W_])({words})(?![^\W_])", lambda found: names[found[0]], value)


def after(step, sam, names):
    keys = (STEPS | FOR_SECTORS)[step]
    if step == "stocks":
        sam = after("knowledge", sam, names)
    for name, text in FILES.items():
        Path(name).write_text(respelled(text, names))
    name = step.partition(",")[0]
    function = getattr(import_module(f"samloom.transforms.{name}"), name)
    return function(sam, **{key: respelled(value, names) for key, value in keys.items()})


def answers(table, step):
    """GDP, output and value added, satellites, multipliers and footprints, under the old names."""
    sam, numbers = numbered(with_jobs(table.sam(np.random.default_rng(1))))
    sam = after(step, sam, numbers) if step else sam
    measures, effects = Measures(sam), samloom.multipliers(sam).effects
    sizes = {
        name: measures.by_account(getattr(measures, name), measures.industry)
        for name in ("output", "value_added")
    }
    found = {
        "gdp": sam.gdp().iloc[0],
        "sizes": pd.DataFrame(sizes, sam.accounts["account"]).query("output != 0").stack(),
        "jobs": sam.tables["satellite_accounts"].set_index(["satellite", "user"])["value"],
        "I": effects("I")[MEASURES].stack(),
        "II": effects("II")[MEASURES].stack(),
        "footprints": samloom.footprints(sam).by_final_use.stack(),
    }
    names = {number: name for name, number in numbers.items()}
    return {
        (what, respelled(str(label), names)): value
        for what, values in found.items()
        for label, value in values.items()
        if abs(value) > 1e-12
    }


@cache
def expected(seed, step, export_tax=0.1):
    table = rich(seed, export_tax)
    if step in FOR_SECTORS:
        as_sectors(table)
    return answers(table, step)


def assert_agrees(table, step, wanted):
    """It may refuse instead, for one of the known causes. Then this is false."""
    try:
        found = answers(table, step)
    except InputError as error:
        if not re.search(REFUSALS, str(error)):
            raise
        return False
    assert found == pytest.approx(wanted, rel=1e-7)
    return True


def test_every_step_of_one_region_is_tried():
    steps = {module.name for module in pkgutil.iter_modules(transforms.__path__)}
    assert steps - FOR_WORLDS - {"shared"} <= {*STEPS, *FOR_SECTORS}


@pytest.mark.parametrize("name", RECORDINGS)
def test_each_convention_gives_the_same_multipliers_and_footprints(name):
    assert assert_agrees(recorded(name), None, expected(0, None))


@pytest.mark.parametrize("name", [name for name in RECORDINGS if name not in BY_USER])
def test_each_convention_gives_the_same_equilibrium(name):
    """Taxes and imports by user have lost their goods, so those tables are other economies."""
    reform = {"taxes": [{"tax": "tariff", "multiply": 0.2}, {"tax": "export", "add": 0.05}]}
    found, wanted = (
        solved(calibrated(numbered(table.sam())[0]), **reform).summary
        for table in (recorded(name), rich(0))
    )
    assert abs(wanted["imports"]) > 0.1
    shown = ["equivalent variation", "exports", "imports", "real GDP"]
    assert found[shown].tolist() == pytest.approx(wanted[shown].tolist(), rel=1e-7)


@pytest.mark.parametrize("step", STEPS | FOR_SECTORS)
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_each_step_under_other_conventions(step, seed):
    names = [n for n in RECORDINGS if step in STEPS or as_sectors in RECORDINGS[n]]
    names = [n for n in names if not (step in BY_GOOD and n in BY_USER)]
    names = names if seed else [n for n in names if re.search("flows|by user|receipt|world", n)][:3]
    assert sum(assert_agrees(recorded(n, seed), step, expected(seed, step)) for n in names)


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
def test_each_step_in_a_mixture_of_layouts(step, seed):
    table = rewritten(rich(seed, 0), *mixture(seed))
    assert_agrees(table, step, expected(seed, step, 0))


@pytest.mark.parametrize("step", ["regionalise", "basic_prices", "symmetric"])
@pytest.mark.parametrize("market", ["four stages", "imports in a stage", "exports from the good"])
def test_steps_that_see_through_stages(step, market):
    table = rewritten(rich(0, 0), [market] * 3, list(COSTS)[1:])
    assert assert_agrees(table, step, expected(0, step, 0))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
def test_an_update_that_has_to_estimate_differs_little(seed):
    """Cross-entropy weighs the cells that a layout has."""
    keys = {"year": 2030, "output": dict(zip(WORKS, [150, 100, 120], strict=True))}
    found, wanted = (
        samloom.multipliers(update(table.sam(), **keys)).effects().loc[WORKS, MEASURES[:3]]
        for table in (rewritten(rich(seed, 0), *mixture(seed)), rich(seed, 0))
    )
    assert found.to_numpy() == pytest.approx(wanted.to_numpy(), rel=0.01)
