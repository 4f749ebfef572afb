"""The analytical model of the paper's Table 7: a clean and a dirty good, from capital and
pollution.

The unknowns are log changes, and the model is linear in a tax τ on the dirty industry's pollution:

    U = (1 - φ) X_C + φ X_D - δζ Z                                                        (1)
    (1 - φ) P_C + φ P_D = 0                                                (2), the numeraire
    X_C - X_D = σ_U (P_D - P_C)                                                           (3)
    X_j = θ_j Z_j + (1 - θ_j) K_j                                                      (4, 5)
    P_j = θ_j (P_Z + τ_j) + (1 - θ_j) ρ_j                                (6, 7), less (4, 5)
    K_j - Z_j = σ_j (P_Z + τ_j - ρ_j)                                                 (9, 10)
    Z = η P_Z = γ Z_D + (1 - γ) Z_C                                                  (11, 12)

Malleable capital has λ K_D + (1 - λ) K_C = 0 (13) and ρ_C = ρ_D. Specific capital has K_j = 0.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from samloom import shipped
from samloom.accounts import Sam
from samloom.calibration.shares import Floats
from samloom.errors import DataError, InputError
from samloom.studies.framework.study import Case, Indicator
from samloom.studies.lanzi.keys import Analytical, Capital, MonteCarlo

COEFFICIENTS = ("theta_d", "theta_c", "lambda", "gamma", "phi")
ELASTICITIES = ("sigma_u", "sigma_c", "sigma_d", "eta")

_UNKNOWNS = ("p_z", "p_d", "p_c", "rho_d", "rho_c", "x_d", "x_c", "k_d", "k_c", "z_d", "z_c", "z")
_NOISE = 1e-12

_Equation = tuple[Mapping[str, Floats | float], Floats | float]
_HEADLINES = {
    "z_d": "dirty CO2",
    "leakage_rate": "leakage",
    "utility": "welfare",
    "abatement_effect": "abatement effect",
    "leakage_effect": "leakage effect",
    "capital_effect": "capital effect",
    "z_c": "clean CO2",
    "z": "total change",
}


def paper_table(name: str) -> pd.DataFrame:
    """Return a table transcribed from the paper, as text so that its printed digits are kept."""
    path = shipped.folder("raw") / "papers" / f"lanzi-{name}.csv"
    return pd.read_csv(path, comment="#", dtype="str", encoding="utf-8")


def table_a3() -> pd.DataFrame:
    return paper_table("table-a3").set_index("region").astype(float)


def draw(keys: MonteCarlo) -> pd.DataFrame:
    """Return the elasticities of each draw. More draws from the same seed keep the earlier ones."""
    low, high = np.array([getattr(keys, name) for name in ELASTICITIES]).T
    values = np.random.default_rng(keys.seed).uniform(low, high, (keys.draws, len(ELASTICITIES)))
    return pd.DataFrame(values, columns=list(ELASTICITIES))


def incidence(
    economies: pd.DataFrame, capital: Capital, tax: float, damage: float = 0.0
) -> pd.DataFrame:
    """Return the tax's effects in per cent, for each row of `COEFFICIENTS` and `ELASTICITIES`.

    The change in utility is the sum of the abatement, leakage and capital effects (14) and the
    damage avoided. The leakage rate (8) is NaN where the dirty industry's pollution does not
    change.
    """
    given = {name: economies[name].to_numpy(np.float64) for name in COEFFICIENTS + ELASTICITIES}
    equations = _equations(given, capital)
    matrix = np.zeros((len(economies), len(equations), len(_UNKNOWNS)))
    right = np.zeros((len(economies), len(equations), 1))
    for line, (terms, right[:, line, 0]) in enumerate(equations):
        for name, weight in terms.items():
            matrix[:, line, _UNKNOWNS.index(name)] = weight
    if (singular := np.abs(np.linalg.det(matrix)) < _NOISE).any():
        raise DataError(
            f"the analytical model has no unique solution for {economies.index[singular][0]!r}",
            fix="Give it elasticities above 0, and coefficients between 0 and 1.",
        )
    unit = pd.DataFrame(np.linalg.solve(matrix, right)[..., 0], economies.index, list(_UNKNOWNS))
    unit = unit.mask(unit.abs() < _NOISE, 0.0)
    hat = 100 * tax * unit
    theta_d, theta_c, _, gamma, phi = (given[name] for name in COEFFICIENTS)
    abated = gamma * unit["z_d"]
    return hat.assign(
        leakage_rate=-100 * (1 - gamma) * unit["z_c"] / abated.where(abated != 0),
        abatement_effect=phi * theta_d * hat["z_d"],
        leakage_effect=(1 - phi) * theta_c * hat["z_c"],
        capital_effect=phi * (1 - theta_d) * hat["k_d"] + (1 - phi) * (1 - theta_c) * hat["k_c"],
        utility=(1 - phi) * hat["x_c"] + phi * hat["x_d"] - damage * hat["z"],
    )


def thresholds(economies: pd.DataFrame) -> pd.DataFrame:
    """Return the thresholds that determine the signs of the effects, or NaN where undefined.

    Each row of `economies` needs `COEFFICIENTS` and `eta`. σ* = ηφθ_D / γ is the elasticity above
    which leakage is positive. The margin of condition (15) is φ(1 - θ_D) / ((1 - φ)(1 - θ_C)) less
    λ / (1 - λ). Where the margin is positive, capital that moves to the dirty industry raises
    welfare, and capital that leaves it lowers welfare.
    """
    theta_d, theta_c, lambda_, gamma, phi = (economies[name] for name in COEFFICIENTS)
    margin = phi * (1 - theta_d) / ((1 - phi) * (1 - theta_c)) - lambda_ / (1 - lambda_)
    table = {"sigma*": economies["eta"] * phi * theta_d / gamma, "condition 15 margin": margin}
    return pd.DataFrame(table).replace([np.inf, -np.inf], np.nan)


def _equations(given: Mapping[str, Floats], capital: Capital) -> list[_Equation]:
    """Return each equation's coefficients on the unknowns, and its right-hand side for τ = 1."""
    lambda_, gamma, phi, sigma_u = (given[name] for name in ("lambda", "gamma", "phi", "sigma_u"))
    equations: list[_Equation] = [
        ({"p_c": 1 - phi, "p_d": phi}, 0),
        ({"x_c": 1, "x_d": -1, "p_d": -sigma_u, "p_c": sigma_u}, 0),
        ({"z": 1, "p_z": -given["eta"]}, 0),
        ({"z": 1, "z_d": -gamma, "z_c": gamma - 1}, 0),
    ]
    for industry, tax in (("c", 0), ("d", 1)):
        theta, sigma = given[f"theta_{industry}"], given[f"sigma_{industry}"]
        x, z, k, p, rho = (f"{name}_{industry}" for name in ("x", "z", "k", "p", "rho"))
        equations += [
            ({x: 1, z: -theta, k: theta - 1}, 0),
            ({p: 1, "p_z": -theta, rho: theta - 1}, theta * tax),
            ({k: 1, z: -1, "p_z": -sigma, rho: sigma}, sigma * tax),
        ]
    if capital == "specific":
        return [*equations, ({"k_d": 1}, 0), ({"k_c": 1}, 0)]
    return [*equations, ({"k_d": lambda_, "k_c": 1 - lambda_}, 0), ({"rho_c": 1, "rho_d": -1}, 0)]


