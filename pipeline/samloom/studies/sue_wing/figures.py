"""The replication of Sue Wing's figures. Only signs get a verdict, because the data differs."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import pandas as pd

from samloom.accounts import Sam
from samloom.bundle import Bundle
from samloom.studies.framework.model_files import ModelFile
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.framework.scenario import merged
from samloom.studies.sue_wing.economy import declare
from samloom.studies.sue_wing.paths import Timeline, Trajectory
from samloom.studies.sue_wing.sectors import Sectors
from samloom.studies.sue_wing.settings import Settings
from samloom.studies.sue_wing.study import Policy, outcome

_RECIPE = "us-1997-knowledge"
_BILLION, _TRILLION, _CARBON = "billion USD", "trillion USD", "Mt C"
_CORNERS = tuple(product((0.5, 2.0), repeat=2))
_SMALL_RESOURCE = 0.002

# These are the paper's values for the path with no policy, by year.
_GDP = {2000: 11, 2020: 23, 2100: 92}
_ENERGY = {2000: 102, 2020: 172, 2100: 472}
_EMITTED = {2000: 1535.3, 2020: 2754, 2100: 8000}

# These are from the paper's Table 3: R&D's purchases from each sector, and the sector's knowledge
# input.
_TABLE_3 = {
    "agriculture": (2.1, 4.6),
    "mining": (0.1, 1.7),
    "oil_gas": (0.0, 7.5),
    "construction": (23.6, 211.6),
    "coal": (0.5, 1.9),
    "petroleum": (2.6, 7.1),
    "gas": (1.8, 10.6),
    "electricity": (11.2, 22.5),
    "paper": (7.2, 3.6),
    "chemicals": (21.5, 38.5),
    "stone": (4.5, 3.1),
    "metals": (40.2, 17.2),
    "machinery": (1.2, 9.6),
    "equipment": (22.2, 137.8),
    "transport_equipment": (1.0, 102.7),
    "transportation": (16.7, 60.1),
    "manufacturing": (33.9, 42.3),
    "services": (369.7, 789.9),
    "dwellings": (0.0, 9.7),
}

_TABLE = (
    "The paper uses BEA's annual 1997 table in the 1992 classification. Ours is the later NAICS "
    "benchmark, in which sixteen codes cover its six knowledge industries. R&D also takes "
    "part of the final demand added for goods that have little other domestic final use."
)
_TAX = "The paper takes taxes by industry from another BEA series; ours are the table's own."
_RETURN = (
    "The paper splits value added by another BEA series, and does not print how much capital "
    "income it takes for resources."
)
_EMISSIONS = (
    "As printed, (A-24) lets a resource's supply follow its rent, which is a tenth of a fuel's "
    "cost, so fuel prices barely rise. See the rows for supply that follows the output price."
)
_LOSS = "Our economy emits more per dollar of GDP, so the carbon tax costs it more."
_SUBSIDY = "The subsidy is carbon revenue divided by R&D, and our R&D is a fifth above the paper's."
_VARIANT = (
    'With supply.resource_price = "output" and no parameter changed. This reading of (A-24) was '
    "found by trying about ten variants against the paper's figures, so it is not a replication."
)
_CARBON_FREE = (
    "The share depends on how much of electricity's capital income is the rent of a resource, "
    "which the paper does not print. We assume 0.2; the row with 0.002 only shows the sensitivity."
)
_MITIGATED = (
    "The paper's measure lowers the knowledge elasticity only in the taxed economy, so it counts "
    "the slower growth that follows as a cost of the tax. Like for like, the untaxed economy has "
    "the low elasticity too."
)


def _figures(bundles: Mapping[str, Bundle]) -> list[Figure]:
    bundle = bundles[_RECIPE]
    table = bundle.table("knowledge_by_sector").set_index("sector")
    table = table[["research", "knowledge"]] / 1e3
    runs, variant = _Runs(bundle, {}), _Runs(bundle, {"supply": {"resource_price": "output"}})
    marks = "Output price. ", _VARIANT
    by_sector = [
        Figure(f"Table 3: {words} {sector}", published[k], table.at[sector, column], _BILLION)
        for k, (column, words) in enumerate(
            {"research": "R&D from", "knowledge": "knowledge in"}.items()
        )
        for sector, published in _TABLE_3.items()
    ]
    return [
        *_accounts(bundle, table),
        *_paths(runs),
        _small_resource(bundle, runs),
        *_by_industry(runs),
        *_research(runs),
        *_halves(runs),
        *_grid(runs),
        *_paths(variant, *marks),
        *_by_industry(variant, *marks),
        *_subsidies(variant.solved("research-subsidised")[1], *marks),
        *_grid(variant, *marks),
        *by_sector,
    ]


class _Runs:
    """The bundle's scenarios as indicators by year, with `keys` overriding the model's settings."""

    def __init__(self, bundle: Bundle, keys: Mapping[str, Any]) -> None:
        self._sam, self._model, self._keys = bundle.sam, ModelFile.of(bundle), keys
        self.central = self.timeline({})
        self.sectors = Sectors(self.central.baseline[0])
        self.usual = self.solved("business-as-usual")[1]
        self.taxed_path, self.taxed = self.solved("carbon-tax" if keys else "decomposition")

    def timeline(self, keys: Mapping[str, Any], sam: Sam | None = None) -> Timeline:
        settings = Settings.model_validate(merged(merged(self._model.settings, self._keys), keys))
        sam = sam or self._sam
        return Timeline(sam, settings, declare(sam, settings).calibrate())

    def solved(
        self, scenario: str, timeline: Timeline | None = None
    ) -> tuple[Trajectory, pd.DataFrame]:
        timeline = timeline or self.central
        path, periods = outcome(timeline, Policy.model_validate(self._model.scenarios[scenario]))
        rows = [{shown.name: shown.value for shown in period} for period in periods]
        return path, pd.DataFrame(rows, index=timeline.years)


def _accounts(bundle: Bundle, table: pd.DataFrame) -> Iterator[Figure]:
    known, sam = bundle.table("coefficients").set_index("parameter")["value"], bundle.sam
    research, knowledge = (round(sum(column), 1) for column in zip(*_TABLE_3.values(), strict=True))
    revenue = sam.totals()["receipts"][sam.mask("tax")].sum()
    for row in [
        ("Table 3: R&D, total", research, table["research"].sum(), _BILLION, _TABLE),
        ("Table 3: knowledge, total", knowledge, table["knowledge"].sum(), _BILLION, _TABLE),
        ("Table 3: tax on R&D", 17.6, known["research_tax"] / 1e3, _BILLION, _TAX),
        ("Tax on R&D: rate", 3, 100 * known["research_tax_rate"], "%", _TAX),
        ("Tax on R&D: share of revenue", 2.8, 100 * known["research_tax"] / revenue, "%", _TAX),
        ("Stock of capital", 18.8, known["capital_stock"] / 1e6, _TRILLION, ""),
        ("Stock of knowledge", 5.8, known["knowledge_stock"] / 1e6, _TRILLION, _TABLE),
        ("Return to capital", 16.8, 100 * known["capital_return"], "%", _RETURN),
        ("Return to knowledge", 25.7, 100 * known["knowledge_return"], "%", _TABLE),
        ("Joint return", 18.9, 100 * known["joint_return"], "%", _RETURN),
    ]:
        yield Figure(*row)


def _paths(runs: _Runs, label: str = "", note: str = "") -> Iterator[Figure]:
    usual, taxed = runs.usual, runs.taxed
    rows = [
        *((f"GDP in {y}", p, usual["GDP"][y] / 1e6, _TRILLION) for y, p in _GDP.items()),
        *((f"energy in {y}", p, usual["energy"][y], "EJ") for y, p in _ENERGY.items()),
        *((f"emissions in {y}", p, usual["emissions"][y], _CARBON) for y, p in _EMITTED.items()),
    ]
    for name, published, found, unit in rows:
        is_input = name in ("energy in 2000", "emissions in 2000")
        title = f"{label}No policy: {name}" + ", an input" * is_input
        yield Figure(title, published, found, unit, "" if is_input else note or _EMISSIONS)
    for year in (2020, 2100):
        name = f"{label}Tax: emissions in {year}"
        yield Figure(name, None, taxed["emissions"][year], _CARBON, note)
    for year, loss in ((2010, 0.7), (2100, "1.2 to 1.5")):
        name = f"{label}Tax: welfare loss in {year}"
        yield Figure(name, loss, -taxed["welfare"][year], "%", note or _LOSS)
    for name, published, path in (
        ("No policy", 24, runs.central.baseline),
        ("Tax", 40, runs.taxed_path),
    ):
        share = runs.sectors.carbon_free_share(path) or 0.0
        name = f"{label}{name}: carbon-free share of electricity"
        yield Figure(name, published, share, "%", _CARBON_FREE)


def _small_resource(bundle: Bundle, runs: _Runs) -> Figure:
    """Return the carbon-free share if almost none of electricity's capital were a resource rent.

    The model reads only the producers' columns, so the institutions' accounts are not rebalanced.
    """
    table, both = bundle.sam.frame(), ["electricity_fossil", "electricity_carbon_free"]
    capital, rent = table.loc["capital", both], table.at["resource", both[1]]
    moved = rent - _SMALL_RESOURCE * (rent + capital.sum())
    gained = moved * capital / capital.sum()
    cells = [("resource", both[1], -moved), (both[1], "electricity", -moved)]
    for activity in both:
        cells += [
            ("capital", activity, gained[activity]),
            (activity, "electricity", gained[activity]),
        ]
    changes = pd.DataFrame(cells, columns=["row", "col", "value"])
    sam = bundle.sam.with_cells(pd.concat([bundle.sam.cells.drop(columns="region"), changes]))
    baseline = runs.timeline({}, sam).baseline
    share = Sectors(baseline[0]).carbon_free_share(baseline) or 0.0
    name = f"No policy, resource share of {_SMALL_RESOURCE}: carbon-free share"
    return Figure(name, 24, share, "%", _CARBON_FREE)


def _by_industry(runs: _Runs, label: str = "", note: str = "") -> Iterator[Figure]:
    """Compare results with the paper's description of Figure 6, which prints no numbers."""
    changes = runs.sectors.cumulative_changes(runs.central.baseline, runs.taxed_path)
    changes = changes.set_index("sector").loc[list(_TABLE_3)]
    for column, published in (("emissions", "-10 to -15"), ("output", "0 to -5")):
        name = f"{label}Figure 6: {column}, median industry"
        yield Figure(name, published, changes[column].median(), "%", note or _EMISSIONS)
    for sector, column, published in (
        ("coal", "output", "falls"),
        ("coal", "knowledge", "falls"),
        ("electricity", "knowledge", "rises"),
    ):
        name = f"{label}Figure 6: {column} in {sector}"
        yield Figure(name, published, changes.at[sector, column], "%", note)


