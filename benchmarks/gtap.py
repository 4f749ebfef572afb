"""Read, check, close, aggregate and bundle a synthetic GTAP database of full size.

    python benchmarks/gtap.py [--regions 141] [--sectors 65] [--close-first]

The database is written as float32 HAR in the v7 layout. `samloom build` then runs in a process of
its own, whose peak memory must stay under 6 GB. The peer is harpy3, which only loads the arrays.
It runs on Linux and macOS.
"""

import argparse
import json
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

from measuring import measured

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

LIMIT_GB = 6.0


def write_database(folder, regions, sectors):
    from samloom.sources.synthetic_world.drawing import generate
    from tests.world.cases import v7_database, write_har

    world = generate(regions, sectors, seed=0)
    write_har(folder / "basedata.har", v7_database(world), sparse=("MAKB", "MAKS"))
    for name, codes, groups in (("regions", world.regions, 20), ("sectors", world.goods, 15)):
        lines = [f"{code},{name[0]}{at % groups + 1}" for at, code in enumerate(codes)]
        (folder / f"{name}.csv").write_text("\n".join(["from,to", *lines]), encoding="utf-8")
    (folder / "gdp.json").write_text(json.dumps(world.gdp.sum()), encoding="utf-8")


def write_recipe(folder, close_first):
    steps = [
        '[[steps]]\nstep = "aggregate-world"\nregions = "regions.csv"\nsectors = "sectors.csv"\n',
        '[[steps]]\nstep = "close-world"\n',
    ]
    source = '[source]\nkind = "gtap"\npath = "basedata.har"\n'
    text = source + "".join(steps[::-1] if close_first else steps)
    (folder / "full.toml").write_text(text, encoding="utf-8")


def compare_readers(path):
    from harpy import HarFileObj

    from samloom.tables.formats import har

    start = time.process_time()
    HarFileObj.loadFromDisk(str(path))
    middle = time.process_time()
    for entry in har.entries(path):
        entry.load()
    return time.process_time() - middle, middle - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=141)
    parser.add_argument("--sectors", type=int, default=65)
    parser.add_argument("--close-first", action="store_true", help="close before aggregating")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child's peak memory starts at its parent's, so the parent stays small until the build.
        writer = multiprocessing.Process(
            target=write_database, args=(folder, options.regions, options.sectors)
        )
        writer.start()
        writer.join()
        write_recipe(folder, options.close_first)
        seconds, _, peak = measured(
            "-m", "samloom", "build", folder / "full.toml", "--out", folder / "out"
        )
        ours, theirs = compare_readers(folder / "basedata.har")

        from samloom.bundle import Bundle

        sam = Bundle.open(folder / "out/full").sam
        drift = abs(sam.gdp()["income"].sum() / json.loads((folder / "gdp.json").read_bytes()) - 1)
        megabytes = (folder / "basedata.har").stat().st_size / 1e6
    print(f"{options.regions} regions, {options.sectors} sectors: {megabytes:.0f} MB of HAR")
    print(f"loading the arrays: {ours:.2f} s, {ours / theirs:.2f} times harpy3's {theirs:.2f} s")
    print(f"build: {seconds:.1f} s of CPU, peak {peak:.2f} GB (limit {LIMIT_GB:g} GB)")
    print(f"bundle: {sam}; world GDP is off the generator's by {drift:.1e}")
    return int(peak >= LIMIT_GB or drift > 1e-6)


if __name__ == "__main__":
    sys.exit(main())
