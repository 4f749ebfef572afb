"""The standard names of the accounts that sources and steps add."""

from collections.abc import Mapping
from typing import NamedTuple


class Account(NamedTuple):
    """The kind, role and label of an account that is neither an industry nor a product."""

    kind: str
    role: str = ""
    label: str = ""


STANDARD: Mapping[str, Account] = {
    "margins": Account("margin", "", "Trade and transport margins"),
    "trade_margin": Account("margin", "", "Trade margins"),
    "transport_margin": Account("margin", "", "Transport margins"),
    "labour": Account("factor", "labour", "Compensation of employees"),
    "capital": Account("factor", "capital", "Gross operating surplus and mixed income"),
    "value_added": Account("factor", "", "Gross value added"),
    "production_tax": Account("tax", "production", "Other taxes less subsidies on production"),
    "product_tax": Account("tax", "product", "Taxes less subsidies on products"),
    "import_tax": Account("tax", "import", "Import duties"),
    "income_tax": Account("tax", "income", "Current taxes on income and wealth"),
    "households": Account("household", "", "Households"),
    "enterprises": Account("enterprise", "", "Corporations"),
    "government": Account("government", "", "General government"),
    "saving": Account("investment", "", "Saving and fixed investment"),
    "inventories": Account("investment", "inventories", "Changes in inventories"),
    "world": Account("world", "", "Rest of the world"),
}
"""The standard accounts by name, in the order in which a source's SAM lists them."""
