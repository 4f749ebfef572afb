"""The examples that open the pages on steps run as they are printed."""

from pathlib import Path

import pytest

from samloom import build_bundle, read_sam, solve
from samloom.bundle import Bundle
from tests import ROOT
from tests.manual.following import follow


@pytest.fixture
def follow_until(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(page, heading):
        text = (ROOT / "docs" / page).read_text("utf-8").partition(f"\n## {heading}")[0]
        (tmp_path / "page.md").write_text(text, encoding="utf-8")
        follow(tmp_path / "page.md", capsys)

    return run


@pytest.mark.slow
def test_institutions(follow_until):
    follow_until("how-to/institutions.md", "From a macro SAM")
    frame = Bundle.open("processed/country").sam.frame()
    assert frame.at["saving", "households"] == pytest.approx(28, rel=1e-3)


@pytest.mark.slow
def test_series(follow_until):
    follow_until("how-to/series.md", "Benchmark years")
    years = [Bundle.open(path).sam.year for path in sorted(Path("processed").glob("annual-*"))]
    assert years == [2019, 2020, 2021]


def test_satellites(follow_until):
    follow_until("how-to/satellites.md", "CO2 by fuel")
    assert Bundle.open("processed/carbon").table("emissions")["value"].sum() == pytest.approx(128)


@pytest.mark.slow
def test_the_figures_quoted_for_japan(data_dir, tmp_path):
    bundle = build_bundle("japan-2011-carbon", raw=data_dir, out=tmp_path)
    before = bundle.table("emissions").groupby("user")["value"].sum()

    def cuts_and_shipping(scenario):
        tables = solve(bundle, scenario).tables
        after = tables["sam_satellites"].query("table == 'emissions'").groupby("account")["value"]
        shipping = tables["variables"].query("variable == 'output' and name == 'a_wat'").iloc[0]
        return before - after.sum(), 100 * (shipping["value"] / shipping["benchmark"] - 1)

    cuts, shipping = cuts_and_shipping("carbon-tax")
    assert [cuts.sum(), cuts["a_wat"], shipping] == pytest.approx([276, 38, -57], abs=0.5)
    cuts, shipping = cuts_and_shipping("carbon-tax-bunkers-exempt")
    assert [cuts.sum(), cuts["a_e_f"], shipping] == pytest.approx([235, 116, 2], abs=0.5)


def test_balancing(follow_until):
    follow_until("concepts/balancing.md", "Robinson")
    assert read_sam(Path("balanced.csv")).frame().at["households", "labour"] == pytest.approx(800)
