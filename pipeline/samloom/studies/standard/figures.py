"""Replication of the GAMS solutions of IFPRI's and PEP's models, which are given to nine digits."""

from collections.abc import Mapping

import pandas as pd

from samloom.bundle import Bundle
from samloom.studies.framework.model_files import ModelFile
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.framework.stages import solve

# The figures are in the order in which `_ifpri` and `_pep` compute them.
_IFPRI = {
    "base": (1.0, -0.657397461, 2.47396433, 0.0, 1.0, 7.53748788, 17.239738),
    "tariff-cut":
        (1.01767358, -0.902304701, 2.47396433, 0.00775975774, 1.01333692, 7.50388834, 17.245476),
    "import-prices":
        (0.994266177, -0.734455883, 2.47396433, 0.0118613632, 0.940518124, 7.58241377, 17.1492255),
    "devaluation":
        (1.1, -0.577517859, 1.30202949, 0.0532495545, 0.996053225, 7.53705179, 17.1234275),
}  # fmt: skip
_PEP_1_1 = (
    53676.8461, 1.00041763, 1.00123865, 1.00178875, 25724.8498, 1458.19896, 9644.05167, 1209.97691,
    9001.26505,
)  # fmt: skip
_PEP_1_T = {
    1: (53681.0, 53600.8787, 0.990342587, 0.0409127974, 106178.721),
    10: (70041.5293, 67628.9305, 0.910992167, 0.0543847235, 130277.582),
}


def _values(bundle: Bundle, scenario: str) -> dict[str, pd.DataFrame]:
    return solve(bundle, scenario, ModelFile.of(bundle).scenarios.get(scenario, {}))


def _figure(name: str, published: float, computed: float, tolerance: float) -> Figure:
    agrees = abs(computed - published) <= tolerance * max(abs(published), 0.01)
    return Figure(name, published, float(computed), agrees=bool(agrees))


def _ifpri(bundles: Mapping[str, Bundle]) -> list[Figure]:
    figures = []
    for scenario, published in _IFPRI.items():
        variables = _values(bundles["ifpri-test"], scenario)["variables"]
        value = variables.set_index(["variable", "name"])["value"]
        cpi = value["price", "cpi"]
        computed = {
            "exchange rate": value["price", "exchange-rate"],
            "government saving": value["saving", "government"] * cpi,
            "foreign saving": value["saving", "world"] * cpi / value["price", "exchange-rate"],
            "change of saving rates": value["aux", "saving_rate_change"],
            "wage": value["price", "factor:LAB"],
            "output of industry": value["output", "AIND"],
            "real GDP": value["real GDP", ""],
        }
        pairs = zip(computed.items(), published, strict=True)
        figures += [_figure(f"{scenario}: {n}", theirs, ours, 1e-6) for (n, ours), theirs in pairs]
    return figures


def _pep(bundles: Mapping[str, Bundle]) -> list[Figure]:
    static = _values(bundles["pep-1-1"], "export-tax")["variables"]
    value = static.set_index(["variable", "name"])["value"]
    cpi = value["price", "cpi"]
    computed = {
        "real GDP": value["real GDP", ""],
        "consumer prices": cpi,
        "unskilled wage": value["price", "factor:L USK"],
        "rent of land": value["price", "factor:K LAND"],
        "output of agriculture": value["output", "J AGR"],
        "imports of food": value["imports", "I FOOD"],
        "government revenue": value["government revenue", "total"] * cpi,
        "government saving": value["saving", "government"] * cpi,
        "fixed investment": value["GDP by spending", "fixed investment"] * cpi,
    }
    pairs = zip(computed.items(), _PEP_1_1, strict=True)
    figures = [_figure(f"PEP-1-1: {n}", theirs, ours, 1e-6) for (n, ours), theirs in pairs]
    tables = _values(bundles["pep-1-t"], "tariff-phase-out")
    for period, published in _PEP_1_T.items():
        rows, summary = (tables[name].query(f"x == {period}") for name in ("variables", "summary"))
        rows, summary = rows.set_index(["variable", "name"]), summary.set_index("indicator")
        stocks, known = rows.xs("capital stock")["value"], tables["variable_indices"]
        computed = {
            "baseline's real GDP": rows["benchmark"]["real GDP", ""],
            "real GDP": rows["value"]["real GDP", ""],
            "consumer prices": rows["value"]["price", "cpi"],
            "interest rate": summary["value"]["interest rate"] / 100,
            "capital": stocks[stocks.index.isin(known["name"][known["factor"] == "K CAP"])].sum(),
        }
        pairs = zip(computed.items(), published, strict=True)
        label = f"PEP-1-t, period {period}"
        figures += [_figure(f"{label}: {n}", theirs, ours, 1e-5) for (n, ours), theirs in pairs]
    return figures


REPLICATIONS = {
    "ifpri": Replication(
        ("ifpri-test",),
        _ifpri,
        ("Figures agree to a relative tolerance of 1e-6. Values are in units of the numeraire.",),
    ),
    "pep": Replication(
        ("pep-1-1", "pep-1-t"),
        _pep,
        (
            "The PEP-1-1 scenario cuts export tax rates by a quarter, and agrees to a relative "
            "tolerance of 1e-6. The PEP-1-t scenario ends tariffs in ten steps, and agrees to "
            "1e-5.",
            "Real GDP is PEP's: GDP at market prices over the consumer price index.",
        ),
    ),
}
