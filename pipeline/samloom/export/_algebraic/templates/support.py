"""Support code for model.py: reading its data, sparse sums, and solving it with Ipopt.

Ipopt solves a square system of equations. A variable that belongs at a bound is fixed there and its
condition is dropped, as in any mixed complementarity problem.
"""

import argparse
import csv
import math
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

HERE = Path(__file__).parent
TOLERANCE = 1e-9  # The tolerance on an equation's residual, as a share of the size of its terms.
OPTIONS = {
    "tol": 1e-11,
    # Ipopt applies this tolerance to unscaled residuals, so a huge value disables it.
    "constr_viol_tol": 1e20,
    "acceptable_iter": 0,
    "max_iter": 200,
    "nlp_scaling_method": "user-scaling",
    "hessian_approximation": "limited-memory",
}
# In a CSV file, a label that looks like a spreadsheet formula has an apostrophe in front.
FORMULA = re.compile(r"[=@]|[-+].*[A-Za-z(]")


class Table(dict):
    """The data of one parameter or variable, keyed by a label or a tuple of labels.

    A scalar has the single key None.
    """

    def __init__(self, indices: list[str], kind: str) -> None:
        self.indices, self.kind = indices, kind


Data = dict[str, Table]
Model = Any  # A model is a Pyomo ConcreteModel.
Component = Any  # A component is a Pyomo Var, Param or Expression, or one indexed element of these.
Rule = Callable[..., Any]
Bounds = tuple[float, float]


def read_data(folder: Path = HERE / "data") -> Data:
    """Return a Table for each data file. A variable's Table has a dict of columns for each cell."""
    kinds = {row["name"]: row["kind"] for row in _rows(Path(folder, "index.csv"))}
    data = {}
    for file in sorted(set(Path(folder).glob("*.csv")) - {Path(folder, "index.csv")}):
        rows = _rows(file)
        if not rows or not {"value", "benchmark"} & set(rows[0]):
            raise ValueError(f"{file} needs rows with a column 'value'")
        columns = list(rows[0])
        count = columns.index("value" if "value" in columns else "benchmark")
        kind = kinds.get(file.stem, "parameter") if "value" in columns else "variable"
        table = data[file.stem] = Table(columns[:count], kind)
        for line, row in enumerate(rows, 2):
            key = _key([_label(row[index]) for index in table.indices])
            try:
                numbers = {column: float(row[column]) for column in columns[count:]}
            except (TypeError, ValueError):
                raise ValueError(f"{file}, row {line}: a number is missing or misspelt") from None
            if key in table:
                raise ValueError(f"{file}, row {line}: {key!r} appears twice")
            table[key] = numbers.get("value", numbers)
    return data


def new_model(data: Data) -> Model:
    """Return a model with a Param for each parameter.

    Elasticities determine the functional forms, so they cannot be changed after the model is built.
    """
    m = pyo.ConcreteModel()
    m.data, m.indices, m.lookups = data, {}, {}
    m.pairs = pyo.ComponentMap()  # This maps each variable to its complementary condition.
    m.sizes = pyo.ComponentMap()  # This maps each variable to its row in its data file.
    for name, table in data.items():
        if table.kind not in ("variable", "exogenous"):
            mutable = table.kind != "elasticity" and not name.startswith(("theta_", "x0_", "v0_"))
            values = pyo.Param(
                *_sets(table), initialize=dict(table), mutable=mutable, within=pyo.Reals
            )
            _add(m, name, values, table.indices)
    return m


def variable(m: Model, name: str, doc: str) -> None:
    """Declare a Var that starts from samloom's solution, and is fixed if its bounds are equal."""
    table = m.data[name]
    _add(m, name, pyo.Var(*_sets(table), doc=doc), table.indices)
    for key, row in table.items():
        cell = m.component(name)[key]
        m.sizes[cell], cell.value = row, row["samloom"]
        if row["lower"] == row["upper"]:
            cell.fix(row["lower"])
        else:
            cell.bounds = row["lower"], row["upper"]


def exogenous(m: Model, name: str, doc: str) -> None:
    """Declare a Var that is fixed, unless `swap` frees it."""
    table = m.data[name]
    _add(m, name, pyo.Var(*_sets(table), initialize=dict(table), doc=doc), table.indices)
    m.component(name).fix()


def define(domain: Component) -> Callable[[Rule], None]:
    """Return a decorator that declares a function as an Expression over the cells of `domain`."""

    def declare(rule: Rule) -> None:
        m, sets = domain.model(), [domain.index_set()] * domain.is_indexed()
        expression = pyo.Expression(*sets, rule=lambda _, *cell: rule(*cell) if sets else rule())
        _add(m, rule.__name__, expression, m.indices[domain.name])

    return declare


