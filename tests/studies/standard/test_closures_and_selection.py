"""Closures by index, "all but", folded accounts, and trees that replace the shipped ones."""

import pandas as pd
import pytest

from samloom.api.bundles import Results
from samloom.build import build
from samloom.core.selector import Selector
from samloom.errors import InputError
from samloom.studies import solve
from samloom.studies.framework.scenario import merged
from tests.studies.cases import awkward, calibrated, hosoe, sam_of, solved
from tests.studies.shared.layout_cases import economy

FREE_TRADE = {"taxes": [{"tax": "tariff", "rate": 0}]}


def test_a_list_can_take_accounts_out():
    goods = Selector.of_labels(["coal", "coke", "gas", "oil"], "good")
    assert goods.names("not:co*") == ["gas", "oil"]
    assert goods.names(["not:coke", "oil", "co*"]) == ["oil", "coal"]
    with pytest.raises(InputError, match="there is no good 'cole'"):
        goods.names("not:cole")
    with pytest.raises(InputError, match="there is no good 'not:gas'"):
        goods.lines({"not:gas": 1})  # A table of values has no such form.


@pytest.mark.parametrize(
    "shock", [{"taxes": {"tax": "tariff", "rate": 0}}, {"world_prices": {"multiply": 1.1}}]
)
def test_all_but_one_good_is_the_other(shock):
    bundle, ((key, change),) = calibrated(hosoe()), shock.items()
    wanted, *found = (
        solved(bundle, **{key: [change | {"accounts": words}]})
        for words in ("MLK", "not:BRD", ["*", "not:BRD"])
    )
    for one in found:
        assert (one.summary.tolist(), one.warnings) == (wanted.summary.tolist(), "")


@pytest.mark.parametrize("others", ["mobile", "sluggish"])
def test_a_factor_is_fixed_in_some_activities_and_moves_between_the_others(others):
    sam = economy(0)
    fixed, *free = sam.names("activity")
    closure = {"capital": others, "specific": {"capital": fixed}}
    result = Results(solved(calibrated(sam, closure=closure), **FREE_TRADE).tables)
    used = result.variable("employment").query("factor == 'capital'").set_index("account")
    assert used.at[fixed, "percent"] == pytest.approx(0, abs=1e-7)
    assert (used["percent"][free].abs() > 1e-3).all()


@pytest.mark.parametrize("rule", ["real", "value"])
def test_government_saving_is_fixed_over_consumer_prices_or_in_the_numeraire(rule):
    closure = {"government": "income-tax", "government_saving": rule}
    result = solved(calibrated(hosoe(), numeraire="ppi", closure=closure), **FREE_TRADE)
    real, cpi = result.values["saving", "government"], result.values["price", "cpi"]
    assert abs(cpi - 1) > 1e-3
    assert real * (cpi if rule == "value" else 1) == pytest.approx(2)


@pytest.mark.slow
def test_ifpris_model_meets_gams_on_bangladesh(data_dir, reference_dir, tmp_path):
    (bundle,) = build(data_dir / "ifpri-bangladesh/recipe.toml", out=tmp_path)
    stored = pd.read_csv(reference_dir / "studies/ifpri-bangladesh.csv", keep_default_na=False)
    for name, rows in stored.groupby("scenario"):
        results = Results(solve(bundle, name, bundle.manifest["model"]["scenarios"][name]))
        ours, theirs = results.wide().droplevel("unit", axis=1).iloc[0], rows.set_index("variable")
        ours["fixed investment"] = (
            results.variable("level").query("family == 'investment'")["percent"].sum()
        )
        pairs = {"QETOT": "exports", "QMTOT": "imports", "QINVTOT": "fixed investment"}
        for symbol, indicator in pairs.items():
            assert ours[indicator] == pytest.approx(theirs.at[symbol, "change"], abs=1e-6), name
        prices = results.variable("price").query("family == 'good'").set_index("good")["percent"]
        wanted = theirs.loc["PQ"].set_index("name")["change"].rename(lambda s: f"c{s[1:]}")
        known = wanted.index.intersection(prices.index)
        assert len(known) > 60
        assert prices[known].tolist() == pytest.approx(
            wanted[known].tolist(), rel=1e-6, abs=1e-6
        ), name


def test_a_folded_account_says_what_it_became():
    sam = sam_of(
        "farm sector, mill sector, meal commodity, lab factor:labour, hh household",
        {
            "farm": "lab 60",
            "mill": "lab 40",
            "meal": "farm 50 mill 30",
            "lab": "hh 100",
            "hh": "meal 80 farm 10 mill 10",
        },
    )
    with pytest.raises(
        InputError,
        match="removed the pass-through account 'meal': 'hh' now pay 'farm', 'mill' directly",
    ):
        solved(calibrated(sam), taxes=[{"tax": "product", "accounts": "meal", "add": 0.1}])


def nests(**members):
    return {name: {"elasticity": 0.5, "members": words.split()} for name, words in members.items()}


@pytest.mark.parametrize(
    ("own", "kept"),
    [
        (nests(energy="coal"), "top kle energy"),
        (nests(top="ke *", ke="capital energy"), "top energy ke"),
        (nests(output="kle *"), "kle energy output"),
        (nests(kle="labour"), "top kle"),
        (nests(enrgy="coal"), "top kle energy enrgy"),  # To be refused, since it has two roots.
    ],
)
def test_inherited_nests_that_a_recipe_leaves_outside_its_tree_are_dropped(own, kept):
    shipped = {"production": nests(top="kle *", kle="labour energy", energy="")}
    assert list(merged(shipped, {"production": own})["production"]) == kept.split()


def test_a_whole_tree_replaces_the_shipped_one():
    tree = nests(top="kle *", kle="labour ke", ke="capital energy", energy="grain")
    bundle = calibrated(awkward(), production=tree)
    assert bundle.manifest["model"]["settings"]["production"].keys() == tree.keys()
