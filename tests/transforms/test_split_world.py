"""Splitting a sector of a synthetic world."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from samloom.errors import DataError, InputError
from samloom.sources.synthetic_world.drawing import generate
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.split import split
from samloom.transforms.split_world import split_world
from samloom.validation import check_identities, check_structure
from samloom.world import World
from samloom.world.arrays import AXES
from tests.studies.cases import calibrated, solved
from tests.studies.gtap.cases import TARIFF, changes, database

OLD = generate(3, 4, seed=1)
SAM = OLD.to_sam()
INTO = {"x": 2, "y": 3}
HEADER = "flow,region,partner,account,x,y\n"
WEIGHTS = """output,r2,,,60,40
exports,r1,,,1,1
exports,r1,r3,,7,3
imports,r1,r3,,1,4
uses,r1,,households,45,55
uses,r2,,x,9,1
costs,,,labour,0.5,0.5
costs,r3,,labour,0.3,0.7
"""


@pytest.fixture
def divided(tmp_path):
    def run(lines, sam=SAM, sector="coal", header=HEADER):
        (tmp_path / "weights.csv").write_text(header + lines, encoding="utf-8")
        return split_world(sam, sector=sector, into=INTO, weights=tmp_path / "weights.csv")

    return run


def with_prefixes(world):
    """Activities apart from goods, with one that also makes a little of another's good."""
    make = world.make.copy()
    moved = 0.05 * np.minimum(make[0, 0], make[1, 1])
    make[:2, :2] += np.array([[-1, 1], [1, -1]])[..., None] * moved
    goods, activities = (tuple(p + code for code in world.goods) for p in ("c_", "a_"))
    margins = tuple("c_" + code for code in world.margin_goods)
    names = {"goods": goods, "activities": activities, "margin_goods": margins}
    return replace(world, make=make, **names)


def assert_adds_up(new, sam, good, activity):
    check_structure(new)
    check_identities(new)
    old = World.from_sam(sam)
    keys = {
        key: {code: ["x", "y"] if code == whole else [code] for code in codes}
        for key, codes, whole in (
            ("sectors", old.goods, good),
            ("activities", old.activities, activity),
        )
    }
    back = World.from_sam(aggregate_world(new, **keys))
    for name in AXES:
        assert getattr(back, name) == pytest.approx(getattr(old, name), rel=1e-9, abs=1e-10), name
    for name, values in old.elasticities.items():
        assert back.elasticities[name] == pytest.approx(values, nan_ok=True)


def share_of_x(amounts):
    return amounts[0] / (amounts[0] + amounts[1])


def test_each_weight_is_met_and_the_parts_add_up(divided):
    sam = divided(WEIGHTS)
    assert_adds_up(sam, SAM, "coal", "coal")
    new, homes = World.from_sam(sam), -3
    bought = new.domestic + new.imported
    assert share_of_x(new.output) == pytest.approx([0.4, 0.6, 0.4])
    routes = [0, 0, 2], [1, 2, 0]
    assert share_of_x(new.cif[:, *routes]) == pytest.approx([0.5, 0.7, 0.2])
    assert share_of_x(bought[:, homes, 0]) == pytest.approx(0.45)
    assert share_of_x(bought[:, 0, 1]) == pytest.approx(0.9)
    assert share_of_x(new.factor_use[0]) == pytest.approx([0.5, 0.5, 0.3])
    assert new.tariff[:2, 0, 1] / new.cif[:2, 0, 1] == pytest.approx(
        OLD.tariff[0, 0, 1] / OLD.cif[0, 0, 1]
    )
    assert share_of_x(new.co2_domestic[:, homes]) == pytest.approx(
        share_of_x(new.domestic[:, homes])
    )
    assert not [note for note in sam.notes if note.kind == "warning"]


def test_weights_that_cannot_all_hold_are_moved_with_a_warning(divided):
    sam = divided("costs,r2,,,1,1\n")
    check_identities(sam)
    assert share_of_x(World.from_sam(sam).factor_use[0]) == pytest.approx([0.4] * 3, abs=1e-3)
    assert re.search(r"In 'r2', the weights.*from 50.0% to [46]0.0%", sam.notes[-1].text)


