"""The standard model's emissions by fuel and user, and its permit market."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.core.selector import Selector
from samloom.errors import InputError, listing
from samloom.studies.components.carbon import declare_permits
from samloom.studies.shared.layouts.folding import aliases
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard.draft import Draft
from samloom.studies.standard.names import CPI, REVENUE
from samloom.studies.standard.selection import with_imports
from samloom.studies.standard.settings import Settings
from samloom.transforms.shared import emissions

_BURNERS = ("activity", "sector", "household", "enterprise", "government")


def with_emissions(sam: Sam, settings: Settings) -> Sam:
    """Allocate fuel emissions to `burners`: by default, all domestic users except investment."""
    if not settings.emissions:
        if settings.burners is not None:
            raise InputError("`burners` requires `emissions`", key="burners")
        if "emissions" in sam.tables:
            named = sam.tables["emissions"][["fuel", "user"]].to_numpy().ravel()
            if unmatched := sorted(set(named) - set(sam.accounts["account"])):
                raise InputError(
                    "the table of emissions names accounts that are not in the SAM: "
                    f"{listing(unmatched)}"
                )
        return sam
    burners = emissions.combustion_users(sam, settings.burners, _BURNERS)
    fuels = {
        selector: [
            (emissions.purchases(sam, selector, goods, burners), settings.emissions[selector])
        ]
        for selector, goods in fuel_accounts(sam, settings.emissions).items()
    }
    return emissions.with_emissions(sam, fuels, burners)


def fuel_accounts(sam: Sam, selectors: Iterable[str]) -> dict[str, NDArray[np.bool_]]:
    """Return a mask of the goods that each fuel selector in `emissions` names.

    A fuel includes its competing imports, unless another selector names those imports.
    """
    finder = Selector(
        sam.accounts, sam.mask(*GOODS), noun="good", prefer="both", aliases=aliases(sam)
    )
    groups = finder.divide(selectors, "emissions")
    own = {selector: sam.accounts.index.isin(lines) for selector, lines in groups.items() if lines}
    unnamed = ~np.any(list(own.values()), axis=0)
    return {
        selector: goods | (with_imports(sam, goods) & unnamed) for selector, goods in own.items()
    }


def declare(draft: Draft) -> None:
    if total := sum(sum(by_fuel.values()) for by_fuel in draft.emissions.values()):
        declare_permits(draft.model, total, owner=REVENUE, index=CPI, capped=False)
    draft.carbon.declare_in(draft.model)
