"""Small SAMs for the models' tests, and a way to calibrate and solve without building a bundle."""

from types import SimpleNamespace

import pandas as pd

from samloom import shipped, studies
from samloom.accounts import Sam


def sam_of(kinds, columns):
    """`kinds` is "name kind[:role], …"; `columns` maps each payer to "payee amount …"."""
    entries = [entry.split() for entry in kinds.split(",")]
    accounts = pd.DataFrame(
        [(name, *kind.partition(":")[::2]) for name, kind in entries],
        columns=["account", "kind", "role"],
    )
    cells = [
        (row, col, float(value))
        for col, text in columns.items()
        for row, value in zip(text.split()[::2], text.split()[1::2], strict=True)
    ]
    sam = Sam.from_cells(
        pd.DataFrame(cells, columns=["row", "col", "value"]), accounts, units="million USD"
    )
    gaps = sam.totals().set_index("account")["gap"]
    assert gaps.abs().max() < 1e-9, gaps[gaps != 0]
    return sam


def hosoe():
    """The SAM of Hosoe, Gasawa and Hashimoto's standard model."""
    return sam_of(
        "BRD sector, MLK sector, CAP factor:capital, LAB factor:labour, IDT tax:production, "
        "TRF tax:import, HOH household, GOV government, INV investment, EXT world",
        {
            "BRD": "BRD 21 MLK 17 CAP 20 LAB 15 IDT 5 TRF 1 EXT 13",
            "MLK": "BRD 8 MLK 9 CAP 30 LAB 25 IDT 4 TRF 2 EXT 11",
            "CAP": "HOH 50",
            "LAB": "HOH 40",
            "IDT": "GOV 9",
            "TRF": "GOV 3",
            "HOH": "BRD 20 MLK 30 GOV 23 INV 17",
            "GOV": "BRD 19 MLK 14 INV 2",
            "INV": "BRD 16 MLK 15",
            "EXT": "BRD 8 MLK 4 INV 12",
        },
    )


def awkward():
    """Synthetic, with all that CES cannot hold: negative capital income, a draw-down, exports above
    output, home consumption, a subsidy paid as a positive cell, and negative imports and inputs."""
    return sam_of(
        "farm activity, mill activity, shop activity, grain commodity, cloth commodity, "
        "trade commodity, margins margin, labour factor:labour, capital factor:capital, "
        "vat tax:product, duty tax:import, levy tax:production, payroll tax:factor, "
        "direct tax:income, poor household, rich household, firms enterprise, state government, "
        "saving investment, stocks investment:inventories, world world",
        {
            "farm": "grain 10 cloth -1 labour 56 capital 35",
            "mill": "grain 20 cloth 5 labour 30 capital -5 payroll 3",
            "shop": "cloth 4 labour 30 capital 22 levy 4 vat 1",
            "grain": "farm 85 margins 10 vat 5 duty 1 world 9",
            "cloth": "mill 48 farm 2 margins 20 vat 8 duty 6 world 60",
            "trade": "shop 61 mill 2 world -3",
            "margins": "trade 30",
            "labour": "poor 70 rich 48",
            "capital": "firms 40 rich 7 world 5",
            "vat": "state 14",
            "duty": "state 7",
            "levy": "mill 3 state 1",
            "payroll": "state 3",
            "direct": "state 16",
            "poor": "farm 13 grain 40 cloth 22 trade 5 direct 2 saving -2",
            "rich": "grain 15 cloth 30 trade 10 direct 8 saving 10 world 2 poor 1",
            "firms": "rich 21 direct 6 saving 13",
            "state": "grain 5 cloth 8 trade 15 poor 6 saving 6 world 1",
            "saving": "grain 4 cloth 20 stocks -3 world 6",
            "stocks": "grain -4 cloth 1",
            "world": "grain 20 cloth 55 labour 2 poor 3",
        },
    )


def calibrated(sam, file="standard", **overrides):
    """What the solver stage reads from a bundle, held in memory."""
    path = shipped.folder("models") / f"{file}.toml"
    model = studies.load_model(path, overrides, {}, origin=path)
    calibration = studies.calibrate(sam, model)
    return SimpleNamespace(
        sam=calibration.sam,
        model_sam=calibration.sam,
        table=calibration.tables.__getitem__,
        manifest={
            "model": model.described(),
            "validation": {"meaning": calibration.meaning},
            "warnings": [note.text for note in calibration.sam.notes if note.kind == "warning"],
        },
        path=None,
        residual=calibration.residual,
    )


def solved(bundle, **scenario):
    """A scenario's indicators, its variables by (variable, name), and all its tables."""
    tables = studies.solve(bundle, "test", scenario)
    return SimpleNamespace(
        summary=tables["summary"].set_index("indicator")["value"],
        values=tables["variables"].set_index(["variable", "name"])["value"].sort_index(),
        tables=tables,
        warnings=" ".join(tables["warnings"]["warning"]) if "warnings" in tables else "",
    )


def coal_sam():
    """A synthetic SAM in which two sectors burn coal."""
    return sam_of(
        "coal sector, power sector, steel sector, labour factor:labour, homes household",
        {
            "coal": "labour 100",
            "power": "coal 60 labour 40",
            "steel": "coal 40 power 10 labour 150",
            "labour": "homes 290",
            "homes": "power 90 steel 200",
        },
    )
