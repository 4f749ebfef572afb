"""Give a symmetric SAM a factor `knowledge` and a final demand for R&D.

National accounts long treated knowledge as a current cost, hidden in intermediate flows Ω. Taking
Ω out, and adding its row sums to final demand and its column sums to value added, keeps every
sector balanced. The three methods differ in their estimate of Ω. The institutions are then closed
again: households own the knowledge, and saving pays for R&D.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat
from scipy import sparse

from samloom.accounts import PRODUCTION, Sam
from samloom.core.keys import checked
from samloom.core.numbers import figure, ratio
from samloom.errors import DataError, InputError, listing, suggest
from samloom.transforms.close import closed, with_absorbed_gaps
from samloom.transforms.knowledge.alternatives import goulder_schneider, terleckyj
from samloom.transforms.knowledge.dense_sam import DenseSam, assemble
from samloom.transforms.knowledge.extraction import extract
from samloom.transforms.shared.conventions import (
    SectorImports,
    sector_charges,
    with_imports_read,
)
from samloom.transforms.shared.goods import family, find_goods, goods_by_selector, goods_selector
from samloom.transforms.shared.measures import Measures
from samloom.transforms.shared.remap import partnered
from samloom.transforms.shared.requirements import require_kinds

Share = Annotated[float, Field(ge=0, le=1)]
Spending = Mapping[str, float | Mapping[str, float]]

_KEYS = {
    "sue-wing": ("industries",),
    "goulder-schneider": ("industries", "capital_share"),
    "terleckyj": ("spending", "intensity"),
}
_SECTORS = ("sector",)
_CAPITAL_SHARE = 0.2  # Goulder and Schneider's share of knowledge in capital income.
_LARGE_MOVE = 0.01  # A change in the trade balance above this share of GDP draws a warning.

# The R&D industry has these codes in NAICS, in BEA's summary tables, and in NACE or ISIC.
_CODE = r"5417\d*|5412OP|(?:CPA_)?M_?72|D72|(?:CPA_)?M69[-_T]M?75"
_LABEL = r"(?<!market )research|\bR\s?&\s?D\b|professional, scientific|pesquisa"
_SHARE = 0.05  # R&D counts as capitalised if investment buys more than this share of its sales.
_FIRST_YEAR = 2010  # Tables from this year on probably capitalise R&D, and earlier ones may.
_TWICE = (
    "so the knowledge accounts count some of it twice, in investment and in capital income. To "
    "move it instead, name its goods in the key `capitalised`"
)


@checked
def knowledge(
    sam: Sam,
    *,
    method: Literal["sue-wing", "goulder-schneider", "terleckyj"] = "sue-wing",
    industries: list[str] | None = None,
    capital_share: Share | None = None,
    spending: dict[str, NonNegativeFloat | dict[str, NonNegativeFloat]] | None = None,
    intensity: dict[str, Share] | None = None,
    capitalised: list[str] | None = None,
    sector_imports: SectorImports | None = None,
    deficit: Literal["households", "saving"] = "households",
) -> Sam:
    """Add the factor ``knowledge`` and the final demand ``research``, in every region.

    Put this step before `aggregate`, which would merge away the knowledge industries. See
    docs/concepts/knowledge.md#methods-of-capitalising-rd.

    Parameters
    ----------
    sam
        A symmetric SAM.
    method
        Sue Wing's method removes the `industries` entirely. Goulder and Schneider's counts their
        inputs as R&D, and a share of capital income as knowledge. Terleckyj's spreads each
        industry's own R&D in proportion to its sales.
    industries
        The knowledge industries, for every method but Terleckyj's.
    capital_share
        For Goulder and Schneider's method, the share of capital income that is a return to
        knowledge. The default is their value, 0.2.
    spending
        For Terleckyj's method, R&D by industry in the SAM's units, as in ``{ chem = 120 }``, or by
        region too, as in ``{ chem = { deu = 9 } }``.
    intensity
        In place of `spending`, R&D as a share of each industry's output.
    capitalised
        The goods, such as R&D and software, that the table already counts as investment. That
        investment is moved, and not counted again: see
        docs/concepts/knowledge.md#tables-that-already-count-rd-as-investment.
    sector_imports
        As in the step `reexports`: see docs/reference/step-keys.md#reexports.
    deficit
        Who covers the change in the government's budget, as in `close`.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.knowledge import knowledge
    >>> sam = synthetic_world.read(regions=2)
    >>> new = knowledge(sam, industries=["rnd"])
    >>> new.names("factor", "investment", region="r1")
    ['labour', 'capital', 'resource', 'saving', 'knowledge', 'research', 'inventories']
    >>> "rnd" in new.names("sector", region="r1")
    False
    """
    _require_keys(
        method,
        industries=industries,
        capital_share=capital_share,
        spending=spending,
        intensity=intensity,
    )
    _require_symmetric(sam)
    sam, inputs = with_imports_read(sam, sector_imports)
    given = sam
    if capitalised:
        sam = _as_current_cost(sam, find_goods(sam, capitalised, "capitalised", _SECTORS))
    lines = sam.accounts.groupby("region", sort=False).indices
    measures = Measures(sam)
    output = measures.by_account(
        measures.costs_without(sector_charges(sam, basic=False)), measures.industry
    )
    regions = [DenseSam(sam, lines[region], output) for region in sam.regions]
    names = find_goods(sam, industries or [], "industries", _SECTORS)
    _require_name(sam, leaving=names if method == "sue-wing" else [])
    if method == "sue-wing":
        new = _extracted(sam, regions, names, inputs)
    elif method == "goulder-schneider":
        share = _CAPITAL_SHARE if capital_share is None else capital_share
        for dense in regions:
            goulder_schneider(dense, names, share, inputs)
        text = (
            f"The inputs of {listing(names, 30)} count as R&D, and {share:.0%} of capital income "
            "as the return to knowledge."
        )
        new = assemble(sam, regions, names).with_note("assumption", text)
    else:
        for dense in regions:
            terleckyj(dense, _research(sam, dense, spending or {}, intensity or {}))
        text = "Each industry's R&D is embodied in its sales to other sectors, pro rata."
        new = assemble(sam, regions, []).with_note("assumption", text)
    new = closed(_with_vintage_note(new, sam, is_stated=capitalised is not None), deficit)
    return _with_totals(with_absorbed_gaps(new, given), given)


def _extracted(sam: Sam, regions: list[DenseSam], names: list[str], imported_inputs: bool) -> Sam:
    _require_no_fuel(sam, names)
    linked = bool(partnered(sam).any())
    found = extract(regions, names, linked=linked, imported_inputs=imported_inputs)
    new = assemble(sam, regions, names).with_note(
        "assumption",
        f"The knowledge industries are {listing(names, 30)}. Their inputs become R&D and their "
        "output knowledge; trade in their goods is netted out, and foreign saving absorbs the gap.",
    )
    if found.positive:
        new = new.with_note(
            "assumption",
            f"Net final demand for {listing(dict.fromkeys(found.positive), 30)} is negative, zero "
            "or smaller than the change that capitalising R&D requires, so that change is spread "
            "over positive domestic final uses.",
        )
    if found.inventories:
        new = new.with_note(
            "warning",
            f"No final use of {listing(dict.fromkeys(found.inventories), 30)} can absorb "
            "the change in its final demand, which goes to inventories.",
        )
    return _with_trade_note(new, sam)


def _with_trade_note(new: Sam, old: Sam) -> Sam:
    """Add a note on the change in the trade balance, or a warning if it is large in any region."""
    before, after = _trade_balance(old), _trade_balance(new)
    moves = ((after - before).abs() / old.gdp()["income"].abs()).fillna(0.0)
    if moves.max() < 1e-9:
        return new
    region, is_large = moves.idxmax(), moves.max() > _LARGE_MOVE
    where = f" of {region}, which moves most," if len(moves) > 1 else ""
    return new.with_note(
        "warning" if is_large else "info",
        f"The trade balance{where} goes from {figure(before[region])} to {figure(after[region])}, "
        f"a move of {moves.max():.1%} of GDP: trade in knowledge goods is netted out, and trade "
        "in other goods absorbs part of the rise in final demand.",
    )


def _trade_balance(sam: Sam) -> pd.Series:
    """Return each region's exports less the imports of producers and of R&D."""
    world, production = sam.mask("world"), sam.mask(*PRODUCTION)
    buyers = production | sam.mask("investment", role="research")
    net = (sam.matrix @ world) * production - (world @ sam.matrix) * buyers
    return pd.Series(net).groupby(sam.accounts["region"], sort=False).sum()


