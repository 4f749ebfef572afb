import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from samloom.cli._reading import Reading, as_flags, read_file, reads_a_sam
from samloom.errors import InputError, SamloomError, suggest

if TYPE_CHECKING:
    from samloom.accounts import Note


def _file(text: str) -> Any:
    return Option(metavar="FILE", help=text)


@reads_a_sam
def command(
    file: Annotated[Path, Argument(help="A SAM, square or long; with totals, any table.")],
    out: Annotated[Path, Option("--out", "-o", metavar="OUT", help="The file to write.")],
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="least-squares (the default), cross-entropy, gras, coefficient-entropy or "
            "error-entropy.",
        ),
    ] = None,
    constraints: Annotated[
        Path | None, _file("A TOML file with the keys of a recipe's balance step.")
    ] = None,
    accounts: Annotated[Path | None, _file("An account list, whose kinds define GDP.")] = None,
    max_change: Annotated[
        float | None,
        Option(metavar="SHARE", help="Fail if more than this share of an account's flows moves."),
    ] = None,
    row_totals: Annotated[
        Path | None, _file("A file of each row's label and total, for gras.")
    ] = None,
    col_totals: Annotated[
        Path | None, _file("A file of each column's label and total, for gras.")
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Balance a SAM, or scale a table to row and column totals, and report what changed.

    OUT has the layout of FILE. If there is no solution, the command writes nothing and exits with
    1.
    """
    _check_out(out, [file, constraints, accounts, row_totals, col_totals])
    options = reading.given()
    layout = [key for key in options if key in ("cells", "ignore", "keep", "add_repeated", "pairs")]
    try:
        if row_totals or col_totals:
            other = _given(constraints=constraints, accounts=accounts, max_change=max_change)
            if method not in (None, "gras"):
                fix = "To hold totals with another method, give them as controls in --constraints."
                raise InputError("--row-totals and --col-totals are for --method gras", fix=fix)
            for key in (*other, *layout):
                raise InputError(f"--{key.replace('_', '-')} cannot be combined with given totals")
            if not (row_totals and col_totals):
                raise InputError("give both --row-totals and --col-totals")
            notes = _scale_table(file, row_totals, col_totals, out, options)
        else:
            settings = _settings(constraints, method, max_change)
            notes = _balance_sam(file, accounts, settings, out, options)
    except SamloomError as error:
        error.file = error.file or (error.key and constraints) or file
        error.fix = as_flags(error.fix)
        raise
    for note in notes:
        warning = note.kind == "warning"
        print("warning: " * warning + note.text, file=sys.stderr if warning else sys.stdout)
    print(f"Wrote {out}")


def _given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _check_out(out: Path, inputs: list[Path | None]) -> None:
    """Raise an InputError if `out` cannot be written, or would overwrite an input."""
    from samloom.tables import check_writable

    check_writable(out)
    if out.exists() and any(path and path.exists() and out.samefile(path) for path in inputs):
        raise InputError(
            "is an input, and would be overwritten", file=out, fix="Give -o another name."
        )


def _settings(path: Path | None, method: str | None, max_change: float | None) -> dict[str, Any]:
    """Return the `balance` step's keys from a TOML file, overridden by the command line."""
    from typing import get_args

    from samloom.core.keys import parse
    from samloom.core.toml import read_toml
    from samloom.transforms.balance.keys import Method, Settings

    if method is not None and method not in get_args(Method):
        raise InputError(f"{method!r} is not a method", fix=suggest(method, get_args(Method)))
    if max_change is not None and not 0 <= max_change < float("inf"):
        raise InputError(f"--max-change is a share such as 0.05, not {max_change}")
    keys = read_toml(path) if path else {}
    # The file may be a step copied from a recipe, which has the extra key `step`.
    if keys.get("step") == "balance":
        del keys["step"]
    for key in ("controls", "priors"):  # A table's path is relative to the TOML file.
        if path and isinstance(keys.get(key), str):
            keys[key] = path.parent / keys[key]
    return dict(parse(Settings, keys, file=path)) | _given(method=method, max_change=max_change)


def _print_notes(notes: "Iterable[Note]") -> None:
    """Print the notes on how the files were read, so that they appear even if balancing fails."""
    for note in notes:
        label = "warning" if note.kind == "warning" else "note"
        print(f"{label}: {as_flags(note.text)}", file=sys.stderr)


def _balance_sam(
    file: Path, accounts: Path | None, settings: dict[str, Any], out: Path, options: dict[str, Any]
) -> "list[Note]":
    from samloom.diagnosis.report import refuse_broken
    from samloom.tables import with_kinds, write_sam_file
    from samloom.transforms.balance import balance

    read = read_file(file, **options)
    sam = with_kinds(read.sam, accounts, options.get("encoding")) if accounts else read.sam
    _print_notes(sam.notes)
    if settings["max_change"] is None:
        refuse_broken(read)
    balanced = balance(replace(sam, notes=()), **settings)
    write_sam_file(balanced, out, like=read)
    return list(balanced.notes)


def _scale_table(
    file: Path, row_totals: Path, col_totals: Path, out: Path, options: dict[str, Any]
) -> "list[Note]":
    from samloom.accounts import Note
    from samloom.balancing import gras
    from samloom.balancing.changes import Movements
    from samloom.balancing.rounding import agreeing_totals
    from samloom.tables import TableFile
    from samloom.tables.layouts.with_totals import read_with_totals
    from samloom.tables.numeric import check_decimal

    check_decimal(options.get("decimal"))
    table = read_with_totals(TableFile(file=file, **options), row_totals, col_totals)
    names, col_names = list(table.row_totals.index), list(table.col_totals.index)
    rows, cols, scaled = agreeing_totals(table.row_totals.to_numpy(), table.col_totals.to_numpy())
    _print_notes([*table.notes, *scaled])
    result = gras(table.matrix, rows, cols, names=names, col_names=col_names)
    table.write(result.matrix, out)
    changes = Movements(table.matrix, result.matrix, names, col_names)
    notes = [Note("info", text) for text in changes.summary()]
    return notes + [Note("warning", text) for text in changes.warnings()]
