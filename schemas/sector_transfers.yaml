schema_type: dataframe
description: >-
  Each transaction by paying and receiving sector, as the step institutions estimated it.
  Capital transfers (D9) are here even where they are not among the SAM's cells.
strict: true
unique: [transaction, payee, payer]
columns:
  transaction:
    dtype: str
    description: The SNA code, such as D4.
  payee:
    dtype: str
    description: The sector that receives.
    checks:
      isin: [households, enterprises, government, world]
  payer:
    dtype: str
    description: The sector that pays.
    checks:
      isin: [households, enterprises, government, world]
  value:
    dtype: float64
    description: The payment, in the SAM's units and year at that step.
    checks:
      in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}
