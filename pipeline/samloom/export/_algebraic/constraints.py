"""Convert the scalar constraints of each family of auxiliary variables to one indexed formula.

A bundle stores a constraint for each cell. Constraints with the same shape become one formula, with
indices where their unknowns differ and a parameter where their numbers differ.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.equations import Term, Total, parse
from samloom.calibration.indexed.algebra import (
    Formula,
    Operation,
    Ref,
    Symbol,
    added,
    negative,
    over,
    product,
)
from samloom.calibration.indexed.cells import Cells
from samloom.calibration.indexed.symbols import CALIBRATED, Symbols
from samloom.calibration.shares import Lines


class _Item(NamedTuple):
    """One term of a scalar constraint, which is to be merged into an indexed formula.

    `row` is the position of the constraint's cell, and `unknowns` holds the positions of its
    unknowns in the economy.
    """

    row: int
    term: Term
    unknowns: Lines


def constraints(symbols: Symbols) -> Iterator[tuple[Symbol, Symbol, dict[str, Formula]]]:
    """Yield the indexed constraint of each family of auxiliary variables that has one.

    Each item holds the family, the set of its constrained cells, and the equation's two sides.
    """
    unknowns, table = symbols.economy.unknowns, symbols.economy.constraints
    known = pd.MultiIndex.from_frame(unknowns[["type", "name"]])
    line = dict(zip(known, range(len(known)), strict=True))
    texts = dict(zip(symbols.find("aux", table["auxiliary"]), table["expression"], strict=True))
    for aux in symbols.families:
        rows = [row for row, own in enumerate(symbols.lines[aux]) if texts.get(own)]
        if not rows:
            continue
        domain = aux
        if len(rows) < aux.cells.size:
            domain = Symbol(
                symbols.new_name("ruled", aux.name),
                "set",
                aux.cells.take(np.array(rows)),
                f"The elements of {aux.name} that have a constraint",
            )
        sides: dict[str, list[_Item]] = {"left": [], "right": []}
        for place, row in enumerate(rows):
            form, names = parse(texts[symbols.lines[aux][row]])
            lines = np.array([line[name] for name in names], dtype=np.intp)
            for items, term in zip(sides.values(), _sides(form), strict=True):
                items.append(_Item(place, term, lines))
        indexer = _Indexer(symbols, aux)
        yield aux, domain, {side: indexer.total(domain.cells, own) for side, own in sides.items()}


def _sides(form: Term) -> tuple[Term, Term]:
    match form:
        case Term("sum", (left, Term("negate", (right,)))):
            return left, right
    return form, Term("number", (0.0,))


class _Indexer:
    """A converter that merges an auxiliary variable's scalar constraints into indexed formulas."""

    def __init__(self, symbols: Symbols, aux: Symbol) -> None:
        self._symbols, self._aux = symbols, aux
        self._sets: dict[Hashable, Symbol] = {}

    def total(self, outer: Cells, items: list[_Item]) -> Formula:
        """Return one formula, indexed like `outer`, that adds up the scalar terms in `items`.

        Terms with the same algebraic form are merged into one indexed term.
        """
        shapes = defaultdict[Hashable, list[_Item]](list)
        for item in items:
            shapes[self._shape(item.term, item.unknowns)].append(item)
        return added(self._alike(outer, alike) for alike in shapes.values())

    def _shape(self, term: Term, unknowns: Lines) -> Hashable:
        if term.operation == "unknown":
            return self._symbols.family[unknowns[term.arguments[0]]]
        if isinstance(term, Total) or term.operation == "number":
            return term.operation
        return term.operation, *(self._shape(part, unknowns) for part in term.arguments)

    def _alike(self, outer: Cells, items: list[_Item]) -> Formula:
        cells, refs = outer.take(np.array([item.row for item in items])), []
        for own in _unknowns(items):
            cells, ref = self._symbols.refer(cells, own)
            refs.append(ref)
        cells = cells.made_unique()
        body = self._formula(cells, items, iter(refs))
        if (cells.indices, cells.size) == (outer.indices, outer.size):
            return body
        whole = (ref for ref in refs if len(ref.arguments) == len(cells.indices))
        domain = next((ref for ref in whole if ref.symbol.cells.size == cells.size), None)
        return over(domain or self._set(cells).ref, outer.indices, outer, body)

    def _set(self, cells: Cells) -> Symbol:
        key = tuple((index, labels.tobytes()) for index, labels in cells.columns.items())
        if key not in self._sets:
            about = f"The index set of a sum in the constraint on {self._aux.name}"
            self._sets[key] = Symbol(
                self._symbols.new_name("in", self._aux.name), "set", cells, about
            )
        return self._sets[key]

    def _formula(self, cells: Cells, items: list[_Item], refs: Iterator[Ref]) -> Formula:
        first = items[0].term
        if first.operation == "unknown":
            return next(refs)
        if first.operation == "number":
            values = np.array([item.term.arguments[0] for item in items])
            if (values == values[0]).all():
                return float(values[0])
            about = f"Coefficient in the constraint on {self._aux.name}", "ratio", CALIBRATED
            new = self._symbols.parameter(f"w_{self._aux.name}", cells, values, about)
            return new.ref
        if isinstance(first, Total):
            rows = enumerate(items)
            terms = [
                _Item(row, term, own) for row, (_, all_, own) in rows for term in all_.arguments
            ]
            return self.total(cells, terms)
        operands = [self._formula(cells, part, refs) for part in _parts(items)]
        match first.operation:
            case "sum":
                return added(operands)
            case "multiply":
                return product(*operands)
            case "negate":
                return negative(*operands)
        return Operation(first.operation, tuple(operands))


def _parts(items: list[_Item]) -> Iterator[list[_Item]]:
    """Split terms of the same algebraic form by operand: all first operands, then all second."""
    for at in range(len(items[0].term.arguments)):
        yield [item._replace(term=item.term.arguments[at]) for item in items]


def _unknowns(items: list[_Item]) -> Iterator[Lines]:
    """Yield, for each unknown in the terms' common algebraic form, its position in every term.

    Unknowns are taken from left to right. Those inside a sum over a set are skipped.
    """
    first = items[0].term
    if first.operation == "unknown":
        yield np.array([item.unknowns[item.term.arguments[0]] for item in items])
    elif not (isinstance(first, Total) or first.operation == "number"):
        for part in _parts(items):
            yield from _unknowns(part)
