"""Loading of the model that a bundle names.

A bundle is untrusted, so a file of Python code is run only if the caller names that file.
"""

import logging
from collections.abc import Sequence
from functools import cache

from samloom.bundle import Bundle
from samloom.errors import InputError
from samloom.extensions import Part, identify_file, is_built_in, split_reference
from samloom.studies.framework.study import Chart, find_study, load_study

log = logging.getLogger(__name__)


def study_of(bundle: Bundle) -> Part:
    """Load a bundle's model: built in, installed, or from the caller's file `bundle.code`."""
    model = bundle.manifest["model"]
    if (reference := split_reference(model["study"])) is None:
        part = load_study(model["study"])
        if part.code and part.code.sha256 != model.get("code"):
            _warn_of_change(model["study"], bundle.id)
        return part
    name, inside = reference
    if bundle.code is None:
        raise InputError(
            f"this bundle's model is the code in {name!r}, which is run only if you name that file",
            file=bundle.path,
            fix="If you trust the file, give its path with --code, or from Python with code=.",
        )
    if identify_file(bundle.code).sha256 != model.get("code"):
        raise InputError(
            f"is not the {name!r} that this bundle was built with, or a module beside it differs",
            file=bundle.code,
            fix="Build the recipe again, or give the files that the bundle was built with.",
        )
    return load_study(f"{bundle.code.name}:{inside}", bundle.code.parent)


def charts_of(bundle: Bundle) -> Sequence[Chart]:
    """Return the charts for a bundle's report, without loading any user code."""
    model = bundle.manifest["model"]
    if is_built_in("study", model["study"]):
        return find_study(model["study"]).charts
    return [Chart(**chart) for chart in model.get("charts", ())]


@cache
def _warn_of_change(study: str, bundle: str) -> None:
    log.warning(
        "warning: the package that offers %r has changed since bundle %s was calibrated with it. "
        "Build the recipe again to be sure that the two agree.",
        study,
        bundle,
    )
