"""Ask what a SAM's sectors pay the world for, if both readings fit and their multipliers differ."""

from samloom.accounts import Note, Sam
from samloom.analysis.domestic import domestic_form
from samloom.analysis.industries import Industries
from samloom.analysis.measures import OUTPUT
from samloom.analysis.network import network_of
from samloom.errors import DataError
from samloom.transforms.shared.conventions import SectorImports, is_paid_by, matters, reading

NOTICEABLE = 0.005
"""The relative difference between two multipliers from which a doubt is worth a question."""

_READINGS: tuple[SectorImports, ...] = ("inputs", "competing")
_TEXT = (
    "Sectors and households both pay the world. If a sector buys its inputs there, the output "
    "multiplier of {account!r} is {inputs:figure4}; if it buys its own product, "
    '{competing:figure4}. Under [source], set sector_imports = "inputs" or "competing".'
)


def imports_question(sam: Sam) -> Note | None:
    """In a table of domestic flows households import too, so without that there is no doubt."""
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
    except DataError:  # A table without multipliers has a fault, which validation names.
        return None
    gaps = (inputs / competing - 1).abs()
    if not gaps.max() > NOTICEABLE:
        return None
    at = gaps.idxmax()
    return Note.warning(
        _TEXT, "open-question", account=at, inputs=inputs[at], competing=competing[at]
    )
