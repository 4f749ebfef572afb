"""Weight satellite accounts by characterisation factors, and add them up into impacts."""

import pandas as pd

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.errors import InputError, listing, suggest
from samloom.tables import Readable, fold, read_records, table_file
from samloom.transforms.shared.satellites import TABLE, driver_of, summed

_HEADINGS = {
    "stressor": "satellite",
    "indicator": "impact",
    "impact_unit": "unit",
    "stressor_unit": "satellite_unit",
    "value": "factor",
}


@checked
def characterise(sam: Sam, *, file: Readable, keep: bool = True) -> Sam:
    r"""Add impacts, such as global warming, as weighted sums of satellite accounts.

    No flow changes.

    See docs/how-to/world-tables.md#characterisation-factors.

    Parameters
    ----------
    sam
        A SAM with satellite accounts.
    file
        A table with the columns ``impact``, ``unit``, ``satellite`` and ``factor``, and optionally
        ``satellite_unit``, which must then be the SAM's. The headings ``stressor``,
        ``stressor_unit`` and ``impact_unit`` are read too.
    keep
        Whether the other satellite accounts stay beside the impacts.

    Examples
    --------
    >>> from pathlib import Path
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.characterise import characterise
    >>> from samloom.transforms.satellite import satellite
    >>> _ = Path("gas.csv").write_text("region,user,CH4,N2O\nr1,coal,10,1")
    >>> _ = Path("gwp.csv").write_text("impact,unit,satellite,factor\nGHG,t,CH4,28\nGHG,t,N2O,265")
    >>> sam = satellite(synthetic_world.read(regions=2, sectors=4), file="gas.csv", unit="t")
    >>> characterise(sam, file="gwp.csv", keep=False).tables["satellite_accounts"]
      region satellite unit  user  value
    0     r1       GHG    t  coal  545.0
    """
    if TABLE not in sam.tables:
        fix = "Put the step satellite before this one."
        raise InputError("the SAM has no satellite accounts to characterise", fix=fix)
    table = sam.tables[TABLE]
    units = dict(table[["satellite", "unit"]].drop_duplicates().to_numpy())
    factors, unknown = _factors(file, units)
    lines = table.drop(columns="unit").merge(factors)
    impacts = summed(
        lines.assign(satellite=lines["impact"], value=lines["value"] * lines["factor"])
    )
    for impact, parts in factors.groupby("impact", sort=False)["satellite"]:
        if all(driver_of(sam, part) == "labour" for part in parts):
            driver = sam.conventions[f"driver of {parts.iloc[0]}"]
            sam = sam.with_convention(f"driver of {impact}", driver)
    name = table_file(file).file.name
    text = f"{factors['satellite'].nunique():,} of {len(units):,} satellite accounts are weighted"
    sam = sam.with_note("info", f"By {name}, {text} into {listing(factors['impact'].unique())}.")
    if unknown:
        text = f"{name} has factors for satellite accounts that the SAM lacks: {listing(unknown)}."
        sam = sam.with_note("warning", f"{text} They add nothing to the impacts.")
    if keep and (taken := [impact for impact in factors["impact"].unique() if impact in units]):
        fix = "Rename the impacts, or set keep = false."
        raise InputError(f"the SAM has {listing(taken)} already", file=name, fix=fix)
    return sam.with_table(TABLE, pd.concat([table, impacts]) if keep else impacts)


def _factors(file: Readable, units: dict[str, str]) -> tuple[pd.DataFrame, list[str]]:
    """Read the factors of the satellites in `units`. Also return the file's other satellites."""
    columns = ["impact", "unit", "satellite", "factor"]
    records = read_records(file, columns, ["satellite_unit"], aliases=_HEADINGS)
    lines, spelling = records.frame, {fold(name): name for name in units}
    if lines.empty:
        raise records.grid.error("has a header and no factors")
    for column in columns:
        for row in lines.index[lines[column] == ""][:1]:
            raise records.error(f"the {column} is missing", row, column)
    names = [n if n in units else spelling.get(fold(n), n) for n in lines["satellite"]]
    impacts = lines["impact"].groupby(lines["impact"].map(fold).str.rstrip(".")).transform("first")
    lines = lines.assign(impact=impacts, satellite=names, factor=records.matrix("factor")[:, 0])
    for row in lines.index[lines.duplicated(["impact", "satellite"])][:1]:
        raise records.error(f"{lines['satellite'][row]!r} has two factors for one impact", row)
    for row in lines.index[lines["unit"] != lines.groupby("impact")["unit"].transform("first")][:1]:
        raise records.error(f"{lines['impact'][row]!r} has several units", row, "unit")
    is_known = lines["satellite"].isin(units)
    if not is_known.any():
        fix = suggest(names[0], units)
        raise records.grid.error("names none of the SAM's satellite accounts", fix=fix)
    stated = lines.get("satellite_unit", pd.Series("", lines.index))
    for row in lines.index[is_known & (stated != "") & (stated != lines["satellite"].map(units))]:
        name = lines["satellite"][row]
        cause = f"the factor is for {name!r} in {stated[row]}, and the SAM has it in {units[name]}"
        raise records.error(cause, row, "satellite_unit")
    return lines.loc[is_known, columns], list(lines["satellite"][~is_known].unique())
