"""Reconcile a base year's investment and capital income with a steady state.

A stock K that grows at the rate g and depreciates at δ needs investment I = (g + δ) K, and at the
interest rate r it earns V = (r + δ) K. So a SAM lies on a balanced growth path only if

    I / V = (g + δ) / (r + δ).

Either a rate adjusts, or value moves: between capital and labour within each producer, or between
investment and household consumption within each good. In every such pair (a, b) the odds a / b are
multiplied by one factor and a + b is kept, so no sign changes, zeros stay zeros, and every producer
and good keeps its total. One transfer between the two sides restores their balance.
"""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import expit

from samloom.accounts import PRODUCTION, Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.core.plausible import plausible
from samloom.errors import DataError, InputError
from samloom.transforms.shared.conventions import reading
from samloom.transforms.shared.requirements import require_kinds

Mask = NDArray[np.bool_]
Adjust = Literal["capital-income", "investment", "interest", "depreciation"]

_LARGE = 0.25  # A relative change in investment or capital income above this limit draws a warning.
_PREFIX = "steady_state_"


class Rates(NamedTuple):
    """Annual rates of growth, interest and depreciation, as fractions. The defaults are assumed."""

    growth: float = 0.02
    interest: float = 0.05
    depreciation: float = 0.07


class CapitalAccount(NamedTuple):
    """A region's fixed investment at purchasers' prices, capital rentals, and direct taxes on them.

    Negative purchases and producers' losses are left out, since a model treats them separately.
    """

    investment: float
    rentals: float
    taxes: float

    @property
    def income(self) -> float:
        return self.rentals - self.taxes


@checked
def steady_state(
    sam: Sam,
    *,
    growth: Annotated[float, Field(gt=-1, lt=1), plausible(0.25)] | None = None,
    interest: Annotated[float, Field(gt=-1, lt=1), plausible(0.25)] | None = None,
    depreciation: Annotated[float, Field(ge=0, le=1), plausible(0.5)] | None = None,
    adjust: Adjust = "capital-income",
) -> Sam:
    """Make investment and capital income fit a balanced growth path, in each region.

    On such a path, investment over capital income is (g + δ) / (r + δ). The rates and the stock go
    to ``coefficients``. See docs/models/intertemporal.md.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    growth
        The annual growth rate g, as a fraction. The default, 0.02, is assumed.
    interest
        The interest rate r after tax, which must be above g. The default, 0.05, is assumed.
    depreciation
        The depreciation rate δ. The default, 0.07, is assumed.
    adjust
        What adjusts to fit the path. With ``"capital-income"``, value moves between capital and
        labour within each producer. With ``"investment"``, it moves between investment and
        households within each good. With either rate, no cell moves, and that rate's key must be
        left out.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.steady_state import steady_state
    >>> sam = synthetic_world.read(regions=2)
    >>> new = steady_state(sam, growth=0.02, depreciation=0.05, adjust="interest")
    >>> found = new.tables["coefficients"].set_index(["region", "parameter"])["value"]["r1"]
    >>> float(round(found["steady_state_interest"], 3))
    0.032
    """
    require_kinds(sam, "steady-state")
    given = {"growth": growth, "interest": interest, "depreciation": depreciation}
    if given.get(adjust) is not None:
        raise InputError(f"with adjust = {adjust!r} that rate is a result: leave its key out")
    rates = Rates(**{name: rate for name, rate in given.items() if rate is not None})
    if adjust != "interest" and not rates.interest > rates.growth:
        raise InputError(
            f"interest ({rates.interest:g}) must exceed growth ({rates.growth:g}), "
            "or present values are infinite"
        )
    if adjust != "depreciation" and not rates.growth + rates.depreciation > 0:
        raise InputError("`growth` plus `depreciation` must be above zero")
    for region in sam.regions:
        sam = _reconciled(sam, region, rates, adjust)
    return sam


def recorded_rates(sam: Sam) -> Rates | None:
    """Return the rates that `steady_state` recorded in a one-region SAM, or else None."""
    if (table := sam.tables.get("coefficients")) is None:
        return None
    found = dict(zip(table["parameter"], table["value"], strict=True))
    names = [_PREFIX + name for name in Rates._fields]
    return Rates(*(float(found[name]) for name in names)) if names[0] in found else None


