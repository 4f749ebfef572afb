schema_type: dataframe
description: The non-zero cells of the SAM.
strict: true
unique: [region, row, col]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  row:
    dtype: str
    description: The account that receives the payment.
  col:
    dtype: str
    description: The account that pays.
  value:
    dtype: float64
    description: The payment, in the manifest's units.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
