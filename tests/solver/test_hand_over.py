"""Another program, with pyarrow and CasADi alone, finds the same equilibrium from the tables."""

import subprocess
import sys
from functools import partial

import pytest

from samloom.calibration import Economy
from samloom.solver import shocks, solve
from tests import ROOT
from tests.solver.cases import random_economy
from tests.studies.cases import awkward, calibrated
from tests.studies.standard.published_cases import WIDENED, widened

EXAMPLE = ROOT / "examples" / "solve_with_casadi.py"
WITHOUT_SAMLOOM = (
    "import runpy, sys; sys.modules['samloom'] = None; sys.argv.pop(0);"
    "runpy.run_path(sys.argv[0], run_name='__main__')"
)


def standard():
    bundle = calibrated(awkward(), emissions={"grain": 50.0})
    return Economy.from_tables(bundle.table)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "tax"),
    [
        (standard, "tariff"),
        (lambda: random_economy(3), "wage"),
        *((partial(widened, name), "tariff") for name in WIDENED),
    ],
)
def test_casadi_finds_the_same_equilibrium(make, tax, tmp_path):
    economy = make()
    for name, table in economy.tables().items():
        table.to_parquet(tmp_path / f"{name}.parquet")
    command = [sys.executable, "-c", WITHOUT_SAMLOOM, EXAMPLE, tmp_path, f"{tax}=0.15"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    theirs = [float(line.rpartition("\t")[2]) for line in done.stdout.splitlines()]
    ours = solve(shocks.taxes(economy, tax, add=0.15))
    assert ours.iterations > 1
    assert theirs == pytest.approx(ours.x, rel=1e-8, abs=1e-8)
