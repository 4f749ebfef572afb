"""Synthetic SAMs in PEP's and IFPRI's layouts, with the payments that their test SAMs lack."""

import numpy as np

from samloom import solver
from samloom.calibration import Economy
from samloom.core.keys import parse
from samloom.studies.standard import STUDY, finishing, policy
from samloom.studies.standard.carbon_schemes import NationalCarbon
from samloom.studies.standard.results import Results
from tests.studies.cases import calibrated
from tests.studies.shared.layout_cases import Table

GOODS, MAKERS, HOMES = ("corn", "iron", "trade"), ("farm", "mill"), ("poor", "rich")
FACTORS = {"hands": "labour", "heads": "labour", "plant": "capital", "soil": "land"}


def _economy(random):
    """All but trade, margins and factor taxes."""
    table = Table()
    cells, between = table.cells, random.uniform
    kinds = {"firm": "enterprise", "state": "government", "saving": "investment", "world": "world"}
    kinds |= dict.fromkeys(GOODS, "commodity") | dict.fromkeys(MAKERS, "activity")
    kinds |= dict.fromkeys(HOMES, "household") | {"stocks": "investment:inventories"}
    kinds |= {f: f"factor:{role}" for f, role in FACTORS.items()}
    kinds |= {f"{r} tax": f"tax:{r}" for r in ("import", "product", "production", "income")}
    for name, kind in kinds.items():
        table.open(name, *kind.split(":"))
    for maker in MAKERS:
        cells.update({(good, maker): between(5, 15) for good in GOODS})
        cells.update({(factor, maker): between(25, 60) for factor in FACTORS})
        cells["production tax", maker] = between(4, 12)
    for good in GOODS:
        cells["world", good], cells["import tax", good] = between(20, 40), between(2, 6)
        cells["product tax", good] = between(6, 12)
        cells.update({(good, buyer): between(12, 20) for buyer in ("state", "saving")})
    cells["corn", "stocks"], cells["iron", "stocks"], cells["stocks", "saving"] = -2.0, 5.0, 3.0
    for payer in (*HOMES, "firm"):
        cells["income tax", payer] = between(5, 12)
        cells.update({(other, payer): between(1, 4) for other in ("state", "world")})
        cells.update({(payer, other): between(5, 9) for other in ("state", "world")})
    cells.update({("poor", "rich"): 4.0, ("rich", "firm"): 15.0, ("firm", "rich"): 2.0})
    cells.update({("world", "state"): 3.0, ("state", "world"): 5.0})
    return table


def _closed(table, random):
    cells = table.cells
    for good in GOODS:
        left, share = -table.surplus(good), random.uniform(0.35, 0.55)
        cells[good, "poor"], cells[good, "rich"] = share * left, (1 - share) * left
    for factor, role in FACTORS.items():
        owners = {"poor": 0.55, "rich": 0.45}
        if role != "labour":
            owners = {"poor": 0.2, "rich": 0.35, "firm": 0.35, "state": 0.04, "world": 0.06}
        income = table.surplus(factor)
        cells.update({(owner, factor): share * income for owner, share in owners.items()})
    for tax in [name for name, (kind, *_) in table.accounts.items() if kind == "tax"]:
        cells["state", tax] = table.surplus(tax)
    for saver in (*HOMES, "firm", "state", "world"):
        cells["saving", saver] = table.surplus(saver)
    return table.sam()


def _sell(table, random, maker, buyers):
    shares = random.uniform(1, 2, len(buyers)) * list(buyers.values())
    output = -table.surplus(maker)
    table.cells.update(
        {(maker, b): output * s / shares.sum() for b, s in zip(buyers, shares, strict=True)}
    )


def like_pep():
    random = np.random.default_rng(1)
    table = _economy(random)
    cells = table.cells
    for factor in ("hands", "plant"):
        cells[table.open(f"{factor} tax", "tax", "factor", factor), "farm"] = 5.0
    _sell(table, random, "farm", {"corn": 5, "iron": 1, "trade": 2, "X corn": 2})
    _sell(table, random, "mill", {"corn": 1, "iron": 4, "trade": 3, "X corn": 0.2, "X iron": 2})
    for good in ("corn", "iron"):
        exports = table.open(f"X {good}", "commodity", base=good)
        cells["trade", good], cells["trade", exports] = random.uniform(4, 9, 2)
        cells["state", exports] = random.uniform(2, 6)
        cells[exports, "world"] = -table.surplus(exports)
    return _closed(table, random)


def like_ifpri():
    random = np.random.default_rng(2)
    table = _economy(random)
    cells = table.cells
    cells[table.open("value-added tax", "tax", "factor"), "farm"] = 6.0
    cells.update({("income tax", factor): 3.0 for factor in ("hands", "plant")})
    _sell(table, random, "farm", {"corn": 5, "iron": 1, "trade": 2, "poor": 1, "rich": 0.3})
    _sell(table, random, "mill", {"corn": 1, "iron": 5, "trade": 3})
    for good in ("corn", "iron"):
        cells[good, "world"] = random.uniform(35, 50)
        cells[table.open("export tax", "tax", "export"), good] = random.uniform(2, 4)
        for flow in ("home", "imports", "exports"):
            cells[table.open(f"on {flow}", "margin"), good] = margin = random.uniform(2, 7)
            cells["trade", f"on {flow}"] += margin
    return _closed(table, random)


IFPRI_MARGINS = {flow: f"on {flow}" for flow in ("home", "imports", "exports")}

WIDENED = {
    "pep": (like_pep, {"incomes": {"indexation": 0.5}}),
    "ifpri": (
        like_ifpri,
        {
            "numeraire": "ppi",
            "unemployment": 0.1,
            "closure": {
                "government": {"tax": "product", "users": "kind:household"},
                "investment": "share-of-absorption",
                "labour": "wage-curve",
            },
        },
    ),
}


def widened(file):
    """The tables of a model file, with the closures that add the most unusual equations."""
    make, keys = WIDENED[file]
    return Economy.from_tables(calibrated(make(), file, **keys).table)


def values_of(bundle, **scenario):
    """A scenario's variables with values in the numeraire, and its solution, with less ado than
    `tests.studies.cases.solved`."""
    sam, economy = bundle.model_sam, Economy.from_tables(bundle.table)
    settings = parse(STUDY.settings, bundle.manifest["model"]["settings"], file=None)
    shocked = policy.applied(economy, sam, parse(STUDY.scenario, scenario, file=None))
    solution = solver.solve(finishing.finished(shocked, sam, settings))
    benchmark = solver.equilibrium.at_benchmark(economy, solution)
    results = Results(sam, settings, benchmark, NationalCarbon(sam, settings))
    return results.variables(solution).sort_index(), solution
