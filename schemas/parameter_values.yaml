schema_type: dataframe
description: >-
  The cells of every parameter. Before the value there is a column for each index, such as good or
  region, with the cell's label, or nothing if the parameter lacks that index.
strict: false
unique: [parameter, cell]
columns:
  parameter:
    dtype: str
    description: A name in the table parameters.
  cell:
    dtype: int64
    description: The cell's number in its parameter, from 0.
    checks:
      greater_than_or_equal_to: 0
  value:
    dtype: float64
    description: The value in this cell.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
