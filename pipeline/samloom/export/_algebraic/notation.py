"""Render formulas as text, with the brackets, indices and line breaks common to Python and GAMS."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from samloom.calibration.indexed.algebra import Formula, Operation, Over, Ref, Symbol
from samloom.calibration.indexed.cells import Index, Indices
from samloom.calibration.indexed.symbols import LETTERS

WIDTH = 100
SUM, PRODUCT, POWER, ATOM = range(4)


class Text(NamedTuple):
    """A piece of formula text that can be wrapped over several lines.

    `parts` go on one line if they fit, and otherwise on several, under or after any `opening`.
    `rank` is the operator precedence of the whole.
    """

    parts: Sequence["Text"] = ()
    opening: str = ""
    closing: str = ""
    rank: int = ATOM

    def __str__(self) -> str:
        return self.opening + " ".join(map(str, self.parts)) + self.closing

    def within(self, opening: str, closing: str = "") -> "Text":
        """Return this text with `opening` and `closing` added at its ends."""
        if self.opening or not self.parts:
            return self._replace(opening=opening + self.opening, closing=self.closing + closing)
        parts = [self.parts[0].within(opening), *self.parts[1:]]
        return self._replace(parts=[*parts[:-1], parts[-1].within("", closing)])

    def bracketed(self, rank: int = ATOM + 1) -> "Text":
        """Return this text in brackets, unless its precedence is at least `rank`."""
        return self if self.rank >= rank else Text([self], "(", ")")

    def lines(self, indent: str) -> Iterator[str]:
        if len(whole := indent + str(self)) <= WIDTH or len(str(Text(self.parts))) < 32:
            yield whole
        elif self.rank == PRODUCT and not self.opening:
            line = Text(self.parts[:1])
            further = indent + "  " * str(line).startswith(("+ ", "- ", "="))
            for part in self.parts[1:]:
                if len(f"{indent}{line} {part}") > WIDTH:
                    yield from line.lines(indent)
                    line, indent = Text(), further
                line = Text([*line.parts, part])
            yield from line.lines(indent)
        elif not self.opening:
            yield from (line for part in self.parts for line in part.lines(indent))
        else:
            body, hanging = Text(self.parts), indent + " " * len(self.opening)
            first, *rest = lines = list(body.within("", self.closing).lines(hanging))
            if len(self.opening) < 16 and max(map(len, lines)) <= WIDTH:
                yield from (indent + self.opening + first.lstrip(), *rest)
                return
            yield indent + self.opening.rstrip()
            yield from body.lines(indent + "    ")
            yield indent + self.closing


def word(text: str) -> Text:
    return Text(opening=text)


class Scope(NamedTuple):
    """The index letters of a formula: `letters` by index, and those `taken` here or by enclosing
    sums.
    """

    letters: dict[Index, str]
    taken: frozenset[str] = frozenset()

    def inside(self, indices: Indices, given: dict[Index, Index]) -> "Scope":
        letters = {inner: self.letters[outer] for inner, outer in given.items()}
        taken = set(self.taken)
        for index in sorted(indices, key=lambda index: index.name != index.set):
            if index not in given:
                letter = "s" if index.name == "source" else LETTERS.get(index.set, "i")
                end = f"_{index.set}" * (index.set not in LETTERS)
                offers = (letter * n + end for n in count(1))
                letters[index] = next(offer for offer in offers if offer not in taken)
                taken.add(letters[index])
        return Scope(letters, frozenset(taken))

    def of(self, indices: Indices) -> list[str]:
        return [self.letters[index] for index in indices]


class Notation(ABC):
    """The base class of formula writers. `used` holds the symbols that have been written so far."""

    def __init__(self) -> None:
        self.used: dict[Symbol, None] = {}

    @abstractmethod
    def reference(self, ref: Ref, scope: Scope) -> str: ...

    @abstractmethod
    def summed(self, over: Over, scope: Scope) -> Text:
        """Return the text of a sum. `scope` is the scope inside the sum."""

    @abstractmethod
    def call(self, operation: Operation, scope: Scope) -> Text:
        """Return the text of a power, a CES substitution term (a price ratio to the power σ) or a
        call.
        """

    def scope(self, symbol: Symbol) -> Scope:
        return Scope({}).inside(symbol.indices, {})

    def inside(self, over: Over, scope: Scope) -> Scope:
        return scope.inside(over.domain.arguments, over.given)

    def text(self, formula: Formula, scope: Scope, rank: int = SUM) -> Text:
        return self._text(formula, scope).bracketed(rank)

    def _text(self, formula: Formula, scope: Scope) -> Text:
        match formula:
            case float():
                number = word(repr(formula).removesuffix(".0"))
                return number._replace(rank=SUM if formula < 0 else ATOM)
            case Ref():
                self.used[formula.symbol] = None
                return word(self.reference(formula, scope))
            case Over(is_certain=True):
                return self._text(formula.body, self.inside(formula, scope))
            case Over():
                return self.summed(formula, self.inside(formula, scope))
            case Operation("sum", (first, *others)):
                terms = [self.text(first, scope), *(self._signed(one, scope) for one in others)]
                return Text(terms, rank=SUM)
            case Operation("negate", (operand,)):
                return self.text(operand, scope, POWER).within("-")._replace(rank=SUM)
            case Operation("multiply" | "divide" as name, (first, *others)):
                sign, rank = ("* ", PRODUCT) if name == "multiply" else ("/ ", POWER)
                rest = (self.text(one, scope, rank).within(sign) for one in others)
                return Text([self.text(first, scope, PRODUCT), *rest], rank=PRODUCT)
        assert isinstance(formula, Operation)
        return self.call(formula, scope)

    def _signed(self, term: Formula, scope: Scope) -> Text:
        if isinstance(term, Operation) and term.name == "negate":
            return self.text(term.operands[0], scope, PRODUCT).within("- ")
        text = self.text(term, scope)
        return (text.bracketed() if str(text).startswith("-") else text).within("+ ")
