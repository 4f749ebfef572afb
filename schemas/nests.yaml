schema_type: dataframe
description: The nests of every technology and preference. Parents come first.
strict: true
unique: [nest]
columns:
  nest:
    dtype: int64
    description: The row's number, from 0.
  block:
    dtype: str
    description: The activity or consumer.
  side:
    dtype: str
    description: The side of the activity or consumer whose tree contains the nest.
    checks:
      isin: [input, output, demand]
  name:
    dtype: str
    description: The nest's name.
  parent:
    dtype: int64
    description: The parent nest; -1 for a root.
    checks:
      greater_than_or_equal_to: -1
  elasticity:
    dtype: float64
    description: The elasticity of substitution, or of transformation on the output side.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
      greater_than_or_equal_to: 0
  quantity:
    dtype: float64
    description: The nest's reference quantity.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
      greater_than: 0
  price:
    dtype: float64
    description: The nest's reference price.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  share:
    dtype: float64
    description: The nest's calibrated value share in its parent.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  alpha:
    dtype: float64
    description: The nest's share parameter in its parent.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  gamma:
    dtype: float64
    description: The nest's scale parameter.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
      greater_than: 0
