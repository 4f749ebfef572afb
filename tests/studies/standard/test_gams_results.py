"""IFPRI's and PEP's test economies against every stored GAMS variable that has a like in ours.

miraflor/CGE-core stores IFPRI's results, mmc00/equilibria PEP-1-1's, and gabrielrega/PEPModels.jl
PEP-1-t's. Where units differ, our ratio to the benchmark is applied to GAMS's base value.
"""

import numpy as np
import pandas as pd
import pytest

from samloom.build import build
from samloom.bundle import Bundle
from samloom.cli import main
from samloom.studies import solve

# By GAMS's symbol, our variable and name. {0}, {1} and {2} are the symbol's indices.
IFPRI_RATIOS = {
    "CPI": ("price", "cpi"),
    "EXR": ("price", "exchange-rate"),
    "GADJ": ("aux", "government"),
    "IADJ": ("aux", "investment"),
    **dict.fromkeys(("QA", "QVA", "QINTA"), ("output", "{0}")),
    "QE": ("exports", "{0}"),
    "QM": ("imports", "{0}"),
    "QQ": ("sales", "{0}"),
    "QF": ("employment", "{0}:{1}"),
    "QH": ("consumption", "{1}:{0}"),
    "QHA": ("consumption", "{2}:own_{0} ({1})"),
    "QX": ("level", "supply:{0}"),
    "PQ": ("price", "good:{0}"),
    "PDS": ("price", "domestic:{0}"),
    "PXAC": ("price", "output:{0}:{1}"),
    "PA": ("price", "gross:{0}"),
}
IFPRI_VALUES = {
    **dict.fromkeys(("YI", "YF"), ("real income", "{0}")),
    "GSAV": ("saving", "government"),
    "YG": ("government revenue", "total"),
    "EG": ("government spending", "total"),
    "TRII": ("transfer", "{1}>{0}"),
}
IFPRI_GDP = {
    "PRVCON": "private consumption",
    "GOVCON": "government consumption",
    "FIXINV": "fixed investment",
    "EXPORTS": "exports",
    "IMPORTS": "imports",
    "GDPMP": "total",
}

# Here the kinds of the indices come first.
PEP_RATIOS = {
    "C": ("ih", "consumption", "{1}:{0}"),
    "LD": ("lj", "employment", "{0}:{1}"),
    "KD": ("kj", "employment", "{0}:{1}"),
    **dict.fromkeys(("XST", "VA", "CI"), ("j", "output", "{0}")),
    "IM": ("i", "imports", "{0}"),
    "EXD": ("x", "exports", "{0}"),
    "Q": ("i", "sales", "{0}"),
    "PC": ("i", "price", "good:{0}"),
    "PL": ("i", "price", "domestic:{0}"),
    "PE": ("i", "price", "shipped:{0}"),
    "PE_FOB": ("i", "price", "exported:{0}"),
    "PP": ("j", "price", "gross:{0}"),
    "W": ("l", "price", "factor:{0}"),
    "RK": ("k", "price", "factor:{0}"),
    "e": ("", "price", "exchange-rate"),
    "PIXCON": ("", "price", "cpi"),
    "PIXGVT": ("", "price", "government:GVT"),
    "PIXINV": ("", "price", "investment:INV"),
    "G_REAL": ("", "aux", "government"),
    "GFCF_REAL": ("", "aux", "investment"),
    "GDP_MP_REAL": ("", "real GDP", ""),
}
PEP_VALUES = {
    **dict.fromkeys(("YH", "YF"), ("h", "real income", "{0}")),
    **dict.fromkeys(("SH", "SF"), ("h", "saving", "{0}")),
    **dict.fromkeys(("TDH", "TDF"), ("h", "income tax", "{0}")),
    **dict.fromkeys(("GDP_FD", "GDP_MP"), ("", "GDP by spending", "total")),
    "GDP_IB": ("", "GDP by income", "total"),
    "GFCF": ("", "GDP by spending", "fixed investment"),
    "SG": ("", "saving", "government"),
    "SROW": ("", "saving", "world"),
    "TR": ("hh", "transfer", "{1}>{0}"),
    "G": ("", "government spending", "consumption"),
    "YG": ("", "government revenue", "total"),
    "TICT": ("", "government revenue", "product taxes"),
    "TIMT": ("", "government revenue", "tariffs"),
    "TIXT": ("", "government revenue", "export taxes"),
    "TIPT": ("", "government revenue", "production taxes"),
    "YGTR": ("", "government revenue", "transfers and property income"),
}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("published")


