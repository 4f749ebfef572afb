from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from samloom.cli import _analysis as shared
from samloom.cli._options import Json
from samloom.cli._reading import Reading, reads_a_sam
from samloom.cli._text import ranked
from samloom.errors import InputError, in_file

if TYPE_CHECKING:
    import pandas as pd

_Texts = list[str] | None
_GIVEN = "given"  # The name under which the shock from the command line is stored.
# The multiplier matrix is written only up to this many endogenous accounts, since a larger one
# would not fit a worksheet in long form.
_MOST_WRITTEN = 1000
_DECOMPOSED = ("output", "household income")
_SHOWN = ("output", "value added", "labour income", "household income", "imports", "all accounts")
_TITLES = {
    "I": "Type I effects of a unit of final demand for an industry's domestic output",
    "II": "Type II effects, with the wages that households spend",
    "SAM": "SAM effects of a unit that is injected into an endogenous account",
}


def _many(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=f"{text} May be repeated.")


@reads_a_sam
def command(
    file: shared.File,
    accounts: shared.Accounts = None,
    endogenous: Annotated[
        _Texts, _many("ACCOUNTS", "The endogenous accounts, such as kind:sector,homes.")
    ] = None,
    sector_imports: shared.SectorImports = None,
    exports: shared.Exports = None,
    domestic: Annotated[
        bool | None,
        Option(
            "--domestic/--as-given",
            help="Compute the matrix from domestic flows, as for Type I multipliers.",
        ),
    ] = None,
    household_income: Annotated[
        str | None,
        Option(
            metavar="total|wages|AMOUNT",
            help="The household income that is the denominator of households' spending shares in "
            "Type II multipliers.",
        ),
    ] = None,
    consumers: Annotated[
        _Texts,
        _many("ACCOUNTS", "The households whose induced spending Type II multipliers include."),
    ] = None,
    linked: shared.Linked = None,
    shock: Annotated[_Texts, _many("ACCOUNT=AMOUNT", "A change in demand.")] = None,
    fixed: Annotated[
        _Texts, _many("ACCOUNT[=CHANGE]", "An account whose supply cannot respond.")
    ] = None,
    price: Annotated[_Texts, _many("ACCOUNT=SHARE", "A change in a price: 0.1 or 10%.")] = None,
    cost: Annotated[
        _Texts, _many("ACCOUNT=SHARE", "An extra cost per unit of an account's output: 0.1 or 10%.")
    ] = None,
    path: Annotated[
        tuple[str, str] | None,
        Option(metavar="FROM TO", help="Show the largest structural paths between two accounts."),
    ] = None,
    decompose: Annotated[
        bool, Option("--decompose", help="Show Pyatt and Round's decomposition.")
    ] = False,
    ratios: Annotated[
        bool, Option("--ratios", help="Show each total effect as a ratio to the direct effect.")
    ] = False,
    top: shared.Top = 15,
    output: shared.Output = None,
    as_json: Json = False,
    *,
    reading: Reading,
) -> None:
    """Compute multipliers and linkages, or the effects of a change in demand or in prices."""
    from samloom.analysis.keys import MultiplierKeys
    from samloom.analysis.multipliers import Multipliers
    from samloom.analysis.outputs import multiplier_outputs
    from samloom.build.outputs import keys_for

    if ratios and (shock or fixed or price or cost or path or decompose):
        raise InputError(
            "--ratios applies to the tables of effects, which the other options replace"
        )
    read = shared.subject(file, accounts, reading)
    names = read.sam.accounts["account"]
    demand = {"demand": shared.amounts(shock, "--shock")}
    demand["fixed"] = shared.amounts(fixed, "--fixed", 0.0)
    push = {"changes": shared.amounts(price, "--price"), "costs": shared.amounts(cost, "--cost")}
    given = {
        "endogenous": shared.selectors(endogenous, names),
        "sector_imports": sector_imports,
        "exports": exports,
        "domestic": domestic,
        "household_income": _number_or_text(household_income),
        "consumers": shared.selectors(consumers, names),
        "linked": linked,
        "shocks": {_GIVEN: demand} if shock or fixed else None,
        "prices": {_GIVEN: push} if price or cost else None,
        "paths": [path] if path else [],
        "most_paths": top,
        "matrix": None if output or as_json else False,
    }
    keys = keys_for(MultiplierKeys, read.bundle or read.sam, given)
    read = read.with_kinds() if keys.need_kinds else read
    with in_file(Path(file) if read.bundle is None else None):
        found = Multipliers(read.sam, keys)
        if output and len(found.labels) <= _MOST_WRITTEN:
            keys = keys.model_copy(update={"matrix": True})
        outputs = multiplier_outputs(found, keys)
        if decompose and "multiplier_decomposition" not in outputs.tables:
            raise InputError(
                "the decomposition needs endogenous accounts of known kinds in several groups",
                fix="Make factors and households endogenous too, in a SAM that is closed.",
            )
    blocks = list(_asked(outputs.tables, top, decompose))
    shown = [*_SHOWN, *found.measures.satellites]
    blocks = blocks or list(_effects(outputs.tables, shown, top, ratios, read.sam.units))
    shared.deliver(outputs, read, blocks, output, as_json)


