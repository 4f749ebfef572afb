"""CPU time and memory to read a SAM file, as a ratio to pandas reading the same file.

    python benchmarks/reading.py [MOST_ACCOUNTS]

pandas is told the layout and checks nothing. The SAMs are synthetic. A square one has 100 non-zero
cells a row and its zeros written out; a long one has 20 cells a row. Each figure comes from a
process of its own, after a small file has warmed it up. pandas needs 7 GB for the largest.
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from samloom import read_sam


def square(size: int, path: Path) -> int:
    rng, names = np.random.default_rng(0), [f"a{k}" for k in range(size)]
    with path.open("w") as file:
        print("", *names, sep=",", file=file)
        for name in names:
            cells = ["0"] * size
            values = rng.lognormal(3, 1, 100).round(2).tolist()
            for col, value in zip(rng.choice(size, 100, replace=False), values, strict=True):
                cells[col] = str(value)
            file.write(f"{name},{','.join(cells)}\n")
    return 100 * size


def long(size: int, path: Path) -> int:
    rows = np.repeat(np.arange(size), 20)
    cols = (rows + np.tile(np.arange(1, 21) ** 2, size)) % size
    values = np.random.default_rng(0).lognormal(3, 1, len(rows)).round(2)
    cells = {"row": [f"a{k}" for k in rows], "col": [f"a{k}" for k in cols], "value": values}
    pd.DataFrame(cells).to_csv(path, index=False)
    return len(rows)


def peak() -> float:
    """The most megabytes that this process has held. Linux only."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def measure(read: Callable[[Path], object], small: Path, path: Path) -> tuple[float, float]:
    """The least CPU seconds of the runs that fit in one second, and the megabytes added."""
    read(small)
    before, times = peak(), []
    while sum(times) < 1:
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    return min(times), peak() - before


def main(most: int) -> None:
    print("layout  accounts      cells   samloom    pandas  ratio  samloom MB  pandas MB")
    apart = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, apart:
        small, path = Path(folder, "small.csv"), Path(folder, "sam.csv")
        for write in (long, square):
            write(401, small)
            for size in (size for size in (1000, 5000, 20_000) if size <= most):
                cells = write(size, path)
                (ours, mine), (theirs, other) = (
                    apart.submit(measure, read, small, path).result()
                    for read in (read_sam, pd.read_csv)
                )
                print(
                    f"{write.__name__:7} {size:8,} {cells:10,} {ours:8.3f}s {theirs:8.3f}s "
                    f"{ours / theirs:6.1f} {mine:11.0f} {other:10.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
