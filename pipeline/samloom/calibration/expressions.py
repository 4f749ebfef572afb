"""Expressions for writing a model's constraints once for a whole set.

    (price(wages) / price("cpi")).at_least(floor)

An array of names gives one equation for each cell. Equations are stored as text, which `equations`
parses. A calibrated number enters by name, through `Model.constant`.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from samloom.calibration.names import each
from samloom.calibration.nouns import Text

_SUM, _PRODUCT, _POWER, _ATOM = range(4)

Operand: TypeAlias = "Expression | float"


@dataclass(frozen=True, eq=False)
class Expression:
    """An arithmetic expression in a model's unknowns.

    `text` is a string or an array of strings. `rank` is the precedence of the outermost operator.
    """

    text: Any
    rank: int = _ATOM

    # This makes NumPy defer to `Expression` for arithmetic such as ``array * expression``.
    __array_ufunc__ = None

    def __add__(self, other: Operand) -> "Expression":
        return _joined(self, " + ", other, _SUM)

    def __radd__(self, other: float) -> "Expression":
        return _joined(other, " + ", self, _SUM)

    def __sub__(self, other: Operand) -> "Expression":
        return _joined(self, " - ", other, _SUM)

    def __rsub__(self, other: float) -> "Expression":
        return _joined(other, " - ", self, _SUM)

    def __mul__(self, other: Operand) -> "Expression":
        return _joined(self, " * ", other, _PRODUCT)

    def __rmul__(self, other: float) -> "Expression":
        return _joined(other, " * ", self, _PRODUCT)

    def __truediv__(self, other: Operand) -> "Expression":
        return _joined(self, " / ", other, _PRODUCT)

    def __rtruediv__(self, other: float) -> "Expression":
        return _joined(other, " / ", self, _PRODUCT)

    def __pow__(self, other: Operand) -> "Expression":
        return Expression(_text(self, _ATOM) + " ** " + _text(other, _ATOM), _POWER)

    def __neg__(self) -> "Expression":
        return Expression("-" + _text(self, _POWER), _SUM)

    def __str__(self) -> str:
        return str(_text(self, _ATOM))

    def equals(self, other: Operand) -> Any:
        """Return the equation ``self == other``, for the `constraint` of an auxiliary."""
        return self.text + " == " + _text(other, _SUM)

    def at_least(self, other: Operand) -> Any:
        """Return the inequality ``self >= other``, for the `constraint` of an auxiliary."""
        return self.text + " >= " + _text(other, _SUM)


def price(commodity: Text) -> Expression:
    return _reference("price", commodity)


def level(block: Text) -> Expression:
    return _reference("level", block)


def income(consumer: Text) -> Expression:
    return _reference("income", consumer)


def aux(name: Text) -> Expression:
    return _reference("aux", name)


def log(argument: Expression) -> Expression:
    return Expression("log(" + argument.text + ")")


def exp(argument: Expression) -> Expression:
    return Expression("exp(" + argument.text + ")")


def total(terms: Expression, where: ArrayLike = True) -> Expression:
    """Sum the terms over the first axis, keeping only the cells in which `where` is true."""
    texts, kept = np.broadcast_arrays(terms.text, where)
    sums = np.empty(texts.shape[1:], dtype=object)
    for cell in np.ndindex(sums.shape):
        sums[cell] = f"sum({', '.join(texts[:, *cell][kept[:, *cell]])})"
    return Expression(sums if sums.ndim else sums.item())


def either(condition: ArrayLike, then: Operand, otherwise: Operand) -> Expression:
    """Choose between two expressions cell by cell, as `numpy.where` does."""
    texts = (np.asarray(_text(one, _ATOM), dtype=object) for one in (then, otherwise))
    return Expression(np.where(condition, *texts))


def _reference(kind: str, names: Text) -> Expression:
    return Expression(each(lambda name: f"{kind}({str(name)!r})", names))


def _joined(left: Operand, sign: str, right: Operand, rank: int) -> Expression:
    return Expression(_text(left, rank) + sign + _text(right, rank + 1), rank)


def _text(operand: Operand, rank: int) -> Any:
    """Return the operand's text, in parentheses if its precedence is lower than `rank`."""
    if not isinstance(operand, Expression):
        operand = Expression(repr(float(operand)).removesuffix(".0"), _ATOM * (operand >= 0))
    return operand.text if operand.rank >= rank else "(" + operand.text + ")"
