"""The standard model's spending, payments, taxes by user, closures and national accounts."""

from functools import cache

import pytest

from samloom.errors import InputError
from tests.studies.cases import awkward, calibrated, hosoe, solved
from tests.studies.shared.layout_cases import economy, mixture
from tests.studies.standard.published_cases import like_ifpri, like_pep, values_of

VAT = {"tax": "product", "users": "kind:household"}
PACKAGE = {
    "government_spending": {"multiply": 1.1},
    "transfers": {"add": 4},
    "remittances": {"add": 3},
    "foreign_saving": {"multiply": 1.2},
    "taxes": [VAT | {"add": 0.05}, {"tax": "tariff", "multiply": 0.5}],
}
PEGGED = {key: PACKAGE[key] for key in ("transfers", "taxes")} | {
    "exchange_rate": {"multiply": 1.1}
}
FULL = PACKAGE | {"investment": {"multiply": 0.9}}
CLOSURES = {
    "a tax as lever, and a wage curve": (
        "standard",
        {"closure": {"government": VAT, "labour": "wage-curve"}, "unemployment": 0.1},
        FULL,
    ),
    "producer prices and a peg": (
        "standard",
        {"numeraire": "ppi", "closure": {"foreign": "fixed-exchange-rate", "government": "saving"}},
        PEGGED,
    ),
    "ifpri": ("ifpri", {}, FULL),
    "pep": ("pep", {}, PACKAGE),
}


@cache
def mixed():
    return calibrated(awkward(), closure={"government": "saving"})


def changes(bundle, **scenario):
    found = values_of(bundle, **scenario)[0]
    return found["value"] - found["benchmark"], found["value"] / found["benchmark"]


def assert_accounts_add_up(found, sam):
    for value in (found["benchmark"], found["value"]):
        spent, budget = value["GDP by spending"], value["government revenue", "total"]
        assert spent["total"] == pytest.approx(value["GDP by income", "total"], rel=1e-9)
        budget -= value["government spending", "total"]
        assert value["saving", "government"] == pytest.approx(budget, abs=1e-7)
        invested = spent["fixed investment"] + spent.get("inventories", 0.0)
        assert value["saving"].sum() == pytest.approx(invested, rel=1e-9)
    assert found["benchmark"]["GDP by income", "total"] == pytest.approx(sam.gdp()["income"].item())


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "closure"), list(enumerate(CLOSURES, 1)))
def test_layouts_agree_under_the_keys_and_closures(seed, closure):
    file, keys, scenario = CLOSURES[closure]
    markets, costs = mixture(seed)
    # Where users buy a good and its import apart, price indices weigh the two apart.
    markets = [m if "imports" not in m or "stage" in m else "exports from makers" for m in markets]
    plain, other = economy(seed), economy(seed, markets, costs)
    wanted, found = (values_of(calibrated(s, file, **keys), **scenario)[0] for s in (plain, other))
    assert_accounts_add_up(found, other)
    for variable in ("GDP by spending", "government revenue", "saving", "employment", "transfer"):
        ours, theirs = (dict(table["value"][variable]) for table in (found, wanted))
        assert ours == pytest.approx(theirs, rel=1e-7, abs=1e-7), variable


@pytest.mark.parametrize("file", ["standard", "ifpri", "pep"])
def test_the_accounts_of_an_awkward_sam_add_up(file):
    bundle = calibrated(awkward(), file, emissions={"grain": 50.0})
    assert_accounts_add_up(values_of(bundle, **PACKAGE, carbon_tax=0.1)[0], awkward())


def test_employment_and_consumption_are_the_sams_cells_at_the_benchmark():
    sam = like_pep()
    found, cells = values_of(calibrated(sam, "pep"))[0]["value"], sam.frame()
    for name, value in found["employment"].items():
        assert value == pytest.approx(cells.at[tuple(name.split(":"))])
    for name, value in found["consumption"].items():
        assert value == pytest.approx(cells.at[tuple(name.split(":")[::-1])])
    assert (len(found["employment"]), len(found["consumption"])) == (8, 6)


