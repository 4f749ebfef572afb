"""Checks for inconsistent targets of `update`, made before any cell is moved."""

from collections.abc import Iterable

import numpy as np

from samloom.accounts import Note
from samloom.core.numbers import figure, percent
from samloom.errors import DataError, InputError, listing
from samloom.transforms.shared.figures import ROUNDING
from samloom.transforms.update.targets import Target, Targets

PARTS = {"consumption": 1, "government": 1, "investment": 1, "exports": 1, "imports": -1}

CREDIBLE = (0.2, 20.0)
"""If the economy's growth factor is outside this range, the targets must be in other units."""

APART = 10.0
"""A target whose growth differs from the economy's by this factor suggests a wrong unit."""

TAX_SHIFT = 0.03
"""The change in the share of product taxes in GDP above which `update` gives a warning."""

_UNITS = "Give every figure as an amount, at current prices and in one unit."


def growth(targets: Targets) -> tuple[float, str]:
    """Return the growth factor of the whole economy, and the name of the figure that gives it."""
    measures = targets.measures
    if (gdp := _gdp(targets)) is not None:
        return gdp / measures.sum(measures.spending), "GDP"
    for key in ("value_added", "output"):
        old, new = _sums(targets.of(key))
        if old > measures.sum(targets.weights(key)) / 2:
            return new / old, key.replace("_", " ")
    raise InputError(
        "these targets do not determine the growth of the whole economy",
        fix="Give `gdp`, all five of its parts, or most of `value_added` or `output`.",
    )


def check_targets(targets: Targets, factor: float, *, new_units: bool) -> None:
    """Raise a DataError if the targets are inconsistent. Correct and note rounding differences."""
    _require_cells(targets)
    _require_one_unit(targets, factor, new_units)
    _settle_spending(targets)
    _settle_value_added(targets)
    _require_inputs(targets)
    for key in targets.wholes:
        _require_rest(targets, key)


def _gdp(targets: Targets) -> float | None:
    wholes = targets.wholes
    if "gdp" not in wholes and PARTS.keys() <= wholes.keys():
        return sum(sign * wholes[key] for key, sign in PARTS.items())
    return wholes.get("gdp")


def _sums(own: list[Target]) -> tuple[float, float]:
    """Return the old and the target value of one aggregate, such as output.

    The aggregate's total is used if it is given, and otherwise the sum of its targets by account.
    """
    counted = [target for target in own if not target.label] or own
    return sum(target.old for target in counted), sum(target.value for target in counted)


def _contradiction(cause: str, fix: str) -> DataError:
    return DataError(f"the targets contradict each other: {cause}", fix=fix)


def _sum_text(targets: Targets, keys: Iterable[str]) -> str:
    terms = (f"{'+' if PARTS[k] > 0 else '−'} {k} {figure(targets.wholes[k])}" for k in keys)
    return " ".join(terms).removeprefix("+ ")


def _require_cells(targets: Targets) -> None:
    value = targets.measures.value
    barred = [t for t in targets.all if t.value and not (t.weights * value * t.value > 0).any()]
    if barred:
        lines = "; ".join(f"{t.name} from {figure(t.old)} to {figure(t.value)}" for t in barred[:8])
        raise DataError(
            f"zeros stay zero and cells keep their signs, so the update cannot move {lines}",
            fix="Leave out these targets, or group them with other accounts by the key "
            "`groups`. Give imports as positive numbers.",
        )


def _require_one_unit(targets: Targets, factor: float, new_units: bool) -> None:
    sums = {key: _sums(targets.of(key)) for key in dict.fromkeys(t.key for t in targets.all)}
    factors = {key: new / old for key, (old, new) in sums.items() if old > 0 and new > 0}
    if factor <= 0:
        raise _contradiction("they imply an economy of zero or negative size", _UNITS)
    if odd := [key for key, own in factors.items() if not 1 / APART < own / factor < APART]:
        summary = ", ".join(f"{key} by {figure(own, 3)}" for key, own in factors.items())
        raise _contradiction(
            f"they would multiply {summary}. Check the unit of {listing(odd)}", _UNITS
        )
    if not (new_units or CREDIBLE[0] < factor < CREDIBLE[1]):
        units = targets.measures.sam.units or "its own units"
        raise DataError(
            f"{listing(sums)} would multiply the SAM, which is in {units}, by {figure(factor, 3)}",
            fix=f"{_UNITS} If the figures are right, state their unit with the key `units`.",
        )
    lines = (
        t for t in targets.all if t.label and t.old > 0 and (t.value or t.key == "value_added")
    )
    if far := [t.name for t in lines if not 1 / APART < t.value / t.old / factor < APART]:
        text = (
            "These targets imply growth that differs from the economy's by a factor above "
            f"{APART:g}: {', '.join(far)}."
        )
        targets.notes.append(Note("warning", text))


