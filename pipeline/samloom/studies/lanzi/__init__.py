"""Lanzi and Sue Wing's model of partial emissions trading, with malleable or specific capital."""

from samloom.studies.lanzi.figures import REPLICATION
from samloom.studies.lanzi.study import STUDY

__all__ = ["REPLICATION", "STUDY"]
