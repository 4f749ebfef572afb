"""Classify a model's names as goods, factors, producers, households and so on.

The classification uses the names' indices, the kinds of the SAM's accounts, and who buys and sells
what. It therefore works for any model that is built from samloom's blocks.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache, cached_property
from typing import NamedTuple

from samloom.calibration.indexed.symbols import identifier
from samloom.results.payments import Payments
from samloom.results.stored import Stored
from samloom.studies.framework.results import VARIABLE_INDICES
from samloom.studies.shared.layouts.folding import former_producers

_UNKNOWNS = ("price", "level", "income", "aux")
_OWNERS = ("factor", "activity", "account", "good", "sector")
_GOODS = ("sector", "commodity", "margin")
_INSTITUTIONS = ("household", "enterprise", "government", "investment", "world")


class About(NamedTuple):
    """The meaning of one name in a model: its name family, account, good, region and year.

    `owner` is the SAM account that the name belongs to, if any, and `by` is the index that names
    that account, such as ``"activity"``.
    """

    family: str
    owner: str = ""
    by: str = ""
    good: str = ""
    region: str = ""
    year: str = ""


class Roles:
    """The economic role of each name in one stored solution."""

    def __init__(self, stored: Stored, payments: Payments) -> None:
        self.payments, self.labels, sam = payments, stored.labels, stored.bundle.model_sam
        self._regions, self._former = set(sam.regions) - {""}, former_producers(sam)
        self.kinds: dict[str, set[str]] = defaultdict(set)
        for name, code, kind in sam.accounts[["account", "code", "kind"]].itertuples(index=False):
            self.kinds[name].add(kind)
            if code and len(self._regions) > 1:  # Multi-region models name accounts by their codes.
                self.kinds[code].add(kind)
        self._indices: dict[str, Mapping[str, str]] = {}
        self._about: dict[str, About] = {}
        self.is_importer = cache(self._is_importer)
        tables = [stored.bundle.table("indices")] if "indices" in stored.bundle.tables else []
        if (own := stored.table(VARIABLE_INDICES)) is not None:
            own = own[own["variable"].isin(_UNKNOWNS)]
            tables.insert(0, own.drop(columns=["scenario", "variable", "region"]))
        for table in tables:
            indices = [index for index in table if index != "name"]
            for name, *labels in table[["name", *indices]].to_numpy().tolist():
                self._indices[name] = {i: x for i, x in zip(indices, labels, strict=True) if x}
        variables = stored.table("variables")
        assert variables is not None  # Payments are stored only with a solution's variables.
        unknowns = variables[["variable", "name", "region"]][variables["variable"].isin(_UNKNOWNS)]
        self._places = dict(
            zip(unknowns["name"].tolist(), unknowns["region"].tolist(), strict=True)
        )
        self.consumers = list(unknowns["name"][unknowns["variable"] == "income"].unique())
        self.activities = list(dict.fromkeys(payments.block[payments.kind == "output"]))

    def __getitem__(self, name: str) -> About:
        if name not in self._about:
            self._about[name] = self._read(name)
        return self._about[name]

    def _read(self, name: str) -> About:
        labels = dict(self._indices.get(name, {"": name}))
        family, year = labels.pop("family", name), labels.pop("year", "")
        region = ""
        if len(self._regions) > 1:
            regions = (label for label in reversed(labels.values()) if label in self._regions)
            region = self._places.get(name) or labels.get("region") or next(regions, "")
        index = next((index for index in _OWNERS if index in labels), None)
        # With no standard index, the account may be named by a custom index or by the whole name.
        if index is None:
            others = (i for i in labels if i not in ("margin", "payer", "recipient", "region"))
            index = next((i for i in others if labels[i] in self.kinds), None)
        if index is None:
            return About(family, region=region, year=year)
        owner, good = labels[index], labels.get("good", "")
        if index not in _OWNERS and self.kinds[owner] & {*_GOODS}:
            good = owner
        return About(family, owner, index, good, region, year)

    def title(self, name: str, prefix: str = "p") -> str:
        """Return the display title of a model's name: its SAM account, or else the model's label
        for it.
        """
        about = self[name]
        if prefix == "p" and name in self.factors and about.by in ("activity", "sector", "good"):
            # A sector-specific factor keeps its full name, so that it is not mistaken for the
            # industry.
            return name
        if about.owner:
            is_maker = about.by in ("activity", "account")
            return self._former.get(about.owner, about.owner) if is_maker else about.owner
        return self.noun(name, prefix) or (about.family if about.region or about.year else name)

    def noun(self, name: str, prefix: str) -> str:
        """Return the model's label for the family that `name` belongs to, or an empty string.

        `prefix` is the type of variable in the model's glossary, such as ``"p"`` for a price.
        """
        family = self[name].family
        term = self.labels.glossary.terms.get(identifier(prefix, family))
        return self.labels.titles.get(family) or (term.noun.removeprefix("the ") if term else "")

    def tax(self, name: str) -> str:
        return self.noun(name, "t") or self[name].family.replace("_", " ")

    def makers(self, commodity: str) -> list[str]:
        return list(dict.fromkeys(self.payments.block[self.payments.of_item(commodity, "output")]))

    def buyers(self, commodity: str) -> set[str]:
        return set(self.payments.block[self.payments.of_item(commodity, "input", "demand")])

    def bought(self, block: str) -> list[str]:
        return list(self.payments.item[self.payments.of_block(block, "input")])

    def sold(self, block: str) -> list[str]:
        return list(self.payments.item[self.payments.of_block(block, "output")])

    def is_institution(self, name: str) -> bool:
        return bool(self.kinds.get(self[name].owner, set()) & {*_INSTITUTIONS})

    def is_private(self, name: str) -> bool:
        """Return whether `name` belongs to a factor, a household or an enterprise."""
        return bool(self.kinds.get(self[name].owner, set()) & {"factor", "household", "enterprise"})

    def is_account(self, commodity: str) -> bool:
        """Return whether `commodity` is a good or the output of an industry."""
        about = self[commodity]
        return bool(about.good or about.by == "activity") and commodity not in self.factors

    @cached_property
    def permits(self) -> set[str]:
        """The names of emission permits, recognised as inputs that are not produced and have no
        benchmark price.
        """
        payments = self.payments
        is_free = payments.is_flow & payments.is_new
        return {*payments.item[is_free]} - {*payments.item[payments.kind == "output"]}

    @cached_property
    def currencies(self) -> set[str]:
        """The names of foreign currencies, recognised as outputs that have no account, region or
        year.
        """
        sold = {c for block in self.activities if self[block].good for c in self.sold(block)}
        return {c for c in sold if not (self[c].owner or self[c].region or self[c].year)}

    @cached_property
    def factors(self) -> set[str]:
        """The names of the primary factors.

        A factor is recognised by its SAM account or its index. An input that is not a good also
        counts, unless a block makes it from several inputs or for consumers.
        """
        found = set()
        used = set(self.payments.item[self.payments.is_flow])
        owned = self.payments.item[self.payments.kind == "endowment"]
        for name in {*used, *(c for c in owned if self[c].owner)} - self.permits - self.currencies:
            about, makers = self[name], self.makers(name)
            users = [self[user].by for user in self.buyers(name)]
            is_resource = about.good and not makers and {*users} == {"activity"}
            if about.by == "factor" or "factor" in self.kinds.get(about.owner, ()) or is_resource:
                found.add(name)
            elif not (about.good or (about.owner and makers and about.by != "sector")):
                is_passed_on = all(len(self.bought(maker)) == 1 for maker in makers)
                is_final = makers and self.payments.of_item(name, "demand")
                found |= {name} if is_passed_on and not is_final else set()
        return found

    @cached_property
    def producers(self) -> set[str]:
        """The industries, found by the index ``activity`` or else by what each block buys and
        sells.
        """
        if named := [block for block in self.activities if self[block].by == "activity"]:
            return {b for b in named if any(self[c].by != "activity" for c in self.bought(b))}
        blocks = Counter((self[block].good, self[block].region) for block in self.activities)
        return {
            block
            for block in self.activities
            if not (set(self.sold(block)) <= self.factors or self.is_institution(block))
            and (
                self.factors & {*self.bought(block)}
                or (self[block].good and blocks[self[block].good, self[block].region] == 1)
            )
        }

    def is_basket(self, commodity: str) -> bool:
        """Return whether `commodity` is a composite of other goods, such as consumption."""
        makers = self.makers(commodity)
        if len(makers) != 1 or len(self.sold(makers[0])) != 1 or self.is_account(commodity):
            return False
        is_primary = commodity in self.factors or commodity in self.currencies
        return not is_primary and (self._names_goods or makers[0] not in self.producers)

    @cached_property
    def _names_goods(self) -> bool:
        return any(map(self.is_account, set(self.payments.item[self.payments.is_flow])))

    def is_foreign(self, commodity: str, block: str) -> bool:
        """Return whether `block` gets `commodity` from abroad, directly or through an importer."""
        about, makers = self[commodity], self.makers(commodity)
        if commodity in self.currencies or about.region not in ("", self[block].region):
            return True
        return bool(about.good) and all(map(self.is_importer, makers))

    def _is_importer(self, block: str) -> bool:
        """Return whether `block` imports a good that other blocks combine with the domestic
        variety.
        """
        about, bought = self[block], self.bought(block)
        if not about.good or block in self.producers:
            return False
        same = [c for c in bought if self[c].good == about.good]
        home = [c for c in same if self[c].region == about.region]
        if not home:
            return bool(same or self.currencies & {*bought})
        # A region may trade with itself. The block is then an importer only if its buyers also buy
        # the domestic good separately.
        return len(home) < len(same) and any(
            self[other].good == about.good and other != made
            for made in self.sold(block)
            for user in self.buyers(made) - {block}
            for other in self.bought(user)
        )

    def burnt_with(self, permit: int) -> str:
        """Return the fuel whose emissions the permits at row `permit` cover.

        The result is empty unless the permits share their nest with exactly one good.
        """
        payments, goods = self.payments, set()
        lines = payments.below(payments.parent[permit])
        for line in lines:
            lines += payments.below(line)
            if payments.is_flow[line] and payments.item[line] not in self.permits:
                goods.add(self[payments.item[line]].good)
        return goods.pop() if len(goods) == 1 else ""

    def deflator(self) -> float:
        """Return the model's deflator relative to the reference, or 1 if the model has none."""
        prices = self.payments.price[:, self.payments.of_item(self.labels.deflator, "endowment")]
        return float(prices[1, 0] / prices[0, 0]) if prices.size else 1.0