def _settle_spending(targets: Targets) -> None:
    """Check GDP against its expenditure components, and absorb a rounding difference."""
    wholes = targets.wholes
    if "gdp" not in wholes:
        return
    given = [key for key in PARTS if key in wholes]
    rest = [key for key in PARTS if key not in wholes and targets.weights(key).any()]
    gap = wholes["gdp"] - sum(PARTS[key] * wholes[key] for key in given)
    sums = f"gdp is {figure(wholes['gdp'])}, and {_sum_text(targets, given)} come to"
    sums += f" {figure(wholes['gdp'] - gap)}"
    if rest:
        if not any(PARTS[key] * gap > 0 for key in rest):
            raise _contradiction(f"{sums}, which leaves nothing for {listing(rest)}", _UNITS)
        return
    if abs(gap) > ROUNDING * wholes["gdp"]:
        fix = "Correct the targets, or leave one out so that it takes the statistical discrepancy."
        raise _contradiction(f"{sums}: {figure(abs(gap))} apart", fix)
    largest = max(given, key=lambda key: (PARTS[key] > 0 and key != "exports", wholes[key]))
    _absorb(targets, largest, gap, "GDP and its parts")


def _settle_value_added(targets: Targets) -> None:
    """Check GDP against value added, and absorb a rounding difference."""
    measures, gdp = targets.measures, _gdp(targets)
    if gdp is None or not targets.of("value_added"):
        return
    added = _sums(targets.of("value_added"))[1]
    sums = f"GDP is {figure(gdp)} and value_added comes to {figure(added)}"
    old_gdp = measures.sum(measures.spending)
    old = old_gdp - measures.sum(measures.value_added)
    fix = "Give value added at basic prices: without taxes on products."
    if "value_added" not in targets.wholes:
        if added >= gdp and old >= 0:
            raise _contradiction(f"{sums} in only some of the industries", fix)
    elif abs(old) < 1e-9 * old_gdp:
        if abs(gdp - added) > ROUNDING * gdp:
            raise _contradiction(
                f"{sums}, and the SAM has no taxes on products to explain the difference", _UNITS
            )
        _absorb(targets, "value_added", gdp - added, "GDP and value added")
    elif old / old_gdp > ROUNDING >= (gdp - added) / gdp:
        share = percent(old / old_gdp)
        raise _contradiction(
            f"{sums}, which leaves no taxes on products. They were {share} of GDP", fix
        )
    elif abs((gdp - added) / gdp - old / old_gdp) > TAX_SHIFT:
        text = f"{sums}, so taxes on products go from {percent(old / old_gdp)} of GDP to "
        targets.notes.append(Note("warning", f"{text}{percent(1 - added / gdp)}. {fix}"))


def _absorb(targets: Targets, key: str, gap: float, between: str) -> None:
    for target in targets.of(key):
        target.value *= 1 + gap / targets.wholes[key]
    targets.wholes[key] += gap
    if abs(gap) > 1e-9 * targets.wholes[key]:
        text = f"{between} differ by rounding, so {key} is changed by {figure(gap, signed=True)}."
        targets.notes.append(Note("assumption", text))


def _require_inputs(targets: Targets) -> None:
    """Raise a DataError if an industry that buys inputs is given more value added than output."""
    value = targets.measures.value
    for output in targets.of("output"):
        for added in targets.of("value_added"):
            same = np.array_equal(np.asarray(output.accounts), np.asarray(added.accounts))
            inputs = (output.weights - added.weights) * value
            if same and added.value > output.value and (inputs >= 0).all():
                cause = f"{added.name} is {figure(added.value)}, above {output.name}"
                raise _contradiction(f"{cause}, {figure(output.value)}", "Are the two swapped?")


def _require_rest(targets: Targets, key: str) -> None:
    """Raise a DataError if the listed accounts' targets leave none of the total for the rest."""
    lines, whole = [target for target in targets.of(key) if target.label], targets.wholes[key]
    rest = targets.weights(key) - np.sum([target.weights for target in lines], axis=0)
    listed = sum(target.value for target in lines)
    if lines and rest.any() and not (rest * targets.measures.value * (whole - listed) > 0).any():
        cause = f"the rows of {key} come to {figure(listed)}, and their total is {figure(whole)}"
        raise _contradiction(
            f"{cause}, which leaves nothing for the accounts that are not listed", _UNITS
        )
