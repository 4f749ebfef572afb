import inspect
import subprocess
import sys
from dataclasses import replace
from importlib import metadata

import pandas as pd
import pytest

import samloom
from samloom.analysis.keys import ClosureKeys, TracedKeys
from samloom.sources import sam as source
from samloom.transforms.balance import balance as step
from samloom.transforms.close import close
from tests.studies.cases import hosoe

RECIPE = """
[source]
kind = "sam"
file = "sam.csv"
accounts = "accounts.csv"
[[steps]]
step = "aggregate"
concordance = "groups.csv"
[[steps]]
step = "balance"
"""


@pytest.fixture
def uneven():
    table = hosoe().frame()
    table.loc["BRD", "HOH"] += 0.2
    return table


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    return samloom.build_bundle(out=tmp_path_factory.mktemp("out"))


def test_importing_samloom_loads_nothing_heavy():
    code = "import sys, samloom; assert 'pandas' not in sys.modules; print(len(dir(samloom)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "20"


def test_a_square_table_comes_back_balanced_in_its_own_order(uneven):
    shuffled = uneven[uneven.columns[::-1]]
    assert samloom.check(shuffled).max_gap == pytest.approx(0.2)
    assert "Not balanced" in repr(samloom.check(shuffled))
    balanced = samloom.balance(shuffled, method="cross-entropy")
    assert balanced.columns.equals(shuffled.columns)
    assert samloom.check(balanced, tolerance=1e-10).balanced
    assert (balanced - shuffled).abs().max().max() < 0.2
    assert balanced.attrs["notes"]


def test_a_long_table_stays_long(uneven):
    long = uneven.rename_axis(index="row", columns="col").stack().rename("value").reset_index()
    balanced = samloom.balance(long)
    assert list(balanced.columns) == ["row", "col", "value"]
    assert samloom.check(balanced).balanced
    with pytest.raises(samloom.InputError, match="more than once"):
        samloom.check(pd.concat([long, long.iloc[[3]]]))


def test_text_in_a_table_is_named(uneven):
    table = uneven.astype(object)
    table.loc["MLK", "GOV"] = "n/a"
    with pytest.raises(samloom.InputError, match="row 'MLK', column 'GOV': 'n/a' is not a number"):
        samloom.check(table)


def test_labels_stay_text_in_a_notebook():
    sam = samloom.Sam.from_frame(pd.DataFrame([[1.0]], ["<b>"], ["<b>"]), units="<i>")
    assert "&lt;b&gt;" in sam._repr_html_()
    assert "<b>" not in sam._repr_html_()
    assert "<i>" not in sam._repr_html_()


def test_a_cell_is_traced_through_aggregation_to_its_file(uneven, tmp_path):
    uneven.to_csv(tmp_path / "sam.csv")
    hosoe().accounts[["account", "kind", "role"]].to_csv(tmp_path / "accounts.csv", index=False)
    (tmp_path / "groups.csv").write_text("code,group\nBRD,food\nMLK,food\n")
    (tmp_path / "mine.toml").write_text(RECIPE)
    built = samloom.build_bundle(tmp_path / "mine.toml", out=tmp_path / "out")
    history = samloom.trace(built, "food", "HOH")
    steps = history.cells.groupby("name", sort=False)
    assert list(steps.groups) == ["sam", "aggregate", "balance"]
    assert steps.get_group("sam").set_index("row")["after"].to_dict() == {"BRD": 20.2, "MLK": 30}
    assert steps.get_group("aggregate")["after"].item() == pytest.approx(50.2)
    assert steps.get_group("balance")["after"].item() == history.value < 50.2
    assert "sam.csv" in repr(history)
    with pytest.raises(samloom.InputError, match="Did you mean 'food'"):
        samloom.trace(built, "fod", "HOH")


