"""Results of scenarios, beside their bundle at `<out>/<recipe>/results/<build id>/<scenario>/`."""

from pathlib import Path
from typing import Any

from samloom.bundle.folder import Folder
from samloom.bundle.layout import RESULT_MANIFEST, result_name, results_folder
from samloom.bundle.store import Bundle


class Result(Folder):
    """The stored tables of one solved scenario. `tables` and `table` work as a `Bundle`'s do.

    Attributes
    ----------
    name
        The scenario's name.
    scenario
        The scenario's keys, as they were solved.
    warnings
        The solution's warnings, each with the point of a sweep at which it first arose.
    """

    MANIFEST = RESULT_MANIFEST
    REMEDY = "Solve the scenario again."
    _DEPTH = 3

    @property
    def name(self) -> str:
        return str(self.manifest["name"])

    @property
    def scenario(self) -> dict[str, Any]:
        """The scenario's keys, as they were solved."""
        return dict(self.manifest["scenario"])

    @property
    def warnings(self) -> list[str]:
        """The solution's warnings, each with the point of a sweep at which it first arose."""
        rows = self.table("warnings").to_dict("records") if "warnings" in self.tables else []
        return [": ".join(filter(None, (row["point"], row["warning"]))) for row in rows]


def result_path(bundle: Bundle, name: str) -> Path:
    return results_folder(bundle.path) / result_name(name)


def stored_results(bundle: Bundle) -> dict[str, Result]:
    """Read and verify the results that are stored beside a bundle. Nothing is solved.

    Parameters
    ----------
    bundle
        The `Bundle` whose scenarios were solved.

    Returns
    -------
    dict
        A `Result` by name: first the bundle's own scenarios in order, and then any others.

    Examples
    --------
    >>> import samloom
    >>> from samloom.bundle import stored_results
    >>> bundle = samloom.build_bundle("us-1995")
    >>> _ = samloom.solve(bundle, "carbon-tax")
    >>> stored = stored_results(bundle)
    >>> list(stored), stored["carbon-tax"].scenario["cap"]
    (['carbon-tax'], 900)
    """
    folders = sorted(results_folder(bundle.path).glob(f"[!.]*/{Result.MANIFEST}"))
    results = (Result.read(file.parent) for file in folders)
    found = {result.name: result for result in results if result.manifest["bundle"] == bundle.id}
    own = (bundle.manifest["model"] or {}).get("scenarios", {})
    return {name: found[name] for name in [*own, *found] if name in found}
