"""A solved scenario as the data of a new bundle: what GEMPACK calls the updated database."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from samloom.accounts import Note, Sam
from samloom.bundle import Bundle, Result, solved_sams
from samloom.bundle.results import result_path, stored_results
from samloom.core.keys import checked
from samloom.core.notices import Notice
from samloom.errors import InputError, listing, suggest

ORIGIN = "origin"
"""The code of the note that records which solution a SAM comes from."""

# The table "folded" lists the accounts that calibration merged into others. Calibration writes it
# again, so it is not copied to the new SAM.
_FOLDED = "folded"
_PARAMETERS = {"elasticities": "account", "coverage": "sector"}
"""The parameter tables that solving does not change, each with its column of account names."""


class Solved(NamedTuple):
    """One solution in a stored `result`. `year` is None unless the scenario spans several years."""

    result: Result
    point: str
    year: int | None

    def rows(self, name: str) -> pd.DataFrame:
        table = self.result.table(name)
        chosen = table["point"] == self.point
        return table[chosen if self.year is None else chosen & (table["x"] == self.year)]


@checked
def read(
    *, bundle: Path, scenario: str, year: int | None = None, point: float | None = None
) -> Sam:
    """Read the SAM of a solved scenario, with its parameters, satellites and updated stocks.

    See docs/how-to/rebasing.md.

    Parameters
    ----------
    bundle
        The folder of the bundle, such as ``"processed/gtap9-tariff"``.
    scenario
        The name of a scenario whose result is stored beside it.
    year
        The year to take from a dynamic scenario. It is needed if the scenario has several years.
    point
        The value of the swept key to take. It is needed if the scenario is a sweep.

    Examples
    --------
    >>> import samloom
    >>> from samloom.sources import solution
    >>> built = samloom.build_bundle("us-1995")
    >>> _ = samloom.solve(built, "carbon-tax")
    >>> solution.read(bundle=built.path, scenario="carbon-tax")
    <Sam: ... accounts, ... cells, million USD, 1995>
    """
    opened = Bundle.open(bundle)
    return sam_of(opened, find(opened, scenario, year, point))


def files_read(*, bundle: Path, scenario: str, **_: Any) -> list[Path]:
    """Return the bundle's and the result's manifests, which hash everything that is read."""
    opened = Bundle.open(bundle)
    return [opened.path / Bundle.MANIFEST, _stored(opened, scenario).path / Result.MANIFEST]


def find(bundle: Bundle, scenario: str, year: int | None, point: float | None) -> Solved:
    result = _stored(bundle, scenario)
    if solved_sams.CELLS not in result.tables:
        raise InputError(f"the scenario {scenario!r} gives no SAM", file=bundle.path)
    if solved_sams.ACCOUNTS not in result.tables:
        cause = "was stored by an earlier samloom, without the accounts of its SAM"
        raise InputError(cause, file=result.path, fix=Result.REMEDY)
    cases = result.table(solved_sams.ACCOUNTS)[["point", "x"]].drop_duplicates()
    label = point_label(result, point)
    periods = cases["x"][cases["point"] == label]
    if len(periods) == 1:
        if year not in (None, bundle.manifest["year"]):
            raise InputError(f"the scenario {scenario!r} does not span several years", key="year")
        return Solved(result, label, None)
    if year not in set(periods):
        cause = f"the scenario {scenario!r} is a path from {periods.min():g} to {periods.max():g}"
        raise InputError(cause, key="year", fix="Choose one of its years.")
    return Solved(result, label, year)


def sam_of(bundle: Bundle, solved: Solved) -> Sam:
    result, old = solved.result, bundle.model_sam
    sam = solved_sams.sam_of({n: solved.rows(n) for n in solved_sams.TABLES if n in result.tables})
    year = old.year if solved.year is None or old.year is None else solved.year
    has_kinds = not sam.mask("unknown").any()
    if has_kinds:
        sam = _with_parameters(_described(sam, bundle.sam), bundle.sam)
        sam = replace(sam, conventions=old.conventions)
    notes = [note for note in old.notes if note.kind != "info" or note.notice.code == ORIGIN]
    notes += [_origin(bundle, solved), *_warnings(solved), *sam.notes]
    if not has_kinds:
        text = "The accounts are the model's commodities, activities and consumers, with no kinds."
        notes.append(Note("assumption", text))
    if lost := _left_out(bundle.sam, sam):
        text = (
            f"{listing(lost)} were derived from the old SAM, and so were dropped. Derive them "
            "again."
        )
        notes.append(Note("warning", text))
    return replace(sam, units=old.units, year=year, notes=tuple(notes))


def _stored(bundle: Bundle, scenario: str) -> Result:
    if (result_path(bundle, scenario) / Result.MANIFEST).is_file():
        result = Result.read(result_path(bundle, scenario))
        if result.manifest["bundle"] == bundle.id:
            return result
    fix = "`samloom solve` stores one."
    if others := stored_results(bundle):
        fix = f"{suggest(scenario, others)} {fix}"
    raise InputError(f"has no stored result of {scenario!r}", file=bundle.path, fix=fix)


def point_label(result: Result, point: float | None) -> str:
    """Return the label that a result's tables use for one point of its sweep."""
    if (sweep := result.scenario.get("sweep")) is None:
        if point is not None:
            raise InputError(f"the scenario {result.name!r} is not a sweep", key="point")
        return ""
    known = list(result.table("summary")["point"].unique())
    if point is None or (label := f"{sweep['key']} = {point:.12g}") not in known:
        cause = f"the scenario {result.name!r} was solved for {listing(known)}"
        raise InputError(cause, key="point", fix="Choose one of those values.")
    return label


