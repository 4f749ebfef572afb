"""The GTAP model's benchmark flows, tax powers and parameters, from a multi-region SAM."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Note, Sam
from samloom.calibration import Flow, Nest
from samloom.calibration.nouns import Part
from samloom.core.numbers import figure, ratio
from samloom.errors import DataError, InputError, listing
from samloom.studies.components.flows import leaves
from samloom.studies.components.production import fill_arrays
from samloom.studies.components.schemes.carbon import Carbon
from samloom.studies.components.schemes.sources import Sources
from samloom.studies.gtap.keys import Parameter, Settings
from samloom.studies.gtap.names import grid
from samloom.studies.gtap.nests import TREES, expanded, tree_of
from samloom.studies.shared.picker import NO_SUBSTITUTE, NO_USE
from samloom.world import World
from samloom.world.arrays import AXES, ELASTICITY_AXES, FINALS, OF_FINAL_USER, Array
from samloom.world.names import Axis, place

PRIVATE, GOVERNMENT, INVESTMENT = -3, -2, -1
"""The positions of the three final users on the user axis of an array."""

_FLOWS = ("make", "domestic", "imported", "factor_use", "exports", "margins", "transport")
_KINDS = {
    "goods": ("sector", "commodity"),
    "margin_goods": ("sector", "commodity"),
    "activities": ("sector", "activity"),
    "factors": ("factor",),
}
_NOUNS = {"goods": "good", "activities": "activity", "factors": "factor", "regions": "region"}
# The equations divide by these parameters, so a value near zero is set to zero and the limiting
# form is used: Cobb-Douglas demand for subpar, and perfect substitution for esubq.
_DIVISORS, _NEAR_ZERO = ("subpar", "esubq"), 1e-4


class Benchmark:
    """The benchmark flows and parameters, as arrays that are indexed as in `World`.

    Saving and income are net of depreciation, as in GTAP.
    """

    def __init__(self, sam: Sam, settings: Settings) -> None:
        whole = World.from_sam(sam)
        self.world = world = _with_one_investor(whole)
        self._investors = whole.finals[len(FINALS) :]
        self._sam, self._settings, self._assumed = sam, settings, dict[str, None]()
        self._axes: dict[tuple[str, str], Axis] = {}
        self.trees = {name: tree_of(settings, name, self._makers) for name in TREES}
        is_fuel = self.axis("goods", "good").mask(
            expanded(settings.fuels, settings, "fuels"), "fuels"
        )
        self._uncounted = world.co2[~is_fuel].sum()
        if self._uncounted:
            kept = {
                n: getattr(world, n) * is_fuel[:, None, None]
                for n in ("co2_domestic", "co2_imported")
            }
            self.world = world = replace(world, **kept)
        sources = Sources.of_world(world, sam, settings.gases)
        self.carbon = Carbon(sources, settings, grid("y", world), grid("pincome", world))
        self.has_carbon = bool(self.carbon.markets.counters)
        _require_gtap_flows(world)
        self.earnings = world.factor_use - world.income_tax
        self.powers = powers_of(world)
        self.private, self.government, self.investment = world.spending[PRIVATE:]
        self.is_capital = np.array(world.roles) == "capital"
        self.rentals = self.earnings[self.is_capital].sum(axis=(0, 1))
        self.stock, self.depreciation = self._capital()
        self.income = world.income - self.depreciation
        self.saving = self.income - self.private - self.government

        # Households' CDE demand runs over the goods, followed by the composite goods (`bundles`)
        # that the consumption tree defines. A good inside a composite has no separate CDE demand.
        self.bundles = self._bundles()
        bought = world.purchases[:, PRIVATE]
        within = np.array(
            [
                np.sum([flow.quantity for flow in leaves(b)], axis=0)[:, 0]
                for b in self.bundles.values()
            ]
        ).reshape(-1, *bought.shape)
        self.wants = np.vstack([bought - within.sum(axis=0), within.sum(axis=1)])
        self.budget_shares = self.wants / self.private
        self.subpar, self.incpar = (
            np.vstack([own, ratio((own * within).sum(axis=1), within.sum(axis=1))])
            for own in (self.parameter("subpar"), self.parameter("incpar"))
        )
        self.rorflex = self.parameter("rorflex")
        self.private_elasticity = (self.budget_shares * self.incpar).sum(axis=0)
        if not (self.private_elasticity > 0).all():
            regions = listing(np.array(world.regions)[~(self.private_elasticity > 0)])
            raise InputError(
                f"incpar is 0 for every good that households buy in {regions}",
                fix="Give `elasticities.incpar` a value above 0 for some good.",
            )
        weights = np.array([self.private_elasticity * self.private, self.government, self.saving])
        self.weights = weights / weights.sum(axis=0) * np.nan_to_num(self._given("dparsum"), nan=1)
        """The exponents of regional utility, indexed [(private, government, saving), region]."""

    def axis(self, name: str, noun: str) -> Axis:
        """Return the axis for the set `name`, whose members error messages call `noun`."""
        if (name, noun) not in self._axes:
            accounts = () if name == "regions" else (self._sam, _KINDS[name])
            self._axes[name, noun] = Axis(getattr(self.world, name), noun, *accounts)
        return self._axes[name, noun]

    def parameter(self, name: Parameter) -> Array:
        """Return a parameter from the model file, else from the data, else its assumed value.

        An `etrae` of NaN marks a mobile factor.
        """
        values, key = self._given(name), f"elasticities.{name}"
        if table := self._settings.elasticities.get(name):
            own = self._axis_of(name).values(table, key)
            own = own if name in OF_FINAL_USER else own[:, None]
            values = np.where(np.isnan(own), values, own)
        if name == "etrae":
            mobile = self.axis("factors", "factor").mask(self._settings.mobile, "mobile")
            return np.where(mobile[:, None], np.nan, values)
        values = values[self.world.margin_lines].mean(axis=1) if name == "esubs" else values
        if name == "esubc" and name not in self._settings.assumed and np.isnan(values).any():
            # Version 6.2 of GTAP has no esubc: esubt also governs intermediate inputs.
            return np.where(np.isnan(values), self.parameter("esubt"), values)
        if (values < 0).any():
            raise DataError(f"the data has a negative {name}", fix=f"Set `{key}` under [model].")
        if np.isnan(values).any():
            if name not in self._settings.assumed:
                raise InputError(f"the data has no {name}", fix=f"Set `assumed.{name}`.")
            self._assumed[f"{name} = {self._settings.assumed[name]:g}"] = None
            values = np.nan_to_num(values, nan=self._settings.assumed[name])
        return np.where(values < _NEAR_ZERO, 0.0, values) if name in _DIVISORS else values

    def filled(self, tree: str, parts: Sequence[tuple[Axis, Part]]) -> Nest:
        """Return the nest tree named `tree`, filled with the flows in `parts`.

        Its arrays are indexed [activity, region], or [1, region] for a final user.
        """
        return fill_arrays(self.trees[tree], tree, parts, partial(self._nest_elasticity, tree))

    def _makers(self, goods: list[str], key: str) -> list[str]:
        """Return the activities whose main product is one of `goods`."""
        main = self.world.make.sum(axis=2).argmax(axis=0)
        return np.array(self.world.activities)[
            self.axis("goods", "good").mask(goods, key)[main]
        ].tolist()

    def _nest_elasticity(self, tree: str, nest: str) -> Array:
        if (given := self.trees[tree][nest].elasticity) == "cde":
            return np.zeros(1)
        if not isinstance(given, dict):
            return np.atleast_2d(self.parameter(given))
        key, by_activity = f"{tree}.{nest}.elasticity", tree == "production"
        axis = (
            self.axis("activities", "activity") if by_activity else self.axis("regions", "region")
        )
        if np.isnan(values := axis.values(given, key)).any():
            cause = f"no elasticity is given for {listing(np.array(axis.codes)[np.isnan(values)])}"
            raise InputError(
                cause, key=key, fix='Give each one a value, or add "*" for all the rest.'
            )
        return values[:, None] if by_activity else values[None]

    def _bundles(self) -> dict[str, Nest]:
        """Return the composite goods of households' CDE demand: the nests directly below the top
        nest.
        """
        world = self.world
        goods = Flow(grid("ppa", world)[:, None], world.purchases[:, PRIVATE, None])
        top = self.filled("consumption", [(self.axis("goods", "good"), goods)])
        return {nest.name: nest for nest in top.children if isinstance(nest, Nest)}

    @cached_property
    def labour_supply(self) -> Array:
        """The elasticity of supply of each factor, which is zero for factors other than labour."""
        axis, table = self.axis("factors", "factor"), self._settings.labour_supply
        values, is_labour = (
            axis.values(table, "labour_supply"),
            np.equal(self.world.roles, "labour"),
        )
        for selector in (
            selector for selector in table if not is_labour[axis.positions(selector)].any()
        ):
            raise InputError(
                f"{selector!r} names no factor with the role 'labour'", key="labour_supply"
            )
        return np.nan_to_num(values) * is_labour

    def unused_keys(self) -> dict[str, str]:
        """Return the model file's keys that have no effect on this data, each with the reason."""
        world, made = self.world, self.world.make > 0
        mobile = np.isnan(self.parameter("etrae")).all(axis=1)
        useful = {
            "esubs": np.isin(world.goods, world.margin_goods),
            "esubq": (made.sum(axis=1) > 1).any(axis=1),
            "etraq": (made.sum(axis=0) > 1).any(axis=1),
            "etrae": ((self.earnings > 0).sum(axis=1) > 1).any(axis=1) & ~mobile,
        }
        named = [nest.elasticity for nest in self.trees["production"].values()]
        unnamed = (name for name in ("esubt", "esubva", "esubc") if name not in named)
        useful |= dict.fromkeys(unnamed, np.zeros(len(world.activities), dtype=bool))
        if all(nest.elasticity != "esubg" for nest in self.trees["government"].values()):
            useful["esubg"] = np.zeros(len(world.regions), dtype=bool)
        keys = []
        for name, table in self._settings.elasticities.items():
            if name in useful:
                key, axis = f"elasticities.{name}", self._axis_of(name)
                unused = [
                    selector
                    for selector in table
                    if not useful[name][axis.mask(selector, key)].any()
                ]
                keys += (
                    [key]
                    if len(unused) == len(table)
                    else [f"{key}.{selector}" for selector in unused]
                )
        # A factor with no elasticity of transformation (etrae) is mobile, so `assumed.etrae` is
        # never used.
        return dict.fromkeys(keys, NO_SUBSTITUTE) | {"assumed.etrae": NO_USE}

    def _axis_of(self, name: Parameter) -> Axis:
        along = "regions" if name in OF_FINAL_USER else ELASTICITY_AXES[name]
        return self.axis(along, _NOUNS[along])

    @cached_property
    def has_equal_returns(self) -> bool:
        if self._settings.closure.investment is not None:
            return self._settings.closure.investment == "equal-returns"
        if np.isnan(given := self._given("rordelta")).all():
            self._assumed["RDLT = 1"] = None
        return bool(np.nan_to_num(given, nan=1).mean() > 0.5)

    @property
    def balanced_by(self) -> str:
        return self._settings.closure.balanced_by

    @cached_property
    def has_fixed_balance(self) -> NDArray[np.bool_]:
        key = "closure.fixed_trade_balance"
        fixed = self.axis("regions", "region").mask(self._settings.closure.fixed_trade_balance, key)
        if fixed.all():
            fix = (
                "Leave one region out: its trade balance follows from the other regions' balances."
            )
            raise InputError("every region fixes its trade balance", key=key, fix=fix)
        return fixed

    def coefficient(self, name: str) -> Array:
        """Return a coefficient by region from the SAM's table, with NaN where it is missing."""
        table = self._sam.tables.get("coefficients")
        known = {} if table is None else table.set_index(["parameter", "region"])["value"].to_dict()
        return np.array([known.get((name, region), np.nan) for region in self.world.regions])

    def notes(self) -> list[Note]:
        """Return notes on the assumptions that have been made so far."""
        notes = []
        if self._investors:
            notes.append(Note("assumption", f"Investment includes {listing(self._investors)}."))
        if self._uncounted:
            text = f"{figure(self._uncounted)} Mt CO2 from goods that are not `fuels` are left out."
            notes.append(Note("assumption", text))
        if assumed := "; ".join(self._assumed):
            text = "The data lacks some of GTAP's parameters, so these are assumed: {assumed}."
            notes.append(Note.warning(text, "parameters-assumed", assumed=assumed))
        return notes

    def _given(self, name: str) -> Array:
        """Return the data's values of a parameter, with NaN where the data has none."""
        world = self.world
        shape = len(getattr(world, ELASTICITY_AXES[name])), len(world.regions)
        values = world.elasticities.get(name, np.full(shape, np.nan))
        return values[FINALS.index(OF_FINAL_USER[name])] if name in OF_FINAL_USER else values

    def _capital(self) -> tuple[Array, Array]:
        """Return each region's capital stock and depreciation, assumed if the data lacks them."""
        regions, assumed = self.world.regions, self._settings.assumed_capital
        if not (self.rentals > 0).all():
            without = listing(np.array(regions)[~(self.rentals > 0)])
            fix = (
                'Set `roles` in the source, as in roles = { k = "capital" }, and keep capital '
                "apart from larger factors in aggregate-world."
            )
            raise InputError(f"no factor with the role 'capital' is used in {without}", fix=fix)
        stock, lost = self.coefficient("capital_stock"), self.coefficient("depreciation")
        if not ((stock > 0) & (lost >= 0)).all():
            said = (
                f"a gross return on capital of {assumed.gross_return:g} "
                f"and depreciation of {assumed.depreciation:g} a year"
            )
            self._assumed[said] = None
            stock = self.rentals / assumed.gross_return
            lost = assumed.depreciation * stock
        return stock, lost


