"""Find the cut in the labour tax that balances the government's budget.

The lump sum that a given cut leaves to spare is a Laffer curve. Secant steps from a cut of zero
stay on the side where a cut costs revenue, and stop at the peak: a root beyond it would credit the
policy with a jump to another equilibrium.
"""

import numpy as np

from samloom.errors import DataError
from samloom.solver import Solution, shocks, solve
from samloom.studies.intertemporal.economy import CUT, LUMP_SUM

# The first step, the longest step and the tolerance of the secant search in the tax rate.
_PROBE, _LONGEST, _NEAR = 1e-3, 0.05, 2e-3


def through_labour_tax(by_lump_sum: Solution) -> Solution:
    """Return the equilibrium in which a labour tax cut replaces the lump sum in `by_lump_sum`.

    The lump sum that remains after a given cut traces a Laffer curve. Secant steps from a cut of
    zero stay on the side where a cut costs revenue, and stop at the peak. A root beyond the peak
    would credit the policy with a jump to another equilibrium.
    """
    economy, last = by_lump_sum.economy, by_lump_sum
    if abs(last.aux[LUMP_SUM]) < 1e-13:
        return last
    step = _PROBE
    for _ in range(50):
        cut = last.aux[CUT] + step
        found = solve(shocks.fix(economy, {CUT: cut}), start=last)
        slope = (found.aux[LUMP_SUM] - last.aux[LUMP_SUM]) / step
        if slope >= 0:
            break
        last, step = found, float(np.clip(-found.aux[LUMP_SUM] / slope, -_LONGEST, _LONGEST))
        if abs(step) < _NEAR:
            return solve(shocks.release(shocks.fix(economy, {LUMP_SUM: 0.0}), CUT), start=last)
    raise DataError(
        "the labour tax reaches the peak of its Laffer curve before it balances the budget: with "
        f"the rate changed by {-100 * cut:+.1f} points, a cut pays for itself",
        fix="Recycle by lump sum, or check `labour_tax`, `wage_curve` and "
        "`elasticities.labour_supply`.",
    )
