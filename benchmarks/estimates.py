"""How far the steps `update` and `regionalise` are from tables that were really compiled.

    python benchmarks/estimates.py RAW

RAW is the folder of published tables. Multipliers are computed here, apart from samloom's own.
"""

import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.sources import bea_supply_use, input_output, ons
from samloom.transforms.aggregate import aggregate
from samloom.transforms.balance import balance
from samloom.transforms.close import close
from samloom.transforms.regionalise import regionalise
from samloom.transforms.scale import scale
from samloom.transforms.update import update

SCOTLAND = Path(__file__).parents[1] / "tests/sources/recipes/scotland-2019.toml"


def output_multipliers(sam) -> pd.Series:
    """By industry, the output of all industries for a unit of its own. Imports leak."""
    table, industries = sam.frame(), sam.names("activity", "sector")
    inside = sam.names("activity", "sector", "commodity", "margin")
    gross = table[inside].sum().replace(0, 1)
    leontief = np.linalg.inv(np.eye(len(inside)) - table.loc[inside, inside] / gross)
    return pd.DataFrame(leontief, inside, inside).loc[industries, industries].sum()


def multiplier_error(estimate, published) -> pd.Series:
    return 100 * (output_multipliers(estimate) / output_multipliers(published) - 1)


def cell_error(estimate, published, rows, cols) -> float:
    """The sum of the absolute errors of a block, in per cent of the sum of its cells' sizes."""
    found, true = (sam.frame().loc[rows, cols].to_numpy() for sam in (estimate, published))
    return 100 * np.abs(found - true).sum() / np.abs(true).sum()


def united_states(raw: Path, year: int):
    folder = raw / "bea-supply-use"
    files = {name: folder / f"{name}_tables_1997-2020.xlsx" for name in ("supply", "use")}
    sam = close(bea_supply_use.read(**files, year=year))
    return balance(sam, fixed=[{"row_kind": "factor"}, {"row_kind": "tax"}])


def updates(raw: Path) -> pd.DataFrame:
    """The targets are sums of the table of 2017 that the national accounts give well before it."""
    old, new = united_states(raw, 2012), united_states(raw, 2017)
    table, goods, industries = new.frame(), new.names("commodity"), new.names("activity")
    gdp = {"year": 2017, "gdp": new.gdp()["spending"].item()}
    parts = gdp | {
        "consumption": table.loc[goods, "households"].sum(),
        "government": table.loc[goods, "government"].sum(),
        "investment": table.loc[goods, ["saving", "inventories"]].sum().sum(),
        "exports": table.loc[goods, "world"].sum(),
        "imports": table.loc["world", goods].sum(),
    }
    added = {"value_added": table.loc[["labour", "capital", "production_tax"], industries].sum()}
    output = {"output": table[industries].sum()}
    traded = old.frame()
    by_good = {
        "exports": _of_one_sign(table.loc[goods, "world"], traded.loc[goods, "world"]),
        "imports": _of_one_sign(table.loc["world", goods], traded.loc["world", goods]),
    }
    estimates = {
        "Plain scaling to GDP": scale(old, **gdp),
        "GDP and its parts": update(old, **parts),
        "and value added by industry": update(old, **parts, **added),
        "and output by industry": update(old, **parts, **added, **output),
        "and trade by good": update(old, **parts | by_good, **added, **output),
    }
    errors = {
        name: {
            "all cells": cell_error(sam, new, table.index, table.columns),
            "intermediate use": cell_error(sam, new, goods, industries),
            "multipliers": multiplier_error(sam, new).abs().mean(),
        }
        for name, sam in estimates.items()
    }
    return pd.DataFrame(errors).T


def _of_one_sign(new: pd.Series, old: pd.Series) -> dict[str, float]:
    """The goods whose trade an update can reach, and the total of all."""
    return new[new * old > 0].to_dict() | {"total": new.sum()}


def britain_and_scotland(raw: Path):
    """Both tables, on the groups that they have in common."""
    keys = tomllib.loads(SCOTLAND.read_text("utf-8"))["source"]
    table = keys["table"] | {"file": raw / keys["table"]["file"]}
    sams = {
        "uk": ons.read(file=raw / "ons/ONS_UK_IO_2019.xlsx"),
        "scotland": input_output.read(table=table, accounts=keys["accounts"]),
    }
    groups = pd.read_csv(raw / "offices/scotland-uk-groups.csv", dtype=str)
    groups["code"] = groups["code"].str.replace(r"\s+", " ", regex=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, sam in sams.items():
            path = Path(folder) / f"{name}.csv"
            groups[groups["table"] == name].to_csv(path, index=False)
            sams[name] = aggregate(balance(close(sam)), concordance=path)
    return sams["uk"], sams["scotland"]


def regions(uk, scotland) -> pd.DataFrame:
    """Scotland's output by group is all that the estimates know of it."""
    sectors = scotland.names("sector")
    keys = {"region": "scotland", "output": scotland.frame()[sectors].sum()}
    estimates = {
        "National coefficients": uk,
        "Simple quotients": regionalise(uk, method="simple", **keys),
        **{f"FLQ, delta = {d}": regionalise(uk, delta=d, **keys) for d in (0.2, 0.25, 0.3)},
        "CHARM": regionalise(uk, method="charm", **keys),
    }
    imports = {name: _imports(sam, sam.names("world")) for name, sam in estimates.items()}
    imports["National coefficients"] = _imports(estimates["Simple quotients"], ["world"])
    errors = {}
    for name, sam in estimates.items():
        error, bought = multiplier_error(sam, scotland), imports[name]
        errors[name] = {"absolute": error.abs().mean(), "mean": error.mean()}
        errors[name]["imports"] = 100 * (bought / _imports(scotland, ["world"]) - 1)
    return pd.DataFrame(errors).T


def _imports(sam, origins: list[str]) -> float:
    """What all users at home pay to `origins`. At national coefficients, that is only abroad."""
    return sam.frame().loc[origins].drop(columns=sam.names("world")).sum().sum()


if __name__ == "__main__":
    raw = Path(sys.argv[1])
    print("United States, 2012 updated to 2017: errors in per cent")
    print(updates(raw).round(1))
    print(
        "\nUnited Kingdom regionalised to Scotland: errors of multipliers and imports in per cent"
    )
    print(regions(*britain_and_scotland(raw)).round(1))
