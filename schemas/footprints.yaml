schema_type: dataframe
description: The footprint of each satellite account, by final use and product.
strict: true
unique: [satellite, region, final_use, product]
columns:
  satellite:
    dtype: str
    description: The name of the satellite account.
  unit:
    dtype: str
    description: The unit of the amounts.
  region:
    dtype: str
    description: The region of the final user; empty if the source names none.
  final_use:
    dtype: str
    description: The final user, or (unallocated) for output that no purchase accounts for.
  product:
    dtype: str
    description: The account that the final user buys from, or (direct) for the user's direct amount.
  value:
    dtype: float64
    description: The amount.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
