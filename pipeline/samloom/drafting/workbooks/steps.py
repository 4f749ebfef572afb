"""Draft the steps and the model that follow the source in a recipe for a publisher's tables."""

from collections.abc import Collection
from typing import NamedTuple

from samloom.accounts import FINAL_USERS, Sam
from samloom.core.numbers import figure
from samloom.errors import SamloomError
from samloom.recipe import starter
from samloom.transforms.balance import balance
from samloom.transforms.close import close
from samloom.transforms.shared.standard import STANDARD
from samloom.transforms.split import split

_CLOSE = """
# These tables do not say who receives value added and taxes. This step assumes the recipients.
# Its notes list the assumptions.
[[steps]]
step = "close"
"""
_SHARES = {"labour": 0.6, "capital": 0.4}
_SPLIT = f"""
# ASSUMED: the tables give value added in one row, and these shares are not from the tables.
# GDP does not depend on them, but a scenario's results do. Replace them with your own estimates.
[[steps]]
step = "split"
account = "value_added"
into = {starter.toml(_SHARES)}
"""


class Ending(NamedTuple):
    """The text of a recipe from its first step on, with the findings to report to the user."""

    text: str
    findings: list[str]


def ending(sam: Sam | None, names: Collection[str] = ()) -> Ending:
    """Draft the recipe's steps and model for `sam`, or for the account `names` if `sam` is None.

    The steps are run on `sam`, so that the user is warned if the drafted recipe would fail.
    """
    if sam is None:
        roles = {STANDARD[name][:2] for name in names if name in STANDARD}
    else:
        roles, names = starter.paid_roles(sam), list(sam.accounts["account"][sam.mask("factor")])
    is_undivided = "value_added" in names and not {"labour", "capital"} & set(names)
    findings = summary(sam) if sam else []
    if is_undivided:
        shares = " and ".join(f"{name} {share:.0%}" for name, share in _SHARES.items())
        findings.append(f"Assumed: value added is one row, which the recipe splits into {shares}.")
        roles.add(("factor", "capital"))
    if sam is not None:
        if paid := sam.matrix[sam.mask("factor")][:, sam.mask(*FINAL_USERS, "world")].sum():
            findings.append(
                f"warning: Final users pay {figure(paid, 9)} of value added, which is in GDP. No "
                "total checks those cells, so list them under `blank` if they are only notes."
            )
        try:
            whole = split(sam, account="value_added", into=dict(_SHARES)) if is_undivided else sam
            balance(close(whole))
        except SamloomError as error:
            findings.append(f"warning: As drafted, the recipe stops: {error}")
    return Ending(_SPLIT * is_undivided + _CLOSE + starter.BALANCE + starter.model(roles), findings)


def summary(sam: Sam) -> list[str]:
    """Return the source's warnings, and a line with GDP by income and by expenditure."""
    income, spending = (figure(side, 10) for side in sam.gdp().sum())
    warnings = [f"warning: {note.text}" for note in sam.notes if note.kind == "warning"]
    return [*warnings, f"GDP is {income} by income and {spending} by spending."]
