"""Assemble the labelled blocks of a supply-use or a symmetric table into a SAM.

With V supply, U use, F final use, m imports, t product taxes, n margins and W value added, the
two identities of a supply-use table become the balance of the commodity and activity accounts:

    V1 + m + t + n = U1 + F1        V'1 = U'1 + W'1

A margin column n sums to zero. Its positive cells are paid by the commodities to the margin
account, which spends them on the trade and transport services whose cells are negative.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.errors import InputError, listing, suggest
from samloom.transforms.shared.standard import STANDARD, Account


def supply_use(
    *,
    supply: pd.DataFrame,
    use: pd.DataFrame,
    final: pd.DataFrame,
    primary: pd.DataFrame,
    charges: pd.DataFrame | None = None,
    transfers: pd.DataFrame | None = None,
    products: Mapping[str, str] | None = None,
    industries: Mapping[str, str] | None = None,
    accounts: Mapping[str, Account] | None = None,
    region: str = "",
    units: str = "",
    year: int | None = None,
) -> Sam:
    """Return a SAM with an activity `a_<code>` per industry and a commodity `c_<code>` per product.

    `supply` and `use` are product × industry. `final` (what users buy) and `charges` (imports,
    product taxes and margins) are product × account, `primary` is account × industry, and
    `transfers` is account × account. An account may be named twice, and then adds up. `products`
    and `industries` give labels by code; `accounts` describes the names outside `STANDARD`.
    """
    known = {**STANDARD, **(accounts or {})}
    _match("products", supply.index, {"use": use.index, "final use": final.index})
    _match("industries", supply.columns, {"use": use.columns, "value added": primary.columns})
    activity, commodity = "a_{}".format, "c_{}".format
    blocks = [
        supply.T.rename(index=activity, columns=commodity),
        use.rename(index=commodity, columns=activity),
        final.rename(index=commodity),
        primary.rename(columns=activity),
    ]
    named = [*final.columns, *primary.index]
    if charges is not None:
        _match("products", supply.index, {"imports, taxes and margins": charges.index})
        named += list(charges.columns)
        blocks += _charged(charges.rename(index=commodity), known)
    if transfers is not None:
        blocks.append(transfers)
        named += [*transfers.index, *transfers.columns]
    listed = [
        *_coded("activity", "a_", supply.columns, industries or {}),
        *_coded("commodity", "c_", supply.index, products or {}),
    ]
    return _assemble(blocks, listed, named, known, region, units, year)


def input_output(
    *,
    intermediate: pd.DataFrame,
    final: pd.DataFrame,
    primary: pd.DataFrame,
    charges: pd.DataFrame | None = None,
    transfers: pd.DataFrame | None = None,
    sectors: Mapping[str, str] | None = None,
    accounts: Mapping[str, Account] | None = None,
    region: str = "",
    units: str = "",
    year: int | None = None,
) -> Sam:
    """Return a SAM with one account of kind `sector` for each sector of a symmetric table.

    `intermediate` is sector × sector, `final` is sector × account, and `primary` (value added,
    product taxes and imports) is account × sector. `transfers` is account × account: the imports
    and product taxes of final users. `charges` is as in `supply_use`.
    """
    known = {**STANDARD, **(accounts or {})}
    others = {"columns": intermediate.columns, "final use": final.index}
    _match("sectors", intermediate.index, others | {"value added": primary.columns})
    blocks, named = [intermediate, final, primary], [*final.columns, *primary.index]
    if charges is not None:
        _match("sectors", intermediate.index, {"imports, taxes and margins": charges.index})
        named += list(charges.columns)
        blocks += _charged(charges, known)
    if transfers is not None:
        blocks.append(transfers)
        named += [*transfers.index, *transfers.columns]
    listed = _coded("sector", "", intermediate.index, sectors or {})
    return _assemble(blocks, listed, named, known, region, units, year)


def with_imported_products(sam: Sam, block: pd.DataFrame) -> Sam:
    """Return the SAM with users' imports routed through imported commodities, `m_<sector>`.

    `block` holds the imports, sector × user, for which users paid the rest of the world directly.
    """
    block = block.loc[block.any(axis=1)]
    listed = sam.accounts.set_index("account").loc[block.index.unique()]
    added = listed.assign(kind="commodity", role="imported", base=listed.index)
    added = added.assign(label=added["label"] + ", imported").rename("m_{}".format)
    bought = _cells(block.rename("m_{}".format))
    paid = bought.assign(row="world", value=-bought["value"])
    parts = pd.concat([sam.cells, bought, bought.assign(row="world", col=bought["row"]), paid])
    sums = parts.assign(size=parts["value"].abs()).groupby(["row", "col"])[["value", "size"]].sum()
    # Cells that cancel are dropped.
    cells = sums.loc[sums["value"].abs() > 1e-12 * sums["size"], "value"]
    accounts = pd.concat([sam.accounts, added.reset_index(names="account")], ignore_index=True)
    return sam.with_cells(cells.reset_index(), accounts)


def _charged(charges: pd.DataFrame, known: Mapping[str, Account]) -> list[pd.DataFrame]:
    """Return two blocks: products' payments for imports, taxes and margins, and margin supply.

    A negative cell in a margin column becomes a payment from the margin account to that product.
    """
    margins = [name for name, account in known.items() if account.kind == "margin"]
    values = charges.to_numpy(dtype=np.float64)
    supplied = np.where((values < 0) & charges.columns.isin(margins), values, 0.0)
    return [(charges - supplied).T, pd.DataFrame(-supplied, charges.index, charges.columns)]


def _match(what: str, codes: pd.Index, others: Mapping[str, pd.Index]) -> None:
    for block, found in {"first": codes, **others}.items():
        if found.has_duplicates:
            raise InputError(f"duplicated {what}: {listing(found[found.duplicated()].unique())}")
        if len(unmatched := codes.symmetric_difference(found)):
            raise InputError(
                f"the {what} of the {block} block do not match the other blocks: "
                f"{listing(unmatched)}"
            )


def _coded(
    kind: str, prefix: str, codes: Iterable[str], labels: Mapping[str, str]
) -> list[dict[str, str]]:
    return [
        {"account": f"{prefix}{code}", "kind": kind, "code": code, "label": labels.get(code, code)}
        for code in codes
    ]


def _assemble(
    blocks: list[pd.DataFrame],
    listed: list[dict[str, str]],
    named: list[str],
    known: Mapping[str, Account],
    region: str,
    units: str,
    year: int | None,
) -> Sam:
    """Return the SAM that is the sum of `blocks`, omitting any account in `named` with no cells."""
    for name in named:
        if name not in known:
            raise InputError(f"the account {name!r} has no kind", fix=suggest(name, known))
    cells = pd.concat([_cells(block) for block in blocks], ignore_index=True)
    used = set(named) & {*cells["row"].unique(), *cells["col"].unique()}
    others = [{"account": name, **a._asdict()} for name, a in known.items() if name in used]
    accounts = pd.DataFrame([*listed, *others]).assign(region=region)
    return Sam.from_cells(cells, accounts, units=units, year=year)


def _cells(block: pd.DataFrame) -> pd.DataFrame:
    values = block.to_numpy(dtype=np.float64)
    i, j = np.nonzero(values)
    return pd.DataFrame({"row": block.index[i], "col": block.columns[j], "value": values[i, j]})
