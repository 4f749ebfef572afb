"""The record of one problem that the diagnosis of a SAM has found."""

from dataclasses import dataclass, field
from typing import Any, Literal

from samloom.accounts import Sam


@dataclass(frozen=True)
class Finding:
    """One problem or remark about a SAM, with its unrounded numbers in `details`."""

    severity: Literal["error", "warning", "info"]
    code: str
    message: str
    accounts: tuple[str, ...] = ()
    place: str = ""
    details: dict[str, Any] = field(default_factory=dict)


def account_names(sam: Sam) -> list[str]:
    """Return each account's display name, which is ``region/account`` in a multi-region SAM."""
    accounts = sam.accounts
    if len(sam.regions) > 1:
        return list(accounts["region"] + "/" + accounts["account"])
    return list(accounts["account"])