def analytical_case(sam: Sam, keys: Analytical, capital: Capital) -> Case:
    """Solve a scenario of the analytical model, on the bundle's coefficients or on given ones."""
    regions = _coefficients(sam, keys)
    if keys.monte_carlo is None:
        elasticities = {name: getattr(keys, name) for name in ELASTICITIES}
        changes = incidence(regions.assign(**elasticities), capital, keys.tax, keys.damage)
        variables = changes.reset_index().melt("region").dropna().assign(name="% change")
        headlines = changes[list(_HEADLINES)].rename(columns=_HEADLINES)
        signs = thresholds(regions.assign(**elasticities))
        found = indicators(headlines) + indicators(signs, dict.fromkeys(signs, ""))
        return Case(found, variables=variables)
    drawn = draw(keys.monte_carlo).rename(index=lambda at: at + 1).reset_index(names="draw")
    economies = regions.reset_index().merge(drawn, how="cross").set_index("region")
    changes = pd.concat(
        incidence(part, capital, keys.tax, keys.damage)
        for _, part in economies.groupby("region", sort=False)
    )
    table = pd.concat([economies[list(drawn)], changes], axis=1).reset_index()
    return Case(indicators(_spread(changes)), tables={"lanzi_draws": table})


def indicators(table: pd.DataFrame, units: Mapping[str, str] | None = None) -> list[Indicator]:
    """Convert a table with a row for each region to indicators, skipping missing values.

    Each column's unit is taken from `units`, and is per cent by default.
    """
    return [
        Indicator(name, (units or {}).get(name, "%"), float(value), str(region))
        for (region, name), value in table.stack().dropna().items()
    ]


def _spread(changes: pd.DataFrame) -> pd.DataFrame:
    """Return summary statistics of the Monte Carlo draws by region."""
    flags = changes.assign(negative=changes["leakage_rate"] < 0, to_dirty=changes["k_d"] > 0)
    draws = flags.groupby("region", sort=False)
    return pd.DataFrame(
        {
            "median leakage": draws["leakage_rate"].median(),
            "draws with leakage < 0": 100 * draws["negative"].mean(),
            "draws with k_d > 0": 100 * draws["to_dirty"].mean(),
            "mean welfare": draws["utility"].mean(),
            "welfare p5": draws["utility"].quantile(0.05),
            "welfare p95": draws["utility"].quantile(0.95),
        }
    )


def _coefficients(sam: Sam, keys: Analytical) -> pd.DataFrame:
    """Return the analytical model's five coefficients for each economy that has all five."""
    if keys.economies:
        given = {name: one.model_dump(by_alias=True) for name, one in keys.economies.items()}
        return pd.DataFrame(given).T.rename_axis("region")
    if keys.coefficients == "table-a3":
        return table_a3()
    stored = sam.tables.get("coefficients", pd.DataFrame(columns=["region", "parameter", "value"]))
    table = stored.pivot(index="region", columns="parameter", values="value")
    table = table.reindex(index=sam.regions, columns=list(COEFFICIENTS)).dropna()
    if table.empty:
        raise InputError(
            "this bundle has no coefficients for the analytical model",
            fix='Add the step combustion to its recipe, or set coefficients = "table-a3".',
        )
    if len(wrong := table.stack().loc[lambda values: ~values.between(0, 1)]):
        region, name = wrong.index[0]
        raise DataError(f"{name} of {region!r} is {wrong.iloc[0]:.4g}, which is not a share")
    return table.rename_axis(index="region", columns=None)
