"""Read an account list, which gives each account of a SAM its kind, role and base."""

from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import ACCOUNT_COLUMNS, ROLES, Note, Sam
from samloom.core.selector import Selector
from samloom.errors import InputError, in_file, listing, suggest
from samloom.tables.grid import fold, recalling
from samloom.tables.layouts.records import Records, read_records
from samloom.tables.layouts.square_pairing import loose
from samloom.tables.table_file import Readable, companion

_ALIASES = {"type": "kind", "code": "account", "name": "account", "description": "label"}
GUESSES = ("evidence", "candidates")
"""The extra columns of an account list that `samloom init` proposed."""
_NO_ROLE = "none"
_MEANING = ["account", "kind", "role", "base"]
_SPELLINGS = {
    "activities": "activity",
    "commodities": "commodity",
    "taxes": "tax",
    "labor": "labour",
    "rest of world": "world",
    "rest of the world": "world",
}


def with_accounts(
    sam: Sam,
    path: str | Readable,
    *,
    complete: bool = True,
    encoding: str | None = None,
    require_answers: bool = False,
) -> Sam:
    """Return the SAM in the order of an account list, with the list's kinds, roles and labels.

    Every account must be listed, and must have a kind unless `complete` is false. A listed account
    that the SAM lacks is added with no cells. A row with no region applies to every region.
    `encoding` is that of the SAM's file, and applies to the list unless the list is in Unicode. A
    role that `init` left undecided draws a warning, or an error with `require_answers`.
    """
    optional = [column for column in ACCOUNT_COLUMNS if column not in ("account", "kind")]
    records = read_records(
        companion(path, encoding), ["account", "kind"], [*optional, *GUESSES], aliases=_ALIASES
    )
    listed = records.frame.reindex(columns=ACCOUNT_COLUMNS, fill_value="")
    listed = _checked(listed, records, complete)
    if len(sam.regions) == 1 and listed["region"].nunique() == 1:
        listed["region"] = ""
    with recalling(records.grid.named_notes()):
        blocks = [_join(sam, region, listed, records) for region in sam.regions]
    accounts = pd.concat(blocks, ignore_index=True)
    lines = accounts.pop("line").to_numpy()
    found = np.flatnonzero(lines >= 0)
    shape = len(accounts), len(sam.accounts)
    pick = sparse.csr_array((np.ones(len(found)), (found, lines[found])), shape=shape)
    result = replace(sam, accounts=accounts, matrix=(pick @ sam.matrix @ pick.T).sorted_indices())
    result = replace(result, notes=(*result.notes, *records.grid.named_notes()))
    if len(asked := _unanswered(listed, records)):
        first = asked.index[0]
        cause = f"the role of {listing(asked)} is undecided, and the choice affects the results"
        fix = f"For {asked[first]!r}, fill in the {records.frame['candidates'][first]}. If no "
        fix += f"role fits, write {_NO_ROLE}."
        if require_answers:
            raise records.error(cause, first, "role", fix)
        note = Note.warning(
            "In {file}, {cause}. {fix}",
            "open-question",
            file=Path(records.grid.file).name,
            cause=cause,
            fix=fix,
        )
        result = replace(result, notes=(*result.notes, note))
    if inferred := _inferred(records):
        text = f"The kinds on {inferred} lines of {Path(records.grid.file).name} were inferred by"
        result = result.with_note("assumption", f"{text} `samloom init`, which gave its evidence.")
    if len(unused := accounts["account"][lines < 0].unique()):
        return result.with_note(
            "warning", f"in the account list, but not in the SAM: {listing(unused)}"
        )
    return result


def with_kinds(sam: Sam, path: str | Readable, encoding: str | None = None) -> Sam:
    """Apply an account list to a SAM without reordering it. The list may leave kinds blank."""
    listed = with_accounts(sam, path, complete=False, encoding=encoding)
    kinds = listed.accounts.iloc[listed.index.get_indexer(sam.index)]
    return replace(sam, accounts=kinds, notes=listed.notes)


def _unanswered(listed: pd.DataFrame, records: Records) -> pd.Series:
    """Return the accounts whose role `init` asked for and the user has left blank.

    These are tax accounts, and rest-of-the-world accounts if none has the role ``nation`` yet.
    """
    written = records.frame.reindex(columns=["role", *GUESSES], fill_value="")
    kinds = ["tax"] + ["world"] * (not (listed["role"] == "nation").any())
    is_open = written["candidates"].str.startswith("role") & (written["role"] == "")
    return listed["account"][is_open & listed["kind"].isin(kinds)]


def _inferred(records: Records) -> int:
    """Count the rows whose kind was inferred by `init`, and not chosen by the user."""
    frame = records.frame.reindex(columns=["kind", *GUESSES], fill_value="")
    was_asked = frame["candidates"].str.startswith("kind")
    return int(((frame["kind"] != "") & (frame["evidence"] != "") & ~was_asked).sum())


