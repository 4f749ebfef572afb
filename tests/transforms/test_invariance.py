"""Neither the unit of money nor the order of the accounts changes what a step finds."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

from samloom.transforms.combustion import combustion
from samloom.transforms.knowledge import knowledge
from samloom.transforms.stocks import stocks
from tests.studies.lanzi.cases import EXAMPLE_KEYS, WORLD_KEYS, example, world
from tests.transforms.knowledge_cases import energy_economy, random_sam

RATES = {asset: {"growth": 0.03, "depreciation": 0.06} for asset in ("capital", "knowledge")}
STEPS = {
    "sue-wing": (partial(random_sam, 3, list("abcde")), partial(knowledge, industries=["b"])),
    "sue-wing, world": (world, partial(knowledge, industries=["chem"])),
    "terleckyj": (energy_economy, partial(knowledge, method="terleckyj", intensity={"*": 0.02})),
    "stocks": (energy_economy, lambda sam: stocks(knowledge(sam, industries=["labs"]), **RATES)),
    "combustion": (example, partial(combustion, coverage=0.4, **EXAMPLE_KEYS)),
    "combustion, world": (world, partial(combustion, coverage=0.3, **WORLD_KEYS)),
}


def found(sam, unit=1.0):
    """Cells in the first unit, emissions, and the coefficients that are no amounts."""
    tables = [sam.cells.assign(value=sam.cells["value"] / unit), sam.tables.get("emissions")]
    if (table := sam.tables.get("coefficients")) is not None:
        tables.append(table[table["parameter"].str.contains("zeta|theta|phi|gamma|return")])
    tables = [table for table in tables if table is not None]
    return pd.concat(
        table.set_axis(["/".join(key) for key in table.drop(columns="value").to_numpy()])["value"]
        for table in tables
    ).sort_index()


@pytest.mark.parametrize("case", STEPS)
@pytest.mark.parametrize("unit", [1e-7, 1e7])
def test_the_unit_of_money(case, unit):
    make, step = STEPS[case]
    usual, other = step(make()), step(replace(make(), matrix=make().matrix * unit))
    pd.testing.assert_series_equal(found(other, unit), found(usual), rtol=1e-9)
    assert [note.kind for note in other.notes] == [note.kind for note in usual.notes]


@pytest.mark.parametrize("case", STEPS)
@pytest.mark.parametrize("first", ["sector", "factor", "tax"])
def test_the_order_of_the_accounts(case, first):
    make, step = STEPS[case]
    sam = make()
    region = pd.factorize(sam.accounts["region"])[0]
    order = np.lexsort((-np.arange(len(region)), ~sam.mask(first), region))
    turned = replace(sam, accounts=sam.accounts.iloc[order], matrix=sam.matrix[order][:, order])
    pd.testing.assert_series_equal(found(step(turned)), found(step(sam)), rtol=1e-9)
