"""Indexed names: each name belongs to a family, and has a label for each of its indices.

    GOOD = Family("good:{good}")
    GOOD("coal")    # the text "good:coal", of the family "good", with the index good = "coal"

The text of a name is only for display and for tables. Code never parses the text, and looks up a
name's family and labels in `Indices`.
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

from samloom.core.selector import Selector, Selectors
from samloom.errors import InputError, suggest

Names = NDArray[Any]
"""An array of `Name` objects."""


ByIndex = Mapping[str, Selectors]
"""A selection of names by their index labels or ``family``, as in ``{"good": "not:rice"}``."""


class Name(str):
    """The name of an unknown or a tax, with its family and labels.

    A plain string counts as a family of one name, with no index.
    """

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
    """Build a name by calling `render`, or an array of names if any argument is an array."""
    if not any(isinstance(one, np.ndarray) for one in given):
        return render(*given)
    return np.frompyfunc(render, len(given), 1)(*(np.asarray(one, dtype=object) for one in given))


def dated(name: Any, year: Any) -> Any:
    """Return `name` with an added ``year`` index. Either argument may be an array."""

    def render(name: str, year: int | str) -> Name:
        own = Name.of(name)
        return Name(f"{own}@{year}", own.family, {**own.labels, "year": str(year)})

    return each(render, name, year)


def qualified(title: str, name: Any) -> Any:
    """Prefix a name, or an array of names, with `title`, keeping the indices."""

    def render(name: str) -> Name:
        own = Name.of(name)
        return Name(f"{title} {own}", f"{title} {own.family}", own.labels)

    return each(render, name)


class Family:
    """A family of names, generated from a template whose fields are the indices.

    The family's `name` defaults to the text before the first index.
    """

    def __init__(self, template: str, name: str = "") -> None:
        self.template, self.parts = template, [part[:2] for part in Formatter().parse(template)]
        self.name = name or self.parts[0][0].strip(" :")
        self.indices = [index for _, index in self.parts if index]
        # Names are cached, because every buyer of a good asks for the same name.
        self._recent = lru_cache(maxsize=4096)(self._render)

    def __call__(self, *labels: Any) -> Any:
        """Return the `Name` for these labels, or an array of names if any label is an array."""
        try:
            return self._recent(*labels)
        except TypeError:  # Arrays of labels are not hashable, so they bypass the cache.
            return each(self._render, *labels)

    def _render(self, *labels: str) -> Name:
        by_index = dict(zip(self.indices, labels, strict=True))
        return Name(self.template.format_map(by_index), self.name, by_index)

    def over(self, *sets: Collection[str]) -> Names:
        """Return the names for all combinations of labels, with an axis for each index."""
        names = np.array([self._render(*cell) for cell in product(*sets)], dtype=object)
        return names.reshape([len(labels) for labels in sets])


def families_in(*modules: ModuleType) -> list[Family]:
    return [found for m in modules for found in vars(m).values() if isinstance(found, Family)]


class Indices:
    """A lookup of the family and the index labels of each name in a model.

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
        """Collect the indices of `names`, and raise if different labels produce the same name."""
        found: dict[str, Name] = {}
        for name in names:
            if (
                isinstance(name, Name)
                and (other := found.setdefault(name, name)).labels != name.labels
            ):
                cause = f"the name {name!r} is ambiguous between {other.labels} and {name.labels}"
                raise InputError(cause, fix="Rename one of these accounts.")
        rows = [{"name": n, "family": n.family, **n.labels} for n in found.values() if n.labels]
        return cls(pd.DataFrame(rows).fillna("").astype("str") if rows else None)

    def __getitem__(self, name: str) -> Name:
        return self._names.get(name) or Name.of(name)

    def family(self, names: pd.Series) -> pd.Series:
        families = self._map("family")
        return _mapped(names, lambda name: families.get(name, name))

    def label(self, names: pd.Series, *indices: str) -> pd.Series:
        """Return each name's label, such as "coal" for the index ``good``, or "" if it has none.

        With several `indices`, the label comes from the first index that the name has.
        """
        labels = self._map(*indices)
        return _mapped(names, lambda name: labels.get(name, ""))

    def are(self, names: pd.Series, *families: Family, **labels: Collection[str]) -> pd.Series:
        """Return a mask of the `names` that are in the `families` and have the `labels`."""
        wanted, own = {family.name for family in families}, self._map("family")
        tests = [(self._map(index), set(selectors)) for index, selectors in labels.items()]
        codes, distinct = pd.factorize(names)
        found = [
            own.get(name) in wanted
            and all(label.get(name) in selectors for label, selectors in tests)
            for name in distinct.tolist()
        ]
        lines = names if isinstance(names, pd.Index) else names.index
        return pd.Series(np.array([*found, False])[codes], lines)

    def select(self, names: pd.Series, selectors: ByIndex, place: str = "") -> pd.Series:
        """Return a mask of the `names` whose labels match the selector for every given index."""
        chosen = pd.Series(True, names.index)
        for index in sorted(selectors, key=lambda index: index != "family"):
            labels = self.family(names) if index == "family" else self.label(names, index)
            noun = f"{index} {place}".strip()
            if not (known := [label for label in labels[chosen].unique() if label]):
                fix = suggest(index, self.table.columns.drop("name"))
                raise InputError(f"there is no {noun} to select by", fix=fix)
            chosen &= labels.isin(Selector.of_labels(known, noun).names(selectors[index], index))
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
