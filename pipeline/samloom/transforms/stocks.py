"""The stocks of capital and knowledge behind a SAM's flows, and their rates of return.

If investment G makes up for depreciation δ and lets a stock grow at the rate g, the stock is
G / (g + δ). Its income V then gives the gross return V / stock, and the interest rate, which is
that less δ. No flow changes.
"""

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from samloom.accounts import PRODUCTION, Sam
from samloom.core.keys import Keys, checked
from samloom.core.numbers import figure
from samloom.core.plausible import plausible
from samloom.errors import DataError, InputError
from samloom.transforms.shared.conventions import SectorImports, with_imports_read
from samloom.transforms.shared.goods import family, find_goods
from samloom.transforms.shared.requirements import require_kinds


class Asset(Keys):
    """An asset's annual rates of growth and depreciation, whose sum must be above zero.

    Attributes
    ----------
    growth
        The annual growth rate of the stock, as a fraction.
    depreciation
        The share of the stock that wears out in a year.
    """

    growth: Annotated[float, plausible(0.3)] = Field(gt=-1, lt=1)
    depreciation: Annotated[float, plausible(0.5)] = Field(ge=0, le=1)

    @model_validator(mode="after")
    def _needs_investment(self) -> Self:
        if not self.growth + self.depreciation > 0:
            raise ValueError("`growth` plus `depreciation` must be above zero")
        return self


@checked
def stocks(
    sam: Sam,
    *,
    capital: Asset,
    knowledge: Asset,
    energy: list[str] | None = None,
    sector_imports: SectorImports | None = None,
) -> Sam:
    """Derive the stocks of capital and knowledge, and their rates of return. No flow changes.

    The step writes ``coefficients`` and the table ``knowledge_by_sector``. Later steps would make
    them out of date, so put it last. See docs/concepts/knowledge.md#capital-and-knowledge-stocks.

    Parameters
    ----------
    sam
        A SAM that has been through the step `knowledge`.
    capital
        The growth and depreciation rates of physical capital. A stock is its investment divided by
        their sum.
    knowledge
        The growth and depreciation rates of knowledge.
    energy
        The goods that count as energy in the table by sector.
    sector_imports
        As in the step `reexports`: see docs/reference/step-keys.md#reexports. With ``"inputs"``,
        the investment account's payments to the rest of the world count as investment.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.knowledge import knowledge
    >>> from samloom.transforms.stocks import stocks
    >>> sam = synthetic_world.read(regions=2)
    >>> new = stocks(knowledge(sam, industries=["rnd"]),
    ...              capital={"growth": 0.05, "depreciation": 0.05},
    ...              knowledge={"growth": 0.2, "depreciation": 0})
    >>> found = new.tables["coefficients"].set_index(["region", "parameter"])["value"]["r1"]
    >>> float(round(found["knowledge_stock"] / found["knowledge_investment"], 6))
    5.0
    """
    require_kinds(sam, "stocks")
    if not sam.mask("factor", role="knowledge").any():
        raise InputError("the SAM has no knowledge factor", fix="Put the step knowledge first.")
    if sector_imports is None and _research_imports(sam):
        sector_imports = "inputs"
    sam, inputs = with_imports_read(sam, sector_imports)
    is_energy = family(sam, find_goods(sam, energy or [], "energy"))
    rows = [
        (region, parameter, value)
        for region in sam.regions
        for parameter, value in _coefficients(sam, region, capital, knowledge, inputs).items()
    ]
    sam = sam.with_coefficients(pd.DataFrame(rows, columns=["region", "parameter", "value"]))
    return sam.with_table("knowledge_by_sector", _by_sector(sam, is_energy, inputs)).with_note(
        "assumption",
        f"Capital grows by {capital.growth:.1%} and depreciates by {capital.depreciation:.1%} a "
        f"year; knowledge by {knowledge.growth:.1%} and {knowledge.depreciation:.1%}.",
    )


def _coefficients(
    sam: Sam, region: str, capital: Asset, knowledge: Asset, imported_inputs: bool
) -> dict[str, float]:
    here = (sam.accounts["region"] == region).to_numpy()

    def paid(to: np.ndarray, by: np.ndarray) -> float:
        return float((to & here) @ sam.matrix @ by.astype(np.float64))

    research, bought = sam.mask("investment", role="research"), sam.mask(*PRODUCTION, "tax")
    investors = {"capital": sam.mask("investment") & ~research, "knowledge": research}
    if imported_inputs:
        bought |= sam.mask("world")
    found: dict[str, float] = {}
    for name, asset in (("capital", capital), ("knowledge", knowledge)):
        investment = paid(bought, investors[name])
        income = paid(sam.mask("factor", role=name), sam.mask(*PRODUCTION))
        if not (investment > 0 and sam.mask("factor", role=name)[here].any()):
            raise DataError(
                f"the stock of {name} needs a factor with that role and positive investment; "
                f"income is {figure(income)} and investment {figure(investment)}",
                place=region and f"region {region!r}",
            )
        stock = investment / (asset.growth + asset.depreciation)
        values = {"investment": investment, "income": income, "stock": stock}
        values |= {"return": income / stock, "interest": income / stock - asset.depreciation}
        found |= {f"{name}_{key}": value for key, value in (values | asset.model_dump()).items()}
    incomes, both = (found[f"capital_{k}"] + found[f"knowledge_{k}"] for k in ("income", "stock"))
    tax = paid(sam.mask("tax"), research)
    return found | {
        "joint_return": incomes / both,
        "research_tax": tax,
        "research_tax_rate": tax / (found["knowledge_investment"] - tax),
    }


def _research_imports(sam: Sam) -> bool:
    """Return whether R&D pays directly for imports, which implies a table of domestic flows."""
    return bool(sam.matrix[sam.mask("world")][:, sam.mask("investment", role="research")].nnz)


def _by_sector(sam: Sam, is_energy: np.ndarray, imported_inputs: bool) -> pd.DataFrame:
    """Return the table ``knowledge_by_sector``.

    An activity's inputs are allocated to the goods that it makes, in proportion to their value.
    """
    flows, activity = sam.matrix, sam.mask("activity")
    made = flows.sum(axis=1) * activity

    def inputs(rows: np.ndarray) -> np.ndarray:
        paid = rows.astype(np.float64) @ flows
        return paid + np.divide(paid, made, out=np.zeros_like(paid), where=made != 0) @ flows

    traded = sam.mask("margin")
    if not imported_inputs:
        traded |= sam.mask("world") | sam.mask("tax", role="import")
    imported = sam.mask("commodity", role="imported")
    table = sam.accounts[["region"]].assign(
        sector=sam.accounts["account"].mask(
            imported & (sam.accounts["base"] != ""), sam.accounts["base"]
        ),
        output=(~traded).astype(np.float64) @ flows * ~imported,
        research=flows @ sam.mask("investment", role="research").astype(np.float64),
        knowledge=inputs(sam.mask("factor", role="knowledge")),
        energy=inputs(is_energy),
    )[sam.mask("sector", "commodity")]
    table = table.groupby(["region", "sector"], sort=False, as_index=False).sum()
    output = table["output"].where(table["output"] != 0)
    return table.assign(
        knowledge_to_research=table["knowledge"] / table["research"].where(table["research"] != 0),
        research_share=table["research"] / output,
        knowledge_share=table["knowledge"] / output,
        energy_share=table["energy"] / output if is_energy.any() else np.nan,
    ).drop(columns="energy")
