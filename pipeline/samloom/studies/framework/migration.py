"""Recovery of the indices of a model that samloom 0.1.0 or 0.2.0 stored without them.

This is the only code that parses a model's names. Every label must occur in the SAM, so an account
whose name contains a separator is still parsed correctly.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from samloom.accounts import ROLES, Sam
from samloom.calibration import Economy
from samloom.calibration.names import Family, Indices, dated
from samloom.errors import InputError, listing

_GOODS = ("commodity", "sector", "margin")
_KINDS: dict[str, tuple[str, ...]] = {
    "good": _GOODS,
    "margin": _GOODS,
    "activity": ("activity", *_GOODS),
    "factor": ("factor",),
}
_KINDS |= dict.fromkeys(("account", "payer", "recipient"), tuple(ROLES))
_ANY = r"(?!.*@\d+$).+"


def with_indices(economy: Economy, families: Sequence[Family], sam: Sam) -> Economy:
    """Return `economy` with its indices, parsing them from its names if they were not stored."""
    if len(economy.indices.table) or not families:
        return economy
    # Codes count as labels too, because multi-region models name accounts by code.
    labels = sam.accounts[["account", "code"]].to_numpy()
    sets = {i: _any_of({"", *labels[sam.mask(*kinds)].flat}) for i, kinds in _KINDS.items()}
    sets["region"] = _any_of(sam.regions)
    patterns = [(family, _pattern(family, sets)) for family in families]

    def read(name: str) -> str | None:
        found = [f(*hit.groups()) for f, pattern in patterns if (hit := pattern.fullmatch(name))]
        if len(found) > 1:
            cause = (
                f"the name {name!r} in the bundle's model is ambiguous between "
                f"{listing(n.labels for n in found)}"
            )
            raise InputError(cause, fix="Build the bundle's recipe again.")
        return found[0] if found else None

    def read_dated(name: str) -> str:
        if (found := read(name)) is None and (
            parts := re.fullmatch(r"(.*)@(\d+)", name, re.DOTALL)
        ):
            return dated(read(parts[1]) or parts[1], parts[2])
        return found or name

    names = sorted({*economy.unknowns["name"], *economy.taxes["name"].unique()})
    return replace(economy, indices=Indices.of(map(read_dated, names)))


def _any_of(labels: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(labels)))


def _pattern(family: Family, sets: dict[str, str]) -> re.Pattern[str]:
    """Return a regex that matches a family's names and captures their labels.

    An index in `sets` matches that set's labels. Any other matches text with no ``@year`` suffix.
    """
    return re.compile(
        "".join(
            re.escape(text) + (f"({sets.get(index, _ANY)})" if index else "")
            for text, index in family.parts
        ),
        re.DOTALL,
    )
