"""The multipliers and footprints that a recipe asks for, and their settings in a bundle."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from samloom.accounts import Sam
from samloom.analysis.keys import ClosureKeys, FootprintKeys, MultiplierKeys, TracedKeys, TradeKeys
from samloom.analysis.multipliers import Multipliers
from samloom.analysis.outputs import Outputs, footprint_outputs, multiplier_outputs
from samloom.build.history import WITH_LEDGER
from samloom.bundle import Bundle
from samloom.core.keys import parse
from samloom.validation import empty_table

K = TypeVar("K", MultiplierKeys, FootprintKeys)

_KEPT: dict[str, type[TradeKeys]] = {"multipliers": ClosureKeys, "footprints": TracedKeys}


def outputs_of(sam: Sam, keys: MultiplierKeys | FootprintKeys) -> Outputs:
    if isinstance(keys, FootprintKeys):
        return footprint_outputs(sam, keys)
    return multiplier_outputs(Multipliers(sam, keys), keys)


def analysed_sam(bundle: Bundle) -> Sam:
    """Return the recipe's SAM with its satellite accounts as they were before calibration."""
    sam, last = bundle.sam, bundle.manifest["steps"][-1]
    if not (last["by_model"] and "satellite_ledger" in bundle.tables):
        return sam
    ledger, tables = bundle.table("satellite_ledger"), dict(sam.tables)
    amounts = ledger[ledger["step"] < last["step"]].rename(columns={"after": "value"})
    amounts = amounts.drop_duplicates(["region", "satellite", "unit", "fuel", "user"], keep="last")
    amounts = amounts[amounts["value"] != 0]
    is_fuel = amounts["fuel"] != ""
    for name, own in zip(WITH_LEDGER, (amounts[is_fuel], amounts[~is_fuel]), strict=True):
        if len(own):
            tables[name] = own[empty_table(name).columns].reset_index(drop=True)
        elif name in tables and not tables[name]["user"].isin(sam.accounts["account"]).all():
            # The table is dropped, because it refers to accounts that only the model's SAM has.
            del tables[name]
    return replace(sam, tables=tables)


def keys_for(kind: type[K], subject: Sam | Bundle, given: Mapping[str, Any]) -> K:
    """Return the multiplier or footprint settings: those in `given`, or else the bundle's."""
    stored: dict[str, Any] = {}
    if isinstance(subject, Bundle):
        settings = (subject.manifest["model"] or {}).get("settings", {})
        stored["sector_imports"] = settings.get("sector_imports")
        own = "multipliers" if kind is MultiplierKeys else "footprints"
        outputs = subject.manifest.get("outputs", {})
        for name in sorted(outputs, key=own.__eq__):
            known = (_KEPT[name] if name == own else TradeKeys).model_fields
            stored |= {key: value for key, value in outputs[name]["keys"].items() if key in known}
    return parse(kind, stored | {k: v for k, v in given.items() if v is not None}, file=None)
