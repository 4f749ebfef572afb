"""A recipe's own checks. The toy economy has a GDP of 160, all of it paid to labour."""

import pytest

from samloom.bundle import Bundle
from samloom.errors import InputError
from samloom.recipe import load_recipe
from samloom.recipe.checks import apply_checks
from samloom.report import write_report
from samloom.sources.sam import read
from tests.build.cases import SOURCE, sam_text

GDP = '[[checks]]\nname = "GDP <as published>"\ngdp = "income"\nvalue = 161\ntolerance = 0.01\n'


def verdicts(space, keys, **source):
    space.write("toy.toml", SOURCE + "[[checks]]\n" + keys.replace("; ", "\n"))
    sam = read(file=space.raw / "sam.csv", accounts=space.folder / "accounts.csv", **source)
    return list(apply_checks(load_recipe(space.recipe).file.checks, sam))


@pytest.mark.parametrize(
    ("keys", "passed", "found"),
    [
        ('gdp = "spending"; value = 160; tolerance = 0', True, "160 (+0%)"),
        ('gdp = "income"; value = 200; tolerance = 0.2', True, "160 (-20%)"),
        ('gdp = "income"; value = 200; tolerance = 0.19', False, "160 (-20%)"),
        ('account = "FUEL"; value = 25; tolerance = 0.1', False, "30 (+20%)"),
        ('row = "kind:sector"; col = "households"; lower = 160', True, "160"),
        ('col = ["fuel", "goods"]; upper = 229', False, "230"),
        ('row = "tax"; of = { gdp = "income" }; lower = 0.2; upper = 0.3', True, "0.25"),
        ('row = "fuel"; col = "goods"; of = { account = "goods" }; lower = 0.1', False, "0.09"),
        (
            'row = "fuel"; of = { row = "tax", col = "fuel" }; upper = 1',
            False,
            "a denominator of zero",
        ),
        ('row = "role:labour"; sign = "non-negative"', True, "0 of 2 cells negative"),
        ('row = "lab*"; sign = "non-positive"', False, "2 of 2 cells positive; row 'labour', col"),
    ],
)
def test_what_a_check_finds(space, keys, passed, found):
    (verdict,) = verdicts(space, keys)
    assert verdict["passed"] is passed
    assert verdict["found"].startswith(found)


def test_a_check_of_one_year_is_made_only_in_that_year(space):
    keys = 'gdp = "income"; lower = 1; years = [2019]'
    assert [len(verdicts(space, keys, year=year)) for year in (2018, 2019)] == [0, 1]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('gdp = "income"', "give one of: `value`"),
        ('gdp = "income"; value = 1', "give both `value` and `tolerance`"),
        ('gdp = "income"; value = 1; tolerance = 5', "less than 1"),
        ('gdp = "income"; row = "fuel"; lower = 1', "give one of: `gdp`"),
        ('gdp = "income"; sign = "non-negative"', "`sign` requires `row`, `col` or both"),
        ('row = "feul"; lower = 1', r"(?s)checks\[1\].*Did you mean 'fuel'"),
        ('account = "kind:sector"; lower = 1', "must name one account"),
        ('gdp = "income"; region = "nor"; lower = 1', "there is no region 'nor'"),
        ('gdp = "income"; lower = 1; years = [2019]', "but the SAM has no year"),
    ],
)
def test_a_check_that_could_not_be_made_is_refused(space, keys, expected):
    with pytest.raises(InputError, match=expected):
        verdicts(space, keys)


def test_checks_gate_the_release_and_appear_in_the_report(space, capsys):
    unchecked = space.build()
    space.write("toy.toml", SOURCE + GDP)
    good = space.build()
    assert good.id != unchecked.id
    space.write("raw/sam.csv", sam_text(2))
    assert [space.command("run"), space.command("build", "--accept")] == [1, 1]
    assert "wanted 161 within 1%, found 320 (+98.8%)" in capsys.readouterr().err
    assert space.latest() == good.id

    (bad,) = set(space.visible()) - {good.path, unchecked.path}
    page = write_report(Bundle.open(bad)).read_text(encoding="utf-8")
    assert 'GDP &lt;as published&gt;</td><td class="label">FAILS' in page


def test_a_first_build_that_fails_its_checks_does_not_hold_back_the_next(space):
    space.write("toy.toml", SOURCE + GDP + "[hold]\ngdp = 0.05")
    space.write("raw/sam.csv", sam_text(2))
    assert space.command("build") == 1
    space.write("raw/sam.csv", sam_text())
    assert space.command("build") == 0
