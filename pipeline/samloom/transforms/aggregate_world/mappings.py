"""Mappings from old codes to new: two-column tables, inline groups and GTAPAgg files."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from samloom.accounts import Note
from samloom.core.selector import is_plural
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, TableFile, read_concordance, read_text, recalling
from samloom.world.aggregation import Grouping
from samloom.world.names import SPLIT_REGIONS, Axis


class Pairs(NamedTuple):
    """A mapping as (old code, new code) pairs. `order` lists the new codes, if the file does."""

    pairs: list[tuple[str, str]]
    file: Path | None = None
    order: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()

    def grouping(self, axis: Axis, others: Axis | None = None) -> Grouping:
        """Return the group of each code of `axis`, from the mapping's (old, new) pairs.

        A pair is skipped if its old code belongs only to the axis `others`.
        """
        codes, what, find = axis.codes, axis.selector.noun, axis.selector.find
        if self.describes(axis):
            return Grouping(tuple(codes), tuple(codes))
        pairs = [p for p in self.pairs if find(p[0]) or not (others and others.selector.find(p[0]))]
        pairs = [p for p in pairs if find(p[0]) or not self._is_folded(p, axis)]
        spelling: dict[str, str] = {}
        for new in (*self.order, *(new for _, new in pairs)):
            spelling.setdefault(new.casefold(), new)
        group_of = {old: spelling[new.casefold()] for old, new in pairs}
        with in_file(self.file), recalling(self.notes):
            named = Counter(
                old if is_plural(find(old)) else codes[axis.one(old)] for old, _ in pairs
            )
            if twice := [code for code, count in named.items() if count > 1]:
                raise InputError(f"{what} mapped twice: {listing(twice)}")
            words = axis.closest(group_of)
            if missing := [code for at, code in enumerate(codes) if at not in words]:
                raise InputError(
                    f"{what} not mapped: {listing(missing)}",
                    fix="Map each of these codes to a group, or map '*' to a group for all "
                    "the rest.",
                )
        new_codes = tuple(group_of[words[at]] for at in range(len(codes)))
        return Grouping(tuple(code for code in spelling.values() if code in new_codes), new_codes)

    def _is_folded(self, pair: tuple[str, str], axis: Axis) -> bool:
        """Return whether a pair maps a territory that the data includes in its country.

        The country must be mapped to the same group.
        """
        whole = SPLIT_REGIONS.get(pair[0].upper())
        return bool(whole and axis.selector.find(whole)) and (whole, pair[1]) in [
            (old.upper(), new) for old, new in self.pairs
        ]

    def describes(self, axis: Axis) -> bool:
        """Return whether the data is already aggregated, so `axis` has the file's new codes."""
        return (
            len(self.order) == len(axis.codes)
            and all(map(axis.selector.find, self.order))
            and not all(axis.selector.find(old) for old, _ in self.pairs)
        )


def read_pairs(mapping: Readable | Mapping[str, Sequence[str]]) -> Pairs:
    if isinstance(mapping, Path | TableFile):
        records = read_concordance(mapping, usual="from")
        pairs = list(zip(records.frame["code"], records.frame["group"], strict=True))
        return Pairs(pairs, records.source.file, notes=tuple(records.grid.named_notes()))
    if any(not new.strip() for new in mapping):
        raise InputError("a group has no name")
    return Pairs([(old.strip(), new) for new, members in mapping.items() for old in members])


class Agg(NamedTuple):
    """The contents of a GTAPAgg file. `etrae` is by new factor, and NaN for a mobile factor."""

    mappings: dict[str, Pairs]
    labels: dict[str, str]
    etrae: dict[str, float]


Line = tuple[int, list[str]]


def read_agg(path: Path) -> Agg:
    """Read a GTAPAgg file, whose six sections list the new and old sectors, regions and factors."""
    sections = _sections(path)
    mappings = {
        name: _pairs(path, new, old)
        for name, new, old in zip(
            ("sectors", "regions", "factors"), sections[::2], sections[1::2], strict=True
        )
    }
    labels = {fields[0]: text for _, fields in sections[0] if (text := " & ".join(fields[1:]))}
    return Agg(mappings, labels, {line[1][0]: _etrae(path, line) for line in sections[4]})


def _sections(path: Path) -> list[list[Line]]:
    sections: list[list[Line]] = []
    markers = 0
    for number, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
        if line.startswith("="):
            markers += 1
            sections += [[]] * (markers % 2)
        elif line.strip("\x1a") and not line.startswith("!"):
            if not markers % 2:
                cause = "this line is in no section of a GTAPAgg file"
                raise InputError(cause, file=path, place=f"line {number}")
            sections[-1].append((number, [field.strip() for field in line.split("&")]))
    if markers != 12:
        cause = f"has {markers} lines that start with '=', where a GTAPAgg file has 12"
        raise InputError(cause, file=path)
    return sections


def _pairs(path: Path, new: list[Line], old: list[Line]) -> Pairs:
    order, pairs = tuple(fields[0] for _, fields in new), []
    for number, fields in old:
        if len(fields) < 2 or fields[-1].casefold() not in map(str.casefold, order):
            raise InputError(
                f"the line must end with '&' and one of {listing(order)}",
                file=path,
                place=f"line {number}",
            )
        pairs.append((re.split(r"[\s,]", fields[0])[0], fields[-1]))
    return Pairs(pairs, path, order)


def _etrae(path: Path, line: Line) -> float:
    number, fields = line
    mobility, value = [*fields[1:], "", ""][:2]
    if mobility.casefold() in ("mobile", "fixed"):
        return math.nan if mobility.casefold() == "mobile" else 0.0
    try:
        etrae = abs(float(value))
    except ValueError:
        etrae = math.nan
    if mobility.casefold() != "sluggish" or not math.isfinite(etrae):
        cause = "a factor must be 'mobile', 'fixed', or 'sluggish' with a number for ETRAE"
        raise InputError(cause, file=path, place=f"line {number}")
    return etrae
