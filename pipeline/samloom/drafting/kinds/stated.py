"""Read the account classes that a SAM file states in an extra column, such as "Activities"."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import ROLES
from samloom.drafting.kinds.guess import Guess
from samloom.drafting.kinds.names import named_classes, suggested_roles
from samloom.drafting.wording import has, plain
from samloom.tables import SamFile

_GOODS = r"commodit\w+|goods|produits?|produc?tos?|products?|bienes|biens"
_HOME = r"home|own|autoconsum\w+|autoconsomm\w+"
_LEAST_KINDS = 3
_WIDEST = 12
"""The number of leftmost columns that are searched for a column of classes."""


def stated_classes(read: SamFile) -> dict[str, str]:
    """Return each account's class as a column of the file states it, or {} if no column does.

    The column that names the most kinds is used, and on a tie the one with the fewest distinct
    values.
    """

    def fit(column: pd.Series) -> tuple[int, int]:
        texts = column.unique()
        kinds = {found[0] for text in texts if (found := classes_of(text))}
        return len(kinds) * (len(texts) < 0.7 * len(column)), -len(texts)

    best = max(_columns(read), key=fit, default=None)
    if best is None or fit(best)[0] < _LEAST_KINDS:
        return {}
    return dict(zip(read.labelled.accounts["account"][best.index], best, strict=True))


def classes_of(text: str) -> tuple[str, ...]:
    found = named_classes(text, "")
    return ("commodity",) if has(_GOODS, plain(text)) and "tax" not in found else found


def settle_kinds(guesses: Sequence[Guess], stated: dict[str, str]) -> None:
    """Give each account of undecided kind the kind that the file states, if that is a candidate."""
    for guess in (guess for guess in guesses if not guess.kind):
        named = classes_of(text := stated.get(guess.account, ""))[:1]
        if named and named[0] in (guess.candidates or ROLES):
            guess.kind, guess.candidates = named[0], ()
            guess.evidence += f"; the file classes it as {text}"


def settle_roles(guesses: Sequence[Guess], stated: dict[str, str]) -> None:
    for guess in (guess for guess in guesses if not guess.role and guess.account in stated):
        text = stated[guess.account]
        named = {*suggested_roles(guess.kind, text, "")} & {*guess.candidates}
        if guess.kind == "commodity" and has(_HOME, plain(text)):
            named = {"home"}
        if len(named) == 1:
            guess.role, guess.candidates = named.pop(), ()
            guess.evidence += f"; the file classes it as {text}"


def _columns(read: SamFile) -> Iterator[pd.Series]:
    """Yield each column of text that has one entry for each account, indexed by account."""
    labelled, grid = read.labelled, read.grid
    for col in range(min(grid.shape[1], _WIDEST)):
        if labelled.layout == "long":
            sides = (labelled.payee, labelled.payer)
            found = [_usual(side, grid.codes[labelled.rows, col]) for side in sides]
        else:
            rows = labelled.accounts["row"][read.kept]
            rows = rows[rows >= 0].sort_values()
            codes = pd.Series(grid.codes[rows, col], rows.index)
            # Fill blanks down, as for merged cells.
            found = [codes.mask(codes == 0).ffill().dropna().astype(np.intp)]
        for codes in found:
            texts = codes.map(grid.values.__getitem__)
            if len(texts) and all(isinstance(text, str) for text in texts):
                yield texts


def _usual(accounts: NDArray[np.intp], codes: NDArray[np.int32]) -> pd.Series:
    """Return each account's most frequent value in a column, as a grid code.

    The result is empty if the column's values vary within accounts.
    """
    counts = pd.DataFrame({"account": accounts, "code": codes}).value_counts().reset_index()
    usual = counts.drop_duplicates("account").set_index("account")
    return usual["code"] if usual["count"].sum() > 0.95 * len(codes) else usual["code"][:0]
