"""Generate the Python API reference. Names listed here are public, and all others are internal."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from itertools import groupby
from typing import Any

import samloom
from generator.docstrings import UNDESCRIBED, Docstring, bullet, docstring_of, markdown

PUBLIC = {
    "python-names": {"samloom": " ".join(samloom.__all__)},
    "python-solver": {
        "samloom.calibration": "Model Flow Nest Tax Economy",
        "samloom.solver": "solve check_benchmark Solution",
        "samloom.solver.shocks": "taxes tax_rates new_tax endowments productivity rescale fix "
        "parameters release numeraire",
    },
    "python-parts": {
        "samloom.balancing": "least_squares cross_entropy gras Control Balanced BalancingError",
        "samloom.diagnosis": "diagnose Diagnosis",
        "samloom.tables": "read_sam_file read_grid matrix",
        "samloom.transforms.symmetric": "total_requirements",
        "samloom.build": "build",
        "samloom.bundle": "stored_results",
    },
}
"""The public names, by page and module."""

RETURNED = {
    "samloom.multipliers": "analysis.multipliers.Multipliers analysis.shocks.Shock "
    "analysis.decomposition.Decomposition",
    "samloom.footprints": "analysis.footprints.Footprints",
    "samloom.solve": "api.results.Results api.answers.Comparison api.answers.Explanation "
    "report.plots.Plot",
    "samloom.poverty": "api.distribution.Poverty",
    "samloom.trace": "api.tracing.Trace",
    "samloom.bundle.stored_results": "bundle.Result",
}
"""The result classes listed after each function. Their members are public, but not their paths."""

MEMBERS = {
    "Sam": "from_frame from_cells frame cells totals gdp select with_note",
    "Bundle": "open sam model_sam tables table",
    "Multipliers": "effects direct ratios columns shock prices decomposition paths",
    "Results": "variable wide compare explain charts chart",
    "Comparison": "chart write",
    "Explanation": "chart write",
    "Poverty": "chart write",
    "Plot": "figure save",
    "Model": "activity consumer endowment transfer parameter auxiliary commodity price_index "
    "add_nest calibrate",
    "Economy": "from_tables",
    "Solution": "prices levels incomes aux flows taxes endowments transfers unknowns "
    "equivalent_variation sam",
}
"""The public methods and properties of each class."""

_TITLES = {
    "python-names": "Python: the main names",
    "python-solver": "Python: models and the solver",
    "python-parts": "Python: the parts on their own",
}


def pages() -> dict[str, list[str]]:
    return {page: [f"# {_TITLES[page]}", *_page(page)] for page in PUBLIC}


def public_names(page: str) -> Iterator[tuple[str, Any]]:
    """Yield each qualified name on a page with its object. A class's members follow the class."""
    for module, names in PUBLIC[page].items():
        for name in names.split():
            yield from _with_members(f"{module}.{name}", getattr(import_module(module), name))
            for path in RETURNED.get(f"{module}.{name}", "").split():
                home, _, returned = f"samloom.{path}".rpartition(".")
                yield from _with_members(returned, getattr(import_module(home), returned))


def _with_members(name: str, found: Any) -> Iterator[tuple[str, Any]]:
    yield name, found
    short = name.rpartition(".")[2]
    for member in MEMBERS.get(short, "").split():
        yield f"{short}.{member}", getattr(found, member)


def example(docstring: Docstring) -> Iterator[str]:
    if "Examples" in docstring.sections:
        yield f"```pycon\n{docstring.sections['Examples']}\n```"
    else:
        yield f"Example: {UNDESCRIBED}"


def _page(page: str) -> Iterator[str]:
    has_example = False  # A class's example also covers its methods.
    for name, found in public_names(page):
        docstring = docstring_of(found)
        is_member = name.partition(".")[0] in MEMBERS and "." in name
        has_example = has_example if is_member else "Examples" in docstring.sections
        yield f"{'###' if is_member else '##'} {name}"
        if (inspect.isclass(found) and issubclass(found, Exception)) or isinstance(
            found, property | cached_property
        ):
            yield docstring.text or UNDESCRIBED
        elif inspect.isclass(found) and "Parameters" not in docstring.sections:
            # Users only read such a record, and never construct it.
            yield docstring.text or UNDESCRIBED
            yield _listed(docstring.entries("Attributes"))
            yield from example(docstring) if has_example else ()
        else:
            yield from _callable(name.rpartition(".")[2], found, docstring)
            if "Examples" in docstring.sections or not has_example:
                yield from example(docstring)


def _callable(name: str, function: Any, docstring: Docstring) -> Iterator[str]:
    arguments = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    texts = docstring.entries("Parameters")
    yield "```python\n" + _signature(name, arguments).replace("'", '"') + "\n```"
    yield docstring.text or UNDESCRIBED
    yield _listed({p.name: texts.get(p.name, UNDESCRIBED) for p in arguments})
    for section in ("Returns", "Raises"):
        if section in docstring.sections:
            head, *text = docstring.sections[section].splitlines()
            yield markdown(f"{section} `{head}`. {' '.join(' '.join(text).split())}".strip())


def _signature(name: str, arguments: list[inspect.Parameter]) -> str:
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in arguments])
    if len(line := f"{name}{bare}") <= 88:
        return line
    shown = [str(p) for p in bare.parameters.values()]
    kinds = [p.kind for p in arguments]
    if inspect.Parameter.KEYWORD_ONLY in kinds:
        shown.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    return "\n".join([f"{name}(", *(f"    {text}," for text in shown), ")"])


def _listed(texts: dict[str, str]) -> str:
    """Format descriptions as bullets, merging neighbouring names that share a description."""
    runs = groupby(texts, texts.get)
    lines = (", ".join(f"**`{name}`**" for name in names) + f": {text}" for text, names in runs)
    return "\n".join(map(bullet, lines))
