"""Discovery of the commands, sources, steps or models in a package."""

import pkgutil
from types import ModuleType

_SUPPORTING = ("components", "framework", "shared")


def module_names(package: ModuleType) -> list[str]:
    """Return the user-facing names of the modules of `package`, without importing them."""
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    return sorted(n.replace("_", "-") for n in names if n[0] != "_" and n not in _SUPPORTING)
