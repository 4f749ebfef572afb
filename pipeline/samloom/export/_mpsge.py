"""Write an economy as a scalar MPSGE model.

MPSGE has no transfers, and a consumer's income equals its spending. A consumer that transfers
shares s of its income therefore gets an auxiliary variable G, its gross income in units of the
numeraire N. The consumer is endowed with -s G of the numeraire and each recipient with s G, and G N
= spending + Σ s G N. A consumer that buys nothing is endowed with and buys a fixed amount of the
numeraire, which keeps its spending positive.
"""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from samloom.calibration import Economy
from samloom.calibration.equations import Term, parse
from samloom.errors import listing
from samloom.export._blocks import Block, Inexpressible, Key, Leaf, Tree, leaves, production_blocks
from samloom.export._gams_text import comment, literal, statement, words
from samloom.export._names import short_names

_MODEL = "samloom"
_NAME_WIDTH, _SCALAR_WIDTH = 14, 31
_MOST_NESTS = 999
_NEARLY_FREE = 1e-12
"""The reference price of a good that costs nothing at the benchmark."""

_TYPES = {
    "level": ("Y", "$SECTORS:"),
    "nest": ("YN", "$SECTORS:"),
    "price": ("P", "$COMMODITIES:"),
    "utility": ("PU", "$COMMODITIES:"),
    "composite": ("PN", "$COMMODITIES:"),
    "income": ("H", "$CONSUMERS:"),
    "aux": ("X", "$AUXILIARY:"),
    "whole income": ("G", "$AUXILIARY:"),
    "transfer": ("TR", "$AUXILIARY:"),
    "parameter": ("Z", ""),
}
_SIGNS = {"multiply": " * ", "divide": " / ", "power": " ** "}


class _Variable(NamedTuple):
    start: float
    lower: float = 0.0
    upper: float = math.inf


