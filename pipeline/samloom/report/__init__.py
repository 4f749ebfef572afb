"""The report: one self-contained HTML page about a bundle and its results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from samloom.build.code import code_hash
from samloom.bundle import Bundle, Result
from samloom.bundle.copies import has_copy, with_room_for_results
from samloom.bundle.layout import REPORT, result_name, writable_results
from samloom.bundle.outside import destination
from samloom.core.files import file_hash, json_hash, save
from samloom.results.stored import chosen_results

if TYPE_CHECKING:
    from samloom.report.plots import Plot

__all__ = ["write_report"]


def write_report(
    bundle: Bundle,
    path: str | Path | None = None,
    *,
    force: bool = True,
    scenarios: str | Sequence[str] | None = None,
) -> Path:
    """Write the report to `path` (a file or folder) or else beside the results, and return its
    path.

    Unless `force` is true, an up-to-date report is not rewritten. `scenarios` holds the names or
    patterns of the scenarios to show.
    """
    if not path or has_copy(bundle):
        bundle = with_room_for_results(bundle)
    name = bundle.manifest["name"]
    file = destination(path, name, ".html") if path else writable_results(bundle.path) / REPORT
    results = chosen_results(bundle, scenarios)
    code = [file_hash(part) for part in sorted(Path(__file__).parent.glob("_*.*"))]
    content = json_hash(
        [bundle.manifest, [r.manifest for r in results.values()], code, code_hash()]
    )
    ending = f"\n<!-- {content} -->\n".encode()
    if force or not (file.is_file() and file.read_bytes().endswith(ending)):
        # The import is late because loading matplotlib is most of the cost of a small report.
        from samloom.report._page import page

        save(file, page(bundle, results).encode("utf-8", "replace") + ending)
    return file


def plots_of(bundle: Bundle, results: Mapping[str, Result]) -> "dict[str, Plot]":
    """Return every chart in the report on these results, keyed by title."""
    from samloom.report._page import sections_of
    from samloom.report.plots import of_sections

    return of_sections(sections_of(bundle, results)[0])


def write_charts(bundle: Bundle, folder: Path, form: str, scenarios: Sequence[str] | None) -> Path:
    """Write every chart of the report into `folder` as svg, pdf or png, each with its data."""
    for title, plot in plots_of(bundle, chosen_results(bundle, scenarios)).items():
        plot.save(folder / f"{result_name(title)}.{form}")
    return folder
