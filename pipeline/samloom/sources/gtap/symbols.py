"""Named sets and arrays, as they come out of any GTAP file, and their alignment by label."""

from collections.abc import Iterable, Sequence
from functools import partial
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from samloom.errors import InputError, listing, suggest
from samloom.tables.formats.har import HAR_LABEL, Entry
from samloom.tables.limits import MAX_ARRAY_CELLS
from samloom.world.arrays import Array
from samloom.world.names import place


class OtherSetsError(InputError):
    """The error for an array that is defined over different sets from those requested."""


class Database:
    """The sets and arrays in a GTAP database's files, by case-insensitive name."""

    def __init__(self, entries: Iterable[Entry], origin: str | Path) -> None:
        self.origin = origin
        self._entries: dict[str, list[Entry]] = {}
        for entry in entries:
            self._entries.setdefault(entry.name.upper(), []).append(entry)

    def has(self, *names: str) -> bool:
        return bool(self._named(names))

    def texts(self, *names: str) -> tuple[str, ...]:
        """Return the strings stored under the first of `names` that exists."""
        axes = [axis for entry in self._sets(names)[:1] for axis in entry.load().axes]
        return axes[0] if len(axes) == 1 and isinstance(axes[0], tuple) else ()

    def members(self, sets: Sequence[str], *axes: tuple[str, int]) -> tuple[str, ...]:
        """Return a GTAP set's members, from the first of `sets` that exists, or else from `axes`.

        Each entry of `axes` is the name of an array and the position of one of its dimensions.
        """
        declared = self._sets(sets)
        if len({str(entry.load().axes).casefold() for entry in declared}) > 1:
            raise self._conflict(declared)
        if found := self.texts(*sets):
            return found
        labels: dict[str, str] = {}
        for name, position in axes:
            for entry in self._named([name]):
                along = entry.load().axes[position:][:1]
                for label in along[0] if along and isinstance(along[0], tuple) else ():
                    labels.setdefault(label.casefold(), label)
        return tuple(labels.values())

    def rank(self, *names: str) -> int:
        return len(self._named(names)[0].load().axes)

    def array(
        self,
        names: str | Sequence[str],
        *axes: Sequence[str],
        optional: bool = False,
        skip: Sequence[str] = (),
        infinite: bool = False,
    ) -> Array:
        """Return the array stored under one of `names`, ordered by the labels in `axes`.

        Entries whose label is in `skip` are ignored.
        """
        names = [names] if isinstance(names, str) else names
        if (size := prod(map(len, axes))) > MAX_ARRAY_CELLS:
            raise InputError(
                f"its sets imply {size:,} cells in the array {names[0]}, more than any GTAP "
                "database has",
                file=self.origin,
            )
        entries = self._named(names)
        if not entries and not optional:
            raise InputError(
                f"the array {names[0]} is missing",
                file=self.origin,
                fix="Name the folder, or list every file of the database under 'path'.",
            )
        arrays = [_aligned(entry, axes, skip, infinite) for entry in entries]
        if not all(np.array_equal(arrays[0], other) for other in arrays[1:]):
            raise self._conflict(entries)
        return arrays[0] if arrays else np.zeros([len(axis) for axis in axes])

    def _named(self, names: Sequence[str]) -> list[Entry]:
        return next((self._entries[n.upper()] for n in names if n.upper() in self._entries), [])

    def _sets(self, names: Sequence[str]) -> list[Entry]:
        return [entry for entry in self._named(names) if entry.may_be_set]

    def _conflict(self, entries: list[Entry]) -> InputError:
        return InputError(
            f"{entries[0].name} differs between {listing(entry.file.name for entry in entries)}",
            file=self.origin,
            fix="List the files of one database under 'path'.",
        )


def _aligned(
    entry: Entry, axes: Sequence[Sequence[str]], skip: Sequence[str], infinite: bool
) -> Array:
    symbol, array = entry.load(), np.zeros([len(axis) for axis in axes])

    error = partial(InputError, file=entry.file, place=entry.name)
    other_sets = partial(OtherSetsError, file=entry.file, place=entry.name)

    if not symbol.keys and symbol.axes:
        raise error("is a set, where an array of numbers should be")
    if not len(symbol.values):
        return array
    own, own_index = list(symbol.axes), list(symbol.keys)
    while len(own) > len(axes) and own[-1] == 1:
        del own[-1], own_index[-1]
    if len(own) != len(axes):
        raise other_sets(f"has {len(own)} dimensions, where {len(axes)} are expected")
    index, kept = [], symbol.values != 0
    for number, (labels, wanted, at) in enumerate(zip(own, axes, own_index, strict=True), 1):
        if isinstance(labels, int):
            if labels != len(wanted):
                raise other_sets(
                    f"dimension {number} has {labels} entries for {len(wanted)} labels"
                )
            index.append(at)
            continue
        positions = _positions(labels, wanted, skip)[at]
        if len(unknown := np.unique(at[kept & (positions == -1)])):
            names = [labels[i] for i in unknown]
            cause = f"dimension {number} has labels that are not in its set: {listing(names)}"
            raise other_sets(cause, fix=suggest(names[0], wanted))
        index.append(positions)
        kept &= positions >= 0
    if not axes:
        return np.array(symbol.values[0], dtype=np.float64)
    flat = np.ravel_multi_index([at[kept] for at in index], array.shape)
    values = symbol.values[kept]
    bad = np.isnan(values) if infinite else ~np.isfinite(values)
    twice = np.bincount(flat, minlength=1)[flat] > 1
    for wrong, cause in ((bad, "is not a finite number"), (twice, "is given twice")):
        if wrong.any():
            cell = np.unravel_index(flat[wrong.argmax()], array.shape)
            raise error(f"({place(axes, cell)}) {cause}")
    array.flat[flat] = values
    return array


def _positions(
    labels: Sequence[str], wanted: Sequence[str], skip: Sequence[str]
) -> NDArray[np.intp]:
    """Return each label's index in `wanted`: -2 if it is to be skipped, and -1 if it is unknown."""
    folded = [label.casefold() for label in wanted]
    cut = [label[:HAR_LABEL] for label in folded]
    places = {label.casefold(): -2 for label in skip}
    places |= {label: at for at, label in enumerate(cut) if cut.count(label) == 1}
    places |= {label: at for at, label in enumerate(folded)}
    return np.array([places.get(label.casefold(), -1) for label in labels], dtype=np.intp)
