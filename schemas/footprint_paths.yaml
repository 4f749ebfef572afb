schema_type: dataframe
description: The supply chains that embody the most of each satellite account.
strict: true
unique: [satellite, path]
columns:
  satellite:
    dtype: str
    description: The name of the satellite account.
  unit:
    dtype: str
    description: The unit of the amounts.
  path:
    dtype: str
    description: The accounts from the product that is bought to the emitter.
  value:
    dtype: float64
    description: The amount.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  share:
    dtype: float64
    description: The chain's share of the footprint of all final purchases.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  covered:
    dtype: float64
    description: The cumulative share.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
