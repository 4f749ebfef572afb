schema_type: dataframe
description: The inputs, outputs and demands of each activity and consumer, at activity level 1.
strict: true
unique: [flow]
columns:
  flow:
    dtype: int64
    description: The row's number, from 0.
  block:
    dtype: str
    description: The activity or consumer.
  nest:
    dtype: int64
    description: The nest that contains the flow.
    checks:
      greater_than_or_equal_to: 0
  commodity:
    dtype: str
    description: The commodity that is bought or sold.
  quantity:
    dtype: float64
    description: The flow's reference quantity.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  price:
    dtype: float64
    description: The flow's reference price to the activity or consumer, including taxes.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  multiplier:
    dtype: str
    description: An auxiliary variable or parameter that multiplies the flow; or empty.
  share:
    dtype: float64
    description: The flow's calibrated value share in its nest.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  alpha:
    dtype: float64
    description: The flow's share parameter in its nest.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  scale:
    dtype: float64
    description: Physical units per unit that the nest demands, before the multiplier.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
