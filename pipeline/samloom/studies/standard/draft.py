"""`Draft`, the state of the standard model during declaration, which turns purchases into flows.

Every market price is 1 at the benchmark, so that quantities are in the SAM's units.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from samloom.accounts import Note, Sam
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.expressions import Expression
from samloom.calibration.names import Names, qualified
from samloom.core.selector import Selector
from samloom.errors import InputError, suggest
from samloom.studies.components.carbon import permits
from samloom.studies.components.flows import leaves, scaled
from samloom.studies.components.production import Tree
from samloom.studies.components.taxes import pay
from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts.imports import general_imports
from samloom.studies.shared.picker import Picker
from samloom.studies.shared.remarks import Remarks
from samloom.studies.shared.treatments import GOODS, own_use, sales_taxes, trade
from samloom.studies.standard import margins, names, technologies
from samloom.studies.standard.carbon_schemes import NationalCarbon
from samloom.studies.standard.names import CPI, EXCHANGE, PPI, PRODUCERS, REVENUE, SAVING, WORLD
from samloom.studies.standard.selection import picked
from samloom.studies.standard.settings import Settings, by_account

INDEX = "partial-index"
"""The unit of account for fixed payments that are only partly indexed to consumer prices."""
MONEY = "numeraire"
"""The unit of account for payments that are fixed in the numeraire."""
DISCOUNT = "export_discount"

FOREIGN_CURRENCY = "foreign_currency"
"""The parameter that multiplies every payment that is fixed in foreign currency."""
ANY_IMPORT_PRICE = names.IMPORT_PRICE("")
"""The world price of fixed-volume imports that belong to no particular good."""
NET_PAYMENTS, LENT = "net_payments_abroad", "foreign_saving_change"
TREND = "trend"
"""The parameter that holds the economy's cumulative trend growth since the SAM's year."""
PEG, TAX_INSTRUMENT = "pegged_rate", "tax_lever"
INSTITUTIONS = ("household", "enterprise", "government", "world")

_BY_ACCOUNT = {
    **dict.fromkeys(("armington", "transformation", "make", "export_demand"), GOODS),
    **dict.fromkeys(("capital_mobility", "wage_curve", "labour_supply"), ("factor",)),
    **dict.fromkeys(("product_mix", "supply"), PRODUCERS),
}
_CET = "elasticities.transformation"
_CONSUMERS = {"tax": REVENUE, "government": REVENUE, "investment": SAVING, "world": WORLD}


class Purchases(NamedTuple):
    """An account's payments, sorted into substitutable purchases, fixed ones and the rest."""

    # The purchases that go in a nest tree, each with the account that is paid.
    parts: list[tuple[str, Flow | Nest]]
    rigid: list[Flow]  # Leontief flows: negative purchases, and emissions with no purchase.
    rest: dict[str, float]  # Payments that are not purchases, such as transfers.
    cost: float  # The cost of `parts` and `rigid`, including their taxes.