def results(recipe, scenario, data_dir, out):
    (bundle,) = build(recipe, raw=data_dir, out=out)
    tables = solve(bundle, scenario, bundle.manifest["model"]["scenarios"].get(scenario, {}))
    return tables["variables"].set_index(["variable", "name"]).sort_index(), tables["summary"]


def largest_gap(pairs):
    """`pairs` of ours and theirs. The gap is relative, but for figures that are next to nothing."""
    ours, theirs = np.array(pairs).T
    gap = (abs(ours - theirs) / np.maximum(abs(theirs), 1e-3)).max()
    print(f"{len(pairs)} figures, largest gap {gap:.2g}")
    return gap


def ifpri_figure(found, base, symbol, *at):
    """Ours for one of GAMS's, whose base value is `base`. None if we report nothing like it."""
    value, ratio = found["value"], found["value"] / found["benchmark"]
    cpi, (a, b, _) = value["price", "cpi"], at
    if symbol in IFPRI_RATIOS | IFPRI_VALUES:
        variable, name = (IFPRI_RATIOS | IFPRI_VALUES)[symbol]
        key = variable, name.format(*at)
        return ratio[key] * base if symbol in IFPRI_RATIOS else value[key] * cpi
    demand = {"PRVCON": "consumption", "GOVCON": "government", "FIXINV": "investment"}
    match symbol, a, b:
        case "WFA", _, _:
            return ratio["price", f"factor:{a}" + f":{b}" * (a == "CAP")] * base
        case "GDPTAB1", "NOMINAL", "GDPMP2":
            return value["GDP by income", "total"] * cpi
        case "GDPTAB1", "NOMINAL", _ if b in IFPRI_GDP:
            return value["GDP by spending", IFPRI_GDP[b]] * cpi
        case "GDPTAB1", "REAL", "GDPMP":
            return value["real GDP", ""]
        case "GDPTAB1", "REAL", "EXPORTS" | "IMPORTS":
            return value[b.lower()].sum() * np.sign(base)
        case "GDPTAB1", "REAL", _ if b in demand:
            return value["final demand", demand[b]]
        case "FSAV", _, _:
            return value["saving", "world"] * cpi / value["price", "exchange-rate"]
        case "DMPS", _, _:
            return value["aux", "saving_rate_change"]
        case "MPS", _, _:
            return value["saving", a] / (value["real income", a] - value["income tax", a])
        case "TINS", _, _:
            return value["income tax", a] / value["real income", a]
    return None


@pytest.mark.parametrize(
    ("scenario", "theirs"),
    [
        ("base", "BASE"),
        ("tariff-cut", "TARCUT1"),
        ("import-prices", "PWMINCR"),
        ("devaluation", "DEVAL"),
    ],
)
def test_ifpri(scenario, theirs, data_dir, reference_dir, out):
    stored = pd.read_csv(reference_dir / "ifpri-standard/gams-results.csv").fillna("")
    stored = stored.set_index(["scenario", "symbol", "index1", "index2", "index3"])["value"]
    base, found = stored["BASE"].to_dict(), results("ifpri-test", scenario, data_dir, out)[0]
    pairs = [(ifpri_figure(found, base.get(k), *k), v) for k, v in stored[theirs].items()]
    pairs = [pair for pair in pairs if pair[0] is not None]
    assert len(pairs) == 142 + (scenario != "base")  # GAMS stores no DMPS of zero.
    assert largest_gap(pairs) < 1e-6


