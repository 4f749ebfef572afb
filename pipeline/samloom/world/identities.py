"""The accounting identities of a multi-region SAM, each as two sides that must agree."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from samloom.errors import DataError
from samloom.world.arrays import Array
from samloom.world.names import place
from samloom.world.world import World

SMALL = 1e-3
"""The floor on the denominator of a relative residual, as a share of the region's output."""


class Identity(NamedTuple):
    """An accounting identity, `left` = `right`, between two arrays with the labels `axes`.

    `floor` is the smallest denominator of a relative residual.
    """

    name: str
    left: Array
    right: Array
    axes: tuple[Sequence[str], ...]
    floor: Array | float

    @property
    def relative(self) -> Array:
        size = np.maximum(np.maximum(np.abs(self.left), np.abs(self.right)), self.floor)
        gap = np.abs(self.left - self.right)
        return np.divide(gap, size, out=np.zeros_like(gap), where=size != 0)

    @property
    def worst(self) -> float:
        return float(self.relative.max(initial=0.0))

    def describe(self, tolerance: float) -> str:
        failing = ~(self.relative <= tolerance)
        off = self._replace(floor=0.0).relative * failing
        at = np.unravel_index(off.argmax(), off.shape)
        return (
            f"{self.name}: {failing.sum()} of {off.size} fail; "
            f"the worst is ({place(self.axes, at)}), "
            f"{self.left[at]:.7g} against {self.right[at]:.7g}, off by {100 * off[at]:.3g}%"
        )


def floor(world: World) -> Array:
    """Return each region's floor on the denominator of a relative residual."""
    return SMALL * np.abs(world.output).sum(axis=0)


def gaps(world: World) -> list[Identity]:
    """Return every accounting identity that a multi-region SAM's arrays must satisfy."""
    small, n = floor(world), len(world.activities)
    spending, regions = world.spending, world.regions
    by_good = (world.goods, regions)
    income = world.income
    investment = spending[n + 2 :].sum()
    return [
        Identity(
            "zero profit (inputs at purchasers' prices = output before tax)",
            spending[:n],
            world.output - world.output_tax.sum(axis=0),
            (world.activities, regions),
            small,
        ),
        Identity(
            "domestic market (output = domestic use + exports + transport supplied)",
            world.supply,
            world.sales,
            by_good,
            small,
        ),
        Identity(
            "import market (imports with tariff = their uses)",
            world.imports,
            world.imported.sum(axis=1),
            by_good,
            small,
        ),
        Identity(
            "world transport (supplied = margins used)",
            world.transport.sum(axis=1),
            world.margins.sum(axis=(1, 2, 3)),
            (world.margin_goods,),
            0.0,
        ),
        Identity("GDP (by income = by spending)", income, world.gdp, (regions,), small),
        Identity(
            "world saving (= world investment)",
            np.array([income.sum() - spending[n : n + 2].sum()]),
            np.array([investment]),
            (("world",),),
            float(np.abs(income).sum()),
        ),
    ]


def require(
    identities: Iterable[Identity], tolerance: float, *, file: str | Path | None = None
) -> float:
    """Return the largest relative residual, or raise a DataError naming each broken identity."""
    identities = list(identities)
    if broken := [one.describe(tolerance) for one in identities if not one.worst <= tolerance]:
        raise DataError(
            f"the accounting identities do not hold within {tolerance:g}:\n  "
            + "\n  ".join(broken),
            file=file,
            fix="Rounding leaves gaps near 1e-5. Larger ones are faults of the data: correct them, "
            "or raise the key 'tolerance' if they are known to be harmless.",
        )
    return max(one.worst for one in identities)
