"""The model to export: a bundle's economy, or one scenario's, with samloom's solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from samloom.bundle import Bundle
from samloom.calibration import Economy
from samloom.calibration.indexed import IndexedModel
from samloom.calibration.indexed.algebra import Symbol
from samloom.core.keys import parse
from samloom.core.notices import collecting_warnings
from samloom.errors import InputError, in_file, suggest
from samloom.export._algebraic.blocks import blocks_of
from samloom.extensions import is_built_in, split_reference
from samloom.solver import Solution
from samloom.solver.equilibrium import at_benchmark, problem_at
from samloom.studies import Case, ModelFile, find_study, in_scenario, study_of
from samloom.studies.framework.contexts import context_of
from samloom.studies.framework.labels import glossary_of
from samloom.studies.framework.migration import with_indices
from samloom.studies.framework.scenario import merged

_ONE_PERIOD = "The exported model covers only the first period, without the accumulation of stocks."
_SHOCKED = "Parameters include the scenario's shocks, even if marked data, assumed or calibrated."
_FOLLOWING = {
    "w_excess_of_cpi": "The weights of the consumer price index",
    "tax_lever": "The rate changes per unit of the tax instrument that balances the budget",
}


class Subject:
    """The model to export. `facts` describe the model, and `notes` are caveats for its user."""

    def __init__(self, bundle: Bundle, scenario: str | None) -> None:
        manifest, self.notes = bundle.manifest, list[str]()
        if not (model := manifest["model"]):
            fix = "Add a [model] table to its recipe and build again."
            raise InputError("holds a SAM and no model", file=bundle.path, fix=fix)
        with in_file(bundle.path):
            if scenario is None:
                solution, overrides = at_benchmark(_stored(bundle)), dict[str, Any]()
            else:
                solution, overrides = self._solved(bundle, scenario)
            study, settings = model["study"], merged(model["settings"], overrides)
            glossary = glossary_of(study, settings, bundle.model_sam)
            self.model = IndexedModel(solution.economy, glossary)
            self.blocks = blocks_of(self.model)
        self._columns = _columns(solution.economy, solution)
        self._remark(study, settings)
        about = {key: manifest[key] for key in ("name", "description", "units", "year")}
        about |= {"model": study, "scenario": scenario, "build": bundle.id}
        self.facts = [f"{key.title()}: {text}" for key, text in about.items() if text]
        self.facts += [_SHOCKED] * (scenario is not None)
        self.facts += [*self.notes, *(f"Warning: {text}" for text in manifest["warnings"])]

    def table(self, variable: Symbol) -> pd.DataFrame:
        lines = self.model.symbols.lines[variable]
        return self.model.labels(variable).assign(**{k: v[lines] for k, v in self._columns.items()})

    def _solved(self, bundle: Bundle, name: str) -> tuple[Solution, dict[str, Any]]:
        """Solve the scenario, and return its equilibrium and the model keys that it overrides."""
        offered = bundle.manifest["model"]["scenarios"]
        if name not in offered:
            raise InputError(f"holds no scenario {name!r}", fix=suggest(name, offered))
        if split_reference(bundle.manifest["model"]["study"]) and bundle.code is None:
            fix = "Leave out the scenario, or build and export the bundle in Python."
            raise InputError("solving the scenario would run a custom model's code", fix=fix)
        study, fix = study_of(bundle).value, "Export a scenario that has one equilibrium."
        with in_scenario(name), collecting_warnings() as notices:
            keys = parse(study.scenario, offered[name], file=None)
            if keys.sweep:
                raise InputError("a `sweep` cannot be exported as one model", fix=fix)
            context = context_of(bundle, study, ModelFile.of(bundle).settings, keys)
            found = study.run(context, keys)
            case, *later = [found] if isinstance(found, Case) else found
            if later:
                cause = "a path over several periods cannot be exported as one model"
                raise InputError(cause, fix="Leave out the scenario to get the calibrated model.")
            if case.solution is None:
                raise InputError("the scenario has no general equilibrium to export", fix=fix)
        self.notes += dict.fromkeys(notice.text for notice in notices)
        if keys.sensitivity:
            self.notes.append("This is the central case, without the draws of `sensitivity`.")
        return case.solution, keys.model

    def _remark(self, study: str, settings: Mapping[str, Any]) -> None:
        symbols = self.model.symbols
        if settings.get("dynamics") or study == "sue-wing":
            self.notes.append(_ONE_PERIOD)
        names = {one.name for one in (*symbols.parameters, *symbols.families)}
        self.notes += [
            f"{subject} follow from the tax rates as exported. samloom recomputes them for each "
            "scenario, but changing a rate in these files does not update them."
            for name, subject in _FOLLOWING.items()
            if name in names and study == "standard"
        ]


def _stored(bundle: Bundle) -> Economy:
    """Return the bundle's economy with its index sets, without running any user's code."""
    study = bundle.manifest["model"]["study"]
    families = find_study(study).families if is_built_in("study", study) else ()
    return with_indices(Economy.from_tables(bundle.table), families, bundle.model_sam)


def _columns(economy: Economy, solution: Solution) -> dict[str, np.ndarray]:
    with np.errstate(all="ignore"):
        problem = problem_at(solution.system, solution.x)
    return {
        "benchmark": economy.unknowns["benchmark"].to_numpy(),
        "samloom": solution.x,
        "lower": problem.lower,
        "upper": problem.upper,
        "numeraire": economy.unknowns["numeraire"].to_numpy(dtype=int),
        "size": problem.x_size,
        "equation_size": problem.f_size,
    }
