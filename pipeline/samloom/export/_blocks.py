"""An economy's nest trees, rewritten as the production blocks that MPSGE accepts.

MPSGE allows no negative quantity and no tax on final demand, and this export keeps outputs to one
level of nesting. Under constant returns, any nest can become a separate activity that trades a
composite good of the same value, with no effect on the equilibrium. This is done for each
consumer's demand, for each inner nest of outputs, and for each nest with negative flows. Negative
flows then move to the other side of the new activity.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from samloom.calibration import Economy

Key = tuple[str, str]
"""The key of a variable: its type, such as ``"price"`` or ``"composite"``, and its name."""


class Inexpressible(Exception):
    """The error raised when MPSGE cannot express a model."""


class Leaf(NamedTuple):
    """One input or output of a production block.

    `taxes` are rows of the economy's table of taxes, whose rates are multiplied by `sign`.
    """

    good: Key
    quantity: float
    price: float
    multiplier: str = ""
    taxes: tuple[int, ...] = ()
    sign: int = 1

    @property
    def value(self) -> float:
        return self.quantity * self.price


class Tree(NamedTuple):
    name: str
    elasticity: float
    children: "list[Tree | Leaf]"

    @property
    def value(self) -> float:
        return sum(child.value for child in self.children)


class Block(NamedTuple):
    activity: Key
    level: float
    outputs: Tree
    inputs: Tree


def production_blocks(economy: Economy) -> list[Block]:
    """Return a block for every activity, and for the utility of every consumer with a demand."""
    levels = economy.unknowns.query("type == 'level'").set_index("name")["benchmark"]
    blocks: list[Block] = []
    for name, sides in _trees(economy).items():
        if "demand" in sides:
            sides = {"input": sides["demand"], "output": _alone(("utility", name), sides["demand"])}
        if len(sides) < 2:
            raise Inexpressible(f"the activity {name!r} has only {next(iter(sides))}s")
        block = Block(("level", name), levels[name], sides["output"], sides["input"])
        blocks += _Splitter(block).blocks()
    return blocks


def leaves(tree: Tree) -> Iterator[Leaf]:
    for child in tree.children:
        yield from leaves(child) if isinstance(child, Tree) else [child]


def _trees(economy: Economy) -> dict[str, dict[str, Tree]]:
    taxes = economy.taxes.groupby("flow").indices
    members: dict[int, list[Tree | Leaf]] = defaultdict(list)
    for f in economy.flows.itertuples():
        levied = tuple(map(int, taxes.get(f.flow, ())))
        quantity, price = f.quantity * f.scale, f.price / f.scale
        members[f.nest].append(Leaf(("price", f.commodity), quantity, price, f.multiplier, levied))
    roots: dict[str, dict[str, Tree]] = {block: {} for block in economy.nests["block"]}
    for nest in economy.nests[::-1].itertuples():
        tree = _simplified(Tree(nest.name, nest.elasticity, members[nest.nest]))
        if nest.parent < 0:
            roots[nest.block][nest.side] = tree
        else:
            members[nest.parent].insert(0, tree)
    return roots


def _simplified(tree: Tree) -> Tree:
    """Return `tree` without single-member nests, and with nested Leontief nests merged."""
    children: list[Tree | Leaf] = []
    for child in tree.children:
        merges = isinstance(child, Tree) and (
            len(child.children) == 1 or child.elasticity == tree.elasticity == 0
        )
        children += child.children if merges and isinstance(child, Tree) else [child]
    if len(children) > 1:
        return tree._replace(children=children)
    return children[0] if isinstance(children[0], Tree) else Tree(tree.name, 0.0, children)


def _alone(good: Key, tree: Tree) -> Tree:
    """Return a nest whose only member is the composite `good`, with the same value as `tree`."""
    if not tree.value > 0:
        raise Inexpressible(f"the nest {tree.name!r} of {good[1]!r} has no positive value")
    return Tree(tree.name, 0.0, [Leaf(good, tree.value, 1.0)])


class _Splitter:
    def __init__(self, block: Block) -> None:
        self._block = block
        self._parts: list[Block] = []
        self._count = 0

    def blocks(self) -> list[Block]:
        block = self._block
        if block.outputs.elasticity == block.inputs.elasticity == 0:
            outputs, inputs = _swapped(block.outputs, block.inputs)
        else:
            outputs, inputs = block.outputs, block.inputs
        main = block._replace(outputs=self._root(outputs, True), inputs=self._root(inputs, False))
        return [main, *self._parts]

    def _root(self, tree: Tree, output: bool) -> Tree:
        return self._split(tree, output) if _negatives(tree) else self._within(tree, output)

    def _within(self, tree: Tree, output: bool) -> Tree:
        children: list[Tree | Leaf] = []
        for child in tree.children:
            if isinstance(child, Leaf):
                children.append(child)
            elif output or _negatives(child):
                children += self._split(child, output).children
            else:
                children.append(self._within(child, output))
        return tree._replace(children=children)

    def _split(self, tree: Tree, output: bool) -> Tree:
        """Move the nest into a separate activity, and return the composite that replaces it."""
        self._count += 1
        name = f"{self._block.activity[1]}: {tree.name} {self._count}"
        composite = _alone(("composite", name), tree)
        own, other = _swapped(tree, composite)
        own = self._within(own, output)
        sides = (own, other) if output else (other, own)
        self._parts.append(Block(("nest", name), self._block.level, *sides))
        return composite


def _negatives(tree: Tree) -> list[Leaf]:
    return [child for child in tree.children if isinstance(child, Leaf) and child.quantity < 0]


def _swapped(one: Tree, other: Tree) -> tuple[Tree, Tree]:
    """Return a block's input and output nests with no negative quantities, which MPSGE rejects.

    A negative input becomes a positive output, and the reverse, with its tax rates negated.
    """

    def mended(tree: Tree, opposite: Tree) -> Tree:
        kept = [c for c in tree.children if isinstance(c, Tree) or c.quantity > 0]
        moved = [c._replace(quantity=-c.quantity, sign=-c.sign) for c in _negatives(opposite)]
        return tree._replace(children=[*kept, *moved])

    return mended(one, other), mended(other, one)
