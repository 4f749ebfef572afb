"""The stages of one build, shared by the command line and the Prefect flows."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from samloom.accounts import Note, Sam
from samloom.analysis.outputs import Outputs
from samloom.analysis.questions import imports_question
from samloom.build.code import code_hash, versions
from samloom.build.history import (
    WITH_LEDGER,
    ledger_runs,
    origins_table,
    satellite_ledger,
    step_record,
    with_stale_note,
)
from samloom.build.job import Job, SamJob
from samloom.build.outputs import outputs_of
from samloom.build.plan import Plan, Planned
from samloom.build.release import check_gates
from samloom.build.snapshots import Snapshot, forget_others, snapshot_path, year_of
from samloom.bundle import Bundle
from samloom.bundle.folder import install
from samloom.bundle.ledger import Changes, cell_runs
from samloom.bundle.store import note_first_build, set_latest
from samloom.core.files import scratch, writing
from samloom.errors import DataError, InputError, listing
from samloom.extensions import OwnCode
from samloom.recipe.checks import apply_checks
from samloom.sources.solution import ORIGIN
from samloom.validation import (
    UnbalancedError,
    check_identities,
    check_structure,
    check_table,
    empty_table,
)

log = logging.getLogger(__name__)


class Stage(NamedTuple):
    name: str
    work: Callable[[], None]


class Build:
    """The state shared by the stages of one build. Hold the lock on `job.folder` to run them."""

    plan: Plan
    bundle: Bundle
    validated: Sam
    validation: dict[str, Any]
    checks: list[dict[str, Any]]

    def __init__(self, job: Job | SamJob) -> None:
        self.job = job
        self.fresh = True
        self.snapshots: list[Snapshot] = []
        self.model_tables: dict[str, Iterable[pd.DataFrame]] = {}
        self.outputs: dict[str, Outputs] = {}
        self._sam: Sam | None = None

    def stages(self) -> Iterator[Stage]:
        """Yield the build's stages in order.

        The caller must run each stage before requesting the next, because the first stage decides
        whether the bundle needs building.
        """
        yield Stage("hash inputs", self._plan)
        if self.fresh:
            for planned in self.plan.calls:
                yield Stage(planned.call.title, partial(self._apply, planned))
            yield Stage("validate", self._validate)
            for name in self.plan.outputs:
                yield Stage(name, partial(self._analyse, name))
            if self.plan.model is not None:
                yield Stage("calibrate", self._calibrate)
            yield Stage("bundle", self._store)
        yield Stage("gate", self._gate)
        if self.job.release:
            yield Stage("release", partial(set_latest, self.bundle))

    @property
    def sam(self) -> Sam:
        """The current SAM, loaded from its snapshot only when a stage needs it."""
        if self._sam is None:
            self._sam = self.snapshots[-1].load()
        return self._sam

    def _plan(self) -> None:
        self.plan = self.job.plan()
        stored = Bundle.intact(self.job.folder / self.plan.id)
        if stored and not self.job.force:
            self.bundle, self.fresh = stored, False
        elif not stored and (self.job.folder / self.plan.id).exists():
            log.warning("%s: bundle %s is damaged and will be rebuilt", self.job.name, self.plan.id)

    def _apply(self, planned: Planned) -> None:
        call, path = planned.call, snapshot_path(self.job.folder, planned.key)
        if not self.job.force and (kept := Snapshot.intact(path)):
            self.snapshots.append(kept)
            self._sam = None
            return
        log.info("%s: %s", self.job.name, call.title)
        if call.number:
            sam = _as_sam(call.function(self._sam_for(call.code), **call.arguments))
            sam = with_stale_note(self.sam, sam, self._published_coefficients())
        else:
            sam = _in_year(_as_sam(call.function(**call.arguments)), self.plan.source_year)
            if call.arguments.get("require_answers") and (asked := imports_question(sam)):
                raise InputError(f"a question is open. {asked.text}")
        planned.check_unchanged()
        self._advance(call.name, _without_machine_paths(sam, planned), path)

    def _sam_for(self, code: OwnCode | None) -> Sam:
        """Return the SAM to pass to the next step.

        User code gets a separate copy, so that the ledger also records changes made in place.
        """
        return self.snapshots[-1].load() if code else self.sam

    def _published_coefficients(self) -> set[str]:
        source = self.snapshots[0]
        known = "coefficients" in source.tables
        return set(source.table("coefficients")["parameter"]) if known else set()

    def _advance(self, name: str, sam: Sam, path: Path) -> None:
        """Validate a step's SAM, store its snapshot, and make it the current SAM."""
        check_structure(sam, self.plan.schemas)
        record = step_record(len(self.snapshots), name, self.sam if self.snapshots else None, sam)
        path.parent.mkdir(exist_ok=True)
        self.snapshots.append(Snapshot.keep(path, sam, record))
        self._sam = sam if sam.origins is None else replace(sam, origins=None)

    def _validate(self) -> None:
        self.validated = self.sam
        try:
            self.validation = {**check_identities(self.sam), "residual": None}
        except UnbalancedError as error:
            if self.job.recipe is None:
                error.fix = "If these gaps are noise, close them first with samloom.balance."
            elif _pays_no_incomes(self.sam):
                error.fix = (
                    'No factor distributes its income yet. Add step = "close" to the recipe.'
                )
            elif self.plan.calls[-1].call.name != "balance":
                error.fix = 'If these gaps are noise, end the recipe with step = "balance".'
            raise
        self.checks = list(apply_checks(self.plan.checks, self.sam))

    def _analyse(self, name: str) -> None:
        log.info("%s: %s", self.job.name, name)
        self.outputs[name] = outputs_of(self.validated, self.plan.outputs[name])

    def _calibrate(self) -> None:
        from samloom.build.parameters import parameter_tables
        from samloom.studies import calibrate

        assert self.plan.model is not None
        log.info("%s: calibrate (%s)", self.job.name, self.plan.model.study)
        calibration = calibrate(self._sam_for(self.plan.model.code), self.plan.model)
        self._advance("model", calibration.sam, snapshot_path(self.job.folder, self.plan.id))
        check_identities(self.sam)
        self.validation["residual"] = float(calibration.residual)
        self.validation["meaning"] = calibration.meaning
        self.model_tables = {name: [table] for name, table in calibration.tables.items()}
        self.model_tables |= parameter_tables(calibration, self.plan.model)

    def _store(self) -> None:
        path, tables = self.job.folder / self.plan.id, self._tables()
        with writing(path), scratch(self.job.folder) as draft:
            checked = {
                name: _checked(name, table, self.plan.schemas) for name, table in tables.items()
            }
            new = Bundle.draft(draft, checked, self._manifest(list(tables)))
            if not (stored := Bundle.intact(path)):
                note_first_build(self.job.folder)
                install(Bundle, draft, path)
            elif stored.manifest["tables"] != new.manifest["tables"]:
                log.warning(
                    "warning: the same inputs gave different tables from those in %s, which is "
                    "kept as it is. Delete that folder to replace it.",
                    path,
                )
        self.bundle = stored or Bundle(path, new.manifest)

    def _gate(self) -> None:
        forget_others(self.job.folder, (planned.key for planned in self.plan.calls))
        check_gates(self.job, self.plan.hold, self.bundle)

    def _tables(self) -> dict[str, Iterable[pd.DataFrame]]:
        # If the last step changed no cell, the ledger can be built without loading its snapshot.
        is_unchanged = (
            len(self.snapshots) > 1 and not self.snapshots[-1].manifest["step"]["changed"]
        )
        changing = self.snapshots[:-1] if is_unchanged else self.snapshots
        steps = ((kept.manifest["step"]["name"], kept.load()) for kept in changing)
        origins = (k.table("origins") if "origins" in k.tables else None for k in self.snapshots)
        tables: dict[str, Iterable[pd.DataFrame]] = {
            "sam": cell_runs(self.validated),
            "accounts": [self.validated.accounts],
            "ledger": ledger_runs(steps),
            "origins": [origins_table(origins)],
            "coefficients": [empty_table("coefficients")],
            **{name: [table] for name, table in self.sam.tables.items()},
        }
        amounts = [
            (k.manifest["step"]["name"], {n: k.table(n) for n in WITH_LEDGER if n in k.tables})
            for k in self.snapshots
        ]
        if any(held for _, held in amounts):
            tables["satellite_ledger"] = [satellite_ledger(amounts)]
        tables |= _conventions("", self.validated)
        if not _same(self.sam, self.validated):
            tables |= {"model_sam": cell_runs(self.sam), "model_accounts": [self.sam.accounts]}
            tables |= _conventions("model_", self.sam)
        for output in self.outputs.values():
            if clashes := tables.keys() & output.tables.keys():
                raise DataError(
                    f"the SAM's tables {listing(clashes)} have the same names as tables of "
                    "multipliers or footprints"
                )
            tables |= {name: [table] for name, table in output.tables.items()}
        if clashes := tables.keys() & self.model_tables.keys():
            raise DataError(
                f"the model's tables {listing(clashes)} have the same names as other tables in "
                "the bundle"
            )
        return tables | self.model_tables

    def _manifest(self, tables: list[str]) -> dict[str, Any]:
        steps = [
            {**kept.manifest["step"], "by_model": number == len(self.plan.calls)}
            for number, kept in enumerate(self.snapshots)
        ]
        notes = [Note.read(note) for step in steps for note in step["notes"]]
        notes += dict.fromkeys(note for output in self.outputs.values() for note in output.notes)
        outputs = {
            name: {
                "keys": self.plan.outputs[name].model_dump(exclude_defaults=True),
                "notes": [note.stored() for note in output.notes],
            }
            for name, output in self.outputs.items()
        }
        return {
            "id": self.plan.id,
            "name": self.job.name,
            "description": self.plan.description,
            "created": datetime.now(UTC).isoformat(timespec="microseconds"),
            "units": self.sam.units,
            "year": year_of(self.sam),
            "regions": self.validated.regions,
            "recipe": self.plan.recipe,
            "origin": [note.notice.fields for note in notes if note.notice.code == ORIGIN],
            "model": self.plan.model and self.plan.model.fitted(self.validated).described(),
            "inputs": self.plan.inputs,
            "code": code_hash(),
            "versions": versions(),
            "steps": steps,
            "assumptions": [note.text for note in notes if note.kind == "assumption"],
            "warnings": [note.text for note in notes if note.kind == "warning"],
            "validation": {**self.validation, "schemas": tables},
            "checks": self.checks,
            "outputs": outputs,
            "satellites": list(self.sam.tables),
        }


