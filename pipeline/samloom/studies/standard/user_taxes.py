"""Product taxes on the purchases of chosen users.

Let t be the tax that every buyer pays on a good, as a share of its price before tax, and u a user's
own tax on the price that includes t. The user's total rate is T = (1 + t)(1 + u) − 1. A shock sets
T by changing u, so an exempt user gets a refund of t.
"""

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Economy
from samloom.core.selector import EVERYTHING, listed
from samloom.errors import InputError, listing
from samloom.solver import shocks
from samloom.studies.framework.warnings import warn
from samloom.studies.shared.treatments import GOODS, untaxable
from samloom.studies.standard import names
from samloom.studies.standard.keys import TaxChange
from samloom.studies.standard.names import PRODUCERS, REVENUE
from samloom.studies.standard.selection import picked, unreached

_USERS = (*PRODUCERS, "household", "government", "investment")
_BUYING = (
    names.PRODUCTION,
    names.CONSUMPTION,
    names.SUBSISTENCE,
    names.GOVERNMENT,
    names.INVESTMENT,
)


def taxed(economy: Economy, sam: Sam, shock: TaxChange) -> Economy:
    assert shock.users is not None
    users, flows = picked(sam, shock.users, _USERS, "production"), economy.flows
    untraded = set(untaxable(sam)) - set(listed(shock.accounts))
    goods = [good for good in picked(sam, shock.accounts, GOODS) if good not in untraded]
    markets: list[str] = [names.GOOD(good) for good in goods]
    blocks = [part(user) for part in _BUYING for user in users]
    bought = flows[flows["block"].isin(blocks) & flows["commodity"].isin(markets)]
    if bought.empty:
        raise InputError(f"{listing(users)} buys none of {listing(goods)}", key="users")
    _require_reach(economy, sam, shock, bought, users, markets)

    taxes = economy.taxes[economy.taxes["name"] == "product"]
    taxes = taxes[taxes["multiplier"] == ""]
    own = taxes.groupby("flow")["rate"].sum().reindex(bought.index, fill_value=0.0)
    by_market = _general_rates(economy, taxes)
    if users == picked(sam, EVERYTHING, _USERS, "production"):
        _warn_of_margins(economy, sam, [market for market in markets if by_market.get(market)])
    general = bought["commodity"].map(by_market).fillna(0.0)
    whole, (multiply, add) = (1 + general) * (1 + own) - 1, shock.change()
    if shock.multiply is not None and not add and not whole.any():
        raise InputError(
            "every product tax rate that is to be multiplied is zero", fix="Use `add`."
        )
    change = ((multiply - 1) * whole + add) / (1 + general)
    rows = pd.DataFrame({"flow": bought.index, "rate": change.to_numpy()})
    rows = rows.assign(name="product", recipient=REVENUE, multiplier="")
    return shocks.with_rows(economy, "taxes", rows)


def _general_rates(economy: Economy, taxes: pd.DataFrame) -> pd.Series:
    """Return the product tax that all buyers pay, by market, as a share of the pre-tax price."""
    rates = taxes.groupby("flow")["rate"].sum().to_frame()
    rates = rates.join(economy.flows[["block", "nest"]]).join(economy.nests["side"], on="nest")
    rates = rates[economy.indices.are(rates["block"], names.SALES)].drop_duplicates("block")
    net = rates["rate"].mask(rates["side"] == "output", rates["rate"] / (1 - rates["rate"]))
    return net.set_axis(economy.indices.label(rates["block"], "good").map(names.GOOD))


def _warn_of_margins(economy: Economy, sam: Sam, taxed_markets: list[str]) -> None:
    """Warn that a shock to all users misses the goods that margin accounts buy."""
    buyers = set(economy.flows["block"][economy.flows["commodity"].isin(taxed_markets)])
    if margins := [name for name in sam.names("margin") if names.SALES(name) in buyers]:
        warn(
            "The shock names every user, but the product tax on what goes into {accounts:list} "
            "stays as it is. To reach that too, leave out `users`.",
            "margins-not-reached",
            accounts=margins,
        )


def _require_reach(
    economy: Economy,
    sam: Sam,
    shock: TaxChange,
    bought: pd.DataFrame,
    users: list[str],
    markets: list[str],
) -> None:
    assert shock.users is not None
    buyers, goods = (set(names.accounts_of(economy, bought[c])) for c in ("block", "commodity"))
    missed = unreached(sam, shock.users, _USERS, "production", buyers)
    if missed := missed + unreached(sam, shock.accounts, GOODS, None, goods):
        warn(
            "The {change} the product tax by user changes no rate on {accounts:list}.",
            "idle-shock",
            change="shock to",
            accounts=missed,
        )
    owned = economy.endowments[economy.endowments["commodity"].isin(markets)]
    if fixed := [user for user in users if (owned["consumer"] == names.HOUSEHOLD(user)).any()]:
        raise InputError(
            (
                f"the subsistence basket of {listing(fixed)} has no net cost, so its purchases "
                "cannot be taxed"
            ),
            key="users",
            fix="Make `linear_expenditure.frisch` less than -1.",
        )
