schema_type: dataframe
description: Each sector's percent changes over the trading regions.
strict: true
unique: [scenario, point, x, group, sector, variable]
columns:
  scenario: {dtype: str, description: The scenario.}
  point: {dtype: str, description: The point of a sweep; otherwise empty.}
  x: {dtype: float64, nullable: true, description: The swept value; otherwise NaN.,
    checks: &finite {in_range: {min_value: -.inf, max_value: .inf, include_min: false, include_max: false}}}
  group: {dtype: str, description: "The group of sectors: covered, combustion or non-trading."}
  sector: {dtype: str, description: "The sector."}
  variable: {dtype: str, description: "The variable: output or capital."}
  mean: {dtype: float64, nullable: true, description: "The unweighted mean over regions.",
    checks: *finite}
  std: {dtype: float64, nullable: true, description: "The sample standard deviation.",
    checks: *finite}
  max: {dtype: float64, nullable: true, description: "The largest change in any region.",
    checks: *finite}
  min: {dtype: float64, nullable: true, description: "The smallest change in any region.",
    checks: *finite}
