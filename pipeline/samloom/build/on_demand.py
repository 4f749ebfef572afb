"""Bundles that are built lazily, on first access."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from samloom.build.batch import build
from samloom.build.failures import MissingFilesError
from samloom.bundle import Bundle

log = logging.getLogger(__name__)


class BundlesOnDemand(Mapping[str, Bundle]):
    """A mapping from a recipe's name to its bundle, which is built on first access.

    If a recipe's raw files are missing, `in` is false for it, and looking it up raises an error.
    """

    def __init__(self, recipes: Sequence[str], raw: Path, out: Path) -> None:
        self._recipes, self._raw, self._out = recipes, raw, out
        self._built: dict[str, Bundle] = {}

    def __getitem__(self, name: str) -> Bundle:
        if name not in self._recipes:
            raise KeyError(name)
        if name not in self._built:
            self._built[name] = build(name, raw=self._raw, out=self._out)[0]
        return self._built[name]

    def __contains__(self, name: object) -> bool:
        try:
            return super().__contains__(name)
        except MissingFilesError:
            log.warning(
                "The figures of %s are left out: its raw files are not in %s.", name, self._raw
            )
            return False

    def __iter__(self) -> Iterator[str]:
        return iter(self._recipes)

    def __len__(self) -> int:
        return len(self._recipes)
