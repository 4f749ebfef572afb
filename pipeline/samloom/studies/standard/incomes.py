"""The distribution of the incomes of factors, enterprises and households.

An account's income passes through a chain of consumers, each of which exists only if some payment
is a share of it:

    earnings:a → income:a → disposable:a → unsaved:a → household:a, or saving

Each consumer passes all its income to the next. A share paid out of one consumer's income is
deducted from the first later consumer whose income is defined net of that payment.
"""

from itertools import pairwise
from typing import NamedTuple

from samloom.calibration.names import Family
from samloom.core.selector import listed
from samloom.errors import InputError
from samloom.studies.components.taxes import divert
from samloom.studies.standard import households, names
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.names import BUDGET, REVENUE, SAVING

INTERCEPTS = ("saving_intercept", "tax_intercept", "transfer_intercept")
TAX_INTERCEPT = "income_tax_intercept"
_PRIVATE = ("household", "enterprise")


class _Stage(NamedTuple):
    consumer: str
    income: float


def declare_private(draft: Draft) -> None:
    keys, picker = draft.settings.incomes, draft.picker
    for name in INTERCEPTS:
        picker.expect(getattr(keys, name), f"incomes.{name}", _PRIVATE)
    selectors, key = listed(draft.settings.closure.institutions), "closure.institutions"
    picker.check(selectors, key, _PRIVATE)
    adjusting = picker.closest(dict.fromkeys(selectors), key)
    collectors = _collectors(draft)
    for account in draft.books.of(*_PRIVATE):
        _Institution(draft, account).declare(collectors, adjusts=account in adjusting)


def declare_factor(draft: Draft, factor: str) -> None:
    """Declare a factor's income tax, and the distribution of the rest in fixed shares."""
    books, model, name = draft.books, draft.model, draft.consumer(factor)
    paid, income = books.payments(factor), _earnings(draft, factor)
    taxes = [a for a in books.payments(factor, "tax") if books.role[a] in ("income", "")]
    tax = sum(paid[account] for account in taxes)
    net: str = names.DISPOSABLE(factor)
    abroad = books.payments(factor, "world") if draft.settings.incomes.to_world == "netted" else {}
    left = income - tax - sum(abroad.values())
    if not (income and left > 1e-6 * income):
        net, left, abroad = name, income, {}
    else:
        model.consumer(net)
        model.transfer(name, net, 1.0)
        model.parameter(names.INCOME_TAX(factor), tax / income)
        divert(draft.model, name, REVENUE, net, 1.0, names.INCOME_TAX(factor))
        paid = {to: value for to, value in paid.items() if to not in (*taxes, *abroad)}
    for world, value in abroad.items():
        draft.pay_transfer(net, factor, world, value)
    kept = 1.0
    for to, value in paid.items():
        if left:
            model.transfer(net, draft.earner(to), value / left)
            kept -= value / left
        else:
            draft.remark(
                "Accounts with no positive income pay fixed sums, not shares of income", factor
            )
            draft.pay_fixed(name, draft.earner(to), value)
    model.transfer(net, BUDGET, kept)


def invests(draft: Draft) -> bool:
    return any(draft.books.payments(account) for account in draft.books.of("investment"))


