"""Footprints: the emissions, employment or income of production, attributed to final demand.

Let c be the direct amount per unit of an account's total, and L = (I − A)⁻¹ the Leontief inverse
over the production accounts. A final purchase y of product j has the footprint (c'L)_j y. The
direct amounts of final users are added.

Structural path analysis finds the largest supply chains. The chain from a purchase y of product j
through its suppliers k, …, i embodies y A[k, j] ⋯ c[i], and may visit an account more than once.
The sum over all chains with that prefix is the same product with the total (direct and indirect)
intensity of i in place of c[i]. A best-first search extends the prefix with the largest sum, so
unless some cells or amounts are negative, the chains come out largest first.
"""

import heapq
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.analysis.domestic import domestic_form
from samloom.analysis.keys import MOST_PATHS, TracedKeys
from samloom.analysis.measures import VALUE_ADDED, measures_of, notes_on_measures
from samloom.analysis.network import network_of
from samloom.analysis.paths import ARROW
from samloom.analysis.system import Floats
from samloom.core.numbers import ratio
from samloom.core.selector import Selector, Selectors
from samloom.errors import InputError
from samloom.transforms.shared.remap import partnered
from samloom.transforms.shared.requirements import require_kinds
from samloom.world.user_origins import grouping

DIRECT, UNALLOCATED = "(direct)", "(unallocated)"
"""Two labels in footprint tables: the product of final users' own emissions (or other amounts), and
the final use of output that no purchase explains.
"""

_MOST_ROWS = 20_000_000
_ROUNDING = 1e-11
_UNLINKED = (
    "The regions are not linked, so each region's `consumption` equals its production: it "
    "includes the footprint of exports, and none of imports."
)

_MOST_SEARCH_STEPS = 500_000


