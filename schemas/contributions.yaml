schema_type: dataframe
description: The contribution of each of a scenario's shocks to the change in each variable.
strict: true
unique: [scenario, point, x, shock, region, variable, name]
columns:
  scenario:
    dtype: str
    description: The scenario's name.
  point:
    dtype: str
    description: The point of a sweep; empty if there is none.
  x:
    dtype: float64
    nullable: true
    description: The period of a time path, or else the swept value.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  shock:
    dtype: str
    description: The shock's key. In the GTAP model, its `name`, or else its number and variable.
  region:
    dtype: str
    description: The region; empty for a global variable.
  variable:
    dtype: str
    description: As in the table variables, or `indicator` for an indicator of the summary.
  name:
    dtype: str
    description: As in the table variables, or the indicator.
  value:
    dtype: float64
    description: The contribution in the variable's units, which for GTAP's indices are percentage points.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
