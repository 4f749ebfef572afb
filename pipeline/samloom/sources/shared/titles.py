"""The title of a published table, and the year that it states."""

import re
from pathlib import Path

from samloom.errors import InputError
from samloom.tables import Grid


def title(grid: Grid) -> str:
    """Return a table's title: the first phrase of four or more words in its top left corner."""
    corner = (grid.text(r, c) for r in range(2) for c in range(2))
    return next((text for text in corner if text.count(" ") > 2), "")


def year_in(text: str, year: int | None, file: str | Path) -> int | None:
    """Return the year in a title, or else `year`. Raise an error if the two differ."""
    found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", text)
    if found and year not in (None, int(found[0])):
        raise InputError(f"is the table of {found[0]}, and `year` is {year}", file=file)
    return int(found[0]) if found else year
