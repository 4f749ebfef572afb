"""Diagnose a SAM for `samloom check`, and list its problems with the most serious first."""

from samloom.diagnosis.findings import Finding
from samloom.diagnosis.report import TOLERANCE, diagnose
from samloom.diagnosis.text import Diagnosis

__all__ = ["TOLERANCE", "Diagnosis", "Finding", "diagnose"]