def _with_one_investor(world: World) -> World:
    """Return `world` with inventories and research merged into investment, as GTAP has them."""
    if world.finals == FINALS:
        return world
    last = len(world.activities) + len(FINALS) - 1
    arrays: dict[str, Any] = {
        name: np.add.reduceat(getattr(world, name), np.arange(last + 1), axis=-2)
        for name, axes in AXES.items()
        if axes[-2] == "users"
    }
    elasticities = {
        name: values[: len(FINALS)] if name in OF_FINAL_USER else values
        for name, values in world.elasticities.items()
    }
    return replace(world, finals=FINALS, elasticities=elasticities, **arrays)


def powers_of(world: World) -> dict[str, Array]:
    """Return the power of each tax: the ratio of the price with the tax to the price without."""
    taxed = {
        "output_tax": world.make - world.output_tax,
        "domestic_tax": world.domestic,
        "imported_tax": world.imported,
        "factor_tax": world.factor_use,
        "income_tax": world.factor_use - world.income_tax,
        "export_tax": world.exports,
        "tariff": world.cif,
    }
    powers = {}
    for name, base in taxed.items():
        tax = getattr(world, name)
        powers[name] = 1 + np.divide(tax, base, out=np.zeros_like(base), where=base != 0)
        _refuse(
            world,
            name,
            (tax != 0) & ((base <= 0) | (powers[name] <= 0)),
            "leaves no positive price",
        )
    return powers