def _research(
    sam: Sam, dense: DenseSam, spending: Spending, intensity: Mapping[str, float]
) -> dict[str, float]:
    """Return R&D spending by sector in one region."""
    output = pd.Series(dense.output, index=dense.accounts["account"])
    output = output[dense.of("sector")].clip(lower=0)
    research = {
        name: intensity[word] * output.get(name, 0.0)
        for word, names in goods_by_selector(sam, intensity, "intensity", _SECTORS).items()
        for name in names
    }
    for word, amount in spending.items():
        if (name := goods_selector(sam, _SECTORS).one(word, "spending")) in research:
            raise InputError(f"{name!r} is named twice", key="spending")
        if not isinstance(amount, Mapping):
            if len(sam.regions) > 1:
                fix = f"Write {name} = {{ {sam.regions[0]} = ..., ... }}, or use 'intensity'."
                cause = f"the R&D of {name!r} must be given by region"
                raise InputError(cause, key="spending", fix=fix)
            amount = {dense.region: amount}
        if unknown := [region for region in amount if region not in sam.regions]:
            cause, fix = f"there is no region {listing(unknown)}", suggest(unknown[0], sam.regions)
            raise InputError(cause, key="spending", fix=fix)
        research[name] = amount.get(dense.region, 0.0)
    return research


