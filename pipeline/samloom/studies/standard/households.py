"""Household demand. Under linear expenditure, a fixed subsistence basket is bought first."""

from samloom.calibration import Nest
from samloom.calibration.nouns import Part
from samloom.errors import InputError
from samloom.studies.components.demand import declare_basket, declare_fixed_basket
from samloom.studies.components.flows import cost_of, scaled
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names
from samloom.studies.standard.draft import Draft, Purchases
from samloom.studies.standard.settings import by_account

_SLOPES, _FRISCH = "linear_expenditure.income_elasticity", "linear_expenditure.frisch"


def check_keys(draft: Draft) -> None:
    if linear := draft.settings.linear_expenditure:
        draft.picker.check_pairs(
            linear.income_elasticity, _SLOPES, (*GOODS, "factor"), ("household",)
        )
        draft.picker.check(by_account(linear.frisch), _FRISCH, ("household",))


def declare(draft: Draft, account: str, bought: Purchases) -> None:
    model, name, parts = draft.model, names.HOUSEHOLD(account), bought.parts
    needs: list[Part] = [flow for flow in bought.rigid if flow.quantity < 0]
    if above := _above_subsistence(draft, account, parts):
        needs += [scaled(part, 1 - share) for (_, part), share in zip(parts, above, strict=True)]
        parts = [(good, scaled(p, share)) for (good, p), share in zip(parts, above, strict=True)]
    wants = draft.consumption.fill(account, parts)
    inputs = Nest(0, [wants, *(flow for flow in bought.rigid if flow.quantity > 0)], "inputs")
    free = declare_basket(model, names.CONSUMPTION(account), inputs)
    model.consumer(name, free)
    draft.baskets["consumption"][free.commodity] = free.quantity
    if bought.cost - free.quantity <= 1e-9 * bought.cost:
        draft.fix_in_volume(name, needs)
        return
    basket = Nest(0, needs, "subsistence")
    fixed = declare_fixed_basket(model, name, names.SUBSISTENCE(account), basket)
    draft.baskets["consumption"][fixed.commodity] = fixed.quantity


def _above_subsistence(draft: Draft, account: str, parts: list[tuple[str, Part]]) -> list[float]:
    """Return each purchase's share above subsistence, or [] without linear expenditure."""
    if not (linear := draft.settings.linear_expenditure):
        return []
    table, picker = linear.income_elasticity, draft.picker
    slopes = [picker.pick_pair(table, good, account, _SLOPES) for good, _ in parts]
    values = [cost_of(part) for _, part in parts]
    mean = sum(s * v for s, v in zip(slopes, values, strict=True)) / sum(values)
    if not mean > 0:
        raise InputError(f"{account!r} buys no good with an elasticity above 0", place=_SLOPES)
    frisch = picker.pick(by_account(linear.frisch), account, _FRISCH)
    return [slope / mean / -frisch for slope in slopes]
