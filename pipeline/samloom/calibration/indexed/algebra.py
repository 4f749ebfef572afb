"""Symbols over sets, and arithmetic on them: the form from which model files are written."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from samloom.calibration.indexed.cells import Cells, Index, Indices
from samloom.calibration.shares import Floats

Kind = Literal["variable", "exogenous", "constant", "parameter", "definition", "set"]
"""An ``exogenous`` symbol could be a variable under another closure. A ``constant`` is in the
model's own equations. What is summed over a ``parameter`` is nil where that is zero."""


@dataclass(eq=False)
class Symbol:
    """`noun` says what a family of unknowns is of, and `stem` stands for it in other names."""

    name: str
    kind: Kind
    cells: Cells
    description: str = ""
    values: Floats = field(default_factory=lambda: np.zeros(0))
    unit: str = ""
    origin: str = ""
    stem: str = ""
    noun: str = ""

    @property
    def indices(self) -> Indices:
        return self.cells.indices

    @property
    def ref(self) -> "Ref":
        """Under its own indices."""
        return Ref(self, self.indices)


class Ref(NamedTuple):
    symbol: Symbol
    arguments: Indices


class Operation(NamedTuple):
    """``sum`` and ``multiply`` take any number of operands. The others are ``negate``, ``divide``,
    ``power``, ``log``, ``exp``, and ``substitute``: a power of a ratio of prices that is 1,
    whatever they are, if its elasticity is 0."""

    name: str
    operands: tuple["Formula", ...]


class Over(NamedTuple):
    """The sum of `body` over the cells of `domain` that agree with the indices outside.

    `given` has the outer index for some of the domain's, and `body` knows no others than the
    domain's. With `is_certain`, there is always just one such cell.
    """

    domain: Ref
    given: dict[Index, Index]
    body: "Formula"
    is_certain: bool = False


Formula: TypeAlias = float | Ref | Operation | Over


def over(domain: Ref, arguments: Indices, outer: Cells, body: Formula) -> Over:
    """For each of the cells `outer`, whose labels the domain has under `arguments`."""
    same = len(arguments) == len(domain.arguments) and domain.symbol.cells.size == outer.size
    return Over(domain, dict(zip(arguments, outer.indices, strict=True)), body, same)


def at(cell: Ref, body: Formula) -> Over:
    """`body`, which is written under the symbol's own indices, in one cell."""
    own = cell.symbol
    return Over(own.ref, dict(zip(own.indices, cell.arguments, strict=True)), body, True)


def added(terms: Iterable[Formula]) -> Formula:
    return _chain("sum", terms, 0.0)


def product(*factors: Formula) -> Formula:
    return _chain("multiply", factors, 1.0)


def negative(term: Formula) -> Formula:
    return Operation("negate", (term,))


def quotient(top: Formula, bottom: Formula) -> Formula:
    return top if bottom == 1.0 else Operation("divide", (top, bottom))


def _chain(name: str, given: Iterable[Formula], neutral: float) -> Formula:
    operands: list[Formula] = []
    for one in given:
        if isinstance(one, Operation) and one.name == name:
            operands += one.operands
        elif one != neutral:
            operands.append(one)
    return Operation(name, tuple(operands)) if len(operands) > 1 else (*operands, neutral)[0]
