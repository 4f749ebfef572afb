"""The indices of a model that was stored without them, by samloom 0.1.0 or 0.2.0.

This is the only code that parses a model's names. A label must be one of the SAM's own, so an
account whose name holds a separator is still read rightly.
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
    """`economy` itself, if it has its indices."""
    if len(economy.indices.table) or not families:
        return economy
    labels = sam.accounts[["account", "code"]].to_numpy()  # A world's models go by the codes.
    sets = {i: _any_of({"", *labels[sam.mask(*kinds)].flat}) for i, kinds in _KINDS.items()}
    sets["region"] = _any_of(sam.regions)
    patterns = [(family, _pattern(family, sets)) for family in families]

    def read(name: str) -> str | None:
        found = [f(*hit.groups()) for f, pattern in patterns if (hit := pattern.fullmatch(name))]
        if len(found) > 1:
            cause = f"its model's name {name!r} could stand for {listing(n.labels for n in found)}"
            raise InputError(cause, fix="Build its recipe again.")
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
    """An index that is no set of the SAM's takes any label but a dated one."""
    return re.compile(
        "".join(
            re.escape(text) + (f"({sets.get(index, _ANY)})" if index else "")
            for text, index in family.parts
        ),
        re.DOTALL,
    )
