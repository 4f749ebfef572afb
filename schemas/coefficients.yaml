schema_type: dataframe
description: Scalar coefficients by region, from the source or derived by a step.
strict: true
unique: [region, parameter]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  parameter:
    dtype: str
    description: The coefficient's name.
    checks:
      str_length: {min_value: 1}
  value:
    dtype: float64
    description: The coefficient's value.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