def pep_name(kind, code):
    prefix = {"i": "I ", "x": "X ", "j": "J " * (code != "ind"), "l": "L ", "k": "K "}.get(kind, "")
    return prefix + code.upper()


def test_pep_1_1(data_dir, reference_dir, out):
    stored = pd.read_csv(reference_dir / "pep/pep-1-1-results.csv").fillna("")
    stored = stored.pivot(index=["name", "index"], columns="scenario", values="value")
    found = results("pep-1-1", "export-tax", data_dir, out)[0]
    before, now = found["benchmark"].to_dict(), found["value"].to_dict()
    pairs = []
    for (symbol, index), (base, wanted) in stored.iterrows():
        if symbol not in PEP_RATIOS | PEP_VALUES:
            continue
        kinds, variable, name = (PEP_RATIOS | PEP_VALUES)[symbol]
        key = variable, name.format(*map(pep_name, kinds, index.split(".")))
        if key not in now:  # GAMS stores a price for a flow that does not exist.
            assert (base, wanted) == (1, 1), key
        elif symbol in PEP_VALUES:
            pairs += [(now[key] * now["price", "cpi"], wanted), (before[key], base)]
        else:
            pairs.append((now[key] / before[key] * base, wanted))
    assert len(pairs) == 158
    assert largest_gap(pairs) < 1e-6


def pep_1_t_figure(year, symbol, code):
    """The baseline's and the policy's."""
    if symbol == "KS":
        return year.loc["capital stock"].filter(like=pep_name("k", code), axis=0).sum()
    if symbol == "CTH_REAL":
        bought = year.loc["consumption"].filter(like=f"{code.upper()}:", axis=0)
        prices = year.loc["real price"].loc[bought.index.str.partition(":").get_level_values(2)]
        return (bought * prices.to_numpy()).sum()
    return year.loc[{"GDP_MP_REAL": ("real GDP", ""), "PIXCON": ("price", "cpi")}[symbol]]


def test_pep_1_t(data_dir, reference_dir, out):
    found, summary = results("pep-1-t", "tariff-phase-out", data_dir, out)
    years = {x: year[["benchmark", "value"]] for x, year in found.groupby("x")}
    interest = summary.query("indicator == 'interest rate'").set_index("x")["value"] / 100
    stored = pd.read_csv(reference_dir / "pep/pep-1-t-results.csv").fillna("")
    pairs = []
    for symbol, code, period, baseline, simulation in stored.itertuples(index=False):
        if symbol == "IR":
            pairs.append((interest[period], simulation))
        else:
            ours = pep_1_t_figure(years[period], symbol, code)
            pairs += zip(ours, (baseline, simulation), strict=True)
    assert largest_gap(pairs) < 1e-5
    for period, year in years.items():  # The baseline grows in balance.
        grown = year["benchmark"] / years[1]["benchmark"]
        for variable in ("output", "employment", "consumption", "capital stock", "imports"):
            assert grown[variable].to_numpy() == pytest.approx(1.03 ** (period - 1), rel=1e-10)
        assert year["benchmark"]["price"].to_numpy() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(("study", "count"), [("ifpri", 28), ("pep", 19)])
def test_replicate_prints_the_comparison(study, count, data_dir, out, capsys):
    assert main(["replicate", study, "--raw", str(data_dir), "--out", str(out)]) == 0
    assert f"{count} of {count} comparable figures agree" in capsys.readouterr().out


def test_the_build_records_the_table_of_parameters(data_dir, out):
    build("ifpri-test", raw=data_dir, out=out)
    inputs = Bundle.open(out / "ifpri-test").manifest["inputs"]
    assert inputs[-1]["path"] == "ifpri-standard/parameters.csv"
