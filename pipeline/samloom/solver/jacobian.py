"""The Jacobian of the equilibrium conditions.

A nest's curvature has rank one: a column of the equations' derivatives with respect to the nest's
price, times a row of that price's derivatives with respect to the unknowns. For a narrow nest, with
few flows, the product is formed. For a wide nest the product would be a large dense block, so the
nest gets an extra unknown. The Jacobian J + L R is then stored as the bordered matrix [[J, L], [R,
-I]].
"""

from collections.abc import Iterator

import numpy as np

from samloom.solver.sparsity import Entries, Matrix, stacked
from samloom.solver.system import Point, System


def jacobian(system: System, point: Point) -> Entries:
    """Return the entries of the bordered Jacobian, in row order.

    The unknowns' rows come first. Row `system.size` belongs to the constant 1. The remaining rows
    are the border, with one row for each wide nest: see the module's docstring.
    """
    return system.sparsity.sum("whole", _terms(system, point))


def _terms(system: System, point: Point) -> Iterator[Matrix]:
    """Yield the terms of the Jacobian one at a time, to save memory in a large model."""
    x, forest, plans, taxed = point.x, system.forest, system.sparsity, system.taxed
    count = len(system.price)
    flows, z = np.arange(count, dtype=np.int32), point.node_quantity[:count]
    yield _plain_entries(system, point)
    price_by_x = _price_by_x(system, point)
    quantity_by_x = plans.kept(_quantity_by_x(system, point, price_by_x))
    price_by_x = plans.kept(price_by_x)
    spending = np.ones(len(x))
    spending[system.spender] = x[system.spender]
    yield plans.product(
        "worth", Entries(system.level, flows, system.sign * z * spending[system.level]), price_by_x
    )
    # `f_by_quantity` holds the equations' derivatives with respect to each flow's quantity.
    f_by_quantity = plans.kept(
        stacked(
            (system.price, flows, -system.sign),
            (
                system.tax_recipient,
                taxed,
                -system.rate * x[system.tax_multiplier] * x[system.taxed_price],
            ),
        )
    )
    yield plans.product("quantities", f_by_quantity, quantity_by_x)
    del quantity_by_x

    value = (point.node_price * point.node_quantity)[count + forest.bent]
    for key, (nest, flow) in (("narrow", forest.under_narrow), ("wide", forest.under_wide)):
        column = nest if key == "narrow" else (system.size + np.cumsum(forest.wide))[nest]
        pull = Entries(flow, column, point.quantity[flow] * forest.bend[forest.bent][nest])
        left = plans.product(f"{key} left", f_by_quantity, pull)
        shares = Entries(column, flow, z[flow] / value[nest])
        right = plans.product(f"{key} right", shares, price_by_x)
        del pull, shares
        if key == "narrow":
            yield plans.product(key, plans.merged("left", left), plans.merged("right", right))
        else:
            yield from (left, right)
        del left, right


def _price_by_x(system: System, point: Point) -> Entries:
    """Return the derivatives of each flow's tax-inclusive price with respect to the unknowns."""
    varied = np.flatnonzero(system.multiplier < system.size)
    endogenous = np.flatnonzero(system.tax_multiplier < system.size)
    x, taxed = point.x, system.taxed[endogenous]
    by_multiplier = x[system.price[varied]] * system.scale[varied] * point.wedge[varied]
    by_rate = x[system.price[taxed]] * point.units[taxed] * system.sign[taxed]
    return stacked(
        (np.arange(len(system.price)), system.price, point.units * point.wedge),
        (varied, system.multiplier[varied], by_multiplier),
        (taxed, system.tax_multiplier[endogenous], by_rate * system.rate[endogenous]),
    )


def _quantity_by_x(system: System, point: Point, price_by_x: Entries) -> Entries:
    """Return the derivatives of each flow's physical quantity, holding nest prices fixed."""
    count, varied = len(system.price), np.flatnonzero(system.multiplier < system.size)
    z, s = point.node_quantity[:count], system.forest.parent_s[:count]
    rows, cols, values = _only(price_by_x, (s != 0)[price_by_x.rows])
    by_multiplier = point.x[system.level[varied]] * system.scale[varied] * z[varied]
    return stacked(
        (np.arange(count), system.level, point.units * z),
        (varied, system.multiplier[varied], by_multiplier),
        (rows, cols, -s[rows] * point.quantity[rows] / point.node_price[rows] * values),
    )


def _only(entries: Entries, kept: np.ndarray) -> Entries:
    return Entries(*(axis[kept] for axis in entries))


def _plain_entries(system: System, point: Point) -> Entries:
    """Return the Jacobian's direct entries, which hold flow quantities and nest prices fixed.

    These entries come from budgets, tax revenue, endowments, transfers and the border's diagonal.
    """
    x, spender, owner = point.x, system.spender, system.owner
    market, bought = system.taxed_price, system.rate * point.quantity[system.taxed]
    moving = np.flatnonzero(system.tax_multiplier < system.size)
    by_rate = -bought[moving] * x[market[moving]]
    border = np.arange(system.size + 1, len(system.regions))
    roots = len(system.price) + system.forest.roots[system.is_demand]
    entries = [
        Entries(border, border, -np.ones(len(border))),
        Entries(spender, spender, point.node_price[roots] * point.node_quantity[roots]),
        Entries(spender, system.spender_income, -np.ones(len(spender))),
        Entries(system.incomes, system.incomes, np.ones(len(system.incomes))),
        Entries(system.tax_recipient, market, -bought * x[system.tax_multiplier]),
        Entries(system.tax_recipient[moving], system.tax_multiplier[moving], by_rate),
        Entries(system.owned_price, system.owned_multiplier, system.owned),
        Entries(owner, system.owned_price, -system.owned * x[system.owned_multiplier]),
        Entries(owner, system.owned_multiplier, -system.owned * x[system.owned_price]),
    ]
    for lines, share in ((system.payer_budget, system.passed), (system.payee, -system.passed)):
        entries.append(Entries(lines, system.payer, share * x[system.passed_multiplier]))
        entries.append(Entries(lines, system.passed_multiplier, share * x[system.payer]))
    return stacked(*entries, point.slopes)
