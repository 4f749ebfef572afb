"""The equations of the three-sector economy, with every instrument switched off at the benchmark.

Each unit of fuel is combined with an amount a of goods for end-of-pipe treatment, and emits e = (1
+ β a^ρ)^(-1/ρ). At the real emissions price τ, cost minimisation gives τ β = a^(1-ρ) (1 + β
a^ρ)^((1+ρ)/ρ). At the benchmark a and τ are zero, where the slope of e is infinite in a, and may be
infinite in τ. The unknown is therefore a stringency s, with a = s^n and n = 1 / min(ρ, 1 - ρ). As
functions of s, a, e and τ are explicit and have finite slopes.
"""

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.calibration import Flow, Model, Nest, Tax
from samloom.calibration.expressions import Expression, aux, level, price
from samloom.studies.bovenberg import names
from samloom.studies.bovenberg.keys import INSTRUMENTS, SECTORS, EndOfPipe, Settings
from samloom.studies.components.closures import declare_equal_yield
from samloom.studies.components.demand import declare_basket
from samloom.studies.components.taxes import pay

COMPENSATED = ("fuel", "polluting")

COORDINATES = {
    "stringency": "log(1 + aux('stringency'))",
    "abatement": "-log(aux('emissions'))",
    "wage": "3 * log(price('time') / price('goods'))",
    **{
        f"cut for {sector}": f"log(1 + aux('tax cut for {sector}') / (1 - aux('factor tax'))) / 2"
        for sector in COMPENSATED
    },
}
"""The coordinates in which path.py traces the curve of equilibria, by numerical continuation.

The policy's stringency adjusts to hold a weighted sum of the coordinates at a given value. The real
wage has the largest scale, because it keeps falling where stringency and abatement have passed
their peaks.
"""

_FACTOR_TAX = Tax("government", 1.0, "factor tax", "factor tax")


def declare(sam: Sam, settings: Settings) -> Model:
    table = sam.frame()
    tax = table.loc["factor_tax"].sum() / table.loc[["labour", "capital"]].to_numpy().sum()
    model = Model(numeraire="labour")
    _producers(model, table, settings)
    _factors(model, table, settings, tax)
    _household(model, table, settings)
    _emissions(model, table.at["fuel", "polluting"], settings.end_of_pipe)
    _instruments(model, table)
    for sector in COMPENSATED:
        _compensation(model, sector, table.at["capital", sector], tax)
    paid = table.at["households", "government"]
    declare_equal_yield(model, "factor tax", tax, revenue="transfer", amount=paid, index="goods")
    return model


def _producers(model: Model, table: pd.DataFrame, settings: Settings) -> None:
    sigma, output = settings.elasticities, table.sum()
    labour: dict[str, Flow] = {s: Flow("labour", table.at["labour", s]) for s in SECTORS}
    capital: dict[str, Flow] = {s: Flow(names.CAPITAL(s), table.at["capital", s]) for s in SECTORS}
    for sector, elasticity in (("fuel", sigma.fuel), ("clean", sigma.clean)):
        inputs = Nest(elasticity, [labour[sector], capital[sector]], sector)
        model.activity(sector, Flow(sector, output[sector]), inputs)

    burning = [
        Flow("fuel", output["fuel"], [Tax("government", 1.0, "fuel tax", "fuel tax")]),
        Flow("goods", output["fuel"], multiplier="treatment"),
        Flow("permits", output["fuel"], multiplier="emission rate"),
    ]
    inner: list[Flow | Nest] = [capital["polluting"], Nest(0.0, burning, "burning")]
    outer: list[Flow | Nest] = [
        labour["polluting"],
        Nest(sigma.capital_fuel, inner, "capital_fuel"),
    ]
    subsidy = Tax("government", -1.0, "output subsidy", "output subsidy")
    sold = Flow("polluting", output["polluting"], [subsidy])
    model.activity("polluting", sold, Nest(sigma.polluting, outer, "polluting"))

    final = [Flow(good, output[good]) for good in ("polluting", "clean")]
    declare_basket(model, "goods", Nest(sigma.goods, final, "goods"))


def _factors(model: Model, table: pd.DataFrame, settings: Settings, tax: float) -> None:
    """Declare the supply of labour and capital.

    The commodities ``time`` and ``wealth`` (the two endowments) and each sector's capital holdings
    are priced after tax. Holdings are measured by their earnings.
    """
    work, capital = table.loc["labour"].sum(), table.loc["capital"]
    for name in ("time", "wealth"):
        model.commodity(name, 1 - tax)
    model.activity("work", Flow("labour", work, [_FACTOR_TAX]), Flow("time", work))
    holdings = [Flow(names.HOLDINGS(sector), (1 - tax) * capital[sector]) for sector in SECTORS]
    frontier = Nest(settings.elasticities.capital_mobility, holdings, "capital_mobility")
    model.activity("capital supply", frontier, Flow("wealth", capital.sum()))
    for sector, held in zip(SECTORS, holdings, strict=True):
        taxes = [_FACTOR_TAX]
        if sector in COMPENSATED:
            taxes.append(Tax("government", -1.0, "tax cut", names.TAX_CUT(sector)))
        rented = Flow(names.CAPITAL(sector), capital[sector], taxes)
        model.activity(names.RENTING(sector), rented, held)


