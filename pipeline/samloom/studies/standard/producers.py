"""Production and trade in the standard model, as this chain of activities:

    production:a   factors and goods → output:a
    supply:c       the outputs of the activities that make c → domestic:c and exports (CET)
    shipping:c     shipped:c, with margins or a tax on its cost → exports
    export:c       exported:c → foreign exchange, if its price falls as more is sold
    import:c       foreign exchange, with the tariff → imported:c
    sales:c        domestic:c and imported:c (Armington), margins and product taxes → good:c

A sector is both an activity and its commodity. `product_mix` may add a block between
``production:`` and ``supply:``.
"""

from samloom.calibration import Flow, Nest, Tax
from samloom.calibration.expressions import aux, level
from samloom.calibration.names import qualified
from samloom.calibration.nouns import Part
from samloom.core.numbers import figure
from samloom.errors import DataError, listing
from samloom.studies.components.flows import cost_of, taxed
from samloom.studies.components.production import with_fixed_factor
from samloom.studies.shared.treatments import GOODS, is_losses, sales_taxes
from samloom.studies.standard import names, product_mix
from samloom.studies.standard.draft import ANY_IMPORT_PRICE, DISCOUNT, TREND, Draft
from samloom.studies.standard.names import BUDGET, EXCHANGE, REVENUE, WORLD
from samloom.studies.standard.technologies import SUPPLY


def declare(draft: Draft) -> None:
    books = draft.books
    for activity in books.of("activity"):
        column = books.payments(activity)
        _production(draft, activity, column, sum(column.values()))
    for good in books.of(*GOODS):
        _good(draft, good)
    product_mix.declare(draft)


def _production(draft: Draft, activity: str, column: dict[str, float], output: float) -> None:
    books = draft.books
    abroad = sum(column.pop(world) for world in books.of("world") if world in column)
    parts, rigid, levies, cost = draft.purchases(activity, column)
    # Any payment abroad that remains is negative, because positive ones became direct imports.
    rigid.append(Flow(EXCHANGE, abroad))
    for tax in [account for account in column if books.kind[account] == "tax"]:
        if tax in levies and books.role[tax] != "production":
            text = "These taxes are treated as taxes on the output of the producers that pay them"
            draft.remark(text, tax, levies[tax], "taxes")
        elif books.role[tax] == "product" and books.kind[activity] == "sector":
            draft.remark(
                "These taxes are treated as taxes on sectors' purchases, not on their sales", tax
            )
    if any(flow.quantity < 0 for flow in rigid):
        draft.remark("Negative intermediate inputs stay in fixed proportion to output", activity)
    fixed = draft.fixed_factors.get(activity, [])
    tree = draft.production.fill(activity, (part for part in parts if part[0] not in fixed))
    inputs = Nest(0, [tree, *rigid], "inputs")
    if fixed:
        supply = draft.picker.use(draft.settings.elasticities.supply, activity, SUPPLY)
        own = Nest(0, [part for account, part in parts if account in fixed], "fixed factors")
        inputs = with_fixed_factor(own, inputs, supply)
    size = 1e-9 * (abs(abroad) + sum(map(abs, column.values())))
    if output > size and cost + abroad > size:
        taxes = _levies(draft, levies, output, "production")
        sold = product_mix.output_of(draft, activity, output, taxes)
        sold = sold._replace(taxes=[*sold.taxes, *draft.carbon.on_output(activity)])
        draft.model.activity(names.PRODUCTION(activity), sold, inputs)
    elif size:
        is_sector = books.kind[activity] == "sector"
        market = draft.market(activity) if is_sector and output <= size else names.OUTPUT(activity)
        made = output if output > size or is_sector else 0.0
        text = "Producers with no positive output or cost are fixed in volume"
        draft.remark(text, activity, max(abs(output), abs(cost)), "output")
        _freeze(draft, Flow(market, made), inputs, levies)


