schema_type: dataframe
description: Every cell that each step changed. Over all steps, a cell's changes add up to its value.
strict: true
unique: [step, region, row, col]
columns:
  step:
    dtype: int64
    description: The step's number in the manifest; 0 is the source.
    checks:
      greater_than_or_equal_to: 0
  name:
    dtype: str
    description: The source or step that made the change.
  region:
    dtype: str
    description: The region; empty if the source names none.
  row:
    dtype: str
    description: The account that receives the payment.
  col:
    dtype: str
    description: The account that pays.
  before:
    dtype: float64
    description: The value before the step; 0 if the cell did not exist.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  after:
    dtype: float64
    description: The value after the step; 0 if the cell is gone.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  change:
    dtype: float64
    description: The value after the step less the value before.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
