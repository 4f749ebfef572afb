"""Nest trees as a model file declares them, filled with a block's flows.

    [production]
    top = { elasticity = 0, members = ["value_added", "*"] }
    value_added = { elasticity = { mining = 0.2, "*" = 0.8 }, members = ["kind:factor"] }

A member is another nest, or a selector of accounts. A flow goes to the member that matches its
account most specifically. An elasticity is one number, or a table of selectors that is matched in
the same way against the account that owns the tree.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, NonNegativeFloat

from samloom.accounts import ROLES
from samloom.calibration import Nest
from samloom.calibration.nouns import Number, Part
from samloom.core.keys import FOR_ALL, Keys
from samloom.core.numbers import ratio
from samloom.errors import InputError, listing
from samloom.studies.components.flows import cost_of, only
from samloom.studies.shared.picker import Picker
from samloom.studies.shared.treatments import GOODS
from samloom.world.names import Axis

ByAccount = Annotated[dict[str, NonNegativeFloat], FOR_ALL]
"""One number for all accounts, or a table of numbers keyed by account selectors."""


class NestKeys(Keys):
    """One nest of a tree.

    Attributes
    ----------
    elasticity
        The elasticity of substitution among the members: one number, or a table by the account that
        buys them.
    members
        The names of other nests, and selectors of the accounts that are bought. See
        docs/how-to/model-files.md#nest-trees.
    """

    elasticity: ByAccount
    members: list[str]


def _inner(tree: Mapping[str, NestKeys], nest: str) -> list[str]:
    """Return a nest's subnests. A member with the nest's own name is an account, not a nest."""
    return [member for member in tree[nest].members if member in tree and member != nest]


def is_a_tree(tree: dict[str, NestKeys]) -> dict[str, NestKeys]:
    inner = Counter(member for nest in tree for member in _inner(tree, nest))
    leaves = Counter(m for nest in tree for m in tree[nest].members if m not in _inner(tree, nest))
    if twice := [member for counts in (inner, leaves) for member in counts if counts[member] > 1]:
        raise ValueError(f"{listing(twice)} is a member twice")
    roots = [nest for nest in tree if nest not in inner]
    if len(roots) != 1:
        raise ValueError(
            f"a tree needs exactly one top nest, but its top nests are: {listing(roots)}"
        )
    reached = list(roots)
    for nest in reached:
        reached += _inner(tree, nest)
    if len(reached) < len(tree):
        raise ValueError(f"nests that contain each other: {listing(set(tree) - set(reached))}")
    return tree


TreeKeys = Annotated[dict[str, NestKeys], AfterValidator(is_a_tree)]


class Tree:
    """The nest tree under the key `at` of a model file, for accounts of the kinds `owners`."""

    def __init__(
        self,
        keys: Mapping[str, NestKeys],
        picker: Picker,
        at: str,
        owners: Collection[str] = tuple(ROLES),
    ) -> None:
        self._keys, self._picker, self._at, self._nest_of = keys, picker, at, _nest_of(keys)
        self._found: dict[str, str] = {}
        for nest, given in keys.items():
            selectors = [selector for selector, holder in self._nest_of.items() if holder == nest]
            picker.check(selectors, f"{at}.{nest}.members", (*GOODS, "factor"))
            picker.expect(given.elasticity, f"{at}.{nest}.elasticity", owners)

    def fill(self, owner: str, parts: Iterable[tuple[str, Part]]) -> Nest:
        """Return the nest tree of the account `owner`, filled with its purchases.

        `parts` pairs each purchase with the account that is paid, which determines the purchase's
        nest.
        """
        held: dict[str, list[Part]] = defaultdict(list)
        for account, part in parts:
            if account not in self._found:
                self._found[account] = self._picker.pick(self._nest_of, account, self._at)
            held[self._found[account]].append(part)

        def nest(name: str, children: list[Part]) -> Nest:
            table, key = self._keys[name].elasticity, f"{self._at}.{name}.elasticity"
            return self._picker.nest(table, owner, key, children, name)

        return _grown(self._keys, held, nest)


def fill_arrays(
    keys: Mapping[str, NestKeys],
    at: str,
    parts: Sequence[tuple[Axis, Part]],
    elasticity: Callable[[str], Number],
) -> Nest:
    """Return the nest trees of a multi-region model, as arrays by [activity, region].

    Each part has an extra first axis, for the goods or factors that are bought. `elasticity`
    returns a nest's elasticity, given the nest's name.
    """
    nest_of, held = _nest_of(keys), defaultdict[str, list[Part]](list)
    for selector in (
        selector for selector in nest_of if not any(a.selector.find(selector) for a, _ in parts)
    ):
        parts[0][0].selector.require(selector, f"{at}.{nest_of[selector]}.members")
    for axis, part in parts:
        selectors = axis.closest(
            {w: nest for w, nest in nest_of.items() if axis.selector.find(w)}, at
        )
        if lost := [code for line, code in enumerate(axis.codes) if line not in selectors]:
            fix = 'Add an entry for each, or add "*" for all the rest.'
            raise InputError(f"no entry covers {listing(lost)}", key=at, fix=fix)
        homes = np.array([nest_of[selectors[line]] for line in range(len(axis.codes))])
        for name in dict.fromkeys(homes.tolist()):
            held[name].append(only(part, (homes == name)[:, None, None]))
    return _grown(keys, held, lambda name, children: Nest(elasticity(name), children, name))


def with_fixed_factor(fixed: Part, rest: Part, supply: Number, shape: tuple[int, ...] = ()) -> Nest:
    """Nest a `fixed` factor against the `rest` of the inputs, to give a supply elasticity.

    The output of each block, in an array of this `shape`, has the price elasticity `supply` at the
    benchmark.

    With θ the factor's share of cost, the elasticity of substitution is `supply` × θ / (1 − θ).
    """
    elasticity = supply * ratio(cost_of(fixed, shape), cost_of(rest, shape))[()]
    return Nest(elasticity, [fixed, rest], "fixed factor")


def _nest_of(keys: Mapping[str, NestKeys]) -> dict[str, str]:
    """Return the name of the nest that holds each account selector."""
    return {m: nest for nest in keys for m in keys[nest].members if m not in _inner(keys, nest)}


def _grown(
    keys: Mapping[str, NestKeys],
    held: Mapping[str, list[Part]],
    nest: Callable[[str, list[Part]], Nest],
) -> Nest:
    def grow(name: str) -> Nest:
        children = [*held.get(name, ()), *(n for n in map(grow, _inner(keys, name)) if n.children)]
        return nest(name, children) if children else Nest(0, [])

    inner = {member for name in keys for member in _inner(keys, name)}
    return grow(next(name for name in keys if name not in inner))
