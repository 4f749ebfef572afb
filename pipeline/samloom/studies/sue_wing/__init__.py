"""Sue Wing's model of a carbon tax with induced technical change through a stock of knowledge."""

from samloom.studies.sue_wing.figures import REPLICATION
from samloom.studies.sue_wing.study import STUDY

__all__ = ["REPLICATION", "STUDY"]
