schema_type: dataframe
description: The non-zero cells of the multiplier matrix.
strict: true
unique: [row, col]
columns:
  row:
    dtype: str
    description: The account that changes; region/account in a multi-region SAM.
  col:
    dtype: str
    description: The account into which a unit is injected.
  value:
    dtype: float64
    description: The change in the row's total.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