def _described(sam: Sam, old: Sam) -> Sam:
    """Restore the label, role and base of accounts that the model merged and later separated."""
    if _FOLDED not in old.tables:
        return sam
    known = old.accounts[old.accounts["account"].isin(old.tables[_FOLDED]["account"])]
    known = known.assign(base=known["base"].where(known["base"].isin(sam.accounts["account"]), ""))
    accounts = sam.accounts.set_index(["region", "account"])
    accounts.update(known.set_index(["region", "account"])[["label", "role", "base"]])
    return replace(sam, accounts=accounts.reset_index())


def _with_parameters(sam: Sam, old: Sam) -> Sam:
    """Copy the old SAM's tables `elasticities` and `coverage`, unless the solution has its own."""
    known = {"", *sam.accounts["account"], *sam.accounts["code"]}
    for name, column in _PARAMETERS.items():
        if name in old.tables and name not in sam.tables:
            sam = sam.with_table(name, old.tables[name][old.tables[name][column].isin(known)])
    return sam


def _left_out(old: Sam, new: Sam) -> list[str]:
    def held(sam: Sam) -> list[str]:
        scalars = sam.tables["coefficients"]["parameter"] if "coefficients" in sam.tables else ()
        return [*(name for name in sam.tables if name != "coefficients"), *dict.fromkeys(scalars)]

    kept = [_FOLDED, *held(new)]
    return [name for name in held(old) if name not in kept]


def _origin(bundle: Bundle, solved: Solved) -> Note:
    result, manifest = solved.result, bundle.manifest
    fields = {"bundle": manifest["name"], "id": bundle.id, "study": manifest["model"]["study"]}
    fields |= {"scenario": result.name, "keys": result.scenario}
    fields |= {"point": solved.point, "year": solved.year}
    text = "This is the solution of the scenario {scenario!r} of the bundle {bundle} ({id})"
    text += ", at {point}" * bool(solved.point) + ", in year {year}" * (solved.year is not None)
    return Note.of(Notice(text + ".", ORIGIN, fields=fields), "assumption")


def _warnings(solved: Solved) -> list[Note]:
    """Return the warnings of the whole scenario, not only those of this solution.

    A warning is stored once, with the first solution in which it arose.
    """
    return [Note("warning", f"{solved.result.name}: {text}") for text in solved.result.warnings]
