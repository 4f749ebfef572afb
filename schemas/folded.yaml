schema_type: dataframe
description: The accounts that a model merged into others, in order, and their shares of the cells.
strict: true
unique: [region, move]
columns:
  move:
    dtype: int64
    description: The order in which the cells moved, from 0.
  region:
    dtype: str
    description: The region; may be empty.
  account:
    dtype: str
    description: The account that was removed, or that gave up a part of its flows.
  kind:
    dtype: str
    description: The account's kind.
  code:
    dtype: str
    description: The account's code.
  into:
    dtype: str
    description: The account that it was merged with; empty if it was shared out among its buyers.
  how:
    dtype: str
    description: Whether the payment passed through the account, bought from it, or paid its maker.
    checks:
      isin: [through, sold, made]
  row:
    dtype: str
    description: The account that receives the payment.
  col:
    dtype: str
    description: The account that makes the payment.
  share:
    dtype: float64
    description: The removed account's share of the cell, just after the merge.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
