schema_type: dataframe
description: Elasticities that came with the data.
strict: true
unique: [region, account, parameter]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  account:
    dtype: str
    description: The account that the elasticity applies to; empty for the whole region.
  parameter:
    dtype: str
    description: The elasticity's name.
    checks:
      str_length: {min_value: 1}
  value:
    dtype: float64
    description: The elasticity's value, which may be infinite.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: true}
