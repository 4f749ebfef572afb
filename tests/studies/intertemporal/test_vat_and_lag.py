"""The paper's tax on consumer goods, and its pure investment lag."""

import numpy as np
import pytest

from samloom.errors import InputError
from samloom.studies.intertemporal.figures import budget_gaps, off_the_path
from tests.studies.intertemporal.cases import solved

NO_LEISURE = {"time_endowment": 1, "elasticities": {"labour_supply": 0}}


def test_a_uniform_vat_that_is_handed_back_moves_nothing_if_labour_is_fixed():
    solution, paths = solved(NO_LEISURE, vat=0.1)
    assert paths[["consumption", "investment", "emissions"]].to_numpy() == pytest.approx(
        0, abs=1e-6
    )
    assert paths["real net wage"].to_numpy() == pytest.approx(100 / 1.1 - 100)
    assert np.abs(budget_gaps(solution)).max() < 1e-8


def test_a_vat_falls_only_on_the_good_and_the_years_that_it_names():
    with pytest.raises(InputError, match="no consumer good 'caviar'"):
        solved(vat={"caviar": 0.1})
    declared = solved()[0].taxes["name"]
    name = declared[declared.str.startswith("vat:")].iloc[0]
    solution = solved(vat={name.removeprefix("vat:"): 0.2}, start=2026)[0]
    taxes = solution.economy.taxes.join(solution.economy.flows["block"], on="flow")
    levied = taxes[taxes["name"].str.startswith("vat:") & (taxes["rate"] != 0)]
    assert set(levied["name"]) == {name}
    assert min(levied["block"]) == "consumption@2026"


def test_with_the_pure_lag_investment_adds_nothing_to_its_own_period():
    def first_capital(**model):
        solution = solved(model, taxes=[{"tax": "income", "accounts": "role:capital", "add": 0.1}])[
            0
        ]
        assert off_the_path(solution) < 1e-8
        levels = solution.unknowns.query("type == 'level'").set_index("name")
        return levels.at["capital@2020", "value"] / levels.at["capital@2020", "benchmark"]

    assert first_capital(investment_lag="pure") == pytest.approx(1)
    assert first_capital() < 0.999
