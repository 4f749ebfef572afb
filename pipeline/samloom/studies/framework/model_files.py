"""Read model files and scenario files, and check all their keys before anything is built."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from samloom import shipped
from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.core.keys import Keys, parse
from samloom.core.selector import Selector
from samloom.core.toml import dotted, read_toml
from samloom.errors import InputError, in_file
from samloom.extensions import OwnCode, Part, is_built_in
from samloom.extensions.parts import choices
from samloom.studies.framework.baselines import with_baselines
from samloom.studies.framework.parameter_files import ParameterFile, read_parameters
from samloom.studies.framework.scenario import Scenario, drawn_keys, merged, sweep_points
from samloom.studies.framework.stored_study import study_of
from samloom.studies.framework.study import Study, find_study, load_study


@dataclass(frozen=True)
class ModelFile:
    """A validated model file, as plain JSON data. `settings` includes the defaults.

    `loaded` is the model's code, if this process has loaded it. `declared` lists the keys that the
    user set. `overrides` holds the keys that override those in the file.
    """

    study: str
    settings: dict[str, Any]
    scenarios: dict[str, dict[str, Any]]
    loaded: Part | None = field(default=None, compare=False)
    declared: tuple[str, ...] = field(default=(), compare=False)
    overrides: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, bundle: Bundle) -> "ModelFile":
        if not (model := bundle.manifest["model"]):
            raise InputError(
                "this bundle holds a SAM and no model",
                file=bundle.path,
                fix='Add [model] with file = "standard" to its recipe, and build it again.',
            )
        return cls(model["study"], model["settings"], model["scenarios"])

    @property
    def code(self) -> OwnCode | None:
        return self.loaded.code if self.loaded else None

    @property
    def parameter_file(self) -> str | None:
        """The file that the key ``parameters`` names, or None if absent or already read."""
        given = self.settings.get("parameters")
        if isinstance(given, dict) and given.get("read", True) is None:
            return given["file"]
        return None

    def with_parameters(self, path: Path, name: str) -> "ModelFile":
        """Return the model file with the parameter table at `path`, stored as `name`, merged in.

        The table's values override the model file's, and the recipe's `overrides` override both.
        """
        assert self.loaded is not None
        study = self.loaded.value
        names = study.parameter_names(parse(study.settings, self.settings, file=None))
        file = ParameterFile.model_validate(self.settings["parameters"] | {"file": path})
        keys, reading = read_parameters(file, names)
        own = {key: value for key, value in self.overrides.items() if key != "parameters"}
        keys["parameters"] = {"file": name, "read": reading.model_dump()}
        both = merged(_widened(self.settings, keys), own, study.whole)
        checked = parse(study.settings, both, file=path)
        return replace(self, settings=checked.model_dump(mode="json", by_alias=True))

    def fitted(self, sam: Sam) -> "ModelFile":
        """Return the model file without the scenarios that need an account which `sam` lacks."""
        paid = Selector(sam.accounts, abs(sam.matrix).sum(axis=1) != 0)
        kept = {
            name: keys
            for name, keys in self.scenarios.items()
            if (selector := keys.get("needs")) is None or paid.find(selector)
        }
        return replace(self, scenarios=kept)

    def described(self) -> dict[str, Any]:
        """Return the manifest's record of the model, with the code hash and charts of a user's
        model.
        """
        found = {"study": self.study, "settings": self.settings, "scenarios": self.scenarios}
        if self.loaded is None or self.code is None:
            return found
        charts = [chart._asdict() for chart in self.loaded.value.charts]
        return found | {"code": self.code.sha256, "charts": charts} | _extended(self.loaded.value)


def _extended(study: Study[Any, Any]) -> dict[str, str]:
    """Name the built-in model that a user's model subclasses, so reports can use its labels."""
    built_in = (name for name in choices("study") if is_built_in("study", name))
    found = [name for name in built_in if isinstance(study, type(find_study(name)))]
    return {"extends": found[0]} if found else {}


