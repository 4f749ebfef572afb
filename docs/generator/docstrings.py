"""Read numpydoc docstrings, and turn their text into Markdown."""

import inspect
import re
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

DOCS = Path(__file__).parents[1]
UNDESCRIBED = "NOT DESCRIBED"
"""The placeholder on a page for a missing description. A test searches for it."""

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S[^:\n]*?)(?: ?:.*)?\n((?: +.*\n|\n)+)", re.MULTILINE)
_PAGE = re.compile(r"docs/([\w/-]+\.md)(#[\w-]+)?")


class Docstring(NamedTuple):
    """A parsed numpydoc docstring. `text` is the part before the first section."""

    text: str
    sections: dict[str, str]

    def entries(self, section: str) -> dict[str, str]:
        """Return each name's description in a section. One entry may cover ``first, last``."""
        found = _ENTRY.findall(self.sections.get(section, "") + "\n")
        return {
            name.strip(): markdown(" ".join(text.split()))
            for names, text in found
            for name in names.split(",")
        }


def docstring_of(thing: Any) -> Docstring:
    """Parse the object's own docstring, never an inherited one."""
    text, *rest = _HEADING.split(inspect.cleandoc(thing.__doc__ or "") + "\n")
    bodies = (body.strip("\n") for body in rest[1::2])
    return Docstring(markdown(text.strip()), dict(zip(rest[::2], bodies, strict=True)))


def markdown(text: str) -> str:
    """Convert docstring text to Markdown. A path such as ``docs/x.md`` becomes a titled link."""
    return _PAGE.sub(_link, text.replace("``", "`"))


def _link(found: re.Match[str]) -> str:
    title = re.findall(r"^# (.*)", (DOCS / found[1]).read_text("utf-8"), re.MULTILINE)[0]
    return f"[{title}](../{found[1]}{found[2] or ''})"


def bullet(text: str, depth: int = 0) -> str:
    indent = "  " * depth
    return textwrap.fill(
        text,
        100,
        initial_indent=f"{indent}- ",
        subsequent_indent=f"{indent}  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
