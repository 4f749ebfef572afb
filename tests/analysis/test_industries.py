"""Type I and II effects mean the same in every layout, and imports always leak."""

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom.errors import DataError, InputError
from samloom.transforms.reexports import reexports
from tests.analysis.cases import GOODS, WORKS, leontief, of, said, small, table, with_satellite
from tests.studies.shared.layout_cases import COSTS, MARKETS, economy, exports_from_makers, mixture


@pytest.fixture(scope="module")
def reference():
    return of(economy(0))


def assert_alike(found, reference, measures=None, types=("I", "II"), names=WORKS):
    for kind in types:
        expected = reference.effects(kind).loc[WORKS]
        columns = measures or list(expected)
        assert found.effects(kind).loc[names, columns].to_numpy() == pytest.approx(
            expected[columns].to_numpy(), rel=1e-11
        )
    assert found.linkages.loc[names, ["backward", "forward"]].to_numpy() == pytest.approx(
        reference.linkages.loc[WORKS, ["backward", "forward"]].to_numpy(), rel=1e-11
    )


def test_type_one_and_linkages_meet_the_dense_formulas():
    sam = with_satellite(table().sam(), dict(zip(WORKS, [5, 7, 11], strict=True)))
    frame, found = sam.frame(), of(sam)
    inverse, output, _ = leontief(frame)
    effects = found.effects().loc[WORKS]
    added = frame.loc[["labour", "capital", "production_tax"], WORKS].sum().to_numpy() / output
    assert effects["output"].to_numpy() == pytest.approx(inverse.sum(axis=0))
    assert effects["value added"].to_numpy() == pytest.approx(added @ inverse)
    assert effects["jobs"].to_numpy() == pytest.approx([5, 7, 11] / output @ inverse)
    assert found.ratios()["value added"][WORKS].to_numpy() == pytest.approx(added @ inverse / added)
    assert list(effects[["value added", "product taxes", "imports"]].sum(axis=1)) == pytest.approx(
        [1, 1, 1]
    )
    sales = (np.eye(3) - np.linalg.inv(inverse)) * output / output[:, None]
    ghosh = np.linalg.inv(np.eye(3) - sales).sum(axis=1)
    assert found.linkages["forward"][WORKS].to_numpy() == pytest.approx(ghosh)
    assert found.linkages["forward_index"][WORKS].to_numpy() == pytest.approx(ghosh / ghosh.mean())


@pytest.mark.parametrize("income", ["total", "wages", 900.0])
def test_type_two_closes_wages_and_purchases_over_the_income_chosen(income):
    sam = table().sam()
    frame, found = sam.frame(), of(sam, household_income=income)
    inverse, output, at_home = leontief(frame)
    amount = {"total": frame["homes"].sum(), "wages": frame.loc["labour"].sum()}.get(income, income)
    closed = np.eye(4)
    closed[:3, :3] = np.linalg.inv(inverse)
    closed[:3, 3] = -at_home * frame.loc[GOODS, "homes"] / amount
    closed[3, :3] = -frame.loc["labour", WORKS] / output
    expected, effects = np.linalg.inv(closed), found.effects("II").loc[WORKS]
    assert effects["output"].to_numpy() == pytest.approx(expected[:3, :3].sum(axis=0))
    assert effects["labour income"].to_numpy() == pytest.approx(expected[3, :3])
    assert f"income of {amount:.6g}" in said(found, "assumption")


@pytest.mark.parametrize(
    "layout",
    [
        *(([name] * 3, ["plain"] * 3) for name in list(MARKETS)[1:]),
        *((["plain"] * 3, [name] * 3) for name in list(COSTS)[1:]),
        *map(mixture, range(4)),
    ],
    ids=str,
)
def test_one_economy_has_the_same_effects_in_every_layout(layout, reference):
    found = of(economy(0, *layout))
    assert_alike(found, reference)
    measures = ["output", "value added", "labour income"]
    pd.testing.assert_frame_equal(
        found.ratios().loc[WORKS, measures], reference.ratios().loc[WORKS, measures]
    )


def symmetric(domestic):
    """The plain economy in sectors, with total flows or with each user paying for its imports."""
    flows = table()
    cells = flows.cells
    for good, maker in zip(GOODS, WORKS, strict=True):
        flows.open(maker, "sector")
        cells.pop((maker, good))
        charges = flows.column(good)
        users = {user: value for user, value in flows.row(good).items() if user != "world"}
        for payee, paid in charges.items():
            del cells[payee, good]
            for user, value in users.items() if domestic else [(maker, sum(users.values()))]:
                cells[payee, user] += paid * value / sum(users.values())
        kept = 1 - domestic * sum(charges.values()) / sum(users.values())
        for user in [*users, "world"]:
            cells[maker, user] = cells.pop((good, user)) * (1 if user == "world" else kept)
        del flows.accounts[good]
    return flows.sam()


