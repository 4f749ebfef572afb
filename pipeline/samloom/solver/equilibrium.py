"""The search for an equilibrium, by Newton's method or continuation, and its verification."""

import numpy as np

from samloom.calibration import Economy
from samloom.calibration.economy import require_economy
from samloom.calibration.shares import Floats, Lines
from samloom.core.numbers import figure
from samloom.errors import DataError, listing
from samloom.solver.newton import Attempt, Problem, newton, smoothed_newton
from samloom.solver.solution import Solution
from samloom.solver.system import Point, System

ACCEPTED = 1e-8
"""The largest residual that passes verification, as a share of an equation's gross terms."""

_SMALLEST_STEP = 5e-4
_SMALLEST_STEP_NEAR_ZERO = 1e-5
_MOST_STEPS = 80
# A consumer whose consumption falls below this share of its benchmark has nothing left to spend.
_EXHAUSTED = 0.005

# The error for a failed solve names the price that rose most, if it rose by at least this factor.
_LARGE_PRICE_RISE = 10
_CONDITIONS = {
    "price": "market for",
    "level": "zero profit or budget of",
    "income": "income of",
    "aux": "constraint of",
}


@np.errstate(all="ignore")
def solve(economy: Economy, start: Solution | None = None) -> Solution:
    """Find an equilibrium, and verify it.

    Parameters
    ----------
    economy
        A calibrated economy, with or without shocks.
    start
        A solution of the same model to use as the starting point, in place of the benchmark. If no
        equilibrium is reached from there, the benchmark is tried too. See
        docs/concepts/solver.md#starting-values.

    Returns
    -------
    Solution
        The equilibrium. Every condition holds to a tolerance of 1e-8, relative to its size.

    Raises
    ------
    DataError
        No equilibrium was found, or it fails verification. The message names the worst equations.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Nest
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="food")
    >>> model.activity("farm", Flow("food", 100), Nest(1, [Flow("labour", 50), Flow("land", 50)]))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 50, "land": 50})
    >>> solve(shocks.endowments(model.calibrate(), "labour", 4)).prices.round(3).to_dict()
    {'food': 1.0, 'labour': 0.5, 'land': 2.0}
    """
    system = System(require_economy(economy), start.system if start else None)
    x = system.benchmark if start is None else start.x
    if len(x) != system.size:
        raise ValueError("the starting solution belongs to a different model")
    x = _in_numeraire(system, x)
    attempt = _directly(system, x, limit=40)
    iterations, reached = attempt.iterations, 0.0
    origin = start.economy if start else economy.unshocked
    if not attempt.converged and origin is not None and _leads_to(origin, economy):
        attempt, reached = _by_continuation(System(origin, system), system, x)
        iterations += attempt.iterations
        x = attempt.point.x[:-1]
    for from_afar in (_with_income_fixed, smoothed_newton):
        if not attempt.converged:
            attempt = _unless_collapsed(system, from_afar(problem_at(system, x), x))
            iterations += attempt.iterations
    if not attempt.converged and start is not None:
        return solve(economy)
    if not attempt.converged:
        raise _not_found(economy, system, x, reached)
    residual = _verify(economy, system, attempt.point, "the solution fails verification")
    return Solution(economy, system, attempt.point, iterations, residual)


@np.errstate(all="ignore")
def from_guess(economy: Economy, guess: Floats, like: System) -> Solution | None:
    """Return the verified equilibrium that a few Newton steps reach from `guess`, or None."""
    system = System(economy, like)
    attempt = _directly(system, _in_numeraire(system, guess), limit=5)
    if not attempt.converged:
        return None
    residual = _verify(economy, system, attempt.point, "the solution fails verification")
    return Solution(economy, system, attempt.point, attempt.iterations, residual)


def _directly(system: System, x: Floats, limit: int) -> Attempt:
    point = system.evaluate(np.clip(x, system.lower, system.upper))
    return _unless_collapsed(system, newton(problem_at(system, x, point), x, limit, point))


