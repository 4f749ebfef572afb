"""The frame of a table: where its header, labels and body are in a grid."""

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
"""A row or column with text in this share of its cells holds labels, even if some are numbers."""


class Stated(NamedTuple):
    """The header rows, label columns and body (`bounds`) of a table, as the caller gave them.

    All are zero-based indices.
    """

    header: Sequence[int] = ()
    labels: Sequence[int] = ()
    bounds: tuple[slice, slice] | None = None

    @classmethod
    def of(cls, header: Rows | None, labels: Columns | None) -> Self:
        """Convert `header` and `labels` from one-based numbers or column letters to indices."""
        rows = [header] if isinstance(header, int) else header or []
        cols = [labels] if isinstance(labels, int | str) else labels or []
        across = [column_number(col) if isinstance(col, str) else col - 1 for col in cols]
        return cls([row - 1 for row in rows], across)


@dataclass(frozen=True, eq=False)
class Frame:
    """The position of a table in a grid: its `header` rows, `labels` columns and body.

    `rows` and `cols` are the body. `header` and `labels` hold the codes.

    `grid` may have been rearranged. `table` holds each of its values as read with a decimal point
    and with a decimal comma. `heads` and `sides` are all the label rows and label columns. In a
    rectangular table, `names` is the row and the column that hold descriptions. `shared` counts the
    labels on both axes, if they were used to find the frame. `fields` has the column of each field
    of a long-format table.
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
        """The last header row of codes, or -1 in a long-format table that has no header."""
        return max(self.header)

    @property
    def side(self) -> int:
        return max(self.labels)
