"""GTAP's reported variables, as small changes between two neighbouring states.

GTAP defines its price indices and its welfare decomposition only in differential form, with current
weights. path.py integrates these changes along the path of a shock.
"""

import numpy as np

from samloom.studies.gtap.benchmark import GOVERNMENT, INVESTMENT, PRIVATE
from samloom.studies.gtap.state import State, ratio
from samloom.world.arrays import Array

Arrays = dict[str, Array]

NOMINAL = ("y", "pds", "pms", "ppa", "pe", "pinv", "pgov", "pt")
REAL = ("qo", "qms", "qpa", "qinv", "qgov", "qe", "pop", "up", "dpsave")

ALLOCATIVE = (
    "prodtax",
    "pfacttax",
    "inctax",
    "inputtax",
    "contax",
    "invtax",
    "govtax",
    "xtax",
    "mtax",
)
"""The taxes into which GTAP decomposes the change in allocative efficiency."""


def levels(state: State) -> Arrays:
    """Return the GTAP variables that are read directly from a solution, relative to the benchmark.

    The other variables must be integrated along the path of the shock.
    """
    found = {name: state[name] for name in (*NOMINAL, *REAL)}
    found["y"] = found["y"] / state.data.income
    found["rorc"], found["rore"] = state.returns
    return found


class Step:
    """A small change from state `now` to state `then`, with the world factor price index as
    numeraire.
    """

    def __init__(self, now: State, then: State) -> None:
        self._now, self._then, self._world = now, then, now.world
        world = now.world
        self._prices = {n: ratio(then.basic_prices[n], p) - 1 for n, p in now.basic_prices.items()}
        self._pop = then["pop"] / now["pop"] - 1
        self._pinv = then["pinv"] / now["pinv"] - 1
        self._net_investment = now["pinv"] * now.net_investment
        gap = self._net_investment - now.saving
        self._psave = self._pinv + gap @ self._pinv / self._net_investment.sum()

        fob = world.fob * (self._prices["exports"] + self._moved("export_tax"))
        shipping = (world.margins * self._prices["margins"]).sum(axis=(0, 1, 2))
        self._exports = world.fob.sum(axis=(0, 2)) + world.transport.sum(axis=0)
        self._imports = world.cif.sum(axis=(0, 1))
        # These are the changes in export earnings and import costs at constant trade volumes.
        self._earned = fob.sum(axis=(0, 2)) + (world.transport * self._prices["transport"]).sum(
            axis=0
        )
        self._paid = fob.sum(axis=(0, 1)) + shipping
        self._saved_in_transit = (world.margins * self._moved("atall")).sum(axis=(0, 1, 2))

    def rates(self) -> Arrays:
        """Return the relative change in each variable that is reported in per cent."""
        now, then, world = self._now, self._then, self._world
        old, new = levels(now), levels(then)
        found = {name: ratio(new[name], old[name]) - 1 for name in old}
        earnings = world.factor_use * self._prices["factor_use"]
        numeraire = earnings.sum() / world.factor_use.sum()
        export_prices = ratio(self._earned, self._exports) * (self._exports != 0)
        import_prices = ratio(self._paid - self._saved_in_transit, self._imports) * (
            self._imports != 0
        )
        bought = sum(
            (
                (getattr(world, name) + getattr(world, f"{name}_tax"))
                * (self._prices[name] + self._moved(f"{name}_tax"))
            )[:, PRIVATE:].sum(axis=(0, 1))
            for name in ("domestic", "imported")
        )
        pgdp = (bought + self._earned - self._paid + self._saved_in_transit) / world.gdp
        prices = {
            "pfactor": earnings.sum(axis=(0, 1)) / world.factor_use.sum(axis=(0, 1)),
            "psave": self._psave,
            "pgdp": pgdp,
            "pxwreg": export_prices,
            "pmwreg": import_prices,
        }
        after = then.world
        exports = after.fob.sum(axis=(0, 2)) + after.transport.sum(axis=0)
        found |= {name: found[name] - numeraire for name in NOMINAL}
        found |= {name: change - numeraire for name, change in prices.items()}
        return found | {
            "numeraire": np.array(numeraire),
            "qsave": then.saving / now.saving - 1 - self._psave,
            "qgdp": after.gdp / world.gdp - 1 - pgdp,
            "qxwreg": ratio(exports, self._exports) - 1 - export_prices,
            "qmwreg": ratio(after.cif.sum(axis=(0, 1)), self._imports) - 1 - import_prices,
            "tot": export_prices - import_prices,
            "rorg": np.array(self._net_investment @ found["rore"] / self._net_investment.sum()),
        }

    def real_income(self) -> Arrays:
        """Return the change in real income per head by source and region, as a share of income."""
        now, world = self._now, self._world
        more = {
            name: ratio(self._then.quantities[name], q) - 1 for name, q in now.quantities.items()
        }

        def gain(value: Array, flow: str) -> Array:
            return value * (more[flow] - self._pop)

        taxes = gain(world.domestic_tax, "domestic") + gain(world.imported_tax, "imported")
        taxes = taxes.sum(axis=0)
        exported = world.export_tax * (more["exports"] - self._pop[:, None])
        stock = self._then.stock / now.stock - 1 - self._pop
        world_prices = self._earned.sum() / (self._exports.sum() or 1.0)
        found = {
            "prodtax": _by_region(gain(world.output_tax, "make")),
            "pfacttax": _by_region(gain(world.factor_tax, "factor_use")),
            "inctax": _by_region(gain(world.income_tax, "factor_use")),
            "inputtax": _by_region(taxes[:PRIVATE]),
            "contax": taxes[PRIVATE],
            "invtax": taxes[INVESTMENT],
            "govtax": taxes[GOVERNMENT],
            "xtax": exported.sum(axis=(0, 2)),
            "mtax": _by_region(gain(world.tariff, "exports")),
            "CNTendwr": _by_region(gain(world.factor_use - world.income_tax, "factor_use"))
            - now.data.depreciation * now.stock * now["pinv"] * stock,
            "CNTtechr": self._technical_change(),
            "CNTtotr": self._earned - self._paid - (self._exports - self._imports) * world_prices,
            "CNTpinv": self._net_investment * (self._pinv - world_prices)
            - now.saving * (self._psave - world_prices),
        }
        if now.data.has_carbon:
            sales = now.permit_sales
            found["CNTco2trd"] = self._then.permit_sales - sales * (1 + self._pop + world_prices)
        return {name: value / now["y"] for name, value in found.items()}

    def _technical_change(self) -> Array:
        world, moved = self._world, self._moved
        factors = (world.factor_use + world.factor_tax) * (
            moved("ao") + moved("ava") + moved("afe")
        )
        inputs = world.purchases[:, :PRIVATE] * (moved("ao") + moved("aint") + moved("afa"))
        imports = (world.cif + world.tariff) * moved("ams")
        return (
            _by_region(factors) + _by_region(inputs) + _by_region(imports) + self._saved_in_transit
        )

    def _moved(self, instrument: str) -> Array | float:
        """Return the relative change in an exogenous variable."""
        if self._now.data.has_carbon and instrument in self._now.wedges:
            return self._then.wedges[instrument] / self._now.wedges[instrument] - 1
        if instrument not in self._now.multiples:
            return 0.0
        return self._then.multiples[instrument] / self._now.multiples[instrument] - 1


def _by_region(values: Array) -> Array:
    return values.reshape(-1, values.shape[-1]).sum(axis=0)
