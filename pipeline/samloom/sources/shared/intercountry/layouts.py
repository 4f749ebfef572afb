"""Each publisher's file layout, as data. An archive's files are named by lower-case patterns."""

from collections.abc import Mapping
from typing import NamedTuple


class Listed(NamedTuple):
    """Labels that are listed in a separate file.

    `fields` gives each field's column: its number, or in a `sheet` its heading. A stressor may have
    a ``group`` and a ``unit`` beside its ``code``.
    """

    file: str
    fields: Mapping[str, int | str]
    sheet: str = ""


Lines = tuple[Listed | Mapping[str, tuple[str, ...]], ...]
"""The labels of a matrix's rows or columns, as lists to combine, such as regions × products. The
last list varies fastest.
"""


class Embedded(NamedTuple):
    """A marker that a matrix's labels are in its own file, in `levels` header rows or columns."""

    levels: int


class Matrix(NamedTuple):
    """The layout of one file of numbers: its alternative file names, and where its labels are."""

    files: tuple[str, ...]
    rows: Lines | Embedded
    cols: Lines | Embedded


class Archive(NamedTuple):
    """The layout of a table that is published as several files, in folders or zip archives.

    If the file `flows` is absent, the flows are `coefficients` times `output`, or times the output
    that final demand requires. Labels with a ``side`` make `flows` a supply table and a use table
    in one. Each folder that has `stressors` may have `final_stressors` and `units` too. The
    stressors `primary_stressors` are value added and taxes, and `of_labour` follow wages when an
    industry is split. `no_regions` label statistical discrepancies. `product_taxes` hold the taxes
    on each purchase, and the subsidies as negative numbers.
    """

    delimiter: str
    flows: Matrix
    final: Matrix
    stressors: Matrix
    final_stressors: Matrix
    primary: Matrix | None = None
    coefficients: Matrix | None = None
    output: Matrix | None = None
    units: str = ""
    primary_stressors: tuple[str, ...] = ()
    of_labour: tuple[str, ...] = ()
    no_regions: tuple[str, ...] = ()
    product_taxes: tuple[Matrix, ...] = ()

    @property
    def matrices(self) -> list[Matrix]:
        return [*(part for part in self if isinstance(part, Matrix)), *self.product_taxes]


class Layout(NamedTuple):
    """One publisher's layout of an inter-country table, and the `source` that reads it.

    Any of the codes in `signs` identifies a single-file table as this publisher's. `headings` are
    the alternative names of a long table's columns, and `tables` are the headings that distinguish
    a supply table from a use table.
    """

    source: str
    units: str
    signs: tuple[str, ...] = ()
    headings: Mapping[str, tuple[str, ...]] = {}
    tables: Mapping[str, tuple[str, ...]] = {}
    archive: Archive | None = None


WIOD = Layout("wiod", "million USD", signs=("fd1", "c37", "c57", "cons_h"))
ICIO = Layout("icio", "million USD", signs=("hfce",))
FIGARO = Layout(
    "figaro",
    "million EUR",
    headings={
        "product_region": ("refArea", "c_orig"),
        "product_sector": ("rowPi", "prd_ava", "cpa2_1"),
        "use_region": ("activity_region", "counterpartArea", "c_dest"),
        "use_code": ("activity_sector", "colPi", "ind_use", "nace_r2"),
        "value": ("value_meur", "obsValue", "obs_value"),
    },
    tables={"supply": ("c_orig", "cpa2_1", "nace_r2"), "use": ("c_orig", "prd_ava", "ind_use")},
)

EXIOBASE = Layout(
    "exiobase",
    "million EUR",
    archive=Archive(
        "\t",
        flows=Matrix(("z.txt",), Embedded(2), Embedded(2)),
        coefficients=Matrix(("a.txt",), Embedded(2), Embedded(2)),
        output=Matrix(("x.txt",), Embedded(2), Embedded(1)),
        final=Matrix(("y.txt",), Embedded(2), Embedded(2)),
        stressors=Matrix(("f.txt",), Embedded(1), Embedded(2)),
        final_stressors=Matrix(("f_y.txt", "f_hh.txt"), Embedded(1), Embedded(2)),
        units="unit.txt",
        primary_stressors=(
            "taxes less subsidies on products*",
            "other net taxes on production",
            "compensation of employees*",
            "operating surplus*",
        ),
        of_labour=("employment*", "compensation of employees*"),
    ),
)

_EORA_SECTORS = (Listed("labels_t.txt", {"region": 1, "code": 3}),)
_EORA_FINALS = (Listed("labels_fd.txt", {"region": 1, "code": 3}),)
_EORA_STRESSORS = (Listed("labels_q.txt", {"group": 0, "code": 1}),)
EORA = Layout(
    "eora",
    "thousand USD",
    archive=Archive(
        "\t",
        flows=Matrix(("*_bp_t.txt",), _EORA_SECTORS, _EORA_SECTORS),
        final=Matrix(("*_bp_fd.txt",), _EORA_SECTORS, _EORA_FINALS),
        primary=Matrix(("*_bp_va.txt",), (Listed("labels_va.txt", {"code": 1}),), _EORA_SECTORS),
        stressors=Matrix(("*_bp_q.txt",), _EORA_STRESSORS, _EORA_SECTORS),
        final_stressors=Matrix(("*_bp_qy.txt",), _EORA_STRESSORS, _EORA_FINALS),
        of_labour=("*employment*",),
        no_regions=("ROW",),
    ),
)


def _gloria_list(sheet: str, **fields: str) -> Listed:
    return Listed("*readme*.xlsx", fields, sheet)


def _gloria_file(name: str, markup: int = 1) -> tuple[str]:
    """Return the file pattern of a GLORIA matrix.

    Markup 1 is basic prices, 2 and 3 are margins, 4 is taxes on products and 5 is subsidies.
    """
    return (f"*_{name}-results_*_markup00{markup}*.csv",)


_GLORIA_REGIONS = _gloria_list("Regions", region="Region_acronyms")
_GLORIA_SECTORS = (
    _GLORIA_REGIONS,
    {"side": ("industry", "product")},
    _gloria_list("Sectors", code="Sector_names"),
)
_GLORIA_FINALS, _GLORIA_PRIMARY = (
    (_GLORIA_REGIONS, _gloria_list("Value added and final demand", code=heading))
    for heading in ("Final_demand_names", "Value_added_names")
)
_GLORIA_STRESSORS = (
    _gloria_list("Satellites", group="Sat_head_indicator", code="Sat_indicator", unit="Sat_unit"),
)
GLORIA = Layout(
    "gloria",
    "thousand USD",
    archive=Archive(
        ",",
        flows=Matrix(_gloria_file("t"), _GLORIA_SECTORS, _GLORIA_SECTORS),
        final=Matrix(_gloria_file("y"), _GLORIA_SECTORS, _GLORIA_FINALS),
        primary=Matrix(_gloria_file("v"), _GLORIA_PRIMARY, _GLORIA_SECTORS),
        stressors=Matrix(_gloria_file("tq"), _GLORIA_STRESSORS, _GLORIA_SECTORS),
        final_stressors=Matrix(_gloria_file("yq"), _GLORIA_STRESSORS, _GLORIA_FINALS),
        of_labour=("employment*", "skill*"),
        product_taxes=tuple(
            Matrix(_gloria_file(name, markup), _GLORIA_SECTORS, users)
            for markup in (4, 5)
            for name, users in (("t", _GLORIA_SECTORS), ("y", _GLORIA_FINALS))
        ),
    ),
)

LAYOUTS = (EXIOBASE, EORA, GLORIA, ICIO, WIOD, FIGARO)