def _checked(name: str, runs: Iterable[pd.DataFrame], own: list[Path]) -> Iterator[pd.DataFrame]:
    for run in runs:
        check_table(name, run, own)
        yield run


def _conventions(prefix: str, sam: Sam) -> dict[str, Iterable[pd.DataFrame]]:
    rows = [{"convention": name, **own._asdict()} for name, own in sam.conventions.items()]
    return {f"{prefix}conventions": [pd.DataFrame(rows)]} if rows else {}


def _same(one: Sam, other: Sam) -> bool:
    return one is other or (one.accounts.equals(other.accounts) and not len(Changes(one, other)))


def _as_sam(returned: object) -> Sam:
    if not isinstance(returned, Sam):
        cause = f"the function must return a Sam, not a {type(returned).__name__}"
        raise InputError(cause, fix="Create a Sam with Sam.from_frame or sam.with_cells.")
    return returned


def _in_year(sam: Sam, year: int | None) -> Sam:
    if year is None or sam.year == year:
        return sam
    if sam.year is not None:
        raise InputError(f"the table is for {sam.year}, and the recipe asks for {year}")
    return replace(sam, year=year)


def _without_machine_paths(sam: Sam, planned: Planned) -> Sam:
    notes = sam.notes
    for found in planned.inputs:
        place = str(found.location)
        notes = tuple(
            Note(n.kind, n.text.replace(place, found.name)) if place in n.text else n for n in notes
        )
    return sam if notes == sam.notes else replace(sam, notes=notes)


def _pays_no_incomes(sam: Sam) -> bool:
    """Return whether the SAM is still an input-output table, whose factors pay nothing."""
    return bool(sam.mask("factor").any() and not sam.matrix[:, sam.mask("factor")].nnz)
