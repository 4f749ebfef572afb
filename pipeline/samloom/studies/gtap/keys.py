"""The keys of the GTAP model's file and of its scenarios."""

from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from samloom.core.keys import Keys
from samloom.core.plausible import plausible
from samloom.studies.components.production import ByAccount, NestKeys, is_a_tree
from samloom.studies.components.schemes.scenario import CarbonSettings, ClimatePolicy
from samloom.studies.components.timing import Timed
from samloom.studies.framework.scenario import merged
from samloom.studies.gtap.trend_keys import Cells, Dynamics

Parameter = Literal[
    "esubd", "esubm", "esubva", "esubt", "esubc", "etraq", "esubq", "etrae",
    "esubg", "esubi", "esubs", "incpar", "subpar", "rorflex",
]  # fmt: skip


class NestOfInputs(NestKeys):
    """One nest of an activity's inputs.

    Attributes
    ----------
    elasticity
        The elasticity of substitution among the members: one number, a table by activity, or the
        name of a parameter in the data: ``"esubt"``, ``"esubva"`` or ``"esubc"``.
    members
        Other nests, and selectors of goods and factors. See docs/how-to/model-files.md#nest-trees.
    """

    elasticity: Literal["esubt", "esubva", "esubc"] | ByAccount  # type: ignore[assignment]


STANDARD_TREE = {
    "esubt": {"elasticity": "esubt", "members": ["esubva", "esubc"]},
    "esubva": {"elasticity": "esubva", "members": ["kind:factor"]},
    "esubc": {"elasticity": "esubc", "members": ["*"]},
}
STANDARD_TREES = {
    "production": STANDARD_TREE,
    "consumption": {"cde": {"elasticity": "cde", "members": ["*"]}},
    "government": {"esubg": {"elasticity": "esubg", "members": ["*"]}},
}


def _over(tree: str) -> BeforeValidator:
    """Return a validator that merges a user's nests into the standard tree."""
    return BeforeValidator(lambda own: merged(STANDARD_TREES, {tree: own})[tree])


_Tree = Annotated[dict[str, NestOfInputs], _over("production"), AfterValidator(is_a_tree)]


class NestOfConsumption(NestKeys):
    """One nest of households' purchases.

    Attributes
    ----------
    elasticity
        ``"cde"`` for the top nest. For any other nest, the elasticity of substitution among its
        members: one number, or a table by region.
    """

    elasticity: Literal["cde"] | ByAccount  # type: ignore[assignment]


class NestOfGovernment(NestKeys):
    """One nest of the government's purchases.

    Attributes
    ----------
    elasticity
        The elasticity of substitution among the members: one number, a table by region, or the
        data's ``"esubg"``.
    """

    elasticity: Literal["esubg"] | ByAccount  # type: ignore[assignment]


def _cde_on_top(tree: dict[str, NestOfConsumption]) -> dict[str, NestOfConsumption]:
    inner = {member for name, nest in tree.items() for member in nest.members if member != name}
    if any((nest.elasticity == "cde") == (name in inner) for name, nest in tree.items()):
        raise ValueError('the top nest, and no other, must have elasticity = "cde"')
    return tree


_Consumption = Annotated[
    dict[str, NestOfConsumption],
    _over("consumption"),
    AfterValidator(is_a_tree),
    AfterValidator(_cde_on_top),
]
_Government = Annotated[dict[str, NestOfGovernment], _over("government"), AfterValidator(is_a_tree)]


class Closure(Keys):
    """The closure of the global capital account.

    Attributes
    ----------
    investment
        How global saving is allocated among regions. With ``"equal-returns"``, expected rates of
        return change by the same proportion in all regions. With ``"fixed-shares"``, real net
        investment does. By default the data's ``RDLT`` decides. Data without ``RDLT`` gets equal
        returns, with a warning.
    fixed_trade_balance
        The regions whose trade balance is fixed as a share of world income. Leave at least one
        region out.
    balanced_by
        The variable that adjusts in regions with a fixed trade balance: ``"saving"``, through its
        weight ``dpsave``, or ``"investment"``, which then no longer follows the `investment` rule.
    """

    investment: Literal["equal-returns", "fixed-shares"] | None = None
    fixed_trade_balance: list[str] = Field(default_factory=list)
    balanced_by: Literal["saving", "investment"] = "saving"


