schema_type: dataframe
description: Consumers' endowments. Rows with the same labels add up.
strict: true
columns:
  consumer:
    dtype: str
    description: The consumer that owns the endowment.
  commodity:
    dtype: str
    description: The commodity that is owned.
  quantity:
    dtype: float64
    description: The quantity owned; a negative quantity is a fixed demand.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  multiplier:
    dtype: str
    description: An auxiliary variable or parameter that multiplies the quantity; or empty.
