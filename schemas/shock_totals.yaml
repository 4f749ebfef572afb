schema_type: dataframe
description: The economy-wide effects of each demand shock.
strict: true
unique: [shock, measure]
columns:
  shock:
    dtype: str
    description: The shock's name in the recipe.
  measure:
    dtype: str
    description: The measure, such as output, value added or a satellite.
  unit:
    dtype: str
    description: The measure's unit; empty if the source names none.
  before:
    dtype: float64
    description: The measure's total before the shock.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  change:
    dtype: float64
    description: The change in the measure.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  percent:
    dtype: float64
    description: The change in per cent; empty where the total was zero.
    nullable: true
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
