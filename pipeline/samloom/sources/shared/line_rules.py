"""The rules that assign a published table's rows and columns to accounts, and their result."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from samloom.accounts import Note
from samloom.tables import CodedTable, fold
from samloom.transforms.shared.standard import STANDARD, Account

IMPORTS, EXPORTS, OUTPUT, IGNORE = "imports", "exports", "output", "ignore"
"""The special names to which a recipe can assign a row or column, besides the names of accounts. A
row of `output` is used only to check the other cells.
"""


@dataclass(frozen=True)
class LineRules:
    """The rules that assign a table's rows and columns to accounts.

    `targets` maps a row's or column's position, or else its normalised code, to its account.
    `negate` holds the positions whose sign is reversed. `sectors` holds the sectors' positions, if
    the recipe states them.
    """

    targets: Mapping[str, str]
    accounts: Mapping[str, Account] = field(default_factory=dict)
    negate: Collection[str] = ()
    fix: str = ""
    sectors: Collection[str] = ()

    def kind(self, target: str) -> str:
        known = {**STANDARD, **self.accounts}
        return known[target].kind if target in known else target

    def of_rows(self, sheet: CodedTable) -> dict[str, str]:
        """Return the account that the rules assign to each row, omitting unassigned rows."""
        found = {
            key: self.targets.get(line.position) or self.targets.get(fold(key))
            for key, line in sheet.rows.items()
        }
        return {key: target for key, target in found.items() if target}


@dataclass(frozen=True)
class Axis:
    """The rows of a table, classified in three groups.

    `own` lists the industries or products, and `targets` maps other rows to their accounts. `rest`
    lists the leftover rows, which are errors unless they are totals. `sheet` has the signs that its
    file gives.
    """

    sheet: CodedTable
    noun: str
    own: list[str]
    targets: dict[str, str]
    rest: list[str]
    unmatched: list[str]
    """The leftover labels of the paired table or axis, searched for the match of a misspelt code.
    """
    notes: list[Note]

    @property
    def kept(self) -> list[str]:
        """The rows whose numbers go into the SAM, in the order of the file."""
        kept = {*self.own, *(k for k, to in self.targets.items() if to not in (OUTPUT, IGNORE))}
        return [key for key in self.sheet.rows if key in kept]

    def of_kind(self, rules: LineRules, *kinds: str) -> dict[str, str]:
        return {key: target for key, target in self.targets.items() if rules.kind(target) in kinds}
