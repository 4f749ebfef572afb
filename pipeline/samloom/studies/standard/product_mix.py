"""The product mix of multi-product activities, between their output and their products' markets.

    mix:a   gross:a, with any tax on its cost → output:a:c for each product c (CET)

If activities export, each product is in turn divided between domestic:c and shipped:c (CET).
"""

from collections import defaultdict

from samloom.calibration import Flow, Nest, Tax
from samloom.errors import InputError
from samloom.studies.shared.layouts.folding import export_shares
from samloom.studies.standard import names
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.names import REVENUE

_KEY = "elasticities.product_mix"


def output_of(draft: Draft, activity: str, output: float, levies: list[Tax]) -> Flow:
    """Return the flow that an activity's ``production:`` block sells, with its output taxes.

    The rates of `levies` are shares of `output`.
    """
    settings = draft.settings
    if draft.books.kind[activity] == "activity":
        if activity in draft.picker.closest(settings.elasticities.product_mix, _KEY):
            draft.mixed.add(activity)
        elif settings.exporters == "activities":
            cause = f'exporters = "activities" needs this elasticity for {activity!r}'
            raise InputError(
                cause, key=_KEY, fix='Add an entry for the activity, or add "*" for all the rest.'
            )
    on_cost = [
        t for t in levies if t.name == "production" and settings.tax_bases.production == "net"
    ]
    if not (on_cost or activity in draft.mixed):
        return Flow(names.OUTPUT(activity), output, levies)
    kept = 1 - sum(tax.rate for tax in on_cost)
    gross = Flow(names.GROSS(activity), kept * output)
    draft.gross[activity] = gross._replace(
        taxes=[Tax(REVENUE, t.rate / kept, t.name) for t in on_cost]
    )
    return gross._replace(
        taxes=[t._replace(rate=t.rate / kept) for t in levies if t not in on_cost]
    )


def is_by_maker(draft: Draft, good: str) -> bool:
    """Return whether each maker of a good chooses its own exports, at a common price."""
    if draft.settings.exporters != "activities" or good in draft.own_use:
        return False
    makers = draft.books.payments(good, "activity")
    return bool(makers) and all(maker in draft.mixed for maker in makers)


def source(draft: Draft, activity: str, good: str) -> str:
    """Return the market in which a good's ``supply:`` block buys an activity's output."""
    if activity not in draft.mixed:
        return names.OUTPUT(activity)
    product = _product(draft, good)
    return (
        names.DOMESTIC(product) if is_by_maker(draft, product) else names.PRODUCT(activity, product)
    )


def declare(draft: Draft) -> None:
    recorded = export_shares(draft.sam) if draft.mixed else {}
    for activity, bought in draft.gross.items():
        made: Flow | Nest = Flow(names.OUTPUT(activity), bought.quantity * (1 + _rate(bought)))
        if activity in draft.mixed:
            totals: dict[str, float] = defaultdict(float)
            for good, value in draft.books.receipts(activity).items():
                totals[_product(draft, good)] += value
            products = [_sold(draft, activity, *total, recorded) for total in totals.items()]
            made = draft.nest("product_mix", activity, products)
        draft.model.activity(names.MIX(activity), made, bought)


def _rate(flow: Flow) -> float:
    return sum(tax.rate for tax in flow.taxes)


def _product(draft: Draft, good: str) -> str:
    return (good in draft.own_use and draft.books.base[good]) or good


def _sold(
    draft: Draft, activity: str, good: str, value: float, recorded: dict[tuple[str, str], float]
) -> Flow | Nest:
    if not is_by_maker(draft, good):
        return Flow(names.PRODUCT(activity, good), value)
    makers, shipped = draft.books.payments(good, "activity"), draft.shipped(good)
    exports = {maker: made * recorded.get((maker, good), 0.0) for maker, made in makers.items()}
    if abs(sum(exports.values()) - shipped) > 1e-9 * shipped:
        if len(makers) > 1:
            draft.remark(
                "All makers of these goods are assumed to export the same share of their output",
                good,
            )
        exports = {maker: shipped * made / sum(makers.values()) for maker, made in makers.items()}
    home = value - exports[activity]
    markets = [
        Flow(names.DOMESTIC(good), home * (home > 1e-11 * value)),
        Flow(names.SHIPPED(good), exports[activity]),
    ]
    return draft.transformation(good, markets, activity)
