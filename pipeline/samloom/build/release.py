"""Release: the gates that a stored bundle must pass before LATEST points to it.

The gates are the recipe's checks and its hold, which limits the change from the current build. With
a the current value and x the new value, `gdp` bounds |x − a|/|a| for each region's GDP, `account`
bounds the same ratio for each account's receipts, and `cells` bounds Σ|x − a|/Σ|a| over all cells.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from samloom.build.failures import HeldError
from samloom.build.job import Job, SamJob
from samloom.build.runner import Outcome, Runner, located
from samloom.bundle import Bundle
from samloom.bundle.compare import Comparison
from samloom.bundle.store import is_id, latest_id, never_released, set_latest
from samloom.core.files import locked
from samloom.core.numbers import figure
from samloom.errors import DataError
from samloom.recipe import load_recipe
from samloom.recipe.keys import Hold

log = logging.getLogger(__name__)

_EXAMPLES = 5
_RELEASE = "Build with --accept to release this bundle."


def check_gates(job: Job | SamJob, hold: Hold | None, bundle: Bundle) -> None:
    """Raise a DataError if `bundle` fails its checks, or changes more than `hold` allows."""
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
        _check_hold(hold, bundle)


@dataclass(frozen=True)
class Releasing:
    """The task of releasing a bundle, by pointing LATEST to it, once its scenarios are solved.

    `previous` is the build that was current when this bundle passed its checks and hold. The folder
    was not locked while the scenarios were solved, so another run may have released a build since.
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
                log.info(
                    "%s: another run has meanwhile released a build from newer inputs", self.name
                )
                return Outcome(self.job.folder / str(current))
            check_gates(self.job, load_recipe(self.job.recipe).file.hold, bundle)
        set_latest(bundle)
        return Outcome(bundle.path, fresh=current != bundle.id)


def _check_hold(limits: Hold | None, new: Bundle) -> None:
    """Raise a HeldError if `new` differs from the current bundle by more than `limits` allow.

    The error is also raised if the current bundle is missing or damaged.
    """
    folder, latest = new.path.parent, latest_id(new.path.parent)
    others = [path for path in folder.iterdir() if is_id(path.name) and path != new.path]
    if limits is None or latest == new.id or not (latest or others) or never_released(folder):
        return
    current = Bundle.intact(folder / latest) if latest else None
    if current is None:
        error = HeldError(
            f"build {new.id} is held back: there is no intact current bundle to measure it against",
            fix=_RELEASE,
        )
    elif excesses := list(_excesses(limits, Comparison(current, new))):
        error = HeldError(
            "\n  ".join([f"build {new.id} is held back, and LATEST stays at {latest}:", *excesses]),
            fix=f'See `samloom diff "{folder}" "{new.path}"`. {_RELEASE}',
        )
    else:
        return
    error.build = new.id
    raise error


def _excesses(limits: Hold, comparison: Comparison) -> Iterator[str]:
    """Yield a sentence for each change between two bundles that exceeds a limit of the hold."""
    if limits.gdp is not None:
        if any(b.sam.mask("unknown").any() for b in (comparison.before, comparison.after)):
            yield "hold.gdp cannot be measured while some accounts have no kind"
        moves = comparison.aggregates()
        yield from _beyond(moves[moves["aggregate"] == "GDP"], "aggregate", "gdp", limits.gdp)
    if limits.account is not None:
        yield from _beyond(comparison.totals(), "account", "account", limits.account)
    if limits.cells is not None:
        share = comparison.cells.moved / abs(comparison.before.sam.matrix).sum()
        if share > limits.cells:
            yield (
                f"the cells move by {share:.2%} of their sum, which exceeds hold.cells = "
                f"{limits.cells:g}"
            )


def _beyond(moves: pd.DataFrame, name: str, key: str, limit: float) -> Iterator[str]:
    beyond = moves[moves["share"].abs() > limit].fillna(0.0)
    for move in beyond.head(_EXAMPLES).to_dict("records"):
        subject = " in ".join(filter(None, (move[name], move["region"])))
        values = f"from {figure(move['before'], 8)} to {figure(move['after'], 8)}"
        yield f"{subject} moves {values}, which exceeds hold.{key} = {limit:g}"
    if len(beyond) > _EXAMPLES:
        yield f"and {len(beyond) - _EXAMPLES} more"
