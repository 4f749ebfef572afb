schema_type: dataframe
description: >-
  Each share that the step disaggregate was given, beside the share that the part got. Accounts have
  the names that they had before that step.
strict: true
unique: [split, account, side, item, part]
columns:
  split:
    dtype: int64
    description: The number of the step among those given shares, from 1, since a name can be split twice.
    checks:
      greater_than_or_equal_to: 1
  account:
    dtype: str
    description: The account that was split.
  side:
    dtype: str
    description: Whether the cell is among the account's receipts or its payments.
    checks:
      isin: [receipts, payments]
  item:
    dtype: str
    description: The account that pays the cell, or that is paid.
  part:
    dtype: str
    description: One of the new accounts that the split made.
  value:
    dtype: float64
    description: The whole cell, in the units that the SAM had then.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  given:
    dtype: float64
    description: The part's share of the cell by the survey, as a fraction.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
  found:
    dtype: float64
    description: The part's share of the cell after balancing.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
