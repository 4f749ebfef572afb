"""Small bundles with stored results, whose explanations can be worked out by hand."""

import shutil
from pathlib import Path

import samloom
from samloom import shipped
from tests.studies.cases import sam_of

RECIPES = Path(__file__).parents[1] / "released/recipes"

TOY_MODEL = """
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.solver import shocks
from samloom.studies import Case, Indicator, Keys, Scenario, Study


class Settings(Keys):
    taste: float = 1.0


class Policy(Scenario):
    hands: float = 1.0
    acres: float = 1.0
    duty: float = 0.0
    rule: str = "plain"


class Toy(Study):
    settings, scenario = Settings, Policy

    def declare(self, sam, settings):
        model = Model(numeraire="labour")
        model.activity("farm", Flow("food", 100), Nest(1, [Flow("labour", 60), Flow("land", 40)]))
        bought = Flow("food", 20, [Tax("homes", 0.0, "duty")])
        model.activity("mill", Flow("cloth", 50), Nest(0, [bought, Flow("labour", 30)]))
        wants = Nest(settings.taste, [Flow("food", 80), Flow("cloth", 50)])
        model.consumer("homes", wants, {"labour": 90, "land": 40})
        return model

    def run(self, context, scenario):
        economy = shocks.endowments(context.economy, "labour", scenario.hands)
        economy = shocks.endowments(economy, "land", scenario.acres)
        solution = context.solve(shocks.taxes(economy, "duty", add=scenario.duty))
        product = scenario.hands * scenario.acres * (2 if scenario.rule == "double" else 1)
        shown = {"product": product - (1 + (scenario.rule == "double"))}
        shown["taste"] = context.settings.taste
        yield Case([Indicator(name, "", value) for name, value in shown.items()], solution)
"""


def open_economy(steel="steel"):
    """Synthetic: two households, a fuel, and trade."""
    return sam_of(
        f"fuel sector, {steel} sector, care sector, labour factor:labour, capital factor:capital, "
        "duty tax:import, direct tax:income, poor household, rich household, state government, "
        "saving investment, world world",
        {
            "fuel": "labour 10 capital 20 world 10",
            steel: "fuel 20 labour 30 capital 30 duty 2 world 18",
            "care": f"{steel} 10 fuel 5 labour 60 capital 25",
            "labour": "poor 40 rich 60",
            "capital": "rich 75",
            "duty": "state 2",
            "direct": "state 28",
            "poor": f"fuel 10 {steel} 15 care 25",
            "rich": f"fuel 5 {steel} 20 care 55 direct 28 saving 27",
            "state": "care 20 poor 10",
            "saving": f"{steel} 27",
            "world": f"{steel} 28",
        },
    )


def standard(out, steel="steel"):
    keys = {"emissions": {"fuel": 0.2}, "production": {"energy": {"members": ["fuel"]}}}
    return samloom.calibrate(open_economy(steel), out=out, **keys)


def toy(out):
    (out / "toy.py").write_text(TOY_MODEL, encoding="utf-8")
    return samloom.calibrate(open_economy(), f"{out / 'toy.py'}:Toy", name="toy", out=out)


def released(name, out):
    """The bundle of one of the recipes that every release stores, which cover all the models."""
    if not (out / "tables").exists():
        shutil.copytree(RECIPES, out, dirs_exist_ok=True)
        shutil.copytree(shipped.folder("recipes") / "tables", out / "tables")
    return samloom.build_bundle(out / f"{name}.toml", out=out / "processed")


def parts(explanation, measure):
    """By group and part, without the total."""
    return explanation.tables[measure][:-1].set_index(["group", "part"])["value"]
