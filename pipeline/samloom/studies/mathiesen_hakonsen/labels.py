"""The labels for the Mathiesen-Håkonsen model's report."""

from samloom.studies.framework.labels import MONEY, Label, Labels

LABELS = Labels(
    indicators={
        "labour tax": Label("Labour tax rate"),
        "welfare cost": Label(
            "Welfare cost against the unregulated first best",
            MONEY,
            meaning="The loss against an economy with a lump-sum tax and no limit on emissions.",
        ),
        "excess burden": Label(
            "Excess burden over the first best at the same emission target",
            MONEY,
            meaning="The welfare cost, less the first best's cost of meeting the emission target "
            "in the same row. One economy can therefore show two figures. With no cap, the "
            "target is the first best's own emissions, and nothing is subtracted. With a cut "
            "of 0%, the target is this economy's own emissions, which a labour tax already "
            "holds lower, and the first best's cost of cutting that far is subtracted.",
        ),
        "marginal cost": Label(
            "Marginal cost of abatement", meaning="The welfare cost of a further 0.1 Mt, per ton."
        ),
        "abatement": Label("Cut in emissions"),
        "emission target": Label(
            "Emission target",
            meaning="The emissions at which a scenario is compared with the first best.",
        ),
    },
    keys={
        "abatement": Label("Cut in emissions", "fraction"),
        "labour_tax": Label("Labour tax before regulation", "fraction"),
        "cap": Label("Cap on emissions", "Mt C"),
    },
)
