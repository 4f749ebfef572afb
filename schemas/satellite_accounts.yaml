schema_type: dataframe
description: Physical accounts by user, such as jobs, energy or other gases.
strict: true
unique: [region, satellite, user]
columns:
  region: {dtype: str, description: The region; empty if the source names none.}
  satellite: {dtype: str, description: The name of the satellite account.}
  unit: {dtype: str, description: The unit of the amounts.}
  user: {dtype: str, description: The industry or final user.}
  value: {dtype: float64, description: The amount.,
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
