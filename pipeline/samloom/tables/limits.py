"""Size limits on input files. Each limit is checked before the memory is allocated."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from samloom.errors import InputError

MAX_BYTES = 2**30
MAX_STREAMED_BYTES = 2**35  # This applies to a matrix that is read in chunks.
MAX_ACCOUNTS = 100_000
MAX_TEXT_CELLS = 500_000_000
MAX_SHEET_CELLS = 100_000_000
MAX_EMPTY_CELLS = 25_000_000
MAX_EMPTY_SHEET_CELLS = 5_000_000
MAX_ARRAY_CELLS = 50_000_000  # The largest array of GTAP 11 has 5 million cells.
MAX_MEMBERS = 10_000


def check_bytes(size: int, file: str | Path, what: str = "holds", limit: int = 0) -> None:
    if size > (limit := limit or MAX_BYTES):
        raise InputError(
            f"{what} more than the limit of {limit:,} bytes",
            file=file,
            fix="Keep only the table that you need, or save its non-zero cells as row,col,value.",
        )


def check_extent(
    height: int, width: int, file: str | Path, sheet: str = "", used: int | None = None
) -> None:
    """Raise if a table spans too many cells. The limit is lower for a mostly empty range.

    `used` is the number of cells without the empty rows and columns, if that is known.
    """
    limit = MAX_SHEET_CELLS if sheet else MAX_TEXT_CELLS
    if used is not None and (10 if sheet else 100) * used < height * width:
        limit = MAX_EMPTY_SHEET_CELLS if sheet else MAX_EMPTY_CELLS
    if height * width > limit:
        raise InputError(
            f"spans {height:,} rows and {width:,} columns, more than the limit of {limit:,} cells",
            file=file,
            place=f"sheet {sheet!r}" if sheet else "",
            fix="Delete stray cells far from the table, or save its non-zero cells as "
            "row,col,value.",
        )


def check_accounts(count: int, file: str | Path) -> None:
    if count > MAX_ACCOUNTS:
        raise InputError(
            f"has {count:,} accounts, more than the limit of {MAX_ACCOUNTS:,}", file=file
        )


@contextmanager
def within_memory(file: str | Path) -> Iterator[None]:
    """Convert a MemoryError from reading `file` into an `InputError` with advice."""
    try:
        yield
    except MemoryError:
        fix = "Save its non-zero cells as row,col,value, or allow more memory."
        raise InputError("is too large for the memory available", file=file, fix=fix) from None
