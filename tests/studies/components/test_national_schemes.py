"""Carbon schemes in the standard model: who pays, the border, and where the revenue goes."""

import pytest

from samloom.errors import InputError
from samloom.transforms.combustion import combustion
from tests.studies.cases import awkward, calibrated, solved
from tests.studies.components.cases import at_home, country, national

slow = pytest.mark.slow
INDUSTRY = [{"users": ["power", "steel"]}]
EV = "equivalent variation"


def same(one, other, names=(EV, "real GDP", "emissions")):
    return one.summary[list(names)].tolist() == pytest.approx(other.summary[list(names)].tolist())


def require_sound_accounts(result):
    values = result.values
    assert values["GDP by income", "total"] == pytest.approx(values["GDP by spending", "total"])
    surplus = values["government revenue", "total"] - values["government spending", "total"]
    assert surplus == pytest.approx(values.get(("saving", "government"), 0), abs=1e-7)
    cells = result.tables["sams"]
    gaps = (
        cells.groupby("row")["value"].sum().sub(cells.groupby("col")["value"].sum(), fill_value=0)
    )
    assert gaps.abs().max() < 1e-7


def test_a_cap_and_a_tax_at_its_price_agree():
    capped = at_home(abatement=0.2, carbon_coverage=INDUSTRY)
    assert capped.summary["covered emissions"] == pytest.approx(0.8 * 4)
    assert same(
        capped, at_home(carbon_tax=capped.summary["carbon price"], carbon_coverage=INDUSTRY)
    )


@slow
def test_a_scheme_that_covers_all_is_the_plain_tax():
    assert same(at_home(carbon_tax=5), at_home(carbon_tax=5, carbon_coverage={"users": "*"}))


def test_a_plain_tax_reports_its_revenue_as_a_scheme_does():
    plain, scheme = at_home(carbon_tax=5), at_home(carbon_tax=5, carbon_coverage={"users": "*"})
    assert plain.summary["carbon revenue"] == pytest.approx(scheme.summary["carbon revenue"])
    assert plain.summary["carbon revenue"] > 0


@slow
def test_only_what_is_covered_pays_and_the_rest_leaks():
    result = at_home(carbon_tax=5, carbon_coverage=INDUSTRY)
    emitted = result.values["emissions"]
    covered, others = emitted[["power", "steel"]].sum(), emitted[["poor", "rich"]].sum()
    assert result.values["government revenue", "carbon"] == pytest.approx(5 * covered)
    assert result.summary["domestic leakage"] == pytest.approx(100 * (others - 1) / (4 - covered))


@slow
def test_a_share_is_a_lower_price_and_a_later_entry_wins():
    by_share = ["all", {"users": "kind:household", "share": 0.25}]
    by_price = ["all", {"users": "kind:household", "price": "2 USD/t CO2"}]
    one, other = (at_home(carbon_tax=8, carbon_coverage=c) for c in (by_share, by_price))
    assert same(one, other)
    assert other.summary[
        ["carbon price, main", "carbon price, main, entry 2"]
    ].tolist() == pytest.approx([8, 2])


@slow
def test_a_cap_for_industry_runs_beside_a_tax_on_the_rest():
    schemes = {
        "others": {"carbon_tax": 3, "carbon_coverage": "rest"},
        "ets": {"cap": 3, "carbon_coverage": INDUSTRY},
    }
    result = at_home(schemes=schemes)
    assert result.summary["covered emissions, ets"] == pytest.approx(3)
    assert result.summary["carbon price, others"] == pytest.approx(3)
    assert result.summary["covered emissions"] == pytest.approx(result.summary["emissions"])
    require_sound_accounts(result)


