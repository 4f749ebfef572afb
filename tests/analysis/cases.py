"""A synthetic economy, and its multipliers by the textbook's dense formulas."""

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.analysis.keys import MultiplierKeys
from samloom.analysis.multipliers import Multipliers
from tests.studies.shared.layout_cases import GOODS, plain

GOODS = list(GOODS)
WORKS = [f"{good} works" for good in GOODS]
INSIDE = [*WORKS, *GOODS, "labour", "capital", "homes"]


def table(seed=0):
    return plain(np.random.default_rng(seed))


def of(sam, **keys):
    return Multipliers(sam, MultiplierKeys(**keys))


def said(found, kind=None):
    return " ".join(note.text for note in found.notes if kind in (None, note.kind))


def small(kinds, rows):
    """`kinds` gives each account's kind:role, in the order of the `rows`."""
    names = list(kinds)
    parts = [(name, *kind.partition(":")[::2]) for name, kind in kinds.items()]
    accounts = pd.DataFrame(parts, columns=["account", "kind", "role"])
    return Sam.from_frame(pd.DataFrame(rows, names, names), accounts)


def with_satellite(sam, amounts, name="jobs"):
    rows = [("", name, "persons", user, float(value)) for user, value in amounts.items()]
    columns = ["region", "satellite", "unit", "user", "value"]
    return sam.with_table("satellite_accounts", pd.DataFrame(rows, columns=columns))


def leontief(frame):
    """Of the plain layout: the inverse, outputs, and the home-made share of a home purchase."""
    output = frame[WORKS].sum().to_numpy()
    exports = frame.loc[GOODS, "world"].to_numpy()
    at_home = (output - exports) / (frame.loc[GOODS].sum(axis=1).to_numpy() - exports)
    shares = at_home[:, None] * frame.loc[GOODS, WORKS].to_numpy() / output
    return np.linalg.inv(np.eye(len(GOODS)) - shares), output, at_home