def test_a_margin_service_is_split_in_the_worlds_pool(divided):
    (service,) = OLD.margin_goods
    sam = divided("output,r1,,,1,0\nuses,r2,,households,1,1\n", sector=service)
    assert_adds_up(sam, SAM, service, service)
    new = World.from_sam(sam)
    assert new.margin_goods == ("x", "y")
    assert new.transport.sum(axis=1) == pytest.approx(new.margins.sum(axis=(1, 2, 3)))


def test_an_activity_goes_with_its_good_and_each_part_makes_its_own():
    old = with_prefixes(OLD)
    jobs = {"region": "r1", "satellite": "jobs", "unit": "", "user": "a_coal", "value": 10.0}
    sam = old.to_sam().with_table("satellite_accounts", pd.DataFrame([jobs]))
    own = {"region": "r1", "account": "c_coal", "parameter": "own", "value": 3.0}
    sam = sam.with_table(
        "elasticities", pd.concat([sam.tables["elasticities"], pd.DataFrame([own])])
    )
    new = split(sam, account="coal", into=INTO)
    assert_adds_up(new, sam, "c_coal", "a_coal")
    assert World.from_sam(new).make[:2, :2, 0] == pytest.approx(
        np.diag([0.4, 0.6]) * old.make[0, 0, 0]
    )
    found = new.tables["satellite_accounts"].set_index("user")["value"].to_dict()
    assert found == pytest.approx({"a_x": 4, "a_y": 6})
    assert new.tables["elasticities"].query("parameter == 'own'")["account"].tolist() == [
        "c_x",
        "c_y",
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("sales,r1,,,1,1\n", "(?s)line 2.*'sales' is not a flow"),
        ("output,r9,,,1,1\n", "(?s)line 2.*r9"),
        ("output,r1,r2,,1,1\n", "'partner' must be blank in a row of output"),
        ("output,r1,,,-1,2\n", "cannot be negative"),
        ("output,r1,,,1,2\noutput,r1,,,2,2\n", "conflicts with the weights in"),
        ("exports,r1,,,1,2\nimports,r2,,,2,2\n", "conflicts with the weights in"),
        ("output,r1,,,0,1\nexports,r1,,,1,1\n", "r1 would export .* of x and make only 0"),
        ("uses,r1,,,0,1\n", "leave some part too small a share"),
    ],
)
def test_weights_that_make_no_sense_are_refused(divided, lines, message):
    with pytest.raises((InputError, DataError), match=message):
        divided(lines)


def test_names_that_make_no_sense_are_refused(divided):
    with pytest.raises(InputError, match="'parnter' is neither"):
        divided("exports,r1,r2,1,1\n", header="flow,region,parnter,x,y\n")
    with pytest.raises(InputError, match=r"would have .* twice"):
        split_world(SAM, sector="coal", into={OLD.goods[1].upper(): 1, "x": 1})


def assert_same_results(sam, sector, **keys):
    before, after = (
        solved(calibrated(one, "gtap", **keys), **TARIFF)
        for one in (sam, split_world(sam, sector=sector, into=INTO))
    )
    assert after.summary.to_numpy() == pytest.approx(before.summary.to_numpy(), rel=1e-6, abs=1e-6)
    return changes(before), changes(after)


@pytest.mark.slow
def test_parts_that_are_alike_leave_the_gtap_models_results():
    before, after = assert_same_results(SAM, "coal", assumed={"subpar": 0.4, "esubt": 0.3})
    assert after["qo"][:, "x"].tolist() == pytest.approx(before["qo"][:, "coal"].tolist())


@pytest.mark.slow
def test_gtap_9(data_dir, divided):
    regions = {"r1": ["NAmerica"], "r2": ["EU_28"], "r3": ["*"]}
    sam = aggregate_world(database(data_dir / "gtap9"), regions=regions)
    assert_same_results(sam, "HeavyMnfc")
    lines = WEIGHTS.replace("labour", "role:labour")
    assert_adds_up(divided(lines, sam, "HeavyMnfc"), sam, "c_HeavyMnfc", "a_HeavyMnfc")
