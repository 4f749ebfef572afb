"""A source, a step and a model as a user would write them, and a recipe that names them."""

MINE = """
from dataclasses import replace
from pathlib import Path

import pandas as pd

from samloom import Sam
from samloom.calibration import Flow, Model, Nest
from samloom.solver import shocks
from samloom.studies import Case, Chart, Indicator, Keys, Scenario, Study

from . import rates

Path("ran").write_text("")


def read(*, file: Path, units: str = ""):
    return Sam.from_cells(pd.read_csv(file), units=units)


def convert(sam, rate: float = 1.0):
    jobs = pd.DataFrame({"sector": ["food"], "jobs": [5.0]})
    return replace(sam, matrix=sam.matrix * rate * rates.FACTOR).with_table("jobs", jobs)


class Settings(Keys):
    elasticity: float = 1.0


class Policy(Scenario):
    labour: float = 1.0


class Farm(Study):
    settings, scenario, charts = Settings, Policy, [Chart("output")]

    def declare(self, sam, settings):
        paid = sam.frame()["food"]
        factors = {name: paid[name] for name in ("labour", "land")}
        model = Model(numeraire="food")
        inputs = Nest(settings.elasticity, [Flow(name, value) for name, value in factors.items()])
        model.activity("farm", Flow("food", paid.sum()), inputs)
        model.consumer("homes", Flow("food", paid.sum()), factors)
        return model

    def run(self, context, scenario):
        solution = context.solve(shocks.endowments(context.economy, "labour", scenario.labour))
        wages = pd.DataFrame({"wage": [solution.prices["labour"]]})
        output = Indicator("output", "index", solution.levels["farm"])
        yield Case([output], solution, tables={"wages": wages})
"""
FILES = {
    "mine.py": MINE,
    "rates.py": "FACTOR = 1\n",
    "schemas/jobs.yaml": "columns:\n  sector: {dtype: str}\n  jobs: {dtype: float64}\n",
    "schemas/wages.yaml": "columns:\n  wage: {dtype: float64}\n",
}
CELLS = (
    "row,col,value\nlabour,food,50\nland,food,50\nhomes,labour,50\nhomes,land,50\nfood,homes,100"
)
RECIPE = """
[source]
kind = "{source}"
file = "cells.csv"

[[steps]]
step = "{step}"
rate = 2

[model]
study = "{study}"

[scenarios.more]
labour = 4

[scenarios.less]
labour = 0.25
"""
BY_FILE = RECIPE.format(source="mine.py:read", step="mine.py:convert", study="mine.py:Farm")
INSTALLED = RECIPE.format(source="farm-cells", step="farm-convert", study="farm")
ENTRY_POINTS = """
[samloom.sources]
farm-cells = farming.mine:read
[samloom.steps]
farm-convert = farming.mine:convert
[samloom.studies]
farm = farming.mine:Farm
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def write_project(folder):
    write(folder, FILES | {"cells.csv": CELLS, "own.toml": BY_FILE, "installed.toml": INSTALLED})


def write_package(site):
    """What pip leaves of a package that offers the same three parts."""
    write(site / "farming", FILES | {"__init__.py": ""})
    about = "Metadata-Version: 2.1\nName: farming\nVersion: 1.0\n"
    write(site / "farming-1.0.dist-info", {"METADATA": about, "entry_points.txt": ENTRY_POINTS})
