"""The labels and glossary for the Lanzi model's reports and exports."""

from samloom.calibration.indexed import Glossary, Term
from samloom.studies.framework.labels import Label, Labels, Output

_TERMS = {
    "p_good": Term("domestic goods"),
    "p_imports": Term("composite imports"),
    "p_factor": Term("mobile factors"),
    "p_factor_by_factor_activity_region": Term("sector-specific factors", "p_specific"),
    "p_permits": Term("emission permits", unit="Mt CO2"),
    "y_sector": Term("production"),
    "y_imports": Term("importing"),
    "u_agent": Term("the regional agent"),
    "income_agent": Term("the regional agent"),
    "allocation": Term("permits allocated to a region", unit="Mt CO2"),
    "growth": Term("endowments and government purchases, relative to the benchmark"),
    "world_growth": Term("trade deficits, relative to the benchmark"),
}

LABELS = Labels(
    indicators={
        "welfare": Label("Change in welfare"),
        "leakage": Label(
            "Leakage of CO2",
            meaning="The rise in CO2 outside the cap or tax, divided by the cut in covered CO2.",
        ),
        "net leakage": Label(
            "Net leakage of CO2",
            meaning="The rise in the other regions' CO2, divided by the net fall in the trading "
            "regions' CO2.",
        ),
        "total change": Label("Change in all CO2"),
        "covered change": Label("Change in covered sectors' CO2"),
        "combustion change": Label("Change in combustion sectors' covered CO2"),
        "non-trading change": Label("Change in CO2 outside the cap"),
        "permit sales": Label("Net sales of permits"),
        "dirty CO2": Label("Change in the dirty industry's CO2"),
        "clean CO2": Label("Change in the clean industry's CO2"),
        "real spending": Label("Growth of real spending"),
        "sigma*": Label("Elasticity from which leakage is positive"),
        "condition 15 margin": Label("Margin of the paper's condition (15)"),
        "draws with k_d > 0": Label("Draws in which the dirty industry gains capital"),
        "welfare p5": Label("Change in welfare, 5th percentile"),
        "welfare p95": Label("Change in welfare, 95th percentile"),
    },
    keys={
        "abatement": Label("Cut in covered emissions", "fraction"),
        "analytical.tax": Label("Tax on the dirty industry's emissions", "fraction"),
    },
    variables={},
    output=Output(
        table="lanzi_table_4a",
        column="mean",
        unit="% change from the baseline, as the mean of the trading regions",
    ),
    glossary=Glossary(_TERMS, leontief=("rigid", "margins", "permits")),
    from_data={"domestic_imported": "esubd", "among_imports": "esubm", "outputs": "etraq"},
)
