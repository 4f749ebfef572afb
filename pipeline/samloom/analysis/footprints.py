"""Trace what is emitted, employed or earned in production to the final uses that call for it.

With c the amount for each unit of an account and L = (I − A)⁻¹ over the accounts of production, a
final purchase y of product j has the footprint (c'L)_j y. Final users' own amounts are added.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.analysis.domestic import domestic_form
from samloom.analysis.keys import FootprintKeys
from samloom.analysis.measures import VALUE_ADDED, measures_of, notes_on_measures
from samloom.analysis.network import network_of
from samloom.analysis.system import Floats
from samloom.core.numbers import ratio
from samloom.core.selector import Selector
from samloom.errors import InputError
from samloom.transforms.shared.remap import partnered
from samloom.transforms.shared.requirements import require_kinds

DIRECT, UNALLOCATED = "(direct)", "(unallocated)"
"""The product of what a user emits itself, and the final use of what no purchase accounts for."""

_ROUNDING = 1e-11
_UNLINKED = (
    "The regions are not linked, so each one's `consumption` is only its production: it holds what "
    "arises for exports, and nothing for imports."
)


class Footprints:
    """What `samloom.footprints` returns.

    Attributes
    ----------
    table : DataFrame
        ``satellite``, ``unit``, ``region``, ``final_use``, ``product`` and ``value``. The values of
        a satellite add up to its direct amounts. A final user's own are the product "(direct)".
    by_final_use, by_product : DataFrame
        Those values added up, with a column for each satellite.
    trade : DataFrame
        ``satellite``, ``unit``, the region of ``origin`` where it arises, the ``region`` whose
        final use calls for it, and ``value``.
    by_region : DataFrame
        By satellite and region: ``production``, ``exported``, ``imported`` and ``consumption``.
        Trade counts only between the linked regions of a world. In a SAM of one region, the
        footprint of exports is in `by_final_use`.
    notes : list of Note
        What was assumed, and the warnings.
    """

    def __init__(self, sam: Sam, keys: FootprintKeys) -> None:
        require_kinds(sam, "a footprint")
        given = network_of(sam, keys.sector_imports, keys.linked)
        self._network = network = domestic_form(given, keys.exports)
        if not network.production.any():
            raise InputError("no account is one of production")
        self._names = sam.accounts["account"].to_numpy()[network.source]
        self._region, self._regions = pd.factorize(network.sam.accounts["region"])
        self._system, measures = network.system(network.production), measures_of(network)
        self.notes = [*network.sam.notes, *network.cautions(network.production)]
        if keys.of is None and not measures.satellites:
            self.notes.append(Note("info", "The SAM has no satellite, so value added is traced."))
        known = Selector.of_labels(measures.units, "satellite or measure")
        chosen = known.names(keys.of or measures.satellites or VALUE_ADDED, "of")
        self._amounts = measures.amounts[chosen]
        self._units = measures.units
        if VALUE_ADDED in chosen:
            self.notes += notes_on_measures(network)
        if network.sam.mask("world").any():
            text = "Imports carry no footprint, and exports are a final use: what arises abroad is "
            self.notes.append(Note("assumption", text + "not counted."))
        if len(self._regions) > 1 and not (keys.linked and partnered(sam).any()):
            self.notes.append(Note("warning", _UNLINKED))

    @cached_property
    def table(self) -> pd.DataFrame:
        network, production = self._network, self._network.production
        lines, (bought, unsold) = np.flatnonzero(production), self._final_demand
        parts = []
        for name, content in zip(self._amounts, self._system.rows(self._rates).T, strict=True):
            amounts = self._amounts[name].to_numpy()
            own = np.flatnonzero(~production & (amounts != 0))
            lost = content * unsold + (amounts * (network.totals == 0))[production]
            left = np.flatnonzero(np.abs(lost) > _ROUNDING * np.abs(amounts).sum() / len(lost))
            if np.abs(lost).sum() <= 100 * _ROUNDING * np.abs(amounts).sum():
                left = left[:0]
            for buyer, use, product, value in (
                (
                    bought.col,
                    None,
                    self._names[lines[bought.row]],
                    content[bought.row] * bought.data,
                ),
                (own, None, DIRECT, amounts[own]),
                (lines[left], UNALLOCATED, self._names[lines[left]], lost[left]),
            ):
                columns = {"region": self._regions[self._region[buyer]]}
                columns |= {"final_use": use or self._names[buyer], "product": product}
                parts.append(pd.DataFrame({**self._named(name), **columns, "value": value}))
        return _summed(parts)

    @cached_property
    def by_final_use(self) -> pd.DataFrame:
        return self._by("final_use")

    @cached_property
    def by_product(self) -> pd.DataFrame:
        return self._by("product")

    @cached_property
    def trade(self) -> pd.DataFrame:
        production, count = self._network.production, len(self._regions)
        (bought, unsold), home = self._final_demand, self._region[production]
        demand = np.zeros((len(home), count))
        np.add.at(demand, (bought.row, self._region[bought.col]), bought.data)
        demand[np.arange(len(home)), home] += unsold
        needed = self._system.columns(demand)
        stays = ~production | (self._network.totals == 0)
        ends = {"origin": self._regions.repeat(count), "region": np.tile(self._regions, count)}
        parts = []
        for name, rates in zip(self._amounts, self._rates.T, strict=True):
            flows = np.diag(np.bincount(self._region, self._amounts[name] * stays, count))
            np.add.at(flows, home, rates[:, None] * needed)
            parts.append(pd.DataFrame({**self._named(name), **ends, "value": flows.ravel()}))
        return _summed(parts)

    @cached_property
    def by_region(self) -> pd.DataFrame:
        return regional_accounts(self.trade)

    def __repr__(self) -> str:
        shown = self.by_region if len(self._regions) > 1 else self.by_final_use
        return "\n".join([repr(shown), *(f"{note.kind}: {note.text}" for note in self.notes)])

    @cached_property
    def _rates(self) -> Floats:
        production = self._network.production
        return ratio(self._amounts[production].to_numpy(), self._network.totals[production, None])

    @cached_property
    def _final_demand(self) -> tuple[sparse.coo_array, Floats]:
        """[product, buyer], and the output that neither production nor those buyers account for."""
        network, production = self._network, self._network.production
        bought = sparse.coo_array(network.sam.matrix[production].multiply(~production))
        bought.eliminate_zeros()
        output = network.totals[production]
        return bought, output - self._system.shares @ output - bought.sum(axis=1)

    def _named(self, name: str) -> dict[str, str]:
        return {"satellite": name, "unit": self._units[name]}

    def _by(self, column: str) -> pd.DataFrame:
        keys = ["region"] * (len(self._regions) > 1) + [column]
        return self.table.pivot_table("value", keys, "satellite", "sum", 0.0, sort=False)


def regional_accounts(trade: pd.DataFrame) -> pd.DataFrame:
    """By satellite and region: production − exported + imported = consumption."""
    abroad = trade.assign(value=trade["value"].where(trade["origin"] != trade["region"], 0.0))

    def by(table: pd.DataFrame, side: str) -> pd.Series:
        sums = table.groupby(["satellite", side], sort=False)["value"].sum()
        return sums.rename_axis(["satellite", "region"])

    columns = {
        "production": by(trade, "origin"),
        "exported": by(abroad, "origin"),
        "imported": by(abroad, "region"),
        "consumption": by(trade, "region"),
    }
    return pd.concat(columns, axis=1, sort=False).fillna(0.0)


def _summed(parts: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True)
    keys = list(table.columns.drop("value"))
    table = table[table["value"] != 0].astype(dict.fromkeys(keys, "str"))
    return table.groupby(keys, sort=False, as_index=False)["value"].sum()