def _require_keys(method: str, **keys: object) -> None:
    if unused := [key for key in keys if keys[key] is not None and key not in _KEYS[method]]:
        raise InputError(f"the method {method!r} does not use the key {listing(unused)}")
    if method != "terleckyj" and not keys["industries"]:
        raise InputError("the key 'industries' must name at least one knowledge industry")
    if method == "terleckyj" and bool(keys["spending"]) == bool(keys["intensity"]):
        raise InputError("the method 'terleckyj' needs one of the keys 'spending' and 'intensity'")


def _require_symmetric(sam: Sam) -> None:
    require_kinds(sam, "knowledge")
    if sam.mask("activity").any() or not sam.mask("sector").any():
        raise InputError(
            "knowledge needs a symmetric table, whose industries are of the kind sector",
            fix="Put the step symmetric before this one, or symmetric-world for a "
            "multi-region SAM.",
        )
    if sam.mask("factor", role="knowledge").any():
        raise InputError("the SAM already has a knowledge factor")


def _require_name(sam: Sam, leaving: list[str]) -> None:
    if "knowledge" not in leaving and (sam.accounts["account"] == "knowledge").any():
        raise InputError("another account is already named 'knowledge'", fix="Rename that account.")


def _require_no_fuel(sam: Sam, names: list[str]) -> None:
    if (table := sam.tables.get("emissions")) is not None:
        fuels = table["fuel"][table["fuel"].isin(sam.accounts["account"][family(sam, names)])]
        if (burnt := table["value"][fuels.index] > 0).any():
            raise InputError(
                f"{listing(fuels[burnt].unique())} is a fuel, whose emissions would be lost",
                key="industries",
            )


