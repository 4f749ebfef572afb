"""Generate the reference page of commands from their `--help` texts."""

import inspect
from collections.abc import Iterator
from typing import Any

import typer

from generator.docstrings import UNDESCRIBED, bullet
from samloom.cli import _application


def page() -> Iterator[str]:
    yield "# Commands and options"
    yield "`samloom COMMAND --help` prints the same. See also [the command line](commands.md)."
    for name, command in typer.main.get_command(_application([])).commands.items():
        arguments = [given for given in command.params if given.param_type_name == "argument"]
        yield f"## {name}"
        yield f"```text\n{' '.join(['samloom', name, *map(_written, arguments)])}\n```"
        yield inspect.cleandoc(command.help or UNDESCRIBED)
        yield "\n".join(bullet(_described(given)) for given in command.params)


def _written(given: Any) -> str:
    if given.param_type_name == "argument":
        name = given.metavar or given.name.upper()
        return name if given.required or name.startswith("[") else f"[{name}]"
    return ", ".join([*sorted(given.opts, key=len), *given.secondary_opts]) + (
        "" if given.is_flag else f" {given.metavar or 'VALUE'}"
    )


def _described(given: Any) -> str:
    is_plain = given.default is None or given.default is False or given.default in ("", (), [])
    default = "" if is_plain else f" (default `{given.default}`)"
    return f"**`{_written(given)}`**{default}: {given.help or UNDESCRIBED}"
