"""Four offices' workbooks, as published, from a recipe alone. The figures are sums of the cells."""

from pathlib import Path

import pytest

from samloom.build import build
from samloom.cli import main


@pytest.mark.parametrize(
    ("name", "gdp", "output"),
    [
        ("scotland-2019", 168_131.7, 268_339.6),
        ("south-africa-2019", 5_613_665.1, 11_036_678),
        ("croatia-2010", 328_040_520.2, 557_837_123),
        ("japan-2011", 482_909, 939_674.9),
    ],
)
def test_a_workbook_builds_to_its_check_figures(data_dir, tmp_path, name, gdp, output):
    (bundle,) = build(
        Path(__file__).with_name("recipes") / f"{name}.toml", raw=data_dir, out=tmp_path
    )
    sam = bundle.sam
    # The figures are given to one decimal, and balancing closes the files' own tiny gaps.
    assert list(sam.gdp().sum()) == pytest.approx([gdp, gdp], abs=0.1, rel=1e-9)
    assert sam.totals()["payments"][sam.mask("activity", "sector")].sum() == pytest.approx(
        output, abs=0.6
    )
    assert not [
        text for text in bundle.manifest["warnings"] if "As read" in text or "total" in text
    ]


def test_the_philippines_balances_and_mongolia_is_stopped(data_dir, tmp_path, capsys):
    sams, out = data_dir / "sams", tmp_path / "out.csv"
    assert main(["balance", sams / "mongolia.csv", "-o", out]) == 1
    assert "row 'ENT', column 'AAgroFood' is 0, and about 977.8" in capsys.readouterr().err
    assert main(["balance", sams / "philippines-2018.csv", "-o", out, "--max-change", "0.02"]) == 0
    assert "row 'aocer', column 'cocer' (1)" in capsys.readouterr().err
    assert main(["check", out]) == 0
