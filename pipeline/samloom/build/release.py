"""Release: the gates that a stored bundle must pass before LATEST points to it."""

import logging
from dataclasses import dataclass
from pathlib import Path

from samloom.build.hold import check_hold
from samloom.build.job import Job, SamJob
from samloom.build.runner import Outcome, Runner, located
from samloom.bundle import Bundle
from samloom.bundle.store import latest_id, set_latest
from samloom.core.files import locked
from samloom.errors import DataError
from samloom.recipe import load_recipe
from samloom.recipe.keys import Hold

log = logging.getLogger(__name__)


def check_gates(job: Job | SamJob, hold: Hold | None, bundle: Bundle) -> None:
    """Raise a DataError if the recipe's checks or its `hold` keep `bundle` from being current."""
    failed = [check for check in bundle.checks if not check["passed"]]
    if failed:
        lines = [f"{c['name']}: wanted {c['wanted']}, found {c['found']}" for c in failed]
        raise DataError(
            "\n  ".join(
                [f"build {bundle.id} fails the recipe's checks and is not released:", *lines]
            ),
            fix=f'See `samloom report "{bundle.path}"`. Correct the data, or change the check.',
        )
    if not job.accept:
        check_hold(hold, bundle)


@dataclass(frozen=True)
class Releasing:
    """The task of making a bundle current once its scenarios are solved.

    `previous` is the build that was current when this one passed its gates. The folder was not
    locked while the scenarios were solved, so another run may have released a build since.
    """

    job: Job
    bundle: Path
    previous: str | None

    @property
    def name(self) -> str:
        return self.job.name

    def __call__(self, runner: Runner) -> Outcome:
        try:
            with locked(self.job.folder):
                return runner.stage("release", self._release)
        except Exception as error:
            raise located(error, self.job.recipe, "release") from error

    def _release(self) -> Outcome:
        bundle, current = Bundle.open(self.bundle), latest_id(self.job.folder)
        if current not in (self.previous, bundle.id):
            if self.job.plan().id != bundle.id:
                log.info("%s: a build of newer inputs was released meanwhile", self.name)
                return Outcome(self.job.folder / str(current))
            check_gates(self.job, load_recipe(self.job.recipe).file.hold, bundle)
        set_latest(bundle)
        return Outcome(bundle.path, fresh=current != bundle.id)
