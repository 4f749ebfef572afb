"""Estimates of what a supply table omits: products that are only imported, and the make matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd

from samloom.accounts import Note
from samloom.core.numbers import percent, ratio
from samloom.errors import listing
from samloom.sources.shared.line_rules import IGNORE, IMPORTS, OUTPUT, LineRules
from samloom.tables import CodedTable


def with_imported_only(supply: CodedTable, use: CodedTable, rules: LineRules) -> CodedTable:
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


def with_make_matrix(supply: CodedTable, use: CodedTable, rules: LineRules) -> CodedTable:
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