def capital_account(sam: Sam, region: str) -> CapitalAccount:
    """Return a region's investment, capital rentals and direct taxes on capital and enterprises."""
    here, cells = (sam.accounts["region"] == region).to_numpy(), sam.matrix.tocoo()

    def paid(to: Mask, by: Mask) -> NDArray[np.float64]:
        return cells.data[(to & here)[cells.row] & by[cells.col]]

    capital = sam.mask("factor", role="capital")
    investors, on_goods = sam.mask("investment", role=""), taxes_on_purchases(sam)
    bought = paid(_sellers(sam) | sam.mask("factor"), investors).clip(0).sum()
    final = sam.mask("household", "enterprise", "government", "investment")
    direct = sam.mask("tax") & ~on_goods & ~sam.mask("tax", role="production")
    return CapitalAccount(
        investment=float(bought + paid(on_goods, investors).sum()),
        rentals=float(paid(capital, _employers(sam)).clip(0).sum() + paid(capital, final).sum()),
        taxes=float(
            paid(direct | sam.mask("tax", role="factor"), capital).sum()
            + paid(direct, sam.mask("enterprise")).sum()
        ),
    )


def taxes_on_purchases(sam: Sam) -> Mask:
    return sam.mask("tax") & sam.accounts["role"].isin(["product", "import", "factor"]).to_numpy()


def _sellers(sam: Sam) -> Mask:
    """Return a mask of the accounts from which final users buy goods."""
    buys_abroad = reading(sam, "final_imports").value == "purchases"
    return sam.mask(*PRODUCTION) | (sam.mask("world") & buys_abroad)


def _employers(sam: Sam) -> Mask:
    """Return a mask of producers and of the value-added accounts through which they pay factors."""
    pays_factors = sam.mask("factor") @ abs(sam.matrix) > 0
    return sam.mask(*PRODUCTION) | (sam.mask("factor", role="") & pays_factors)


def _reconciled(sam: Sam, region: str, rates: Rates, adjust: Adjust) -> Sam:
    before, place = capital_account(sam, region), f"region {region!r}" if region else ""
    if not (before.investment > 0 and before.income > 0):
        raise DataError(
            "a steady state needs positive fixed investment and capital income after tax, and "
            f"they are {figure(before.investment)} and {figure(before.income)}",
            place=place,
            fix="Give a factor the role 'capital', and have an account of kind 'investment', "
            "with no role, buy goods.",
        )
    try:
        if adjust in Rates._fields:
            rates, text = (
                _implied(before, rates, adjust),
                f"The rate of {adjust} is implied by the other two.",
            )
        else:
            sam, text = _moved(sam, region, before, rates, adjust)
    except DataError as error:
        error.place = place
        raise
    stock = capital_account(sam, region).investment / (rates.growth + rates.depreciation)
    values = {_PREFIX + name: value for name, value in rates._asdict().items()}
    rows = [(region, name, value) for name, value in (values | {_PREFIX + "stock": stock}).items()]
    sam = sam.with_coefficients(pd.DataFrame(rows, columns=["region", "parameter", "value"]))
    return sam.with_note(
        "assumption",
        f"A steady state is assumed{_of(sam, region)}, with growth of {rates.growth:.2%}, interest "
        f"of {rates.interest:.2%} and depreciation of {rates.depreciation:.2%} a year. {text}",
    )


def _of(sam: Sam, region: str) -> str:
    return f" in {region!r}" if len(sam.regions) > 1 else ""


def _implied(account: CapitalAccount, rates: Rates, adjust: str) -> Rates:
    """Solve the steady-state condition for the rate that `adjust` names."""
    (growth, interest, depreciation), share = rates, account.investment / account.income
    fix = "Choose other rates, or adjust 'capital-income' or 'investment'."
    if share >= 1:
        raise DataError(
            f"investment is {share:.1%} of capital income, so interest would not exceed growth",
            fix=fix,
        )
    if adjust == "interest":
        return rates._replace(interest=(growth + depreciation) / share - depreciation)
    depreciation = (share * interest - growth) / (1 - share)
    if not 0 <= depreciation <= 1:
        raise DataError(f"depreciation would have to be {depreciation:.1%} a year", fix=fix)
    return rates._replace(depreciation=depreciation)


