"""The names of the GTAP model's unknowns: a variable and its indices, as in ``pds:wheat:usa``."""

from samloom.calibration.names import Family, Names
from samloom.world import World

BANK = "global bank"

SETS = {"good": "goods", "activity": "activities", "factor": "factors", "margin": "margin_goods"}
SETS |= dict.fromkeys(("region", "source", "destination"), "regions")
"""The `World` axis that each index runs over."""

_BY_INDICES = {
    "{good}:{region}": ("pds", "pms", "ppa", "qc", "qms", "qpa", "demand"),
    "{good}:{activity}:{region}": ("pca",),
    "{bundle}:{region}": ("pbundle", "qbundle"),
    "{activity}:{region}": ("qo",),
    "{factor}:{region}": ("pe", "qe", "qes", "hours"),
    "{factor}:{activity}:{region}": ("pes",),
    "{margin}": ("pt", "qtm"),
    "{region}": (
        *("y", "yp", "yg", "pgov", "qgov", "pinv", "qinv", "investment", "pop", "pincome"),
        *("up", "uepriv", "dpsave", "cde scale", "private share", "public share"),
    ),
}
_CONSTANTS = {
    "{good}:{region}": ("CONSHR", "SUBPAR", "INCPAR", "PRIVSHR"),
    "{factor}:{region}": ("CAPSHR",),
    "{region}": (
        *("DPARPRIV", "DPARGOV", "DPARSAVE", "PRIVEXP"),
        *(
            "REGINV",
            "VDEP",
            "VKB",
            "GROSSCAP",
            "RORFLEX",
            "TBAL",
            "INCSHRPRIV",
            "INCSHRGOV",
            "INCSHRSAVE",
        ),
    ),
}
FAMILIES = {
    variable: Family(f"{variable}:{indices}")
    for indices, variables in (*_BY_INDICES.items(), *_CONSTANTS.items())
    for variable in variables
}


def grid(variable: str, world: World) -> Names:
    """Return an array with the name of each cell of `variable`."""
    family = FAMILIES[variable]
    return family.over(*(getattr(world, SETS[index]) for index in family.indices))
