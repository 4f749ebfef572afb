"""The overview of a workbook that `samloom inspect` prints."""

from collections.abc import Iterator

from samloom.drafting.workbooks.choosing import all_tables, grids, plans
from samloom.errors import listing
from samloom.recipe.starter import toml
from samloom.tables import TableFile
from samloom.tables.finding import FoundTable


def overview(file: TableFile) -> Iterator[str]:
    """Yield lines that describe each sheet's tables, and then the ways to build a SAM from them."""
    book = file.book()
    sheets = grids(book, file.sheet)
    found = all_tables(file, sheets)
    for grid in sheets:
        name = f"Sheet {grid.sheet!r}" if grid.sheet else file.file.name
        tables = [table for table in found if (table.layout.sheet or "") == grid.sheet]
        yield name + " (hidden)" * (grid.sheet in book.hidden) + ": no table" * (not tables)
        for table in tables:
            yield from _described(table)
    for number, plan in enumerate(plans(file, sheets, found)[:8]):
        lead = "Or" if number else "\nThese tables make a SAM, which `samloom init` drafts:"
        yield f"{lead} {plan}; the industries' costs and sales agree to within {plan.gap:.2%}"


def _described(found: FoundTable) -> Iterator[str]:
    table = found.table
    yield f"  {len(table.rows)} rows by {len(table.cols)} columns  {found.title[:80]}".rstrip()
    keys = found.layout.model_dump(
        include={"sheet", "header", "labels", "cells"}, exclude_none=True
    )
    yield f"    {toml(keys)}"
    for noun, lines in (("rows", table.rows), ("columns", table.cols)):
        codes = [line.code[:30] for line in lines.values()]
        ends = [codes] if len(codes) < 7 else [codes[:3], codes[-3:]]
        yield f"    {noun}: {' ... '.join(map(listing, ends))}"