@slow
def test_the_combustion_split_says_who_pays():
    keys = {"covered": ["power"], "combustion": ["steel"], "archetypes": ["power"]}
    split = combustion(country(), fuels=["coal"], coverage=0.4, sector_imports="competing", **keys)
    bundle = calibrated(split)
    assert "not only those that the step combustion covers" in solved(bundle, carbon_tax=5).warnings
    ahead = solved(calibrated(split, "intertemporal", periods=4), carbon_tax=1)
    assert "ignores the coverage set by the combustion step" in ahead.warnings
    result = solved(bundle, carbon_tax=5, carbon_coverage="combustion")
    emitted = result.values["emissions"]
    assert result.summary["covered emissions"] == pytest.approx(
        emitted[["power", "steel_covered"]].sum()
    )
    assert emitted["steel_uncovered"] / 0.6 > 1.05 * emitted["steel_covered"] / 0.4
    assert "combustion" not in result.warnings
    assert same(result, solved(bundle, carbon_tax=5, model={"carbon_coverage": "combustion"}))
    whole = solved(bundle, carbon_tax=0, carbon_coverage={"users": "steel"})
    assert whole.summary["covered emissions"] == pytest.approx(1.5)


@slow
def test_other_gases_count_by_their_weights_and_follow_output():
    gases = {"gases": {"CH4": 25, "process": 1}}
    assert at_home(model=gases).summary["emissions"] == pytest.approx(5 + 0.5 + 0.5)
    result = at_home(model=gases, carbon_tax=10, carbon_coverage={"gases": "process"})
    output = result.values["output"]
    assert result.summary["emissions of process"] == pytest.approx(0.5 * output["steel"] / 100)
    assert result.summary["emissions of CH4"] == pytest.approx(0.5 * output["coal"] / 30)
    assert result.summary["carbon revenue"] == pytest.approx(10 * 0.5 * output["steel"] / 100)
    assert result.values["emissions"].sum() == pytest.approx(result.summary["emissions"])
    require_sound_accounts(result)


@slow
@pytest.mark.parametrize("by", ["output", "payments", "grandfathering"])
def test_free_allocation_is_worth_what_its_rule_says(by):
    result = at_home(carbon_tax=10, free_allocation={"accounts": "steel", "by": by, "share": 0.8})
    tons = {
        "output": 1.5 * result.values["output", "steel"] / 100,
        "payments": result.values["emissions", "steel"],
        "grandfathering": 1.5,
    }
    assert result.summary["free allocation"] == pytest.approx(0.8 * 10 * tons[by])
    require_sound_accounts(result)
    auctioned = at_home(carbon_tax=10)
    if by == "grandfathering":  # A lump sum to the owners of capital, who are the rich.
        assert result.values[EV, "rich"] > auctioned.values[EV, "rich"] + 1
        assert result.values["output", "steel"] == pytest.approx(
            auctioned.values["output", "steel"], rel=0.01
        )
    else:
        assert result.values["output", "steel"] > 1.05 * auctioned.values["output", "steel"]


@slow
def test_a_mixture_spends_each_share_of_the_net_revenue():
    uses = [
        {"to": "dividend", "share": 0.5, "population": "people"},
        {"to": "tax", "tax": "factor", "factors": "labour", "share": 0.3},
    ]
    free = {"accounts": "steel", "by": "output", "share": 0.5}
    result = at_home(carbon_tax=10, recycling=uses, free_allocation=free)
    net = result.summary["carbon revenue"] - result.summary["free allocation"]
    assert result.values["government revenue", "factor taxes"] == pytest.approx(-0.3 * net)
    wages = result.values["real income", "labour"]
    assert result.values["real income", "poor"] - wages * 160 / 260 == pytest.approx(
        0.75 * 0.5 * net
    )
    require_sound_accounts(result)


@slow
def test_an_income_tax_cut_is_paid_for_by_its_share():
    result = at_home(carbon_tax=10, recycling={"to": "tax", "tax": "income", "share": 0.6})
    income = result.values["real income"]
    usual = income["poor"] * 16 / 160 + income["rich"] * 54 / 270
    cut = usual - result.values["government revenue", "income taxes"]
    assert cut == pytest.approx(0.6 * result.summary["carbon revenue"])
    require_sound_accounts(result)


def test_a_full_border_adjustment_at_a_zero_price_does_nothing():
    border = {"emissions": "embodied", "export_rebate": True}
    result = at_home(carbon_tax=0, border_adjustment=border)
    assert result.summary[[EV, "exports", "imports", "border charges"]].abs().max() < 1e-9


