"""Read one two-dimensional slice of a JSON-stat 2.0 dataset, or of a download as text.

Values lie in row-major order over the dimensions in `id`. A cell with no value is NaN here, and
is `hidden` if its status says that it is confidential.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Note
from samloom.errors import InputError, listing, suggest
from samloom.sources.eurostat.text_formats import read_document
from samloom.tables import Readable, read_text, table_file
from samloom.tables.limits import check_extent

_WITHHELD = re.compile(r"[a-z]*c[a-z]*(\|.*)?|.*\|[CN]|C")
"""The pattern of Eurostat's confidentiality flags: `c`, or `|C` or `|N` (not for publication)."""

_MALFORMED = (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)
_FIX = "Download it from Eurostat as JSON-stat (format=JSON), SDMX-CSV or TSV."


@dataclass(frozen=True)
class Plane:
    """A two-dimensional slice of a dataset, with the descriptions of its row and column codes."""

    values: pd.DataFrame
    hidden: pd.DataFrame
    names: Mapping[str, str]
    headings: Mapping[str, str]
    file: Path

    def block(self, rows: Sequence[str], cols: Sequence[str]) -> pd.DataFrame:
        return self.values.reindex(index=rows, columns=cols)

    def flags(self, rows: Sequence[str], cols: Sequence[str]) -> NDArray[np.bool_]:
        return self.hidden.reindex(index=rows, columns=cols, fill_value=False).to_numpy(dtype=bool)

    def withheld(self, rows: Sequence[str], cols: Sequence[str]) -> list[tuple[str, str]]:
        return [(rows[i], cols[j]) for i, j in np.argwhere(self.flags(rows, cols)).tolist()]

    def turned(self) -> "Plane":
        return Plane(self.values.T, self.hidden.T, self.headings, self.names, self.file)


