"""Detect economically implausible flows between accounts of known kinds, and a transposed SAM."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from samloom.accounts import PRODUCTION, Sam
from samloom.core.numbers import figure
from samloom.diagnosis.findings import Finding
from samloom.tables import SamFile

_RULES = (
    (("factor",), PRODUCTION, "a factor buys no goods"),
    (("commodity", "margin"), ("factor",), "factors are paid by activities, not by goods"),
    (PRODUCTION, ("household", "enterprise"), "income from production goes through a factor"),
    (("household", "enterprise"), ("factor",), "only producers hire factors, as a rule"),
    (("investment", "tax"), ("factor",), "only producers hire factors"),
)
"""Implausible flows: the kinds that pay, the kinds that receive, and the reason to report."""

_MOST_CELLS = 3


def implausible_flows(sam: Sam, names: list[str], file: SamFile | None) -> list[Finding]:
    """Report implausible flows, or a transposed table if transposing would remove most of them."""
    cells = sam.matrix.tocoo()
    size = np.abs(cells.data)

    def breaches(payee: NDArray[np.intp], payer: NDArray[np.intp]) -> list[NDArray[np.bool_]]:
        return [sam.mask(*pays)[payer] & sam.mask(*gets)[payee] for pays, gets, _ in _RULES]

    broken = breaches(cells.row, cells.col)
    as_given = size[np.any(broken, axis=0)].sum()
    turned = size[np.any(breaches(cells.col, cells.row), axis=0)].sum()
    if as_given > 3 * turned and as_given > 0.02 * size.sum():
        message = (
            f"the table looks transposed: flows of {figure(as_given, 10)} make no "
            "economic sense as it "
            f"stands, and {figure(turned, 10)} the other way round. A cell must be a "
            "payment from its "
            "column to its row; in a recipe, set transpose = true"
        )
        details = {"as_given": float(as_given), "transposed": float(turned)}
        return [Finding("warning", "transposed", message, details=details)]
    found = [
        finding
        for (_, _, why), chosen in zip(_RULES, broken, strict=True)
        for finding in _flows(sam, names, file, np.flatnonzero(chosen), why)
    ]
    return sorted(found, key=lambda finding: -abs(finding.details["value"]))


def _flows(
    sam: Sam, names: list[str], file: SamFile | None, chosen: NDArray[np.intp], why: str
) -> Iterator[Finding]:
    cells, kinds = sam.matrix.tocoo(), sam.accounts["kind"]
    largest = chosen[np.argsort(-np.abs(cells.data[chosen]), kind="stable")][:_MOST_CELLS]
    for k in largest.tolist():
        row, col, value = int(cells.row[k]), int(cells.col[k]), float(cells.data[k])
        message = (
            f"{names[col]!r} ({kinds[col]}) pays {figure(value, 10)} to {names[row]!r} "
            f"({kinds[row]}), but {why}"
        )
        if k == largest[-1] and len(chosen) > len(largest):
            message += f"; there are {len(chosen) - len(largest):,} smaller flows like it"
        details = {"row": names[row], "col": names[col], "value": value}
        place = file.place(row, col) if file else ""
        yield Finding(
            "warning", "implausible-flow", message, (names[row], names[col]), place, details
        )
