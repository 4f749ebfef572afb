schema_type: dataframe
description: The effect of each demand shock on each endogenous account.
strict: true
unique: [shock, region, account]
columns:
  shock:
    dtype: str
    description: The shock's name in the recipe.
  region:
    dtype: str
    description: The region; empty if the source names none.
  account:
    dtype: str
    description: The account.
  before:
    dtype: float64
    description: The account's total before the shock.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  injection:
    dtype: float64
    description: The change in the exogenous demand for the account.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  change:
    dtype: float64
    description: The change in the account's total.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  percent:
    dtype: float64
    description: The change in per cent; empty where the total was zero.
    nullable: true
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  unmet:
    dtype: float64
    description: The additional demand for a fixed account that its supply does not meet.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
