"""Shocks to an economy's taxes, endowments, technology and closure. Each returns a new economy.

Blocks, commodities, taxes and parameters are selected by a name, a pattern or a list of these, or
by their indices, as in ``{"family": "qo", "region": "not:usa"}``. A selector that matches nothing
is an error, so that a misspelt shock is never mistaken for a shock with no effect.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from samloom import compat
from samloom.calibration import Economy
from samloom.calibration.economy import require_economy
from samloom.calibration.names import ByIndex
from samloom.core.selector import EVERYTHING, Selector, Selectors, listed
from samloom.errors import InputError, suggest

P = ParamSpec("P")

Choice = Selectors | ByIndex


def _shock(shock: Callable[P, Economy]) -> Callable[P, Economy]:
    """Decorate a shock so that it rejects a `Model` that has not been calibrated."""

    @wraps(shock)
    def checked(*args: P.args, **keys: P.kwargs) -> Economy:
        for economy in args[:1]:
            require_economy(economy)
        return shock(*args, **keys)

    return checked


@compat.select
def select(names: pd.Series, words: Selectors, noun: str) -> NDArray[np.bool_]:
    """Return a mask of the `names` that match a selector. Names may repeat."""
    if words == EVERYTHING:
        return np.ones(len(names), dtype=bool)
    return names.isin(Selector.of_labels(names.unique().tolist(), noun).names(words)).to_numpy()


@_shock
def fix(economy: Economy, values: Mapping[str, float]) -> Economy:
    """Set parameters, or fix auxiliaries at a value, which drops their constraints.

    Parameters
    ----------
    economy
        The economy to start from.
    values
        The new value of each parameter or auxiliary, by exact name.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="labour")
    >>> model.parameter("effort", 1.0)
    >>> model.activity("farm", Flow("food", 100), Flow("labour", 100, multiplier="effort"))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 100})
    >>> solve(shocks.fix(model.calibrate(), {"effort": 1.2})).prices.round(3).to_dict()
    {'food': 1.2, 'labour': 1.0}
    """
    unknowns = economy.unknowns
    named = zip(unknowns["type"].tolist(), unknowns["name"].tolist(), strict=True)
    lines = {name: at for at, (kind, name) in enumerate(named) if kind == "aux"}
    lower, upper = (unknowns[bound].to_numpy(copy=True) for bound in ("lower", "upper"))
    for name, value in values.items():
        if name not in lines:
            raise InputError(f"there is no parameter {name!r}", fix=suggest(name, lines))
        if not np.isfinite(value):
            raise InputError(f"the parameter {name!r} cannot be {value}")
        lower[lines[name]] = upper[lines[name]] = value
    return _changed(economy, unknowns=unknowns.assign(lower=lower, upper=upper))


@_shock
def parameters(
    economy: Economy, name: Choice, *, multiply: float = 1.0, add: float = 0.0
) -> Economy:
    """Multiply or add to the current values of parameters, or fix auxiliaries in the same way.

    Parameters
    ----------
    economy
        The economy to start from.
    name
        The parameters or auxiliaries. An endogenous auxiliary starts from its benchmark value.
    multiply, add
        The new value is `multiply` × value + `add`.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> import numpy as np
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.calibration.names import Family
    >>> from samloom.solver import shocks, solve
    >>> people = Family("people of {region}")(np.array(["north", "south", "east"]))
    >>> model = Model(numeraire="labour")
    >>> model.parameter(people, 1.0)
    >>> model.consumer("homes", Flow("labour", 30))
    >>> model.endowment("homes", "labour", 10, multiplier=people)
    >>> grown = shocks.parameters(model.calibrate(), {"region": "not:east"}, multiply=1.5)
    >>> solve(grown).incomes.round(3).to_dict()
    {'homes': 40.0}
    """
    rows = economy.unknowns[economy.unknowns["type"] == "aux"]
    rows = rows[_pick(economy, rows["name"], name, "parameter")]
    values = rows["lower"].where(rows["lower"] == rows["upper"], rows["benchmark"])
    return fix(economy, dict(zip(rows["name"], values * multiply + add, strict=True)))


@_shock
def release(
    economy: Economy, auxiliary: Choice, lower: float = -np.inf, upper: float = np.inf
) -> Economy:
    """Make a fixed auxiliary endogenous, so that it adjusts to satisfy its constraint.

    Use `release` with `fix` to swap a closure: see docs/concepts/solver.md#swapping-a-closure.

    Parameters
    ----------
    economy
        The economy to start from.
    auxiliary
        An exact name, a list of names, or a selection by index. A parameter has no constraint, so
        it cannot be released.
    lower, upper
        The new bounds. The bounds in the auxiliary's declaration are not restored.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="labour")
    >>> model.consumer("homes", Flow("labour", 80), {"labour": 100})
    >>> model.consumer("state", Flow("labour", 20))
    >>> model.transfer("homes", "state", 1, multiplier="tax rate")
    >>> model.auxiliary("tax rate", 0.2, "level('state') == 1", lower=0.2, upper=0.2)
    >>> slump = shocks.endowments(model.calibrate(), "labour", 0.8)
    >>> solve(shocks.release(slump, "tax rate")).aux.round(3).to_dict()
    {'tax rate': 0.25}
    """
    known = economy.constraints["auxiliary"]
    if isinstance(auxiliary, Mapping):
        auxiliary = known[_pick(economy, known, auxiliary, "auxiliary")].tolist()
    if missing := sorted(set(listed(auxiliary)) - set(known)):
        raise InputError(f"there is no auxiliary {missing[0]!r}", fix=suggest(missing[0], known))
    unknowns = economy.unknowns.copy()
    line = (unknowns["type"] == "aux") & unknowns["name"].isin(listed(auxiliary))
    unknowns.loc[line, ["lower", "upper"]] = float(lower), float(upper)
    return _changed(economy, unknowns=unknowns)


@_shock
def numeraire(economy: Economy, commodity: str, price: float | None = None) -> Economy:
    """Change the numeraire, or the price at which it is fixed.

    Parameters
    ----------
    economy
        The economy to start from.
    commodity
        The exact name of the new numeraire. Its benchmark price must be positive.
    price
        The numeraire's fixed price. The default is its benchmark price.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="labour")
    >>> model.activity("farm", Flow("food", 100), Flow("labour", 100))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 100})
    >>> solution = solve(shocks.numeraire(model.calibrate(), "food", 2))
    >>> solution.prices.to_dict(), solution.levels.to_dict()
    ({'food': 2.0, 'labour': 2.0}, {'farm': 1.0, 'homes': 1.0})
    """
    unknowns = economy.unknowns.copy()
    prices = unknowns["type"] == "price"
    chosen = prices & (unknowns["name"] == commodity)
    if not chosen.any():
        hint = suggest(commodity, unknowns["name"][prices])
        raise InputError(f"there is no commodity {commodity!r}", fix=hint)
    benchmark = unknowns["benchmark"][chosen].item()
    if not (benchmark > 0 and (price is None or price > 0)):
        raise InputError(f"the numeraire {commodity!r} needs a positive price")
    calibrated = (economy.unshocked or economy).unknowns
    unknowns.loc[prices, ["lower", "upper"]] = calibrated.loc[prices, ["lower", "upper"]]
    unknowns.loc[chosen, ["lower", "upper"]] = benchmark if price is None else float(price)
    return _changed(economy, unknowns=unknowns.assign(numeraire=chosen))


@_shock
def taxes(
    economy: Economy,
    name: Choice,
    *,
    block: Choice = "*",
    commodity: Choice = "*",
    multiply: float = 1.0,
    add: float = 0.0,
) -> Economy:
    """Change the rates of existing taxes.

    Parameters
    ----------
    economy
        The economy to start from.
    name
        The taxes, by a name, a pattern such as ``"tariff*"``, or a list of these. In every shock, a
        name that matches nothing is an error.
    block
        Limits the change to taxes paid by these activities or consumers.
    commodity
        Limits the change to taxes on these commodities.
    multiply, add
        The new rate is `multiply` × rate + `add`. Rates are fractions, so 0.05 adds five points.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Tax
    >>> from samloom.solver import shocks
    >>> model = Model(numeraire="labour")
    >>> wages = Flow("labour", 80, [Tax("homes", 0.25, name="payroll")])
    >>> model.activity("farm", Flow("food", 100), wages)
    >>> model.consumer("homes", Flow("food", 100), {"labour": 80})
    >>> shocks.taxes(model.calibrate(), "payroll", multiply=0.5).taxes["rate"].tolist()
    [0.125]
    """
    table = economy.taxes
    chosen = (
        _pick(economy, table["name"], name, "tax")
        & _flows(economy, block, commodity)[table["flow"]]
    )
    _require(chosen, f"no tax {name!r} falls on {commodity!r} in {block!r}")
    return tax_rates(economy, table["rate"].where(~chosen, table["rate"] * multiply + add))


@_shock
def tax_rates(economy: Economy, rates: pd.Series) -> Economy:
    """Replace all the tax rates at once.

    Parameters
    ----------
    economy
        The economy to start from.
    rates
        A rate for each row of `economy.taxes`, with that table's index.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Tax
    >>> from samloom.solver import shocks
    >>> model = Model(numeraire="labour")
    >>> model.activity("farm", Flow("food", 100), Flow("labour", 80, [Tax("homes", 0.25)]))
    >>> model.consumer("homes", Flow("food", 100, [Tax("homes", 0.05)]), {"labour": 80})
    >>> economy = model.calibrate()
    >>> capped = shocks.tax_rates(economy, economy.taxes["rate"].clip(upper=0.1))
    >>> capped.taxes["rate"].tolist()
    [0.1, 0.05]
    """
    return _checked_rates(_changed(economy, taxes=economy.taxes.assign(rate=rates)))


@_shock
def new_tax(
    economy: Economy,
    name: str,
    rate: float,
    recipient: str,
    *,
    block: Choice = "*",
    commodity: Choice = "*",
    outputs: bool = False,
) -> Economy:
    """Levy a new ad valorem tax on purchases or on sales.

    Parameters
    ----------
    economy
        The economy to start from.
    name
        The tax's name in results and in later shocks.
    rate
        A fraction of the market price. A subsidy is negative.
    recipient
        The consumer that gets the revenue.
    block
        The activities and consumers that pay the tax, by a name, a pattern or a list of these.
    commodity
        The commodities that are taxed.
    outputs
        Whether to tax sales in place of purchases.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Nest
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="labour")
    >>> model.activity("brewery", Flow("beer", 50), Flow("labour", 50))
    >>> model.consumer("homes", Nest(1, [Flow("beer", 50), Flow("labour", 50)]), {"labour": 100})
    >>> taxed = shocks.new_tax(model.calibrate(), "duty", 0.5, "homes", commodity="beer")
    >>> solve(taxed).taxes
       block commodity  name recipient  rate  revenue
    0  homes      beer  duty     homes   0.5     20.0
    """
    consumers = economy.unknowns["name"][economy.unknowns["type"] == "income"]
    if recipient not in set(consumers):
        raise InputError(f"there is no consumer {recipient!r}", fix=suggest(recipient, consumers))
    chosen = _flows(economy, block, commodity) & (_is_output(economy) == outputs)
    _require(chosen, f"{block!r} does not {'sell' if outputs else 'buy'} {commodity!r}")
    rows = pd.DataFrame({"flow": np.flatnonzero(chosen)})
    rows = rows.assign(name=name, recipient=recipient, rate=float(rate), multiplier="")
    return with_rows(economy, "taxes", rows)


@_shock
def endowments(
    economy: Economy, commodity: Choice, multiply: float, *, consumer: Choice = "*"
) -> Economy:
    """Scale consumers' endowments.

    Parameters
    ----------
    economy
        The economy to start from.
    commodity
        The commodities whose endowments change, by a name, a pattern or a list of these.
    multiply
        The factor on each such endowment, negative ones included: 1.1 is 10% more.
    consumer
        Limits the change to the endowments of these consumers.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="labour")
    >>> model.consumer("town", Flow("labour", 60), {"labour": 60})
    >>> model.consumer("country", Flow("labour", 40), {"labour": 40})
    >>> grown = shocks.endowments(model.calibrate(), "labour", 1.1, consumer="town")
    >>> solve(grown).incomes.round(3).to_dict()
    {'town': 66.0, 'country': 40.0}
    """
    table = economy.endowments
    chosen = _pick(economy, table["commodity"], commodity, "endowment of")
    chosen = chosen & _pick(economy, table["consumer"], consumer, "owner")
    _require(chosen, f"{consumer!r} owns no {commodity!r}")
    quantity = table["quantity"].where(~chosen, table["quantity"] * multiply)
    return endowment_quantities(economy, quantity)


@_shock
def with_rows(economy: Economy, table: str, rows: pd.DataFrame) -> Economy:
    """Add rows to the table ``taxes``, ``endowments`` or ``transfers``."""
    old = getattr(economy, table)
    new = pd.concat([old, rows[list(old)].astype(old.dtypes)], ignore_index=True)
    changed = _changed(economy, **{table: new})
    return _checked_rates(changed) if table == "taxes" else changed


@_shock
def endowment_quantities(economy: Economy, quantities: pd.Series) -> Economy:
    """Set the quantity of every row of `economy.endowments`."""
    return _changed(economy, endowments=economy.endowments.assign(quantity=quantities))


@_shock
def productivity(
    economy: Economy, block: Choice, multiply: float, *, inputs: Choice | None = None
) -> Economy:
    """Change total factor productivity, or the efficiency of some inputs.

    Parameters
    ----------
    economy
        The economy to start from.
    block
        The activities, by a name, a pattern or a list of these. If `inputs` is given, consumers may
        be named too.
    multiply
        The factor on productivity: 1.1 is 10% more.
    inputs
        The inputs whose efficiency changes. By default, all outputs are multiplied instead.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model, Nest
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="food")
    >>> model.activity("farm", Flow("food", 100), Nest(1, [Flow("labour", 50), Flow("land", 50)]))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 50, "land": 50})
    >>> irrigated = shocks.productivity(model.calibrate(), "farm", 1.21, inputs="land")
    >>> solve(irrigated).equivalent_variation().round(3).to_dict()
    {'homes': 10.0}
    """
    if not multiply > 0:
        raise InputError(f"productivity cannot be multiplied by {multiply}")
    chosen = _flows(economy, block, "*" if inputs is None else inputs)
    chosen &= _is_output(economy) == (inputs is None)
    _require(chosen, f"{block!r} has no " + ("outputs" if inputs is None else f"input {inputs!r}"))
    return rescale(economy, chosen, multiply if inputs is None else 1 / multiply)


@_shock
def rescale(
    economy: Economy, flows: NDArray[np.bool_], multiply: float | NDArray[np.float64]
) -> Economy:
    """Scale the number of physical units per effective unit of some flows.

    A factor above 1 makes an input less efficient, and makes an output larger.

    Parameters
    ----------
    economy
        The economy to start from.
    flows
        True or false for each row of `economy.flows`.
    multiply
        The factor on the chosen flows, or an array with a factor for each row.

    Returns
    -------
    Economy
        A changed copy.

    Examples
    --------
    >>> from samloom.calibration import Flow, Model
    >>> from samloom.solver import shocks, solve
    >>> model = Model(numeraire="labour")
    >>> model.activity("farm", Flow("food", 100), Flow("labour", 100))
    >>> model.consumer("homes", Flow("food", 100), {"labour": 100})
    >>> economy = model.calibrate()
    >>> spoilt = shocks.rescale(economy, (economy.flows["block"] == "homes").to_numpy(), 1.25)
    >>> solve(spoilt).levels.round(3).to_dict()
    {'farm': 1.0, 'homes': 0.8}
    """
    scale = economy.flows["scale"] * np.where(flows, multiply, 1.0)
    return _changed(economy, flows=economy.flows.assign(scale=scale))


def _changed(economy: Economy, **tables: pd.DataFrame) -> Economy:
    return replace(economy, unshocked=economy.unshocked or economy, **tables)


def _pick(economy: Economy, names: pd.Series, choice: Choice, noun: str) -> NDArray[np.bool_]:
    if isinstance(choice, Mapping):
        return economy.indices.select(names, choice).to_numpy(dtype=bool, copy=True)
    return select(names, choice, noun)


def _flows(economy: Economy, block: Choice, commodity: Choice) -> NDArray[np.bool_]:
    blocks = _pick(economy, economy.flows["block"], block, "activity or consumer")
    return blocks & _pick(economy, economy.flows["commodity"], commodity, "commodity")


def _is_output(economy: Economy) -> NDArray[np.bool_]:
    return (economy.nests["side"] == "output").to_numpy()[economy.flows["nest"]]


def _require(chosen: NDArray[np.bool_], cause: str) -> None:
    if not chosen.any():
        raise InputError(cause)


def _checked_rates(economy: Economy) -> Economy:
    """Return `economy`, or raise if exogenous tax rates make a positive price zero or negative."""
    table, flows = economy.taxes, economy.flows
    count = len(flows)
    total = np.bincount(table["flow"], table["rate"], count)
    endogenous = np.bincount(table["flow"], table["multiplier"] != "", count) > 0
    wrong = (np.where(_is_output(economy), total, -total) >= 1) & ~endogenous & (flows.price > 0)
    if wrong.any():
        at = int(np.argmax(wrong))
        raise InputError(
            f"taxes of {total[at]:.6g} on {flows['commodity'][at]!r} in {flows['block'][at]!r} "
            "would make its price zero or negative",
            fix="Rates are fractions: 0.1 is 10%.",
        )
    return economy
