import numpy as np
import pandas as pd
import pytest
from published_sams import published

from samloom.errors import DataError, InputError
from samloom.transforms.aggregate import aggregate
from samloom.transforms.disaggregate import disaggregate
from samloom.validation import check_table
from tests.studies.shared import layout_cases as layout_cases
from tests.transforms.cases import notes, random_table
from tests.transforms.estimate_cases import (
    amounts,
    merged_back,
    nation,
    shocked,
    with_amounts,
    worst_gap,
)

GROUPS = {"account": "households", "into": ["poor", "rich"]}
INCOME = {"labour": [40, 60], "capital": [10, 90], "government": [70, 30]}
EARNED = 0.4 * 230550 + 0.1 * 157500 + 0.7 * 118980


def share(sam, row):
    paid = sam.frame().loc[row, ["poor", "rich"]]
    return paid["poor"] / paid.sum()


def test_unsurveyed_cells_take_up_the_gap_and_are_reported():
    new = disaggregate(nation(), **GROUPS, receipts=INCOME, payments={"services": [0.3, 0.7]})
    assert new.frame().loc["poor"].sum() == pytest.approx(EARNED)
    assert share(new, "services") == pytest.approx(0.3)
    assert worst_gap(new) < 1e-10
    told = notes(new, "assumption")
    assert "no compromise was needed" in told
    assert "No shares were given for the payments to 'saving', 'manufacturing'" in told
    assert not notes(new, "warning")


def test_the_compromise_is_the_one_of_least_cross_entropy():
    """With 50% of income and 30% of spending, the odds meet at their geometric mean."""
    spending = {"*": [30, 70], "vat": [30, 70]}
    new = disaggregate(nation(), **GROUPS, receipts={"*": [50, 50]}, payments=spending)
    odds = np.sqrt(3 / 7)
    assert share(new, "services") == pytest.approx(odds / (1 + odds))
    assert "10% of the flows" in notes(new, "warning")
    assert "row 'services', column 'households' (poor: from 30% to 39.6%)" in notes(new, "warning")
    table = new.tables["survey_shares"].set_index(["account", "side", "item", "part"])
    line = table.loc["households", "payments", "services", "poor"]
    assert line.tolist() == pytest.approx([1, 258800, 0.3, odds / (1 + odds)])


def test_the_shares_of_a_name_that_is_split_twice_are_kept_apart():
    new = nation()
    for other in ("rich", "poor"):
        new = disaggregate(new, account="households", into=["households", other], receipts=INCOME)
    table = new.tables["survey_shares"]
    check_table("survey_shares", table)
    wages = table[(table["item"] == "labour") & (table["part"] == "households")]
    assert wages["split"].tolist() == [1, 2]
    assert wages["value"].tolist() == pytest.approx([230550, 0.4 * 230550])


def test_a_residual_may_be_negative_and_keeps_every_other_share():
    new = disaggregate(
        nation(), **GROUPS, receipts={"*": [20, 80]}, payments={"*": [30, 70]}, residual="saving"
    )
    assert share(new, "gas") == pytest.approx(0.3)
    assert new.frame().at["saving", "poor"] == pytest.approx(0.2 * 507030 - 0.3 * 392530)
    assert worst_gap(new) < 1e-10


def test_weights_fix_the_sizes():
    new = disaggregate(nation(), account="households", into={"poor": 1, "rich": 2}, receipts=INCOME)
    assert new.frame().loc["poor"].sum() == pytest.approx(507030 / 3)


