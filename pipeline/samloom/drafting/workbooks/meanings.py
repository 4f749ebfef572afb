"""Identify a row or column of a supply, use or input-output table by its SNA code or its label.

The recognised labels are in English, French, Spanish and Portuguese, plus the fixed terms of the
tables of Japan and China.
"""

import re
from functools import lru_cache

from samloom.drafting.wording import has, plain, subject
from samloom.sources.shared.line_rules import EXPORTS, IMPORTS, OUTPUT

TOTAL = "total"
"""The type of a total row or column, which the source checks and then leaves out."""
NET_SURPLUS, DEPRECIATION, MIXED_INCOME = "net surplus", "depreciation", "mixed income"
"""The parts of capital income, which a table may list in addition to their total."""
VALUE_ADDED, MEMO = "value_added", "memo"
DISCREPANCY, COLLECTIVE = "discrepancy", "collective consumption"
CONSUMPTION, FINAL_USE, TAX, WORLD = "consumption", "final use", "tax", "world"
"""Types of row or column whose label does not say which buyer, tax or direction of trade it is."""

_CODES = {
    IMPORTS: r"p ?7[12]?( ?s ?2\d*)?|p ?3[34]",
    EXPORTS: r"p ?6[12]?( ?s ?2\d*| ?eu| ?rw)?",
    "households": r"p ?31? ?s ?1[45]( s ?15)?",
    "government": r"p ?3[12]? ?s ?13\d*",
    COLLECTIVE: r"p ?32",
    "saving": r"p ?51 ?g?",
    "inventories": r"p ?5[23]( ?p ?53)?|p ?5m",
    "margins": r"p ?118|ottm",
    TAX: r"d ?213",
    "import_tax": r"d ?212\d?",
    "product_tax": r"d ?21[14]|d ?21( ?[mx]? ?d? ?31)?|d ?31",
    "production_tax": r"d ?29( ?[mx]? ?d? ?39)?|d ?39",
    "labour": r"d ?1[12]?",
    DEPRECIATION: r"k ?1|p ?51 ?c",
    NET_SURPLUS: r"b ?2 ?n?( ?[ab] ?3)? ?n",
    MIXED_INCOME: r"b ?3 ?[gbn]?",
    "capital": r"b ?2 ?g?( ?[ab]? ?3 ?g?)?",
    VALUE_ADDED: r"b ?1 ?g?",
    OUTPUT: r"p ?1",
    MEMO: r"p ?1[123]|emp( \w+)?",
    TOTAL: r"p ?[235]|p ?2 ?pp|p ?3 s ?1|d ?2 ?[mx]? ?d? ?3",
}
_ANY_CODE = re.compile("|".join(f"(?P<_{at}>{codes})" for at, codes in enumerate(_CODES.values())))
_TAX = (
    r"tax(es|e)?|impots?|impuestos?|impostos?|subsid\w+|subven\w+|dut(y|ies)|tariffs?|douanes?"
    r"|arancel\w*|droits|derechos|direitos|levies|excises?|accises?|vat|tva|iva|gst|icms|ipi"
)
_PRODUCTS = r"products?|produits?|produc?tos?|commodit\w+|goods|sales|ventes|ventas|vendas"
_TAXES = (
    ("production_tax", r"production|produccion|producao"),
    ("product_tax", r"vat|tva|iva|gst|icms|ipi|value added|valeur ajoutee|valor a\w+|excises?"),
    ("product_tax", rf"accises?|(domestic\w*|na[ct]iona\w+|{_PRODUCTS}) (and|et|y|e) .*import\w+"),
    ("", r"export\w*"),
    ("import_tax", r"import\w*|customs|tariffs?|douanes?|arancel\w*|aduan\w+|^duties$"),
    ("product_tax", _PRODUCTS),
    ("production_tax", r"^(other|autres|otros|outros) (net )?(tax|imp|sub)\w+"),
)
"""Patterns that map a tax's label to its account. The first match wins; "" means ask the user."""
_COUNTS = (
    r"^of which|^dont|^d(e l|el |)\w+ (cual(es)?|quais)|earners|hours|heures|horas|jobs|puestos"
    r"|(thousands?|000s?) (of )?persons|number of|emplois? total|^asalariados|^empleo|ocupa\w+"
    r"|capital stock|stock de capital"
)
_FOR_CAPITAL = r"(compensation|remunera\w+) \w+ capital|capital compensation"
_WORDS = {
    VALUE_ADDED: r"value added|gva|valeur ajoutee|valor (anadido|agregado|adicionado)"
    r"|粗付加価値\w*|增加值",
    OUTPUT: r"^(total |gross )?output|^(production|produccion|producao)( totale?)?$|国内生産額"
    r"|总产出|总投入"
    r"|valor (bruto )?d[ae] (la )?produc\w+",
    "import_tax": r"関税|輸入品商品税",
    "production_tax": r"間接税\w*|\w*補助金|生产税净额",
    "margins": r"margins?|marges?|margen(es|s)?|margem",
    EXPORTS: r"exports?|exporta\w+|non residents?|輸出\w*|出口",
    IMPORTS: r"imports?|imported|importa\w+|c ?i ?f f ?o ?b|caf fab|purchases abroad|輸入計?"
    r"|进口",
    "labour": r"compensation|(?<!non )(wages?|salar\w+|labou?r)|salaires?|remunera\w+|sueldos"
    r"|contribu\w+ socia\w+|cotizaciones"
    r"|social contributions?|cotisations|^(travail|trabajo|trabalho)$|雇用者所得|\w*雇主負担"
    r"|劳动者报酬",
    DEPRECIATION: r"consumption of fixed capital|depreciation|consom\w+ de capital fixe"
    r"|consumo de capital fi[jx]o|資本減耗引当|固定资产折旧",
    NET_SURPLUS: r"net operating surplus|surplus.* net|excedente? (net|neto|liquido)|営業余剰"
    r"|营业盈余",
    "capital": r"surplus|excedente?|^capital( income)?$|^ebe( imb)?$|(?<!non )(?<!for )profits"
    r"|^(profit|rents?|interest|benefices|beneficios|ganancias|lucros?)$",
    MIXED_INCOME: r"mixed income|revenu mixte|(ingreso|renta|rendimento) mi[sx]t[oa]"
    r"|income of (the )?self employed|self employ\w+ income",
    "inventories": r"inventor\w+|stocks?|valuables|objets de valeur|existencias|estoques?|在庫\w*"
    r"|存货\w*",
    "saving": r"capital formation|gfcf|fbcf|fbkf|investments?|investissements?|inversion"
    r"|investimentos?|forma\w+ bru?t[ae] de capital|\w*固定資本形成\w*|投資|固定资本\w*",
    "households": r"households?|npishs?|non ?profit|(private|personal) (final )?consumption"
    r"|menages|isblsm|hogares|consom\w+ privee|consumo (final )?privado"
    r"|familias|isflsh|isflsf|ipsfl|\w*居民\w*|民間消費\w*|家計\w*消費\w*",
    "government": r"(?<!non )government|administra\w+ publi\w+|administrations|apu|gobierno|governo"
    r"|public consumption|consom\w+ publique|consumo (final )?publico|\w*政府消[費费]\w*",
    CONSUMPTION: r"^(final )?(consumption|consommation|consumo)( finale?| expenditures?)?$",
    FINAL_USE: r"^(final (demand|uses?)|demand[ae] finale?|emplois finals)$",
    WORLD: r"^(rest of (the )?world|reste du monde|resto d(el|o) mundo|row|foreign sector)$",
    DISCREPANCY: r"discrepanc\w+|errors?|^err$|^residual$|ecarts? statistiques?",
    MEMO: r"employment|employed",
}
INTERMEDIATE = (
    r"^(intermediate (consumption|demand|uses?|inputs)|consommations? intermediaires?"
    r"|(consumo|demanda) intermedi\w+)$"
)
_TOTAL = r"^(sub)?totals?|^sum|^totale?s?|^ensemble"


