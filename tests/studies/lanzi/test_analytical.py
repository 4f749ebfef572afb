import json

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.optimize import fsolve

from samloom.cli import main
from samloom.errors import DataError, InputError
from samloom.studies.lanzi.analytical import (
    COEFFICIENTS,
    analytical_case,
    incidence,
    table_a3,
    thresholds,
)
from samloom.studies.lanzi.figures import CORRECTIONS, table_8, table_a1
from samloom.studies.lanzi.keys import Analytical, Policy
from samloom.validation import check_table
from tests.studies.lanzi.cases import coefficients, indicator, split_world, world

SIGMAS = {"sigma_u": 0.7, "sigma_c": 0.5, "sigma_d": 0.3, "eta": 2.0}


def case(capital="malleable", sam=None, **keys):
    return analytical_case(sam or split_world(), Analytical(**keys), capital)


def test_replicate_needs_no_data_and_states_the_swap(tmp_path, capsys):
    folders = ["--raw", str(tmp_path), "--out", str(tmp_path)]
    assert main(["replicate", "lanzi", "--json", *folders]) == 0
    printed = capsys.readouterr()
    figures = [row for row in json.loads(printed.out) if " capital, " in row["figure"]]
    assert len({figure["figure"] for figure in figures}) == 450
    assert all(figure["agrees"] for figure in figures)
    assert "swapped" in printed.err


def test_the_elasticities_of_the_text_do_not_give_table_8():
    assert sum(figure.agrees for figure in table_8(Analytical(sigma_u=0.2, sigma_d=0.4))) < 100


def test_the_typed_tables_are_the_reference(reference_dir):
    assert table_a3().equals(pd.read_csv(reference_dir / "lanzi-table-a3.csv", index_col=0))
    rows = pd.read_csv(reference_dir / "lanzi-table-8.csv").to_numpy()
    wanted = {f"{c.capitalize()} capital, {r}: {v}": value for c, r, v, value in rows}
    assert {f.figure: f.published for f in table_8(Analytical())} == wanted


@pytest.mark.parametrize("capital", ["malleable", "specific"])
def test_it_is_the_derivative_of_the_ces_economy(capital):
    theta, spent, tax = np.array([0.05, 0.3]), np.array([0.8, 0.2]), 1e-6
    sigma, sigma_u = np.array([SIGMAS["sigma_c"], SIGMAS["sigma_d"]]), SIGMAS["sigma_u"]
    z0, k0 = theta * spent, (1 - theta) * spent

    def state(unknowns):
        p_z, utility, rho = unknowns[0], unknowns[1], unknowns[2:]
        paid = p_z * np.array([1, 1 + tax])
        p = (theta * paid ** (1 - sigma) + (1 - theta) * rho ** (1 - sigma)) ** (1 / (1 - sigma))
        x = utility * p**-sigma_u
        return p, x * (p / paid) ** sigma, x * (p / rho) ** sigma

    def conditions(unknowns):
        p, z, k = state(unknowns)
        mobile = [k0 @ (k - 1), unknowns[2] - unknowns[3]]
        market = z0 @ z / z0.sum() - unknowns[0] ** SIGMAS["eta"]
        return [
            spent @ p ** (1 - sigma_u) - 1,
            market,
            *(k - 1 if capital == "specific" else mobile),
        ]

    solved = fsolve(conditions, np.ones(4), xtol=1e-12)
    exact = 100 * (np.concatenate([solved, *state(solved)]) - 1) / tax
    shares = [theta[1], theta[0], k0[1] / k0.sum(), z0[1] / z0.sum(), spent[1]]
    economy = pd.DataFrame([dict(zip(COEFFICIENTS, shares, strict=True)) | SIGMAS])
    names = ["p_z", "utility", "rho_c", "rho_d", "p_c", "p_d", "z_c", "z_d", "k_c", "k_d"]
    assert incidence(economy, capital, 1.0).loc[0, names].tolist() == pytest.approx(exact, abs=1e-3)


