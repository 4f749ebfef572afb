"""Made-up SAMs for the combustion step and the models of Lanzi and Sue Wing."""

from dataclasses import replace
from functools import cache

import pandas as pd

from samloom.accounts import Sam
from samloom.sources import synthetic_world
from samloom.studies.framework.study import Context
from samloom.studies.lanzi import STUDY
from samloom.studies.lanzi.keys import Policy, Settings
from samloom.transforms.combustion import combustion

_FIELDS = ("account", "kind", "role", "code", "base")

EXAMPLE = pd.DataFrame(
    {
        "output": [100, 120, 40, 80, 150, 400, 900],
        "capital": [30, 10, 12, 15, 30, 70, 300],
        "fuel": [35, 80, 10, 12, 20, 8, 25],
        "co2": [300, 40, 10, 60, 50, 20, 120],
        "domestic": [25, 30, 10, 1, 20, 120, 500],
        "imported": [1, 8, 0, 1, 10, 60, 20],
    },
    index=["ele", "oil", "gas", "steel", "chem", "manuf", "services"],
    dtype=float,
)
EXAMPLE_KEYS = {
    "fuels": ["oil", "gas"],
    "covered": ["ele", "oil", "steel"],
    "combustion": ["gas", "chem", "manuf"],
    "archetypes": ["ele", "oil", "gas"],
}
WORLD_KEYS = {
    "fuels": ["coal", "crude", "gas", "oil"],
    "covered": ["oil", "ele", "steel", "paper"],
    "combustion": ["coal", "crude", "gas", "chem", "manuf"],
    "archetypes": ["ele", "oil", "gas"],
}


def example(table=EXAMPLE, *, layout="sectors"):
    """The worked example as a balanced national SAM. Producers burn imported oil, taxed at 25%.

    The layout "make-use" has activities and commodities; "competing" has no import accounts.
    """
    a, c = ("a_", "c_") if layout == "make-use" else ("", "")
    m = c if layout == "competing" else "m_"
    accounts = [
        ("capital", "factor", "capital"),
        ("labour", "factor", "labour"),
        ("fuel_tax", "tax", "product", "", f"{m}oil"),
        *[(name, name, "") for name in ("household", "investment", "world")],
    ]
    cells = []
    for code, row in table.iterrows():
        maker, good = a + code, c + code
        accounts.append((good, "commodity" if c else "sector", "", code))
        if a:
            accounts.append((maker, "activity", "", code))
            cells.append((maker, good, row.output))
        if m:
            accounts.append((m + code, "commodity", "imported", code, good))
        imports = row.imported + (code == "oil") * 0.8 * table["fuel"].sum()
        cells += [
            ("capital", maker, row.capital),
            ("labour", maker, row.output - row.capital - row.fuel),
            (f"{m}oil", maker, 0.8 * row.fuel),
            ("fuel_tax", maker, 0.2 * row.fuel),
            (good, "household", row.domestic),
            (m + code, "household", row.imported),
            (good, "investment", row.output - row.domestic),
            ("world", m + code, imports),
            ("investment", "world", imports),
        ]
    for source in ("capital", "labour", "fuel_tax"):
        cells.append(("household", source, sum(v for to, _, v in cells if to == source)))
    income = sum(v * ((to == "household") - (by == "household")) for to, by, v in cells)
    cells.append(("investment", "household", income))
    sam = Sam.from_cells(
        pd.DataFrame(cells, columns=["row", "col", "value"]),
        pd.DataFrame([dict(zip(_FIELDS, line, strict=False)) for line in accounts]),
    )
    users = {"user": [*table.index, "household"], "value": [*table["co2"], 100.0]}
    return sam.with_table("emissions", pd.DataFrame({"region": "", "fuel": f"{m}oil", **users}))


def coefficients(sam, region=""):
    table = sam.tables["coefficients"]
    return table[table["region"] == region].set_index("parameter")["value"].to_dict()


@cache
def world():
    return synthetic_world.read(regions=3, seed=1)


@cache
def split_world():
    return replace(combustion(world(), coverage=0.3, **WORLD_KEYS), origins=None)


def context(sam=None, **keys):
    sam = sam or split_world()
    settings = Settings(**{"trading": ["r1", "r2"], "electricity": ["ele"], **keys})
    return Context(sam, settings, STUDY.declare(sam, settings).calibrate())


def run(context, **policy):
    (case,) = STUDY.run(context, Policy(**policy))
    return case


def by_region(case, table="lanzi_table_3"):
    return case.tables[table].set_index("region")


def indicator(case, name, region="all trading"):
    (value,) = [i.value for i in case.indicators if (i.name, i.region) == (name, region)]
    return value
