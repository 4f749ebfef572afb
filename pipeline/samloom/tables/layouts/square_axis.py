"""One axis of a square table, with tests of whether a row or column holds labels, data or notes."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from samloom.tables.grid import as_text, fold
from samloom.tables.layouts.frame import Frame
from samloom.tables.layouts.square_pairing import loose
from samloom.tables.numeric import is_missing, numeric_values
from samloom.tables.totals.recognition import is_total_name, mentions_total, words

_CHECK = re.compile(
    r"((row|col|column|sam|balance) )*(diff?|diffs|differences?|differenz|diferencia|ecart|check"
    r"|gap|imbalance|balance|balanced|error|control)( (check|row|col|column))*"
)
_REMARK = re.compile(r"[*†]|(sources?|notes?)\b|\w+: ", re.IGNORECASE)
_CODE = re.compile(r"(\w+ )?(codes?|codigo|id|no|nr|num|number|index|line|year)")


class Axis:
    """The rows, or the columns, of a square table. A "line" is one such row or column.

    `lines` has the grid index of each line after `start` that is not blank or a comment, and
    `labels` has its label. `spine` is the index, on the other axis, at which the labels are, and
    `outer` has the indices of any further labels.
    """

    def __init__(self, frame: Frame, is_rows: bool) -> None:
        self.grid, self.is_number, self.is_rows = frame.grid, numeric_values(frame.table), is_rows
        down = "row", frame.grid.codes, frame.head, frame.rows, frame.labels, frame.sides
        across = "column", frame.grid.codes.T, frame.side, frame.cols, frame.header, frame.heads
        self.noun, self.codes, self.start, body, coded, levels = down if is_rows else across
        self.spine, self.outer = max(coded), [n for n in reversed(levels) if n not in coded]
        filled = np.intersect1d(body, np.flatnonzero(self.codes.any(axis=1))).tolist()
        self.lines: list[int] = [line for line in filled if not self._is_comment(line)]
        cells = zip(*map(self.level, coded), strict=True)
        self.labels = [" ".join(filter(None, texts)) for texts in cells]

    def _is_comment(self, line: int) -> bool:
        """Return whether a row or column is a lone cell starting with "# ", and not a label."""
        if not self.text(line, 0).startswith("# ") or self.codes[line, 1:].any():
            return False
        return self.start < 0 or self.codes[line, 0] not in self.codes[self.start, 1:]

    def text(self, line: int, cross: int) -> str:
        return self.grid.text(line, cross) if self.is_rows else self.grid.text(cross, line)

    def level(self, cross: int) -> list[str]:
        return [self.text(line, cross) for line in self.lines]

    def place(self, line: int) -> str:
        return self.grid.place(line, None) if self.is_rows else self.grid.place(None, line)

    def has_numbers(self, line: int, across: list[int], *, or_gaps: bool = False) -> bool:
        """Return whether a row or column holds a number or, with `or_gaps`, missing-value marks."""
        codes = self.codes[line, across]
        if self.is_number[codes[codes > 0]].any():
            return True
        marks = [is_missing(str(self.grid.values[code])) for code in set(codes[codes > 0].tolist())]
        return or_gaps and bool(marks) and all(marks)

    def repeats_header(self, line: int, across: list[int]) -> bool:
        """Return whether a row or column repeats the labels of the other axis, in any order."""
        header, codes = self.codes[self.start, across], self.codes[line]
        if self.is_number[header].all():
            return bool((codes[across] == header).all())
        if len(texts := self._folded(codes[~self.is_number[codes]])) < 2:
            return False
        labels = self._folded(header)
        return len(labels & texts) > max(1, len(labels) / 2)

    def _folded(self, codes: NDArray[np.int32]) -> set[str]:
        return {fold(as_text(self.grid.values[code])) for code in set(codes.tolist())} - {""}

    def is_heading(self, line: int, across: list[int]) -> bool:
        """Return whether a leading row or column holds names, units, codes or running numbers."""
        if not self.has_numbers(line, across, or_gaps=True):
            return True
        texts = [loose(self.text(line, cross)) for cross in across]
        label = words(self.text(line, self.spine))
        spanned = [loose(self.text(line, cross)) for cross in range(min(across), max(across) + 1)]
        counting = _is_count(texts) or _is_count(spanned)
        mostly_text = 2 * self.is_number[self.codes[line, across]].sum() < len(across)
        return bool(
            _CODE.fullmatch(label) or ((counting or mostly_text) and not mentions_total(label))
        )

    def split(self, labels: list[str], paired: set[int]) -> int:
        """Count the table's rows or columns, excluding notes after a blank or the totals.

        `labels` has a label for each of `lines`. `paired` holds the positions that have a
        counterpart on the other axis.
        """
        last, closed = -1, False
        for at, label in enumerate(labels):
            is_check = closed and is_check_name(label)
            if at in paired and not is_check and not (closed and is_total_name(label)):
                last, closed = at, False
            closed = closed or is_total_name(label)
        closed = is_total_name(labels[last])
        for at in range(last + 1, len(labels)):
            label, gap = labels[at], self.lines[at] > self.lines[at - 1] + 1
            stray = not label and not gap and self.grid.delimiter and not self.is_rows
            if (
                is_check_name(label)
                or _REMARK.match(label)
                or ((gap or closed) and not stray and not mentions_total(label))
            ):
                return at
            closed = closed or mentions_total(label)
        return len(labels)


def _is_count(texts: list[str]) -> bool:
    """Return whether the cells, with at most one exception, count up in steps of one."""
    counts = [int(text) for text in texts if text.isdecimal() and len(text) < 9]
    return len(counts) >= max(3, len(texts) - 1) and bool((np.diff(counts) == 1).all())


def is_check_name(label: str) -> bool:
    """Return whether a label names a balance check, such as "Difference" or "Row check"."""
    return bool(_CHECK.fullmatch(words(label)))


def filled_down(level: list[str]) -> list[str]:
    """Fill each blank label with the label before it, as for merged cells."""
    names = [""]
    for name in level:
        names.append(name or names[-1])
    return names[1:]


def repeated(labels: list[str]) -> set[str]:
    return {label for label, times in Counter(labels).items() if label and times > 1}
