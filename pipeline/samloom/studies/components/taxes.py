"""Taxes and transfer payments."""

from samloom.calibration import Model
from samloom.calibration.nouns import Number, OptionalTax, Text
from samloom.core.numbers import ratio


def levy(recipient: Text, revenue: Number, base: Number, name: str) -> OptionalTax:
    """Return the ad valorem tax that raises `revenue` on `base`, omitted where either is zero."""
    return OptionalTax(recipient, ratio(revenue, base)[()], name)


def pay(
    model: Model, payer: Text, recipient: Text, unit: Text, amount: Number, multiplier: Text = ""
) -> None:
    """Declare a payment fixed in units of the commodity `unit`, as two consecutive endowments."""
    model.endowment(payer, unit, -amount, multiplier)
    model.endowment(recipient, unit, amount, multiplier)


def divert(
    model: Model, source: Text, recipient: Text, loser: Text, share: Number, multiplier: Text = ""
) -> None:
    """Pay `recipient` a share of the income of `source`, deducted from what `loser` receives."""
    model.transfer(source, recipient, share, multiplier)
    model.transfer(source, loser, -share, multiplier)
