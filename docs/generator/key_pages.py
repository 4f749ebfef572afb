"""Generate the reference pages for the keys of recipes, sources, steps, models and scenarios."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib import import_module

from generator.docstrings import bullet, docstring_of
from generator.keys import (
    Key,
    Table,
    default_words,
    function_keys,
    table_keys,
    tables_in,
    value_words,
)
from generator.python_pages import example
from samloom.core.modules import module_names
from samloom.extensions import load_part
from samloom.extensions.parts import Sort
from samloom.recipe.keys import RecipeFile
from samloom.studies import find_study
from samloom.studies.framework.scenario import Scenario

_LARGE = 4
"""The fewest keys for which a table that several keys take is moved to the shared page."""


def pages() -> dict[str, list[str]]:
    sources, steps = _functions("source", "sources"), _functions("step", "transforms")
    studies = {name: find_study(name) for name in module_names(import_module("samloom.studies"))}
    common = Scenario.model_fields.keys()
    models = {name: table_keys(study.settings) for name, study in studies.items()}
    scenarios = {
        name: [key for key in table_keys(study.scenario) if key.name not in common]
        for name, study in studies.items()
    }
    writer = _Writer(
        table_keys(RecipeFile),
        table_keys(Scenario),
        *map(function_keys, [*sources.values(), *steps.values()]),
        *models.values(),
        *scenarios.values(),
    )
    return {
        "recipe-keys": [
            "# Recipe keys",
            "The keys of a [recipe](../how-to/recipes.md), outside its source, steps and model.",
            writer.listed(table_keys(RecipeFile)),
        ],
        "source-keys": [
            "# Source keys",
            "Each heading is a `kind` for a recipe's `[source]`, and lists that source's keys.",
            *writer.functions(sources),
        ],
        "step-keys": [
            "# Step keys",
            "Each heading is a `step` for a recipe's `[[steps]]`, and lists that step's keys.",
            *writer.functions(steps),
        ],
        "model-keys": [
            "# Model keys",
            "The keys of a [model file](../how-to/model-files.md) or of a recipe's `[model]`, by\n"
            "`study`. A shipped model file may set other values than these defaults.",
            *writer.sections(models),
        ],
        "scenario-keys": [
            "# Scenario keys",
            "The keys of `[scenarios.NAME]`, by `study`.",
            *writer.sections({"Every model": table_keys(Scenario), **scenarios}),
        ],
        "shared-keys": [
            "# Tables that several keys take",
            *writer.sections({_title(table): table_keys(table) for table in writer.shared}),
        ],
    }


def _functions(sort: Sort, package: str) -> dict[str, object]:
    names = module_names(import_module(f"samloom.{package}"))
    return {name: load_part(sort, name).value for name in names}


def _title(table: Table) -> str:
    """Convert a class name to a title: ``TableFile`` becomes ``Table file``."""
    return " ".join(re.findall("[A-Z][a-z]*", table.__name__)).capitalize()


class _Writer:
    """A writer of keys as nested lists, with a link in place of each shared table."""

    def __init__(self, *lists: list[Key]) -> None:
        uses: Counter[Table] = Counter()
        waiting = [key for keys in lists for key in keys]
        for key in waiting:
            for table in dict.fromkeys(tables_in(key.annotation)):
                waiting += [] if table in uses else table_keys(table)
                uses[table] += 1
        self.shared = [
            t for t, count in uses.items() if count > 1 and len(t.model_fields) >= _LARGE
        ]

    def functions(self, functions: dict[str, object]) -> Iterator[str]:
        for name, function in functions.items():
            docstring = docstring_of(function)
            yield from (f"## {name}", docstring.text, self.listed(function_keys(function)))
            yield from example(docstring)

    def sections(self, keys_by_heading: dict[str, list[Key]]) -> Iterator[str]:
        for heading, keys in keys_by_heading.items():
            yield from (f"## {heading}", self.listed(keys))

    def listed(self, keys: Iterable[Key]) -> str:
        return "\n".join(self._bullets(keys, 0)) or "There are no keys to set."

    def _bullets(self, keys: Iterable[Key], depth: int) -> Iterator[str]:
        for key in keys:
            facts = [value_words(key.annotation, self._name), default_words(key.default)]
            yield bullet(f"**`{key.name}`** ({'; '.join(filter(None, facts))}): {key.text}", depth)
            for table in dict.fromkeys(tables_in(key.annotation)):
                if table not in self.shared:
                    yield from self._bullets(table_keys(table), depth + 1)

    def _name(self, table: Table) -> str:
        if table not in self.shared:
            return "table"
        words = _title(table).lower()
        return f"[{words}](shared-keys.md#{words.replace(' ', '-')})"
