"""List the commands, sources, steps or models that a package holds."""

import pkgutil
from types import ModuleType

_SUPPORTING = ("components", "framework", "shared")


def module_names(package: ModuleType) -> list[str]:
    """The names by which a user can choose a module of `package`. None is imported."""
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    return sorted(n.replace("_", "-") for n in names if n[0] != "_" and n not in _SUPPORTING)