def _require_gtap_flows(world: World) -> None:
    if world.user_tax.any():
        fix = "Use GTAP data, as read by the source gtap and changed by the multi-region steps."
        raise InputError(
            "the GTAP model cannot represent a tax that falls on no particular good", fix=fix
        )
    for name in _FLOWS:
        _refuse(world, name, getattr(world, name) < 0, "is negative")
    _refuse(world, "margins", (world.margins != 0) & (world.exports == 0), "carries no goods")
    for user, spent in zip(FINALS, world.spending[PRIVATE:], strict=True):
        if not (spent > 0).all():
            without = listing(np.array(world.regions)[~(spent > 0)])
            raise DataError(
                f"the GTAP model needs {user} to buy goods, and in {without} they do not"
            )


def _refuse(world: World, name: str, wrong: NDArray[np.bool_], cause: str) -> None:
    """Raise a DataError that names the first `wrong` cell of the array `name`, if there is one."""
    if wrong.any():
        cell = np.unravel_index(wrong.argmax(), wrong.shape)
        where = place([getattr(world, axis) for axis in AXES[name]], cell)
        value = figure(getattr(world, name)[cell])
        raise DataError(
            f"{name} ({where}) = {value} {cause}; there are {wrong.sum():,} such cells",
            fix="Aggregate the SAM further, or drop small flows with close-world's `drop_below`.",
        )
