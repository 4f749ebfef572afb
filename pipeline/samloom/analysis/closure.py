"""The closure of a multiplier model: which accounts are endogenous, and how they are grouped."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from samloom.accounts import PRODUCTION, Note
from samloom.analysis.network import Lines, Mask, Network
from samloom.analysis.system import SingularError
from samloom.core.selector import Selectors, listed
from samloom.errors import InputError
from samloom.transforms.shared.measures import INDUSTRIES

_INCOMES = ("factor", "household", "enterprise")
_COMPOSITE = (
    "An injection into a commodity is partly imported. An injection into an industry is all "
    "domestic output."
)
_TWO_FORMS = (
    "Type I and II and the linkages are for a unit of an industry's domestic output. The matrix, "
    "type SAM, shocks and paths use the SAM's own column shares, in which a good is the "
    "composite of domestic output and imports for every buyer, including the rest of the world. "
    "Set `domestic` to compute them for domestic output too."
)


def chosen_accounts(
    given: Network, network: Network, words: Selectors | None
) -> tuple[Mask, list[Note]]:
    """Return a mask of the endogenous accounts of `network`, and notes on the choice.

    The selectors in `words` name accounts of `given`, the network as it was before domestic output
    was separated from imports.
    """
    notes = []
    if words is None:
        chosen, reason = _default(network)
        text = f"Endogenous by default{reason}: {_by_kind(network, chosen)}."
        return chosen, [Note("assumption", text)]
    chosen = np.isin(network.source, given.source[given.selector().mask(words, "endogenous")])
    if not chosen.any():
        raise InputError("names no account", key="endogenous")
    if (abroad := chosen & network.sam.mask("world")).any():
        text = (
            "Imports do not leak, since the rest of the world is endogenous: "
            f"{network.listed(abroad)}."
        )
        notes.append(Note("warning", text))
    if (cut := _left_out_of_production(given, np.isin(given.source, network.source[chosen]))).any():
        text = f"Producers buy from each other through {given.listed(cut)}, which are exogenous."
        kinds = ", ".join(f"kind:{kind}" for kind in given.sam.accounts["kind"][cut].unique())
        notes.append(
            Note(
                "warning",
                f"{text} Those purchases are leakages, unless you add {kinds} to `endogenous`.",
            )
        )
    return chosen, [Note("info", f"Endogenous: {_by_kind(network, chosen)}."), *notes]


def notes_on_form(network: Network, domestic: Network) -> Iterator[Note]:
    """Yield notes on how each type of multiplier treats imports."""
    sam = network.sam
    imports = sam.matrix[sam.mask("world")][:, sam.mask("commodity")]
    if imports.nnz and not network.charges.any():
        yield Note("info", _COMPOSITE)
    if domestic is not network:
        yield from domestic.sam.notes
        idle = domestic.sam.mask(*INDUSTRIES) & (domestic.totals == 0)
        if (idle := idle[: len(network.totals)] & (network.totals != 0)).any():
            text = f"All of {network.listed(idle)} is imported, so it has no domestic suppliers."
            yield Note("warning", text)
        yield Note("assumption", _TWO_FORMS)


def groups_of(network: Network, endogenous: Mask, groups: Mapping[str, Selectors] | None) -> Lines:
    """Return the index of each endogenous account's group in the multiplier decomposition."""
    sam = network.sam
    if groups is None:
        if sam.mask("unknown")[endogenous].any():
            raise InputError("without the kinds of the accounts, the decomposition needs `groups`")
        if network.production[endogenous].all():
            return pd.factorize(sam.accounts["region"][endogenous])[0]
        return np.select([network.production, sam.mask("factor")], [0, 1], 2)[endogenous]
    selector = network.selector(endogenous, "endogenous account")
    words = [(word, k) for k, named in enumerate(groups.values()) for word in listed(named)]
    if len(dict(words)) < len(set(words)):
        raise InputError("an account is named in two groups", key="groups")
    numbers = np.full(len(endogenous), -1)
    for word, lines in selector.divide(dict(words), "groups").items():
        numbers[lines] = dict(words)[word]
    if (left := endogenous & (numbers < 0)).any():
        fix = 'Assign each of these accounts to a group, or give one group "*" for the rest.'
        raise InputError(f"no group has {network.listed(left)}", key="groups", fix=fix)
    return numbers[endogenous]


def _left_out_of_production(network: Network, chosen: Mask) -> Mask:
    """Return a mask of the exogenous accounts through which producers buy from each other.

    An account counts only if no account of its kind is endogenous. For example, users easily forget
    to make margin accounts endogenous.
    """
    production, kinds, size = network.production, network.sam.accounts["kind"], abs(network.shares)
    between = production & (size @ (chosen & production) > 0) & (production @ size > 0)
    return between & ~kinds.isin(kinds[chosen]).to_numpy()


def _default(network: Network) -> tuple[Mask, str]:
    """Return a mask of the default endogenous accounts, and a clause that explains the choice.

    The clause is empty unless only the production accounts are endogenous.
    """
    sam = network.sam
    if (unknown := sam.mask("unknown")).any():
        raise InputError(
            f"the endogenous accounts cannot be chosen, as {network.listed(unknown)} have no kind",
            fix=(
                "Name the endogenous accounts with `endogenous`, or give an account list with "
                "`accounts`. `samloom init FILE` drafts one, and says if the table looks "
                "transposed."
            ),
        )
    if not network.production.any():
        raise InputError(
            "the SAM has no production account",
            fix="Name the endogenous accounts with `endogenous`.",
        )
    if not network.totals[sam.mask("factor")].any():
        return network.production, ", as no factor distributes its income"
    chosen = sam.mask(*PRODUCTION, *_INCOMES)
    try:
        network.system(chosen)
    except SingularError:
        return network.production, ", as nothing would leak if households were endogenous too"
    return chosen, ""


def _by_kind(network: Network, chosen: Mask) -> str:
    """Describe the chosen accounts by their count of each kind, or by name if kinds are missing."""
    kinds = network.sam.accounts["kind"][chosen]
    if (kinds == "unknown").any():
        return network.listed(chosen)
    counts = ", ".join(f"{kind} ({n:,})" for kind, n in kinds.value_counts(sort=False).items())
    return f"the accounts of kind {counts}"
