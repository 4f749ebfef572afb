"""Run a batch of builds or solves, directly or as a Prefect flow, and print a summary of each."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from samloom.build.batch import Report, raise_failures
from samloom.build.failures import HeldError
from samloom.build.runner import Runner
from samloom.bundle import Bundle, Result
from samloom.bundle.results import results_folder
from samloom.cli._text import short, table
from samloom.core.numbers import figure
from samloom.errors import SamloomError

Batch = Callable[[Runner], list[Report]]

_HEADLINES = 6
_MOST_POINTS = 4
_MOST_ROWS = 30
_SCREEN = 32  # Results that take more lines than this are shown in brief.
# The carbon price is always shown, since its unit says whether a scenario counts carbon or CO2.
_ALWAYS = "carbon price"
_SUMS = "all "  # Models start the name of a total over regions with this prefix.
_SPREAD = ("mean", "5th percentile", "95th percentile", "lowest draw", "highest draw")


def perform(
    batch: Batch,
    prefect: bool,
    dask: str | None,
    *,
    page: Callable[[Report], Path | None] = lambda report: report.page,
) -> None:
    """Run a batch, print its results, and raise if any part failed.

    `page` returns the path of a bundle's HTML report, and may write the report first.
    """
    reports = _reports(batch, prefect, dask)
    _show(reports, page)
    for report in (report for report in reports if report.published.value):
        print(f"published  {report.published.value}")
    raise_failures(reports)


def perform_as_json(batch: Batch, prefect: bool, dask: str | None) -> None:
    """Run a batch and print its outcome as one JSON object, even if the batch fails."""
    reports: list[Report] = []
    failure = None
    try:
        reports = _reports(batch, prefect, dask)
        raise_failures(reports)
    except SamloomError as error:
        failure = error
    whole = {"ok": not failure, "error": failure and str(failure)}
    print(json.dumps({**whole, "builds": list(map(_entry, reports))}, indent=1, default=str))
    if failure:
        raise failure


def _reports(batch: Batch, prefect: bool, dask: str | None) -> list[Report]:
    if prefect or dask is not None:
        from samloom.flows import run_as_flow

        return run_as_flow(batch, dask)
    return batch(Runner())


def _entry(report: Report) -> dict[str, Any]:
    """Return the JSON entry that describes one build."""
    folder, errors = report.built.value, report.errors
    held = next((error for error in errors if isinstance(error, HeldError)), None)
    well = "new" if report.released.fresh else "unchanged"
    return {
        "name": report.name,
        "state": "held" if held else "failed" if errors else well,
        "id": held.build if held else folder and folder.name,
        "bundle": folder,
        "results": {name: outcome.value for name, outcome in report.solved.items()},
        "report": report.page,
        "published": report.published.value,
        "warnings": Bundle.read_manifest(folder)["warnings"] if folder else [],
        "errors": list(map(str, errors)),
    }


def _show(reports: Sequence[Report], page: Callable[[Report], Path | None] | None = None) -> None:
    """Print a summary of each build, and the path of the HTML report that `page` returns."""
    for report in reports:
        if not report.built.error:
            print(*_lines(report), sep="\n", flush=True)
            file = page(report) if page else None
            print(f"  report   {short(file)}\n" if file else "")


def _lines(report: Report) -> Iterator[str]:
    manifest = Bundle.read_manifest(report.built.value)
    last = [step for step in manifest["steps"] if not step["by_model"]][-1]
    facts = [f"{last['accounts']:,} accounts", f"{last['cells']:,} cells"]
    if len(manifest["regions"]) > 1:
        facts.insert(0, f"{len(manifest['regions'])} regions")
    if len(last["gdp"]) == len(manifest["regions"]):
        gdp = sum(sides["income"] for sides in last["gdp"].values())
        facts.append(f"GDP {figure(gdp, 8)} {manifest['units']}".strip())
    yield f"{report.name}: {', '.join(facts)}"
    if manifest["description"]:
        yield f"  {' '.join(manifest['description'].split())}"
    yield from (f"  warning: {text}" for text in manifest["warnings"])
    solved = [Result.read(o.value) for o in report.solved.values() if not o.error]
    for outcome in report.solved.values():
        # A result that was just solved has already logged its warnings.
        if not (outcome.error or outcome.fresh):
            result = Result.read(outcome.value)
            yield from (f"  warning: {result.name}: {text}" for text in result.warnings)
    if solved:
        chosen = [_chosen(result) for result in solved]
        blocks = list(_tables(chosen))
        if sum(len(block.splitlines()) + 1 for block in blocks) > _SCREEN:
            blocks = list(_tables(chosen, brief=True))
        for block in blocks:
            yield from ("", block)
        yield ""
    yield f"  bundle   {short(report.built.value)}"
    if solved:
        yield f"  results  {short(results_folder(report.built.value))}"


def _chosen(result: Result) -> tuple[pd.DataFrame, int]:
    """Return the rows of a scenario's summary to print, and the number of rows available."""
    lines = _solutions(result.table("summary"))
    return _few(lines, drawn="draws" in result.tables), len(lines)


