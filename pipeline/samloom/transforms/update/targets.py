"""The `update` step's keys as targets: sums of cells, each with the value that it must take."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isnan

import numpy as np

from samloom.accounts import Note
from samloom.core.numbers import figure
from samloom.errors import InputError, listing, suggest
from samloom.tables import Readable, Records
from samloom.tables.layouts.records import MissingColumnsError, heading
from samloom.transforms.shared.by_account.sheets import long_table
from samloom.transforms.shared.by_account.table import is_remark
from samloom.transforms.shared.entries import dated_records
from samloom.transforms.shared.figures import ROUNDING, ByAccount, FigureReader, require_total
from samloom.transforms.shared.measures import INDUSTRIES, Array, Mask, Measures
from samloom.transforms.shared.remap import roots

_ITEMS = dict.fromkeys(("key", "name", "variable", "indicator", "total"), "item")


@dataclass(eq=False)
class Target:
    """A weighted sum of cells and the value that it must take.

    A target for some accounts has their selector in `label`. A total has no `label` and no
    `accounts`.
    """

    key: str
    weights: Array
    old: float
    value: float
    label: str = ""
    accounts: Mask | None = None

    @property
    def name(self) -> str:
        return f"{self.key} of {self.label!r}" if self.label else self.key


@dataclass(eq=False)
class Targets:
    """All the targets of an update.

    `wholes` maps each key, such as ``gdp``, to its economy-wide total, if that is given or implied.
    """

    measures: Measures
    reader: FigureReader
    all: list[Target] = field(default_factory=list)
    wholes: dict[str, float] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def of(self, key: str) -> list[Target]:
        return [target for target in self.all if target.key == key]

    def weights(self, key: str) -> Array:
        measures = self.measures
        others = {"gdp": measures.spending, "output": measures.output}
        return (measures.parts_of_gdp | others | {"value_added": measures.value_added})[key]

    def add(self, key: str, given: float | ByAccount | None, listed: float | None) -> None:
        """Add the targets that one recipe key, such as ``exports``, sets.

        `given` is the key's value, and `listed` its figure in the table `totals`, if any.
        """
        weights = self.weights(key)
        if isinstance(given, float) and listed is not None:
            raise InputError(
                "is in the table `totals` too", key=key, fix="Give the total in only one place."
            )
        if given is None or isinstance(given, float):
            total = listed if given is None else given
        else:
            total = self._add_lines(key, given, weights, listed)
        if total is not None:
            self.all.append(Target(key, weights, self.measures.sum(weights), total))
            self.wholes[key] = total

    def _add_lines(
        self, key: str, given: ByAccount, weights: Array, total: float | None
    ) -> float | None:
        """Add a target for each industry's or good's figure.

        Return the total that is stated with the figures if it also covers unlisted accounts, and so
        needs a separate target. Otherwise return None.
        """
        measures, sam = self.measures, self.measures.sam
        of_trade = key in ("exports", "imports")
        if key == "imports" and measures.by_user:
            raise InputError(
                "this SAM records what each user imports, and not the imports of each good",
                key=key,
                fix="Give their total. If a sector imports its own product, set "
                'sector_imports = "competing".',
            )
        ends = {"exports": measures.row, "imports": measures.col}.get(key, measures.industry)
        among = sam.mask("sector", "commodity", "margin") if of_trade else sam.mask(*INDUSTRIES)
        if of_trade:  # An activity can have a trade target only if it exports or imports directly.
            among |= sam.mask("activity") & np.isin(np.arange(len(among)), ends[weights != 0])
        figures = self.reader.read(key, given, among, "good" if of_trade else "industry")
        if total is not None:
            if abs(total - (figures.total or total)) > ROUNDING * abs(total):
                cause = f"its total differs from the {figure(total)} in the table `totals`"
                raise InputError(cause, file=figures.file, key=key)
            figures = figures._replace(total=total)
        self.notes += figures.notes
        named = np.any([line.accounts for line in figures.lines if line.label != "*"], axis=0)
        root = roots(sam, named & among) if of_trade else np.full(len(among), -1)
        root = np.where((root >= 0) & among, root, np.arange(len(among)))
        for label, accounts, value in figures.lines:
            own = weights * accounts[root][ends]
            if own.any() or value:
                self.all.append(Target(key, own, measures.sum(own), value, label, accounts))
        listed = sum(line.value for line in figures.lines)
        free = np.sum([target.weights for target in self.of(key)], axis=0) != weights
        if free.any():
            names = listing(sam.accounts["account"][np.unique(ends[free])])
            text = f"No figure for {key} is given for {names}, so these have no target."
            is_subtotal = abs(listed - (figures.total or np.inf)) <= ROUNDING * abs(listed)
            text += " The total covers only the listed rows, and is ignored." * is_subtotal
            self.notes.append(Note("assumption", text))
            return None if is_subtotal else figures.total
        require_total(figures, key)
        self.wholes[key] = listed
        return None


def read_totals(
    table: Readable, keys: Sequence[str], year: int
) -> tuple[dict[str, float], list[Note]]:
    """Read a year's totals, whose keys head the columns or fill a column ``item``. Skip blanks."""
    try:
        records = dated_records(table, year, ["item", "value"], aliases=_ITEMS)
        found = list(zip(records.frame["item"], long_table(records, {}).values, strict=True))
    except MissingColumnsError:
        records = _by_column(table, keys, year)
        titles = [title for title in records.frame if not is_remark(title)]
        known = [title for title in titles if title in keys]
        found = [(t, value) for t in known for value in long_table(records, {}, t).values]
        found += [(title, 0.0) for title in titles if title not in known]
    totals, spelt, grid = {}, {heading(key): key for key in keys}, records.grid
    for word, value in found:
        if (key := spelt.get(heading(word))) is None:
            grid.remark("warning", f"{word!r} is left out. {suggest(word, keys).rstrip('.?')}")
        elif not isnan(value):
            if key in totals:
                raise grid.error(
                    f"has several figures for {key} in {year}", fix="Keep only one figure."
                )
            totals[key] = float(value)
    if not totals:
        raise grid.error(f"has no {year} figure for any of {listing(keys)}")
    return totals, grid.named_notes()


def _by_column(table: Readable, keys: Sequence[str], year: int) -> Records:
    for key in keys:
        try:
            return dated_records(table, year, [key], keys)
        except MissingColumnsError as error:
            file = error.file
    cause = f"has no column of {listing(keys)}, and no column 'item' beside one for {year}"
    raise InputError(cause, file=file, fix="Head the columns 'year', 'gdp' and so on.")
