"""The pages on splitting, updating and regions: their examples run, and their figures hold."""

import re
from pathlib import Path

import estimates
import numpy as np
import pandas as pd
import pytest

from samloom.bundle import Bundle
from samloom.cli import main
from samloom.transforms.regionalise import regionalise
from tests import ROOT
from tests.manual.following import follow
from tests.transforms.estimate_cases import shocked


def printed(page):
    text = (ROOT / "docs/how-to" / page).read_text("utf-8").partition("## Measured errors")[2]
    lines = (re.findall(r"\| ([-+\d.]+)%", line) for line in text.replace("−", "-").splitlines())
    return np.array([line for line in lines if line], dtype=float)


def test_the_united_states_from_2012_to_2017(data_dir):
    assert estimates.updates(data_dir).to_numpy() == pytest.approx(printed("updating.md"), abs=0.05)


def test_scotland_from_the_united_kingdom(data_dir):
    uk, scotland = estimates.britain_and_scotland(data_dir)
    errors = estimates.regions(uk, scotland)
    assert errors.to_numpy() == pytest.approx(printed("regions.md"), abs=0.05)
    output = scotland.frame()[scotland.names("sector")].sum()
    assert shocked(regionalise(uk, region="scotland", output=output)).notna().all()


@pytest.mark.parametrize(
    ("page", "name", "step", "told"),
    [
        ("splitting", "groups", "disaggregate", "Compromise"),
        ("updating", "later", "update", "targets are met"),
        ("regions", "north", "regionalise", "rest_of_country"),
    ],
)
def test_examples(page, name, step, told, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    follow(f"docs/how-to/{page}.md", capsys)
    bundle = Bundle.open(Path("processed") / name)
    assert bundle.manifest["steps"][1]["name"] == step
    assert (bundle.table("ledger")["step"] == 1).any()
    assert told in " ".join(bundle.manifest["assumptions"] + bundle.manifest["warnings"])
    if step == "disaggregate":
        assert "move the step that derives them" not in " ".join(bundle.manifest["warnings"])
        assert main(["export", str(bundle.path), "--to", "csv", "-o", "out"]) == 0
        shares = pd.read_csv(next(Path("out").rglob("*survey_shares.csv")))
        assert set(shares["account"]) == {"labour", "households"}
