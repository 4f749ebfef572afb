schema_type: dataframe
description: Prices, levels, incomes and the model's own variables at each solution.
strict: true
unique: [scenario, point, x, region, variable, name]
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
  variable:
    dtype: str
    description: The kind of variable.
  name:
    dtype: str
    description: The account or other item that the variable belongs to.
  benchmark:
    dtype: float64
    description: The variable's benchmark value, if it has one.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  value:
    dtype: float64
    description: The variable's value at the solution.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
