"""Guess an account's kind and role from its name.

The patterns hold the codes of IFPRI, PEP, GTAP, the JRC and the SNA, and the usual words in
English, French, Spanish and Portuguese. In each table the likelier patterns come first.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from samloom.drafting.wording import has, plain, subject

FACTOR_ROLES = {
    "labour": r"f?lab(ou?r)?|flab\w*|lab(sk|us)\w*|\w*sklab|(un)?skilled|wages?|salar\w+|salaires?"
    r"|compensation|employees|workers?|travail|trabajo|trabalho|remunera\w+|mano de obra"
    r"|main d oeuvre|^l|^d ?1",
    "land": r"f?land|f?lnd\w*|terres?|tierras?|terras?",
    "resource": r"nat ?l? ?res\w*|natural\w*|naturel\w*|naturais|res+ources?|recursos?|ntr|fnat"
    r"|fwat\w*|water|(oil|gas|mineral|mining) rents?",
    "capital": r"f?cap|fcap\w*|capitale?|kap|surplus|gos|ebe|excedente?|f?mix(ed)?|mixte|mi[sx]to"
    r"|eob|(property|proprietors?) income|fliv\w*|livestock|^k|^b ?[23]g?",
}
TAX_ROLES = {
    "import": r"m ?tax|tm|tar|trf|tarif+s?|imp ?tax|tax imp|imports?|importa\w+|customs"
    r"|douanes?|arancel\w*|tarifas?|aduan\w+|^d ?212",
    "export": r"e ?tax|te|tix|exp ?tax|exports?|exporta\w+",
    "income": r"[dy] ?tax|dtx|td|dir ?tax|direct[eo]?s?|diret[oa]s?|income|revenus?|rent[ad]|renda"
    r"|corporate|^d ?51?",
    "factor": r"f ?tax|fac ?tax|factors?|payroll|social|sociales|sociais|cotisations?",
    "product": r"s ?tax|ti|vat|vat ?tax|tva|iva|icms|ipi|sales?|sal ?tax|com ?tax|tax com"
    r"|excises?|products?|produits?|produc?tos?|ventes?|ventas?|vendas?|commodit\w+|^d ?21"
    r"|value added|valeur ajoutee|valor (anadido|agregado|adicionado)",
    "production": r"a ?tax|tip|act|activi\w+|atividades?|production|produccion|producao|output"
    r"|^d ?29",
}
_EXCISE_OR_EXPORT = r"ex ?tax|x ?tax"
_SEVERAL = r"and|et|y|(?<= )e|vat|tva|iva|icms|excises?|sales"
_MARKS = (("^a", "c"), (" a$", " c"), ("^j ", "i "), ("^act", "com"))
"""The substitutions that turn an activity's name into its commodity's name."""
_CLASSES = {
    "activity": r"^(activit\w+|actividad\w*|atividades?|branches?|ramas?|act$|[aj] \w+)",
    "commodity": r"^(commodit\w+|produits?|produc?tos?|com$|c \w+)",
    "tax": r"\w*tax(es)?|tax\w{1,3}|tarif+s?|tarifas?|dut(y|ies)|impots?|impuestos?|impostos?"
    r"|derechos|droits|arancel\w*|douanes?|subsid\w+|subventions?|vat|tva|iva|icms|ipi"
    r"|(cotisations?|cotizaciones|contribu\w+) socia\w+|social (security )?contributions?"
    r"|^(tee|tss[dm]) \w+|^(t[dmie]|ti[pxwk]|tar|trf|idt|dtx)$|^d ?(2|5)\d*$",
    "margin": r"margins?|marges?|margen(es|s)?|margem|mrg|trc\w?|trnsc\w*|trcost"
    r"|transaction costs?",
    "basket": r"[dv]stk|stocks?|inventor\w+|existencias|estoques?|inventarios?|^p ?52",
    "investment": r"^s i$|^i s$|savings?|invest\w*|sav|^inv$|cap(ital)? ?acc\w*|accumulation"
    r"|epargne|ahorro|inversion|poupanca|(compte|cuenta|conta) (de )?capital|gfcf|fbcf|fbkf|cgds"
    r"|capital formation|acumula\w+|^p ?51?g?$",
    "world": r"ro[wm]|rdm|world|monde|mundo|abroad|foreign|exterieur|exterior|externo|^ext$|^s ?2$",
    "government": r"go?vt?|government|gouvernement|gobierno|governo|etat|estado|apu"
    r"|administra\w+ publi\w+|^s ?13$",
    "enterprise": r"ent|enterprises?|firm[es]?s?|corporations?|companies|entreprises?|societes?"
    r"|empresas?|sociedades|^s ?1[12]$",
    "household": r"hh\w*|hoh|hou|households?|menages?|hogar(es)?|familias?|npish|isblsm|isflsh"
    r"|^h(rur|urb|[ru][pr])$|^s ?1[45]$",
    "factor": "|".join([r"fac|factors?|facteurs?|fa[c]?tores|value added", *FACTOR_ROLES.values()]),
}


def named_classes(name: str, label: str) -> tuple[str, ...]:
    """Return the classes suggested by an account's name (or else its label), likeliest first."""
    return _fitting(_CLASSES, plain(name)) or _fitting(_CLASSES, plain(label))


