"""The sources of emissions, and which of them each scheme covers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom.accounts import Sam
from samloom.core.selector import EVERYTHING, Selector, Selectors, listed
from samloom.errors import InputError, listing, suggest
from samloom.studies.components.schemes.keys import Coverage, Scheme
from samloom.transforms.combustion.coverage import covered_uses
from samloom.transforms.combustion.division import PARTS
from samloom.transforms.shared import satellites
from samloom.transforms.shared.carbon_units import megatons_of_gas
from samloom.transforms.shared.emissions import USERS
from samloom.transforms.shared.goods import GOODS
from samloom.world import World
from samloom.world.arrays import Array
from samloom.world.names import Axis

CO2 = "CO2"
Mask = NDArray[np.bool_]
Finder = Callable[[Selectors, str], Mask]
"""A function from selectors to a mask of their matches. Its second argument is a key for errors."""


@dataclass(frozen=True)
class Sources:
    """A model's emission sources, with `emissions` by [fuel or gas, user, region] in Mt CO2e.

    The first axis has an entry for each of the `goods` as a fuel, and then for each of the other
    `gases`.

    `is_industry` is a mask of users. `combustion` returns a mask of the sources that the step
    `combustion` covers.
    """

    emissions: Array
    goods: Sequence[str]
    gases: Sequence[str]
    users: Sequence[str]
    regions: Sequence[str]
    is_industry: Mask
    find_goods: Finder
    find_users: Finder
    combustion: Callable[[], Mask] | None = None

    @classmethod
    def of_world(
        cls,
        world: World,
        sam: Sam,
        gases: Mapping[str, float] | None = None,
        fuels: Selectors = EVERYTHING,
    ) -> Self:
        """Return a multi-region SAM's emission sources: CO2 from `fuels`, and other `gases`."""
        gases, others = gases or {}, other_gases(sam, gases or {})
        codes = sam.accounts.set_index(["region", "account"])["code"]
        others["user"] = codes[list(zip(others["region"], others["user"], strict=True))].to_numpy()
        amounts = np.zeros((len(gases), *world.co2.shape[1:]))
        axes = {"satellite": list(gases), "user": world.users, "region": world.regions}
        cells = tuple(pd.Index(labels).get_indexer(others[c]) for c, labels in axes.items())
        # An investment account that is not among `world.users` gets the index -1. That index is the
        # last user, which is investment.
        np.add.at(amounts, cells, others["value"])
        goods, users = Axis(world.goods, "good", sam, GOODS), Axis(world.users, "user", sam, USERS)
        labels = world.goods, list(gases), world.users, world.regions
        makers = np.arange(len(world.users)) < len(world.activities)
        covered = combustion_of(sam, [*world.goods, *[""] * len(gases)], world.users, world.regions)
        return cls(
            np.concatenate([world.co2 * goods.mask(fuels, "fuels")[:, None, None], amounts]),
            *labels,
            makers,
            goods.mask,
            with_parts(users.mask, sam),
            covered,
        )

    @property
    def gas_of_line(self) -> NDArray[np.str_]:
        return np.array([CO2] * len(self.goods) + list(self.gases))

    def find_regions(self, selectors: Selectors | None, key: str) -> Mask:
        return Selector.of_labels(self.regions, "region").mask(selectors or EVERYTHING, key)

    def covered(self, scheme: Scheme, others: Array, key: str) -> dict[int, Array]:
        """Return the share of each source that pays each of a scheme's prices.

        Key 0 is the scheme's main price, and key n is the separate price of coverage entry n.
        `others` is the share that the other schemes cover.
        """
        within = self.find_regions(scheme.regions, f"{key}regions") & (self.emissions != 0)
        shares, entries = np.zeros(within.shape), np.zeros(within.shape, dtype=int)
        given = scheme.carbon_coverage or ["all"]
        for number, entry in enumerate(given, 1):
            place = f"{key}carbon_coverage" + f"[{number}]" * (len(given) > 1)
            named, share = self._named(entry, others, place)
            if not (named & within).any():
                raise InputError("names no source of emissions", key=place)
            shares, entries = (
                np.where(named & within, share, shares),
                np.where(named & within, number, entries),
            )
        for number in (n for n in range(1, len(given)) if not (entries == n).any()):
            cause, fix = "is wholly overridden by later entries", "Put the general entries first."
            raise InputError(cause, key=f"{key}carbon_coverage[{number}]", fix=fix)
        if not shares.any():
            fix = 'To exempt some users, start the list with "all".'
            raise InputError("leaves no emissions priced", key=f"{key}carbon_coverage", fix=fix)
        own = {number: shares * (entries == number) for number in scheme.own_prices()}
        return {0: shares * ~np.isin(entries, list(own)), **own}

    def _named(self, entry: str | Coverage, others: Array, key: str) -> tuple[Mask, Array | float]:
        if entry == "rest":
            return others < 1, 1 - others
        if entry == "combustion":
            if self.combustion is None:
                raise InputError("needs the step combustion in the recipe", key=key)
            return self.combustion(), 1.0
        entry = entry if isinstance(entry, Coverage) else Coverage()
        gases = Selector.of_labels(self.gas_of_line.tolist(), "gas").mask(
            entry.gases, f"{key}.gases"
        )
        lines = np.append(
            self.find_goods(entry.fuels, f"{key}.fuels"),
            [entry.fuels == EVERYTHING] * len(self.gases),
        ).astype(bool)
        users = self.find_users(entry.users, f"{key}.users")
        regions = self.find_regions(entry.regions, f"{key}.regions")
        return (gases & lines)[:, None, None] & users[:, None] & regions, entry.share


