"""Backward compatibility: adapters from the names and signatures of earlier releases.

No other module knows the old names. A function or class whose interface has changed applies the
decorator, or takes the attribute, that is defined for it here. Each adapter only translates a call.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from samloom.core.selector import Selector
from samloom.errors import in_file

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", bound=type)


def _renamed(function: F, **new_names: str) -> F:
    @wraps(function)
    def call(*args: Any, **keys: Any) -> Any:
        return function(*args, **{new_names.get(key, key): value for key, value in keys.items()})

    return cast(F, call)


def select(function: F) -> F:
    """Let `shocks.select` accept `selector=`, the name of its argument `words` in 0.1.0."""
    return _renamed(function, selector="words")


def read_records(table_file: Callable[..., Any]) -> Callable[[F], F]:
    """Let `read_records` take `path`, `sheet` and `encoding` in place of `table`, as in 0.1.0."""

    def decorate(function: F) -> F:
        @wraps(function)
        def call(
            table: Any, *args: Any, sheet: Any = None, encoding: Any = None, **keys: Any
        ) -> Any:
            return function(table_file(table, sheet=sheet, encoding=encoding), *args, **keys)

        return cast(F, _renamed(call, path="table"))

    return decorate


def records(table_file: Callable[..., Any]) -> Callable[[C], C]:
    """Keep the `Records` class compatible with releases 0.1.0 and 0.2.0.

    The argument `source` may be omitted (0.1.0), and `numbers` is an old name for `matrix` (0.2.0).
    """

    def decorate(kind: Any) -> Any:
        construct = kind.__init__

        def init(self: Any, frame: Any, grid: Any, positions: Any, source: Any = None) -> None:
            construct(self, frame, grid, positions, source or table_file(grid.file))

        kind.__init__, kind.numbers = init, _numbers
        return kind

    return decorate


class _Column(np.ndarray):
    """A vector that can also be indexed with ``[:, 0]``, like a matrix of one column."""

    def __getitem__(self, key: Any) -> Any:
        plain = np.asarray(self)
        as_matrix = isinstance(key, tuple) and sum(part is not None for part in key) == 2
        return (plain[:, None] if as_matrix else plain)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array


def _numbers(
    self: Any, *columns: Any, column: str | None = None, decimal: str | None = None
) -> NDArray[np.float64]:
    """Implement `Records.numbers` for both of its released signatures.

    In 0.1.0 it took one `column` and a `decimal`, and returned a vector. In 0.2.0 it returned a
    matrix.
    """
    if len(columns) == 2 and columns[1] in (None, ".", ",") and columns[1] not in self.positions:
        column, decimal = columns
    if decimal:
        self = replace(self, source=self.source.model_copy(update={"decimal": decimal}))
    if column is not None:
        return self.matrix(column)[:, 0]
    values = self.matrix(*columns)
    return values[:, 0].view(_Column) if len(columns) == 1 else values


def sam_file(kind: C) -> C:
    """Let `SamFile` accept its 0.1.0 field names: `grid` (now `head`), `draft` (now `labelled`)."""
    patched: Any = kind
    patched.__init__ = _renamed(patched.__init__, grid="head", draft="labelled")
    patched.draft = property(lambda self: self.labelled)
    return kind


def match(
    names: Iterable[str], codes: Sequence[str], what: str, *, file: str | Path | None = None
) -> list[int]:
    """Return each name's position in `codes`, ignoring case, as `world.match` did in 0.1.0."""
    selector = Selector.of_labels(codes, what)
    with in_file(file):
        return [list(codes).index(selector.one(name)) for name in names]
