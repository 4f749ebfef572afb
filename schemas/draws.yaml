schema_type: dataframe
description: The draws of a sensitivity analysis.
strict: true
unique: [scenario, point, nest]
columns:
  scenario:
    dtype: str
    description: The scenario.
  point:
    dtype: str
    description: The point of a sweep or the draw; otherwise empty.
  nest:
    dtype: str
    description: The name of the nests that were varied, or the key of a parameter.
  factor:
    dtype: float64
    description: The factor that multiplied the elasticities or the parameter, if any.
    nullable: true
    checks: &finite
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  value:
    dtype: float64
    description: The value of a parameter that is one number. Results of 0.3.0 lack this column.
    nullable: true
    checks: *finite
