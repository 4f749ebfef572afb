schema_type: dataframe
description: Each footprint by emitting account and by the region whose final demand causes it.
strict: true
unique: [satellite, origin, emitter, region]
columns:
  satellite:
    dtype: str
    description: The name of the satellite account.
  unit:
    dtype: str
    description: The unit of the amounts.
  origin:
    dtype: str
    description: The region where the amount arises.
  emitter:
    dtype: str
    description: The industry or final user in which the amount arises.
  region:
    dtype: str
    description: The region of the final user.
  value:
    dtype: float64
    description: The amount.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