def _halves(runs: _Runs) -> Iterator[Figure]:
    for year in (2050, 2100):
        for name in ("no induced change", "substitution", "accumulation"):
            effect = runs.taxed.at[year, f"{name}, half-century"]
            yield Figure(f"Figure 7, half-century to {year}: {name}", None, effect, "% of income")


def _subsidies(recycled: pd.DataFrame, label: str = "", note: str = "") -> Iterator[Figure]:
    rates = recycled["R&D subsidy"].loc[2010:]
    yield Figure(f"{label}Revenue to R&D: lowest subsidy", 12, rates.min(), "%", note or _SUBSIDY)
    yield Figure(f"{label}Revenue to R&D: highest subsidy", 17, rates.max(), "%", note or _SUBSIDY)


def _research(runs: _Runs) -> Iterator[Figure]:
    taxed, last = runs.taxed.loc[2010:], runs.taxed.loc[2100]
    yield _direction("Tax: R&D in every period", "falls", taxed["R&D"])
    yield Figure("Tax: R&D in 2100", None, last["R&D"], "% change")
    yield _direction("Accumulation effect on income", "falls", taxed["accumulation"].loc[2100:])
    yield _direction("Substitution effect on income", "rises", taxed["substitution"].loc[2100:])
    share = last["mitigated"]
    yield Figure(
        "Loss that substitution mitigates", "over 80", share, "%", _MITIGATED, bool(share > 80)
    )
    yield Figure(
        "Loss that substitution mitigates, like for like",
        None,
        last["mitigated, like for like"],
        "%",
        _MITIGATED,
    )
    untaxed, recycled = (
        runs.solved(name)[1].loc[2010:] for name in ("research-untaxed", "decomposition-subsidised")
    )
    yield _direction("R&D tax removed: R&D in every period", "rises", untaxed["R&D"])
    yield _direction("Revenue to R&D: R&D in every period", "rises", recycled["R&D"])
    gain = recycled["cumulative welfare"].loc[2100:]
    yield _direction("Revenue to R&D: cumulative income", "rises", gain)
    effect = recycled["accumulation"].loc[2100:]
    yield _direction("Revenue to R&D: accumulation effect (Figure 8c)", "rises", effect)
    yield from _subsidies(recycled)


