schema_type: dataframe
description: The price changes in the cost-push price model, in which every cost is passed on.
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
    description: The endogenous account.
  percent:
    dtype: float64
    description: The change in the account's price, in per cent.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
