"""Matching the labels in a file of amounts to accounts, and dividing each amount among them."""

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.core.selector import Selector, is_plural, listed
from samloom.errors import InputError, listing, suggest
from samloom.tables import fold, recalling, rounding_unit
from samloom.tables.concordance import with_leading_zeros
from samloom.transforms.shared.by_account.matching import require_once
from samloom.transforms.shared.satellite_files import KEYS, Amounts, Labels, slack


def find_accounts(
    sam: Sam, amounts: Amounts, column: str, among: np.ndarray, noun: str, labels: Labels
) -> pd.DataFrame:
    """Match the labels in `column` to accounts. Return region, label and index (``COLUMN_line``).

    A kind or a pattern matches only the accounts that no other label names more specifically.
    """
    selector = Selector(sam.accounts, among, noun=noun)
    given, used = list(amounts.stated.lines[column].unique()), set(amounts.lines[column])
    known = sam.accounts[among]
    restored = with_leading_zeros(given, [*known["account"], *known["code"]])
    descriptions = known["label"].map(fold)
    pairs, unknown = [], []
    for label in given:
        matches = {} if label in labels else selector.find(restored.get(label, label))
        if label in labels:
            found = selector.lines(listed(labels[label]), f"accounts.{label}")
        else:
            described = known[descriptions == fold(label)]
            found = list(matches) or list(described.index) * (described["account"].nunique() == 1)
        breadth = max(matches.values(), default=0) * is_plural(matches)
        pairs += [(sam.accounts["region"].iloc[line], label, line, breadth) for line in found]
        unknown += [label] * (not found and label in used)
    table = pd.DataFrame(pairs, columns=["region", column, f"{column}_line", "breadth"])
    if unknown:
        with recalling(amounts.notes):
            raise InputError(
                f"these labels name no {noun} of the SAM: {listing(unknown, 30)}",
                file=amounts.file,
                fix=f"{suggest(unknown[0], known['account'].unique())} The key `accounts` says "
                f'what a label stands for, as in {{ "{unknown[0]}" = "NAME" }}; [] leaves it out.',
            )
    wanted = amounts.lines[["region", column]].drop_duplicates().merge(table, how="left")
    for region, label, _ in wanted[wanted[f"{column}_line"].isna()].itertuples(index=False):
        raise InputError(f"region {region!r} has no {noun} {label!r}", file=amounts.file)
    if table["breadth"].any():
        table = _closest(amounts, table, column)
    return table.drop(columns="breadth")


def _closest(amounts: Amounts, table: pd.DataFrame, column: str) -> pd.DataFrame:
    """Match the file's records to accounts, giving each account to its most specific label."""
    lines = amounts.stated.lines[KEYS].merge(table)
    rivals = [f"{key}_line" if key == column else key for key in KEYS]
    lines = lines[lines["breadth"] == lines.groupby(rivals)["breadth"].transform("min")]
    left = amounts.lines.merge(lines, how="left")
    for label in left[column][left["breadth"].isna()]:
        cause = (
            f"every account that {label!r} matches has a row of its own, so no account is left to "
            f"take the amount of {label!r}"
        )
        raise InputError(cause, file=amounts.file, fix="If the row is a subtotal, remove it.")
    return lines


def require_counted_once(amounts: Amounts, labels: Labels, **found: pd.DataFrame) -> None:
    """Raise an InputError if a repeated label or a subtotal would count an amount twice.

    `found` has the result of `find_accounts` for each column. Labels that the key `accounts` maps
    to one account are not repeats, and are added up.
    """
    lines = amounts.stated.lines[KEYS]
    named = {
        column: pairs.groupby(column)[f"{column}_line"].agg(frozenset).to_dict()
        for column, pairs in found.items()
    }
    meanings = lines.copy()
    for column, accounts in named.items():
        own = {label: lines for label, lines in accounts.items() if label not in labels}
        meanings[column] = [own.get(label, label) for label in lines[column]]
    require_once(amounts.stated, lines)
    require_once(amounts.stated, meanings.loc[amounts.lines.index])
    unit = rounding_unit(amounts.lines["value"].to_numpy())
    for column, accounts in named.items():
        for label in (label for label in labels if len(accounts.get(label, ())) > 1):
            inside = [other for other in accounts if accounts[other] < accounts[label]]
            if frozenset().union(*(accounts[other] for other in inside)) != accounts[label]:
                continue
            whole, parts = (
                amounts.lines[amounts.lines[column].isin(words)]["value"]
                for words in ([label], inside)
            )
            if len(parts) and abs(whole.sum() - parts.sum()) <= slack(
                unit, len(parts), whole.sum()
            ):
                cause = f"{label!r} is the subtotal of {listing(inside)}, so they would count twice"
                fix = f'Leave it out with accounts = {{ "{label}" = [] }}.'
                raise amounts.stated.error(cause, lines[column] == label, fix)


def shared_out(lines: pd.DataFrame, *weights: np.ndarray) -> pd.Series:
    """Divide each amount in a file among the accounts that its label matches.

    `lines` has a row for each match. The first array of `weights` that is not all 0 for an amount
    is used, and failing that the amount is divided equally.
    """
    shares = pd.Series(np.nan, lines.index)
    for weight in (*weights, np.ones(len(lines))):
        by_amount = pd.Series(weight, lines.index).groupby([lines[key] for key in KEYS])
        shares = shares.fillna(weight / by_amount.transform("sum").replace(0, np.nan))
    return lines["value"] * shares
