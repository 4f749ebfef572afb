"""The name families of the Bovenberg model, each indexed by sector."""

from samloom.calibration.names import Family

CAPITAL = Family("capital in {sector}")
HOLDINGS = Family("holdings in {sector}")
RENTING = Family("renting to {sector}")
TAX_CUT = Family("tax cut for {sector}")
CREDIT = Family("credit to {sector}")
PROFIT = Family("profit of {sector}")
