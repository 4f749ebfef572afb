"""The nests and flows of each family of blocks, gathered into arrays over sets.

Nests are in calibrated share form: each member has a value share θ and a price relative to its
benchmark price. A commodity that is free at the benchmark, such as a permit, is valued at a price
of 1.

Share and scale parameters are also given in the units of Hosoe, Gasawa and Hashimoto's textbook,
which measures imports before the tariff and output before the production tax. samloom itself
measures a good by what its buyers pay at the benchmark.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.calibration.economy import Economy
from samloom.calibration.indexed.algebra import Formula, Ref, Symbol, product
from samloom.calibration.indexed.cells import Cells, groups
from samloom.calibration.indexed.symbols import ASSUMED, CALIBRATED, Symbols, Term, identifier
from samloom.calibration.shares import Floats, Lines, depths, share_and_scale

_VOLUME = "{money} at benchmark prices"
_SOLD = {False: "purchases", True: "sales"}


class Textbook(NamedTuple):
    """Quantities and CES parameters in the textbook's units.

    `used` has one value per flow, and `made` and `gamma` have one per nest. `alpha` lists the flows
    and then the nests.
    """

    used: Floats
    made: Floats
    alpha: Floats
    gamma: Floats


def _textbook_form(economy: Economy, net_of: Mapping[str, str]) -> Textbook:
    """Convert to textbook units. `net_of` names the tax to deduct from each family's output."""
    nests, flows = economy.nests, economy.flows
    used, made = flows["quantity"].to_numpy(), nests["quantity"].to_numpy()
    holder, parent = flows["nest"].to_numpy(), nests["parent"].to_numpy()
    is_output = (nests["side"] == "output").to_numpy()
    if net_of:
        blocks, sold = nests["block"], is_output[holder]
        kept = _kept(economy, net_of, flows[sold])
        units = flows["commodity"].map(kept.set_index("commodity")["share"])
        used = used * units.fillna(1.0).to_numpy()
        # If an activity only transforms other activities' outputs, as a CET does, its quantity is
        # the sum of those outputs net of production tax.
        inputs = pd.Series(used, flows.index).where(units.notna())[~sold]
        inputs = inputs.groupby(flows["block"]).sum(skipna=False)
        transforms = blocks.isin(blocks[is_output & (nests["name"] != "output")])
        of_root = blocks.map(inputs).where(transforms)
        of_root = of_root.fillna(blocks.map(kept["share"]) * made).to_numpy(dtype=float)
        made = np.where((parent < 0) & (of_root > 0), of_root, made)
    inner = parent >= 0
    group, x = np.concatenate([holder, parent[inner]]), np.concatenate([used, made[inner]])
    share = np.concatenate([flows["share"], nests["share"][inner]])
    s = np.where(is_output, -1, 1) * nests["elasticity"].to_numpy()
    found, gamma = share_and_scale(s, made, group, x, share)
    alpha = np.ones(len(flows) + len(nests))
    alpha[np.concatenate([np.ones(len(flows), dtype=bool), inner])] = found
    return Textbook(used, made, alpha, gamma)


def _kept(economy: Economy, net_of: Mapping[str, str], outputs: pd.DataFrame) -> pd.DataFrame:
    """Return each single-output block's ``commodity``, and the ``share`` of the output's value that
    remains after the tax named in `net_of`.
    """
    taxes = economy.taxes.join(economy.flows[["block", "quantity"]], on="flow")
    is_out = taxes["name"] == economy.indices.family(taxes["block"]).map(net_of)
    taxes = taxes[is_out & (taxes["multiplier"] == "")]
    paid = (taxes["rate"] * taxes["quantity"]).groupby(taxes["block"]).sum()
    for column in ("block", "commodity"):
        outputs = outputs.drop_duplicates(column, keep=False)
    outputs = outputs.set_index("block")
    outputs["share"] = 1 - paid.reindex(outputs.index) / outputs["quantity"]
    return outputs[outputs["share"] > 0]


@dataclass(eq=False)
class Nests:
    """An array of nests: one for each block of a family, or for each good that a block buys.

    `is_single` means that every nest has only one member. `sigma` is None for such nests, and for
    nests that must be Leontief.
    """

    block: Symbol
    side: str
    title: str
    lines: Lines
    cells: Cells
    is_root: bool
    is_single: bool
    stem: str = ""
    noun: str = ""
    origin: str = CALIBRATED
    sigma: Symbol | None = None
    value: Symbol = field(init=False)
    members: list["Flows | Inner"] = field(default_factory=list)
    holders: list["Inner"] = field(default_factory=list)


@dataclass(eq=False)
class Inner:
    """An array of subnests, as members of their `parent` nests.

    `domain` holds the subnests' value shares, and `cell` is the reference to `child` in the indices
    of `domain`.
    """

    parent: Nests
    child: Nests
    domain: Symbol
    cell: Ref

    @property
    def theta(self) -> Formula:
        return self.domain.ref


@dataclass(eq=False)
class Flows:
    """An array of flows: one family of commodities in one array of nests.

    `domain` is the symbol of the flows' benchmark quantities.
    """

    parent: Nests
    lines: Lines
    stem: str
    about: str
    domain: Symbol
    market: Ref
    units: Formula
    theta: Formula = 1.0
    reference: Formula = 1.0