def _tables(results: Sequence[tuple[pd.DataFrame, int]], brief: bool = False) -> Iterator[str]:
    """Yield text tables with a row per solution. Scenarios with the same indicators share one.

    With `brief`, sums over regions replace the regions, and columns that would wrap are left out.
    """
    groups: dict[tuple[tuple[str, str], ...], list[pd.DataFrame]] = {}
    cut = False
    for shown, lines in results:
        is_sum = shown.index.get_level_values("region").str.startswith(_SUMS)
        shown = shown[is_sum] if brief and is_sum.any() else shown
        groups.setdefault(tuple(shown.columns), []).append(shown)
        cut |= len(shown) < lines
    for group in groups.values():
        values = pd.concat(group)
        labels = values.index.to_frame(index=False)
        labels["period"] = labels.pop("x").map("{:g}".format).replace("nan", "")
        labels = labels[[key for key in labels if _is_informative(labels[key])]]
        labels["scenario"] = labels["scenario"].mask(labels["scenario"].duplicated(), "")
        labels.columns = [(key, "") for key in labels]
        noise = (1e-9 * values.abs().max()).clip(lower=1e-9)
        values = values.mask(values.abs() < noise, 0.0).reset_index(drop=True)
        parts = table(pd.concat([labels, values], axis=1), labels=len(labels.columns)).split("\n\n")
        kept = [parts[0], *(part for part in parts[1:] if not brief or _ALWAYS in part)]
        cut |= len(kept) < len(parts)
        yield "\n\n".join(kept)
    if cut:
        yield "  Some points or columns are left out here; the stored results have them all."


def _solutions(summary: pd.DataFrame) -> pd.DataFrame:
    """Pivot a summary to a column per headline indicator and a row per point and region."""
    keys = ["scenario", "point", "x", "region"]
    if summary.groupby("point")["x"].nunique().max() < 2:
        # In a sweep, the column x holds the swept value, which the point's name already shows.
        summary = summary.assign(x=np.nan)
    line = summary.groupby(keys, sort=False, dropna=False).ngroup()
    indicators = list(summary.set_axis(line).groupby(["indicator", "unit"], sort=False)["value"])
    prices = [(key, values) for key, values in indicators if key[0] == _ALWAYS and values.any()]
    is_path = summary["x"].notna().any()
    if is_path and all("from baseline" in unit and not v.any() for (_, unit), v in indicators[:1]):
        # A baseline's changes from itself are all zero, so its levels are shown.
        indicators = [(key, values) for key, values in indicators if values.any()] or indicators
    lines = pd.DataFrame(dict(indicators[:_HEADLINES] + prices)).sort_index()
    index = pd.MultiIndex.from_frame(summary[keys][~line.duplicated()])
    return lines.set_axis(index[lines.index])


def _few(lines: pd.DataFrame, drawn: bool) -> pd.DataFrame:
    """Select a few evenly spaced points of a sweep or a time path.

    With several regions, or with random draws, only the last point is selected.
    """
    keys = lines.index.to_frame(index=False)
    spread = keys["point"].isin(_SPREAD) & drawn
    central = ~spread & ~(keys["point"].str.startswith("draw ") & drawn)
    place = keys[central].groupby(["point", "x"], sort=False, dropna=False).ngroup()
    count = 1 if drawn or _varies(keys["region"]) else _MOST_POINTS
    chosen = place.isin(np.linspace(place.max(), 0, count).round()).reindex(
        keys.index, fill_value=False
    )
    shown = chosen | (spread & keys["x"].isin(keys["x"][chosen]))
    return lines[shown.to_numpy()].head(_MOST_ROWS)


def _varies(labels: pd.Series) -> bool:
    return bool(labels.nunique() > 1)


def _is_informative(labels: pd.Series) -> bool:
    """Return whether a column of labels, such as the region, is worth printing."""
    return _varies(labels) if labels.name == "region" else bool((labels != "").any())
