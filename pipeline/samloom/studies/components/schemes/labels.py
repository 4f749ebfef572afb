"""Display labels for carbon pricing schemes in reports and exported models."""

from samloom.calibration.indexed import Term
from samloom.studies.framework.labels import MONEY, Label

_PRICE, _TONS = f"{MONEY}/Mt CO2", "Mt CO2"

TERMS = {
    "p_permits": Term("the permits of a scheme", unit=_TONS),
    "p_counted": Term("the zero-price permits that count emissions", unit=_TONS),
    "p_common_index": Term("the price index of regions that trade permits"),
    "covered": Term("emissions that a scheme covers, in Mt CO2"),
    "emitted": Term("total priced or unpriced emissions, in Mt CO2"),
    "carbon_tax_by_scheme": Term("real carbon tax of a scheme", unit=_PRICE),
    "quota": Term("cap of a scheme", unit=_TONS),
    "scarcity_rent": Term("real price of a permit under the cap, above the scheme's tax"),
    "permit_sales": Term("real value of a region's net sales of permits"),
    "income_carbon_account": Term("a scheme's account for border adjustment and free allocation"),
    "income_free_allocation": Term("the fund for an industry's free permits"),
    "income_recycling": Term("the fund for a use of carbon revenue"),
    "lever_of_free_allocation": Term("rate of the subsidy or payment that free permits amount to"),
    "lever_of_recycling": Term("dividend, or change in a tax rate, that carbon revenue pays for"),
    "free_share": Term("share of permits that is given free", unit="fraction"),
    "benchmark_of_free_allocation": Term("covered emissions", unit=_TONS, origin="data"),
    "border_share": Term("share of the border adjustment in force", unit="fraction"),
    "foreign_price": Term("real carbon price that imports have paid", unit=_PRICE),
    "border_charge": Term("ad valorem equivalent of the border charge"),
    "export_rebate": Term("ad valorem equivalent of the export rebate"),
    "tons_behind_border_charge": Term(
        "emissions embodied in a unit of imports", origin="calibrated"
    ),
    "t_border_charge": Term("the border charge"),
    "t_export_rebate": Term("the export rebate"),
    "t_free_allocation": Term("free allocation"),
}

INDICATORS = {
    "carbon revenue": Label("Carbon revenue", MONEY),
    "leakage": Label(
        "Carbon leakage",
        meaning="The rise in emissions abroad, as a share of the cut where carbon is priced.",
    ),
    "domestic leakage": Label(
        "Domestic leakage",
        meaning=(
            "The rise in the region's unpriced emissions, as a share of the cut in its priced "
            "emissions."
        ),
    ),
}
