"""Batch builds of recipes and years, with their scenarios. One failure does not stop the rest."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from samloom.accounts import Sam
from samloom.build.failures import OutageError
from samloom.build.fetch import fetch
from samloom.build.job import Job, SamJob
from samloom.build.pieces import Building, Solving
from samloom.build.release import Releasing
from samloom.build.runner import Outcome, Runner, Work, attempt, located
from samloom.build.scenarios import current_result, discard_result, own_scenarios
from samloom.bundle import Bundle
from samloom.bundle.layout import OUT
from samloom.core.addresses import local_path
from samloom.errors import DataError, InputError, SamloomError, listing
from samloom.recipe import Recipe, load_recipe
from samloom.recipe.years import with_years_found

if TYPE_CHECKING:
    from samloom.studies import ModelFile

log = logging.getLogger(__name__)

RAW = Path("raw")


@dataclass
class Report:
    """The outcome of building one bundle and solving its scenarios.

    `recipe` is the recipe as the caller named it. `built` holds the bundle's folder, and `solved`
    each result's folder. `released` holds the current build's folder, unless this build did not
    reach release, and its flag `fresh` is true if LATEST was moved. `published` holds the remote
    address, and `page` is the HTML report. `unbuilt` is true if the whole recipe failed before any
    build.
    """

    name: str
    built: Outcome
    solved: dict[str, Outcome] = field(default_factory=dict)
    recipe: str | Path = ""
    released: Outcome = field(default_factory=Outcome)
    published: Outcome = field(default_factory=Outcome)
    page: Path | None = None
    unbuilt: bool = False

    @classmethod
    def of_failure(cls, recipe: str | Path, error: Exception) -> Self:
        """Return the report of a recipe that failed before any of its builds began."""
        failed = Outcome(error=located(error, None, ""))
        return cls(str(recipe), failed, recipe=recipe, unbuilt=True)

    @property
    def errors(self) -> list[SamloomError]:
        outcomes = (self.built, *self.solved.values(), self.released, self.published)
        return [outcome.error for outcome in outcomes if outcome.error]

    def bundle(self) -> Bundle:
        return replace(Bundle.open(self.built.value), code=self.built.code)


def build(
    recipe: str | Path,
    *,
    raw: str | Path | None = None,
    out: str | Path | None = None,
    force: bool = False,
) -> list[Bundle]:
    """Build a recipe, and return all of its bundles. Only what has changed is built again.

    Parameters
    ----------
    recipe, raw, out, force
        As for `samloom.build_bundle`.

    Returns
    -------
    list
        One `Bundle`, or one for each year. If a year fails, the others are stored before the error
        is raised.

    Examples
    --------
    >>> from samloom.build import build
    >>> [bundle.manifest["year"] for bundle in build("us-1995")]
    [1995]
    """
    reports = run([recipe], Runner(), raw=raw, out=out, force=force, solving=False)
    raise_failures(reports)
    return [report.bundle() for report in reports]


def build_sam(
    sam: Sam, model: "ModelFile | None", folder: Path, source: Mapping[str, Any] | None = None
) -> Bundle:
    """Validate a SAM in memory, calibrate `model` on it, and store the bundle in `folder`."""
    job = SamJob(sam, model, local_path(folder).resolve(), source or {"kind": "python"})
    return Report(job.name, Building(job)(Runner())).bundle()


def run(
    recipes: Iterable[str | Path],
    runner: Runner,
    *,
    raw: str | Path | None,
    out: str | Path | None,
    force: bool = False,
    accept: bool = False,
    fetching: bool = False,
    solving: bool = True,
) -> list[Report]:
    """Fetch, build, solve and release the recipes, and return a report for each bundle.

    A recipe is not built if any of its downloads fails, and a bundle is not released if any of its
    scenarios fails.
    """
    raw, out = local_path(raw or RAW).resolve(), local_path(out or OUT).resolve()
    named: dict[Job, str | Path] = {}
    unusable = []
    for name in recipes:
        try:
            recipe = load_recipe(name)
            if fetching:
                runner.for_piece(recipe.name).stage("fetch", partial(_fetch_all, recipe, raw))
            for year in with_years_found(recipe, raw).years:
                named.setdefault(Job(recipe.path, year, raw, out, force, accept, not solving), name)
        except Exception as error:
            unusable.append(Report.of_failure(name, error))
    jobs = _distinct(list(named))
    outcomes = _run_tasks([Building(job) for job in jobs], runner)
    reports = {j: Report(j.name, o, recipe=named[j]) for j, o in zip(jobs, outcomes, strict=True)}
    _warn_of_equal_years(jobs, outcomes)
    built = {job: report for job, report in reports.items() if not report.built.error}
    if solving:
        opened = [(report, report.bundle()) for report in built.values()]
        _solve_all([(r, b, own_scenarios(b)) for r, b in opened], runner, force=force)
    for job, report in built.items():
        report.released = _release(job, report, runner)
    return [*unusable, *reports.values()]


def _fetch_all(recipe: Recipe, raw: Path) -> None:
    if errors := fetch(recipe, raw).errors:
        raise located(as_one_error(errors), recipe.path, "fetch")


def _release(job: Job, report: Report, runner: Runner) -> Outcome:
    path, previous = report.built.value, report.built.previous
    if job.release:  # The build has already moved LATEST.
        return Outcome(path, fresh=previous != path.name)
    if not report.errors:
        return attempt(Releasing(job, path, previous), runner.for_piece(job.name))
    if previous != path.name:
        log.warning("warning: %s is not released, since a scenario failed", job.name)
    return Outcome()


def solve_bundle(bundle: Bundle, scenarios: Mapping[str, Any], runner: Runner) -> list[Report]:
    report = Report(bundle.manifest["name"], Outcome(bundle.path))
    _solve_all([(report, bundle, scenarios)], runner, force=True)
    return [report]


def _solve_all(
    wanted: Sequence[tuple[Report, Bundle, Mapping[str, Any]]], runner: Runner, *, force: bool
) -> None:
    """Solve each bundle's scenarios, or reuse current results, and add them to its report."""
    pending = []
    for report, bundle, scenarios in wanted:
        for name, keys in scenarios.items():
            stored = None if force else current_result(bundle, name, keys)
            report.solved[name] = Outcome(stored and stored.path)
            if stored is None:
                try:
                    discard_result(bundle, name)
                except SamloomError as error:
                    report.solved[name] = Outcome(error=error)
                    continue
                whole = Solving(bundle.path, name, keys, bundle.code)
                pending.append((report, whole, whole.pieces(runner.workers)))
    if not pending:
        return
    from samloom.studies.framework.contexts import sharing_models

    with sharing_models():
        outcomes = iter(_run_tasks([piece for *_, pieces in pending for piece in pieces], runner))
    for report, whole, pieces in pending:
        report.solved[whole.scenario] = whole.joined([next(outcomes) for _ in pieces])


