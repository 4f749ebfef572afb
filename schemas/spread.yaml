schema_type: dataframe
description: The distribution of the model's variables over the draws of a sensitivity analysis.
strict: true
unique: [scenario, x, region, variable, name]
columns:
  scenario:
    dtype: str
    description: The scenario.
  x:
    dtype: float64
    description: The period of a time path; otherwise NaN.
    nullable: true
    checks: &finite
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
    checks: *finite
  value:
    dtype: float64
    description: The variable's value with the stated elasticities.
    checks: *finite
  mean:
    dtype: float64
    description: The mean over the draws.
    checks: *finite
  low:
    dtype: float64
    description: The 5th percentile, if there are at least 40 draws.
    nullable: true
    checks: *finite
  high:
    dtype: float64
    description: The 95th percentile, if there are at least 40 draws.
    nullable: true
    checks: *finite
  lowest:
    dtype: float64
    description: The lowest value in any draw. Results of 0.3.0 lack the last two columns.
    checks: *finite
  highest:
    dtype: float64
    description: The highest value in any draw.
    checks: *finite