def check_benchmark(economy: Economy) -> float:
    """Check, without iterating, that the benchmark is an equilibrium.

    Parameters
    ----------
    economy
        A calibrated economy, before any shock.

    Returns
    -------
    float
        The largest violation of any condition, as a share of the condition's size.

    Raises
    ------
    DataError
        The largest relative violation exceeds 1e-8. The message names the worst equations.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.solver import check_benchmark
    >>> model = Model(numeraire="labour")
    >>> model.activity("farm", Flow("food", 100), Flow("labour", 90))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 90})
    >>> check_benchmark(model.calibrate())
    Traceback (most recent call last):
    samloom.errors.DataError: the model does not reproduce its benchmark:
      zero profit or budget of 'farm': off by -10 (0.053 of its size), at level 1
      zero profit or budget of 'homes': off by 10 (0.053 of its size), at level 1
    """
    return checked_benchmark(economy).residual


@np.errstate(all="ignore")
def checked_benchmark(economy: Economy, like: System | None = None) -> Solution:
    """Check the benchmark and return it as a solution, reusing the index arrays of `like`."""
    system = System(require_economy(economy), like)
    point = system.evaluate(system.benchmark)
    residual = _verify(economy, system, point, "the model does not reproduce its benchmark")
    return Solution(economy, system, point, 0, residual)


@np.errstate(all="ignore")
def at_benchmark(economy: Economy, like: Solution | None = None) -> Solution:
    """Return the benchmark as an unchecked solution, reusing the index arrays of `like`."""
    system = System(economy, like.system if like else None)
    return Solution(economy, system, system.evaluate(system.benchmark), 0, 0.0)


def _leads_to(origin: Economy, target: Economy) -> bool:
    """Return whether the shock from `origin` to `target` can be applied in steps (continuation).

    It can if `target` has at least as many taxes, endowments and transfers as `origin`.
    """
    tables = ("taxes", "endowments", "transfers")
    return all(len(getattr(origin, name)) <= len(getattr(target, name)) for name in tables)


def _in_numeraire(system: System, x: Floats) -> Floats:
    """Rescale prices and incomes so that the numeraire has its fixed price."""
    at = system.numeraire
    held = system.lower[at] if system.lower[at] == system.upper[at] else system.benchmark[at]
    if not x[at] > 0:
        return _in_numeraire(system, system.benchmark)
    return np.where(np.isin(system.type, ["price", "income"]), x * (held / x[at]), x)


def problem_at(system: System, x: Floats, point: Point | None = None) -> Problem:
    """Return the complementarity problem, with the numeraire fixed and scaling set for `x`.

    Each scale is the larger of the sizes at `x` and at the benchmark. Pass `point` if the system
    has already been evaluated at `x`.
    """
    lower, upper = system.lower.copy(), system.upper.copy()
    lower[system.numeraire] = upper[system.numeraire] = x[system.numeraire]
    benchmark = _in_numeraire(system, system.benchmark)
    here = system.at(np.clip(x, lower, upper), point)
    gross, slopes = (
        (here.gross, here.slopes)
        if np.array_equal(here.x[:-1], benchmark)
        else system.sizes_at(benchmark)
    )
    f_size = np.fmax(*(np.where(np.isfinite(one), one, 0.0) for one in (here.gross, gross)))
    x_size = np.maximum(np.abs(x), np.abs(benchmark))
    x_size[system.incomes] = f_size[system.incomes]

    # An unknown or equation that is zero at the benchmark is scaled by the flows related to it.
    forest, count = system.forest, len(system.price)
    unit_flows = np.bincount(system.price, np.abs(forest.quantity[:count]), system.size)
    unit_owned = np.bincount(system.owned_price, np.abs(system.owned), system.size)
    f_size = np.where(gross > 0, f_size, np.fmax(f_size, unit_flows + unit_owned))
    worth = np.bincount(system.price, gross[system.level], system.size)
    unpriced = (system.type == "price") & (benchmark == 0) & (worth > 0)
    x_size[unpriced] = np.maximum(x_size, worth / unit_flows)[unpriced]
    money = np.median(f_size[system.type == "level"])
    for sizes in (x_size, f_size):
        sizes[system.incomes] = np.maximum(sizes[system.incomes], 1e-3 * money)
    x_size[(benchmark == 0) & np.isin(system.type, ["level", "aux"]) & (x_size < 1)] = 1.0
    x_size[x_size == 0] = 1.0
    # A constraint's scale is at least its change when its unknowns move by their typical sizes.
    moves = np.bincount(slopes.rows, np.abs(slopes.values) * x_size[slopes.cols], system.size)
    f_size = np.fmax(f_size, moves)
    return Problem(system, lower, upper, x_size, np.where(f_size > 0, f_size, 1.0))


