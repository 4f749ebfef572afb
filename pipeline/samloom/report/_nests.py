"""The report's section on nest trees: one tree for each family of blocks, and all elasticities."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from samloom.bundle import Bundle
from samloom.calibration.economy import INDICES
from samloom.calibration.names import Indices
from samloom.core.numbers import percent
from samloom.report._parts import Fold, Node, Part, Text, table

_MOST_TREES = 14
_MOST_MEMBERS = 5


class _MemberIndex(NamedTuple):
    """An index of nest members: their rows sorted by nest, and where each nest's rows start."""

    lines: np.ndarray
    starts: np.ndarray


def parts(bundle: Bundle) -> Iterator[Part]:
    nests, flows = bundle.table("nests"), bundle.table("flows")
    members = pd.concat(
        [
            nests[["parent", "name", "share", "nest", "elasticity", "side"]],
            flows[["share"]].assign(parent=flows["nest"], name=flows["commodity"], nest=-1),
        ],
        ignore_index=True,
    )
    parents = members["parent"].to_numpy()
    index = _MemberIndex(np.argsort(parents, kind="stable"), np.cumsum(np.bincount(parents + 1)))
    families = _families(
        nests, flows, Indices(bundle.table(INDICES) if INDICES in bundle.tables else None)
    )
    yield Text(
        f"The model {bundle.manifest['model']['study']!r} has {nests['block'].nunique():,} "
        "activities and consumers. One tree is shown for each family of similar ones. σ is an "
        "elasticity of substitution and η one of transformation; percentages are shares of the "
        "nest's value."
    )
    for position, blocks in enumerate(families[:_MOST_TREES]):
        roots = nests[(nests["block"] == blocks[0]) & (nests["parent"] < 0)]
        trees = [_node(members, index, nest)._replace(share="") for nest in roots["nest"]]
        trees = [tree for tree in trees if len(tree.children) > 1] or trees
        others = f"one of {len(blocks):,} similar nest trees" if len(blocks) > 1 else ""
        yield Fold(blocks[0], others, trees, open=position < 2)
    if len(families) > _MOST_TREES:
        yield Text(f"{len(families) - _MOST_TREES:,} more types of tree are in the table `nests`.")
    choosing = nests[np.diff(index.starts) > 1]
    ranges = choosing.groupby(["side", "name"], sort=False)["elasticity"]
    ranges = ranges.agg(Nests="size", Lowest="min", Median="median", Highest="max")
    yield Fold(
        "All elasticities", "", [table(ranges.rename_axis(["Side", "Nest"]).reset_index(), 2)]
    )


def _families(nests: pd.DataFrame, flows: pd.DataFrame, sets: Indices) -> list[list[str]]:
    """Group similar activities and consumers, so that the report shows one nest tree for each.

    Blocks are similar if their names follow one pattern, or else if their nests have the same
    names. The largest tree comes first in each group, and the group with the largest tree comes
    first.
    """
    blocks = nests.assign(value=(nests["quantity"] * nests["price"]).abs()).groupby("block")
    facts = blocks.agg(nests=("nest", "size"), value=("value", "max"))
    facts["flows"] = flows.groupby("block").size()
    family = sets.family(facts.index.to_series())
    names = nests[["block", "name"]].drop_duplicates().sort_values("name")
    shape = (names["name"] + "\n").groupby(names["block"]).sum()
    facts["family"] = family.where(family.duplicated(keep=False), shape)
    facts = facts.sort_values(["nests", "flows", "value"], ascending=False, kind="stable")
    return [list(own.index) for _, own in facts.groupby("family", sort=False)]


def _node(members: pd.DataFrame, index: _MemberIndex, line: int) -> Node:
    """Return the nest tree under row `line` of `members`, skipping nests with one member."""
    member = members.iloc[line]
    share = percent(member["share"])
    if member["nest"] < 0:
        return Node(member["name"], share)
    inside = members.iloc[index.lines[slice(*index.starts[member["nest"] :][:2])]]
    if len(inside) == 1 and (member["parent"] >= 0 or inside["nest"].iloc[0] >= 0):
        return _node(members, index, inside.index[0])._replace(share=share)
    inside = inside.sort_values("share", key=abs, ascending=False, kind="stable")
    shown = len(inside) if len(inside) <= _MOST_MEMBERS else _MOST_MEMBERS - 2
    children = [_node(members, index, child) for child in inside.index[:shown]]
    if len(rest := inside[shown:]):
        children.append(Node(f"{len(rest)} more", percent(rest["share"].sum())))
    symbol = "η" if member["side"] == "output" else "σ"
    return Node(member["name"], share, f"{symbol} = {member['elasticity']:.3g}", children)
