"""One row of a proposed account list."""

from dataclasses import dataclass


@dataclass
class Guess:
    """The proposed kind, role and base of one account, with the evidence for them.

    If the kind is in doubt, `kind` is empty and `candidates` lists the possible kinds. If only the
    role is in doubt, `candidates` lists the possible roles.
    """

    account: str
    label: str
    kind: str = ""
    role: str = ""
    base: str = ""
    evidence: str = ""
    candidates: tuple[str, ...] = ()
