"""The balancing loop, which iterates to the tolerance or diagnoses why it cannot."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from samloom.balancing import feasibility
from samloom.balancing.arguments import Constraints, like, sam_problem
from samloom.balancing.newton import EASY_STEPS, Iterate, Response, iterates
from samloom.balancing.problem import (
    TOLERANCE,
    Balanced,
    BalancingError,
    Matrix,
    Problem,
    shares,
)
from samloom.core.numbers import figure
from samloom.errors import listing

MOST_STEPS = 1000
PATIENCE = 32
VANISHED = 1e-12


def balance_sam(
    matrix: Matrix,
    given: Constraints,
    objective: Callable[[Problem], Response],
    linear: Callable[[Problem], Response],
) -> Balanced:
    """Balance a SAM under `objective`. `linear` (least squares) is used to explain a failure."""
    problem = sam_problem(matrix, given)
    found, steps = converge(problem, objective, EASY_STEPS, explain=False)
    # The costly feasibility checks run only if the quick attempt failed or nearly zeroed a flow.
    # Otherwise its result proves that every cell lies on a cycle of payments.
    if not holds(found) or (found.flows < 1e-6 * problem.prior).any():
        problem = feasibility.without_dead_ends(problem)
        feasibility.check_nodes_and_blocks(problem)
        found, steps = converge(problem, objective, MOST_STEPS)
    if not holds(found):
        raise failure(problem, found, linear)
    values = () if problem.controls is None else (problem.controls @ found.flows).tolist()
    gap = float(found.gaps.max(initial=0.0))
    return Balanced(like(matrix, problem.cells, found.flows), gap, steps, tuple(values))


def holds(now: Iterate) -> bool:
    """Return whether every equation's residual is within the tolerance."""
    return bool(
        (np.abs(now.residual) <= TOLERANCE * now.size).all() and np.isfinite(now.size).all()
    )


def converge(
    problem: Problem,
    objective: Callable[[Problem], Response],
    most: int,
    *,
    explain: bool = True,
) -> tuple[Iterate, int]:
    """Return the first converged iterate, or else the last iterate, and the number of steps."""
    earlier = np.zeros(len(problem.target))
    with np.errstate(all="ignore"):
        for steps, now in enumerate(islice(iterates(problem, objective(problem)), most + 1)):
            if holds(now):
                break
            if explain and holds(cleared := _cleared(problem, now)):
                return cleared, steps
            if explain and steps % 4 == 3:
                feasibility.check_stalled(problem, now)
            if explain and steps % PATIENCE == 0:
                if np.allclose(now.gaps, earlier, rtol=1e-3, atol=TOLERANCE / 10):
                    break
                earlier = now.gaps
        if explain and not holds(now):
            feasibility.check_stalled(problem, now)
    return now, steps


def failure(
    problem: Problem, last: Iterate, linear: Callable[[Problem], Response]
) -> BalancingError:
    """Return the error for a failed run: infeasible accounts or controls, or non-convergence."""
    nodes = problem.nodes
    plain = replace(problem, give=np.sign(problem.give))
    bare = replace(plain, controls=None, target=plain.target[:nodes], variance=np.zeros(nodes))
    if holds(converge(bare, linear, MOST_STEPS)[0]) and (
        clash := _conflicting_controls(plain, linear)
    ):
        return clash
    gaps = np.nan_to_num(last.gaps, nan=np.inf)
    worst = np.argsort(-gaps)[: max(1, (gaps > TOLERANCE).sum())]
    labels = [*problem.names, *problem.control_names]
    names = [labels[i] for i in worst]
    return BalancingError(
        f"balancing did not converge: gaps of up to {gaps.max():.2g} of their flows remain in "
        f"{listing(names)}",
        names,
        fix=(
            "Check these accounts for cells, bounds or reliabilities of a very different magnitude."
        ),
    )


def _cleared(problem: Problem, now: Iterate) -> Iterate:
    """Set to zero the nearly vanished flows of accounts that have not converged.

    When balancing empties an account, its flows approach zero without reaching it, so its relative
    residual stays large.
    """
    vanished = (now.flows < VANISHED * problem.prior) & (problem.lower == 0)
    while vanished.any():
        open_gaps = (now.gaps > TOLERANCE).astype(np.float64)
        clear = vanished & (now.flows > 0) & (problem.magnitudes.T @ open_gaps > 0)
        if not clear.any():
            break
        flows = np.where(clear, 0.0, now.flows)
        now = Iterate(flows, now.slack, *problem.measure(flows, now.slack))
    return now


def _conflicting_controls(
    problem: Problem, linear: Callable[[Problem], Response]
) -> BalancingError | None:
    """Return an error that names the exact control totals that cannot be met, or None.

    They are found by solving again with those controls as heavily penalised soft constraints.
    """
    if problem.controls is None:
        return None
    nodes, hard = problem.nodes, np.flatnonzero(problem.variance[problem.nodes :] == 0)
    weights, wanted = problem.controls[hard], problem.target[nodes + hard]
    size = abs(weights) @ problem.prior + np.abs(wanted)
    reach = weights.power(2) @ problem.prior + np.abs(wanted)
    elastic = replace(
        problem,
        controls=weights,
        target=np.r_[problem.target[:nodes], wanted],
        variance=np.r_[np.zeros(nodes), 1e-10 * reach],
    )
    nearest = converge(elastic, linear, MOST_STEPS)[0]
    values = weights @ nearest.flows
    misses = shares(values - wanted, size)
    if not misses.max(initial=0.0) > TOLERANCE:
        return None
    missed = np.flatnonzero(misses > 1e-3 * misses.max())
    lines = [
        f"\n  {problem.control_names[hard[k]]} must be {figure(wanted[k], 12)}; "
        f"the nearest compromise is {figure(values[k], 12)}"
        for k in missed
    ]
    touched = np.bincount(problem.arcs[sparse.csr_array(weights[missed]).indices].ravel())
    names = [problem.names[i] for i in np.argsort(-touched, kind="stable") if touched[i]]
    return BalancingError(
        "the hard controls cannot be met together with the balance, signs, fixed cells and bounds"
        + (f" of {listing(names)}:" if names else ":")
        + "".join(lines[: feasibility.MOST_REPORTED]),
        names,
        fix="Correct these controls, or give them an uncertainty so that they are reconciled.",
    )
