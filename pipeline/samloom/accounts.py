"""The social accounting matrix (SAM): the type that every source returns and every step takes.

Cell (row, col) is a payment from col to row. A supply-use or input-output table is a SAM whose
institutional accounts are not closed yet. A multi-region SAM has one block for each region.
"""

import copy
import html
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from samloom.core.notices import Note as Note
from samloom.core.numbers import figure
from samloom.core.selector import Selector, Selectors
from samloom.errors import InputError, listing, suggest

ROLES: Mapping[str, tuple[str, ...]] = {
    "activity": (),
    "commodity": ("imported", "scrap", "home"),  # The role "home" marks goods for home consumption.
    "sector": ("scrap",),  # A sector is an activity and its commodity in one account.
    "margin": (),
    "factor": ("labour", "capital", "land", "resource", "knowledge"),
    "tax": ("production", "product", "import", "export", "factor", "income"),
    "household": (),
    "enterprise": (),
    "government": (),
    # An investment account with no role holds saving and fixed investment.
    "investment": ("inventories", "research"),
    "world": ("nation",),  # "nation" is the rest of the country, in a regional SAM.
    "unknown": (),
}
"""The kinds of account, each with its allowed roles. The role may always be empty."""

PRODUCTION = ("activity", "commodity", "sector", "margin")
FINAL_USERS = ("household", "enterprise", "government", "investment")

ACCOUNT_COLUMNS = ["region", "account", "kind", "label", "code", "role", "base", "partner"]
"""The columns of `Sam.accounts`.

`code` is the publisher's code, which an activity shares with its main commodity. `base` is the
account that a tax falls on or that an import competes with. `partner` is the other region of a
trade, tariff or margin account. `base` and `partner` are empty where they do not apply.
"""

PREVIOUS_PRICES = " at previous year's prices"
"""The suffix of `Sam.units` for a table that is valued at the previous year's prices."""


class Convention(NamedTuple):
    """An accounting convention that a SAM's cells alone do not show, with the evidence for it."""

    value: str
    evidence: str
    assumed: bool = False


