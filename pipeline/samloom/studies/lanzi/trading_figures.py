"""A qualitative comparison of the paper's Tables 3 and 5 with the multi-region model on GTAP 10."""

from collections.abc import Iterator, Mapping
from typing import Any

from samloom.bundle import Bundle
from samloom.core.notices import collected
from samloom.studies.framework.model_files import ModelFile
from samloom.studies.framework.replication import Figure
from samloom.studies.framework.scenario import merged
from samloom.studies.framework.study import Context
from samloom.studies.lanzi.keys import Policy, Settings
from samloom.studies.lanzi.results import NET_LEAKAGE, TRADING, WORLD
from samloom.studies.lanzi.study import STUDY

_STATED = {"elasticities": {"energy_sectors": 0.4, "other_sectors": 0.8}}
_FLIPPED = {"elasticities": {"energy_sectors": 0.8, "other_sectors": 0.4}}
# These annual growth rates are assumed. Two are shown because the result depends on the rate.
_GROWTH = (0.02, 0.03)

_DATA = "We use GTAP 10 for 2014 with a cut of 10%; the paper uses GTAP 7 with national caps."
_INFERRED = (
    "The paper's Table 5 very probably compares a policy with flipped elasticities against a "
    "baseline with unflipped ones. This cause is inferred, and the paper does not state it. Our "
    "own result is the like-for-like row. The unflipped-baseline rows grow every factor but fuel "
    "resources for eight years at an assumed rate, after which the flip alone moves emissions."
)
_PUBLISHED = {  # Internal and world leakage, by capital regime.
    "stated": {"malleable": (-2.4, 20.2), "specific": (-1.4, 31.1)},
    "flipped": {"malleable": (33.6, 229.2), "specific": (26.8, 186.5)},
}
_PRICES = {"malleable": "7.69 EUR", "specific": "8.31 EUR"}


def trading_figures(bundle: Bundle) -> Iterator[Figure]:
    yield from _capped("Table 3", "stated", _Runs(bundle, {}))
    yield from _capped("Table 5, like for like", "flipped", _Runs(bundle, _FLIPPED))
    for rate in _GROWTH:
        baseline = {"years": 8, "growth": rate, "factor_growth": {"role:resource": 0.0}}
        runs = _Runs(bundle, {**_FLIPPED, "baseline": baseline})
        title = f"Table 5, unflipped baseline, growth of {rate:.0%}"
        yield from _capped(title, "flipped", runs, compare_with=_STATED)
        alone = runs.solved(compare_with=_STATED)["total change", WORLD]
        yield Figure(f"{title}, no cap: change in world CO2", None, *alone, _INFERRED)


def _capped(title: str, table: str, runs: "_Runs", **keys: Any) -> Iterator[Figure]:
    note = _DATA if table == "stated" else _INFERRED
    for capital, (internal, world) in _PUBLISHED[table].items():
        found, name = runs.solved(abatement=0.1, capital=capital, **keys), f"{title}, {capital}"
        if table == "stated":
            price = found["permit price", TRADING]
            yield Figure(f"{name}: permit price", _PRICES[capital], *price, note)
        yield Figure(f"{name}: internal leakage", internal, *found["leakage", TRADING], note)
        yield Figure(f"{name}: world leakage", world, *found[NET_LEAKAGE, WORLD], note)


class _Runs:
    """Scenarios under one set of model keys, which share their calibration and their baseline."""

    def __init__(self, bundle: Bundle, keys: Mapping[str, Any]) -> None:
        settings = Settings.model_validate(merged(ModelFile.of(bundle).settings, keys))
        sam = bundle.model_sam
        self._context = Context(sam, settings, STUDY.declare(sam, settings).calibrate())

    def solved(self, **keys: Any) -> dict[tuple[str, str], tuple[float, str]]:
        """Solve a scenario, and return each indicator's value and unit by its name and region."""
        # The scenario's warning is suppressed, because the figures' note says the same.
        with collected():
            (case,) = STUDY.run(self._context, Policy.model_validate(keys))
        return {(i.name, i.region): (i.value, i.unit) for i in case.indicators}