def suggested_classes(names: Sequence[str], labels: Sequence[str]) -> list[tuple[str, ...]]:
    """Return the classes that each account's name suggests, taking the other names into account."""
    words = [plain(name) for name in names]
    found = [_fitting(_CLASSES, name) for name in words]
    series = defaultdict(list)
    for line, name in enumerate(words):
        series[re.sub(r"\d+", "0", name)].append(line)
    for lines in series.values():
        # Among sectors numbered S1 to S20, S13 is not the SNA's code for the government.
        unnamed = sum(not found[line] for line in lines)
        if 2 * unnamed > len(lines) > 3:
            for line in lines:
                found[line] = ()
    for line, (name, label) in enumerate(zip(names, labels, strict=True)):
        if not found[line] and label != name:
            found[line] = _fitting(_CLASSES, plain(label))
    for activity, commodity in _pairs(words):
        found[activity], found[commodity] = ("activity",), ("commodity",)
    return found


def _pairs(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield the indices of activity-commodity pairs whose names differ only in an affix."""
    place = {name: line for line, name in enumerate(names)}
    for activity, commodity in _MARKS:
        twins = {line: re.sub(activity, commodity, name) for name, line in place.items()}
        pairs = [(a, place[twin]) for a, twin in twins.items() if place.get(twin, a) != a]
        if len(pairs) > 1:
            yield from pairs


def suggested_roles(kind: str, name: str, label: str) -> tuple[str, ...]:
    """Return the roles suggested by an account's name, or failing that by its label."""
    for text in map(subject, (name, label)):
        if kind == "tax" and has(_EXCISE_OR_EXPORT, text) and label in (name, ""):
            return ("product", "export")
        text = re.sub(r"\b(non|no|nao) (?!agr|skill|qualif|cali)\w+", "", text).strip()
        text = re.sub(r"human capital|capital huma\w+", "labour", text)
        found = _fitting(FACTOR_ROLES if kind == "factor" else TAX_ROLES, text)
        if found:
            # Return several roles only if the name lists several taxes: "taxes on products and
            # imports" does, but "import tax on products" does not.
            return found if kind == "factor" or has(_SEVERAL, text) else found[:1]
    return ()


def _fitting(patterns: Mapping[str, str], text: str) -> tuple[str, ...]:
    for form in (text, re.sub(r"(?<=[a-z]{2})\d+", "", text)):
        if found := tuple(key for key, words in patterns.items() if has(words, form)):
            return found
    return ()
