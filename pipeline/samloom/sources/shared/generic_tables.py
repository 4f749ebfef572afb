"""Assembly and checking of a SAM from a symmetric table, or from supply and use tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from samloom.accounts import FINAL_USERS, Convention, Note, Sam
from samloom.core.numbers import percent, ratio
from samloom.errors import listing
from samloom.sources.shared import assembly
from samloom.sources.shared.line_rules import EXPORTS, IGNORE, IMPORTS, OUTPUT, Axis, LineRules
from samloom.sources.shared.line_sorting import sort_rows, spelled_alike
from samloom.sources.shared.published_totals import differences
from samloom.sources.shared.reconciling import Term, reconcile
from samloom.sources.shared.set_aside import Unmatched, account_for_rest, refuse_unmatched
from samloom.tables import CodedTable, fold

_WORLD = {IMPORTS: "world", EXPORTS: "world"}
_USERS = (*FINAL_USERS, EXPORTS)


def symmetric(
    sheet: CodedTable, rules: LineRules, imports_by_product: bool = False, **facts: Any
) -> Sam:
    """Return the SAM of a symmetric table. `facts` are its region, units and year."""
    down, across = spelled_alike(sheet, sheet.turned())
    sheet = replace(down, cols=across.rows, values=down.values.set_axis(list(across.rows), axis=1))
    rows, cols = sort_rows([sheet, sheet.turned()], ("row", "column"), "sector", rules)
    table = _ClassifiedTable(rows, cols, rules, ("sector", "sector"), ("", ""))
    refuse_unmatched(table.unmatched)
    final, charges = table.by_product()
    primary, transfers = table.by_user()
    sam = assembly.input_output(
        intermediate=table.values.loc[rows.own, rows.own],
        final=final,
        primary=primary,
        charges=charges,
        transfers=transfers,
        sectors={**sheet.headings, **sheet.names},
        accounts=rules.accounts,
        **facts,
    )
    if reading := table.imports_reading(primary, charges):
        sam = sam.with_convention("sector_imports", reading)
        if reading.value == "inputs" and "product_tax" in primary.index:
            evidence = "a table of domestic flows records product taxes among each user's costs"
            sam = sam.with_convention("product_taxes", Convention("by user", evidence))
    sam = _reconciled(sam, [table], primary)
    return assembly.with_imported_products(sam, table.import_block()) if imports_by_product else sam


def rectangular(supply: CodedTable, use: CodedTable, rules: LineRules, **facts: Any) -> Sam:
    """Return the SAM of a supply table and a use table, each with products in its rows."""
    supply, use = spelled_alike(supply, use)
    supply, use = (sheet.turned() for sheet in spelled_alike(supply.turned(), use.turned()))
    supply = _with_make_matrix(_with_imported_only(supply, use, rules), use, rules)
    made, rows = sort_rows([supply, use], ("row", "row"), "product", rules)
    makers, cols = sort_rows([supply.turned(), use.turned()], ("column",) * 2, "industry", rules)
    # Purchases abroad appear in both tables, and are read from the use table.
    aside = (OUTPUT, IGNORE, IMPORTS)
    if strays := [code for code, target in made.targets.items() if target not in aside]:
        raise supply.error(
            f"only a product can be a row of the supply table, and not {listing(strays)}",
            "List these rows under `ignore`, or set `transpose` if the products are in the "
            "columns.",
        )
    used, supplied = (
        _ClassifiedTable(down, across, rules, ("product", "industry"), ("c_", "a_"))
        for down, across in ((rows, cols), (made, makers))
    )
    refuse_unmatched([*used.unmatched, *supplied.unmatched])
    users, added = supplied.by_product()
    if len(users.columns):
        raise supply.error(f"the supply table has columns of final use: {listing(users.columns)}")
    final, charges = used.by_product()
    if len(twice := added.columns.intersection(charges.columns)):
        fix = (
            "Exclude one of them from its table's range `cells`, or list its position under "
            '`ignore`, as in "use column E".'
        )
        raise use.error(f"both tables have columns for {listing(twice)}", fix)
    primary, transfers = used.by_user()
    if len(twice := primary.index.intersection([*added, *charges]).drop("world", errors="ignore")):
        raise use.error(
            f"{listing(twice)} would be paid twice: by product in a column, and by user in a row",
            "If use is at basic prices, exclude the supply table's taxes and margins from its "
            "range `cells`.",
        )
    sam = assembly.supply_use(
        supply=supplied.values.loc[made.own, makers.own],
        use=used.values.loc[made.own, makers.own],
        final=final,
        primary=primary,
        charges=pd.concat([added, charges], axis=1),
        transfers=transfers,
        products={**use.names, **supply.names},
        industries={**use.headings, **supply.headings},
        accounts=rules.accounts,
        **facts,
    )
    return _reconciled(sam, [supplied, used], primary)


def _reconciled(sam: Sam, tables: Sequence["_ClassifiedTable"], primary: pd.DataFrame) -> Sam:
    notes = [note for table in tables for note in table.notes]
    notes += tables[-1].compare_output(primary)
    notes += reconcile(sam, (term for table in tables for term in table.terms()))
    return replace(sam, notes=tuple(dict.fromkeys(notes)))


class _ClassifiedTable:
    """A table whose rows and columns are classified. Any that cannot be are in `unmatched`.

    `values` has the recipe's `negate` applied. `nouns` names the axes of the intermediate block,
    such as products and industries, and `prefixes` gives their accounts' name prefixes.
    """

    def __init__(
        self,
        rows: Axis,
        cols: Axis,
        rules: LineRules,
        nouns: tuple[str, str],
        prefixes: tuple[str, str],
    ) -> None:
        self.rows, self.cols, self.rules, self.prefixes = rows, cols, rules, prefixes
        self.sheet = sheet = rows.sheet
        self.notes = [*sheet.notes, *rows.notes, *cols.notes]
        self.unmatched: list[Unmatched] = []
        for axis, other, noun in ((rows, cols, nouns[0]), (cols, rows, nouns[1])):
            try:
                self.notes += account_for_rest(axis, other, noun, rules)
            except Unmatched as error:
                self.unmatched.append(error)
        down, across = (
            [-1.0 if line.position in rules.negate else 1.0 for line in lines.values()]
            for lines in (sheet.rows, sheet.cols)
        )
        self.values = sheet.values * np.outer(down, across)
        imports = list(cols.of_kind(rules, IMPORTS))
        if self.values.loc[rows.own, imports].to_numpy().sum() < 0:
            self.values.loc[rows.own, imports] *= -1.0

    def by_product(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return two blocks by product: final use, and imports (as positive), taxes and margins."""
        if strays := self.cols.of_kind(self.rules, "factor"):
            raise self.sheet.error(
                f"value added must be in rows, and these are columns: {listing(strays)}",
                "Set `transpose` if the table is transposed.",
            )
        final, charges = (
            self.values.loc[self.rows.own, list(named)].rename(columns=named).rename(columns=_WORLD)
            for named in (self.cols.of_kind(self.rules, *_USERS), self._charges())
        )
        return final, charges.loc[:, charges.any()]

    def by_user(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return two blocks of payments for factors, taxes and imports: industries' and final
        users'.
        """
        if strays := self.rows.of_kind(self.rules, *_USERS, "margin"):
            raise self.sheet.error(
                f"final use and margins must be in columns, and these are rows: {listing(strays)}",
                "Set `transpose` if the table is transposed.",
            )
        paid = self.rows.of_kind(self.rules, "factor", "tax", IMPORTS)
        users = self.cols.of_kind(self.rules, *_USERS)
        values = self.values.loc[list(paid)].rename(index=paid).rename(index=_WORLD)
        direct = values[list(users)].rename(columns=users).rename(columns=_WORLD)
        return values[self.cols.own], direct

    def import_block(self) -> pd.DataFrame:
        """Return the rows of imports that have the code of a sector, as sector × user."""
        sectors = {fold(key): key for key in self.rows.own}
        codes = {k: fold(self.sheet.rows[k].code) for k in self.rows.of_kind(self.rules, IMPORTS)}
        if not (block := {key: sectors[code] for key, code in codes.items() if code in sectors}):
            raise self.sheet.error(
                "`imports_by_product` finds no row of imports with a sector's code",
                "List the range of import rows under `imports`, and any prefix of their codes "
                "under `prefixes`.",
            )
        users = self.cols.of_kind(self.rules, *_USERS)
        values = self.values.loc[list(block), [*self.cols.own, *users]]
        return values.rename(index=block, columns=users).rename(columns=_WORLD)

    def compare_output(self, primary: pd.DataFrame) -> list[Note]:
        """Warn where an industry's inputs do not add up to its published output.

        A row of imports may hold competing imports by product, which are then not inputs.
        """
        inputs = pd.concat([self.values.loc[self.rows.own, self.cols.own], primary])
        notes = []
        for key in self.rows.of_kind(self.rules, OUTPUT):
            output = self.values.loc[key, self.cols.own]
            domestic = inputs.drop("world", errors="ignore")
            if output.any() and differences(domestic, output, "output"):
                notes += differences(inputs, output, "output")
        return notes

    def imports_reading(self, primary: pd.DataFrame, charges: pd.DataFrame) -> Convention | None:
        """Infer from the table's layout whether sectors import inputs or competing products."""
        in_row = "world" in primary.index and primary.loc[["world"]].to_numpy().any()
        if in_row == ("world" in charges):
            return None
        if not in_row:
            return Convention("competing", "the table has a column of imports by product")
        inputs = pd.concat([self.values.loc[self.rows.own, self.cols.own], primary])
        for key in self.rows.of_kind(self.rules, OUTPUT):
            output = self.values.loc[key, self.cols.own]
            if not differences(inputs.drop("world"), output, "output"):
                return Convention("competing", "the table's output excludes its row of imports")
            if not differences(inputs, output, "output"):
                return Convention("inputs", "the table's output includes its row of imports")
        order = list(self.sheet.rows)
        imports, factors = (
            max(map(order.index, self.rows.of_kind(self.rules, kind)), default=-1)
            for kind in (IMPORTS, "factor")
        )
        if imports < factors:
            return Convention("inputs", "the table has imports among the costs, above value added")
        return None

    def terms(self) -> Iterator[Term]:
        """Yield how each row or column outside the intermediate block affects production's balance.

        Such a row or column is a final use, a tax or value added, for example. Its effect is its
        contribution to receipts less payments in each industry and product.
        """
        charges = self._charges()
        for axis, across, values, prefix in (
            (self.cols, self.rows, self.values.T, self.prefixes[0]),
            (self.rows, self.cols, self.values, self.prefixes[1]),
        ):
            kept, effects = set(axis.kept), values[across.own].add_prefix(prefix)
            for key in (*axis.targets, *axis.rest):
                sign = 1 if axis is self.cols and key not in charges else -1
                effect = sign * effects.loc[key]
                yield Term(axis.sheet.rows[key], effect, key in kept, self.sheet.file)

    def _charges(self) -> dict[str, str]:
        return self.cols.of_kind(self.rules, "tax", "margin", IMPORTS)


def _with_imported_only(supply: CodedTable, use: CodedTable, rules: LineRules) -> CodedTable:
    """Return the supply table with an empty row for each product that only the use table has.

    Such a row is a product if the use table gives its imports, and they cover most of its uses.
    """
    users = rules.of_rows(use.turned())
    imports = [key for key, target in users.items() if target == IMPORTS]
    buyers = [key for key in use.cols if key in supply.cols or key in users]
    buyers = [
        k
        for k in buyers
        if users.get(k) not in (IMPORTS, OUTPUT, IGNORE) and not use.cols[k].mentions_total
    ]
    bought, imported = (use.values[keys].sum(axis=1).abs() for keys in (buyers, imports))
    named = rules.of_rows(use)
    added = {
        key: line
        for key, line in use.rows.items()
        if key == line.code
        and not (key in supply.rows or key in named or line.mentions_total)
        and abs(bought[key] - imported[key]) < 0.1 * imported[key]
    }
    if not added:
        return supply
    rows = {**supply.rows, **added}
    note = Note("info", f"Products that are only imported: {listing(added)}.")
    values = supply.values.reindex(list(rows), fill_value=0.0)
    return replace(supply, values=values, rows=rows, notes=(*supply.notes, note))


def _with_make_matrix(supply: CodedTable, use: CodedTable, rules: LineRules) -> CodedTable:
    """Return the supply table with an estimated make matrix, if it gives only total output.

    With q the output of products and g that of industries, each industry makes d = min(q, g) of
    the product that has its code. Industry j makes (q − d)_i (g − d)_j / Σ(g − d) of product i.
    """
    named, users = rules.of_rows(supply.turned()), rules.of_rows(use.turned())
    free = [key for key in supply.cols if key not in named]
    if any(key in use.cols and not supply.cols[key].mentions_total for key in free):
        return supply
    outputs = [key for key, target in named.items() if target == OUTPUT]
    outputs = outputs or [key for key in free if not supply.cols[key].mentions_total] or free[:1]
    products = [
        key for key, line in supply.rows.items() if key in use.rows and not line.mentions_total
    ]
    industries = [key for key in products if key in use.cols and key not in users]
    if len(outputs) != 1 or not industries:
        return supply
    paid = [
        k for k, to in rules.of_rows(use).items() if rules.kind(to) in ("factor", "tax", IMPORTS)
    ]
    signs = [-1 if use.rows[key].position in rules.negate else 1 for key in (*products, *paid)]
    made = supply.values.loc[products, outputs[0]]
    costs = signs @ use.values.loc[[*products, *paid], industries]
    own = np.minimum(made[industries], costs)
    spare, room = made.sub(own, fill_value=0.0)[products], costs - own
    make = pd.DataFrame(np.outer(spare, ratio(room, room.sum())), products, industries)
    for key in industries:
        make.loc[key, key] += own[key]
    # If total output is larger by product than by industry, the excess is left unallocated, so that
    # it shows as an imbalance.
    make *= np.where(
        np.equal.outer(products, industries), 1, min(1.0, float(ratio(room.sum(), spare.sum())))
    )
    text = (
        "The supply table has no make matrix, so each industry is assumed to make the product of "
        f"its own code. The remaining {percent(float(ratio(spare.sum(), made.sum())))} of output "
        "is allocated to industries in proportion to their unassigned output."
    )
    others = {key: line for key, line in supply.cols.items() if key != outputs[0]}
    cols = {key: use.cols[key] for key in industries} | others
    make = make.reindex(list(supply.rows), fill_value=0.0)
    values = pd.concat([make, supply.values[list(others)]], axis=1)
    return replace(
        supply, values=values, cols=cols, notes=(*supply.notes, Note("assumption", text))
    )
