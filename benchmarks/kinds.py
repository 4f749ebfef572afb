"""How often `samloom init` proposes the kind of the reference list.

    python benchmarks/kinds.py DATA REFERENCE

Each SAM is tried as published, and again shuffled with a number for each label. Then the
recipe is solved with the proposed list and with the reference list. Last come synthetic SAMs of
mixed conventions, with numbers for labels and with seeds that no rule was adjusted on: plain,
with goods and costs in stages, and in stages with the institutions and factors named.
"""

import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from published_sams import FILES

import samloom
from samloom.accounts import FINAL_USERS
from samloom.drafting.kinds import propose
from samloom.drafting.workspace import draft
from samloom.errors import SamloomError
from samloom.recipe.starter import write_files

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.drafting.convention_cases import mixed_sam, staged_sam

SAMS = FILES | {"mongolia": ("sams/mongolia.csv", None)}
SEEDS, STAGED_SEEDS = range(5000, 5100), range(8000, 8040)


def unlabelled(sam: samloom.Sam) -> tuple[samloom.Sam, list[str]]:
    """The SAM shuffled, with numbers for names, and the true kinds in its new order."""
    order = np.random.default_rng(0).permutation(len(sam.accounts))
    accounts = pd.DataFrame({"account": [str(number) for number in range(len(order))]})
    return samloom.Sam(accounts, sam.matrix[order][:, order]), list(sam.accounts["kind"][order])


def partly_named(sam: samloom.Sam) -> tuple[samloom.Sam, list[str]]:
    """Institutions and the economy's factors are named by their kind, and all others numbered."""
    kinds = sam.accounts["kind"]
    is_named = sam.mask("factor", "world", *FINAL_USERS) & sam.accounts["account"].str.isdigit()
    names = kinds.where(is_named, "x") + " " + kinds.index.astype("str")
    return samloom.Sam(pd.DataFrame({"account": names}), sam.matrix), list(kinds)


def tally(sam: samloom.Sam, kinds: list[str]) -> Counter[str]:
    return Counter(
        "right" if guess.kind == kind else "wrong" if guess.kind else "blank"
        for guess, kind in zip(propose(sam), kinds, strict=True)
    )


def measure(name: str, data: Path, reference: Path) -> tuple[Counter[str], Counter[str]]:
    """The counts of right, blank and wrong kinds: with labels, and with numbers."""
    file, sheet = SAMS[name]
    bare = samloom.read_sam(data / file, sheet=sheet)
    known = samloom.read_sam(data / file, sheet=sheet, accounts=reference / f"kinds/{name}.csv")
    kinds = known.accounts.set_index("account")["kind"][bare.accounts["account"]]
    return tally(bare, list(kinds)), tally(*unlabelled(known))


def gives_reference_results(name: str, data: Path, reference: Path) -> bool:
    """Whether the recipe that `init` writes solves to the same figures with either list."""
    file, sheet = SAMS[name]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        files = draft(folder, data / file, {"sheet": sheet} if sheet else {}).files
        list(write_files(folder, files))
        (recipe,) = folder.glob("recipes/*.toml")

        def solved() -> pd.DataFrame:
            bundle = samloom.build_bundle(recipe, raw=folder / "raw", out=folder / "processed")
            return samloom.solve(bundle).variables

        proposed = solved()
        listed = recipe.with_name(f"{recipe.stem}-accounts.csv")
        shutil.copyfile(reference / f"kinds/{name}.csv", listed)
        both = proposed.merge(solved(), "outer", ["scenario", "variable", "name"])
    return np.allclose(both["value_x"], both["value_y"], rtol=1e-6, atol=1e-6)


def main(data: Path, reference: Path) -> None:
    outcomes = ("right", "blank", "wrong")
    totals: list[Counter[str]] = [Counter(), Counter()]
    print("SAM: right, blank, wrong with labels | with numbers | CPU seconds for both")
    for name in SAMS:
        start = time.process_time()
        pair = measure(name, data, reference)
        totals = [total + count for total, count in zip(totals, pair, strict=True)]
        cells = [", ".join(str(count[outcome]) for outcome in outcomes) for count in pair]
        print(f"{name}: {' | '.join(cells)} | {time.process_time() - start:.1f}")
    cells = [", ".join(f"{t[outcome] / t.total():.1%}" for outcome in outcomes) for t in totals]
    print(f"all {totals[0].total()}: {' | '.join(cells)}")
    for name in FILES:
        try:
            outcome = "the same" if gives_reference_results(name, data, reference) else "different"
        except SamloomError as error:
            outcome = f"none: {error.cause}"
        print(f"{name}: the results with no edit are {outcome}")
    for title, cases in {
        "synthetic": (unlabelled(mixed_sam(seed)) for seed in SEEDS),
        "in stages": (unlabelled(staged_sam(seed)) for seed in STAGED_SEEDS),
        "in stages, partly named": (partly_named(staged_sam(seed)) for seed in STAGED_SEEDS),
    }.items():
        counts = [tally(*case) for case in cases]
        total = sum(counts, Counter[str]())
        shares = ", ".join(f"{total[outcome] / total.total():.1%}" for outcome in outcomes)
        flawed = sum(count["wrong"] > 0 for count in counts)
        print(
            f"{title} {total.total()}: {shares}; {flawed} of {len(counts)} SAMs have a wrong kind"
        )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
