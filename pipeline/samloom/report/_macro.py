"""The report's overview of the economy: the macro SAM, the flow diagram and the regions."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path
from scipy import sparse

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import figure, format_column
from samloom.report._drawing import COLOURS, FULL, GREY, HALF, TIP, canvas, room
from samloom.report._parts import Heading, Part, Picture, Table, cut, table

GROUPS = {
    "activity": "Activities",
    "commodity": "Commodities",
    "sector": "Sectors",
    "margin": "Margins",
    "factor": "Factors",
    "tax": "Taxes",
    "household": "Households",
    "enterprise": "Enterprises",
    "government": "Government",
    "investment": "Saving",
    "world": "World",
    "unknown": "Other accounts",
}
_MOST_UNKNOWN = 10


def parts(sam: Sam) -> Iterator[Part]:
    groups = _groups(sam)
    summed = " All regions are added up." * (len(sam.regions) > 1)
    yield Heading("Macro SAM")
    yield _macro_table(_summed(sam, groups), f"Columns pay rows{in_units(sam)}.{summed}")
    flows = _summed(sam, groups.mask(sam.mask(*PRODUCTION)[groups.index], "Production"))
    if picture := _diagram(flows, sam):
        yield picture
    if summed and not sam.mask("unknown").any():
        yield from (Heading("Regions"), _regions(sam))


def in_units(sam: Sam) -> str:
    return f", in {sam.units}" if sam.units else ""


def by_kind(accounts: pd.DataFrame) -> pd.DataFrame:
    """Return the accounts sorted by kind, from production to the rest of the world."""
    rank = accounts["kind"].map({kind: at for at, kind in enumerate(GROUPS)})
    return accounts.iloc[np.argsort(rank.to_numpy(), kind="stable")]


def _groups(sam: Sam) -> pd.Series:
    """Return each account's group in the macro SAM, which is normally its kind.

    Factors are grouped by role, and the largest accounts of unknown kind keep their names.
    """
    accounts = by_kind(sam.accounts)
    groups = accounts["kind"].map(GROUPS)
    if sam.mask("sector").any() and sam.mask("activity", "commodity").any():
        groups = groups.mask(accounts["kind"].isin(PRODUCTION), "Production")
    has_role = (accounts["kind"] == "factor") & (accounts["role"] != "")
    groups = groups.mask(has_role, accounts["role"].str.capitalize())
    unknown = sam.totals()[sam.mask("unknown")].groupby("account")["gross"].sum()
    large = accounts["account"].isin(unknown.nlargest(_MOST_UNKNOWN).index)
    return groups.mask(large, accounts["account"])


def _summed(sam: Sam, groups: pd.Series) -> pd.DataFrame:
    codes, names = pd.factorize(groups)
    shape = (len(names), len(groups))
    pick = sparse.csr_array((np.ones(len(codes)), (codes, groups.index.to_numpy())), shape=shape)
    return pd.DataFrame((pick @ sam.matrix @ pick.T).toarray(), index=names, columns=names)


def _macro_table(macro: pd.DataFrame, caption: str) -> Table:
    values = np.pad(macro.to_numpy(), (0, 1))
    values[-1] = values.sum(axis=0)
    values[:, -1] = values.sum(axis=1)
    values[np.abs(values) <= 1e-9 * np.abs(values).max()] = np.nan
    values[-1, -1] = np.nan
    names = [*macro.index, "Total"]
    texts = np.reshape(format_column(values.ravel(), 5), values.shape)
    rows = [(name, *line) for name, line in zip(names, texts.tolist(), strict=True)]
    return Table([(name, "") for name in ["", *names]], rows, 1, caption, "totals")


def _diagram(macro: pd.DataFrame, sam: Sam) -> Picture | None:
    """Return a Sankey diagram with payers on the left and recipients on the right."""
    values, names = macro.to_numpy(), list(macro.index)
    flows = values.clip(0) + (-values.T).clip(0)
    np.fill_diagonal(flows, 0)
    flows[flows <= 1e-9 * flows.sum()] = 0
    if not flows.any():
        return None
    caption = (
        "Payments between groups of accounts; those within a group, such as intermediate inputs, "
        "are left out. A negative payment is drawn the other way. Point at a band for its value."
    )
    broad, narrow = (partial(_bands, flows, names, sam.units, width) for width in (FULL, HALF))
    data = pd.DataFrame(flows, pd.Index(names, name="paid to"), names).reset_index()
    return Picture(broad, data, "Who pays whom", caption, sam.units, narrow=narrow)


def _bands(flows: np.ndarray, names: list[str], units: str, width: float) -> Axes:
    is_narrow = width == HALF
    amounts = [format_column(flows.sum(axis=side)) for side in (0, 1)]
    short = [cut(name, 14 if is_narrow else 24) for name in names]
    labels = [
        [
            name + ("\n" if is_narrow else " · ") + text
            for name, text in zip(short, side, strict=True)
        ]
        for side in amounts
    ]
    lines = [line for side in labels for label in side for line in label.split("\n")]
    margin = 1.12 * room([*lines, "Paid by"])
    count = max(flows.any(axis=0).sum(), flows.any(axis=1).sum())
    height, gap = max(4.0, 0.5 * count), 0.36 if is_narrow else 0.2
    # Convert the space between nodes from inches to a share of total flows.
    gap /= height - gap * (count - 1)
    axes = canvas(width, height, left=margin, bottom=0.2, right=margin, top=0.45)
    bar = 0.1 / (width - 2 * margin)
    widths, ends = flows / flows.sum(), []
    for side, (title, totals) in enumerate([("Paid by", flows.sum(0)), ("Paid to", flows.sum(1))]):
        sizes, gaps = totals / flows.sum(), gap * (totals > 0)
        tops = np.cumsum(sizes + gaps) - sizes - gaps
        ends.append(tops)
        x, align = (1 + 1.7 * bar, "left") if side else (-1.7 * bar, "right")
        axes.text(x, 1 + 0.27 / height, title, ha=align, color=GREY, transform=axes.transAxes)
        for k in np.flatnonzero(totals):
            block = Rectangle(
                (side * (1 + bar) - bar, tops[k]), bar, sizes[k], color=_colour(int(k))
            )
            axes.add_artist(block).set_clip_on(False)
            axes.text(x, tops[k] + sizes[k] / 2, labels[side][k], ha=align, va="center")
    for payer, payee in zip(*np.nonzero(flows.T), strict=True):
        size, gid = widths[payee, payer], f"{TIP}{payer}-{payee}"
        tip = f"{names[payer]} → {names[payee]}: {figure(flows[payee, payer], 4)} {units}"
        band = _band(ends[0][payer], ends[1][payee], size)
        axes.add_artist(
            PathPatch(band, color=_colour(payer), alpha=0.4, lw=0.3, gid=gid, label=tip)
        )
        ends[0][payer] += size
        ends[1][payee] += size
    axes.set(xlim=(0, 1), ylim=(1 + gap * (count - 1), 0))
    axes.set_axis_off()
    return axes


def _colour(group: int) -> str:
    return COLOURS[group % len(COLOURS)]


def _band(start: float, end: float, width: float) -> Path:
    upper = [(0, start), (0.5, start), (0.5, end), (1, end)]
    lower = [(x, y + width) for x, y in reversed(upper)]
    curve = [Path.CURVE4] * 3
    codes = [Path.MOVETO, *curve, Path.LINETO, *curve, Path.CLOSEPOLY]
    return Path([*upper, *lower, upper[0]], codes)


def _regions(sam: Sam) -> Table:
    """Return a table of each region's GDP by expenditure, with each type of buyer's share."""
    cells, accounts = sam.matrix.tocoo(), sam.accounts
    spent = np.bincount(cells.col, sam.gdp_weights()[1] * cells.data, len(accounts))
    pays = np.bincount(cells.col, minlength=len(accounts)) > 0
    buyers = {"household": "Households", "government": "Government", "investment": "Investment"}
    buyer = accounts["kind"].map(buyers | {"enterprise": "Enterprises"}).fillna("Net exports")
    by_buyer = pd.Series(spent, accounts.index)[pays].groupby([accounts["region"], buyer]).sum()
    amounts = by_buyer.unstack(fill_value=0.0).reindex(sam.regions)
    order = [name for name in [*buyers.values(), "Enterprises", "Net exports"] if name in amounts]
    gdp = amounts.sum(axis=1)
    columns = {("Region", ""): gdp.index.to_series(), ("GDP", sam.units): gdp}
    columns |= {
        (name, "share of GDP"): (amounts[name] / gdp).map("{:.1%}".format) for name in order
    }
    if "emissions" in sam.tables:
        columns["CO₂", "Mt"] = sam.tables["emissions"].groupby("region")["value"].sum()
    return table(pd.DataFrame(columns, index=gdp.index), 1, most=200)
