"""The base year's blocks and endowments, which every period of the intertemporal model repeats.

Production and trade follow the standard model, with one market for labour and one for capital. The
tax and government accounts form the government, and all other institutions form the household.
"""

from collections import defaultdict

from samloom.accounts import FINAL_USERS, Note, Sam
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.names import Family
from samloom.calibration.nouns import Part
from samloom.core.numbers import figure
from samloom.core.selector import Selector
from samloom.errors import DataError, InputError
from samloom.studies.components.carbon import CARBON
from samloom.studies.components.demand import declare_basket, declare_fixed_basket
from samloom.studies.components.flows import cost_of, leaves, scaled, taxed
from samloom.studies.intertemporal.keys import Settings
from samloom.studies.shared.layouts.folding import aliases
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard import names, producers
from samloom.studies.standard import settings as standard
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.names import BUDGET, CPI, EXCHANGE, REVENUE
from samloom.transforms.steady_state import capital_account

HOUSEHOLD, LABOUR, CAPITAL = "household", "labour", "capital"
CONSUMPTION, INVESTMENT, PUBLIC = "consumption", "investment", "public goods"
CONSUMER_GOOD = Family("consumer good:{consumer_good}")
VAT = Family("vat:{consumer_good}")
"""The tax on each consumer good. It is zero until a scenario sets it."""

_OWNERS = ("factor", "tax", *FINAL_USERS)


def one_period(settings: Settings) -> standard.Settings:
    """Return the standard model's settings for declaring one year. Its closures are not used."""
    shared = {
        "production",
        "emissions",
        "burners",
        "max_export_share",
        "sector_imports",
        "final_imports",
    }
    trade = settings.elasticities.model_dump(include={"armington", "transformation", "make"})
    closure = standard.Closure(
        government="lump-sum",
        investment="fixed",
        foreign="fixed-saving",
        labour="flexible-wage",
        capital="mobile",
    )
    return standard.Settings.model_validate(
        settings.model_dump(include=shared)
        | {
            "numeraire": CPI,
            "closure": closure,
            "elasticities": trade | {"government": 0, "investment": 0},
            "consumption": {"top": {"elasticity": 1, "members": ["*"]}},
        }
    )


def _with_vat(part: Part, name: str) -> Part:
    return taxed(part, [Tax(BUDGET, 0.0, VAT(name))])


class _Record(Model):
    """A stand-in `Model` that records the standard model's blocks, so that each period can repeat
    them.

    Commodities are renamed as `markets` says.
    """

    def __init__(self, markets: dict[str, str]) -> None:
        self.markets = markets
        self.blocks: dict[str, tuple[Part, Part]] = {}
        self.owned: dict[tuple[str, str], float] = defaultdict(float)

    def activity(
        self, name: str, outputs: Part, inputs: Part, *, level: float = 1.0, region: str = ""
    ) -> None:
        if any(flow.quantity for side in (outputs, inputs) for flow in leaves(side)):
            self.blocks[name] = self._renamed(outputs), self._renamed(inputs)

    def endowment(
        self, consumer: str, commodity: str, quantity: float, multiplier: str = ""
    ) -> None:
        self.owned[self._side(consumer), self.markets.get(commodity, commodity)] += quantity

    def parameter(self, name: str, value: float, *, region: str = "") -> None:
        """Ignore the parameter: world prices are constant here, so their multipliers stay at 1."""

    @staticmethod
    def _side(consumer: str) -> str:
        return BUDGET if consumer in (REVENUE, BUDGET) else HOUSEHOLD

    def _renamed(self, part: Part) -> Part:
        if isinstance(part, Nest):
            kept = (c for c in part.children if any(flow.quantity for flow in leaves(c)))
            return part._replace(children=[self._renamed(child) for child in kept])
        taxes = [tax._replace(recipient=self._side(tax.recipient)) for tax in part.taxes]
        market = self.markets.get(part.commodity, part.commodity)
        return part._replace(commodity=market, taxes=taxes)