class Program:
    """An economy as an MPSGE program. Raises `Inexpressible` if MPSGE cannot express it."""

    def __init__(self, economy: Economy) -> None:
        self._economy = economy
        self._taxes = list(economy.taxes.itertuples())
        self._blocks = production_blocks(economy)
        unknowns, paired = economy.unknowns, set(economy.constraints["auxiliary"])
        self._parameters = set(unknowns.query("type == 'aux'")["name"]) - paired
        self._variables = {
            self._key(u.type, u.name): _Variable(u.benchmark, u.lower, u.upper)
            for u in unknowns.itertuples()
        }
        self._numeraire = ("price", unknowns["name"][unknowns["numeraire"]].item())
        self._unit = self._variables[self._numeraire].start
        self._spending: dict[str, float] = {}
        self._add_blocks()
        self._add_transfers()
        self._names: dict[Key, str] = {}
        for kind, (prefix, section) in _TYPES.items():
            labels = (label for found, label in self._variables if found == kind)
            width = (_NAME_WIDTH if section else _SCALAR_WIDTH) - len(prefix) - 1
            short = short_names(labels, width, letter_first=False)
            self._names |= {(kind, label): f"{prefix}_{name}" for label, name in short.items()}

    def labels(self) -> dict[str, dict[str, str]]:
        groups: dict[str, dict[str, str]] = defaultdict(dict)
        for (kind, label), name in self._names.items():
            groups[kind][label] = name
        return groups

    def notes(self) -> list[str]:
        notes = [
            "The MPSGE block is the calibrated benchmark. It has no scenario, and nothing that "
            "samloom does between solves, such as the step from one period to the next."
        ]
        free = self._economy.unknowns.query("type == 'price' and lower < 0 and not numeraire")
        if len(free):
            notes.append(
                "MPSGE keeps prices from going negative, whereas samloom allows a negative price "
                f"for {listing(free['name'], 4)}. While such a price is zero its market may be in "
                "surplus, so an auxiliary that counts its use, such as emissions, may be too high."
            )
        return notes

    def lines(self) -> Iterator[str]:
        yield from self._data()
        yield from ("$ONTEXT", f"$MODEL:{_MODEL}")
        for section in dict.fromkeys(section for _, section in _TYPES.values() if section):
            declared = [
                f"    {name:{_NAME_WIDTH}} ! {kind} {words(label, 60)}"
                for (kind, label), name in self._names.items()
                if _TYPES[kind][1] == section
            ]
            yield from ["", section, *declared] if declared else []
        for block in self._blocks:
            yield from self._production(block)
        yield from self._demands()
        yield from self._constraints()
        yield from ("", "$OFFTEXT", f"$SYSINCLUDE mpsgeset {_MODEL}", "")
        yield from self._benchmark()

    def _key(self, kind: str, name: str) -> Key:
        return ("parameter" if kind == "aux" and name in self._parameters else kind, name)

    def _kept(self, consumer: str) -> int:
        """Return the amount of the numeraire that a consumer with no demand is endowed with and
        buys back.

        MPSGE needs every consumer to spend something. The amount is about the consumer's income.
        """
        return math.ceil(abs(self._variables["income", consumer].start) / self._unit) or 1

    def _is_endogenous(self, multiplier: str) -> bool:
        return bool(multiplier) and multiplier not in self._parameters

    def _add_blocks(self) -> None:
        for block in self._blocks:
            self._variables.setdefault(block.activity, _Variable(block.level))
            for leaf in (*leaves(block.outputs), *leaves(block.inputs)):
                self._variables.setdefault(leaf.good, _Variable(1.0))
                if leaf.good[0] == "utility":
                    self._spending[leaf.good[1]] = leaf.quantity
                if self._is_endogenous(leaf.multiplier):
                    raise Inexpressible(
                        f"in {block.activity[1]!r} the coefficient of {leaf.good[1]!r} varies "
                        f"with the unknown {leaf.multiplier!r}, which MPSGE cannot express"
                    )

    def _add_transfers(self) -> None:
        for line, transfer in enumerate(self._economy.transfers.itertuples()):
            whole = self._variables["income", transfer.payer].start / self._unit
            self._variables["whole income", transfer.payer] = _Variable(whole, -math.inf)
            if self._is_endogenous(transfer.multiplier):
                start = whole * self._variables["aux", transfer.multiplier].start
                self._variables["transfer", str(line)] = _Variable(start, -math.inf)

    def _data(self) -> Iterator[str]:
        for (kind, label), name in self._names.items():
            if kind == "parameter":
                value = literal(self._variables[kind, label].start)
                yield f'Scalar {name} "{words(label)}" / {value} /;'
        flows = self._economy.flows
        blocks, goods = flows["block"].tolist(), flows["commodity"].tolist()
        texts = (words(f"{t.name} on {goods[t.flow]} in {blocks[t.flow]}") for t in self._taxes)
        yield ""
        yield from statement("Set", "tax", "taxes", (f't{k} "{t}"' for k, t in enumerate(texts)))
        rates = (f"t{k} {literal(tax.rate)}" for k, tax in enumerate(self._taxes))
        yield from statement("Parameter", "rate(tax)", "ad valorem rates in the model", rates)

    def _production(self, block: Block) -> Iterator[str]:
        nests = [f"t:{_field(block.outputs.elasticity)}", f"s:{_field(block.inputs.elasticity)}"]
        records = [self._flow("O", leaf, "") for leaf in leaves(block.outputs)]

        def visit(tree: Tree, name: str) -> None:
            for child in tree.children:
                if isinstance(child, Leaf):
                    records.append(self._flow("I", child, name))
                    continue
                inner = f"n{len(nests) - 1}"
                nests.append(f"{inner}{f'({name})' if name else ''}:{_field(child.elasticity)}")
                visit(child, inner)

        visit(block.inputs, "")
        if len(nests) - 2 > _MOST_NESTS:
            raise Inexpressible(f"{block.activity[1]!r} has more than {_MOST_NESTS} nests")
        yield ""
        yield from _record([f"$PROD:{self._names[block.activity]}", *nests], "")
        for fields in records:
            yield from _record(fields)

    def _flow(self, side: str, leaf: Leaf, nest: str) -> list[str]:
        times, over = (self._by(leaf.multiplier, sign) for sign in "*/")
        price = leaf.price if leaf.price > 0 else _NEARLY_FREE
        if leaf.price < 0:
            raise Inexpressible(f"{leaf.good[1]!r} has a negative reference price")
        fields = [f"{side}:{self._names[leaf.good]}", f"Q:{_field(leaf.quantity, times)}"]
        fields += [f"P:{_field(price, over)}"] if price != 1 or over else []
        for line in leaf.taxes:
            tax, rate = self._taxes[line], f'{"-" * (leaf.sign < 0)}rate("t{line}")'
            fields.append(f"A:{self._names['income', tax.recipient]}")
            if self._is_endogenous(tax.multiplier):
                fields += [f"N:{self._names['aux', tax.multiplier]}", f"M:({rate})"]
            else:
                fields.append(f"T:({rate}{self._by(tax.multiplier)})")
        return fields + [f"{nest}:"] * bool(nest)

    def _by(self, multiplier: str, sign: str = "*") -> str:
        """Return the GAMS text, such as ``*name``, that applies a parameter to an MPSGE field.

        The text is empty if `multiplier` is not a parameter.
        """
        known = multiplier in self._parameters
        return sign + self._names["parameter", multiplier] if known else ""

    def _transfers(self) -> Iterator[tuple[str, str, float, str, str]]:
        """Yield each transfer as (payer, recipient, share, multiplier, base).

        The multiplier is GAMS text, and the base names the auxiliary variable that the share
        applies to.
        """
        for line, t in enumerate(self._economy.transfers.itertuples()):
            base = self._names.get(("transfer", str(line)), self._names["whole income", t.payer])
            yield t.payer, t.recipient, t.share, self._by(t.multiplier), base

    def _demands(self) -> Iterator[str]:
        money = self._names[self._numeraire]
        owned = defaultdict(list)
        for e in self._economy.endowments.itertuples():
            fields = [f"E:{self._names['price', e.commodity]}"]
            fields += [f"Q:{_field(e.quantity, self._by(e.multiplier))}"]
            if self._is_endogenous(e.multiplier):
                fields.append(f"R:{self._names['aux', e.multiplier]}")
            owned[e.consumer].append(fields)
        for payer, recipient, share, factor, base in self._transfers():
            for owner, amount in ((payer, -share), (recipient, share)):
                owned[owner].append([f"E:{money}", f"Q:{_field(amount, factor)}", f"R:{base}"])
        for (kind, label), name in self._names.items():
            if kind == "income":
                yield from ("", f"$DEMAND:{name}")
                if label in self._spending:
                    good = self._names["utility", label]
                    yield from _record([f"D:{good}", f"Q:{_field(self._spending[label])}"])
                else:
                    yield from (f"    {side}:{money}  Q:{self._kept(label)}" for side in "DE")
                for fields in owned[label]:
                    yield from _record(fields)

    def _constraints(self) -> Iterator[str]:
        names, money = self._names, self._names[self._numeraire]
        for row in self._economy.constraints.itertuples():
            _, lower, upper = self._variables["aux", row.auxiliary]
            relation = "=G=" if lower > -math.inf and upper == math.inf else "=E="
            gap = self._expression(*parse(row.expression))
            yield from _constraint(names["aux", row.auxiliary], f"{gap} {relation} 0")
        paid = defaultdict(list)
        for payer, _, share, factor, base in self._transfers():
            paid[payer].append(f"{_field(share, factor)} * {base}")
        for payer, parts in paid.items():
            whole = names["whole income", payer]
            parts += [] if payer in self._spending else [f"(-{self._kept(payer)})"]
            passed = f"{money} * ({' + '.join(parts)})"
            text = f"{money} * {whole} =E= {names['income', payer]} + {passed}"
            yield from _constraint(whole, text)
        for line, t in enumerate(self._economy.transfers.itertuples()):
            if name := names.get(("transfer", str(line))):
                product = f"{names['aux', t.multiplier]} * {names['whole income', t.payer]}"
                yield from _constraint(name, f"{name} =E= {product}")

    def _expression(self, term: Term, unknowns: list[tuple[str, str]]) -> str:
        operation, arguments = term
        if operation == "number":
            return _field(arguments[0])
        if operation == "unknown":
            return self._reference(self._key(*unknowns[arguments[0]]))
        parts = [self._expression(argument, unknowns) for argument in arguments]
        if operation == "sum":
            return f"({' + '.join(parts or ['0'])})"
        if operation == "negate":
            return f"(-{parts[0]})"
        if operation == "power" and parts[1].isdigit():  # In GAMS, ** rejects a negative base.
            return f"power({parts[0]}, {parts[1]})"
        if operation in _SIGNS:
            return f"({_SIGNS[operation].join(parts)})"
        return f"{operation}({parts[0]})"

    def _reference(self, key: Key) -> str:
        kind, label = key
        money = self._names[self._numeraire]
        if kind == "income" and ("whole income", label) in self._names:
            return f"({money} * {self._names['whole income', label]})"
        if kind == "income" and label not in self._spending:
            return f"({self._names[key]} - {self._kept(label)} * {money})"
        return self._names[key]

    def _benchmark(self) -> Iterator[str]:
        for key, name in self._names.items():
            start, lower, upper = self._variables[key]
            section = _TYPES[key[0]][1]
            if section == "$AUXILIARY:":
                bounds = f"{name}.LO = {literal(lower)}; {name}.UP = {literal(upper)};"
                yield f"{bounds} {name}.L = {literal(start)};"
            elif section == "$CONSUMERS:":
                spent = self._spending.get(key[1]) or self._kept(key[1]) * self._unit
                yield f"{name}.L = {literal(spent)};"
            elif section and start != 1:
                yield f"{name}.L = {literal(start)};"
        yield f"{self._names[self._numeraire]}.FX = {literal(self._unit)};"
        limit = f"{1e-6 * max(block.inputs.value for block in self._blocks):.3g}"
        yield from ("", f"{_MODEL}.workspace = 256;", f"{_MODEL}.iterlim = 0;")
        yield from (f"$INCLUDE {_MODEL.upper()}.GEN", f"SOLVE {_MODEL} USING MCP;")
        yield f'abort$({_MODEL}.objval > {limit}) "The benchmark is not reproduced.";'
        yield from (f"{_MODEL}.iterlim = 10000;", "")
        yield from comment(
            "For a counterfactual, assign to rate(tax) or to a Z_ scalar, and repeat the "
            "INCLUDE and SOLVE lines."
        )


def _field(value: float, factor: str = "") -> str:
    text = literal(value) + factor
    return text if text.replace(".", "").isdigit() else f"({text})"


def _record(fields: Iterable[str], indent: str = "    ") -> list[str]:
    return _wrapped("  ".join(fields), indent, "+       ")


def _constraint(name: str, equation: str) -> list[str]:
    return ["", f"$CONSTRAINT:{name}", *_wrapped(f"{equation};", "    ", "        ")]


def _wrapped(text: str, first: str, rest: str) -> list[str]:
    return textwrap.wrap(
        text,
        100,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
