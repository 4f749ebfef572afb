"""Carbon schemes in the standard model: emission sources, border adjustment and recipients."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy, Flow, Model, Tax
from samloom.calibration.expressions import aux, price
from samloom.calibration.names import qualified
from samloom.calibration.nouns import OptionalTax
from samloom.core.numbers import ratio
from samloom.core.selector import Selectors
from samloom.errors import InputError
from samloom.solver import shocks
from samloom.studies.components.carbon import CARBON, no_emissions
from samloom.studies.components.schemes.border import CHARGE, REBATE, Border, Technology
from samloom.studies.components.schemes.carbon import Baselines, Carbon
from samloom.studies.components.schemes.keys import Scheme
from samloom.studies.components.schemes.markets import COUNTED
from samloom.studies.components.schemes.pricing import in_force_in, terms_of
from samloom.studies.components.schemes.revenue import Payees, Use
from samloom.studies.components.schemes.scenario import MAIN, ClimatePolicy
from samloom.studies.components.schemes.sources import (
    Mask,
    Sources,
    combustion_of,
    other_gases,
    with_parts,
)
from samloom.studies.framework.study import Indicator
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.folding import Flow as Side
from samloom.studies.shared.picker import Picker
from samloom.studies.shared.treatments import GOODS, trade
from samloom.studies.standard import names
from samloom.studies.standard.names import CPI, PRODUCERS, REVENUE
from samloom.studies.standard.selection import picked
from samloom.studies.standard.settings import Settings
from samloom.transforms.shared import satellites
from samloom.transforms.shared.emissions import USERS


def adapted(settings: Settings, policy: ClimatePolicy) -> Settings:
    """Return `settings` with the policy's schemes. A uniform price on all CO2 needs no scheme."""
    own = policy.adapted(settings)
    plain = Scheme().design(), Scheme(carbon_coverage=["all"]).design()
    is_plain = all(name == MAIN and keys in plain for (name, _), keys in own.designs.items())
    return settings.having({}) if is_plain and not settings.gases else own


