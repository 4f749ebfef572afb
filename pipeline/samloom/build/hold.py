"""The hold: a check that keeps a build unreleased if it differs too much from the current one.

With a the current value and x the new value, `gdp` bounds |x − a|/|a| for each region's GDP,
`account` bounds the same ratio for each account's receipts, and `cells` bounds Σ|x − a|/Σ|a| over
all cells.
"""

from collections.abc import Iterator

import pandas as pd

from samloom.build.failures import HeldError
from samloom.bundle import Bundle
from samloom.bundle.compare import Comparison
from samloom.bundle.store import is_id, latest_id, never_released
from samloom.core.numbers import figure
from samloom.recipe.keys import Hold

_EXAMPLES = 5
_RELEASE = "Build with --accept to release it."


def check_hold(limits: Hold | None, new: Bundle) -> None:
    """Raise a HeldError if `new` may not become the current bundle."""
    folder, latest = new.path.parent, latest_id(new.path.parent)
    others = [path for path in folder.iterdir() if is_id(path.name) and path != new.path]
    if limits is None or latest == new.id or not (latest or others) or never_released(folder):
        return
    current = Bundle.intact(folder / latest) if latest else None
    if current is None:
        error = HeldError(
            f"build {new.id} is held back: there is no intact current bundle to measure it against",
            fix=_RELEASE,
        )
    elif excesses := list(_excesses(limits, Comparison(current, new))):
        error = HeldError(
            "\n  ".join([f"build {new.id} is held back, and LATEST stays at {latest}:", *excesses]),
            fix=f'See `samloom diff "{folder}" "{new.path}"`. {_RELEASE}',
        )
    else:
        return
    error.build = new.id
    raise error


def _excesses(limits: Hold, comparison: Comparison) -> Iterator[str]:
    """Yield a sentence for each change between two bundles that exceeds a limit of the hold."""
    if limits.gdp is not None:
        if any(b.sam.mask("unknown").any() for b in (comparison.before, comparison.after)):
            yield "hold.gdp cannot be measured while some accounts have no kind"
        moves = comparison.aggregates()
        yield from _beyond(moves[moves["aggregate"] == "GDP"], "aggregate", "gdp", limits.gdp)
    if limits.account is not None:
        yield from _beyond(comparison.totals(), "account", "account", limits.account)
    if limits.cells is not None:
        share = comparison.cells.moved / abs(comparison.before.sam.matrix).sum()
        if share > limits.cells:
            yield f"the cells move by {share:.2%} of their sum, past hold.cells = {limits.cells:g}"


def _beyond(moves: pd.DataFrame, name: str, key: str, limit: float) -> Iterator[str]:
    beyond = moves[moves["share"].abs() > limit].fillna(0.0)
    for move in beyond.head(_EXAMPLES).to_dict("records"):
        subject = " in ".join(filter(None, (move[name], move["region"])))
        values = f"from {figure(move['before'], 8)} to {figure(move['after'], 8)}"
        yield f"{subject} moves {values}, past hold.{key} = {limit:g}"
    if len(beyond) > _EXAMPLES:
        yield f"and {len(beyond) - _EXAMPLES} more"
