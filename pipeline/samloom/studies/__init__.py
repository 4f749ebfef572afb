"""The models, and the functions that calibrate a model on a SAM and solve its scenarios.

Every subpackage except `components`, `framework` and `shared` is a model that a model file can name
as its ``study``, with hyphens for underscores. A model's package defines ``STUDY``, a `Study`. It
may also define ``REPLICATION``, which `samloom replicate` finds under the model's name, or a dict
``REPLICATIONS`` keyed by name.

The author of a model needs `Study`, `Keys`, `Scenario`, `Context`, `Case`, `Indicator`, `Chart`
and `warn`.
"""

from samloom.core.keys import Keys
from samloom.studies.framework.model_files import ModelFile, load_model, load_scenarios
from samloom.studies.framework.replication import (
    Figure,
    Replication,
    replication,
    replication_names,
)
from samloom.studies.framework.scenario import Scenario
from samloom.studies.framework.stages import (
    Calibration,
    calibrate,
    combine,
    in_scenario,
    solve,
    solve_part,
    split,
)
from samloom.studies.framework.stored_study import charts_of, study_of
from samloom.studies.framework.study import Case, Chart, Context, Indicator, Study, find_study
from samloom.studies.framework.warnings import warn

__all__ = [
    "Calibration",
    "Case",
    "Chart",
    "Context",
    "Figure",
    "Indicator",
    "Keys",
    "ModelFile",
    "Replication",
    "Scenario",
    "Study",
    "calibrate",
    "charts_of",
    "combine",
    "find_study",
    "in_scenario",
    "load_model",
    "load_scenarios",
    "replication",
    "replication_names",
    "solve",
    "solve_part",
    "split",
    "study_of",
    "warn",
]
