"""Run a scenario of the analytical model, on a bundle's coefficients or on the paper's."""

from collections.abc import Mapping

import pandas as pd

from samloom.accounts import Sam
from samloom.errors import DataError, InputError
from samloom.studies.framework.study import Case, Indicator
from samloom.studies.lanzi.analytical import (
    COEFFICIENTS,
    ELASTICITIES,
    draw,
    incidence,
    table_a3,
    thresholds,
)
from samloom.studies.lanzi.keys import Analytical, Capital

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
    """Convert a table of regions by results to indicators in per cent or `units`, without NaN."""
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
    """Return the five coefficients for each region that has all five."""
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
