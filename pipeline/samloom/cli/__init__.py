"""The command line. Each public module here is a command, and defines the function `command`."""

import atexit
import gc
import io
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated

import typer

from samloom import __version__
from samloom.core.modules import module_names
from samloom.errors import SamloomError, from_system_error


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code.

    The code is 0 for success, 1 if the data fails a check, and 2 if the input cannot be used.
    """
    # When run as a program, samloom owns the process, so it may tune the garbage collector.
    if arguments is None:
        arguments = sys.argv[1:]
        _collect_garbage_seldom()
    arguments = [str(word) for word in arguments]
    try:
        with _terminal():
            _application(arguments)(arguments or ["--help"], prog_name="samloom")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except (OSError, MemoryError) as error:
        return _fail(from_system_error(error))
    except SamloomError as error:
        return _fail(error)
    return 0


def _fail(error: SamloomError) -> int:
    print(f"error: {error}", file=sys.stderr)
    return error.exit_code


def _application(arguments: Sequence[str]) -> typer.Typer:
    """Build the Typer application, importing only the command that is called if it is known."""
    application = typer.Typer(
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_general_options)
    names = module_names(sys.modules[__name__])
    for name in [word for word in arguments[:1] if word in names] or names:
        module = import_module(f"{__name__}.{name.replace('-', '_')}")
        application.command(name)(module.command)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        print(f"samloom {__version__}")
        raise typer.Exit


def _general_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From published economic tables to a calibrated general-equilibrium model."""


def _collect_garbage_seldom() -> None:
    """Make garbage collection rare, since scanning the libraries' long-lived objects is slow."""
    gc.set_threshold(100_000)
    # `gc.freeze` makes Python skip its final garbage collection at exit.
    atexit.register(gc.freeze)


@contextmanager
def _terminal() -> Iterator[None]:
    """Send log lines to standard error, and escape characters that the terminal cannot print."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("samloom"), logging.StreamHandler(sys.stderr)
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate
