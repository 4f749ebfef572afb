"""The name families of the standard model. `producers` and `incomes` show how they connect."""

import pandas as pd

from samloom.calibration import Economy
from samloom.calibration.names import Family

# The price indices, the exchange rate and the four economy-wide budgets are single names, not
# families.
EXCHANGE, CPI, PPI = "exchange-rate", "cpi", "ppi"
REVENUE, BUDGET, SAVING, WORLD = "government revenue", "government budget", "saving", "world"

PRODUCERS = ("activity", "sector")
"""The kinds of account that have a ``production:`` block."""

# Markets for goods, activities' outputs and factors.
GOOD = Family("good:{good}")
DOMESTIC = Family("domestic:{good}")
IMPORTED = Family("imported:{good}")
EXPORTED = Family("exported:{good}")
SHIPPED = Family("shipped:{good}")
GROSS = Family("gross:{activity}")
OUTPUT = Family("output:{activity}")
PRODUCT = Family("output:{activity}:{good}")
FACTOR = Family("factor:{factor}")  # `FACTOR` also names the tax on a factor's use.
FACTOR_IN = Family("factor:{factor}:{account}")

# The families of activities. `CONSUMPTION`, `SUBSISTENCE`, `GOVERNMENT` and `INVESTMENT` also name
# the basket of goods that each such activity makes.
PRODUCTION = Family("production:{activity}")
MIX = Family("mix:{activity}")
SUPPLY = Family("supply:{good}")
SHIPPING = Family("shipping:{good}")
EXPORT = Family("export:{good}")
IMPORT = Family("import:{good}")
SALES = Family("sales:{good}")
MOBILITY = Family("mobility:{factor}")
CONSUMPTION = Family("consumption:{account}")
SUBSISTENCE = Family("subsistence:{account}")
GOVERNMENT = Family("government:{account}")
INVESTMENT = Family("investment:{account}")

# Consumers, in the order in which an account's income passes through them.
EARNINGS = Family("earnings:{account}")
INCOME = Family("income:{account}")
DISPOSABLE = Family("disposable:{account}")
UNSAVED = Family("unsaved:{account}")
HOUSEHOLD = Family("household:{account}")

# Auxiliaries and parameters. The world prices apply to flows that are fixed in volume.
UNEMPLOYMENT = Family("unemployment:{factor}")
LABOUR_SUPPLY = Family("hours:{factor}")
AFTER_TAX = Family("after_tax:{factor}")
EXPORT_DISCOUNT = Family("export_discount:{good}")
INCOME_TAX = Family("income_tax:{account}")
TRANSFER = Family("transfer:{payer}>{recipient}")
IMPORT_PRICE = Family("import_price:{good}")
EXPORT_PRICE = Family("export_price:{good}")
REEXPORT_PRICE = Family("reexport_price:{account}:{good}")

# In the intertemporal model, a producer's extant plant is the capacity left from the first period.
EXTANT = Family("extant:{activity}")

OWNERS = ("factor", "activity", "account", "good")
"""The indices that can identify the SAM account behind a model name, in order of priority."""


def accounts_of(economy: Economy, names: pd.Series) -> pd.Series:
    """Return the SAM account that each of `names` belongs to, or an empty string."""
    return economy.indices.label(names, *OWNERS)
