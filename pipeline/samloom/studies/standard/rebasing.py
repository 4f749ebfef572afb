"""Rebasing: the satellite accounts and settings that make a solution's SAM a new benchmark."""

import numpy as np
import pandas as pd

from samloom.accounts import Sam
from samloom.studies.components.carbon import CARBON
from samloom.studies.shared.layouts.folding import former_producers
from samloom.studies.standard import names
from samloom.studies.standard.settings import Settings
from samloom.studies.standard.variables import with_index_columns
from samloom.studies.standard.volumes import Volumes, summed
from samloom.transforms.shared import satellites


def completed(sam: Sam, old: Sam, flows: Volumes, volumes: pd.DataFrame | None) -> Sam:
    """Return `sam` with the emissions and satellite accounts of `old`, scaled with volumes.

    If there are satellite accounts, `volumes` holds each variable's ``benchmark`` and ``value``.
    """
    if "emissions" in old.tables:
        sam = sam.with_table("emissions", _emissions(old, flows))
    if volumes is not None:
        table = old.tables[satellites.TABLE].replace({"user": former_producers(old)})
        sam = satellites.grown(sam.with_table(satellites.TABLE, table), _growth(old, volumes))
    if _has_uneven_taxes(flows):
        sam = sam.with_note(
            "warning",
            "In the solution, some buyer pays different tax rates or carbon prices on "
            "different purchases. The solution's SAM records only each buyer's total, so a "
            "model that is calibrated on that SAM no longer knows which goods bear those "
            "taxes.",
        )
    return sam


def settings_after(settings: Settings, sam: Sam, variables: pd.DataFrame) -> Settings:
    """Return the settings with the solution's unemployment, and no emission keys or dynamics."""
    values = variables[variables["variable"] == "aux"].set_index("name")["value"]
    rates = {f: values[n] for f in sam.names("factor") if (n := names.UNEMPLOYMENT(f)) in values}
    unemployment = settings.unemployment | {f: max(float(rate), 0.0) for f, rate in rates.items()}
    changed = {"emissions": {}, "burners": None, "dynamics": None, "unemployment": unemployment}
    return settings.model_copy(update=changed)


def _emissions(old: Sam, flows: Volumes) -> pd.DataFrame:
    """Return the solution's table of emissions, scaling each entry with the user's fuel purchases.

    Entries with no matching purchase share the rest of their user's total emissions.
    """
    of, table = flows.labels, old.tables["emissions"]
    permits = of.commodity == CARBON
    emitted = pd.Series(flows.quantity[permits]).groupby(of.account[permits]).sum()
    bought = of.is_good & ~of.is_sold & (of.calibrated > 0)
    keys = zip(of.account[bought], of.item[bought], strict=True)
    sums = summed(keys, flows.quantity[bought], of.calibrated[bought])
    pairs = zip(table["user"].tolist(), table["fuel"].tolist(), strict=True)
    growth = [np.divide(*sums[pair]) if pair in sums else np.nan for pair in pairs]
    value, user = table["value"] * growth, table["user"]
    left = user.map(emitted) - value.groupby(user).transform("sum")
    rest = table["value"].where(value.isna())
    value = value.fillna(left * rest / rest.groupby(user).transform("sum")).fillna(table["value"])
    return table.assign(value=value, user=user.replace(former_producers(old)))[value > 0]


def _growth(old: Sam, volumes: pd.DataFrame) -> pd.DataFrame:
    """Return each account's growth in output and in employment, which scales satellite accounts.

    A final user follows its demand, and an account with no volume follows real GDP.
    """
    rows = with_index_columns(volumes.reset_index(), old).query("benchmark > 0")

    def index(variable: str, by: str, among: pd.Series | bool = True) -> pd.Series:
        chosen = rows[(rows["variable"] == variable) & among]
        sums = chosen.groupby(by)[["value", "benchmark"]].sum()
        return sums["value"] / sums["benchmark"]

    accounts = old.accounts[["region", "account", "kind"]]
    users = accounts["account"].replace(former_producers(old))
    costs = users.map(pd.concat([index("output", "name"), index("consumption", "account")]))
    costs = costs.fillna(accounts["kind"].map(index("final demand", "name")))
    costs = costs.fillna(index("real GDP", "name").item())
    is_labour = rows["factor"].isin(old.names("factor", role="labour"))
    labour = users.map(index("employment", "account", is_labour)).fillna(costs)
    return accounts.assign(account=users, costs=costs, labour=labour).drop_duplicates("account")


def _has_uneven_taxes(flows: Volumes) -> bool:
    of = flows.labels
    bought = ~of.is_sold & (flows.quantity > 0) & (flows.price > 1e-12)
    # A flow with a zero reference price is an emission permit, so this means that carbon is priced.
    if (of.reference[bought] == 0).any():
        return True
    bought &= of.is_good | of.is_factor
    buyers = 2 * flows.solution.system.level + of.is_factor
    rates = pd.Series(flows.wedge[bought]).groupby(buyers[bought])
    return bool((rates.max() - rates.min() > 1e-9).any())
