"""Net out re-exports, for models in which exports come from domestic output.

With x exports, m imports and y domestic supply, r = min(x − y, m) is taken from both x and m where
it is positive. Before that, a negative import is counted as an export, and the other way round.
The trade balance of every product is kept, and so are GDP and every account's balance.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure
from samloom.errors import listing
from samloom.transforms.shared.conventions import SectorImports, with_imports_read
from samloom.transforms.shared.requirements import require_kinds, require_no_partners


@checked
def reexports(sam: Sam, *, sector_imports: SectorImports | None = None) -> Sam:
    """Net out re-exports, so that no product has negative trade or exports above domestic supply.

    Each product's trade balance is kept. See docs/how-to/steps.md#re-exports.

    Parameters
    ----------
    sam
        A SAM whose regions, if it has several, do not trade with each other.
    sector_imports
        What a sector of a symmetric table buys from the rest of the world. In a table of total
        flows, such as BEA's, it buys ``"competing"`` imports of its own product, which its
        customers buy along with its output. In a table of domestic flows, such as the UK's, it buys
        its own ``"inputs"``, and this step leaves the sectors unchanged. The default is
        ``"inputs"``, with a warning, if households and investment also pay the rest of the world,
        and otherwise ``"competing"``. Other steps and the models take the key in the same sense.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.reexports import reexports
    >>> cells = [("work", "oil", 10), ("world", "oil", 90), ("oil", "world", 40),
    ...          ("oil", "homes", 60)]
    >>> kinds = {"oil": "sector", "work": "factor", "homes": "household", "world": "world"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> table = reexports(sam).frame().round(6)
    >>> float(table.at["oil", "world"]), float(table.at["world", "oil"])
    (10.0, 60.0)
    """
    require_kinds(sam, "reexports")
    require_no_partners(sam, "reexports")
    sam, inputs = with_imports_read(sam, sector_imports)
    return _netted(sam, sam.mask("commodity") | (sam.mask("sector") & (not inputs)))


def _netted(sam: Sam, products: NDArray[np.bool_]) -> Sam:
    world = sam.mask("world")
    exports = sparse.csr_array(sam.matrix.multiply(products[:, None]).multiply(world))
    imports = sparse.csr_array(sam.matrix.T.multiply(products[:, None]).multiply(world))
    transit = sparse.diags_array(sam.matrix.diagonal() * world)
    rest = sam.matrix - exports - imports.T - transit
    turned = -(exports.minimum(0) + imports.minimum(0)).sum()
    exports, imports = (
        exports.maximum(0) - imports.minimum(0),
        imports.maximum(0) - exports.minimum(0),
    )
    supply = np.maximum(~sam.mask("tax", role="import") @ rest, 0)
    sold, bought = exports.sum(axis=1), imports.sum(axis=1)
    netted = np.clip(sold - supply, 0, bought)
    exports, imports = (
        sparse.diags_array(1 - netted / np.where(total > 0, total, 1)) @ flows
        for flows, total in ((exports, sold), (imports, bought))
    )
    names = sam.accounts["account"]
    sam = replace(sam, matrix=rest + exports + imports.T)
    if turned:
        text = (
            "Negative imports count as exports, and negative exports as imports: "
            f"{figure(turned, 9)}."
        )
        sam = sam.with_note("assumption", text)
    if total := netted.sum() + transit.sum():
        where = listing(names[(netted > 0) | (transit.diagonal() != 0)].unique())
        text = f"Re-exports of {figure(total, 9)} are taken from exports and imports, in {where}."
        sam = sam.with_note("assumption", text)
    if (left := sold - netted > supply + 1e-9 * sold).any():
        text = f"Exports still exceed domestic supply in {listing(names[left].unique())}."
        sam = sam.with_note("warning", text)
    return sam