class Draft:
    """The standard model under construction, with the data that its parts share."""

    def __init__(self, sam: Sam, settings: Settings) -> None:
        self.settings, self.books, self.picker = settings, AccountBooks(sam), Picker(sam)
        self.sam, books = sam, self.books
        self.production = Tree(settings.production, self.picker, "production", PRODUCERS)
        self.consumption = Tree(settings.consumption, self.picker, "consumption", ("household",))
        for name, kinds in _BY_ACCOUNT.items():
            self.picker.expect(getattr(settings.elasticities, name), f"elasticities.{name}", kinds)
        self.picker.check_pairs(settings.elasticities.transformation, _CET, GOODS, PRODUCERS)
        self.picker.expect(settings.unemployment, "unemployment", ("factor",))
        self.specific = {
            (factor, user)
            for selector, users in settings.closure.specific.items()
            for factor in picked(sam, selector, ("factor",), key="closure.specific")
            for user in picked(sam, users, PRODUCERS, "production", f"closure.specific.{selector}")
        }
        self.fixed_factors = technologies.fixed_factors(self.picker, books, settings)
        self.specific |= {(f, user) for user, own in self.fixed_factors.items() for f in own}
        self.technologies = technologies.makers(sam, books, settings)
        self.carbon = NationalCarbon(sam, settings)
        self.own_use = set(own_use(sam))
        self.margins = margins.by_flow(sam, books, settings.margins)
        self.index = CPI if settings.incomes.indexation == 1 else INDEX
        # Declaring a block fills in the attributes below, for later blocks and equations to use.
        self.mixed: set[str] = set()  # Activities whose products have separate prices.
        # The gross output that each activity's product-mix block buys.
        self.gross: dict[str, Flow] = {}
        self.home_sales: dict[str, float] = {}
        # The benchmark value of each basket, by type of final demand and then by name.
        self.baskets: dict[str, dict[str, float]] = defaultdict(dict)
        self.drawn: dict[str, float] = defaultdict(float)  # Negative final demand, by market.
        self.general_imports = general_imports(books)
        self.trade = {good: trade(books, good) for good in books.of(*GOODS)}
        self.factor_use: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.emissions: dict[str, dict[str, float]] = defaultdict(dict)
        if "emissions" in sam.tables:
            for fuel, user, value in sam.tables["emissions"][["fuel", "user", "value"]].to_numpy():
                self.emissions[user][fuel] = self.emissions[user].get(fuel, 0.0) + value
        self._remarks = Remarks(books)
        self.remark = self._remarks.add
        self._declared: set[str] = set()
        self.model = Model(self._numeraire(sam))
        self.unsupplied = {good for good in self.trade if not self._is_supplied(good)}
        self.outside = EXCHANGE if books.of("world") else self._largest_factor()

    def notes(self) -> list[Note]:
        """Return the assumptions and warnings about how the model interprets the SAM's cells."""
        notes = self._remarks.notes()
        imported = any(flows.imports > 0 for flows in self.trade.values())
        if imported and "elasticities.armington" in self.picker.unused_keys():
            text = (
                "No import competes with a domestic good, so the Armington elasticity has no "
                "effect. "
            )
            text += "Give imported commodities the role imported and a `base` in the account list."
            notes.append(Note.warning(text, "no-competing-imports"))
        accounts = self.books.of("margin")
        loose = [a for a in accounts if self.books.receipts(a, "commodity", "sector")]
        loose = [a for a in loose if a not in margins.named_flows(self.sam, self.settings.margins)]
        if self.settings.margins.on != "sales" and len(loose) > 1:
            text = (
                "The margins {accounts:list} are each spread over several flows. If a margin "
                "belongs to one flow, name it in `margins.home`, `margins.imports` or "
                "`margins.exports`."
            )
            notes.append(Note.warning(text, "margins-spread", accounts=loose))
        return notes

    def consumer(self, account: str) -> str:
        """Return the model's consumer that receives payments to `account`."""
        return _CONSUMERS.get(self.books.kind[account], names.INCOME(account))

    def earner(self, account: str) -> str:
        """Return the model's consumer that receives the factor income of `account`."""
        is_apart = self.settings.incomes.enterprise_tax == "factor-income"
        if is_apart and self.books.kind[account] == "enterprise":
            earned = sum(self.books.receipts(account, "factor").values())
            return names.EARNINGS(account) if earned > 0 else self.consumer(account)
        return self.consumer(account)

    def closure_of(self, factor: str) -> str:
        """Return a factor's closure. A factor that is neither labour nor capital is mobile."""
        if not (self.is_capital(factor) or self.books.role[factor] == "labour"):
            return "mobile"
        name = "capital" if self.is_capital(factor) else "labour"
        given = getattr(self.settings.closure, name)
        return self.picker.pick(by_account(given), factor, f"closure.{name}")

    def shipped(self, good: str) -> float:
        """Return the producers' receipts from a good's exports, net of export taxes and margins."""
        flows = self.trade[good]
        return flows.exports - flows.export_tax - sum(self.margins[good].exports.values())

    def transformation(self, good: str, markets: list[Flow], maker: str = "") -> Nest:
        """Return the CET nest of domestic sales and exports, for a good or one of its makers."""
        table = self.settings.elasticities.transformation
        matters = all(flow.quantity for flow in markets)
        given = (self.picker.use if matters else self.picker.pick)(table, good, _CET)
        if isinstance(given, dict) and self.settings.exporters == "goods":
            cause = f'an elasticity by maker, as of {good!r}, needs exporters = "activities"'
            raise InputError(cause, key=_CET)
        elasticity = self.picker.pick_pair(table, good, maker or good, _CET, None if matters else 0)
        return Nest(elasticity, markets, "transformation")

    def nest(self, name: str, account: str, children: Sequence[Flow | Nest]) -> Nest:
        """Return a nest with the account's value of the elasticity `name`."""
        table = getattr(self.settings.elasticities, name)
        return self.picker.nest(table, account, f"elasticities.{name}", children, name)

    def parameter(self, name: str) -> str:
        """Declare, on first use, a parameter with a benchmark value of 1, and return its name."""
        if name not in self._declared:
            self._declared.add(name)
            self.model.parameter(name, 1.0)
        return name

    def amounts(self, title: str, values: Mapping[str, float]) -> tuple[Expression, Names]:
        """Declare a constant, prefixed with `title`, for each entry of `values` that has none yet.

        Return all the constants as an expression, and the keys of `values` as an array.
        """
        owners = np.array(list(values), dtype=object)
        own = qualified(title, owners)
        is_new = np.array([name not in self._declared for name in own], dtype=bool)
        self._declared.update(own)
        return self.model.constant(own, np.array(list(values.values())), where=is_new), owners

    def market(self, good: str) -> str:
        return self.outside if good in self.unsupplied else names.GOOD(good)

    def purchases(self, buyer: str, column: dict[str, float], burns: bool = True) -> Purchases:
        """Turn the goods, factors and indirect taxes in `column` into taxed flows.

        If `burns` is true, each fuel is nested with the permits for the buyer's emissions.
        """
        books = self.books
        bought = {a: v for a, v in column.items() if books.kind[a] in (*GOODS, "factor")}
        rest = {a: v for a, v in column.items() if a not in bought}
        rates = self._tax_rates(bought, rest)
        emissions = dict(self.emissions.get(buyer, {})) if burns else {}
        placed: dict[str, list[Flow | Nest]] = defaultdict(list)
        rigid = []
        for account, value in bought.items():
            flow = self._flow(buyer, account, value, rates.get(account, {}))
            if value < 0:
                rigid.append(flow)
                continue
            part: Flow | Nest = flow
            if emitted := emissions.pop(account, 0.0):
                part = Nest(0.0, [flow, *self._permits(buyer, account, emitted)], "fuel")
            placed[books.competes_with(account) or account].append(part)
        rigid += [flow for own in emissions.items() for flow in self._permits(buyer, *own)]
        rigid += self.carbon.for_other_gases(buyer) if burns else []
        self._spread_general_imports(placed)
        parts = [
            (a, p[0] if len(p) == 1 else self.nest("armington", a, p)) for a, p in placed.items()
        ]
        return Purchases(parts, rigid, rest, sum(column.values()) - sum(rest.values()))

    def _permits(self, buyer: str, fuel: str, emissions: float) -> list[Flow]:
        return [permits(emissions), *self.carbon.for_fuel(buyer, fuel, emissions)]

    def _spread_general_imports(self, placed: dict[str, list[Flow | Nest]]) -> None:
        """Allocate a buyer's pooled imports among the domestic goods that it buys, in proportion.

        A fuel with emissions gets no share, because those imports would avoid the carbon price.
        """
        general = [account for account in self.general_imports if account in placed]
        home = {
            account: parts[0].quantity
            for account, parts in placed.items()
            if general and self.books.kind[account] in ("commodity", "sector")
            if account not in general and isinstance(parts[0], Flow)
        }
        for flow in [part for account in general if home for part in placed.pop(account)]:
            for good, value in home.items():
                placed[good].append(scaled(flow, value / sum(home.values())))

    def _flow(self, buyer: str, account: str, value: float, rates: dict[str, float]) -> Flow:
        if self.books.kind[account] != "factor":
            taxes = [Tax(REVENUE, rate, name) for name, rate in rates.items() if rate]
            return Flow(self.market(account), value, taxes)
        market = names.FACTOR(account)
        closure = self.closure_of(account)
        is_fixed = closure == "sector-specific" or (account, buyer) in self.specific
        if is_fixed or (closure == "sluggish" and value > 0):
            market = names.FACTOR_IN(account, buyer)
        self.factor_use[account][market] += value
        return Flow(market, value, [Tax(REVENUE, sum(rates.values()), names.FACTOR(account))])

    def is_capital(self, factor: str) -> bool:
        return self.books.role[factor] in ("capital", "land", "resource")

    def _tax_rates(
        self, bought: dict[str, float], rest: dict[str, float]
    ) -> dict[str, dict[str, float]]:
        """Convert a buyer's taxes on purchases to ad valorem rates, and remove them from `rest`.

        Return the rates by the account that is bought, and then by the tax's name.
        """
        books = self.books
        rates: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for tax in [account for account in rest if books.kind[account] == "tax"]:
            kinds = {"product": GOODS, "import": GOODS, "factor": ("factor",)}.get(books.role[tax])
            candidates = [books.base[tax]] if books.base[tax] else list(bought)
            base = [
                a for a in candidates if bought.get(a, 0) > 0 and books.kind[a] in (kinds or ())
            ]
            if books.role[tax] == "import":
                base = [a for a in base if books.role[a] == "imported"] or base
            if not base:
                continue
            rate = rest[tax] / sum(bought[account] for account in base)
            if all(sum(rates[account].values()) + rate > -1 for account in base):
                del rest[tax]
                for account in base:
                    rates[account]["tariff" if books.role[tax] == "import" else "product"] += rate
        return rates

    def fix_in_volume(
        self,
        owner: str,
        parts: Iterable[Flow | Nest],
        sign: float = -1.0,
        price: str = ANY_IMPORT_PRICE,
    ) -> None:
        """Make `owner` buy the flows in fixed quantities, or sell them if `sign` is 1.

        The parameter `price` is the world price of any imports or exports among the flows.
        """
        for flow in (leaf for part in parts for leaf in leaves(part) if leaf.quantity):
            instrument = self.parameter(price) if flow.commodity == EXCHANGE else ""
            self.model.endowment(owner, flow.commodity, sign * flow.quantity, instrument)
            # Only permits have a stated price. The taxes on permits sum to zero, so they are
            # skipped.
            for tax in flow.taxes if flow.price is None else ():
                self.pay_fixed(owner, tax.recipient, tax.rate * flow.quantity)

    def transfer_parameter(self, payer: str, recipient: str) -> str:
        """Return the parameter that scales a transfer between institutions, or "" for other
        payments.
        """
        kinds = {self.books.kind[payer], self.books.kind[recipient]}
        return self.parameter(names.TRANSFER(payer, recipient)) if kinds <= {*INSTITUTIONS} else ""

    def pay_transfer(self, source: str, payer: str, recipient: str, value: float) -> None:
        """Declare a fixed transfer between two accounts, paid by the model's consumer `source`."""
        instrument, to = self.transfer_parameter(payer, recipient), self.consumer(recipient)
        indexed = WORLD not in (source, to) or self.settings.incomes.world_transfers == "indexed"
        self.pay_fixed(source, to, value, instrument, self.index if instrument and indexed else "")

    def pay_fixed(
        self, payer: str, recipient: str, value: float, multiplier: str = "", unit: str = ""
    ) -> None:
        """Declare a payment that is fixed in `unit`, as two consecutive endowments.

        By default, a cross-border payment is fixed in foreign currency, and any other in real
        terms.
        """
        unit = unit or (EXCHANGE if WORLD in (payer, recipient) else CPI)
        if unit == EXCHANGE and not multiplier:
            multiplier = self.parameter(FOREIGN_CURRENCY)
        if payer != recipient:
            pay(self.model, payer, recipient, unit, value, multiplier)

    def _is_supplied(self, good: str) -> bool:
        """Return whether production or imports supply a good to the domestic market."""
        flows, books = self.trade[good], self.books
        sold = books.receipts(good)
        home = sum(sold.values()) - (0 if books.kind[good] == "margin" else flows.exports)
        supply = home - min(flows.output, 0)
        if books.kind[good] == "sector":
            supply -= max(sum(sales_taxes(books, good).values()), 0)
        else:
            taxes = sum(v for a, v in books.payments(good).items() if books.kind[a] in _CONSUMERS)
            supply = min(supply, supply - taxes + flows.imports + flows.tariff + flows.export_tax)
        return supply > 1e-9 * sum(map(abs, sold.values()))

    def _largest_factor(self) -> str:
        factors = [f for f in self.books.of("factor") if not self.is_capital(f)]
        income = {
            f: sum(self.books.receipts(f).values()) for f in factors or self.books.of("factor")
        }
        if not income:
            raise InputError("the standard model needs an account of kind 'factor'")
        return names.FACTOR(max(income, key=income.__getitem__))

    def _numeraire(self, sam: Sam) -> str:
        if (selector := self.settings.numeraire) in (CPI, PPI, EXCHANGE):
            return selector
        factors = Selector(sam.accounts, sam.mask("factor"), noun="factor")
        if not factors.find(selector, "numeraire"):
            fix = suggest(selector, [CPI, PPI, EXCHANGE, *self.books.of("factor")])
            raise InputError(f"{selector!r} cannot be the numeraire", key="numeraire", fix=fix)
        return names.FACTOR(factors.one(selector, "numeraire"))
