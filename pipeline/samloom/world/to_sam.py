"""Conversion of a `World`'s arrays into a multi-region SAM, with one block for each region.

Government collects every tax and households own every factor. Saving is the residual of their
incomes and of each foreign account, so the institutions balance whenever production does.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from samloom.accounts import ACCOUNT_COLUMNS, Note, Sam
from samloom.core.numbers import figure
from samloom.errors import InputError, listing
from samloom.world import user_origins
from samloom.world.arrays import ELASTICITY_AXES, Array, WorldArrays
from samloom.world.layout import BLOCKS, FAMILIES, FINAL_USERS, classify

Lines = dict[str, NDArray[np.int32]]
"""For each family of accounts, such as tariffs, the accounts' indices within a region, as an array
[item, partner].
"""

_NAMES = {
    "sector": "{item}",
    "activity": "{activity}",
    "commodity": "{good}",
    "imported": "m_{item}",
    "factor": "{item}",
    "final": "{item}",
    "domestic_tax": "product_tax_{good}",
    "imported_tax": "product_tax_m_{item}",
    "user_tax": "product_tax",
    "production_tax": "production_tax",
    "output_tax": "production_tax_{good}",
    "factor_tax": "factor_tax_{item}",
    "income_tax": "income_tax_{item}",
    "export_tax": "export_tax_{item}",
    "tariff": "import_tax_{partner}",
    "margin": "margin_{item}_{partner}",
    "partner": "world_{partner}",
    "transport": "transport_{item}",
}
_BASES = {
    "imported_tax": "m_{item}",
    "factor_tax": "{item}",
    "income_tax": "{activity}",
} | dict.fromkeys(
    ("imported", "domestic_tax", "output_tax", "export_tax", "margin", "transport"), "{good}"
)
_FAMILY_OF_AXIS = {"goods": "good", "activities": "maker", "factors": "factor", "finals": "final"}
_ALWAYS_KEPT = ("sector", "activity", "commodity", "imported", "factor", "final")


def sam_of(world: WorldArrays, like: Sam | None) -> Sam:
    template, lines = _template(world)
    matrix = _flows(world, lines, len(template))
    accounts = template.iloc[np.tile(np.arange(len(template)), len(world.regions))]
    accounts = accounts.assign(region=np.repeat(world.regions, len(template)))
    matrix = _with_transfers(matrix, template, lines)
    used = np.diff(matrix.indptr) > 0
    used[matrix.indices] = True
    kept = np.flatnonzero(used | accounts["family"].isin(_ALWAYS_KEPT).to_numpy())
    accounts, matrix = accounts.iloc[kept][ACCOUNT_COLUMNS], matrix[kept][:, kept]
    tables = _satellites(world, template["account"].to_numpy(), lines, like)
    if like is None:
        return Sam(accounts, matrix, tables=tables)
    notes = (*like.notes, *_lost_detail(like))
    if user_origins.TABLE in like.tables.keys() - tables.keys():
        notes += (user_origins.LOST,)
    return replace(like, accounts=accounts, matrix=matrix, tables=tables, notes=notes, origins=None)


def _lost_detail(sam: Sam) -> Iterator[Note]:
    """Yield notes on the accounts and transfers in `sam` that a `World` cannot represent."""
    accounts = classify(sam)
    twins = accounts.duplicated(["region", "family", "item", "partner"], keep=False)
    lost = (twins & accounts["family"].isin(_ALWAYS_KEPT)) | sam.mask("enterprise")
    if lost.any():
        names = listing(accounts["account"][lost].unique())
        yield Note(
            "warning",
            f"These accounts have been merged with others: {names}. A multi-region SAM has one "
            "account for each code and each kind of final user, so split accounts only after "
            "this step.",
        )
    spenders = sam.mask("household", "enterprise", "government")
    payees = spenders | sam.mask("world") | sam.mask("tax", role="income")
    transfers = sam.matrix[payees][:, spenders | sam.mask("world")]
    if total := abs(transfers).sum():
        yield Note(
            "assumption",
            f"A multi-region SAM records no transfers, so transfers of {figure(total)} become "
            "part of saving.",
        )


def _template(world: WorldArrays) -> tuple[pd.DataFrame, Lines]:
    """Return every account that a region may have, and the indices of each type of account."""
    absent = ("activity", "commodity", "output_tax") if world.diagonal else ("sector",)
    records: list[dict[str, str]] = []
    lines = {}
    for name, family in FAMILIES.items():
        if name not in absent:
            items = getattr(world, family.axis) if family.axis else ("",)
            partners = world.regions if family.partnered else ("",)
            shape = (len(items), len(partners))
            lines[name] = len(records) + np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
            records += [_account(world, name, item, to) for item in items for to in partners]
    template = pd.DataFrame(records)
    if (twice := template["account"].duplicated()).any():
        raise InputError(
            f"two accounts would have the same name: {listing(template['account'][twice])}",
            fix="Give each sector and factor a name of its own.",
        )
    lines["good"] = lines["sector" if world.diagonal else "commodity"]
    lines["maker"] = lines["sector" if world.diagonal else "activity"]
    lines["user"] = np.vstack([lines["maker"], lines["final"]])
    return template, lines


def _account(world: WorldArrays, name: str, item: str, partner: str) -> dict[str, str]:
    family = FAMILIES[name]
    kind, role, label = family.kind, family.role, world.labels.get(item, item)
    if name == "final":
        kind, role, label = FINAL_USERS[item]
    elif name == "factor":
        role = world.roles[world.factors.index(item)]
    words = {"item": item, "partner": partner} | {
        word: item if world.diagonal or item.startswith(prefix) else prefix + item
        for word, prefix in (("good", "c_"), ("activity", "a_"))
    }
    return {
        "family": name,
        "account": _NAMES[name].format_map(words),
        "kind": kind,
        "role": role,
        "label": family.label.format(item=label, partner=partner),
        "code": item if name in _ALWAYS_KEPT else "",
        "base": _BASES.get(name, "").format_map(words),
        "partner": partner,
    }


def _side(families: tuple[str, ...]) -> str:
    if len(families) == 1:
        return families[0]
    return "user" if "final" in families else "good" if "commodity" in families else "maker"


def _flows(world: WorldArrays, lines: Lines, size: int) -> sparse.csr_array:
    """Return the SAM's matrix of production, trade and tax flows, before transfers are added."""
    pool_sales = np.zeros((len(world.margin_goods), *world.supply.shape))
    pool_sales[np.arange(len(world.margin_goods)), world.margin_lines] = world.transport
    own: dict[str, Array | None] = {"pool_sales": pool_sales, "production_tax": None}
    if world.diagonal:
        own |= {"make": None, "output_tax": None, "production_tax": world.output_tax.sum(axis=0)}
    rows, cols, values = [], [], []
    for name, block in BLOCKS.items():
        if (array := own[name] if name in own else getattr(world, name)) is None:
            continue
        index = np.nonzero(array)
        at = dict(zip(block.axes.replace("u", "c"), index, strict=True))
        start = at["h"].astype(np.int32) * size
        rows.append(start + lines[_side(block.rows)][at.get("r", 0), at.get("R", 0)])
        cols.append(start + lines[_side(block.cols)][at.get("c", 0), at.get("C", 0)])
        values.append(array[index])
    cells = (np.concatenate(values), (np.concatenate(rows), np.concatenate(cols)))
    return sparse.coo_array(cells, shape=(size * len(world.regions),) * 2).tocsr()


