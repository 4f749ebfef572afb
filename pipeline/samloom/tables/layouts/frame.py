"""Where a table is in its grid, whatever its layout. `detection.find_frame` finds it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from samloom.accounts import Note
from samloom.tables.grid import Grid, column_number

Row = Annotated[int, Field(ge=1)]
Column = Annotated[str, Field(pattern="^[A-Za-z]{1,3}$")] | Annotated[int, Field(ge=1)]
Rows = Row | Annotated[list[Row], Field(min_length=1)]
Columns = Column | Annotated[list[Column], Field(min_length=1)]

NEARLY_ALL = 0.75
"""A line with text in this share of its cells holds labels, although some may be numbers."""


class Stated(NamedTuple):
    """What the caller knows of a frame, counted from 0. `bounds` hold a rectangle's numbers."""

    header: Sequence[int] = ()
    labels: Sequence[int] = ()
    bounds: tuple[slice, slice] | None = None

    @classmethod
    def of(cls, header: Rows | None, labels: Columns | None) -> Self:
        """From the keys of those names, which count from 1 or in letters."""
        rows = [header] if isinstance(header, int) else header or []
        cols = [labels] if isinstance(labels, int | str) else labels or []
        across = [column_number(col) if isinstance(col, str) else col - 1 for col in cols]
        return cls([row - 1 for row in rows], across)


@dataclass(frozen=True, eq=False)
class Frame:
    """The rows `header` and the columns `labels` hold the codes, and `rows` and `cols` the body.

    `grid` may have been rearranged, and `table` holds both readings of each of its values.
    `heads` and `sides` are all the rows and the columns of labels. In a rectangle, the row and
    the column `names` among them hold descriptions. `shared` counts the labels on both axes, if
    those showed the frame. `fields` has the column of each field of a long table.
    """

    layout: Literal["square", "long", "rectangle"]
    grid: Grid
    table: NDArray[np.float64]
    header: Sequence[int]
    labels: Sequence[int]
    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    heads: Sequence[int] = ()
    sides: Sequence[int] = ()
    shared: int = 0
    names: tuple[int, int] = (-1, -1)
    fields: dict[str, int] = field(default_factory=dict)
    notes: Sequence[Note] = ()

    @property
    def head(self) -> int:
        """The last row of codes; -1 in a long table that has no header."""
        return max(self.header)

    @property
    def side(self) -> int:
        return max(self.labels)
