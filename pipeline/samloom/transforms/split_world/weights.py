"""Reading the weights of `split-world`, each row of which gives the parts' shares of some flows."""

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import FINAL_USERS, Sam
from samloom.errors import InputError, listing, suggest
from samloom.tables import TableFile, fold, read_records
from samloom.tables.layouts.records import Records, heading
from samloom.transforms.shared.by_account.table import is_remark, with_nil_dashes
from samloom.transforms.split_world.division import Division, Stated
from samloom.world.arrays import Array
from samloom.world.layout import ACTIVITIES, GOODS
from samloom.world.names import Axis

_LABELS = ("region", "partner", "account")
_FLOWS = {
    "output": ("output", ("region",)),
    "exports": ("trade", ("region", "partner")),
    "imports": ("trade", ("partner", "region")),
    "uses": ("uses", ("account", "region")),
    "costs": ("costs", ("account", "region")),
}
"""For each value of the column ``flow``, the array of `Stated` that it fills.

With the array's name come the file's columns that index the array.
"""

Line = tuple[int, NDArray[np.bool_], Array]
"""A row of the weights: its number in the file, a mask of the cells it names, and its shares."""


def unstated(division: Division) -> Stated:
    world, users = division.world, len(division.codes["users"])
    ends = len(world.regions), len(division.parts)
    firsts = (), (len(world.regions),), (users,), (len(world.goods) + len(world.factors),)
    output, trade, uses, costs = (np.full((*first, *ends), np.nan) for first in firsts)
    return Stated(output, trade, uses, costs)


def read_weights(source: TableFile, sam: Sam, division: Division) -> Stated:
    """Read the table of weights. A blank label matches anything, and the more specific row wins."""
    parts, stated = division.parts, unstated(division)
    if clash := [part for part in parts if heading(part) in ("flow", *_LABELS)]:
        raise InputError(f"{listing(clash)} is a column of the table of weights", key="into")
    records = read_records(with_nil_dashes(source), ["flow", *parts], _LABELS)
    if records.frame.empty:
        raise InputError("has no weights", file=source.file)
    for title in records.frame.columns.difference(["flow", *parts, *_LABELS]):
        if not is_remark(title) and records.frame[title].ne("").any():
            cause = f"the column {title!r} is neither a part nor one of {listing(_LABELS)}"
            raise records.error(
                cause, records.frame.index[0], title, "Rename or remove the column."
            )
    frame = records.frame.reindex(columns=["flow", *_LABELS], fill_value="")
    labels, lines = _Labels(sam, division), dict[str, list[Line]]()
    for (row, line), weights in zip(frame.iterrows(), records.matrix(*parts), strict=True):
        if (flow := fold(line["flow"])) not in _FLOWS:
            cause = f"{line['flow']!r} is not a flow"
            raise records.error(cause, row, "flow", suggest(flow, _FLOWS))
        if flow == "costs" and division.activity is None:
            raise records.error(f"{division.described()}, and has no costs", row, "flow")
        name, columns = _FLOWS[flow]
        for column in (one for one in _LABELS if line[one] and one not in columns):
            raise records.error(
                f"the column {column!r} must be blank in a row of {flow}", row, column
            )
        masks = []
        for column in columns:
            try:
                masks.append(labels.mask(flow if column == "account" else "regions", line[column]))
            except InputError as error:
                raise records.error(error.cause, row, column, error.fix) from None
        cells = np.zeros([len(mask) for mask in masks], dtype=bool)
        cells[np.ix_(*masks)] = True
        if (weights < 0).any():
            raise records.error("a weight cannot be negative", row, parts[weights.argmin()])
        if weights.any():
            lines.setdefault(name, []).append((row, cells, weights / weights.sum()))
        else:
            records.grid.remark(
                "warning", f"a row with no weight is left out: {records.grid.place(row)}"
            )
    for name, own in lines.items():
        _fill(getattr(stated, name), own, records)
    return stated._replace(notes=tuple(records.grid.named_notes()))


class _Labels:
    """The axes that weights can name: regions, the good's buyers and the activity's inputs."""

    def __init__(self, sam: Sam, division: Division) -> None:
        world, users = division.world, division.codes["users"]
        whole = [code for code in world.activities if code not in users]
        self._axes = {
            "regions": Axis(world.regions, "region"),
            "uses": Axis([*users, *whole], "user", sam, (*ACTIVITIES, *FINAL_USERS)),
            "costs": Axis([*world.goods, *world.factors], "input", sam, (*GOODS, "factor")),
        }
        self._users, self._parts = len(users), division.own["users"]
        self._known: dict[tuple[str, str], NDArray[np.bool_]] = {}

    def mask(self, axis: str, word: str) -> NDArray[np.bool_]:
        """Return a mask of the regions, users or inputs that a selector names.

        Among users, the name of the activity that is split selects all its parts.
        """
        if (axis, word) not in self._known:
            mask = self._axes[axis].mask(word or "*")
            if axis == "uses":
                mask[self._parts] |= mask[self._users :].any()
                mask = mask[: self._users]
            self._known[axis, word] = mask
        return self._known[axis, word]


def _fill(shares: Array, lines: list[Line], records: Records) -> None:
    """Write the table's shares into an array, so that more specific rows override general ones.

    Raise an InputError if two rows overlap in any other way and give different shares.
    """
    lines = sorted(lines, key=lambda line: -line[1].sum())
    owner, rival = np.full((2, *shares.shape[:-1]), -1)
    for number, (_, cells, own) in enumerate(lines):
        earlier = owner[cells]
        for other in np.unique(earlier[earlier >= 0]):
            _, wider, theirs = lines[other]
            shared = cells & (owner == other)
            if wider[cells].all() and wider.sum() > cells.sum():
                rival[shared] = -1
            elif not np.allclose(own, theirs, rtol=0, atol=1e-12):
                rival[shared] = other
        owner[cells], shares[cells] = number, own
    if (rival >= 0).any():
        at = np.unravel_index(rival.argmax(), rival.shape)
        one, other = sorted(lines[n[at]][0] for n in (owner, rival))
        raise records.error(
            f"conflicts with the weights in {records.grid.place(one)} for a flow that both "
            "rows name",
            other,
            fix="Keep one of the rows, or add a row that names only the flows that they share.",
        )
