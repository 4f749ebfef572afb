"""Offices' workbooks, changed as their users change them, give the right GDP or a question."""

import tomllib
from functools import cache
from itertools import product

import numpy as np
import pytest

from samloom.drafting.workspace import draft
from samloom.extensions import load_part
from samloom.tables import Book
from tests.tables.files import save_xlsx

pytestmark = pytest.mark.slow

GDP = {
    "chile-2013.xlsx": 127_282.5,
    "chile-2016.xlsx": 156_154.35,
    "china-2007.xls": 2_660_438_110.9,
    "japan-2011.xlsx": 482_909,
    "panama-sut-2017.xlsx": 62_219.0,
    "germany-1995.csv": 1_801_300,
}


@cache
def sheets_of(path):
    grids = Book(path).grids()
    return {g.sheet or "Table": [[g.values[c] for c in row] for row in g.codes] for g in grids}


def moved(rows, rng):
    down, across = rng.integers(1, 4, 2)
    return [["My copy"], *[[]] * down, *([""] * across + row for row in rows)]


def with_scratch(rows, rng):
    """Lines of figures to the right and below, under labels that a table might have."""
    width, names = max(map(len, rows)), ["Exports", "Effect", "Wages"]
    gap = [""] * rng.integers(2)

    def beside(row):
        figures = sum(isinstance(cell, float) for cell in row)
        return rng.random(3).tolist() if figures > 3 else names * (len(set(row)) > 4)

    rows = [[*row, *[""] * (width - len(row)), *gap, *beside(row)] for row in rows]
    last = next((row for row in reversed(rows) if len(set(row)) > 4), [])
    below = [[rng.random() if isinstance(c, float) else c and name for c in last] for name in names]
    return [*rows, *[[]] * len(gap), *below]


def numbered(rows, rng):
    """Running numbers before the labels and above the header."""
    first, width = int(rng.integers(2)), max(map(len, rows))
    return [["", *range(first, width + first)], *([at, *row] for at, row in enumerate(rows, first))]


def stacked(rows, rng):
    """A second copy below, at other prices."""
    scale = rng.uniform(0.8, 0.95)
    scaled = ([scale * c if isinstance(c, float) and c % 1 else c for c in row] for row in rows)
    return [*rows, [], [], ["At the prices of the previous year"], *scaled]


def scrambled(rows, rng):
    """A fifth of the words, spelt backwards wherever they stand."""
    words = sorted({c for row in rows for c in row if isinstance(c, str) and c[:4].isalpha()})
    hidden = {word: word[::-1] for word in words if rng.random() < 0.2}
    return [[hidden.get(cell, cell) for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("disturb", "seed"),
    [(moved, 0), (numbered, 0), (stacked, 0), *product([with_scratch, scrambled], range(2))],
)
@pytest.mark.parametrize("name", GDP)
def test_gdp_is_right_or_a_question_is_asked(name, disturb, seed, data_dir, tmp_path):
    sheets = {
        sheet: disturb(rows, np.random.default_rng(seed))
        for sheet, rows in sheets_of(data_dir / "offices" / name).items()
        if rows
    }
    path = save_xlsx(tmp_path / "copy.xlsx", **sheets)
    found = draft(tmp_path / "workspace", path, {})
    if any("Add each of these" in line for line in found.advice):
        assert disturb is scrambled
        return
    (recipe,) = (text for file, text in found.files.items() if file.endswith(".toml"))
    keys = tomllib.loads(recipe)["source"]
    for table in keys.keys() & {"table", "supply", "use"}:
        keys[table]["file"] = path
    sam = load_part("source", keys.pop("kind")).value(**keys)
    assert list(sam.gdp().sum()) == pytest.approx([GDP[name]] * 2, abs=0.1, rel=1e-9)
