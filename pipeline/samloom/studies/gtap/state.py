"""A solution as arrays of prices and quantities, indexed as in `World`."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from samloom.calibration.names import Names
from samloom.calibration.shares import Lines
from samloom.calibration.trees import ABSENT
from samloom.solver import Solution
from samloom.studies.gtap.benchmark import Benchmark, powers_of
from samloom.studies.gtap.carbon import payments
from samloom.studies.gtap.exogenous import Multiples, powers_at
from samloom.studies.gtap.names import grid
from samloom.studies.gtap.technology import Technology
from samloom.world import World
from samloom.world.arrays import Array

_UNKNOWNS = {
    "level": ("qo", "qms", "qpa", "qgov", "qinv"),
    "income": ("y",),
    "aux": ("hours", "qe", "pop", "up", "uepriv", "dpsave", "private share", "public share"),
}


class Reader:
    """The positions of the model's arrays in the solution vector, shared by all solutions."""

    def __init__(self, data: Benchmark, technology: Technology, solution: Solution) -> None:
        self.data, self.technology, self._line = data, technology, solution.system.line
        for_all = {"pt": grid("pt", data.world)}
        self.lines = {
            n: self._lines("price", names) for n, names in (technology.markets | for_all).items()
        }
        for kind, variables in _UNKNOWNS.items():
            self.lines |= {name: self._lines(kind, grid(name, data.world)) for name in variables}

    def _lines(self, kind: str, names: Names) -> Lines:
        """Return the positions of the named unknowns in the solution vector.

        A name that the model lacks gets the position of a padding element, whose value is 1.
        """
        found = (self._line.get((kind, name), ABSENT) for name in names.flat)
        return np.fromiter(found, np.intp, names.size).reshape(names.shape)


class State:
    """One solution as arrays.

    `state[name]` is the array of an unknown, and `quantities` are the flows at benchmark basic
    prices.
    """

    def __init__(self, reader: Reader, solution: Solution, multiples: Multiples) -> None:
        self.data, self._lines, self.multiples = reader.data, reader.lines, multiples
        self.powers, self._x = powers_at(reader.data, multiples), np.append(solution.x, 1.0)
        self._schemes = payments(solution, reader.technology.flows) if self.data.has_carbon else {}
        quantity = np.append(solution.quantities, 0.0)
        self.quantities = {name: quantity[lines] for name, lines in reader.technology.flows.items()}

    def __getitem__(self, name: str) -> Array:
        return self._x[self._lines[name]]

    @cached_property
    def basic_prices(self) -> dict[str, Array]:
        """The basic price of each array in `quantities`."""
        pds = self["pds"]
        return {
            "make": self["pca"],
            "domestic": pds[:, None],
            "imported": self["pms"][:, None],
            "factor_use": self["pes"] * self.powers["income_tax"],
            "exports": pds[..., None],
            "margins": self["pt"][:, None, None, None],
            "transport": pds[self.data.world.margin_lines],
        }

    @cached_property
    def world(self) -> World:
        """The updated database: the solution's flows and taxes as a `World`."""
        base, powers = self.data.world, self.powers
        v = {name: self.basic_prices[name] * q for name, q in self.quantities.items()}
        cif = v["exports"] * powers["export_tax"] + v["margins"].sum(axis=0)
        taxes = {
            "output_tax": v["make"] * (1 - 1 / powers["output_tax"]),
            "income_tax": v["factor_use"] * (1 - 1 / powers["income_tax"]),
            "domestic_tax": v["domestic"] * (powers["domestic_tax"] - 1),
            "imported_tax": v["imported"] * (powers["imported_tax"] - 1),
            "factor_tax": v["factor_use"] * (powers["factor_tax"] - 1),
            "export_tax": v["exports"] * (powers["export_tax"] - 1),
            "tariff": cif * (powers["tariff"] - 1),
        }
        taxes |= {name: taxes[name] + paid for name, paid in self._schemes.items()}
        # Emissions scale with fuel purchases, and stay constant where the benchmark has no
        # purchase.
        co2 = {
            f"co2_{name}": getattr(base, f"co2_{name}")
            * ratio(self.quantities[name], getattr(base, name))
            for name in ("domestic", "imported")
        }
        return replace(base, **v, **taxes, **co2)

    @cached_property
    def wedges(self) -> dict[str, Array]:
        """The powers of the taxes, including carbon payments."""
        return powers_of(self.world) if self._schemes else self.powers

    @property
    def permit_sales(self) -> Array:
        """Each region's net income from selling permits to other regions."""
        earned = self.world.income - self.data.depreciation * self.stock * self["pinv"]
        return self["y"] - earned

    @cached_property
    def stock(self) -> Array:
        """Each region's start-of-period capital stock, as a multiple of the benchmark."""
        owned = self.data.earnings.sum(axis=1) * self["qe"]
        return owned[self.data.is_capital].sum(axis=0) / self.data.rentals

    @property
    def saving(self) -> Array:
        return self["y"] * (1 - self["private share"] - self["public share"])

    @property
    def net_investment(self) -> Array:
        """Each region's net investment, at benchmark prices."""
        return self.data.investment * self["qinv"] - self.data.depreciation * self.stock

    @property
    def returns(self) -> tuple[Array, Array]:
        """Each region's current and expected net rates of return, as multiples of the benchmark."""
        data = self.data
        earned = (self["pe"] * self["qe"] * data.earnings.sum(axis=1))[data.is_capital].sum(axis=0)
        current = (earned / self.stock / self["pinv"] - data.depreciation) / (
            data.rentals - data.depreciation
        )
        growth = (data.stock + self.net_investment / self.stock) / (
            data.stock + data.investment - data.depreciation
        )
        return current, current * growth**-data.rorflex


def ratio(new: Array, old: Array) -> Array:
    """Return `new / old`, or 1 where `old` is zero."""
    return np.divide(new, old, out=np.ones(np.broadcast(new, old).shape), where=old != 0)