def test_spending_changes_by_what_is_asked():
    some = {"accounts": "cloth", "multiply": 1.5}
    moved, ratio = changes(mixed(), government_spending=some, investment={"multiply": 1.1})
    assert moved["final demand", "government"] == pytest.approx(0.5 * 8)
    assert moved["final demand", "investment"] == pytest.approx(0.1 * 24)
    assert ratio["final demand", "consumption"] < 1


def test_payments_change_by_what_is_asked():
    moved, ratio = changes(
        mixed(),
        transfers=[{"multiply": 2}, {"recipients": "rich", "add": 5}],
        remittances={"multiply": 3},
        foreign_saving={"add": 4},
    )
    rate = ratio["transfer", "state>world"]  # It is fixed in foreign currency.
    assert rate < 0.99
    assert moved["transfer"][["state>poor", "state>rich"]].tolist() == pytest.approx([6, 5])
    assert moved["government spending", "transfers"] == pytest.approx(11 + (rate - 1))
    assert ratio["transfer", "world>poor"] == pytest.approx(3 * rate)
    assert ratio["saving", "world"] == pytest.approx(rate * (-6 + 4) / -6)


def test_a_rate_by_user_is_the_whole_tax_that_the_user_pays():
    bundle = calibrated(economy(1), closure={"government": "saving"})
    everyone = ["kind:household", "kind:activity", "kind:government", "kind:investment"]
    exempt = {"tax": "product", "users": everyone, "rate": 0}
    found = values_of(bundle, taxes=[exempt, VAT | {"rate": 0.25}])[0]["value"]
    consumption = found["GDP by spending", "private consumption"]
    assert found["government revenue", "product taxes"] == pytest.approx(consumption * 0.25 / 1.25)
    general = values_of(bundle, taxes=[{"tax": "product", "rate": 0}, VAT | {"rate": 0.25}])[0]
    assert dict(found["output"]) == pytest.approx(dict(general["value"]["output"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instrument", "revenue"),
    [
        (VAT, "product taxes"),
        ({"tax": "product", "accounts": "iron", "by": "multiply"}, "product taxes"),
        ({"tax": "tariff", "by": "multiply"}, "tariffs"),
        ({"tax": "export"}, "export taxes"),
        ({"tax": "production"}, "production taxes"),
        ({"tax": "factor", "factors": "role:labour"}, "factor taxes"),
        ({"tax": "income", "accounts": "rich"}, "income taxes"),
        ({"tax": "factor-income", "accounts": "plant"}, "income taxes"),
    ],
)
def test_any_tax_keeps_the_budget_as_the_same_shock_to_it_would(instrument, revenue):
    reform = VAT | {"accounts": "corn", "rate": 0}
    bundle = calibrated(like_ifpri(), closure={"government": instrument})
    found, solution = values_of(bundle, taxes=[reform])
    assert found["value"]["saving", "government"] == pytest.approx(
        found["benchmark"]["saving", "government"]
    )
    size = solution.aux["tax_lever"]
    assert size > 0.002
    shock = {key: value for key, value in instrument.items() if key != "by"}
    shock |= {"multiply": 1 + size} if "by" in instrument else {"add": size}
    by_hand = values_of(free_budget(), taxes=[reform, shock])[0]["value"]
    for key in (("saving", "government"), ("government revenue", revenue), ("output", "farm")):
        assert found["value"][key] == pytest.approx(by_hand[key])


@cache
def free_budget():
    return calibrated(like_ifpri(), closure={"government": "saving"})


def test_a_good_shock_adds_jobs_for_the_labour_that_has_unemployment():
    labour = {"hands": "wage-floor", "heads": "wage-curve"}
    bundle = calibrated(
        like_pep(),
        closure={"labour": labour, "capital": {"soil": "sector-specific", "*": "mobile"}},
        unemployment={"hands": 0.2, "heads": 0.1},
    )
    found, solution = values_of(bundle, productivity=[{"multiply": 1.02}])
    value, jobs = found["value"], found.loc["employment"]
    rates = {f: solution.aux[f"unemployment:{f}"] for f in labour}
    for factor, before in (("hands", 0.2), ("heads", 0.1)):
        total = jobs.filter(like=factor, axis=0).sum()
        assert 0 < rates[factor] < before
        assert total["value"] / total["benchmark"] == pytest.approx(
            (1 - rates[factor]) / (1 - before)
        )
    assert value["real factor price", "hands"] == pytest.approx(1)
    assert value["real factor price", "heads"] == pytest.approx((rates["heads"] / 0.1) ** -0.1)
    ratio = jobs["value"] / jobs["benchmark"]
    assert ratio["soil:farm"] == pytest.approx(1) != ratio["plant:farm"]
    boom, solution = values_of(bundle, productivity=[{"multiply": 1.3}])
    assert solution.aux["unemployment:hands"] == pytest.approx(0, abs=1e-9)
    assert boom["value"]["real factor price", "hands"] > 1.05


def test_margins_above_the_value_of_a_good_fall_on_its_flows_at_one_rate():
    cells = hosoe().cells.set_index(["row", "col"])["value"]
    accounts = hosoe().accounts
    extra = {("trade", "BRD"): 200, ("MLK", "trade"): 200, ("LAB", "MLK"): 200}
    extra |= {("HOH", "LAB"): 200, ("BRD", "HOH"): 200}
    for cell, value in extra.items():
        cells.loc[cell] = cells.get(cell, 0.0) + value
    accounts = accounts.reindex(range(len(accounts) + 1), fill_value="")
    accounts.loc[len(accounts) - 1, ["account", "kind"]] = "trade", "margin"
    sam = hosoe().with_cells(cells.reset_index(), accounts)
    flows = values_of(calibrated(sam, "ifpri"))[1].flows.set_index(["block", "commodity"])
    shipping = flows.loc["shipping:BRD", "quantity"]
    assert shipping["good:trade"] / shipping["shipped:BRD"] == pytest.approx(200 / (78 + 13))


def test_sensitivity_covers_the_accounts():
    draws = {"draws": 3, "nests": "armington"}
    tables = solved(mixed(), taxes=[{"tax": "tariff", "rate": 0}], sensitivity=draws).tables
    spread = tables["spread"].set_index("variable")
    for variable in ("employment", "consumption", "government revenue", "GDP by income", "saving"):
        rows = spread.loc[variable]
        assert len(rows) == (tables["variables"]["variable"] == variable).sum()
        assert (rows["lowest"] <= rows["mean"] + 1e-9).all()
        assert (rows["highest"] - rows["lowest"]).max() > 1e-3 and rows["low"].isna().all()


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        ({"exchange_rate": {"multiply": 1.1}}, "the exchange rate adjusts"),
        ({"transfers": {"recipients": "rich", "multiply": 2}}, "pays no transfer to 'rich'"),
        (
            {"transfers": {"payers": "firms", "add": 2}},
            "by the government or by the rest of the world",
        ),
        ({"taxes": [{"tax": "tariff", "add": 0.1, "years": [2030]}]}, "require the model's"),
        ({"taxes": [{"tax": "tariff", "add": 0.1, "users": "rich"}]}, "`users` requires tax"),
        ({"investment": {"accounts": "trade", "multiply": 2}}, "none of this spending is on"),
        (
            {"investment": {"multiply": 2}, "model": {"closure": {"investment": "saving-driven"}}},
            "this spending adjusts",
        ),
        (
            {
                "foreign_saving": {"add": 1},
                "model": {"closure": {"foreign": "fixed-exchange-rate"}},
            },
            "foreign saving adjusts",
        ),
        ({"model": {"closure": {"labour": "wage-curve"}}}, "needs a rate above 0"),
    ],
)
def test_a_key_that_cannot_work_is_refused(scenario, told):
    with pytest.raises(InputError, match=told):
        solved(mixed(), **scenario)


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        (
            {"remittances": {"accounts": ["poor", "rich"], "multiply": 2}},
            "does not apply to 'rich'",
        ),
        ({"model": {"unemployment": 0.1}}, "'unemployment' has no effect"),
        ({"taxes": [VAT | {"users": "*", "rate": 0}]}, "leave out `users`"),
        (
            {"model": {"closure": {"investment": "saving-driven", "institutions": "rich"}}},
            "'closure.institutions' has no effect",
        ),
        (
            {"model": {"closure": {"investment": "saving-driven", "saving_rates": "proportional"}}},
            "'closure.saving_rates' has no effect",
        ),
        (
            {"transfers": {"add": 5}, "model": {"closure": {"government": "lump-sum"}}},
            "only redistributes",
        ),
        (
            {
                "taxes": [{"tax": "tariff", "add": 0.1}],
                "model": {"closure": {"government": {"tax": "tariff"}}},
            },
            "offsets the shock exactly",
        ),
    ],
)
def test_a_key_that_comes_to_nothing_says_so(scenario, told):
    assert told in solved(mixed(), **scenario).warnings


