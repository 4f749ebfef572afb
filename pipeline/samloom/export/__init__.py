"""Export a bundle for other programs: CSV, Excel, GEMPACK, RunGTAP, GAMS and Pyomo."""

from pathlib import Path

from samloom.bundle import Bundle
from samloom.bundle.layout import result_name
from samloom.bundle.outside import destination
from samloom.core.addresses import local_path
from samloom.errors import InputError, suggest
from samloom.export._content import Export
from samloom.export._csv import save_table as save_table
from samloom.export._csv import write_csv
from samloom.export._gams import write_gams
from samloom.export._har import write_har
from samloom.export._results import write_tables
from samloom.export._typeset import typeset as typeset
from samloom.export._xlsx import write_xlsx

__all__ = ["Export", "export", "write_tables"]


def _write_gtap(bundle: Bundle, path: Path) -> Export:
    # The GTAP writer is imported here because it loads the models, which no other format needs.
    from samloom.export._gtap import write_gtap

    return write_gtap(bundle, path)


_FOLDER = Path("exports")
_FORMATS = {
    "csv": (".csv", write_csv),
    "xlsx": (".xlsx", write_xlsx),
    "har": (".har", write_har),
    "gams": (".gms", write_gams),
    "gtap": (".har", _write_gtap),
}
_MODELS = ("pyomo", "gams-mcp")


def export(
    bundle: Bundle, to: str, path: str | Path | None = None, scenario: str | None = None
) -> Export:
    """Write a bundle as ``csv``, ``xlsx``, ``har``, ``gams``, ``gtap``, ``pyomo`` or ``gams-mcp``.

    `path` is the main file or a folder for it, and defaults to the folder ``exports``. Other files
    are written beside the main file, with names that start like its name. ``gtap``, ``pyomo`` and
    ``gams-mcp`` each get a separate folder, and ``pyomo`` and ``gams-mcp`` can hold a `scenario`.
    """
    if (format_ := to.lower()) not in (known := [*_FORMATS, *_MODELS]):
        raise InputError(f"there is no format {to!r}", fix=suggest(to, known))
    name, path = bundle.manifest["name"], path or _FOLDER
    # These formats use fixed file names, so two exports in one folder would collide.
    if format_ in (*_MODELS, "gtap"):
        own = [name, *([] if scenario is None else [result_name(scenario)]), format_]
        path = local_path(path) / ("-".join(own) * (Path(path) == _FOLDER))
    if format_ in _MODELS:
        from samloom.export._algebraic.folder import write_model

        return write_model(bundle, format_, Path(path), scenario)
    if scenario is not None:
        fix = f"Export to {' or '.join(_MODELS)}."
        raise InputError(f"the format {format_!r} cannot hold a scenario", fix=fix)
    suffix, write = _FORMATS[format_]
    path = Path(path, "basedata.har") if format_ == "gtap" else path
    return write(bundle, destination(path, name, suffix))
