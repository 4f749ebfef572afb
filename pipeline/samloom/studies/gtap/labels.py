"""The labels and glossary for the GTAP model's reports and exports."""

from samloom.calibration.indexed import Glossary, Term
from samloom.studies.components.schemes import labels as schemes
from samloom.studies.framework.labels import MONEY, Label, Labels, Output

_INDEX = "index"
_IN_THE_DATA = (
    *("esubd", "esubm", "esubva", "esubt", "esubc", "esubq", "esubg", "esubi", "esubs"),
    *("etraq", "etrae", "INCPAR", "SUBPAR", "RORFLEX"),
)
_NOUNS = {
    "p_pds": "domestic goods",
    "p_pms": "composite imports",
    "p_ppa": "private consumption goods",
    "p_pca": "the products of each activity",
    "p_pe": "endowments",
    "p_pes": "endowments in each activity",
    "p_pt": "international margins",
    "p_pgov": "the government basket",
    "p_pinv": "capital goods",
    "p_pbundle": "the bundles of private consumption",
    "p_pincome": "regional income, as an index",
    "y_qbundle": "the bundling of private consumption",
    "y_qo": "production",
    "y_qc": "the aggregation of a good over its producers",
    "y_qms": "importing",
    "y_qpa": "private consumption",
    "y_qes": "the allocation of sluggish endowments",
    "y_qtm": "international transport",
    "y_qgov": "government consumption",
    "y_qinv": "investment",
    "income_y": "the regional household",
    "income_yg": "the government",
}
_TERMS = {key: Term(noun, key.partition("_")[2]) for key, noun in _NOUNS.items()} | {
    "u_yg": Term("the government", "ug"),
    "income_yp": Term("the private household after spending"),
    "income_global_bank": Term("the global bank after investment", "income_bank"),
    "t_to": Term("the output tax"),
    "t_td": Term("the tax on domestic purchases"),
    "t_tm": Term("the tax on imported purchases"),
    "t_tfe": Term("the taxes on factor use and income"),
    "t_txs": Term("the export tax"),
    "t_tms": Term("the tariff, times one plus the export tax,"),
    "t_tms_on_margins": Term("the tariff"),
    "qe": Term("supply of endowments, relative to the benchmark"),
    "pop": Term("population, relative to the benchmark"),
    "up": Term("private utility per head"),
    "uepriv": Term("elasticity of private spending with respect to utility"),
    "dpsave": Term("shift in the preference for saving"),
    "demand": Term("private CDE demand, relative to the benchmark"),
    "cde_scale": Term("factor that makes the CDE budget shares add up"),
    "private_share": Term("share of income spent on private consumption"),
    "public_share": Term("share of income spent on government consumption"),
    "investment": Term("gross investment, relative to the benchmark"),
    "rorg": Term("global expected rate of return, relative to the benchmark"),
    "CONSHR": Term("benchmark budget share", unit="fraction", origin="data"),
    "SUBPAR": Term("CDE substitution parameter"),
    "INCPAR": Term("CDE expansion parameter"),
    "RORFLEX": Term("flexibility of the expected rate of return", unit="elasticity"),
    "CAPSHR": Term("share in the earnings of capital", unit="fraction", origin="data"),
    "DPARPRIV": Term("exponent of private consumption in utility", origin="calibrated"),
    "DPARGOV": Term("exponent of government consumption in utility", origin="calibrated"),
    "DPARSAVE": Term("exponent of saving in utility", origin="calibrated"),
    "PRIVEXP": Term("benchmark private spending", unit=MONEY, origin="data"),
    "REGINV": Term("benchmark gross investment", unit=MONEY, origin="data"),
    "GROSSCAP": Term("benchmark earnings of capital", unit=MONEY, origin="data"),
    "TBAL": Term("benchmark trade balance", unit=MONEY, origin="data"),
    "WORLDINC": Term("benchmark world income", unit=MONEY, origin="calibrated"),
    "VDEP": Term("benchmark depreciation", unit=MONEY),
    "VKB": Term("benchmark capital stock", unit=MONEY),
    "hours": Term("supply of labour, relative to the benchmark"),
    "elasticity_of_hours": Term("elasticity of labour supply", "eta_labour", "elasticity"),
    "PRIVSHR": Term("share of a good in private spending", unit="fraction", origin="data"),
    "INCSHRPRIV": Term("share of private spending in income", unit="fraction", origin="data"),
    "INCSHRGOV": Term("share of government spending in income", unit="fraction", origin="data"),
    "INCSHRSAVE": Term("share of saving in income", unit="fraction", origin="data"),
    **schemes.TERMS,
}

LABELS = Labels(
    indicators={
        **schemes.INDICATORS,
        "equivalent variation": Label(
            "Welfare gain",
            MONEY,
            meaning="The equivalent variation: the change in income that is worth as much to the "
            "region as the scenario.",
        ),
        "welfare": Label("Welfare gain"),
    },
    keys={
        "shocks.percent": Label("Size of the shock", "% change"),
        "shocks.rate": Label("Tax rate", "fraction"),
    },
    variables={
        "qo": Label("Output by industry (qo)", _INDEX),
        "qms": Label("Imports by good (qms)", _INDEX),
        "qpa": Label("Private consumption by good (qpa)", _INDEX),
        "ppa": Label("Consumer prices by good (ppa)", _INDEX),
        "pe": Label("Factor prices (pe)", _INDEX),
    },
    output=Output("qo"),
    titles=dict.fromkeys(("yp", "qbundle"), "private consumption")
    | dict.fromkeys(("tms", "tms on margins"), "tariff"),
    glossary=Glossary(_TERMS, leontief=("route",)),
    from_data={name: name.lower() for name in _IN_THE_DATA}
    | {"VKB": "capital_stock", "VDEP": "depreciation"},
)
