"""Balancing against cvxpy and POT at equal accuracy, and its growth to 10,000 accounts.

    python benchmarks/balancing.py [cvxpy] [sinkhorn] [size]

Set SAMLOOM_DATA and SAMLOOM_REFERENCE to the folders of published tables, and OMP_NUM_THREADS=1.
Times are CPU seconds from the matrix to the answer. A gap is a share of an account's flows.
"""

import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from samloom.balancing import cross_entropy, gras, least_squares

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.balancing.cases import largest_gap, sparse_economy
from tests.balancing.published_tables import NAMES, unbalanced_sam, wiod

ACCURACY = 1e-10
MOST_SWEEPS = 3000


def timed(call: Callable[[], Any], budget: float = 0.3) -> tuple[float, Any]:
    """The best time of the calls that fit in the budget (two, unless slow), and the result."""
    times: list[float] = []
    while sum(times) < budget or (len(times) < 2 and sum(times) < 4):
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return min(times), result


def folders() -> tuple[Path, Path]:
    return Path(os.environ["SAMLOOM_DATA"]), Path(os.environ["SAMLOOM_REFERENCE"])


def by_cvxpy(prior: sparse.csr_array, entropy: bool, solver: str, options: dict[str, Any]) -> Any:
    """The same problem, with unknowns and equations scaled to suit the solvers."""
    import cvxpy as cp

    cells = prior.tocoo()
    a, k = cells.data, np.arange(cells.nnz)
    signs = np.repeat([1.0, -1.0], len(a))
    net = sparse.csr_array((signs, (np.r_[cells.row, cells.col], np.r_[k, k])))
    flows = np.maximum(abs(net) @ abs(a), 1e-300)
    v = cp.Variable(len(a))
    if entropy:
        net, start, unit = sparse.diags_array(1 / flows) @ net, 0 * a, a
        objective, bounds = abs(a) / abs(a).mean() @ (-cp.entr(v) - v), []
    else:
        net, start, unit = sparse.diags_array(flows**-0.5) @ net, a, a / abs(a) ** 0.5
        objective, bounds = cp.sum_squares(v), [v >= -abs(unit)]
    problem = cp.Problem(cp.Minimize(objective), [(net * unit) @ v == -net @ start, *bounds])
    try:
        problem.solve(solver=solver, **options)
    except cp.SolverError:
        return None
    if v.value is None:
        return None
    return sparse.csr_array((start + unit * v.value, (cells.row, cells.col)), prior.shape)


def solver_options(solver: str, eps: float) -> dict[str, Any]:
    return {
        "OSQP": {"eps_abs": eps, "eps_rel": eps, "max_iter": 1000, "polishing": False},
        "SCS": {"eps": eps, "max_iters": 500},
        "CLARABEL": {"tol_feas": eps, "tol_gap_abs": eps, "tol_gap_rel": eps, "max_iter": 50},
    }[solver]


def against_cvxpy() -> None:
    """Each solver gets ever tighter tolerances, and is timed at the first that is accurate."""
    print("table, accounts, method: samloom | each solver's seconds (gap) | ratio to the fastest")
    for name in NAMES:
        prior = unbalanced_sam(name, *folders()).matrix
        for method in (least_squares, cross_entropy):
            ours, result = timed(partial(method, prior))
            entropy, runs = method is cross_entropy, {}
            for solver in ("SCS", "CLARABEL") if entropy else ("OSQP", "SCS", "CLARABEL"):
                for eps in (1e-6, 1e-10):
                    call = partial(by_cvxpy, prior, entropy, solver, solver_options(solver, eps))
                    seconds, answer = timed(call, 0.05)
                    runs[solver] = seconds, np.inf if answer is None else largest_gap(answer)
                    if runs[solver][1] <= ACCURACY or seconds > 10:
                        break
            accurate = [seconds for seconds, gap in runs.values() if gap <= ACCURACY]
            fastest = min(accurate or [seconds for seconds, _ in runs.values()])
            others = ", ".join(f"{s} {t:.3f} ({gap:.0e})" for s, (t, gap) in runs.items())
            print(
                f"{name}, {prior.shape[0]}, {method.__name__}: {ours:.4f} "
                f"({largest_gap(result.matrix):.0e}) | {others} | {fastest / ours:.0f}x"
                + ("" if accurate else ", and none is accurate")
            )


def ras_problems() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Priors, and tables with the totals wanted. Sinkhorn takes no negative cell or empty line."""
    pairs = {}
    for name in NAMES:
        prior = unbalanced_sam(name, *folders()).matrix
        pairs[name] = prior.toarray(), cross_entropy(prior).matrix.toarray()
    pairs["wiod 2004 to 2011"] = tuple(wiod(folders()[0], y).to_numpy(float) for y in (2004, 2011))
    problems = {}
    for name, (prior, target) in pairs.items():
        target = np.where((prior > 0) & (target > 0), target, 0.0)
        lines = np.ix_(target.any(axis=1), target.any(axis=0))
        problems[name] = np.maximum(prior, 0.0)[lines], target[lines]
    return problems


def sweeps_needed(prior: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> int:
    """Counted apart, so that sinkhorn is timed for no sweep more than the accuracy takes."""
    table = sparse.csr_array(prior)
    back, r, s = table.T, np.ones(len(rows)), np.zeros(len(cols))
    for sweeps in range(MOST_SWEEPS):
        sums = back @ r
        if np.abs(s * sums / cols - 1).max() <= ACCURACY:
            return sweeps
        s = cols / sums
        r = rows / (table @ s)
    return MOST_SWEEPS


def against_sinkhorn() -> None:
    import ot

    print("table, shape: samloom's seconds (gap) | sinkhorn's seconds (gap), sweeps | ratio")
    for name, (prior, target) in ras_problems().items():
        rows, cols = target.sum(axis=1), target.sum(axis=0)
        ours, result = timed(partial(gras, prior, rows, cols))
        sweeps = sweeps_needed(prior, rows, cols)
        call = partial(ot.sinkhorn, rows, cols, -np.log(prior), 1.0, numItermax=sweeps, stopThr=0)
        theirs, plan = timed(call)
        gaps = [
            np.abs(np.r_[x.sum(axis=1) / rows, x.sum(axis=0) / cols] - 1).max()
            for x in (result.matrix, plan)
        ]
        print(
            f"{name}, {prior.shape}: {ours:.4f} ({gaps[0]:.0e}) | {theirs:.4f} ({gaps[1]:.0e}), "
            f"{sweeps} | {theirs / ours:.1f}x"
        )


def by_size() -> None:
    print("synthetic accounts, cells, method: seconds, peak MB allocated, gap")
    for size in (100, 1000, 3000, 10_000):
        prior, balanced = sparse_economy(np.random.default_rng(0), size)
        totals = balanced.sum(axis=1)
        for method, given in ((least_squares, ()), (cross_entropy, ()), (gras, (totals, totals))):
            seconds, result = timed(partial(method, prior, *given))
            tracemalloc.start()
            method(prior, *given)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            gap = largest_gap(result.matrix)
            print(f"{size}, {prior.nnz}, {method.__name__}: {seconds:.4f}, {peak:.1f}, {gap:.0e}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # The peers warn whenever they stop at an iteration limit.
    parts = {"cvxpy": against_cvxpy, "sinkhorn": against_sinkhorn, "size": by_size}
    for part in sys.argv[1:] or parts:
        parts[part]()
