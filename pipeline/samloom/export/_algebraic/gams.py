"""Write a mixed complementarity problem for GAMS: the model, its sets, data and starting values."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np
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
from samloom.export._algebraic.blocks import Block, Condition, Definition, PriceIndex
from samloom.export._algebraic.notation import ATOM, POWER, SUM, Notation, Scope, Text, word
from samloom.export._algebraic.subject import Subject
from samloom.export._gams_text import LABEL_WIDTH, comment, literal, statement, words
from samloom.export._names import short_names

UNTRIED = "These files have not been run under GAMS."
_GUIDE = (
    "A general-equilibrium model in calibrated share form, as a mixed complementarity problem. "
    "The sets are in sets.gms, the parameters in data.gms, and the bounds and starting values in "
    "start.gms. A variable with equal bounds is fixed, and its equation is dropped.",
    "Parameters: x0 is a benchmark quantity, v0 a benchmark value, p0 a benchmark price after "
    "taxes, theta a value share, sigma an elasticity, t a tax rate, e an endowment, and s a share "
    "of income that is transferred. Nests have a unit cost c or revenue r, and a quantity q. "
    "A flow has a quantity x, and pa is its price after taxes. All but x are 1 at the benchmark.",
)
_COLUMNS = ("benchmark", "samloom", "lower", "upper", "size")


def files(subject: Subject) -> dict[str, str | pd.DataFrame]:
    writer = _Gams(subject)
    equations = [line for block in subject.blocks for line in writer.block(block)]
    start = list(writer.start())
    texts = {
        "model.gms": writer.model(equations),
        "sets.gms": writer.sets(),
        "data.gms": writer.data(),
        "start.gms": start,
        "compare.gms": writer.compare(),
    }
    found: dict[str, str | pd.DataFrame] = {k: "\n".join([*v, ""]) for k, v in texts.items()}
    return found | {
        "labels.csv": pd.DataFrame({"name": writer.names.values(), "label": list(writer.names)})
    }


class _Gams(Notation):
    def __init__(self, subject: Subject) -> None:
        super().__init__()
        self._subject, self._model = subject, subject.model
        self._equations = [one for block in subject.blocks for one in block.equations]
        self._definitions = [one for one in self._equations if isinstance(one, Definition)]
        self._variables = [one for one in self._model.symbols.families if one.kind == "variable"]
        self._letters: dict[str, str] = {}  # The key is an index letter, and the value is its set.
        # These (symbol, argument position) pairs are indexed by different sets in different places.
        self._mixed: set[tuple[Symbol, int]] = set()
        self._having: dict[Symbol, None] = dict.fromkeys(v for v in self._variables if v.indices)
        self._suffix = ""
        self.names: dict[str, str] = {}

    def model(self, equations: list[str]) -> list[str]:
        lines = [line for text in (UNTRIED, *self._subject.facts) for line in comment(text)]
        lines += [line for text in _GUIDE for line in ("*", *comment(text))]
        lines += ["", "$offlisting", "$offdigit", "$include sets.gms", "$include data.gms"]
        lines += ["$onlisting", "", "* Change parameters here for a counterfactual.", ""]
        defined = [one.symbol for one in self._definitions]
        for one in (*self._variables, *defined):
            lines.append(f'Variable {self._declared(one)} "{words(one.description)}";')
        lines.append("")
        pairs = []
        for equation in self._equations:
            name, symbol = _paired(equation)
            lines.append(f"Equation {self._declared(symbol, name)};")
            pairs.append(f"    {name}.{symbol.name},")
        lines += ["", *equations, "Model economy /", *pairs[:-1], pairs[-1].rstrip(","), "/;", ""]
        lines += ["$include start.gms", "", *self._checks(), "Solve economy using mcp;"]
        lines += ['abort$(economy.modelstat <> 1) "No equilibrium was found.";', ""]
        return [*lines, "$include compare.gms"]

    def compare(self) -> Iterator[str]:
        yield from comment(
            "The largest difference from the solution of samloom, relative to the size of the "
            "variable."
        )
        yield "Scalar gap / 0 /;"
        for one in self._variables:
            cell, expected = self._cell(one), self._start(one, "samloom")
            gap = f"abs({one.name}.l{cell} - {expected}) / {self._start(one, 'size')}"
            yield f"gap = max(gap, {self._largest(gap, one, one)});"
        yield "display gap;"

    def block(self, block: Block) -> Iterator[str]:
        yield from (*comment(block.comment), "")
        for equation in block.equations:
            name, symbol = _paired(equation)
            scope = self.scope(symbol)
            if isinstance(equation, Condition):
                left, right = (self.text(side, scope) for side in equation.sides.values())
                about, sign = equation.description, self._sign(symbol)
            else:
                left, right = self.text(symbol.ref, scope), self._body(equation, scope)
                about, sign = symbol.description, "=e="
            yield from comment(about)
            yield f"{self._where(name, symbol, equation.domain)}.."
            yield from _statement(Text([left, right.within(f"{sign} ")]))
            yield ""

    def start(self) -> Iterator[str]:
        """Yield the GAMS statements that set bounds and starting values.

        A variable that an equation defines starts from the value of that definition.
        """
        yield from comment("The variables' bounds, and samloom's solution as starting values.")
        for one in self._variables:
            yield ""
            for suffix, column in (("lo", "lower"), ("up", "upper"), ("l", "samloom")):
                target = self._where(f"{one.name}.{suffix}", one, one)
                yield f"{target} = {self._start(one, column)};"
        self._suffix = ".l"
        for defined in self._definitions:
            symbol = defined.symbol
            yield from ("", f"{self._where(f'{symbol.name}.l', symbol, defined.domain)} =")
            yield from _statement(self._body(defined, self.scope(symbol)))
        self._suffix = ""

    def sets(self) -> Iterator[str]:
        members = defaultdict[str, dict[str, None]](dict)
        for one in (*self.used, *self._having):
            for index, codes in one.cells.columns.items():
                labels = self._model.symbols.labels(index, pd.unique(codes))
                members[index.set] |= dict.fromkeys(labels)
        own = (label for labels in members.values() for label in labels)
        self.names = short_names(own, LABEL_WIDTH, letter_first=False)
        if members:
            yield from statement("Set", "label", "all labels", map(_quoted, self.names.values()))
        for name, listed in members.items():
            elements = (_quoted(self.names[label]) for label in listed)
            yield from statement("Set", f"{name}(label)", f"the labels of {name}", elements)
            if letters := [letter for letter, own in self._letters.items() if own == name]:
                yield from (f"Alias ({name}, {', '.join(letters)});", "")
        for one in self._having:
            name = self._declared(one, f"has_{one.name}")
            yield from statement("Set", name, f"the cells of {one.name}", self._keys(one))

    def data(self) -> Iterator[str]:
        for one in (one for one in self._model.symbols.parameters if one in self.used):
            about = f"{one.description} ({one.unit}, {one.origin})"
            records = zip(self._keys(one), map(literal, one.values), strict=True)
            kind = "Parameter" if one.indices else "Scalar"
            yield from statement(kind, self._declared(one), about, map(" ".join, records))
        for one in self._variables:
            table, name = self._subject.table(one), f"start_{one.name}"
            cells = (
                (f"{key}.'{column}'".lstrip("."), literal(value))
                for key, row in zip(self._keys(one), table[list(_COLUMNS)].to_numpy(), strict=True)
                for column, value in zip(_COLUMNS, row, strict=True)
            )
            name = f"{name}({','.join([*self._sets(one), '*'])})"
            yield from statement("Parameter", name, one.description, map(" ".join, cells))

    def _checks(self) -> Iterator[str]:
        """Yield GAMS checks that a nest has an elasticity of 0 if a member has a negative value or
        no price.
        """
        for symbol, domain, body in self._definitions:
            if isinstance(body, PriceIndex) and not body.sigma.values.all():
                scope = self.scope(symbol)
                sizes = (
                    _changed(one, lambda theta, _: Operation("abs", (theta,)))
                    for one in body.members
                )
                size, sigma = (self.text(one, scope) for one in (added(sizes), body.sigma.ref))
                test = self._largest(f"abs({size} - 1) * {sigma}", symbol, domain)
                yield f"abort$({test} > 1e-9)"
                yield f'    "{body.sigma.name} must be 0 where a member is negative or free.";'

    def _largest(self, text: str, symbol: Symbol, domain: Symbol) -> str:
        """Return the GAMS expression for the maximum of `text` over the cells of a symbol."""
        if not symbol.indices:
            return text
        scope = self.scope(symbol)
        return f"smax({_running(scope.of(symbol.indices), self._has(domain.ref, scope))}, {text})"

    def _body(self, definition: Definition, scope: Scope) -> Text:
        if not isinstance(index := definition.body, PriceIndex):
            return self.text(index, scope)
        sigma = index.sigma.ref
        power = added([1.0, sigma if index.is_cet else negative(sigma)])
        raised = (_changed(m, lambda t, p: product(t, _power(p, power))) for m in index.members)
        general = _power(added(raised), Operation("divide", (1.0, power)))
        s = self.text(sigma, scope)
        cases = {f"{s} = 0": added(index.members), f"{s} <> 0": general}
        if not index.is_cet:
            logs = (
                _changed(m, lambda t, p: product(t, Operation("log", (p,)))) for m in index.members
            )
            cases[f"abs({s} - 1) < 1e-8"] = Operation("exp", (added(logs),))
            cases[f"{s} <> 0 and abs({s} - 1) >= 1e-8"] = cases.pop(f"{s} <> 0")
        first, *others = (_if(self.text(body, scope), case) for case, body in cases.items())
        return Text([first, *(other.within("+ ") for other in others)], rank=SUM)

    def reference(self, ref: Ref, scope: Scope) -> str:
        suffix = self._suffix * (ref.symbol.kind in ("variable", "definition"))
        return ref.symbol.name + suffix + self._arguments(ref, scope)

    def summed(self, over: Over, scope: Scope) -> Text:
        body, condition = self.text(over.body, scope), self._has(over.domain, scope)
        if not (free := scope.of(tuple(i for i in over.domain.arguments if i not in over.given))):
            return _if(body, condition)
        return Text([body], f"sum({_running(free, condition)}, ", ")")

    def call(self, operation: Operation, scope: Scope) -> Text:
        name, operands = operation
        if len(operands) == 1:
            return Text([self.text(operands[0], scope)], f"{name}(", ")")
        base, exponent = (self.text(one, scope, ATOM) for one in operands)
        # In GAMS, ** needs a positive base, so an integer exponent uses power().
        if isinstance(operands[1], float) and operands[1].is_integer():
            return Text([base.within("", ","), exponent], "power(", ")")
        raised = Text([base, exponent.within("** ")], rank=POWER)
        if (
            name == "power"
            or not isinstance(sigma := operands[1], Ref)
            or sigma.symbol.values.all()
        ):
            return raised
        # A Leontief nest may have a zero price, so the power is skipped when sigma is 0.
        return Text([_if(raised, f"{exponent} <> 0"), word(f"+ 1$({exponent} = 0)")], rank=SUM)

    def scope(self, symbol: Symbol) -> Scope:
        return self._noted(super().scope(symbol), symbol.ref)

    def inside(self, over: Over, scope: Scope) -> Scope:
        inner = super().inside(over, scope)
        free = tuple(index for index in over.domain.arguments if index not in over.given)
        return self._noted(inner, over.domain._replace(arguments=free))

    def _noted(self, scope: Scope, new: Ref) -> Scope:
        self._letters |= {scope.letters[index]: index.set for index in new.arguments}
        return scope

    def _arguments(self, ref: Ref, scope: Scope) -> str:
        letters = scope.of(ref.arguments)
        for place, (own, letter) in enumerate(zip(ref.symbol.indices, letters, strict=True)):
            if self._letters[letter] != own.set:
                self._mixed.add((ref.symbol, place))
        return f"({','.join(letters)})" * bool(letters)

    def _has(self, domain: Ref, scope: Scope) -> str:
        if domain.symbol.kind == "parameter":
            return str(self.text(domain, scope))
        self._having[domain.symbol] = None
        return f"has_{domain.symbol.name}{self._arguments(domain, scope)}"

    def _cell(self, symbol: Symbol) -> str:
        return self._arguments(symbol.ref, self.scope(symbol))

    def _where(self, name: str, symbol: Symbol, domain: Symbol) -> str:
        if not symbol.indices:
            return name
        return f"{name}{self._cell(symbol)}$({self._has(domain.ref, self.scope(symbol))})"

    def _start(self, variable: Symbol, column: str) -> str:
        letters = self.scope(variable).of(variable.indices)
        return f"start_{variable.name}({','.join([*letters, _quoted(column)])})"

    def _sets(self, symbol: Symbol) -> list[str]:
        places = enumerate(symbol.indices)
        return ["label" if (symbol, at) in self._mixed else index.set for at, index in places]

    def _declared(self, symbol: Symbol, name: str = "") -> str:
        return (name or symbol.name) + f"({','.join(self._sets(symbol))})" * bool(symbol.indices)

    def _keys(self, symbol: Symbol) -> Iterable[str]:
        labels = self._model.labels(symbol)
        columns = [[_quoted(self.names[text]) for text in labels[i].tolist()] for i in labels]
        return map(".".join, zip(*columns, strict=True)) if columns else [""]

    def _sign(self, variable: Symbol) -> str:
        table = self._subject.table(variable)
        free = table[table["lower"] < table["upper"]]
        return "=g=" if (np.isfinite(free["lower"]) & np.isinf(free["upper"])).all() else "=e="


def _paired(equation: Definition | Condition) -> tuple[str, Symbol]:
    if isinstance(equation, Condition):
        return equation.name, equation.variable
    return f"def_{equation.symbol.name}", equation.symbol


def _changed(member: Over, change: Callable[[Formula, Formula], Formula]) -> Over:
    """Return a price index's term, value share × price, rewritten as `change`(share, price)."""
    assert isinstance(member.body, Operation)
    return member._replace(body=change(*member.body.operands))


def _power(base: Formula, exponent: Formula) -> Formula:
    return Operation("power", (base, exponent))


def _running(letters: list[str], condition: str) -> str:
    return (f"({','.join(letters)})" if len(letters) > 1 else letters[0]) + f"$({condition})"


def _if(text: Text, condition: str) -> Text:
    return Text([text], "(", f")$({condition})")


def _statement(text: Text) -> Iterator[str]:
    """Yield a statement's lines, indented because a star in the first column begins a comment."""
    return text.within("", ";").lines("    ")


def _quoted(name: str) -> str:
    return f"'{name}'"
