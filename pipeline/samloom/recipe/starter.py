"""The recipe templates that `samloom init` writes, and its example workspace."""

import filecmp
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomlkit

from samloom import shipped
from samloom.accounts import Sam
from samloom.core.files import replacing, save
from samloom.errors import InputError

Files = dict[str, str | Path]
"""A workspace's files by relative path: the text to write, or the file to copy."""

BALANCE = """
# Balance the SAM, changing the cells as little as possible. `samloom check` shows the gaps.
[[steps]]
step = "balance"
method = "least-squares"
"""
TO_FILL_IN = """\
# units = "million USD"
# year = 2020
"""
_MODEL = """
# Without the tables below, the bundle holds the balanced SAM alone.
[model]
file = "standard"
# Capital is fixed in each industry, as in the short run. "sluggish" makes it partly mobile.
# With "mobile", an exporting industry with a small cost advantage can grow many times over.
{unless_capital}closure.capital = "sector-specific"
# World prices are fixed. For a country that is large in its export markets, add for instance:
# elasticities.export_demand = 4

[scenarios.more-factors]
description = "The supply of every factor rises by 5%"
endowments = [{{ multiply = 1.05 }}]
"""
_NO_CAPITAL = "# This needs a factor with the role capital, land or resource:\n# "
_TAX_SCENARIOS = {
    "import": """
[scenarios.tariff-cut]
description = "Every tariff is halved"
taxes = [{ tax = "tariff", multiply = 0.5 }]
""",
    "product": """
[scenarios.product-tax-cut]
description = "Every tax on products falls by a tenth"
taxes = [{ tax = "product", multiply = 0.9 }]
""",
}
"""The example scenarios of a drafted recipe, keyed by the role of the tax that each one cuts."""
_EXAMPLE_SAM = """\
# A synthetic economy. A cell is a payment from its column to its row.
,goods,services,labour,capital,production_tax,households,government,saving,world
goods,30,15,,,,55,5,30,25
services,20,25,,,,70,25,10,10
labour,45,70,,,,,,,
capital,30,35,,,,,,,
production_tax,5,5,,,,,,,
households,,,115,65,,,,,
government,,,,,10,25,,,
saving,,,,,,30,5,,5
world,30,10,,,,,,,
"""
_EXAMPLE_ACCOUNTS = """\
account,kind,role
goods,sector,
services,sector,
labour,factor,labour
capital,factor,capital
production_tax,tax,production
households,household,
government,government,
saving,investment,
world,world,
"""


def example_files() -> tuple[Files, list[str]]:
    """Return the files of the example workspace, and the commands to try next."""
    source = {"file": "example.csv", "accounts": "example-accounts.csv", "units": "million"}
    recipe = heading("A small synthetic economy", "sam", source) + BALANCE
    files: Files = {
        "raw/example.csv": _EXAMPLE_SAM,
        "recipes/example-accounts.csv": _EXAMPLE_ACCOUNTS,
        "recipes/example.toml": recipe + _MODEL.format(unless_capital=""),
        "island.csv": shipped.folder("examples") / "island.csv",
    }
    advice = [
        "samloom run recipes/example.toml    builds the example and solves its scenarios",
        "samloom check island.csv            checks a SAM that does not balance",
        "samloom init FILE                   writes a recipe for your own SAM or workbook",
    ]
    return files, advice


def heading(description: str, kind: str, source: Mapping[str, Any]) -> str:
    """Return the start of a recipe: its description and its [source] table."""
    return f"description = {toml(description)}\n\n[source]\n{keys({'kind': kind, **source})}"


def model_tables(sam: Sam) -> str:
    """Return the TOML of the standard model and scenarios for `sam`, or "" for several regions."""
    return "" if len(sam.regions) > 1 else model(paid_roles(sam))


def paid_roles(sam: Sam) -> set[tuple[str, str]]:
    """Return the (kind, role) pairs of the accounts that have receipts."""
    paid = sam.accounts[sam.matrix.sum(axis=1) != 0]
    return set(zip(paid["kind"], paid["role"], strict=True))


def model(roles: Collection[tuple[str, str]], open_roles: Collection[tuple[str, str]] = ()) -> str:
    """Return the TOML of the standard model and scenarios for accounts with these `roles`.

    `open_roles` are the roles that the user may still assign. Settings that depend on such a role
    are written so that they apply only if an account has that role when the recipe runs.
    """
    capital = {("factor", role) for role in ("capital", "land", "resource")}
    text = _MODEL.format(unless_capital="" if capital & {*roles, *open_roles} else _NO_CAPITAL)
    if not capital & set(roles) and capital & set(open_roles):
        text = text.replace('= "sector-specific"', '= { "kind:factor" = "sector-specific" }')
    for role, scenario in _TAX_SCENARIOS.items():
        if ("tax", role) in roles:
            text += scenario
        elif ("tax", role) in open_roles:
            text += f'{scenario}needs = "role:{role}"\n'
    return text


def recipe_name(path: Path, sheet: str | None = None) -> str:
    stem = Path(path.name.removesuffix(".gz")).stem + f"-{sheet or ''}"
    return re.sub(r"\W+", "-", stem.lower()).strip("-_")[:60] or "sam"


def raw_name(folder: Path, path: Path) -> str:
    """Return a file's path in the workspace's raw folder. Raise if a different file is there."""
    raw, file = (folder / "raw").resolve(), path.resolve()
    inside = file.relative_to(raw).as_posix() if file.is_relative_to(raw) else path.name
    for own in filter(Path.is_file, file.rglob("*")) if file.is_dir() else [file]:
        copy = inside / own.relative_to(file)
        if (raw / copy).exists() and not filecmp.cmp(raw / copy, own, shallow=False):
            fix = "Replace that file yourself, or rename yours."
            cause = f"differs from {path / own.relative_to(file)}"
            raise InputError(cause, file=folder / "raw" / copy, fix=fix)
    return inside


def write_files(folder: Path, files: Files) -> Iterator[tuple[Path, bool]]:
    """Write the files that do not exist yet, and yield each path and whether it was written."""
    for name in ("raw", "recipes", "processed"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = folder / name
        is_new = not path.exists()
        if is_new and isinstance(content, Path):
            with replacing(path) as draft:
                shutil.copyfile(content, draft)
        elif is_new and isinstance(content, str):
            # Excel needs the byte-order mark to show a CSV file's accents.
            marked = path.suffix == ".csv" and not content.isascii()
            save(path, content.encode("utf-8-sig" if marked else "utf-8"))
        yield path, is_new


def keys(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {toml(value)}\n" for key, value in table.items())


def toml(value: Any) -> str:
    """Format a value as TOML, with a mapping as an inline table."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return tomlkit.item(value).as_string()
