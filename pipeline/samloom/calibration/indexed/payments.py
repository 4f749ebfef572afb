"""Gather taxes, endowments and transfers into arrays over sets."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from samloom.calibration.indexed.algebra import Formula, Ref, Symbol, product
from samloom.calibration.indexed.cells import Cells, groups
from samloom.calibration.indexed.nests import Flows
from samloom.calibration.indexed.symbols import CALIBRATED, Symbols, identifier
from samloom.calibration.shares import Floats, Lines


class Taxes(NamedTuple):
    """An indexed tax on an array of `flows`, with its `rate` and its `recipient`.

    The cells of `domain` are the taxed flows, so `domain` has all the indices of those flows.
    """

    flows: Flows
    domain: Symbol
    rate: Formula
    recipient: Ref


class Payments(NamedTuple):
    """An array of endowments or of transfers.

    For an endowment, `amount` is a quantity and `other` is the commodity's price. For a transfer,
    `amount` is a share of income and `other` is the recipient's income.
    """

    domain: Symbol
    amount: Formula
    consumer: Ref
    other: Ref


def taxes(symbols: Symbols, all_flows: list[Flows]) -> Iterator[Taxes]:
    economy, table = symbols.economy, symbols.economy.taxes
    array, place = np.zeros((2, len(economy.flows)), dtype=np.intp)
    for number, flows in enumerate(all_flows):
        array[flows.lines], place[flows.lines] = number, range(len(flows.lines))
    taxed, rates = table["flow"].to_numpy(), table["rate"].to_numpy()
    to, by = symbols.find("income", table["recipient"]), symbols.find("aux", table["multiplier"])
    names = economy.indices.family(table["name"])
    sides = [(flows.parent.block, flows.parent.side) for flows in all_flows]
    side = np.array([sides.index(own) for own in sides])[array[taxed]]
    keys = side, names.factorize()[0], *map(symbols.family_of, (to, by))
    for lines in groups(*keys):
        name, parts = identifier(names.iloc[lines[0]]), groups(array[taxed[lines]])
        found = []
        for own in (lines[rows] for rows in parts):
            flows = all_flows[array[taxed[own[0]]]]
            cells = flows.domain.cells.take(place[taxed[own]])
            cells, _ = cells.joined(symbols.cells_of_names(table["name"].iloc[own]))
            cells, recipient = symbols.refer(cells, to[own])
            cells, factor = symbols.multiplier(cells, by[own])
            found.append(_Rates(flows, *_summed(cells, rates[own]), recipient, factor))
        yield from _uniform(symbols, name, found) or _by_flow(symbols, name, found)


class _Rates(NamedTuple):
    flows: Flows
    cells: Cells
    values: Floats
    recipient: Ref
    factor: Formula


def _uniform(symbols: Symbols, name: str, found: list[_Rates]) -> list[Taxes]:
    """Express a tax on several arrays of flows as one rate per block, or return [] if impossible.

    This is possible if every flow in the arrays is taxed, and each block pays one rate on them all.
    """
    block = found[0].flows.parent.block
    own = [(one.cells, one.flows.domain.cells) for one in found]
    if len(found) < 2 or any((a.indices, a.size) != (b.indices, b.size) for a, b in own):
        return []
    values = np.concatenate([one.values for one in found])
    columns = {i: np.concatenate([one.cells.columns[i] for one in found]) for i in block.indices}
    numbers = (cells := Cells(columns, len(values))).numbers()
    first = np.unique(numbers, return_index=True)[1]
    if (values != values[first][numbers]).any():
        return []
    sold = "outputs" if found[0].flows.parent.side == "output" else "inputs"
    on = block.stem, f"the {sold} of {block.noun}"
    rate = _rate(
        symbols, name, on, found[0]._replace(cells=cells.take(first), values=values[first])
    )
    return [Taxes(f.flows, f.flows.domain, product(rate.ref, f.factor), f.recipient) for f in found]


def _by_flow(symbols: Symbols, name: str, found: list[_Rates]) -> Iterator[Taxes]:
    for one in found:
        stem = one.flows.stem if len(found) > 1 else one.flows.parent.block.stem
        rate = _rate(symbols, name, (stem, one.flows.about), one)
        yield Taxes(one.flows, rate, product(rate.ref, one.factor), one.recipient)


def _rate(symbols: Symbols, name: str, on: tuple[str, str], rates: _Rates) -> Symbol:
    term = symbols.glossary.terms.get(f"t_{name}")
    stem, times = _times(rates.factor)
    text = f"Rate of {term.noun if term else f'the tax {name}'} on {on[1]}{times}"
    about = text, "fraction of the market price", CALIBRATED if times else symbols.glossary.observed
    return symbols.parameter(
        identifier("t", name, on[0]) + stem * (stem != f"_{name}"), rates.cells, rates.values, about
    )


def endowments(symbols: Symbols) -> Iterator[Payments]:
    table = symbols.economy.endowments
    sides = symbols.find("income", table["consumer"]), symbols.find("price", table["commodity"])
    amounts, by = table["quantity"].to_numpy(), symbols.find("aux", table["multiplier"])
    for cells, values, owner, good, factor in _arrays(symbols, amounts, *sides, by):
        stem, times = _times(factor)
        text = f"Endowment of {owner.symbol.noun} with {good.symbol.noun}{times}"
        unit = symbols.terms[good.symbol].unit or "{money} at benchmark prices"
        about = text + "; a negative one is a fixed demand" * bool((values < 0).any()), unit
        name = identifier("e", owner.symbol.stem, good.symbol.stem) + stem
        new = symbols.parameter(name, cells, values, (*about, CALIBRATED))
        yield Payments(new, product(new.ref, factor), owner, good)


def transfers(symbols: Symbols) -> Iterator[Payments]:
    table = symbols.economy.transfers
    sides = (symbols.find("income", table[side]) for side in ("payer", "recipient"))
    amounts, by = table["share"].to_numpy(), symbols.find("aux", table["multiplier"])
    for cells, values, payer, payee, factor in _arrays(symbols, amounts, *sides, by):
        stem, times = _times(factor)
        text = f"Share of the income of {payer.symbol.noun} that goes to {payee.symbol.noun}{times}"
        name = identifier("s", payer.symbol.stem, f"to {payee.symbol.stem}") + stem
        new = symbols.parameter(name, cells, values, (text, "fraction", CALIBRATED))
        yield Payments(new, product(new.ref, factor), payer, payee)


def _arrays(
    symbols: Symbols, amounts: Floats, *lines: Lines
) -> Iterator[tuple[Cells, Floats, Ref, Ref, Formula]]:
    """Group endowments or transfers into indexed arrays.

    `lines` holds the rows of each amount's consumer, counterpart and multiplier.
    """
    for rows in groups(*map(symbols.family_of, lines)):
        cells, consumer = symbols.refer(Cells({}, len(rows)), lines[0][rows])
        cells, other = symbols.refer(cells, lines[1][rows])
        cells, factor = symbols.multiplier(cells, lines[2][rows])
        yield *_summed(cells, amounts[rows]), consumer, other, factor


def _summed(cells: Cells, values: Floats) -> tuple[Cells, Floats]:
    numbers = cells.numbers()
    first = np.unique(numbers, return_index=True)[1]
    return cells.take(first), np.bincount(numbers, values).astype(np.float64)


def _times(factor: Formula) -> tuple[str, str]:
    """Return the suffixes that a multiplier adds to a parameter's name and description."""
    name = factor.symbol.name if isinstance(factor, Ref) else ""
    return f"_{name}" * bool(name), f", for each unit of {name}" * bool(name)