@dataclass(frozen=True, eq=False)
class Sam:
    """A social accounting matrix: labelled accounts and the payments between them.

    Create a SAM with `from_cells` or `from_frame`. A cell is a payment from its column to its row.
    No method changes a SAM in place.

    Attributes
    ----------
    accounts
        A DataFrame with a row for each account, and the columns region, account, kind, label, code,
        role, base and partner. See docs/reference/files.md#account-lists.
    matrix
        The cells, as a SciPy sparse array in the order of `accounts`. No cell links accounts of two
        different regions.
    units
        The units of the cells, such as ``"million USD"``.
    year
        The year of the data, or None.
    notes
        The assumptions, warnings and information gathered so far, each with `kind` and `text`.
    tables
        Satellite data by name, such as ``coefficients`` (region, parameter, value), ``emissions``
        (region, fuel, user, value; megatons of CO2) and ``elasticities`` (region, account,
        parameter, value).
    origins
        A DataFrame that maps new accounts to old ones, with the columns region, account,
        from_region and from_account. A step that merges, splits or renames accounts sets it, so
        that a cell can be traced back through that step.
    conventions
        The accounting conventions established so far, by name, such as ``sector_imports``. Each has
        a `value` and its `evidence`. See docs/reference/bundles.md#conventions.
    """

    accounts: pd.DataFrame
    matrix: sparse.csr_array
    units: str = ""
    year: int | None = None
    notes: tuple[Note, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    origins: pd.DataFrame | None = None
    conventions: Mapping[str, Convention] = field(default_factory=dict)

    def __post_init__(self) -> None:
        accounts = _complete(self.accounts)
        matrix = sparse.csr_array(self.matrix, dtype=np.float64, copy=True)
        if matrix.shape != (len(accounts), len(accounts)):
            raise InputError(f"{len(accounts)} accounts do not fit a {matrix.shape} matrix")
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        object.__setattr__(self, "accounts", accounts)
        object.__setattr__(self, "matrix", matrix)
        if not np.isfinite(matrix.data).all():
            cell = self.cells[~np.isfinite(matrix.data)].iloc[0]
            raise InputError(
                f"{cell['value']} is not a finite number",
                place=f"row {cell['row']!r}, column {cell['col']!r}",
            )

    @classmethod
    def from_cells(
        cls,
        cells: pd.DataFrame,
        accounts: pd.DataFrame | None = None,
        *,
        units: str = "",
        year: int | None = None,
    ) -> Self:
        """Create a SAM from a long-format table, which has a row for each cell.

        Parameters
        ----------
        cells
            A DataFrame with the columns row, col and value, and optionally region. Repeated cells
            add up.
        accounts
            A DataFrame with the column account, and any other columns of `Sam.accounts`. It sets
            the order of the accounts. By default the accounts are taken from the cells, and are of
            unknown kind.
        units
            The units of the cells.
        year
            The year of the data.

        Examples
        --------
        >>> import pandas as pd
        >>> from samloom import Sam
        >>> cells = {"row": ["food", "homes"], "col": ["homes", "food"], "value": [80, 75]}
        >>> Sam.from_cells(pd.DataFrame(cells), units="million USD", year=2020)
        <Sam: 2 accounts, 2 cells, million USD, 2020>
        """
        if "region" not in cells:
            regions = [""] if accounts is None else _complete(accounts)["region"].unique()
            if len(regions) > 1:
                raise InputError(
                    "the accounts have several regions, so the cells need a column 'region'"
                )
            cells = cells.assign(region=regions[0])
        cells = cells.astype({"region": "str", "row": "str", "col": "str"})
        if accounts is None:
            sides = [cells[["region", s]].rename(columns={s: "account"}) for s in ("row", "col")]
            accounts = pd.concat(sides).drop_duplicates()
        accounts = _complete(accounts)
        index = pd.MultiIndex.from_frame(accounts[["region", "account"]])
        rows, cols = (_locate(index, cells["region"], cells[side]) for side in ("row", "col"))
        values = cells["value"].to_numpy(dtype=np.float64)
        matrix = sparse.coo_array((values, (rows, cols)), shape=(len(index), len(index)))
        return cls(accounts, matrix.tocsr(), units=units, year=year)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        accounts: pd.DataFrame | None = None,
        *,
        units: str = "",
        year: int | None = None,
    ) -> Self:
        """Create a single-region SAM from a square table.

        Parameters
        ----------
        frame
            A DataFrame of numbers, without totals, in which columns pay rows. Rows and columns are
            matched by label. A missing value is an error.
        accounts, units, year
            As for `from_cells`.

        Examples
        --------
        >>> import pandas as pd
        >>> from samloom import Sam
        >>> frame = pd.DataFrame([[0, 80], [75, 0]], ["food", "homes"], ["food", "homes"])
        >>> Sam.from_frame(frame).cells[["row", "col", "value"]]
             row    col  value
        0   food  homes   80.0
        1  homes   food   75.0
        """
        rows, cols = frame.index.astype("str"), frame.columns.astype("str")
        for labels in (rows, cols):
            if labels.has_duplicates:
                raise InputError(f"duplicated labels: {listing(labels[labels.duplicated()])}")
        if len(unmatched := rows.symmetric_difference(cols)):
            raise InputError(f"labels that are not both a row and a column: {listing(unmatched)}")
        numbers = frame.apply(pd.to_numeric, errors="coerce")
        if len(wrong := np.argwhere(numbers.isna().to_numpy())):
            row, col = wrong[0]
            raise InputError(
                f"{str(frame.iat[row, col])!r} is not a number",
                place=f"row {rows[row]!r}, column {cols[col]!r}",
                fix="If empty cells are zeros, fill them in with .fillna(0).",
            )
        values = numbers.to_numpy(dtype=np.float64)
        i, j = np.nonzero(values)
        cells = pd.DataFrame({"row": rows[i], "col": cols[j], "value": values[i, j]})
        accounts = pd.DataFrame({"account": rows}) if accounts is None else accounts
        return cls.from_cells(cells, accounts, units=units, year=year)

    @cached_property
    def index(self) -> pd.MultiIndex:
        """The (region, account) label of each row and column of `matrix`."""
        return pd.MultiIndex.from_frame(self.accounts[["region", "account"]])

    @property
    def regions(self) -> list[str]:
        return list(self.accounts["region"].unique())

    @property
    def cells(self) -> pd.DataFrame:
        """The non-zero cells as a long table: region, row, col, value."""
        cells = self.matrix.tocoo()
        region, account = self.accounts["region"].array, self.accounts["account"].array
        return pd.DataFrame(
            {
                "region": region.take(cells.row),
                "row": account.take(cells.row),
                "col": account.take(cells.col),
                "value": cells.data,
            }
        )

    def frame(self, region: str | None = None) -> pd.DataFrame:
        """Return one region's SAM as a square DataFrame, in which columns pay rows.

        Parameters
        ----------
        region
            The region. It may be left out if the SAM has only one.

        Examples
        --------
        >>> import pandas as pd
        >>> from samloom import Sam
        >>> cells = {"row": ["food", "homes"], "col": ["homes", "food"], "value": [80, 75]}
        >>> Sam.from_cells(pd.DataFrame(cells)).frame()
               food  homes
        food    0.0   80.0
        homes  75.0    0.0
        """
        lines = np.flatnonzero(self.accounts["region"] == self._region(region))
        names = pd.Index(self.accounts["account"].iloc[lines].array)
        return pd.DataFrame(self.matrix[lines][:, lines].toarray(), index=names, columns=names)

    def mask(self, *kinds: str, role: str | None = None) -> NDArray[np.bool_]:
        """Return a boolean mask of the accounts of one of `kinds`, and of `role` if given."""
        chosen = _is_in(self.accounts["kind"], kinds)
        if role is not None:
            chosen &= _is_in(self.accounts["role"], [role])
        return chosen

    def select(self, words: Selectors, *kinds: str) -> NDArray[np.bool_]:
        """Return a boolean mask of the accounts that match a selector, in the order of `accounts`.

        Parameters
        ----------
        words
            A selector (a name, code, kind, role or pattern) or a list of selectors, as in a
            recipe's keys. See docs/reference/naming.md.
        kinds
            The kinds of account to search. By default all accounts are searched.

        Examples
        --------
        >>> from samloom.sources import synthetic_world
        >>> sam = synthetic_world.read(regions=2, sectors=4)
        >>> sam.accounts["account"][sam.select("c*", "sector", "factor")].unique().tolist()
        ['coal', 'capital']
        """
        return Selector(self.accounts, self.mask(*kinds) if kinds else None).mask(words)

    def names(self, *kinds: str, role: str | None = None, region: str | None = None) -> list[str]:
        """Return the names of one region's accounts of one of `kinds`, and of `role` if given."""
        here = _is_in(self.accounts["region"], [self._region(region)])
        return list(self.accounts["account"].array[self.mask(*kinds, role=role) & here].tolist())

    def locate(self, names: list[str], region: str | None = None) -> NDArray[np.intp]:
        """Return the indices in `matrix` of the named accounts."""
        regions = pd.Series([self._region(region)] * len(names), dtype="str")
        return _locate(self.index, regions, pd.Series(names, dtype="str"))

    def totals(self) -> pd.DataFrame:
        """Return each account's receipts (row total) and payments (column total) as a DataFrame.

        `gap` is receipts less payments. `gross` is the larger of the sums of absolute values in the
        account's row and in its column.

        Examples
        --------
        >>> import pandas as pd
        >>> from samloom import Sam
        >>> cells = {"row": ["food", "homes"], "col": ["homes", "food"], "value": [80, 75]}
        >>> Sam.from_cells(pd.DataFrame(cells)).totals().drop(columns="region")
          account  receipts  payments  gap  gross
        0    food      80.0      75.0  5.0   80.0
        1   homes      75.0      80.0 -5.0   80.0
        """
        size = abs(self.matrix)
        receipts, payments = self.matrix.sum(axis=1), self.matrix.sum(axis=0)
        return self.accounts[["region", "account"]].assign(
            receipts=receipts,
            payments=payments,
            gap=receipts - payments,
            gross=np.maximum(size.sum(axis=1), size.sum(axis=0)),
        )

    def gdp_weights(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the weight of each of `cells` in GDP by income, and in GDP by expenditure.

        Income is what production pays to factors, taxes and institutions, net of subsidies.
        Expenditure is final demand plus exports less imports. Both sides also count the indirect
        taxes and wages that final users pay directly, and the indirect taxes that the rest of the
        world pays. A government payment that funds a subsidy account does not count as such a tax.
        """
        payers = self.matrix.indices.astype(np.intp)

        def flow(to: NDArray[np.bool_], by: NDArray[np.bool_]) -> NDArray[np.int8]:
            return (np.repeat(to, np.diff(self.matrix.indptr)) & by.take(payers)).view(np.int8)

        production, final = self.mask(*PRODUCTION), self.mask(*FINAL_USERS)
        primary, world = self.mask("factor", "tax"), self.mask("world")
        indirect = self.mask("tax") & self.accounts["role"].isin(
            ["production", "product", "import", "export"]
        ).to_numpy(dtype=bool)
        direct = flow(indirect, final | world)
        direct -= flow(indirect & self._subsidy_funds(), self.mask("government"))
        direct += flow(self.mask("factor"), final)
        income = flow(primary | final, production) - flow(production, primary)
        spending = flow(production, final | world) - flow(world, production)
        return (income + direct).astype(np.float64), (spending + direct).astype(np.float64)

    def _subsidy_funds(self) -> NDArray[np.bool_]:
        """Return a mask of the government-funded accounts that pay net subsidies to producers."""
        matrix, state, production = self.matrix, self.mask("government"), self.mask(*PRODUCTION)
        gap = matrix.sum(axis=1) - matrix.sum(axis=0)
        is_filled = (np.abs(gap) < np.abs(gap - matrix @ state)) & (state @ matrix == 0)
        return is_filled & (production @ matrix > matrix @ production)

    def gdp(self) -> pd.DataFrame:
        """Return GDP by ``income`` and by ``spending``, as a DataFrame with a row for each region.

        Both are NaN for a region that has an account of unknown kind.

        Examples
        --------
        >>> from samloom.sources import synthetic_world
        >>> synthetic_world.read(regions=2, sectors=4).gdp().round()
                income  spending
        region
        r1      5008.0    5008.0
        r2      3669.0    3669.0
        """
        cells = self.matrix.tocoo()
        codes, regions = pd.factorize(self.accounts["region"])
        sides = {
            side: np.bincount(codes[cells.row], weights * cells.data, len(regions))
            for side, weights in zip(("income", "spending"), self.gdp_weights(), strict=True)
        }
        gdp = pd.DataFrame(sides, index=pd.Index(regions, name="region"), dtype=np.float64)
        gdp.iloc[np.unique(codes[self.mask("unknown")])] = np.nan
        return gdp

    def with_cells(
        self,
        cells: pd.DataFrame,
        accounts: pd.DataFrame | None = None,
        origins: pd.DataFrame | None = None,
    ) -> Self:
        """Return a copy with new cells and, if given, new accounts. Notes and metadata are kept."""
        new = self.from_cells(cells, self.accounts if accounts is None else accounts)
        return replace(self, accounts=new.accounts, matrix=new.matrix, origins=origins)

    def with_note(self, kind: Literal["assumption", "warning", "info"], text: str) -> Self:
        """Return a copy with one more note, which a build writes into the bundle's manifest.

        Parameters
        ----------
        kind
            ``"assumption"``, ``"warning"`` or ``"info"``.
        text
            What the user of the SAM should know.

        Examples
        --------
        >>> import pandas as pd
        >>> from samloom import Sam
        >>> cells = {"row": ["food", "homes"], "col": ["homes", "food"], "value": [80, 75]}
        >>> Sam.from_cells(pd.DataFrame(cells)).with_note("assumption", "No saving.").notes
        (Note(kind='assumption', text='No saving.'),)
        """
        return self._with("notes", (*self.notes, Note(kind, text)))

    def with_table(self, name: str, table: pd.DataFrame) -> Self:
        return self._with("tables", {**self.tables, name: table.reset_index(drop=True)})

    def with_convention(self, name: str, convention: Convention) -> Self:
        return self._with("conventions", {**self.conventions, name: convention})

    def _with(self, name: str, value: object) -> Self:
        """Return a copy with one field replaced, skipping the checks and copies of `replace`."""
        other = copy.copy(self)
        object.__setattr__(other, name, value)
        return other

    def with_coefficients(self, coefficients: pd.DataFrame) -> Self:
        """Return a copy with these coefficients (region, parameter, value) added or replaced."""
        old = self.tables.get("coefficients")
        both = pd.concat([old, coefficients[["region", "parameter", "value"]]])
        return self.with_table(
            "coefficients", both.drop_duplicates(["region", "parameter"], keep="last")
        )

    def __repr__(self) -> str:
        regions = f" in {len(self.regions)} regions" if len(self.regions) > 1 else ""
        facts = [f"{len(self.accounts)} accounts{regions}", f"{self.matrix.nnz} cells"]
        facts += [str(fact) for fact in (self.units, self.year) if fact]
        return f"<Sam: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        """Render the first region's table for a notebook, showing only its corners if large."""
        lines = np.flatnonzero(self.accounts["region"] == self.regions[0])
        lines = np.concatenate([lines[:8], lines[-8:]]) if len(lines) > 16 else lines
        names = self.accounts["account"].iloc[lines].tolist()
        shown = pd.DataFrame(self.matrix[lines][:, lines].toarray(), index=names, columns=names)
        table = shown.replace(0, np.nan).to_html(na_rep="", float_format=figure)
        part = f", of which {len(lines)} accounts are shown" * (len(lines) < len(self.accounts))
        return f"<p>{html.escape(repr(self)[1:-1])}{part}. Columns pay rows.</p>{table}"

    def _region(self, region: str | None) -> str:
        regions = self.regions
        if region is None and len(regions) == 1:
            return regions[0]
        if region is None:
            raise InputError(
                f"this needs a SAM of one region, but the SAM has the regions {listing(regions)}"
            )
        if region not in regions:
            raise InputError(f"there is no region {region!r}", fix=suggest(region, regions))
        return region


def _is_in(column: pd.Series, values: Iterable[str]) -> NDArray[np.bool_]:
    """Return `column.isin(values)`, computed in Arrow because pandas' overhead is large."""
    return np.array(pc.is_in(pa.array(column.array), _arrow_strings(*values)), bool)


@lru_cache(maxsize=256)
def _arrow_strings(*values: str) -> pa.Array:
    """Return the strings as an Arrow array, cached because the conversion is slow."""
    return pa.array(values, pa.large_string())


def _complete(accounts: pd.DataFrame) -> pd.DataFrame:
    """Return the account list with all columns filled in, after checking names, kinds and roles."""
    # This runs for every new SAM, so it uses Arrow: each pandas operation costs milliseconds.
    blank, unknown, apart = _arrow_strings("", "unknown", "\0")
    full = dict.fromkeys(ACCOUNT_COLUMNS, pa.repeat(blank, len(accounts)))
    for column in full.keys() & set(accounts.columns):
        full[column] = pa.array(accounts[column].astype("str").array, blank.type).fill_null(blank)
    names = full["account"]
    for column, default in (("kind", unknown), ("label", names), ("code", names)):
        full[column] = pc.if_else(pc.equal(full[column], blank), default, full[column])
    if len(names.unique()) < len(names):
        counts = Counter(zip(full["region"].to_pylist(), names.to_pylist(), strict=True))
        if twice := dict.fromkeys(name for (_, name), count in counts.items() if count > 1):
            raise InputError(f"duplicated accounts: {listing(twice)}")
    kinds = pc.binary_join_element_wise(full["kind"], full["role"], apart)
    for pair in kinds.unique():
        at = pc.index(kinds, pair).as_py()
        name, kind, role = (full[column][at].as_py() for column in ("account", "kind", "role"))
        if kind not in ROLES:
            cause, fix = f"{kind!r} is not a kind of account", suggest(kind, ROLES)
            raise InputError(cause, place=f"account {name!r}", fix=fix)
        if role and role not in ROLES[kind]:
            cause, fix = f"{role!r} is not a role of the kind {kind!r}", suggest(role, ROLES[kind])
            raise InputError(cause, place=f"account {name!r}", fix=fix)
    text = pd.api.types.pandas_dtype("str")
    return pd.DataFrame({column: pd.array(full[column], text) for column in full}, copy=False)


def _locate(index: pd.MultiIndex, regions: pd.Series, names: pd.Series) -> NDArray[np.intp]:
    lines = index.get_indexer(pd.MultiIndex.from_arrays([regions, names]))
    if (lines < 0).any():
        region = regions[lines < 0].iloc[0]
        missing = names[(lines < 0) & (regions == region)].unique()
        own = index.get_level_values("account")[index.get_level_values("region") == region]
        where = f" of {region!r}" * bool(region)
        raise InputError(
            f"not among the accounts{where}: {listing(missing)}", fix=suggest(str(missing[0]), own)
        )
    return lines