class NationalCarbon(Carbon):
    """The carbon pricing schemes of a single country, addressed by SAM account."""

    def __init__(self, sam: Sam, settings: Settings) -> None:
        super().__init__(_sources(sam, settings), settings, REVENUE, CPI)
        self._sam, sources = sam, self.sources
        self._goods = {good: at for at, good in enumerate(sources.goods)}
        self._users = {user: at for at, user in enumerate(sources.users)}

    @cached_property
    def _books(self) -> AccountBooks:
        return AccountBooks(self._sam)

    def for_fuel(self, user: str, fuel: str, emissions: float) -> list[Flow]:
        return self.permits(emissions, (self._goods[fuel], self._users[user], 0))

    def for_other_gases(self, user: str) -> list[Flow]:
        flows = self.released(self._users[user], 0) if user in self._users else []
        return [flow for flow in flows if flow.quantity]

    def on_output(self, activity: str) -> list[Tax]:
        return self.rebates(names.PRODUCTION(activity), (self._users[activity], 0))

    def on_imports(self, model: Model, good: str, per_unit: float) -> list[Tax]:
        """Return the border carbon charges on the imports of `good`.

        `per_unit` is the pre-tariff value of the imports in one unit of the commodity
        ``imported:good``.
        """
        taxes: list[Tax] = []
        for border in self.borders.values():
            if tons := self._charged[border][self._goods[good]] * per_unit:
                instrument = self.markets.named(CHARGE, scheme=border.design.label, good=good)[0]
                net = price(border.permit[0]) - aux(border.foreign_price) * price(CPI)
                due = model.constant(qualified("tons behind", instrument), tons) * net
                border.specific(model, instrument, names.IMPORTED(good), due)
                taxes.append(Tax(border.account[0], 1.0, CHARGE, instrument))
        return taxes

    def on_exports(self, model: Model, good: str) -> list[Tax]:
        """Return the border adjustment's rebates on the exports of `good`, as negative taxes."""
        taxes: list[Tax] = []
        at = np.array([self._goods[good]]), np.array([0])
        for border in self.borders.values():
            if border.keys.export_rebate and border.goods[at[0]]:
                instrument = self.markets.named(REBATE, scheme=border.design.label, good=good)
                paid = border.paid(model, self._technology, [border.design], instrument, at)
                border.specific(model, instrument, names.SHIPPED(good), paid)
                taxes.append(OptionalTax(border.account[0], -1.0, REBATE, instrument[0]))
        return taxes

    def declare_in(self, model: Model) -> None:
        self.declare(model, self._shareholders, self._people)
        for border in self.borders.values():
            model.parameter(border.foreign_price, 0.0)

    def under(
        self,
        economy: Economy,
        policy: ClimatePolicy,
        year: int | None,
        baselines: Baselines,
    ) -> Economy:
        """Return `economy` with the policy's carbon taxes and caps applied in `year`.

        A model that declares no scheme has one economy-wide permit market, which is priced instead.
        """
        money, sources = self._sam.units, self.sources
        if self.markets.designs:
            return self.priced(economy, policy, money, year, baselines)

        def emitted(depth: int) -> np.ndarray:
            known = baselines[depth]
            return np.array([known.aux["emissions"] if known else sources.emissions.sum()])

        for versions in in_force_in(year, policy, len(baselines)):
            if not sources.emissions.any():
                raise no_emissions()
            terms = terms_of(versions, year, money, sources.regions, emitted)
            economy = shocks.fix(economy, {"carbon_tax": terms.taxes.get(0, 0.0)})
            if terms.caps is not None:
                economy = shocks.release(
                    shocks.fix(economy, {"cap": terms.caps[0]}), "rent", lower=0.0
                )
        return economy

    def leakage(self, change: pd.Series) -> list[Indicator]:
        """Return the leakage rate, given the `change` in each variable.

        Leakage is the rise in the emissions embodied in net imports of the border-adjusted goods,
        as a share of the domestic cut.
        """
        cut = -change["emissions"].sum()
        if not cut > 1e-7 * self.sources.emissions.sum():
            return []
        border = list(self.borders.values())[-1]
        exports, imports = (
            change.get(side, pd.Series()).reindex(self.sources.goods, fill_value=0.0).to_numpy()
            for side in ("exports", "imports")
        )
        return [
            Indicator(
                "leakage", "% of the cut", 100 * self._charged[border] @ (imports - exports) / cut
            )
        ]

    @cached_property
    def _charged(self) -> dict[Border, np.ndarray]:
        """The emissions embodied in a unit of imports of each good that a border adjustment
        charges.
        """
        found, books, picker = {}, self._books, Picker(self._sam)
        alike = [self._goods[books.competes_with(good) or good] for good in self._goods]
        for border in self.borders.values():
            table, key = (
                {"*": 1.0} | border.keys.foreign_intensity,
                f"{border.key}.foreign_intensity",
            )
            if border.keys.exempt:
                raise InputError(
                    "a single-country model has no regions to exempt", key=f"{border.key}.exempt"
                )
            picker.check(table, key, GOODS)
            abroad = np.array([picker.pick(table, good, key) for good in self._goods])
            found[border] = (border.intensity(self._technology)[:, 0] * abroad)[
                alike
            ] * border.goods
            if not any(
                found[border][at] and trade(books, good).imports for good, at in self._goods.items()
            ):
                fix = (
                    "A border adjustment needs imports by product, of goods whose domestic "
                    "producers emit."
                )
                raise InputError("applies to no imports", key=border.key, fix=fix)
        return found

    @cached_property
    def _technology(self) -> Technology:
        """Supply and use at basic prices, under the domestic technology assumption."""
        books, goods = self._books, self._goods
        makers = [user for user in self._users if books.kind[user] in PRODUCERS]
        make, use = np.zeros((2, len(goods), len(makers), 1))
        basic = {good: trade(books, good) for good in goods}
        sold = {good: sum(books.receipts(good).values()) for good in goods}
        for at, maker in enumerate(makers):
            is_sector = books.kind[maker] == "sector"
            for good, value in (
                {maker: basic[maker].output} if is_sector else books.receipts(maker)
            ).items():
                make[goods[good], at] += max(value, 0.0)
            for good, value in books.payments(maker, "commodity", "sector").items():
                share = ratio(basic[good].output + basic[good].imports, sold[good])
                use[goods[books.competes_with(good) or good], at] += value * share
        return Technology(make, use, np.zeros(use.shape), np.zeros((len(goods), 1, 1)))

    def _shareholders(self, industry: str) -> Payees:
        books = self._books
        paid = {
            f: v
            for f, v in books.payments(industry, "factor").items()
            if books.role[f] == "capital" and v > 0
        }
        if not paid:
            cause = f"{industry!r} pays no capital, whose owners would get its free permits"
            raise InputError(
                cause, key="free_allocation", fix=f'Add "not:{industry}" to `accounts`.'
            )
        return {names.INCOME(factor): value / sum(paid.values()) for factor, value in paid.items()}

    def _people(self, use: Use) -> Payees:
        sam, given, key = self._sam, use.keys.population, f"{use.key}.population"
        households = [home for home in sam.names("household") if self._books.payments(home)]
        if given is None and len(households) > 1:
            fix = (
                "Give the number of people in each household, or name a satellite account that "
                "has them."
            )
            raise InputError("a dividend per head needs the population", key=key, fix=fix)
        if isinstance(given, str):
            table = sam.tables.get(
                satellites.TABLE, pd.DataFrame(columns=["satellite", "user", "value"])
            )
            rows = table[(table["satellite"] == given) & table["user"].isin(households)]
            given = dict(zip(rows["user"], rows["value"], strict=True))
        picker, counts = Picker(sam), {"*": 1.0} if given is None else given
        picker.check(counts, key, ("household",))
        people = {names.INCOME(home): picker.pick(counts, home, key) for home in households}
        if not sum(people.values()) > 0:
            raise InputError("sums to a population of zero", key=key)
        return {home: count / sum(people.values()) for home, count in people.items()}


