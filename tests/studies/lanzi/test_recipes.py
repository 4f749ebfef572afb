import json

import pytest

from samloom.build import build, solve
from samloom.bundle import Bundle, stored_results
from samloom.cli import main
from samloom.solver import check_benchmark
from samloom.sources import gtap
from samloom.transforms.aggregate_world import aggregate_world
from samloom.transforms.close_world import close_world
from samloom.transforms.combustion import combustion
from tests.studies.lanzi.cases import coefficients, context, indicator, run

SCENARIOS = """
[scenarios.paper]
capital = "specific"
analytical = { coefficients = "table-a3" }

[scenarios.draws.analytical]
monte_carlo = { draws = 20 }

[scenarios.flipped]
model.elasticities = { energy_sectors = 0.8, other_sectors = 0.4 }
sweep = { key = "abatement", values = [0.1, 0.2] }
"""


def summary(result):
    return result.table("summary").set_index(["point", "region", "indicator"])["value"]


@pytest.mark.slow
def test_demo_world_runs_every_stage_and_takes_a_users_scenarios(tmp_path, capsys):
    assert main(["run", "demo-world", "--raw", str(tmp_path), "--out", str(tmp_path)]) == 0
    assert "synthetic" in capsys.readouterr().out
    bundle = Bundle.open(tmp_path / "demo-world")
    steps = " ".join(step["name"] for step in bundle.manifest["steps"])
    assert all(step in steps for step in ("knowledge", "combustion", "balance"))
    assert {"knowledge", "chem_covered"} <= set(bundle.sam.accounts["account"])
    (tmp_path / "mine.toml").write_text(SCENARIOS)
    assert main(["solve", str(bundle.path), "--scenarios", str(tmp_path / "mine.toml")]) == 0
    results = stored_results(bundle)
    assert summary(results["paper"])["", "Germany", "dirty CO2"] == pytest.approx(-2.23, abs=0.01)
    assert len(results["draws"].table("lanzi_draws")) == 80
    prices = summary(results["flipped"])[:, "all trading", "permit price"].tolist()
    usual = summary(results["malleable"])["", "all trading", "permit price"]
    assert prices[0] < prices[1]
    assert prices[0] != pytest.approx(usual, rel=0.01)


@pytest.fixture(scope="module")
def ets(data_dir, tmp_path_factory):
    pytest.importorskip("polars_gdx")
    return build("gtap10-ets", raw=data_dir, out=tmp_path_factory.mktemp("ets"))[0]


def test_germanys_coefficients_and_french_gas(ets):
    """The figures are an independent calculation from the paper's equations, and not published."""
    known = {"theta_d": 0.27916, "theta_c": 0.01639, "lambda": 0.0392, "gamma": 0.49278}
    known["phi"] = 0.08118
    found = coefficients(ets.sam, "deu")
    assert {name: found[name] for name in known} == pytest.approx(known, abs=5e-6)
    assert any("fra gas 101.8%" in text for text in ets.manifest["warnings"])


@pytest.mark.parametrize("name", ["malleable", "specific"])
def test_the_european_cap(ets, name):
    result = solve(ets, name, ets.manifest["model"]["scenarios"][name])
    before, change = (result.table(f"lanzi_table_{n}").set_index("region") for n in (2, 3))
    assert before.at["all regions", "total"] == pytest.approx(30_020.9, abs=0.05)
    capped, columns = before.loc["all trading"], ["covered", "combustion"]
    cut = capped[columns] @ change.loc["all trading", columns] / capped[columns].sum()
    assert cut == pytest.approx(-10)
    assert change["permit_sales"].count() == 6
    assert change.at["all trading", "leakage"] < 0 < change.at["all others", "leakage"]


@pytest.mark.parametrize(
    ("folder", "fuel", "covered", "split"),
    [
        ("gtap7", "Extraction", "Util_Cons", "HeavyMnfc"),
        ("gtap8", "AGR", "SER", "MFG"),
        ("gtap9", "Extraction", "Util_Cons", "agricultur"),
    ],
)
def test_it_calibrates_on_the_other_databases(data_dir, folder, fuel, covered, split):
    whole = close_world(gtap.read(path=data_dir / folder))
    keys = {"fuels": [fuel], "covered": [covered], "archetypes": [covered]}
    parted = combustion(whole, combustion=[split], coverage=0.3, **keys)
    growth = {"growth": {whole.regions[0]: 0.2}}
    gains = []
    for sam in (whole, parted):
        calibrated = context(sam, trading=None, electricity=[], baseline=growth)
        assert check_benchmark(calibrated.economy) < 1e-10
        gains.append(indicator(run(calibrated), "real spending", whole.regions[0]))
    assert 10 < gains[0] < 25
    assert gains[1] == pytest.approx(gains[0], rel=0.01)


def test_it_solves_another_aggregation(data_dir):
    pytest.importorskip("polars_gdx")
    sam = close_world(gtap.read(path=data_dir / "gtap10" / "rebate_11s_6r_3f.gdx"))
    sectors = {"mining": ["col", "gas", "CRU"], "heavy": ["ppp", "nmm", "i_s", "nfm", "chm"]}
    sam = aggregate_world(sam, sectors=sectors | {code: [code] for code in ("oil", "ele", "ROI")})
    keys = {"fuels": ["mining", "oil"], "covered": ["ele", "oil"], "archetypes": ["ele"]}
    sam = combustion(sam, combustion=["heavy"], coverage=0.5, **keys)
    case = run(context(sam, trading=["EUR", "usa"]), abatement=0.4, capital="specific")
    assert indicator(case, "permit sales") == 0
    assert indicator(case, "permit price") > 0


def test_replicate_gives_the_multi_region_figures(data_dir, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("samloom.studies.lanzi.figures._GROWTH", [0.03])
    assert (
        main(["replicate", "lanzi", "--json", "--raw", str(data_dir), "--out", str(tmp_path)]) == 0
    )
    found = {row["figure"]: row["computed"] for row in json.loads(capsys.readouterr().out)}
    # These two were calculated independently.
    assert found["Table 3, malleable: world leakage"] == pytest.approx(21.2, abs=0.05)
    assert found["Table 3, specific: world leakage"] == pytest.approx(27.5, abs=0.05)
    alike, across = (
        found[f"Table 5, {title}, malleable: internal leakage"]
        for title in ("like for like", "unflipped baseline, growth of 3%")
    )
    assert 0 < 10 * alike < across
