schema_type: dataframe
description: >-
  The cells of every parameter. Between these two there is a column for each index, such as good or
  region, with the cell's label, or nothing if the parameter lacks that index.
strict: false
columns:
  parameter:
    dtype: str
    description: A name in the table parameters.
  value:
    dtype: float64
    description: The value in this cell.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
