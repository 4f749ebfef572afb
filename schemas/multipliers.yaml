schema_type: dataframe
description: The effects of a unit of final demand for each account.
strict: true
unique: [type, region, account, measure]
columns:
  type:
    dtype: str
    description: The type of multiplier, which is I, II, or SAM for the matrix of the endogenous accounts.
    checks: {isin: [I, II, SAM]}
  region:
    dtype: str
    description: The region; empty if the source names none.
  account:
    dtype: str
    description: The account into which the unit is injected.
  measure:
    dtype: str
    description: The measure, such as output, value added or a satellite.
  unit:
    dtype: str
    description: The measure's unit. Effects are in this unit per unit of the SAM's money.
  direct:
    dtype: float64
    description: The direct effect, in the account itself.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  effect:
    dtype: float64
    description: The total effect, in the whole economy.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  multiplier:
    dtype: float64
    description: The total effect divided by the direct effect; empty where the direct effect is zero.
    nullable: true
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
