"""Propose each account's kind, role and base, from the SAM's payments and the account's name."""

from samloom.drafting.kinds.proposal import Guess, applied, propose, with_inferred_kinds

__all__ = ["Guess", "applied", "propose", "with_inferred_kinds"]
