"""Every key that names accounts takes a name, a code, a pattern, a role and a kind.

Each case gives a key some words and returns what came of it. The economies are synthetic. In each,
one account has a code that is not its name, and a role that no other account of its kind has.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from samloom.errors import InputError, SamloomError
from samloom.studies.mathiesen_hakonsen import STUDY
from samloom.studies.sue_wing.settings import Production
from samloom.transforms.aggregate import aggregate
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.balance import balance
from samloom.transforms.carbon import carbon
from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.close import close
from samloom.transforms.combustion import combustion
from samloom.transforms.knowledge import knowledge
from samloom.transforms.split import split
from samloom.transforms.stocks import stocks
from tests.studies.cases import calibrated, sam_of, solved
from tests.studies.intertemporal import cases as intertemporal_cases
from tests.studies.lanzi import cases as lanzi_cases
from tests.transforms.knowledge_cases import energy_economy

RATES = {asset: {"growth": 0.03, "depreciation": 0.05} for asset in ("capital", "knowledge")}


class Target(NamedTuple):
    """`other` is an account for which the outcome differs, and `kind` all of the target's kind."""

    name: str
    code: str
    role: str
    other: str
    kind: str
    of_kind: tuple[str, ...]


FUEL = Target("fuel", "B05", "scrap", "power", "sector", ("fuel", "power", "goods", "labs"))
FUEL_LATER = FUEL._replace(of_kind=FUEL.of_kind[:3])
LABOUR = Target("labour", "D1", "labour", "capital", "factor", ("labour", "capital", "resource"))
SECTORS = ("coal", "gas", "oil", "electricity", "heavy_industry", "manufacturing", "services")
OIL = Target("oil", "C19", "scrap", "gas", "sector", SECTORS)


def marked(sam, *targets):
    accounts = sam.accounts.copy()
    for target in targets:
        accounts.loc[accounts["account"] == target.name, ["code", "role"]] = target[1:3]
    return replace(sam, accounts=accounts)


@cache
def economy():
    return marked(close(energy_economy()), FUEL, LABOUR)


@cache
def with_knowledge():
    return knowledge(economy(), industries=["labs"])


@cache
def uneven():
    cells = economy().matrix.copy()
    cells.data *= np.random.default_rng(0).uniform(0.999, 1.001, cells.nnz)
    return replace(economy(), matrix=cells)


@cache
def standard():
    return calibrated(economy())


@cache
def world():
    """Steel's account is not named by its code."""
    sam = lanzi_cases.world()
    names = {"steel": "metal"}
    accounts = sam.accounts.replace({"account": names, "base": names})
    accounts.loc[accounts["account"] == "metal", "role"] = "scrap"
    tables = {
        name: table.replace(dict.fromkeys(("fuel", "user", "account"), names))
        for name, table in sam.tables.items()
    }
    return replace(sam, accounts=accounts, tables=tables)


def world_target(name, code, role, other, kind):
    return Target(name, code, role, other, kind, tuple(world().names(kind, region="r1")))


STEEL = world_target("metal", "steel", "scrap", "paper", "sector")
WORK = world_target("labour", "labour", "labour", "capital", "factor")


