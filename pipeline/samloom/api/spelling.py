"""Suggestions for misspelt keyword arguments, as for misspelt keys in a recipe."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from samloom.core.keys import keys_of
from samloom.errors import InputError, suggest

P = ParamSpec("P")
R = TypeVar("R")


def spelling_checked(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function reject an unknown keyword argument with a suggestion, as a recipe does.

    The source or step that the function calls checks the values.
    """
    known = keys_of(function)

    @wraps(function)
    def call(*args: P.args, **keys: P.kwargs) -> R:
        if wrong := [f"unknown key {k!r}. {suggest(k, known)}" for k in keys if k not in known]:
            raise InputError("\n".join(wrong), place=function.__name__)
        return function(*args, **keys)

    return call