def nest(sigma: Component, price_index: Rule) -> Callable[[Rule], None]:
    """Return a decorator that declares a nest's price index as an Expression.

    The decorated function yields a (value share, price) pair for each member of the nest.
    """

    def declare(rule: Rule) -> None:
        def price(*cell: str) -> Any:
            elasticity, members = pyo.value(sigma[_key(cell)]), list(rule(*cell))
            shares = [pyo.value(theta) for theta, _ in members]
            if elasticity < 0 or (elasticity and (min(shares) < 0 or abs(sum(shares) - 1) > 1e-9)):
                raise ValueError(
                    f"{sigma.name}{list(cell)} cannot be {elasticity}: an elasticity cannot be "
                    "negative, and must be 0 unless the value shares of its nest are positive and "
                    "add up to 1"
                )
            return price_index(elasticity, members)

        price.__name__ = rule.__name__
        define(sigma)(price)

    return declare


def complement(var: Component, domain: Component = None) -> Callable[[Rule], None]:
    """Return a decorator that declares a function as a Constraint, complementary to `var`."""

    def declare(rule: Rule) -> None:
        m, cells = var.model(), var if domain is None else domain
        sets = [cells.index_set()] * cells.is_indexed()
        conditions = pyo.Constraint(
            *sets, rule=lambda _, *cell: (0, rule(*cell) if sets else rule(), 0)
        )
        _add(m, rule.__name__, conditions, m.indices[var.name])
        m.pairs.update((var[key], condition) for key, condition in conditions.items())

    return declare


def where(component: Component, **given: str) -> list[Any]:
    """Return the other indices' labels for each element of `component` that has the `given` labels.

    For example, ``where(x, region="usa")`` lists the goods for which x[good, "usa"] exists.
    """
    m, key = component.model(), (component.name, *given)
    if key not in m.lookups:
        indices, found = m.indices[component.name], defaultdict(list)
        for cell in component:
            labels = dict(zip(indices, cell if len(indices) > 1 else [cell], strict=True))
            found[tuple(labels.pop(index) for index in given)].append(_key(list(labels.values())))
        m.lookups[key] = found
    return m.lookups[key].get(tuple(given.values()), [])


def total(component: Component, **given: str) -> Any:
    """Return the sum of `component` over all indices except those fixed by the `given` labels."""
    indices = component.model().indices[component.name]
    others = [index for index in indices if index not in given]
    terms = []
    for rest in where(component, **given):
        labels = given | dict(zip(others, rest if len(others) > 1 else [rest], strict=False))
        terms.append(component[_key([labels[index] for index in indices])])
    return sum(terms)


def swap(m: Model, fix: Component, free: Component) -> None:
    """Change the closure: fix the variable `fix`, and pair its condition with `free`."""
    if fix not in m.pairs or fix.fixed or not free.fixed:
        raise ValueError(f"{fix.name} must be a variable that adjusts, and {free.name} a fixed one")
    if free in m.pairs:
        m.pairs[free].deactivate()
    m.pairs[free] = m.pairs.pop(fix)
    m.sizes[free] = m.sizes.pop(fix) | {"size": max(abs(free.value), 1), "samloom": math.nan}
    fix.fix()
    free.unfix()


def solve(m: Model, tee: bool = False) -> float:
    """Solve from the variables' current values, and return the largest scaled residual.

    Raises RuntimeError if no equilibrium is found.
    """
    for var in m.pairs:
        _hold(m, var, var.fixed)
    _require_square(m)
    bounds = pyo.ComponentMap((var, _bounds(var)) for var in m.pairs if not var.fixed)
    start = [(var, var.value) for var in bounds]
    try:
        for var in bounds:
            var.bounds = None, None
        if not _settle(m, bounds, tee):
            for var, value in start:
                var.value = value
            _smooth(m, bounds, tee)
            if not _settle(m, bounds, tee):
                raise RuntimeError("Ipopt found no equilibrium. Try the change in smaller steps.")
        return _verify(m)
    finally:
        for var in bounds:
            _hold(m, var, False)
            var.bounds = bounds[var]


def main(build: Callable[[Data], Model]) -> None:
    parser = argparse.ArgumentParser(description="Solve the model, and write results.csv.")
    parser.add_argument(
        "--from-benchmark",
        action="store_true",
        help="start from the benchmark, not from samloom's solution",
    )
    arguments = parser.parse_args()
    try:
        m = build(read_data())
        for var, row in m.sizes.items():
            if arguments.from_benchmark and not var.fixed:
                var.value = row["benchmark"]
        print(f"Solved. The largest residual is {solve(m):.1e} of its equation's size.")
    except (RuntimeError, ValueError) as error:
        sys.exit(f"error: {error}")
    gap = max(abs(var.value - row["samloom"]) / row["size"] for var, row in m.sizes.items())
    print(f"The largest difference from samloom's solution is {gap:.1e} of the variable's size.")
    with (HERE / "results.csv").open("w", encoding="utf-8-sig", newline="") as file:
        rows = [(v.name, row["benchmark"], row["samloom"], v.value) for v, row in m.sizes.items()]
        csv.writer(file).writerows([("variable", "benchmark", "samloom", "value"), *rows])


def _require_square(m: Model) -> None:
    unknowns = [var for var in m.component_data_objects(pyo.Var) if not var.fixed]
    equations = list(m.component_data_objects(pyo.Constraint, active=True))
    if len(unknowns) != len(equations):
        cause = f"The model has {len(unknowns)} free variables and {len(equations)} equations."
        raise ValueError(f"{cause} Use `swap` to change the closure.")


