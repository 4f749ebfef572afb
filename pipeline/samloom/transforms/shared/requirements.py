"""Preconditions on a SAM that several steps check."""

from samloom.accounts import Sam
from samloom.core.numbers import figure
from samloom.diagnosis import TOLERANCE
from samloom.errors import DataError, InputError, listing
from samloom.transforms.shared.remap import partnered


def require_kinds(sam: Sam, step: str) -> None:
    """Refuse a SAM with accounts of unknown kind, which `step` would treat wrongly."""
    if (unknown := sam.mask("unknown")).any():
        raise InputError(
            f"{step} needs the kind of every account, and these have none: "
            f"{listing(sam.accounts['account'][unknown].unique())}",
            fix="Give each account a kind in the account list.",
        )


def require_no_partners(sam: Sam, what: str) -> None:
    """Refuse a SAM in which one region's exports are another's imports."""
    if partnered(sam).any():
        raise InputError(
            f"{what} changes the goods that a region trades, "
            "so its partners' accounts would no longer match"
        )


def require_one_region(sam: Sam, step: str) -> None:
    """Refuse several regions, where the figures given to `step` can describe only one."""
    if len(sam.regions) > 1:
        raise InputError(
            f"{step} needs a SAM of one region, and this SAM has {listing(sam.regions)}"
        )


def require_balance(sam: Sam, step: str) -> None:
    """Raise a DataError if the SAM is unbalanced, since `step` would silently absorb the gaps."""
    totals = sam.totals()
    if len(off := totals[totals["gap"].abs() > TOLERANCE * totals["gross"]]):
        worst = off.sort_values("gap", key=abs, ascending=False).head(3)
        gaps = ", ".join(
            f"{a.account!r} ({figure(a.gap, signed=True)})" for a in worst.itertuples()
        )
        raise DataError(
            f"{step} needs a balanced SAM, and the largest gaps are in {gaps}",
            fix="Put the step balance before this one, and close before that if the table is "
            "not closed.",
        )
