"""Match the labels in a table of parameters with the SAM's accounts."""

from typing import Any

from samloom.accounts import Note, Sam
from samloom.core.selector import EVERYTHING, Selector, is_plural
from samloom.errors import InputError, listing
from samloom.studies.shared.layouts.folding import aliases
from samloom.studies.shared.treatments import GOODS
from samloom.studies.standard.names import PRODUCERS
from samloom.studies.standard.settings import Settings

_HOMES, _PRIVATE, _FACTORS = ("household",), ("household", "enterprise"), ("factor",)
_Kinds = tuple[tuple[str, ...], ...]

KEYS: dict[str, _Kinds] = {
    **{f"elasticities.{name}": (GOODS,) for name in ("armington", "make", "export_demand")},
    "elasticities.transformation": (GOODS, PRODUCERS),
    "elasticities.product_mix": (PRODUCERS,),
    "elasticities.capital_mobility": (_FACTORS,),
    "elasticities.wage_curve": (_FACTORS,),
    "unemployment": (_FACTORS,),
    "linear_expenditure.frisch": (_HOMES,),
    "linear_expenditure.income_elasticity": ((*GOODS, "factor"), _HOMES),
    "home_consumption": (("activity",), GOODS, _HOMES),
    **{f"incomes.{name}_intercept": (_PRIVATE,) for name in ("saving", "tax", "transfer")},
    "dynamics.depreciation": (_FACTORS,),
    "dynamics.investment_elasticity": (_FACTORS,),
}
"""The keys that are tables by account, with the kinds of account at each depth."""


def tables_by_account(settings: Settings) -> dict[str, _Kinds]:
    trees = (
        ("production", settings.production, PRODUCERS),
        ("consumption", settings.consumption, _HOMES),
    )
    return KEYS | {
        f"{at}.{nest}.elasticity": (kinds,) for at, tree, kinds in trees for nest in tree
    }


def key_names(settings: Settings) -> dict[str, str]:
    """Map each name that a parameter file may use to the model key that it sets.

    A name is a full key, a key's short form such as ``armington``, or an alias in
    `parameter_names`.
    """
    keys = tables_by_account(settings)
    short = {key.removesuffix(".elasticity").rpartition(".")[2]: key for key in reversed(keys)}
    names = {**short, **{key: key for key in keys}, **settings.parameter_names}
    is_static = settings.dynamics is None  # A parameter file must not make a static model dynamic.
    return {n: key for n, key in names.items() if not (is_static and key.startswith("dynamics."))}


def matched(sam: Sam, settings: Settings) -> tuple[Settings, list[Note]]:
    """Match the parameter file's labels to accounts, and return the settings and any notes.

    Labels that match no account are dropped, with a note. A label also matches an account with a
    group prefix, as ``AGR`` matches ``J AGR``.
    """
    if settings.parameters is None or (read := settings.parameters.read) is None:
        return settings, []
    keys, others = settings.model_dump(), aliases(sam)
    file, texts = settings.parameters.file.name, list(read.skipped)
    unmatched: list[str] = []

    def match(table: Any, kinds: _Kinds, labels: list[str]) -> Any:
        if not isinstance(table, dict):
            return table
        finder, *inner = (
            Selector(sam.accounts, sam.mask(*among), prefer="both", aliases=others)
            for among in kinds
        )
        kept: dict[str, Any] = {}
        _require_once(
            finder, {selector: table[selector] for selector in table if selector in labels}, file
        )
        for selector, entry in table.items():
            if selector in labels and selector != EVERYTHING and not finder.find(selector):
                if len(names := _grouped(finder, selector)) != 1:
                    if any(later.find(selector) for later in inner):
                        order = ", then ".join(among[0] for among in kinds)
                        cause = f"the label {selector!r} belongs in a later column of its row"
                        fix = f'Give the {order}. Use "*" for all accounts.'
                        raise InputError(cause, file=file, fix=fix)
                    unmatched.append(selector)
                    continue
                selector = names[0]
                if selector in table:
                    continue
            kept[selector] = match(entry, kinds[1:], labels) if kinds[1:] else entry
        return kept

    defaults = []
    for key, kinds in tables_by_account(settings).items():
        *path, last = key.split(".")
        holder = keys
        for step in path if key in read.labels else ():
            holder = holder[step]
        if key in read.labels and holder is not None:
            holder[last] = table = match(holder[last], kinds, read.labels[key])
            if isinstance(table, dict) and EVERYTHING not in read.labels[key]:
                defaults += _defaults(sam, key, table, kinds[0], others)
    if unmatched:
        labels = listing(dict.fromkeys(unmatched), 20)
        texts.append(f"the rows of {labels} name no account that their parameter applies to")
    unused = "Not used from {file}: {what}."
    notes = [Note.warning(unused, "parameters-not-used", file=file, what=text) for text in texts]
    notes += [Note("assumption", f"{file} gives no {text}.") for text in defaults]
    return Settings.model_validate(keys), notes


def _require_once(finder: Selector, table: dict[str, Any], file: str) -> None:
    """Raise if two labels give different values for the same accounts, since one would be lost."""
    first: dict[frozenset[int], str] = {}
    for selector in table:
        found = finder.find(selector)
        lines = frozenset(found or finder.find(f"* {selector}"))
        if (
            lines
            and not is_plural(found)
            and table[first.setdefault(lines, selector)] != table[selector]
        ):
            cause = f"a parameter is given twice, for {first[lines]!r} and for {selector!r}"
            raise InputError(
                cause, file=file, fix="Both labels name the same account. Keep one of them."
            )


def _grouped(finder: Selector, selector: str) -> list[str]:
    return finder.names(f"* {selector}") if finder.find(f"* {selector}") else []


def _defaults(
    sam: Sam, key: str, table: dict[str, Any], kinds: tuple[str, ...], others: dict[str, str]
) -> list[str]:
    """Describe the accounts that the parameter file leaves at the model file's default."""
    among = sam.mask(
        *(kind for kind in kinds if kind not in ("margin", "factor") or len(kinds) == 1)
    )
    selectors = Selector(sam.accounts, among, prefer="both", aliases=others).closest(table, key)
    rest = [
        sam.accounts["account"][line]
        for line, selector in selectors.items()
        if selector == EVERYTHING
    ]
    return [f"`{key}` for {listing(rest)}, which take {table[EVERYTHING]}"] if rest else []
