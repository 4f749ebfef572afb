"""The reference is generated from docstrings: it is current, complete, and its examples run."""

import doctest
import inspect
from importlib import import_module

import pytest

import generator
from generator.docstrings import UNDESCRIBED, docstring_of
from generator.keys import table_keys
from generator.python_pages import PUBLIC, public_names
from samloom.core.keys import Keys
from samloom.core.modules import module_names
from samloom.extensions import load_part

PAGES = generator.pages()
DOCUMENTED = {name: found for page in PUBLIC for name, found in public_names(page)} | {
    f"{sort} {name}": load_part(sort, name).value
    for sort, package in (("source", "samloom.sources"), ("step", "samloom.transforms"))
    for name in module_names(import_module(package))
}
ON_RESULTS = ("compare", "explain", "chart", "Comparison", "Explanation", "figure", "save")
ON_RESULTS += ("load_results", "delete_results")
WITH_EXAMPLES = [
    pytest.param(name, marks=[pytest.mark.slow] * name.endswith(ON_RESULTS))
    for name, found in DOCUMENTED.items()
    if ">>>" in (found.__doc__ or "")
]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_page_is_complete_and_current(path):
    assert [line for line in PAGES[path].splitlines() if UNDESCRIBED in line] == []
    assert path.read_text("utf-8") == PAGES[path], "run `make reference`"


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_prints_what_it_shows(name, tmp_path, monkeypatch, request):
    """In an empty folder. One that names a file in ``raw/`` needs the published tables."""
    text = DOCUMENTED[name].__doc__
    if '"raw/' in text:
        text = text.replace('"raw/', f'"{request.getfixturevalue("data_dir").as_posix()}/')
    monkeypatch.chdir(tmp_path)
    example, report = doctest.DocTestParser().get_doctest(text, {}, name, None, 0), []
    runner = doctest.DocTestRunner(
        False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    assert not runner.run(example, out=report.append).failed, "".join(report)


def test_no_docstring_describes_an_argument_or_a_key_that_is_gone():
    for name, found in DOCUMENTED.items():
        if described := docstring_of(found).entries("Parameters"):
            assert described.keys() <= inspect.signature(found).parameters.keys(), name
    tables = Keys.__subclasses__()
    for table in tables:
        tables += table.__subclasses__()
        names = {key.name for key in table_keys(table)}
        assert docstring_of(table).entries("Attributes").keys() <= names, table
