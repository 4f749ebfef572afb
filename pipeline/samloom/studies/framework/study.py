"""What a model has to provide, and what it is given when a scenario is solved."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from samloom import solver
from samloom.accounts import Sam
from samloom.calibration import Economy, Model
from samloom.calibration.names import Family
from samloom.core.keys import Keys
from samloom.core.notices import Notice, collected, tell
from samloom.errors import InputError, listing
from samloom.extensions import Part, load_part
from samloom.solver import Solution
from samloom.studies.framework.scenario import Scenario

S = TypeVar("S", bound=Keys)
C = TypeVar("C", bound=Scenario)
T = TypeVar("T")


class Indicator(NamedTuple):
    """A headline result."""

    name: str
    unit: str
    value: float
    region: str = ""


class Case(NamedTuple):
    """One solved state of a scenario: the whole of it, or one period at `x` of a time path.

    The unknowns of `solution` are stored, and its SAM unless the model gives a `sam` in other
    accounts. `variables` adds rows of the model's own (variable, name, benchmark, value, and
    optionally region and indices such as good), and `tables` whole tables of its own, each with a
    schema of its name. The solution is explained against the benchmark, or against a `reference`,
    such as the same period of a baseline.
    """

    indicators: Sequence[Indicator]
    solution: Solution | None = None
    x: float | None = None
    variables: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] | None = None
    sam: Sam | None = None
    reference: Solution | None = None


class Chart(NamedTuple):
    """An indicator that the report draws: against x, a line a scenario; or else as bars by region.

    `against` names an indicator to use in place of x, whose meaning `x_label` gives.
    """

    indicator: str
    x_label: str = ""
    against: str = ""


@dataclass
class Context(Generic[S]):
    """A bundle's content for one scenario. `cache` lasts for all the points of a sweep."""

    sam: Sam
    settings: S
    economy: Economy
    cache: dict[Any, Any] = field(default_factory=dict)
    _last: dict[str, Solution] = field(default_factory=dict)
    _baseline: list[tuple[Any, list[Notice]]] = field(default_factory=list)

    def solve(self, economy: Economy, track: str = "") -> Solution:
        """Solve a shock of `economy`, starting from the last solution on the same track."""
        self._last[track] = solver.solve(economy, self._last.get(track))
        return self._last[track]


def shared_baseline(context: Context[Any], solve: Callable[[], T]) -> T:
    """Solve a model's baseline path once, for all the scenarios that share its calibration.

    The baseline's warnings are repeated for each of them.
    """
    if not context._baseline:
        with collected() as heard:
            context._baseline.append((solve(), heard))
    ((baseline, heard),) = context._baseline
    for notice in heard:
        tell(notice)
    return baseline


class Study(ABC, Generic[S, C]):
    """A model. `settings` checks its model file's keys, and `scenario` one scenario's."""

    settings: type[S] = Keys  # type: ignore[assignment]
    scenario: type[C] = Scenario  # type: ignore[assignment]
    charts: Sequence[Chart] = ()
    # Those of its names in bundles that were stored without indices.
    families: Sequence[Family] = ()
    # Tables that are not merged with those they override, each with the key that says so.
    whole: Mapping[str, str] | None = None

    def prepare(self, sam: Sam, settings: S) -> Sam:
        """Treat what the model cannot take as it is. The result is balanced, ledgered and stored.

        Preparing a prepared SAM must change no cell.
        """
        return sam

    def parameter_names(self, settings: S) -> Mapping[str, str]:
        """If the key ``parameters`` names a table, the key that each name in it stands for."""
        return {}

    def adapt(self, settings: S, scenario: C) -> S:
        """The settings under which to solve a scenario that needs equations of its own. If they
        differ from those given, the model is declared again with them."""
        return settings

    @abstractmethod
    def declare(self, sam: Sam, settings: S) -> Model:
        """The model, on a prepared SAM."""

    def nominal_change(self, economy: Economy, sam: Sam) -> Economy | None:
        """The economy after a change that should move nothing real, if there is one.

        Its benchmark is the one that would follow, and a build checks that this is an equilibrium.
        """
        return None

    def rebased(self, settings: S, sam: Sam, variables: pd.DataFrame) -> S:
        """The settings for calibrating on the `sam` of a solution, which had these `variables`.

        Keys that state facts of the old benchmark are brought up to date or removed.
        """
        return settings

    @abstractmethod
    def run(self, context: Context[S], scenario: C) -> Iterable[Case]:
        """Solve one scenario, or one point of its sweep."""


def load_study(name: str, folder: Path | None = None, key: str = "") -> Part:
    """The part whose value is the `Study` of that name. A file is looked for from `folder`."""
    part = load_part("study", name, folder, key=key)
    study = part.value
    if isinstance(study, type) and issubclass(study, Study):
        if missing := sorted(study.__abstractmethods__):
            raise InputError(f"{part.name!r} does not define {listing(missing)}", key=key)
        study = study()
    if not isinstance(study, Study):
        raise InputError(f"{part.name!r} is not a samloom.studies.Study", key=key)
    for attribute, base in (("settings", Keys), ("scenario", Scenario)):
        keys = getattr(study, attribute)
        if not (isinstance(keys, type) and issubclass(keys, base)):
            cause = f"the `{attribute}` of {part.name!r} must be a subclass of {base.__name__}"
            raise InputError(cause, key=key)
    return part._replace(value=study)


def find_study(name: str) -> Study[Any, Any]:
    """A built-in or an installed model."""
    return load_study(name).value
