"""Input past a limit is refused with one line, and a pattern takes no time."""

import numpy as np
import pytest

import samloom
from samloom import InputError
from samloom.build.stages import Build
from samloom.cli import main
from samloom.core import toml
from samloom.core.selector import Selector
from samloom.transforms.disaggregate import disaggregate
from samloom.transforms.split import split
from tests.build.cases import SOURCE, WITH_MODEL

SWEEP = f'[scenarios.s]\nsweep = {{ key = "cap", values = {list(range(10_001))} }}'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = " + "[" * 5000 + "]" * 5000, "more than 32 deep"),
        ("x = " + "[" * 40 + "]" * 40, "more than 32 deep"),
        (".".join("a" * 100_000) + " = 1", "more than 32 deep"),
        ("year = " + "9" * 5000, "too many digits"),
        ("#" * toml.MAX_BYTES, "larger than 16 MiB"),
        (WITH_MODEL + SWEEP, "at most 10000 items"),
    ],
    ids=["very deep", "deep", "dotted", "digits", "size", "sweep"],
)
def test_a_recipe_past_a_limit(space, capsys, text, said):
    space.write("toy.toml", SOURCE + text)
    assert space.command("run") == 2
    last = capsys.readouterr().err.splitlines()[-1]
    assert "toy.toml" in last
    assert said in last


def test_exhausted_memory_is_one_line(space, monkeypatch, capsys):
    def exhaust(*arguments, **keys):
        raise MemoryError

    monkeypatch.setattr(Build, "_validate", exhaust)
    monkeypatch.setattr(samloom.Bundle, "open", exhaust)
    assert space.command("build") == main(["report", "."]) == 2
    printed = capsys.readouterr().err
    assert (printed.count("not enough memory"), "Traceback" in printed) == (2, False)
    assert "toy.toml, validate" in printed


def test_a_deeply_nested_manifest_is_no_manifest(space):
    (space.build().path / "manifest.json").write_text("[" * 100_000)
    with pytest.raises(InputError, match="is not a samloom manifest"):
        samloom.Bundle.open(space.store)


def test_many_stars_match_at_once_and_only_a_star_is_special():
    selector = Selector.of_labels(["a" * 60, "a[1]?", "a1x"], "account")
    assert not selector.find("*a" * 24 + "z")
    assert selector.names("*" * 24 + "[1]?") == ["a[1]?"]


def test_parts_are_limited_by_their_number_and_by_their_cells(space, monkeypatch):
    sam = space.build().sam
    with pytest.raises(InputError, match=r"1,001 parts, and the limit is 1,000"):
        split(sam, account="households", into={f"p{n}": 1 for n in range(1001)})
    monkeypatch.setattr("samloom.transforms.disaggregate.MOST_WEIGHTS", 1399)
    shares = {"*": np.ones(10).tolist()}
    with pytest.raises(InputError, match="10 parts would have up to 140 cells"):
        disaggregate(sam, account="goods", into=list("abcdefghij"), receipts=shares)