def test_demand_by_household_and_good():
    slopes = {"*": 1.0, "corn": {"poor": 0.4}}
    linear = {"frisch": {"poor": -4, "rich": -1.5}, "income_elasticity": slopes}
    bundle = calibrated(like_pep(), linear_expenditure=linear)
    economy = values_of(bundle)[1].flows.set_index(["block", "commodity"])["quantity"]
    cells = like_pep().frame()
    for home, frisch, slope in (("poor", 4, 0.4), ("rich", 1.5, 1.0)):
        free = economy[f"consumption:{home}"]
        goods = cells.loc[["corn", "iron", "trade"], home]
        assert free[f"consumption:{home}"] == pytest.approx(goods.sum() / frisch)
        relative = (free["good:corn"] / goods["corn"]) / (free["good:iron"] / goods["iron"])
        assert relative == pytest.approx(slope)


@pytest.mark.parametrize("instrument", [{"tax": "product"}, {"tax": "income"}])
def test_a_scenarios_instrument_inherits_nothing_from_the_recipes(instrument):
    narrow = calibrated(like_ifpri(), closure={"government": VAT | {"accounts": "corn"}})
    scenario = {
        "taxes": [{"tax": "tariff", "rate": 0}],
        "model": {"closure": {"government": instrument}},
    }
    found, wanted = (dict(solved(bundle, **scenario).summary) for bundle in (narrow, free_budget()))
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        (
            {"taxes": [{"tax": "tariff", "add": 1}]},
            "`add = 1` in the shock to the tariff tax means 100%",
        ),
        (
            {
                "government_spending": {"multiply": 0.5},
                "model": {"closure": {"government": {"tax": "tariff", "by": "multiply"}}},
            },
            "taxes become subsidies",
        ),
        (
            {
                "exchange_rate": {"multiply": 1.02},
                "model": {
                    "numeraire": "exchange-rate",
                    "closure": {"foreign": "fixed-exchange-rate", "government_spending": "value"},
                },
            },
            "also changes government spending in real terms",
        ),
    ],
)
def test_a_scenario_that_does_more_than_it_seems_to_says_so(scenario, told):
    assert told in solved(mixed(), **scenario).warnings


def test_a_sweep_finds_a_shock_that_stands_without_its_list():
    sweep = {"key": "government_spending[1].multiply", "values": [1.1, 1.2]}
    found = solved(mixed(), government_spending={"multiply": 1}, sweep=sweep)
    assert found.summary["government consumption"].tolist() == pytest.approx([10, 20])
