"""The intertemporal study: prepare a national SAM, and solve all periods simultaneously."""

from collections.abc import Iterator
from dataclasses import replace

from samloom.accounts import Note, Sam
from samloom.calibration import Model
from samloom.calibration.names import families_in
from samloom.core.selector import Selector
from samloom.errors import DataError, InputError, listing
from samloom.studies.framework.study import Case, Chart, Context, Study
from samloom.studies.framework.warnings import warn
from samloom.studies.intertemporal import base_year, economy, policy, results
from samloom.studies.intertemporal.base_year import one_period
from samloom.studies.intertemporal.horizon import Horizon
from samloom.studies.intertemporal.keys import Policy, Settings
from samloom.studies.shared.treatments import treated
from samloom.studies.standard import names
from samloom.studies.standard.carbon import fuel_accounts, with_emissions
from samloom.studies.standard.selection import with_imports
from samloom.transforms.steady_state import Rates, capital_account, recorded_rates, steady_state

# A warning is given if more than this share of present value lies beyond the horizon.
_SHORT = 0.05


class Intertemporal(Study[Settings, Policy]):
    settings = Settings
    scenario = Policy
    families = families_in(names, base_year)
    charts = tuple(
        Chart(name, x_label="year")
        for name in ("emissions", "real GDP", "employment", "consumption", "investment")
    )

    def prepare(self, sam: Sam, settings: Settings) -> Sam:
        sam = _steady(
            treated(sam, settings.max_export_share, settings.sector_imports, settings.final_imports)
        )
        sam = _without_feedstocks(with_emissions(sam, one_period(settings)), settings)
        horizon = Horizon.of(sam, settings)
        if horizon.beyond > _SHORT:
            sam = replace(sam, notes=(*sam.notes, _too_short(horizon.beyond)))
        if settings.investment_lag == "pure" and settings.years_per_period > 1:
            rate = horizon.periods[1].discount ** (-1 / settings.years_per_period) - 1
            text = f"With the pure investment lag, the SAM implies interest of {rate:.2%} a year."
            sam = sam.with_note("assumption", text)
        return sam

    def declare(self, sam: Sam, settings: Settings) -> Model:
        return economy.declare(sam, settings)

    def run(self, context: Context[Settings], scenario: Policy) -> Iterator[Case]:
        sam, settings = context.sam, context.settings
        horizon, scenario = Horizon.of(sam, settings), scenario.starting_with_tables()
        if scenario.prices_carbon() and "coverage" in sam.tables:
            text = (
                "The intertemporal model prices all emissions, and ignores the coverage set by "
                "the combustion step."
            )
            warn(text, "coverage-ignored")
        try:
            solution = context.solve(policy.applied(context.economy, sam, horizon, scenario))
            if scenario.recycling == "labour-tax":
                solution = policy.through_labour_tax(solution)
        except DataError as error:
            if horizon.beyond > _SHORT:
                error.fix = f"{error.fix} {_too_short(horizon.beyond).text}".strip()
            raise
        paths = results.Paths(solution, sam, horizon, settings)
        return results.cases(paths, policy.first_year(horizon, scenario))


def _too_short(beyond: float) -> Note:
    text = (
        "{beyond:.0%} of the economy's present value lies beyond the horizon, so results depend "
        "on where it ends. Raise `periods` or `years_per_period`."
    )
    return Note.warning(text, "short-horizon", beyond=beyond)


def _steady(sam: Sam) -> Sam:
    """Return `sam` reconciled with a steady state, unless it is already on one."""
    rates, account = recorded_rates(sam), capital_account(sam, sam.regions[0])
    if rates is not None:
        needed = (rates.growth + rates.depreciation) / (rates.interest + rates.depreciation)
        if abs(account.income * needed - account.investment) <= 1e-11 * account.investment:
            return sam
    growth, interest, depreciation = rates or Rates()
    try:
        return steady_state(sam, growth=growth, interest=interest, depreciation=depreciation)
    except DataError as error:
        error.fix += ' To set the rates, end the recipe with step = "steady-state".'
        raise


def _without_feedstocks(sam: Sam, settings: Settings) -> Sam:
    """Move each fuel's emissions from its feedstock users to its other users."""
    if not settings.feedstocks:
        return sam
    table, names = sam.tables["emissions"], sam.accounts["account"]
    fuels = fuel_accounts(sam, settings.emissions)
    selector = Selector(
        sam.accounts, names.isin(table["fuel"]).to_numpy(), noun="fuel", prefer="both"
    )
    for fuel, users in settings.feedstocks.items():
        key = f"feedstocks.{fuel}"
        named = selector.mask(fuel, "feedstocks")
        own = table["fuel"].isin(names[with_imports(sam, named)])
        buyers = names.isin(table["user"][own]).to_numpy()
        among = Selector(sam.accounts, buyers, noun=f"buyer of {fuel!r} named", prefer="both")
        spared = own & table["user"].isin(among.names(users, key))
        values = table["value"].copy()
        for pattern in (pattern for pattern, goods in fuels.items() if (goods & named).any()):
            whole = table["fuel"].isin(names[fuels[pattern]])
            if not (combusted := table["value"][whole & ~spared].sum()) > 0:
                raise InputError(
                    f"every user of {fuel!r} is listed as a feedstock user, so its emissions "
                    "cannot be allocated",
                    key=key,
                )
            values[whole] *= settings.emissions[pattern] / combusted
        table = table.assign(value=values)[~spared]
        sam = sam.with_note(
            "assumption",
            f"Purchases of {fuel!r} by {listing(users)} are feedstock, and emit nothing.",
        )
    return sam.with_table("emissions", table)


STUDY = Intertemporal()
