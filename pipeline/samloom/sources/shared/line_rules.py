"""The rules that assign a published table's rows and columns to accounts, and their result."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from samloom.accounts import Note
from samloom.tables import CodedTable, fold
from samloom.transforms.shared.standard import STANDARD, Account

IMPORTS, EXPORTS, OUTPUT, IGNORE = "imports", "exports", "output", "ignore"
"""The targets that are not accounts. A row of `output` is only compared with the cells."""


@dataclass(frozen=True)
class LineRules:
    """The rules that assign a table's rows and columns to accounts.

    `targets` gives the account by position, or else by normalised code. `negate` holds the
    positions whose sign is reversed, and `sectors` the sectors' positions, if the recipe states
    them.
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
        """Return the target account of each row that has one."""
        found = {
            key: self.targets.get(line.position) or self.targets.get(fold(key))
            for key, line in sheet.rows.items()
        }
        return {key: target for key, target in found.items() if target}


@dataclass(frozen=True)
class Axis:
    """A table's classified rows: industries or products (`own`), `targets`, and the `rest`.

    `sheet` has the signs that its file gives. The `rest` must be totals, or else are errors.
    """

    sheet: CodedTable
    noun: str
    own: list[str]
    targets: dict[str, str]
    rest: list[str]
    unmatched: list[str]
    """The other side's unclassified labels, where a misspelt code may have its counterpart."""
    notes: list[Note]

    @property
    def kept(self) -> list[str]:
        """The rows whose numbers go into the SAM, in the order of the file."""
        kept = {*self.own, *(k for k, to in self.targets.items() if to not in (OUTPUT, IGNORE))}
        return [key for key in self.sheet.rows if key in kept]

    def of_kind(self, rules: LineRules, *kinds: str) -> dict[str, str]:
        return {key: target for key, target in self.targets.items() if rules.kind(target) in kinds}