def file(folder, heading, words, rest):
    lines = [heading, *(f"{word},{rest}" for word in words)]
    (folder / "list.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder / "list.csv"


def each(words, value, **rest):
    return {**rest, **dict.fromkeys(words, value)}


def balanced(key, **entry):
    return balance(uneven(), **{key: [entry]}, max_change=None)


def grouped(words, folder):
    path = file(folder, "code,group", words, "one")
    rest = "" if "kind:sector" in words or len(words) > 1 else "\nkind:sector,rest"
    path.write_text(path.read_text(encoding="utf-8") + rest, encoding="utf-8")
    return aggregate(economy(), concordance=path)


def burning(**keys):
    usual = {"fuels": ["coal"], "covered": ["ele"], "combustion": ["chem"], "archetypes": ["ele"]}
    return combustion(world(), **(usual | {"coverage": 0.3} | keys))


def covering(coverage, **keys):
    return burning(coverage=coverage, combustion=["kind:sector"], covered=[], **keys)


def model(sam=None, file="standard", **keys):
    bundle = calibrated(economy() if sam is None else sam, file, **keys)
    tables = [bundle.table(name) for name in ("nests", "flows", "unknowns")]
    return [*tables, *bundle.sam.tables.values()]


def scenario(**keys):
    return [solved(standard(), **keys).tables["variables"]]


def sue_wing(**keys):
    sam = stocks(carbon(with_knowledge(), totals={"fuel": 300}), **RATES)
    plain = dict.fromkeys(Production.model_fields, 0.5)
    settings = {"periods": 2, "energy": ["power"], "production": plain, "supply": {"resources": 1}}
    for key, value in keys.items():
        settings[key] = settings[key] | value if isinstance(value, dict) else value
    return model(sam, "sue-wing", **settings)


def intertemporal(**keys):
    return model(marked(intertemporal_cases.nation(), OIL), "intertemporal", periods=3, **keys)


def lanzi(**keys):
    return model(burning(fuels=["coal", "gas"], combustion=[]), "lanzi", **keys)


def mathiesen(words):
    sam = sam_of(
        "fuel sector, power sector, goods sector, labs sector, labour factor:labour, t tax:income, "
        "state government, homes household",
        dict.fromkeys(FUEL.of_kind, "labour 10")
        | {"labour": "homes 30 t 10", "t": "state 10", "state": "homes 10"}
        | {"homes": "fuel 10 power 10 goods 10 labs 10"},
    )
    tree = {"top": {"elasticity": 1, "members": ["*"]}}
    keys = {"leisure": 9, "leisure_elasticity": 1, "production": tree, "consumption": tree}
    return STUDY.prepare(marked(sam, FUEL), STUDY.settings(**keys, carbon=each(words, 5)))


MANY = {
    "balance fixed.row": (FUEL, lambda w, _: balanced("fixed", row=w, col="labs")),
    "balance bounds.col": (FUEL, lambda w, _: balanced("bounds", col=w, within=1e-4)),
    "balance reliability.row": (FUEL, lambda w, _: balanced("reliability", row=w, value=9)),
    "balance controls.row": (FUEL, lambda w, _: balanced("controls", row=w, col="C", value=20)),
    "aggregate concordance": (FUEL, grouped),
    "split weights": (
        FUEL,
        lambda w, folder: split(
            economy(),
            account="labour",
            into={"a": 1, "b": 1},
            weights=file(folder, "code,a,b", w, "1,3"),
        ),
    ),
    "knowledge industries": (FUEL, lambda w, _: knowledge(economy(), industries=w)),
    "knowledge intensity": (
        FUEL,
        lambda w, _: knowledge(economy(), method="terleckyj", intensity=each(w, 0.01)),
    ),
    "carbon burners": (FUEL, lambda w, _: carbon(economy(), totals={"fuel": 3}, burners=w)),
    "carbon-free fuels": (
        FUEL,
        lambda w, _: carbon_free(economy(), sector="power", share=0.3, fuels=w),
    ),
    "stocks energy": (FUEL_LATER, lambda w, _: stocks(with_knowledge(), **RATES, energy=w)),
    "combustion fuels": (STEEL, lambda w, _: burning(fuels=w)),
    "combustion covered": (
        STEEL,
        lambda w, _: burning(covered=["ele", *w], combustion=[]),
    ),
    "combustion combustion": (STEEL, lambda w, _: burning(covered=[], combustion=["ele", *w])),
    "combustion archetypes": (STEEL, lambda w, _: covering(0.3, archetypes=w)),
    "combustion coverage.sector": (
        STEEL,
        lambda w, _: covering([{"share": 0.3}, {"share": 0.5, "sector": w}]),
    ),
    "combustion coverage.fuel": (
        STEEL,
        lambda w, _: covering([{"share": 0.3}, {"share": 0.5, "fuel": w}], fuels=["*"]),
    ),
    "combustion coverage file": (
        STEEL,
        lambda w, folder: covering(file(folder, "sector,share\n*,0.3", w, "0.5")),
    ),
    "aggregate-world sectors": (
        STEEL,
        lambda w, _: aggregate_world(world(), sectors={"one": w, "rest": ["*"]}),
    ),
    "aggregate-world factors": (
        WORK,
        lambda w, folder: aggregate_world(world(), factors=file(folder, "from,to\n*,b", w, "a")),
    ),
    "standard elasticities": (
        FUEL,
        lambda w, _: model(elasticities={"armington": each(w, 5, **{"*": 2})}),
    ),
    "standard members": (FUEL, lambda w, _: model(production={"energy": {"members": w}})),
    "standard nest elasticity": (
        FUEL,
        lambda w, _: model(production={"value_added": {"elasticity": each(w, 2, **{"*": 1})}}),
    ),
    "standard income_elasticity": (
        FUEL,
        lambda w, _: model(
            linear_expenditure={"frisch": -3, "income_elasticity": each(w, 2, **{"*": 1})}
        ),
    ),
    "standard burners": (FUEL, lambda w, _: model(emissions={"fuel": 9}, burners=w)),
    "scenario taxes.accounts": (
        FUEL,
        lambda w, _: scenario(taxes=[{"tax": "product", "accounts": w, "add": 0.05}]),
    ),
    "scenario taxes.factors": (
        LABOUR,
        lambda w, _: scenario(taxes=[{"tax": "factor", "factors": w, "add": 0.05}]),
    ),
    "scenario endowments": (
        LABOUR,
        lambda w, _: scenario(endowments=[{"accounts": w, "multiply": 1.1}]),
    ),
    "scenario productivity": (
        FUEL,
        lambda w, _: scenario(productivity=[{"accounts": w, "multiply": 1.02}]),
    ),
    "scenario productivity.inputs": (
        FUEL,
        lambda w, _: scenario(productivity=[{"inputs": w, "multiply": 1.02}]),
    ),
    "scenario world_prices": (
        FUEL._replace(other="goods"),
        lambda w, _: scenario(world_prices=[{"accounts": w, "multiply": 1.02}]),
    ),
    "sue-wing energy": (FUEL_LATER, lambda w, _: sue_wing(energy=w)),
    "sue-wing production": (
        FUEL_LATER,
        lambda w, _: sue_wing(production={"knowledge": each(w, 2, **{"*": 1})}),
    ),
    "bovenberg collapse": (
        FUEL._replace(other="labs", of_kind=("fuel", "goods", "labs")),
        lambda w, _: model(file="bovenberg", collapse={"fuel": w, "polluting": ["power"]}),
    ),
    "intertemporal consumer_goods": (
        OIL,
        lambda w, _: intertemporal(consumer_goods={"travel": each(w, 0.5)}),
    ),
    "intertemporal feedstocks": (
        OIL,
        lambda w, _: intertemporal(emissions={"oil": 70}, feedstocks={"oil": w}),
    ),
    "lanzi electricity": (STEEL, lambda w, _: lanzi(electricity=w)),
    "lanzi elasticities": (STEEL, lambda w, _: lanzi(elasticities={"among_imports": each(w, 1.5)})),
}
ONE = {
    "balance controls.account": (FUEL, lambda w, _: balanced("controls", account=w[0], value=70)),
    "split account": (FUEL, lambda w, _: split(economy(), account=w[0], into={"a": 1, "b": 2})),
    "knowledge spending": (
        FUEL,
        lambda w, _: knowledge(economy(), method="terleckyj", spending=each(w, 1)),
    ),
    "carbon-free sector": (
        FUEL,
        lambda w, _: carbon_free(economy(), sector=w[0], share=0.3, fuels=["goods"]),
    ),
    "standard numeraire": (LABOUR, lambda w, _: model(numeraire=w[0])),
    "mathiesen-hakonsen carbon": (FUEL, lambda w, _: mathiesen(w)),
}
TOTALS = {
    "carbon totals": (FUEL, lambda w, _: carbon(economy(), totals=each(w, 12))),
    "standard emissions": (FUEL, lambda w, _: model(emissions=each(w, 44))),
}
KEYS = MANY | ONE | TOTALS


def outcome(key, words, folder):
    """As text, so that two can be compared whatever they hold."""
    found = KEYS[key][1](list(words), folder)
    if not isinstance(found, list):
        accounts, cells = found.accounts[["region", "code", "kind"]], pd.Series(found.matrix.data)
        found = [accounts, cells, *found.tables.values()]
    return "\n".join(table.to_csv(float_format="%.10g") for table in found)


@pytest.mark.slow
@pytest.mark.parametrize("key", KEYS)
def test_a_name_a_code_a_pattern_and_a_role_are_one(key, tmp_path):
    name, code, role, other, *_ = KEYS[key][0]
    expected = outcome(key, [name], tmp_path)
    for word in (code, name.upper(), f"{name[:-1]}*", f"role:{role}"):
        assert outcome(key, [word], tmp_path) == expected, word
    assert outcome(key, [other], tmp_path) != expected
    if key != "aggregate concordance":  # Which may list codes that the SAM lacks.
        with pytest.raises(InputError, match="'nothing'"):
            outcome(key, ["nothing"], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("key", MANY)
def test_a_kind_is_all_of_its_accounts(key, tmp_path):
    target = KEYS[key][0]

    def tried(words):
        try:
            return outcome(key, words, tmp_path)
        except SamloomError as error:  # Not every step can do its work on all sectors at once.
            assert "kind:" not in error.cause
            return error.cause

    assert tried([f"kind:{target.kind}"]) == tried(target.of_kind)


@pytest.mark.parametrize("key", ONE)
def test_a_key_for_one_account_refuses_a_kind_of_several(key, tmp_path):
    with pytest.raises(InputError, match=r"must (name|be) one"):
        outcome(key, [f"kind:{KEYS[key][0].kind}"], tmp_path)


def test_several_fuels_under_one_word_share_its_total():
    by_step = carbon(economy(), totals={"kind:sector": 12, "fuel": 3}).tables["emissions"]
    by_model = model(emissions={"kind:sector": 44, "fuel": 11})[-1]
    for table in (by_step, by_model):
        assert table.groupby(table["fuel"] == "fuel")["value"].sum().tolist() == pytest.approx(
            [44, 11]
        )
