"""The tasks of a batch: building a bundle, solving a scenario, or solving some of its draws."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from samloom.build.job import Job, SamJob
from samloom.build.runner import Outcome, Runner, Work, located
from samloom.build.scenarios import solve, store_result
from samloom.build.stages import Build
from samloom.bundle import Bundle
from samloom.bundle.store import latest_id
from samloom.core.files import locked
from samloom.errors import SamloomError

_TASKS_PER_WORKER = 4


@dataclass(frozen=True)
class Building:
    """The task of building one bundle."""

    job: Job | SamJob

    @property
    def name(self) -> str:
        return self.job.name

    def __call__(self, runner: Runner) -> Outcome:
        build, folder = Build(self.job), self.job.folder
        with locked(folder):
            previous = latest_id(folder)
            for stage in build.stages():
                try:
                    runner.stage(stage.name, stage.work)
                except Exception as error:
                    raise located(error, self.job.recipe, stage.name) from error
                if stage.name == "bundle":
                    runner.announce(build.bundle, folder / previous if previous else None)
        own = build.plan.model.code if build.plan.model else None
        return Outcome(
            build.bundle.path, build.fresh, code=own.file if own else None, previous=previous
        )


@dataclass(frozen=True)
class Solving:
    """The task of solving one scenario and storing its result."""

    bundle: Path
    scenario: str
    keys: Mapping[str, Any]
    code: Path | None = None

    @property
    def name(self) -> str:
        return f"{self.bundle.parent.name}, scenario {self.scenario}"

    def __call__(self, runner: Runner) -> Outcome:
        with self.named():
            work = partial(solve, self.opened(), self.scenario, self.keys)
            return Outcome(runner.stage("solve", work).path, fresh=True)

    def opened(self) -> Bundle:
        return replace(Bundle.open(self.bundle), code=self.code)

    def pieces(self, workers: int) -> list[Work]:
        """Split a sensitivity analysis into a few tasks for each worker. Other scenarios stay
        whole.
        """
        from samloom.studies import split

        parts = split(self.keys)
        if workers == 1 or len(parts) == 1:
            return [self]
        size = -(-len(parts) // (workers * _TASKS_PER_WORKER))
        return [
            _SolvingDraws(self, parts[start : start + size]) for start in range(0, len(parts), size)
        ]

    def joined(self, outcomes: Sequence[Outcome]) -> Outcome:
        """Combine the outcomes of a scenario's tasks into one. If any task failed, return its
        error.
        """
        from samloom.studies import combine

        if len(outcomes) == 1 or any(outcome.error for outcome in outcomes):
            return next((outcome for outcome in outcomes if outcome.error), outcomes[0])
        try:
            with self.named():
                tables = combine([part for outcome in outcomes for part in outcome.value])
                result = store_result(self.opened(), self.scenario, self.keys, tables)
        except SamloomError as error:
            return Outcome(error=error)
        return Outcome(result.path, fresh=True)

    @contextmanager
    def named(self) -> Iterator[None]:
        """Prefix any error raised in the block with the bundle and the scenario."""
        try:
            yield
        except SamloomError as error:
            # Only the bundle is added, since the model's errors name the scenario.
            error.file = error.file or self.bundle
            raise
        except Exception as error:
            raise located(error, self.bundle, f"scenario {self.scenario!r}") from error


@dataclass(frozen=True)
class _SolvingDraws:
    """The task of solving some of a scenario's sensitivity draws."""

    whole: Solving
    parts: Sequence[int]

    @property
    def name(self) -> str:
        return f"{self.whole.name}, draws {self.parts[0]} to {self.parts[-1]}"

    def __call__(self, runner: Runner) -> Outcome:
        from samloom.studies import solve_part

        with self.whole.named():
            bundle = self.whole.opened()
            one = partial(solve_part, bundle, self.whole.scenario, self.whole.keys)
            return Outcome(runner.stage("solve", lambda: list(map(one, self.parts))), fresh=True)
