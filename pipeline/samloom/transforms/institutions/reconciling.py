"""Balance a draft by cross-entropy, with the accounts' figures as uncertain controls."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from samloom.accounts import Note, Sam
from samloom.balancing import BalancingError, Control
from samloom.balancing.arguments import Constraints
from samloom.core.numbers import figure, percent
from samloom.core.selector import EVERYTHING, Selector
from samloom.transforms.balance import without_tiny_cells
from samloom.transforms.balance.constraints import Cells
from samloom.transforms.balance.keys import Prior, Settings, Total
from samloom.transforms.balance.priors import NewCells
from samloom.transforms.balance.report import SURPRISE, BalanceReport, control_note, rounded_up
from samloom.transforms.institutions.draft import Draft
from samloom.transforms.shared.entries import listed_or_read
from samloom.transforms.shared.residuals import balanced_with_residuals

UNCERTAINTY = 0.001

_GUESS = 1e-4
"""The reliability of a guessed cell, which is low so that balancing spares the published cells."""


def as_controls(
    draft: Draft, uncertainty: float | Mapping[str, float], labels: Sequence[str]
) -> list[Control]:
    """Turn the draft's published totals into controls with the given relative `uncertainty`.

    A macro SAM's cell takes the larger of the uncertainties given for its row and its column.
    """
    table = dict(uncertainty) if isinstance(uncertainty, Mapping) else {EVERYTHING: uncertainty}
    usual, selector = table.pop(EVERYTHING, UNCERTAINTY), Selector.of_labels(labels, "figure")
    shares = {
        name: share for word, share in table.items() for name in selector.names(word, "uncertainty")
    }
    count, controls = len(draft.accounts), []
    for name, own, weights, value in draft.figures:
        share = max((shares[word] for word in own if word in shares), default=usual)
        controls.append(Control(weights[:count, :count], value, share * abs(value), name))
    return controls


def reconciled(draft: Draft, figures: Sequence[Control], settings: Settings) -> Sam:
    """Balance the draft against the published `figures`, and return the SAM with its notes."""
    sam = draft.as_sam(draft.flows)
    # `cell_uncertainty` is relative to the table's largest cell. It is rescaled, since the added
    # incomes and transfers can be far larger.
    share = np.sqrt(np.abs(draft.flows * draft.table).max() / np.abs(draft.flows).max())
    settings = settings.model_copy(update={"cell_uncertainty": settings.cell_uncertainty * share})
    totals, notes = listed_or_read(settings.controls, Total, sam.year)
    priors, remarks = listed_or_read(settings.priors, Prior, sam.year)
    added = NewCells(sam, priors, settings)
    sam, dust = without_tiny_cells(added.sam)
    cells = Cells(sam)
    given, at = cells.constraints(settings, totals), (cells.rows, cells.cols)
    given.reliability[draft.guessed[at]] *= _GUESS
    held = draft.fixed[at] & ~draft.guessed[at]
    given.lower[held] = given.upper[held] = cells.values[held]
    given = added.applied(cells, given)

    def by_cell(values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((1.0 * values, at), shape=sam.matrix.shape)

    found = balanced_with_residuals(
        draft.settlements,
        by_cell(np.where(given.lower == given.upper, given.lower, cells.values)),
        cells.names,
        [*figures, *given.controls],
        fixed=by_cell(given.lower == given.upper),
        reliability=by_cell(given.reliability),
        cell_uncertainty=given.cell_uncertainty,
    ).toarray()
    for payee, payer in draft.settlements:
        found[payee, payer] += found[payer].sum() - found[:, payer].sum()
    new = draft.as_sam(found)
    notes += [*remarks, *dust, *draft.notes, *_moves(draft, found, figures, settings)]
    notes += _conflicts(draft, figures, cells, given)
    notes += _outcomes(draft.as_sam(draft.start), new, figures, given.controls)
    return replace(new, notes=(*new.notes, *notes, *added.notes(new)))


def _outcomes(
    old: Sam, new: Sam, figures: Sequence[Control], controls: Sequence[Control]
) -> list[Note]:
    """Return notes on how closely each control was met.

    One wrong figure makes many controls miss, so all misses share one warning.
    """
    notes, misses = [], []
    for noun, sums in (("Figure for", figures), ("Control on", controls)):
        for control in sums:
            was, now = ((control.weights * sam.matrix).sum() for sam in (old, new))
            kind, text = control_note(control, was or None, now, noun)
            notes.append(Note("info", text))
            if kind == "warning":
                misses.append((abs(now - control.value) / control.uncertainty, text))
    if misses:
        text = (
            f"Look for a wrong figure, since {len(misses)} of the figures cannot be met "
            f"within {SURPRISE:g} "
            "standard deviations. "
        )
        notes.append(Note("warning", text + " ".join(t for _, t in sorted(misses)[::-1][:3])))
    return notes


def _conflicts(
    draft: Draft, figures: Sequence[Control], cells: Cells, given: Constraints
) -> list[Note]:
    """Return a note on the figure on which the table and the accounts disagreed most."""
    at, sizes = (cells.rows, cells.cols), np.abs(cells.values)
    variances = given.cell_uncertainty**2 * sizes.max() * sizes / given.reliability
    found = []
    for control in figures:
        weights = control.weights[at] * draft.table[at]
        if weights.any():
            old = weights @ draft.start[at]
            deviation = np.sqrt(weights**2 @ variances + control.uncertainty**2)
            found.append(((old - control.value) / deviation, old, control))
    if not found:
        return []
    off, old, control = max(found, key=lambda conflict: abs(conflict[0]))
    text = (
        f"The table and the accounts were furthest apart in {control.name}: {figure(old, 8)} "
        f"against {figure(control.value, 8)} ({off:+.2f} standard deviations of the difference)."
    )
    return [Note("warning" if abs(off) > SURPRISE else "info", text)]


def _moves(
    draft: Draft, found: np.ndarray, figures: Sequence[Control], settings: Settings
) -> list[Note]:
    """Return notes on how the table's own cells moved. Raise if they exceed `max_change`."""
    own = draft.table[: len(found), : len(found)]
    before, after = draft.as_sam(draft.start * draft.table), draft.as_sam(found * own)
    names = before.accounts["account"].tolist()
    report = BalanceReport(before, after, names)
    if settings.max_change is not None and report.share.max() > settings.max_change:
        line = int(report.share.argmax())
        sums = [((c.weights * before.matrix).sum(), c) for c in figures]
        sums = sorted((pair for pair in sums if pair[0]), key=lambda p: -abs(p[0] - p[1].value))
        summary = "".join(
            f"\n  {c.name}: {figure(old)} against {figure(c.value)}" for old, c in sums[:3]
        )
        raise BalancingError(
            f"the table and the accounts are too far apart: {percent(report.own_share[line])} of "
            f"the flows of {names[line]!r} would move, and max_change is "
            f"{settings.max_change:g}{summary}",
            [names[line]],
            fix="Check that both have the same year and unit, and that no figure is mistyped. "
            f"If the data is right, set max_change = {rounded_up(report.share.max()):g}.",
        )
    return report.notes(Settings(method="cross-entropy"), ())
