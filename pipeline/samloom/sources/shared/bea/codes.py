"""What BEA's codes stand for, in the NAICS tables and in the two-digit tables before them."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

IMPORTS = "imports"
SUBSIDIES = "subsidies"


class Scheme(NamedTuple):
    """A scheme of BEA codes: regular expressions for the codes, and the account of each."""

    final: Mapping[str, str]
    primary: Mapping[str, str]
    scrap: str


NAICS = Scheme(
    final={
        r"F010(00)?": "households",
        r"F02[0A-Z](00)?|F(0[6-9]|10)[EINS](00)?": "saving",
        r"F030(00)?": "inventories",
        r"F040(00)?": "world",
        r"F050(00)?": IMPORTS,
        r"F(0[6-9]|10)C(00)?": "government",
    },
    primary={
        r"V001(00)?": "labour",
        r"V002(00)?|T00OTOP": "production_tax",
        r"T00OSUB": SUBSIDIES,
        r"V003(00)?": "capital",
    },
    scrap=r"S004(01)?|Used",
)
TWO_DIGIT = Scheme(
    final={
        "91": "households",
        r"92|9[6-9]I": "saving",
        "93": "inventories",
        "94": "world",
        "95": IMPORTS,
        r"9[6-9]C": "government",
    },
    primary={"88": "labour", "89": "production_tax", "90": "capital"},
    scrap="81",
)
CHARGES = {
    "MCIF|MADJ": "world",
    "TRADE": "trade_margin",
    "TRANS": "transport_margin",
    "MDTY": "import_tax",
    "TOP|SUB": "product_tax",
}
"""The Supply table's columns that are added to domestic output to give supply at purchasers'
prices.
"""

VALUE_ADDED = r"T006|VABAS|total value added|value added \(basic.*"
TOTALS = r"T\d{3}|VABAS|VAPRO|T00TOP|T00SUB|(total|sum of|value added)\b.*"
"""The codes to skip: totals, and product taxes by industry, which are also given by commodity."""


def scheme_of(rows: Iterable[str]) -> Scheme:
    """Return the code scheme of a Use table with these rows. No NAICS code is 88 or 90."""
    return TWO_DIGIT if {"88", "90"} <= set(rows) else NAICS


def matches(pattern: str, code: str) -> bool:
    return bool(re.fullmatch(pattern, code, re.IGNORECASE))


def accounts_of(codes: Iterable[str], patterns: Mapping[str, str]) -> dict[str, str]:
    """Return the account of each code that matches one of `patterns`."""
    return {c: name for c in codes for pattern, name in patterns.items() if matches(pattern, c)}