def _good(draft: Draft, good: str) -> None:
    books, model = draft.books, draft.model
    output, exports, export_tax, imports, tariff = draft.trade[good]
    column = books.payments(good)
    for account in books.payments(good, "tax", "world"):
        base = {"import": imports, "export": exports}.get(books.role[account])
        if books.kind[account] == "world" or base:
            del column[account]
    if books.kind[good] == "sector":
        on_sales = sales_taxes(books, good)
        for tax in on_sales:
            draft.remark(
                "These product taxes are treated as taxes on sectors' sales, because no final "
                "user pays them",
                tax,
            )
        added = {*on_sales, *books.payments(good, "margin")}
        own = {a: column.pop(a) for a in list(column) if a not in added}
        if imports:
            draft.remark(
                "A sector's payments abroad are treated as imports that compete with its output",
                good,
            )
        _production(draft, good, own, output)
        makers = {good: output} if output > 1e-9 * sum(map(abs, own.values())) else {}
    else:
        makers = {a: column.pop(a) for a in books.payments(good, "activity")}
    if books.kind[good] == "margin":
        _reexport(draft, good, exports, export_tax)
        exports = export_tax = 0.0

    margins = draft.margins[good]
    for account in {account for paid in margins for account in paid}:
        left = column[account] - sum(paid.get(account, 0.0) for paid in margins)
        column[account] = left * (left > 1e-12 * column[account])
    column = {account: value for account, value in column.items() if value}
    home = sum(makers.values()) - (exports and draft.shipped(good))
    home = home if home > 1e-11 * exports else 0.0
    if home and good not in draft.own_use:
        # As in IFPRI's model, a good's weight in the producer price index is its output less its
        # exports, including export tax.
        draft.home_sales[names.DOMESTIC(good)] = max(home - export_tax, 0.0)
    made = [Flow(product_mix.source(draft, maker, good), value) for maker, value in makers.items()]
    only_exported = makers and not home and not margins.exports
    if product_mix.is_by_maker(draft, good):
        _exports(draft, good, exports, export_tax)
    elif only_exported and all(_is_by_product(draft, *maker) for maker in makers.items()):
        # If the volume of an export-only by-product could adjust, its world price would pin down
        # its producers' whole unit cost.
        text = "By-products that are only exported are fixed in volume"
        draft.remark(text, good, exports, "exports")
        draft.fix_in_volume(BUDGET, [Flow(EXCHANGE, exports)], 1.0, names.EXPORT_PRICE(good))
        draft.fix_in_volume(BUDGET, [draft.nest("make", good, made)])
        draft.pay_fixed(BUDGET, REVENUE, export_tax)
    else:
        markets = [Flow(names.DOMESTIC(good), home), _exports(draft, good, exports, export_tax)]
        inputs = _of_makers(draft, good, dict(zip(makers, made, strict=True)))
        model.activity(names.SUPPLY(good), draft.transformation(good, markets), inputs)
    landed = Flow(names.IMPORTED(good), imports + tariff)
    bought = Flow(EXCHANGE, imports, [Tax(REVENUE, tariff / (imports or 1), "tariff")])
    charges = draft.carbon.on_imports(model, good, imports / (landed.quantity or 1))
    model.activity(names.IMPORT(good), landed._replace(taxes=charges), bought)
    sources = [(Flow(names.DOMESTIC(good), home), margins.home), (landed, margins.imports)]
    _sales(draft, good, [_with_margins(draft, good, *source) for source in sources], column)


def _of_makers(draft: Draft, good: str, made: dict[str, Flow]) -> Nest:
    """Return the nest of a good's makers. If it has `technologies`, only those substitute."""
    competing = draft.technologies.get(good, list(made))
    nest = draft.nest("make", good, [made[maker] for maker in competing])
    others = [flow for maker, flow in made.items() if maker not in competing]
    return Nest(0, [nest, *others], "makers") if others else nest


def _with_margins(draft: Draft, good: str, flow: Part, margins: dict[str, float]) -> Part:
    if not margins:
        return flow
    parts = draft.purchases(good, margins, burns=False).parts
    return Nest(0, [flow, *(part for _, part in parts)], "margins")


def _exports(draft: Draft, good: str, exports: float, tax: float) -> Flow:
    """Declare a good's export blocks, and return the flow that its suppliers sell for export."""
    if 0 < exports <= tax:
        taxes_paid = [
            t for t in draft.books.payments(good, "tax") if draft.books.role[t] == "export"
        ]
        cause = f"{good!r} pays {figure(tax)} to {listing(taxes_paid)}, whose role is export, on "
        cause += f"exports of {figure(exports)}"
        raise DataError(cause, fix="If the tax is an excise, give it the role product.")
    on_cost, margins = draft.settings.tax_bases.export == "net", draft.margins[good].exports
    taxes = [Tax(REVENUE, tax / ((exports - tax * on_cost) or 1), "export")]
    sold = _export_demand(draft, good, Flow(EXCHANGE, exports, [] if on_cost else taxes))
    rebates = draft.carbon.on_exports(draft.model, good) if exports else []
    if not (exports and (on_cost or margins or rebates or product_mix.is_by_maker(draft, good))):
        return sold
    shipped = Flow(names.SHIPPED(good), draft.shipped(good))
    inputs = Nest(0, [_with_margins(draft, good, taxed(shipped, rebates), margins)], "inputs")
    draft.model.activity(names.SHIPPING(good), sold, taxed(inputs, taxes) if on_cost else inputs)
    return shipped


