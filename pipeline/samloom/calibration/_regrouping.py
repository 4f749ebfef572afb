"""The insertion of a new nest into trees that are already declared, for `Model.add_nest`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.calibration.names import ByIndex, Indices
from samloom.errors import InputError, suggest


class NewNest(NamedTuple):
    name: str
    elasticity: float
    inside: str
    members: ByIndex


def regroup(tables: dict[str, pd.DataFrame], sets: Indices, new: NewNest) -> None:
    """Move the chosen flows into new nests, appended after their parents. Flows keep their rows."""
    nests, flows, place = tables["nests"], tables["flows"], f"nest {new.name!r}"
    if not (chosen := flows["nest"].map(nests["name"]) == new.inside).any():
        fix = suggest(new.inside, nests["name"].unique())
        raise InputError(f"no nest named {new.inside!r} holds a flow", place=place, fix=fix)
    if not 0 <= new.elasticity < np.inf:
        raise InputError(
            (f"the elasticity must be finite and 0 or more, not {new.elasticity}"), place=place
        )
    chosen[chosen] = sets.select(flows["commodity"][chosen], new.members, f"in {new.inside!r}")
    parents, position = np.unique(flows["nest"][chosen], return_inverse=True)
    added = nests.loc[parents].assign(
        name=new.name, parent=parents, elasticity=float(new.elasticity)
    )
    added["nest"] = len(nests) + np.arange(len(parents))
    flows.loc[chosen, "nest"] = len(nests) + position
    tables["nests"] = pd.concat([nests, added], ignore_index=True)
