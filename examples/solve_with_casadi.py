"""Solve a bundle's model with CasADi, from its tables alone and without samloom.

    python solve_with_casadi.py BUILD_FOLDER [TAX=ADDED_RATE ...]

The equations follow docs/reference/model-tables.md. Newton's method solves equations, not
inequalities, so this script suits shocks under which no activity shuts down and no price falls to
zero.
"""

import ast
import operator
import sys
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
import pyarrow.parquet as pq

Table = dict[str, np.ndarray]
Tables = dict[str, Table]
Lines = dict[tuple[str, str], int]

NAMES = ("unknowns", "nests", "flows", "taxes", "endowments", "transfers", "constraints")


def read(folder: Path) -> Tables:
    columns = {name: pq.read_table(folder / f"{name}.parquet").to_pydict() for name in NAMES}
    return {name: {c: np.array(v) for c, v in table.items()} for name, table in columns.items()}


def add_up(rows: Any, terms: Any, size: int) -> Any:
    """Return a vector of length `size`, with each term added at its index in `rows`."""
    count = len(rows)
    pattern = ca.Sparsity(size, count, list(range(count + 1)), [int(row) for row in rows])
    return ca.mtimes(ca.DM(pattern, 1.0), terms) if count else ca.MX(size, 1)


def nest_trees(nests: Table, flows: Table, flow_prices: Any, levels: Any) -> tuple[Any, Any]:
    """Return each nest's price and each flow's quantity. Nodes are the flows, then the nests."""
    count = len(flows["flow"])
    parent = np.concatenate([flows["nest"], nests["parent"]])
    quantity, reference, share = (
        np.concatenate([flows[column], nests[column]]) for column in ("quantity", "price", "share")
    )
    s = np.where(nests["side"] == "output", -1, 1) * nests["elasticity"]
    depth = np.zeros(len(s), dtype=int)
    for nest in np.flatnonzero(nests["parent"] >= 0):
        depth[nest] = depth[nests["parent"][nest]] + 1
    form = np.select([s == 0, np.abs(s - 1) < 1e-8], [0, 1], 2)
    groups = []
    for level, kind in sorted(set(zip(depth, form, strict=True))):
        group = np.flatnonzero((depth == level) & (form == kind))
        groups.append((kind, group, np.flatnonzero(np.isin(parent, group))))

    price = ca.vertcat(flow_prices, ca.MX.zeros(len(s)))
    for kind, group, members in reversed(groups):  # Compute prices from the leaves to the root.
        held_by, own = np.searchsorted(group, parent[members]), count + group
        if kind == 0:
            costs = price[members] * quantity[members]
            price[own] = add_up(held_by, costs, len(group)) / quantity[own]
            continue
        r = price[members] / reference[members]
        if kind == 1:
            index = ca.exp(add_up(held_by, ca.log(r) * share[members], len(group)))
        else:
            terms = r ** (1 - s[parent[members]]) * share[members]
            index = add_up(held_by, terms, len(group)) ** (1 / (1 - s[group]))
        price[own] = index * reference[own]

    ratio = ca.vertcat(ca.MX.zeros(count), levels)
    # Compute quantities from the root to the leaves, as multiples of their reference values.
    for kind, _, members in groups:
        above = count + parent[members]
        ratio[members] = ratio[above]
        if kind:
            cheaper = price[above] / price[members] * (reference[members] / reference[above])
            ratio[members] = ratio[members] * cheaper ** s[parent[members]]
    return price[count:], ratio[:count] * flows["quantity"]


