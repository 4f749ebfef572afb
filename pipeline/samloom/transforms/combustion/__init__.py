"""Split sectors by an emissions scheme's coverage, as in the appendix of Lanzi and Sue Wing.

With Z the covered fuel of a sector at purchasers' prices, the archetypes of a region give

    ζ^YZ = Σ output / Σ Z,   ζ^KZ = Σ capital / Σ Z                                    (A.5, A.6)

and the covered part of a combustion sector has the output ζ^YZ Z and the capital ζ^KZ Z. Those
parts and the covered sectors are the dirty industry, and the rest is the clean one:

    θ_D, θ_C   fuel / output, in each industry                                       (A.15, A.16)
    λ          the dirty industry's share of capital                                       (A.17)
    γ          its share of the CO2 of producers and households                            (A.18)
    φ          its share of households' purchases, with all imports of its goods     (A.19, A.20)
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from samloom.accounts import Note, Sam
from samloom.core.keys import checked
from samloom.core.numbers import ratio
from samloom.errors import DataError, InputError, listing
from samloom.tables import Readable
from samloom.transforms.combustion.costs import Floats, ProducerCosts, groups
from samloom.transforms.combustion.coverage import Fraction, Share, shares
from samloom.transforms.combustion.division import PARTS, Division, divide, split_sam
from samloom.transforms.shared.conventions import (
    SectorImports,
    matters,
    reading,
    with_imports_read,
)
from samloom.transforms.shared.recording import with_net_subsidies
from samloom.transforms.shared.requirements import require_kinds

__all__ = ["PARTS", "combustion"]

_Codes = Annotated[list[str], Field(min_length=1)]


@checked
def combustion(
    sam: Sam,
    *,
    fuels: _Codes,
    covered: list[str],
    combustion: list[str],
    archetypes: _Codes,
    coverage: Fraction | list[Share] | Readable | None = None,
    unallocated: Readable | None = None,
    sector_imports: SectorImports | None = None,
) -> Sam:
    """Split each combustion sector into the parts inside and outside an emissions trading scheme.

    The step also writes five ``coefficients`` for each region, and the table ``coverage``. Put it
    after every step that merges or removes accounts. See docs/concepts/combustion.md.

    Parameters
    ----------
    sam
        A SAM of any number of regions, with a factor whose role is ``capital``.
    fuels
        The fossil fuels.
    covered
        The sectors that the scheme covers entirely.
    combustion
        The sectors that the scheme covers in part, which are split.
    archetypes
        The covered or combustion sectors whose technology represents that of a large plant.
    coverage
        The covered share of the combustion sectors' fuels: one number, a list, or a file. A file
        has the column ``share`` and any of ``fuel``, ``sector`` and ``region``, in which a blank or
        ``*`` means all. The entry that names most of the three wins, then the one with the fewest
        patterns, then the later one. A combination that no entry matches is an error.
    unallocated
        A file from which to derive the covered share, with the columns ``region``, ``fuel`` and
        ``unallocated``, in megatons of CO2. For any other unit, add the column ``total``, with the
        combustion sectors' use in that unit. Pairs that the file omits take `coverage`, or else 0.
    sector_imports
        As in the step `reexports`: see docs/reference/step-keys.md#reexports. Here the key is
        required if sectors pay the rest of the world directly.

    Examples
    --------
    >>> from samloom.sources import synthetic_world
    >>> from samloom.transforms.combustion import combustion
    >>> sam = synthetic_world.read(regions=2)
    >>> new = combustion(sam, fuels=["coal", "gas", "oil"], covered=["ele", "steel"],
    ...                  combustion=["chem"], archetypes=["ele"], coverage=0.25)
    >>> coal = new.frame("r1").loc["coal", ["chem_covered", "chem_uncovered"]]
    >>> (coal / coal.sum()).round(6).to_dict()
    {'chem_covered': 0.25, 'chem_uncovered': 0.75}
    """
    require_kinds(sam, "combustion")
    if "coverage" in sam.tables:
        raise InputError("the combustion sectors of this SAM are already split")
    names = groups(sam, fuels=fuels, covered=covered, combustion=combustion, archetypes=archetypes)
    if matters(sam, "sector_imports") and reading(sam, "sector_imports", sector_imports).assumed:
        raise InputError(
            "sectors pay directly for imports, which may be their inputs or their own product",
            fix='Set sector_imports = "inputs" for a table of domestic flows, or else "competing".',
        )
    sam, _ = with_imports_read(with_net_subsidies(sam, "tax"), sector_imports)
    costs = ProducerCosts(sam, names)
    omega, notes = shares(costs, coverage, unallocated)
    zeta, borrowed = _archetype_ratios(costs, omega)
    division, cuts = divide(costs, omega, zeta["zeta_yz"], zeta["zeta_kz"])
    table = pd.DataFrame(_coefficients(costs, division) | zeta, index=names.regions)
    table = table.rename_axis(index="region", columns="parameter").stack().reset_index(name="value")
    notes += [*borrowed, *cuts, *_caveats(costs, table)]
    result = split_sam(costs, division).with_coefficients(table.dropna())
    result = result.with_table("coverage", _coverage_table(costs, omega))
    return replace(result, notes=(*result.notes, *notes))


def _archetype_ratios(costs: ProducerCosts, omega: Floats) -> tuple[dict[str, Floats], list[Note]]:
    """Return the archetypes' ratios of output and of capital to covered fuel, by region.

    A region whose archetypes use no covered fuel takes the ratios of all regions together.
    """
    chosen = costs.among(costs.names.archetypes)
    burnt = costs.by_region((omega * costs.fuel_use).sum(axis=0) * chosen)
    if not burnt.sum() > 0:
        raise DataError(f"the archetypes {listing(costs.names.archetypes)} use no covered fuel")
    zeta = {}
    for name, values in (("zeta_yz", costs.output), ("zeta_kz", costs.paid_to(costs.capital))):
        total = costs.by_region(values * chosen)
        zeta[name] = np.where(burnt > 0, ratio(total, burnt), total.sum() / burnt.sum())
    borrowers = listing(np.array(costs.names.regions)[~(burnt > 0)], 30)
    text = (
        f"The archetypes use no covered fuel in {borrowers}, so the ratios of all regions "
        "together are used there."
    )
    return zeta, [Note("warning", text)] if borrowers else []


def _coefficients(costs: ProducerCosts, division: Division) -> dict[str, Floats]:
    """Return Lanzi and Sue Wing's coefficients θ_D, θ_C, λ, γ and φ by region; NaN if undefined.

    The module's docstring defines them.
    """

    def share(part: Floats, whole: Floats) -> Floats:
        top, bottom = costs.by_region(part), costs.by_region(whole)
        return np.where(bottom != 0, ratio(top, bottom), np.nan)

    fuel = costs.fuel_use.sum(axis=0) * costs.producer
    dirty_fuel = (division.fuel * costs.fuel_use).sum(axis=0)
    dirty_output = division.output * costs.output
    capital = costs.paid_to(costs.capital) * costs.producer
    co2 = costs.fuel_use if costs.emissions.empty else costs.co2
    bought = costs.good >= 0
    dirty_purchases = costs.paid_to(bought * _dirty_goods(costs, division)[costs.good])
    return {
        "theta_d": share(dirty_fuel, dirty_output),
        "theta_c": share(fuel - dirty_fuel, costs.output - dirty_output),
        "lambda": share(division.capital * capital, capital),
        "gamma": share(
            (division.fuel * co2).sum(axis=0), co2.sum(axis=0) * (costs.producer | costs.household)
        ),
        "phi": share(dirty_purchases * costs.household, costs.paid_to(bought) * costs.household),
    }


def _dirty_goods(costs: ProducerCosts, division: Division) -> Floats:
    """Return the share of each good's supply, with imports, that the covered plants make."""
    activity = costs.producer & ~costs.sector

    def made(weights: Floats) -> Floats:
        return costs.paid_to(weights * activity) + weights * costs.sector * costs.output

    abating = costs.among(costs.names.covered + costs.names.combustion).astype(np.float64)
    supply = pd.DataFrame({"abating": made(abating), "all": made(np.ones(len(abating)))})
    anywhere = supply.groupby(costs.codes).transform("sum")
    abroad = ratio(anywhere["abating"].to_numpy(), anywhere["all"].to_numpy())
    dirty = made(division.output) + abroad * costs.imports
    imported = costs.sam.mask("commodity", role="imported")
    return np.where(imported, abroad, ratio(dirty, supply["all"].to_numpy() + costs.imports))


