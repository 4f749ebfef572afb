from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from samloom.cli import _analysis as shared
from samloom.cli._options import Json
from samloom.cli._reading import Reading, reads_a_sam
from samloom.cli._text import ranked
from samloom.errors import InputError, in_file

if TYPE_CHECKING:
    import pandas as pd

_NO_KEYS = "Give the unit with --unit. For any other key, use the step satellite in a recipe."
_DETAILS = {
    "footprint_emitters": ("by emitter", ["origin", "emitter", "region"]),
    "footprint_gross_trade": ("in gross trade", ["exporter", "importer"]),
    "footprint_paths": ("by supply chain", ["path"]),
}


@reads_a_sam
def command(
    file: shared.File,
    accounts: shared.Accounts = None,
    of: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A satellite, or a measure such as imports. May be repeated."),
    ] = None,
    satellite: Annotated[
        Path | None,
        Option(metavar="FILE", help="A file of amounts by user, as for the step satellite."),
    ] = None,
    unit: Annotated[
        str | None, Option(metavar="TEXT", help="The unit of the --satellite file.")
    ] = None,
    emitters: Annotated[
        bool, Option("--emitters", help="Also show footprints by emitting region and account.")
    ] = False,
    gross_trade: Annotated[
        bool,
        Option(
            "--gross-trade", help="Also show the amounts embodied in gross trade between regions."
        ),
    ] = False,
    paths: Annotated[
        int | None, Option(metavar="N", help="Also show each footprint's N largest supply chains.")
    ] = None,
    sector_imports: shared.SectorImports = None,
    exports: shared.Exports = None,
    linked: shared.Linked = None,
    top: shared.Top = 15,
    output: shared.Output = None,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Compute the footprints of emissions or other satellites, by final use, product and region."""
    from samloom.analysis.keys import FootprintKeys
    from samloom.analysis.outputs import footprint_outputs
    from samloom.build.outputs import keys_for
    from samloom.transforms.satellite import satellite as attach

    if unit and not satellite:
        raise InputError("--unit needs --satellite")
    read = shared.subject(file, accounts, reading).with_kinds()
    given: dict[str, object] = {
        "of": of,
        "sector_imports": sector_imports,
        "exports": exports,
        "linked": linked,
    }
    given |= {"emitters": emitters or None, "gross_trade": gross_trade or None, "paths": paths}
    keys = keys_for(FootprintKeys, read.bundle or read.sam, given)
    with in_file(Path(file) if read.bundle is None else None):
        if satellite:
            try:
                sam = attach(replace(read.sam, notes=()), file=satellite, unit=unit)
            except InputError as error:
                error.fix += f"\n{_NO_KEYS}" * bool(error.fix)
                raise
            notes, inputs = [*read.notes, *sam.notes], [*read.inputs, satellite]
            read = read._replace(sam=sam, notes=notes, inputs=inputs)
        outputs = footprint_outputs(read.sam, keys)
    shared.deliver(outputs, read, _blocks(outputs.tables, top), output, as_json)


def _blocks(tables: "dict[str, pd.DataFrame]", top: int) -> Iterator[str]:
    from samloom.analysis.footprints import regional_accounts

    table = tables["footprints"]
    names = table["satellite"] + (" (" + table["unit"] + ")").where(table["unit"] != "", "")
    for key in ("final_use", "product") if len(table) else ():
        wide = table.pivot_table("value", key, names, "sum", 0.0, sort=False)
        title = f"By {key.replace('_', ' ')}"
        yield ranked(title, wide.reset_index(), 1, wide.columns[0], top, digits=6)
    if "footprint_trade" in tables:
        headings = dict(zip(table["satellite"], names, strict=True))
        for name, part in regional_accounts(tables["footprint_trade"]).groupby(level=0, sort=False):
            regions = part.droplevel(0).reset_index()
            yield ranked(f"{headings[name]} by region", regions, 1, "consumption", top, digits=6)
    for name, (title, labels) in _DETAILS.items():
        for satellite, part in (
            tables[name].groupby("satellite", sort=False) if name in tables else ()
        ):
            part = part.drop(columns=["satellite", "unit"])
            yield ranked(f"{satellite} {title}", part, len(labels), "value", top, digits=6)
