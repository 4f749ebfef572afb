"""The standard GTAP model, version 7 (Corong and others, 2017), in levels."""

from samloom.studies.gtap.study import STUDY, Gtap

__all__ = ["STUDY", "Gtap"]
