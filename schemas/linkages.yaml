schema_type: dataframe
description: The Type I linkages of each industry that has output.
strict: true
unique: [region, account]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  account:
    dtype: str
    description: The industry.
  output:
    dtype: float64
    description: The industry's output.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  backward:
    dtype: float64
    description: The backward linkage, which is the industry's column sum in the Leontief inverse, over industries.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  forward:
    dtype: float64
    description: The forward linkage, which is the industry's row sum in the Ghosh inverse, over industries.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  backward_index:
    dtype: float64
    description: The backward linkage divided by the mean over industries.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  forward_index:
    dtype: float64
    description: The forward linkage divided by the mean over industries.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  linkage:
    dtype: str
    description: Which indices are above 1; key if both are, and weak if neither is.
    checks: {isin: [key, backward, forward, weak]}
