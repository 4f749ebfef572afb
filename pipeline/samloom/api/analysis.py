"""Multipliers and footprints of a SAM, a table, a file or a bundle."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, TypeAlias

import pandas as pd

from samloom.accounts import Note, Sam
from samloom.analysis.footprints import Footprints
from samloom.analysis.keys import FootprintKeys, MultiplierKeys
from samloom.analysis.multipliers import Multipliers
from samloom.analysis.network import selector_for
from samloom.api.sams import as_sam
from samloom.build.outputs import analysed_sam, keys_for
from samloom.bundle import Bundle
from samloom.core.addresses import is_address
from samloom.drafting.kinds import with_inferred_kinds
from samloom.errors import InputError
from samloom.tables import read_sam_file

Subject: TypeAlias = Sam | pd.DataFrame | Bundle | str | Path


def multipliers(
    sam: Subject,
    endogenous: str | Sequence[str] | None = None,
    *,
    sector_imports: Literal["competing", "inputs"] | None = None,
    exports: Literal["domestic", "composite"] | None = None,
    domestic: bool | None = None,
    household_income: float | Literal["total", "wages"] | None = None,
    consumers: str | Sequence[str] | None = None,
    linked: bool | None = None,
) -> Multipliers:
    """Compute a SAM's multipliers, for linkages, shocks, price effects, decomposition and paths.

    The arguments after the first are the keys of ``[multipliers]`` in
    docs/reference/recipe-keys.md. For a bundle, an omitted argument takes its value from the
    recipe.

    Parameters
    ----------
    sam
        A `Sam`, a square or long table, a file or a bundle. If no account has a kind, the kinds are
        inferred, with a warning, unless you only name the `endogenous` accounts.
    endogenous
        The endogenous accounts, as selectors. By default they are production, factors, households
        and enterprises.
    sector_imports
        As in the step `reexports`: see docs/reference/step-keys.md#reexports.
    exports
        Whether exports are "domestic" output (the default), or the "composite" that others buy.
    domestic
        Compute the matrix from domestic flows, as for Type I multipliers, and not from the SAM's
        column shares.
    household_income
        The household income by which Type II multipliers divide households' purchases: an amount,
        "wages", or by default the "total" that households pay out.
    consumers
        The households whose induced spending Type II multipliers include. By default all are.
    linked
        In a multi-region SAM, whether imports induce output abroad (the default) or are a leakage.

    Returns
    -------
    Multipliers
        Its `matrix` is the labelled multiplier matrix.

    Examples
    --------
    >>> import pandas as pd, samloom
    >>> names = ["farms", "homes", "world"]
    >>> table = pd.DataFrame([[20, 60, 20], [60, 0, 0], [20, 0, 0]], names, names)
    >>> accounts = pd.DataFrame({"account": names, "kind": ["sector", "household", "world"]})
    >>> found = samloom.multipliers(samloom.Sam.from_frame(table, accounts), ["farms", "homes"])
    >>> found.matrix["farms"].round(3).to_dict()
    {'farms': 5.0, 'homes': 3.0}
    """
    subject = _opened(sam)
    given = {
        "endogenous": _selectors(endogenous),
        "sector_imports": sector_imports,
        "exports": exports,
        "domestic": domestic,
        "household_income": household_income,
        "consumers": _selectors(consumers),
        "linked": linked,
    }
    keys = keys_for(MultiplierKeys, subject, given)
    table = analysed_sam(subject) if isinstance(subject, Bundle) else subject
    table, inferred = with_inferred_kinds(table) if keys.need_kinds else (table, [])
    found = Multipliers(table, keys)
    found.notes[:0] = inferred
    _warn(found.notes)
    return found


def footprints(
    sam: Subject,
    of: str | Sequence[str] | None = None,
    *,
    sector_imports: Literal["competing", "inputs"] | None = None,
    exports: Literal["domestic", "composite"] | None = None,
    linked: bool | None = None,
) -> Footprints:
    """Compute footprints of emissions or other satellites, by final use, product and region.

    For a bundle, an omitted argument takes its value from the recipe.

    Parameters
    ----------
    sam
        A `Sam`, a square or long table, a file or a bundle.
    of
        The satellite accounts to trace, or measures such as "value added". By default they are the
        emissions and every satellite account, or value added if the SAM has none.
    sector_imports, exports, linked
        As for `multipliers`.

    Returns
    -------
    Footprints
        Its `table` adds up to the direct emissions.

    Examples
    --------
    >>> import samloom
    >>> from samloom.sources import synthetic_world
    >>> world = synthetic_world.read(regions=2)
    >>> regions = samloom.footprints(world).by_region.loc["CO2"]
    >>> emitted = world.tables["emissions"]["value"].sum()
    >>> float(round(regions["consumption"].sum() / emitted, 9))
    1.0
    """
    subject = _opened(sam)
    given = {"of": _selectors(of), "sector_imports": sector_imports, "exports": exports}
    keys = keys_for(FootprintKeys, subject, given | {"linked": linked})
    table, inferred = with_inferred_kinds(
        analysed_sam(subject) if isinstance(subject, Bundle) else subject
    )
    found = Footprints(table, keys)
    found.notes[:0] = inferred
    _warn(found.notes)
    return found


def _opened(subject: Subject) -> Sam | Bundle:
    if isinstance(subject, str | Path):
        if is_address(str(subject)) or Path(subject).is_dir() or Bundle.is_at(subject):
            return Bundle.open(subject)
        sam = read_sam_file(subject).sam
        _warn(sam.notes, 4)
        return sam
    if not isinstance(subject, Sam | pd.DataFrame | Bundle):
        kind = type(subject).__name__
        raise InputError(f"the argument must be a Sam, a table, a file or a bundle, not a {kind}")
    return subject if isinstance(subject, Bundle) else as_sam(subject)


def _selectors(given: str | Iterable[object] | None) -> object:
    """Convert an index or array of labels to a list of selectors, with numbers as text."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [selector_for(label) for label in given]
    return given


def _warn(notes: Iterable[Note], stacklevel: int = 3) -> None:
    for note in notes:
        if note.kind == "warning":
            warnings.warn(note.text, stacklevel=stacklevel)
