"""Labour supply that responds to the after-tax real wage, and the welfare cost of lost leisure.

With η the elasticity, w the after-tax real wage and l the supply, both relative to the benchmark, l
= w^η. This is the optimal choice of a household whose utility is its consumption less

    W η / (1 + η) l^((1 + η) / η),

where W is its wage income after tax at the benchmark (Greenwood, Hercowitz and Huffman).
"""

from dataclasses import replace

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.calibration.expressions import Expression, aux, price
from samloom.calibration.names import qualified
from samloom.errors import InputError
from samloom.solver import Solution
from samloom.studies.components.factors import declare_supply
from samloom.studies.components.schemes.revenue import is_fund
from samloom.studies.standard import names
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.names import CPI, REVENUE

_KEY = "elasticities.labour_supply"


def declare(draft: Draft, factor: str) -> str:
    """Declare elastic labour supply. Return the endowment's multiplier, or "" if it is fixed."""
    table, picker = draft.settings.elasticities.labour_supply, draft.picker
    if draft.books.role[factor] != "labour" or factor not in picker.closest(table, _KEY):
        return ""
    if not (elasticity := picker.use(table, factor, _KEY)):
        return ""
    if draft.closure_of(factor) != "flexible-wage" or len(draft.factor_use[factor]) > 1:
        cause = f'needs closure.labour = "flexible-wage" for all of {factor!r}'
        raise InputError(cause, key=_KEY, fix="Under the other closures, demand sets employment.")
    supply, kept = names.LABOUR_SUPPLY(factor), names.AFTER_TAX(factor)
    # The constraint is a placeholder, which `with_tax_rates` replaces.
    draft.model.auxiliary(kept, 1.0, aux(kept).equals(1))
    declare_supply(
        draft.model, supply, aux(kept) * price(names.FACTOR(factor)) / price(CPI), elasticity
    )
    return supply


def with_tax_rates(economy: Economy, sam: Sam) -> Economy:
    """Write the equation for the after-tax share of wages, relative to the benchmark share.

    The equation includes every income tax instrument, so it is rewritten after each shock.
    """
    constraints, equations = economy.constraints, {}
    for kept in constraints["auxiliary"][
        economy.indices.are(constraints["auxiliary"], names.AFTER_TAX)
    ]:
        factor = economy.indices[kept].labels["factor"]
        shares, before = _owners(sam, factor), _kept_at_benchmark(economy, sam, factor).sum()
        by_homes = [share * _untaxed(economy, home)[0] for home, share in shares.items()]
        now = _untaxed(economy, factor)[0] * sum(by_homes[1:], by_homes[0])
        equations[kept] = aux(kept).equals(now / before)
    if not equations:
        return economy
    expression = constraints["auxiliary"].map(equations).fillna(constraints["expression"])
    return replace(economy, constraints=constraints.assign(expression=expression))


def leisure_lost(solution: Solution, baseline: Solution | None, sam: Sam) -> pd.Series:
    """Return each household's disutility of extra work, at benchmark or baseline prices."""
    economy, lost = solution.economy, pd.Series(dtype=float)
    is_supplied = economy.indices.are(economy.endowments["multiplier"], names.LABOUR_SUPPLY)
    if not is_supplied.any():
        return lost
    owned = economy.endowments[is_supplied]
    values = economy.unknowns.set_index("name")["lower"]
    for supply, wages in owned.groupby("multiplier")["quantity"].sum().items():
        name = economy.indices[str(supply)]
        power = 1 + 1 / values[qualified("elasticity of", name)]
        before = baseline.aux[name] if baseline else 1.0
        effort = (solution.aux[name] ** power - before**power) / power
        kept = _kept_at_benchmark(economy, sam, name.labels["factor"])
        lost = lost.add(wages * effort * kept, fill_value=0.0)
    return lost * (baseline.prices[CPI] if baseline else 1.0)


def _owners(sam: Sam, factor: str) -> pd.Series:
    """Return each household's share of the income that a factor pays to households."""
    households = sam.names("household")
    paid = pd.Series(
        sam.matrix[sam.locate(households)][:, sam.locate([factor])].toarray()[:, 0], households
    )
    if not (paid > 0).any():
        raise InputError(
            f"{factor!r} pays no household, so no household can choose its supply", key=_KEY
        )
    return paid[paid > 0] / paid[paid > 0].sum()


def _kept_at_benchmark(economy: Economy, sam: Sam, factor: str) -> pd.Series:
    """Return each household's benchmark after-tax receipts per unit of a factor's income."""
    shares = _owners(sam, factor)
    return (
        shares
        * [_untaxed(economy, home)[1] for home in shares.index]
        * _untaxed(economy, factor)[1]
    )


def _untaxed(economy: Economy, account: str) -> tuple[Expression, float]:
    """Return one minus an account's income tax rate, as an expression and as a benchmark value."""
    rows = economy.transfers[economy.transfers["payer"] == names.INCOME(account)]
    is_public = (rows["recipient"] == REVENUE) | is_fund(economy, rows["recipient"])
    is_tax = (rows["multiplier"] != "") & ~economy.indices.are(rows["multiplier"], names.TRANSFER)
    rates = rows[is_public & is_tax].groupby("multiplier", sort=False)["share"].sum()
    unknowns = (economy.unshocked or economy).unknowns
    before = unknowns[unknowns["type"] == "aux"].set_index("name")["benchmark"][rates.index]
    left = Expression("1")
    for instrument, share in rates.items():
        left -= share * aux(instrument)
    return left, float(1 - rates @ before)