def test_a_table_of_total_flows_gives_the_multipliers_of_the_domestic_table(reference):
    total, domestic = of(symmetric(False)), of(symmetric(True))
    assert_alike(total, reference)
    assert_alike(domestic, reference)
    assert "assumed to hold total flows" in said(total, "assumption")
    assert 'set sector_imports = "competing"' in said(domestic, "warning")
    assert not said(of(symmetric(True), sector_imports="inputs"), "warning")


def test_imports_written_as_negative_demand_leak_too():
    kinds = {"farm": "sector", "work": "factor:labour", "homes": "household"}
    kinds |= {"exports": "world", "imports": "world"}
    rows = [[30, 0, 70, 25, -25], [70, 0, 0, 0, 0], [0, 70, 0, 0, 0], [0] * 5, [0] * 5]
    found = of(small(kinds, rows), endogenous="farm")
    assert found.effects().at["farm", "output"] == pytest.approx(1 / (1 - 0.3 * 75 / 100))
    assert found.matrix.at["farm", "farm"] == pytest.approx(1 / (1 - 30 / 125))
    assert "treated as imports" in said(found, "warning")


def test_a_table_without_imports_says_so():
    kinds = {"farm": "sector", "work": "factor:labour", "homes": "household"}
    found = of(small(kinds, [[30, 0, 70], [70, 0, 0], [0, 70, 0]]))
    assert "no imports leak" in said(found, "warning")
    assert "nothing would leak if households were endogenous" in said(found, "assumption")
    assert list(found.matrix) == ["farm"]
    assert found.types == ["I"]
    with pytest.raises(DataError, match="Type II multipliers are infinite"):
        found.effects("II")


def farming(saving=10, gifts=0, tax="tax:production"):
    """One sector of total flows. Households receive 60, and the state buys what they leave."""
    kinds = {"farm": "sector", "work": "factor:labour", "homes": "household", "tax": tax}
    kinds |= {"state": "government", "world": "world"}
    rows = [
        [30, 0, 60 - saving - gifts, 0, 10 + saving, 20 + gifts],
        [60, 0, 0, 0, 0, 0],
        [0, 60, 0, 0, 0, 0],
        [10, 0, 0, 0, 0, 0],
        [0, 0, saving, 10, 0, 0],
        [20, 0, gifts, 0, 0, 0],
    ]
    return small(kinds, rows)


def test_total_flows_are_a_warning_where_households_pay_the_world_too():
    assert not said(of(farming()), "warning")
    assert "assumed to hold total flows" in said(of(farming(gifts=5)), "warning")
    assert not said(of(farming(gifts=5), sector_imports="competing"), "warning")


def test_households_that_spend_more_than_they_get_are_a_warning():
    warned = said(of(farming(saving=-5)), "warning")
    assert "'homes' spend more than their income" in warned
    assert "each unit of wages induces more than a unit of spending" in warned
    assert "Type II" not in said(of(farming(saving=-5), household_income=65), "warning")


def test_a_tax_without_a_role_is_value_added_and_that_is_said():
    unstated, stated = of(farming(tax="tax")), of(farming())
    assert unstated.direct().at["farm", "value added"] == pytest.approx(0.7)
    assert "pay to 'tax' counts as a tax on production" in said(unstated)
    assert "counts as a tax" not in said(stated)


def with_margins(apart):
    """Corn bears a margin of a tenth on every use, supplied by care; its exports may be apart."""
    flows = table()
    cells, margin = flows.cells, flows.open("trade", "margin")
    charge = 0.1 * (sum(flows.column("corn").values()) - cells["product_tax", "corn"])
    cells[margin, "corn"] = cells["care", margin] = charge
    cells["corn", "homes"] += charge
    cells["care", "homes"] -= charge
    if apart:
        exports_from_makers(flows, "corn")
        borne = cells["X corn", "world"] / 11
        for payee, sign in ((margin, 1), ("corn works", -1)):
            cells[payee, "X corn"] += sign * borne
            cells[payee, "corn"] -= sign * borne
    return flows.sam()


def test_exports_bear_their_share_of_margins(reference):
    together = of(with_margins(False))
    assert_alike(of(with_margins(True)), together)
    assert not np.allclose(together.effects().loc[WORKS], reference.effects().loc[WORKS])


