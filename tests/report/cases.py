"""Reading a report's text, and the recipes whose reports are read."""

import re
from html import unescape

NATION = """
[source]
kind = "sam"
file = "tables/synthetic-nation.csv"
accounts = "tables/synthetic-nation-accounts.csv"
units = "million synthetic euros, at the current basic prices of the year, not seasonally adjusted"
year = 2020

[[steps]]
step = "update"
year = 2024
gdp = 710000
imports = 205000

[[steps]]
step = "disaggregate"
account = "households"
into = ["poor", "rich"]
receipts = { labour = [35, 65], capital = [5, 95], government = [60, 40] }
payments = { "kind:sector" = [34, 66], saving = [5, 95] }

[[steps]]
step = "regionalise"
region = "north"
output = { coal = 1500, gas = 900, oil = 900, electricity = 6000, heavy_industry = 20000, manufacturing = 25000, services = 60000 }

[model]
file = "standard"
closure.capital = "sector-specific"

[scenarios.once]
productivity = [{ accounts = "coal", multiply = 1.02 }]

[scenarios.path]
productivity = [{ accounts = "coal", multiply = 1.02 }]
model.closure = { investment = "saving-driven" }
model.dynamics = { years = 3, population = 0.02, depreciation = 0.05 }
"""  # noqa: E501

OWN_MODEL = """
import pandas as pd

from samloom.calibration import Flow, Model, Nest
from samloom.solver import shocks
from samloom.studies import Case, Indicator, Scenario, Study


class Policy(Scenario):
    farm_hands: float = 1.0


class Farm(Study):
    scenario = Policy

    def declare(self, sam, settings):
        model = Model(numeraire="food")
        model.activity("farm", Flow("food", 100), Nest(1, [Flow("labour", 60), Flow("land", 40)]))
        model.consumer("homes", Flow("food", 100), {"labour": 60, "land": 40})
        return model

    def run(self, context, scenario):
        solution = context.solve(shocks.endowments(context.economy, "labour", scenario.farm_hands))
        level = solution.levels["farm"]
        own = pd.DataFrame({"variable": ["<i>yield"], "name": ["<i>"], "value": [level]})
        shown = [Indicator('<i>"crop', "<i>t", level), Indicator("<i>crop_b", "", 2 * level)]
        yield Case(shown, solution, variables=own)
"""

OWN_RECIPE = """
[source]
kind = "sam"
file = "tables/synthetic-nation.csv"
accounts = "tables/synthetic-nation-accounts.csv"

[model]
study = "farm.py:Farm"

[scenarios.more]
farm_hands = 1.1

[scenarios.curve]
sweep = { key = "farm_hands", values = [1, 1.2] }
"""


def section(text, name):
    found = re.search(f'<section id="{name}">(.*?)</section>', text, re.S)
    return found[1] if found else ""


def lines(text):
    """Every line of every table, as lists of text, without small print."""
    rows = re.findall(r"<tr>(.*?)</tr>", re.sub("<small>.*?</small>", "", text), re.S)
    cells = (re.findall(r"<td[^>]*>(.*?)</td>", row, re.S) for row in rows)
    return [[unescape(re.sub("<.*?>", "", cell)) for cell in row] for row in cells]


def number(text):
    return float(text.replace(",", "").replace("−", "-"))
