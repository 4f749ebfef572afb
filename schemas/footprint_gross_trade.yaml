schema_type: dataframe
description: The amount of each satellite account embodied in gross trade between two regions.
strict: true
unique: [satellite, exporter, importer]
columns:
  satellite:
    dtype: str
    description: The name of the satellite account.
  unit:
    dtype: str
    description: The unit of the amounts.
  exporter:
    dtype: str
    description: The exporting region.
  importer:
    dtype: str
    description: The importing region.
  value:
    dtype: float64
    description: The embodied amount, wherever it arises.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
  domestic:
    dtype: float64
    description: The part that arises in the exporter's own supply chains.
    checks: {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}
