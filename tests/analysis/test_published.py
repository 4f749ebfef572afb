"""The figures that statistical offices publish with their tables."""

import numpy as np
import pandas as pd
import pytest

import samloom
from samloom.sources import gtap, input_output, ons
from samloom.transforms.satellite import satellite
from tests.analysis.cases import of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def sheet(file, name, rows):
    cells = pd.read_excel(file, name, header=None, engine="calamine").iloc[7 : 7 + rows]
    return cells.apply(pd.to_numeric, errors="coerce")


def test_the_uks_effects_and_multipliers(data_dir):
    file = data_dir / "ons/ONS_UK_IO_2019.xlsx"
    found = samloom.multipliers(ons.read(file=file))
    effects, ratios = sheet(file, "Effects", 105), sheet(file, "Multipliers", 105)
    columns = {3: "imports", 4: "product taxes", 6: "labour income", 7: "other factor income"}
    for column, name in (columns | {8: "production taxes", 9: "value added", 10: "output"}).items():
        assert np.abs(found.effects()[name].to_numpy() - effects[column].to_numpy()).max() < 1e-10
    for column, name in (columns | {8: "value added", 9: "output"}).items():
        given = ratios[column].notna().to_numpy()
        assert given.sum() > 90
        computed = found.ratios()[name].to_numpy()
        assert computed[given] == pytest.approx(ratios[column][given].to_numpy(), rel=1e-10)
    assert found.matrix.sum().to_numpy() == pytest.approx(effects[10].to_numpy(), abs=1e-10)


def test_scotlands_type_one_and_two(data_dir):
    file = data_dir / "offices/scotland-2019.xlsx"
    accounts = {
        "households": "Households",
        "charities": {"lines": "NPISHs", "kind": "household"},
        "government": ["Central government", "Local government"],
        "saving": ["Gross fixed capital formation", "Valuables", "Change in inventories"],
        "exports": ["Non-resident households", "Rest of UK exports", "column DJ"],
        "imports": ["RUKImp", "RoWImp"],
        "product_tax": "TlSPrds",
        "production_tax": "TlSPrdn",
        "labour": "CoE",
        "capital": "GOS",
        "output": "TOut",
    }
    sam = input_output.read(table={"file": file, "sheet": "IxI"}, accounts=accounts)
    found = samloom.multipliers(sam, household_income=156_241, consumers="households")
    for kind in ("I", "II"):
        published = sheet(file, f"Type {kind} multipliers", 98)
        effects = found.effects(kind)[["output", "labour income", "value added"]].to_numpy()
        assert np.abs(effects - published[[3, 5, 9]].to_numpy()).max() < 1e-6


def test_germany_1995(data_dir):
    accounts = {
        "households": "consumption_expenditure_household",
        "government": "consumption_expenditure_government",
        "saving": ["gross_capital_formation", "inventory_change"],
        "exports": "export_goods_services",
        "imports": "import_goods_services",
        "product_tax": "net_tax_production",
        "production_tax": "net_tax_production_other",
        "labour": "compensation_employees",
        "capital": ["consumption_fixed_capital", "operating_surplus_net"],
    }
    table = {"file": data_dir / "offices/germany-1995.csv", "labels": "E", "cells": "E1:P15"}
    sam = input_output.read(table=table, accounts=accounts)
    effects = samloom.multipliers(sam).effects().round(4)
    assert list(effects["output"]) == [1.7048, 1.8413, 1.8136, 1.6035, 1.5951, 1.3782]
    assert list(effects["value added"]) == [0.8450, 0.7647, 0.8615, 0.9019, 0.9393, 0.9199]
    users = {"industry_group": "manufacturing_group", "construction": "construction_group"}
    users |= {"final_consumption_households": "households", "output_bp": []}
    air = data_dir / "satellites/germany-1995-air.csv"
    co2 = samloom.footprints(satellite(sam, file=air, unit="kt", accounts=users)).by_final_use[
        "CO2"
    ]
    assert round(co2["world"]) == 254_629
    assert co2.sum() == pytest.approx(687_020 + 217_137, rel=1e-12)


def test_the_structural_path_of_ifpris_test_economy(data_dir):
    found = samloom.multipliers(data_dir / "ifpri-standard/sam.csv")
    first = found.paths("CAGR1", "HRUR").round(6).iloc[0]
    assert round(found.matrix.at["HRUR", "CAGR1"], 6) == 0.731969
    assert list(first[:4]) == ["CAGR1 > AAGR1 > LAB > HRUR", 0.234909, 2.043460, 0.480026]


def test_gtaps_footprints_add_up_to_its_emissions(data_dir):
    pytest.importorskip("polars_gdx")
    sam = gtap.read(path=data_dir / "gtap10/rebate_11s_G20_3f.gdx")
    found, emitted = (
        samloom.footprints(sam),
        sam.tables["emissions"].groupby("region")["value"].sum(),
    )
    regions = found.by_region.loc["CO2"]
    assert regions["production"].to_dict() == pytest.approx(emitted.to_dict(), rel=1e-10)
    assert found.table["value"].sum() == pytest.approx(emitted.sum(), rel=1e-10)
    assert regions.at["chn", "consumption"] < emitted["chn"]
    assert regions.at["usa", "consumption"] > emitted["usa"]


def test_a_make_matrix_in_a_world_counts_output_once(data_dir):
    sam = gtap.read(path=sorted((data_dir / "gtap9").rglob("*.har")))
    effects = of(sam).effects()
    assert len(effects) == sam.mask("activity").sum()
    paid = effects[["value added", "product taxes"]].sum(axis=1)
    assert list(paid) == pytest.approx([1] * len(paid))