class Dataset:
    """A Eurostat dataset: its dimensions, and the coordinates of every cell that has a value."""

    def __init__(self, table: Readable) -> None:
        source = table_file(table)
        self.file = file = source.file
        self.notes: list[Note] = []
        text = read_text(file, source.member, source.encoding)
        is_json = text.lstrip().startswith(("{", "[", "<")) or not text.strip()
        try:
            self._load(json.loads(text) if is_json else read_document(source))
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(
                f"is not JSON: {error.msg}", file=file, place=place, fix=_FIX
            ) from None
        except _MALFORMED as e:
            cause = f"it lacks {e}" if isinstance(e, KeyError) else str(e)
            raise InputError(f"is not a JSON-stat dataset: {cause}", file=file, fix=_FIX) from None
        if not len(self._values):
            raise InputError(
                "holds no values: Eurostat has not published the requested table", file=file
            )

    def _load(self, document: dict[str, Any]) -> None:
        if "error" in document:
            raise ValueError(f"it holds the error message {str(document['error'])[:200]}")
        self.label = str(document.get("label", ""))
        categories = {name: document["dimension"][name]["category"] for name in document["id"]}
        self.codes = {name: _ordered(category) for name, category in categories.items()}
        self.labels = {name: dict(found.get("label", {})) for name, found in categories.items()}
        shape = [len(codes) for codes in self.codes.values()]
        if shape != document["size"]:
            raise ValueError("its field `size` does not match its dimensions")
        if isinstance(document["value"], list) and len(document["value"]) != math.prod(shape):
            raise ValueError("its field `size` does not match its number of values")
        values = _entries(document["value"])
        flags = _entries(document.get("status") or {})
        hidden = [k for k, flag in flags.items() if k not in values and _WITHHELD.fullmatch(flag)]
        self._values = np.array(list(values.values()), dtype=np.float64)
        if not np.isfinite(self._values).all():
            raise ValueError("a value is not a finite number")
        self._filled, self._hidden = self._positions(list(values)), self._positions(hidden)
        self._flags, self._flagged = np.array(list(flags.values())), self._positions(list(flags))
        if updated := document.get("updated"):
            self.notes.append(Note("info", f"{self.file.name} was last updated on {updated}."))

    def _positions(self, cells: list[int]) -> dict[str, NDArray[np.intp]]:
        shape = [max(len(codes), 1) for codes in self.codes.values()]
        positions = np.unravel_index(np.array(cells, dtype=np.intp), shape)
        return dict(zip(self.codes, positions, strict=True))

    def dimension(self, *names: str) -> str:
        """Return the first of these dimension names that the dataset has, or raise an error."""
        for name in names:
            if name in self.codes:
                return name
        raise InputError(
            f"is not the table that is expected here: it is {self.label!r}, and has none of the "
            f"dimensions {listing(names)}",
            file=self.file,
        )

    def present(self, dimension: str, at: Mapping[str, str] | None = None) -> list[str]:
        """Return a dimension's codes that have values, with other dimensions fixed as in `at`."""
        if dimension not in self.codes:
            return []
        found = np.unique(self._filled[dimension][self._within(self._filled, at or {})])
        return [self.codes[dimension][k] for k in found]

    def choose(self, dimension: str, wanted: object, key: str, at: Mapping[str, str]) -> str:
        """Return the code that the recipe's `key` asks for, or else the only code with values."""
        codes = self.present(self.dimension(dimension), at)
        if wanted is None and len(codes) == 1:
            return codes[0]
        if wanted is None:
            fix = f"Choose one of these codes with the key `{key}`."
            raise InputError(f"has values for {listing(codes)}", file=self.file, fix=fix)
        if str(wanted) not in codes:
            cause = f"has no values for the {dimension} {str(wanted)!r}"
            raise InputError(cause, file=self.file, fix=suggest("", codes))
        return str(wanted)

    def plane(self, rows: str, cols: str, at: Mapping[str, str]) -> Plane:
        """Return the table of two dimensions, `rows` and `cols`, with the others fixed as in `at`.

        A dimension that `at` does not fix must have values for only one code.
        """
        fixed: dict[str, str] = {}
        for name in (name for name in self.codes if name not in (rows, cols)):
            codes = self.present(name, fixed)
            if name not in at and len(codes) > 1:
                cause = f"has values for several codes of {name}: {listing(codes)}"
                raise InputError(
                    cause, file=self.file, fix="Download the table for only one of these codes."
                )
            fixed[name] = self.choose(name, at.get(name), name, fixed)
        index, columns = ([_bare(code) for code in self.codes[name]] for name in (rows, cols))
        check_extent(len(index), len(columns), self.file)
        values = np.full((len(index), len(columns)), np.nan)
        hidden = np.zeros(values.shape, dtype=bool)
        here = self._within(self._filled, fixed)
        values[self._filled[rows][here], self._filled[cols][here]] = self._values[here]
        if flags := Counter(self._flags[self._within(self._flagged, fixed)].tolist()):
            counts = ", ".join(f"{flag!r} on {count:,}" for flag, count in flags.most_common())
            self.notes.append(Note("info", f"Flags on the cells of {self.file.name}: {counts}."))
        here = self._within(self._hidden, fixed)
        hidden[self._hidden[rows][here], self._hidden[cols][here]] = True
        names, headings = ({_bare(c): t for c, t in self.labels[n].items()} for n in (rows, cols))
        frame, withheld = (pd.DataFrame(cells, index, columns) for cells in (values, hidden))
        return Plane(_merged(frame), _merged(withheld), names, headings, self.file)

    def _within(
        self, cells: Mapping[str, NDArray[np.intp]], at: Mapping[str, str]
    ) -> NDArray[np.bool_]:
        here = np.ones(len(next(iter(cells.values()))), dtype=bool)
        for name, code in at.items():
            if name in self.codes:
                here &= cells[name] == self.codes[name].index(code)
        return here


def _bare(code: str) -> str:
    return code.removeprefix("CPA_")


def _merged(frame: pd.DataFrame) -> pd.DataFrame:
    """Merge duplicate labels, since a file may list `TOTAL` and `CPA_TOTAL` and fill either."""
    if frame.index.is_unique and frame.columns.is_unique:
        return frame
    return frame.groupby(level=0, sort=False).max().T.groupby(level=0, sort=False).max().T


def _ordered(category: dict[str, Any]) -> list[str]:
    """Return a JSON-stat dimension's codes in order.

    The dimension's field `index` is a list or an object, or is absent if there is only one code.
    """
    index = category["index"] if "index" in category else list(category["label"])
    return sorted(index, key=index.__getitem__) if isinstance(index, dict) else list(index)


def _entries(cells: list[Any] | dict[str, Any] | str) -> dict[int, Any]:
    """Return values or flags by position. A single flag for the whole dataset is ignored."""
    if isinstance(cells, str):
        return {}
    pairs = cells.items() if isinstance(cells, dict) else enumerate(cells)
    return {int(position): cell for position, cell in pairs if cell is not None}
