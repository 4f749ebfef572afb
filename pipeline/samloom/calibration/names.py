"""Names that keep their sets: each is of a family, and has a label for each of its indices.

    GOOD = Family("good:{good}")
    GOOD("coal")    # the text "good:coal", of the family "good", with the index good = "coal"

The text is only for people and for the tables. Code asks `Indices` what a name stands for.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import product
from string import Formatter
from types import ModuleType
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.core.selector import Selector, Words
from samloom.errors import InputError, suggest

Names = NDArray[Any]
"""An array of `Name` objects."""


ByIndex = Mapping[str, Words]
"""Words for each of some indices, or for the ``family``, as in ``{"good": "not:rice"}``."""


class Name(str):
    """The name of an unknown or a tax. A plain string is a family of one, with no index."""

    family: str
    labels: Mapping[str, str]

    def __new__(cls, text: str, family: str, labels: Mapping[str, str]) -> Self:
        name = super().__new__(cls, text)
        name.family, name.labels = family, labels
        return name

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.family, self.labels

    @classmethod
    def of(cls, name: str) -> "Name":
        return name if isinstance(name, Name) else cls(name, name, {})


def each(render: Callable[..., str], *given: Any) -> Any:
    """`render` of the arguments or, if some are arrays, an array of it for each cell."""
    if not any(isinstance(one, np.ndarray) for one in given):
        return render(*given)
    return np.frompyfunc(render, len(given), 1)(*(np.asarray(one, dtype=object) for one in given))


def dated(name: Any, year: Any) -> Any:
    """`name` with the further index ``year``. Either may be an array."""

    def render(name: str, year: int | str) -> Name:
        own = Name.of(name)
        return Name(f"{own}@{year}", own.family, {**own.labels, "year": str(year)})

    return each(render, name, year)


def qualified(title: str, name: Any) -> Any:
    """The name of something that belongs to `name`, or to each of an array, with its indices."""

    def render(name: str) -> Name:
        own = Name.of(name)
        return Name(f"{title} {own}", f"{title} {own.family}", own.labels)

    return each(render, name)


class Family:
    """Renders names from a template, whose fields are the indices.

    Unless it is given a `name`, the family is called by the text before its first index.
    """

    def __init__(self, template: str, name: str = "") -> None:
        self.template, self.parts = template, [part[:2] for part in Formatter().parse(template)]
        self.name = name or self.parts[0][0].strip(" :")
        self.indices = [index for _, index in self.parts if index]
        self._recent = lru_cache(maxsize=4096)(self._render)  # A good is named by all its buyers.

    def __call__(self, *labels: Any) -> Any:
        """A `Name` or, if some labels are arrays, an array of the name of each cell."""
        try:
            return self._recent(*labels)
        except TypeError:  # An array has no hash.
            return each(self._render, *labels)

    def _render(self, *labels: str) -> Name:
        by_index = dict(zip(self.indices, labels, strict=True))
        return Name(self.template.format_map(by_index), self.name, by_index)

    def over(self, *sets: Collection[str]) -> Names:
        """An array with an axis for each index, and the name of each of its cells."""
        names = np.array([self._render(*cell) for cell in product(*sets)], dtype=object)
        return names.reshape([len(labels) for labels in sets])


def families_in(*modules: ModuleType) -> list[Family]:
    return [found for m in modules for found in vars(m).values() if isinstance(found, Family)]


class Indices:
    """What the names of one model stand for.

    `table` has a row for each name that has an index: its ``name``, its ``family``, and a column
    for each index, which is empty where the family lacks it.
    """

    def __init__(self, table: pd.DataFrame | None = None) -> None:
        self.table = (
            pd.DataFrame({"name": [], "family": []}, dtype="str") if table is None else table
        )
        self._maps: dict[tuple[str, ...], dict[str, str]] = {}

    @classmethod
    def of(cls, names: Iterable[object]) -> Self:
        """Refuse two different things with one name, as labels that hold a separator can give."""
        found: dict[str, Name] = {}
        for name in names:
            if (
                isinstance(name, Name)
                and (other := found.setdefault(name, name)).labels != name.labels
            ):
                cause = f"{name!r} would stand for both {other.labels} and {name.labels}"
                raise InputError(cause, fix="Rename one of these accounts.")
        rows = [{"name": n, "family": n.family, **n.labels} for n in found.values() if n.labels]
        return cls(pd.DataFrame(rows).fillna("").astype("str") if rows else None)

    def __getitem__(self, name: str) -> Name:
        return self._names.get(name) or Name.of(name)

    def family(self, names: pd.Series) -> pd.Series:
        families = self._map("family")
        return _mapped(names, lambda name: families.get(name, name))

    def label(self, names: pd.Series, *indices: str) -> pd.Series:
        """Each name's label for the first of `indices` that it has, or an empty string."""
        labels = self._map(*indices)
        return _mapped(names, lambda name: labels.get(name, ""))

    def are(self, names: pd.Series, *families: Family, **labels: Collection[str]) -> pd.Series:
        """Which of `names` are of one of the `families`, with one of the `labels` of each index."""
        wanted, own = {family.name for family in families}, self._map("family")
        tests = [(self._map(index), set(words)) for index, words in labels.items()]
        codes, distinct = pd.factorize(names)
        found = [
            own.get(name) in wanted and all(label.get(name) in words for label, words in tests)
            for name in distinct.tolist()
        ]
        lines = names if isinstance(names, pd.Index) else names.index
        return pd.Series(np.array([*found, False])[codes], lines)

    def select(self, names: pd.Series, words: ByIndex, place: str = "") -> pd.Series:
        """Which of `names` have, for every index in `words`, a label that its words pick."""
        chosen = pd.Series(True, names.index)
        for index in sorted(words, key=lambda index: index != "family"):
            labels = self.family(names) if index == "family" else self.label(names, index)
            noun = f"{index} {place}".strip()
            if not (known := [label for label in labels[chosen].unique() if label]):
                fix = suggest(index, self.table.columns.drop("name"))
                raise InputError(f"there is no {noun} to choose by", fix=fix)
            chosen &= labels.isin(Selector.of_labels(known, noun).names(words[index], index))
        return chosen

    def _map(self, *columns: str) -> dict[str, str]:
        if columns not in self._maps:
            names = self.table["name"].tolist()
            self._maps[columns] = {
                name: label
                for column in reversed(columns)
                if column in self.table
                for name, label in zip(names, self.table[column].tolist(), strict=True)
                if label
            }
        return self._maps[columns]

    @cached_property
    def _names(self) -> dict[str, Name]:
        indices = [column for column in self.table if column not in ("name", "family")]
        rows = zip(*(self.table[c].tolist() for c in ("name", "family", *indices)), strict=True)
        return {
            name: Name(name, family, {i: x for i, x in zip(indices, labels, strict=True) if x})
            for name, family, *labels in rows
        }


def _mapped(names: pd.Series, change: Callable[[str], str]) -> pd.Series:
    codes, distinct = names.factorize()
    changed = pd.array([change(name) for name in distinct.tolist()], dtype="str")
    return pd.Series(changed.take(codes), names.index)
