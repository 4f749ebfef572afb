"""The keys of the `balance` step."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from samloom.balancing.arguments import CELL_UNCERTAINTY
from samloom.core.keys import Keys
from samloom.tables import Readable
from samloom.transforms.shared.entries import or_file

MAX_CHANGE = 0.02

Method = Literal["least-squares", "cross-entropy", "gras", "coefficient-entropy", "error-entropy"]
Names = Annotated[
    list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v), Field(min_length=1)
]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Limit = Annotated[float, Field(ge=0, strict=True)]


class Block(Keys):
    """A block: the non-zero cells that match every key given. Each key takes one or more selectors.

    Attributes
    ----------
    row
        The accounts that receive, named as in docs/reference/naming.md.
    col
        The accounts that pay.
    row_kind
        The kinds of the accounts that receive.
    col_kind
        The kinds of the accounts that pay.
    region
        The regions. The default is all regions.
    """

    row: Names | None = None
    col: Names | None = None
    row_kind: Names | None = None
    col_kind: Names | None = None
    region: Names | None = None


class Fixed(Block):
    """Cells that do not move.

    Attributes
    ----------
    value
        The value that the cell takes, for an entry that selects only one cell.
    """

    value: Number | None = None


class Bound(Block):
    """Bounds on the values of a block of cells.

    Attributes
    ----------
    lower
        The lower bound on each cell, in the SAM's units.
    upper
        The upper bound on each cell.
    within
        The share of its value by which each cell may move in either direction, such as 0.05.
    """

    lower: Number | None = None
    upper: Number | None = None
    within: Limit | None = None

    @model_validator(mode="after")
    def _some_bound(self) -> Self:
        if self.lower is None and self.upper is None and self.within is None:
            raise ValueError("give lower, upper or within")
        return self


class Reliability(Block):
    """The reliability of a block of cells, which sets how readily they move.

    Attributes
    ----------
    value
        The weight of the cells' terms in the objective. A cell with 10 moves about a tenth as
        readily as a cell with 1.
    """

    value: Positive


class Total(Block):
    """A control total: GDP, the total of an account, or the sum of a block.

    Attributes
    ----------
    gdp
        The side from which GDP is measured, for a control on GDP.
    account
        The account, for a control on an account's total.
    value
        The required sum, in the SAM's units. With several regions and no `region`, it is the sum
        over all regions.
    uncertainty
        The standard deviation of `value`. At 0 the control is met exactly. See
        docs/concepts/balancing.md#uncertain-controls.
    name
        The control's name in messages.
    """

    gdp: Literal["income", "spending"] | None = None
    account: str | None = None
    value: Number
    uncertainty: Limit = 0.0
    name: str = ""

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        block = self.row or self.col or self.row_kind or self.col_kind
        if sum(subject is not None for subject in (self.gdp, self.account, block)) != 1:
            raise ValueError("give one of: gdp, account, or a block (row, col, row_kind, col_kind)")
        return self


class Prior(Keys):
    """A prior estimate of a cell, which may be zero in the SAM.

    Attributes
    ----------
    row
        The account that receives.
    col
        The account that pays.
    region
        The region, in a SAM that has several.
    value
        The estimate, in the SAM's units. If it is left out, the cell is free: it takes whatever
        positive value suits the other cells best.
    uncertainty
        The standard deviation of `value`. At 0 the cell is fixed. If it is left out, the cell is as
        reliable as any other of its size.
    """

    row: str
    col: str
    region: str | None = None
    value: Number | None = None
    uncertainty: Limit | None = None

    @model_validator(mode="after")
    def _of_a_value(self) -> Self:
        if self.uncertainty and not self.value:
            raise ValueError(
                "a prior with an uncertainty needs a non-zero value, which sets the cell's sign"
            )
        if self.uncertainty is not None and self.value is None:
            raise ValueError("a prior with no value cannot have an uncertainty")
        return self


class SupportKeys(Keys):
    """The support of an error: the values that it may take, with their prior weights.

    Attributes
    ----------
    points
        The support, in standard deviations, with points on both sides of 0.
    weights
        The prior weight of each point. They are scaled to add up to 1.
    """

    points: list[Number]
    weights: list[Positive]

    @model_validator(mode="after")
    def _around_zero(self) -> Self:
        if len(self.points) != len(self.weights):
            raise ValueError("give one weight for each point")
        if not min(self.points, default=0) < 0 < max(self.points, default=0):
            raise ValueError("the support needs points on both sides of 0")
        return self


class Entropy(Keys):
    """The errors of ``coefficient-entropy`` and ``error-entropy``. The defaults are IFPRI's.

    Attributes
    ----------
    total_deviation
        The standard deviation of each account's total, as a share of its prior.
    totals
        The support of the errors in the totals: see
        docs/concepts/balancing.md#robinson-cattaneo-and-el-said.
    controls
        The support of the errors of uncertain controls.
    cell_deviation
        For ``error-entropy``, the standard deviation of each cell or coefficient, as a share of it.
    cells
        For ``error-entropy``, the support of the errors in the cells.
    coefficients
        For ``error-entropy``, the columns whose priors are coefficients and not values. The default
        is the activities, sectors, factors, enterprises and households.
    epsilon
        For ``coefficient-entropy``, a number added to the coefficients inside the logarithms.
        IFPRI's program adds 1e-5, which moves small cells even in a SAM that balances.
    restore_negatives
        For ``coefficient-entropy``, give negative cells their old values back, as IFPRI's program
        does. Their changes then appear as new cells across the diagonal.
    """

    total_deviation: Limit = 0.05
    totals: SupportKeys | None = None
    controls: SupportKeys | None = None
    cell_deviation: Positive = 0.25
    cells: SupportKeys | None = None
    coefficients: str | list[str] | None = None
    epsilon: Limit = 0.0
    restore_negatives: bool = False


Controls = Annotated[Sequence[Total] | Readable, or_file(Total)]
Priors = Annotated[Sequence[Prior] | Readable, or_file(Prior)]


class Settings(Keys):
    method: Method = "least-squares"
    fixed: list[Fixed] = Field(default_factory=list)
    bounds: list[Bound] = Field(default_factory=list)
    reliability: list[Reliability] = Field(default_factory=list)
    controls: Controls = ()
    priors: Priors = ()
    entropy: Entropy | None = None
    cell_uncertainty: Positive = CELL_UNCERTAINTY
    max_change: Limit | None = None
    max_cell_change: Limit | None = None
    max_gdp_change: Limit | None = None