def _number_or_text(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _effects(
    tables: "dict[str, pd.DataFrame]", shown: list[str], top: int, ratios: bool, money: str
) -> Iterator[str]:
    """Yield the default text tables: the multipliers of each type, and the linkages."""
    long = tables["multipliers"]
    physical = long[(long["unit"] != money) & ~long["measure"].isin(_SHOWN)]
    headings = {
        name: f"{name} ({unit} per {money or 'unit'})"
        for name, unit in zip(physical["measure"], physical["unit"], strict=True)
    }
    for kind, part in long[long["measure"].isin(shown)].groupby("type", sort=False):
        values = part.set_index(["region", "account", "measure"])
        wide = values["multiplier" if ratios else "effect"].unstack(sort=False)
        wide = wide if ratios else wide.rename(columns=headings)
        title = _TITLES[str(kind)] + ", as ratios to the direct effects" * ratios
        yield ranked(title, wide.reset_index(), 2, wide.columns[0], top)
    if "linkages" in tables:
        linkages = tables["linkages"].drop(columns="output")
        yield ranked("Linkages", linkages, 2, "backward_index", top)


def _asked(tables: "dict[str, pd.DataFrame]", top: int, decompose: bool) -> Iterator[str]:
    """Yield the text tables for any shock, price change, decomposition or path requested."""
    if "shock_totals" in tables:
        totals, accounts = (
            tables[f"shock_{n}"].drop(columns="shock") for n in ("totals", "accounts")
        )
        yield ranked("The whole economy", totals, 2, None, len(totals))
        held = accounts[accounts["unmet"] != 0]
        yield ranked("Accounts", accounts.drop(columns="unmet"), 2, "change", top)
        if len(held):
            title = "Demand that fixed supply does not meet"
            yield ranked(title, held[["region", "account", "unmet"]], 2, "unmet", top)
    if "price_effects" in tables:
        yield ranked("Prices", tables["price_effects"].drop(columns="shock"), 2, "percent", top)
    if decompose:
        parts = tables["multiplier_decomposition"]
        for measure, part in parts[parts["measure"].isin(_DECOMPOSED)].groupby(
            "measure", sort=False
        ):
            title = f"Parts of the effect on {measure}"
            yield ranked(title, part.drop(columns="measure"), 2, "total", top)
    if (paths := tables.get("structural_paths")) is not None and paths.empty:
        yield "No path leads from the first account to the second."
    elif paths is not None:
        first = paths.iloc[0]
        title = f"Paths from {first['origin']} to {first['destination']}, "
        title += f"whose multiplier is {first['global_influence']:.6g}"
        yield ranked(title, paths.loc[:, "path":"covered"], 1, None, top, digits=6)
