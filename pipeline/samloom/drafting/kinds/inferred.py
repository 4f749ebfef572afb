"""Infer the kinds of a SAM that has none, for an analysis that runs without an account list."""

from samloom.accounts import Note, Sam
from samloom.drafting.kinds.proposal import applied, propose
from samloom.errors import listing


def with_inferred_kinds(sam: Sam) -> tuple[Sam, list[Note]]:
    """Return the SAM with inferred kinds, and a warning that lists them, unless it has any kind."""
    if not sam.mask("unknown").all():
        return sam, []
    guessed = applied(sam, propose(sam))
    accounts = guessed.accounts.drop_duplicates("account")
    groups = accounts.groupby(["kind", "role"], sort=False)["account"]
    found = "; ".join(f"{' '.join(filter(None, key))} {listing(names, 4)}" for key, names in groups)
    text = (
        f"The accounts have no kinds, so these were inferred: {found}. To check or change them, "
        "draft an account list with `samloom init FILE`, and give it as `accounts`."
    )
    return guessed, [Note("warning", text)]
