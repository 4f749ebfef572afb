"""Institutions' cells from a macro SAM, each cell of which is the total of a block of the SAM.

The table and the macro SAM are compared as if each good paid for its own imports and product taxes,
however they record these. If their layouts of production differ, production counts as one account.
"""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from samloom.accounts import PRODUCTION, Note, Sam
from samloom.core.numbers import figure, percent
from samloom.errors import DataError, InputError
from samloom.transforms.institutions.draft import Draft, Lines
from samloom.transforms.institutions.matching import groups_of
from samloom.transforms.shared.measures import Array, Mask
from samloom.transforms.shared.standard import STANDARD, Account

_GOODS = ("commodity", "sector", "margin")


class _Blocks:
    """A draft SAM's cells summed by group of accounts, for comparison with a macro SAM.

    There are `count` groups. `goods` is the index of the group of goods, or -1 if there is none.
    """

    def __init__(self, draft: Draft, groups: Lines, count: int, goods: int) -> None:
        self.members = groups == np.arange(count)[:, None]
        self.draft, self.goods = draft, goods
        charges = draft.of("world") | draft.of("tax", role=("product", "import", "export"))
        self.by_user = draft.table & np.outer(charges, ~draft.of(*_GOODS))

    def sums(self, flows: Array) -> Array:
        members = 1.0 * self.members
        sums = members @ (flows * ~self.by_user) @ members.T
        charges = members @ (flows * self.by_user) @ members.T
        if self.goods >= 0:
            sums[self.goods] += charges.sum(axis=0)
            sums[:, self.goods] += charges.sum(axis=1)
        return sums

    def cells(self, row: int, col: int) -> Mask:
        rows, cols = self.members[row][:, None], self.members[col]
        passing = (cols & (row == self.goods)) | (rows & (col == self.goods))
        return np.where(self.by_user, passing, rows & cols)


def add_macro(draft: Draft, macro: Sam, file: Path) -> None:
    """Add a macro SAM's flows to the draft as first estimates and as control totals."""
    groups, given = np.full(len(draft.flows), -1), Draft(macro)
    groups[: len(draft.accounts)] = groups_of(draft.accounts, macro, file)
    heads = [_head(draft, groups, macro, line) for line in range(len(macro.accounts))]
    for line in np.flatnonzero(macro.mask("tax")).tolist():
        if heads[line].any() and not draft.flows[heads[line]].any():
            amount = float(given.flows[line] @ given.table[line])
            _separate_duties(draft, heads[line], macro.accounts["role"][line], amount)
    names, blocks, wanted = _compared(draft, groups, given, file)
    followers = (groups >= 0) & ~np.any(heads, axis=0) & ~draft.of(*PRODUCTION)
    within = (groups[:, None] == groups) & (followers | followers[:, None])
    for row, col in np.ndindex(wanted.shape):
        if draft.is_import(heads[row], heads[col]):
            wanted[col, row], wanted[row, col] = wanted[col, row] - wanted[row, col], 0.0
    own = blocks.sums(np.abs(draft.flows) * draft.table) > 0
    old, dropped = blocks.sums(draft.flows * ~within), []
    for row, col in np.argwhere((wanted != 0) | (old != 0)).tolist():
        if row == col and macro.mask(*PRODUCTION)[row]:
            continue
        cells, value = blocks.cells(row, col) & ~within, wanted[row, col]
        name = f"row {names[row]!r}, column {names[col]!r}"
        if old[row, col] and not own[row, col]:
            draft.flows[cells] *= value / old[row, col]
        elif not own[row, col]:
            draft.pay(heads[row], heads[col], value, draft.guessed)
        if value:
            draft.expect(f"{name} of the macro SAM", (names[row], names[col]), cells, value)
        else:
            dropped.append(f"{name} ({figure(old[row, col])})")
    if dropped:
        text = f"These payments are dropped, since the macro SAM has none: {'; '.join(dropped)}."
        draft.notes.append(Note("warning", text))
    for line, head in enumerate(heads):
        members = followers & (groups == line)
        draft.pass_on(head, members, funded=macro.mask("investment")[line])
    estimated = draft.guessed.any(axis=0) | draft.guessed.any(axis=1)
    if any((head & estimated).sum() > 1 for head in heads):
        text = (
            "Where one account of the macro SAM covers several accounts of the table, its flows "
            "are divided among them by their sizes in the table."
        )
        draft.notes.append(Note("assumption", text))


