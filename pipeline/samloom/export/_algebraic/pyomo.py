"""Write a Pyomo model: ``model.py``, ``support.py`` and a CSV file for each symbol."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from samloom.calibration.indexed.algebra import (
    Formula,
    Operation,
    Over,
    Ref,
    Symbol,
    added,
    negative,
    product,
)
from samloom.calibration.indexed.model import catalogue
from samloom.export._algebraic.blocks import Block, Condition, Definition, PriceIndex
from samloom.export._algebraic.notation import (
    ATOM,
    POWER,
    PRODUCT,
    WIDTH,
    Notation,
    Scope,
    Text,
    word,
)
from samloom.export._algebraic.subject import Subject
from samloom.export._names import plain

_TEMPLATES = Path(__file__).with_name("templates")
_BODY = " " * 8


def files(subject: Subject) -> dict[str, str | pd.DataFrame]:
    writer, model = _Python(), subject.model
    names = ("variables", *(block.name for block in subject.blocks))
    _, *functions = (model.symbols.new_name(f"add {name}") for name in names)
    blocks = ["\n".join(lines) for lines in map(writer.block, functions, subject.blocks)]
    variables = [one for one in model.symbols.families if one.kind in ("variable", "exogenous")]
    order = ("price", "level", "income", "aux")
    variables.sort(
        key=lambda one: (one.kind != "variable", order.index(model.symbols.type_of(one)))
    )
    parts = {
        "facts": [line for fact in subject.facts for line in _comment(fact, "")],
        "variables": [line for one in variables for line in _declared(one)],
        "blocks": ["\n\n\n".join(blocks)],
        "calls": [f"    {function}(m)" for function in functions],
    }
    template = (_TEMPLATES / "model.py.txt").read_text(encoding="utf-8")
    found: dict[str, str | pd.DataFrame] = {
        "model.py": template.format_map({key: "\n".join(lines) for key, lines in parts.items()}),
        "support.py": (_TEMPLATES / "support.py").read_text(encoding="utf-8"),
    }
    parameters = [one for one in model.symbols.parameters if one in writer.used or one in variables]
    listed = [*parameters, *(one for one in writer.used if one.kind == "set")]
    kinds = ["elasticity" if one in writer.sigmas else one.kind for one in listed]
    found["data/index.csv"] = catalogue(listed).assign(kind=kinds)
    for one in listed:
        values = 1 if one.kind == "set" else one.values
        found[f"data/{one.name}.csv"] = model.labels(one).assign(value=values)
    return found | {
        f"data/{one.name}.csv": subject.table(one) for one in variables if one.kind == "variable"
    }


def _declared(variable: Symbol) -> Iterator[str]:
    indices = ", ".join(index.name for index in variable.indices)
    about = json.dumps(variable.description + f", by {indices}" * bool(indices))
    arguments = word(f'm, "{variable.name}", {about}')
    return Text([arguments], f"{variable.kind}(", ")").lines("    ")


def _comment(text: str, indent: str) -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(plain(text), WIDTH, initial_indent=start, subsequent_indent=start)


class _Python(Notation):
    def __init__(self) -> None:
        super().__init__()
        self.sigmas: set[Symbol] = set()

    def block(self, function: str, block: Block) -> Iterator[str]:
        yield from _comment(block.comment, "")
        yield f"def {function}(m):"
        for number, equation in enumerate(block.equations):
            yield from [""] * bool(number)
            if isinstance(equation, Condition):
                yield from self._condition(equation)
            else:
                yield from self._definition(equation)

    def _definition(self, definition: Definition) -> Iterator[str]:
        symbol, domain, body = definition
        scope = self.scope(symbol)
        if isinstance(body, PriceIndex):
            self.sigmas.add(body.sigma)
            decorator = f"{'cet' if body.is_cet else 'ces'}({self._whole(body.sigma)})"
            lines = [line for member in body.members for line in self._member(member, scope)]
        else:
            decorator, lines = f"define({self._whole(domain)})", list(self._returned(body, scope))
        yield from _heading(decorator, symbol.name, scope.of(symbol.indices), symbol.description)
        yield from lines

    def _returned(self, body: Formula, scope: Scope) -> Iterator[str]:
        """Yield the lines of a Python return statement for the formula `body`.

        If one line is too long, the CES substitution term is first assigned to a local variable.
        """
        text = self.text(body, scope)
        match None if _fits(text) else body:
            case Operation("multiply", (*others, Operation("substitute") as shift)):
                yield from _statement("shift = ", self.text(shift, scope))
                text = self.text(product(*others), scope, PRODUCT).within("", " * shift")
        yield from _statement("return ", text)

    def _member(self, member: Over, outer: Scope) -> Iterator[str]:
        scope, indent = self.inside(member, outer), _BODY
        if not member.is_certain:
            yield f"{indent}{self._clause(member, scope)}:"
            indent += "    "
        assert isinstance(member.body, Operation)
        theta, price = (self.text(one, scope) for one in member.body.operands)
        yield from _statement("yield ", Text([theta.within("", ","), price]), indent)

    def _condition(self, condition: Condition) -> Iterator[str]:
        name, description, variable, domain, sides = condition
        scope = self.scope(variable)
        only = f", {self._whole(domain)}" * (domain is not variable)
        letters = scope.of(variable.indices)
        yield from _heading(f"complement(m.{variable.name}{only})", name, letters, description)
        left, right = sides.values()
        whole = self.text(left if right == 0.0 else added([left, negative(right)]), scope)
        if _fits(whole) and "cost" not in sides:
            yield from _statement("return ", whole)
            return
        shown = []
        for side, formula in sides.items():
            text = self.text(formula, scope)
            if side in ("income", "left", "right") and isinstance(formula, Ref | float):
                shown.append(str(text.bracketed(ATOM)))
            elif formula != 0.0 or not shown:
                yield from _statement(f"{side} = ", text)
                shown.append(side)
        yield f"{_BODY}return {' - '.join(shown)}"

    def _whole(self, symbol: Symbol) -> str:
        self.used[symbol] = None
        return f"m.{symbol.name}"

    def reference(self, ref: Ref, scope: Scope) -> str:
        letters = ", ".join(scope.of(ref.arguments))
        return f"m.{ref.symbol.name}" + f"[{letters}]" * bool(letters)

    def summed(self, over: Over, scope: Scope) -> Text:
        (domain, arguments), body = over.domain, over.body
        if isinstance(body, Ref) and body.symbol.cells is domain.cells and body[1] == arguments:
            return word(f"total({self._chosen(body.symbol, over, scope)})")
        text, clause = self.text(body, scope), self._clause(over, scope)
        if clause.startswith("if"):
            return Text([text, word(f"{clause} else 0")], "(", ")")
        return Text([text, word(clause)], "sum(", ")")

    def _clause(self, over: Over, scope: Scope) -> str:
        symbol, arguments = over.domain
        if free := tuple(index for index in arguments if index not in over.given):
            cells = (
                f"where({self._chosen(symbol, over, scope)})" if over.given else self._whole(symbol)
            )
            return f"for {', '.join(scope.of(free))} in {cells}"
        cell = ", ".join(scope.of(arguments))
        return f"if {f'({cell})' if len(arguments) > 1 else cell} in {self._whole(symbol)}"

    def _chosen(self, symbol: Symbol, over: Over, scope: Scope) -> str:
        pairs = zip(symbol.indices, over.domain.arguments, strict=True)
        given = (
            f"{own.name}={scope.letters[index]}" for own, index in pairs if index in over.given
        )
        return ", ".join([self._whole(symbol), *given])

    def call(self, operation: Operation, scope: Scope) -> Text:
        name, operands = operation
        if name in ("log", "exp"):
            return Text([self.text(operands[0], scope)], f"pyo.{name}(", ")")
        if name == "substitute":
            ratio, sigma = (self.text(one, scope) for one in operands)
            return Text([ratio.within("", ","), sigma], "response(", ")")
        base, exponent = (self.text(one, scope, ATOM) for one in operands)
        return Text([base, exponent.within("** ")], rank=POWER)


def _fits(returned: Text) -> bool:
    return len(f"{_BODY}return {returned}") <= WIDTH


def _heading(decorator: str, name: str, letters: list[str], about: str) -> Iterator[str]:
    heading, remark = f"    def {name}({', '.join(letters)}):", f"  # {plain(about)}"
    fits = len(heading + remark) <= WIDTH
    yield from [] if fits else _comment(about, "    ")
    yield f"    @{decorator}"
    yield heading + remark * fits


def _statement(start: str, text: Text, indent: str = _BODY) -> Iterator[str]:
    fits = len(indent + start + str(text)) <= WIDTH
    return (text if fits or text.opening else text.bracketed()).within(start).lines(indent)
