"""The store of immutable, atomically written bundles, and of the results beside them."""

from samloom.bundle.results import Result, stored_results
from samloom.bundle.store import FORMAT_VERSION, Bundle

__all__ = ["FORMAT_VERSION", "Bundle", "Result", "stored_results"]