def _grid(runs: _Runs, label: str = "", note: str = "") -> Iterator[Figure]:
    """Compare results at the corners of the grid over the elasticities of knowledge and saving."""
    corners = {}
    for knowledge, saving in _CORNERS:
        timeline = runs.timeline(
            {"production": {"knowledge": knowledge}, "demand": {"saving": saving}}
        )
        last = runs.solved("carbon-tax", timeline)[1].loc[2100]
        corners[knowledge, saving] = {**last, "usual": timeline.baseline[-1].aux["emissions"]}
    table = pd.DataFrame(corners).T
    spread = table.max() - table.min()
    for name, published, found, unit in (
        ("range of emissions in 2100, no policy", 1800, spread["usual"], _CARBON),
        ("least welfare loss in 2100", 1.2, -table["welfare"].max(), "%"),
        ("greatest welfare loss in 2100", 1.5, -table["welfare"].min(), "%"),
    ):
        yield Figure(f"{label}Grid: {name}", published, found, unit, note or _EMISSIONS)
    best = "{:g}, {:g}".format(*table["R&D"].idxmax())
    name = f"{label}Grid: knowledge and saving elasticities best for R&D"
    yield Figure(name, "2, 0.5", best, note=note, agrees=None if label else best == "2, 0.5")


def _direction(figure: str, published: str, changes: pd.Series) -> Figure:
    found = "falls" if (changes < 0).all() else "rises" if (changes > 0).all() else "mixed"
    return Figure(figure, published, found, agrees=found == published)


REPLICATION = Replication(
    recipes=(_RECIPE,),
    figures=_figures,
    remarks=(
        "Amounts are in 1997 dollars. Our table and our resource shares are not the paper's, so "
        "only directions get a verdict. No parameter was fitted to a published result.",
        "In the NAICS table, power plants buy their gas from the oil and gas sector. The paper's "
        "accounting puts all the carbon of gas on distributed gas, so power plants' gas escapes "
        "the tax here.",
    ),
)
