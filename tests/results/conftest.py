import pytest

import samloom
from tests.results import cases as results_cases


@pytest.fixture(scope="session")
def nation(tmp_path_factory):
    return results_cases.standard(tmp_path_factory.mktemp("nation"))


@pytest.fixture(scope="session")
def taxed(nation):
    """A carbon tax, and a dearer world under another closure."""
    dear = {"world_prices": [{"accounts": "steel", "side": "imports", "multiply": 1.2}]}
    dear["model"] = {"closure": {"government": "income-tax"}}
    return samloom.solve(nation, {"tax": {"carbon_tax": 40}, "dear": dear})


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    return results_cases.toy(tmp_path_factory.mktemp("toy"))
