schema_type: dataframe
description: The model's unknowns and parameters, one for each equilibrium condition.
strict: true
unique: [type, name]
columns:
  type:
    dtype: str
    description: The kind of unknown.
    checks:
      isin: [price, level, income, aux]
  name:
    dtype: str
    description: The commodity, activity, consumer, auxiliary or parameter.
  region:
    dtype: str
    description: The unknown's region; may be empty.
  benchmark:
    dtype: float64
    description: The benchmark value.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  lower:
    dtype: float64
    description: The lower bound, which equals the upper bound for a parameter.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: true, include_max: false}
  upper:
    dtype: float64
    description: The upper bound.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: true}
  numeraire:
    dtype: bool
    description: True for the numeraire, the one price that is held at its benchmark value.
  constant:
    dtype: bool
    required: false
    description: True for a calibrated number that only the constraints use. Older bundles have none.
