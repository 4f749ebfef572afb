"""The report's sections on a bundle's multipliers and footprints."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from samloom.analysis.footprints import regional_accounts
from samloom.analysis.measures import OUTPUT, VALUE_ADDED
from samloom.analysis.paths import ARROW
from samloom.bundle import Bundle
from samloom.core.numbers import figure, format_column, percent
from samloom.report._drawing import (
    COLOURS,
    FULL,
    GREY,
    HALF,
    TIP,
    axis_label,
    canvas,
    height_of,
    room,
    scale,
)
from samloom.report._parts import (
    Bar,
    Columns,
    Fold,
    Gallery,
    Heading,
    Items,
    Key,
    Part,
    Picture,
    Table,
    Text,
    account_names,
    bars,
    capital,
    columns_table,
    cut,
    table,
    words,
)

_MOST_LINES = 40
_MOST_BARS = 12
# The limit on the number of satellite accounts, or of pairs of accounts, that are shown.
_MOST_SHOWN = 6
_KINDS = ("warning", "assumption", "info")
_TYPES = {
    "I": "for a unit of final demand for domestic output, through suppliers",
    "II": "also through the wages that households spend",
    "SAM": "for a unit injected into any endogenous account",
}
_MOST_POINTS = 500
_MOST_NAMED = 14
_CLASSES = {"key": COLOURS[3], "backward": COLOURS[0], "forward": COLOURS[2], "weak": GREY}
_MEANINGS = {
    "key": "key: both linkages above the mean",
    "backward": "strong backward linkage",
    "forward": "strong forward linkage",
    "weak": "neither",
}


def multipliers(bundle: Bundle) -> Iterator[Part]:
    if "multipliers" not in bundle.manifest.get("outputs", {}):
        return
    kinds = _groups(bundle, "multipliers", "type")
    yield from _largest_effects(bundle, kinds)
    if "linkages" in bundle.tables and len(linkages := bundle.table("linkages")):
        yield _linkage_map(_described(bundle, linkages))
    for kind, part in kinds:
        effects, ratios = (_by_measure(bundle, part, value) for value in ("effect", "multiplier"))
        shown: list[Part] = [
            table(effects, 1, "The economy-wide effects, largest first.", most=_MOST_LINES),
            Fold("Ratios to the direct effects", "", [table(ratios, 1, most=_MOST_LINES)]),
        ]
        yield Fold(f"Type {kind} effects", _TYPES[kind], shown)
    for measure, part in _groups(bundle, "multiplier_decomposition", "measure")[:1]:
        parts = _largest(_described(bundle, part), "total")
        shown = [table(_headed(parts), 1, most=_MOST_LINES)]
        yield Fold("Decomposition", f"Pyatt and Round's decomposition for {measure}", shown)
    for name, totals in _groups(bundle, "shock_totals", "shock"):
        accounts = bundle.table("shock_accounts")
        accounts = _described(bundle, accounts[accounts["shock"] == name].drop(columns="shock"))
        moved = table(_headed(_largest(accounts, "change")), 1, most=_MOST_BARS)
        yield Fold(name, "a change in demand", [table(_headed(totals), 2), moved], open=True)
    for name, part in _groups(bundle, "price_effects", "shock"):
        prices = _headed(_largest(_described(bundle, part), "percent"))
        yield Fold(name, "a change in prices", [table(prices, 1, most=_MOST_LINES)])
    yield from _paths(bundle)
    yield _notes(bundle, "multipliers")


def _largest_effects(bundle: Bundle, kinds: list[tuple[str, pd.DataFrame]]) -> Iterator[Table]:
    """Yield a table of the output and value-added multipliers of the highest-ranking accounts."""
    effects = {
        (words(measure), f"Type {kind}"): rows.set_index(["region", "account"])["effect"]
        for measure in (OUTPUT, VALUE_ADDED)
        for kind, part in kinds
        if len(rows := part[part["measure"] == measure])
    }
    if not effects:
        return
    first = next(iter(effects.values()))
    top = first.nlargest(_MOST_BARS).index
    names = _described(bundle, top.to_frame(index=False))["account"]
    columns: Columns = {("Demand for", ""): list(names)}
    shown = pd.DataFrame([values.reindex(top).to_numpy() for values in effects.values()]).T
    for k, heading in enumerate(effects):
        columns[heading] = bars(shown[k], format_column(shown[k], 3), among=shown)
    caption = " ".join(f"Type {kind}: {_TYPES[kind]}." for kind, _ in kinds)
    caption += f" The {len(top)} largest of {len(first):,}." * (len(top) < len(first))
    yield columns_table(columns)._replace(
        title="Where demand raises output most",
        unit="economy-wide change for each unit of extra demand",
        caption=caption,
    )


def _amounts(values: pd.Series, digits: int = 4) -> list[Bar]:
    return bars(values, format_column(values, digits))


def footprints(bundle: Bundle) -> Iterator[Part]:
    if "footprints" not in bundle.manifest.get("outputs", {}):
        return
    trade = dict(_groups(bundle, "footprint_trade", "satellite"))
    satellites = _groups(bundle, "footprints", "satellite")
    for number, (name, part) in enumerate(satellites[:_MOST_SHOWN]):
        unit = part["unit"].iloc[0]
        part = part.assign(final_use=part["final_use"].replace(_uses(bundle)))
        uses = part.groupby("final_use")["value"].sum().abs().nlargest(6).index
        part = part.assign(use=part["final_use"].where(part["final_use"].isin(uses), "other uses"))
        products = part.pivot_table("value", "product", "use", "sum", 0.0)
        products = products.loc[products.abs().sum(axis=1).nlargest(_MOST_BARS).index]
        products = products[products.sum().sort_values(ascending=False).index]
        caption = "The products with the largest footprints. (direct) is final users' own amount."
        products = products.rename(index=account_names(bundle.sam))
        title = f"Footprint of {name} by"
        by_use = part.groupby("use")["value"].sum().sort_values(ascending=False)
        columns: Columns = {("Final use", ""): list(by_use.index)}
        columns["Footprint", unit] = _amounts(by_use)
        columns["Share", "%"] = format_column(100 * by_use / (by_use.sum() or float("nan")), 3)
        tables = [columns_table(columns)._replace(title=f"{title} final use")]
        if name in trade:
            tables.append(_by_region(trade[name], name, unit)._replace(title=f"{title} region"))
        shown: list[Part] = [
            Gallery(tables),
            _stacked(products, f"{title} product", "Footprint", unit, caption),
        ]
        yield Fold(name, f"{figure(part['value'].sum())} {unit}", shown, open=not number)
    if len(satellites) > _MOST_SHOWN:
        yield Text(
            f"The table `footprints` has {len(satellites) - _MOST_SHOWN} more satellite accounts."
        )
    yield _notes(bundle, "footprints")


def _uses(bundle: Bundle) -> dict[str, str]:
    """Return labels such as "exports (world)" for final users whose account names do not show their
    use.
    """
    sam, names = bundle.sam, bundle.sam.accounts["account"]
    is_fixed = sam.mask("investment") & ~sam.mask("investment", role="inventories")
    uses = dict.fromkeys(names[is_fixed], "investment")
    uses |= dict.fromkeys(names[sam.mask("world")], "exports")
    return {name: f"{use} ({name})" for name, use in uses.items() if use not in name.lower()}


def _by_region(trade: pd.DataFrame, name: str, unit: str) -> Table:
    regions = regional_accounts(trade.assign(satellite=name)).droplevel(0)
    shown = _largest(regions, "consumption").head(_MOST_LINES)
    columns: Columns = {("Region", ""): list(shown.index)}
    both = _amounts(pd.concat([shown["production"], shown["consumption"]]))
    columns["Production-based", unit], columns["Consumption-based", unit] = (
        both[: len(shown)],
        both[len(shown) :],
    )
    for other in shown.columns.drop(["production", "consumption"]):
        columns[words(other), unit] = format_column(shown[other])
    caption = f"The {len(shown)} largest of {len(regions)}." * (len(shown) < len(regions))
    return columns_table(columns)._replace(caption=caption)


def _paths(bundle: Bundle) -> Iterator[Part]:
    if "structural_paths" not in bundle.tables:
        return
    pairs = bundle.table("structural_paths").groupby(["origin", "destination"], sort=False)
    for number, ((origin, destination), paths) in enumerate(list(pairs)[:_MOST_SHOWN]):
        yield from [Heading("Largest paths")] * (not number)
        top, whole = paths.head(_MOST_BARS), paths["global_influence"].iloc[0]
        columns: Columns = {("Path", ""): list(top["path"].str.replace(ARROW, " → "))}
        columns["Direct influence", ""] = format_column(top["direct"], 3)
        columns["With feedback loops", ""] = _amounts(top["total"], 3)
        labels = account_names(bundle.sam)
        ends = [labels.get(str(end), str(end)) for end in (origin, destination)]
        caption = (
            f"A unit injected into {origin} adds {figure(whole, 4)} to {destination}. These "
            f"{len(top)} paths carry {percent(top['covered'].iloc[-1])} of that effect."
        )
        title, unit = f"From {ends[0]} to {ends[1]}", "for each unit injected"
        yield columns_table(columns)._replace(title=title, unit=unit, caption=caption, look="paths")


def _groups(bundle: Bundle, name: str, key: str) -> list[tuple[str, pd.DataFrame]]:
    """Return the bundle's table `name` split by `key`, or an empty list if the table is absent."""
    if name not in bundle.tables:
        return []
    parts = bundle.table(name).groupby(key, sort=False)
    return [(str(value), part.drop(columns=key)) for value, part in parts]


