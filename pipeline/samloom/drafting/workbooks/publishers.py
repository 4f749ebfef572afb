"""Recognise the files of publishers for which samloom has a dedicated source.

Each source validates its publisher's layout, so a file is recognised if the source can read it.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from samloom.drafting.draft import Draft
from samloom.drafting.workbooks.steps import Ending, ending, summary
from samloom.errors import SamloomError
from samloom.extensions import load_part
from samloom.recipe import starter
from samloom.tables import TableFile, fold

_PAIRS = (
    ("bea-supply-use", "supply", "supply", "use"),
    ("bea-make-use", "make", "make", "use"),
    ("bea-benchmark", "make", "make", "use"),
    ("figaro", "supply", "supply", "use"),
    ("eurostat", "supply", "cp15", "cp16"),
    ("ibge", "supply", "tab1", "tab2"),
)
"""The sources that read two files.

Each entry has the source's name, the key of its second file, and a word that identifies each file
by name.
"""
_WORLDS = ("gtap", "figaro")


def draft_known(folder: Path, file: TableFile) -> Draft | None:
    """Return the draft for a known publisher's file, or None."""
    for kind, source in _attempts(file):
        try:
            sam = load_part("source", kind).value(**source)
        except SamloomError:
            continue
        paths = {key: value for key, value in source.items() if isinstance(value, Path)}
        names = {key: starter.raw_name(folder, path) for key, path in paths.items()}
        text = starter.heading(f"The tables in {file.file.name}", kind, source | names)
        if kind in _WORLDS:
            end = Ending(starter.BALANCE + starter.model_tables(sam), summary(sam))
        else:
            end = ending(sam)
        recipe = f"recipes/{starter.recipe_name(file.file, file.sheet)}.toml"
        files: starter.Files = {f"raw/{names[key]}": path for key, path in paths.items()}
        findings = [f"The source {kind!r} reads this publisher's layout.", *end.findings, ""]
        return Draft(files | {recipe: text + end.text}, findings, [f"samloom run {recipe}"])
    return None


def _attempts(file: TableFile) -> Iterator[tuple[str, dict[str, Any]]]:
    path, name = file.file, fold(file.file.name)
    if path.suffix.lower() in (".har", ".gdx"):
        yield "gtap", {"path": path}
        return
    year = _year(file)
    for kind, key, first, second in _PAIRS:
        if first in name:
            yield from ((kind, {key: path, "use": use, **year}) for use in _like(path, second))
        elif second in name:
            yield from ((kind, {key: made, "use": path, **year}) for made in _like(path, first))
    sheet = {"sheet": file.sheet} if file.sheet else {}
    if path.suffix.lower() == ".json":
        yield "eurostat", {"symmetric": path}
    else:
        yield "ons", {"file": path, **sheet}
        yield "oecd", {"file": path, **sheet}


def _year(file: TableFile) -> dict[str, int]:
    """Return the source's `year` key for a workbook with a sheet for each year.

    The year is that of the chosen sheet, or else the latest.
    """
    try:
        names = [file.sheet] if file.sheet else file.book().names
    except SamloomError:
        return {}
    years = [int(name) for name in names if re.fullmatch(r"(19|20)\d\d", name)]
    return {"year": max(years)} if years else {}


def _like(path: Path, word: str) -> list[Path]:
    """Find the companion file of `path`, such as the supply table for a use table.

    The file has `word` in its name, and the same folder, suffix and years. The result holds the
    closest such name, or is empty.
    """

    def parts(other: Path) -> set[str]:
        return set(re.findall(r"[a-z]+|\d+", fold(other.name)))

    def years(other: Path) -> set[str]:
        return {part for part in parts(other) if len(part) == 4 and part.isdecimal()}

    found = [
        other
        for other in sorted(path.parent.iterdir())
        if other != path and word in fold(other.name) and other.is_file()
        if other.suffix.lower() == path.suffix.lower() and years(other) == years(path)
    ]
    return sorted(found, key=lambda other: (len(parts(other) ^ parts(path)), len(other.name)))[:1]
