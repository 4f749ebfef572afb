"""The tables in which a bundle stores its calibrated parameters, indexed by set."""

from collections.abc import Iterable

import pandas as pd

from samloom.calibration import Economy
from samloom.calibration.economy import INDICES
from samloom.calibration.indexed import IndexedModel
from samloom.calibration.indexed.model import catalogue
from samloom.studies import Calibration, ModelFile
from samloom.studies.framework.labels import glossary_of


def parameter_tables(
    calibration: Calibration, model: ModelFile
) -> dict[str, Iterable[pd.DataFrame]]:
    """Return the tables of calibrated parameters, if the model indexes its parameters by set."""
    if INDICES not in calibration.tables:
        return {}
    glossary = glossary_of(model.study, model.settings, calibration.sam)
    indexed = IndexedModel(Economy.from_tables(calibration.tables.__getitem__), glossary)
    return {
        "parameters": [catalogue(indexed.symbols.parameters)],
        "parameter_values": indexed.stored_values(),
    }
