"""The replication of Lanzi and Sue Wing's tables. Tables 3 and 5 are compared only qualitatively.

Table 8 is compared with the analytical model's solution for the coefficients of Table A.3, which
are printed to two decimals. The model is therefore also solved at the 32 corners of the box of
coefficients that round to the printed ones. A published figure agrees if its own rounding interval
overlaps the range of these solutions.

Table A.1 gives the analytical model's closed-form solution for θ_C = 0, per unit of tax.
samloom solves the linear system of Table 7, and checks these forms against that solution. Five of
the printed forms do not solve the system, and `CORRECTIONS` describes their errors.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, get_args

import pandas as pd

from samloom.bundle import Bundle
from samloom.core.notices import collecting_warnings
from samloom.studies.framework.model_files import ModelFile
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.framework.scenario import merged
from samloom.studies.framework.study import Context
from samloom.studies.lanzi.analytical import (
    ELASTICITIES,
    incidence,
    paper_table,
    table_a3,
    thresholds,
)
from samloom.studies.lanzi.keys import Analytical, Capital, Policy, Settings
from samloom.studies.lanzi.results import NET_LEAKAGE, TRADING, WORLD
from samloom.studies.lanzi.study import STUDY

_ROUNDING = 0.005
_WORLD = "gtap10-ets"
_STATED = {"elasticities": {"energy_sectors": 0.4, "other_sectors": 0.8}}
_FLIPPED = {"elasticities": {"energy_sectors": 0.8, "other_sectors": 0.4}}
# These annual growth rates are assumed. Two are shown because the result depends on the rate.
_GROWTH = (0.02, 0.03)

_DATA = "We use GTAP 10 for 2014 with a cut of 10%; the paper uses GTAP 7 with national caps."
_INFERRED = (
    "The paper's Table 5 very probably compares a policy with flipped elasticities (those "
    "of energy and other sectors swapped) against a "
    "baseline with unflipped ones. This cause is inferred, and the paper does not state it. Our "
    "own result is the like-for-like row. The unflipped-baseline rows grow every factor but fuel "
    "resources for eight years at an assumed rate, after which the flip alone moves emissions."
)
# These are the paper's internal and world leakage rates in per cent, by capital regime.
_PUBLISHED = {
    "stated": {"malleable": (-2.4, 20.2), "specific": (-1.4, 31.1)},
    "flipped": {"malleable": (33.6, 229.2), "specific": (26.8, 186.5)},
}
_PRICES = {"malleable": "7.69 EUR", "specific": "8.31 EUR"}

CORRECTIONS = {
    ("malleable", "x_c"): "has the wrong sign: it equals k_c",
    ("malleable", "z"): "lacks sigma_D in its second term",
    ("malleable", "p_z"): "repeats z_d, and should be z / eta",
    ("specific", "p_d"): "has an extra factor sigma_U",
    ("specific", "rho_c"): "lacks the factor -phi: it equals p_c",
}


def table_8(keys: Analytical) -> list[Figure]:
    printed = table_a3()
    corners = product((-_ROUNDING, _ROUNDING), repeat=printed.shape[1])
    box = pd.concat(printed + list(corner) for corner in corners)
    elasticities = {name: getattr(keys, name) for name in ELASTICITIES}
    figures = []
    for capital, rows in paper_table("table-8").groupby("capital", sort=False):
        computed = incidence(printed.assign(**elasticities), capital, keys.tax)
        around = incidence(box.assign(**elasticities), capital, keys.tax).groupby("region")
        lowest, highest = around.min(), around.max()
        for at, text in rows.drop(columns="capital").set_index("region").stack().dropna().items():
            published, half_digit = float(text), 0.5 * 10 ** -len(text.partition(".")[2])
            agrees = lowest.at[at] - half_digit <= published <= highest.at[at] + half_digit
            name = f"{capital.capitalize()} capital, {at[0]}: {at[1]}"
            figures.append(Figure(name, published, float(computed.at[at]), "%", "", bool(agrees)))
    return figures


def _signs(keys: Analytical) -> Iterator[Figure]:
    for (region, name), value in thresholds(table_a3().assign(eta=keys.eta)).stack().items():
        yield Figure(f"{region}: {name}", None, float(value))


def _closed_forms(keys: Analytical) -> Iterator[Figure]:
    """Compare Table A.1 with the linear system, at the mean of Table A.3 with θ_C = 0."""
    given = {**table_a3().mean(), **keys.model_dump(include=set(ELASTICITIES)), "theta_c": 0.0}
    for capital in get_args(Capital):
        solved = incidence(pd.DataFrame([given]), capital, tax=1.0).iloc[0] / 100
        for name, printed in table_a1(given, capital, printed=True).items():
            fault = CORRECTIONS.get((capital, name))
            note = f"The printed form {fault}." if fault else ""
            title, agrees = f"Table A.1, {capital}: {name}", math.isclose(printed, solved[name])
            yield Figure(title, printed, float(solved[name]), "", note, agrees)


def _trading_figures(bundle: Bundle) -> Iterator[Figure]:
    """Compare the paper's Tables 3 and 5 with the multi-region model on GTAP 10."""
    yield from _capped("Table 3", "stated", _Runs(bundle, {}))
    yield from _capped("Table 5, like for like", "flipped", _Runs(bundle, _FLIPPED))
    for rate in _GROWTH:
        baseline = {"years": 8, "growth": rate, "factor_growth": {"role:resource": 0.0}}
        runs = _Runs(bundle, {**_FLIPPED, "baseline": baseline})
        title = f"Table 5, unflipped baseline, growth of {rate:.0%}"
        yield from _capped(title, "flipped", runs, compare_with=_STATED)
        alone = runs.solved(compare_with=_STATED)["total change", WORLD]
        yield Figure(f"{title}, no cap: change in world CO2", None, *alone, _INFERRED)


