"""A recipe's [[checks]]: their keys, and their evaluation on a SAM."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, StrictInt, model_validator

from samloom.accounts import Sam
from samloom.core.keys import Keys
from samloom.core.numbers import figure, percent
from samloom.core.selector import EVERYTHING, Selector, listed
from samloom.errors import InputError, listing
from samloom.validation.identities import TOLERANCE

Number = Annotated[float, Field(strict=True)]
Names = Annotated[
    list[str],
    BeforeValidator(lambda v: listed(v) if isinstance(v, str) else v),
    Field(min_length=1),
]

_EXAMPLES = 3


class Amount(Keys):
    """The subject of a check: GDP, an account's receipts, or the sum that `col` pays to `row`.

    Attributes
    ----------
    gdp
        Check GDP, measured by income or by expenditure. Every account must have a kind.
    account
        Check the receipts of this one account.
    row
        Check the block of payments to these accounts. With `col` alone, every row counts.
    col
        Check the block of payments by these accounts. With `row` alone, every column counts.
    """

    gdp: Literal["income", "spending"] | None = None
    account: str | None = None
    row: Names | None = None
    col: Names | None = None

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        if sum(given is not None for given in (self.gdp, self.account, self.row or self.col)) != 1:
            raise ValueError("give one of: `gdp`, `account`, or a block (`row`, `col` or both)")
        return self

    def __str__(self) -> str:
        if self.gdp:
            return f"GDP by {self.gdp}"
        if self.account is not None:
            return f"the total of {self.account!r}"
        sides = {"row": self.row, "column": self.col}
        return ", ".join(f"{side} {listing(words, 3)}" for side, words in sides.items() if words)


class Check(Amount):
    """A test that an amount is near a `value` or within bounds, or that cells have a `sign`.

    Attributes
    ----------
    name
        The check's name in the report and in messages. By default it describes the subject.
    region
        The regions to sum over. The default is all regions.
    years
        The years in which the check applies. The default is all years.
    value
        The subject's expected value: in the SAM's units, or a share if `of` is given.
    tolerance
        The allowed relative deviation from `value`: 0.001 is 0.1%. `value` and `tolerance` must be
        given together.
    lower, upper
        The lower and upper bounds on the subject. Give either or both.
    of
        A second subject, which divides the first before the test.
    sign
        The sign that every cell of the block must have.
    """

    name: str = ""
    region: Names | None = None
    years: Annotated[list[StrictInt], Field(min_length=1)] | None = None
    value: Number | None = None
    tolerance: Annotated[Number, Field(ge=0, lt=1)] | None = None
    lower: Number | None = None
    upper: Number | None = None
    of: Amount | None = None
    sign: Literal["non-negative", "non-positive"] | None = None

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        bounded = self.lower is not None or self.upper is not None
        if [self.value is not None, bounded, self.sign is not None].count(True) != 1:
            raise ValueError("give one of: `value`, `sign`, or bounds (`lower`, `upper` or both)")
        if (self.value is None) != (self.tolerance is None):
            raise ValueError("give both `value` and `tolerance` (0.01 allows a 1% deviation)")
        if self.sign and (self.of or not (self.row or self.col)):
            raise ValueError("`sign` requires `row`, `col` or both, and cannot be used with `of`")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError("`lower` is above `upper`")
        return self

    @property
    def title(self) -> str:
        share = f" as a share of {self.of}" if self.of else ""
        where = f" in {listing(self.region, 3)}" if self.region else ""
        return self.name or f"{self}{share}{where}"


class _Verdict(NamedTuple):
    passed: bool
    wanted: str
    found: str


def apply_checks(checks: Iterable[Check], sam: Sam) -> Iterator[dict[str, Any]]:
    """Yield the manifest's entry for each check that applies to the SAM's year."""
    for number, check in enumerate(checks, 1):
        key = f"checks[{number}]"
        if check.years and sam.year is None:
            fix = "Give the source its `year`, or the recipe its `years`."
            raise InputError("the check lists `years`, but the SAM has no year", key=key, fix=fix)
        if not check.years or sam.year in check.years:
            regions = Selector.of_labels(sam.accounts["region"], "region")
            inside = regions.mask(check.region or EVERYTHING, key)
            judge = _judge_signs if check.sign else _judge_amount
            yield {"name": check.title, **judge(check, sam, inside, key)._asdict()}


def _judge_amount(check: Check, sam: Sam, inside: NDArray[np.bool_], key: str) -> _Verdict:
    found = float(_weights(check, sam, inside, key) @ sam.matrix.data)
    if check.of:
        whole = float(_weights(check.of, sam, inside, f"{key}.of") @ sam.matrix.data)
        found = found / whole if whole else np.nan
    shown = "a denominator of zero" if np.isnan(found) else figure(found, 8)
    if check.value is not None and check.tolerance is not None:
        gap, size = found - check.value, abs(check.value)
        wanted = f"{figure(check.value, 10)} within {percent(check.tolerance)}"
        off = f" ({percent(gap / size, signed=True)})" if size and np.isfinite(gap) else ""
        return _Verdict(abs(gap) <= (check.tolerance + TOLERANCE) * size, wanted, shown + off)
    lower = -np.inf if check.lower is None else check.lower
    upper = np.inf if check.upper is None else check.upper
    bounds = {"at least": check.lower, "at most": check.upper}
    wanted = " and ".join(f"{word} {figure(b, 10)}" for word, b in bounds.items() if b is not None)
    rounding = TOLERANCE * abs(found)
    return _Verdict(lower - rounding <= found <= upper + rounding, wanted, shown)


def _judge_signs(check: Check, sam: Sam, inside: NDArray[np.bool_], key: str) -> _Verdict:
    block = sam.cells[_weights(check, sam, inside, key) != 0]
    forbidden = "negative" if check.sign == "non-negative" else "positive"
    wrong = block[block["value"] < 0 if forbidden == "negative" else block["value"] > 0]
    examples = [
        f"row {cell['row']!r}, column {cell['col']!r}"
        + f" in {cell['region']}" * (len(sam.regions) > 1)
        + f" is {figure(cell['value'])}"
        for cell in wrong.loc[wrong["value"].abs().nlargest(_EXAMPLES).index].to_dict("records")
    ]
    found = "; ".join([f"{len(wrong):,} of {len(block):,} cells {forbidden}", *examples])
    return _Verdict(wrong.empty, f"no {forbidden} cell", found)


def _weights(amount: Amount, sam: Sam, inside: NDArray[np.bool_], key: str) -> NDArray[np.float64]:
    """Return the weight of each SAM cell in the checked amount, which is a weighted sum of cells.

    `inside` masks the accounts of the chosen regions.
    """
    cells = sam.matrix.tocoo()
    if amount.gdp:
        if (sam.mask("unknown") & inside).any():
            fix = "Give the accounts their kinds with an account list."
            raise InputError("GDP needs the kind of every account", key=key, fix=fix)
        return sam.gdp_weights()[amount.gdp == "spending"] * inside[cells.row]
    accounts = Selector(sam.accounts, inside)
    row = amount.row if amount.account is None else [accounts.one(amount.account, key)]
    rows, cols = (accounts.mask(words or EVERYTHING, key) for words in (row, amount.col))
    return (rows[cells.row] & cols[cells.col]).astype(np.float64)
