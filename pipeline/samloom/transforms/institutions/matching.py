"""Reading a macro SAM, and matching each account of a table to an account of the macro SAM."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from samloom.accounts import PRODUCTION, Sam
from samloom.core.selector import Selector
from samloom.errors import InputError, in_file, listing
from samloom.tables import Readable, fold, read_sam_file, table_file, with_kinds
from samloom.transforms.institutions.draft import Lines
from samloom.transforms.shared.requirements import require_one_region
from samloom.transforms.shared.standard import STANDARD, Account

Kinds = Annotated[Readable | dict[str, str], Field(union_mode="left_to_right")]

_NAMES = {**STANDARD, "activities": Account("activity"), "commodities": Account("commodity")}
_BROADER = {
    ("margin", ""): [("commodity", "")],
    ("tax", "import"): [("tax", "product")],
    ("tax", "export"): [("tax", "product")],
    ("tax", "factor"): [("tax", "production")],
    **{("factor", role): [("factor", "capital")] for role in ("land", "resource", "knowledge")},
}
"""The broader kinds and roles to try if a macro SAM lacks one, such as capital for land."""


def read_macro(table: Readable, kinds: Kinds | None, sam: Sam, year: int | None) -> Sam:
    """Read a macro SAM. Kinds that are not given come from the accounts of the same name."""
    source = table_file(table)
    options = source.model_dump(exclude={"file"})
    macro = read_sam_file(source.file, **options, year=year).sam
    with in_file(source.file):
        require_one_region(macro, "a macro SAM")
    if kinds is not None and not isinstance(kinds, Mapping):
        macro = with_kinds(macro, kinds)
    known = {name: account[:2] for name, account in _NAMES.items()}
    known |= {fold(a.account): (a.kind, a.role) for a in sam.accounts.itertuples()}
    accounts = macro.accounts.copy()
    for line in np.flatnonzero(macro.mask("unknown")):
        name = fold(accounts["account"][line])
        accounts.loc[line, ["kind", "role"]] = known.get(name, ("unknown", ""))
    with in_file(source.file):
        for word, text in kinds.items() if isinstance(kinds, Mapping) else ():
            kind, _, role = (part.strip() for part in text.partition(":"))
            accounts.loc[Selector(accounts).mask(word, "accounts"), ["kind", "role"]] = kind, role
        macro = replace(macro, accounts=accounts)
    if len(unknown := macro.accounts["account"][macro.mask("unknown")]):
        raise InputError(
            f"the kind of {listing(unknown, 30)} is not known",
            file=source.file,
            fix="Give each kind in the key `accounts`, as in "
            '{ row = "world", dtx = "tax:income" }.',
        )
    return macro


def groups_of(accounts: pd.DataFrame, macro: Sam, file: Path) -> Lines:
    """Return the index of the macro SAM's account that matches each account of the table.

    A production account with no match gets -1.
    """
    lines = macro.accounts.groupby(["kind", "role"], sort=False).indices
    names = {(fold(a.account), a.kind): k for k, a in enumerate(macro.accounts.itertuples())}
    groups = []
    for name, kind, role in accounts[["account", "kind", "role"]].to_numpy().tolist():
        choices = [(kind, role), *_BROADER.get((kind, role), ()), (kind, "")]
        choices += [("government", "")] * (kind == "tax")
        found = next((lines[choice] for choice in choices if choice in lines), np.zeros(0))
        line = names.get((fold(name), kind), found[0] if len(found) == 1 else -1)
        if line < 0 and kind not in PRODUCTION:
            raise _unmatched(name, kind, macro, file)
        groups.append(line)
    return np.array(groups, dtype=np.intp)


def _unmatched(name: str, kind: str, macro: Sam, file: Path) -> InputError:
    if rivals := macro.names(kind):
        return InputError(
            f"the table's {name!r} does not match exactly one of {listing(rivals)}",
            file=file,
            fix="Give the matching accounts the same name or role. If the table's account "
            "covers several of the macro SAM's, divide it first with the step `split` or "
            "`disaggregate`.",
        )
    cause = f"has no account of the kind {kind}, to match the table's {name!r}"
    return InputError(cause, file=file, fix="Check the kinds in the key `accounts`.")
