"""The exogenous trends of a baseline: endowments, efficiency and the path of GDP."""

import numpy as np

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.calibration.shares import Floats
from samloom.studies.components.carbon import with_their_permits
from samloom.studies.components.growth import rates_between, yearly_rates, years_from
from samloom.studies.components.schemes.markets import COVERED, EMITTED, SALES
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.picker import Picker
from samloom.studies.standard import names
from samloom.studies.standard.dynamics_keys import Dynamics

_USERS = (names.PRODUCTION, names.CONSUMPTION, names.SUBSISTENCE, names.GOVERNMENT)


class Growth:
    """The exogenous growth paths of a baseline.

    `trend` and labour `efficiency` are indices by year, and are 1 in the first year. `gdp` is the
    target growth rate in each later year, or None.
    """

    def __init__(self, keys: Dynamics, first: int | None) -> None:
        self.years = years = years_from(first, keys.years)
        people = yearly_rates(keys.population, years, "dynamics.population")
        if keys.levels.population:
            people = rates_between(keys.levels.population, years, "dynamics.levels.population")
        each = yearly_rates(keys.labour_productivity, years, "dynamics.labour_productivity")
        self.efficiency: Floats = np.cumprod([1.0, *(1 + each)])
        self.trend: Floats = np.cumprod([1.0, *(1 + people)]) * self.efficiency
        self.gdp: Floats | None = None
        if keys.levels.gdp:
            self.gdp = rates_between(keys.levels.gdp, years, "dynamics.levels.gdp")
        elif keys.gdp_growth is not None:
            self.gdp = yearly_rates(keys.gdp_growth, years, "dynamics.gdp_growth")


class Trends:
    """The growth factors on an economy's endowments and flows in year `t`, counted from 0."""

    def __init__(self, sam: Sam, keys: Dynamics, economy: Economy, growth: Growth) -> None:
        self._growth, picker, sets = growth, Picker(sam), economy.indices
        owned, flows = economy.endowments, economy.flows
        # These endowments must not grow, because their multiplier is already the whole volume.
        self._is_volume = sets.family(owned["multiplier"]).isin(
            ["emissions", COVERED, EMITTED, SALES]
        )
        stated = picker.closest(keys.supply, "dynamics.supply")
        rates = {
            names.INCOME(f): keys.supply[stated[f]] for f in sam.names("factor") if f in stated
        }
        is_factor = sets.are(owned["commodity"], names.FACTOR)
        self._supply = owned["consumer"].map(rates).where(is_factor).to_numpy(float)
        workers = [names.INCOME(factor) for factor in sam.names("factor", role="labour")]
        self._is_labour = owned["consumer"].isin(workers).to_numpy()

        is_hired = sets.are(flows["block"], names.PRODUCTION) & sets.are(
            flows["commodity"], names.FACTOR
        )
        rising = picker.closest(keys.productivity, "dynamics.productivity")
        rates = {names.PRODUCTION(a): keys.productivity[selector] for a, selector in rising.items()}
        self._is_hired = is_hired.to_numpy()
        self._progress = 1 + flows["block"].map(rates).fillna(0.0).to_numpy(float) * self._is_hired
        if keys.efficiency:
            self._progress *= with_their_permits(economy, 1 + _efficiency(sam, keys, economy))

    def endowments(self, t: int) -> Floats:
        own = (1 + self._supply) ** t * self._growth.efficiency[t] ** self._is_labour
        return np.where(
            self._is_volume, 1.0, np.where(np.isnan(self._supply), self._growth.trend[t], own)
        )

    def inputs(self, t: int, productivity: float) -> Floats:
        """Return each flow's physical units per effective unit in year `t`, relative to year 0."""
        return 1 / (productivity**self._is_hired * self._progress**t)


def _efficiency(sam: Sam, keys: Dynamics, economy: Economy) -> Floats:
    """Return each flow's annual efficiency gain. An import takes the rate of its domestic good."""
    flows, sets, picker, books = economy.flows, economy.indices, Picker(sam), AccountBooks(sam)
    used = sets.are(flows["block"], *_USERS) & sets.are(
        flows["commodity"], names.GOOD, names.FACTOR
    )
    pairs = zip(
        *(names.accounts_of(economy, flows[c][used]) for c in ("commodity", "block")), strict=True
    )
    rates = np.zeros(len(flows))
    rates[used] = [
        picker.pick_pair(
            keys.efficiency, books.competes_with(bought) or bought, user, "dynamics.efficiency", 0.0
        )
        for bought, user in pairs
    ]
    return rates
