"""Assembly of BEA's tables into a SAM that does not yet distribute income to institutions."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import figure
from samloom.errors import listing
from samloom.sources.shared.assembly import supply_use
from samloom.sources.shared.bea import codes
from samloom.sources.shared.bea.files import Table, read_names, read_table
from samloom.sources.shared.reconciling import gdp_notes
from samloom.tables import Readable, rounding_unit


class Uses(NamedTuple):
    """A Use or Import table in blocks, with final uses and value added summed by account."""

    intermediate: pd.DataFrame
    final: pd.DataFrame
    imports: pd.Series | None
    primary: pd.DataFrame
    totals: list[str]


def from_make(
    make: Readable,
    use: Readable,
    imports: Readable | None,
    labels: tuple[Path | None, Path | None],
    year: int | None,
) -> Sam:
    """Return the SAM of a Make table (industry by commodity) and a Use table at producers' prices.

    The Import matrix, `imports`, is optional.
    """
    made, used = read_table(make, year, "Make"), read_table(use, year, "Use")
    if codes.accounts_of(made.values.columns, codes.CHARGES):
        raise made.error("is a Supply table", 'Read it with kind = "bea-supply-use".')
    turned = replace(made, values=made.values.T, row_names=made.col_names, col_names=made.row_names)
    return _assemble(turned, used, None, imports, labels)


def from_supply(
    supply: Readable,
    use: Readable,
    imports: Readable | None,
    labels: tuple[Path | None, Path | None],
    year: int | None,
) -> Sam:
    """Return the SAM of a Supply table and a Use table at purchasers' prices."""
    supplied, used = read_table(supply, year, "Supply"), read_table(use, year, "Use")
    names = codes.accounts_of(supplied.values.columns, codes.CHARGES)
    if "world" not in names.values():
        fix = 'Are supply and use swapped? Read a Make table with kind = "bea-make-use".'
        raise supplied.error("is not a Supply table: it has no column of imports, MCIF", fix)
    output = replace(supplied, values=supplied.values.drop(columns=list(names)))
    return _assemble(output, used, _summed(supplied.values, names), imports, labels)


def _assemble(
    supply: Table,
    use: Table,
    charges: pd.DataFrame | None,
    imports: Readable | None,
    labels: tuple[Path | None, Path | None],
) -> Sam:
    scheme = codes.scheme_of(use.values.index)
    if codes.accounts_of([*supply.values.index, *supply.values.columns], codes.NAICS.final) or (
        codes.scheme_of(supply.values.columns) is codes.TWO_DIGIT
    ):
        raise supply.error("is a Use table: it has final uses", "Are the two files swapped?")
    output = _without_totals(supply.values)
    uses = _uses(use, output.columns, scheme)
    products = uses.intermediate.index
    _require_match(supply, use, output, uses)
    if charges is None:
        if uses.imports is None:
            fix = 'A Use table at purchasers\' prices needs kind = "bea-supply-use".'
            raise use.error("has no column of imports", fix)
        charges = uses.imports.to_frame("world")
    elif uses.imports is not None:
        raise use.error("has a column of imports, so it requires a Make table, not a Supply table")
    names = read_names(labels[0])
    sam = supply_use(
        supply=output.reindex(products, fill_value=0.0),
        use=uses.intermediate,
        final=uses.final,
        primary=uses.primary,
        charges=charges.reindex(products, fill_value=0.0),
        products=supply.row_names | use.row_names | names,
        industries=supply.col_names | use.col_names | names | read_names(labels[1]),
        region="usa",
        units=use.units,
        year=use.year or supply.year,
    )
    scrap = sam.mask("commodity") & sam.accounts["code"].str.fullmatch(scheme.scrap, case=False)
    sam = replace(sam, accounts=sam.accounts.assign(role=sam.accounts["role"].mask(scrap, "scrap")))
    sam = replace(sam, notes=(*supply.notes, *use.notes, *gdp_notes(sam)))
    unit = rounding_unit(sam.matrix.data)
    if imports is not None:
        sam = _with_imports(sam, read_table(imports, sam.year, "Import"), uses, scheme)
    return _with_notes(sam, uses, unit)


def _uses(table: Table, industries: pd.Index, scheme: codes.Scheme) -> Uses:
    values = table.values
    finals = codes.accounts_of(values.columns, scheme.final)
    primaries = codes.accounts_of(values.index, scheme.primary)
    body = _without_totals(values).drop(index=list(primaries))
    if not finals:
        raise table.error("is not a Use table: it has no final uses", "Are the files swapped?")
    unknown = body.columns.difference([*industries, *finals], sort=False)
    sums = [code for code in unknown if _is_sum(body, code, industries, list(finals))]
    if len(odd := unknown.difference(sums, sort=False)):
        raise table.error(
            f"has columns that are not final uses, totals or industries of the other table: "
            f"{listing(odd)}",
            "Both tables must be of the same year and level of detail.",
        )
    if len(missing := industries.difference(body.columns, sort=False)):
        raise table.error(f"has no column for the industries {listing(missing)}")
    final = _summed(body, finals)
    imports = -final.pop(codes.IMPORTS) if codes.IMPORTS in final else None
    lines = [*values.index, *values.columns]
    totals = [code for code in lines if codes.matches(codes.TOTALS, code)] + sums
    primary = _primary(values[industries], primaries)
    return Uses(body[industries], final, imports, primary, totals)


