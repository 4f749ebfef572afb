"""The paper's Table A.1: the analytical model's closed-form solution for θ_C = 0, per unit of tax.

samloom solves the linear system of Table 7, and checks these forms against that solution. Five of
the printed forms do not solve the system, and `CORRECTIONS` describes their errors.
"""

from collections.abc import Mapping

from samloom.studies.lanzi.keys import Capital

CORRECTIONS = {
    ("malleable", "x_c"): "has the wrong sign: it equals k_c",
    ("malleable", "z"): "lacks sigma_D in its second term",
    ("malleable", "p_z"): "repeats z_d, and should be z / eta",
    ("specific", "p_d"): "has an extra factor sigma_U",
    ("specific", "rho_c"): "lacks the factor -phi: it equals p_c",
}


def table_a1(given: Mapping[str, float], capital: Capital, *, printed: bool) -> dict[str, float]:
    """Evaluate the paper's Table A.1: each log change per unit of the tax τ, and the leakage rate.

    With `printed`, the formulas keep the errors listed in `CORRECTIONS`.
    """
    theta, lam, gamma, phi = (given[name] for name in ("theta_d", "lambda", "gamma", "phi"))
    u, c, d, eta = (given[name] for name in ("sigma_u", "sigma_c", "sigma_d", "eta"))
    # This is the elasticity of the residual supply of pollution to the dirty industry.
    supply = eta + (1 - gamma) * c
    common = theta * supply
    if capital == "malleable":
        mixed = theta * lam + (1 - theta) * gamma
        denominator = (1 - gamma) * c + mixed * d + theta * (gamma - lam) * u
        denominator += eta * (1 - phi * theta)
        z_c = theta * (lam * eta + (1 - lam) * gamma * c) * (u - d)
        z_c += c * (gamma * d - eta * phi * theta)
        z_d = -supply * (d + (1 - lam) * theta * (u - d))
        rest = theta * (gamma - lam) * u + phi * (1 - gamma) * theta * c
        forms = {
            "x_c": (-1 if printed else 1) * common * lam * (u - d),
            "x_d": -common * (lam * d + (1 - lam) * u),
            "p_c": -phi * common,
            "p_d": (1 - phi) * common,
            "k_c": lam * common * (u - d),
            "k_d": -(1 - lam) * common * (u - d),
            "rho_c": -phi * common,
            "z": -eta * (rest + mixed * (1 if printed else d)),
            "p_z": z_d if printed else -(rest + mixed * d),
            "utility": -common * ((phi - lam) * u + lam * d),
        }
    else:
        denominator = (1 - gamma) * (theta * d + (1 - theta) * u) * c + eta * (1 - theta) * u
        denominator += (gamma * u + eta * (1 - phi) * theta) * d
        z_c, z_d = (gamma * u - phi * eta * theta) * c * d, -supply * d * u
        p_z = -d * (gamma * u + (1 - gamma) * phi * theta * c)
        forms = {
            "x_d": -common * d * u,
            "p_c": -phi * common * d,
            "p_d": (1 - phi) * common * d * (u if printed else 1),
            "rho_c": (1 if printed else -phi) * common * d,
            "rho_d": -common * (u - (1 - phi) * d),
            "z": eta * p_z,
            "p_z": p_z,
            "utility": -phi * common * d * u,
        }
    changes = {name: top / denominator for name, top in (forms | {"z_c": z_c, "z_d": z_d}).items()}
    return changes | {"leakage_rate": -(1 - gamma) * z_c / (gamma * z_d)}
