"""Parse cells as numbers, with either decimal mark, thousands separators and currency signs."""

import math
import re
from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from samloom.errors import InputError, listing
from samloom.tables.formats.excel import UNCALCULATED
from samloom.tables.grid import NARROW, Cell, Grid, Lines, as_text, fold

Decimal = Literal[".", ","]

ZERO_MARKS = frozenset(["", "-", "--", "---", "–", "—", "−", "...", "....", ".....", "…", "eps"])
_MISSING = re.compile(
    r"[(\[]?([cdsx:*?.]|\.\.|\*+|n\.?/?[ad]\.?|nan|null|none|<na>|conf\w*\.?|suppr\w*\.?|: ?\w"
    r"|[<>] ?[\d.,]+)[)\]]?"
)
_CURRENCY = re.compile(r"(?:US|R)?[$€£¥₹₩₦] ?| ?[$€£¥₹₩₦]$")
_SIGNED = re.compile(r"\( ?([^-+]+?) ?\)|- ?([^-+].*)|([^-+]+)-|\+? ?([^-+].*)")
_PLAIN = re.compile(r"-?[0-9]{1,300}")
_POINTED = re.compile(r"-?[0-9]{1,300}\.(?:[0-9]{1,2}|[0-9]{4,})")


def _unsigned(point: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<s>[{separator} '’])(?:\d{{3}}(?P=s))*\d{{3}}"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if separator == "," else ""
    digits = rf"(?:(?:\d+|{grouped}{indian})(?:[{point}]\d*)?|[{point}]\d+)"
    return re.compile(rf"{digits}(?:[eE][-+]?\d+|[dD][-+]\d+)?")


_STYLES = (
    (_unsigned(".", ","), str.maketrans("dD", "ee", ", '’")),
    (_unsigned(",", "."), str.maketrans(",dD", ".ee", ". '’")),
)


@lru_cache(maxsize=2**14)
def readings(value: Cell) -> tuple[float, float]:
    """Return a cell's value with a decimal point and with a decimal comma, or NaN where invalid."""
    if not isinstance(value, str) or _PLAIN.fullmatch(value):
        number = float(value)
        return (number, number) if math.isfinite(number) else (math.nan, math.nan)
    if _POINTED.fullmatch(value):
        return float(value), math.nan
    text = value.removeprefix('="').removesuffix('"') if value[:2] == '="' else value.lstrip("'")
    text = _CURRENCY.sub("", text.translate(NARROW)).strip()
    if text.casefold() in ZERO_MARKS and (text or not value):
        return 0.0, 0.0
    signed = _SIGNED.fullmatch(text if text.isascii() else re.sub("[−–‐‑]", "-", text))
    if not signed:
        return math.nan, math.nan
    digits, sign = signed[signed.lastindex or 0], 1 if signed.lastindex == 4 else -1
    point, comma = (
        sign * float(digits.translate(table)) if style.fullmatch(digits) else math.nan
        for style, table in _STYLES
    )
    return (point, comma) if not (math.isinf(point) or math.isinf(comma)) else (math.nan, math.nan)


def is_missing(text: str) -> bool:
    """Return whether a cell marks a missing number: suppressed, not available or an Excel error."""
    return bool(_MISSING.fullmatch(text.casefold()) or is_error(text))


def is_error(text: str) -> bool:
    """Return whether a cell is a spreadsheet error, or a formula that has not been calculated."""
    return bool(re.fullmatch(r"#[^\s]*[!?]|#N/[AD]|#NV|#Н/Д|#{3,}|Err:\d+", text))


def read_values(
    grid: Grid, zeros: Collection[str] = (), codes: NDArray[np.int32] | None = None
) -> NDArray[np.float64]:
    """Parse each of a grid's values, or only those in `codes`, with both decimal marks."""
    used = np.full(len(grid.values), codes is None)
    if codes is not None:
        used[codes] = True
    table = np.zeros((len(grid.values), 2))
    marks = {fold(mark) for mark in zeros}
    if not marks and used.sum() > 1000:
        used[_read_plain(grid, np.flatnonzero(used), table)] = False
    for code in np.flatnonzero(used).tolist():
        value = grid.values[code]
        if not (marks and fold(as_text(value)) in marks):
            table[code] = readings(value)
    return table


def _read_plain(
    grid: Grid, codes: NDArray[np.intp], table: NDArray[np.float64]
) -> NDArray[np.intp]:
    """Parse the plainly written numbers into `table` in one vectorised pass; return their codes."""
    values = [grid.values[code] for code in codes.tolist()]
    texts = pa.array([value if isinstance(value, str) else "" for value in values], pa.string())
    numbers = np.array([math.nan if isinstance(value, str) else value for value in values])
    done = [codes[np.isfinite(numbers)]]
    table[done[0]] = numbers[np.isfinite(numbers), None]
    for pattern, with_comma in ((_PLAIN, 1.0), (_POINTED, math.nan)):
        fits = pc.match_substring_regex(texts, f"^{pattern.pattern}$")
        done.append(codes[fits.to_numpy(zero_copy_only=False)])
        table[done[-1]] = np.outer(texts.filter(fits).cast(pa.float64()), [1.0, with_comma])
    return np.concatenate(done)


def numeric_values(table: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return a mask of the values that are numbers with at least one of the two decimal marks."""
    return ~(np.isnan(table[:, 0]) & np.isnan(table[:, 1]))


class Block:
    """A block of cells that should all be numbers with one decimal mark.

    `rows` and `cols` broadcast. `decimal` is the mark that the cells show, or None if they show
    none. `is_doubtful` then says whether the choice changes a value, as it does for ``1,234``.
    """

    def __init__(
        self, grid: Grid, rows: NDArray[np.intp], cols: NDArray[np.intp], table: NDArray[np.float64]
    ) -> None:
        self.grid, self.table = grid, table
        self.rows, self.cols = np.broadcast_arrays(rows, cols)
        self.codes = grid.codes[rows, cols]
        self.used = np.zeros(len(table), dtype=bool)
        self.used[self.codes] = True
        no_point, no_comma = np.isnan(table).T
        self._text = no_point & no_comma & self.used
        self._differs = (table[:, 0] != table[:, 1]) & ~no_point & ~no_comma & self.used
        points, commas = (int((no & ~self._text & self.used).sum()) for no in (no_comma, no_point))
        self.decimal: Decimal | None = "," if commas > points else "." if points else None
        self.is_doubtful = self.decimal is None and bool(self._differs.any())

    def values(self, decimal: Decimal | None = None) -> NDArray[np.float64]:
        if self._text.any():
            raise not_a_number(self.grid, *self._first(self._text))
        decimal = decimal or settle_decimals([self])[0]
        values = self.table[:, ".,".index(decimal)]
        if (wrong := np.isnan(values) & self.used).any():
            row, col = self._first(wrong)
            cause = f"{self.grid.text(row, col)!r} is not a number with {decimal!r} as decimal mark"
            raise self.grid.error(
                cause, row, col, "Write all the numbers with the same decimal mark."
            )
        return values[self.codes]

    def lenient(self, decimal: Decimal) -> NDArray[np.float64]:
        """Return the values with 0 for non-numeric cells, for comparing the two decimal marks."""
        return np.nan_to_num(self.table[self.codes, ".,".index(decimal)]).clip(-1e200, 1e200)

    def usual_decimal(self) -> Decimal | None:
        """Return the decimal mark that the cells show or the delimiter suggests, or None."""
        if not self.is_doubtful:
            return self.decimal or ("," if self.grid.delimiter == ";" else ".")
        has_comma = "," in self.grid.text(*self.doubtful_cell())
        if self.grid.delimiter == ";":
            return "," if has_comma else None
        return "." if self.grid.delimiter == "," or not has_comma else None

    def doubtful_cell(self) -> tuple[int, int]:
        return self._first(self._differs)

    def ambiguity(self) -> InputError:
        row, col = self.doubtful_cell()
        point, comma = self.table[self.grid.codes[row, col]]
        return self.grid.error(
            f"{self.grid.text(row, col)!r} is ambiguous: {point:g} with a decimal point, "
            f"{comma:g} with a decimal comma",
            row,
            col,
            "Set the option `decimal` to '.' or ',', or save it without thousands separators.",
        )

    def _first(self, chosen: NDArray[np.bool_]) -> tuple[int, int]:
        at = np.unravel_index(chosen[self.codes].argmax(), self.codes.shape)
        return int(self.rows[at]), int(self.cols[at])


def settle_decimals(
    blocks: list[Block], misfit: Callable[..., float] | None = None
) -> list[Decimal]:
    """Choose a decimal mark (point or comma) for each block of numbers.

    If the cells do not show the mark, it is the one that clearly fits best, or else the one that
    the delimiter suggests. `misfit` takes a mark for each block, and scores how badly the numbers
    then disagree, from 0 to about 1. An ambiguous mark is noted in the block's grid.
    """
    options = [_possible_decimals(block) for block in blocks]
    combinations = list(product(*options))
    fitting = None
    if misfit and len(combinations) > 1:
        scored = sorted((misfit(*marks) + 1e-12, marks) for marks in combinations)
        if scored[0][0] < min(0.05, scored[1][0] / 10):
            fitting = scored[0][1]
    chosen = []
    for at, block in enumerate(blocks):
        if (decimal := fitting[at] if fitting else block.usual_decimal()) is None:
            raise block.ambiguity()
        chosen.append(decimal)
        grid = block.grid
        if len(options[at]) > 1:
            row, col = block.doubtful_cell()
            value = as_text(float(block.table[grid.codes[row, col], ".,".index(decimal)]))
            why = "the sums then agree" if fitting else "if that is wrong, set the option `decimal`"
            text = f"{grid.text(row, col)!r} ({grid.place(row, col)}) was read as {value}: {why}"
            grid.remark("info" if fitting else "warning", text)
        elif decimal == grid.delimiter:
            grid.remark("warning", "the commas inside numbers were read as decimal commas")
    return chosen


def _possible_decimals(block: Block) -> list[Decimal]:
    """Return the candidate decimal marks. In a comma-delimited file a point is always decimal."""
    if block.is_doubtful and not (
        block.grid.delimiter == "," and "." in block.grid.text(*block.doubtful_cell())
    ):
        return [".", ","]
    return [block.usual_decimal() or "."]


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")


def require_labels(grid: Grid, rows: ArrayLike, cols: ArrayLike) -> None:
    """Raise if a cell that should be a label holds a spreadsheet error. The indices broadcast."""
    down, across = np.broadcast_arrays(np.asarray(rows, np.intp), np.asarray(cols, np.intp))
    codes = grid.codes[down, across].ravel()
    for code in pd.unique(codes).tolist():
        if is_error(as_text(grid.values[code])):
            at = int((codes == code).argmax())
            raise not_a_number(grid, int(down.flat[at]), int(across.flat[at]))


def numbers(
    grid: Grid,
    rows: Lines,
    cols: Lines,
    *,
    decimal: Decimal | None = None,
    zeros: Collection[str] = (),
) -> NDArray[np.float64]:
    """Read a block as numbers. Blanks, dashes, ``...`` and `zeros` are 0; other text raises."""
    down, across = np.arange(grid.shape[0])[rows][:, None], np.arange(grid.shape[1])[cols]
    table = read_values(grid, zeros, grid.codes[down, across])
    return Block(grid, down, across, table).values(decimal)


def matrix(
    grid: Grid,
    *,
    header: int | tuple[int, ...],
    labels: int | tuple[int, ...],
    rows: Lines | None = None,
    cols: Lines | None = None,
    decimal: Decimal | None = None,
    zeros: Collection[str] = (),
) -> pd.DataFrame:
    """Take a block of numbers from a grid, as a labelled DataFrame.

    Rows and columns count from 0. A non-numeric cell raises an error that gives its place.

    Parameters
    ----------
    grid
        The sheet, from `read_grid`.
    header
        The row that holds the column labels. With several rows, the first non-blank cell is the
        label.
    labels
        The column that holds the row labels, or several columns, as for `header`.
    rows
        The rows to read, as a slice or a list. The default is all non-empty rows below the header.
    cols
        The columns to read. The default is all non-empty columns to the right of the labels.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is detected from the cells.
    zeros
        Cell texts to read as 0, such as ``["NA"]``.

    Examples
    --------
    >>> from samloom.shipped import folder
    >>> from samloom.tables import matrix, read_grid
    >>> grid = read_grid(folder("examples") / "island.csv")
    >>> matrix(grid, header=1, labels=0, rows=[5, 6], cols=slice(1, 4))
             farming  energy  services
    labour      52.0    14.0     122.0
    capital     30.0    26.0      83.0
    """
    heads, sides = np.atleast_1d(header).tolist(), np.atleast_1d(labels).tolist()
    if max(heads) >= grid.shape[0] or max(sides) >= grid.shape[1]:
        raise grid.error(f"has only {grid.shape[0]} rows and {grid.shape[1]} columns")
    down = np.arange(grid.shape[0])[slice(max(heads) + 1, None) if rows is None else rows]
    across = np.arange(grid.shape[1])[slice(max(sides) + 1, None) if cols is None else cols]
    filled = grid.codes[np.ix_(down, across)] > 0
    down = down[filled.any(axis=1)] if rows is None else down
    across = across[filled.any(axis=0)] if cols is None else across
    index = [next(filter(None, (grid.text(r, c) for c in sides)), "") for r in down]
    columns = [next(filter(None, (grid.text(r, c) for r in heads)), "") for c in across]
    require_labels(grid, down, sides[0])
    require_labels(grid, heads[0], across)
    if "" in index:
        raise grid.error("this row has no label", down[index.index("")], sides[0])
    if "" in columns:
        raise grid.error("this column has no label", heads[0], across[columns.index("")])
    for side, names in (("row", pd.Index(index)), ("column", pd.Index(columns))):
        if names.has_duplicates:
            twice = listing(names[names.duplicated()].unique())
            raise grid.error(f"duplicated {side} labels: {twice}")
    values = numbers(grid, down, across, decimal=decimal, zeros=zeros)
    return pd.DataFrame(values, index=index, columns=columns)


def not_a_number(grid: Grid, row: int, col: int) -> InputError:
    """Return the error for a cell that is text, a missing value or a spreadsheet error."""
    text = grid.text(row, col)
    if text == UNCALCULATED:
        fix = "Open the workbook in a spreadsheet program, let it calculate, and save it."
        return grid.error("this formula has no stored value", row, col, fix)
    if is_error(text):
        return grid.error(
            f"the cell holds the spreadsheet error {text}", row, col, "Correct the cell's formula."
        )
    if is_missing(text):
        cause = f"{text!r} is not a number: a suppressed, confidential or missing value is not zero"
        fix = "Type an estimate, or list this text in the option `zeros` if it does mean 0."
        return grid.error(cause, row, col, fix)
    return grid.error(
        f"{text[:60]!r} is not a number", row, col, "Type a number or leave it blank."
    )
