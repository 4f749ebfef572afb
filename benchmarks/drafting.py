"""CPU time to draft the recipe for an office's workbook, as a ratio to pandas reading its sheets.

    python benchmarks/drafting.py RAW

pandas reads every sheet with calamine, as samloom does. Neither time includes starting Python.
"""

import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from samloom.drafting.workspace import draft


def main(raw: Path) -> None:
    print(f"{'workbook':28} samloom   pandas  ratio")
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted((raw / "offices").glob("*.xls*")):
            start = time.process_time()
            pd.read_excel(path, sheet_name=None, header=None, engine="calamine")
            middle = time.process_time()
            draft(Path(folder), path, {})
            ours, theirs = time.process_time() - middle, middle - start
            print(f"{path.name:28} {ours:6.2f}s {theirs:7.2f}s {ours / theirs:6.1f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
