"""GTAP's exogenous variables, and a scenario's shocks to them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from samloom.calibration import Economy
from samloom.calibration.trees import ABSENT
from samloom.errors import InputError, listing, suggest
from samloom.solver import shocks
from samloom.studies.components.carbon import with_their_permits
from samloom.studies.framework.warnings import warn
from samloom.studies.gtap.benchmark import GOVERNMENT, INVESTMENT, PRIVATE, Benchmark
from samloom.studies.gtap.keys import Shock
from samloom.studies.gtap.names import SETS, grid
from samloom.studies.gtap.technology import Technology, tax_rates
from samloom.world.arrays import Array

Multiples = Mapping[str, Array]
"""The value of each exogenous variable as a multiple of its benchmark. An absent key means 1."""


class _Variable(NamedTuple):
    """The definition of an exogenous GTAP variable that a scenario can shock.

    It holds the model's instrument, the indices in order and, for a tax on purchases, the users
    that pay.
    """

    instrument: str
    indices: str
    users: slice | int | None = None


_FIRMS, _ROUTE = slice(PRIVATE), "good source destination"
_VARIABLES = {
    "tms": _Variable("tariff", _ROUTE),
    "txs": _Variable("export_tax", _ROUTE),
    "to": _Variable("output_tax", "good activity region"),
    "tfe": _Variable("factor_tax", "factor activity region"),
    "tinc": _Variable("income_tax", "factor activity region"),
    "tfd": _Variable("domestic_tax", "good activity region", _FIRMS),
    "tfm": _Variable("imported_tax", "good activity region", _FIRMS),
    **{
        f"t{letter}{origin}": _Variable(instrument, "good region", user)
        for letter, user in (("p", PRIVATE), ("g", GOVERNMENT), ("i", INVESTMENT))
        for origin, instrument in (("d", "domestic_tax"), ("m", "imported_tax"))
    },
    **{name: _Variable(name, "activity region") for name in ("ao", "ava", "aint")},
    "afe": _Variable("afe", "factor activity region"),
    "afa": _Variable("afa", "good activity region"),
    "ams": _Variable("ams", _ROUTE),
    "atall": _Variable("atall", f"margin {_ROUTE}"),
    "qe": _Variable("qe", "factor region"),
    "kb": _Variable("qe", "region"),
    "pop": _Variable("pop", "region"),
}
_OTHER_NAMES = {"tm": "tms", "tx": "txs", "af": "afa", "afall": "afa", "atmfsd": "atall"}
_OTHER_NAMES |= {f"{name}all": name for name in ("ao", "ava", "aint", "afe", "tpd", "tpm")}
_TAXED = {
    "tariff": "exports", "export_tax": "exports", "output_tax": "make", "factor_tax": "factor_use",
    "income_tax": "factor_use", "domestic_tax": "domestic", "imported_tax": "imported",
    "afe": "factor_use", "ams": "exports", "atall": "margins", "ao": "output",
}  # fmt: skip
"""The name of the `World` array of flows that each tax or technical change applies to.

