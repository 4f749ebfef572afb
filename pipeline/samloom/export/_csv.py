"""Export a bundle as a CSV file for each table."""

from pathlib import Path

import pandas as pd

from samloom.bundle import Bundle
from samloom.bundle.folder import require_plain_names
from samloom.bundle.outside import beside, require_signed
from samloom.export._content import Export, by_sets, facts, long_cells, parameters, rows
from samloom.tables.formats.saving import save_rows


def write_csv(bundle: Bundle, path: Path) -> Export:
    about = pd.DataFrame(facts(bundle), columns=["key", "text"])
    others, folder = {"accounts": bundle.sam.accounts, **parameters(bundle)}, []
    files = {path: long_cells(bundle.sam)} | {beside(path, n): t for n, t in others.items()}
    if arrays := by_sets(bundle):
        require_plain_names(arrays, bundle.path)
        files[listed := beside(path, "parameters")] = bundle.table("parameters")
        folder = [listed.with_suffix("")]
        files |= {folder[0] / f"{name}.csv": table for name, table in arrays.items()}
    files[beside(path, "about")] = about
    save_tables(files)
    return Export([file for file in files if file.parent == path.parent] + folder, [])


def save_tables(files: dict[Path, pd.DataFrame]) -> None:
    """Write each table to its CSV file. The first file is the export's main file.

    The last file holds the signature that marks the export as samloom's, so it is written first.

    The last file carries the export's signature, so it is written first.
    """
    main, *others = files
    require_signed(main, others)
    for file, table in reversed(files.items()):
        save_table(table, file)


def save_table(table: pd.DataFrame, file: Path) -> None:
    save_rows(rows(table), file, encoding=_encoding(table))


def _encoding(table: pd.DataFrame) -> str:
    """Return UTF-8, with the byte-order mark that Excel needs only if a label is not ASCII."""
    labels = table.select_dtypes(exclude=["number", "bool"])
    plain = all(str(text).isascii() for name in labels for text in labels[name].unique())
    return "utf-8" if plain else "utf-8-sig"
