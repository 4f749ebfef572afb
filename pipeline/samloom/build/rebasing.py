"""Rebasing: make a new bundle from a solution's SAM, and recalibrate the same model on it."""

import logging
from pathlib import Path

from samloom.build.batch import build_sam
from samloom.build.scenarios import current_result, own_scenarios, solve
from samloom.bundle import Bundle
from samloom.bundle.copies import with_room_for_results
from samloom.bundle.layout import OUT, result_name
from samloom.bundle.results import stored_results
from samloom.core.keys import parse
from samloom.core.ownership import is_plain_name
from samloom.errors import InputError
from samloom.sources import solution
from samloom.studies import ModelFile, study_of

log = logging.getLogger(__name__)


def rebased(
    bundle: Bundle,
    scenario: str,
    year: int | None,
    point: float | None,
    name: str | None,
    out: str | Path | None,
) -> Bundle:
    """Return a new bundle built from a scenario's solution.

    The scenario is solved first, unless a current result of that name is stored.
    """
    stored = ModelFile.of(bundle)
    chosen = [bundle.manifest["name"], result_name(scenario), year]
    chosen += [None if point is None else f"{point:.12g}"]
    name = "-".join(str(part) for part in chosen if part is not None) if name is None else name
    if not is_plain_name(name) or name == bundle.manifest["name"]:
        fix = "Choose a name that has no slashes and differs from the old bundle's name."
        raise InputError(
            f"{name!r} is not a valid name for the rebased bundle", key="name", fix=fix
        )
    known = stored_results(bundle)
    keys = known[scenario].scenario if scenario in known else own_scenarios(bundle).get(scenario)
    if keys is not None and not current_result(bundle, scenario, keys):
        log.info("%s: solve %s", bundle.manifest["name"], scenario)
        bundle = with_room_for_results(bundle, None)
        solve(bundle, scenario, keys)
    solved = solution.find(bundle, scenario, year, point)
    sam, model = solution.sam_of(bundle, solved), None
    if not sam.mask("unknown").any():
        part = study_of(bundle)
        study = part.value
        settings = parse(study.settings, stored.settings, file=bundle.path)
        settings = study.rebased(settings, sam, solved.rows("variables"))
        model = ModelFile(stored.study, settings.model_dump(mode="json", by_alias=True), {}, part)
    source = {"kind": "solution", "bundle": bundle.manifest["name"], "scenario": scenario}
    source |= {key: value for key, value in (("year", year), ("point", point)) if value is not None}
    return build_sam(sam, model, Path(out or OUT) / name, source)
