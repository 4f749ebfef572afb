"""Replications, which compare published figures with the figures that samloom computes."""

from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, Self

from samloom.bundle import Bundle
from samloom.core.modules import module_names
from samloom.errors import InputError, suggest
from samloom.extensions import is_built_in

_MODELS = "samloom.studies"


class Figure(NamedTuple):
    """A published figure and its computed counterpart.

    `agrees` is None if the two are not expected to match, as when the data differ.
    """

    figure: str
    published: float | str | None
    computed: float | str
    unit: str = ""
    note: str = ""
    agrees: bool | None = None

    @classmethod
    def printed(
        cls, figure: str, published: str, computed: float, unit: str = "", note: str = ""
    ) -> Self:
        """Return a figure that agrees if `computed` rounds to the printed digits of `published`."""
        half_digit = 0.5 * 10 ** -len(published.partition(".")[2])
        agrees = bool(abs(computed - float(published)) <= half_digit)
        return cls(figure, float(published), float(computed), unit, note, agrees)


class Replication(NamedTuple):
    """A replication of a paper. `figures` takes the bundles of the shipped `recipes`, by name."""

    recipes: tuple[str, ...]
    figures: Callable[[Mapping[str, Bundle]], list[Figure]]
    remarks: tuple[str, ...] = ()


def replication_names() -> list[str]:
    return sorted(_offered())


def replication(name: str) -> Replication:
    if is_built_in("study", name) and hasattr(module := _module(name), "REPLICATION"):
        return module.REPLICATION
    if name in (offered := _offered()):
        return offered[name]
    raise InputError(f"there is no replication {name!r}", fix=suggest(name, sorted(offered)))


def _offered() -> dict[str, Replication]:
    """Return all replications by name, from each model's `REPLICATION` and `REPLICATIONS`."""
    offered: dict[str, Replication] = {}
    for name in module_names(import_module(_MODELS)):
        module = _module(name)
        offered |= {name: module.REPLICATION} if hasattr(module, "REPLICATION") else {}
        offered |= getattr(module, "REPLICATIONS", {})
    return offered


def _module(name: str) -> ModuleType:
    return import_module(f"{_MODELS}.{name.replace('-', '_')}")
