"""A full rebuild: fetch, build, solve, release, write the report, publish, record and notify."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from samloom.build import batch
from samloom.build.batch import Report
from samloom.build.runner import Outcome, Runner, located
from samloom.bundle import Bundle
from samloom.core.addresses import local_path
from samloom.core.ownership import is_plain_name
from samloom.errors import InputError, SamloomError
from samloom.operations.journal import Journal
from samloom.operations.notifier import Notifier
from samloom.operations.publishing import publish_current
from samloom.recipe import load_recipe
from samloom.recipe.load import find_recipe
from samloom.report import write_report

log = logging.getLogger(__name__)


def rebuild(
    recipes: Sequence[str | Path],
    runner: Runner,
    *,
    raw: str | Path,
    out: str | Path,
    force: bool = False,
    accept: bool = False,
    fetching: bool = False,
    solving: bool = True,
) -> list[Report]:
    """Rebuild recipes, record the runs and send notifications. Return a report for each build.

    Without `solving`, no HTML report is written and nothing is published.
    """
    raw, out = local_path(raw), local_path(out).resolve()
    files = {name: file for name in recipes if (file := _recipe_file(name, out))}
    notifiers = [Notifier(file, out, runner) for file in dict.fromkeys(files.values())]
    with ExitStack() as open_runs:
        for notifier in notifiers:
            notifier.report_killed_runs()
            open_runs.enter_context(notifier.journal.running())
        try:
            reports = batch.run(
                recipes,
                runner,
                raw=raw,
                out=out,
                force=force,
                accept=accept,
                fetching=fetching,
                solving=solving,
            )
        except Exception as error:
            reports = [Report.of_failure(name, error) for name in recipes]
        for report in (report for report in reports if solving and not report.built.error):
            report.page = write_page(report)
            if report.released.value:
                report.published = _publish(report, runner.for_piece(report.name))
        for notifier in notifiers:
            notifier.report_run([r for r in reports if files.get(r.recipe) == notifier.recipe])
    return reports


def write_page(report: Report) -> Path | None:
    """Write a build's HTML report. A failure is only a warning, since the results are stored."""
    try:
        return write_report(Bundle.open(report.built.value), force=False)
    except Exception as error:
        log.warning("warning: the report was not written: %s", located(error, None, ""))
        return None


def _publish(report: Report, runner: Runner) -> Outcome:
    try:
        if (recipe := load_recipe(report.recipe)).file.publish is None:
            return Outcome()
        work = partial(publish_current, recipe, report.released.value.parent)
        return Outcome(runner.stage("publish", work))
    except SamloomError as error:
        return Outcome(error=error)


def _recipe_file(name: str | Path, out: Path) -> Path | None:
    """Return the file of a recipe, even a deleted one that has run before; else None."""
    try:
        return find_recipe(name)
    except InputError:
        stem = Path(name).name.removesuffix(".toml")
        known = is_plain_name(stem) and Journal(out, stem).folder.is_dir()
        return Path(name).with_name(f"{stem}.toml") if known else None