def _is_sum(body: pd.DataFrame, code: str, industries: pd.Index, finals: list[str]) -> bool:
    """Return whether a column with no BEA code sums intermediate uses, final uses, or both."""
    if codes.matches(r"[A-Z]?\d.*", code):
        return False
    users = list(industries.intersection(body.columns))
    unit = rounding_unit(body[code].to_numpy())
    return any(
        np.allclose(
            body[code], body[parts].sum(axis=1), rtol=1e-9, atol=unit * (len(parts) + 1) / 2
        )
        for parts in (users, finals, users + finals)
    )


def _primary(values: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """Return value added by account: its components, or else the row of their total."""
    totals = [code for code in values.index if codes.matches(codes.VALUE_ADDED, code)]
    primary = _summed(values.T, names or dict.fromkeys(totals[:1], "value_added")).T
    if codes.SUBSIDIES in primary.index:  # BEA prints subsidies with either sign.
        subsidies = primary.loc[codes.SUBSIDIES]
        primary.loc[codes.SUBSIDIES] = -np.sign(subsidies.sum()) * subsidies
    return primary.rename(index={codes.SUBSIDIES: "production_tax"})


def _require_match(supply: Table, use: Table, output: pd.DataFrame, uses: Uses) -> None:
    other = Path(supply.file).name
    if supply.year and use.year and supply.year != use.year:
        raise use.error(f"is the table for {use.year}, and {other} is for {supply.year}")
    if supply.units != use.units:
        raise use.error(f"is in {use.units}, and {other} is in {supply.units}")
    if len(missing := output.index.difference(uses.intermediate.index, sort=False)):
        raise use.error(f"has no row for the commodities {listing(missing)} of {other}")
    if len(odd := uses.intermediate.index[uses.intermediate.index.str.match(r"V\d|T00|VA|.* ")]):
        raise use.error(
            f"has rows that are neither commodities nor known parts of value added: {listing(odd)}"
        )
    if uses.primary.empty:
        raise use.error(
            "has no value added", "If this is an Import table, give it under the key 'imports'."
        )
    if len(missing := pd.Index(["labour", "capital"]).difference(uses.primary.index)) == 1:
        raise use.error(f"has no row of value added for {missing[0]}")


def _with_imports(sam: Sam, table: Table, uses: Uses, scheme: codes.Scheme) -> Sam:
    """Move the imported part of each use to a commodity `m_<code>`, with its cost and its duties.

    Anything else that the Use table counts among imports, such as the earnings of US carriers on
    imported goods, stays with the domestic commodity.
    """
    part = _uses(table, uses.intermediate.columns, scheme)
    if not part.primary.empty:
        raise table.error("is not an Import table: it has value added")
    if table.units != sam.units:
        raise table.error(f"is in {table.units}, and the Use table is in {sam.units}")
    if len(odd := part.intermediate.index.symmetric_difference(uses.intermediate.index)):
        raise table.error(
            f"these commodities are in only one of the Import and Use tables: {listing(odd)}"
        )
    bought = pd.concat([part.intermediate.add_prefix("a_"), part.final], axis=1)
    bought = bought[bought.any(axis=1)].rename_axis(index="row", columns="col")
    sales = bought.stack().rename("value").reset_index().query("value != 0")
    total = (bought.sum(axis=1) if part.imports is None else part.imports)[bought.index]
    duties = sam.cells.query("row == 'import_tax'").set_index("col")["value"]
    duties = duties.reindex("c_" + bought.index, fill_value=0.0).to_numpy()
    costs = pd.DataFrame({"world": total - duties, "import_tax": duties}).rename_axis("col")
    costs = costs.reset_index().melt("col", var_name="row").query("value != 0")
    cells = [
        sam.cells.drop(columns="region"),
        sales.assign(row="m_" + sales["row"]),
        sales.assign(row="c_" + sales["row"], value=-sales["value"]),
        costs.assign(col="m_" + costs["col"]),
        costs.assign(col="c_" + costs["col"], value=-costs["value"]),
    ]
    own = sam.accounts[sam.accounts["account"].isin("c_" + bought.index)]
    imported = own.assign(
        account="m_" + own["code"],
        role="imported",
        base=own["account"],
        label=own["label"] + ", imported",
    )
    production = sam.mask(*PRODUCTION)
    accounts = pd.concat([sam.accounts[production], imported, sam.accounts[~production]])
    return sam.with_cells(pd.concat(cells), accounts)


def _with_notes(sam: Sam, uses: Uses, unit: float) -> Sam:
    if uses.totals:
        sam = sam.with_note("info", f"Totals set aside: {listing(dict.fromkeys(uses.totals), 20)}.")
    if "value_added" in uses.primary.index:
        sam = sam.with_note("info", "Value added is a single row. The step `split` can divide it.")
    totals = sam.totals()[sam.mask(*PRODUCTION)]
    rounding = unit * len(totals) / 2 + 1e-9 * totals["gross"]
    if (off := totals["gap"].abs() > rounding).any():
        worst = totals.loc[totals["gap"].abs().idxmax()]
        sam = sam.with_note(
            "warning",
            f"Supply and use differ by more than rounding in {listing(totals['account'][off])}, by "
            f"up to {figure(abs(worst['gap']))}. Are the tables of the same year, release and "
            "valuation?",
        )
    return sam


def _without_totals(values: pd.DataFrame) -> pd.DataFrame:
    rows, cols = ([not codes.matches(codes.TOTALS, c) for c in axis] for axis in values.axes)
    return values.loc[rows, cols]


def _summed(values: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """Sum columns by account. `names` maps each column to keep to its account."""
    return values[list(names)].T.groupby(pd.Series(names, dtype="str"), sort=False).sum().T
