"""Read an indexed GAMS program strictly, and evaluate its equations where it would start to solve.

It knows only the statements that the export writes. As GAMS does, it refuses a name that is not
declared or is declared twice, an index that is uncontrolled or controlled twice, an index or a
label outside its domain, and a negative base of ``**``.
"""

import math
import operator
import re
from itertools import product

_TOKEN = re.compile(
    r"""\s*(\d[\d.]*(?:e[-+]?\d+)?|\w+|'[^']*'|"[^"]*"|=[eg]=|\*\*|<>|>=|\.\.|\S)"""
)
_LEVELS = [
    {"and": lambda a, b: bool(a and b)},
    {"=": operator.eq, "<>": operator.ne, "<": operator.lt, ">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv},
    {"**": lambda a, b: a**b if a >= 0 else math.log(a)},
]
_FUNCTIONS = {"abs": abs, "exp": math.exp, "log": math.log, "max": max, "power": operator.pow}


class AbortError(Exception):
    pass


def source(file):
    """With its included files, and without comments and options."""
    for line in file.read_text(encoding="ascii").splitlines():
        if line.startswith("$include "):
            yield from source(file.with_name(line.split()[1]))
        elif not line.startswith(("*", "$")):
            yield line


class Program:
    """`residuals` has each equation's left side less its right, by its variable and labels.

    `changes` are further statements, which go where the model invites them.
    """

    def __init__(self, file, changes=""):
        self.domains, self.kinds, self.values, self.sets, self.within = {}, {}, {}, {}, {}
        self.equations, self.pairs, self.residuals, self.signs = {}, {}, {}, {}
        text = "\n".join(source(file)).replace("\nVariable ", f"\n{changes}\nVariable ", 1)
        for statement in filter(str.strip, text.split(";")):
            self._tokens = _TOKEN.findall(statement.lower())[::-1]
            self._statement()
            assert not self._tokens, statement

    def _take(self, *expected):
        assert not expected or self._tokens[-1] in expected, (expected, self._tokens[::-1][:9])
        return self._tokens.pop()

    def _has(self, token):
        return self._tokens[-1:] == [token] and self._tokens.pop()

    def _list(self):
        found = []
        while self._has("," if found else "("):
            found.append(self._take())
        return tuple(found) if not found or self._take(")") else None

    def _statement(self):
        first = self._take()
        if first in ("set", "parameter", "scalar", "variable", "equation"):
            self._declaration(first)
        elif first == "alias":
            name, *others = self._list()
            for other in others:
                self._declare(other, "set", self.domains[name])
                self.sets[other], self.within[other] = self.sets[name], self.within[name]
        elif first == "model":
            self._take("economy"), self._take("/")
            while not self.pairs or self._take(",", "/") == ",":
                equation, _, variable = self._take(), self._take("."), self._take()
                assert self.domains[equation] == self.domains[variable]
                assert variable not in self.pairs.values()
                self.pairs[equation] = variable
        elif first == "solve":
            self._take("economy"), self._take("using"), self._take("mcp")
            self._evaluate()
        elif first == "abort":
            self._take("$")
            condition, text = self._atom(()), self._take()
            if condition({}):
                raise AbortError(text)
        elif first == "display":
            assert self._take() in self.kinds
        else:
            self._assignment(first)

    def _declare(self, name, kind, domain):
        assert name not in self.kinds and len(name) <= 63, name
        self.kinds[name], self.domains[name] = kind, domain

    def _declaration(self, kind):
        name, domain = self._take(), self._list()
        self._declare(name, kind, domain)
        assert all(index == "*" or index in self.sets for index in domain)
        if self._tokens and self._tokens[-1][0] == '"':
            assert len(self._take()) <= 257
        records = self.values[name] = {}
        if self._has("/"):
            while not self._has("/"):
                key = [self._take()] if domain or kind == "set" else []
                while self._has("."):
                    key.append(self._take())
                for label, index in zip(key, domain or ["*"] * len(key), strict=True):
                    assert index == "*" or label in self.sets[index], (name, label)
                assert tuple(key) not in records
                sign = -1 if self._has("-") else self._has("+") and 1
                records[tuple(key)] = 1.0 if kind == "set" else (sign or 1) * float(self._take())
        if kind == "set" and len(domain) <= 1:
            self.sets[name] = [label for (label,) in records]
            self.within[name] = {name, *domain}

    def _assignment(self, name):
        suffix = f".{self._take('l', 'lo', 'up')}" if self._has(".") else ""
        indices = self._list()
        assert len(set(indices)) == len(indices)
        self._check(name, indices, indices)
        condition = self._atom(indices) if self._has("$") else lambda _: True
        cells = (dict(zip(indices, labels, strict=True)) for labels in self._cells(indices))
        cells = [cell for cell in cells if condition(cell)]
        if self._take("=", "..") == "..":
            left, sign = self._expression(indices), self._take("=e=", "=g=")
            self.equations[name] = cells, left, sign, self._expression(indices)
        else:
            value, values = self._expression(indices), self.values.setdefault(name + suffix, {})
            values |= {tuple(cell.values()): value(cell) for cell in cells}

    def _cells(self, indices):
        return product(*(self.sets.get(index, [index]) for index in indices))

    def _check(self, name, indices, controlled):
        for index, domain in zip(indices, self.domains[name], strict=True):
            if index[0] == "'":
                assert domain == "*" or index in self.sets[domain]
            else:
                assert index in controlled and domain in self.within[index], (name, index)

    def _evaluate(self):
        assert set(self.pairs) == set(self.equations)
        assert set(self.pairs.values()) == {n for n, k in self.kinds.items() if k == "variable"}
        for equation, variable in self.pairs.items():
            cells, left, sign, right = self.equations[equation]
            for cell in cells:
                key = variable, tuple(cell.values())
                self.residuals[key], self.signs[key] = left(cell) - right(cell), sign

    def _expression(self, controlled, level=0):
        if level == len(_LEVELS):
            value = self._atom(controlled)
            if not self._has("$"):
                return value
            condition = self._atom(controlled)
            return lambda cell: value(cell) if condition(cell) else 0.0
        is_negative = "-" in _LEVELS[level] and self._has("-")
        first, others = self._expression(controlled, level + 1), []
        while self._tokens and self._tokens[-1] in _LEVELS[level]:
            others.append((_LEVELS[level][self._take()], self._expression(controlled, level + 1)))

        def value(cell):
            found = -first(cell) if is_negative else first(cell)
            for apply, operand in others:
                found = apply(found, operand(cell))
            return found

        return value if others or is_negative else first

    def _atom(self, controlled):
        token = self._take()
        if token == "(":
            inner, _ = self._expression(controlled), self._take(")")
            return inner
        if token[0].isdigit():
            return lambda _: float(token)
        if token in ("sum", "smax"):
            return self._sum(sum if token == "sum" else max, controlled)
        if token in _FUNCTIONS:
            operands = []
            while self._take("(", ",", ")") != ")":
                operands.append(self._expression(controlled))
            return lambda cell: _FUNCTIONS[token](*(operand(cell) for operand in operands))
        if token == "economy":
            self._take("."), self._take("modelstat")
            return lambda _: 1
        is_level = self._has(".") and self._take("l")
        is_variable, indices = self.kinds[token] == "variable", self._list()
        assert is_variable or not is_level
        self._check(token, indices, controlled)
        if is_variable:  # A cell that has no level would have no equation either.
            return lambda c: self.values[f"{token}.l"][tuple(c.get(i, i) for i in indices)]
        return lambda c: self.values[token].get(tuple(c.get(i, i) for i in indices), 0.0)

    def _sum(self, combine, controlled):
        self._take("(")
        indices = self._list() or (self._take(),)
        assert not set(indices) & set(controlled)
        controlled = (*controlled, *indices)
        _, condition, _ = self._take("$"), self._atom(controlled), self._take(",")
        body, _ = self._expression(controlled), self._take(")")

        def value(outer):
            cells = (outer | dict(zip(indices, own, strict=True)) for own in self._cells(indices))
            return combine(body(cell) for cell in cells if condition(cell))

        return value
