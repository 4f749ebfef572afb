"""The interface of a model: `Study`, the `Context` that it receives, and the results it returns."""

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
from samloom.core.notices import Notice, collecting_warnings, issue_warning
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
    """One solved state of a scenario: a static equilibrium, or the period `x` of a time path.

    The unknowns of `solution` are stored. So is its SAM, unless the model supplies a `sam` with
    other accounts. `variables` adds the model's own rows, with the columns variable, name,
    benchmark and value, and optionally region and indices such as good. `tables` adds whole tables,
    each of which needs a schema with the same name. The solution is explained relative to the
    benchmark, or to a `reference`, such as the same period of a baseline.
    """

    indicators: Sequence[Indicator]
    solution: Solution | None = None
    x: float | None = None
    variables: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] | None = None
    sam: Sam | None = None
    reference: Solution | None = None


class Chart(NamedTuple):
    """A chart of an indicator in the report: a line for each scenario, or else bars by region.

    Lines are drawn against x, which `x_label` describes, or against the indicator `against`.
    """

    indicator: str
    x_label: str = ""
    against: str = ""


@dataclass
class Context(Generic[S]):
    """The SAM, settings and economy for solving a scenario. `cache` persists across a sweep."""

    sam: Sam
    settings: S
    economy: Economy
    cache: dict[Any, Any] = field(default_factory=dict)
    _last: dict[str, Solution] = field(default_factory=dict)
    _baseline: list[tuple[Any, list[Notice]]] = field(default_factory=list)

    def solve(self, economy: Economy, track: str = "") -> Solution:
        """Solve a shocked economy, starting from the last solution with the same `track` name."""
        self._last[track] = solver.solve(economy, self._last.get(track))
        return self._last[track]


def shared_baseline(context: Context[Any], solve: Callable[[], T]) -> T:
    """Solve a model's baseline path once, for all the scenarios that share its calibration.

    The baseline's warnings are repeated for each of them.
    """
    if not context._baseline:
        with collecting_warnings() as notices:
            context._baseline.append((solve(), notices))
    ((baseline, notices),) = context._baseline
    for notice in notices:
        issue_warning(notice)
    return baseline


class Study(ABC, Generic[S, C]):
    """The base class of a model. `settings` and `scenario` are the classes of its TOML keys."""

    settings: type[S] = Keys  # type: ignore[assignment]
    scenario: type[C] = Scenario  # type: ignore[assignment]
    charts: Sequence[Chart] = ()
    # Older bundles stored names without their indices. These name families let samloom parse them.
    families: Sequence[Family] = ()
    # `whole` lists the settings tables that an override replaces instead of being merged into. It
    # maps each table's name to the key whose presence in the override triggers the replacement.
    whole: Mapping[str, str] | None = None

    def prepare(self, sam: Sam, settings: S) -> Sam:
        """Adjust the SAM for the model. The result must balance, and is recorded in the ledger.

        This method must be idempotent: preparing a prepared SAM changes no cell.
        """
        return sam

    def parameter_names(self, settings: S) -> Mapping[str, str]:
        """Return the key for each parameter name that a ``parameters`` file may use."""
        return {}

    def adapt(self, settings: S, scenario: C) -> S:
        """Return the settings for a scenario that needs equations of its own.

        If the result differs from `settings`, the model is declared again.
        """
        return settings

    @abstractmethod
    def declare(self, sam: Sam, settings: S) -> Model:
        """Declare the model on a prepared SAM."""

    def nominal_change(self, economy: Economy, sam: Sam) -> Economy | None:
        """Return the economy after a purely nominal change, for the homogeneity test, or None.

        The returned economy's benchmark must hold the expected solution. A build checks that this
        benchmark is an equilibrium.
        """
        return None

    def rebased(self, settings: S, sam: Sam, variables: pd.DataFrame) -> S:
        """Return the settings for recalibrating on a solution's `sam`, given its `variables`.

        Keys that describe the old benchmark must be updated or removed.
        """
        return settings

    @abstractmethod
    def run(self, context: Context[S], scenario: C) -> Iterable[Case]:
        """Solve one scenario, or one point of its sweep."""


def load_study(name: str, folder: Path | None = None, key: str = "") -> Part:
    """Load the named `Study` as an extension `Part`. A file name is relative to `folder`."""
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
    """Return the built-in or installed model with this name."""
    return load_study(name).value
