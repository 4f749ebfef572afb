"""Indexed symbols and formulas, from which the GAMS and Pyomo exports are written."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from samloom.calibration.indexed.cells import Cells, Index, Indices
from samloom.calibration.shares import Floats

Kind = Literal["variable", "exogenous", "constant", "parameter", "definition", "set"]
"""The kind of a symbol. An ``exogenous`` symbol could be a variable under another closure. A
``constant`` appears in the model's constraints. A term summed over a ``parameter`` is zero wherever
that parameter is zero.
"""


@dataclass(eq=False)
class Symbol:
    """A variable, parameter or set that is indexed over sets.

    For a family of unknowns, `noun` names the family in descriptions, and `stem` is the short name
    used inside the names of other symbols.
    """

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
        """A reference to this symbol with its declared indices as the arguments."""
        return Ref(self, self.indices)


class Ref(NamedTuple):
    symbol: Symbol
    arguments: Indices


class Operation(NamedTuple):
    """An arithmetic operation on formulas.

    ``sum`` and ``multiply`` take any number of operands. The other names are ``negate``,
    ``divide``, ``power``, ``log``, ``exp`` and ``substitute``. ``substitute`` raises a price ratio
    to an elasticity, and is 1 for any prices if the elasticity is 0.
    """

    name: str
    operands: tuple["Formula", ...]


class Over(NamedTuple):
    """A conditional sum in a formula, like ``sum(j$domain(i, j), body)`` in GAMS.

    The sum runs over the cells of `domain` that match the enclosing formula's indices. `given` maps
    some indices of the domain to those enclosing indices. `body` uses only the domain's indices.
    `is_certain` means that exactly one cell always matches.
    """

    domain: Ref
    given: dict[Index, Index]
    body: "Formula"
    is_certain: bool = False


Formula: TypeAlias = float | Ref | Operation | Over


def over(domain: Ref, arguments: Indices, outer: Cells, body: Formula) -> Over:
    """Return the formula for a subtotal of `body` in each cell of `outer`, such as a nest's cost.

    The sum runs over the cells of `domain` whose indices `arguments` equal those of the outer cell.
    """
    same = len(arguments) == len(domain.arguments) and domain.symbol.cells.size == outer.size
    return Over(domain, dict(zip(arguments, outer.indices, strict=True)), body, same)


def at(cell: Ref, body: Formula) -> Over:
    """Return the formula `body` with its indices replaced by those of the reference `cell`.

    `body` is written in the declared indices of the symbol to which `cell` refers.
    """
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