@pytest.mark.parametrize(
    "text",
    [
        "code,poor,rich\nlabour,40,60\n*,0.1e2,90\n",
        "Source of income,Rich,Poor,Total\nLabour,60%,40%,100%\n*,90%,10%,100%\n",
        ";poor;rich\n;(share);(share)\nrole:labour;0,4;0,6\n*;0,1;0,9\n",
        "item,poor,rich\nlabour,800,1200\n*,150,1350\ncoal,0,0\nTotal,950,2550\n",
        "Income by group\n,labour,*,Total\nAll,100,100,200\nRich,60%,90%,150\nPoor,40%,10%,50\n",
        "group,name,labour,*\npoor,The poor half,4,1\nrich,The rest,6,9\nSource: made up,2020\n",
        "source,group,EUR\nlabour,poor,4\nlabour,rich,6\n*,rich,9\n*,poor,1\n",
        "year;group;item;share\n2020;poor;labour;0,4\n2020;poor;*;0,1\n2020;rich;labour;0,6\n"
        "2020;rich;*;0,9\n2020;total;*;1\n",
    ],
)
def test_shares_as_people_keep_them(tmp_path, text):
    (file := tmp_path / "income.csv").write_text(text, encoding="utf-8")
    table = disaggregate(nation(), **GROUPS, receipts=file).frame()
    assert table.loc["poor", ["labour", "capital"]].tolist() == pytest.approx([92220, 15750])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,group,value\nlabour,poor,4\nlabour,rich,6\n*,rich,9\n", "'poor' has no row for"),
        ("item,group,value\n*,poor,4\n*,rich,6\n*,rich,9\n", "line 4.*'rich' has two rows"),
        ("item,group,a,b\n*,poor,4,1\n*,rich,6,1\nx,poor,4,1\n", "one of figures"),
        (",labour,*\npoor,4,\nrich,6,9\n", "line 2, column 3: this figure is blank"),
        (",labour,*\npoor,4,n/a\nrich,6,9\n", "line 2, column 3"),
        (",labour,*\nlow,4,1\nrich,6,9\n", "Head a column or a row"),
        ("item,poor,rich\nlabour,40,60\n*,10,70\n", "come to 80"),
    ],
)
def test_faults_in_a_file_of_shares(tmp_path, text, message):
    (file := tmp_path / "income.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        disaggregate(nation(), **GROUPS, receipts=file)


@pytest.mark.parametrize("text", [",poor,middle,rich\n*,1,2,3\n", ",*\nmiddle,2\npoor,1\nrich,3\n"])
def test_a_group_that_is_no_part_is_warned_of(tmp_path, text):
    (file := tmp_path / "income.csv").write_text(text, encoding="utf-8")
    assert "'middle'" in notes(disaggregate(nation(), **GROUPS, receipts=file), "warning")


def test_budget_shares_are_weighed_by_the_sizes():
    spent = nation().frame()["households"]
    spent = spent[spent != 0]
    poor = spent * np.where(spent.index == "saving", 0.1, 0.45)
    budgets = pd.DataFrame(
        {"poor": poor / poor.sum(), "rich": (spent - poor) / (spent - poor).sum()}
    )
    sizes = {"poor": poor.sum(), "rich": spent.sum() - poor.sum()}
    new = disaggregate(nation(), account="households", into=sizes, payments=100 * budgets)
    assert new.frame().loc[spent.index, "poor"].tolist() == pytest.approx(poor.tolist())
    with pytest.raises(InputError, match="do not show how large each part is"):
        disaggregate(nation(), **GROUPS, payments=budgets)


def test_some_cost_shares_are_not_silently_taken_for_amounts():
    keys = {"account": "electricity", "into": {"fossil": 0.6, "clean": 0.4}}
    keys["payments"] = {"coal": [0.28, 0], "gas": [0.16, 0], "capital": [0.1, 0.5]}
    assert 'payments_as = "shares-of-part"' in notes(disaggregate(nation(), **keys), "warning")
    new = disaggregate(nation(), **keys, payments_as="shares-of-part")
    assert new.frame().at["capital", "clean"] == pytest.approx(6400 * 0.2 / 0.26)
    assert new.frame().at["coal", "clean"] == 0
    assert "widest difference" in notes(new, "assumption")


def test_a_tax_on_labour_follows_each_industry_and_keeps_its_base():
    shares = {"services": [35, 65], "*": [60, 40]}
    new = disaggregate(
        nation(),
        account="labour",
        into=["manual", "clerical"],
        receipts=shares,
        payments={"*": [50, 50]},
    )
    table, accounts = new.frame(), new.accounts.set_index("account")
    assert accounts.loc["manual", ["kind", "role"]].tolist() == ["factor", "labour"]
    assert accounts.at["payroll_tax_manual", "base"] == "manual"
    rates = table.loc["payroll_tax_manual"] / table.loc["manual"]
    assert rates.dropna().tolist() == pytest.approx([0.2] * 7)


@pytest.mark.parametrize("income", [{"labour": [30, 70]}, {"*": [50, 50]}])
def test_a_tax_on_purchases_follows_them_unless_it_has_shares(income):
    spending = {"gas": [60, 40], "kind:sector": [30, 70], "saving": [10, 90]}
    table = disaggregate(nation(), **GROUPS, receipts=income, payments=spending).frame()
    rates = table.loc["vat"] / table.loc[nation().names("sector")].sum()
    assert rates[["poor", "rich"]].tolist() == pytest.approx([42100 / 350430] * 2)
    new = disaggregate(nation(), **GROUPS, payments=spending | {"vat": [20, 80]})
    assert share(new, "vat") == pytest.approx(0.2)


def test_a_tariff_goes_with_imports_and_a_tax_on_production_with_output():
    costs = {"world": [100, 0], "labour": [10, 90], "capital": [20, 80]}
    new = disaggregate(nation(), account="manufacturing", into={"a": 1, "b": 1}, payments=costs)
    table = new.frame()[["a", "b"]]
    assert table.loc["tariff"].tolist() == pytest.approx([1800, 0])
    rates = table.loc["production_tax"] / table.drop(["world", "tariff"]).sum()
    assert rates["a"] == pytest.approx(rates["b"])


def test_an_income_tax_does_not_take_up_the_gap():
    shares = {"receipts": {"*": [30, 70]}, "payments": {"households": [40, 60]}}
    new = disaggregate(nation(), account="capital", into=["a", "b"], **shares)
    table = new.frame()[["a", "b"]]
    assert (table.loc["income_tax"] / table.sum()).tolist() == pytest.approx([0.1, 0.1])
    assert "Compromise" in notes(new, "warning")


def test_a_residual_bears_its_tax_at_one_rate():
    keys = {"into": {"a": 1, "b": 1}, "payments": {"labour": [30, 70]}, "residual": "capital"}
    table = disaggregate(nation(), account="electricity", **keys).frame()[["a", "b"]]
    assert (table.loc["capital_tax"] / table.loc["capital"]).tolist() == pytest.approx([0.05] * 2)
    assert table.at["capital", "a"] - table.at["capital", "b"] == pytest.approx(
        1920 / 1.05, rel=1e-4
    )


def test_an_export_account_is_not_guessed_among_several(data_dir, reference_dir):
    sam, keys = published("pep", data_dir, reference_dir), {"into": {"a": 3, "b": 7}}
    with pytest.raises(InputError, match="export through 'X FOOD', 'X OTHIND'"):
        disaggregate(sam, account=["IND", "I FOOD"], **keys)
    assert "'X FOOD'" in notes(disaggregate(sam, account="I FOOD", **keys), "warning")
    new = disaggregate(sam, account=["IND", "I FOOD", "X FOOD"], **keys)
    pd.testing.assert_series_equal(shocked(new), shocked(sam), rtol=1e-6, atol=1e-8)


def test_own_use_goes_from_each_part_to_each_part():
    shares = {"receipts": {"services": [20, 80]}, "payments": {"services": [30, 70]}}
    new = disaggregate(nation(), account="services", into=["a", "b"], **shares)
    own = new.frame().loc[["a", "b"], ["a", "b"]].to_numpy()
    assert own == pytest.approx(170000 * np.outer([0.2, 0.8], [0.3, 0.7]))


def test_satellites_keep_their_totals_and_emissions_go_with_the_fuel():
    sam = with_amounts(nation())
    keys = {"into": {"fossil": 3, "clean": 1}, "payments": {"gas": [100, 0]}}
    new = disaggregate(sam, account="electricity", **keys)
    assert amounts(new, "emissions") == pytest.approx({"households": 6, "fossil": 9})
    jobs = amounts(new, "satellite_accounts")
    assert jobs["fossil"] + jobs["clean"] == pytest.approx(400)
    assert jobs["fossil"] == pytest.approx(300, rel=0.01)


def test_an_open_table_has_nothing_to_reconcile():
    sam = random_table(0)
    new = disaggregate(sam, **GROUPS, payments={"0": [10, 90], "*": [50, 50]})
    assert [share(new, good) for good in ("c_0", "c_1")] == pytest.approx([0.1, 0.5])


def test_aggregate_undoes_it(tmp_path):
    new = disaggregate(nation(), **GROUPS, receipts=INCOME, payments={"*": [1, 2]})
    (file := tmp_path / "back.csv").write_text("code,group\npoor,households\nrich,households\n")
    pd.testing.assert_frame_equal(
        aggregate(new, concordance=file).frame(), nation().frame(), rtol=1e-14
    )


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"receipts": {"labor": [1, 2]}}, InputError, "Did you mean 'labour'"),
        ({"receipts": {"gas": [1, 2]}}, InputError, "receives nothing from 'gas'"),
        ({"receipts": {"labour": [1, 2, 3]}}, InputError, "a figure for each of"),
        ({"receipts": INCOME | {"capital": [10, 70]}}, InputError, "'capital' come to 80"),
        ({"receipts": {"labour": [0, 0], "*": [1, 2]}}, InputError, "'labour' add up to 0"),
        ({"receipts": INCOME, "residual": "world"}, InputError, "must name one payment"),
        (
            {
                "receipts": {"labour": [1, 0], "*": [0, 1]},
                "payments": {"gas": [0.5, 0.5], "vat": [0, 1], "*": [0, 1]},
            },
            DataError,
            "'poor' must receive at least 230,550.* at most 2,370",
        ),
        (
            {"into": {"poor": 9, "rich": 1}, "receipts": {"labour": [0, 1]}},
            DataError,
            "the total of 'households: poor'",
        ),
    ],
)
def test_refusals(keys, error, message):
    with pytest.raises(error, match=message):
        disaggregate(nation(), **GROUPS | keys)


