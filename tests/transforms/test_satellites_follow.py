"""Satellite accounts follow every step, and the ledger records each change."""

from dataclasses import replace

import pandas as pd
import pytest

from samloom.build import build
from samloom.sources import figaro
from samloom.studies.shared.account_books import AccountBooks
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.carbon import carbon
from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.combustion import combustion
from samloom.transforms.knowledge import knowledge
from samloom.transforms.satellite import satellite
from samloom.transforms.shared.satellites import follow_origins
from samloom.transforms.split import split
from samloom.transforms.symmetric import symmetric
from samloom.transforms.symmetric_world import symmetric_world
from samloom.validation import check_structure
from tests.studies.cases import sam_of, solved
from tests.studies.intertemporal.cases import awkward
from tests.studies.lanzi.cases import WORLD_KEYS, world
from tests.transforms.knowledge_cases import energy_economy


def with_jobs(sam, **jobs):
    rows = [(r, "jobs", "k", user, float(n)) for r in sam.regions for user, n in jobs.items()]
    columns = ["region", "satellite", "unit", "user", "value"]
    return sam.with_table("satellite_accounts", pd.DataFrame(rows, columns=columns))


def jobs(sam, region=""):
    check_structure(sam)
    table = sam.tables["satellite_accounts"]
    return table[table["region"] == region].set_index("user")["value"].to_dict()


def test_symmetric_moves_them_with_output():
    after = symmetric(with_jobs(awkward(), mill=11, care=4))
    assert jobs(after) == pytest.approx({"food": 10, "fuel": 1, "help": 4})


def test_knowledge_and_carbon_free():
    sam = with_jobs(energy_economy(), labs=5, power=10)
    assert jobs(knowledge(sam, industries=["labs"], method="goulder-schneider"))["labs"] == 5
    sam = knowledge(sam, industries=["labs"])
    assert jobs(sam) == {"research": 5, "power": 10}
    sam = carbon_free(sam, sector="power", share=0.3, fuels=["fuel"])
    costs = sam.frame().sum()[["power_fossil", "power_carbon_free"]]
    assert jobs(sam) == pytest.approx({"research": 5, **(10 * costs / costs.sum())})


def test_an_account_that_a_model_folds_away_leaves_them_to_its_heir():
    books = AccountBooks(with_jobs(awkward(), mill=11, care=4))
    books.remove("care", heir="mill")
    assert jobs(books.to_sam()) == {"mill": 15}


def test_a_world(tmp_path):
    (file := tmp_path / "jobs.csv").write_text(
        "country,industry,value\nr1,chem,1\nr2,chem,2\nr2,manuf,4\nr3,chem,8\n", encoding="utf-8"
    )
    sam = satellite(world(), file=file, name="jobs", unit="k")
    codes = sam.accounts.query("kind == 'sector'")["code"].unique()
    sectors = {code: [code] for code in codes if code != "chem"} | {"manuf": ["chem", "manuf"]}
    merged = aggregate_world(sam, regions={"a": ["r1", "r2"], "b": ["r3"]}, sectors=sectors)
    assert (jobs(merged, "a"), jobs(merged, "b")) == ({"manuf": 7}, {"manuf": 8})
    divided = combustion(sam, coverage=0.3, **WORLD_KEYS)
    wages = divided.frame("r3").loc["labour", ["chem_covered", "chem_uncovered"]]
    assert jobs(divided, "r3") == pytest.approx(dict(8 * wages / wages.sum()))


def test_a_world_made_symmetric(data_dir):
    sam = figaro.read(**{t: data_dir / f"figaro/final_{t}_explicit.tsv" for t in ("supply", "use")})
    region, activity = sam.index[sam.mask("activity")][3]
    after = symmetric_world(with_jobs(sam, **{activity: 100}))
    sales = sam.frame(region).loc[activity, sam.names("commodity", region=region)]
    assert sorted(jobs(after, region).values()) == pytest.approx(
        sorted(100 * sales[sales > 0] / sales.sum())
    )


def test_emissions_from_a_split_fuel_go_to_the_part_that_each_user_buys(tmp_path):
    (weights := tmp_path / "w.csv").write_text("code,coal,oil\npower,1,0\n", encoding="utf-8")
    sam = carbon(energy_economy(), totals={"fuel": 300})
    after = split(sam, account="fuel", into={"coal": 0, "oil": 1}, weights=weights)
    old, new = sam.tables["emissions"], after.tables["emissions"]
    assert new["value"].sum() == pytest.approx(old["value"].sum())
    burnt = new.query("user == 'power'").set_index("fuel")["value"].to_dict()
    assert burnt == pytest.approx({"coal": old.query("user == 'power'")["value"].item()})


def test_the_ledger_adds_up_to_the_tables(tmp_path):
    files = {
        "t.csv": ",coal,power,steel,Homes\ncoal,0,50,50,0\npower,0,0,10,90\nsteel,0,0,0,100\n"
        "Wages,100,50,40,0\n",
        "co2.csv": "fuel,user,value\ncoal,power,90\ncoal,steel,10\n",
        "jobs.csv": "code,jobs\npower,3\nsteel,5\n",
        "groups.csv": "code,group\ncoal,coal\npower,industry\nsteel,industry\n",
        "r.toml": """
            source = { kind = "input-output", table = "t.csv", accounts = { households = "Homes", labour = "Wages" } }
            steps = [
                { step = "close" },
                { step = "emissions", file = "co2.csv", unit = "Mt CO2" },
                { step = "satellite", file = { file = "jobs.csv" }, unit = "thousand" },
                { step = "aggregate", concordance = "groups.csv" },
                { step = "split", account = "industry", into = { big = 3, small = 1 } },
            ]
        """,  # noqa: E501
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    (bundle,) = build(tmp_path / "r.toml", raw=tmp_path, out=tmp_path / "out")
    assert not bundle.manifest["warnings"]
    assert jobs(bundle.sam) == {"big": 6, "small": 2}
    ledger = bundle.table("satellite_ledger")
    assert list(ledger["name"].unique()) == ["emissions", "satellite", "aggregate", "split"]
    sums = ledger.groupby(["satellite", "user"])["change"].sum()
    assert sums[sums != 0].to_dict() == {
        ("emissions", "big"): 75,
        ("emissions", "small"): 25,
        ("jobs", "big"): 6,
        ("jobs", "small"): 2,
    }


def test_japans_published_emissions(data_dir, tmp_path):
    (bundle,) = build("japan-2011-carbon", raw=data_dir, out=tmp_path)
    by_user = bundle.table("emissions").groupby("user")["value"].sum()
    assert [by_user["a_e_f"], by_user.sum()] == pytest.approx([469.347, 1220.748], abs=1e-3)
    left = solved(bundle, carbon_tax=5000).summary["emissions"]
    assert by_user.sum() - left == pytest.approx(276, abs=0.5)


def test_parts_share_by_their_costs_without_the_imports_of_their_goods():
    sam = sam_of(
        "a sector, b sector, labour factor:labour, homes household, world world",
        {
            "a": "labour 30 world 60",
            "b": "labour 10",
            "labour": "homes 40",
            "homes": "a 30 b 10",
            "world": "a 60",
        },
    )
    origins = pd.DataFrame({"region": "", "account": ["a", "b"], "from_region": ""})
    divided = replace(with_jobs(sam, whole=8), origins=origins.assign(from_account="whole"))
    assert jobs(follow_origins(divided)) == {"a": 6, "b": 2}
