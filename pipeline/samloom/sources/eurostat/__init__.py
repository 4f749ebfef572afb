"""Eurostat's supply, use and symmetric tables (ESA 2010), in JSON-stat, SDMX-CSV or TSV.

Households pay the rest of the world for residents' purchases abroad. Non-residents' purchases are
included in households' consumption by product, so the rest of the world pays households for them.
The cif/fob adjustments of imports and of exports cancel, and are left out.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from samloom.accounts import PREVIOUS_PRICES, Convention, Note, Sam
from samloom.core.keys import checked
from samloom.errors import InputError
from samloom.sources.eurostat.cells import Cells, classification, fullest
from samloom.sources.eurostat.jsonstat import Dataset, Plane
from samloom.sources.shared import assembly as _supply_use
from samloom.sources.shared.reconciling import gdp_notes, open_gaps
from samloom.tables import Readable
from samloom.transforms.institutions import with_saving_left
from samloom.transforms.institutions.sector_accounts import SectorAccounts
from samloom.transforms.shared.standard import STANDARD

_REGIONS = {
    "AL": "alb", "AT": "aut", "BA": "bih", "BE": "bel", "BG": "bgr", "CH": "che",
    "CY": "cyp", "CZ": "cze", "DE": "deu", "DK": "dnk", "EE": "est", "EL": "grc",
    "ES": "esp", "FI": "fin", "FR": "fra", "HR": "hrv", "HU": "hun", "IE": "irl",
    "IS": "isl", "IT": "ita", "LI": "lie", "LT": "ltu", "LU": "lux", "LV": "lva",
    "MD": "mda", "ME": "mne", "MK": "mkd", "MT": "mlt", "NL": "nld", "NO": "nor",
    "PL": "pol", "PT": "prt", "RO": "rou", "RS": "srb", "SE": "swe", "SI": "svn",
    "SK": "svk", "TR": "tur", "UA": "ukr", "UK": "gbr", "US": "usa", "XK": "xkx",
}  # fmt: skip
_UNITS = {
    "MIO_EUR": ("million EUR", "CP_MEUR"),
    "MIO_NAC": ("million national currency", "CP_MNAC"),
}
"""For each currency unit's code in a table: the unit's name, and its code in sector accounts."""

_FINAL = (
    [{"P3_S14": "households", "P3_S15": "households"}, {"P3_S14_S15": "households"}],
    [{"P3_S13": "government"}],
    [
        {"P51G": "saving", "P5M": "inventories"},
        {"P51G": "saving", "P52": "inventories", "P53": "inventories"},
        {"P51G": "saving", "P52": "inventories"},
        {"P5": "saving"},
    ],
    [
        {"P6": "world"},
        {"P6_B0": "world", "P6_D0": "world"},
        {"P6_U2": "world", "P6_U3": "world", "P6_D0": "world"},
    ],
)
_IMPORTS = [{"P7": "world"}, {"P7_B0": "world", "P7_D0": "world"}]
_PRIMARY = [
    {"D1": "labour", "D29X39": "production_tax", "B2A3G": "capital"},
    {"D1": "labour", "D29X39": "production_tax", "B2A3N": "capital", "P51C": "capital"},
    {"B1G": "value_added"},
]


@checked
def read(
    *,
    supply: Readable | None = None,
    use: Readable | None = None,
    symmetric: Readable | None = None,
    sector_accounts: Readable | None = None,
    geo: str | None = None,
    year: int | None = None,
    unit: Literal["MIO_EUR", "MIO_NAC"] | None = None,
    flows: Literal["total", "domestic"] | None = None,
    detail: bool = False,
    missing: Literal["error", "zero"] = "error",
) -> Sam:
    """Read Eurostat's supply and use tables, or a symmetric table, for one country and year.

    Give either `supply` and `use`, or `symmetric`. Each file may be JSON-stat, SDMX-CSV or TSV. See
    docs/how-to/sources.md#eurostat.

    Parameters
    ----------
    supply
        The supply table, ``naio_10_cp15``.
    use
        The use table at purchasers' prices, ``naio_10_cp16``.
    symmetric
        A symmetric table: ``naio_10_cp1700`` (by product) or ``naio_10_cp1750`` (by industry).
    sector_accounts
        The annual sector accounts, ``nasa_10_nf_tr``, which close the institutions. Without them,
        the recipe needs the step ``close``.
    geo
        The country's code, such as ``"NL"``. It is needed only if a file has several countries.
    year
        The year. It is needed only if a file has several.
    unit
        Millions of euros or of the national currency. If it is left out, euros are read where the
        file has them.
    flows
        For `symmetric` only: whether the flows include imports or are of domestic output alone. By
        default, total flows are read where the file has them.
    detail
        Read the parts of ``C10-12`` and the like, where they are published and add up, in place of
        the list of 64 industries.
    missing
        What to do with a cell that is confidential, or absent and not shown by the totals to be
        zero. ``"error"`` stops, and ``"zero"`` reads it as 0 and records that as an assumption.

    Examples
    --------
    >>> from samloom.sources import eurostat
    >>> sam = eurostat.read(
    ...     supply="raw/eurostat/naio_10_cp15_NL_2019.json",
    ...     use="raw/eurostat/naio_10_cp16_NL_2019.json",
    ... )
    >>> sam
    <Sam: 140 accounts, 4493 cells, million EUR, 2019>
    >>> sam.gdp().round().to_dict("records")
    [{'income': 813055.0, 'spending': 813055.0}]
    """
    main = symmetric or supply
    if main is None or (symmetric is None) != (use is not None) or (symmetric and supply):
        raise InputError("give either `supply` and `use`, or `symmetric`")
    if flows and not symmetric:
        raise InputError("`flows` applies only to a `symmetric` table")
    dataset, cells = Dataset(main), Cells(zero=missing == "zero")
    at = _slice(dataset, geo, year, unit)
    units, sector_unit = _UNITS[at["unit"]]
    prices = PREVIOUS_PRICES if "previous year" in dataset.label.lower() else ""
    region = _REGIONS.get(at["geo"], at["geo"].lower())
    facts = {"region": region, "units": units + prices, "year": int(at["time"])}
    datasets = [dataset, Dataset(use)] if use else [dataset]
    if use:
        sam = _from_supply_use(dataset, datasets[1], at, cells, detail, facts)
    else:
        sam = _symmetric(dataset, at, flows, cells, detail, facts)
    cells.settle_unproven(is_balanced=open_gaps(sam).empty)
    notes = [*(note for one in datasets for note in one.notes), *cells.notes, *gdp_notes(sam)]
    sam = replace(sam, notes=tuple(dict.fromkeys(notes)))
    basis = Convention("constant" if prices else "current", "inferred from the dataset's title")
    sam = sam.with_convention("prices", basis)
    if sector_accounts is None:
        return sam
    if prices:
        raise InputError(
            "is at previous year's prices, so it cannot be combined with sector accounts at "
            "current prices",
            file=dataset.file,
        )
    return _closed(sam, Dataset(sector_accounts), at | {"unit": sector_unit})


def _closed(sam: Sam, dataset: Dataset, at: dict[str, str]) -> Sam:
    """Add institutions' incomes from the sector accounts, like the step `institutions` does.

    Transfers are recorded net.
    """
    rows, cols = dataset.dimension("na_item"), dataset.dimension("sector")
    ways = {"paid": "PAID", "received": "RECV"}
    planes = {side: dataset.plane(rows, cols, at | {"direct": way}) for side, way in ways.items()}
    values = pd.concat({side: plane.values.stack() for side, plane in planes.items()}).dropna()
    hidden = pd.concat({side: plane.hidden.stack() for side, plane in planes.items()})
    remedy = "Download nasa_10_nf_tr with every `na_item`, `sector` and `direct`."
    books = SectorAccounts(values.to_dict(), set(hidden.index[hidden]), dataset.file, remedy)
    sam = replace(sam, notes=(*sam.notes, *dataset.notes))
    sam = with_saving_left(sam, books, "net", capital_transfers=False)
    order = sam.accounts["account"].map({name: k for k, name in enumerate(STANDARD)}).fillna(-1)
    return sam.with_cells(sam.cells, sam.accounts.iloc[order.argsort(kind="stable")])


def _slice(dataset: Dataset, geo: str | None, year: int | None, unit: str | None) -> dict[str, str]:
    """Return the codes of the country, year and unit to read."""
    at = {"geo": dataset.choose("geo", geo and geo.upper(), "geo", {})}
    at["time"] = dataset.choose("time", year, "year", at)
    usual = next((code for code in _UNITS if code in dataset.present("unit", at)), "MIO_EUR")
    return at | {"unit": dataset.choose("unit", unit or usual, "unit", at)}


def _from_supply_use(
    first: Dataset,
    second: Dataset,
    at: dict[str, str],
    cells: Cells,
    detail: bool,
    facts: dict[str, Any],
) -> Sam:
    at = at | {"stk_flow": "TOTAL"}
    supply = first.plane(
        first.dimension("prd_amo", "prod_na"), first.dimension("ind_impv", "induse"), at
    )
    use = second.plane(
        second.dimension("prd_ava", "prod_na"), second.dimension("ind_use", "induse"), at
    )
    if ("previous year" in first.label.lower()) != ("previous year" in second.label.lower()):
        raise InputError(
            "differs from the supply table in its prices: one is at current prices, and the "
            "other at previous year's prices",
            file=second.file,
        )
    if "D21X31" in use.values.dropna(how="all").index:
        fix = "Use naio_10_cp16, the use table at purchasers' prices."
        raise InputError("is at basic prices: it has a row D21X31", file=second.file, fix=fix)
    products = classification([supply, use], ["TS_PP", "TU"], detail=detail)
    industries = classification([supply.turned(), use.turned()], ["TOTAL"] * 2, detail=detail)
    charges = fullest(supply, products, _IMPORTS, [{"OTTM": "margins", "D21X31": "product_tax"}])
    users = fullest(use, products, *_FINAL)
    made = cells.take(supply, products, [*industries, *charges], "TS_PP", "TOTAL")
    used = cells.take(use, products, [*industries, *users], "TU", "TOTAL")
    return _supply_use.supply_use(
        supply=made[industries],
        use=used[industries],
        final=used[list(users)].rename(columns=users),
        primary=_value_added(use, industries, cells),
        charges=made[list(charges)].rename(columns=charges),
        transfers=_travel(use, cells),
        products=supply.names,
        industries=supply.headings,
        **facts,
    )


def _symmetric(
    dataset: Dataset,
    at: dict[str, str],
    flows: str | None,
    cells: Cells,
    detail: bool,
    facts: dict[str, Any],
) -> Sam:
    rows = dataset.dimension("prd_ava", "ind_ava", "prod_na")
    cols = dataset.dimension("ind_use" if rows == "ind_ava" else "prd_use", "induse")
    only_domestic = "TOTAL" not in dataset.present("stk_flow", at)
    domestic = flows == "domestic" or (flows is None and only_domestic)
    table = dataset.plane(rows, cols, at | {"stk_flow": "DOM" if domestic else "TOTAL"})
    sectors = classification([table, table.turned()], ["TU", "TOTAL"], detail=detail)
    users = fullest(table, sectors, *_FINAL)
    used = cells.take(table, sectors, [*sectors, *users], "TU", "TOTAL")
    paid = {"D21X31": "product_tax"} | ({"IMP": "world"} if domestic else {})
    bought = cells.take(table, list(paid), [*sectors, *users], "TU", "").rename(index=paid)
    primary = [bought[sectors], _value_added(table, sectors, cells)]
    if not domestic:
        apart = "IMP" in dataset.present("stk_flow", at)
        imported = dataset.plane(rows, cols, at | {"stk_flow": "IMP"}) if apart else None
        primary.append(_imports(table, imported, sectors, cells))
    direct = bought[list(users)].rename(columns=users).T.groupby(level=0).sum().T
    return _supply_use.input_output(
        intermediate=used[sectors],
        final=used[list(users)].rename(columns=users),
        primary=pd.concat(primary),
        transfers=direct.add(_travel(table, cells), fill_value=0.0).fillna(0.0),
        sectors=table.names,
        **facts,
    )


def _imports(
    table: Plane, imported: Plane | None, sectors: list[str], cells: Cells
) -> pd.DataFrame:
    """Return imports by product: from their own row, or else total use in the import table."""
    rows = fullest(table.turned(), sectors, _IMPORTS)
    if imported and table.block(list(rows), sectors).isna().all(axis=None):
        table, rows = imported.turned(), {"TU": "world"}
    return cells.take(table, list(rows), sectors, "TOTAL", "").rename(index=rows)


def _value_added(use: Plane, industries: list[str], cells: Cells) -> pd.DataFrame:
    rows: Mapping[str, str] = fullest(use.turned(), industries, _PRIMARY)
    if "B1G" in rows:
        text = "D1, D29X39 or B2A3G is missing or confidential, so value added is read as one row"
        cells.notes.append(
            Note("warning", f"In {use.file.name}, {text}. The step `split` can divide value added.")
        )
    return cells.take(use, list(rows), industries, "TOTAL", "B1G").rename(index=rows)


def _travel(use: Plane, cells: Cells) -> pd.DataFrame:
    """Return residents' purchases abroad and non-residents' domestic purchases, as transfers.

    Absolute values are taken, because statistical offices differ on the sign.
    """
    spent = cells.optional(use, ["OP_RES", "OP_NRES"], ["P3_S14", "P3"]).abs().max(axis=1)
    names = ["households", "world"]
    return pd.DataFrame([[0.0, spent["OP_NRES"]], [spent["OP_RES"], 0.0]], names, names)