def test_reexports_call_forth_no_output():
    flows = table()
    flows.cells["iron", "world"] += 500
    flows.cells["world", "iron"] += 500
    moved = flows.cells.pop(("import_tax", "iron"))
    flows.cells["world", "iron"] += moved
    flows.cells["state", "import_tax"] -= moved
    flows.cells["state", "world"] += moved
    moved = flows.cells.pop(("product_tax", "iron"))
    flows.cells["world", "iron"] += moved
    flows.cells["state", "product_tax"] -= moved
    flows.cells["state", "world"] += moved
    found = of(flows.sam())
    assert_alike(found, of(reexports(flows.sam())))
    assert "Exports exceed output in 'iron'" in said(found)


def test_a_subsidy_that_is_paid_out_is_a_negative_tax(reference):
    flows = table()
    flows.cells["production_tax", "corn works"] += 9
    flows.cells["corn works", "production_tax"] = 9
    assert_alike(of(flows.sam()), reference)
    assert "'production_tax' pays to producers are deducted" in said(of(flows.sam()))
    assert "pays to producers are deducted" not in said(of(flows.sam(), domestic=True))


def test_the_matrix_agrees_with_type_one_under_either_rule_for_exports():
    keys = {"endogenous": ["kind:activity", "kind:commodity"]}
    for rule in ({"domestic": True}, {"exports": "composite"}):
        found = of(table().sam(), **keys, **rule)
        assert found.matrix.loc[WORKS, WORKS].sum().to_numpy() == pytest.approx(
            found.effects().loc[WORKS, "output"].to_numpy()
        )


def test_keys_that_cannot_apply_are_named():
    with pytest.raises(InputError, match="no household 'labour'"):
        of(table().sam(), consumers="labour").effects("II")
    with pytest.raises(InputError, match="no type 'III'"):
        of(table().sam()).effects("III")


def by_user():
    """Every final user pays wages, taxes on products and the world for itself."""
    kinds = {"farms": "sector", "mills": "sector", "labour": "factor:labour", "vat": "tax:product"}
    kinds |= {"homes": "household", "state": "government", "saving": "investment", "world": "world"}
    rows = [
        [10, 40, 0, 0, 25, 5, 10, 10],
        [20, 10, 0, 0, 60, 10, 20, 30],
        [60, 70, 0, 0, 8, 12, 0, 0],
        [2, 5, 0, 0, 9, 1, 3, 2],
        [0, 0, 150, 0, 0, 0, 0, 0],
        [0, 0, 0, 22, 10, 0, 0, 0],
        [0, 0, 0, 0, 23, 0, 0, 17],
        [8, 25, 0, 0, 15, 4, 7, 6],
    ]
    return small(kinds, rows)


def test_type_two_counts_the_labour_that_households_hire():
    sam, inside = by_user(), ["farms", "mills"]
    frame = sam.frame()
    shares = (frame / frame.sum()).loc[[*inside, "labour"], [*inside, "homes"]].to_numpy()
    expected = np.linalg.inv(np.eye(3) - shares)[:, :2]
    effects = of(sam, household_income="wages").effects("II")
    assert list(effects["output"]) == pytest.approx(expected[:2].sum(axis=0))
    assert list(effects["labour income"]) == pytest.approx(expected[2])


def test_the_measures_hold_what_final_users_pay_directly():
    sam = by_user()
    before = of(sam).shock({"farms": 1}).totals["before"]
    assert before[["value added", "product taxes", "imports"]].tolist() == [150, 22, 65]
    found = samloom.footprints(
        sam, ["value added", "product taxes", "imports"], sector_imports="inputs"
    )
    spent = found.by_final_use.sum(axis=1).to_dict()
    assert spent == pytest.approx({"homes": 117, "state": 32, "saving": 40, "world": 48})


def test_what_government_pays_abroad_is_no_import_where_goods_hold_the_imports():
    before = of(by_user(), sector_imports="competing").shock({"farms": 1}).totals["before"]
    assert before["imports"] == 33


def test_an_income_in_another_unit_is_a_warning():
    assert "1,000 times households' total outlays" in said(
        of(by_user(), household_income=150_000), "warning"
    )
    assert "times households' total outlays" not in said(of(by_user(), household_income=200))


def test_a_supplier_is_classed_as_forward_and_an_assembler_as_backward():
    kinds = dict.fromkeys(["ore", "steel", "cars", "care"], "sector")
    kinds |= {"labour": "factor:labour", "homes": "household"}
    rows = [
        [0, 80, 0, 0, 0, 0],
        [0, 0, 100, 0, 0, 0],
        [0, 0, 0, 0, 0, 120],
        [0, 0, 0, 0, 0, 50],
        [80, 20, 20, 50, 0, 0],
        [0, 0, 0, 0, 170, 0],
    ]
    classes = of(small(kinds, rows)).linkages["linkage"].to_dict()
    assert classes == {"ore": "forward", "steel": "key", "cars": "backward", "care": "weak"}
