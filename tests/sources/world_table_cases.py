"""One small synthetic world that balances, written in each publisher's layout."""

import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl

REGIONS, SECTORS = ["AAA", "BBB", "CCC"], ["farms, mixed", "mills"]
LINES = [(region, sector) for region in REGIONS for sector in SECTORS]
HOME = np.arange(3).repeat(2)


class Table(NamedTuple):
    """Each region has two final users, households and investment, so `HOME` fits `y` too."""

    z: np.ndarray
    y: np.ndarray
    f: np.ndarray
    f_y: np.ndarray

    @property
    def x(self):
        return self.z.sum(axis=1) + self.y.sum(axis=1)

    @property
    def primary(self):
        """Wages and profits."""
        return np.outer([0.75, 0.25], self.x - self.z.sum(axis=0))

    @property
    def inverse(self):
        return np.linalg.inv(np.eye(6) - self.z / self.x)

    @property
    def footprints(self):
        """[stressor, region], by the textbook's formula."""
        return (self.f / self.x @ self.inverse @ self.y + self.f_y) @ np.eye(3)[HOME]


def drawn():
    random = np.random.default_rng(1)
    z, y = random.integers(0, 20, (6, 6)), random.integers(5, 90, (6, 6))
    y[0, 3] = -4
    f, f_y = random.integers(1, 50, (2, 6)), np.outer([3, 0], [1, 0, 2, 0, 5, 0])
    return Table(*(1.0 * part for part in (z, y, f, f_y)))


TABLE = drawn()


def _save(path, rows, delimiter="\t"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    return path


def _finals(*names):
    return [(region, name) for region in REGIONS for name in names]


def zipped(folder, name="download.zip"):
    with zipfile.ZipFile(folder.parent / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*.*")):
            archive.write(file, file.relative_to(folder.parent))
    return folder.parent / name


def exiobase_files(folder: Path, flows="Z", table=TABLE):
    """`flows` is "Z", "A", or "Ax" for coefficients with output."""
    folder = folder / "IOT_2020_pxp"
    finals = _finals("Final consumption expenditure by households", "Gross fixed capital formation")

    def matrix(name, values, rows, cols):
        gap = [""] * (len(rows[0]) - 1)
        head = [["level", *gap, *level] for level in zip(*cols, strict=True)]
        names = ["name"] * len(rows[0]) + [""] * len(cols)
        _save(folder / name, [*head, names, *([*a, *b] for a, b in zip(rows, values, strict=True))])

    matrix(f"{flows[0]}.txt", table.z / (1 if flows == "Z" else table.x), LINES, LINES)
    matrix("Y.txt", table.y[::-1], LINES[::-1], finals)
    if flows == "Ax":
        outputs = ([*line, x] for line, x in zip(LINES, table.x, strict=True))
        _save(folder / "x.txt", [["region", "sector", "indout"], *outputs])
    _save(folder / "unit.txt", [["region", "sector", "unit"], *([*n, "M.EUR"] for n in LINES)])
    gases = [("CO2",), ("CH4",)]
    matrix("air/F.txt", table.f, gases, LINES)
    matrix("air/F_Y.txt", table.f_y, gases, finals)
    _save(folder / "air/unit.txt", [["stressor", "unit"], ["CO2", "kg"], ["CH4", "g"]])
    wages = "Compensation of employees; wages, salaries, & employers' social contributions"
    rows = [(f"{wages}: Low-skilled",), ("Operating surplus: Rents on land",), ("Value Added",)]
    matrix("factor_inputs/F.txt", [*table.primary, table.primary.sum(axis=0)], rows, LINES)
    return folder


def eora_files(folder: Path, year=2015):
    """With the last line of statistical discrepancies, which holds 7 here."""
    folder, table = folder / "eora", TABLE
    finals = _finals("Household final consumption P.3h", "Gross fixed capital formation P.51")
    z = np.pad(table.z, (0, 1))
    z[-1, 0] = 7
    parts = {"T": z, "FD": np.pad(table.y, ((0, 1), (0, 0))), "QY": table.f_y}
    parts |= {"VA": np.pad(table.primary, ((0, 0), (0, 1))), "Q": np.pad(table.f, ((0, 0), (0, 1)))}
    for name, values in parts.items():
        _save(folder / f"Eora26_{year}_bp_{name}.txt", values)
    for name, lines in (("T", [*LINES, ("ROW", "Total")]), ("FD", finals)):
        _save(folder / f"labels_{name}.txt", (["Country", r, "Lines", c, ""] for r, c in lines))
    primary = ["Compensation of employees D.1", "Net operating surplus B.2n"]
    _save(folder / "labels_VA.txt", (["Primary Inputs", name] for name in primary))
    _save(folder / "labels_Q.txt", [["Gas (Gg)", "Total"], ["Gas (Gg)", "Total"]])
    return folder


def gloria_files(folder: Path, rates=()):
    """With a fourth region, which is empty. `rates` are those of the two margins, the tax and the
    subsidy on every purchase, which industries pay out of their profits."""
    folder, table = folder / "gloria", TABLE
    makers = np.arange(6) + 2 * HOME
    t, y, v = np.zeros((16, 16)), np.zeros((16, 8)), np.zeros((8, 16))
    tq = np.zeros((2, 16))
    t[makers, makers + 2], t[np.ix_(makers + 2, makers)] = table.x, table.z
    y[makers + 2, :6], tq[:, makers] = table.y, table.f
    v[2 * HOME, makers], v[2 * HOME + 1, makers] = table.primary
    v[2 * HOME + 1, makers] -= sum(rates[2:]) * table.z.sum(axis=0)
    for markup, rate in enumerate(rates, 2):
        for name, values in (("T", t), ("Y", y)):
            file = f"20240101_120secMother_002_{name}-Results_2021_059_Markup00{markup}(full).csv"
            _save(folder / f"markup {markup}" / file, rate * values, ",")
    parts = {"T": t, "Y": y, "V": v, "TQ": tq, "YQ": np.pad(table.f_y, ((0, 0), (0, 2)))}
    for name, values in parts.items():
        file = f"20240101_120secMother_002_{name}-Results_2021_059_Markup001(full).csv"
        _save(folder / ("stressors" if "Q" in name else "tables") / file, values, ",")
    book = openpyxl.Workbook()
    sheets = {
        "Regions": [["Lfd_Nr", "Region_acronyms"], *enumerate([*REGIONS, "DDD"])],
        "Sectors": [["Lfd_Nr", "Sector_names"], *enumerate(SECTORS)],
        "Value added and final demand": [
            ["Value_added_names", "Final_demand_names"],
            ["Compensation of employees D.1", "Household final consumption P.3h"],
            ["Net mixed income B.3n", "Gross fixed capital formation P.51"],
        ],
        "Satellites": [
            ["Sat_head_indicator", "Sat_indicator", "Sat_unit"],
            ["Emissions (all)", "'co2'", "kt"],
            ["Employment", "Female", "k ppl"],
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "GLORIA_ReadMe_059.xlsx")
    return folder


def icio_file(folder: Path, name="table.csv", scale=1.0):
    names = [f"{region}_{k:02}" for region in REGIONS for k in (1, 2)]
    finals = [f"{region}_{code}" for region, code in _finals("HFCE", "GFCF")]
    body = scale * np.block([[TABLE.z, TABLE.y], [TABLE.primary.sum(axis=0), np.zeros(6)]])
    rows = ([label, *row] for label, row in zip([*names, "VA"], body, strict=True))
    return _save(folder / name, [["V1", *names, *finals], *rows], ",")
