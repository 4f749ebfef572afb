"""The report's section on each scenario: its keys, indicators, variables and other tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import yaml

from samloom import shipped
from samloom.bundle import Bundle, solved_sams
from samloom.core.numbers import figure
from samloom.report import _charts, _variables
from samloom.report._overview import meanings
from samloom.report._parts import (
    NOISE,
    Fold,
    Gallery,
    Glossary,
    Heading,
    Part,
    Table,
    Text,
    table,
    words,
)
from samloom.report._runs import Run
from samloom.results.stored import settings
from samloom.studies import Chart

_GENERAL = {"summary", "variables", "variable_indices", "payments", "draws", "warnings"}
_GENERAL |= {*solved_sams.TABLES}
_KEYS = ["point", "x", "region"]


def parts(bundle: Bundle, runs: Sequence[Run], charts: Sequence[Chart]) -> Iterator[Part]:
    for run in runs:
        inside, about = list(_scenario(bundle, run, charts)), run.scenario.get("description", "")
        if len(runs) > 1:
            yield Fold(run.name, about, inside)
        else:
            yield from (Heading(": ".join(filter(None, [run.name, about]))), *inside)


def stored_names(runs: Sequence[Run]) -> Iterator[Part]:
    stored = {name: run.title(name) for run in runs for name in run.summary["indicator"].unique()}
    if renamed := [(title, name) for name, title in stored.items() if title != words(name)]:
        names = Table([("On this page", ""), ("In the table summary", "")], renamed, 2)
        yield Fold("Stored names", "of the indicators that this page labels differently", [names])


def _scenario(bundle: Bundle, run: Run, charts: Sequence[Chart]) -> Iterator[Part]:
    if keys := {key: value for key, value in run.scenario.items() if key != "description"}:
        yield Text(f"`{', '.join(settings(keys))}`")
    yield Gallery(_charts.own(charts, run))
    yield _indicators(run, _charts.time_name(charts, run))
    yield Glossary(list(meanings(run, list(run.summary["indicator"].unique())).items()))
    yield from _variables.parts(bundle, run)
    for name in run.stored.result.tables:
        if name not in _GENERAL and (stored := run.table(name)) is not None:
            yield _own_table(name, stored, run)


def _indicators(run: Run, time: str) -> Table:
    """Return a table of the indicators, with a row for each sweep point, period and region."""
    summary, point = run.summary, ("Case", "")
    if run.spread is not None:
        summary = pd.concat([summary.assign(point="central"), run.spread], ignore_index=True)
    elif summary["point"].nunique() > 1:
        label, factor = run.swept
        values = summary["point"].map(lambda text: figure(factor * float(text.split(" = ")[-1])))
        summary, point = summary.assign(point=values), (f"{label.title}, as set", label.unit)
    periods = summary["x"].map("{:g}".format).replace("nan", "") if run.is_path else ""
    keys = {point: "point", (time, ""): "period", ("Region", ""): "region"}
    summary = summary.assign(period=periods)
    keys = {heading: key for heading, key in keys.items() if summary[key].nunique() > 1}
    if not keys:
        texts = [figure(value, 4).replace("-", "−", value < 0) for value in summary["value"]]
        rows = zip(map(run.title, summary["indicator"]), summary["unit"], texts, strict=True)
        return Table([("Indicator", ""), ("Unit", ""), ("Value", "")], list(rows), 2)
    lines: dict[tuple[str, ...], dict[tuple[str, str], float]] = defaultdict(dict)
    columns = (summary[name].tolist() for name in ["indicator", "unit", "value", *keys.values()])
    for indicator, unit, value, *line in zip(*columns, strict=True):
        lines[tuple(line)][run.title(indicator), unit] = value
    labels = pd.DataFrame([dict(zip(keys, line, strict=True)) for line in lines])
    wide = pd.concat([labels, pd.DataFrame(list(lines.values()))], axis=1)
    return table(wide, len(keys), most=200)


def _own_table(name: str, frame: pd.DataFrame, run: Run) -> Fold:
    """Return a model-specific table, with descriptions from its schema if that is available."""
    file = shipped.folder("schemas") / f"{name}.yaml"
    schema = yaml.safe_load(file.read_text(encoding="utf-8")) if file.is_file() else {}
    constant = [key for key in ["scenario", *_KEYS] if key in frame and frame[key].nunique() < 2]
    frame = frame.drop(columns=constant)
    if "point" in frame:
        frame["point"] = frame["point"].replace(run.points)
    if "x" in frame:
        frame["x"] = frame["x"].map("{:g}".format).replace("nan", "")
        frame = frame.rename(columns={"x": "period"}) if run.is_path else frame.drop(columns="x")
    texts = [column for column in frame if frame[column].dtype.kind not in "fi"]
    values = frame.drop(columns=texts)
    shown = pd.concat([frame[texts], values.mask(np.abs(values) < NOISE, 0)], axis=1)
    columns = schema.get("columns", {})
    key = [(words(str(c)), columns[c].get("description", "")) for c in values if c in columns]
    inside: list[Part] = [table(shown.rename(columns=words), len(texts)), Glossary(key)]
    about = schema.get("description", "").rstrip(".")
    return Fold(about or words(name), f"the table {name}", inside)
