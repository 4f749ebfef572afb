"""The table reader that every source and command uses, which tolerates messy files.

A `TableFile` names a file and how to read it, and gives a `Grid` of cells. From there:

- `read_table` gives a `CodedTable`: a rectangle of numbers with a `Line` for each row and column;
- `read_records` gives `Records`: a small table with named columns;
- `read_sam_file` gives a `SamFile`: a square or a long SAM.

Each reader records in its notes what it assumed or skipped.
"""

from samloom.tables.account_list import with_accounts, with_kinds
from samloom.tables.coded_table import CodedTable, Line
from samloom.tables.concordance import read_concordance
from samloom.tables.formats.book import Book, read_grid
from samloom.tables.formats.contents import members, read_bytes, read_text
from samloom.tables.formats.saving import check_writable
from samloom.tables.grid import Grid, fold, recalling
from samloom.tables.layouts.records import Records, read_records
from samloom.tables.layouts.rectangle import Layout, read_table
from samloom.tables.numeric import matrix, numbers
from samloom.tables.sam_reading import SamFile, read_sam_file
from samloom.tables.sam_writing import write_sam_file
from samloom.tables.table_file import Readable, TableFile, table_file
from samloom.tables.totals.recognition import (
    find_totals,
    is_sum,
    is_total_name,
    mentions_total,
    rounding_unit,
)

__all__ = [
    "Book",
    "CodedTable",
    "Grid",
    "Layout",
    "Line",
    "Readable",
    "Records",
    "SamFile",
    "TableFile",
    "check_writable",
    "find_totals",
    "fold",
    "is_sum",
    "is_total_name",
    "matrix",
    "members",
    "mentions_total",
    "numbers",
    "read_bytes",
    "read_concordance",
    "read_grid",
    "read_records",
    "read_sam_file",
    "read_table",
    "read_text",
    "recalling",
    "rounding_unit",
    "table_file",
    "with_accounts",
    "with_kinds",
    "write_sam_file",
]
