schema_type: dataframe
description: The fuel use that an emissions scheme covers. A sector that is not listed is not covered.
strict: true
unique: [region, sector, fuel]
columns:
  region:
    dtype: str
    description: The region; empty if the source names none.
  sector:
    dtype: str
    description: The code of the sector before it was split.
  group:
    dtype: str
    description: Whether the sector is covered whole, or is a combustion sector split in two.
    checks:
      isin: [covered, combustion]
  fuel:
    dtype: str
    description: The code of the fuel.
  share:
    dtype: float64
    description: The covered share of the sector's use of the fuel.
    checks:
      in_range: {min_value: 0, max_value: 1, include_min: true, include_max: true}