class _Institution:
    def __init__(self, draft: Draft, account: str) -> None:
        self.draft, self.account, self.keys = draft, account, draft.settings.incomes
        self.name = draft.consumer(account)
        draft.model.consumer(self.name)
        bought = draft.purchases(account, draft.books.payments(account))
        self.paid, self.cost = bought.rest, bought.cost
        self.consumes = draft.books.kind[account] == "household" and bool(bought.parts)
        self.rest = (
            names.HOUSEHOLD(account) if self.consumes else SAVING if invests(draft) else BUDGET
        )
        if self.consumes:
            households.declare(draft, account, bought)
        else:
            draft.fix_in_volume(self.rest, [*(part for _, part in bought.parts), *bought.rigid])
        self.income = _earnings(draft, account)

    def declare(self, collectors: tuple[str, ...], *, adjusts: bool) -> None:
        draft, keys, account = self.draft, self.keys, self.account
        direct = self._take(*collectors) if self.income else {}
        if any(draft.books.kind[a] == "government" for a in direct):
            draft.remark(
                "With no income tax account, these accounts' payments to government are "
                "treated as income tax",
                account,
            )
        self._fixed_sums()
        dues = self._take("government") if self.consumes and self.income else {}
        saves = self.income and (self.consumes or keys.transfers == "after-saving")
        saved = sum(self._take("investment").values()) if saves else 0.0

        gross = _Stage(self.name, self.income)
        net = self.income - sum(direct.values()) - sum(dues.values())
        needs_net = keys.saving != "income" or keys.transfers != "income"
        disposable = self._stage(names.DISPOSABLE, net, needs_net, gross)
        unsaved = self._stage(
            names.UNSAVED, net - saved, keys.transfers == "after-saving", disposable
        )
        chain = list(dict.fromkeys([self.name, disposable.consumer, unsaved.consumer, self.rest]))
        for source, following in pairwise(chain):
            draft.model.transfer(source, following, 1.0)
        after_tax = chain[1]
        after_saving = unsaved.consumer if unsaved is not disposable else self.rest

        self._income_tax(sum(direct.values()), after_tax, adjusts=adjusts)
        fixed = self._intercept("transfer_intercept", after_tax, REVENUE) if dues else 0.0
        for to, value in dues.items():
            self._transfer(gross, to, value - fixed / len(dues), after_tax)
        if saves or self.consumes:
            base = gross if keys.saving == "income" else disposable
            self._saving(base, saved, after_saving, adjusts=adjusts)
        elif adjusts and draft.settings.closure.investment != "saving-driven":
            self._require_rate_of_saving()
        bases = {"income": gross, "disposable-income": disposable, "after-saving": unsaved}
        for to, value in self.paid.items():
            self._transfer(bases[keys.transfers], to, value, self.rest)
        if self.consumes:
            draft.pay_fixed(BUDGET, self.rest, self.cost, "lump_sum")

    def _take(self, *kinds: str) -> dict[str, float]:
        kind = self.draft.books.kind
        return {a: self.paid.pop(a) for a in list(self.paid) if kind[a] in kinds}

    def _stage(self, part: Family, income: float, is_needed: bool, before: _Stage) -> _Stage:
        """Declare a consumer for the next stage of an account's income, such as after tax.

        Return the previous stage, `before`, if the new stage is not needed or has no income.
        """
        if not (is_needed and self.income):
            return before
        if not income > 1e-6 * self.income:
            text = (
                "These accounts have no income left after tax or saving, so their payments are "
                "shares of income before that deduction"
            )
            self.draft.remark(text, self.account)
            return before
        self.draft.model.consumer(part(self.account))
        return _Stage(part(self.account), income)

    def _fixed_sums(self) -> None:
        rules = {"world": self.keys.to_world, "government": self.keys.to_government}
        kinds = [kind for kind, rule in rules.items() if rule == "netted"]
        netted = sum(v for to, v in self.paid.items() if self.draft.books.kind[to] in kinds)
        if self.income - netted > 1e-6 * self.income:
            for to, value in self._take(*kinds).items():
                self.draft.pay_transfer(self.name, self.account, to, value)
            self.income -= netted
        if self.consumes and self.keys.to_world == "mixed":
            for to, value in self._take("world").items():
                self.draft.pay_transfer(self.rest, self.account, to, value)

    def _intercept(self, name: str, source: str, recipient: str, instrument: str = "") -> float:
        draft, table, key = self.draft, getattr(self.keys, name), f"incomes.{name}"
        if not (self.income and self.account in draft.picker.closest(table, key)):
            return 0.0
        if value := draft.picker.use(table, self.account, key):
            draft.pay_fixed(
                source, recipient, value, instrument and draft.parameter(instrument), draft.index
            )
        return value

    def _income_tax(self, tax: float, after_tax: str, *, adjusts: bool) -> None:
        draft, account, base = self.draft, self.account, _Stage(self.name, self.income)
        if (earner := draft.earner(account)) != self.name:
            base = _Stage(earner, sum(draft.books.receipts(account, "factor").values()))
            draft.model.consumer(earner)
            draft.model.transfer(earner, self.name, 1.0)
        tax -= self._intercept("tax_intercept", after_tax, REVENUE, TAX_INTERCEPT)
        draft.model.parameter(names.INCOME_TAX(account), tax / (base.income or 1))
        divert(draft.model, base.consumer, REVENUE, after_tax, 1.0, names.INCOME_TAX(account))
        if adjusts and (self.consumes or draft.books.kind[account] == "enterprise"):
            divert(draft.model, base.consumer, REVENUE, after_tax, 1.0, "income_tax_change")

    def _saving(self, base: _Stage, saved: float, after: str, *, adjusts: bool) -> None:
        saved -= self._intercept("saving_intercept", after, SAVING)
        rate = saved / (base.income or 1)
        divert(self.draft.model, base.consumer, SAVING, after, rate)
        if adjusts:
            moved = rate if self.draft.settings.closure.saving_rates == "proportional" else 1.0
            divert(self.draft.model, base.consumer, SAVING, after, moved, "saving_rate_change")

    def _require_rate_of_saving(self) -> None:
        if self.income and self.draft.books.kind[self.account] == "enterprise":
            raise InputError(
                f"the saving of {self.account!r} is a residual, so it has no saving rate to adjust",
                key="closure.institutions",
                fix='Leave the enterprise out, or set incomes.transfers = "after-saving".',
            )

    def _transfer(self, base: _Stage, to: str, value: float, after: str) -> None:
        draft = self.draft
        if draft.consumer(to) == after:
            return
        if base.income:
            instrument = draft.transfer_parameter(self.account, to)
            divert(
                draft.model,
                base.consumer,
                draft.consumer(to),
                after,
                value / base.income,
                instrument,
            )
        else:
            draft.remark(
                "Accounts with no positive income pay fixed sums, not shares of income",
                self.account,
            )
            draft.pay_transfer(self.name, self.account, to, value)


def _earnings(draft: Draft, account: str) -> float:
    """Return an account's income, or 0 if it is too small for payments to be shares of it."""
    payments = draft.books.payments(account).values()
    return sum(payments) if sum(payments) > 1e-6 * sum(map(abs, payments)) else 0.0


def _collectors(draft: Draft) -> tuple[str, ...]:
    """Return the kinds of account to which income tax is paid."""
    books = draft.books
    direct = [tax for tax in books.of("tax") if books.role[tax] in ("income", "")]
    is_paid = any(books.receipts(tax, *_PRIVATE) for tax in direct)
    return ("tax",) if is_paid else ("tax", "government")