def _ipopt(m: Model, tee: bool) -> bool:
    """Solve the active equations, and return whether Ipopt succeeded."""
    ipopt = pyo.SolverFactory("ipopt", options=OPTIONS)
    if not ipopt.available(exception_flag=False):
        raise RuntimeError("Ipopt is not on the PATH. conda-forge has it, as the package ipopt.")
    m.del_component("scaling_factor")
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for var, condition in m.pairs.items():
        if not var.fixed:
            m.scaling_factor[var] = 1 / _size(m, var, "size")
        if condition.active:
            m.scaling_factor[condition] = 1 / _size(m, var, "equation_size")
    result = ipopt.solve(m, tee=tee, load_solutions=False)
    if is_solved := pyo.check_optimal_termination(result):
        m.solutions.load_from(result)
    return bool(is_solved)


def _settle(m: Model, bounds: Mapping[Component, Bounds], tee: bool) -> bool:
    """Solve by an active-set method, and return whether it converged.

    Variables are fixed at their bounds or freed between Ipopt solves, until none has to change.
    """
    for var, own in bounds.items():
        _hold(m, var, var.value in own and _stays_at_bound(m, var, own))
    for _ in range(10):
        if not _ipopt(m, tee):
            break
        if not sum(_switch(m, var, own) for var, own in bounds.items()):
            return True
    return False


def _smooth(m: Model, bounds: Mapping[Component, Bounds], tee: bool) -> None:
    """Find the variables that belong at their lower bounds, by Fischer-Burmeister smoothing."""
    m.smoothed = block = pyo.Block()
    block.mu, block.conditions = pyo.Param(initialize=1, mutable=True), pyo.ConstraintList()
    sides = []
    for var, (lower, _) in bounds.items():
        _hold(m, var, False)
        if lower > -math.inf:
            a = (var - lower) / _size(m, var, "size")
            b = m.pairs[var].body / _size(m, var, "equation_size")
            block.conditions.add(a + b == pyo.sqrt(a**2 + b**2 + 2 * block.mu))
            m.pairs[var].deactivate()
            sides.append((var, a, b))
    for mu in (1e-3, 1e-5, 1e-7, 1e-10, 1e-13):
        block.mu = mu
        _ipopt(m, tee)
    m.del_component(block)
    for var in [var for var, a, b in sides if pyo.value(a) < pyo.value(b)]:
        var.value = bounds[var][0]


def _bounds(var: Component) -> Bounds:
    return -math.inf if var.lb is None else var.lb, math.inf if var.ub is None else var.ub


def _size(m: Model, var: Component, column: str) -> float:
    """Return the scale of a variable or its equation, which is 1 for a variable that you added."""
    return m.sizes[var][column] if var in m.sizes else 1


def _residual(m: Model, var: Component) -> float:
    return pyo.value(m.pairs[var].body) / _size(m, var, "equation_size")


def _hold(m: Model, var: Component, is_held: bool) -> None:
    var.fixed = is_held
    m.pairs[var].deactivate() if is_held else m.pairs[var].activate()


def _stays_at_bound(m: Model, var: Component, bounds: Bounds) -> bool:
    """Return whether the residual of a variable at a bound has the sign that keeps it there."""
    return _residual(m, var) * (1 if var.value == bounds[0] else -1) > -TOLERANCE


def _switch(m: Model, var: Component, bounds: Bounds) -> bool:
    """Update the active set for one variable, and return whether it changed.

    A variable outside its bounds is fixed at the bound, and one that should leave a bound is freed.
    """
    inside = max(bounds[0], min(var.value, bounds[1]))
    if var.fixed:
        _hold(m, var, _stays_at_bound(m, var, bounds))
        return not var.fixed
    if abs(var.value - inside) > TOLERANCE * _size(m, var, "size"):
        var.value = inside
        _hold(m, var, True)
    return var.fixed


def _verify(m: Model) -> float:
    largest = max(abs(_residual(m, var)) for var in m.pairs if not var.fixed)
    if not largest < TOLERANCE:
        raise RuntimeError(
            f"Ipopt stopped at a residual of {largest:.1e}: this is not an equilibrium."
        )
    for var, row in m.sizes.items():
        if row["numeraire"] and var in m.pairs and abs(leak := _residual(m, var)) > 1e-6:
            text = f"Walras' law fails: {m.pairs[var].name} is off by {leak:.1e} of its size."
            warnings.warn(f"{text} Some payment has no recipient.", stacklevel=3)
    return largest


def _add(m: Model, name: str, component: Component, indices: list[str]) -> None:
    m.add_component(name, component)
    m.indices[name] = indices


def _sets(table: Table) -> list[Component]:
    return [pyo.Set(initialize=list(table), dimen=len(table.indices))] * bool(table.indices)


def _key(labels: Sequence[str]) -> Any:
    return tuple(labels) if len(labels) > 1 else labels[0] if labels else None


def _label(text: str) -> str:
    return text[1:] if text[:1] == "'" and FORMULA.match(text[1:]) else text


def _rows(file: Path) -> list[dict[str, str]]:
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))