def _widened(base: Mapping[str, Any], tables: Mapping[str, Any]) -> dict[str, Any]:
    """Merge `tables` into `base` recursively, keeping an overridden number as a default.

    For example, merging ``{"rice": 4}`` into the number 2 gives ``{"*": 2, "rice": 4}``.
    """
    both = dict(base)
    for key, value in tables.items():
        old = both.get(key)
        old = {"*": old} if isinstance(old, int | float) else old
        deep = isinstance(value, Mapping) and isinstance(old, Mapping)
        both[key] = _widened(old, value) if deep else value  # type: ignore[arg-type]
    return both


class _ScenarioFile(Keys):
    scenarios: dict[str, dict[str, Any]] = Field(min_length=1)


class _Head(Keys):
    model_config = ConfigDict(extra="allow")

    study: str | None = None
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)


class _Common(Scenario):
    model_config = ConfigDict(extra="ignore")


def load_model(
    path: Path | None,
    overrides: Mapping[str, Any],
    scenarios: Mapping[str, Any],
    *,
    origin: Path | None,
) -> ModelFile:
    """Load the model file at `path`, with the overrides and scenarios of the recipe `origin`.

    No file is needed if the overrides name the `study`.
    """
    head = parse(_Head, read_toml(path) if path else {}, file=path)
    overrides = dict(overrides)
    name, file = (overrides.pop("study"), origin) if "study" in overrides else (head.study, path)
    with in_file(file):
        if name is None:
            raise InputError("the key 'study' is missing")
        part = load_study(str(name), file.parent if file else Path(), "study")
    study = part.value
    own = head.model_extra or {}
    both = merged(own, overrides, study.whole)
    try:
        checked = parse(study.settings, both, file=origin, at="model")
    except InputError:
        if path:
            # If the model file is invalid without the overrides too, the error should name that
            # file.
            parse(study.settings, own, file=path)
        raise
    settings = checked.model_dump(mode="json", by_alias=True)
    for given, file in ((head.scenarios, path), (scenarios, origin)):
        check_scenarios(study, settings, given, file)
    is_shipped = path is not None and path.parent == shipped.folder("models")
    declared = tuple(dotted(overrides if is_shipped else both))
    with in_file(origin):
        offered = with_baselines(study, {**head.scenarios, **scenarios}, {})
    return ModelFile(part.name, settings, offered, part, declared, overrides)


def load_scenarios(bundle: Bundle, path: Path) -> dict[str, dict[str, Any]]:
    """Load the ``[scenarios.NAME]`` tables of a file, and check them against the bundle's model."""
    model = ModelFile.of(bundle)
    scenarios = parse(_ScenarioFile, read_toml(path), file=path).scenarios
    study = study_of(bundle).value
    check_scenarios(study, model.settings, scenarios, path)
    with in_file(path):
        return with_baselines(study, scenarios, model.scenarios)


def check_scenarios(
    study: Study[Any, Any],
    settings: Mapping[str, Any],
    scenarios: Mapping[str, Any],
    file: Path | None,
) -> None:
    for name, scenario in scenarios.items():
        at = f"scenarios.{name}"
        common = parse(_Common, scenario, file=file, at=at)
        if common.sweep and common.sensitivity:
            raise InputError("has both a sweep and a sensitivity analysis", file=file, place=at)
        try:
            points = sweep_points(scenario)
            if common.sensitivity and common.sensitivity.parameters:
                points.append(("", 0.0, drawn_keys(scenario, settings, 1)[0]))
        except InputError as error:
            raise InputError(error.cause, file=file, place=at, fix=error.fix) from None
        for _, _, keys in points:
            if overrides := parse(study.scenario, keys, file=file, at=at).model:
                if "parameters" in overrides and study.parameter_names(
                    parse(study.settings, settings, file=file)
                ):
                    cause = "a scenario cannot name a table of parameters"
                    fix = (
                        "Name the table under [model] in a recipe, so that the build records the "
                        "file."
                    )
                    raise InputError(cause, file=file, key=f"{at}.model.parameters", fix=fix)
                both = merged(settings, overrides, study.whole)
                parse(study.settings, both, file=file, at=f"{at}.model")
