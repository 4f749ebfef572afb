"""Split a sector into a fossil and a carbon-free technology, which make the same product.

The fossil technology takes all the fuels, and the carbon-free one all the natural resources. Of
every other input x, they take (1 − s)x and sx, where s is the carbon-free share of physical output.
Each sells what it costs to the product's account, which keeps its sales, imports, margins and
other taxes. So balance and GDP are kept. An activity has its commodities already, so the two
technologies take its place, and share its sales by their costs.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from samloom.accounts import Sam
from samloom.core.keys import checked
from samloom.errors import DataError, InputError, listing
from samloom.transforms.shared.conventions import sector_charges
from samloom.transforms.shared.goods import family, find_goods, goods_selector
from samloom.transforms.shared.measures import INDUSTRIES
from samloom.transforms.shared.recording import proportional
from samloom.transforms.shared.remap import carry
from samloom.transforms.shared.requirements import require_kinds
from samloom.transforms.shared.satellites import follow_origins

_TECHNOLOGIES = {"fossil": "from fossil fuels", "carbon_free": "carbon-free"}


@checked
def carbon_free(
    sam: Sam, *, sector: str, share: Annotated[float, Field(gt=0, lt=1)], fuels: list[str]
) -> Sam:
    """Split a sector into a fossil and a carbon-free technology, which make the same product.

    See docs/how-to/splitting.md#split-electricity-into-fossil-and-carbon-free-technologies.

    Parameters
    ----------
    sam
        The SAM, which is not changed.
    sector
        A sector, or an activity. A sector becomes a commodity, made by the activities
        ``NAME_fossil`` and ``NAME_carbon_free``. An activity is replaced by those two.
    share
        The carbon-free share of physical output, as a fraction. That technology gets this share of
        every input but fuels, land and resources.
    fuels
        The inputs that only the fossil technology buys.

    Examples
    --------
    >>> import pandas as pd
    >>> from samloom import Sam
    >>> from samloom.transforms.carbon_free import carbon_free
    >>> cells = [("gas", "power", 20), ("work", "power", 50), ("work", "gas", 20),
    ...          ("power", "homes", 70), ("homes", "work", 70)]
    >>> kinds = {"gas": "sector", "power": "sector", "work": "factor", "homes": "household"}
    >>> sam = Sam.from_cells(pd.DataFrame(cells, columns=["row", "col", "value"]),
    ...                      pd.DataFrame(kinds.items(), columns=["account", "kind"]))
    >>> new = carbon_free(sam, sector="power", share=0.4, fuels=["gas"])
    >>> new.frame().loc[["gas", "work"], ["power_fossil", "power_carbon_free"]]
          power_fossil  power_carbon_free
    gas           20.0                0.0
    work          30.0               20.0
    """
    require_kinds(sam, "carbon-free")
    name = goods_selector(sam, INDUSTRIES).one(sector, "sector")
    if not fuels:
        raise InputError("the key 'fuels' must name at least one fuel")
    part = np.where(family(sam, find_goods(sam, fuels, "fuels")), 0.0, share)
    part[sam.mask("factor", role="resource") | sam.mask("factor", role="land")] = 1.0
    chosen = (sam.accounts["account"] == name).to_numpy() & sam.mask(*INDUSTRIES)
    split = _of_activity if sam.mask("activity")[chosen].any() else _of_sector
    return split(sam, name, chosen, part).with_note(
        "assumption",
        f"Carbon-free {name} takes {share:.1%} of the sector's inputs, all its natural resources "
        f"and none of {listing(fuels)}.",
    )


def _of_sector(sam: Sam, name: str, chosen: np.ndarray, part: np.ndarray) -> Sam:
    accounts = _accounts(sam, chosen)
    goods = sam.mask("sector", "commodity", "factor")
    on_factors = sam.mask("tax", role="factor") & (sam.accounts["base"] != "").to_numpy()
    on_goods = sam.mask("world", "margin") | sam.mask("tax", role="import")
    on_goods |= sam.mask("tax", role="product")
    charges = sector_charges(sam) & sam.mask("sector")[chosen].any()
    moved = goods | on_factors | (on_goods & ~charges)
    new = replace(sam, accounts=accounts, matrix=_flows(sam, np.flatnonzero(chosen), part, moved))
    origins = accounts[["region", "account"]].iloc[len(sam.accounts) :]
    new = replace(new, origins=origins.assign(from_region=origins["region"], from_account=name))
    if (table := sam.tables.get("emissions")) is not None:
        users = table["user"].replace(name, f"{name}_fossil")
        new = new.with_table("emissions", table.assign(user=users))
    return follow_origins(new)


def _of_activity(sam: Sam, name: str, chosen: np.ndarray, part: np.ndarray) -> Sam:
    """Split an activity into its fossil and carbon-free technologies, which replace it.

    The activity is split as if it were a sector, and the remaining pass-through account is removed.

    The two technologies thus share its production taxes and subsidies in proportion to their costs.
    """
    new = _of_sector(replace(sam, tables={}), name, chosen, part)
    is_old = np.pad(chosen, (0, len(new.accounts) - len(chosen)))
    is_part = np.arange(len(is_old)) >= len(chosen)
    sales = new.matrix * is_part[:, None] * is_old
    shares = (proportional(sales.T) + sparse.diags_array(1.0 * ~is_old)).tocsr()[:, ~is_old]
    accounts = new.accounts[~is_old].replace({"base": {name: ""}})
    matrix = shares.T @ (new.matrix - sales) @ shares
    new = carry(sam, accounts, matrix, shares[: len(chosen)])
    if (table := new.tables.get("emissions")) is not None:
        table = table.replace({"user": {f"{name}_carbon_free": f"{name}_fossil"}})
        by = table.groupby(["region", "fuel", "user"], sort=False, as_index=False)
        new = new.with_table("emissions", by["value"].sum())
    return new


def _accounts(sam: Sam, chosen: np.ndarray) -> pd.DataFrame:
    """Return the account list, extended by each region's fossil and carbon-free activities."""
    old = sam.accounts[chosen]
    added = pd.concat(
        old.assign(
            account=old["account"] + f"_{suffix}",
            kind="activity",
            label=old["label"] + f", {label}",
            role="",
        )
        for suffix, label in _TECHNOLOGIES.items()
    )
    kept = sam.accounts.assign(kind=sam.accounts["kind"].mask(chosen, "commodity"))
    return pd.concat([kept, added], ignore_index=True)


def _flows(sam: Sam, lines: np.ndarray, part: np.ndarray, moved: np.ndarray) -> sparse.csr_array:
    inputs = sam.matrix[:, lines].toarray() * moved[:, None]
    columns = np.hstack([inputs * (1 - part)[:, None], inputs * part[:, None]])
    costs = columns.sum(axis=0)
    if not (costs > 0).all():
        at = lines[int(np.argmin(costs)) % len(lines)]
        region, name = sam.index[at]
        raise DataError(f"{name!r} has no inputs to split", place=region and f"region {region!r}")
    size = len(sam.accounts)
    picked = sparse.eye_array(size, format="csr")[lines]
    sales = sparse.diags_array(costs) @ sparse.vstack([picked, picked])
    rest = sam.matrix - sparse.csr_array(inputs) @ picked
    return sparse.block_array([[rest, sparse.csr_array(columns)], [sales, None]], format="csr")
