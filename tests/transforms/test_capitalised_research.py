"""R&D that a table already counts as investment, and technologies of an activity."""

from dataclasses import replace

import pandas as pd
import pytest

from samloom.transforms.carbon_free import carbon_free
from samloom.transforms.knowledge import knowledge
from tests.studies.cases import sam_of
from tests.transforms.estimate_cases import worst_gap
from tests.transforms.institution_cases import assert_same_cells, told, whole

KINDS = (
    "a sector, b sector, M72 sector, labour factor:labour, capital factor:capital, "
    "homes household, firms enterprise, saving investment"
)


def economy(invested):
    """The same economy under the old standard, and with some of its R&D as investment."""
    a, b, kept = invested * 2 / 3, invested / 3, 60 + invested
    return sam_of(
        KINDS,
        {
            "a": f"b 10 M72 {20 - a} labour 50 capital {40 + a}",
            "b": f"a 10 M72 {10 - b} labour 60 capital {20 + b}",
            "M72": "a 5 labour 25",
            "labour": "homes 135",
            "capital": f"homes {kept / 2} firms {kept / 2}",
            "firms": f"saving {kept / 2}",
            "homes": f"a 75 b 80 saving {kept / 2 - 20}",
            "saving": f"a 30 b 10 M72 {invested}",
        },
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"industries": ["M72"]},
        {"industries": ["M72"], "method": "goulder-schneider"},
        {"spending": {"M72": 5}, "method": "terleckyj"},
    ],
)
@pytest.mark.slow
def test_either_standard_gives_the_same_accounts(keys):
    moved = knowledge(economy(24), capitalised=["M72"], **keys)
    assert_same_cells(moved, knowledge(economy(0), **keys))
    assert "twice" not in told(moved)
    assert "the key `capitalised`" in told(knowledge(economy(24), **keys), "warning")


def test_an_activity_becomes_two_technologies():
    sam = whole()
    burnt = pd.DataFrame(
        {"region": "", "fuel": "food", "user": ["mill", "farm"], "value": [8.0, 1]}
    )
    jobs = pd.DataFrame({"region": "", "satellite": "jobs", "unit": "persons", "user": ["mill"]})
    sam = replace(sam, tables={"emissions": burnt, "satellite_accounts": jobs.assign(value=700.0)})
    new = carbon_free(sam, sector="mill", share=0.25, fuels=["food"])
    parts, frame = ["mill_fossil", "mill_carbon_free"], new.frame()
    assert new.names("activity") == ["farm", *parts]
    assert frame.loc[["food", "labour"], parts].to_numpy().tolist() == [[80, 0], [225, 75]]
    assert frame.loc[parts, "cloth"].tolist() == pytest.approx([545, 155])
    assert worst_gap(new) < 1e-14
    amounts = {name: t.set_index("user")["value"].to_dict() for name, t in new.tables.items()}
    assert amounts["emissions"] == pytest.approx({"mill_fossil": 8, "farm": 1})
    assert amounts["satellite_accounts"] == pytest.approx(dict(zip(parts, [545, 155], strict=True)))
