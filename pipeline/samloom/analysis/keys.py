"""The keys of a recipe's tables [multipliers] and [footprints]."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from samloom.core.keys import Keys
from samloom.transforms.shared.conventions import SectorImports

MOST_PATHS = 10_000

Names = Annotated[
    list[str], BeforeValidator(lambda words: [words] if isinstance(words, str) else words)
]


def _income(given: object) -> object:
    is_amount = isinstance(given, int | float) and 0 < given < float("inf")
    if not (is_amount or given in ("total", "wages")):
        raise ValueError('must be "total", "wages" or a positive amount')
    return given


def _as_supply_changes(given: object) -> object:
    words = [given] if isinstance(given, str) else given
    return dict.fromkeys(words, 0.0) if isinstance(words, list | tuple) else words


class TradeKeys(Keys):
    """The keys that say how fixed-price analysis treats trade.

    Attributes
    ----------
    sector_imports
        What a sector's payments to the rest of the world buy, as in the step `reexports`: see
        docs/reference/step-keys.md#reexports. By default it is taken from the recipe's model, or
        else inferred from the table.
    exports
        With ``"domestic"``, exports are domestic output. With ``"composite"``, they have the same
        share of imports and product taxes as any other use of the good.
    linked
        In a multi-region SAM, whether imports induce output in the exporting regions. Otherwise
        imports are a leakage.
    """

    sector_imports: SectorImports | None = None
    exports: Literal["domestic", "composite"] = "domestic"
    linked: bool = True


class ClosureKeys(TradeKeys):
    """The keys that choose which accounts are endogenous.

    Attributes
    ----------
    endogenous
        A selector of the accounts in the multiplier matrix. The default is production, factors,
        households and enterprises. It is production alone if factors pay nothing, as in an
        input-output table, or if there would otherwise be no leakage.
    domestic
        Compute the matrix, shocks and paths on the domestic form, like Type I and II, and not on
        the SAM's own column shares.
    household_income
        The income by which Type II divides households' purchases: an amount in the SAM's units,
        ``"total"`` for all that households pay out, or ``"wages"``.
    consumers
        The households whose purchases Type II induces. The default is all households.
    """

    endogenous: Names | None = None
    domestic: bool = False
    household_income: Annotated[float | Literal["total", "wages"], BeforeValidator(_income)] = (
        "total"
    )
    consumers: Names | None = None

    @property
    def need_kinds(self) -> bool:
        """Whether these settings require each account's kind.

        Only a plain multiplier matrix, over accounts that are listed by name, does not.
        """
        words = self.endogenous or ()
        return (
            self.endogenous is None
            or any(word.lower().startswith(("kind:", "role:")) for word in words)
            or bool(self.domestic or self.consumers or self.sector_imports)
            or self.household_income != "total"
        )


class ShockKeys(Keys):
    """A change in demand or in supply.

    Attributes
    ----------
    demand
        The injection into each endogenous account that a selector names, in the SAM's units.
    fixed
        The supply-constrained accounts: a list, or a table with the change in the supply of each.
    """

    demand: dict[str, float] = Field(default_factory=dict)
    fixed: Annotated[dict[str, float], BeforeValidator(_as_supply_changes)] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _something_moves(self) -> Self:
        if not (self.demand or any(self.fixed.values())):
            raise ValueError("a shock needs a `demand`, or a change in an account that is `fixed`")
        return self


class PriceKeys(Keys):
    """A change in prices or costs, as shares: 0.1 is 10%.

    Attributes
    ----------
    changes
        The change in the price of an account, exogenous or not. That price is then fixed.
    costs
        A cost that is added to each unit of an endogenous account, such as a new tax.
    """

    changes: dict[str, float] = Field(default_factory=dict)
    costs: dict[str, float] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _something_moves(self) -> Self:
        if not (self.changes or self.costs):
            raise ValueError("the price model needs `changes` or `costs`")
        return self


class MultiplierKeys(ClosureKeys):
    """The keys of a recipe's table [multipliers].

    Attributes
    ----------
    shocks
        Changes in demand or in supply, each under a name.
    prices
        Changes in prices or in costs, each under a name. They are shares: 0.1 is 10%.
    paths
        Pairs of an origin and a destination, whose largest structural paths are stored. The default
        is from the largest industry to the household, or else the other industry, that gains most
        from it. Beyond 3,000 endogenous accounts, the default is none.
    most_paths
        How many paths are stored for each pair.
    groups
        The groups of accounts for the decomposition. The default is production, factors and
        institutions; or the regions, if only production is endogenous.
    matrix
        Whether to store the matrix. By default only up to 200 endogenous accounts.
    """

    shocks: dict[str, ShockKeys] = Field(default_factory=dict)
    prices: dict[str, PriceKeys] = Field(default_factory=dict)
    paths: list[tuple[str, str]] | None = None
    most_paths: Annotated[int, Field(ge=1, le=MOST_PATHS)] = 20
    groups: dict[str, Names] | None = None
    matrix: bool | None = None


class TracedKeys(TradeKeys):
    """The keys that choose the satellite accounts or measures of a footprint.

    Attributes
    ----------
    of
        The satellites to trace, or measures such as "value added". By default the emissions and
        every satellite, or value added where there are none.
    """

    of: Annotated[Names, Field(min_length=1)] | None = None


class FootprintKeys(TracedKeys):
    """The keys of a recipe's table [footprints].

    Attributes
    ----------
    emitters
        Whether to store each footprint by the region and the account in which it arises.
    gross_trade
        Whether to store the footprint embodied in the gross trade between each pair of regions.
    paths
        How many of the largest supply chains to store for each satellite.
    """

    emitters: bool = False
    gross_trade: bool = False
    paths: Annotated[int, Field(ge=0, le=MOST_PATHS)] = 0