def raise_failures(reports: Sequence[Report]) -> None:
    """Raise every failure as one error: an InputError if any input was unusable."""
    failed: dict[str, list[str]] = {}
    for report in reports:
        for error in report.errors:
            failed.setdefault(str(error), []).append(report.name)
    if errors := [error for report in reports for error in report.errors]:
        texts = [f"{listing(names)} failed:\n{text}" for text, names in failed.items()]
        raise as_one_error(errors, texts if len(reports) > 1 else None)


def as_one_error(errors: Sequence[SamloomError], texts: list[str] | None = None) -> SamloomError:
    """Combine several errors into one. `texts`, if given, replace their messages."""
    if len(errors) == 1 and texts is None:
        return errors[0]
    shared = (k for k in (DataError, OutageError) if all(isinstance(e, k) for e in errors))
    return next(shared, InputError)("\n\n".join(texts or dict.fromkeys(map(str, errors))))


def _distinct(jobs: list[Job]) -> list[Job]:
    count = Counter(job.name.casefold() for job in jobs)
    if clashing := [job.recipe for job in jobs if count[job.name.casefold()] > 1]:
        raise InputError(f"{listing(clashing)} would share a folder", fix="Rename one of them.")
    return jobs


def _warn_of_equal_years(jobs: Sequence[Job], outcomes: Sequence[Outcome]) -> None:
    """Warn if two years of a recipe hold the same SAM.

    Some sources take `year` only as a label, so one table could pass for many years.
    """
    names: dict[tuple[Path, str], list[str]] = {}
    for job, outcome in zip(jobs, outcomes, strict=True):
        if job.year is not None and not outcome.error:
            cells = Bundle.read_manifest(outcome.value)["tables"]["sam"]["sha256"]
            names.setdefault((job.recipe, cells), []).append(job.name)
    for same in (found for found in names.values() if len(found) > 1):
        log.warning(
            "warning: %s hold the same SAM. Do the source's file names need the placeholder "
            "{year}?",
            listing(same),
        )


def _run_tasks(pieces: Sequence[Work], runner: Runner) -> list[Outcome]:
    """Run the tasks, log their progress, and return their outcomes in order."""
    outcomes = [Outcome()] * len(pieces)
    for count, (position, outcome) in enumerate(runner.map(pieces), 1):
        outcomes[position] = outcome
        status = "failed" if outcome.error else "done" if outcome.fresh else "up to date"
        log.info("[%d/%d] %s: %s", count, len(pieces), pieces[position].name, status)
    return outcomes
