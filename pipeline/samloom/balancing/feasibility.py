"""Proofs that a balancing problem is infeasible, each naming the accounts at fault.

By Hoffman's circulation theorem, feasible flows exist unless some set of nodes needs a net inflow
that the bounds on the arcs across its cut do not allow. Single nodes and disconnected blocks are
tested before iterating. Other sets are suggested by an iterate that has stalled, and then verified
from the data alone, so a proof never rests on the iteration.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from samloom.balancing.newton import Iterate
from samloom.balancing.problem import TOLERANCE, BalancingError, Indices, Problem, Vector, sums
from samloom.core.numbers import figure
from samloom.errors import listing

MOST_REPORTED = 12


def without_dead_ends(problem: Problem) -> Problem:
    """Fix at zero each cell that is on no cycle of payments, as no balanced SAM can keep it.

    Raise if that would empty an account, such as an account that only receives.
    """
    head, tail = problem.arcs.T
    _, group = connected_components(_graph(problem, tail, head), connection="strong")
    dead = group[head] != group[tail]
    if not dead.any():
        return problem
    receives, pays = (sums(e[dead], problem.prior[dead], len(group)) for e in (head, tail))
    alone = np.bincount(group)[group] == 1
    one_sided = alone & ((receives > 0) != (pays > 0))
    faulty = np.flatnonzero(one_sided if one_sided.any() else alone & (receives > 0))
    if len(faulty):
        lines = [_dead_end(problem.names[i], receives[i], pays[i]) for i in faulty.tolist()]
        fix = "Add the missing payments, or merge or drop these accounts."
        raise _error(problem, lines, faulty, fix)
    check_groups(problem, group)
    upper, give = np.where(dead, 0.0, problem.upper), np.where(dead, 0.0, problem.give)
    return replace(problem, upper=upper, give=give)


def check_nodes_and_blocks(problem: Problem) -> None:
    """Raise if a single account, row or column cannot balance, or an isolated block of them."""
    check_groups(problem, np.arange(problem.nodes))
    check_groups(problem, problem.blocks)


def check_groups(problem: Problem, group: Indices, rest: int | None = None) -> None:
    """Raise if the cells' bounds keep any group of accounts, rows or columns from balancing.

    `group` gives the group number of each.
    """
    least, most, need, faulty = _inflow_bounds(problem, group)
    if not faulty.any():
        return
    members = np.bincount(group)
    reported = sorted((g for g in np.flatnonzero(faulty) if g != rest), key=lambda g: members[g])
    if len(reported) > 1 and members[reported[-1]] > members[reported].sum() / 2:
        # A majority group is not reported, since its imbalance only offsets the smaller groups'.
        reported.pop()
    nodes = [np.flatnonzero(group == g) for g in reported]
    describe = _describe_accounts if problem.rows is None else _describe_rows_and_columns
    lines = (
        describe(problem, inside, least[g], most[g], need[g])
        for g, inside in zip(reported, nodes, strict=True)
    )
    fix = "In these accounts, let a fixed cell vary or widen a cell's bounds."
    if problem.rows is not None:
        fix = "Zeros stay zero and signs are kept: correct these totals, or the prior's cells."
    raise _error(problem, lines, np.concatenate(nodes), fix)


def check_stalled(problem: Problem, now: Iterate) -> None:
    """Raise if a stalled iterate reveals an infeasible set of nodes.

    Each candidate set starts from a node with a large residual, and adds every node that is
    reachable through flows that are not yet at their bounds.
    """
    head, tail = problem.arcs.T
    near = 1e-9 * np.minimum(np.minimum(now.size[head], now.size[tail]), problem.prior)
    rise, fall = now.flows < problem.upper - near, now.flows > problem.lower + near
    onward = _graph(problem, np.r_[tail[rise], head[fall]], np.r_[head[rise], tail[fall]])
    gaps = (np.sign(now.residual) * now.gaps)[: problem.nodes]
    found = []
    for graph, side in ((onward.T.tocsr(), gaps), (onward, -gaps)):
        for node in np.argsort(-side)[:3]:
            group = np.zeros(problem.nodes, dtype=np.intp)
            group[breadth_first_order(graph, node, return_predecessors=False)] = 1
            if not group.all() and _inflow_bounds(problem, group)[3][1]:
                found.append(group)
    if found:
        check_groups(problem, min(found, key=np.sum), rest=0)


def _inflow_bounds(
    problem: Problem, group: Indices
) -> tuple[Vector, Vector, Vector, NDArray[np.bool_]]:
    """Return each group's bounds on net inflow, its required inflow, and if it is infeasible."""
    count = int(group.max(initial=-1)) + 1
    into, out = group[problem.arcs[:, 0]], group[problem.arcs[:, 1]]
    across = np.flatnonzero(into != out)
    low_in, low_out, high_in, high_out = (
        sums(ends[across], bound[across], count)
        for bound in (problem.lower, problem.upper)
        for ends in (into, out)
    )
    demand = problem.target[: problem.nodes]
    least, most, need = low_in - high_out, high_in - low_out, sums(group, demand, count)
    margin = TOLERANCE / 2 * (low_in + low_out + sums(group, np.abs(demand), count))
    return least, most, need, (need > most + margin) | (need < least - margin)