def test_scenarios_by_name_or_of_ones_own(bundle):
    named = samloom.solve(bundle, "carbon-tax").wide()
    own = samloom.solve(bundle.path, {"same": {"cap": 900}, "looser": {"cap": 1200}})
    assert own.wide().loc["same"].tolist() == pytest.approx(named.loc["carbon-tax"].tolist())
    assert own.wide().at["looser", ("emissions", "Mt C")] == pytest.approx(1200)
    assert "looser" in own._repr_html_()
    with pytest.raises(samloom.InputError, match="Did you mean 'quotas'"):
        samloom.solve(bundle, "quota")
    with pytest.raises(samloom.InputError, match="Did you mean 'cap'"):
        samloom.solve(bundle, {"typo": {"capp": 900}})


def test_a_sam_made_in_python_reaches_a_model_and_gives_what_its_recipe_gives(bundle, tmp_path):
    own = samloom.calibrate(bundle.sam, "mathiesen-hakonsen", out=tmp_path)
    ours, theirs = (samloom.solve(b, "carbon-tax").summary for b in (own, bundle))
    pd.testing.assert_frame_equal(ours, theirs)
    assert samloom.write_report(own).is_file()


def test_a_calibrated_bundle_is_named_by_its_sam_and_its_settings(tmp_path):
    def build(sam, **keys):
        return samloom.calibrate(sam, out=tmp_path, scenarios={"nothing": {}}, **keys)

    first = build(hosoe())
    others = build(replace(hosoe(), matrix=2 * hosoe().matrix)), build(hosoe(), numeraire="LAB")
    assert build(hosoe()).id == first.id
    assert len({first.id, *(other.id for other in others)}) == 3
    assert samloom.solve(first).wide()["real GDP"].abs().max().item() < 1e-9
    assert "10 accounts, model standard, scenarios 'nothing'" in repr(first)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"sam": hosoe().frame()}, "must be a Sam, not a DataFrame"),
        ({"model": "standrd"}, "Did you mean 'standard'"),
        ({"closur": {}}, "Did you mean 'closure'"),
        ({"name": "../elsewhere"}, "is not a valid name for a folder"),
        ({"sam": replace(hosoe(), matrix=hosoe().matrix.power(1.01))}, "samloom.balance"),
    ],
)
def test_slips_in_calibrating(change, told, tmp_path):
    with pytest.raises(samloom.SamloomError, match=told):
        samloom.calibrate(**{"sam": hosoe(), "out": tmp_path} | change)


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (
            lambda: samloom.balance(hosoe(), methd="gras"),
            "unknown key 'methd'. Did you mean 'method'",
        ),
        (lambda: samloom.balance(hosoe(), max_change=True), "must be a number"),
        (lambda: samloom.read_sam("sam.csv", shet="a"), "Did you mean 'sheet'"),
        (lambda: close(hosoe(), "saving"), "pass these arguments by keyword: 'deficit'"),
        (lambda: close(hosoe().frame()), "must be a Sam .found a DataFrame"),
    ],
)
def test_keys_from_python_are_checked_as_a_recipes_are(call, told):
    with pytest.raises(samloom.InputError, match=told):
        call()


@pytest.mark.parametrize(
    ("function", "part"), [(samloom.read_sam, source.read), (samloom.balance, step)]
)
def test_the_arguments_are_the_keys_of_the_source_or_the_step(function, part):
    def defaults(of):
        return {p.name: p.default for p in inspect.signature(of).parameters.values()}

    assert defaults(function) == defaults(part)
    with pytest.raises(samloom.InputError, match=f"{function.__name__}: unknown key 'kep'"):
        function(None, kep=1)


def test_the_arguments_of_an_analysis_are_its_keys():
    for function, keys in ((samloom.multipliers, ClosureKeys), (samloom.footprints, TracedKeys)):
        assert set(inspect.signature(function).parameters) == {"sam", *keys.model_fields}


def test_the_version_is_the_installed_one():
    assert samloom.__version__ == metadata.version("samloom")