def conditions(tables: Tables, line: Lines, x: Any) -> Any:
    """Return each unknown's equilibrium condition as a residual. The last entry of `x` is 1."""
    _, nests, flows, taxes, owned, transfers, constraints = (tables[name] for name in NAMES)
    size = x.shape[0]

    def at(kind: str, names: np.ndarray) -> list[int]:
        return [line.get((kind, name), size - 1) for name in names.tolist()]

    def in_force(table: Table, column: str) -> Any:
        return x[at("aux", table["multiplier"])] * table[column] if len(table[column]) else 0

    nest_sign = np.where(nests["side"] == "output", -1.0, 1.0)
    sign, market = nest_sign[flows["nest"]], at("price", flows["commodity"])
    units, rate = in_force(flows, "scale"), in_force(taxes, "rate")
    wedge = 1 + add_up(taxes["flow"], rate, len(sign)) * sign
    levels = x[at("level", nests["block"])]
    nest_price, asked = nest_trees(nests, flows, x[market] * units * wedge, levels)
    f = add_up(market, -asked * units * sign, size)

    roots = np.flatnonzero(nests["parent"] < 0)
    spends = (nests["side"][roots] == "demand").astype(float)
    worth = nest_price[roots] * (nests["quantity"] * nest_sign)[roots]
    budget = worth * levels[roots] - x[at("income", nests["block"][roots])]
    f += add_up(at("level", nests["block"][roots]), budget * spends + worth * (1 - spends), size)
    f += x * np.append(tables["unknowns"]["type"] == "income", 0.0)
    if len(taxes["flow"]):
        revenue = rate * (x[market] * asked * units)[taxes["flow"]]
        f -= add_up(at("income", taxes["recipient"]), revenue, size)
    supply, sold_in = in_force(owned, "quantity"), at("price", owned["commodity"])
    f += add_up(sold_in, supply, size)
    f -= add_up(at("income", owned["consumer"]), supply * x[sold_in], size)
    if len(transfers["payer"]):
        paid = in_force(transfers, "share") * x[at("income", transfers["payer"])]
        f -= add_up(at("income", transfers["recipient"]), paid, size)
        f += add_up(at("level", transfers["payer"]), paid, size)
    own = [constraint(text, line, x) for text in constraints["expression"].tolist()]
    return f + add_up(at("aux", constraints["auxiliary"]), ca.vertcat(*own), size)


def constraint(text: str, line: Lines, x: Any) -> Any:
    """Return a constraint's left side less its right side. The text is parsed, and never run."""
    binary = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
    binary |= {ast.Div: operator.truediv, ast.Pow: operator.pow}
    functions = {"log": ca.log, "exp": ca.exp, "sum": lambda *terms: sum(terms)}

    def value(node: Any) -> Any:
        match node:
            case ast.Compare():
                return value(node.left) - value(node.comparators[0])
            case ast.BinOp():
                return binary[type(node.op)](value(node.left), value(node.right))
            case ast.UnaryOp():
                return -value(node.operand)
            case ast.Call(func=ast.Name(id=name)) if name in functions:
                return functions[name](*map(value, node.args))
            case ast.Call(func=ast.Name(id=kind)):
                return x[line[kind, node.args[0].value]]
        return node.value

    return value(ast.parse(f"({text})", mode="eval").body)


def solve(tables: Tables, linear_solver: str = "lapacklu") -> np.ndarray:
    """Solve for all unknowns. The numeraire and the parameters are fixed, and have no equation."""
    unknowns = tables["unknowns"]
    keys = zip(unknowns["type"].tolist(), unknowns["name"].tolist(), strict=True)
    line = {key: at for at, key in enumerate(keys)}
    held = unknowns["lower"] == unknowns["upper"]
    values = np.where(held, unknowns["lower"], unknowns["benchmark"])
    free = np.flatnonzero(~held & ~unknowns["numeraire"])
    sizes = np.maximum(np.abs(values[free]), 1.0)

    scaled = ca.MX.sym("x", len(free))
    x = ca.MX(ca.DM(np.append(values, 1.0)))
    x[free] = scaled * sizes
    # Rounding error is about 1e-16 of the largest flow, so residuals are scaled by that flow.
    residual = conditions(tables, line, x)[free] / np.abs(tables["flows"]["quantity"]).max()
    options = {"linear_solver": linear_solver, "abstol": 1e-14, "abstolStep": 1e-10, "max_iter": 30}
    function = ca.Function("residual", [scaled], [residual])
    newton = ca.rootfinder("newton", "newton", function, options | {"line_search": False})
    values[free] = newton(values[free] / sizes).full().ravel() * sizes
    if not np.isfinite(values).all():
        raise RuntimeError("Newton's method did not converge")
    return values


def main(folder: str, *shocks: str) -> None:
    tables = read(Path(folder))
    taxes, unknowns = tables["taxes"], tables["unknowns"]
    for name, _, added in (shock.rpartition("=") for shock in shocks):
        if name not in taxes["name"]:
            sys.exit(f"there is no tax {name!r}")
        taxes["rate"][taxes["name"] == name] += float(added)
    for kind, name, value in zip(unknowns["type"], unknowns["name"], solve(tables), strict=True):
        print(f"{kind}\t{name}\t{value:.17g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
