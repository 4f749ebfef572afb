"""A synthetic country and a synthetic world with emissions, and ways to read their results."""

from functools import cache

import pandas as pd

from samloom.sources import synthetic_world
from tests.studies.cases import calibrated, sam_of, solved


def country():
    sam = sam_of(
        "coal sector, power sector, steel sector, shops sector, labour factor:labour, "
        "capital factor:capital, direct tax:income, poor household, rich household, "
        "state government, saving investment, world world",
        {
            "coal": "labour 15 capital 15 world 20",
            "power": "coal 25 labour 10 capital 25",
            "steel": "coal 15 power 20 labour 35 capital 30 world 30",
            "shops": "power 15 steel 40 labour 200 capital 100 world 25",
            "labour": "poor 160 rich 100",
            "capital": "rich 170",
            "direct": "state 70",
            "poor": "coal 6 power 12 steel 10 shops 112 direct 16 saving 4",
            "rich": "coal 4 power 13 steel 15 shops 118 direct 54 saving 66",
            "state": "shops 70",
            "saving": "steel 25 shops 50",
            "world": "steel 40 shops 30 saving 5",
        },
    )
    co2 = {"power": 2.5, "steel": 1.5, "poor": 0.6, "rich": 0.4}
    emissions = pd.DataFrame({"region": "", "fuel": "coal", "user": [*co2], "value": co2.values()})
    others = pd.DataFrame(
        [
            ("CH4", "kt CH4", "coal", 20.0),
            ("process", "Mt CO2", "steel", 0.5),
            ("people", "thousand", "poor", 30.0),
            ("people", "thousand", "rich", 10.0),
        ],
        columns=["satellite", "unit", "user", "value"],
    )
    sam = sam.with_table("emissions", emissions)
    return sam.with_table("satellite_accounts", others.assign(region=""))


@cache
def national():
    return calibrated(country(), production={"energy": {"members": ["coal", "power"]}})


def at_home(**scenario):
    return solved(national(), **scenario)


def by_year(result, indicator):
    rows = result.tables["summary"].query("indicator == @indicator")
    return rows.set_index("x")["value"]


GROUPS = {"coal": "coal", "crude": [], "gas": "gas", "refined": "oil", "electricity": "ele"}


@cache
def world():
    return synthetic_world.read(regions=3)


@cache
def gtap_e():
    return calibrated(world(), "gtap-e", groups=GROUPS)


def abroad(bundle=None, **scenario):
    """With `table`, its indicators by region, or by year and region."""
    result = solved(bundle or gtap_e(), **scenario)
    rows = result.tables["summary"]
    index = ["x", "region"] if rows["x"].notna().any() else "region"
    result.table = rows.pivot(index=index, columns="indicator", values="value")
    return result
