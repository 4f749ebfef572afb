"""Evaluation and differentiation of a model's auxiliary constraints.

Equations that differ only in their numbers and unknowns, such as one for each good and region, are
evaluated together as arrays.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from samloom.calibration.equations import Equation, Term
from samloom.calibration.shares import Floats, Lines
from samloom.solver.sparsity import Entries, Sparsity

Slopes = list[tuple[Lines, Floats]]
"""A constraint's derivatives, as a pair (unknowns' rows, derivatives) per use of an unknown."""


class _Leaf(NamedTuple):
    """A syntax tree leaf for a group of similar equations: each one's number or unknown's row."""

    values: Any
    has_slope: bool


class Constraints:
    """A model's constraints, grouped by syntax tree for vectorised evaluation.

    `equations` is keyed by the row of each auxiliary. `line` maps (type, name) to an unknown's row.
    Derivatives with respect to the unknowns in `is_constant` are skipped.
    """

    def __init__(
        self,
        equations: Mapping[int, Equation],
        line: Mapping[tuple[str, str], int],
        is_constant: NDArray[np.bool_],
    ) -> None:
        alike: dict[Term, dict[int, list[Any]]] = defaultdict(dict)
        seen: dict[int, tuple[dict[int, list[Any]], list[Any]]] = {}
        for at, (form, unknowns) in equations.items():
            # Equations declared as one array share a syntax tree, which is stripped only once.
            if id(form) not in seen:
                leaves: list[Any] = []
                seen[id(form)] = alike[_bare(form, leaves)], leaves
            group, leaves = seen[id(form)]
            group[at] = [line[unknowns[leaf]] if type(leaf) is int else leaf for leaf in leaves]
        self._groups = []
        for bare, group in alike.items():
            columns = map(np.array, zip(*group.values(), strict=True))
            own = [_Leaf(c, c.dtype.kind == "i" and not is_constant[c].all()) for c in columns]
            self._groups.append((np.array(list(group)), bare, own))
        self.lines = np.array([at for group in alike.values() for at in group], dtype=np.intp)
        self._sparsity = Sparsity()

    def evaluate(self, x: Floats) -> tuple[Floats, Entries]:
        """Return the residuals in the order of `lines` (NaN if undefined) and their derivatives."""
        values, entries = [np.zeros(0)], [Entries(self.lines[:0], self.lines[:0], np.zeros(0))]
        for rows, form, leaves in self._groups:
            value, slopes = _differentiate(form, iter(leaves), x)
            values.append(value)
            entries += [Entries(rows, cols, slope) for cols, slope in slopes]
        return np.concatenate(values), self._sparsity.sum("derivatives", entries)


def _bare(term: Term, leaves: list[Any]) -> Term:
    """Return a syntax tree's bare structure, by which similar equations are grouped.

    The tree's numbers and unknowns are removed, and appended to `leaves`.
    """
    if term.operation in ("number", "unknown"):
        leaves.append(term.arguments[0])
        return Term(term.operation, ())
    if not term.arguments:  # An empty sum is zero.
        return _bare(Term("number", (0.0,)), leaves)
    return Term(term.operation, tuple(_bare(part, leaves) for part in term.arguments))


def _differentiate(form: Term, leaves: Iterator[_Leaf], x: Floats) -> tuple[Floats, Slopes]:
    if form.operation == "number":
        return next(leaves).values, []
    if form.operation == "unknown":
        lines, has_slope = next(leaves)
        return x[lines], [(lines, np.ones(len(lines)))] if has_slope else []
    values, inner = zip(*(_differentiate(part, leaves, x) for part in form.arguments), strict=True)
    if form.operation == "sum":
        return np.sum(values, axis=0), [slope for slopes in inner for slope in slopes]
    value, outer = _apply(form.operation, *values)
    chained = zip(outer, inner, strict=True)
    return value, [(lines, by * slope) for by, slopes in chained for lines, slope in slopes]


def _apply(operation: str, *v: Floats) -> tuple[Floats, list[Any]]:
    """Return an operation's result, and its partial derivative with respect to each argument."""
    match operation:
        case "negate":
            return -v[0], [-1.0]
        case "multiply":
            return v[0] * v[1], [v[1], v[0]]
        case "divide":
            return v[0] / v[1], [1 / v[1], -v[0] / v[1] ** 2]
        case "power":
            value = v[0] ** v[1]
            by_exponent = value * np.log(np.where(value != 0, v[0], 1.0))
            return value, [v[1] * v[0] ** (v[1] - 1), by_exponent]
        case "log":
            return np.log(v[0]), [1 / v[0]]
        case _:
            return np.exp(v[0]), [np.exp(v[0])]
