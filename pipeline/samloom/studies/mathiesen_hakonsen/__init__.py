"""Mathiesen and Håkonsen's model of abatement costs with and without a prior labour tax."""

from samloom.studies.mathiesen_hakonsen.figures import REPLICATION
from samloom.studies.mathiesen_hakonsen.study import STUDY

__all__ = ["REPLICATION", "STUDY"]
