"""Validation between the stages of a build: table schemas and accounting identities."""

from samloom.validation.identities import UnbalancedError, check_identities, check_structure
from samloom.validation.schemas import check_table, empty_table

__all__ = ["UnbalancedError", "check_identities", "check_structure", "check_table", "empty_table"]
