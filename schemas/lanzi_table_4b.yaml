schema_type: dataframe
description: Capital by trading region and group of sectors.
strict: true
unique: [scenario, point, x, region, group]
columns:
  scenario: {dtype: str, description: The scenario.}
  point: {dtype: str, description: The point of a sweep; otherwise empty.}
  x: {dtype: float64, nullable: true, description: The swept value; otherwise NaN.,
    checks: &finite {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
  region: {dtype: str, description: "The region."}
  group: {dtype: str, description: "The group of sectors: covered, combustion or non-trading."}
  capital: {dtype: float64, nullable: true, description: "Capital used, percent change.",
    checks: *finite}
  rental: {dtype: float64, nullable: true, description: "The average rental rate of capital relative to the region's consumer prices, percent change.",
    checks: *finite}
