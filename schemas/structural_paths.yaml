schema_type: dataframe
description: The structural paths from one account to another, in descending order of influence.
strict: true
unique: [origin, destination, path]
columns:
  origin:
    dtype: str
    description: The account into which a unit is injected; region/account in a multi-region SAM.
  destination:
    dtype: str
    description: The account at which the path ends.
  path:
    dtype: str
    description: The accounts along the path, joined by " > ".
  direct:
    dtype: float64
    description: The direct influence, which is the product of the shares along the path.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  path_multiplier:
    dtype: float64
    description: The path multiplier, by which the feedback loops that touch the path amplify it.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  total:
    dtype: float64
    description: The total influence, which is the direct influence times the path multiplier.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  share:
    dtype: float64
    description: The total influence as a share of the global influence.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  covered:
    dtype: float64
    description: The cumulative share.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  global_influence:
    dtype: float64
    description: The global influence, which is the cell of the multiplier matrix that all paths add up to.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
