"""Find the files that an `Archive` describes, and read each as labelled numbers."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

from samloom.errors import InputError, listing
from samloom.sources.shared.intercountry.flows import Flows
from samloom.sources.shared.intercountry.layouts import Archive, Embedded, Lines, Listed, Matrix
from samloom.tables import TableFile, fold, limits, read_records
from samloom.tables.archives import Member, Run, StreamedMatrix, members_of
from samloom.world.arrays import Array


def matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(fold(name), pattern) for pattern in patterns)


def year_in(name: str) -> int | None:
    """Return the single year in a file name, or None.

    A year after a letter is an edition, as in ``ICIO2018_2010``, and a year with a month and a day
    is a download date. Both are skipped.
    """
    year = r"(?<![a-z\d])(?:19[7-9]|20[0-4])\d(?!\d|-\d\d-\d\d)"
    years = set(re.findall(year, name.casefold()))
    return int(years.pop()) if len(years) == 1 else None


def year_of(member: Member) -> int | None:
    """Return the year in the name of a file, or else of its two parent folders or its archive."""
    names = (*member.path.parts[:-4:-1], member.file.name)
    return next(filter(None, map(year_in, names)), None)


def chosen_year(years: set[int | None], year: int | None, path: Path) -> int | None:
    """Return the requested year, or else the only year that the files' names show."""
    if len(years) > 1 if year is None else years and year not in years:
        cause = f"holds the tables of {listing(sorted(map(str, years)))}"
        raise InputError(cause, file=path, fix="Set the key 'year' to one of these.")
    return year or next(iter(years), None)


class Files:
    """The files of an inter-country table's download that belong to one year."""

    def __init__(self, archive: Archive, paths: Sequence[Path], year: int | None) -> None:
        self.archive, self._path, self._members = archive, paths[0], members_of(paths)
        years = {year_of(member) for member in self.all(archive.final.files)} - {None}
        self.year = chosen_year(years, year, self._path)
        numbers = [name for part in archive.matrices for name in part.files]
        others = [m for m in self.all(numbers) if year_of(m) not in (None, self.year)]
        self._members = [member for member in self._members if not years or member not in others]

    def all(self, patterns: Iterable[str], folder: Path | None = None) -> list[Member]:
        named = [member for member in self._members if matches(member.path.name, patterns)]
        return [member for member in named if folder in (None, member.path.parent)]

    def one(self, patterns: Sequence[str], near: Member | None = None) -> Member:
        """Return the only file that matches `patterns`, preferring the folder of `near`."""
        found = (near and self.all(patterns, near.path.parent)) or self.all(patterns)
        if not found:
            raise InputError(
                f"holds no file like {listing(patterns)}",
                file=self._path,
                fix="Give the key 'path' the folder of the download, or a list of all its files. "
                "Keep their published names, and unpack all but plain zip archives.",
            )
        if len(found) > 1:
            cause = f"holds several such tables: {listing(str(member.path) for member in found)}"
            raise InputError(
                cause, file=self._path, fix="Give the archive or folder of just one table."
            )
        return found[0]

    def matrix(self, matrix: Matrix, member: Member, into: Array | None = None) -> Flows:
        """Read a labelled matrix. If `into` is given, the numbers are written into that array."""
        cols, listed, runs = self.runs(matrix, member)
        labels: list[list[str]] = []
        parts = [np.zeros((0, len(cols)))]
        for run in runs:
            start, end = len(labels), len(labels) + len(run.labels)
            labels += run.labels
            limits.check_extent(end, len(cols), member.path)
            if into is None:
                parts.append(run.values)
            elif into[start:end].shape == run.values.shape:
                into[start:end] = run.values
        if into is not None and into.shape != (len(labels), len(cols)):
            raise member.error(
                f"has {len(labels):,} rows and {len(cols):,} columns, where the table of final "
                f"demand has {len(into):,} products"
            )
        if not labels:
            raise member.error("has no rows of numbers")
        rows = _named(labels) if listed is None else listed
        return Flows(rows, cols, np.concatenate(parts) if into is None else into, member.path)

    def runs(
        self, matrix: Matrix, member: Member
    ) -> tuple[pd.DataFrame, pd.DataFrame | None, Iterator[Run]]:
        """Return the column labels, the row labels if a file lists them, and the rows in chunks."""
        rows, cols = (
            None if isinstance(lines, Embedded) else self._lines(lines, member)
            for lines in (matrix.rows, matrix.cols)
        )
        side, header = (
            n.levels if isinstance(n, Embedded) else 0 for n in (matrix.rows, matrix.cols)
        )
        width = 0 if cols is None else len(cols)
        text = StreamedMatrix(member, self.archive.delimiter, header, side, width)

        def counted() -> Iterator[Run]:
            count = 0
            for run in text.runs():
                count += len(run.values)
                if rows is None or count <= len(rows):
                    yield run
            if rows is not None and count != len(rows):
                raise member.error(f"has {count:,} rows but {len(rows):,} row labels")

        cols = _named(list(zip(*text.header, strict=True))) if cols is None else cols
        return cols, rows, counted()

    def _lines(self, lines: Lines, near: Member) -> pd.DataFrame:
        lists = (
            self._listed(part, near) if isinstance(part, Listed) else pd.DataFrame(dict(part))
            for part in lines
        )
        labels = reduce(lambda slow, fast: slow.merge(fast, how="cross"), lists)
        return labels if "region" in labels else labels.assign(region="")

    def _listed(self, listed: Listed, near: Member) -> pd.DataFrame:
        member, fields = self.one([listed.file], near), listed.fields
        if listed.sheet:
            book = TableFile(file=member.file, member=member.inside or None, sheet=listed.sheet)
            table = read_records(book, [str(heading) for heading in fields.values()]).frame
        else:
            table = pd.DataFrame(member.rows(self.archive.delimiter))
        if lacking := [name for name, column in fields.items() if column not in table]:
            raise member.error(f"has no column for the {listing(lacking)} of each label")
        labels = pd.DataFrame({name: table[column] for name, column in fields.items()}).fillna("")
        return labels[(labels != "").any(axis=1)].astype("str").reset_index(drop=True)


def _named(labels: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Return a table of each label's region and code. A label with only one part has no region."""
    lines: Mapping[str, list[str]] = {
        "region": [label[0] if len(label) > 1 else "" for label in labels],
        "code": [label[-1] if label else "" for label in labels],
    }
    return pd.DataFrame(lines, dtype="str")
