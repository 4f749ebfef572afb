"""The warning for a SAM whose sector imports could be either inputs or competing imports."""

from samloom.accounts import Note, Sam
from samloom.analysis.domestic import domestic_form
from samloom.analysis.industries import Industries
from samloom.analysis.measures import OUTPUT
from samloom.analysis.network import network_of
from samloom.errors import DataError
from samloom.transforms.shared.conventions import SectorImports, is_paid_by, matters, reading

NOTICEABLE = 0.005
"""The relative difference in an output multiplier, between treating sectors' imports as inputs and
as competing imports, above which the user is warned.
"""

_READINGS: tuple[SectorImports, ...] = ("inputs", "competing")
_TEXT = (
    "Sectors and households both pay the rest of the world. If a sector buys its inputs there, "
    "the output multiplier of {account!r} is {inputs:figure4}; if it buys its own product, "
    '{competing:figure4}. Under [source], set sector_imports = "inputs" or "competing".'
)


def imports_question(sam: Sam) -> Note | None:
    """Return a warning if it is unclear whether sectors import inputs or competing products.

    The warning is given only if the choice affects the output multipliers, and if households pay
    for imports too. If households do not, the table cannot be one of domestic flows, so there is no
    doubt.
    """
    if len(sam.regions) > 1 or sam.mask("unknown").any() or not matters(sam, "sector_imports"):
        return None
    if not (
        reading(sam, "sector_imports").assumed and is_paid_by(sam, "sector_imports", "household")
    ):
        return None
    forms = (domestic_form(network_of(sam, given, False), "domestic") for given in _READINGS)
    try:
        inputs, competing = (
            Industries(form, form.sam.mask("household"), "total").type_one[OUTPUT] for form in forms
        )
    # No multipliers can be computed for this table, and validation reports the cause.
    except DataError:
        return None
    gaps = (inputs / competing - 1).abs()
    if not gaps.max() > NOTICEABLE:
        return None
    at = gaps.idxmax()
    return Note.warning(
        _TEXT, "open-question", account=at, inputs=inputs[at], competing=competing[at]
    )