def _moved(
    sam: Sam, region: str, account: CapitalAccount, rates: Rates, adjust: str
) -> tuple[Sam, str]:
    """Move value to meet the steady-state condition. Return the SAM and a note's text."""
    share = (rates.growth + rates.depreciation) / (rates.interest + rates.depreciation)
    here, producers = (sam.accounts["region"] == region).to_numpy(), _employers(sam)
    if adjust == "investment":
        producers = _sellers(sam)
        name, other = "Investment", "households' consumption"
        old, new = account.investment, account.income * share
        matrix, sides = sam.matrix.T, (sam.mask("investment", role=""), sam.mask("household"))
    else:
        name, other = "Capital income after tax", "labour income"
        old, new = account.income, account.investment / share
        matrix = sam.matrix
        sides = sam.mask("factor", role="capital"), sam.mask("factor", role="labour")
    if abs(new - old) <= 1e-12 * old:
        return sam, "No cell has to move."
    own, rest = (np.flatnonzero(side & here) for side in sides)
    change = _shift(matrix.tocsr(), own, rest, np.flatnonzero(producers & here), new - old)
    text = f"{name} goes from {figure(old)} to {figure(new)}, offset by {other}."
    if change is None:
        raise DataError(
            f"{name.lower()} would have to go from {figure(old)} to {figure(new)}, which is a "
            f"larger change than {other} can offset",
            fix="Choose other rates, or another `adjust`.",
        )
    gains = change.sum(axis=1)
    # Transfers between the two sides restore their balance. Each account in `own` offsets its gain
    # with the accounts in `rest`, in proportion to their losses.
    passed = np.outer(gains[own], gains[rest]) / (new - old)
    to, by = np.repeat(own, len(rest)), np.tile(rest, len(own))
    amounts = passed.ravel()
    if adjust == "investment":  # Households save what they no longer spend.
        change, amounts = change.T, -amounts
    # Income that is reclassified as capital's is transferred back to labour. The cell is transposed
    # so that the transfer is positive.
    elif new > old:
        to, by, amounts = by, to, -amounts
    change += sparse.csr_array((amounts, (to, by)), shape=change.shape)
    sam = replace(sam, matrix=sam.matrix + change)
    if abs(new / old - 1) > _LARGE:
        far = f"The base year{_of(sam, region)} is far from the steady state of these rates"
        sam = sam.with_note("warning", f"{far}: {name.lower()} changes by {new / old - 1:+.0%}.")
    return sam, text


def _shift(
    matrix: sparse.csr_array,
    own: NDArray[np.intp],
    rest: NDArray[np.intp],
    columns: NDArray[np.intp],
    amount: float,
) -> sparse.csr_array | None:
    """Return the change in cells that moves `amount` from the rows `rest` to the rows `own`.

    Each of the `columns` keeps its total. Return None if so much cannot be moved.
    """
    first, second = (matrix[rows][:, columns].toarray().clip(0) for rows in (own, rest))
    both = (first.sum(axis=0) > 0) & (second.sum(axis=0) > 0)
    first, second, columns = first[:, both], second[:, both], columns[both]
    a, b = first.sum(axis=0), second.sum(axis=0)

    def gains(log_factor: float) -> NDArray[np.float64]:
        return (a + b) * expit(np.log(a / b) + log_factor) - a

    if not gains(-20.0).sum() < amount < gains(20.0).sum():
        return None
    gain = gains(brentq(lambda z: gains(z).sum() - amount, -20.0, 20.0, xtol=1e-15))
    values = np.vstack([first * gain / a, -second * gain / b])
    rows, cols = np.meshgrid(np.concatenate([own, rest]), columns, indexing="ij")
    return sparse.csr_array((values.ravel(), (rows.ravel(), cols.ravel())), shape=matrix.shape)
