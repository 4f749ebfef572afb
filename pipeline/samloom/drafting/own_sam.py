"""Draft the recipe and the account list for a user's SAM."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from samloom.accounts import ROLES, Sam
from samloom.analysis.questions import imports_question
from samloom.analysis.readings import readings
from samloom.core.numbers import figure
from samloom.diagnosis import Diagnosis, diagnose
from samloom.diagnosis.report import suspects
from samloom.drafting.draft import Draft
from samloom.drafting.kinds import Guess, applied, propose
from samloom.drafting.kinds.stated import stated_classes
from samloom.recipe import starter
from samloom.sources.shared import subsidies
from samloom.tables import SamFile
from samloom.tables.account_list import GUESSES
from samloom.tables.formats.saving import inert

_MOST_ASKED = 20


def draft_sam(folder: Path, path: Path, read: SamFile, options: Mapping[str, Any]) -> Draft:
    """Draft a copy of the SAM, a recipe that reads it with `options`, and its account list."""
    name, inside = starter.recipe_name(path, options.get("sheet")), starter.raw_name(folder, path)
    sheet = {"sheet": read.head.sheet} if read.head.sheet else {}
    source = {"file": inside, "accounts": f"{name}-accounts.csv", **options, **sheet}
    source["require_answers"] = True
    recipe, accounts = f"recipes/{name}.toml", f"recipes/{name}-accounts.csv"
    diagnosis, guesses = diagnose(read), propose(read.sam, stated_classes(read))
    sam = applied(read.sam, guesses)
    text = starter.heading(f"The SAM in {path.name}", "sam", source) + starter.TO_FILL_IN
    text += starter.BALANCE + _limit(diagnosis) + _model_tables(sam, guesses)
    files: starter.Files = {f"raw/{inside}": path, accounts: _account_list(guesses), recipe: text}
    findings = [f"{'warning' if n.kind == 'warning' else 'note'}: {n.text}" for n in read.sam.notes]
    findings += [*_macro_sam(sam), *_read_back(sam)]
    advice = [f"{cell.place}: {cell.message}" for cell in suspects(diagnosis)[:3]]
    if diagnosis.explained_by_rounding is False:
        gap = figure(diagnosis.max_gap)
        advice.append(f"Gaps of up to {gap} are more than rounding: run `samloom check` first.")
    advice += _questions(guesses, accounts)
    advice += [f"   {q.text}" for q in (subsidies.question(sam), imports_question(sam)) if q]
    advice.append(f"2. samloom run {recipe}")
    return Draft(files, findings, advice)


def _model_tables(sam: Sam, guesses: Sequence[Guess]) -> str:
    """Return the recipe's [model] and [scenarios] tables, or "" for a multi-region SAM.

    The tables allow for every role that the user may still give to an undecided account.
    """
    open_roles = {(g.kind, role) for g in guesses if g.kind for role in g.candidates}
    for guess in (guess for guess in guesses if not guess.kind):
        open_roles |= {(kind, role) for kind in guess.candidates for role in ROLES[kind]}
    return "" if len(sam.regions) > 1 else starter.model(starter.paid_roles(sam), open_roles)


def _read_back(sam: Sam) -> list[str]:
    lines = [f"  {line}" for line in readings(sam)]
    return ["Taxes and imports are read as follows:", *lines, ""] if lines else []


def _macro_sam(sam: Sam) -> Iterator[str]:
    """Yield the macro SAM (cells summed by kind) and GDP, for the user to check the guesses."""
    kinds, cells = sam.accounts["kind"].to_numpy(), sam.matrix.tocoo()
    order = [kind for kind in ROLES if kind in kinds]
    sums = pd.Series(cells.data).groupby([kinds[cells.row], kinds[cells.col]]).sum()
    table = sums.unstack().reindex(index=order, columns=order)
    table.index = pd.Index([f"{kind} ({(kinds == kind).sum()})" for kind in order])
    yield "The macro SAM that the proposed kinds imply. Columns pay rows.\n"
    yield table.to_string(na_rep="", float_format=lambda value: figure(value, 4)) + "\n"
    if "unknown" in order:
        yield "GDP is known once every account has a kind.\n"
    else:
        income, spending = (figure(side, 7) for side in sam.gdp().sum())
        yield f"GDP is {income} by income and {spending} by spending.\n"


def _questions(guesses: Sequence[Guess], accounts: str) -> Iterator[str]:
    asked = [guess for guess in guesses if _question(guess)]
    proposed = f"{sum(bool(guess.kind) for guess in guesses)} of {len(guesses)} accounts"
    yield f"1. Look over the kinds that are proposed for {proposed} in {accounts}" + (
        ", and answer these questions in that file:" if asked else "."
    )
    for guess in asked[:_MOST_ASKED]:
        yield f"     {guess.account}: {_question(guess)} ({guess.evidence})"
    if len(asked) > _MOST_ASKED:
        yield f"     and {len(asked) - _MOST_ASKED} more"


def _question(guess: Guess) -> str:
    if guess.kind:
        return f"role: {' or '.join(guess.candidates)}" * bool(guess.candidates)
    kinds = guess.candidates or (kind for kind in ROLES if kind != "unknown")
    return f"kind: {' or '.join(kinds)}"


def _limit(diagnosis: Diagnosis) -> str:
    """Return a `max_change` that lets the balance step close gaps that rounding fully explains."""
    share = math.ceil(200 * diagnosis.max_relative_gap) / 100
    if share <= 0.02 or not diagnosis.explained_by_rounding or suspects(diagnosis):
        return ""
    return (
        f"# Rounding explains the gaps. The widest is {diagnosis.max_relative_gap:.1%} of its "
        f"account's flows, so twice that is allowed.\nmax_change = {min(share, 1)}\n"
    )


def _account_list(guesses: Sequence[Guess]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["account", "kind", "role", "base", "label", *GUESSES])
    for guess in guesses:
        label = guess.label if guess.label != guess.account else ""
        cells = guess.account, guess.kind, guess.role, guess.base, label
        writer.writerow(map(inert, (*cells, guess.evidence, _question(guess))))
    return text.getvalue()
