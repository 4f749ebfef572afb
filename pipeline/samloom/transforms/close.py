"""Close a supply-use table into a SAM, by adding the flows between institutions.

Each rule adds one flow, equal to an account's receipts less its payments:

1. A factor pays what it has left to households, and a tax to government.
2. Households cover the government's deficit by a lump sum, or receive its surplus.
3. Saving pays for inventories and any other kind of investment.
4. Households, enterprises, government and the rest of the world save what they have left.

No production account is touched. Since the gaps of all accounts sum to zero, saving is left with
minus the sum of the production accounts' gaps, and balances only if they do.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import FINAL_USERS, PRODUCTION, Note, Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.diagnosis import TOLERANCE
from samloom.diagnosis.findings import account_names
from samloom.errors import InputError
from samloom.transforms.shared.requirements import require_kinds
from samloom.transforms.shared.standard import STANDARD

Lines = NDArray[np.intp]

_NOISE = 1e-13  # A gap below this share of an account's gross flows is floating-point error.


@checked
def close(sam: Sam, *, deficit: Literal["households", "saving"] = "households") -> Sam:
    """Add the flows between factors, taxes and institutions that a supply-use table leaves out.

    Follow it with `balance`, and leave it out for a complete SAM. See
    docs/how-to/steps.md#close-the-circular-flow.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    deficit
        Who covers the gap in the government's budget: households, by a lump sum in either
        direction, or saving.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.close import close
    >>> cells = [("labour", "food", 60), ("capital", "food", 40),
    ...          ("food", "homes", 70), ("food", "state", 30)]
    >>> kinds = {"food": "sector", "labour": "factor", "capital": "factor",
    ...          "homes": "household", "state": "government"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> float(close(sam).frame().at["state", "homes"])
    30.0
    >>> close(sam, deficit="saving").frame().loc["saving", ["homes", "state"]].to_dict()
    {'homes': 30.0, 'state': -30.0}
    """
    require_kinds(sam, "close")
    return with_absorbed_gaps(closed(sam, deficit), sam)


def with_absorbed_gaps(new: Sam, old: Sam) -> Sam:
    """Warn if `old` was already closed, since closing has then hidden errors in the data."""
    totals = old.totals()
    factor, saving = old.mask("factor"), old.mask("investment", role="")
    unowned = factor & (totals["payments"] == 0) & (totals["receipts"] != 0)
    unfunded = saving & (totals["receipts"] == 0) & (totals["payments"] != 0)
    regions = totals["region"]
    complete = regions.isin(regions[factor]) & ~regions.isin(regions[unowned | unfunded])
    wide = totals["gap"].abs() > TOLERANCE * totals["gross"]
    off = totals[complete & wide & ~old.mask(*PRODUCTION) & ~saving]
    if off.empty:
        return new
    worst = off.sort_values("gap", key=abs, ascending=False, kind="stable").head(5)
    names = account_names(old)
    gaps = ", ".join(
        f"{names[k]!r} ({figure(totals['gap'].iloc[k], signed=True)})" for k in worst.index
    )
    return new.with_note(
        "warning",
        "The SAM was already closed, so closing has absorbed gaps that may be errors in the "
        f"data: {gaps}"
        ". Put the step balance first, which limits what may move.",
    )


def closed(sam: Sam, deficit: str) -> Sam:
    """Apply the closing rules, without checking whether the gaps are errors in the data."""
    _require_factors(sam)
    closing = _Closing(_with_institutions(sam))
    of = closing.sam.mask
    households, government = of("household"), of("government")
    saving = of("investment", role="")
    closing.pay("Factors pay their income to households", of("factor"), households)
    closing.pay("Taxes go to government", of("tax"), government)
    if deficit == "households":
        rule = "Households cover the government's deficit by a lump sum (negative: a surplus)"
        closing.pay(rule, government, households, sign=-1, turn=True)
    else:
        closing.pay("Government saves what it does not spend", government, saving)
    other = of("investment") & ~saving
    closing.pay("Saving pays for inventories and other investment", other, saving, sign=-1)
    closing.pay("Enterprises save what they do not pay out", of("enterprise"), saving)
    closing.pay("Households save what they do not spend", households, saving)
    closing.pay("The rest of the world lends what it does not spend here", of("world"), saving)
    closing.pool("Saving accounts settle their differences with each other", saving)
    return _with_remaining_gaps(closing.result(len(sam.accounts)))


class _Closing:
    """A SAM that is being closed. Each closing rule adds its flows, and a note of their total."""

    def __init__(self, sam: Sam) -> None:
        self.sam, self.matrix, self.notes = sam, sam.matrix, list(sam.notes)
        bought = sam.mask(*PRODUCTION, "world", "factor").astype(np.float64)
        self.spending = np.maximum(bought @ sam.matrix, 0)
        self.regions = sam.accounts.groupby("region", sort=False).indices.values()

    def pay(
        self,
        rule: str,
        payers: NDArray[np.bool_],
        payees: NDArray[np.bool_],
        *,
        sign: int = 1,
        turn: bool = False,
    ) -> None:
        """Balance each payer by paying its receipts less its payments to the payees of its region.

        With `sign` -1 the flow is written from payee to payer. With `turn` it is written in
        whichever direction makes it positive.
        """
        gaps = self._gaps()
        parts = []
        for lines in self.regions:
            by, to = lines[payers[lines]], lines[payees[lines]]
            flows = np.outer(self._shares(to), gaps[by])
            parts.append((np.repeat(to, len(by)), np.tile(by, len(to)), flows.ravel()))
        rows, cols, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        back = values < 0 if turn else np.full(len(values), sign < 0)
        cells = np.where(back, cols, rows), np.where(back, rows, cols)
        self._add(rule, cells, np.where(back, -values, values), sign * values.sum())

    def pool(self, rule: str, accounts: NDArray[np.bool_]) -> None:
        """Balance `accounts` by transfers with the largest spender among them in each region."""
        largest = np.zeros_like(accounts)
        for lines in self.regions:
            here = lines[accounts[lines]]
            largest[here[self.spending[here].argmax()]] = True
        self.pay(rule, accounts & ~largest, largest, turn=True)

    def result(self, given: int) -> Sam:
        """Return the closed SAM, without any added account that no rule used.

        The first `given` accounts are the original ones.
        """
        used = np.flatnonzero((self._gross() > 0) | (self.sam.accounts.index < given))
        accounts, matrix = self.sam.accounts.iloc[used], self.matrix[used][:, used]
        return replace(self.sam, accounts=accounts, matrix=matrix, notes=tuple(self.notes))

    def _gross(self) -> NDArray[np.float64]:
        size = abs(self.matrix)
        return np.maximum(size.sum(axis=1), size.sum(axis=0))

    def _gaps(self) -> NDArray[np.float64]:
        gaps = self.matrix.sum(axis=1) - self.matrix.sum(axis=0)
        return np.where(np.abs(gaps) > _NOISE * self._gross(), gaps, 0.0)

    def _shares(self, lines: Lines) -> NDArray[np.float64]:
        weights = self.spending[lines] if self.spending[lines].any() else np.ones(len(lines))
        return weights / weights.sum()

    def _add(
        self, rule: str, cells: tuple[Lines, Lines], values: NDArray[np.float64], amount: float
    ) -> None:
        if values.any():
            self.matrix = self.matrix + sparse.csr_array((values, cells), shape=self.matrix.shape)
            self.notes.append(Note("assumption", f"{rule}: {figure(amount, 9)}."))


def _require_factors(sam: Sam) -> None:
    """Raise an InputError if value added is one undivided row, whose owners are unknown."""
    factors = sam.accounts.assign(payments=sam.totals()["payments"])[sam.mask("factor")]
    alone = factors.drop_duplicates("region", keep=False)
    undivided = alone["account"][(alone["role"] == "") & (alone["payments"] == 0)]
    if len(undivided):
        raise InputError(
            f"value added is the single row {undivided.iloc[0]!r}, and its split must be stated",
            fix=f'Put a step before close: step = "split", account = "{undivided.iloc[0]}", '
            "into = { labour = 0.6, capital = 0.4 }, with shares of your own.",
        )


def _with_institutions(sam: Sam) -> Sam:
    """Add accounts for households, government and saving to each region that lacks them."""
    present = set(sam.accounts[["region", "kind", "role"]].itertuples(index=False, name=None))
    missing = [
        {"region": region, "account": name, **STANDARD[name]._asdict()}
        for region in sam.regions
        for name in ("households", "government", "saving")
        if (region, STANDARD[name].kind, "") not in present
    ]
    for account in missing:
        if (account["region"], account["account"]) in sam.index:
            account["account"] += f"_{account['kind']}"
    if not missing:
        return sam
    accounts = pd.concat([sam.accounts, pd.DataFrame(missing)])
    matrix = sam.matrix.copy()
    matrix.resize((len(accounts), len(accounts)))
    return replace(sam, accounts=accounts, matrix=matrix)


def _with_remaining_gaps(sam: Sam) -> Sam:
    totals = sam.totals()[~sam.mask("factor", "tax", "world", *FINAL_USERS)]
    off = totals[totals["gap"].abs() > 1e-9 * totals["gross"]]
    if off.empty:
        return sam
    worst = off.loc[off["gap"].abs().idxmax()]
    return sam.with_note(
        "info",
        f"Closing leaves {len(off)} production accounts unbalanced. The largest gap is "
        f"{figure(worst['gap'])}, in {worst['account']!r}; saving is off by "
        f"{figure(-off['gap'].sum())}.",
    )
