"""The return values of `compare` and `explain`: tables that can be printed, drawn and saved."""

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Self

import pandas as pd

from samloom.accounts import Note
from samloom.core.addresses import local_path
from samloom.errors import InputError, suggest

if TYPE_CHECKING:
    from samloom.report.plots import Plot
    from samloom.results.compare import Side
    from samloom.results.explain import Explainer, Measure

_ROWS = 60  # A printed table shows at most this many rows.


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """Named tables with notes for their reader. Writing never overwrites a file in `_inputs`."""

    tables: Mapping[str, pd.DataFrame]
    notes: Sequence[Note]
    _inputs: Sequence[Path]

    def write(self, path: str | Path) -> list[Path]:
        """Write the tables and the notes, and return the paths of the files.

        Parameters
        ----------
        path
            A workbook (``.xlsx``), Markdown (``.md``), LaTeX (``.tex``) or ``.csv`` file. Further
            CSV tables go beside the first. Markdown and LaTeX are rounded, and the others keep
            every digit.
        """
        from samloom.export import write_tables

        file, name = local_path(path), type(self).__name__.lower()
        is_csv = file.is_dir() or file.suffix.lower() in ("", ".csv")
        tables = self._csv_tables() if is_csv else self.tables
        return write_tables(tables, self.notes, file, name, self._inputs)

    def _csv_tables(self) -> Mapping[str, pd.DataFrame]:
        """Return the tables in the form in which they are written as CSV."""
        return self.tables

    def _shown(self) -> Iterator[tuple[str, pd.DataFrame | None]]:
        """Yield (title, table) for each table, and (text, None) for each line of prose or note."""
        from samloom.export import typeset

        for one in starmap(typeset, self.tables.items()):
            if one.prose:
                yield from ((f"{name}. {text}", None) for name, text in one.prose)
            else:
                yield one.title, pd.DataFrame(one.rows, columns=one.headings)
        yield from ((f"{note.kind}: {note.text}", None) for note in self.notes)

    def __repr__(self) -> str:
        return "\n\n".join(
            text if frame is None else f"{text}\n{frame.to_string(index=False, max_rows=_ROWS)}"
            for text, frame in self._shown()
        )

    def _repr_html_(self) -> str:
        return "".join(
            f"<p><small>{html.escape(text)}</small></p>"
            if frame is None
            else f"<p><b>{html.escape(text)}</b></p>{frame.to_html(index=False, max_rows=_ROWS)}"
            for text, frame in self._shown()
        )


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answer):
    """A side-by-side comparison of scenarios.

    Attributes
    ----------
    tables : mapping
        A DataFrame for the ``indicators``, one for each variable, and one that describes the
        ``scenarios``.
    notes
        The notes, each with a ``kind`` and a ``text``. They include every warning of the scenarios
        and the build.

    Examples
    --------
    >>> import samloom
    >>> results = samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax")
    >>> results.compare(variables="price").chart("price")
    <Plot: Price>
    """

    _sides: "Mapping[str, Side]"

    def chart(self, variable: str) -> "Plot":
        """Draw a variable's per-cent changes as bars by scenario, or else its absolute changes.

        Parameters
        ----------
        variable
            One of the variables that were compared.
        """
        from samloom.report.plots import of_columns

        if variable not in (known := list(self._sides)[1:]):
            raise InputError(f"{variable!r} was not compared", fix=suggest(variable, known))
        side = self._sides[variable]
        wide = side.wide(["percent"], "")
        lines = [", ".join(filter(None, line)) for line in wide[side.keys].to_numpy()]
        values = wide.drop(columns=side.keys).set_axis(pd.Index(lines, name=", ".join(side.keys)))
        return of_columns(side.title, wide.attrs["unit"], values)

    def _csv_tables(self) -> Mapping[str, pd.DataFrame]:
        """Return two tables for CSV: all figures in long form, and the scenarios' descriptions."""
        parts = [
            side.rows.assign(variable=name, unit=side.rows.get("unit", side.unit))
            for name, side in self._sides.items()
        ]
        long, last = pd.concat(parts), ["unit", "reference", "level", "change", "percent"]
        order = dict.fromkeys(["scenario", "variable", *(c for c in long if c not in last), *last])
        return {"comparison": long[list(order)], "scenarios": self.tables["scenarios"]}


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Answer):
    """A decomposition of the changes in one account. docs/how-to/explain.md defines the parts.

    Attributes
    ----------
    totals : Series
        The change in each measure, such as ``output``, ``producer price`` or ``welfare``.
    tables : mapping
        For each measure, a DataFrame of each part's ``group``, ``part`` and ``value``. Its last row
        is the total.
    notes
        The notes, each with a ``kind`` and a ``text``. They include the scenario's warnings.

    Examples
    --------
    >>> import samloom
    >>> results = samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax")
    >>> results.explain("carbon-tax", "EL").chart("producer price")
    <Plot: Producer price of EL>
    """

    _subject: str
    _measures: "Mapping[str, Measure]"

    @classmethod
    def of(cls, explainer: "Explainer", subject: str, measures: "Sequence[Measure]") -> Self:
        tables, stored = {}, explainer.stored
        year = "" if explainer.year is None else f"{explainer.year:g}"
        place = ", ".join(filter(None, [subject, stored.name, explainer.point, year]))
        for name, unit, total, parts in measures:
            last = pd.DataFrame({"group": ["total"], "part": [""], "value": [total]})
            tables[name] = pd.concat([parts, last], ignore_index=True)
            tables[name].attrs = {"title": f"{name.capitalize()}: {place}", "unit": unit}
        notes = [Note("warning", text) for text in stored.result.warnings]
        return cls(tables, notes, (), subject, {measure.name: measure for measure in measures})

    @property
    def totals(self) -> pd.Series:
        return pd.Series({name: measure.total for name, measure in self._measures.items()})

    def chart(self, measure: str | None = None) -> "Plot":
        """Draw the largest parts of one measure as bars.

        Parameters
        ----------
        measure
            A name in `totals`. The default is the first.
        """
        from samloom.report.plots import of_measure

        if (name := measure or next(iter(self._measures))) not in self._measures:
            raise InputError(f"there is no measure {name!r}", fix=suggest(name, self._measures))
        return of_measure(self._subject, self._measures[name])

    def _csv_tables(self) -> Mapping[str, pd.DataFrame]:
        parts = (t.assign(measure=name, unit=t.attrs["unit"]) for name, t in self.tables.items())
        return {"explanation": pd.concat(parts)[["measure", "unit", "group", "part", "value"]]}
