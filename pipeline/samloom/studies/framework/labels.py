"""Display labels for the results of the built-in models, whose stored names cannot change.

Each built-in model defines ``LABELS`` in its ``labels`` module. A user's model needs no labels,
because its author chooses the stored names.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import pandas as pd

from samloom.accounts import Sam
from samloom.calibration.indexed import Glossary
from samloom.extensions import is_built_in

MONEY = "{money}"
"""The placeholder for the SAM's units in a label's unit."""


class Label(NamedTuple):
    """The title, unit and explanation with which the report shows a result or a key.

    An indicator's unit is stored with its value, so its `MONEY` unit here is only a fallback for a
    SAM without units. A key whose unit is ``fraction`` or ``added fraction`` is shown in per cent
    or in percentage points.
    """

    title: str
    unit: str = ""
    meaning: str = ""


class Output(NamedTuple):
    """The place in a model's results that holds output by industry.

    Output is either a `variable` of the table ``variables``, or a `column` of per-cent changes,
    described by `unit`, in a `table` that has the column ``sector``.
    """

    variable: str = "output"
    table: str = "variables"
    column: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Labels:
    """A model's display labels, keyed by the stored names of its indicators, keys and variables.

    A key of a sweep is listed without list positions: ``taxes.rate``, not ``taxes[1].rate``.

    The report shows only the listed `variables`, in order, or all variables if there is no list.
    `with_indices` adds index columns to the variables, even to results stored without them.
    `glossary` describes the model's symbols. `from_data` maps each nest or constant that can take
    its values from the data to the parameter's name in the data.

    Explanations of results use the last three fields. Prices are divided by the price of the
    commodity `deflator`, if one is named. `titles` gives, by family, the title of a name that
    belongs to no account. `weights` maps an index variable to the variable that weights its
    accounts when they are grouped.
    """

    indicators: Mapping[str, Label] = field(default_factory=dict)
    keys: Mapping[str, Label] = field(default_factory=dict)
    variables: Mapping[str, Label] | None = None
    output: Output = field(default_factory=Output)
    with_indices: Callable[[pd.DataFrame, Sam], pd.DataFrame] = lambda variables, sam: variables
    glossary: Glossary = field(default_factory=Glossary)
    from_data: Mapping[str, str] = field(default_factory=dict)
    deflator: str = ""
    titles: Mapping[str, str] = field(default_factory=dict)
    weights: Mapping[str, str] = field(default_factory=dict)


def labels_of(study: str) -> Labels:
    """Return a built-in model's labels, or empty labels for any other. No user code is loaded."""
    module = f"samloom.studies.{study.replace('-', '_')}.labels"
    if is_built_in("study", study) and find_spec(module):
        return import_module(module).LABELS
    return Labels()


def glossary_of(study: str, settings: Mapping[str, Any], sam: Sam) -> Glossary:
    """Return a model's glossary of symbols, with the SAM's units and the parameters that are data.

    A parameter is data if it came with the SAM and no setting overrides it.
    """
    labels, replaced = labels_of(study), settings.get("elasticities") or {}
    known = {
        parameter: rows["value"].to_numpy()
        for name in sam.tables.keys() & {"elasticities", "coefficients"}
        for parameter, rows in sam.tables[name].groupby("parameter")
    }
    given = {
        name: known[parameter]
        for name, parameter in labels.from_data.items()
        if parameter in known and all(replaced.get(key) in (None, {}) for key in (name, parameter))
    }
    # The flows of a model with no glossary might not be in the SAM's units.
    if not labels.glossary.terms:
        return Glossary(money="units of the model")
    return replace(labels.glossary, given=given, money=sam.units or labels.glossary.money)