class Footprints:
    """The footprints of final demand, as `samloom.footprints` returns them.

    Attributes
    ----------
    table : DataFrame
        ``satellite``, ``unit``, ``region``, ``final_use``, ``product`` and ``value``. The values of
        a satellite add up to its direct amounts. What a final user emits itself is listed under the
        product "(direct)".
    by_final_use, by_product : DataFrame
        The values of `table`, summed by final use or by product, with a column for each satellite.
    trade : DataFrame
        ``satellite``, ``unit``, the region of ``origin`` where the amount arises, the ``region``
        whose final demand causes it, and ``value``.
    by_region : DataFrame
        By satellite and region: ``production``, ``exported``, ``imported`` and ``consumption``.
        Trade counts only between the linked regions of a multi-region SAM. In a SAM of one region,
        the footprint of exports is in `by_final_use`.
    by_emitter : DataFrame
        `trade` with the ``emitter`` too: the industry or final user in the region of origin.
    gross_trade : DataFrame
        ``satellite``, ``unit``, ``exporter``, ``importer`` and the amount embodied in their gross
        trade: ``value`` wherever it arises, and ``domestic`` in the exporter's own supply chains.
        An amount that crosses several borders counts at each border.
    notes : list of Note
        The assumptions and warnings.
    """

    def __init__(self, sam: Sam, keys: TracedKeys) -> None:
        require_kinds(sam, "a footprint")
        given = network_of(sam, keys.sector_imports, keys.linked)
        self._network = network = domestic_form(given, keys.exports)
        if not network.production.any():
            raise InputError("the SAM has no production account")
        self._names = sam.accounts["account"].to_numpy()[network.source]
        self._region, self._regions = pd.factorize(network.sam.accounts["region"])
        self._system, measures = network.system(network.production), measures_of(network)
        self.notes = [*network.sam.notes, *network.cautions(network.production)]
        if keys.of is None and not measures.satellites:
            self.notes.append(Note("info", "The SAM has no satellite, so value added is traced."))
        known = Selector.of_labels(measures.units, "satellite or measure")
        chosen = measures.satellites
        if keys.of or not chosen:
            chosen = known.names(keys.of or VALUE_ADDED, "of")
        self._amounts = measures.amounts[chosen]
        self._units = measures.units
        if VALUE_ADDED in chosen:
            self.notes += notes_on_measures(network)
        if network.sam.mask("world").any():
            text = (
                "Imports carry no footprint, and exports are a final use: amounts that arise "
                "abroad are not counted."
            )
            self.notes.append(Note("assumption", text))
        self._is_linked = keys.linked and partnered(sam).any()
        if len(self._regions) > 1 and not self._is_linked:
            self.notes.append(Note("warning", _UNLINKED))

    @cached_property
    def table(self) -> pd.DataFrame:
        network, production = self._network, self._network.production
        lines, (bought, unsold) = np.flatnonzero(production), self._final_demand
        amounts, names = self._amounts.to_numpy(), pd.factorize(self._names)[0]
        pair, _ = pd.factorize(bought.col.astype(np.int64) * len(names) + names[lines[bought.row]])
        first = np.unique(pair, return_index=True)[1]
        self._check_size(len(first))
        purchases = sparse.csr_array((bought.data, (pair, bought.row)), (len(first), len(lines)))
        lost = self._content * unsold[:, None] + (amounts.T * (network.totals == 0)).T[production]
        rounding = _ROUNDING * np.abs(amounts).sum(axis=0)
        lost *= (np.abs(lost) > rounding / len(lost)) & (np.abs(lost).sum(axis=0) > 100 * rounding)
        buyer, own = bought.col[first], np.flatnonzero(~production)
        labels = {
            "region": self._regions[self._region[np.concatenate([buyer, own, lines])]],
            "final_use": [*self._names[buyer], *self._names[own], *[UNALLOCATED] * len(lines)],
            "product": [
                *self._names[lines[bought.row[first]]],
                *[DIRECT] * len(own),
                *self._names[lines],
            ],
        }
        return self._long(labels, value=np.vstack([purchases @ self._content, amounts[own], lost]))

    @cached_property
    def by_final_use(self) -> pd.DataFrame:
        return self._by("final_use")

    @cached_property
    def by_product(self) -> pd.DataFrame:
        return self._by("product")

    @cached_property
    def trade(self) -> pd.DataFrame:
        count = len(self._regions)
        ends = {"origin": self._regions.repeat(count), "region": np.tile(self._regions, count)}
        return self._long(ends, value=self._between_regions.reshape(count**2, -1))

    @cached_property
    def by_region(self) -> pd.DataFrame:
        flows = self._between_regions
        abroad = flows * ~np.eye(len(flows), dtype=bool)[:, :, None]
        columns = {
            "production": flows.sum(axis=1),
            "exported": abroad.sum(axis=1),
            "imported": abroad.sum(axis=0),
            "consumption": flows.sum(axis=0),
        }
        levels = [self._amounts.columns, self._regions]
        index = pd.MultiIndex.from_product(levels, names=["satellite", "region"])
        table = pd.DataFrame({name: sums.T.ravel() for name, sums in columns.items()}, index)
        return table[(flows.any(axis=0) | flows.any(axis=1)).T.ravel()]

    @cached_property
    def by_emitter(self) -> pd.DataFrame:
        lines, count = np.flatnonzero(self._network.production), len(self._regions)
        emits, stays = self._rates.any(axis=1), np.flatnonzero(self._unattributed.any(axis=1))
        self._check_size(emits.sum() * count)
        emitter = np.concatenate([lines[emits].repeat(count), stays])
        buyer = np.concatenate([np.tile(np.arange(count), emits.sum()), self._region[stays]])
        called = self._required_output[emits][:, :, None] * self._rates[emits][:, None]
        labels = {
            "origin": self._regions[self._region[emitter]],
            "emitter": self._names[emitter],
            "region": self._regions[buyer],
        }
        values = [called.reshape(-1, self._rates.shape[1]), self._unattributed[stays]]
        return self._long(labels, value=np.vstack(values))

    @cached_property
    def gross_trade(self) -> pd.DataFrame:
        if not self._is_linked:
            raise InputError("needs a multi-region SAM whose regions are linked", key="gross_trade")
        network, count = self._network, len(self._regions)
        production, is_national = network.production, ~network.sam.mask("margin")
        buyers = grouping(np.where(is_national, self._region, -1), count)
        sales = (network.sam.matrix @ buyers.T).toarray()[production]
        whole, domestic = np.zeros((2, count, count, self._rates.shape[1]))
        for region in range(count):
            own = ((self._region == region) & is_national)[production]
            exports = sales[own] * (np.arange(count) != region)
            if exports.any():
                whole[region] = exports.T @ self._content[own]
                domestic[region] = self._system.within(own).columns(exports).T @ self._rates[own]
        ends = {"exporter": self._regions.repeat(count), "importer": np.tile(self._regions, count)}
        return self._long(
            ends, value=whole.reshape(count**2, -1), domestic=domestic.reshape(count**2, -1)
        )

    def paths(
        self,
        of: str | None = None,
        *,
        region: Selectors | None = None,
        final_use: Selectors | None = None,
        most: int = 20,
    ) -> pd.DataFrame:
        """Return the supply chains that embody most of a footprint, from product to emitter.

        Each row has a chain's ``path``, its ``value``, its ``share`` of the footprint of the
        selected final purchases, and the cumulative share ``covered``. The direct emissions of
        final users are in no chain.

        Parameters
        ----------
        of
            One of the satellites that are traced. It may be left out if there is only one.
        region, final_use
            The regions and the final users whose purchases are followed. By default all are.
        most
            How many paths to find.
        """
        if not 1 <= most <= MOST_PATHS:
            raise InputError(f"must be from 1 to {MOST_PATHS:,} (found {most})", key="most")
        traced = self._amounts.columns
        at = traced.get_loc(Selector.of_labels(traced, "traced satellite").one(of or "*", "of"))
        network, (bought, _) = self._network, self._final_demand
        buyers = network.selector(~network.production, "final user").mask(
            final_use or "*", "final_use"
        )
        regions = Selector.of_labels(self._regions, "region")
        buyers &= regions.mask(region, "region")[self._region] if region else True
        demand, rates = bought @ (1.0 * buyers), self._rates[:, at]
        content = self._system.rows(rates)
        chains = islice(_largest_chains(self._by_buyer, demand, rates, content), most)
        found = [(ARROW.join(self._system.names[k] for k in chain), v) for chain, v in chains]
        table = pd.DataFrame(found, columns=["path", "value"]).astype(
            {"path": "str", "value": float}
        )
        table = table.sort_values("value", key=abs, ascending=False, kind="stable")
        table["share"] = ratio(table["value"], content @ demand)
        return table.assign(covered=table["share"].cumsum()).reset_index(drop=True)

    def __repr__(self) -> str:
        shown = self.by_region if len(self._regions) > 1 else self.by_final_use
        return "\n".join([repr(shown), *(f"{note.kind}: {note.text}" for note in self.notes)])

    @cached_property
    def _rates(self) -> Floats:
        production = self._network.production
        return ratio(self._amounts[production].to_numpy(), self._network.totals[production, None])

    @cached_property
    def _content(self) -> Floats:
        """The direct and indirect amount per unit of each product, as [product, satellite]."""
        return self._system.rows(self._rates)

    @cached_property
    def _by_buyer(self) -> sparse.csc_array:
        return self._system.shares.tocsc()

    @cached_property
    def _required_output(self) -> Floats:
        """The output that each region's final demand requires, as [product, region]."""
        (bought, unsold), count = self._final_demand, len(self._regions)
        demand = (bought @ grouping(self._region, count).T).toarray()
        demand[np.arange(len(demand)), self._region[self._network.production]] += unsold
        return self._system.columns(demand)

    @cached_property
    def _unattributed(self) -> Floats:
        """The direct amounts that enter no supply chain, as [account, satellite].

        They are the amounts, such as emissions, of final users and of industries without output.
        """
        stays = ~self._network.production | (self._network.totals == 0)
        return np.asarray(self._amounts.to_numpy() * stays[:, None])

    @cached_property
    def _between_regions(self) -> Floats:
        """The footprints between regions, as [origin, region of final demand, satellite]."""
        home, every = self._region[self._network.production], np.arange(len(self._regions))
        flows = np.array(
            [self._required_output[home == k].T @ self._rates[home == k] for k in every]
        )
        flows[every, every] += grouping(self._region, len(every)) @ self._unattributed
        return flows

    @cached_property
    def _final_demand(self) -> tuple[sparse.coo_array, Floats]:
        """Final purchases as [product, buyer], and the output that no purchase explains."""
        network, production = self._network, self._network.production
        finals = sparse.coo_array(network.sam.matrix[:, ~production][production])
        ends = (finals.row, np.flatnonzero(~production)[finals.col])
        bought = sparse.coo_array((finals.data, ends), (production.sum(), len(production)))
        output = network.totals[production]
        return bought, output - self._system.shares @ output - bought.sum(axis=1)

    def _check_size(self, lines: int) -> None:
        if (count := self._amounts.shape[1]) > 1 and count * lines > _MOST_ROWS:
            raise InputError(
                f"{count:,} satellites make a table of up to {count * lines:,} rows, more than "
                f"the limit of {_MOST_ROWS:,}",
                key="of",
                fix="Name the satellites to trace, or first characterise or aggregate them.",
            )

    def _long(self, labels: Mapping[str, ArrayLike], **columns: Floats) -> pd.DataFrame:
        """Return the non-zero cells of [row, satellite] arrays as a long table.

        Rows with equal labels are summed.
        """
        line, lines = pd.MultiIndex.from_frame(pd.DataFrame(labels, dtype="str")).factorize()
        sums = {name: (grouping(line, len(lines)) @ part).T for name, part in columns.items()}
        satellite, at = np.nonzero(np.any([part != 0 for part in sums.values()], axis=0))
        names = list(self._amounts.columns)
        own = pd.DataFrame(
            {"satellite": names, "unit": [self._units[n] for n in names]}, dtype="str"
        )
        parts = (own.take(satellite), lines.to_frame(name=list(labels)).astype("str").take(at))
        table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        return table.assign(**{name: part[satellite, at] for name, part in sums.items()})

    def _by(self, column: str) -> pd.DataFrame:
        keys = ["region"] * (len(self._regions) > 1) + [column]
        return self.table.pivot_table("value", keys, "satellite", "sum", 0.0, sort=False)


