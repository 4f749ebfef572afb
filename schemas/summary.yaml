schema_type: dataframe
description: A scenario's headline results.
strict: true
unique: [scenario, point, x, region, indicator]
columns:
  scenario:
    dtype: str
    description: The scenario.
  point:
    dtype: str
    description: The point of a sweep or the draw; otherwise empty.
  x:
    dtype: float64
    description: The period of a time path, or else the swept value; otherwise NaN.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  region:
    dtype: str
    description: The region; may be empty.
  indicator:
    dtype: str
    description: The indicator's name.
  unit:
    dtype: str
    description: The indicator's unit.
  value:
    dtype: float64
    description: The indicator's value.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
