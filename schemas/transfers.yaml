schema_type: dataframe
description: Shares of income that one consumer passes to another. Rows with the same labels add up.
strict: true
columns:
  payer:
    dtype: str
    description: The consumer that pays.
  recipient:
    dtype: str
    description: The consumer that receives.
  share:
    dtype: float64
    description: The share of the payer's income.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  multiplier:
    dtype: str
    description: An auxiliary variable or parameter that multiplies the share; or empty.
