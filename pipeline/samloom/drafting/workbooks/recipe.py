"""Draft a `supply-use` or `input-output` recipe, and test it on the tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from samloom.drafting.draft import Draft
from samloom.drafting.workbooks.choosing import all_tables, grids, plans
from samloom.drafting.workbooks.plan import Plan
from samloom.drafting.workbooks.source import Source, comment
from samloom.drafting.workbooks.steps import ending
from samloom.errors import InputError
from samloom.recipe import starter
from samloom.sources.shared.line_rules import IGNORE
from samloom.sources.shared.set_aside import Stray
from samloom.tables import TableFile
from samloom.tables.totals.closure import SOUND

_ASK = "Add each of these to an account, or to `ignore`, by its position"


def draft_tables(folder: Path, file: TableFile, *, if_closed: bool = False) -> Draft | None:
    """Return the draft for the best tables in the file, or None if none can make a SAM.

    With `if_closed`, only tables whose costs and sales balance are accepted.
    """
    try:
        sheets = grids(file.book())
    except InputError:
        return None
    found = plans(file, sheets, all_tables(file, sheets))
    if not found or (if_closed and found[0].gap > SOUND):
        return None
    plan, inside = found[0], starter.raw_name(folder, file.file)
    source = Source(plan)
    trial = source.settle()
    end = ending(trial.sam, source.accounts())
    findings = [*_choice(plan, found[1:], bool(trial.sam)), *_assumed(source), *end.findings, ""]
    recipe = f"recipes/{starter.recipe_name(file.file, file.sheet)}.toml"
    advice, unmatched = (
        [f"Check the account that each row and column was assigned to, in {recipe}."],
        "",
    )
    if asked := [_question(stray, source) for stray in trial.strays]:
        unmatched = f"# {_ASK}:\n" + "".join(f"#   {comment(text, 300)}\n" for text in asked)
        advice += [f"{_ASK}:", *(f"  {text}" for text in asked)]
    elif trial.error:
        advice.append(f"The draft cannot be read yet: {trial.error}")
    layouts = {
        key: table.layout.model_dump(exclude_defaults=True) | {"file": inside}
        for key, table in plan.tables.items()
    }
    text = starter.heading(f"The tables in {file.file.name}", plan.kind, layouts)
    text += starter.TO_FILL_IN + unmatched + "".join(source.as_toml()) + end.text
    files: starter.Files = {f"raw/{inside}": file.file, recipe: text}
    return Draft(files, findings, [*advice, f"samloom run {recipe}"])


def _choice(plan: Plan, others: Sequence[Plan], is_read: bool) -> Iterator[str]:
    """Yield the messages that say which tables were chosen, and which others could be.

    A gap between costs and sales draws a warning only if the source could not read the tables.
    """
    yield f"Chose {plan}."
    if plan.beyond:
        left = ", ".join(comment(str(line)) for line in plan.beyond[:6])
        left += f" and {len(plan.beyond) - 6} more" * (len(plan.beyond) > 6)
        yield f"The table balances without these rows and columns, so they are not read: {left}."
    if plan.gap > SOUND and not is_read:
        yield (
            f"warning: The industries' costs and sales differ by {plan.gap:.1%}, so a row or "
            "column is misread or unassigned, or a table is missing."
        )
    if others:
        listed = "; ".join(map(str, others[:5]))
        yield f"To choose other tables, use the option `sheet` or edit the recipe: {listed}."


def _assumed(source: Source) -> Iterator[str]:
    yield from source.corrections
    for line in source.lines.values():
        if line.why and line.target not in ("", IGNORE):
            yield f"Assumed: {line.line} is {line.why}."


def _question(stray: Stray, source: Source) -> str:
    line = source.lines.get(stray.line.position)
    return f"{stray}; {line.hint}" if line and line.hint else str(stray)
