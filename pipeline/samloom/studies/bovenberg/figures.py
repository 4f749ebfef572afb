"""The replication of the article's rankings of instruments, with the underlying cost curves."""

from collections.abc import Mapping

import pandas as pd

from samloom.bundle import Bundle
from samloom.studies.bovenberg.keys import COMPENSATIONS, INSTRUMENTS
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.framework.stages import solve

_RECIPE = "us-1995-instruments"
_TARGETS = [0.05, 0.1, 0.25, 0.5, 0.75]
_TAX, _COMMANDS = INSTRUMENTS[0], list(INSTRUMENTS[2:])
_WORDS = {"none": "No compensation", "credits": "Credits", "tax-cuts": "Tax cuts"}
_SHIFT = (
    "With our assumptions, capital is supplied more elastically than labour and the regulated "
    "industries use more of it. The tax then shifts the prior tax onto capital, a first-order "
    "cost that can decide the ranking at small targets. The next row makes both factors equally "
    "elastic."
)


def _curves(bundle: Bundle, targets: list[float], **policy: object) -> pd.DataFrame:
    """Return cost as a share of consumption by target and instrument, or NaN if unattainable."""
    curves = {}
    for instrument in INSTRUMENTS:
        sweep = {"key": "abatement", "values": targets}
        scenario = {"instrument": instrument, "sweep": sweep, **policy}
        summary = solve(bundle, "replication", scenario)["summary"]
        curves[instrument] = summary[summary["indicator"] == "cost share"].set_index("x")["value"]
    return pd.DataFrame(curves).reindex(targets)


def _cheapest(figure: str, costs: pd.DataFrame, published: str | None = _TAX) -> Figure:
    found = ", ".join(costs.dropna(how="all").idxmin(axis=1).unique())
    return Figure(figure, published, found, agrees=found == published if published else None)


def _dearer(figure: str, costs: pd.DataFrame, other: str) -> Figure:
    """Return a replication check that the emissions tax costs more than `other` at every target."""
    dearer = costs[_TAX] > costs[other]
    found = "yes" if dearer.all() else "at some targets" if dearer.any() else "no"
    return Figure(figure, "yes", found, agrees=found == "yes")


def _figures(bundles: Mapping[str, Bundle]) -> list[Figure]:
    bundle = bundles[_RECIPE]
    costs = {c: _curves(bundle, _TARGETS, compensation=c) for c in COMPENSATIONS}
    untaxed = _curves(bundle, _TARGETS, factor_tax=0.0)
    potential = bundle.manifest["model"]["settings"]["potential"]["labour"]
    alike = _curves(bundle, _TARGETS[:1], model={"potential": {"capital": potential}})
    credits, added = costs["credits"], costs["credits"] - costs["none"]
    figures = [
        _cheapest("No compensation: cheapest at every target", costs["none"])._replace(note=_SHIFT),
        _cheapest("No compensation, 5%, factors equally elastic: cheapest", alike, None),
        *(
            _dearer(f"Credits add more to the tax's cost than to a {c}", added, c)
            for c in _COMMANDS
        ),
        *(
            _dearer(f"Credits, 5%: the tax costs more than a {c}", credits.head(1), c)
            for c in _COMMANDS
        ),
        _cheapest("Credits, 75%: cheapest", credits.tail(1)),
        _cheapest("Tax cuts, 5%: cheapest", costs["tax-cuts"].head(1), None),
        _cheapest("Tax cuts, 75%: cheapest", costs["tax-cuts"].tail(1), None),
        _cheapest("No prior tax, no compensation: cheapest at every target", untaxed, None),
    ]
    for compensation, table in costs.items():
        for (target, instrument), cost in table.stack().items():
            name = f"{_WORDS[compensation]}, {target:.0%}: {instrument}"
            shown = "out of reach" if pd.isna(cost) else float(cost)
            figures.append(Figure(name, None, shown, "% of consumption"))
    return figures


REPLICATION = Replication(
    recipes=(_RECIPE,),
    figures=_figures,
    remarks=(
        "These results are illustrative. The model's appendix prints no data or parameters, so the "
        "table is Mathiesen and Håkonsen's for 1995, and capital shares, elasticities and the "
        "end-of-pipe technology are assumed.",
        "The published rankings are those of the article's abstract, which speaks of modest and "
        "extensive abatement. Here, modest means 5% and extensive 75%. Costs are equivalent "
        "variations, before any benefit from lower emissions.",
    ),
)
