"""The meanings of an inter-country table's rows and columns that are not products or industries."""

from collections.abc import Mapping
from typing import Literal

from samloom.tables import fold

Meaning = Literal[
    "households",
    "government",
    "saving",
    "inventories",
    "unallocated",
    "labour",
    "capital",
    "value_added",
    "production_tax",
    "product_tax",
    "output",
    "subtotal",
    "ignore",
]

CODES = {
    "households": "FD1 FD2 c37 c38 c57 c58 CONS_h CONS_np HFCE NPISH NPS DPABR DIRP P33 P3_S14 "
    "P3_S15",
    "government": "FD3 c39 c59 CONS_g GGFC P3_S13",
    "saving": "FD4 c41 c60 GFCF P51G",
    "inventories": "FD5 c42 c61 INVEN INVNT INV P5M",
    "unallocated": "DISC",
    "labour": "D1",
    "capital": "B2A3G",
    "value_added": "VA VALU VA+TAXSUB",
    "production_tax": "D29X39",
    "product_tax": "D21X31 TLS TXSP TAXSUB",
    "output": "OUT OUTPUT GO TOT TOTAL",
    "subtotal": "II_fob",
    "ignore": "OP_RES OP_NRES PURR PURNR Cif_fob IntTTM",
}
_WAGES = "Compensation of employees; wages, salaries, & employers' social contributions"
_DESCRIPTIONS = {
    "households": (
        "Final consumption expenditure by households",
        "Final consumption expenditure by non-profit organisations serving households (NPISH)",
        "Household final consumption P.3h",
        "Non-profit institutions serving households P.3n",
    ),
    "government": (
        "Final consumption expenditure by government",
        "Government final consumption P.3g",
    ),
    "saving": ("Gross fixed capital formation", "Gross fixed capital formation P.51"),
    "inventories": (
        "Changes in inventories",
        "Changes in valuables",
        "Changes in inventories and valuables",
        "Changes in inventories P.52",
        "Acquisitions less disposals of valuables P.53",
    ),
    "unallocated": ("Exports: Total (fob)", "Export"),
    "labour": (
        "Compensation of employees D.1",
        *(f"{_WAGES}: {skill}-skilled" for skill in ("Low", "Medium", "High")),
    ),
    "capital": (
        "Net operating surplus B.2n",
        "Net mixed income B.3n",
        "Consumption of fixed capital K.1",
        "Operating surplus: Consumption of fixed capital",
        "Operating surplus: Rents on land",
        "Operating surplus: Royalties on resources",
        "Operating surplus: Remaining net operating surplus",
    ),
    "value_added": ("Value added", "Value added at basic prices"),
    "production_tax": (
        "Other net taxes on production",
        "Taxes on production D.29",
        "Subsidies on production D.39",
    ),
    "product_tax": (
        "Taxes less subsidies on products",
        "Taxes less subsidies on products purchased: Total",
    ),
    "output": ("Total output", "Output at basic prices"),
    "subtotal": ("Total intermediate consumption",),
    "ignore": (
        "Cif/ fob adjustments on exports",
        "Direct purchases abroad by residents",
        "Purchases on the domestic territory by non-residents",
        "International transport margins",
    ),
}
DESCRIBED = {fold(text): meaning for meaning, texts in _DESCRIPTIONS.items() for text in texts}
"""The meaning of each row or column that is labelled by a description, by normalised text."""

WITH_PRODUCT_TAX = ("va+taxsub",)
"""The codes of value-added rows that include product taxes. Under a final user, such a row holds
only taxes.
"""

ASIDE = ("output", "subtotal", "ignore")
"""The types of row or column that are left out of the SAM."""


def meanings(given: Mapping[str, str] | None) -> dict[str, str]:
    """Return the meaning of each label that is not a product or industry, by normalised label."""
    usual = {code: meaning for meaning, codes in CODES.items() for code in codes.split()}
    known = {**DESCRIBED, **usual, **(given or {})}
    return {fold(code): meaning for code, meaning in known.items()}
