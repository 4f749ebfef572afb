"""Prior estimates of cells for balancing, including cells that are zero in the SAM."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from samloom.accounts import Note, Sam
from samloom.balancing import Control
from samloom.balancing.arguments import Constraints
from samloom.core.numbers import figure
from samloom.errors import InputError
from samloom.transforms.balance.constraints import Cells
from samloom.transforms.balance.keys import Prior, Settings, Total
from samloom.transforms.balance.report import control_note

FREE = 1e-8
"""The reliability of a free cell, whose value is unknown."""

_WEIGHING = ("least-squares", "cross-entropy")


def implied_priors(sam: Sam, controls: Sequence[Total]) -> tuple[list[Total], list[Prior]]:
    """Turn each uncertain control on one empty cell into a prior. Return controls and priors.

    A control stays if the transposed cell is non-zero, since its row and column may be swapped.
    """
    kept, priors, names = [], [], sam.accounts["account"].tolist()
    for control in controls:
        ends = [*(control.row or ()), *(control.col or ())]
        is_cell = len(control.row or ()) == 1 and [names.count(end) for end in ends] == [1, 1]
        if is_cell and control.uncertainty and control.value:
            i, j = map(names.index, ends)
            if not (sam.matrix[i, j] or sam.matrix[j, i]):
                figures = control.model_dump(include={"value", "uncertainty"})
                priors.append(Prior(row=ends[0], col=ends[1], **figures))
                continue
        kept.append(control)
    return kept, priors


class NewCells:
    """The prior estimates of cells for balancing. `sam` is the SAM with the priors filled in."""

    def __init__(self, sam: Sam, priors: Sequence[Prior], settings: Settings) -> None:
        self.sam, self.old = sam, sam.matrix
        self.priors: dict[tuple[int, int], Prior] = {}
        if not priors:
            return
        cells = Cells(sam)
        for number, prior in enumerate(priors, 1):
            key, region = f"priors[{number}]", [prior.region] if prior.region else None
            at = cells.place(prior.row, prior.col, region, key)
            if at in self.priors:
                raise InputError(f"{_name(prior)} has two priors", key=key)
            if settings.method not in _WEIGHING and (prior.value is None or prior.uncertainty):
                cause = (
                    f"{settings.method} does not accept a prior that has an uncertainty or lacks "
                    "a value"
                )
                raise InputError(cause, key=key, fix="Use least-squares or cross-entropy.")
            self.priors[at] = prior
        totals, matrix = sam.totals(), sam.matrix.tolil()
        for at, prior in self.priors.items():
            guess = totals["gap"].iloc[list(at)].abs().min() or 1e-3 * totals["gross"].max()
            matrix[at] = guess if prior.value is None else prior.value
        self.sam = replace(sam, matrix=matrix.tocsr())

    def applied(self, cells: Cells, given: Constraints) -> Constraints:
        """Return the constraints, with each prior's uncertainty set as its cell's reliability.

        The variances of the other cells are unchanged.
        """
        if not self.priors:
            return given
        largest = np.abs(self.old.data).max(initial=0.0) or np.abs(cells.values).max()
        # `variance` is the variance of a cell whose value is 1.
        variance = given.cell_uncertainty**2 * largest
        for (row, col), prior in self.priors.items():
            at = (cells.rows == row) & (cells.cols == col)
            if prior.value is None:
                given.reliability[at] = FREE
            elif prior.uncertainty:
                given.reliability[at] = variance * abs(prior.value) / prior.uncertainty**2
            elif prior.uncertainty == 0:
                given.lower[at] = given.upper[at] = prior.value
        return given._replace(cell_uncertainty=np.sqrt(variance / np.abs(cells.values).max()))

    def with_free_cells_of(self, start: Sam, balanced: Sam) -> Sam:
        """Return `start` with the balanced values of its free cells, whose priors state no value.

        The report then does not count those cells as changed.
        """
        if not (free := [at for at, prior in self.priors.items() if prior.value is None]):
            return start
        matrix = start.matrix.tolil()
        for at in free:
            matrix[at] = balanced.matrix[at]
        return replace(start, matrix=matrix.tocsr())

    def notes(self, balanced: Sam) -> list[Note]:
        notes = []
        for at, prior in self.priors.items():
            old, new = self.old[at], balanced.matrix[at]
            if prior.value is not None and prior.uncertainty is not None:
                control = Control(1, prior.value, prior.uncertainty, _name(prior))
                notes.append(control_note(control, old, new, "Prior for"))
            else:
                how = (
                    "is free" if prior.value is None else f"has the prior {figure(prior.value, 8)}"
                )
                text = (
                    f"The cell in {_name(prior)} {how}: was {figure(old, 8)}, is {figure(new, 8)}."
                )
                notes.append(Note("assumption", text))
        return notes


def _name(prior: Prior) -> str:
    return f"row {prior.row!r}, column {prior.col!r}"
