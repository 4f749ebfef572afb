"""The step `carbon` and the model's key `emissions` spread a fuel's total by one rule."""

import pytest

from samloom.errors import InputError
from samloom.transforms.carbon import carbon
from tests.studies.cases import calibrated, sam_of, solved

SAM = sam_of(
    "coal sector, goods sector, labour factor:labour, capital factor:capital, hh household, "
    "saving investment",
    {
        "coal": "labour 20 capital 10",
        "goods": "coal 10 labour 40 capital 30",
        "labour": "hh 60",
        "capital": "hh 40",
        "hh": "coal 10 goods 70 saving 20",
        "saving": "coal 10 goods 10",
    },
)
NO_INVESTMENT = ["kind:sector", "kind:household"]


def by_step(**keys):
    return calibrated(carbon(SAM, totals={"coal": 12}, **keys))


def by_model(**keys):
    return calibrated(SAM, emissions={"coal": 44}, **keys)


def emitted(bundle):
    return bundle.sam.tables["emissions"].set_index("user")["value"].to_dict()


def said(bundle):
    return " ".join(note.text for note in bundle.sam.notes)


def test_each_key_keeps_its_default_and_says_who_burns():
    assert emitted(by_step()) == pytest.approx(dict.fromkeys(["goods", "hh", "saving"], 44 / 3))
    assert emitted(by_model()) == pytest.approx({"goods": 22, "hh": 22})
    assert "to every domestic user by" in said(by_step())
    assert "to every domestic user except 'saving' by" in said(by_model())


@pytest.mark.parametrize("burners", [["*"], NO_INVESTMENT])
def test_with_the_same_burners_the_two_give_one_result(burners):
    one, other = (solved(way(burners=burners), carbon_tax=0.3) for way in (by_step, by_model))
    assert one.summary.to_dict() == pytest.approx(other.summary.to_dict())


def test_burners_without_emissions_is_refused():
    with pytest.raises(InputError, match="requires `emissions`"):
        calibrated(SAM, burners=NO_INVESTMENT)
