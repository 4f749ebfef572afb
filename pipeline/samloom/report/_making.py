"""The report's sections on how the SAM was built: steps, balancing, checks and assumptions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from samloom.analysis.readings import readings
from samloom.bundle import Bundle
from samloom.core.numbers import figure, format_column
from samloom.diagnosis import diagnose
from samloom.report import _estimates
from samloom.report._drawing import COLOURS, FULL, HALF, axis_label, canvas, height_of
from samloom.report._parts import (
    UNNAMED,
    Columns,
    Fold,
    Heading,
    Items,
    Key,
    Part,
    Picture,
    Text,
    bars,
    columns_table,
    table,
)
from samloom.results.stored import settings

_BALANCING = ("balance", "close-world")
_PLACES = {"region": "Region", "row": "Paid to", "col": "Paid by"}
_MOVES = {"up": COLOURS[0], "down": COLOURS[1]}
_MOST_FINDINGS = 25
_MOST_DOTS = 100_000

Step = dict[str, Any]


def steps(bundle: Bundle) -> Iterator[Part]:
    manifest = bundle.manifest
    done = pd.DataFrame(manifest["steps"])
    gdp = pd.DataFrame(
        [pd.DataFrame(list(by_region.values())).sum() for by_region in done["gdp"]],
        columns=["income", "spending"],
        dtype=float,
    )
    mixed = done["units"].nunique() > 1
    unit = "" if mixed else manifest["units"]
    change = gdp.diff().where(done["units"] == done["units"].shift(), axis=0)
    change = change.mask(change.abs() <= 1e-11 * gdp.abs(), 0.0)
    titles = [_title(step) for step in manifest["steps"]]
    columns = {("Step", ""): titles} | ({("Units", ""): done["units"]} if mixed else {})
    labels = len(columns)
    columns |= {("Accounts", ""): done["accounts"], ("Cells", ""): done["cells"]}
    columns["Cells changed", ""] = done["changed"].where(done["step"] > 0)
    for side in gdp.dropna(axis=1, how="all"):
        columns[f"GDP by {side}", unit] = format_column(gdp[side], 8)
        columns[f"Change by {side}", unit] = change[side]
    yield table(pd.DataFrame(columns), labels)
    shown = change.where(done["units"] == manifest["units"], axis=0).set_axis(titles).dropna()
    if len(shown := shown[(shown.abs() > 1e-4 * abs(gdp["income"].iloc[-1])).any(axis=1)]):
        moved: Columns = {("Step", ""): list(shown.index)}
        moved |= {(f"By {side}", ""): bars(shown[side], among=shown) for side in shown}
        title = "Change in GDP, in the steps that moved it by more than 0.01%"
        yield columns_table(moved)._replace(title=title, unit=manifest["units"] or UNNAMED)
    if remarks := _notes(manifest["steps"], "info", but=_BALANCING):
        yield Fold("What the steps noted", "", [Items(remarks)])
    inputs = pd.DataFrame(manifest["inputs"], columns=["path", "bytes", "sha256"])
    inputs = inputs[["path", "sha256", "bytes"]].set_axis(["File", "SHA-256", "Bytes"], axis=1)
    if len(inputs):
        yield Fold("Input files", "", [table(inputs, 2)])


def _title(step: Step) -> str:
    return f"{step['step']}. {step['name']}" if step["step"] else f"source: {step['name']}"


def _notes(done: list[Step], kind: str, but: tuple[str, ...] = ()) -> list[tuple[str, str]]:
    notes = ((step, note) for step in done if step["name"] not in but for note in step["notes"])
    return [(_title(step), note["text"]) for step, note in notes if note["kind"] == kind]


def balancing(bundle: Bundle) -> Iterator[Part]:
    chosen = [s for s in bundle.manifest["steps"] if s["name"] in _BALANCING and s["changed"]]
    if not chosen:
        yield Text("No balancing step moved any cell.")
        return
    ledger = bundle.table("ledger")
    for step in chosen:
        moved, units = ledger[ledger["step"] == step["step"]], step["units"]
        if len(chosen) > 1:
            yield Heading(f"Step {_title(step)}")
        amount = f"{figure(step['moved'], 4)} {units}".strip()
        said = [text for _, text in _notes([step], "info")]
        if step["name"] != "balance":  # The balance step's own note already gives these totals.
            said.insert(0, f"{step['name']} moved {len(moved):,} cells, by {amount} in all.")
        yield Items([("", text) for text in said])
        if (old := moved[moved["before"] != 0]).size:
            yield _moves_chart(old, units or UNNAMED, step)
        top = moved.loc[moved["change"].abs().nlargest(10).index]
        places = ["region"] * (len(bundle.manifest["regions"]) > 1) + ["row", "col"]
        columns = {(_PLACES[place], ""): top[place] for place in places}
        digits = np.log10(top[["before", "after"]].abs().max(axis=None) / top["change"].abs().max())
        for side in ("before", "after"):
            columns[side.capitalize(), units] = format_column(top[side], min(int(digits) + 4, 12))
        columns["Change", units] = top["change"]
        columns["Change", "%"] = 100 * top["change"] / top["before"].abs().replace(0, np.nan)
        yield table(pd.DataFrame(columns), len(places), "The largest changes.")


def _moves_chart(moved: pd.DataFrame, units: str, step: Step) -> Picture:
    moved = moved.assign(size=moved["before"].abs())
    moved["share"] = 100 * moved["change"].abs() / moved["size"]
    caption = "Each dot is a SAM cell that the step changed."
    if len(moved) > _MOST_DOTS:
        moved = moved.nlargest(_MOST_DOTS, "share")
        caption = f"The {_MOST_DOTS:,} cells with the largest relative changes."
    title = f"How far step {step['step']} moved each cell, by the cell's size"
    legend = [Key(f"moved {way}", colour) for way, colour in _MOVES.items()]
    broad, narrow = (partial(_dots, moved, units, width) for width in (FULL, HALF))
    return Picture(
        broad,
        moved[["region", "row", "col", "before", "change"]],
        title,
        caption,
        legend=legend,
        narrow=narrow,
    )


def _dots(moved: pd.DataFrame, units: str, width: float) -> Axes:
    label, many = (
        axis_label("Size of the cell before the step", units, width - 1.4),
        len(moved) > 300,
    )
    axes = canvas(width, 2.7, left=1.0, bottom=0.35 + height_of(label), right=0.5, top=0.15)
    look: dict[str, Any] = {
        "markersize": 2.5 if many else 6,
        "alpha": 0.3 if many else 0.75,
        "mew": 0,
    }
    for way, part in moved.groupby(np.where(moved["change"] > 0, "up", "down")):
        axes.plot(part["size"], part["share"], "o", c=_MOVES[str(way)], rasterized=many, **look)
    axes.set(xscale="log", yscale="log", xlabel=label)
    axes.set_ylabel("Change (% of the cell)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(numticks=8 if width == FULL or axis is axes.yaxis else 4))
        axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, 10)))
        axis.set_minor_locator(NullLocator())
        low, high = np.log10(axis.get_view_interval())
        axis.set_view_interval(10 ** np.floor(low), 10 ** np.ceil(high))
    axes.grid()
    return axes


def _meaning(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the results of the model's economic checks, which older bundles do not have."""
    if "arbitrary_prices" in found:
        yield (
            "Prices that the model leaves undetermined",
            ", ".join(found["arbitrary_prices"]) or "none",
        )
    if (response := found.get("response")) is not None:
        yield "The largest response, in per cent, to productivity changes of 1%", f"{response:.3g}"
    if (neutral := found.get("nominal_change_is_neutral")) is not None:
        yield (
            "Homogeneity test: real effect of scaling all world prices and foreign sums",
            "none" if neutral else "some",
        )


