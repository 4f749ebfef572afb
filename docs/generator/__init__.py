"""Write the reference pages from the code, so that each name and key is described in one place.

Run ``make reference`` after changing a docstring. A test fails while a page is out of date.
"""

from collections.abc import Iterable
from pathlib import Path

from generator import command_page, key_pages, python_pages

FOLDER = Path(__file__).parents[1] / "reference"

_NOTICE = "<!-- Generated from the code by `make reference`. Edit the docstrings. -->"


def pages() -> dict[Path, str]:
    """Return the text of each generated page, by path."""
    found = {**key_pages.pages(), **python_pages.pages(), "command-options": command_page.page()}
    return {FOLDER / f"{name}.md": _joined(paragraphs) for name, paragraphs in found.items()}


def _joined(paragraphs: Iterable[str]) -> str:
    return "\n\n".join([_NOTICE, *filter(None, paragraphs)]) + "\n"
