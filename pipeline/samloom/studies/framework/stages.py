"""The two pipeline stages that run a model: calibration on a SAM, and solving from a bundle."""

import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.bundle import Bundle
from samloom.calibration import Model
from samloom.calibration.economy import INDICES
from samloom.core.keys import parse
from samloom.core.notices import Notice, collecting_warnings
from samloom.core.progress import with_progress
from samloom.errors import InputError, SamloomError
from samloom.studies.framework import meaning
from samloom.studies.framework.contexts import context_of
from samloom.studies.framework.contributions import CONTRIBUTIONS, contributions
from samloom.studies.framework.model_files import ModelFile, check_scenarios
from samloom.studies.framework.results import (
    DRAWN,
    Tables,
    Tabulation,
    concatenated,
    spread_of,
    with_spread,
)
from samloom.studies.framework.scenario import drawn_keys, sweep_points
from samloom.studies.framework.sensitivity import FEWEST_DRAWS, Sensitivity
from samloom.studies.framework.stored_study import study_of
from samloom.studies.framework.study import Case, Context, Study, find_study
from samloom.studies.framework.warnings import warn

log = logging.getLogger(__name__)

T = TypeVar("T")


class Calibration(NamedTuple):
    """The result of calibration: the treated SAM, model tables, residual and test results."""

    sam: Sam
    tables: Tables
    residual: float
    meaning: dict[str, Any] | None = None


def calibrate(sam: Sam, model: ModelFile) -> Calibration:
    """Calibrate a model on a SAM, and raise DataError unless it replicates its benchmark."""
    study = model.loaded.value if model.loaded else find_study(model.study)
    if written := model.parameter_file:
        model = model.with_parameters(Path(written), Path(written).name)
    with collecting_warnings() as implausible:
        settings = parse(study.settings, model.settings, file=None, at="model")
    prepared = _returned(study.prepare(sam, settings), Sam, "prepare")
    declared = _returned(study.declare(prepared, settings), Model, "declare")
    economy, notes = declared.calibrate(), (*prepared.notes, *declared.notes)
    idle = list(meaning.unused_key_warnings(declared, model.declared))
    # The `Model` is freed to save memory, because it holds a second copy of every flow.
    del declared
    residual, record, failures = meaning.examine(study, economy, prepared)
    notes += tuple(map(Note.of, [*implausible, *failures, *idle]))
    indices = {INDICES: economy.indices.table} if len(economy.indices.table) else {}
    return Calibration(replace(prepared, notes=notes), economy.tables() | indices, residual, record)


def solve(bundle: Bundle, name: str, scenario: Mapping[str, Any]) -> Tables:
    """Solve one scenario from the bundle alone, and return its result tables."""
    return combine(_solve(bundle, name, scenario, split(scenario)))


def split(scenario: Mapping[str, Any]) -> list[int]:
    """Return the parts that can be solved independently: 0 for the central case, then each draw."""
    given = scenario.get("sensitivity")
    draws = 0 if given is None else parse(Sensitivity, given, file=None, at="sensitivity").draws
    return list(range(draws + 1))


def solve_part(bundle: Bundle, name: str, scenario: Mapping[str, Any], part: int) -> Tables:
    return _solve(bundle, name, scenario, [part])[0]


def combine(parts: Sequence[Tables]) -> Tables:
    """Join the result tables of a scenario's central case and its draws, and add their statistics.

    `parts` must be in the order that `split` returns.
    """
    tables = concatenated(parts)
    if len(parts) > 1:
        tables["summary"] = with_spread(tables["summary"])
    if DRAWN in tables:
        tables["spread"] = spread_of(tables.pop(DRAWN), tables["variables"])
    return tables


