"""The name families of the Sue Wing model."""

from samloom.calibration.names import Family

PRODUCTION = Family("production {activity}")
RESOURCE = Family("resource {activity}")
RESOURCE_SUPPLY = Family("supply of resource {activity}")
OUTPUT = Family("output {good}")
SALES = Family("sales {good}")
HOME = Family("home {good}")
IMPORT = Family("import {good}")
EXPORT = Family("export {good}")
TRADE = Family("trade {good}")
SUPPLY = Family("supply {good}")
GOOD = Family("good {good}")

EXCHANGE = "foreign exchange"
