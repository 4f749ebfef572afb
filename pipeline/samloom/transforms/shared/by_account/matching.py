"""Matching a table's labels to accounts, and detecting labels that name the same account."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.core.selector import Selector
from samloom.errors import InputError
from samloom.tables import fold
from samloom.transforms.shared.by_account.table import AccountTest, Numbers


def label_selector(
    sam: Sam, among: NDArray[np.bool_] | None = None, noun: str = "account"
) -> Selector:
    """Return a selector for a table's labels, which also matches unique account descriptions."""
    accounts = sam.accounts if among is None else sam.accounts[among]
    taken = {fold(word) for word in (*accounts["account"], *accounts["code"])}
    described = accounts.drop_duplicates("label", keep=False)
    pairs = zip(described["label"], described["account"], strict=True)
    aliases = {label: name for label, name in pairs if fold(label) not in taken}
    return Selector(sam.accounts, among, noun=noun, prefer="both", aliases=aliases)


def account_test(selector: Selector) -> AccountTest:
    """Return a test of whether a label names an account.

    An ambiguous label passes the test, and is rejected later, when it is used.
    """

    def names_account(label: str) -> bool:
        try:
            return bool(label and selector.find(label))
        except InputError:
            return True

    return names_account


def require_once(table: Numbers, meanings: pd.DataFrame) -> None:
    """Raise an InputError if two records are for the same accounts, however they are spelt.

    `meanings` has the accounts that each label stands for, in the records to compare.
    """
    if (twice := meanings.duplicated()).any():
        same = meanings.index[(meanings == meanings.loc[twice.idxmax()]).all(axis=1)]
        first, second = (table.lines.loc[line, meanings.columns] for line in same[:2])
        spelt = [f", as {a!r} and {b!r}" for a, b in zip(first, second, strict=True) if a != b]
        fix = "Keep the rows of one year, and one row for each amount."
        raise table.error(f"this amount is given twice{''.join(spelt)}", twice, fix)