def _with_totals(new: Sam, old: Sam) -> Sam:
    totals = new.totals()
    income = totals["receipts"][new.mask("factor", role="knowledge")].sum()
    research = totals["payments"][new.mask("investment", role="research")].sum()
    rise = np.sum(new.gdp()["income"] - old.gdp()["income"])
    text = (
        f"Knowledge earns {figure(income, 9)}, R&D costs {figure(research, 9)}, GDP "
        f"rises by {figure(rise, 9)}."
    )
    return new.with_note("info", text)


def _as_current_cost(sam: Sam, goods: list[str]) -> Sam:
    """Undo the capitalisation of `goods`, so that they are intermediate inputs as in older tables.

    The sectors take over investment's purchases of the goods, in proportion to their capital
    income, which falls by as much. The owners of capital lose in proportion, and `close` adjusts
    their saving.
    """
    owned, matrix = family(sam, goods), sam.matrix
    investors = sam.mask("investment") & ~sam.mask("investment", role="inventories")
    total = 0.0
    for region in sam.regions:
        here = (sam.accounts["region"] == region).to_numpy()
        capital = here & sam.mask("factor", role="capital")
        invested = sam.matrix * (owned & here)[:, None] * investors
        income = (sam.matrix * capital[:, None] * sam.mask("sector")).maximum(0)
        if not (amount := invested.sum()):
            continue
        if amount >= income.sum():
            raise DataError(
                f"investment in {listing(goods)}, {figure(amount)}, cannot come out of the "
                f"sectors' capital income of {figure(income.sum())}",
                key="capitalised",
                fix="Name only knowledge goods, such as R&D and software, and give a factor the "
                "role capital.",
            )
        lost = income * (amount / income.sum())
        buyers = sparse.csr_array(lost.sum(axis=0)[None] / amount)
        bought = sparse.csr_array(invested.sum(axis=1)[:, None]) @ buyers
        paid_out = sam.matrix * ratio(lost.sum(axis=1), sam.matrix.sum(axis=1))
        matrix, total = matrix - invested + bought - lost - paid_out, total + amount
    text = (
        f"The table counts {figure(total, 9)} of {listing(goods, 30)} as investment. That is taken "
        "out of investment, and out of the sectors' capital income pro rata, so it counts once."
    )
    return replace(sam, matrix=matrix).with_note("assumption", text)


def _with_vintage_note(new: Sam, old: Sam, *, is_stated: bool) -> Sam:
    """Add a warning to `new` if `old` capitalises R&D, or a note if that is not known."""
    accounts, goods = old.accounts, old.mask("sector")
    if old.matrix[:, old.mask("investment", role="research")].count_nonzero():
        return new.with_note("warning", f"The table already counts R&D as investment, {_TWICE}.")
    lines = goods & accounts["code"].str.fullmatch(_CODE, case=False).to_numpy()
    if not lines.any():
        lines = goods & accounts["label"].str.contains(_LABEL, case=False).to_numpy()
    sales = old.matrix[lines].sum(axis=0)
    invested = sales[old.mask("investment", role="")].sum()
    if invested > _SHARE * sales.sum() > 0:
        names = ", ".join(repr(name) for name in accounts["account"][lines].unique())
        return new.with_note(
            "warning",
            f"The table already counts R&D as investment ({invested / sales.sum():.0%} of the "
            f"sales of {names} go to fixed investment), {_TWICE}.",
        )
    if lines.any() or is_stated:
        return new
    if old.year is not None and old.year >= _FIRST_YEAR:
        text = f"A table for {old.year} probably already counts R&D as investment, {_TWICE}."
        return new.with_note("warning", text)
    return new.with_note(
        "assumption",
        "The table has no R&D industry, and is assumed to count R&D as a current cost. "
        "Tables compiled since about 2013 count it as investment, even for earlier years.",
    )
