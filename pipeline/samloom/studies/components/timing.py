"""The timing of policies, and the loop over the periods of a recursive-dynamic model."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from samloom.calibration.nouns import Number
from samloom.core.keys import Keys
from samloom.core.progress import with_progress
from samloom.errors import InputError, SamloomError, listing
from samloom.studies.framework.baselines import WithBaseline
from samloom.studies.framework.scenario import Scenario
from samloom.studies.framework.warnings import warn
from samloom.transforms.shared.carbon_units import Year

State = TypeVar("State")


class Timed(Keys):
    """The timing of a shock in a dynamic model.

    Attributes
    ----------
    start
        As the scenario's own `start`, for this shock alone.
    years
        As the scenario's own `years`, for this shock alone.
    phase
        As the scenario's own `phase`, for this shock alone.
    """

    start: int | None = None
    years: list[int] | None = Field(default=None, min_length=1)
    phase: dict[Year, float] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        if self.years and self.phase:
            raise ValueError("give `years` or `phase`, not both")
        return self

    def timing(self) -> list[str]:
        """Return the names of the timing keys that are set."""
        return [key for key in Timed.model_fields if getattr(self, key) is not None]

    def timing_keys(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in Timed.model_fields}

    def share(self, year: int) -> float:
        """Return the share of the shock that is in force in `year`."""
        if self.start is not None and year < self.start:
            return 0.0
        if self.phase:
            return in_force(self.phase, year) or 0.0
        return float(not self.years or year in self.years)

    def partly(self, share: float) -> Self:
        """Return the shock scaled to `share` of its size."""
        given = {key: getattr(self, key, None) for key in ("rate", "add", "multiply")}
        changed: dict[str, Any] = {}
        if given["rate"] is not None:
            changed = {"rate": None, "multiply": 1 - share, "add": share * given["rate"]}
        elif given["add"] is not None:
            changed = {"add": share * given["add"]}
        elif given["multiply"] is not None:
            changed = {"multiply": 1 + share * (given["multiply"] - 1)}
        return self if share == 1 else self.model_copy(update=changed)


class TimedScenario(Scenario, Timed):
    """A scenario whose shocks may be timed.

    Attributes
    ----------
    start
        The year from which the policy is in force.
    years
        The only years in which the policy is in force, such as `[2025, 2026]`. Each must be a year
        that the model solves.
    phase
        The share of each shock that is in force, by year: `{ 2021 = 0.2, 2025 = 1 }`. The share is
        zero before the first year, linearly interpolated between years, and constant after the
        last.
    """

    def shock_lists(self) -> dict[str, list[Timed]]:
        lists = {key: value for key, value in self if isinstance(value, list)}
        return {key: own for key, own in lists.items() if all(isinstance(s, Timed) for s in own)}

    def all_shocks(self) -> list[Timed]:
        return [shock for shocks in self.shock_lists().values() for shock in shocks]

    def timed_parts(self) -> list[Timed]:
        """Return everything that can have timing keys: the scenario itself, then its shocks."""
        return [self, *self.all_shocks()]

    def has_untimed_keys(self) -> bool:
        """Return whether the scenario has a shock, such as a carbon tax, outside its shock lists.

        Such a shock has no timing keys, so it follows the timing of the whole scenario.
        """
        return False

    def share_of(self, shock: Timed, year: int) -> float:
        return (shock if shock.timing() else self).share(year)

    def in_year(self, year: int) -> Self:
        """Return the scenario with each listed shock scaled to its size in `year`."""
        now = {
            key: [one.partly(share) for one in shocks if (share := self.share_of(one, year))]
            for key, shocks in self.shock_lists().items()
        }
        return self.model_copy(update=now)

    def check_timing(self, years: Sequence[int], fix: str = "") -> None:
        """Raise if a timing key names a year outside `years`, and warn about probable mistakes."""
        timed, first, last = self.timed_parts(), years[0], years[-1]
        outside = {year for one in timed for year in one.years or () if year not in years}
        outside |= {int(y) for one in timed for y in one.phase or () if not first <= int(y) <= last}
        if outside:
            step = f", in steps of {years[1] - first}" * (last - first >= len(years))
            cause = f"there is no year {listing(sorted(outside))}: the years are {first} to {last}"
            raise InputError(cause + step, fix=fix)
        for one in timed:
            if one.start is not None and one.start > last:
                cause = f"the policy starts in {one.start}, after the last period, {last}"
                raise InputError(cause, fix=fix)
            if odd := [share for share in (one.phase or {}).values() if not 0 <= share <= 1]:
                warn(
                    "`phase` multiplies a shock by {times:g}. Its values are shares of the shock: "
                    "0.2 is a fifth, and 1 is the whole shock.",
                    "phase-in-per-cent",
                    times=max(odd, key=abs),
                )
        if self.timing() and not self.has_untimed_keys() and all(s.timing() for s in timed[1:]):
            warn(
                "The scenario's `{key}` has no effect: it applies only to shocks with no "
                "timing of their own.",
                "idle-key",
                key=self.timing()[-1],
            )


class InheritingScenario(TimedScenario, WithBaseline):
    """A timed scenario that may have another scenario as its baseline."""

    def with_inherited_shocks(self) -> Self:
        """Return the scenario with its baselines' shocks prepended, each with its own timing.

        A shock that repeats one of a baseline's shocks is left out.
        """
        lists: dict[str, list[Timed]] = {key: [] for key in self.shock_lists()}
        for layer in self.layers():
            for key, known in lists.items():
                own = getattr(layer, key)
                timed = [s if s.timing() else s.model_copy(update=layer.timing_keys()) for s in own]
                known += [shock for shock in timed if dict(shock) not in map(dict, known)]
        return self.model_copy(update=lists | Timed().timing_keys())


def in_force(
    given: float | str | Mapping[str, float | str] | None,
    year: int,
    value: Callable[[Any], float] = float,
) -> float | None:
    """Return a key's value in `year`, converted by `value`.

    A table by year gives None before its first year, is interpolated between its years, and is
    constant after its last.
    """
    if not isinstance(given, Mapping):
        return None if given is None else value(given)
    years, values = zip(*sorted((int(y), value(entry)) for y, entry in given.items()), strict=True)
    return float(np.interp(year, years, values)) if year >= years[0] else None


def accumulated(stock: Number, investment: Number, depreciation: Number, years: int = 1) -> Any:
    """Return the stock after `years` of K' = (1 − δ)K + I, with constant investment I."""
    left = [(1 - depreciation) ** age for age in range(years + 1)]
    return left[-1] * stock + sum(left[:-1]) * investment


def solve_recursively(
    years: Sequence[int], solve: Callable[[int, State | None], State], before: Sequence[State] = ()
) -> list[State]:
    """Solve the periods in sequence, continuing from the states in `before`, and return them all.

    `solve` takes a period's number, from 0, and the previous period's state, or None. Errors are
    labelled with the year in which they arose.
    """
    path = list(before)
    for period in with_progress(range(len(path), len(years)), "periods solved"):
        try:
            path.append(solve(period, path[-1] if path else None))
        except SamloomError as error:
            error.place = ", ".join(filter(None, [f"year {years[period]}", error.place]))
            raise
    return path
