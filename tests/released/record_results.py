"""A few figures that stand for everything a recipe computes.

Run this file with the folder of bundles as its argument to print them for each bundle in it.
"""

import json
import sys
from pathlib import Path
from zlib import crc32

import numpy as np

from samloom.bundle import Bundle, stored_results


def fingerprint(bundle, without=()):
    """For the SAM, the emissions and each scenario's results: the rows, their size, a sum.

    `without` names variables to leave out.
    """
    found = {"sam": _sums(bundle.table("sam"), ["region", "row", "col"])}
    if "emissions" in bundle.tables:
        found["emissions"] = _sums(bundle.table("emissions"), ["region", "fuel", "user"])
    for name, result in stored_results(bundle).items():
        for indicator, rows in result.table("summary").groupby("indicator"):
            found[f"{name}: {indicator}"] = _sums(rows, ["point", "x", "region", "unit"])
        if "variables" in result.tables:
            labels = ["point", "region", "variable", "name"]
            rows = result.table("variables")
            found[f"{name}, variables"] = _sums(rows[~rows["variable"].isin(without)], labels)
    return found


def _sums(table, labels):
    """Each value is weighted by a hash of its labels, so that values cannot trade places."""
    texts = ("/".join(map(str, row)) for row in table[labels].itertuples(index=False))
    weights = np.array([1 + crc32(text.encode()) / 2**32 for text in texts])
    sums = table["value"].abs().sum(), weights @ table["value"].fillna(0)
    return [len(table), *(float(f"{value:.12g}") for value in sums)]


if __name__ == "__main__":
    bundles = [Bundle.open(path) for path in sorted(Path(sys.argv[1]).glob("[!.]*"))]
    lines = [f"{json.dumps(b.manifest['name'])}: {json.dumps(fingerprint(b))}" for b in bundles]
    print("{\n" + ",\n".join(lines) + "\n}")
