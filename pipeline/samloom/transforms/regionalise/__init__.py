"""Estimate a region's SAM from the nation's, and the region's size in each industry.

Industries keep the nation's technology. A location quotient, or the cross-hauling method CHARM,
gives the share of each purchase that the region supplies itself. The region buys the remainder from
the rest of the country, and sells its surplus there.

Before that trade, industries and their exports have the region's share of the national cells.
Government, investment and transfers from abroad follow the region's share of value added. Every
other account scales its national column in proportion to its receipts, which gives a linear system.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Literal, TypeVar

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat
from scipy import sparse
from scipy.sparse.linalg import spsolve

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure, ratio
from samloom.errors import InputError, listing
from samloom.tables import Readable
from samloom.transforms.regionalise import charm, quotients
from samloom.transforms.regionalise.markets import Markets
from samloom.transforms.regionalise.size import regional_size
from samloom.transforms.regionalise.trade import Trade
from samloom.transforms.shared.conventions import SectorImports, with_imports_read, with_reading
from samloom.transforms.shared.figures import ByAccount, FigureReader
from samloom.transforms.shared.measures import Array, Mask, Measures
from samloom.transforms.shared.recording import with_net_subsidies
from samloom.transforms.shared.remap import merge
from samloom.transforms.shared.requirements import (
    require_balance,
    require_kinds,
    require_one_region,
)
from samloom.transforms.shared.satellites import TABLE, scaled_tables

REST, OUTSIDE = "rest_of_country", " (from outside)"

T = TypeVar("T")


@checked
def regionalise(
    sam: Sam,
    *,
    region: Annotated[str, Field(min_length=1)],
    method: Literal["flq", "simple", "charm"] = "flq",
    delta: Annotated[float, Field(ge=0, lt=1)] | None = None,
    output: ByAccount | None = None,
    value_added: ByAccount | None = None,
    employment: ByAccount | None = None,
    national_employment: ByAccount | None = None,
    national_imports: ByAccount | None = None,
    groups: Readable | None = None,
    consumption: PositiveFloat | None = None,
    government: PositiveFloat | None = None,
    investment: PositiveFloat | None = None,
    sector_imports: SectorImports | None = None,
) -> Sam:
    """Estimate a region's balanced SAM, which trades with the new account ``rest_of_country``.

    Give the region's size in exactly one of `output`, `value_added` and `employment`. See
    docs/how-to/regions.md.

    Parameters
    ----------
    sam
        The nation's balanced SAM, with kinds.
    region
        The region's name.
    method
        How to estimate the region's purchases from itself: by Flegg's location quotient (FLQ), the
        simple location quotient, or CHARM, which adds cross-hauling.
    delta
        FLQ's δ, from 0 to below 1. The larger it is, the less the industries of a small region buy
        from each other. The default, 0.3, is assumed.
    output
        The region's output at basic prices, in the SAM's unit. Every industry needs a figure, which
        may be 0. See docs/how-to/updating.md#targets-by-industry-or-good.
    value_added
        The region's value added at basic prices, in the form of `output`.
    employment
        The region's employment, in the form of `output` and in the unit of national employment.
    national_employment
        The nation's employment by industry, unless the SAM has a satellite account named
        ``employment`` or ``jobs``.
    national_imports
        For CHARM, the nation's imports by good, if the SAM has them only by user. Without them,
        each good is taken to be imported as much as it is exported, with a warning.
    groups
        A concordance as for `aggregate`, if the figures are for groups. The region then has the
        same share of every industry in a group.
    consumption
        Household consumption in the region. By default it is proportional to household income.
    government
        Government consumption in the region. By default it is proportional to value added.
    investment
        Gross capital formation in the region. By default it is proportional to value added.
    sector_imports
        As in the step `reexports`: see docs/reference/step-keys.md#reexports.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.regionalise import regionalise
    >>> cells = [("homes", "work", 100), ("food", "homes", 60), ("rent", "homes", 40),
    ...          ("work", "food", 60), ("work", "rent", 40)]
    >>> kinds = {"food": "sector", "rent": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> north = regionalise(sam, region="north", output={"food": 18, "rent": 2}).frame()
    >>> north.loc[["food", "rent"], "rest_of_country"].round(6).to_dict()  # It sells food.
    {'food': 6.0, 'rent': 0.0}
    >>> north.loc["rest_of_country", ["food", "rent"]].round(6).to_dict()
    {'food': 0.0, 'rent': 6.0}
    """
    require_one_region(sam, "regionalise")
    require_kinds(sam, "regionalise")
    require_balance(sam, "regionalise")
    sizes = _given(output=output, value_added=value_added, employment=employment)
    if len(sizes) != 1:
        raise InputError(
            "regionalise needs exactly one of 'output', 'value_added' and 'employment'"
        )
    for key, given, fits, what in (
        ("delta", delta, method == "flq", 'method = "flq"'),
        ("national_imports", national_imports, method == "charm", 'method = "charm"'),
        ("national_employment", national_employment, employment is not None, "`employment`"),
    ):
        if given is not None and not fits:
            raise InputError(f"this key applies only with {what}", key=key)
    sam = with_reading(with_imports_read(sam, sector_imports)[0], "final_imports")
    measures = Measures(with_net_subsidies(sam, "tax", "factor"))
    markets, reader = Markets(measures), FigureReader(sam, groups, [region], sam.year)
    national = FigureReader(sam, groups, ["nation", "national", *sam.regions], sam.year)
    size = regional_size(measures, (reader, national), *sizes.popitem(), national_employment)
    spending = _given(consumption=consumption, government=government, investment=investment)
    factors = _regional_factors(markets, size.shares, spending)
    trade, notes = Trade(markets, factors * measures.value), list(size.notes)
    if method == "charm":
        imports = None
        if national_imports is not None:
            imports = national.read("national_imports", national_imports, markets.made, "good")
        mixed, more = charm.heterogeneity(markets, imports)
        local = charm.local_shares(markets, mixed, trade.supply, trade.demand)[markets.good]
        how, notes = "CHARM", notes + more
    elif method == "flq":
        delta = quotients.DELTA if delta is None else delta
        local = quotients.flq(markets, size, delta, trade.cells)
        how = f"Flegg's location quotient, with an assumed delta of {delta:g}"
    else:
        local, how = quotients.simple(markets, size), "simple location quotients"
    local, short = trade.within_supply(local)
    notes.append(Note("assumption", f"What the region buys from itself is estimated by {how}."))
    if short.any():
        goods = listing(sam.accounts["account"][short])
        text = (
            f"The region makes too little of {goods} for its estimated local purchases, and buys "
            "more from outside, for final use first."
        )
        notes.append(Note("assumption", text))
    apart = trade.apart(local)
    new = _as_region(_with_satellites(measures, factors), region, trade.matrix(local), apart)
    return replace(new, notes=(*new.notes, *notes, *_report(new, measures, apart, list(spending))))


def _given(**keys: T | None) -> dict[str, T]:
    return {key: value for key, value in keys.items() if value is not None}


def _with_satellites(measures: Measures, factors: Array) -> Sam:
    """Scale emissions and satellite accounts to the region, at the nation's intensities."""
    matrix = measures.sam.matrix.copy()
    matrix.data *= factors
    sam = replace(
        measures.sam, tables=scaled_tables(measures.sam, replace(measures.sam, matrix=matrix))
    )
    for name in (name for name in ("emissions", TABLE) if name in sam.tables):
        text = f"The {name.replace('_', ' ')} of each user are scaled like its output or spending."
        sam = sam.with_note("assumption", text)
    if "coefficients" in sam.tables:
        sam = sam.with_note("warning", "Coefficients from earlier steps are still the nation's.")
    return sam


def _as_region(sam: Sam, region: str, matrix: sparse.csr_array, apart: Mask) -> Sam:
    if REST in sam.accounts["account"].to_numpy():
        raise InputError(f"the SAM has an account {REST!r}, so it is already regionalised")
    moved = merge(sam, sam.accounts[["region", "account"]].assign(region=region))
    rest = {"region": region, "account": REST, "label": "Rest of the country"}
    rest |= {"kind": "world", "role": "nation"}
    goods = moved.accounts[apart]
    outside = goods.assign(kind="commodity", role="imported", base=goods["account"])
    outside[["account", "label"]] += OUTSIDE
    accounts = pd.concat([moved.accounts, pd.DataFrame([rest]), outside], ignore_index=True)
    new = replace(moved, accounts=accounts, matrix=matrix)
    return _with_emissions_apart(new, goods["account"]) if "emissions" in sam.tables else new


def _with_emissions_apart(sam: Sam, goods: pd.Series) -> Sam:
    """Divide the emissions from these fuels between local and outside supplies, by value."""
    table, cells = sam.tables["emissions"], sam.cells.set_index(["row", "col"])["value"]
    inside, outside = (
        cells.reindex(pd.MultiIndex.from_arrays([fuel, table["user"]]), fill_value=0).to_numpy()
        for fuel in (table["fuel"], table["fuel"] + OUTSIDE)
    )
    moved = table["value"] * ratio(outside, inside + outside) * table["fuel"].isin(goods)
    parts = [
        table.assign(value=table["value"] - moved),
        table.assign(fuel=table["fuel"] + OUTSIDE, value=moved),
    ]
    return sam.with_table("emissions", pd.concat(parts).query("value != 0"))


def _report(new: Sam, national: Measures, apart: Mask, known: list[str]) -> Iterator[Note]:
    rest = len(apart)
    sold, bought = new.matrix[:, [rest]].toarray()[:, 0], new.matrix[[rest]].toarray()[0]
    where = "by user" if national.by_user else "in the columns of the goods"
    if apart.any():
        where += (
            f", or in an account that ends in {OUTSIDE.strip()!r} if a good's users buy different "
            "shares from outside"
        )
    yield Note(
        "assumption",
        f"The region sells {figure(sold[new.mask(*PRODUCTION)].sum())} to {REST!r}, and buys "
        f"{figure(bought.sum())} there, which is recorded {where}. Its GDP is "
        f"{figure(new.gdp()['income'].sum())}. The rest of the country covers the government's gap "
        f"({figure(sold[new.mask('government')].sum(), signed=True)}) and that of saving "
        f"({figure(sold[new.mask('investment')].sum(), signed=True)}).",
    )
    rules = {
        "consumption": "households spend the same share of their income as in the nation",
        "government": "government spends in proportion to value added",
        "investment": "investment is in proportion to value added",
    }
    summary = "".join(f"; {rule}" for key, rule in rules.items() if key not in known)
    yield Note(
        "assumption", f"Income earned in the region is distributed as it is in the nation{summary}."
    )
    if national.sam.mask("world").any():
        text = f"Models treat {REST!r} as part of the rest of the world, so a change in world "
        yield Note(
            "assumption",
            f"{text}prices or the exchange rate also affects trade with the rest of the country.",
        )
    old, saving = national.sam, national.sam.mask("investment")
    turned = (saving @ old.matrix) * (saving @ new.matrix[:rest, :rest]) < 0
    if (turned := turned & old.mask("household")).any():
        text = f"The saving of {listing(old.accounts['account'][turned])} has changed its sign"
        yield Note(
            "warning",
            f"{text}, since saving is the residual of the households' income and spending.",
        )


def _regional_factors(markets: Markets, shares: Array, spending: Mapping[str, float]) -> Array:
    """Return the region's share of each cell of the national SAM.

    `spending` has the region's consumption, government spending and investment, where given.
    """
    measures = markets.measures
    row, col, value = measures.row, measures.col, measures.value
    added = np.abs(measures.by_account(measures.value_added, measures.industry))
    overall = float(ratio(shares @ added, added.sum())) or float(shares[shares > 0].mean())
    produced = markets.producer_shares(shares, overall)
    factors = np.full(len(value), np.nan)
    factors[measures.by("government", "investment", "world")] = overall
    for key, amount in spending.items():
        weights = measures.parts_of_gdp[key]
        if not 0 < amount <= (whole := measures.sum(weights)):
            cause = f"{figure(amount)} is more than the nation's {figure(whole)}"
            raise InputError(cause, key=key, fix="Give the amount in the SAM's unit.")
        factors[weights != 0] = amount / whole
        if key == "investment":
            factors[measures.to("investment") & measures.by("investment")] = amount / whole
    exported = measures.to(*PRODUCTION) & measures.by("world")
    factors[exported] = produced[row[exported]]
    abroad = np.abs(value) * exported
    is_duty = measures.to("tax", role="export") & measures.by("world")
    factors[is_duty] = ratio(abroad @ produced[row], abroad.sum())
    of_output = measures.by("activity") | markets.is_export_tax
    factors[of_output] = produced[col[of_output]]
    sold = measures.to("activity") & ~measures.by("activity", "sector")
    factors[sold] = np.where(np.isnan(factors) | ~markets.is_final, shares[row], factors)[sold]
    factors[markets.is_output] = shares[markets.maker[markets.is_output]]
    follows = np.isnan(factors)
    weights = _receipt_weights(markets)
    size = len(shares)
    inflow = sparse.csc_array((weights * follows, (row, col)), shape=(size, size))
    given = np.bincount(row, weights * np.nan_to_num(factors), size)
    idle = np.bincount(row, np.abs(weights), size) == 0
    levels = spsolve(sparse.eye_array(size, format="csc") - inflow, np.where(idle, produced, given))
    return np.where(follows, np.maximum(levels, 0)[col], factors)


def _receipt_weights(markets: Markets) -> Array:
    """Return each cell's share of its row's receipts, for scaling that account to the region.

    A good's imports, margins and taxes follow its domestic use and its re-exports. Receipts that
    largely cancel are weighted by their absolute size.
    """
    measures, row = markets.measures, markets.measures.row
    passed_on = 1 - markets.own_export_share
    amounts = measures.value * np.where(markets.is_export, passed_on[row], 1.0)
    count = len(markets.goods)
    net, gross = (np.bincount(row, part, count)[row] for part in (amounts, np.abs(amounts)))
    return np.where(np.abs(net) > gross / 5, ratio(amounts, net), ratio(np.abs(amounts), gross))