class Forest:
    """All the `nests` and `flows` of an economy, as arrays over sets."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols, economy = symbols, symbols.economy
        self._nests, self._flows = nests, flows = economy.nests, economy.flows
        self._parent, self._holder = nests["parent"].to_numpy(), flows["nest"].to_numpy()
        self._block = symbols.find("level", nests["block"])
        self._market = symbols.find("price", flows["commodity"])
        self._worth, self._flow_worth = _worth(nests), _worth(flows)
        self._names = nests["name"].mask(
            nests["name"] == "nest " + nests["nest"].astype("str"), "inner"
        )
        self._textbook = _textbook_form(economy, symbols.glossary.net_of)
        self._group, self._place = np.zeros((2, len(nests)), dtype=np.intp)
        self.nests = list(self._all_nests())
        for number, found in enumerate(self.nests):
            self._group[found.lines], self._place[found.lines] = number, range(len(found.lines))
            self._calibrate(found)
        by = symbols.find("aux", flows["multiplier"])
        keys = self._group[self._holder], *map(symbols.family_of, (self._market, by))
        self.flows = [self._add_flows(lines, by[lines]) for lines in groups(*keys)]
        inner = np.flatnonzero(self._parent >= 0)
        for rows in groups(self._group[self._parent[inner]], self._group[inner]):
            self._add_inner(inner[rows])

    def _all_nests(self) -> Iterator[Nests]:
        names, above = self._names.factorize()[0], self._parent
        namesakes = np.zeros(len(names), dtype=np.intp)
        while (above >= 0).any():
            namesakes += (above >= 0) & (names[above] == names)
            above = np.where(above >= 0, self._parent[above], -1)
        family, sides = self._symbols.family_of(self._block), self._nests["side"].factorize()[0]
        for lines in groups(family, sides, names, namesakes, self._parent < 0):
            yield from self._indexed(lines, self._names.iloc[lines[0]])

    def _indexed(self, lines: Lines, title: str) -> Iterator[Nests]:
        """Group the nests in rows `lines` into indexed arrays.

        A nest is indexed by its block's labels. If a block has several nests of one name, such as
        one for each fuel, the labels of each nest's first flow distinguish them. Nests that differ
        only in the family or name of their first member become separate arrays.
        """
        cells = own = self._symbols.cells(self._block[lines])
        if own.count_distinct() < len(lines):
            cells, _ = own.joined(self._symbols.cells(self._market[self._first[lines]]))
            most = cells.count_distinct()
            for index in [index for index in cells.indices if index not in own.indices]:
                fewer = cells.only(tuple(other for other in cells.indices if other != index))
                cells = fewer if fewer.count_distinct() == most else cells
            kinds = groups(self._openings[lines].factorize()[0]) if most < len(lines) else []
            if len(kinds) > 1:
                for part in (lines[rows] for rows in kinds):
                    yield from self._indexed(part, f"{title} {self._openings[part[0]]}")
                return
        block, side = self._symbols.symbol(self._block[lines]), self._nests["side"].iloc[lines[0]]
        is_root, is_single = self._parent[lines[0]] < 0, self._is_single[lines].all()
        yield Nests(block, side, title, lines, cells.made_unique(), bool(is_root), bool(is_single))

    @cached_property
    def _first(self) -> Lines:
        """The row of the first flow in each nest or its subnests."""
        first, depth = np.full(len(self._parent), len(self._holder)), depths(self._parent)
        np.minimum.at(first, self._holder, np.arange(len(self._holder)))
        for level in range(depth.max(initial=0), 0, -1):
            np.minimum.at(first, self._parent[depth == level], first[depth == level])
        return first

    @cached_property
    def _openings(self) -> pd.Series:
        """A label for each nest's first member: a flow's commodity family, or a subnest's name."""
        stems = np.array([family.stem for family in self._symbols.families], dtype=object)
        found = stems[self._symbols.family[self._market[self._first]]]
        leads = (self._parent >= 0) & (self._first == self._first[self._parent])
        found[self._parent[leads]] = self._names.to_numpy(dtype=object)[leads]
        return pd.Series(found)

    def _by_nest(self, of_flows: Floats, of_nests: Floats) -> Floats:
        """Sum values over the members of each nest, both flows and subnests."""
        inner, size = self._parent >= 0, len(self._parent)
        found = np.bincount(self._holder, of_flows, size).astype(np.float64)
        return found + np.bincount(self._parent[inner], of_nests[inner], size)

    @cached_property
    def _is_single(self) -> NDArray[np.bool_]:
        count = self._by_nest(np.ones(len(self._holder)), np.ones(len(self._parent)))
        whole = self._by_nest(self._flow_worth, self._worth) / self._worth
        return (count == 1) & (np.abs(whole - 1) < 1e-12)

    @cached_property
    def _is_rigid(self) -> NDArray[np.bool_]:
        flows, nests = (t[["quantity", "price"]].min(axis=1) for t in (self._flows, self._nests))
        return self._by_nest((flows <= 0).to_numpy(), (nests <= 0).to_numpy()) > 0

    def _calibrate(self, nests: Nests) -> None:
        symbols, lines, cells, block = self._symbols, nests.lines, nests.cells, nests.block
        stem = identifier(block.stem, nests.title)
        term = Term(block.noun)
        if stem != block.stem:
            term = Term(f"the {identifier(nests.title)} nest of {block.noun}")
            term = symbols.glossary.terms.get(stem, term)
        nests.stem, nests.noun = term.name or stem, term.noun
        if all(family.name != symbols.terms[block].unless for family in symbols.families):
            nests.origin = symbols.glossary.observed
        about = f"Benchmark value of {nests.noun}", "{money}", nests.origin
        nests.value = symbols.parameter(f"v0_{nests.stem}", cells, self._worth[lines], about)
        sigma = self._nests["elasticity"].to_numpy()[lines]
        is_leontief = self._names.iloc[lines[0]] in symbols.glossary.leontief and not sigma.any()
        if nests.is_single or is_leontief or self._is_rigid[lines].all():
            return
        of = "transformation" if nests.side == "output" else "substitution"
        origin = symbols.glossary.origin(self._names.iloc[lines[0]], sigma)
        about = f"Elasticity of {of} in {nests.noun}", "elasticity", origin
        nests.sigma = symbols.parameter(f"sigma_{nests.stem}", cells, sigma, about)
        about = f"Scale parameter of {nests.noun}", "ratio", CALIBRATED
        symbols.parameter(f"gamma_{nests.stem}", cells, self._textbook.gamma[lines], about)
        about = (
            f"Benchmark quantity of {nests.noun}, in the textbook units of gamma",
            _VOLUME,
            nests.origin,
        )
        symbols.parameter(f"q0_{nests.stem}", cells, self._textbook.made[lines], about)

    def _add_flows(self, lines: Lines, multipliers: Lines) -> Flows:
        symbols, holders = self._symbols, self._holder[lines]
        parent = self.nests[self._group[holders[0]]]
        cells, market = symbols.refer(parent.cells.take(self._place[holders]), self._market[lines])
        cells, units = symbols.multiplier(cells, multipliers)
        cells, good, origin = cells.made_unique(), market.symbol, parent.origin
        stem = identifier(parent.block.stem if parent.is_single else parent.stem, good.stem)
        what = f"{_SOLD[parent.side == 'output']} of {good.noun} by {parent.block.noun}"
        what += f", in its {identifier(parent.title)} nest" * (not parent.is_single)
        quantity, price, scale = (
            self._flows[column].to_numpy()[lines] for column in ("quantity", "price", "scale")
        )
        unit = symbols.terms[good].unit or _VOLUME
        x0 = symbols.parameter(f"x0_{stem}", cells, quantity, (f"Benchmark {what}", unit, origin))
        if (scale != 1).any():
            about = f"Physical units for each effective unit in {what}", "ratio", ASSUMED
            units = product(symbols.parameter(f"tech_{stem}", cells, scale, about).ref, units)
        new = Flows(parent, lines, stem, what, x0, market, units)
        if ((price := np.where(price == 0, 1.0, price)) != 1).any():
            about = f"Benchmark price, after taxes, of {what}", "ratio", origin
            new.reference = symbols.parameter(f"p0_{stem}", cells, price, about).ref
        if not parent.is_single:
            theta = self._flow_worth[lines] / self._worth[holders]
            new.theta = self._shares(parent, stem, what, cells, theta, lines).ref
        if parent.sigma and ((used := self._textbook.used[lines]) != quantity).any():
            about = f"Benchmark {what}, net of tax, in the textbook units of alpha", unit, origin
            symbols.parameter(f"q0_{stem}", cells, used, about)
        parent.members.append(new)
        return new

    def _add_inner(self, lines: Lines) -> None:
        holders = self._parent[lines]
        parent, child = (self.nests[self._group[own[0]]] for own in (holders, lines))
        own = child.cells.take(self._place[lines])
        cells, arguments = parent.cells.take(self._place[holders]).joined(own)
        stem, what = child.stem, f"{child.noun} in {parent.noun}"
        if len(lines) < len(child.lines):
            stem = identifier(stem, "in", parent.title)
        theta = self._worth[lines] / self._worth[holders]
        domain = self._shares(parent, stem, what, cells, theta, len(self._holder) + lines)
        new = Inner(parent, child, domain, Ref(child.value, arguments))
        parent.members.append(new)
        child.holders.append(new)

    def _shares(
        self, parent: Nests, stem: str, what: str, cells: Cells, theta: Floats, members: Lines
    ) -> Symbol:
        if parent.sigma:
            about = f"Share parameter of {what}", "fraction", CALIBRATED
            self._symbols.parameter(f"alpha_{stem}", cells, self._textbook.alpha[members], about)
        about = f"Value share of {what}", "fraction", parent.origin
        return self._symbols.parameter(f"theta_{stem}", cells, theta, about)


def _worth(table: pd.DataFrame) -> Floats:
    return (table["quantity"] * table["price"].mask(table["price"] == 0, 1.0)).to_numpy()
