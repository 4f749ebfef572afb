"""Conversion of a SAM's layout to the canonical form that the models read.

In the canonical form each good has one account. That account pays for domestic output, imports,
taxes and margins, and sells to domestic users and for export. A good's imports may instead be a
separate commodity whose `base` is the good. The rules are described in docs/models/layouts.md.
"""

from samloom.studies.shared.account_books import AccountBooks
from samloom.studies.shared.layouts import exports, imports, stages
from samloom.studies.shared.layouts.folding import Folding


def fold(books: AccountBooks, *, inputs: bool, final_imports: bool, traded: bool = True) -> None:
    """Edit `books` into the canonical form, with a note for each rule that applied.

    `inputs` means that sectors' payments to the rest of the world buy intermediate inputs.
    `final_imports` means that final users' payments to it buy goods. Both are ignored for a closed
    economy, which sets `traded` to false.
    """
    folding = Folding(books)
    while stages.dissolve_value_added(folding) | stages.dissolve_activities(folding):
        pass
    if traded:
        imports.gather_direct_imports(books, inputs=inputs, final_imports=final_imports)
    imports.pair_with_goods(folding)
    rules = (stages.merge_stages, exports.merge_export_accounts, stages.dissolve_bundles)
    # After any rule changes the SAM, the rules are tried again from the first.
    while any(rule(folding) for rule in rules):
        pass
    imports.pair_with_goods(folding)
    if traded:
        imports.require_bases(books)
    stages.require_known_structure(books)
    folding.finish()