def check_splits(sam, accounts):
    """Own shares balance and add up again, and equal ones change no result of the model."""
    random, equal = np.random.default_rng(0), sam
    for k, account in enumerate(accounts):
        keys = {"account": account, "into": [f"p{k}", f"q{k}"]}
        sides = ("receipts", "payments")
        new = disaggregate(
            sam, **keys, **{s: {"*": list(random.uniform(200, 400, 2))} for s in sides}
        )
        assert worst_gap(new) < 1e-9
        pd.testing.assert_frame_equal(
            merged_back(new, sam), sam.frame(), rtol=1e-13, check_names=False
        )
        equal = disaggregate(equal, **keys, receipts={"*": [30, 70]}, payments={"*": [0.3, 0.7]})
    pd.testing.assert_series_equal(shocked(equal), shocked(sam), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("market", "cost"),
    [
        ("exports and imports apart", "value added as a factor"),
        ("exports from the good", "value added and inputs"),
        ("a sector and two stages", "plain"),
    ],
)
def test_layouts(market, cost):
    sam = layout_cases.economy(1, (market,) * 3, (cost,) * 3)
    check_splits(sam, ["homes", "labour", ["iron works", "iron"]])


@pytest.mark.parametrize(
    ("name", "accounts"),
    [
        ("pep", ["HRP", "L USK", ["J AGR", "I AGR"]]),
        ("thailand-2006", ["HH1", "Labor", ["A-Crops", "C-Crops"]]),
        ("ethiopia-2022", ["hhd-r1", "flab-n", ["amaiz", "cmaiz"]]),
    ],
)
def test_published_sams(name, accounts, data_dir, reference_dir):
    check_splits(published(name, data_dir, reference_dir), accounts)


def test_budget_shares_that_overshoot_their_whole_are_not_quietly_amounts():
    budgets = {"gas": [5, 2], "services": [60, 70], "manufacturing": [45, 38]}
    new = disaggregate(nation(), **GROUPS, receipts=INCOME, payments=budgets)
    assert 'set payments_as = "shares-of-part"' in notes(new, "warning")
