schema_type: dataframe
description: The satellite tables of each solution's SAM, stacked in one table.
strict: true
unique: [scenario, point, x, table, region, account, item, unit]
columns:
  scenario:
    dtype: str
    description: The scenario.
  point:
    dtype: str
    description: The point of a sweep or the draw; otherwise empty.
  x:
    dtype: float64
    description: The period of a time path, or else the swept value; otherwise NaN.
    nullable: true
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  table:
    dtype: str
    description: One of emissions, elasticities, coefficients and satellite_accounts.
  region:
    dtype: str
    description: The region; may be empty.
  account:
    dtype: str
    description: The user, or the account that has the elasticity; otherwise empty.
  item:
    dtype: str
    description: The fuel, the satellite account or the parameter.
  unit:
    dtype: str
    description: The unit of a satellite account; otherwise empty.
  value:
    dtype: float64
    description: As in the table that the row belongs to.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
