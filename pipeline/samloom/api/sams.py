"""Read, check and balance one SAM."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import pandas as pd

from samloom.accounts import Sam
from samloom.balancing.arguments import CELL_UNCERTAINTY
from samloom.bundle import Bundle
from samloom.core.keys import keys_of
from samloom.diagnosis import TOLERANCE, Diagnosis, diagnose
from samloom.errors import InputError, suggest
from samloom.sources import sam as source
from samloom.tables import read_sam_file
from samloom.transforms import balance as step
from samloom.transforms.balance.keys import MAX_CHANGE, Method

Form = TypeVar("Form", Sam, pd.DataFrame)
Entries = Sequence[Mapping[str, Any]]

P = ParamSpec("P")
R = TypeVar("R")


def _spelling_checked(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function reject an unknown keyword argument with a suggestion, as a recipe does.

    The source or step that the function calls checks the values.
    """
    known = keys_of(function)

    @wraps(function)
    def call(*args: P.args, **keys: P.kwargs) -> R:
        if wrong := [f"unknown key {k!r}. {suggest(k, known)}" for k in keys if k not in known]:
            raise InputError("\n".join(wrong), place=function.__name__)
        return function(*args, **keys)

    return call


@_spelling_checked
def read_sam(
    file: str | Path,
    *,
    accounts: str | Path | Mapping[str, Any] | None = None,
    sheet: str | int | None = None,
    units: str = "",
    year: int | None = None,
    region: str | None = None,
    member: str | None = None,
    cells: str | None = None,
    header: int | list[int] | None = None,
    labels: str | int | list[str | int] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    zeros: Sequence[str] = (),
    ignore: Sequence[str] = (),
    keep: Sequence[str] = (),
    add_repeated: bool = False,
    transpose: bool = False,
    pairs: Sequence[str] = (),
    sector_imports: Literal["competing", "inputs"] | None = None,
    government_pays_activities: Literal["purchases", "subsidies"] | None = None,
    require_answers: bool = False,
) -> Sam:
    """Read a SAM from a file, square or long, in any format of docs/reference/files.md.

    The arguments are the keys of the source ``sam``, which docs/reference/source-keys.md#sam
    describes. Most files need none of them.

    Parameters
    ----------
    file
        The SAM, in which columns pay rows.
    accounts
        The file that gives each account's kind, or a dict of ``file`` and the options to read it.
        Without it, every kind is unknown.
    sheet
        The sheet of a workbook, if several hold a SAM.
    units, year
        The units and the year to record. No figure is converted.
    region
        A name for the file's one region, or the one to pick from several.
    member
        The file to read in a zip archive.
    cells
        The range of the table with its labels, such as ``"B4:N16"``.
    header, labels
        The row and the column that name the accounts of a square table, such as ``2`` and ``"B"``.
        The cells of a list of rows or columns are joined by a space.
    decimal
        The decimal mark, if the cells do not show it.
    encoding
        The code page of a text file that is not in Unicode.
    zeros
        Marks that stand for 0, such as ``["NA"]``.
    ignore
        The labels of rows or columns that are not accounts.
    keep
        The labels of accounts that only look like totals.
    add_repeated
        Add up the cells that a long file gives more than once.
    transpose
        Whether the file's rows pay its columns.
    pairs
        Rows and columns that are one account under two names, as in ``["Savings=Investment"]``.
    sector_imports
        What a sector's payments to the rest of the world buy: competing imports of its own product,
        or its imported inputs.
    government_pays_activities
        Whether the government's direct payments to activities are purchases or subsidies.
    require_answers
        Raise an error, and not a warning, for an open question that changes results.

    Returns
    -------
    Sam
        The SAM, which need not balance. Its `notes` say what was ignored or assumed.

    Examples
    --------
    >>> import pathlib, samloom
    >>> _ = pathlib.Path("sam.csv").write_text(";food;homes\\nfood;;80,5\\nhomes;80,5;\\n", "utf-8")
    >>> samloom.read_sam("sam.csv", units="million EUR").frame()
           food  homes
    food    0.0   80.5
    homes  80.5    0.0
    """
    keys: dict[str, Any] = locals() | {"file": Path(file)}
    return source.read(**keys)