def _with_transfers(
    matrix: sparse.csr_array, template: pd.DataFrame, lines: Lines
) -> sparse.csr_array:
    """Add the transfers that balance the SAM.

    Taxes go to government and factor incomes to households. What then remains in each final user's
    or foreign account goes to saving.
    """
    size, family = len(template), template["family"]
    households, government, saving = lines["final"][:3, 0]
    first = np.full(size, -1)
    first[template["kind"] == "tax"] = government
    first[family == "factor"] = households
    first[lines["margin"]] = lines["transport"]
    then = np.where(family.isin(["final", "partner", "transport"]), saving, -1)
    then[saving] = -1
    funded = np.zeros(size, dtype=bool)
    funded[lines["final"][3:]] = True
    for recipient in (first, then):
        left = matrix.sum(axis=1) - matrix.sum(axis=0)
        payer = np.flatnonzero(np.resize(recipient >= 0, len(left)) & (left != 0))
        payee = payer - payer % size + recipient[payer % size]
        back = funded[payer % size]
        ends = (np.where(back, payer, payee), np.where(back, payee, payer))
        cells = (np.where(back, -left[payer], left[payer]), ends)
        matrix = matrix + sparse.coo_array(cells, shape=matrix.shape).tocsr()
    return matrix


def _satellites(
    world: WorldArrays, names: NDArray[np.object_], lines: Lines, like: Sam | None
) -> dict[str, pd.DataFrame]:
    regions = np.array(world.regions, dtype=object)
    tables = dict(like.tables) if like else {}
    emissions, elasticities = [], []
    for co2, fuels in ((world.co2_domestic, "good"), (world.co2_imported, "imported")):
        fuel, user, region = index = np.nonzero(co2)
        columns = {"fuel": names[lines[fuels][fuel, 0]], "user": names[lines["user"][user, 0]]}
        emissions.append(pd.DataFrame({"region": regions[region], **columns, "value": co2[index]}))
    for name, values in world.elasticities.items():
        side = _FAMILY_OF_AXIS[ELASTICITY_AXES[name]]
        item, region = index = np.nonzero(~np.isnan(values))
        keys = {"region": regions[region], "account": names[lines[side][item, 0]]}
        elasticities.append(pd.DataFrame({**keys, "parameter": name, "value": values[index]}))
    if (others := tables.get("elasticities")) is not None:
        elasticities.append(others[~others["parameter"].isin(ELASTICITY_AXES)])
    for name, parts in (("emissions", emissions), ("elasticities", elasticities)):
        tables.pop(name, None)
        if parts := [part for part in parts if len(part)]:
            tables[name] = pd.concat(parts, ignore_index=True)
    tables.pop(user_origins.TABLE, None)
    if (origins := user_origins.fitting(world)) is not None:
        goods, users = (list(names[lines[side][:, 0]]) for side in ("good", "user"))
        tables[user_origins.TABLE] = user_origins.as_table(origins, world.regions, goods, users)
    return tables