def _graph(problem: Problem, start: Indices, end: Indices) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(start)), (start, end)), shape=problem.cells.shape)


def _dead_end(name: str, receives: float, pays: float) -> str:
    if receives and pays:
        return f"{name!r} pays {figure(pays, 10)}, but no chain of payments leads back to it"
    if receives:
        return f"{name!r} only receives ({figure(receives, 10)}) and pays no other account"
    return f"{name!r} only pays ({figure(pays, 10)}) and receives from no other account"


def _describe_accounts(
    problem: Problem, nodes: Indices, least: float, most: float, _: float
) -> str:
    who = listing(problem.names[i] for i in nodes) + (" together" if len(nodes) > 1 else "")
    more, less = ("receipts", "payments") if least > 0 else ("payments", "receipts")
    return (
        f"the fixed cells and bounds keep the {more} of {who} "
        f"at least {figure(max(least, -most), 10)} above the {less}"
    )


def _describe_rows_and_columns(
    problem: Problem, nodes: Indices, least: float, most: float, need: float
) -> str:
    sides, is_row = [], nodes < (problem.rows or 0)
    for side, sign in (("row", 1), ("column", -1)):
        if len(lines := nodes[is_row == (sign > 0)]):
            names = listing(problem.names[i] for i in lines)
            total = sign * problem.target[lines].sum() + 0.0
            sides.append(f"{side}{'s' * (len(lines) > 1)} {names} must sum to {figure(total, 12)}")
    if len(nodes) == 1:
        needed = "negative" if (need > 0) != is_row[0] else "positive"
        if (problem.arcs[problem.upper == 0] == nodes[0]).any():
            return f"{sides[0]} but has no {needed} cell outside rows and columns whose total is 0"
        return f"{sides[0]} but has no {'non-zero' if least == most else needed} cell"
    return f"{' and '.join(sides)}, but no cell can absorb the difference of {figure(abs(need))}"


def _error(problem: Problem, causes: Iterable[str], nodes: Indices, fix: str) -> BalancingError:
    names = list(dict.fromkeys(problem.names[i] for i in nodes))
    lines = list(islice(causes, MOST_REPORTED + 1))
    if len(lines) > MOST_REPORTED:
        lines[-1] = (
            f"and more. All the accounts, rows or columns at fault: {listing(names, most=200)}"
        )
    text = f" {lines[0]}" if len(lines) == 1 else "".join(f"\n  {line}" for line in lines)
    return BalancingError(f"no balanced matrix exists:{text}", names, fix=fix)
