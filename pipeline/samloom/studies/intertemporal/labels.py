"""The labels for the intertemporal model's report."""

from samloom.studies.framework.labels import MONEY, Label, Labels

_VOLUME = f"{MONEY} at base-year prices"

LABELS = Labels(
    indicators={
        "lifetime welfare": Label(
            "Lifetime welfare", meaning="The change in the household's utility over all periods."
        ),
        "labour tax": Label("Labour tax rate"),
    },
    keys={"abatement": Label("Cut in emissions", "fraction")},
    variables={
        "output": Label("Output by industry", _VOLUME),
        "exports": Label("Exports by good", _VOLUME),
        "imports": Label("Imports by good", _VOLUME),
    },
)
