"""The result of `samloom init` for one input file."""

from typing import NamedTuple

from samloom.recipe.starter import Files


class Draft(NamedTuple):
    """A drafted workspace: the files to write, findings about the input, and next steps."""

    files: Files
    findings: list[str]
    advice: list[str]