def test_utility_is_its_three_effects_and_the_damage_avoided():
    found = incidence(table_a3().assign(**SIGMAS), "malleable", 0.1, damage=0.02)
    effects = found[["abatement_effect", "leakage_effect", "capital_effect"]].sum(axis=1)
    assert found["utility"].to_numpy() == pytest.approx(effects - 0.02 * found["z"])


def test_the_three_sources_of_coefficients_agree():
    own = {name: coefficients(split_world(), "r2")[name] for name in COEFFICIENTS}
    typed = case(economies={"mine": own, "Italy": table_a3().loc["Italy"].to_dict()})
    assert indicator(typed, "welfare", "mine") == pytest.approx(indicator(case(), "welfare", "r2"))
    paper = case(coefficients="table-a3")
    assert indicator(typed, "leakage", "Italy") == indicator(paper, "leakage", "Italy")


def test_monte_carlo_is_seeded_and_moves_capital_both_ways():
    def draws(**keys):
        return case(coefficients="table-a3", monte_carlo=keys).tables["lanzi_draws"]

    table = draws()
    check_table("lanzi_draws", table.assign(scenario="", point="", x=np.nan))
    assert len(table) == 18_000
    assert draws(draws=5).equals(table[table["draw"] <= 5].reset_index(drop=True))
    assert not draws(draws=5, seed=1)["eta"].isin(table["eta"]).any()
    assert 5.9 < table["eta"].max() < 6
    assert 0.4 < (table["k_d"] > 0).mean() < 0.6


def test_with_no_clean_pollution_capital_goes_where_substitution_is_easier():
    given = table_a3().loc["Germany"].to_dict() | {"theta_c": 0.0}
    table = case(economies={"limit": given}, monte_carlo={}).tables["lanzi_draws"]
    assert ((table["k_d"] > 0) == (table["sigma_d"] > table["sigma_u"])).all()


def test_with_no_abatement_there_is_no_leakage_rate():
    names = {found.name for found in case("specific", sigma_d=0).indicators}
    assert "welfare" in names
    assert "leakage" not in names


def test_refusals():
    with pytest.raises(InputError, match="no coefficients"):
        case(sam=world())
    with pytest.raises(DataError, match="no unique solution"):
        case(sigma_u=0, sigma_c=0, sigma_d=0, eta=0)
    for keys in (
        {"analytical": {}, "abatement": 0.1},
        {"analytical": {}, "sensitivity": {}},
        {"analytical": {"eta": 2, "monte_carlo": {}}},
        {"analytical": {"monte_carlo": {"eta": [6, 0]}}},
    ):
        with pytest.raises(ValidationError):
            Policy(**keys)


@pytest.mark.parametrize("capital", ["malleable", "specific"])
def test_table_a1_solves_the_system_once_its_misprints_are_corrected(capital):
    economies = table_a3().assign(theta_c=0.0, sigma_u=0.43, sigma_c=0.61, sigma_d=0.23, eta=3.7)
    solved = incidence(economies, capital, tax=1.0) / 100
    for region, given in economies.iterrows():
        right, printed = (table_a1(given, capital, printed=flag) for flag in (False, True))
        assert right == pytest.approx(solved.loc[region, list(right)].to_dict())
        wrong = {(capital, name) for name in right if right[name] != printed[name]}
        assert wrong == {key for key in CORRECTIONS if key[0] == capital}


def test_the_thresholds_decide_the_signs():
    economies = table_a3().assign(sigma_u=0.2, sigma_c=0.6, sigma_d=0.4, eta=4.0)
    economies["lambda"] *= 2.5  # So that condition 15 fails in some regions.
    found, moved = thresholds(economies), incidence(economies, "malleable", 0.1)
    holds = found["condition 15 margin"] > 0
    assert holds.nunique() == 2
    assert holds.equals(moved["capital_effect"] * moved["k_d"] > 0)
    at_threshold = economies.assign(theta_c=0.0, sigma_u=found["sigma*"])
    assert incidence(at_threshold, "specific", 0.1)["z_c"].to_numpy() == pytest.approx(0, abs=1e-9)
