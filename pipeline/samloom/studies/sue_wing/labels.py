"""The labels for the Sue Wing model's report."""

from samloom.studies.framework.labels import Label, Labels, Output

LABELS = Labels(
    indicators={"R&D": Label("Spending on R&D")},
    keys={
        "model.production.knowledge": Label("Elasticity of knowledge"),
        "model.demand.saving": Label("Elasticity between investment and R&D"),
        "cap": Label("Cap on emissions", "Mt C"),
    },
    variables={},
    output=Output(
        table="sue_wing_sectors",
        column="output",
        unit="% change from the baseline, in the sum over all periods",
    ),
)
