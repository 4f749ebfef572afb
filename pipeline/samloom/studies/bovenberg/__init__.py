"""Bovenberg, Goulder and Jacobsen's model of the costs of four instruments with compensation."""

from samloom.studies.bovenberg.figures import REPLICATION
from samloom.studies.bovenberg.study import STUDY

__all__ = ["REPLICATION", "STUDY"]
