"""Taxes, and the other payments that buy nothing."""

from samloom.calibration import Model
from samloom.calibration.nouns import Number, OptionalTax, Text
from samloom.core.numbers import ratio


def levy(recipient: Text, revenue: Number, base: Number, name: str) -> OptionalTax:
    """The tax that raises `revenue` on `base`. There is none where either is zero."""
    return OptionalTax(recipient, ratio(revenue, base)[()], name)


def pay(
    model: Model, payer: Text, recipient: Text, unit: Text, amount: Number, multiplier: Text = ""
) -> None:
    """A sum that is fixed in the commodity `unit`. Its two endowments follow each other."""
    model.endowment(payer, unit, -amount, multiplier)
    model.endowment(recipient, unit, amount, multiplier)


def divert(
    model: Model, source: Text, recipient: Text, loser: Text, share: Number, multiplier: Text = ""
) -> None:
    """Pay a share of the income of `source`, at the expense of the consumer that gets the rest."""
    model.transfer(source, recipient, share, multiplier)
    model.transfer(source, loser, -share, multiplier)