def _by_continuation(origin: System, target: System, start: Floats) -> tuple[Attempt, float]:
    """Solve by continuation: apply the shock in growing steps, and shorten a step that fails.

    Return the last attempt and the share of the shock that was solved.
    """
    x, before = start, None
    done, step, iterations = 0.0, 0.25, 0
    for _ in range(_MOST_STEPS):
        t = min(1.0, done + step)
        system = origin.toward(target, t)
        moved = start + t * (np.clip(start, target.lower, target.upper) - start)
        if t < 1:
            system.lower = np.where(start < target.lower, moved, target.lower)
            system.upper = np.where(start > target.upper, moved, target.upper)
            held = target.lower == target.upper
            system.lower[held] = system.upper[held] = moved[held]
        guess = x if before is None else _extrapolate(*before, x, done, t)
        attempt = _unless_collapsed(system, newton(problem_at(system, x), guess, limit=25))
        iterations += attempt.iterations
        if attempt.converged and t == 1:
            return attempt._replace(iterations=iterations), t
        if attempt.converged:
            before, x, done = (x, done), attempt.point.x[:-1], t
            step *= 2 if attempt.iterations <= 5 else 1.2
        else:
            step, before = (t - done) / 2.5, None
            if step < (_SMALLEST_STEP_NEAR_ZERO if _is_nearing_zero(target, x) else _SMALLEST_STEP):
                break
    return Attempt(target.evaluate(x), iterations, False), done


def _unless_collapsed(system: System, attempt: Attempt) -> Attempt:
    """Reject the trivial solution in which no consumer buys anything and all residuals vanish."""
    is_empty = 0 < len(system.spender) == len(_consumers_below(system, attempt.point.x, ACCEPTED))
    return attempt._replace(converged=False) if is_empty else attempt


def _is_nearing_zero(system: System, x: Floats) -> bool:
    """Return whether some consumption or endowment price is nearing zero, so that continuation
    needs short steps.
    """
    return any(
        len(below(system, x, 10 * _EXHAUSTED)) > len(below(system, x, _EXHAUSTED))
        for below in (_consumers_below, _endowment_prices_below)
    )


def _endowment_prices_below(system: System, x: Floats, share: float) -> Lines:
    """Return the rows of the endowment prices that are below `share` of their benchmark."""
    owned = np.unique(system.owned_price[system.owned > 0])
    return owned[x[owned] < share * _in_numeraire(system, system.benchmark)[owned]]


def _consumers_below(system: System, x: Floats, share: float) -> Lines:
    """Return the rows of the consumers whose utility is below `share` of its benchmark."""
    return system.spender[x[system.spender] < share * system.benchmark[system.spender]]


def _with_income_fixed(problem: Problem, start: Floats) -> Attempt:
    """Solve with prices normalised by the largest consumer's income, and not by the numeraire.

    Every market-clearing condition then stays in the system. Dropping the numeraire's market by
    Walras' law is harmless near a solution. Far from a solution, that market can hide a shortage.
    """
    system, at = problem.system, problem.system.numeraire
    if not len(system.spender):
        return Attempt(system.evaluate(start), 0, False)
    held = system.spender_income[np.argmax(problem.f_size[system.spender])]
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[at], upper[at] = 0.0, np.inf
    lower[held] = upper[held] = start[held]
    found = smoothed_newton(problem._replace(lower=lower, upper=upper), start)
    if not found.converged:
        return found
    if not found.point.x[at] > 1e-9 * start[at]:
        raise _free_numeraire()
    x = _in_numeraire(system, found.point.x[:-1])
    exact = newton(problem_at(system, x), x, limit=20)
    return exact._replace(iterations=found.iterations + exact.iterations)


