"""Selection of a scenario's calibrated model: the bundle's, or one recalibrated with new keys."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.calibration import Economy
from samloom.core.keys import Keys, parse
from samloom.core.notices import collecting_warnings, issue_warning
from samloom.core.toml import dotted
from samloom.errors import InputError, SamloomError
from samloom.solver.size import MOST_PLANNED
from samloom.studies.framework import meaning
from samloom.studies.framework.migration import with_indices
from samloom.studies.framework.scenario import Scenario, merged
from samloom.studies.framework.study import Context, Study
from samloom.studies.framework.warnings import warn

# The most recently calibrated model, with its cache `key`, `context` and `warnings`. It is kept
# only inside `sharing_models`.
_last_model: ContextVar[dict[str, Any]] = ContextVar("last model")


@contextmanager
def sharing_models() -> Iterator[None]:
    """Let consecutive scenarios with the same model keys share a calibration and a baseline."""
    token = _last_model.set({})
    try:
        yield
    finally:
        _last_model.reset(token)


def context_of(
    bundle: Bundle,
    study: Study[Any, Any],
    stored: Mapping[str, Any],
    scenario: Scenario,
) -> Context[Any]:
    """Return the context for solving a scenario, recalibrating if it changes the settings."""
    overrides = scenario.model
    with collecting_warnings() as notices:
        both = merged(stored, overrides, study.whole)
        given = parse(study.settings, both, file=bundle.path, at="model")
    settings = study.adapt(given, scenario)
    recalibrating = bool(overrides) or settings != given
    for notice in (one for one in notices if one.text not in bundle.manifest["warnings"]):
        issue_warning(notice)
    if "meaning" not in bundle.manifest["validation"]:
        _check_older_bundle(bundle, study, stored, recalibrating=recalibrating)
    last, key = _last_model.get({}), (bundle.path, overrides, settings)
    if last.get("key") == key:
        context, notices = last["context"], last["warnings"]
    else:
        last.clear()
        with collecting_warnings() as notices:
            context = _calibrated(bundle, study, settings, overrides if recalibrating else None)
        # A large model is not cached, to save memory. A user's model is not cached, because it may
        # modify its context.
        is_shipped = type(study).__module__.startswith("samloom.")
        if is_shipped and len(context.economy.flows) <= MOST_PLANNED:
            last.update(key=key, context=context, warnings=notices)
    for notice in notices:
        issue_warning(notice)
    return replace(context, cache={}, _last={})


def _calibrated(
    bundle: Bundle, study: Study[Any, Any], settings: Keys, overrides: Mapping[str, Any] | None
) -> Context[Any]:
    """Return the stored model, or recalibrate it if a scenario `overrides` model keys."""
    if overrides is None:
        economy = with_indices(Economy.from_tables(bundle.table), study.families, bundle.model_sam)
        return Context(bundle.model_sam, settings, economy)
    if (sam := _prepared_alike(bundle, study, settings)) is None:
        raise InputError(
            "these model keys would change the bundle's SAM",
            fix="Set them under [model] in the recipe, so that the ledger records the change.",
        )
    declared = study.declare(sam, settings)
    economy = declared.calibrate()
    *_, failures = meaning.examine(study, economy, sam)
    failures += meaning.unused_key_warnings(declared, list(dotted(overrides)))
    noted = [note.notice for note in declared.notes if note.kind == "warning"]
    new = (notice for notice in noted if notice.text not in bundle.manifest["warnings"])
    for notice in (*failures, *new):
        issue_warning(notice)
    return Context(sam, settings, economy)


def _prepared_alike(bundle: Bundle, study: Study[Any, Any], settings: Keys) -> Sam | None:
    """Prepare the bundle's SAM under `settings`, or return None if that changes its cells."""
    # Preparation starts from the untreated SAM, because a treatment cannot be undone.
    sam, old = study.prepare(replace(bundle.sam, origins=None), settings), bundle.model_sam
    if not sam.index.equals(old.index):
        return None
    return sam if abs(sam.matrix - old.matrix).max() <= 1e-9 * old.matrix.max() else None


def _check_older_bundle(
    bundle: Bundle, study: Study[Any, Any], stored: Mapping[str, Any], *, recalibrating: bool
) -> None:
    """Warn, or raise if recalibrating, if an earlier samloom read the SAM's layout differently."""
    with suppress(SamloomError):
        if _prepared_alike(bundle, study, parse(study.settings, stored, file=None)) is not None:
            return
    cause = "was built by an earlier samloom, which read the layout of its SAM in another way"
    if recalibrating:
        raise InputError(f"this bundle {cause}", fix="Build its recipe again.")
    text = f"This bundle {cause}, so its results may be wrong. Build its recipe again."
    warn(text, "outdated-bundle", severity="serious")
