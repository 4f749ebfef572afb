"""Synthetic bundles whose models are handed over, and a way to run an exported Pyomo model."""

import json
import shutil
import subprocess
import sys
import warnings

import pytest

import samloom
from samloom.sources.synthetic_world.drawing import generate
from tests.studies.cases import awkward, hosoe
from tests.studies.lanzi import cases as lanzi_cases
from tests.studies.standard.published_cases import WIDENED, like_ifpri, like_pep

TARIFF = {"taxes": [{"tax": "tariff", "add": 0.1}]}
WORLD_TARIFF = {"shocks": [{"variable": "tms", "percent": 10}, {"variable": "ams", "percent": 2}]}
_CARBON = {"emissions": {"cloth": 40}}
_FLOOR = {"closure": {"labour": "wage-floor"}, "unemployment": 0.05}
_LANZI = {"trading": ["r1", "r2"], "electricity": ["ele"], "baseline": {"years": 2, "growth": 0.02}}


def small_world():
    return generate(3, 5, seed=2).to_sam()


_OWN = """
import numpy as np
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.names import Family
from samloom.solver import shocks
from samloom.studies import Case, Study

class Mine(Study):
    def declare(self, sam, settings):
        towns = np.array(["1", "2"])
        homes, food, work = (Family(name + ":{town}")(towns) for name in ("sum", "food", "work"))
        model = Model("hours")
        model.parameter("waste", 1.0)
        shifts = [
            Nest(0.5, [Flow("hours", 10 * k), Flow("land", 5, multiplier="waste")]) for k in (1, 2)
        ]
        twice = [Flow("hours", 10, [Tax("state", 0.0, "duty")]), Flow("hours", 50)]
        model.activity(work, Flow(food, 100), Nest(2.0, [*shifts, *twice], "top"))
        wants = Nest(0.7, [Flow(food, 60), Flow(food[::-1], 20)])
        model.consumer(homes, wants, {"hours": 90, "land": 10})
        model.transfer(homes, "state", 0.2)
        model.consumer("state", Nest(1, [Flow(food, 20)]))
        return model

    def run(self, context, scenario):
        economy = shocks.taxes(context.economy, "duty", block="work:1", add=0.3)
        yield Case([], context.solve(shocks.fix(economy, {"waste": 1.2})))

STUDY = Mine()
"""
"""A user's model: flows and nests that no label tells apart, and consumers that buy and pay."""

CASES = {
    "own": (hosoe, "mine.py:STUDY", {}, {}),
    "textbook": (hosoe, "hosoe", {}, TARIFF),
    "awkward": (awkward, "standard", {"elasticities": {"export_demand": 4}}, TARIFF),
    "cap": (awkward, "standard", _CARBON, {"abatement": 0.05}),
    "slack cap": (awkward, "standard", _CARBON, {"cap": 50, "carbon_tax": 0.1}),
    "productivity": (awkward, "standard", {}, {"productivity": [{"multiply": 1.03}]}),
    "floor binds": (hosoe, "standard", _FLOOR, {"productivity": [{"multiply": 0.98}]}),
    "floor is slack": (hosoe, "standard", _FLOOR, {"productivity": [{"multiply": 1.3}]}),
    "other closure": (
        awkward,
        "standard",
        {"closure": {"capital": "sluggish"}},
        TARIFF
        | {"model": {"closure": {"government": "income-tax", "foreign": "fixed-exchange-rate"}}},
    ),
    "pep": (like_pep, "pep", {}, TARIFF),
    "ifpri": (like_ifpri, "ifpri", {}, TARIFF),
    **{f"wider {file}": (make, file, keys, TARIFF) for file, (make, keys) in WIDENED.items()},
    "gtap": (small_world, "gtap", {}, WORLD_TARIFF),
    "gtap, balances fixed": (
        small_world,
        "gtap",
        {
            "closure": {"fixed_trade_balance": ["r1"], "balanced_by": "investment"},
            "elasticities": {"subpar": {"coal": 0, "*": 0.6}},
        },
        WORLD_TARIFF,
    ),
    "gtap, saving adjusts": (
        small_world,
        "gtap",
        {"closure": {"fixed_trade_balance": ["r2"], "investment": "fixed-shares"}},
        WORLD_TARIFF,
    ),
    "lanzi": (lanzi_cases.split_world, "lanzi", _LANZI, {"abatement": 0.1}),
    "lanzi, specific": (
        lanzi_cases.split_world,
        "lanzi",
        _LANZI,
        {"abatement": 0.1, "capital": "specific"},
    ),
}
"""A SAM, a model, its settings and a scenario."""


def bundle_with(sam, model, folder, scenarios=None, **settings):
    with warnings.catch_warnings(action="ignore"):
        return samloom.calibrate(sam, model, scenarios=scenarios, out=folder, **settings)


def case(name, folder):
    """Its scenario is called "policy"."""
    make, model, settings, scenario = CASES[name]
    if name == "own":
        (folder / "mine.py").write_text(_OWN)
        model = f"{folder}/{model}"
    return bundle_with(make(), model, folder, {"policy": scenario}, **settings)


needs_ipopt = pytest.mark.skipif(
    not shutil.which("ipopt"), reason="needs Ipopt on the PATH: see CONTRIBUTING.md"
)

_PRELUDE = """
import json, sys, warnings
sys.modules["samloom"] = None  # Any import of it now fails.
warnings.simplefilter("error", UserWarning)
import pyomo.environ as pyo
import model, support

def from_benchmark(m):
    for var, row in m.sizes.items():
        var.value = var.value if var.fixed else row["benchmark"]
    return m

def values(m):
    return {var.name: var.value for var in m.sizes}

def solved(m):
    support.solve(m)
    return values(m)

data = support.read_data()
"""


def in_pyomo(folder, code):
    """Run code beside an exported model, in a process that cannot import samloom. Gives `found`."""
    program = f"{_PRELUDE}\n{code}\nprint(json.dumps(found))"
    done = subprocess.run(
        [sys.executable, "-B", "-c", program], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    (line,) = done.stdout.splitlines()
    return json.loads(line)
