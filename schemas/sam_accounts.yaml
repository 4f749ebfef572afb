schema_type: dataframe
description: The accounts of each solution's SAM, in order.
strict: true
unique: [scenario, point, x, region, account]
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
  region:
    dtype: str
    description: The region; may be empty.
  account:
    dtype: str
    description: The account's name, as the cells use it.
  kind:
    dtype: str
    description: As in the table accounts.
  label:
    dtype: str
    description: As in the table accounts.
  code:
    dtype: str
    description: As in the table accounts.
  role:
    dtype: str
    description: As in the table accounts.
  base:
    dtype: str
    description: As in the table accounts.
  partner:
    dtype: str
    description: As in the table accounts.
