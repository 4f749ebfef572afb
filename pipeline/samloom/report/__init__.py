"""One HTML page on a bundle and its results, which needs no network and no other file."""

from pathlib import Path

from samloom.build.code import code_hash
from samloom.bundle import Bundle, stored_results
from samloom.bundle.copies import has_copy, with_room_for_results
from samloom.bundle.layout import REPORT, writable_results
from samloom.bundle.outside import destination
from samloom.core.files import file_hash, json_hash, save

__all__ = ["write_report"]


def write_report(bundle: Bundle, path: str | Path | None = None, *, force: bool = True) -> Path:
    """Write the page to `path`, a file or a folder, or else beside the results, and say where.

    Unless `force`, a page that already shows this bundle and these results is left as it is.
    """
    if not path or has_copy(bundle):
        bundle = with_room_for_results(bundle)
    name = bundle.manifest["name"]
    file = destination(path, name, ".html") if path else writable_results(bundle.path) / REPORT
    results = stored_results(bundle)
    code = [file_hash(part) for part in sorted(Path(__file__).parent.glob("_*.*"))]
    content = json_hash(
        [bundle.manifest, [r.manifest for r in results.values()], code, code_hash()]
    )
    ending = f"\n<!-- {content} -->\n".encode()
    if force or not (file.is_file() and file.read_bytes().endswith(ending)):
        from samloom.report._page import page  # Loading matplotlib is most of a small page's cost.

        save(file, page(bundle, results).encode("utf-8", "replace") + ending)
    return file