def checks(bundle: Bundle) -> Iterator[Part]:
    passed = bundle.manifest["validation"]
    measured = {
        "Largest relative gap between an account's receipts and payments": "largest_gap",
        "Gap between GDP by income and by spending, relative to GDP": "gdp_gap",
        "The model's residual at its benchmark, with no iteration": "residual",
    }
    found = [(text, passed[key]) for text, key in measured.items() if passed.get(key) is not None]
    lines = [(text, f"{value:.1e}" if value else "0") for text, value in found]
    lines += _meaning(passed.get("meaning") or {})
    caption = (
        f"A build fails if an account's gap exceeds {passed['tolerance']:g}. "
        f"{len(passed['schemas'])} tables were checked against their schemas."
    )
    yield table(pd.DataFrame(lines, columns=["Check", "Measured"]), 1, caption)
    if bundle.checks:
        yield Heading("The recipe's checks")
        own = [
            (
                check["name"],
                "passes" if check["passed"] else "FAILS",
                check["wanted"],
                check["found"],
            )
            for check in bundle.checks
        ]
        frame = pd.DataFrame(own, columns=["Check", "Result", "Wanted", "Found"])
        yield table(
            frame, 4, "A build that fails one of these checks is not released.", most=len(own)
        )
    if read := list(readings(bundle.sam)):
        yield Heading("How taxes and imports are read")
        yield Items([("reading", line) for line in read])
    findings = [(f.severity, f.message) for f in diagnose(bundle.sam).findings]
    shown = min(max(sum(severity != "info" for severity, _ in findings), 5), _MOST_FINDINGS)
    yield Heading("Findings")
    yield Items(findings[:shown]) if findings else Text("There are none.")
    if rest := findings[shown:]:
        listed: list[Part] = [
            Items(rest[:500]),
            Text("`samloom check --json` lists every finding."),
        ]
        yield Fold(f"{len(rest):,} more", "", listed)


def assumptions(bundle: Bundle) -> Iterator[Part]:
    made = _notes(bundle.manifest["steps"], "assumption", but=tuple(_estimates.STEPS))
    elsewhere = any(step["name"] in _estimates.STEPS for step in bundle.manifest["steps"])
    if elsewhere:
        yield Text(
            "The assumptions of a split, an update or a regionalisation are under “Splits and "
            "estimates”."
        )
    if made or not elsewhere:
        yield Items(made) if made else Text("The steps recorded no assumption.")
    if len(derived := bundle.table("coefficients")):
        values = derived.pivot(index="region", columns="parameter", values="value")
        if len(values) > 1:
            shown = table(values.reset_index(), 1, most=200)
        else:
            texts = [figure(value, 5) for value in derived["value"]]
            shown = table(pd.DataFrame({"Parameter": derived["parameter"], "Value": texts}), 1)
        yield Fold("Derived coefficients", "", [shown])
    if model := bundle.manifest["model"]:
        lines = Items([("", line) for line in settings(model["settings"])])
        yield Fold("The model's settings", model["study"], [lines])
