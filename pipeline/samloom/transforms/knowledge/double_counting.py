"""Avoiding double counting in tables that already capitalise R&D, as the 2008 SNA does."""

from dataclasses import replace

from scipy import sparse

from samloom.accounts import Sam
from samloom.core.numbers import figure, ratio
from samloom.errors import DataError, listing
from samloom.transforms.shared.goods import family

# The R&D industry has these codes in NAICS, in BEA's summary tables, and in NACE or ISIC.
_CODE = r"5417\d*|5412OP|(?:CPA_)?M_?72|D72|(?:CPA_)?M69[-_T]M?75"
_LABEL = r"(?<!market )research|\bR\s?&\s?D\b|professional, scientific|pesquisa"
_SHARE = 0.05  # R&D counts as capitalised if investment buys more than this share of its sales.
_FIRST_YEAR = 2010  # Tables from this year on probably capitalise R&D, and earlier ones may.
_TWICE = (
    "so the knowledge accounts count some of it twice, in investment and in capital income. To "
    "move it instead, name its goods in the key `capitalised`"
)


def as_current_cost(sam: Sam, goods: list[str]) -> Sam:
    """Undo the capitalisation of `goods`, so that they are intermediate inputs as in older tables.

    The sectors take over investment's purchases of the goods, in proportion to their capital
    income, which falls by as much. The owners of capital lose in proportion, and `close` adjusts
    their saving.
    """
    owned, matrix = family(sam, goods), sam.matrix
    investors = sam.mask("investment") & ~sam.mask("investment", role="inventories")
    total = 0.0
    for region in sam.regions:
        here = (sam.accounts["region"] == region).to_numpy()
        capital = here & sam.mask("factor", role="capital")
        invested = sam.matrix * (owned & here)[:, None] * investors
        income = (sam.matrix * capital[:, None] * sam.mask("sector")).maximum(0)
        if not (amount := invested.sum()):
            continue
        if amount >= income.sum():
            raise DataError(
                f"investment in {listing(goods)}, {figure(amount)}, cannot come out of the "
                f"sectors' capital income of {figure(income.sum())}",
                key="capitalised",
                fix="Name only knowledge goods, such as R&D and software, and give a factor the "
                "role capital.",
            )
        lost = income * (amount / income.sum())
        buyers = sparse.csr_array(lost.sum(axis=0)[None] / amount)
        bought = sparse.csr_array(invested.sum(axis=1)[:, None]) @ buyers
        paid_out = sam.matrix * ratio(lost.sum(axis=1), sam.matrix.sum(axis=1))
        matrix, total = matrix - invested + bought - lost - paid_out, total + amount
    text = (
        f"The table counts {figure(total, 9)} of {listing(goods, 30)} as investment. That is taken "
        "out of investment, and out of the sectors' capital income pro rata, so it counts once."
    )
    return replace(sam, matrix=matrix).with_note("assumption", text)


def with_vintage_note(new: Sam, old: Sam, *, is_stated: bool) -> Sam:
    """Add a warning to `new` if `old` capitalises R&D, or a note if that is not known."""
    accounts, goods = old.accounts, old.mask("sector")
    if old.matrix[:, old.mask("investment", role="research")].count_nonzero():
        return new.with_note("warning", f"The table already counts R&D as investment, {_TWICE}.")
    lines = goods & accounts["code"].str.fullmatch(_CODE, case=False).to_numpy()
    if not lines.any():
        lines = goods & accounts["label"].str.contains(_LABEL, case=False).to_numpy()
    sales = old.matrix[lines].sum(axis=0)
    invested = sales[old.mask("investment", role="")].sum()
    if invested > _SHARE * sales.sum() > 0:
        names = ", ".join(repr(name) for name in accounts["account"][lines].unique())
        return new.with_note(
            "warning",
            f"The table already counts R&D as investment ({invested / sales.sum():.0%} of the "
            f"sales of {names} go to fixed investment), {_TWICE}.",
        )
    if lines.any() or is_stated:
        return new
    if old.year is not None and old.year >= _FIRST_YEAR:
        text = f"A table for {old.year} probably already counts R&D as investment, {_TWICE}."
        return new.with_note("warning", text)
    return new.with_note(
        "assumption",
        "The table has no R&D industry, and is assumed to count R&D as a current cost. "
        "Tables compiled since about 2013 count it as investment, even for earlier years.",
    )
