"""The kinds, roles and bases that `init` proposes."""

import csv
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from kinds import gives_reference_results, measure, partly_named, tally, unlabelled

import samloom
from samloom.bundle import Bundle
from samloom.cli import main
from samloom.drafting.kinds import applied, propose
from samloom.drafting.kinds.names import named_classes, suggested_classes, suggested_roles
from samloom.drafting.kinds.stages import Stages
from tests.drafting.convention_cases import mixed_sam, staged_sam
from tests.studies.shared.layout_cases import economy, mixture
from tests.tables.files import KINDS, NAMES, VALUES, save_csv, square


def bare(values=VALUES, names=NAMES):
    return samloom.Sam.from_frame(pd.DataFrame(values, names, names))


def test_some_published_sams(data_dir, reference_dir):
    counts = [measure(name, data_dir, reference_dir) for name in ("pep", "ethiopia-2022", "italy")]
    named, numbered = (sum(side, Counter()) for side in zip(*counts, strict=True))
    assert named["right"] >= 0.97 * named.total()
    assert named["wrong"] < 0.005 * named.total()
    assert numbered["right"] >= 0.85 * numbered.total()
    assert numbered["wrong"] < 0.005 * numbered.total()


def test_init_and_run_give_the_results_of_the_reference_list(data_dir, reference_dir):
    assert gives_reference_results("thailand-2006", data_dir, reference_dir)


@pytest.mark.parametrize(
    "market", ["plain", "exports from makers", "two stages", "imports as commodities"]
)
def test_payments_alone_tell_the_kinds(market):
    sam, kinds = unlabelled(economy(3, (market,) * 3))
    assert tally(sam, kinds) == {"right": len(kinds)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "costs"),
    [
        ("three stages", "value added and inputs"),
        ("taxed in a stage", "value added and inputs"),
        ("imports as commodities", "value added and inputs"),
    ],
)
def test_stages_without_names_are_right_or_blank(market, costs):
    assert not tally(*unlabelled(economy(3, (market,) * 3, (costs,) * 3)))["wrong"]


@pytest.mark.slow
def test_mixed_conventions_without_names():
    total = sum((tally(*unlabelled(mixed_sam(seed))) for seed in range(1, 7)), Counter())
    assert total["right"] >= 0.85 * total.total()
    assert not total["wrong"]


def test_imports_that_all_users_buy_are_not_taken_for_taxes():
    sam = mixed_sam(1078)
    found = zip(propose(sam), sam.accounts["kind"], strict=True)
    assert ("tax", "commodity") not in {(guess.kind, kind) for guess, kind in found}


def with_baskets(payer, names):
    """A SAM in which `payer` buys a tenth of its goods through accounts of these names."""
    sam = economy(3)
    frame, goods = sam.frame(), sam.names("commodity")
    (payer,) = sam.names(payer)
    bought = frame.loc[goods, payer] / 10
    frame = frame.reindex(index=[*frame.index, *names], columns=[*frame, *names], fill_value=0.0)
    frame.loc[goods, payer] -= bought
    for name in names:
        frame.loc[goods, name] = bought / len(names)
        frame.loc[name, payer] = bought.sum() / len(names)
    return samloom.Sam.from_frame(frame)


@pytest.mark.parametrize(
    ("payer", "names", "kind", "role"),
    [
        ("investment", ["x1"], "investment", "inventories"),
        ("investment", ["Variación de existencias"], "investment", "inventories"),
        ("investment", ["Public investment"], "investment", ""),
        ("household", ["Leisure", "Meals", "Housing"], "commodity", ""),
        ("government", ["Local government"], "government", ""),
        ("government", ["x1"], "", ""),
    ],
)
def test_an_account_that_buys_with_another_ones_money(payer, names, kind, role):
    guesses = propose(with_baskets(payer, names))[-len(names) :]
    assert {(guess.kind, guess.role) for guess in guesses} == {(kind, role)}


def test_sectors_numbered_in_a_series_are_not_read_as_sna_codes():
    series = [f"S{number}" for number in range(1, 21)]
    assert not any(suggested_classes(series, series))
    institutions = ["S11", "S12", "S13", "S14"]
    assert suggested_classes(institutions, institutions)[2] == ("government",)


def test_an_activity_is_not_taken_for_a_household():
    guesses = propose(economy(9, *mixture(9)))
    assert {guess.account for guess in guesses if guess.kind == "household"} <= {"homes"}


def test_taxes_and_factors_are_not_exchanged():
    sam, kinds = unlabelled(economy(3, ("a sector and a composite",) * 3))
    found = {(kind, guess.kind) for guess, kind in zip(propose(sam), kinds, strict=True)}
    assert not found & {("tax", "factor"), ("factor", "tax"), ("household", "government")}


def test_saving_beside_aid_financed_investment_is_no_commodity():
    names = ["ACT", "COM", "FAC", "ENT", "HOU", "GRE", "GIN", "CAP", "ROW"]
    values = [
        [0, 1500, 0, 0, 200, 0, 0, 0, 150],
        [800, 0, 0, 0, 690, 170, 240, 250, 0],
        [980, 0, 0, 0, 0, 0, 0, 0, 0],
        [0, 0, 370, 0, 0, 5, 0, 0, 0],
        [0, 0, 600, 340, 0, 5, 0, 0, 20],
        [70, 40, 10, 20, 15, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 0, 0, 200],
        [0, 0, 0, 15, 60, -25, -40, 0, 240],
        [0, 610, 0, 0, 0, 0, 0, 0, 0],
    ]
    guess = propose(bare(values, names))[7]
    assert "investment" in (guess.kind, *guess.candidates)