def _extrapolate(x0: Floats, t0: float, x1: Floats, t1: float, t: float) -> Floats:
    """Extrapolate the last step: linearly, or geometrically for positive values that fall."""
    ahead = (t - t1) / (t1 - t0)
    return np.where((x1 > 0) & (x1 < x0), x1 * (x1 / x0) ** ahead, x1 + ahead * (x1 - x0))


def _verify(economy: Economy, system: System, point: Point, failure: str) -> float:
    """Check all conditions, including Walras' law, and return the largest relative residual."""
    x = point.x[:-1]
    problem = problem_at(system, x, point)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[system.numeraire], upper[system.numeraire] = -np.inf, np.inf
    problem = problem._replace(lower=lower, upper=upper)
    violations = problem.violations(point)
    # The numeraire's market accumulates the rounding errors of all the other markets, so its
    # residual may be measured against their total value.
    at = system.numeraire
    leak = abs(point.f[at] * x[at]) / (point.gross * np.abs(x))[system.type == "price"].sum()
    if 100 * leak <= ACCEPTED:
        if point.f[at] > 1e-4 * problem.f_size[at]:
            raise _free_numeraire()
        if violations[at] <= 1e-4:
            violations[at] = min(violations[at], 100 * leak)
    if not violations.max() <= ACCEPTED:
        only_numeraire = np.delete(violations, at).max() <= ACCEPTED
        fix = "Walras' law fails: some agent's income is not all spent." if only_numeraire else ""
        raise DataError(f"{failure}:\n{_worst(economy, problem, point)}", fix=fix)
    if len(broke := system.spender[x[system.spender] < -ACCEPTED]):
        name = economy.unknowns["name"][broke[0]]
        raise DataError(
            f"{failure}: the consumer {name!r} has negative demand, because its income does not "
            "cover its fixed expenditure"
        )
    return float(violations.max())


def _not_found(economy: Economy, system: System, x: Floats, reached: float) -> DataError:
    """Return the error for a continuation that stopped at `x`, a share `reached` of the shock."""
    cause = f"no equilibrium was found; {reached:.1%} of the shock could be solved."
    fix = "The shock may be too large for this economy, or the closure may lack an instrument."
    names, before = economy.unknowns["name"], _in_numeraire(system, system.benchmark)
    prices = np.where((system.type == "price") & (before > 0), x / before, 1.0)
    if len(spenders := _consumers_below(system, x, _EXHAUSTED)):
        cause += f" At that point nothing is left for {listing(names[spenders])} to spend."
        fix = "Fixed expenditure, such as investment or public demand, takes all income. Use a "
        fix += "smaller shock, or a closure in which that expenditure adjusts."
    elif len(worthless := _endowment_prices_below(system, x, _EXHAUSTED)):
        cause += f" At that point the price of {listing(names[worthless])} is almost zero."
    if prices[highest := int(prices.argmax())] >= _LARGE_PRICE_RISE:
        times = figure(prices[highest], 3)
        cause += f" The price of {names[highest]!r} has risen to {times} times its benchmark."
    problem = problem_at(system, x)
    target = system.evaluate(np.clip(x, problem.lower, problem.upper))
    worst = _worst(economy, problem, target)
    return DataError(f"{cause} From there, the worst equations are:\n{worst}", fix=fix)


def _free_numeraire() -> DataError:
    cause = "the numeraire is a free good in this equilibrium"
    return DataError(cause, fix="Choose another numeraire.")


def _worst(economy: Economy, problem: Problem, point: Point) -> str:
    violations, unknowns = problem.violations(point), economy.unknowns
    order = np.argsort(-violations, kind="stable")[:6]
    return "\n".join(
        f"  {_CONDITIONS[unknowns['type'][at]]} {unknowns['name'][at]!r}: off by {point.f[at]:.6g} "
        f"({violations[at]:.2g} of its size), at {unknowns['type'][at]} {point.x[at]:.6g}"
        for at in order
        if at == order[0] or violations[at] > ACCEPTED
    )
