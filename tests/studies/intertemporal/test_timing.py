"""The keys of timing and of carbon, which the model shares with the other models through time."""

import pytest

from samloom.errors import InputError
from tests.studies.intertemporal.cases import solved

YEARS = list(range(2020, 2044, 3))
VAT = {"tax": "product", "add": 0.04}


def sales_rates(outcome):
    """By year, the rise in the product tax."""
    economy = outcome.solution.economy
    added = economy.taxes["rate"] - economy.unshocked.taxes["rate"]
    added *= economy.taxes["name"] != "recycling"
    years = economy.indices.label(economy.taxes["flow"].map(economy.flows["block"]), "year")
    return added.groupby(years).max().tolist()


def test_a_cap_in_megatons_at_the_taxed_emissions_has_the_tax_as_its_price():
    taxed = solved(carbon_tax={"2026": 40}).paths
    assert taxed.index.tolist() == YEARS
    capped = solved(cap={str(year): taxed["CO2"][year] for year in YEARS[2:]}).paths
    assert capped["carbon price"].tolist() == pytest.approx([0, 0] + [40] * 6, abs=1e-4)
    assert capped["lump-sum rebate"].tolist() == pytest.approx(taxed["lump-sum rebate"].tolist())


def test_a_phase_scales_taxes_vat_and_the_carbon_tax():
    phased = solved(taxes=[VAT], carbon_tax=40, phase={"2023": 0.5, "2029": 1})
    shares = [0, 0.5, 0.75, 1, 1, 1, 1, 1]
    assert sales_rates(phased) == pytest.approx([0.04 * share for share in shares])
    assert phased.paths["carbon price"].tolist() == pytest.approx([40 * s for s in shares])
    assert sales_rates(solved(vat=0.1, phase={"2020": 0.5})) == sales_rates(solved(vat=0.05))


def test_a_shocks_own_timing_comes_before_the_scenarios():
    found = solved(taxes=[VAT | {"years": [2023]}], abatement=0.1, start=2029)
    assert sales_rates(found) == pytest.approx([0, 0.04, 0, 0, 0, 0, 0, 0])
    assert found.paths["emissions"].loc[2029:].tolist() == pytest.approx([-10] * 5)
    assert (found.paths["lump-sum rebate"] != 0).tolist() == [False] + [True] * 7
    alone = solved(taxes=[VAT | {"start": 2025}])
    assert (alone.paths["lump-sum rebate"] != 0).tolist() == [False] * 2 + [True] * 6


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            {"taxes": [VAT], "years": [2021]},
            "no year '2021': the years are 2020 to 2041, in steps of 3",
        ),
        ({"taxes": [VAT], "phase": {"2050": 1}}, "no year '2050'"),
        ({"taxes": [VAT | {"start": 2042}]}, "starts in 2042, after the last period"),
        ({"taxes": [VAT | {"users": "*"}]}, "no tax by `users`"),
    ],
)
def test_timing_that_misses_the_periods_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        solved(**keys)