class Capital(Keys):
    """The assumed annual return and depreciation of capital, for data with no capital stock.

    Attributes
    ----------
    gross_return
        Capital rentals after income tax, as a share of the stock.
    depreciation
        The share of the stock that depreciates in a year.
    """

    gross_return: PositiveFloat
    depreciation: NonNegativeFloat


class Settings(CarbonSettings):
    """The keys of the model file.

    Attributes
    ----------
    closure
        The closure of the global capital account.
    elasticities
        Elasticities that override the data's, under GTAP's names: see
        docs/models/gtap.md#equations. Each is one number, or a table by good, activity or factor
        (by region for ``esubg``, ``esubi`` and ``rorflex``). Elasticities of transformation are
        written as positive numbers.
    production
        Changes to the nest tree in which each activity combines its inputs, or a replacement tree:
        see docs/models/gtap.md#changing-the-nests.
    consumption
        Changes to households' nest tree, or a replacement tree. Each nest directly below the top
        nest is a single good in CDE demand, with the mean parameters of its members.
    government
        Changes to the government's nest tree, or a replacement tree.
    groups
        Named lists of goods. In the nest trees and in `fuels`, the selector `"group:coal"` stands
        for the list `coal`. In a table of elasticities, it stands for the activities whose main
        product is in that list.
    fuels
        The goods whose CO2 in the data counts as emissions.
    labour_supply
        The elasticity of labour supply with respect to the real after-tax wage: one number, or a
        table by type of labour.
    mobile
        Factors that move freely between activities, whatever the data's ``etrae`` says.
    assumed
        A fallback value for each parameter of `elasticities`, used only where the data has none. A
        warning lists the values that were used.
    assumed_capital
        The assumed rates from which the capital stock and depreciation of all regions are derived,
        with a warning, if the data lacks them for any region.
    dynamics
        Recursive dynamics: solves a sequence of years, with capital accumulation. See
        docs/models/gtap-dynamics.md.
    """

    closure: Closure = Field(default_factory=Closure)
    elasticities: dict[Parameter, ByAccount] = Field(default_factory=dict)
    production: _Tree = Field(default={}, validate_default=True)
    consumption: _Consumption = Field(default={}, validate_default=True)
    government: _Government = Field(default={}, validate_default=True)
    groups: dict[str, str | list[str]] = Field(default_factory=dict)
    fuels: list[str] = Field(default=["*"])
    labour_supply: ByAccount = Field(default_factory=dict)
    mobile: list[str] = Field(default_factory=list)
    assumed: dict[Parameter, NonNegativeFloat]
    assumed_capital: Capital
    dynamics: Dynamics | None = None


class Shock(Timed, Cells):
    """A change in one of GTAP's exogenous variables. An omitted index covers its whole set.

    Attributes
    ----------
    percent
        The change in per cent. For a tax, this is the change in its power, 1 + rate. Give either
        `percent` or `rate`.
    rate
        The new rate of a tax, as a fraction: 0.05 sets its power to 1.05.
    name
        The shock's label in the table ``contributions``. Shocks with the same name are reported
        together. By default the label is the shock's position and variable.
    """

    percent: float | None = Field(default=None, gt=-100)
    rate: Annotated[float | None, plausible(0.999)] = Field(default=None, gt=-1)
    name: str = ""

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if (self.percent is None) == (self.rate is None):
            raise ValueError("give exactly one of `percent` and `rate`")
        return self


class Policy(ClimatePolicy):
    """A scenario of the GTAP model.

    Attributes
    ----------
    shocks
        The shocks, which are applied together. With no shocks, the result is the benchmark.
    contributions
        Whether to decompose the results by shock, like GEMPACK's subtotals. Each shock costs one
        linear solve at every point of the path. Recursive-dynamic runs have no decomposition.
    altertax
        Whether to replace the model's parameters and closure with those of Altertax, which preserve
        the database's shares. See docs/how-to/rebasing.md#altertax.
    """

    shocks: list[Shock] = Field(default_factory=list)
    contributions: bool = True
    altertax: bool = False

    @model_validator(mode="after")
    def _altertax_has_its_own_model(self) -> Self:
        if self.altertax and (self.model or self.sensitivity):
            raise ValueError("`altertax` sets the parameters, so omit `model` and `sensitivity`")
        if self.altertax and (self.baseline is not None or self.stated() or self.schemes):
            raise ValueError("`altertax` takes only `shocks`, and no baseline or carbon price")
        return self
