"""Poverty and inequality in a household survey, before and after each scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from samloom.accounts import Note
from samloom.api.answers import Answer
from samloom.api.results import Results
from samloom.errors import InputError
from samloom.tables import TableFile, table_file

if TYPE_CHECKING:
    from samloom.report.plots import Plot


@dataclass(frozen=True, eq=False, repr=False)
class Poverty(Answer):
    """Poverty and inequality under each scenario. docs/how-to/poverty.md defines the measures.

    Attributes
    ----------
    measures : DataFrame
        By ``scenario`` and any ``group``: the ``headcount``, the ``poverty gap`` and the ``poverty
        severity`` in per cent, the ``Gini`` from 0 to 100, and the ``mean`` amount per person.
    incidence : DataFrame
        By ``decile``, a column for each scenario, with the per-cent change in the real mean.
    records : DataFrame
        Each record's real amount per person, in the survey and under each scenario.
    line
        The poverty line, per person.
    tables : mapping
        The tables `measures` and `incidence`, by name.
    notes
        The notes, each with a ``kind`` and a ``text``. They state the assumptions that link the
        survey to the model.

    Examples
    --------
    >>> import pandas as pd
    >>> import samloom
    >>> survey = pd.DataFrame({"income": [50, 100, 150, 500]})
    >>> samloom.poverty(survey, income="income", relative_line=0.6).line
    75.0
    """

    records: pd.DataFrame
    line: float

    @property
    def measures(self) -> pd.DataFrame:
        return self.tables["measures"]

    @property
    def incidence(self) -> pd.DataFrame:
        if "incidence" not in self.tables:
            raise InputError("an incidence curve needs the `results` of a scenario")
        return self.tables["incidence"]

    def chart(self) -> "Plot":
        """Draw the incidence curve of each scenario."""
        from samloom.report.plots import of_lines

        values = self.incidence.astype({"decile": int}).set_index("decile")
        return of_lines(
            "Decile, from the poorest", (self.incidence.attrs["measure"], "% change"), values
        )


def poverty(
    survey: pd.DataFrame | str | Path | TableFile,
    results: Results | None = None,
    *,
    line: float | None = None,
    relative_line: float | None = None,
    income: str | None = None,
    consumption: str | None = None,
    weight: str | None = None,
    size: str | None = None,
    equivalents: str | None = None,
    household: str | None = None,
    incomes: Mapping[str, str | Sequence[str]] | None = None,
    spending: Mapping[str, str | Sequence[str]] | None = None,
    by: str | None = None,
    region: str | None = None,
    year: int | None = None,
) -> Poverty:
    """Measure poverty by microsimulation: apply each scenario's incomes and prices to a survey.

    Parameters
    ----------
    survey
        A table with a row for each record, as a file or a DataFrame. The arguments below name its
        columns.
    results
        The solved scenarios. Without them, only the survey itself is measured.
    line
        The poverty line, per person or equivalent adult, in the survey's money and period.
    relative_line
        In place of `line`, the poverty line as a share of the survey's median, such as 0.6. The
        line is the same in every scenario.
    income
        The column of each record's total income.
    consumption
        The column of each record's total consumption. Poverty is then measured by consumption.
    weight
        The column of sampling weights. By default all records have equal weight.
    size
        The column of the number of persons in each record. By default a record is one person.
    equivalents
        The column of equivalent adults, by which amounts are divided in place of the `size`.
    household
        The column that names each record's household account, if the SAM has several.
    incomes
        Columns of income by source, each with the accounts that pay it: ``{"wages": "labour"}``.
    spending
        Columns of spending, each with its goods: ``{"fuel": ["coal", "gas"]}``.
    by
        A column of group labels. The measures are then also given for each group.
    region
        In a multi-region SAM, the region that was surveyed.
    year
        The year to take from time paths. The default is the last.

    Returns
    -------
    Poverty
        The measures, and the incidence by decile.

    Examples
    --------
    >>> import pandas as pd
    >>> import samloom
    >>> survey = pd.DataFrame({"income": [50, 100, 150, 500]})
    >>> samloom.poverty(survey, income="income", line=100).measures.round(1)
      scenario  headcount  poverty gap  poverty severity  Gini   mean
    0   survey       25.0         12.5               6.2  43.8  200.0
    """
    from samloom.results import poverty as measuring
    from samloom.results.explain import Explainer
    from samloom.results.survey import ASSUMPTIONS, Columns, read_survey, real_amounts

    if (line is None) == (relative_line is None):
        raise InputError("give either a poverty `line` or a `relative_line`")
    if line is not None and not 0 < line < float("inf"):
        raise InputError(f"must be above 0 (found {line})", key="line")
    if relative_line is not None and not 0 < relative_line <= 2:
        cause = f"must be a share of the median, such as 0.6 (found {relative_line})"
        raise InputError(cause, key="relative_line")
    if not isinstance(results, Results | None):
        fix = "Get results from `samloom.load_results` or `samloom.solve`."
        raise InputError(f"`results` must be Results, not a {type(results).__name__}", fix=fix)
    named = income, consumption, weight, size, equivalents, household, by
    read = read_survey(survey, Columns(*named, incomes or {}, spending or {}))
    amounts, notes = {"survey": read.amounts}, [Note("warning", text) for text in read.notes]
    scenarios = list(results._stored.values()) if results else []
    if year is not None and not any(stored.years for stored in scenarios):
        raise InputError("none of the scenarios is a time path", key="year")
    for stored in scenarios:
        for point in stored.points:
            name = ", ".join(filter(None, [stored.name, point]))
            explainer = Explainer(stored, point, stored.year(year if stored.years else None))
            amounts[name + " (scenario)" * (name == "survey")] = real_amounts(
                read, explainer, region
            )
        if explainer.reference != "benchmark":
            text = (
                f"The survey is assumed to describe the baseline of {stored.name}, from which "
                "changes are measured."
            )
            notes.append(Note("assumption", text))
        notes += [Note("warning", f"{stored.name}: {text}") for text in stored.result.warnings]
    records = pd.DataFrame({n: read.per_person(a) for n, a in amounts.items()}, read.frame.index)
    line = line or (relative_line or 0) * measuring.median(
        records["survey"].to_numpy(), read.persons
    )
    if not line > 0:
        raise InputError(
            "the survey's median is 0, so it gives no poverty line", key="relative_line"
        )
    groups = read.frame[by] if by else None
    noun = f"Real {'consumption' if consumption else 'income'}"
    tables = measuring.tables(records, read.persons, line, groups, noun)
    notes += [Note("assumption", text) for text in ASSUMPTIONS if results]
    inputs = [] if isinstance(survey, pd.DataFrame) else [table_file(survey).file]
    return Poverty(tables, notes, inputs, records, line)
