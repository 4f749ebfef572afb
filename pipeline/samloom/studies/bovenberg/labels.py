"""The labels for the Bovenberg model's report."""

from samloom.studies.framework.labels import MONEY, Label, Labels

LABELS = Labels(
    indicators={
        "abatement": Label("Cut in emissions"),
        "welfare cost": Label(
            "Welfare cost",
            MONEY,
            meaning="The welfare loss as an equivalent variation, before any benefit from lower "
            "emissions.",
        ),
        "cost share": Label("Welfare cost"),
        "factor tax": Label("Tax rate on labour and capital"),
        "compensation": Label(
            "Cost of compensation", MONEY, meaning="What credits or tax cuts cost the government."
        ),
        "emissions price": Label("Price of emissions"),
    },
    keys={
        "abatement": Label("Cut in emissions", "fraction"),
        "factor_tax": Label("Tax rate on labour and capital before regulation", "fraction"),
    },
)