def _checked(listed: pd.DataFrame, records: Records, complete: bool) -> pd.DataFrame:
    kinds, roles = (
        listed[column].map(_standard_spelling).astype("str") for column in ("kind", "role")
    )
    roles = roles.replace(_NO_ROLE, "")
    for row, name, kind, role in zip(listed.index, listed["account"], kinds, roles, strict=True):
        if not name:
            raise records.error("the account is missing", row, "account")
        if not kind and complete:
            cause = f"no kind is given for {listing(listed['account'][kinds == ''])}"
            choices = ", ".join(other for other in ROLES if other != "unknown")
            raise records.error(cause, row, "kind", f"Fill in one of: {choices}.")
        if kind and kind not in ROLES:
            owner = next((k for k in ROLES if kind in ROLES[k]), None)
            fix = f"Write the kind {owner!r} and the role {kind!r}." if owner else ""
            cause = f"{kind!r}, given for {name!r}, is not a kind of account"
            raise records.error(cause, row, "kind", fix or suggest(kind, ROLES))
        if role and role not in ROLES.get(kind, ()):
            fix = suggest(role, ROLES.get(kind, ())) or "Leave it blank."
            cause = f"{role!r}, given for {name!r}, is not a role of the kind {kind!r}"
            raise records.error(cause, row, "role", fix)
    return listed.assign(kind=kinds, role=roles)


def _standard_spelling(text: str) -> str:
    """Normalise the spelling of a kind or a role, such as "Taxes" or "labor"."""
    word = fold(text)
    return _SPELLINGS.get(word, word[:-1] if word[:-1] in ROLES and word[-1] == "s" else word)


def _join(sam: Sam, region: str, listed: pd.DataFrame, records: Records) -> pd.DataFrame:
    """Return one region's account list, matched to the SAM's accounts.

    The column `line` holds each account's index in the SAM, or -1 if the SAM lacks the account.
    """
    own = sam.accounts[sam.accounts["region"] == region]
    here = listed[listed["region"].map(fold).isin(["", fold(region)])]
    here = _expand_patterns(here, own["account"], records)
    rows, here = here.index, here.reset_index(drop=True)
    lines = _account_indices(here["account"].tolist(), own["account"])
    found = lines >= 0
    here.loc[found, "account"] = own["account"][lines[found]].to_numpy()
    if (twice := here["account"].duplicated()).any():
        at = twice.idxmax()
        cause = f"the account {here['account'][at]!r} is duplicated"
        raise records.error(cause, rows[at])
    if len(missing := own["account"][~own.index.isin(lines)]):
        spare = here["account"][~found]
        fix = (
            f"Listed, but not in the SAM: {listing(spare)}."
            if len(spare)
            else "Add a row for each missing account."
        )
        cause = f"does not list these accounts of the SAM: {listing(missing)}"
        raise InputError(cause, file=records.grid.file, fix=fix)
    labels = own["label"].reindex(lines, fill_value="").to_numpy()
    here["label"] = here["label"].where(here["label"] != "", labels)
    based = here[here["base"] != ""]
    bases = _account_indices(based["base"].tolist(), here["account"])
    if (bases < 0).any():
        at = based.index[bases.argmin()]
        fix = suggest(here["base"][at], here["account"])
        raise records.error(
            f"the base {here['base'][at]!r} is not an account", rows[at], "base", fix
        )
    here.loc[based.index, "base"] = here["account"][bases].to_numpy()
    shared = (here["region"] == "") & (len(sam.regions) > 1)
    return here.assign(region=region, line=lines)[found | ~shared]


def _expand_patterns(listed: pd.DataFrame, accounts: pd.Series, records: Records) -> pd.DataFrame:
    """Expand each pattern in the list, such as ``a*``, into a row for each account it matches.

    An account's explicit row takes precedence, and a lone ``*`` matches all remaining accounts.
    """
    words = listed["account"]
    is_pattern = words.str.contains("*", regex=False) & ~words.map(fold).isin(accounts.map(fold))
    if not is_pattern.any():
        return listed
    patterns = listed[is_pattern]
    if (twice := patterns["account"].duplicated()).any():
        raise records.error(f"the pattern {words[twice.idxmax()]!r} is duplicated", twice.idxmax())
    free = accounts[
        ~accounts.index.isin(_account_indices(words[~is_pattern].tolist(), accounts))
    ].tolist()
    meanings = {word: tuple(rest) for word, *rest in patterns[_MEANING].to_numpy().tolist()}
    with in_file(records.grid.file):
        chosen = Selector.of_labels(free, "account").closest(meanings)
    everyone = Selector.of_labels(accounts, "account")
    names = [
        [free[line] for line, taken in chosen.items() if taken == word] if is_one else [word]
        for word, is_one in zip(words, is_pattern, strict=True)
    ]
    for row, word in patterns["account"].items():
        if not everyone.find(word):
            raise records.error(
                f"the pattern {word!r} matches no account", cast(int, row), "account"
            )
    spelled = listed.loc[listed.index.repeat(list(map(len, names)))]
    return spelled.assign(account=[name for group in names for name in group])


def _account_indices(names: list[str], accounts: pd.Series) -> NDArray[np.intp]:
    """Return the index of the account that each name matches uniquely, or -1."""
    lines = np.full(len(names), -1)
    for key in (str, fold, loose):
        keys = accounts.map(key).drop_duplicates(keep=False)
        known = dict(zip(keys, keys.index, strict=True))
        for at in np.flatnonzero(lines < 0).tolist():
            lines[at] = known.get(key(names[at]), -1)
    return lines
