"""Synthetic tables for the model of policy instruments, and a way to solve it with no bundle."""

from functools import cache

from samloom import shipped
from samloom.core.toml import read_toml
from samloom.studies.bovenberg import STUDY
from samloom.studies.bovenberg.keys import Policy, Settings
from samloom.studies.framework.scenario import merged
from samloom.studies.framework.study import Context
from tests.studies.cases import sam_of

TAX = 0.35


@cache
def three_sectors():
    return sam_of(
        "fuel sector, polluting sector, clean sector, l factor:labour, k factor:capital, "
        "h household",
        {
            "fuel": "l 20 k 30",
            "polluting": "l 90 k 60 fuel 50",
            "clean": "l 560 k 240",
            "l": "h 670",
            "k": "h 330",
            "h": "polluting 200 clean 800",
        },
    )


def settings(**overrides):
    keys = read_toml(shipped.folder("models") / "bovenberg.toml")
    keys = {key: value for key, value in keys.items() if key not in ("study", "scenarios")}
    return Settings.model_validate(merged(keys, overrides))


def context(sam=None, **overrides):
    keys = settings(**merged({"collapse": {"factor_tax": TAX}}, overrides))
    prepared = STUDY.prepare(three_sectors() if sam is None else sam, keys)
    return Context(prepared, keys, STUDY.declare(prepared, keys).calibrate())


def run(context, **policy):
    """The indicators by name, and the solution if the target was met."""
    (case,) = STUDY.run(context, Policy(**policy))
    return {i.name: i.value for i in case.indicators}, case.solution
