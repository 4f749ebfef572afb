"""A calibrated economy as plain tables, which a bundle stores and the solver reads."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from samloom.calibration.names import Indices
from samloom.errors import InputError

TABLES = ("unknowns", "nests", "flows", "taxes", "endowments", "transfers", "constraints")
INDICES = "indices"


@dataclass(frozen=True, eq=False)
class Economy:
    """A calibrated model, as seven DataFrames. `Model.calibrate` makes one.

    The columns of the tables are described in schemas/, and their meaning in
    docs/reference/model-tables.md.

    Attributes
    ----------
    unknowns
        Each price, level, income, auxiliary and parameter, with its benchmark and its bounds.
    nests
        The nests of every technology and preference.
    flows
        The quantities that each activity and consumer buys and sells.
    taxes
        The ad valorem taxes on the flows.
    endowments
        The quantities that each consumer owns.
    transfers
        The shares of income that consumers transfer to each other.
    constraints
        The equation that determines each auxiliary variable.
    unshocked
        The calibrated economy to which the shocks were applied, or None before any shock. The
        solver starts from it to apply a large shock in steps.
    indices
        The family and the index labels of each name, in `indices.table`. The solver does not use
        them.
    """

    unknowns: pd.DataFrame
    nests: pd.DataFrame
    flows: pd.DataFrame
    taxes: pd.DataFrame
    endowments: pd.DataFrame
    transfers: pd.DataFrame
    constraints: pd.DataFrame
    unshocked: "Economy | None" = field(default=None, repr=False)
    indices: Indices = field(default_factory=Indices, repr=False)

    @classmethod
    def from_tables(cls, table: Callable[[str], pd.DataFrame]) -> Self:
        """Load the economy that a bundle stores.

        Parameters
        ----------
        table
            A function that returns a table by name, such as `Bundle.table`.

        Returns
        -------
        Economy
            The calibrated economy, ready to be shocked and solved.

        Examples
        --------
        >>> import samloom
        >>> from samloom.calibration import Economy
        >>> bundle = samloom.build_bundle("us-1995")
        >>> Economy.from_tables(bundle.table)
        <Economy, as calibrated: commodities 12, activities 10, consumers 3, constraints 4,
        flows 72; numeraire 'labour'>
        """
        try:
            indices = Indices(table(INDICES))
        # Some models have no table of indices.
        except (InputError, LookupError, FileNotFoundError):
            indices = Indices()
        return cls(**{name: table(name) for name in TABLES}, indices=indices)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in TABLES}

    @property
    def is_constant(self) -> pd.Series:
        """A mask of the `unknowns` that are calibrated constants, used only in constraints."""
        return self.unknowns.get("constant", pd.Series(False, self.unknowns.index))

    def __repr__(self) -> str:
        kinds, names = self.unknowns["type"], self.unknowns["name"]
        consumers = names[kinds == "income"]
        counts = {
            "commodities": (kinds == "price").sum(),
            "activities": ((kinds == "level") & ~names.isin(consumers)).sum(),
            "consumers": len(consumers),
            "constraints": len(self.constraints),
            "flows": len(self.flows),
        }
        facts = ", ".join(f"{noun} {count:,}" for noun, count in counts.items())
        state = "as calibrated" if self.unshocked is None else "shocked"
        numeraire = names[self.unknowns["numeraire"]].item()
        return f"<Economy, {state}: {facts}; numeraire {numeraire!r}>"


def require_economy(economy: object) -> Economy:
    if not isinstance(economy, Economy):
        cause = f"an Economy is required, not a {type(economy).__name__}"
        raise InputError(cause, fix="Call the Model's `calibrate()` to get an Economy.")
    return economy
