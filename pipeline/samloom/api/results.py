"""Loading, comparing, explaining and drawing the results of scenarios."""

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import pandas as pd

from samloom.api.answers import Comparison, Explanation
from samloom.bundle import Bundle, Result
from samloom.core.numbers import figure
from samloom.core.selector import listed
from samloom.errors import InputError, listing, suggest
from samloom.tables import TableFile

if TYPE_CHECKING:
    from samloom.report.plots import Plot
    from samloom.results.stored import Stored

Show = Literal["level", "change", "percent"]


@dataclass(frozen=True, eq=False)
class Results:
    """The results of scenarios, from `samloom.solve` or `samloom.load_results`.

    The object prints as the table `wide`.

    Attributes
    ----------
    summary : DataFrame
        The indicators: a ``value`` by ``scenario``, ``point``, ``x``, ``region``, ``indicator`` and
        ``unit``.
    variables : DataFrame
        Each price, activity level and income, beside its ``benchmark``.
    warnings : list of str
        The warnings, each prefixed with the name of its scenario.
    scenarios : list of str
        The names of the scenarios.
    tables : mapping
        Every table by name, including the two above: see docs/reference/bundles.md#results.
    """

    tables: Mapping[str, pd.DataFrame]
    _stored: "Mapping[str, Stored]" = field(default_factory=dict)

    @property
    def scenarios(self) -> list[str]:
        return list(self.summary["scenario"].unique())

    @property
    def summary(self) -> pd.DataFrame:
        return self.tables["summary"]

    @property
    def variables(self) -> pd.DataFrame:
        return self.tables["variables"]

    @property
    def warnings(self) -> list[str]:
        """The warnings, each prefixed with the name of its scenario."""
        table = self.tables.get("warnings", pd.DataFrame())
        rows = table.filter(["scenario", "point", "warning"]).itertuples(index=False)
        return [": ".join(filter(None, row)) for row in rows]

    def variable(self, name: str) -> pd.DataFrame:
        """Return one of the `variables` as a table, with a column for each of its indices.

        Parameters
        ----------
        name
            The variable, such as ``"output"`` or GTAP's ``"qxs"``.

        Returns
        -------
        DataFrame
            The ``scenario``, any ``point`` and ``x``, and the indices, such as ``good``, ``source``
            and ``destination``. Then come ``benchmark``, ``value`` and the change in ``percent``.

        Examples
        --------
        >>> import samloom
        >>> levels = samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax").variable("level")
        >>> list(levels.columns)
        ['scenario', 'family', 'good', 'name', 'benchmark', 'value', 'percent']
        """
        from samloom.studies.framework.results import by_index

        return by_index(self.tables, name)

    def wide(self) -> pd.DataFrame:
        """Return the summary with a column for each indicator and a row for each solution.

        Examples
        --------
        >>> import samloom
        >>> caps = {"mild": {"cap": 1200}, "deep": {"cap": 700}}
        >>> samloom.solve(samloom.build_bundle("us-1995"), caps).wide()["emissions"].round()
        unit        Mt C
        scenario
        mild      1200.0
        deep       700.0
        """
        summary = self.summary
        keys = ["scenario", *(k for k in ("point", "region") if summary[k].nunique() > 1)]
        if summary.duplicated([*keys, "indicator", "unit"]).any():
            keys.append("x")
        cases = summary.set_index([*keys, "indicator", "unit"])["value"]
        return cases.unstack(["indicator", "unit"], sort=False)

    def __repr__(self) -> str:
        return "\n".join([repr(self.wide()), *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        table = self.wide().to_html(max_rows=40, float_format=figure, na_rep="")
        return table + "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)

    def compare(
        self,
        *,
        against: str | None = None,
        variables: str | Sequence[str] | None = None,
        groups: str | Path | TableFile | Mapping[str, str] | None = None,
        show: Show | Sequence[Show] = ("level", "change", "percent"),
        year: int | None = None,
    ) -> Comparison:
        """Compare the scenarios side by side, as `samloom compare` does.

        Parameters
        ----------
        against
            One of the scenarios, from which the others' changes are then measured.
        variables
            The variables that each get a table, after the indicators. The default is the variables
            that the report shows.
        groups
            A concordance of accounts, or their groups as ``{account: group}``. An account that it
            does not list stays as it is.
        show
            Which of ``"level"``, ``"change"`` and ``"percent"`` get a column.
        year
            The one year of time paths to show. By default each year has a row.

        Returns
        -------
        Comparison
            The tables, with each scenario's shocks, closure and warnings.

        Examples
        --------
        >>> import samloom
        >>> caps = {"mild": {"cap": 1200}, "deep": {"cap": 700}}
        >>> results = samloom.solve(samloom.build_bundle("us-1995"), caps)
        >>> results.compare(against="mild", show="change").tables["indicators"].round().head(1)
           indicator  unit   deep
        0  emissions  Mt C -500.0
        """
        from samloom.results.compare import compared

        other = None if against is None else self._one(against)
        own = [one for one in self._stored.values() if one is not other]
        chosen = None if variables is None else listed(variables)
        return Comparison(*compared(own, other, chosen, groups, listed(show), year))

    def explain(
        self,
        scenario: str,
        account: str,
        *,
        region: str | None = None,
        year: int | None = None,
        point: float | None = None,
    ) -> Explanation:
        """Decompose the changes in an account, as `samloom explain` does.

        Parameters
        ----------
        scenario
            One of the scenarios.
        account
            An industry, a good, a household or the government. In a multi-region SAM, it may be a
            region.
        region
            In a multi-region SAM, the account's region.
        year
            The year of a time path. The default is the last.
        point
            The value of a sweep's key. The default is the last.

        Returns
        -------
        Explanation
            Each of the account's changes, divided into parts that add up to it.

        Examples
        --------
        >>> import samloom
        >>> results = samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax")
        >>> results.explain("carbon-tax", "EL").totals.round(1).to_dict()
        {'output': -4.8, 'producer price': 90.9}
        """
        from samloom.results.explain import Explainer

        one = self._one(scenario)
        explainer = Explainer(one, one.point(point), one.year(year))
        return Explanation.of(explainer, *explainer.explain(account, region))

    @cached_property
    def charts(self) -> "dict[str, Plot]":
        """Every chart of the report on these scenarios, as a `Plot` by its title."""
        from samloom.report import plots_of

        bundle = next(iter(self._stored.values())).bundle
        return plots_of(bundle, {name: one.result for name, one in self._stored.items()})

    def chart(self, title: str) -> "Plot":
        """Return one of the `charts` by its title.

        Parameters
        ----------
        title
            The chart's title, or a part of it that no other title has, in any letter case.

        Examples
        --------
        >>> import samloom
        >>> samloom.solve(samloom.build_bundle("us-1995"), "carbon-tax").chart("who pays whom")
        <Plot: Who pays whom>
        """
        found = [name for name in self.charts if name.casefold() == title.casefold()]
        found = found or [name for name in self.charts if title.casefold() in name.casefold()]
        if len(found) != 1:
            fix = f"Choose from {listing(found or self.charts, 40)}."
            raise InputError(f"{title!r} names {len(found) or 'no'} charts", fix=fix)
        return self.charts[found[0]]

    def _one(self, scenario: str) -> "Stored":
        if scenario not in self._stored:
            fix = suggest(scenario, self._stored)
            raise InputError(f"there is no solved scenario {scenario!r}", fix=fix)
        return self._stored[scenario]


class _Joined(Mapping[str, pd.DataFrame]):
    """The tables of several scenarios, each concatenated on first access."""

    def __init__(self, results: Sequence[Result]) -> None:
        self._results, self._joined = results, dict[str, pd.DataFrame]()
        self._names = dict.fromkeys(name for result in results for name in result.tables)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._joined and self._names[name] is None:
            parts = [result.table(name) for result in self._results if name in result.tables]
            self._joined[name] = pd.concat(parts, ignore_index=True)
        return self._joined[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def results_of(bundle: Bundle, results: Sequence[Result]) -> Results:
    """Load stored results into memory, so that solving a scenario again does not change them."""
    from samloom.results.stored import Loaded, Stored

    loaded = [Loaded.of(result) for result in results]
    return Results(_Joined(loaded), {one.name: Stored(bundle, one) for one in loaded})


def load_results(
    bundle: Bundle | str | Path, scenarios: str | Sequence[str] | None = None
) -> Results:
    """Read the results that are stored beside a bundle. Nothing is solved.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder or address.
    scenarios
        Names or patterns, such as ``["tax*", "not:tax-trial"]``. By default all are read.

    Returns
    -------
    Results
        The same as `samloom.solve` returned.

    Examples
    --------
    >>> import samloom
    >>> _ = samloom.solve(samloom.build_bundle("us-1995"), {"mild": {"cap": 1200}})
    >>> samloom.load_results("processed/us-1995").scenarios
    ['mild']
    """
    from samloom.results.stored import chosen_results

    bundle = opened(bundle)
    return results_of(bundle, list(chosen_results(bundle, scenarios or "*").values()))


def delete_results(bundle: Bundle | str | Path, scenarios: str | Sequence[str]) -> list[str]:
    """Delete the stored results of some scenarios, and take them out of the stored report.

    Parameters
    ----------
    bundle
        A `Bundle`, or its folder.
    scenarios
        Names or patterns. If any of them matches no scenario, nothing is deleted.

    Returns
    -------
    list
        The names of the scenarios that were deleted.

    Examples
    --------
    >>> import samloom
    >>> bundle = samloom.build_bundle("us-1995")
    >>> _ = samloom.solve(bundle, {"trial 1": {"cap": 1200}, "final": {"cap": 900}})
    >>> samloom.delete_results(bundle, "trial*")
    ['trial 1']
    """
    from samloom import report
    from samloom.build.scenarios import discard_result
    from samloom.bundle.layout import REPORT, results_folder
    from samloom.results.stored import chosen_results

    if (bundle := opened(bundle)).address:
        fix = "Delete the results in the local folder, and publish that folder again."
        raise InputError("results at an address cannot be deleted", file=bundle.address, fix=fix)
    names = list(chosen_results(bundle, listed(scenarios)))
    for name in names:
        discard_result(bundle, name)
    if (results_folder(bundle.path) / REPORT).is_file():
        report.write_report(bundle, force=False)
    return names


def opened(bundle: Bundle | str | Path) -> Bundle:
    return bundle if isinstance(bundle, Bundle) else Bundle.open(bundle)
