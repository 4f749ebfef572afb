schema_type: dataframe
description: Benchmark emissions by fuel and user.
strict: true
unique: [region, fuel, user]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  fuel:
    dtype: str
    description: The account of the fuel.
  user:
    dtype: str
    description: The account that uses the fuel.
  value:
    dtype: float64
    description: Megatons of CO2.
    checks:
      in_range: {min_value: 0, max_value: .inf, include_min: true, include_max: false}
