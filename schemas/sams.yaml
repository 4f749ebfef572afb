schema_type: dataframe
description: Each solution as a balanced SAM.
strict: true
unique: [scenario, point, x, region, row, col]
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
  row:
    dtype: str
    description: The account that receives the payment.
  col:
    dtype: str
    description: The account that pays.
  value:
    dtype: float64
    description: The payment, in units of the numeraire.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
