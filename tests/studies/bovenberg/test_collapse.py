import re
from dataclasses import replace

import pytest

from samloom.errors import DataError, InputError
from samloom.solver import check_benchmark
from samloom.studies.bovenberg import STUDY
from samloom.validation import check_identities, check_structure
from tests.studies.bovenberg.cases import settings
from tests.studies.cases import sam_of

INSTITUTIONS = (
    "L factor:labour, K factor:capital, vat tax:product, direct tax:income, H household, "
    "G government, S investment, W world"
)
LISTS = {"fuel": ["oil"], "polluting": ["steel"]}


def open_economy():
    """Synthetic, with activities apart from commodities, imported fuel and a GDP of 250."""
    producers = [f"a_{code} activity, c_{code} commodity" for code in ("oil", "steel", "services")]
    return sam_of(
        ", ".join([*producers, INSTITUTIONS]),
        {
            "a_oil": "c_oil 5 c_services 5 L 4 K 6",
            "a_steel": "c_oil 20 c_services 10 L 24 K 16",
            "a_services": "c_oil 8 c_steel 30 L 100 K 40",
            "c_oil": "a_oil 20 W 25",
            "c_steel": "a_steel 70 vat 10",
            "c_services": "a_services 178 vat 40",
            "L": "H 138",
            "K": "H 62",
            "vat": "G 50",
            "direct": "G 25",
            "H": "c_oil 12 c_steel 20 c_services 123 direct 25 S 20",
            "G": "c_services 65 L 10",
            "S": "c_steel 20",
            "W": "c_steel 10 c_services 15",
        },
    )


def collapsed(sam, **keys):
    keys = settings(collapse=keys)
    new = STUDY.prepare(sam, keys)
    check_structure(new)
    check_identities(new)
    assert check_benchmark(STUDY.declare(new, keys).calibrate()) < 1e-12
    assert new.gdp()["income"].item() == pytest.approx(sam.gdp()["income"].item())
    again = STUDY.prepare(new, keys)
    assert again.frame().to_numpy() == pytest.approx(new.frame().to_numpy())
    return new


def test_an_open_economy_by_hand():
    sam = open_economy()
    new = collapsed(sam, fuel=["a_oil"], polluting=["c_steel"])
    table = new.frame()
    # Factors earn 200 of the GDP of 250, so each payment grows by a quarter.
    assert table.at["fuel", "polluting"] == 20 + 8 + 12
    assert table.loc["capital", ["fuel", "polluting", "clean"]].tolist() == [7.5, 20, 50]
    assert table.loc["labour", ["fuel", "polluting", "clean"]].tolist() == [32.5, 30, 110]
    assert table.at["households", "government"] == pytest.approx(50 + 25)
    heirs = new.origins.set_index("from_account")["account"]
    assert set(heirs.index) == set(sam.accounts["account"])
    assert heirs[["c_oil", "a_steel", "W"]].tolist() == ["fuel", "polluting", "households"]
    counts = re.findall(
        r"(\d+) cells, adding up to ([\d,.]*\d)", " ".join(n.text for n in new.notes)
    )
    assert sum(int(count) for count, _ in counts) == sam.matrix.nnz
    assert sum(float(total.replace(",", "")) for _, total in counts) == sam.matrix.sum()
    assert not [note for note in new.notes if note.kind == "warning"]


def test_a_code_names_the_activity_and_its_commodity():
    sam = open_economy()
    codes = sam.accounts["account"].str.replace(r"^[ac]_", "", regex=True)
    by_code = collapsed(replace(sam, accounts=sam.accounts.assign(code=codes)), **LISTS)
    assert by_code.frame().equals(collapsed(sam, fuel=["c_oil"], polluting=["a_steel"]).frame())


def exporter(capital=80):
    return sam_of(
        f"oil sector, steel sector, services sector, {INSTITUTIONS}",
        {
            "oil": f"L {100 - capital} K {capital}",
            "steel": "oil 25 L 30 K 10",
            "services": "L 70 K 30 W 75",
            "L": f"H {200 - capital}",
            "K": f"H {40 + capital}",
            "H": "steel 65 services 175",
            "W": "oil 75",
        },
    )


def test_an_exporter_keeps_the_capital_that_serves_the_home_market():
    new = collapsed(exporter(), **LISTS)
    assert new.frame().loc[["labour", "capital"], "fuel"].tolist() == [5, 20]
    assert new.frame().at["capital", "clean"] == 30 + 60
    assert "no taxes on income" in new.notes[-1].text


def test_assumed_figures_are_used_and_labelled():
    new = collapsed(exporter(-10), **LISTS, capital_share={"fuel": 0.2}, factor_tax=0.25)
    assert new.frame().at["capital", "fuel"] == pytest.approx(5)
    assert new.frame().at["government", "factor_tax"] == pytest.approx(60)
    assumed = " ".join(note.text for note in new.notes if note.kind == "assumption")
    assert "fuel sector's factor payments is assumed to be 0.2" in assumed
    assert "25.00% is assumed" in assumed


@pytest.mark.parametrize(
    ("sam", "keys", "error", "message"),
    [
        (exporter(), {}, InputError, "name the fuel industries, from 'oil', 'steel'"),
        (exporter(), LISTS | {"fuel": ["oils"]}, InputError, "Did you mean 'oil'"),
        (exporter(), {"fuel": ["services"], "polluting": ["oil"]}, DataError, "leave no factors"),
        (exporter(), LISTS | {"polluting": ["steel", "services"]}, DataError, "each pay factors"),
        (exporter(-10), LISTS, DataError, "the fuel sector would pay -2.5 to capital"),
    ],
)
def test_refusals(sam, keys, error, message):
    with pytest.raises(error, match=message):
        collapsed(sam, **keys)


def test_factors_with_no_role_need_assumed_shares():
    sam = exporter()
    sam = replace(sam, accounts=sam.accounts.assign(role=""))
    with pytest.raises(InputError, match="'L', 'K' have no role"):
        collapsed(sam, **LISTS)
    shares = {"fuel": 0.5, "polluting": 0.5, "clean": 0.2}
    assert collapsed(sam, **LISTS, capital_share=shares).frame().at["capital", "polluting"] == 20


def test_fuel_that_is_all_exported_leaves_nothing_to_abate():
    sam = sam_of(
        "oil sector, steel sector, L factor:labour, H household, W world",
        {"oil": "L 5", "steel": "L 5 W 5", "L": "H 10", "H": "steel 10", "W": "oil 5"},
    )
    with pytest.raises(DataError, match="nothing to abate"):
        collapsed(sam, **LISTS)
