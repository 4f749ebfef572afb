"""The nest trees of production, consumption and government, with `groups` expanded."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from samloom.core.selector import listed
from samloom.errors import InputError
from samloom.studies.components.production import NestKeys, is_a_tree
from samloom.studies.gtap.keys import Settings

N = TypeVar("N", bound=NestKeys)

TREES = ("production", "consumption", "government")
_GROUP = "group:"
Makers = Callable[[list[str], str], list[str]]
"""A function that returns the activities whose main product is among the selected goods."""


def expanded(selectors: Iterable[str], settings: Settings, key: str) -> list[str]:
    """Return the selectors with each ``group:`` selector replaced by the group's members."""
    found = []
    for selector in selectors:
        name = selector.removeprefix(_GROUP)
        if name != selector and name not in settings.groups:
            fix = (
                f'List the group\'s goods under [model], as in groups.{name} = ["…"], or [] for '
                "none."
            )
            raise InputError(f"there is no group {name!r}", key=key, fix=fix)
        found += [selector] if name == selector else listed(settings.groups[name])
    return found


def tree_of(settings: Settings, name: str, makers: Makers) -> dict[str, Any]:
    """Return the nest tree `name`, with groups expanded in its members and elasticities."""
    tree = {
        n: _nest(keys, settings, f"{name}.{n}", makers)
        for n, keys in getattr(settings, name).items()
    }
    try:
        return is_a_tree(tree)
    except ValueError as error:
        raise InputError(str(error), key=name, fix="A good can be in only one group.") from None


def _nest(keys: N, settings: Settings, key: str, makers: Makers) -> N:
    changed: dict[str, Any] = {"members": expanded(keys.members, settings, f"{key}.members")}
    if isinstance(keys.elasticity, Mapping):
        groups = [selector for selector in keys.elasticity if selector.startswith(_GROUP)]
        by_group = {
            activity: keys.elasticity[selector]
            for selector in groups
            for activity in makers(expanded([selector], settings, key), key)
        }
        changed["elasticity"] = by_group | {
            w: v for w, v in keys.elasticity.items() if w not in groups
        }
    return keys.model_copy(update=changed)
