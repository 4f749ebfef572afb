"""The national accounts of a solution: employment, consumption, budgets, and GDP from both sides.

Volumes are at benchmark prices, and values are deflated by the consumer price index.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration.names import Indices, Name
from samloom.solver import Solution
from samloom.solver.solution import revenues
from samloom.studies.components.carbon import CARBON
from samloom.studies.components.schemes.border import CHARGE, REBATE
from samloom.studies.components.schemes.markets import COUNTED, COVERED, EMITTED, PERMITS
from samloom.studies.components.schemes.revenue import ALLOCATION, FUNDS, INSTRUMENT, RECYCLING
from samloom.studies.standard import names
from samloom.studies.standard.draft import DISCOUNT, INDEX, MONEY, TAX_INSTRUMENT
from samloom.studies.standard.incomes import TAX_INTERCEPT
from samloom.studies.standard.names import BUDGET, CPI, EXCHANGE, REVENUE, SAVING, WORLD
from samloom.studies.standard.variables import BOUGHT, IN_USER, PAID
from samloom.studies.standard.volumes import Volumes, summed

BY_SPENDING, BY_INCOME, TOTAL = "GDP by spending", "GDP by income", "total"
_REVENUE, _OUTLAYS = "government revenue", "government spending"
_VOLUMES = ("employment", "consumption")
_VALUES = (BY_SPENDING, BY_INCOME, _REVENUE, _OUTLAYS)
_BY_ACCOUNT = ("real income", "income tax", "saving", "transfer")

_PRIVATE, _PUBLIC = "private consumption", "government consumption"
_USES = (_PRIVATE, _PUBLIC, "fixed investment", "inventories", "exports", "imports")
_BASKETS = {"consumption": _PRIVATE, "subsistence": _PRIVATE, "government": _PUBLIC}
_WORLD_PRICES = ("import_price", "export_price", "reexport_price")
_INCOME_TAXES = (
    "income_tax",
    "income_tax_change",
    TAX_INTERCEPT,
    TAX_INSTRUMENT,
    f"{INSTRUMENT} {RECYCLING}",
)
_PARTIES = {REVENUE: "government", BUDGET: "government", WORLD: "world"}
_TAXES = {"tariff": "tariffs", "losses": "losses", "surplus": "surplus"}
_TAXES |= {CHARGE: "border charges", REBATE: "export rebates", ALLOCATION: "free allocation"}
_FIXED = "producers of fixed volume"


def national_accounts(flows: Volumes, sam: Sam, unplaced: float) -> dict[tuple[str, str], float]:
    """Return the national accounts, keyed by (variable, name).

    `unplaced` is the part of benchmark GDP that is taxes which fall on no flow of the model.
    """
    solution, sets = flows.solution, flows.solution.economy.indices
    books, cpi = _Books(sets), solution.prices[CPI]
    books.post_flows(flows, sam.names("investment", role="inventories"))
    books.post_endowments(solution)
    books.post_added_transfers(solution, sam)
    books.post_taxes(solution)
    instruments = solution.economy.transfers["multiplier"].tolist()
    for (payer, recipient, value), instrument in zip(
        _rows(solution.transfers), instruments, strict=True
    ):
        books.post_payment(books.party(payer), books.party(recipient), value, sets[instrument])
    for name, income in solution.incomes.items():
        if sets[name].family == "income":
            books.lines["real income"][_owner(sets[name])] = income
    books.lines[_OUTLAYS] = {
        "consumption": books.lines[BY_SPENDING][_PUBLIC],
        **books.lines[_OUTLAYS],
    }
    for side in (BY_SPENDING, BY_INCOME):
        books.lines[side]["taxes in fixed sums"] = unplaced * cpi
    for variable in _VALUES:
        books.lines[variable][TOTAL] = sum(books.lines[variable].values())
    return {
        (variable, name): value if variable in _VOLUMES else value / cpi
        for variable, lines in books.lines.items()
        for name, value in lines.items()
    }


class _Books:
    """Running totals of the national accounts by variable and name, in units of the numeraire."""

    def __init__(self, sets: Indices) -> None:
        self.sets = sets
        variables = (*_VALUES, *_BY_ACCOUNT, *_VOLUMES)
        self.lines: dict[str, dict[str, float]] = {name: defaultdict(float) for name in variables}
        self.lines[BY_SPENDING] |= dict.fromkeys(_USES, 0.0)

    def party(self, consumer: str) -> Name:
        """Return the institution that a consumer belongs to. Carbon funds belong to government."""
        return self.sets[REVENUE if self.sets[consumer].family in FUNDS else consumer]

    def post_flows(self, flows: Volumes, stocks: list[str]) -> None:
        of, spending, value = flows.labels, self.lines[BY_SPENDING], flows.price * flows.quantity
        self._trade(value[of.is_traded & of.is_sold].sum(), exported=True)
        self._trade(-value[of.is_traded & ~of.is_sold].sum(), exported=False)
        for line in np.flatnonzero(of.is_sold & ~of.is_traded & of.within("investment", *_BASKETS)):
            invested = "inventories" if of.account[line] in stocks else "fixed investment"
            spending[_BASKETS.get(of.part[line], invested)] += value[line]
        hired = of.is_input & of.is_factor & ~of.within("mobility")
        consumed = of.is_input & of.is_good & of.within("consumption", "subsistence")
        for variable, chosen, keys in (
            ("employment", hired, map(IN_USER, of.item[hired], of.account[hired])),
            ("consumption", consumed, map(BOUGHT, of.account[consumed], of.item[consumed])),
        ):
            for key, quantity in zip(keys, flows.quantity[chosen].tolist(), strict=True):
                self.lines[variable][key] += quantity

    def post_endowments(self, solution: Solution) -> None:
        """Add the value of each endowment to the national accounts.

        A fixed payment is stored as two consecutive endowments: the payer's, then the recipient's.
        """
        instruments, before = solution.economy.endowments["multiplier"].tolist(), ("", "", 0.0)
        for (*ends, quantity, value), multiplier in zip(
            _rows(solution.endowments), instruments, strict=True
        ):
            holder, market, instrument = (
                self.party(ends[0]),
                self.sets[ends[1]],
                self.sets[multiplier],
            )
            if holder.family == "income" and market.family == "factor":
                self.lines[BY_INCOME][_owner(holder)] += value
            elif instrument.family in ("emissions", COVERED, EMITTED):
                self._tax("carbon", value, holder)
            elif (
                market.family in ("good", "output", "factor", CARBON, PERMITS, COUNTED)
                or instrument.family in _WORLD_PRICES
            ):
                self._fixed_volume(holder, market, quantity, value)
            elif (
                market in (CPI, INDEX, MONEY, EXCHANGE)
                and before[0]
                and before[1:] == (instrument, -value)
            ):
                self.post_payment(self.sets[before[0]], holder, value, instrument)
                before = ("", "", 0.0)
            else:
                before = (holder, instrument, value)

    def post_added_transfers(self, solution: Solution, sam: Sam) -> None:
        """Add to the national accounts the transfers that a scenario creates with `add`.

        Each such transfer is a pair of endowments, appended after the calibrated endowments.
        """
        calibrated = (solution.economy.unshocked or solution.economy).endowments
        added = solution.endowments[["consumer", "value"]][len(calibrated) :]

        def account(consumer: str) -> str:
            return (
                sam.names(_PARTIES[consumer])[0]
                if consumer in _PARTIES
                else _owner(self.sets[consumer])
            )

        for payer, (recipient, value) in zip(
            added["consumer"][::2], _rows(added[1::2]), strict=True
        ):
            self.lines["transfer"][PAID(account(payer), account(recipient))] += value

    def post_taxes(self, solution: Solution) -> None:
        taxes = solution.economy.taxes
        kinds = zip(taxes["name"].tolist(), taxes["recipient"].tolist(), strict=True)
        for (name, recipient), (revenue,) in summed(kinds, revenues(solution)).items():
            if name == DISCOUNT:
                self._trade(-revenue, exported=True)
            else:
                called = _TAXES.get(name, f"{self.sets[name].family} taxes")
                self._tax(called, revenue, self.party(recipient))

    def post_payment(self, payer: Name, recipient: Name, value: float, instrument: Name) -> None:
        lines, (by, to) = self.lines, (_PARTIES.get(end, _owner(end)) for end in (payer, recipient))
        public = (REVENUE, BUDGET)
        if recipient == SAVING and payer != SAVING:
            lines["saving"][by] += value
        # A payment out of saving, such as lending abroad, is the recipient's dissaving.
        elif payer == SAVING and recipient != SAVING:
            lines["saving"][to] -= value
        if recipient in public and payer not in public:
            is_tax = instrument.family in _INCOME_TAXES
            lines[_REVENUE]["income taxes" if is_tax else "transfers and property income"] += value
            lines["income tax"][by] += value * is_tax
        elif payer in public and recipient not in (*public, SAVING):
            lines[_OUTLAYS]["transfers"] += value
        # The model also deducts each transfer from a later stage of the payer's own income. That
        # entry is internal to one account, so it is not counted as a payment.
        if instrument.family == "transfer" and by != to and recipient not in (SAVING, BUDGET):
            lines["transfer"][PAID(instrument.labels["payer"], instrument.labels["recipient"])] += (
                value
            )

    def _trade(self, value: float, exported: bool) -> None:
        self.lines[BY_SPENDING]["exports" if exported else "imports"] += value

    def _tax(self, name: str, value: float, recipient: str) -> None:
        self.lines[BY_INCOME][name] += value
        if recipient == REVENUE:
            self.lines[_REVENUE][name] += value

    def _fixed_volume(self, holder: Name, market: Name, quantity: float, value: float) -> None:
        """Add a fixed-volume purchase or sale to the national accounts.

        The government bears the profit or loss of a producer whose volume is fixed.
        """
        if market == EXCHANGE:
            self._trade(value, exported=value > 0)
        if holder == BUDGET:
            self.lines[BY_INCOME][_FIXED] += value
            self.lines[_OUTLAYS][_FIXED] -= value
        else:
            self.lines[BY_SPENDING]["inventories" if holder == SAVING else _PRIVATE] -= value
        if holder.family == "household" and market.family == "good":
            self.lines["consumption"][BOUGHT(_owner(holder), _owner(market))] -= quantity


def _rows(table: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    return zip(*(table[column].tolist() for column in table), strict=True)


def _owner(name: Name) -> str:
    """Return the account that `name` belongs to, or else the name itself."""
    for index in names.OWNERS:
        if index in name.labels:
            return name.labels[index]
    return str(name)
