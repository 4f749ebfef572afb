schema_type: dataframe
description: Ad valorem taxes on flows. Rows with the same labels add up.
strict: true
columns:
  flow:
    dtype: int64
    description: The flow that is taxed.
    checks:
      greater_than_or_equal_to: 0
  name:
    dtype: str
    description: The name by which shocks select the tax.
  recipient:
    dtype: str
    description: The consumer that gets the revenue.
  rate:
    dtype: float64
    description: A buyer pays 1 + rate times the market price, and a seller keeps 1 - rate.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  multiplier:
    dtype: str
    description: An auxiliary variable or parameter that multiplies the rate; or empty.
