"""The replication of Mathiesen and Håkonsen's figures, from scenarios solved on the bundle."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from scipy.optimize import brentq

from samloom.bundle import Bundle
from samloom.studies.framework.replication import Figure, Replication
from samloom.studies.framework.stages import solve

_BILLION, _CARBON = "billion USD", "Mt C"


def _figures(bundles: Mapping[str, Bundle]) -> list[Figure]:
    def solved(**policy: Any) -> pd.Series:
        summary = solve(bundles["us-1995"], "replication", policy)["summary"]
        results = summary.set_index("indicator")["value"]
        results[["welfare cost", "excess burden"]] /= 1000
        return results

    def meeting(low: float, high: float, **policy: Any) -> float:
        """Return the cap at which permit revenue replaces the whole labour tax.

        At this cap, the first-best and second-best cost curves meet.
        """
        return brentq(lambda cap: solved(cap=cap, **policy)["labour tax"], low, high, xtol=1e-4)

    first, second = solved(financing="lump-sum"), solved()
    first_900 = solved(financing="lump-sum", cap=900)
    tax_900, quotas_900 = solved(cap=900), solved(cap=900, instrument="quotas")
    low = solved(labour_tax=0.2)
    low_quotas = solved(labour_tax=0.2, cap=658, instrument="quotas")
    rows = [
        ("First best: emissions", "1639", first["emissions"], _CARBON),
        ("First best: activity above the second best", "15.2", first["labour supply"], "%"),
        ("Excess burden of the 40% labour tax", "116.5", second["excess burden"], _BILLION),
        ("Cap of 900: cost in the first best", "80.4", first_900["welfare cost"], _BILLION),
        ("Cap of 900: second best below the first", "160.3", tax_900["welfare cost"], _BILLION),
        ("Cap of 900: excess burden, tax", "79.8", tax_900["excess burden"], _BILLION),
        ("Cap of 900: excess burden, quotas", "107.7", quotas_900["excess burden"], _BILLION),
        ("20% labour tax: excess burden", "21.4", low["excess burden"], _BILLION),
        ("20% labour tax: emissions", "1551", low["emissions"], _CARBON),
        (
            "20% labour tax: first and second best meet",
            "658",
            meeting(500, 900, labour_tax=0.2),
            _CARBON,
        ),
        (
            "40% labour tax: first and second best meet (footnote 9)",
            "389",
            meeting(300, 600),
            _CARBON,
        ),
        ("20% labour tax: its rate with quotas of 658", "22", low_quotas["labour tax"], "%"),
    ]
    return [Figure.printed(*row) for row in rows]


REPLICATION = Replication(
    recipes=("us-1995",),
    figures=_figures,
    remarks=(
        "Equivalent variations are valued at the prices of the unregulated first best.",
        "The last two figures are side remarks of the paper that do not follow from its data.",
    ),
)