@pytest.mark.parametrize(
    ("kind", "name", "roles"),
    [
        ("tax", "Taxes on products excluding import duties", {"product"}),
        ("tax", "Taxes sur les produits hors importations", {"product"}),
        ("tax", "Impuesto al valor agregado", {"product"}),
        ("tax", "Import duties on products", {"import"}),
        ("tax", "Taxes on products and imports", {"product", "import"}),
        ("factor", "Non-labour income", set()),
        ("factor", "Non-agricultural capital", {"capital"}),
        ("factor", "Human capital", {"labour"}),
        ("factor", "Operating surplus of self-employed workers", {"labour", "capital"}),
    ],
)
def test_the_roles_that_a_name_allows(kind, name, roles):
    assert set(suggested_roles(kind, name, name)) == roles


def test_imports_are_paired_with_their_goods():
    sam = economy(3, ("imports as commodities",) * 3)
    found = applied(sam, propose(sam)).accounts.set_index("account")
    assert list(found.loc["m_corn", ["kind", "role", "base"]]) == ["commodity", "imported", "corn"]


def test_payments_outweigh_a_misleading_name():
    names = ["Land transport", "Household goods", "Government services", *NAMES[3:]]
    assert [guess.kind for guess in propose(bare(names=names))] == KINDS


@pytest.mark.parametrize(
    ("expected", "names"),
    [
        ("household", ["Ménages ruraux", "Hogares", "Famílias", "hhd-r1", "S14"]),
        ("tax", ["Impôts directs", "Aranceles", "Impostos", "mtax", "Taxes on labour"]),
        ("investment", ["Épargne", "Cuenta de capital", "Poupança", "S-I", "CapAcct"]),
        ("world", ["Reste du monde", "Resto del mundo", "ROW"]),
        ("factor", ["Travail", "Tierra", "Trabalho", "UnSkLab", "Capital"]),
    ],
)
def test_usual_names(expected, names):
    assert {named_classes(name, name)[0] for name in names} == {expected}


def test_a_table_that_is_no_circular_flow_gets_no_kinds():
    values = np.random.default_rng(0).random((9, 9))
    assert not any(guess.kind for guess in propose(bare(values, list("123456789"))))


def test_a_transposed_sam_is_pointed_out():
    sam = economy(3)
    guesses = propose(replace(sam, matrix=sam.matrix.T))
    assert all(not guess.kind and "transpose" in guess.evidence for guess in guesses)


def test_a_guess_is_visible_and_a_doubt_is_asked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", save_csv(tmp_path / "sam.csv", square())]) == 0
    assert "GDP is 9,596.5 by income and 9,596.5 by spending" in capsys.readouterr().out
    lines = list(csv.DictReader(Path("recipes/sam-accounts.csv").read_text().splitlines()))
    assert [line["kind"] for line in lines] == KINDS
    assert lines[3]["evidence"].startswith("paid by sector 100%; pays household 100%")
    assert "tariff" not in Path("recipes/sam.toml").read_text()
    assert main(["run", "recipes/sam.toml"]) == 0
    assert "were inferred" in str(Bundle.open("processed/sam").manifest["assumptions"])


def test_the_recipe_suits_the_sam(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    economy(3).frame().rename(index={"capital": "f2"}, columns={"capital": "f2"}).to_csv("a.csv")
    assert main(["init", "a.csv"]) == 0
    assert "f2: role: labour or land or resource or capital" in capsys.readouterr().out
    assert 'closure.capital = { "kind:factor"' in Path("recipes/a.toml").read_text()
    assert main(["run", "recipes/a.toml"]) == 0
    assert "tariff-cut" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("market", "costs"),
    [
        ("four stages", "value added as a factor"),
        pytest.param("three stages", "value added and inputs", marks=pytest.mark.slow),
    ],
)
def test_stages_and_value_added_accounts_are_found_without_names(market, costs):
    sam, kinds = unlabelled(economy(2, [market] * 3, [costs] * 3))
    found = propose(sam)
    assert [guess.kind for guess in found] == kinds
    added = [guess for guess in found if "passes value added on" in guess.evidence]
    assert [guess.candidates for guess in added] == [()] * 3


@pytest.mark.parametrize(
    "seed", [1006, *(pytest.param(k, marks=pytest.mark.slow) for k in (1030, 7007, 7021))]
)
def test_among_stages_without_names_a_kind_is_blank_and_not_wrong(seed):
    assert not tally(*unlabelled(staged_sam(seed)))["wrong"]


def test_a_home_variety_that_also_exports_is_a_stage_of_its_composite():
    sam = economy(2, ["three stages"] * 3, ["value added as a factor"] * 3)
    names, stages = sam.accounts["account"], Stages(sam.matrix)
    members = names[names[stages.head].to_numpy() == "corn"]
    assert set(members) == {"corn", "local 0", "landed 0", "corn works", "value added in corn"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1032, 5035, 6007])
def test_among_stages_with_named_institutions_no_kind_is_wrong(seed):
    """The first fits loosely. In the others, an industry's own capital looks like its imports."""
    assert not tally(*partly_named(staged_sam(seed)))["wrong"]


@pytest.mark.slow
def test_three_goods_with_export_accounts_and_stages_get_no_wrong_kind():
    sam = economy(2, ["exports apart, and stages"] * 3, ["value added as a factor"] * 3)
    found = tally(*unlabelled(sam))
    assert not found["wrong"]
    assert found["right"] > 0.9 * found.total()