For example, a tariff applies to ``exports``. `_flows_of` handles the other instruments.
"""
# The tolerance on the power of a tax, since the data has about seven significant figures.
_ROUNDING = 1e-5


def multiples_of(data: Benchmark, given: Sequence[Shock]) -> list[Multiples]:
    """Return, for each shock, the factors by which it multiplies the exogenous variables.

    A shock that sets a tax `rate` starts from the rate that the preceding shocks leave.
    """
    found: list[Multiples] = []
    for number, shock in enumerate(given, 1):
        found.append(multiples_of_one(data, shock, product(*found), f"shocks[{number}]"))
    return found


def product(*each: Multiples) -> Multiples:
    """Combine several shocks by multiplying their factors, for each exogenous variable."""
    total: dict[str, Array] = {}
    for multiples in each:
        for instrument, multiple in multiples.items():
            total[instrument] = total.get(instrument, 1.0) * multiple
    return total


def partly(multiples: Multiples, share: float) -> Multiples:
    """Return a `share` of a shock: each factor m on an exogenous variable becomes 1 + share × (m −
    1).
    """
    return {instrument: 1 + share * (multiple - 1) for instrument, multiple in multiples.items()}


def destroys_capital(shock: Shock) -> bool:
    return shock.variable.lower() == "kb"


def require_no_capital(data: Benchmark, multiples: Multiples, key: str) -> None:
    """Raise an InputError if `multiples` change the supply of capital."""
    if "qe" in multiples and (multiples["qe"][data.is_capital] != 1).any():
        raise InputError(
            "changes the supply of capital, which investment sets under `dynamics`",
            key=key,
            fix="Name other factors. To destroy capital, shock `kb` in a scenario. To change "
            "the productivity of capital, shock `afe`.",
        )


def powers_at(data: Benchmark, multiples: Multiples) -> dict[str, Array]:
    """Return the power of each tax (1 + rate) after the shocks in `multiples`."""
    return {
        n: power * multiples[n] if n in multiples else power for n, power in data.powers.items()
    }


def shocked(
    economy: Economy, data: Benchmark, technology: Technology, multiples: Multiples
) -> Economy:
    """Return `economy` with `multiples` applied on top of any earlier shocks."""
    held = economy.unknowns[economy.unknowns["type"] == "aux"].set_index("name")["lower"]
    for instrument in multiples.keys() & {"qe", "pop"}:
        values = held[grid(instrument, data.world).ravel()] * multiples[instrument].ravel()
        economy = shocks.fix(economy, values.to_dict())
    rate, scale = (t.to_numpy(copy=True) for t in (economy.taxes["rate"], economy.flows["scale"]))
    after = tax_rates(powers_at(data, multiples))
    added = {name: after[name] - before for name, before in technology.rates.items()}
    for column, lines, arrays, join in (
        (rate, technology.taxes, added, np.add),
        (scale, technology.flows, _units(data, multiples), np.multiply),
    ):
        for name, array in arrays.items():
            there = lines[name] != ABSENT
            own = lines[name][there]
            column[own] = join(column[own], np.broadcast_to(array, there.shape)[there])
    if data.has_carbon:
        before = economy.flows["scale"].to_numpy()
        scale = before * with_their_permits(economy, scale / before)
    taxes, flows = economy.taxes.assign(rate=rate), economy.flows.assign(scale=scale)
    return replace(economy, taxes=taxes, flows=flows, unshocked=economy.unshocked or economy)


def _units(data: Benchmark, multiples: Multiples) -> dict[str, Array]:
    """Return each input's quantity per efficiency unit, which falls with input-saving technical
    change.
    """

    def saved(*instruments: str) -> Array:
        total = np.ones(1)
        for instrument in multiples.keys() & instruments:
            total = total / multiples[instrument]
        return total

    purchases = np.ones(data.world.domestic.shape)
    purchases[:, _FIRMS] = saved("ao", "aint", "afa")
    return {
        "domestic": purchases,
        "imported": purchases,
        "factor_use": saved("ao", "ava", "afe"),
        "exports": saved("ams"),
        "margins": saved("ams", "atall"),
    }


def multiples_of_one(data: Benchmark, shock: Shock, before: Multiples, key: str) -> Multiples:
    """Return the factors by which one shock multiplies the exogenous variables.

    A shock that sets a tax `rate` starts from the rate that the shocks in `before` leave.
    """
    name = _OTHER_NAMES.get(shock.variable.lower(), shock.variable.lower())
    if name not in _VARIABLES:
        cause = f"there is no exogenous variable {shock.variable!r}"
        raise InputError(cause, key=f"{key}.variable", fix=suggest(name, _VARIABLES))
    instrument, indices, users = _VARIABLES[name]
    if strays := [i for i in SETS if getattr(shock, i) is not None and i not in indices.split()]:
        cause = f"{shock.variable} has no index {listing(strays)}"
        raise InputError(cause, key=key, fix=f"Its indices are {listing(indices.split())}.")
    masks = [
        data.axis(SETS[index], index).mask(
            "*" if (selectors := getattr(shock, index)) is None else selectors, f"{key}.{index}"
        )
        for index in indices.split()
    ]
    chosen = np.zeros(
        data.powers[instrument].shape if instrument in data.powers else [*map(len, masks)],
        dtype=bool,
    )
    (chosen if users is None else chosen[:, users])[np.ix_(*masks)] = True
    if destroys_capital(shock):
        chosen = chosen & data.is_capital[:, None]
    reached = chosen & (_flows_of(data, instrument) != 0)
    if not reached.any():
        warn(
            "The shock to {variable} applies to no flow in the data ({key}).",
            "idle-shock",
            variable=shock.variable,
            key=key,
        )
    # A shock to trade taxes may include trade within a region by accident, unless it names one
    # region as both source and destination.
    if instrument in ("tariff", "export_tax") and (masks[1] | masks[2]).sum() > 1:
        _warn_of_intraregional_trade(data, shock, reached, key)
    if shock.percent is not None:
        multiple = 1 + shock.percent / 100
        if instrument == "tariff":
            _warn_of_subsidies(powers_at(data, before)[instrument][reached], multiple, key)
        return {instrument: np.where(chosen, multiple, 1.0)}
    if instrument not in data.powers:
        raise InputError(
            f"{shock.variable} is not a tax, so it has no rate", key=key, fix="Use `percent`."
        )
    target = 1 + (shock.rate or 0.0)
    return {instrument: np.where(chosen, target / powers_at(data, before)[instrument], 1.0)}


def _flows_of(data: Benchmark, instrument: str) -> Array:
    """Return the benchmark values of the flows that a tax or other instrument applies to."""
    if instrument in _TAXED:
        return np.asarray(getattr(data.world, _TAXED[instrument]))
    if instrument in ("afa", "aint"):
        inputs = data.world.purchases[:, _FIRMS]
        return inputs if instrument == "afa" else inputs.sum(axis=0)
    if instrument in ("ava", "qe"):
        return data.earnings.sum(axis=0 if instrument == "ava" else 1)
    return data.private


def _warn_of_intraregional_trade(data: Benchmark, shock: Shock, reached: Array, key: str) -> None:
    """Warn if a shock also changes the tax on trade within a region of several countries."""
    trade = (data.world.exports * reached).sum(axis=0)
    if len(regions := np.array(data.world.regions)[trade.diagonal() > _ROUNDING * trade.sum()]):
        index = "source" if shock.source is None else "destination"
        fix = f'write {index} = "not:{regions[0]}"'
        if (shock.source is None) == (shock.destination is None):
            fix = f'give each region a shock of its own, as with source = "not:{regions[0]}"'
        warn(
            "{key} also changes the tax on trade within {regions:list}. To leave that out, {fix}.",
            "trade-within-region",
            key=key,
            regions=regions,
            fix=fix,
        )


def _warn_of_subsidies(powers: Array, multiple: float, key: str) -> None:
    """Warn if a cut in the power of a tariff, easily mistaken for a cut in its rate, makes it a
    subsidy.
    """
    turned = (powers > 1 - _ROUNDING) & (powers * multiple < 1 - _ROUNDING)
    if turned.any():
        warn(
            "{key} turns the tariff on {turned:,} of its {flows:,} flows into an import "
            "subsidy, of up to {percent:figure3}%: `percent` changes the power of a tax, 1 + "
            "rate. To set the rate, use `rate`.",
            "tax-becomes-subsidy",
            key=key,
            turned=turned.sum(),
            flows=len(powers),
            percent=100 * (1 - powers[turned].min() * multiple),
        )
