"""The words in which the report shows this model's results."""

from samloom.studies.framework.labels import MONEY, Label, Labels
from samloom.studies.standard.variables import with_index_columns

_VOLUME, _REAL = f"{MONEY} at benchmark prices", f"{MONEY}, deflated by consumer prices"
_INDEX = "index, over consumer prices"

LABELS = Labels(
    indicators={
        "equivalent variation": Label(
            "Households' gain",
            MONEY,
            meaning="The equivalent variation: the sum that is worth as much to all households as "
            "the scenario is.",
        ),
        "welfare": Label("Households' gain"),
        "level of real GDP": Label("Level of real GDP", MONEY),
        "real government revenue": Label("Real government revenue", MONEY),
    },
    keys={
        "taxes.rate": Label("Tax rate", "fraction"),
        "taxes.add": Label("Addition to the tax rate", "added fraction"),
        "taxes.multiply": Label("Tax rate", "times its base"),
        "abatement": Label("Cut in emissions", "fraction"),
        "cap": Label("Cap on emissions", "Mt CO2"),
    },
    variables={
        "GDP by spending": Label("GDP by spending", _REAL),
        "GDP by income": Label("GDP by income", _REAL),
        "government revenue": Label("Government revenue", _REAL),
        "government spending": Label("Government spending", _REAL),
        "output": Label("Output by industry", _VOLUME),
        "employment": Label("Employment by industry and factor", _VOLUME),
        "consumption": Label("Consumption by good and household", _VOLUME),
        "real income": Label("Real income", _REAL),
        "saving": Label("Saving", _REAL),
        "exports": Label("Exports by good", _VOLUME),
        "imports": Label("Imports by good", _VOLUME),
        "emissions": Label("Emissions by account", "Mt CO2"),
        "capital stock": Label("Capital stock", _VOLUME),
        "real user price": Label("Prices that buyers pay", _INDEX),
        "real factor price": Label("Wages and rents", _INDEX),
    },
    with_indices=with_index_columns,
)
