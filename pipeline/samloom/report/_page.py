"""Assemble the report's sections in reading order, and render them as HTML."""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from samloom.accounts import Sam
from samloom.bundle import Bundle, Result
from samloom.core.numbers import figure
from samloom.report import (
    _analysis,
    _charts,
    _estimates,
    _heat,
    _macro,
    _making,
    _nests,
    _overview,
    _scenarios,
    _story,
    _winners,
)
from samloom.report._drawing import style, svg
from samloom.report._parts import Part, account_names
from samloom.report._runs import runs_of
from samloom.studies import charts_of


def sections_of(bundle: Bundle, results: Mapping[str, Result]) -> tuple[dict[str, list[Part]], int]:
    """Return the non-empty sections by title, and the number of warnings."""
    manifest, sam = bundle.manifest, bundle.sam
    has_model = manifest["model"] is not None
    runs = runs_of(bundle, results) if has_model and results else []
    charts = _story.with_carbon_price(charts_of(bundle), runs) if runs else ()
    warnings = _overview.warnings(bundle, runs)
    explainers, names = _story.shown(runs), account_names(bundle.model_sam, sam)
    planned = {
        "Results": _overview.parts(bundle, runs, charts) if has_model else (),
        "Who gains and loses": _winners.parts(bundle, runs),
        "Warnings": _overview.listed(warnings) if warnings or runs else (),
        "Carbon": _story.carbon(runs, explainers, names),
        "Revenue": _story.revenue(explainers),
        "Why": _story.reasons(explainers, names),
        "Charts": _charts.overview(charts, runs),
        "Each scenario" if len(runs) > 1 else "The scenario": _scenarios.parts(
            bundle, runs, charts
        ),
        "Multipliers": _analysis.multipliers(bundle),
        "Footprints": _analysis.footprints(bundle),
        "Splits and estimates": _estimates.parts(bundle),
        "The economy": _macro.parts(sam),
        "Heat map": _heat.parts(sam),
        "Steps and GDP": _making.steps(bundle),
        "Balancing": _making.balancing(bundle),
        "Validation": _making.checks(bundle),
        "Assumptions": chain(_making.assumptions(bundle), _scenarios.stored_names(runs)),
        "Nest trees": _nests.parts(bundle) if has_model else (),
    }
    sections = {title: list(parts) for title, parts in planned.items()}
    return {title: parts for title, parts in sections.items() if parts}, len(warnings)


def page(bundle: Bundle, results: Mapping[str, Result]) -> str:
    sections, warnings = sections_of(bundle, results)
    environment = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["type"] = lambda part: type(part).__name__
    environment.filters["svg"] = svg
    files = {
        kind: Path(__file__).with_name(f"_page.{kind}").read_text(encoding="utf-8")
        for kind in ("html", "css", "js")
    }
    facts = list(_facts(bundle.sam, len(results), warnings))
    with style():
        template = environment.from_string(files.pop("html"))
        return template.render(manifest=bundle.manifest, facts=facts, sections=sections, **files)


def _facts(sam: Sam, scenarios: int, warnings: int) -> Iterator[tuple[str, str]]:
    gdp = sam.gdp()["income"]
    if gdp.notna().all():
        yield figure(gdp.sum(), 5), f"GDP{_macro.in_units(sam)}"
    if sam.year:
        yield str(sam.year), "year"
    counts = {
        "region": len(sam.regions) * (len(sam.regions) > 1),
        "account": len(sam.accounts),
        "cell": sam.matrix.nnz,
        "solved scenario": scenarios,
        "warning": warnings,
    }
    yield from ((f"{n:,}", noun + "s" * (n > 1)) for noun, n in counts.items() if n)