def regional_accounts(trade: pd.DataFrame) -> pd.DataFrame:
    """Return production − exported + imported = consumption, by satellite and region."""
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


class _Branches(NamedTuple):
    """An account's suppliers and input coefficients, sorted by footprint, largest first."""

    suppliers: NDArray[np.intp]
    amounts: Floats


def _largest_chains(
    shares: sparse.csc_array, demand: Floats, rates: Floats, content: Floats
) -> Iterator[tuple[tuple[int, ...], float]]:
    """Yield each supply chain, from the purchased product to the emitter, with its amount."""
    branches: dict[int | None, _Branches] = {}
    waiting: list[tuple[float, int, tuple[int, ...], float, int | None]] = []
    order = count()

    def of(chain: tuple[int, ...]) -> _Branches:
        if (buyer := chain[-1] if chain else None) not in branches:
            bought = demand if buyer is None else shares[:, [buyer]].toarray()[:, 0]
            held = np.abs(bought * content)
            ranked = np.argsort(-held, kind="stable")[: np.count_nonzero(held)]
            branches[buyer] = _Branches(ranked, bought[ranked])
        return branches[buyer]

    def offer(chain: tuple[int, ...], flow: float, rank: int) -> None:
        """Add to the search queue the chain's extension by its supplier of this `rank`.

        Suppliers are ranked by footprint, so the next is queued only when this one is taken.
        """
        suppliers, amounts = of(chain)
        if rank < len(suppliers):
            held = abs(flow * amounts[rank] * content[suppliers[rank]])
            heapq.heappush(waiting, (-held, next(order), chain, flow, rank))

    offer((), 1.0, 0)
    for _ in range(_MOST_SEARCH_STEPS):
        if not waiting:
            return
        _, _, chain, flow, rank = heapq.heappop(waiting)
        if rank is None:
            yield chain, flow * rates[chain[-1]]
            continue
        offer(chain, flow, rank + 1)
        suppliers, amounts = of(chain)
        chain, flow = (*chain, int(suppliers[rank])), flow * amounts[rank]
        offer(chain, flow, 0)
        if own := abs(flow * rates[chain[-1]]):
            heapq.heappush(waiting, (-own, next(order), chain, flow, None))
