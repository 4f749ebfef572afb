"""Handle square tables with several levels of labels: codes, names, groups and running numbers."""

from dataclasses import dataclass
from itertools import product

from samloom.accounts import Note
from samloom.errors import listing
from samloom.tables.grid import fold
from samloom.tables.layouts.square_axis import Axis, filled_down, repeated
from samloom.tables.layouts.square_pairing import pair
from samloom.tables.totals.recognition import mentions_total


@dataclass
class Side:
    """An axis with its main `labels` and other `levels` of labels, aligned with `axis.lines`."""

    axis: Axis
    labels: list[str]
    levels: list[list[str]]
    headings: list[int]

    def lines(self, positions: list[int]) -> list[int]:
        return [self.axis.lines[at] for at in positions]


def join_split_headings(rows: Side, cols: Side) -> None:
    """Join a heading split over two rows (``House-``, ``holds``) if it matches a row label."""
    known = {fold(label): label for label in rows.labels if label}
    axis = cols.axis
    above, below = axis.level(axis.spine - 1), axis.level(axis.spine + 1)
    for at, label in enumerate(cols.labels):
        if fold(label) in known:
            continue
        for top, bottom in ((label, below[at]), (above[at], label)):
            spellings = (top.removesuffix("-") + bottom, top + bottom, f"{top} {bottom}")
            if top and bottom and (found := [s for s in map(fold, spellings) if s in known]):
                cols.labels[at] = known[found[0]]


def find_levels(rows: Side, cols: Side, pairs: dict[int, int]) -> None:
    """Find the other levels of labels, and use them where the main label is blank."""
    while len(pairs) > 2 and _is_caption(rows, cols, pairs):
        del pairs[min(pairs)]
    paired = {rows.axis: sorted(pairs), cols.axis: sorted(pairs.values())}
    is_group = []
    for side, other in ((rows, cols), (cols, rows)):
        axis, across = side.axis, other.lines(paired[other.axis])
        for at, line in enumerate(axis.lines[: paired[axis][0]]):
            if axis.is_heading(line, across) or _mirrors(side, other, line, paired):
                side.headings.append(line)
                side.labels[at] *= not axis.codes[line, across].any()
        inner = [line for line in side.headings if axis.codes[line, across].any()]
        other.levels = [other.axis.level(line) for line in (*inner, *other.axis.outer)]
        inside = range(paired[other.axis][0], paired[other.axis][-1])
        is_group.append(
            bool(inner) and any(other.levels[0][at] and not other.labels[at] for at in inside)
        )
    for side in (rows, cols):
        if all(is_group):
            side.labels, side.levels[0] = side.levels[0], side.labels
        choices = zip(side.axis.lines, side.labels, *side.levels, strict=True)
        side.labels = [
            own if line in side.headings else next(filter(None, (own, *others)), "")
            for line, own, *others in choices
        ]


def _is_caption(rows: Side, cols: Side, pairs: dict[int, int]) -> bool:
    """Return whether the first paired label is a caption such as "Name" over cells of text."""
    first, *others = sorted(pairs)
    lines = rows.lines([first, *others]), cols.lines([pairs[at] for at in (first, *others)])
    return all(
        side.axis.codes[mine[0], theirs[1:]].all()
        and not side.axis.has_numbers(mine[0], theirs[1:], or_gaps=True)
        for side, mine, theirs in ((rows, *lines), (cols, *lines[::-1]))
    )


def _mirrors(side: Side, other: Side, line: int, paired: dict[Axis, list[int]]) -> bool:
    """Return whether a row or column holds numeric codes that also appear on the other axis."""
    mine, theirs = side.lines(paired[side.axis]), other.lines(paired[other.axis])
    codes = {side.axis.text(line, cross) for cross in theirs}
    return not side.axis.text(line, side.axis.spine) and any(
        codes == {side.axis.text(n, cross) for n in mine} and len(codes) >= len(mine) - 1
        for cross in range(max(theirs[0] - 4, 0), theirs[0])
    )


def qualify_repeated_labels(rows: Side, cols: Side) -> list[Note]:
    """Prefix a label that appears in two groups, such as activities and goods, with its group."""
    twins = {fold(label) for label in repeated(rows.labels)}
    twins &= {fold(label) for label in repeated(cols.labels)}
    if not (twins := {label for label in twins if not mentions_total(label)}):
        return []

    def choices(side: Side, other: Side) -> list[list[str]]:
        known, axis = set(map(fold, other.labels)), side.axis
        bare = [
            "" if fold(label) in known or axis.codes[line, axis.spine + 1 :].any() else label
            for line, label in zip(axis.lines, side.labels, strict=True)
        ]
        groups = [filled_down(level) for level in (*side.levels, bare)]
        return [
            [
                f"{group} {label}".strip() if fold(label) in twins else label
                for group, label in zip(level, side.labels, strict=True)
            ]
            for level in groups
        ]

    shared = len(pair(rows.labels, cols.labels))
    for down, across in product(choices(rows, cols), choices(cols, rows)):
        clashes = [
            label for label in repeated(down) & repeated(across) if not mentions_total(label)
        ]
        if not clashes and len(pair(down, across)) >= shared:
            rows.labels, cols.labels = down, across
            text = f"repeated labels were prefixed with their group: {listing(sorted(twins))}"
            return [Note("info", text)]
    return []


def descriptions(rows: Side, kept: list[int]) -> list[str]:
    """Return each account's description, from the level of row labels that most resembles names."""
    levels = [[level[at] for at in kept] for level in rows.levels]
    named = [
        level
        for level in levels
        if len({x for x in level if not x.isdigit()} - {""}) > 0.7 * len(kept)
    ]
    return max(named, key=lambda level: sum(map(len, level)), default=[""] * len(kept))