def _sources(sam: Sam, settings: Settings) -> Sources:
    goods, users, gases = sam.names(*GOODS), sam.names(*USERS), list(settings.gases)
    emissions = np.zeros((len(goods) + len(gases), len(users), 1))
    others = other_gases(sam, settings.gases)
    tables = [(others, "satellite", gases, len(goods))]
    tables += [(sam.tables["emissions"], "fuel", goods, 0)] if "emissions" in sam.tables else []
    for table, column, lines, first in tables:
        cells = (
            pd.Index(axis).get_indexer(table[c]) for axis, c in ((lines, column), (users, "user"))
        )
        np.add.at(emissions[first:, :, 0], tuple(cells), table["value"].to_numpy(float))

    def finder(
        among: list[str], kinds: tuple[str, ...], side: Side | None
    ) -> Callable[[Selectors, str], Mask]:
        return lambda selectors, key: np.isin(among, picked(sam, selectors, kinds, side, key))  # type: ignore[arg-type]

    covered = None
    if "coverage" in sam.tables:
        books = AccountBooks(sam)
        fuels = [books.code[books.competes_with(good) or good] for good in goods]
        codes = [books.code[user] for user in users]
        covered = combustion_of(sam, fuels + [""] * len(gases), codes, sam.regions)
    finders = finder(goods, GOODS, None), with_parts(finder(users, USERS, "production"), sam)
    is_industry = np.isin(users, sam.names(*PRODUCERS))
    return Sources(emissions, goods, gases, users, sam.regions, is_industry, *finders, covered)


def counts_emissions(economy: Economy, markets: pd.Series) -> pd.Series:
    """Return a mask of the permit markets that together count each ton of emissions once."""
    counters = economy.indices.family(markets) == COUNTED
    return counters if counters.any() else markets == CARBON
