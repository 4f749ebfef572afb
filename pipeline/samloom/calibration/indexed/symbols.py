"""The symbols of a model: one uniquely named symbol for each family of unknowns."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from keyword import kwlist
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.economy import Economy
from samloom.calibration.indexed.algebra import Formula, Kind, Ref, Symbol
from samloom.calibration.indexed.cells import PART, Cells, Index, groups
from samloom.calibration.shares import Floats, Lines

DATA, ASSUMED, CALIBRATED = "data", "assumed", "calibrated"

LETTERS = {"good": "g", "activity": "a", "factor": "f", "account": "h", "region": "r"}
LETTERS |= {"margin": "k", "year": "t", "payer": "i", "recipient": "j", "part": "n"}
"""The index letter for each set in exported models. A second index over the same set doubles the
letter, as in ``gg``.
"""

_UNSTATED = "as in the model's equations"
# The longest symbol name. GAMS allows 63 characters, and an exporter may add a prefix.
_LONGEST = 50
_LETTER = re.compile(r"([gafhrktjnis])\1*|i+_.*")
_RESERVED = (
    *kwlist,
    *("aux", "con", "nul", "prn"),  # Windows reserves these file names.
    # GAMS reserves these words.
    *("abort", "abs", "alias", "all", "card", "diag", "display", "eps", "eq", "equation", "exp"),
    *("file", "free", "gamma", "ge", "gt", "inf", "integer", "le", "log", "loop", "lt", "max"),
    *("min", "model", "na", "ne", "negative", "no", "option", "ord", "parameter", "pi", "positive"),
    *("power", "prod", "put", "scalar", "set", "sign", "smax", "smin", "solve", "sum", "system"),
    *("table", "undf", "variable", "xor", "yes"),
    # Pyomo's blocks, the exported models and their data use these names.
    *("active", "clear", "clone", "component", "doc", "index", "items", "keys", "name", "type"),
    *("values", "write", "label", "economy", "gap", "pairs", "sizes", "numeraire", "value"),
    *(
        "data",
        "indices",
        "lookups",
        "smoothed",
        "cell",
        "benchmark",
        "samloom",
        "lower",
        "upper",
        "size",
    ),
)
_PREFIXES = {"price": "p", "level": "y", "utility": "u", "income": "income"}
_TITLES = {"price": "Price of", "level": "Level of", "utility": "Utility of", "income": "Income of"}


class Term(NamedTuple):
    """A glossary entry that describes a family of unknowns or a nest.

    `name` overrides the derived name. `unit` is the unit of a parameter, or of a commodity's
    quantities. `origin` says where a parameter's value comes from. A block's benchmark flows are
    reported as data, or as calibrated if the model has the symbol named in `unless`.
    """

    noun: str
    name: str = ""
    unit: str = ""
    origin: str = ASSUMED
    unless: str = ""


@dataclass(frozen=True)
class Glossary:
    """A model's descriptions of its symbols. `terms` is keyed by derived name, as in ``p_good``.

    The nests named in `leontief` have fixed proportions by construction. `net_of` gives, by family
    of activities, the tax that the textbook form deducts from output. `given` holds the values that
    came with the data, by the name of the nest or constant that uses them. `money` is the SAM's
    unit, which replaces ``{money}`` in a term's unit.
    """

    terms: Mapping[str, Term] = field(default_factory=dict)
    leontief: tuple[str, ...] = ()
    net_of: Mapping[str, str] = field(default_factory=dict)
    given: Mapping[str, Floats] = field(default_factory=dict)
    money: str = "units of the SAM"

    @property
    def observed(self) -> str:
        """The origin to report for benchmark flows and tax rates: "data", or "calibrated" if the
        model has no glossary terms.
        """
        return DATA if self.terms else CALIBRATED

    def origin(self, name: str, values: Floats, otherwise: str = ASSUMED) -> str:
        """Return the origin to report for a parameter's values, such as "data" or "assumed".

        The origin is "data" only if each value, or its inverse, is among those that came with the
        data. A parameter that is not in `given` has the origin `otherwise`.
        """
        if name not in self.given:
            return otherwise
        known = self.given[name]
        known = np.concatenate([known, 1 / known[known != 0]])
        return DATA if np.isin(values.astype("f4"), known.astype("f4")).all() else ASSUMED


@lru_cache(maxsize=4096)
def identifier(*parts: str) -> str:
    """Join the parts into an ASCII identifier with underscores, dropping repeated parts."""
    text = unicodedata.normalize("NFKD", " ".join(dict.fromkeys(parts)))
    words = re.findall(r"[A-Za-z0-9]+", text.encode("ascii", "ignore").decode())
    return "_".join(words if words and words[0][0].isalpha() else ["x", *words])


class Symbols:
    """The symbols of an economy. Each unknown is one cell of a symbol in `families`.

    `lines` gives each family's rows in the table of unknowns.
    """

    def __init__(self, economy: Economy, glossary: Glossary) -> None:
        self.economy, self.glossary = economy, glossary
        self.parameters: list[Symbol] = []
        self.families: list[Symbol] = []
        self.lines: dict[Symbol, Lines] = {}
        self.terms: dict[Symbol, Term] = {}
        table, unknowns = economy.indices.table, economy.unknowns
        sets = [column for column in table if column not in ("name", "family")]
        codes, labels = pd.factorize(table[sets].to_numpy(dtype=object).ravel())
        self._labels = pd.array([*labels, ""], dtype="str")
        self._codes = np.where(table[sets] == "", -1, codes.reshape(len(table), len(sets)))
        # A name with no index is looked up at position -1, so a last row of missing codes is added.
        self._codes = np.vstack([self._codes, np.full((1, len(sets)), -1)])
        self._known = pd.Index(table["name"])
        self._taken = {word.lower() for word in (*_RESERVED, *LETTERS)}
        self._indices = [
            Index(*[s if s in LETTERS and s != PART.set else self.new_name(s)] * 2) for s in sets
        ]
        self.family = np.zeros(len(unknowns), dtype=np.intp)
        self._row = self._known.get_indexer(unknowns["name"])
        self._declare_families()

    def labels(self, index: Index, codes: Lines) -> pd.Series:
        """Decode label codes to text. The code -1 becomes an empty string."""
        if index.set == PART.set:
            return pd.Series(codes + 1).astype("str").mask(codes < 0, "")
        return pd.Series(self._labels.take(codes))

    def new_name(self, *parts: str) -> str:
        """Reserve and return a symbol name that is unique, ignoring letter case."""
        stem = identifier(*parts)[:_LONGEST]
        stem = f"the_{stem}" if _LETTER.fullmatch(stem.lower()) else stem
        offers = (stem if n == 1 else f"{stem}_{n}" for n in count(1))
        name = next(name for name in offers if name.lower() not in self._taken)
        self._taken.add(name.lower())
        return name

    def parameter(
        self, name: str, cells: Cells, values: Floats, about: tuple[str, str, str]
    ) -> Symbol:
        """Declare a parameter. `about` holds its description, unit and origin."""
        description, unit, origin = about
        unit = unit.replace("{money}", self.glossary.money)
        new = Symbol(self.new_name(name), "parameter", cells, description, values, unit, origin)
        self.parameters.append(new)
        return new

    def find(self, kind: str, names: pd.Series) -> Lines:
        """Return the named unknowns' rows in the table of unknowns, or -1 for an empty name."""
        unknowns = self.economy.unknowns
        own = np.flatnonzero(unknowns["type"] == kind)
        codes, distinct = names.factorize()
        found = pd.Index(unknowns["name"].array.take(own)).get_indexer(distinct)
        return np.append(own, -1)[found][codes]

    def type_of(self, family: Symbol) -> str:
        return str(self.economy.unknowns["type"].iloc[self.lines[family][0]])

    def family_of(self, lines: Lines) -> Lines:
        return np.append(self.family, -1)[lines]

    def symbol(self, lines: Lines) -> Symbol:
        """Return the symbol of the unknowns in these rows, which all belong to one family."""
        return self.families[self.family[lines[0]]]

    def cells(self, lines: Lines) -> Cells:
        """Return the index labels of the unknowns in rows `lines`, for the indices they share."""
        return self._cells(self._row[lines])

    def cells_of_names(self, names: pd.Series) -> Cells:
        return self._cells(self._known.get_indexer(names))

    def refer(self, cells: Cells, lines: Lines) -> tuple[Cells, Ref]:
        """Return an indexed reference to the unknowns in rows `lines`, one for each of `cells`.

        The reference comes second, after `cells` extended by any indices that the reference needs.
        """
        cells, arguments = cells.joined(self.cells(lines))
        return cells, Ref(self.symbol(lines), arguments)

    def multiplier(self, cells: Cells, lines: Lines) -> tuple[Cells, Formula]:
        return (cells, 1.0) if lines[0] < 0 else self.refer(cells, lines)

    def _cells(self, rows: Lines) -> Cells:
        columns = {index: self._codes[rows, at] for at, index in enumerate(self._indices)}
        return Cells({i: labels for i, labels in columns.items() if labels.min() >= 0}, len(rows))

    def _declare_families(self) -> None:
        economy, unknowns = self.economy, self.economy.unknowns
        names, types = unknowns["name"], unknowns["type"]
        types = types.mask((types == "level") & names.isin(names[types == "income"]), "utility")
        families = economy.indices.family(names)
        constant, lower = economy.is_constant.to_numpy(), unknowns["lower"].to_numpy()
        moves = (unknowns["lower"] < unknowns["upper"]) | (types != "aux")
        moves = (moves | names.isin(economy.constraints["auxiliary"])).to_numpy()
        keys = types.factorize()[0], families.factorize()[0], constant
        for lines in groups(*keys, *(self._codes[self._row] >= 0).T):
            type_, stem = types.iloc[lines[0]], identifier(families.iloc[lines[0]])
            cells, kind = self.cells(lines), _kind(moves[lines].any(), constant[lines[0]])
            name = identifier(_PREFIXES.get(type_, ""), stem)
            longer = identifier(name, "by", *(index.name for index in cells.indices))
            terms, plain = (
                self.glossary.terms,
                Term(stem.replace("_", " "), "", _UNSTATED * (type_ == "aux"), CALIBRATED),
            )
            term = terms.get(longer) or terms.get(name, plain)
            title = f"{_TITLES.get(type_, '')} {term.noun}".strip()
            name = term.name or (longer if name.lower() in self._taken and cells.indices else name)
            new = Symbol(self.new_name(name), kind, cells, title[0].upper() + title[1:])
            new.stem = new.name.removeprefix(f"{_PREFIXES.get(type_)}_")
            new.noun, new.values = term.noun, lower[lines]
            if kind != "variable":
                new.unit = (term.unit or "ratio").replace("{money}", self.glossary.money)
                new.origin = self.glossary.origin(stem, new.values, term.origin)
                self.parameters.append(new)
            self.family[lines], self.lines[new], self.terms[new] = len(self.families), lines, term
            self.families.append(new)


def _kind(moves: bool | np.bool_, is_constant: bool) -> Kind:
    return "variable" if moves else "constant" if is_constant else "exogenous"