def _household(model: Model, table: pd.DataFrame, settings: Settings) -> None:
    sigma, potential = settings.elasticities, settings.potential
    supplied = {"time": table.loc["labour"].sum(), "wealth": table.loc["capital"].sum()}
    owned = {
        "time": potential.labour * supplied["time"],
        "wealth": potential.capital * supplied["wealth"],
    }
    unsupplied = Nest(sigma.leisure, [Flow(f, owned[f] - supplied[f]) for f in owned], "leisure")
    wants = Nest(sigma.utility, [Flow("goods", table["households"].sum()), unsupplied], "utility")
    model.consumer("household", wants, owned)


def _emissions(model: Model, fuel: float, technology: EndOfPipe) -> None:
    """Declare emissions, end-of-pipe treatment and the permit market.

    Emissions are 1 at the benchmark, and one permit covers one untreated unit of fuel.
    """
    rho, n = technology.rho, 1 / min(technology.rho, 1 - technology.rho)
    beta, curvature = model.constant("beta", technology.beta), model.constant("rho", rho)
    treats = 1 - aux("fuel-tax")

    def power(name: str, exponent: float) -> Expression:
        # The exponent is rounded, because an exponent that should be 1 but has a rounding error
        # would give a slope of 0 or infinity at zero stringency.
        return treats * aux("stringency") ** model.constant(name, round(n * exponent, 13))

    effect = 1 + beta * power("exponent of the effect", rho)
    treatment, cost = 0 * treats, treats * aux("stringency")
    if technology.beta > 0:
        treatment = power("exponent of treatment", 1)
        cost = power("exponent of the price", 1 - rho) * effect ** (1 + 1 / curvature) / beta
    for name, value, formula in (
        ("treatment", 0.0, treatment),
        ("emission rate", 1.0, effect ** (-1 / curvature)),
        ("emissions price", 0.0, cost),
    ):
        model.auxiliary(name, value, aux(name).equals(formula))
    model.commodity("permits", 0.0, free=True)
    model.endowment("government", "permits", fuel, "emissions")
    # A technology mandate rebates the emissions price on each unit of fuel, so the net charge is
    # zero.
    charged = (1 - aux("technology-mandate")) * aux("emissions price") * price("goods")
    model.auxiliary("emissions", 1.0, price("permits").equals(charged))


def _instruments(model: Model, table: pd.DataFrame) -> None:
    """Declare the policy instruments. Each except the emissions tax has a 0/1 parameter that
    selects it.
    """
    model.parameter(np.array(INSTRUMENTS[1:]), 0.0)
    model.auxiliary("fuel tax", 0.0, aux("fuel tax").equals(aux("fuel-tax") * aux("stringency")))
    share = model.constant(
        "share of fuel", table.at["fuel", "polluting"] / table["polluting"].sum()
    )
    subsidies = aux("output subsidy") * price("polluting") * level("polluting")
    rents = aux("performance-standard") * price("permits") * aux("emissions") * share
    model.auxiliary("output subsidy", 0.0, subsidies.equals(rents))
    for name in COORDINATES:
        model.parameter(f"weight of {name}", float(name == "abatement"))
    model.parameter("position", 0.0)
    position = " + ".join(f"{aux(f'weight of {n}')} * ({c})" for n, c in COORDINATES.items())
    model.auxiliary("stringency", 0.0, f"{position} == aux('position')", lower=0.0, upper=0.0)


def _compensation(model: Model, sector: str, capital: float, tax: float) -> None:
    """Declare a sector's lump-sum credit and tax cut, either of which can maintain its profit.

    The credit, net of tax, and the target profit are multiples of the benchmark profit.
    """
    credit, cut, kept = (name(sector) for name in (names.CREDIT, names.TAX_CUT, names.PROFIT))
    if capital == 0:
        model.parameter(cut, 0.0)
        return
    pay(model, "government", "household", "goods", (1 - tax) * capital, credit)
    model.parameter(kept, 1.0)
    earned = price(names.HOLDINGS(sector)) * level(names.RENTING(sector)) / price("goods")
    rule = (earned + aux(credit)).equals(aux(kept))
    for instrument in (credit, cut):
        model.auxiliary(instrument, 0.0, rule, lower=0.0, upper=0.0)