def _solve(
    bundle: Bundle, name: str, scenario: Mapping[str, Any], parts: Sequence[int]
) -> list[Tables]:
    model = ModelFile.of(bundle)
    study = study_of(bundle).value
    check_scenarios(study, model.settings, {name: scenario}, None)
    points = sweep_points(scenario)
    context, overrides, results = None, None, []
    logged: set[str] = set()
    case: Case | None
    for part in with_progress(parts, f"{name}, draws solved"):
        tables = Tabulation(name)
        for label, x, keys in with_progress(points, f"{name}, points solved"):
            point = f"draw {part}" if part else label
            with in_scenario(name, point), collecting_warnings() as notices:
                own, drawn = drawn_keys(keys, model.settings, part) if part else (keys, [])
                checked = parse(study.scenario, own, file=None)
                if (
                    context is None
                    or checked.model != overrides
                    or study.adapt(context.settings, checked) != context.settings
                ):
                    overrides = checked.model
                    context = context_of(bundle, study, model.settings, checked)
                if part:
                    _draw(study, context, checked, part, drawn, tables)
                    continue  # A draw's warnings would only repeat those of the central case.
                _warn_of_few_draws(checked.sensitivity)
                is_decomposed = False
                for case in _cases(study, context, checked):
                    notices += meaning.solution_warnings(case.solution) if case.solution else []
                    tables.add_case(case, point, x, in_full=True)
                    is_decomposed |= CONTRIBUTIONS in (case.tables or {})
                if keys.get(CONTRIBUTIONS) and not is_decomposed:
                    _add_contributions(bundle, study, context, keys, point, x, tables)
            if new := {notice.text: notice for notice in notices if notice.text not in logged}:
                logged.update(new)
                tables.add("warnings", _warning_table(new.values(), name, point), point=point)
        results.append(tables)
    context = case = None  # Free a large model's memory before its tables are built.
    return [tables.tables() for tables in results]


def _warning_table(notices: Iterable[Notice], scenario: str, point: str) -> pd.DataFrame:
    """Log the warnings, and return them as a table to be stored."""
    rows = pd.DataFrame([notice.stored() for notice in notices]).rename(columns={"text": "warning"})
    for text in rows["warning"]:
        log.warning("warning: %s: %s", ", ".join(filter(None, [scenario, point])), text)
    rows["fields"] = [json.dumps(fields, ensure_ascii=False) for fields in rows["fields"]]
    return rows


def _cases(study: Study[Any, Any], context: Context[Any], scenario: Any) -> Iterator[Case]:
    found, case = study.run(context, scenario), None
    for case in [found] if isinstance(found, Case) else found or ():
        yield _returned(case, Case, "run")
    if case is None:
        raise InputError("the model's `run` yields no Case")


def _returned(value: object, expected: type[T], method: str) -> T:
    if not isinstance(value, expected):
        found = type(value).__name__
        raise InputError(f"the model's `{method}` must return a {expected.__name__}, not a {found}")
    return value


def _draw(
    study: Study[Any, Any],
    context: Context[Any],
    scenario: Any,
    draw: int,
    parameters: Sequence[tuple[str, float, float]],
    tables: Tabulation,
) -> None:
    """Solve one draw of a sensitivity analysis, and add its results to `tables`."""
    economy, factors = scenario.sensitivity.drawn(context.economy, draw)
    for case in _cases(study, Context(context.sam, context.settings, economy), scenario):
        tables.add_case(case, f"draw {draw}", np.nan, in_full=False)
    drawn = [*((nest, factor, np.nan) for nest, factor in factors.items()), *parameters]
    rows = pd.DataFrame(drawn, columns=["nest", "factor", "value"])
    tables.add("draws", rows, point=f"draw {draw}")


def _warn_of_few_draws(sensitivity: Sensitivity | None) -> None:
    if sensitivity and sensitivity.draws < FEWEST_DRAWS:
        warn(
            "{draws} draws cannot support a 5th or a 95th percentile, which need {fewest}. The "
            "lowest and the highest draw are given instead, and they understate the range.",
            "few-draws",
            draws=sensitivity.draws,
            fewest=FEWEST_DRAWS,
        )


def _add_contributions(
    bundle: Bundle,
    study: Study[Any, Any],
    context: Context[Any],
    keys: Mapping[str, Any],
    point: str,
    x: float,
    tables: Tabulation,
) -> None:
    """Add each shock's contribution to `tables`, discarding the partial scenarios' warnings."""

    def solve(some: Mapping[str, Any]) -> Tables:
        found = Tabulation("", is_stored=False)
        with collecting_warnings():
            own, part = context, parse(study.scenario, some, file=None)
            if study.adapt(context.settings, part) != context.settings:
                own = context_of(bundle, study, ModelFile.of(bundle).settings, part)
            for case in _cases(study, own, part):
                found.add_case(case._replace(tables=None), point, x, in_full=True)
        return found.tables()

    checked = parse(study.scenario, keys, file=None)
    if (divided := contributions(keys, checked, solve(keys), solve)) is None:
        warn(
            "The key `contributions` has no effect: the scenario has fewer than two shocks.",
            "idle-key",
        )
    else:
        tables.add(CONTRIBUTIONS, divided, point=point)


@contextmanager
def in_scenario(scenario: str, point: str = "") -> Iterator[None]:
    """Add the scenario's name and the sweep point to any error that is raised inside."""
    try:
        yield
    except SamloomError as error:
        error.place = ", ".join(filter(None, [f"scenario {scenario!r}", point, error.place]))
        raise
