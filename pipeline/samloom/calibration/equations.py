"""The parser of constraints, which are stored as text and never executed as code.

    price('PL') >= 0.9 * price('PW') * aux('index') ** 2

The names are ``price``, ``level``, ``income`` and ``aux`` (an auxiliary or a parameter), with
``+ - * / **``, ``log``, ``exp`` and ``sum``. ``a >= b`` and ``a == b`` stand for a - b, and
``a <= b`` for b - a.
"""

import ast
import re
from functools import lru_cache
from typing import Any, NamedTuple

from samloom.errors import InputError, suggest

_KINDS = ("price", "level", "income", "aux")
_FUNCTIONS = ("log", "exp", "sum")
_OPERATORS: dict[type, str] = {ast.Mult: "multiply", ast.Div: "divide", ast.Pow: "power"}
_QUOTED = r"""[rRuU]?(?:'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*")"""
_REFERENCE = re.compile(rf"\b({'|'.join(_KINDS)})\s*\(\s*({_QUOTED})\s*\)")
# During parsing, each unknown is replaced by a placeholder: this character and a number.
_PLACE = "ˍ"


class Term(NamedTuple):
    """A syntax tree node: an operation, a ``number`` (its value) or an ``unknown`` (its index)."""

    operation: str
    arguments: tuple[Any, ...]


class Total(Term):
    """A syntax tree node for a sum over a set, written as ``sum(…)`` and not with ``+``."""


class Equation(NamedTuple):
    """A parsed constraint: its syntax tree `form`, and the (type, name) of its `unknowns`.

    Equations that differ only in their unknowns share one `form`, which is parsed once.
    """

    form: Term
    unknowns: list[tuple[str, str]]


def parse(text: str) -> Equation:
    pieces = _REFERENCE.split(text)
    try:
        names = [
            name[1:-1] if name[0] == "'" and "\\" not in name else ast.literal_eval(name)
            for name in pieces[2::3]
        ]
        return Equation(_form(tuple(pieces[::3])), list(zip(pieces[1::3], names, strict=True)))
    except SyntaxError as error:
        raise InputError(f"cannot read the equation {text!r}: {error.msg}") from None
    except RecursionError:
        raise InputError("an equation is nested too deeply", fix="Use sum(a, b, …).") from None


@lru_cache(maxsize=4096)
def _form(between: tuple[str, ...]) -> Term:
    """Parse an equation's syntax tree from the pieces of text between its unknowns."""
    text = "".join(f"{piece} {_PLACE}{at} " for at, piece in enumerate(between[:-1])) + between[-1]
    if text.count(_PLACE) >= len(between):
        raise SyntaxError(f"invalid character {_PLACE!r}")
    tree = ast.parse(f"({text}\n)", mode="eval").body
    if isinstance(tree, ast.Compare) and len(tree.ops) == 1:
        left, right = _term(tree.left), _term(tree.comparators[0])
        if isinstance(tree.ops[0], ast.LtE):
            return Term("sum", (right, Term("negate", (left,))))
        if isinstance(tree.ops[0], ast.GtE | ast.Eq):
            return Term("sum", (left, Term("negate", (right,))))
    return _term(tree)


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(value=int() | float() as number):
            return Term("number", (float(number),))
        case ast.Name(id=name) if name.startswith(_PLACE):
            return Term("unknown", (int(name[1:]),))
        case ast.UnaryOp(op=ast.USub()):
            return Term("negate", (_term(node.operand),))
        case ast.BinOp(op=ast.Add()):
            return Term("sum", (_term(node.left), _term(node.right)))
        case ast.BinOp(op=ast.Sub()):
            return Term("sum", (_term(node.left), Term("negate", (_term(node.right),))))
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return Term(_OPERATORS[type(node.op)], (_term(node.left), _term(node.right)))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name == "sum" or (name in _FUNCTIONS and len(arguments) == 1):
                return (Total if name == "sum" else Term)(name, tuple(map(_term, arguments)))
            if name not in _KINDS + _FUNCTIONS and not name.startswith(_PLACE):
                fix = suggest(name, _KINDS + _FUNCTIONS)
                raise InputError(f"an equation cannot call {name!r}", fix=fix)
    shown = re.sub(rf"{_PLACE}\d+", "…", ast.unparse(node))
    raise InputError(
        f"an equation cannot contain {shown!r}",
        fix="Write price('name'), level('name'), income('name') or aux('name'), "
        "with + - * / **, log, exp, sum and one of >=, <=, ==.",
    )
