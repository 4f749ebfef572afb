import json

import pytest

from samloom.build import build
from samloom.cli import main
from tests.studies.cases import solved


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    return build("us-1995", out=tmp_path_factory.mktemp("out"))[0]


@pytest.mark.slow
def test_replication_meets_ten_figures_and_shows_two_differences(tmp_path, capsys):
    assert main(["replicate", "mathiesen-hakonsen", "--json", "--out", str(tmp_path)]) == 0
    figures = json.loads(capsys.readouterr().out)
    digits = [0, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1]
    computed = [round(f["computed"], d) for f, d in zip(figures, digits, strict=True)]
    assert computed == [1639, 15.2, 116.5, 80.4, 160.3, 79.8, 107.7, 21.4, 1551, 658, 376, 21.1]
    assert [f["published"] for f in figures] == [*computed[:10], 389, 22]
    assert [f["agrees"] for f in figures] == [True] * 10 + [False] * 2


def test_only_quotas_have_a_marginal_cost_at_the_first_ton(bundle):
    assert solved(bundle, abatement=0).summary["marginal cost"] < 0.1
    assert solved(bundle, abatement=0, instrument="quotas").summary["marginal cost"] > 20


def test_a_carbon_tax_at_the_caps_price_meets_the_cap(bundle):
    capped = solved(bundle, cap=900).summary
    taxed = solved(bundle, carbon_tax=capped["carbon price"]).summary
    assert taxed.to_dict() == pytest.approx(capped.to_dict(), rel=1e-7)


def test_a_slack_cap_leaves_the_benchmark(bundle):
    summary = solved(bundle, cap=1500).summary
    assert summary["carbon price"] == 0
    assert summary[["emissions", "labour tax"]].tolist() == pytest.approx([1423.6, 40])