@slow
@pytest.mark.parametrize(
    ("keys", "tons", "price"),
    [
        ({}, 1.5 / 100, 10),
        ({"foreign_price": 4, "foreign_intensity": {"steel": 2}}, 3 / 100, 6),
        ({"foreign_price": 15}, 1.5 / 100, 0),
        ({"emissions": "embodied", "inputs": "power", "share": 0.5}, (1.5 + 2.5 / 3) / 100, 5),
    ],
)
def test_imports_pay_for_their_emissions_less_what_was_paid_abroad(keys, tons, price):
    result = at_home(carbon_tax=10, border_adjustment={"goods": "steel", **keys})
    charged = price * tons * result.values["imports", "steel"]
    assert result.summary["border charges"] == pytest.approx(charged, abs=1e-9)
    require_sound_accounts(result)


@slow
def test_an_export_rebate_returns_what_was_paid_and_lessens_leakage():
    coverage = [{"users": "steel", "share": 0.5}, {"users": "power"}]
    none, full = (
        at_home(
            carbon_tax=10,
            carbon_coverage=coverage,
            border_adjustment={"goods": "steel", "export_rebate": True, "share": share},
        )
        for share in (0, 1)
    )
    assert full.summary["export rebates"] == pytest.approx(
        10 * 0.5 * 0.015 * full.values["exports", "steel"]
    )
    trade = none.values["imports", "steel"] - 30 - none.values["exports", "steel"] + 40
    assert none.summary["leakage"] == pytest.approx(
        100 * 0.015 * trade / (5 - none.summary["emissions"])
    )
    assert full.summary["leakage"] < none.summary["leakage"]
    require_sound_accounts(full)


@slow
@pytest.mark.parametrize("file", ["standard", "ifpri", "pep"])
def test_every_part_works_on_an_awkward_sam(file):
    bundle = calibrated(awkward(), file, emissions={"grain": 3.0, "cloth": 1.0})
    result = solved(
        bundle,
        abatement=0.02,
        carbon_coverage=["all", {"users": "rich", "price": 1}],
        free_allocation={"by": "payments", "share": 0.5},
        recycling=[
            {"to": "dividend", "share": 0.5, "population": {"poor": 3, "rich": 1}},
            {"to": "tax", "tax": "product", "share": 0.5},
        ],
        border_adjustment={"emissions": "embodied", "export_rebate": True},
    )
    assert result.summary[["carbon price, main", "border charges", "export rebates"]].min() > 0
    require_sound_accounts(result)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"carbon_coverage": "combustion"}, "needs the step combustion"),
        ({"carbon_coverage": {"users": "poor", "share": 0}}, "leaves no emissions priced"),
        (
            {"carbon_coverage": [{"users": "poor", "share": 0}, "all"]},
            "wholly overridden by later entries",
        ),
        ({"carbon_coverage": {"users": "shops"}}, "names no source"),
        ({"carbon_coverage": {"gases": "CH4"}}, "there is no gas 'CH4'"),
        ({"recycling": {"to": "dividend"}}, "needs the population"),
        ({"recycling": [{"to": "dividend", "share": 0.6}] * 2}, "more than 1"),
        ({"free_allocation": {"accounts": "poor", "by": "output"}}, "names no industry"),
        ({"border_adjustment": {"goods": "power"}}, "applies to no imports"),
        ({"model": {"gases": {"process": 28}}}, "the weight must be 1"),
        ({"model": {"gases": {"people": 1}}}, "the unit must start with one of kg"),
        ({"model": {"gases": {"N2O": 265}}}, "no satellite account 'N2O'"),
        ({"regions": "eur"}, "there is no region 'eur'"),
        ({"schemes": {"ets": {"cap": {"2030": 3}}}}, "a table by year requires the"),
    ],
)
@slow
def test_a_scheme_that_cannot_mean_what_it_says_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        solved(national(), carbon_tax=5, **keys)
