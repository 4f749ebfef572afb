"""Build calibrated general-equilibrium models from published economic tables.

The public names are described in docs/reference/python-names.md. They are imported on first use, so
that `import samloom` is fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from samloom.api import *  # noqa: F403

__version__ = "0.3.0"

# ruff: noqa: F405
__all__ = [
    "Bundle",
    "DataError",
    "InputError",
    "Sam",
    "SamloomError",
    "balance",
    "build_bundle",
    "calibrate",
    "check",
    "delete_results",
    "export_bundle",
    "footprints",
    "load_results",
    "multipliers",
    "poverty",
    "read_sam",
    "rebase",
    "solve",
    "trace",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'samloom' has no attribute {name!r}")
    return getattr(import_module("samloom.api"), name)


def __dir__() -> list[str]:
    return __all__
