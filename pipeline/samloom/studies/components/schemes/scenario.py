"""The carbon schemes of a scenario and its baselines, and the model settings that carry them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Self, TypeVar

from pydantic import (
    Field,
    PositiveFloat,
    PrivateAttr,
    model_validator,
)

from samloom.core.keys import Keys
from samloom.errors import InputError
from samloom.studies.components.schemes.keys import CAP_KEYS, Scheme
from samloom.studies.components.timing import InheritingScenario, Timed

MAIN = "main"
"""The name of the scheme whose keys are at the top level of a scenario."""


class Version(NamedTuple):
    """A carbon scheme as one scenario defines it, replacing the version in its baseline.

    `own` holds the scenario's keys and their timing, and `whole` adds the inherited keys. `depth`
    is the length of the scenario's chain of baselines.
    """

    name: str
    label: str
    own: Scheme
    whole: Scheme
    depth: int


class ClimatePolicy(Scheme, InheritingScenario):
    """A scenario that may price carbon by one scheme or by several.

    Attributes
    ----------
    schemes
        Additional schemes by name, each with the keys from `carbon_tax` to `border_adjustment`, and
        optionally its own timing. See docs/how-to/carbon-pricing.md.
    """

    schemes: dict[str, Scheme] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _no_second_main(self) -> Self:
        if MAIN in self.schemes and self.stated():
            raise ValueError(
                f"the top-level keys already define the scheme {MAIN!r}; rename `schemes.{MAIN}`"
            )
        return self

    def has_untimed_keys(self) -> bool:
        return bool(self.stated()) or not all(one.timing() for one in self.schemes.values())

    def timed_parts(self) -> list[Timed]:
        return [*super().timed_parts(), *self.schemes.values()]

    def tables_by_year(self) -> dict[str, int]:
        own = super().tables_by_year()
        for name, scheme in self.schemes.items():
            own |= {f"schemes.{name}.{key}": year for key, year in scheme.tables_by_year().items()}
        return own

    def require_no_years(self) -> None:
        """Raise if there are timing keys or tables by year, which a static model cannot use."""
        fix = "Add `model.dynamics.years = 10`, with the rates of growth."
        if any(part.timing() for part in self.timed_parts()):
            cause = "`start`, `years` and `phase` require the model's `dynamics`"
            raise InputError(cause, fix=fix)
        for key in self.tables_by_year():
            cause = "a table by year requires the model's `dynamics`"
            raise InputError(cause, key=key, fix=f"Give one number, or a{fix[1:]}")

    def check_timing(self, years: Sequence[int], fix: str = "") -> None:
        super().check_timing(years, fix)
        for key, first in self.tables_by_year().items():
            if first > years[-1]:
                raise InputError(f"starts after the last year, {years[-1]}", key=key)

    def versions(self) -> list[Version]:
        """Return all versions of all schemes, from the first baseline to this scenario.

        The last version of each scheme is labelled with the scheme's plain name.
        """
        found: list[Version] = []
        for depth, layer in enumerate(self.layers()):
            latest = {version.name: version for version in found}
            given = {MAIN: layer} if layer.stated() else {}
            given |= layer.schemes  # type: ignore[arg-type]
            # A scheme with carbon_coverage = "rest" prices what the other schemes do not, so it
            # gets a new version whenever another scheme changes.
            rest = (
                n for n, v in latest.items() if given and "rest" in (v.whole.carbon_coverage or ())
            )
            for name, keys in (dict.fromkeys(rest, Scheme()) | given).items():
                timing, new = (keys if keys.timing() else layer).timing_keys(), keys.stated()
                inherited = latest[name].whole.stated() if name in latest else {}
                if new and inherited and timing == latest[name].own.timing_keys():
                    new = {key: value for key, value in new.items() if inherited.get(key) != value}
                if keys.stated() and not new:
                    continue
                own = Scheme.model_construct(**new, **timing)
                if own.stated().keys() & CAP_KEYS:
                    inherited = {k: v for k, v in inherited.items() if k not in CAP_KEYS}
                whole = Scheme.model_construct(**inherited | own.stated())
                found.append(Version(name, f"{name} of baseline {depth + 1}", own, whole, depth))
        last = {version.name: version for version in found}
        return [v._replace(label=v.name) if last[v.name] is v else v for v in found]

    def unpriced_depth(self) -> int:
        """Return the position, in the chain of baselines, of the last one with no carbon price.

        Position 0 is the economy with no policy.
        """
        return min((version.depth for version in self.versions()), default=0)

    def adapted(self, settings: "S") -> "S":
        """Return `settings` with the structure of the scenario's schemes, for `Study.adapt`."""
        return settings.having({(v.name, v.label): v.whole.design() for v in self.versions()})


class SchemeSettings(Keys):
    """The keys of a model that can price carbon by schemes.

    Attributes
    ----------
    carbon_coverage
        The default `carbon_coverage` of every scheme: `"all"` or `"combustion"`.
    """

    carbon_coverage: Literal["all", "combustion"] | None = None
    _designs: dict[tuple[str, str], Scheme] = PrivateAttr(default_factory=dict)

    @property
    def designs(self) -> dict[tuple[str, str], Scheme]:
        """The schemes to declare in the model, keyed by (name, label)."""
        return self._designs

    def having(self, designs: dict[tuple[str, str], Scheme]) -> Self:
        changed = self.model_copy()
        usual = {"carbon_coverage": [self.carbon_coverage]} if self.carbon_coverage else {}
        changed._designs = {
            name: keys if keys.carbon_coverage else keys.model_copy(update=usual)
            for name, keys in designs.items()
        }
        return changed


class CarbonSettings(SchemeSettings):
    """The keys of a model that can also price other gases.

    Attributes
    ----------
    gases
        The satellite accounts that count as emissions, each with its weight in tons of CO2 per ton,
        as in `{ CH4 = 28, process_CO2 = 1 }`. These emissions are proportional to their user's
        output or consumption. Emissions, caps and prices are then in CO2 equivalent.
    """

    gases: dict[str, PositiveFloat] = Field(default_factory=dict)


S = TypeVar("S", bound=SchemeSettings)