def _described(bundle: Bundle, frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame` with the region, the account and its label combined in one column."""
    names = frame["account"]
    text = names.map(account_names(bundle.sam)).fillna(names)
    text = frame["region"] + "/" + text if len(bundle.sam.regions) > 1 else text
    return frame.assign(account=text).drop(columns="region")


def _by_measure(bundle: Bundle, long: pd.DataFrame, value: str) -> pd.DataFrame:
    wide = long.set_index(["region", "account", "measure"])[value].unstack(sort=False)
    wide = _largest(wide, OUTPUT if OUTPUT in wide else wide.columns[0]).reset_index()
    units = dict(zip(long["measure"], long["unit"], strict=True))
    money = bundle.sam.units

    def heading(name: str) -> tuple[str, str]:
        is_physical = value == "effect" and units.get(name, money) != money
        return capital(name), f"{units[name]} per {money or 'unit'}" if is_physical else ""

    wide = _described(bundle, wide)
    return wide.set_axis(pd.Index(map(heading, wide.columns), tupleize_cols=False), axis=1)


def _largest(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    return frame.sort_values(column, key=abs, ascending=False, kind="stable")


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=lambda name: "Change, %" if name == "percent" else words(name))


def _notes(bundle: Bundle, name: str) -> Items:
    notes = sorted(bundle.manifest["outputs"][name]["notes"], key=lambda n: _KINDS.index(n["kind"]))
    return Items([(note["kind"].replace("info", "note"), note["text"]) for note in notes])


def _linkage_map(linkages: pd.DataFrame) -> Picture:
    """Return a scatter plot of industries' backward and forward linkages, with outliers named."""
    shown = linkages.nlargest(_MOST_POINTS, "output").reset_index(drop=True)
    caption = (
        "The backward linkage measures an industry's demand for the others' output, and the "
        "forward linkage its supply to them. Circles grow with output; point at one for its name."
    )
    caption += f" The {len(shown)} largest of {len(linkages):,}." * (len(shown) < len(linkages))
    legend = [Key(_MEANINGS[name], colour) for name, colour in _CLASSES.items()]
    title = "Backward and forward linkages by industry"
    broad, narrow = (partial(_circles, shown, width) for width in (FULL, HALF))
    return Picture(broad, shown, title, caption, "", legend, narrow)


def _circles(shown: pd.DataFrame, inches: float) -> Axes:
    x, y = shown["backward_index"], shown["forward_index"]
    axes = canvas(inches, 4.4, left=0.7, bottom=0.55, right=0.2, top=0.1)
    sizes = 3 + (17 if inches == FULL else 11) * np.sqrt(shown["output"] / shown["output"].max())
    for k, (name, linkage) in enumerate(zip(shown["account"], shown["linkage"], strict=True)):
        look: dict[str, Any] = {
            "color": _CLASSES[linkage],
            "alpha": 0.65,
            "markeredgewidth": 0,
            "gid": f"{TIP}{k}",
            "label": f"{name}: backward {x[k]:.2f}, forward {y[k]:.2f}",
        }
        axes.plot(x[k], y[k], "o", markersize=sizes[k], **look)
    axes.axvline(1, color=GREY, linewidth=0.7)
    axes.axhline(1, color=GREY, linewidth=0.7)
    axes.margins(0.07)
    axes.autoscale_view()
    places = axes.transLimits.transform(np.column_stack([x, y]))
    reach = np.hypot(*(places - axes.transLimits.transform([1, 1])).T) + sizes.to_numpy() / 80
    taken: list[tuple[float, ...]] = []

    def is_free(k: int, end: float) -> bool:
        """Return whether a text label from point `k` to the position `end` overlaps no other label
        or point.
        """
        (left, right), up = sorted([places[k, 0], end]), places[k, 1]
        near = np.abs(places[:, 1] - up) < 0.012 + sizes.to_numpy() / 640
        covered = near & (places[:, 0] >= left) & (places[:, 0] <= right)
        is_clear = all(abs(up - u) > 0.04 or right < a or left > b for a, b, u in taken)
        return is_clear and 0 <= end <= 1.02 and not np.delete(covered, k).any()

    for k in np.argsort(-reach):
        text, (across, up) = cut(shown["account"][k], 36 if inches == FULL else 20), places[k]
        width = (0.068 * len(text) + 0.15) / (inches - 0.9)
        side = next((side for side in (1, -1) if is_free(k, across + side * width)), 0)
        if side and len(taken) < _MOST_NAMED:
            taken.append((*sorted([across, across + side * width]), up))
            axes.annotate(
                text,
                (x[k], y[k]),
                (side * (sizes[k] / 2 + 2), 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
                fontsize=8,
            )
    scale(axes.xaxis, "Backward linkage (mean = 1)")
    scale(axes.yaxis, "Forward linkage (mean = 1)")
    return axes


def _stacked(values: pd.DataFrame, title: str, name: str, unit: str, caption: str) -> Picture:
    """Return a stacked bar chart, with a bar for each row. `name` is the quantity shown."""
    legend = [Key(str(column), COLOURS[k]) for k, column in enumerate(values.columns)]
    broad, narrow = (partial(_stacks, values, name, unit, width) for width in (FULL, HALF))
    return Picture(broad, values.reset_index(), title, caption, unit, legend, narrow)


def _stacks(values: pd.DataFrame, name: str, unit: str, width: float) -> Axes:
    labels = [cut(str(line), 45 if width == FULL else 20) for line in values.index]
    # The extra 12% allows for codes in capital letters, which are wide.
    left = max(1.12 * room(labels), 0.7)
    label, lines = axis_label(name, unit, width - left - 0.3), max(len(labels), 3)
    axes = canvas(
        width, 0.26 * lines, left=left, bottom=0.35 + height_of(label), right=0.4, top=0.1
    )
    places, above, below = np.arange(len(labels)), np.zeros(len(labels)), np.zeros(len(labels))
    for k, column in enumerate(values.to_numpy().T):
        start, there = np.where(column < 0, below, above), column != 0
        axes.barh(places[there], column[there], 0.75, left=start[there], color=COLOURS[k])
        above, below = above + column.clip(min=0), below + column.clip(max=0)
    axes.use_sticky_edges = False
    axes.margins(x=0.02)
    axes.set_yticks(places, labels)
    axes.set_ylim(lines - 0.5, -0.5)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    scale(axes.xaxis, label)
    axes.locator_params("x", nbins=5 if width == FULL else 3)
    return axes
