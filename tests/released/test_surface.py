"""Programs written against a release keep working. Lines of surface.txt are never removed."""

from pathlib import Path

import pytest

from tests.released.record_surface import REQUIRED, surface

RELEASED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()

TRANSLATED = [
    "python samloom.solver.shocks.select selector@1 (required)",
    "python samloom.tables.Records.numbers column@1 (required)",
    "python samloom.tables.Records.numbers decimal@2 = null",
    "python samloom.tables.SamFile draft@4 (required)",
    "python samloom.tables.SamFile grid@3 (required)",
    "python samloom.tables.read_records encoding = null",
    "python samloom.tables.read_records path@0 (required)",
    "python samloom.tables.read_records sheet = null",
]
"""No signature shows these: samloom.compat translates them. test_old_spellings.py calls each."""


@pytest.fixture(scope="module")
def present():
    return surface()


def subject(line):
    return line.removesuffix(REQUIRED).partition(" = ")[0]


def test_every_released_name_is_there_with_its_default(present):
    optional = {subject(line) + REQUIRED for line in present if " = " in line}
    assert sorted(set(RELEASED) - set(present) - optional) == sorted(TRANSLATED)


def test_nothing_released_needs_a_new_argument_or_key(present):
    def holder(line):
        where, _, name = subject(line).rpartition(" ")
        return where, name.rpartition(".")[0]

    old = set(map(holder, RELEASED))
    new = set(present) - set(RELEASED)
    # A list of entries may now be a table in a file instead, and only that form needs its file.
    tables = {line.replace(".sheet = null", f".file{REQUIRED}") for line in new if ".sheet" in line}
    assert [line for line in new - tables if line.endswith(REQUIRED) and holder(line) in old] == []