def by_code(code: str) -> str:
    """Return the account or type of row that an SNA code denotes, or "" for an unknown code."""
    found = _ANY_CODE.fullmatch(plain(code))
    return list(_CODES)[int(str(found.lastgroup)[1:])] if found else ""


def by_leading_code(label: str) -> str:
    """Return the account or type of row for a label such as ``P.62 Services``, from its code.

    A one-digit SNA code such as P.3 is ignored, since it may be a group heading or a product's
    number.
    """
    found = re.match(r"\W*([PDB]\.?\d\d+[a-z]?)\b", label)
    return by_code(found[1]) if found else ""


def by_words(descriptions: list[str]) -> str:
    """Return the account or type of a row or column from its descriptions, most specific first."""
    weak = ""
    for text in map(subject, descriptions):
        if has(_COUNTS, text):
            return MEMO
        # Test for a tax first, so that "taxes on imports" is read as a tax and not as imports.
        if has(_TAX, text):
            if has(r"^(imports|importa\w+) (and|et|y|e|plus)", text):
                return ""
            found = next((key for key, words in _TAXES if has(words, text)), None)
            if found is not None:
                return found
            weak = weak or TAX
        elif (found := _by_subject(text)) in (CONSUMPTION, FINAL_USE, WORLD):
            # Keep looking, since another row of the heading may say who the buyer is.
            weak = weak or found
        elif found:
            return found if weak != TAX or found.endswith("_tax") else weak
        elif has(_TOTAL, text):
            return weak or TOTAL
    return weak


@lru_cache(maxsize=4096)
def _by_subject(text: str) -> str:
    text = "capital" if has(_FOR_CAPITAL, text) else text
    found = [key for key, words in _WORDS.items() if has(words, text)]
    if found[:1] == ["labour"] and {"capital", NET_SURPLUS, MIXED_INCOME}.intersection(found):
        return VALUE_ADDED
    # If a label mentions both households and government, the first one is the buyer.
    if found[:2] == ["households", "government"]:
        before = re.split(rf"\b(?:{_WORDS['households']})\b", text)[0]
        return "government" if has(_WORDS["government"], before) else "households"
    return found[0] if found else ""
