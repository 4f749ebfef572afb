"""Kills, a full disk and races, in real processes."""

import random
import shutil
import sys

import pytest

from samloom.bundle import Bundle
from tests.build import mishaps
from tests.build.cases import SOURCE, Workspace, sam_text


def exit_codes(*children):
    for child in children:
        child.start()
    for child in children:
        child.join()
    return [child.exitcode for child in children]


def current_gdp(space):
    """Verify every visible bundle, and return the GDP of the one that LATEST names."""
    for path in space.visible():
        assert Bundle.open(path).id == path.name
    return Bundle.open(space.store).sam.gdp().at["syn", "income"]


@pytest.mark.slow
@pytest.mark.parametrize(("mishap", "seeded"), [("kill", 5), ("full", 2)])
def test_a_mishap_at_any_moment_leaves_only_whole_bundles(space, processes, mishap, seeded):
    space.build()
    start = shutil.copytree(space.out, space.folder / "start")
    space.write("raw/sam.csv", sam_text(2))

    def build_until(moment):
        shutil.rmtree(space.out)
        shutil.copytree(start, space.out)
        counter = processes.RawValue("i", 0)
        arguments = space, mishap, moment, counter
        (code,) = exit_codes(processes.Process(target=mishaps.build_until, args=arguments))
        return code, counter.value

    code, changes = build_until(10**6)
    assert (code, current_gdp(space)) == (0, 320)
    states = set()
    last = range(changes, changes - 12, -2)
    for moment in [*last, *random.Random(8).sample(range(1, changes - 12), seeded)]:
        code, _ = build_until(moment)
        states.add((len(space.visible()), current_gdp(space)))
        assert code not in (0, 1) or current_gdp(space) == 320
    assert {(1, 160), (2, 160)} <= states <= {(1, 160), (2, 160), (2, 320)}
    space.build()
    assert current_gdp(space) == 320
    assert not list(space.store.glob(".tmp*"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("size", [100, 1500])
def test_a_write_that_stops_halfway_leaves_the_last_good_bundle(space, processes, size):
    space.build()
    space.write("raw/sam.csv", sam_text(2))
    child = processes.Process(target=mishaps.build_with_file_limit, args=(space, size))
    assert exit_codes(child) == [2]
    assert (len(space.visible()), current_gdp(space)) == (1, 160)
    assert not list(space.store.rglob(".tmp*"))


@pytest.mark.parametrize("scale", [1, 2], ids=["same inputs", "different inputs"])
def test_two_builds_at_once_both_end_well(space, processes, scale):
    rival = Workspace(space.folder / "rival", SOURCE)
    rival.write("raw/sam.csv", sam_text(scale))
    rival.out = space.out
    barrier = processes.Barrier(2)
    racers = [processes.Process(target=mishaps.build_at, args=(barrier, s)) for s in (space, rival)]
    assert exit_codes(*racers) == [0, 0]
    assert len(space.visible()) == scale
    assert current_gdp(space) in (160, 160 * scale)
