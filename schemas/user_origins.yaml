schema_type: dataframe
description: Each user's imports of each good from each partner, in a multi-region SAM.
strict: true
unique: [partner, good, region, user]
columns:
  partner: {dtype: category, description: "The exporting region."}
  good: {dtype: category, description: The partner's sector or commodity.}
  region: {dtype: category, description: "The importing region."}
  user: {dtype: category, description: The industry or final user.}
  value: {dtype: float64, description: The purchase at basic prices.,
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
