"""The Python functions that build, calibrate, solve, rebase, export and report on a bundle."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from samloom import build
from samloom.accounts import Sam
from samloom.api.results import Results, opened, results_of
from samloom.build.batch import OUT, RAW, build_sam
from samloom.bundle import Bundle
from samloom.bundle.copies import with_room_for_results
from samloom.errors import InputError, suggest
from samloom.extensions import is_built_in, split_reference
from samloom.extensions.parts import choices
from samloom.recipe import load_recipe
from samloom.recipe.load import find_model_file
from samloom.recipe.years import with_years_found


def build_bundle(
    recipe: str | Path = "us-1995",
    *,
    raw: str | Path | None = None,
    out: str | Path | None = None,
    year: int | None = None,
    force: bool = False,
) -> Bundle:
    """Build a recipe, unless it is up to date. No scenario is solved.

    Parameters
    ----------
    recipe
        The path of a recipe, or the name of a shipped one.
    raw
        The folder of raw files. The default is ``raw``.
    out
        The folder of bundles. The default is ``processed``.
    year
        The year whose bundle to return, for a recipe that has `years`. Every year is built.
    force
        Rerun every stage, even if nothing has changed.

    Returns
    -------
    Bundle
        The recipe's current bundle.

    Examples
    --------
    >>> import samloom
    >>> samloom.build_bundle("us-1995").sam
    <Sam: 12 accounts, ... cells, million USD, 1995>
    """
    years = with_years_found(load_recipe(recipe), Path(raw or RAW)).years
    if years != (None,) and year not in years:
        raise InputError(f"this recipe needs a `year` from {years[0]} to {years[-1]}")
    bundles = build.build(recipe, raw=raw, out=out, force=force)
    for bundle in bundles:
        if year in (None, bundle.manifest["year"]):
            return bundle
    raise InputError(f"this recipe is for {bundles[0].manifest['year']}, not for {year}")


def calibrate(
    sam: Sam,
    model: str | Path = "standard",
    *,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    name: str = "calibrated",
    out: str | Path | None = None,
    **settings: Any,
) -> Bundle:
    """Validate a SAM that you made in Python, calibrate a model on it, and store a bundle.

    Parameters
    ----------
    sam
        A balanced `Sam`, whose accounts have kinds.
    model
        A shipped model, a model file, an installed study, or your own as ``"mine.py:STUDY"``.
    scenarios
        Scenarios to add to the model file's, as ``{name: keys}``.
    name, out
        The bundle goes into the folder `name` inside `out`, which is ``processed`` by default.
    settings
        Keys that override the model file's, as under ``[model]`` in a recipe.
        docs/reference/model-keys.md lists each model's keys.

    Returns
    -------
    Bundle
        The new bundle. Its warnings are also issued as Python warnings.

    Examples
    --------
    >>> import samloom
    >>> sam = samloom.build_bundle("us-1995").sam
    >>> bundle = samloom.calibrate(sam, "mathiesen-hakonsen", leisure_elasticity=0.5)
    >>> bundle.manifest["model"]["settings"]["leisure_elasticity"]
    0.5
    """
    from samloom.studies import load_model

    if not isinstance(sam, Sam):
        fix = (
            "Sam.from_frame(table, accounts) makes a Sam from a table and the kinds of its "
            "accounts."
        )
        raise InputError(f"`sam` must be a Sam, not a {type(sam).__name__}", fix=fix)
    if not isinstance(model, str | Path):
        fix = 'Name a model, such as "standard", a model file, or your own as "mine.py:STUDY".'
        raise InputError(f"the model cannot be a {type(model).__name__}", fix=fix)
    if not re.fullmatch(r"\w[\w .-]*", name):
        raise InputError(f"{name!r} is not a valid name for a folder of bundles", key="name")
    own = split_reference(str(model)) or (
        model in choices("study") and not is_built_in("study", str(model))
    )
    file = None if own else find_model_file(model, Path())
    settings = {"study": str(model), **settings} if own else settings
    checked = load_model(file, settings, scenarios or {}, origin=None)
    return _issuing_warnings(build_sam(sam, checked, Path(out or OUT) / name))


def solve(
    bundle: Bundle | str | Path,
    scenarios: str | Mapping[str, Mapping[str, Any]] | None = None,
    *,
    code: str | Path | None = None,
    out: str | Path | None = None,
) -> Results:
    """Solve scenarios from a bundle, and store the results beside it, where a report finds them.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder or address.
    scenarios
        The name of one of the bundle's scenarios, or your own as ``{name: keys}``, with the keys of
        docs/reference/scenario-keys.md. By default all of the bundle's scenarios are solved.
    code
        The Python file of your own model. Opening a bundle never runs code that you do not name
        here.
    out
        A folder in which to store the results, beside a copy of the bundle. For a bundle at an
        address or in a read-only folder, the default is ``processed``.

    Returns
    -------
    Results
        The tables of all the scenarios together.

    Examples
    --------
    >>> import samloom
    >>> results = samloom.solve(samloom.build_bundle("us-1995"), {"deep-cut": {"cap": 700}})
    >>> results.wide()["carbon price"].round()
    unit      USD/t C
    scenario
    deep-cut    626.0
    """
    from samloom.studies import ModelFile, study_of
    from samloom.studies.framework.baselines import with_baselines

    bundle = _with_code(bundle, code)
    own = ModelFile.of(bundle).scenarios
    if isinstance(scenarios, str):
        if scenarios not in own:
            raise InputError(f"there is no scenario {scenarios!r}", fix=suggest(scenarios, own))
        scenarios = {scenarios: own[scenarios]}
    chosen = own if scenarios is None else scenarios
    if not chosen or not all(isinstance(keys, Mapping) for keys in chosen.values()):
        raise InputError(
            "there is no scenario to solve", fix="Give scenarios as {name: {key: value}}."
        )
    chosen = with_baselines(study_of(bundle).value, chosen, own)
    bundle = with_room_for_results(bundle, out)
    return results_of(bundle, [build.solve(bundle, name, keys) for name, keys in chosen.items()])


def rebase(
    bundle: Bundle | str | Path,
    scenario: str,
    *,
    year: int | None = None,
    point: float | None = None,
    name: str | None = None,
    code: str | Path | None = None,
    out: str | Path | None = None,
) -> Bundle:
    """Make a scenario's solution the benchmark of a new bundle, as `samloom rebase` does.

    See docs/how-to/rebasing.md.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder or address.
    scenario
        The name of one of the bundle's scenarios, or of any other that has been solved from it.
    year
        The year to take from a time path.
    point
        The value of the swept key to take from a sweep.
    name, out
        The new bundle goes into the folder `name` inside `out`. By default `name` joins the names
        of the bundle and the scenario, and `out` is ``processed``.
    code
        The Python file of your own model.

    Returns
    -------
    Bundle
        The new bundle, with the same model calibrated on the solution, and no scenarios. Its
        warnings are also issued as Python warnings.

    Examples
    --------
    >>> import samloom
    >>> new = samloom.rebase(samloom.build_bundle("us-1995"), "carbon-tax")
    >>> new.manifest["name"], new.manifest["origin"][-1]["keys"]["cap"]
    ('us-1995-carbon-tax', 900)
    """
    from samloom.build.rebasing import rebased

    return _issuing_warnings(rebased(_with_code(bundle, code), scenario, year, point, name, out))


def export_bundle(
    bundle: Bundle | str | Path,
    to: Literal["csv", "xlsx", "har", "gams", "gtap", "pyomo", "gams-mcp"],
    path: str | Path | None = None,
    *,
    scenario: str | None = None,
) -> list[Path]:
    """Write a bundle's data or model for another program, as `samloom export` does.

    A warning names anything that the format cannot hold.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder or address.
    to
        ``"csv"``, ``"xlsx"``, ``"har"``, ``"gams"``, ``"gtap"``, ``"pyomo"`` or ``"gams-mcp"``: see
        docs/how-to/export.md.
    path
        The main file, or a folder. The default is the folder ``exports``.
    scenario
        For ``"pyomo"`` and ``"gams-mcp"``, one of the bundle's scenarios. The exported model then
        has that scenario's shocks and closure.

    Returns
    -------
    list
        The paths that were written, the main file first.

    Examples
    --------
    >>> import samloom
    >>> files = samloom.export_bundle(samloom.build_bundle("us-1995"), "csv")
    >>> [file.name for file in files[:3]]
    ['us-1995.csv', 'us-1995-accounts.csv', 'us-1995-emissions.csv']
    """
    from samloom.export import export

    done = export(opened(bundle), to, None if path is None else Path(path), scenario)
    for note in done.notes:
        warnings.warn(note, stacklevel=2)
    return list(done.files)


def write_report(
    bundle: Bundle | str | Path,
    path: str | Path | None = None,
    *,
    scenarios: str | Sequence[str] | None = None,
) -> Path:
    """Write one HTML page on a bundle and its stored results, as `samloom report` does.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder or address.
    path
        A file or a folder. By default the page goes beside the results.
    scenarios
        The names or patterns of the scenarios to show. By default all are shown.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import samloom
    >>> samloom.write_report(samloom.build_bundle("us-1995"), "reports").name
    'us-1995.html'
    """
    from samloom import report

    return report.write_report(
        opened(bundle), None if path is None else Path(path), scenarios=scenarios
    )


def _with_code(bundle: Bundle | str | Path, code: str | Path | None) -> Bundle:
    return opened(bundle) if code is None else replace(opened(bundle), code=Path(code).resolve())


def _issuing_warnings(bundle: Bundle) -> Bundle:
    """Issue a bundle's warnings as Python warnings, and return the bundle."""
    for text in bundle.manifest["warnings"]:
        warnings.warn(text, stacklevel=3)
    return bundle
