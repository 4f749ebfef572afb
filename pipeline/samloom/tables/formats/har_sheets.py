"""Read a HAR or GDX file as a workbook, in which each possible SAM is a long-format sheet.

A possible SAM is an array with the same set on two axes. A third set, on any axis, is taken as
regions. In a file that samloom exported, shortened labels are restored from the map in the file.
"""

import operator
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from samloom.accounts import Note
from samloom.errors import InputError, listing
from samloom.tables.formats import gdx, har

SAM, ACCOUNTS, REGIONS, PRESENT = "SAM", "ACC", "REG", "HAS"
"""The headers of a HAR export. `PRESENT` is 1 where an account exists in a region."""

_Labels = tuple[str, ...]
_Order = tuple[int, ...]
_ORDERS: dict[int, list[_Order]] = {2: [(0, 1)], 3: [(0, 1, 2), (1, 2, 0), (0, 2, 1)]}
_GTAP_TRADE = {"VXMD", "VXSB"}
_NO_SAM = "A SAM is an array with the same set on two axes. For GTAP data, use the source `gtap`."


def labels_header(header: str) -> str:
    """Return the name of the header that holds the original labels of a set."""
    return f"{header}L"


def escaped(label: str) -> str:
    """Encode text as ASCII, with Python's backslash escapes."""
    return label.encode("unicode_escape").decode("ascii")


class Har:
    format = "har"

    def __init__(self, data: bytes, file: str | Path) -> None:
        self._entries = {entry.name: entry for entry in har.entries(Path(file), data)}
        self._is_export = {SAM, ACCOUNTS, labels_header(ACCOUNTS), PRESENT} <= set(self._entries)
        headers = [SAM] if self._is_export else self._entries
        self._orders, unread = {}, []
        for name in headers:
            try:
                self._orders[name] = _order(self._entries[name].load(), operator.eq)
            except InputError as error:
                unread.append(error)
        self.names, self.hidden = _sheets(self._orders)
        if unread and not self.names:
            raise unread[0]
        self.notes = [
            Note("warning", f"{error.place} was skipped, as it cannot be read") for error in unread
        ]
        if not self.names:
            cause = f"holds no SAM among its headers {listing(self._entries)}"
            raise InputError(cause, file=file, fix=_NO_SAM)

    def rows(self, name: str) -> Iterator[list[Any]]:
        array = _arranged(self._entries[name].load(), self._orders[name])
        sets = (ACCOUNTS, ACCOUNTS, REGIONS)
        labels = [
            self._labels(axis, header) for axis, header in zip(array.axes, sets, strict=False)
        ]
        order = np.lexsort([array.keys[1], array.keys[0], *array.keys[2:]])
        cells = np.column_stack(array.keys)[order].tolist()
        values = [float(str(value)) for value in array.values[order].astype(np.float32)]
        padding = self._empty_account_cells(array, cells)
        yield [*["row", "col", "region"][: len(labels)], "value"]
        for cell, value in zip(cells + padding, values + [0.0] * len(padding), strict=True):
            yield [*(names[at] for names, at in zip(labels, cell, strict=True)), value]

    def _labels(self, axis: tuple[str, ...] | int, header: str) -> list[str]:
        assert isinstance(axis, tuple)
        if not self._is_export:
            return list(axis)
        short, full = (self._texts(name) for name in (header, labels_header(header)))
        originals = dict(zip(short, full, strict=True)) if len(short) == len(full) else {}
        return [
            originals[name].encode("latin-1").decode("unicode_escape", "replace")
            if name in originals
            else name
            for name in axis
        ]

    def _texts(self, header: str) -> tuple[str, ...]:
        axes = self._entries[header].load().axes if header in self._entries else ()
        return axes[0] if axes and isinstance(axes[0], tuple) else ()

    def _empty_account_cells(self, array: har.Symbol, cells: list[list[int]]) -> list[list[int]]:
        """Return a diagonal cell for each account with no cells, so that it is not lost."""
        if len(array.axes) == 2:
            wanted = [(account,) for account in range(len(self._labels(array.axes[0], ACCOUNTS)))]
        elif self._is_export and (has := self._entries[PRESENT].load()).axes == array.axes[1:]:
            wanted = list(zip(*(key.tolist() for key in has.keys), strict=True))
        else:
            return []
        used = {(cell[side], *cell[2:]) for cell in cells for side in (0, 1)}
        return [[account[0], *account] for account in wanted if account not in used]


class Gdx:
    """A GDX file as a workbook.

    GDX lists only the labels in use, so a SAM's rows and columns need only share most labels.
    """

    format = "gdx"

    def __init__(self, data: bytes, file: str | Path) -> None:
        # polars-gdx needs a path, and the data may come from an archive.
        with TemporaryDirectory() as folder:
            (copy := Path(folder, "table.gdx")).write_bytes(data)
            try:
                self._symbols = {entry.name: entry.load() for entry in gdx.entries(copy)}
            except InputError as error:
                error.file = file
                raise
        self._orders = {name: _order(s, _share_most) for name, s in self._symbols.items()}
        self.names, self.hidden = _sheets(self._orders)
        axes = (axis for name in self.names for axis in self._symbols[name].axes)
        lost = {x for axis in axes if isinstance(axis, tuple) for x in axis if gdx.LOST in x}
        text = f"these labels are not UTF-8, so some characters were lost: {listing(sorted(lost))}"
        self.notes = [Note("warning", text)] * bool(lost)
        if not self.names:
            cause = f"holds no SAM among its symbols {listing(self._symbols)}"
            raise InputError(cause, file=file, fix=_NO_SAM)

    def rows(self, name: str) -> Iterator[list[Any]]:
        axes, keys, values = _arranged(self._symbols[name], self._orders[name])
        yield [*["row", "col", "region"][: len(axes)], "value"]
        labels = [np.array(axis)[key].tolist() for axis, key in zip(axes, keys, strict=True)]
        yield from map(list, zip(*labels, values.tolist(), strict=True))


def _share_most(rows: _Labels, cols: _Labels) -> bool:
    return 2 * len(set(rows) & set(cols)) > len({*rows, *cols})


def _order(array: har.Symbol, alike: Callable[[_Labels, _Labels], bool]) -> _Order:
    """Return the axes of the rows, the columns and any regions, or () if the array is not a SAM."""
    axes = [axis for axis in array.axes if isinstance(axis, tuple)]
    orders = _ORDERS.get(len(array.keys), []) if len(axes) == len(array.axes) else []
    return next((order for order in orders if alike(axes[order[0]], axes[order[1]])), ())


def _sheets(orders: dict[str, _Order]) -> tuple[list[str], set[str]]:
    """Return the names of the arrays that may be SAMs, and the least likely of those names.

    Arrays with regions first are tried last, because trade by good, source and destination has the
    same shape.
    """
    if not _GTAP_TRADE.isdisjoint(map(str.upper, orders)):
        orders = {name: order for name, order in orders.items() if order[:2] == (0, 1)}
    names = [name for name, order in orders.items() if order]
    return names, {name for name in names if orders[name][:2] != (0, 1)}


def _arranged(array: har.Symbol, order: _Order) -> har.Symbol:
    axes, keys = tuple(array.axes[n] for n in order), tuple(array.keys[n] for n in order)
    return array._replace(axes=axes, keys=keys)
