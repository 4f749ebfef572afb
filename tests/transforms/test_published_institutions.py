"""The step `institutions` on published tables, and the figures that its page prints."""

import re

import numpy as np
import pandas as pd
import pytest
import stripped_sams

from samloom.build.batch import raise_failures, run
from samloom.build.runner import Runner
from samloom.sources import eurostat
from samloom.sources.eurostat.jsonstat import Dataset
from samloom.transforms.institutions import institutions
from tests import ROOT

pytestmark = pytest.mark.slow


def test_south_africa_adds_up_to_its_macro_sam(data_dir, tmp_path):
    (report,) = reports = run(["south-africa-2019"], Runner(), raw=data_dir, out=tmp_path)
    raise_failures(reports)
    assert len(report.solved) == 2
    sam = report.bundle().sam
    assert (len(sam.names("activity")), len(sam.names("commodity"))) == (124, 108)
    names = dict.fromkeys(sam.names("activity"), "activities")
    names |= dict.fromkeys(sam.names("commodity", "margin"), "commodities")
    names |= {"production_tax": "atx", "product_tax": "stx", "saving": "si"}
    names |= {"inventories": "dstk", "world": "row"}
    found = sam.cells.replace(names).groupby(["row", "col"])["value"].sum()
    macro = pd.read_csv(data_dir / "offices/south-africa-macro-sam-2019.csv", index_col=[0, 1])
    found = found.drop(("commodities", "commodities"))  # The margins.
    assert found.to_dict() == pytest.approx(macro["value"].to_dict(), rel=1e-5)


def test_the_dutch_sector_accounts_as_a_plain_table(data_dir, reference_dir, tmp_path):
    folder = data_dir / "eurostat"
    dataset = Dataset(folder / "nasa_10_nf_tr_NL_2019.json")
    sides = {
        side: dataset.plane("na_item", "sector", {"direct": code}).values.stack().dropna()
        for side, code in (("uses", "PAID"), ("resources", "RECV"))
    }
    plain = pd.concat(sides, names=["side", "transaction", "sector"]).rename("value")
    plain.to_csv(tmp_path / "sectors.csv")
    table = eurostat.read(
        supply=folder / "naio_10_cp15_NL_2019.json", use=folder / "naio_10_cp16_NL_2019.json"
    )
    sam = institutions(table, sector_accounts=tmp_path / "sectors.csv", capital_transfers=True)
    known = pd.read_csv(reference_dir / "studies/nl-2019-macro-sam.csv", index_col=[0, 1]).squeeze()
    pools = {"D4": "d4x", "D5": "dtx", "D61": "soc_c", "D62": "soc_b"}
    pools |= {"D7": "trf", "D8": "d8", "D9": "d9"}
    sectors = {"households": "hhd", "enterprises": "corp", "government": "gvt", "world": "row"}
    paid, found, wanted = sam.tables["sector_transfers"], [], []
    for code, pool in pools.items():
        own = paid[paid["transaction"] == code]
        for sector, name in sectors.items():
            found += [own["value"][own[end] == sector].sum() for end in ("payer", "payee")]
            wanted += [known.get((pool, name), 0), known.get((name, pool), 0)]
    assert len(wanted) == 56
    assert found == pytest.approx(wanted, abs=1e-6)
    # The SAM's own cells have these sums, and the table's spending on travel.
    ends = [*sectors, "income_tax"]
    cells, travel = (s.frame().reindex(index=ends, columns=ends).fillna(0) for s in (sam, table))
    sums = [(cells - travel).sum(axis=axis)[list(sectors)] for axis in (0, 1)]
    assert np.column_stack(sums).ravel() == pytest.approx(np.reshape(wanted, (7, 8)).sum(axis=0))
    # The accounts' GDP is no control, and is 2% above the table's.
    assert sam.gdp()["income"].item() == pytest.approx(plain["uses", "B1GQ", "S1"], rel=1e-4)


def test_the_errors_that_the_page_prints(data_dir, reference_dir):
    page = (ROOT / "docs/how-to/institutions.md").read_text("utf-8").replace("−", "-")
    lines = (re.findall(r"\| ([-+\d.]+)%", line) for line in page.splitlines())
    printed = np.array([line for line in lines if line], dtype=float)
    found = stripped_sams.errors(data_dir, reference_dir).to_numpy()
    assert found[:, :2] == pytest.approx(printed[:, :2], abs=0.5)
    assert found[:, 2:] == pytest.approx(printed[:, 2:], abs=0.005)
