schema_type: dataframe
description: Pyatt and Round's decomposition of each multiplier effect, in additive form.
strict: true
unique: [region, account, measure]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  account:
    dtype: str
    description: The account into which a unit is injected.
  measure:
    dtype: str
    description: The measure, such as output, value added or a satellite.
  direct:
    dtype: float64
    description: The direct effect, in the account itself.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  transfer:
    dtype: float64
    description: The transfer effect, within the account's group.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  open_loop:
    dtype: float64
    description: The open-loop effect, from spillovers to the other groups.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  closed_loop:
    dtype: float64
    description: The closed-loop effect, from the full circular flow through the groups.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  total:
    dtype: float64
    description: The sum of the direct, transfer, open-loop and closed-loop effects.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