def _export_demand(draft: Draft, good: str, sold: Flow) -> Flow:
    """Return a good's export sales, declaring a foreign demand curve if it has an elasticity.

    With a demand curve, the price is (volume / benchmark volume)^(-1/η) times the world price.

    The price discount is modelled as a tax paid to the rest of the world, so MPSGE can express it.
    """
    table, key = draft.settings.elasticities.export_demand, "elasticities.export_demand"
    if not (sold.quantity > 0 and good in draft.picker.closest(table, key)):
        return sold
    block, discount = names.EXPORT(good), names.EXPORT_DISCOUNT(good)
    volume = level(block) / aux(draft.parameter(TREND)) if draft.settings.dynamics else level(block)
    given = draft.picker.use(table, good, key)
    elasticity = draft.model.constant(qualified("elasticity of", block), given)
    draft.model.auxiliary(discount, 0.0, aux(discount).equals(1 - volume ** (-1 / elasticity)))
    earned = Flow(EXCHANGE, sold.quantity, [Tax(WORLD, 1.0, DISCOUNT, discount)])
    draft.model.activity(block, earned, Flow(names.EXPORTED(good), sold.quantity))
    return sold._replace(commodity=names.EXPORTED(good))


def _is_by_product(draft: Draft, activity: str, value: float) -> bool:
    made = draft.books.receipts(activity).values()
    is_free = draft.books.kind[activity] == "activity" and activity not in draft.mixed
    return is_free and value < 0.5 * sum(made)


def _reexport(draft: Draft, account: str, exports: float, export_tax: float) -> None:
    """Declare re-exports as a fixed volume, sold at the world prices of the goods in them.

    The government bears any change in their domestic cost, as when it refunds duties on re-exports.
    """
    if not exports:
        return
    goods = draft.books.payments(account, *GOODS)
    share = exports / sum(draft.books.receipts(account).values())
    draft.model.endowment(BUDGET, draft.market(account), export_tax - exports)
    draft.pay_fixed(BUDGET, REVENUE, export_tax)
    draft.model.endowment(
        BUDGET, EXCHANGE, exports - share * sum(goods.values()), draft.parameter(ANY_IMPORT_PRICE)
    )
    for good, value in goods.items():
        price = draft.parameter(names.REEXPORT_PRICE(account, good))
        draft.model.endowment(BUDGET, EXCHANGE, share * value, price)


def _sales(draft: Draft, good: str, sources: list[Part], column: dict[str, float]) -> None:
    """Declare the Armington composite. Product taxes fall on its value with tariffs and margins."""
    kind = draft.books.kind
    services = {a: v for a, v in column.items() if kind[a] in (*GOODS, "factor")}
    levies = {a: v for a, v in column.items() if a not in services}
    parts, rigid, _, margins = draft.purchases(good, services, burns=kind[good] != "sector")
    cost = margins + sum(map(cost_of, sources))
    armington = draft.nest("armington", good, sources)
    inputs = Nest(0, [armington, *(part for _, part in parts), *rigid], "margins")
    sold = Flow(draft.market(good), cost + sum(levies.values()))
    if good not in draft.unsupplied and draft.settings.tax_bases.product == "gross":
        taxes = _levies(draft, levies, sold.quantity, "product")
        draft.model.activity(names.SALES(good), sold._replace(taxes=taxes), inputs)
        return
    if good not in draft.unsupplied:
        taxes = _levies(draft, levies, cost, "product")
        draft.model.activity(names.SALES(good), sold, taxed(inputs, taxes))
        return
    if any(kind[user] != "world" for user in draft.books.receipts(good)):
        text = f"Goods with no supply to the domestic market take the price {draft.outside!r}"
        draft.remark(text, good, sold.quantity, "final demand")
    _freeze(draft, sold, inputs, levies)


def _levies(draft: Draft, paid: dict[str, float], base: float, name: str) -> list[Tax]:
    """Convert a producer's payments other than purchases into ad valorem taxes on `base`.

    The government's tax `name` is included even at a zero rate, so that a shock can raise it.
    """
    rates = {(REVENUE, name): 0.0}
    for account, value in paid.items():
        to = draft.consumer(account)
        key = to, "surplus" if to != REVENUE else "losses" if is_losses(account) else name
        rates[key] = rates.get(key, 0.0) + value / base
    return [Tax(to, rate, called) for (to, called), rate in rates.items()]


def _freeze(draft: Draft, sold: Flow, inputs: Nest, levies: dict[str, float]) -> None:
    """Fix a producer's flows in volume. The government bears any profit or loss as prices move."""
    draft.fix_in_volume(BUDGET, [sold], sign=1.0)
    draft.fix_in_volume(BUDGET, [inputs])
    for account, value in levies.items():
        draft.pay_fixed(BUDGET, draft.consumer(account), value)