def check(
    subject: Sam | pd.DataFrame | Bundle | str | Path, *, tolerance: float = TOLERANCE
) -> Diagnosis:
    """Check whether a SAM balances and list its problems, as `samloom check` does.

    docs/guides/check-and-balance.md explains the findings.

    Parameters
    ----------
    subject
        A `Sam`, a square or long table, a bundle or a file.
    tolerance
        The gap allowed between receipts and payments, as a share of an account's flows.

    Returns
    -------
    Diagnosis
        The diagnosis, with `balanced`, `max_gap` and `findings`. It prints as the command's text.

    Examples
    --------
    >>> import pandas as pd, samloom
    >>> table = pd.DataFrame([[0, 80], [75, 0]], ["food", "homes"], ["food", "homes"])
    >>> found = samloom.check(table)
    >>> found.balanced, found.max_gap
    (False, 5.0)
    """
    if isinstance(subject, str | Path):
        if not Bundle.is_at(subject):
            return diagnose(read_sam_file(subject, strict=False), tolerance)
        subject = Bundle.open(subject)
    return diagnose(subject.sam if isinstance(subject, Bundle) else as_sam(subject), tolerance)


@_spelling_checked
def balance(
    sam: Form,
    *,
    method: Method = "least-squares",
    fixed: Entries = (),
    bounds: Entries = (),
    reliability: Entries = (),
    controls: Entries | str | Path = (),
    priors: Entries | str | Path = (),
    entropy: Mapping[str, Any] | None = None,
    cell_uncertainty: float = CELL_UNCERTAINTY,
    max_change: float | None = MAX_CHANGE,
    max_cell_change: float | None = None,
    max_gdp_change: float | None = None,
) -> Form:
    """Find the nearest balanced SAM that has the same zeros and signs.

    The arguments are the keys of the step ``balance``. An entry of `fixed`, `bounds`, `reliability`
    or `controls` is a dict of the keys that docs/reference/step-keys.md#balance lists.

    Parameters
    ----------
    sam
        A `Sam`, or a square or long table.
    method
        One of the methods of docs/concepts/balancing.md.
    fixed
        Blocks of cells that may not move, or that must take a value.
    bounds
        Blocks of cells that must stay within limits.
    reliability
        Blocks of cells that are more or less reliable than the others.
    controls
        Totals to meet: GDP, an account's total or a block's sum. They may be in a file.
    priors
        Prior estimates of cells that are zero or wrong. They may be in a file.
    entropy
        The errors and their supports, for the estimators of Robinson, Cattaneo and El-Said.
    cell_uncertainty
        The uncertainty of the cells, which matters only if a control is uncertain too.
    max_change
        The largest share of an account's flows that may move. None removes the limit.
    max_cell_change
        The most that a cell may move, in the SAM's units.
    max_gdp_change
        The largest share by which GDP may move.

    Returns
    -------
    Sam or DataFrame
        The balanced SAM, in the form of `sam`. The changes are described in its `notes`, or for a
        table in ``attrs["notes"]``.

    Raises
    ------
    DataError
        There is no solution, or the solution exceeds one of the limits.

    Examples
    --------
    >>> import pandas as pd, samloom
    >>> table = pd.DataFrame([[0, 80], [79, 0]], ["food", "homes"], ["food", "homes"])
    >>> samloom.balance(table, fixed=[{"row": "food", "col": "homes"}]).round(6)
           food  homes
    food    0.0   80.0
    homes  80.0    0.0
    """
    keys: dict[str, Any] = locals() | {"sam": as_sam(sam)}
    balanced = step.balance(**keys)
    if isinstance(sam, Sam):
        return balanced
    if _is_long(sam):
        table = balanced.cells.drop(columns=[] if "region" in sam else "region")
    else:
        values = balanced.frame().loc[sam.index.astype("str"), sam.columns.astype("str")]
        table = pd.DataFrame(values.to_numpy(), index=sam.index, columns=sam.columns)
    table.attrs["notes"] = [note.text for note in balanced.notes]
    return table


def _is_long(table: pd.DataFrame) -> bool:
    return {"row", "col", "value"} <= set(table.columns)


def as_sam(table: Sam | pd.DataFrame) -> Sam:
    if isinstance(table, Sam):
        return table
    if not _is_long(table):
        return Sam.from_frame(table)
    twice = table[table.duplicated([key for key in ("region", "row", "col") if key in table])]
    if len(twice):
        raise InputError(
            "this cell is given more than once",
            place=f"row {twice['row'].iloc[0]!r}, column {twice['col'].iloc[0]!r}",
            fix="Sam.from_cells adds repeated cells up, if that is what you mean.",
        )
    return Sam.from_cells(table)
