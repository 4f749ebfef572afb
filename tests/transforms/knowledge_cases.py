"""Synthetic SAMs for the knowledge steps and the Sue Wing model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Sam

KINDS = {
    "labour": ("factor", "labour"),
    "capital": ("factor", "capital"),
    "tax": ("tax", "production"),
    "C": ("household", ""),
    "G": ("government", ""),
    "I": ("investment", ""),
    "world": ("world", ""),
}


def sam_of(rows, **kinds):
    """From {row: {column: value}}. An account that has no kind is a sector."""
    frame = pd.DataFrame(rows).T
    names = list(dict.fromkeys([*frame.index, *frame.columns]))
    frame = frame.reindex(index=names, columns=names).fillna(0.0)
    described = [(name, *(KINDS | kinds).get(name, ("sector", ""))) for name in names]
    return Sam.from_frame(frame, pd.DataFrame(described, columns=["account", "kind", "role"]))


def worked_example(**kinds):
    columns = ["a", "b", "t", "C", "I"]
    rows = {
        "a": [10, 20, 6, 44, 20],
        "b": [15, 25, 9, 71, 30],
        "t": [8, 12, 5, 12, 8],
        "labour": [40, 50, 14],
        "capital": [25, 38, 10],
        "tax": [2, 5, 1],
    }
    return sam_of({row: dict(zip(columns, v, strict=False)) for row, v in rows.items()}, **kinds)


def random_sam(seed, names, closed=True, sparse=0.3):
    """A balanced open economy. Imports close each sector, so net final demand has either sign."""
    rng, n = np.random.default_rng(seed), len(names)

    def draw(*shape):
        return rng.uniform(1, 30, shape) * (rng.random(shape) >= sparse)

    order = [*names, *KINDS]
    frame = pd.DataFrame(0.0, index=order, columns=order)
    frame.loc[names, names] = draw(n, n)
    frame.loc[names, ["C", "G", "I", "world"]] = draw(n, 4)
    frame.loc[["labour", "capital"], names] = rng.uniform(5, 40, (2, n))
    frame.loc["tax", names] = rng.uniform(-1, 4, n)
    gap = (frame.sum(axis=1) - frame.sum())[names]
    frame.loc["world", names] = gap.clip(lower=0)
    frame.loc[names, "C"] -= gap.clip(upper=0)
    heirs = {"labour": "C", "capital": "C", "tax": "G", "C": "I", "G": "I", "world": "I"}
    for payer, heir in heirs.items() if closed else ():
        frame.loc[heir, payer] = frame.loc[payer].sum() - frame[payer].sum()
    return sam_of(frame.T.to_dict())


def worst_gap(sam):
    totals = sam.totals()
    return (totals["gap"].abs() / totals["gross"].where(totals["gross"] > 0)).max()


def notes(sam, kind):
    return " ".join(note.text for note in sam.notes if note.kind == kind)


def energy_economy():
    """A synthetic economy of fuel, power, goods and labs, with trade and a resource."""
    sectors = ["fuel", "power", "goods", "labs"]
    columns = [*sectors, "C", "G", "I", "world"]
    rows = {
        "fuel": [2, 20, 15, 1, 12, 1, -1, 5],
        "power": [2, 1, 25, 4, 30, 3, 0, 0],
        "goods": [10, 10, 200, 30, 380, 90, 130, 60],
        "labs": [2, 3, 50, 5, 25, 5, 15, 0],
        "labour": [8, 10, 350, 45],
        "capital": [9, 14, 160, 17],
        "resource": [6, 3],
        "tax": [2, 4, 30, 3],
        "world": [14, 0, 80],
    }
    rows = {row: dict(zip(columns, values, strict=False)) for row, values in rows.items()}
    sam = sam_of(rows, resource=("factor", "resource"))
    return replace(sam, units="billion USD", year=2000)


SETTINGS = {
    "periods": 3,
    "step": 5,
    "energy": ["fuel", "power"],
    "trade": "shares",
    "production": {
        "knowledge": 1.5,
        "resource": 0,
        "inputs": 0.7,
        "value_added": {"fuel": 0.8, "*": 0.9},
        "intermediates": 0.4,
        "energy": 1.2,
        "materials": 0.6,
        "imports": 2,
        "exports": 1,
    },
    "demand": dict.fromkeys(["utility", "consumption", "government", "investment", "research"], 1)
    | {"saving": 2},
    "supply": {"labour": 2, "resources": {"fuel": 1, "power": 0.5}},
}
"""Sue Wing's model, set for `energy_economy`."""