class BaseYear:
    """The base year's economy, in the SAM's units.

    `blocks` holds each activity's outputs and inputs. `owned` holds the endowments and fixed
    demands of BUDGET and HOUSEHOLD, apart from time and capital.
    """

    def __init__(self, sam: Sam, settings: Settings) -> None:
        self._settings, self._accounts, self._aliases = settings, sam.accounts, aliases(sam)
        self._draft = draft = Draft(sam, one_period(settings))
        books = draft.books
        roles = {f: books.role[f] for f in books.of("factor") if books.role[f] in (LABOUR, CAPITAL)}
        markets: dict[str, str] = {names.FACTOR(factor): role for factor, role in roles.items()}
        draft.model = self._record = _Record(markets | {CPI: CONSUMPTION})
        self.blocks, self.owned = self._record.blocks, self._record.owned
        self.capital = capital_account(sam, sam.regions[0])

        producers.declare(draft)
        self.consumption = self._consumption()
        self._investment()
        self._fixed_demands()
        self._payments_abroad()
        self.labour = self._factors(roles)
        self.labour_tax = self._labour_tax([f for f in roles if roles[f] == LABOUR])
        self.emissions = sum(sum(fuels.values()) for fuels in draft.emissions.values())

    def notes(self) -> list[Note]:
        """Return notes on the assumptions that the model makes about the SAM."""
        source = "as in the SAM" if self._settings.labour_tax is None else "as assumed"
        own = [
            f"Labour income is taxed at {self.labour_tax:.1%}, {source}, and capital income at "
            f"{self.capital.taxes / self.capital.rentals:.1%}. Households, enterprises and factors "
            "are one household; all other payments between it and the government, and the "
            "government's saving, are one lump sum.",
            "Inventories, and payments between institutions and the rest of the world, grow with "
            "the economy.",
        ]
        notes = [*self._draft.notes(), *(Note("assumption", text) for text in own)]
        if fuels := self._fuels_among_materials():
            text = "No nest of [model.production] names {fuels:list}, so producers use them like "
            notes.append(Note.warning(text + "materials.", "fuels-among-materials", fuels=fuels))
        return notes

    def unused_keys(self) -> dict[str, str]:
        return self._draft.picker.unused_keys()

    def surplus(self) -> float:
        """Return the government's taxes on goods and factor use, less purchases and payments
        abroad.
        """
        flows = (flow for block in self.blocks.values() for side in block for flow in leaves(side))
        taxes = sum(t.rate * f.quantity for f in flows for t in f.taxes if t.recipient == BUDGET)
        owned = self.owned.items()
        return taxes + sum(q for (owner, good), q in owned if owner == BUDGET and good != CARBON)

    def _basket(self, owner: str, accounts: list[str]) -> list[tuple[str, Part]]:
        """Return the purchases of `accounts` by good, as members of a nest.

        A purchase that a nest cannot hold becomes a fixed demand of `owner`.
        """
        parts = []
        for account in accounts:
            bought = self._draft.purchases(account, self._draft.books.payments(account))
            self._draft.fix_in_volume(owner, bought.rigid)
            parts += bought.parts
        return parts

    def _consumption(self) -> float:
        """Declare the Leontief consumer goods and their composite, and return total consumption."""
        by_good: dict[str, list[Part]] = defaultdict(list)
        for good, part in self._basket(HOUSEHOLD, self._draft.books.of("household")):
            by_good[good].append(part)
        if not by_good:
            raise DataError("the intertemporal model needs a household that buys goods")
        goods = {good: Nest(0, parts, "producer good") for good, parts in by_good.items()}
        left = dict.fromkeys(goods, 1.0)
        wanted: list[Part] = []
        bought = self._accounts["account"].isin(goods).to_numpy()
        selector = Selector(
            self._accounts,
            bought,
            noun="good that households buy",
            prefer="both",
            aliases=self._aliases,
        )
        for name, recipe in self._settings.consumer_goods.items():
            key, inputs = f"consumer_goods.{name}", []
            for pattern, lines in selector.divide(recipe, key).items():
                for good in self._accounts["account"][lines]:
                    left[good] -= recipe[pattern]
                    inputs.append(scaled(goods[good], recipe[pattern]))
                    if left[good] < -1e-9:
                        raise InputError(
                            f"the consumer goods' shares of {pattern!r} add up to over 1", key=key
                        )
            made = declare_basket(
                self._record, CONSUMER_GOOD(name), Nest(0, inputs, "producer goods")
            )
            wanted.append(_with_vat(made, name))
        wanted += [
            _with_vat(scaled(goods[g], share), g) for g, share in left.items() if share > 1e-12
        ]
        nest = Nest(self._settings.elasticities.consumption, wanted, CONSUMPTION)
        return declare_basket(self._record, CONSUMPTION, nest).quantity

    def _investment(self) -> None:
        books = self._draft.books
        accounts = [account for account in books.of("investment") if not books.role[account]]
        goods = Nest(0, [part for _, part in self._basket(HOUSEHOLD, accounts)], INVESTMENT)
        # A product tax that is not assigned to any good is levied on total investment.
        tax = Tax(BUDGET, 1 - cost_of(goods) / self.capital.investment, "investment")
        made = Flow(INVESTMENT, self.capital.investment, [tax] if abs(tax.rate) > 1e-13 else [])
        self._record.activity(INVESTMENT, made, goods)

    def _fixed_demands(self) -> None:
        books = self._draft.books
        stocks = [account for account in books.of("investment") if books.role[account]]
        for owner, name, accounts in (
            (BUDGET, PUBLIC, books.of("government", "tax")),
            (HOUSEHOLD, "other demand", stocks + books.of("enterprise")),
        ):
            goods = Nest(0, [part for _, part in self._basket(owner, accounts)], name)
            declare_fixed_basket(self._record, owner, name, goods)

    def _payments_abroad(self) -> None:
        books = self._draft.books
        for world in books.of("world"):
            for sign, cells in ((1, books.payments), (-1, books.receipts)):
                for account, value in cells(world, *_OWNERS).items():
                    self._record.endowment(self._draft.consumer(account), EXCHANGE, sign * value)

    def _factors(self, roles: dict[str, str]) -> float:
        """Endow the household with land and any other factor, and return employment."""
        draft, labour = self._draft, 0.0
        for factor, uses in draft.factor_use.items():
            used = sum(uses.values())
            if factor not in roles:
                draft.remark("Factors other than labour and capital grow with the economy", factor)
                self._record.endowment(HOUSEHOLD, names.FACTOR(factor), used)
                continue
            labour += used * (roles[factor] == LABOUR)
            if list(roles.values()).count(roles[factor]) > 1:
                draft.remark(f"All kinds of {roles[factor]} are perfect substitutes", factor)
        if not labour > 0:
            raise InputError("the intertemporal model needs a factor with the role 'labour'")
        return labour

    def _labour_tax(self, factors: list[str]) -> float:
        """Return the assumed labour tax rate, or else direct taxes on labour and households over
        wages.
        """
        if self._settings.labour_tax is not None:
            return self._settings.labour_tax
        books = self._draft.books
        paid = sum(
            value
            for payer in (*factors, *books.of("household"))
            for tax, value in books.payments(payer, "tax").items()
            if books.role[tax] in ("income", "")
            or (books.role[tax] == "factor" and payer in factors)
        )
        if not abs(paid) < self.labour:
            raise DataError(
                f"direct taxes of {figure(paid)} are too large to be a tax "
                f"on wages of {figure(self.labour)}",
                fix="Set `labour_tax` under [model].",
            )
        return paid / self.labour

    def _fuels_among_materials(self) -> list[str]:
        """Return the goods with emissions that no nest of `production` names."""
        members = (member for nest in self._settings.production.values() for member in nest.members)
        placed = self._draft.picker.closest(dict.fromkeys(members), "production")
        named = {
            good for good, pattern in placed.items() if pattern != "*" and pattern[:5] != "kind:"
        }
        books = self._draft.books
        fuels = {fuel for by_fuel in self._draft.emissions.values() for fuel in by_fuel}
        return [g for g in books.of(*GOODS) if g in fuels and not named & {g, books.base[g]}]