def _capped(title: str, table: str, runs: "_Runs", **keys: Any) -> Iterator[Figure]:
    note = _DATA if table == "stated" else _INFERRED
    for capital, (internal, world) in _PUBLISHED[table].items():
        found, name = runs.solved(abatement=0.1, capital=capital, **keys), f"{title}, {capital}"
        if table == "stated":
            price = found["permit price", TRADING]
            yield Figure(f"{name}: permit price", _PRICES[capital], *price, note)
        yield Figure(f"{name}: internal leakage", internal, *found["leakage", TRADING], note)
        yield Figure(f"{name}: world leakage", world, *found[NET_LEAKAGE, WORLD], note)


class _Runs:
    """Scenarios under one set of model keys, which share their calibration and their baseline."""

    def __init__(self, bundle: Bundle, keys: Mapping[str, Any]) -> None:
        settings = Settings.model_validate(merged(ModelFile.of(bundle).settings, keys))
        sam = bundle.model_sam
        self._context = Context(sam, settings, STUDY.declare(sam, settings).calibrate())

    def solved(self, **keys: Any) -> dict[tuple[str, str], tuple[float, str]]:
        """Solve a scenario, and return each indicator's value and unit by its name and region."""
        # The warning about `compare_with` is suppressed, because the replication's note explains
        # it.
        with collecting_warnings():
            (case,) = STUDY.run(self._context, Policy.model_validate(keys))
        return {(i.name, i.region): (i.value, i.unit) for i in case.indicators}


def _figures(bundles: Mapping[str, Bundle]) -> list[Figure]:
    keys = Analytical()
    trading = _trading_figures(bundles[_WORLD]) if _WORLD in bundles else ()
    return [*table_8(keys), *_signs(keys), *_closed_forms(keys), *trading]


REPLICATION = Replication(
    recipes=(_WORLD,),
    figures=_figures,
    remarks=(
        "The paper's text has two elasticities swapped. Table 8 follows from sigma_U = 0.4 and "
        "sigma_D = 0.2, which are used here, and not from the sigma_U = 0.2 and sigma_D = 0.4 that "
        "it states. The rest is as stated: sigma_C = 0.6, eta = 4 and a tax of 10%.",
        "Each figure is computed from Table A.3 as printed, to two decimals. It agrees if "
        "coefficients within 0.005 of the printed ones give a result that rounds to Table 8's.",
        "The column of Table 8 that is headed with utility holds total pollution, z.",
        "Table A.1's closed forms are evaluated per unit of tax, at the mean of Table A.3 with "
        "theta_C = 0. We read them from a converted text, so the conversion may have introduced "
        "errors.",
    ),
)


def table_a1(given: Mapping[str, float], capital: Capital, *, printed: bool) -> dict[str, float]:
    """Evaluate the paper's Table A.1: each log change per unit of the tax τ, and the leakage rate.

    With `printed`, the formulas keep the errors listed in `CORRECTIONS`.
    """
    theta, lam, gamma, phi = (given[name] for name in ("theta_d", "lambda", "gamma", "phi"))
    u, c, d, eta = (given[name] for name in ("sigma_u", "sigma_c", "sigma_d", "eta"))
    # This is the elasticity of the residual supply of pollution to the dirty industry.
    supply = eta + (1 - gamma) * c
    common = theta * supply
    if capital == "malleable":
        mixed = theta * lam + (1 - theta) * gamma
        denominator = (1 - gamma) * c + mixed * d + theta * (gamma - lam) * u
        denominator += eta * (1 - phi * theta)
        z_c = theta * (lam * eta + (1 - lam) * gamma * c) * (u - d)
        z_c += c * (gamma * d - eta * phi * theta)
        z_d = -supply * (d + (1 - lam) * theta * (u - d))
        rest = theta * (gamma - lam) * u + phi * (1 - gamma) * theta * c
        forms = {
            "x_c": (-1 if printed else 1) * common * lam * (u - d),
            "x_d": -common * (lam * d + (1 - lam) * u),
            "p_c": -phi * common,
            "p_d": (1 - phi) * common,
            "k_c": lam * common * (u - d),
            "k_d": -(1 - lam) * common * (u - d),
            "rho_c": -phi * common,
            "z": -eta * (rest + mixed * (1 if printed else d)),
            "p_z": z_d if printed else -(rest + mixed * d),
            "utility": -common * ((phi - lam) * u + lam * d),
        }
    else:
        denominator = (1 - gamma) * (theta * d + (1 - theta) * u) * c + eta * (1 - theta) * u
        denominator += (gamma * u + eta * (1 - phi) * theta) * d
        z_c, z_d = (gamma * u - phi * eta * theta) * c * d, -supply * d * u
        p_z = -d * (gamma * u + (1 - gamma) * phi * theta * c)
        forms = {
            "x_d": -common * d * u,
            "p_c": -phi * common * d,
            "p_d": (1 - phi) * common * d * (u if printed else 1),
            "rho_c": (1 if printed else -phi) * common * d,
            "rho_d": -common * (u - (1 - phi) * d),
            "z": eta * p_z,
            "p_z": p_z,
            "utility": -phi * common * d * u,
        }
    changes = {name: top / denominator for name, top in (forms | {"z_c": z_c, "z_d": z_d}).items()}
    return changes | {"leakage_rate": -(1 - gamma) * z_c / (gamma * z_d)}
