"""Total welfare, which adds investment, government consumption and net lending to households'."""

from typing import NamedTuple

import pandas as pd

from samloom.solver import Solution
from samloom.studies.framework.warnings import warn
from samloom.studies.standard.draft import LENT
from samloom.studies.standard.names import EXCHANGE, SAVING
from samloom.studies.standard.volumes import Volumes

_TITLES = {
    "investment": "investment",
    "government": "government consumption",
    "lending": "net lending abroad",
}
# A warning is issued if the other components of welfare sum to more than this share of the
# households' gain or loss.
_LARGE_SHARE = 0.25


class Welfare(NamedTuple):
    """The components of a welfare change, in money at benchmark or baseline prices."""

    households: float
    investment: float
    government: float
    lending: float

    @classmethod
    def of(
        cls, gain: float, spent: pd.DataFrame, solution: Solution, before: Solution
    ) -> "Welfare":
        """Compute the welfare change, given final demand's ``benchmark`` and ``value`` volumes."""
        flows, change = Volumes(before), (spent["value"] - spent["benchmark"]).to_dict()

        def worth(part: str) -> float:
            sold = flows.labels.is_sold & flows.labels.within(part)
            if not (quantity := flows.quantity[sold].sum()):
                return 0.0
            return float(change.get(part, 0.0) * (flows.price @ (flows.quantity * sold)) / quantity)

        borrowed = _borrowed(solution) - _borrowed(before)
        lending = -borrowed * before.prices[EXCHANGE] if borrowed else 0.0
        return cls(gain, worth("investment"), worth("government"), lending)

    def warn_if_misleading(self, size: float) -> None:
        """Warn if the households' gain omits large changes in the other components of welfare.

        Changes that are tiny relative to GDP, which is `size`, are ignored.
        """
        others = sum(self[1:])
        if abs(others) > max(_LARGE_SHARE * abs(self.households), 1e-5 * size):
            largest = max(_TITLES, key=lambda part: abs(getattr(self, part)))
            warn(
                "Households {verb} {gain:figure4}, while {part} {moves} by {change:figure4}. With "
                "investment, government consumption and lending abroad, the `total welfare` change "
                "is {total:figure4}.",
                "partial-welfare",
                verb="gain" if self.households >= 0 else "lose",
                gain=abs(self.households),
                part=_TITLES[largest],
                moves="rises" if getattr(self, largest) > 0 else "falls",
                change=abs(getattr(self, largest)),
                total=sum(self),
            )


def _borrowed(solution: Solution) -> float:
    """Return the change in foreign saving from its exogenous level, in foreign currency."""
    owned = solution.economy.endowments
    lent = (owned["multiplier"] == LENT) & (owned["consumer"] == SAVING)
    return float(solution.endowments["quantity"][lent].sum())
