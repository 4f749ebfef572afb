"""The report on what balancing moved, and the check of those moves against their limits."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from samloom.accounts import Note, Sam
from samloom.balancing import BalancingError, Control
from samloom.balancing.changes import Movements, from_to
from samloom.core.numbers import figure, percent, ratio
from samloom.diagnosis import diagnose
from samloom.diagnosis.report import suspects
from samloom.errors import listing
from samloom.transforms.balance.keys import MAX_CHANGE, Settings

SMALL_ACCOUNT = 0.1
"""The floor on an account's size in `max_change`, as a share of its region's average account.

Rounding in a published table is large relative to the smallest accounts, and harmless.
"""

SURPRISE = 3.0

NOTICEABLE, ONE_SIDED = 3e-4, 0.01
"""The shares by which GDP may move without a warning.

A warning is given if GDP by income and by expenditure both move by more than `NOTICEABLE`, or if
either moves by more than `ONE_SIDED`.
"""

_NO_CAUSE = "Look for an error in the data; if there is none, raise the limit."


class BalanceReport:
    def __init__(self, before: Sam, after: Sam, names: Sequence[str]) -> None:
        self.before, self.after, self.names = before, after, names
        self.changes = Movements(before.matrix, after.matrix, names, names)
        size, moved = abs(before.matrix), abs(after.matrix - before.matrix)
        flows = size.sum(axis=0) + size.sum(axis=1) - 2 * size.diagonal()
        total = moved.sum(axis=0) + moved.sum(axis=1) - 2 * moved.diagonal()
        average = pd.Series(flows).groupby(before.accounts["region"]).transform("mean").to_numpy()
        self.own_share = ratio(total, flows)
        self.share = ratio(total, np.maximum(flows, SMALL_ACCOUNT * average))
        self.gdp = pd.concat({"old": before.gdp().stack(), "new": after.gdp().stack()}, axis=1)
        self.gdp = self.gdp.dropna().query("old != 0 or new != 0")
        self.gdp["share"] = (self.gdp["new"] / self.gdp["old"] - 1).abs()

    def enforce(self, settings: Settings) -> None:
        """Raise a BalancingError if balancing moved more than a limit allows."""
        if not any(self._breaches(settings, advise=False)):
            return
        causes = self._known_causes()
        breaches = self._breaches(settings, advise=not causes)
        totals = self.before.totals()
        gaps = totals["gap"].to_numpy()
        worst = [i for i in np.argsort(-np.abs(gaps))[:5] if abs(gaps[i]) > 0.01 * abs(gaps).max()]
        summary = ", ".join(f"{self.names[i]!r} ({figure(gaps[i], signed=True)})" for i in worst)
        look = f"The largest gaps (receipts less payments) are in {summary}. " if worst else ""
        over = np.flatnonzero(self.share > (settings.max_change or np.inf))
        raise BalancingError(
            "balancing would move too much: " + "; ".join(breaches),
            [self.names[i] for i in (*worst, *over)],
            fix=look + "\n".join(causes or [_NO_CAUSE]),
        )

    def _known_causes(self) -> list[str]:
        """Return likely causes of large moves: suspect cells, and the warnings of earlier steps."""
        diagnosis = diagnose(self.before)
        if diagnosis.explained_by_rounding is not False and not suspects(diagnosis):
            return []
        found = [finding.message for finding in suspects(diagnosis)[:3]]
        found += [note.text for note in self.before.notes if note.kind == "warning"][:6]
        return ["Resolve this first:", *(f"  {text}" for text in found)] if found else []

    def notes(self, settings: Settings, controls: Sequence[Control]) -> list[Note]:
        lines = self.changes.summary()
        lines[0] = f"Balanced by {settings.method}. {lines[0]}"
        warnings = self.changes.warnings()
        if self.changes.absolute.any():
            lines += self._gdp_lines()
        limit = MAX_CHANGE if settings.max_change is None else settings.max_change
        if (self.own_share > limit).any():
            order = np.argsort(-self.own_share)[: np.count_nonzero(self.own_share > limit)]
            warnings.append(
                f"Balancing moved more than {percent(limit)} of the flows of "
                f"{listing(self.names[i] for i in order)} "
                f"({percent(self.own_share[order[0]])} in the first)."
            )
        if self._moves_gdp():
            warnings.append(f"Balancing moved {self._gdp_line(*self.gdp['share'].idxmax())}.")
        for control in controls:
            old, new = ((control.weights * sam.matrix).sum() for sam in (self.before, self.after))
            kind, text = control_note(control, old, new)
            (warnings if kind == "warning" else lines).append(text)
        return [Note("info", text) for text in lines] + [Note("warning", text) for text in warnings]

    def _breaches(self, settings: Settings, advise: bool) -> Iterator[str]:
        changes = self.changes
        if settings.max_change is not None and self.share.max(initial=0) > settings.max_change:
            i, needed = int(self.share.argmax()), self.share.max()
            moved = f"{percent(self.own_share[i])} of the flows of {self.names[i]!r}"
            limit = (
                f"which needs max_change = {rounded_up(needed):g} and it"
                if advise
                else "and max_change"
            )
            yield f"{moved}, {limit} is {settings.max_change:g}"
        if (most := settings.max_cell_change) is not None and (changes.absolute > most).any():
            yield f"{changes.cell(int(changes.absolute.argmax()))}, and max_cell_change is {most:g}"
        if (most := settings.max_gdp_change) is not None and (self.gdp["share"] > most).any():
            yield f"{self._gdp_line(*self.gdp['share'].idxmax())}, and max_gdp_change is {most:g}"

    def _moves_gdp(self) -> bool:
        sides = self.gdp["share"].groupby(level=0)
        return bool(((sides.min() > NOTICEABLE) | (sides.max() > ONE_SIDED)).any())

    def _gdp_lines(self) -> list[str]:
        """Describe both measures of GDP, for the three regions where GDP changes most."""
        regions = self.gdp.sort_values("share", ascending=False).index.unique(0)[:3]
        return [f"{self._gdp_line(*key)}." for key in self.gdp.index if key[0] in regions]

    def _gdp_line(self, region: str, side: str) -> str:
        where = f" of {region!r}" if len(self.before.regions) > 1 else ""
        return f"GDP{where} by {side}: {from_to(*self.gdp.loc[(region, side), ['old', 'new']])}"


def control_note(control: Control, old: float | None, new: float, noun: str = "Control on") -> Note:
    """Return a note on a control's outcome, or a warning if its uncertainty cannot explain it."""
    was = "" if old is None else f"was {figure(old, 8)}, "
    text = f"{noun} {control.name}: {was}is {figure(new, 8)}"
    if not control.uncertainty:
        return Note("info", f"{text}, as required.")
    off = (new - control.value) / control.uncertainty
    wanted = f"{figure(control.value, 8)} ± {figure(control.uncertainty, 8)}"
    text += f", against {wanted} ({off:+.2f} standard deviations)."
    return Note("warning" if abs(off) > SURPRISE else "info", text)


def rounded_up(value: float) -> float:
    unit = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.ceil(value / unit) * unit)
