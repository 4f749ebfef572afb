"""Solve a scenario from a bundle alone, and store the result beside it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from samloom.build.code import code_hash
from samloom.bundle import Bundle, Result
from samloom.bundle.folder import discard
from samloom.bundle.layout import writable_results
from samloom.bundle.results import result_path
from samloom.core.files import json_hash, locked
from samloom.extensions import OwnCode
from samloom.validation import check_table


def own_scenarios(bundle: Bundle) -> dict[str, Any]:
    return dict((bundle.manifest["model"] or {}).get("scenarios", {}))


def current_result(bundle: Bundle, name: str, scenario: Mapping[str, Any]) -> Result | None:
    """Return the stored result if it is intact and matches this code, bundle and scenario."""
    stored, wanted = Result.intact(result_path(bundle, name)), _identity(bundle, name, scenario)
    if stored and json_hash({key: stored.manifest[key] for key in wanted}) == json_hash(wanted):
        return stored
    return None


def solve(bundle: Bundle, name: str, scenario: Mapping[str, Any]) -> Result:
    """Solve a scenario and store its result.

    An older result of that name is deleted first, so that a failure leaves no stale result.
    """
    from samloom import studies

    studies.ModelFile.of(bundle)
    # The model is loaded before the old result is deleted, so that the result survives if the user
    # has not allowed the model's code to run.
    studies.study_of(bundle)
    discard_result(bundle, name)
    return store_result(bundle, name, scenario, studies.solve(bundle, name, scenario))


def discard_result(bundle: Bundle, name: str) -> None:
    with locked(writable_results(bundle.path)):
        discard(Result, result_path(bundle, name))


def store_result(
    bundle: Bundle, name: str, scenario: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> Result:
    from samloom.studies import in_scenario

    own = _own_code(bundle)
    with in_scenario(name):
        for table, frame in tables.items():
            check_table(table, frame, own.schemas if own else ())
    with locked(writable_results(bundle.path)):
        return Result.write(result_path(bundle, name), tables, _identity(bundle, name, scenario))


def _identity(bundle: Bundle, name: str, scenario: Mapping[str, Any]) -> dict[str, Any]:
    code = json_hash([code_hash(), own.sha256]) if (own := _own_code(bundle)) else code_hash()
    return {"name": name, "scenario": dict(scenario), "bundle": bundle.id, "code": code}


def _own_code(bundle: Bundle) -> OwnCode | None:
    if "code" not in (bundle.manifest["model"] or {}):
        return None
    from samloom.studies import study_of

    return study_of(bundle).code