def _head(draft: Draft, groups: Lines, macro: Sam, line: int) -> Mask:
    """Return a mask of the table's accounts that receive and make a macro account's new payments.

    An account is added if the table has none of that kind.

    Any other account that is matched to the macro account passes its receipts on to these. For
    example, a tax that the macro SAM lacks passes its receipts to government.
    """
    name, kind, role, label = macro.accounts.loc[line, ["account", "kind", "role", "label"]]
    head = (groups == line) & draft.of(kind, role=role if kind == "investment" else None)
    if head.any() or kind in PRODUCTION:
        return head
    usual = (a.label for a in STANDARD.values() if (a.kind, a.role) == (kind, role))
    is_alone = macro.mask(kind, role=role).sum() == 1
    label = next(usual, label) if label == name and is_alone else label
    head = draft.open(name, Account(kind, role, label))
    groups[head] = line
    return head


def _separate_duties(draft: Draft, tax: Mask, role: str, amount: float) -> None:
    """Separate import or export duties from the table's product taxes.

    The duties have a uniform ad valorem rate, but are capped at each product's taxes.
    """
    products, world, flows = draft.of("tax", role="product"), draft.of("world"), draft.flows
    if role not in ("import", "export") or amount <= 0 or not flows[products].any():
        return
    table = flows * draft.table
    trade = (world @ table if role == "import" else (table @ world) * draft.of(*_GOODS)).clip(0)
    paid = (table * products[:, None]).clip(0)
    room = paid.sum(axis=0) * (trade > 0)
    if room.sum() <= amount:
        raise DataError(
            f"the macro SAM has {role} taxes of {figure(amount)}, and the table's taxes on the "
            f"products that are traded come to only {figure(room.sum())}",
            fix="Add these taxes to the table by product, or give their account the role product.",
        )
    most = (room[trade > 0] / trade[trade > 0]).max()
    rate = brentq(lambda r: np.minimum(r * trade, room).sum() - amount, 0, most, xtol=1e-15)
    duties = np.minimum(rate * trade, room)
    taken = paid * np.divide(duties, room, out=np.zeros_like(room), where=room > 0)
    change = np.outer(tax, duties) - taken
    for matrix in (draft.flows, draft.start):
        matrix += change
        matrix[(taken > 0) & (np.abs(matrix) < 1e-12 * taken)] = 0.0
    draft.table |= change != 0
    text = (
        f"The table does not show {role} taxes separately, so {figure(amount)} is taken out of its "
        f"taxes on products: {percent(rate)} of every {role}, goods and services alike, or all "
        "that the product bears if that is less. These rates by product are assumed."
    )
    draft.notes.append(Note("warning", text))


def _compared(
    draft: Draft, groups: Lines, given: Draft, file: Path
) -> tuple[list[str], _Blocks, Array]:
    """Aggregate the table and the macro SAM to a common layout, for comparing their cells.

    Return the names of the groups of accounts, the table's blocks and the macro SAM's totals.
    """
    names, producers = given.accounts["account"].tolist(), given.of(*PRODUCTION)
    count, lines = len(names), np.arange(len(names))
    goods, first = np.flatnonzero(given.of("commodity", "sector")), np.flatnonzero(producers)[:1]
    layouts = [(groups, lines, goods[0])] if len(goods) == 1 else []
    if not producers.any():
        layouts = [(groups, lines, -1)]
    for line in first:
        layouts.append(
            (np.where(draft.of(*PRODUCTION), line, groups), np.where(producers, line, lines), line)
        )
    for own, theirs, market in layouts:
        if producers.any() and (own[draft.of(*PRODUCTION)] < 0).any():
            continue
        blocks = _Blocks(draft, own, count, market)
        wanted = _Blocks(given, theirs, count, market).sums(given.flows)
        found = blocks.sums(np.abs(draft.flows) * draft.table)
        astray = np.where(found > 0, wanted == 0, (wanted != 0) & (producers | producers[:, None]))
        astray[producers, producers] = False
        if theirs is not lines and producers.sum() > 1:
            names[market] = "production"
            text = "The macro SAM and the table have different layouts of production."
            draft.notes.append(
                Note(
                    "assumption",
                    f"{text} Production counts as one account, so output has no control total.",
                )
            )
        if not astray.any():
            return names, blocks, wanted
    row, col = np.argwhere(astray)[0]
    has, lacks = ("table", "macro SAM") if found[row, col] else ("macro SAM", "table")
    amount = figure(found[row, col] or wanted[row, col])
    raise InputError(
        f"the {has} has a payment of {amount} that the {lacks} lacks",
        file=file,
        place=f"row {names[row]!r}, column {names[col]!r}",
        fix="Check the kinds in the key `accounts`, and that columns pay rows. If the table "
        "has the "
        "payment within another account, divide that account first with the step `split`.",
    )