def _caveats(costs: ProducerCosts, coefficients: pd.DataFrame) -> list[Note]:
    notes, emissions = [], costs.emissions
    if emissions.empty:
        text = (
            "The SAM has no emissions, so the coefficient gamma is a share of the value of "
            "fuels, not of CO2."
        )
        notes.append(Note("assumption", text))
    if len(others := emissions[(emissions["fuel_place"] < 0) & (emissions["value"] > 0)]):
        text = f"{others['value'].sum():.4g} Mt of CO2 come from goods that are not among the fuels"
        text += (
            f" ({listing(others['fuel'].unique())}): the scheme does not cover them, and the "
            "coefficient gamma omits them."
        )
        notes.append(Note("warning", text))
    if len(undefined := coefficients[coefficients["value"].isna()]):
        pairs = listing((undefined["region"] + " " + undefined["parameter"]).str.strip(), 30)
        notes.append(Note("warning", f"These coefficients are 0/0, and are left out: {pairs}."))
    return notes


def _coverage_table(costs: ProducerCosts, omega: Floats) -> pd.DataFrame:
    names = costs.names
    lines = np.flatnonzero(costs.among(names.covered + names.combustion))
    sectors = costs.sam.accounts.iloc[np.repeat(lines, len(names.fuels))]
    return pd.DataFrame(
        {
            "region": sectors["region"],
            "sector": sectors["code"],
            "group": np.where(sectors["code"].isin(names.covered), "covered", "combustion"),
            "fuel": names.fuels * len(lines),
            "share": omega[:, lines].T.ravel(),
        }
    ).drop_duplicates()  # Producers can share a code, as the technologies of `carbon-free` do.