def with_parts(find: Finder, sam: Sam) -> Finder:
    """Wrap the selector function `find`, so that naming a sector which the step `combustion` has
    split selects both of its parts.
    """
    table = sam.tables.get("coverage")
    split = set() if table is None else set(table["sector"][table["group"] == "combustion"])

    def parts(selector: str) -> list[str]:
        is_split = selector.removeprefix("not:").casefold() in map(str.casefold, split)
        return [f"{selector}_{part}" for part in PARTS] if is_split else [selector]

    return lambda selectors, key: find(
        [part for selector in listed(selectors) for part in parts(selector)], key
    )


def combustion_of(
    sam: Sam, fuels: Sequence[str], users: Sequence[str], regions: Sequence[str]
) -> Callable[[], Mask] | None:
    """Return a function that masks the emission sources which the step `combustion` covers.

    The arguments are the codes along the mask's axes. Return None if the SAM has no such coverage.
    """
    if "coverage" not in sam.tables:
        return None
    return lambda: covered_uses(sam.tables["coverage"], fuels, users, regions)


def other_gases(sam: Sam, weights: Mapping[str, float]) -> pd.DataFrame:
    """Return the rows of the satellite accounts in `weights`, in megatons of CO2 equivalent."""
    columns = ["region", "satellite", "unit", "user", "value"]
    table = sam.tables.get(satellites.TABLE, pd.DataFrame(columns=columns))
    if missing := [gas for gas in weights if gas not in set(table["satellite"])]:
        fix = (
            suggest(missing[0], table["satellite"].unique()) or "Attach it with the step satellite."
        )
        raise InputError(f"there is no satellite account {listing(missing)}", key="gases", fix=fix)
    if CO2 in weights:
        fix = 'Attach CO2 from fuels with the step emissions, and call the rest "process_CO2", say.'
        raise InputError(f"{CO2!r} is reserved for the combustion of fuels", key="gases", fix=fix)
    rows = table[
        table["satellite"].isin(weights)
        & table["user"].isin(sam.accounts["account"][sam.mask(*USERS)])
    ]
    factors = []
    for gas, unit in zip(rows["satellite"], rows["unit"], strict=True):
        try:
            factors.append(megatons_of_gas(unit, weights[gas]))
        except ValueError as error:
            raise InputError(f"its unit is {unit!r}: {error}", key=f"gases.{gas}") from None
    return rows.assign(value=rows["value"].astype(float) * factors)
