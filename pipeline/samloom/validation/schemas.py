"""Validate a table against the pandera schema that has the table's name."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from samloom import shipped
from samloom.errors import DataError, InputError, listing

if TYPE_CHECKING:
    from pandera.pandas import DataFrameSchema

SAM_TABLES: tuple[str, ...] = (
    "sam",
    "accounts",
    "model_sam",
    "model_accounts",
    "ledger",
    "origins",
)
SAM_TABLES += ("conventions", "model_conventions")
"""The tables that hold the SAM and its history. No other table may take these names."""

Folders = Sequence[Path]
"""The folders of schemas for users' tables. A user's schema cannot override a shipped one."""

_EXAMPLES = 3
_COLUMN_FAULTS = {"column_in_schema": "unexpected", "column_in_dataframe": "missing"}
_CELL_FAULTS = {"not_nullable": "is empty", "multiple_fields_uniqueness": "repeats a key"}


def check_table(name: str, frame: pd.DataFrame, own: Folders = ()) -> None:
    """Raise a DataError that lists every way in which `frame` breaks schemas/NAME.yaml."""
    raise_findings(table_findings(name, frame, own))


def raise_findings(findings: list[str], error: type[DataError] = DataError) -> None:
    """Raise `error` with a list of the findings, if there are any."""
    if findings:
        raise error("\n  ".join(["validation failed:", *findings]))


def empty_table(name: str) -> pd.DataFrame:
    """Return a table with the columns of the named schema and no rows."""
    columns = _schema(name).columns.items()
    return pd.DataFrame({key: pd.Series(dtype=column.dtype.type) for key, column in columns})


def is_shipped_table(name: str) -> bool:
    """Return whether samloom itself writes a table of this name."""
    return name in SAM_TABLES or (shipped.folder("schemas") / f"{name}.yaml").is_file()


def table_findings(name: str, frame: pd.DataFrame, own: Folders = ()) -> list[str]:
    """Return a message for each way in which `frame` violates its schema."""
    from pandera.config import ValidationDepth, config_context
    from pandera.errors import SchemaErrors

    frame = frame.reset_index(drop=True)
    try:
        # pandera's environment variables could otherwise switch the checks off.
        with config_context(
            validation_enabled=True,
            validation_depth=ValidationDepth.SCHEMA_AND_DATA,
            use_narwhals_backend=False,
        ):
            _schema(name, own).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        cases = errors.failure_cases.astype({"check": "str"}).fillna({"column": ""})
        cases.loc[cases["check"] == "multiple_fields_uniqueness", "column"] = ""
        groups = cases.groupby(["column", "check"], sort=False)
        return [f"table {name!r}: {_describe(found, frame)}" for _, found in groups]
    return []


def _describe(cases: pd.DataFrame, frame: pd.DataFrame) -> str:
    column, check = cases[["column", "check"]].iloc[0]
    if check in _COLUMN_FAULTS:
        return f"{_COLUMN_FAULTS[check]} columns {listing(cases['failure_case'])}"
    subject = f"column {column!r} " if column else ""
    fault = subject + _CELL_FAULTS.get(check, f"fails {check}")
    lines = cases["index"].dropna().unique()
    if not len(lines):
        return f"{fault}: found {listing(cases['failure_case'])}"
    examples = frame.loc[lines[:_EXAMPLES]].itertuples(index=False)
    shown = "; ".join(", ".join(map(str, row)) for row in examples)
    return f"{fault} in {len(lines)} of {len(frame)} rows, such as: {shown}"


def _schema(name: str, own: Folders = ()) -> "DataFrameSchema":
    name = name.removeprefix("model_") if name in SAM_TABLES else name
    if not re.fullmatch(r"[\w-]+", name):
        raise DataError(f"a table may not be named {name!r}", fix="Use letters, digits and _.")
    for path in (folder / f"{name}.yaml" for folder in (shipped.folder("schemas"), *own)):
        if path.is_file():
            return _parsed(path, path.read_bytes())
    where = " beside the code that makes the table" * bool(own)
    raise DataError(f"the table {name!r} has no schema", fix=f"Add schemas/{name}.yaml{where}.")


@cache
def _parsed(path: Path, content: bytes) -> "DataFrameSchema":
    # pandera is slow to import, and reading a bundle does not need it.
    from pandera.pandas import DataFrameSchema

    try:
        return DataFrameSchema.from_yaml(content.decode("utf-8-sig"))
    except Exception as error:  # pandera and the YAML parser raise many types of exception.
        raise InputError(f"is not a pandera schema: {error}", file=path) from error
